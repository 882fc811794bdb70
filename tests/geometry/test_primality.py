import copy
import functools
import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest

from pyvjj.ancillary.decomposition_tables import appendix_table, two_loop_table
from pyvjj.errors import ParseError, UndecidedError
from pyvjj.geometry.certificates import check_certificate, sealed
from pyvjj.geometry.decompositions import ideal_of
from pyvjj.geometry.hypotheses import Setting, broken_by_degrees, broken_by_ideal, factor_degrees, slice_eliminant
from pyvjj.geometry.ideals import Ideal
from pyvjj.geometry.linear_slices import eliminant, random_slice, reduced
from pyvjj.geometry.links import Link
from pyvjj.geometry.orbits import R6
from pyvjj.geometry.primality import sliced
from pyvjj.geometry.rings import PolynomialIdeal, SpinorRing
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.singular_scripts.programs import version_of
from pyvjj.support.processes import Deadline

TABLE, PRIME, FOREVER = appendix_table(), 32003, Deadline(None)
BRACKETS = [f"⟨{i}{j}⟩" for i, j in itertools.combinations(range(1, 7), 2)]
EMBEDDED = [f"λ1{bracket}" for bracket in BRACKETS]


def verdict(*generators, **options):
    result = Ideal(*generators, **options).primality()
    assert (result.certificate is None) if result.verdict == "undecided" else not check_certificate(result.certificate)
    return result.verdict


def test_all_56_are_certified_in_a_random_labelling(each_singular):
    chance = random.Random(version_of(each_singular)[1])
    for number in range(1, 57):
        ideal = Ideal(TABLE.primaries[f"P_{number}"]).relabel(
            chance.sample(range(1, 7), 6), conjugate=chance.random() < 0.5
        )
        assert ideal.primality(seed=number).verdict == "prime", ideal


def test_the_other_ideals_of_the_appendix_are_not_prime():
    rows = {name: row for name, row in TABLE.rows.items() if len(row.components) > 1 or row.also_equals}
    assert len(rows) == 24
    assert {name: verdict(row.generators) for name, row in rows.items()} == dict.fromkeys(rows, "not prime")


@pytest.mark.parametrize(
    ("generators", "options", "expected"),
    [
        (EMBEDDED, {}, "not prime"),
        (["⟨12⟩", "Δ_12|34|56"], {}, "not prime"),
        (["⟨12⟩⟨34⟩", "⟨12⟩[56]"], {}, "not prime"),  # components of two dimensions
        (["(⟨12⟩+2⟨34⟩)(⟨12⟩+3⟨34⟩)"], {}, "not prime"),
        (["(⟨12⟩^2+⟨34⟩^2)(⟨13⟩^2+⟨24⟩^2)"], {}, "not prime"),  # its components have no points modulo 2^31 - 1
        (["Δ_12|34|56 Δ_13|24|56"], {}, "not prime"),
        (["Δ_12|34|56 s_123", "Δ_13|25|46"], {}, "not prime"),
        (["(⟨12⟩+2⟨34⟩)(⟨13⟩+3⟨25⟩)", "⟨14⟩+[26]", "⟨56⟩"], {}, "not prime"),
        (["(⟨12⟩^2+1)^2"], {"decay_current": True}, "not prime"),
        (["s_123^2-s_12^2+s_456 s_13+s_12 s_13"], {}, "not prime"),  # it factors only as momentum is conserved
        (["⟨12⟩", "⟨12⟩⟨34⟩"], {}, "prime"),  # a factor is in the ideal
        (["1"], {}, "not prime"),
        (["⟨12⟩-1", "⟨12⟩"], {}, "not prime"),
        ([], {}, "prime"),
        (["s_123-s_456", "⟨12⟩"], {}, "prime"),
        (["Δ_12|34|56"], {}, "prime"),
        (["⟨12⟩+[12]", "⟨34⟩"], {}, "prime"),  # needs general slices
        (["⟨12⟩", "⟨34⟩", "[56]"], {}, "not prime"),  # three massless momenta, which sum to zero in two ways
        (["⟨12⟩", "[12]", "⟨34⟩"], {}, "prime"),
        (["⟨12⟩", "⟨13⟩", "⟨23⟩"], {"legs": 7}, "prime"),
        (["⟨12⟩", "⟨13⟩", "⟨23⟩"], {"legs": 5}, "not prime"),
        (["⟨12⟩"], {"legs": 4}, "not prime"),
        (["⟨14⟩", "s_56-s_23"], {"decay_current": True}, "prime"),
        (["⟨16⟩"], {"decay_current": True}, "not prime"),  # λ6 = 0 is a divisor of that ring
        (["⟨12⟩-1"], {}, "undecided"),
        (["⟨12⟩^2+⟨34⟩^2", "[56]"], {}, "undecided"),  # prime over Q and F_32003, but not with i
        (["⟨12⟩", "⟨34⟩^2-32003⟨35⟩⟨46⟩"], {}, "prime"),  # the usual prime is a bad one
        (["⟨12⟩", "⟨34⟩^2-32003*31991⟨35⟩⟨46⟩"], {}, "prime"),
        (["⟨12⟩", "⟨12⟩+32003*2147483647⟨13⟩"], {}, "not prime"),
    ],
)
def test_verdicts(each_singular, generators, options, expected):
    assert verdict(generators, **options) == expected


