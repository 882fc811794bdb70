"""Bold legs, beside antares and the paper's own six-point bases. benchmarks/antares_files.py compares every file."""

import importlib

import numpy as np
import pytest

from pyvjj import Balls, Doubles, FiniteField, Points, Rationals
from pyvjj.ancillary.compiled import compile_source, open_source
from pyvjj.engine.compiler import compile_trees
from pyvjj.engine.evaluate import evaluate
from pyvjj.engine.parameters import parameter_table
from pyvjj.errors import InputError
from pyvjj.parsers.expressions.grammar import parse_expression as parse
from pyvjj.parsers.expressions.printers import to_latex, to_sam, to_tex, to_text
from pyvjj.parsers.expressions.sources import read_source
from pyvjj.symbolic.massive import as_massless, mixes_chiralities
from pyvjj.symbolic.relabelling import relabel
from pyvjj.symbolic.sympy_bridge import from_sympy, to_sympy
from pyvjj.symbolic.weights import little_group_weights, mass_dimension
from tests.massive_peers import ROOT, agrees_with_antares, our_point, our_values, points
from tests.strategies import values

pytestmark = pytest.mark.filterwarnings("ignore")

SAMPLE = [
    "Vjj/qggqV/nmhv/coeff_5.tex",
    "Vjj/qQQqV/nmhv/coeff_40.tex",
    "Hjj/HTL/ggggH/pppp/md_2",
    "Hjj/HTL/ggggH/pppm/md_2",
    "ttH/qqttH/pm/tree.tex",
    "ttH/qqttH/pm/tri13x24xm0m.tex",
    "HHH/ggHHH/pm/c_1x3.tex",
    "HHH/ggHHH/pm/e_1x2x3x4.tex",
]
MOMENTA = [[-6, 0, 0, 6], [-6, 0, 0, -6], [3, 1, 2, 2], [4, -1, 1, -2], [5, 0, -3, 0]]


def components(text, point, massive=(), **symbols):
    tape = compile_trees([parse(text, symbols=symbols)], massive)
    return tape.shaped(evaluate(tape, point, 1, parameter_table(tape, point, symbols)))[0, 0]


@pytest.mark.parametrize("name", SAMPLE)
def test_a_file_equals_antares(name):
    assert agrees_with_antares(ROOT / name, name.partition("/")[0])


def test_the_comparison_sees_a_wrong_mass(monkeypatch):
    monkeypatch.setattr(our_values, "__defaults__", ({"m_t": 1, "m_h": 2},))
    assert not agrees_with_antares(ROOT / "ttH/qqttH/pm/tree.tex", "ttH")


def test_the_published_values_of_tth():
    """At their own point, where the quark's index is an upper 1 and the antiquark's a lower 1."""
    targets = importlib.import_module("antares_results.ttH.target_values").target_values_FF
    theirs = importlib.import_module("antares_results.ttH.momenta").oPs
    for name in "tree", "bub12x00", "box4x2x1xm000":
        found = our_values(ROOT / f"ttH/qqttH/pm/{name}.tex", our_point(theirs), {"m_t": int(theirs.m_t)})
        assert found[0, 0, 1] == int(targets[name])


def test_the_five_point_form_is_s56_times_the_six_point_one():
    point = points("Vjj", (2, 2))[1]
    (six,) = read_source(ROOT / "Vjj/qQQqll/nmhv/coeff_40.tex")
    assert our_values(ROOT / "Vjj/qQQqV/nmhv/coeff_40.tex", point)[0, 1, 1] == values([parse("s56") * six], point)[0, 0]


@pytest.mark.parametrize("name", [name for name in SAMPLE if name.endswith(".tex")])
def test_printing_and_the_way_back(name):
    (tree,) = read_source(ROOT / name)
    masses = ["m_t", "m_h"]
    for text in to_text(tree), to_latex(tree), to_tex(tree), to_sam(tree), to_sam(tree, "antares"):
        assert parse(text, symbols=masses) == tree
    assert mass_dimension(from_sympy(to_sympy(tree), masses), dict.fromkeys(masses, 1)) is not None


def test_a_file_that_names_only_the_first_massive_leg_takes_the_whole_point():
    tape, point = compile_source(open_source("⟨1|𝟑|2]"), legs=8, exact=True), Points.random(legs=8, field=FiniteField())
    assert evaluate(tape, point) == values([parse("⟨1|3+4|2]")], point)


