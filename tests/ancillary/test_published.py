import pickle
import shutil
import subprocess
import sys
from fractions import Fraction

import pytest

from pyvjj.ancillary import locate
from pyvjj.ancillary.checksums import REPOSITORY_FOLDERS
from pyvjj.ancillary.published import ORDERS, SPACE_OF, PublishedData
from pyvjj.checks.published_files import check_published_files
from pyvjj.errors import DataError, InputError, MissingDataError
from pyvjj.parsers.expressions import sources

MATRIX, COEFFICIENT = "qggqll/mhv/gluonspp_1L_Nf1", "qggqll/mhv/coeff_7.tex"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_every_matrix_is_what_its_lines_say(shared):
    data = PublishedData(shared / "antares-results")
    shapes = {"gluons_mhv": (54, 824), "gluons_nmhv": (219, 901), "quarks_nmhv": (142, 893)}
    for amplitude, space in SPACE_OF.items():
        for loops, power in ORDERS:
            path = data.folder(space) / (f"{amplitude}_{loops}L_Nf{power}" if loops else f"{amplitude}_tree")
            lines = map(str.split, path.read_text().splitlines())
            entries = sorted((int(row), int(column), Fraction(value)) for row, column, value in lines if value != "0")
            matrix = data.matrix(amplitude, loops, power)
            assert list(matrix.entries()) == entries and matrix.shape == shapes[space]
    assert pickle.dumps(PublishedData(shared / "antares-results"))  # it travels to workers


def test_a_warm_tape_needs_no_parsing(shared, fresh_machine, monkeypatch):
    cold = PublishedData(shared / "antares-results").tape("quarks_nmhv").to_arrays()
    monkeypatch.setattr(sources, "parse_basis", None)
    warm = PublishedData(shared / "antares-results").tape("quarks_nmhv").to_arrays()
    assert all((cold[name] == warm[name]).all() for name in cold)


def test_copies_saved_another_way_pass(shared, copy):
    for index, path in enumerate(sorted(copy.glob("qggqll/mhv/*"))):
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode(["utf-8-sig", "utf-16"][index % 2]))
    original = PublishedData(shared / "antares-results")
    assert PublishedData(copy).key("gluons_mhv") == original.key("gluons_mhv")
    matrix = original.matrix("gluonspp", 1, 1)
    (copy / MATRIX).write_text("value;row;column\n" + "".join(f"{v};{r};{c}\n" for r, c, v in matrix.entries()))
    assert PublishedData(copy).matrix("gluonspp", 1, 1) == matrix and check_published_files(PublishedData(copy)).passed


def test_damage_is_named_and_never_used(shared, copy):
    edit(copy / MATRIX, "-1/3", "-2/3")
    edit(copy / COEFFICIENT, "⟨", "2⟨")
    edit(copy / "qQQqll/nmhv/basis_transcendental", "F[1,1]", "F[1,2]")
    (copy / "qggqll/nmhv/coeff_3.tex").unlink()
    outcome = check_published_files(PublishedData(copy, verify_checksums=False))
    assert not outcome.passed and outcome.detail.count("differs") == 3
    assert all(name in outcome.detail for name in (MATRIX, COEFFICIENT, "transcendental", "coeff_3.tex is missing"))
    data = PublishedData(copy)
    for use, name in [
        (lambda: data.matrix("gluonspp", 1, 1), MATRIX),
        (lambda: data.tape("gluons_mhv"), COEFFICIENT),
        (lambda: data.basis("gluons_mhv"), COEFFICIENT),
        (lambda: data.monomials("quarks_nmhv"), "basis_transcendental"),
        (lambda: data.tape("gluons_nmhv"), "coeff_3.tex"),
    ]:
        with pytest.raises(DataError, match=name):
            use()
    unchecked, original = PublishedData(copy, verify_checksums=False), PublishedData(shared / "antares-results")
    assert unchecked.matrix("gluonspp", 1, 1).values[0] == Fraction(-2, 3)
    for part in ("basis", "matrices"):
        assert unchecked.key("gluons_mhv", part) != original.key("gluons_mhv", part)


@pytest.mark.parametrize(("new", "message"), [("x", "line 1, column 5"), ("1\n54 0 1", "outside the 54 functions")])
def test_unchecked_files_must_still_make_sense(copy, new, message):
    edit(copy / MATRIX, "-1/3", new)
    with pytest.raises(DataError, match=message):
        PublishedData(copy, verify_checksums=False).matrix("gluonspp", 1, 1)


def test_the_papers_layout_and_the_repositorys(copy, tmp_path, monkeypatch):
    shutil.copytree(copy, tmp_path / "clone/antares_results/Vjj")
    for space, folder in REPOSITORY_FOLDERS.items():
        (copy / folder).rename(copy / space)
    monkeypatch.setenv("PYVJJ_DATA", str(copy))
    assert PublishedData().folder("gluons_nmhv") == copy / "gluons_nmhv"
    assert "clone" in PublishedData(tmp_path / "clone").folder("gluons_nmhv").parts
    assert check_published_files(PublishedData()).passed


def test_a_named_folder_is_not_filled_from_elsewhere(tmp_path):
    with pytest.raises(MissingDataError, match=r"lacks the basis of gluons_mhv.*pyvjj fetch"):
        PublishedData(tmp_path).basis("gluons_mhv")
    with pytest.raises(InputError, match="no such folder"):
        PublishedData(tmp_path / "typo")


def test_beside_the_checkout(shared, monkeypatch):
    monkeypatch.delenv("PYVJJ_DATA", raising=False)
    assert PublishedData().folder("gluons_mhv") == shared / "antares-results/qggqll/mhv"


def test_the_wheel_gives_the_bases_without_being_imported(fresh_machine):
    script = f"""
import sys
from {locate.__package__} import locate, published
locate._beside_checkout = list
data = published.PublishedData()
assert all("antares_results" in data.folder(space).parts and data.key(space, "basis") for space in published.SPACES)
assert "antares_results" not in sys.modules
data.matrix("gluonspp", 0, 0)
"""
    errors = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120).stderr
    assert "MissingDataError: the published files were not found, and PYVJJ_OFFLINE forbids" in errors


def test_with_no_files_the_check_is_skipped(fresh_machine):
    with pytest.raises(MissingDataError, match="pyvjj fetch"):
        check_published_files(PublishedData())