def test_a_time_out_is_undecided():
    result = Ideal("⟨12⟩", "⟨13⟩", time_limit=1e-9).primality()
    assert result.verdict == "undecided" and "time limit" in result.reason
    with pytest.raises(UndecidedError):
        bool(result)


def polynomials(*texts):
    return ideal_of(map(parse_expression, texts)).polynomials


def broken(generators, link=None, *, fast=True, height=2, removed=()):
    """All the hypotheses that fail, on the ideal and on the accepted ones of 12 slices."""
    members = polynomials(*generators) if isinstance(generators[0], str) else generators
    equations = PolynomialIdeal(R6, members, tuple(PolynomialIdeal(R6, polynomials(*known)) for known in removed))
    setting = Setting(PRIME, height, fast, link and Link(polynomials(*link[0]), polynomials(*link[1])[:1]))
    outcomes = [
        outcome for _, outcome in itertools.islice(sliced(equations, setting, np.random.default_rng(1), FOREVER), 12)
    ]
    patterns = [factor_degrees(outcome) for outcome in outcomes if not isinstance(outcome, str)]
    return broken_by_ideal(equations, setting, FOREVER) + (
        broken_by_degrees(patterns) if patterns else sorted(set(outcomes))
    )


P_1 = ["⟨12⟩", "⟨13⟩", "⟨23⟩"]


@pytest.mark.parametrize(
    ("hypothesis", "arguments"),
    [
        (None, {"generators": P_1, "link": (P_1[:2], ["λ1"])}),
        # None of the following ideals is absolutely prime.
        ("irreducible", {"generators": P_1[:2]}),
        ("absolutely irreducible", {"generators": ["⟨12⟩^2+⟨34⟩^2", "[56]"]}),
        ("unmixed", {"generators": EMBEDDED}),
        ("link inside", {"generators": EMBEDDED, "link": (["λ1"], ["1"])}),
        ("link product", {"generators": [*EMBEDDED], "link": (["⟨12⟩⟨34⟩", "⟨13⟩⟨56⟩"], ["1"])}),
        ("no zero divisor", {"generators": [*EMBEDDED], "link": (["⟨12⟩⟨34⟩", "⟨13⟩⟨56⟩"], ["⟨34⟩⟨56⟩⟨23⟩"])}),
        (
            "same dimension over Q",
            {"generators": ["⟨12⟩", "⟨34⟩", "⟨12⟩⟨34⟩+32003⟨56⟩^2"], "link": (["⟨12⟩", "⟨34⟩"], ["1"])},
        ),
        ("removed primes hold the ideal", {"generators": ["⟨12⟩+32003⟨45⟩", "⟨13⟩"], "removed": [["λ1"]]}),
        ("removed primes are distinct", {"generators": P_1[:2], "removed": [["λ1"], ["λ1"]]}),
        ("squarefree", {"generators": ["⟨12⟩", "Δ_12|34|56"]}),
        ("finite", {"generators": ["⟨12⟩⟨34⟩", "⟨12⟩[56]"]}),
        # These are prime, but the argument does not apply to them.
        ("homogeneous", {"generators": ["⟨12⟩+32003", "⟨34⟩"]}),
        ("invariant", {"generators": ["⟨12⟩+[12]", "⟨34⟩"]}),
        ("invariant", {"generators": tuple(map(R6.read, ["a1", "a2"]))}),
    ],
)
def test_each_hypothesis_is_the_only_one_to_refuse_some_ideal(hypothesis, arguments):
    assert broken(**arguments) == ([hypothesis] if hypothesis else [])


def test_a_link_must_be_a_regular_sequence():
    assert broken(["λ1⟨12⟩", "⟨12⟩⟨34⟩", "⟨12⟩"], (["⟨12⟩", "⟨12⟩⟨34⟩"], ["1"]))[0] == "link regular"


