import importlib
from importlib.resources import files

import numpy as np
import pytest
from antares.terms.terms import LoadResults

from pyvjj.ancillary.published import PublishedData
from pyvjj.engine.evaluate import evaluate
from pyvjj.parsers.expressions.grammar import parse_expression, parse_expressions
from pyvjj.parsers.expressions.printers import to_sam, to_tex
from pyvjj.parsers.expressions.sources import read_source
from tests.peers import agrees_with_antares, shared_point, six_point_files
from tests.strategies import values

pytestmark = pytest.mark.filterwarnings("ignore")

SPACES = {"gluons_mhv": "qggqll.mhv", "gluons_nmhv": "qggqll.nmhv", "quarks_nmhv": "qQQqll.nmhv"}
FIVE_POINT = ["ggggg/all_plus", "ggggg/single_minus", "ggggg/mhv", "uubggg/single_minus", "uubggg/mhv", "uubddbg/mhv"]


@pytest.fixture(scope="module")
def data():
    return PublishedData()


@pytest.mark.parametrize("space", SPACES)
def test_the_bases_equal_antares_exactly(data, space):
    theirs, ours = shared_point(6)
    expected = importlib.import_module(f"antares_results.Vjj.{SPACES[space]}").lTerms(theirs)
    assert evaluate(data.tape(space), ours)[0].tolist() == list(map(int, expected))


@pytest.mark.parametrize("folder", FIVE_POINT)
def test_five_point_bases_equal_antares(folder):
    theirs, ours = shared_point(5)
    expected = importlib.import_module(f"antares_results.jjj.{folder.replace('/', '.')}").lTerms(theirs)
    trees = read_source(files("antares_results") / "jjj" / folder, legs=5)
    assert values(trees, ours)[0].tolist() == list(map(int, expected))


def test_six_point_files_equal_antares():
    """antares needs minutes for the long ones: `python -m benchmarks.six_point_files` compares them all."""
    paths = [path for path in six_point_files() if path.stat().st_size < 20_000]
    assert len(paths) > 150
    assert [path for path in paths if not agrees_with_antares(path)] == []


@pytest.mark.parametrize("space", ["gluons_mhv", "quarks_nmhv"])
def test_the_sam_files_equal_their_tex_files(shared, data, space):
    assert np.array_equal(values(read_source(shared / "sam" / f"{space}.m")), values(data.basis(space).generators))


@pytest.mark.parametrize("space", SPACES)
def test_every_coefficient_survives_sam_and_antares_reads_our_tex(data, space, tmp_path):
    theirs, ours = shared_point(6)
    generators = data.basis(space).generators
    returned = [
        parse_expression(to_sam(tree, ("native", "antares")[place % 2])) for place, tree in enumerate(generators)
    ]
    assert returned == generators
    text = to_tex(*returned)
    assert parse_expressions(text) == generators
    (tmp_path / "ours.tex").write_text(text, encoding="utf-8")
    read_by_antares = LoadResults(tmp_path / "ours", multiplicity=6)[0]
    assert [int(terms(theirs)) for terms in read_by_antares] == values(generators, ours)[0].tolist()


@pytest.mark.parametrize(
    "text",
    ["5", "0", "tr5", "-i⟨12⟩/(2⟨13⟩+3[12])^2", "(⟨12⟩/2+3⟨13⟩)(2⟨14⟩^2-5[12])/⟨23⟩", "3(-s_12-s_13)/⟨1|2-3|4+5|6⟩^12"],
)
def test_antares_reads_what_a_user_might_convert(text, tmp_path):
    theirs, ours = shared_point(6)
    (tmp_path / "ours.tex").write_text(to_tex(parse_expression(text)), encoding="utf-8")
    assert (
        int(LoadResults(tmp_path / "ours", multiplicity=6)[0][0](theirs))
        == values([parse_expression(text)], ours)[0, 0]
    )
