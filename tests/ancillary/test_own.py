import re
import shutil

import pytest

import pyvjj
from pyvjj.ancillary.own import FOLDER, OwnAmplitudes
from pyvjj.errors import DataError

SPACE = "quarks_nmhv"
# A term is a line that starts with its rational number. A symmetry line starts with a permutation.
TERM = re.compile(r"^(?:\\frac\{|\((?!\d+,))-?(\d+)(?:/(\d+))?", re.MULTILINE)


@pytest.mark.parametrize(
    ("space", "dimension", "most_terms", "papers_longest"),
    [("quarks_nmhv", 142, 700, 134), ("gluons_mhv", 54, 700, 762), ("gluons_nmhv", 219, 5000, 1810)],
)
def test_the_formulas_are_far_shorter_than_the_papers(space, dimension, most_terms, papers_longest):
    generators = [TERM.findall(file.read_text("utf-8")) for file in (FOLDER / space).glob("coeff_*.tex")]
    assert all(generators) and sum(map(len, generators)) < most_terms
    assert max(map(len, generators)) < papers_longest / 2
    assert max(len(integer) for terms in generators for term in terms for integer in term) <= 8
    assert len(pyvjj.load(f"own/{space}")) == dimension


def test_each_file_has_its_version_and_gives_credit():
    files = list(FOLDER.glob("*/*"))
    assert sum(file.stat().st_size for file in files) < 3e6
    for file in files:
        version, credit, origin, *_ = file.read_text("utf-8").splitlines()
        assert version.endswith("pyvjj-amplitudes, version 1")
        assert "arXiv:2503.10595" in credit and "Abreu et al." in credit and "derive_amplitudes.py" in origin


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("coeff_3.tex", None, "coeff_3.tex: is missing"),
        ("coeff_3.tex", lambda text: text.replace("version 1", "version 2"), "coeff_3.tex, line 1"),
        ("coeff_3.tex", lambda text: text.replace("⟨", "⟨⟨", 1), "damaged.*coeff_3.tex"),
        ("basis.txt", lambda text: re.sub(r".*'coeff_3'.*\n", "", text), "functions, not 142"),
        ("quarkspm_1L_Nf1.txt", lambda text: text + "142 0 1\n", "outside the 142 functions"),
        ("quarkspm_1L_Nf1.txt", lambda text: text + "1 2\n", "damaged.*quarkspm_1L_Nf1.txt"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, file, change, message):
    path = shutil.copytree(FOLDER / SPACE, tmp_path / SPACE) / file
    if change is None:
        path.unlink()
    else:
        path.write_text(change(path.read_text("utf-8")), "utf-8")
    amplitudes = OwnAmplitudes(tmp_path)
    with pytest.raises(DataError, match=message):
        amplitudes.basis(SPACE)
        amplitudes.matrix("quarkspm", 1, 1)
