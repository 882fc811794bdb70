import json
from fractions import Fraction

import pytest

from pyvjj.ancillary.published import PublishedData
from pyvjj.ancillary.references import reference_table
from pyvjj.checks import scale_identities
from pyvjj.checks.registry import select_checks
from pyvjj.checks.remainders import compare

NAMES = ["remainders", "scale-identities", "integration", "symmetry", "spurious-poles"]


def failures(folder, names):
    data = PublishedData(folder, verify_checksums=False)
    return {check.name: outcome.detail for check in select_checks(names) if not (outcome := check.run(data)).passed}


@pytest.mark.parametrize("name", NAMES)
def test_the_published_files_pass(data, name):
    (check,) = select_checks([name])
    outcome = check.run(data)
    assert outcome.passed, outcome.detail


def test_our_copy_of_the_table_is_the_given_one(shared):
    given = json.loads((shared / "reference" / "remainders.json").read_bytes())
    assert all(reference_table("remainders")[key] == given[key] for key in ("mu", "momenta", "remainders"))


def test_a_reference_value_that_differs_in_its_25th_digit_fails(data):
    table = reference_table("remainders")
    real = table["remainders"]["quarksmp"]["2,1"][0]
    table["remainders"]["quarksmp"]["2,1"][0] = real[:26] + str((int(real[26]) + 5) % 10) + real[27:]
    outcome = compare(data, table)
    assert not outcome.passed and "quarksmp (2, 1)" in outcome.detail


def test_every_check_refuses_one_changed_matrix_entry(data, corrupted):
    """The entry of a logarithm, beside a function with the pole ⟨1|5+6|1]."""
    logarithms = [place for place, one in enumerate(data.monomials("quarks_nmhv")) if one.powers == {"F[1,1]": 1}]
    row = next(row for row, tree in enumerate(data.basis("quarks_nmhv").functions) if "⟨1|5+6|1]**2" in str(tree))

    def change(text):
        entries = {(int(a), int(b)): Fraction(value) for a, b, value in map(str.split, text.strip().splitlines())}
        entries[row, logarithms[0]] = entries.get((row, logarithms[0]), 0) + 1
        return "".join(f"{a} {b} {value}\n" for (a, b), value in entries.items())

    found = failures(corrupted("qQQqll/nmhv/quarkspm_2L_Nf0", change), NAMES)
    assert list(found) == NAMES and all("quarkspm" in detail for detail in found.values())


def test_the_numerical_checks_refuse_a_changed_coefficient(corrupted):
    folder = corrupted("qQQqll/nmhv/coeff_60.tex", lambda text: text.replace("frac{", "frac{1001/1000", 1))
    names = ["remainders", "spurious-poles"]  # its image changes with it, so the symmetry still holds
    assert list(failures(folder, names)) == names


def test_a_wrong_beta_function_fails_the_exact_identities(data, monkeypatch):
    right = scale_identities.scale_derivative
    monkeypatch.setattr(
        scale_identities, "scale_derivative", lambda *given: {place: -x for place, x in right(*given).items()}
    )
    assert not scale_identities.check_exactly(data).passed


@pytest.mark.parametrize("wrong", ["F[2,99]", "1/F[2,3]", "F[2,3]*sqrtG3[1]"])
def test_a_monomial_that_is_none_of_the_amplitudes_is_named(cli, corrupted, wrong):
    folder = corrupted("qggqll/mhv/basis_transcendental", lambda text: text.replace("\nF[2,3]\n", f"\n{wrong}\n"))
    assert "no pentagon function" in cli("verify", "--only", "scale-identities", "--data", folder, status=2).stderr