def test_the_table_of_spin_indices():
    point = Points.random(field=Rationals())
    plain = [[f"{row}{column}" for column in ("⟨25⟩", "⟨26⟩")] for row in ("-[61]", "[51]")]
    assert components("[𝟓1]⟨2𝟓⟩", point).tolist() == [[components(text, point) for text in row] for row in plain]
    symmetrised = ["⟨15⟩⟨25⟩", "(⟨15⟩⟨26⟩ + ⟨16⟩⟨25⟩)/2", "⟨16⟩⟨26⟩"]
    assert components("⟨1𝟓⟩⟨2𝟓⟩", point).tolist() == [components(text, point) for text in symmetrised]


@pytest.mark.parametrize(
    ("bold", "plain"),
    [
        ("tr(𝟏,𝟐,𝟑,𝟒,𝟏+𝟐,𝟑)", "tr(1+2,3+4,5+6,7+8,1+2+3+4,5+6)"),
        ("tr_-(𝟏,𝟐,𝟑,𝟏+5,𝟒,𝟐-𝟑)", "tr_-(1+2,3+4,5+6,1+2+9,7+8,3+4-5-6)"),
        ("p_𝟏.p_𝟐 + p_𝟑^2 + eps(𝟏,𝟐,𝟒,5)", "(p1+p2).(p3+p4) + s56 + eps(1+2,3+4,7+8,9)"),
    ],
)
def test_traces_of_massive_momenta(bold, plain):
    point = Points.random(legs=9, field=FiniteField())
    assert components(bold, point, massive=(1, 2, 3, 4)) == components(plain, point)


@pytest.mark.parametrize("field", [Doubles(), Balls(30), Rationals(), FiniteField()], ids=str)
def test_massive_momenta_give_spinors_that_obey_the_dirac_equation(field):
    point = Points.from_momenta(MOMENTA, field, massive=[4, 5])
    texts = "⟨1|𝟓|𝟓] + m⟨1𝟓⟩", "[1|𝟓|𝟓⟩ + m[1𝟓]", "s_{𝟒} - 10", "s_{3𝟓} - 58"
    with field.scope():
        for text in texts:
            for miss in np.ravel(components(text, point, massive=(4, 5), m=4)):
                assert abs(miss) < 1e-12 if isinstance(field, Doubles) else field.is_zero(field.convert(miss)), text


def test_weights_relabelling_and_the_massless_form():
    tree = parse("[𝟓|𝟓|2⟩⟨2𝟓⟩/(⟨13⟩⟨34⟩s_{𝟓})")
    assert (mass_dimension(tree), little_group_weights(tree, 5)) == (-1, (-1, 2, -2, -1, 0))
    assert relabel(parse("⟨1𝟑⟩⟨2|𝟒|1]"), "21435", True) == parse("[𝟒2][1|𝟑|2⟩")
    assert not mixes_chiralities(tree) and mixes_chiralities(parse("⟨𝟑𝟒⟩ + [𝟑𝟒]"))
    assert as_massless(parse("⟨1|𝟑|4] s_{15}"), [3]) == parse("⟨1|3+4|5] s16")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: parse("⟨15⟩⟨2𝟓⟩"), "massless spinor of leg 5, or one of the massive 𝟓"),
        (lambda: compile_trees([parse("1/⟨1𝟓⟩")]), "cannot stand in a denominator"),
        (lambda: compile_trees([parse("⟨1𝟓⟩ + ⟨12⟩")]), "no definite spin"),
        (lambda: compile_trees([parse("⟨1𝟓⟩^999")]), "limit"),
        (lambda: compile_trees([parse("⟨15⟩")], [5]), "leg 5 is massive"),
        (
            lambda: evaluate(compile_source(open_source("s_{1𝟒}"), legs=8, exact=True), Points.random(legs=8)),
            "name them",
        ),
        (lambda: Points.from_momenta(MOMENTA, massive=[5]), "leg 4 is off shell"),
        (lambda: Points.from_momenta(MOMENTA, massive=[3, 4, 5]), "leg 3 is said to be massive"),
        (lambda: Points.from_momenta(MOMENTA, massive=[4, 6]), "from 1 to 5"),
    ],
)
def test_a_mistake_is_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