def test_slices_that_would_hide_a_component_are_refused():
    i_1, setting = PolynomialIdeal(R6, polynomials("⟨12⟩", "⟨13⟩")), Setting(PRIME, 2, True)

    def plane(seed):
        return reduced(random_slice(R6, 2, np.random.default_rng(seed), PRIME // 2, fast=True), PRIME)

    def moved(matrix, column):
        """The same plane in coordinates with the point of P_2 as this column."""
        (a, b, c), (d, e, f) = matrix[:2]
        columns = [[1, 2, 3], [5, 7, 11]]
        columns.insert(column, [b * f - c * e, c * d - a * f, a * e - b * d])
        return reduced((np.array(matrix, dtype=object) @ np.array(columns, dtype=object).T).tolist(), PRIME)

    assert slice_eliminant(i_1, setting, moved(plane(0), 2), FOREVER).degree() == 4
    assert slice_eliminant(i_1, setting, moved(plane(0), 0), FOREVER) == "no point at infinity"
    assert slice_eliminant(i_1, setting, [*plane(0)[:12], *plane(1)[12:]], FOREVER) == "momentum conservation"
    assert slice_eliminant(i_1, setting, [*plane(0)[:12], *[[0, 0, 0]] * 12], FOREVER) == "rank two"
    assert slice_eliminant(i_1, setting, [row[1:] for row in plane(0)], FOREVER) == "complementary dimension"
    assert eliminant(PolynomialIdeal(R6, polynomials("⟨12⟩", "⟨34⟩", "[56]")), plane(0), PRIME, FOREVER) == "not empty"
    # Two points with the same last coordinate.
    line = [[1, 0, 0], [0, 1, 0], [0, 0, 1]] + [[0, 0, 0]] * 21
    assert (
        eliminant(PolynomialIdeal(R6, tuple(map(R6.read, ["a1^2-a2^2", "b1"]))), line, PRIME, FOREVER)
        == "eliminant of full degree"
    )
    # With four legs ⟨12⟩ has a component that no fast slice meets.
    four = SpinorRing(4)
    assert broken_by_ideal(
        PolynomialIdeal(four, four.components(parse_expression("⟨12⟩"), FOREVER)), Setting(PRIME, 1, True), FOREVER
    ) == ["fast slices exist"]


@functools.cache
def certificate(kind):
    ideals = {
        "link": Ideal(P_1),
        "witness": Ideal(P_1[:2]),
        "factors": Ideal("⟨12⟩[13]", "⟨56⟩"),
        "residual": Ideal(two_loop_table().rows["T_3"].generators).decompose()[-1].prime,
    }
    return ideals[kind].primality().certificate


def places(content, path=()):
    if not isinstance(content, dict | list):
        yield path
        return
    for key in content if isinstance(content, dict) else range(len(content)):
        yield from places(content[key], (*path, key))


def changed(content, path):
    result = holder = copy.deepcopy(content)
    for key in path[:-1]:
        holder = holder[key]
    old = holder[path[-1]]
    if path[0] == "verdict":
        holder[path[-1]] = "prime" if old == "not prime" else "not prime"
    else:
        holder[path[-1]] = (
            not old
            if isinstance(old, bool | None)
            else old + 1
            if isinstance(old, int)
            else old.translate(str.maketrans("13", "45"))
        )
    return result


@pytest.mark.parametrize("kind", ["link", "witness", "factors", "residual"])
def test_a_certificate_with_one_entry_changed_is_refused(kind):
    original = certificate(kind)
    assert check_certificate(original) == []
    paths = [
        path
        for path in places(original)
        if path[-1] not in ("format", "version") and changed(original, path) != original
    ]
    for path in [path for index, path in enumerate(paths) if "matrix" not in path or index % 17 == 0]:
        assert check_certificate(changed(original, path)), path
        # The mathematics refuses it too, not only the digest; but this witness is one in other rings too.
        if path[-1] != "digest" and not (kind in ("witness", "factors") and path[-1] in ("legs", "decay_current")):
            assert check_certificate(sealed(changed(original, path))), path


@pytest.mark.parametrize("factors", [["⟨12⟩", "⟨34⟩"], ["⟨56⟩", "⟨12⟩"], ["⟨12⟩[13]"], ["⟨12⟩[13]", "1"]])
def test_factors_must_be_outside_the_ideal_and_their_product_inside(factors):
    changed = certificate("factors") | {"factors": list(map(str, polynomials(*factors)))}
    assert check_certificate(sealed(changed)) == ["witness"]


def test_too_few_slices_prove_nothing():
    original = certificate("link")
    assert check_certificate(sealed(original | {"slices": original["slices"][:-1]})) in (
        ["irreducible"],
        ["absolutely irreducible"],
    )
    assert check_certificate(sealed(original | {"slices": []}))


@pytest.mark.parametrize("text", ['a1);system("sh","true");//', "a1^99999", "a9", "", "1/2*a1"])
def test_a_certificate_cannot_pass_text_to_singular(text):
    (fault,) = check_certificate(sealed(certificate("witness") | {"larger": [text]}))
    assert "not a polynomial" in fault


def test_stored_certificates(each_singular, tmp_path):
    samples = sorted((Path(__file__).parent.parent / "samples").glob("certificate_*.json"))
    assert len(samples) == 3 and [check_certificate(path) for path in samples] == [[], [], []]
    for text, message in {
        json.dumps(certificate("link") | {"version": 3}): "upgrade pyvjj",
        "[]": "not a certificate",
        "{\n,": "line 2",
    }.items():
        (tmp_path / "c.json").write_text(text)
        with pytest.raises(ParseError, match=message):
            check_certificate(tmp_path / "c.json")
