import pytest
import symengine
from hypothesis import given, settings
from hypothesis import strategies as st

from pyvjj.errors import InputError, LimitError, ParseError
from pyvjj.geometry.covariants import covariant_generators
from pyvjj.geometry.ideals import Ideal
from pyvjj.geometry.rings import SpinorRing
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.support.processes import Deadline

P_1, P_2, I_1 = Ideal("⟨12⟩", "⟨13⟩", "⟨23⟩"), Ideal("λ1"), Ideal("⟨12⟩", "⟨13⟩")


def test_operations(each_singular):
    assert P_1 & P_2 == I_1 != P_1
    assert I_1.quotient(P_2) == P_1 and I_1.quotient(P_1) == P_2
    assert P_1 * P_2 <= I_1 and not I_1 <= P_1 * P_2
    assert I_1 + Ideal("⟨23⟩") == P_1
    thick = P_1 * P_2**2
    assert thick.saturation(P_2) == P_1 != thick.quotient(P_2)
    assert list(map(str, I_1.quotient(P_1).generators)) == list(map(str, P_2.generators))


def test_elimination_gives_the_relation_of_the_smaller_ring(each_singular):
    assert "⟨6|1+2+3+4|5]" in Ideal(decay_current=True)
    assert Ideal("⟨12⟩", "[34]").eliminate("λ~3") == Ideal("⟨12⟩", "|1+2+5+6|4]")
    with pytest.raises(InputError, match="no single spinor"):
        P_1.eliminate("⟨12⟩")


def test_dimension_and_degree(each_singular):
    # 16 for momentum conservation; 3 is the degree of the 2 x 3 matrices of rank one.
    found = [
        (ideal.dimension, ideal.degree)
        for ideal in (Ideal(), P_1, P_2, I_1, Ideal("Δ_12|34|56", "Δ_12|35|46"), Ideal(1))
    ]
    assert found == [(20, 16), (18, 48), (18, 16), (18, 64), (18, 1024), (-1, 0)]
    assert Ideal("⟨12⟩⟨34⟩", "⟨12⟩⟨56⟩").dimension == 19
    assert [Ideal(legs=legs).dimension for legs in (4, 9)] == [12, 32] and Ideal(decay_current=True).dimension == 19


def test_momentum_is_conserved_in_every_ring():
    assert "s_12-s_34" in Ideal(legs=4) and "s_12-s_34" not in Ideal(legs=5)
    assert "s_123-s_456" in Ideal() and "⟨12⟩⟨34⟩+⟨13⟩⟨42⟩+⟨14⟩⟨23⟩" in Ideal()
    assert Ideal("s_56", decay_current=True) == Ideal("s_1234", decay_current=True)


def test_the_smaller_ring_refuses_what_it_lacks(each_singular):
    for text in ("⟨56⟩", "s_145-s_146", "λ~6"):
        with pytest.raises(InputError, match="not in the ring of one decay current"):
            Ideal(text, decay_current=True)
    current = Ideal("⟨16⟩", "[25]", decay_current=True)
    assert current.relabel("432165", conjugate=True) == Ideal("[45]", "⟨36⟩", decay_current=True)
    with pytest.raises(InputError, match="relabelled ideal is not in"):
        current.relabel(conjugate=True)
    with pytest.raises(InputError, match="one ideal is in"):
        current + P_1


def test_ideals_that_are_not_homogeneous(each_singular):
    unit = Ideal("⟨12⟩-1", "⟨12⟩")
    assert unit == Ideal(1) and "[34]" in unit and unit.contains("[34]", power=2)
    level = Ideal("⟨12⟩-1")
    assert "⟨12⟩^3-1" in level and "⟨12⟩" not in level and level.dimension == 19
    assert "⟨12⟩+⟨12⟩[34]" in I_1 and "⟨12⟩+[34]" not in I_1


@settings(max_examples=10)
@given(st.permutations(range(1, 7)), st.booleans())
def test_relabelling_the_components_agrees_with_relabelling_the_brackets(images, conjugate):
    image = Ideal("⟨12⟩", "λ1[13]+λ2[23]").relabel(images, conjugate=conjugate)
    assert image == Ideal(image.generators)


_BRACKETS = st.sampled_from(["⟨12⟩", "⟨34⟩", "⟨25⟩", "[12]", "[36]", "⟨1|2+3|4]", "s_135", "2", "(⟨13⟩-[45])"])


@given(
    st.lists(st.lists(_BRACKETS, min_size=1, max_size=3), min_size=1, max_size=3),
    st.sampled_from(["", "λ1", "λ~2", "λ3λ~3"]),
)
def test_components_turn_back_into_brackets(terms, index):
    ring, deadline = SpinorRing(), Deadline(60)
    members = ring.components(parse_expression("+".join("*".join([*term, index or "1"]) for term in terms)), deadline)
    (tree,) = covariant_generators(ring, members[-1:], deadline)
    assert ring.components(tree, deadline) == members


@pytest.mark.parametrize(
    ("generator", "error", "message"),
    [
        ("⟨12⟩/⟨13⟩", InputError, "⟨12⟩/⟨13⟩: it has a denominator"),
        ("0.5⟨12⟩", ParseError, "0.5.*floating-point"),
        (symengine.Float(0.5) * parse_expression("⟨12⟩"), InputError, "0.5.*floating-point"),
        (0.5, InputError, "0.5 is neither"),
        ("⟨12⟩+x", ParseError, "'x'"),
        (symengine.Symbol("a1;quit"), InputError, "a1;quit is an unknown symbol"),
        ("i⟨12⟩", InputError, "imaginary unit"),
        ("⟨17⟩", InputError, "no leg 7"),
        ("λ1+⟨12⟩", InputError, "open indices"),
        ("⟨12⟩^500", LimitError, "mass dimension"),
    ],
)
def test_bad_generators_are_refused_by_name(generator, error, message):
    with pytest.raises(error, match=message):
        Ideal(generator)


def test_the_brackets_of_the_singular_library_are_ours(each_singular):
    ring, deadline = SpinorRing(), Deadline(60)
    for ours, theirs in {
        "⟨1|2+3|4]+s_135": "spab(1,intvec(2,3),4)+mandelstam(intvec(1,3,5))",
        "Δ_12|34|56+[21]^4": "gram(1..2,3..4)+spb(2,1)^4",
    }.items():
        assert ring.compute(f"ideal({theirs})", deadline) == ring.components(parse_expression(ours), deadline)
