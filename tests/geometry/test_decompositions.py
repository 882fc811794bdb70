import functools
import json
import random
from dataclasses import replace

import pytest

from pyvjj.ancillary.decomposition_tables import appendix_table, read_table, residual_generators, two_loop_table
from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.checks import decompositions, primes
from pyvjj.errors import InputError
from pyvjj.geometry import appendix, two_loop, worked_example
from pyvjj.geometry.ideals import Ideal
from pyvjj.geometry.orbits import all_factors
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.support.processes import Deadline
from pyvjj.symbolic.relabelling import relabel
from scripts.residual_primes.generators import further_generators

TABLE, TWO_LOOP = appendix_table(), two_loop_table()
CHECKS = {check.name: check for check in decompositions.CHECKS + primes.CHECKS}


def with_generators(table, name, *texts):
    return replace(table, primaries=table.primaries | {name: tuple(map(parse_expression, texts))})


def only(table, *names):
    return replace(table, rows={name: table.rows[name] for name in names})


def test_our_table_is_the_corrected_one(shared):
    assert read_table(shared / "reference" / "decompositions.json") == TABLE


def test_the_appendix_as_printed_fails_exactly_four(each_singular, shared):
    printed = read_table(shared / "reference" / "decompositions_as_printed.json")
    assert appendix.false_decompositions(printed, Deadline(None)) == ["I_14", "I_21", "I_30", "I_31"]


@pytest.mark.parametrize("name", ["decompositions", "pair-coverage", "two-loop-decompositions", "primary-components"])
def test_the_checks_pass(name):
    outcome = CHECKS[name].run(None)
    assert outcome.passed and "over Q" in outcome.detail, outcome


def test_the_statements_of_the_worked_example(each_singular):
    assert CHECKS["worked-example"].run(None).passed


@pytest.mark.parametrize(
    ("name", "table", "fault"),
    [
        ("decompositions", with_generators(only(TABLE, "I_1", "I_7"), "P_7", "⟨12⟩", "⟨1|3+4|1]", "⟨2|3+5|1]"), "I_7"),
        ("decompositions", replace(only(TABLE), example=(TABLE.example[0], TABLE.example[1][1:])), "two-loop example"),
        ("pair-coverage", only(TABLE, *(name for name in TABLE.rows if name != "I_3")), "(D_1, D_8)"),
        ("primes", with_generators(replace(TABLE, primaries={}), "P_3", "⟨12⟩", "⟨14⟩"), "P_3"),
        ("primary-components", with_generators(TABLE, "P_48", "⟨1|3+4|2]", "s_134+s_234"), "Q_48"),
        ("primary-components", with_generators(TABLE, "Q_14", "⟨12⟩", "s_34-s_56"), "Q_14"),
        ("two-loop-decompositions", with_generators(only(TWO_LOOP, "T_1"), "P_6", "⟨12⟩", "[35]"), "T_1, ("),
    ],
)
def test_each_check_fails_on_a_corrupted_generator(monkeypatch, name, table, fault):
    for module, function in (
        (decompositions, "appendix_table"),
        (decompositions, "two_loop_table"),
        (primes, "appendix_table"),
    ):
        monkeypatch.setattr(module, function, lambda: table)
    outcome = CHECKS[name].run(None)
    assert not outcome.passed and fault in outcome.detail


def test_the_worked_example_fails_on_a_corrupted_generator(monkeypatch):
    true = worked_example.STATEMENTS["⟨4|2+3|1]"]
    false = {
        "result": replace(true, result=true.result[:2]),
        "power": replace(true, power=2),
        "radical": replace(true, radicals=(("⟨4|2+3|1]", "s_123+s_234"),)),
    }
    monkeypatch.setattr(worked_example, "STATEMENTS", false)
    monkeypatch.setattr(
        worked_example, "GRAM_IDENTITY", "Δ_14|23|56 - 4(s_124-s_123)^2 + 4⟨2|1+4|3]⟨3|1+4|2]"
    )  # as printed
    assert CHECKS["worked-example"].run(None).detail == "false over Q: result, power, radical, the Gram identity"


def test_a_wrong_row_of_the_two_loop_table_is_not_proved(each_singular):
    whole, rest = TWO_LOOP.rows["T_1"], TWO_LOOP.rows["T_12"]
    rows = {
        "right": whole,
        "right, with a residual": rest,
        "a prime lacking": replace(whole, components=whole.components[1:]),
        "a prime twice": replace(rest, components=(rest.components[0], rest.components[0], *rest.components[2:])),
        "a residual that splits": replace(
            rest, components=rest.components[1:], residual=("N_12", rest.residual[1] + 48)
        ),
        "a wrong degree": replace(rest, residual=("N_12", 16)),
    }
    assert two_loop.unproved_rows(replace(TWO_LOOP, rows=rows), Deadline(None)) == list(rows)[2:]


def test_the_two_loop_table_is_what_its_script_derives(monkeypatch):
    first = two_loop.two_loop_orbits()[:2]
    monkeypatch.setattr(two_loop, "two_loop_orbits", lambda: first)
    derived = json.loads(two_loop.build_table(Deadline(None)))
    assert derived["undecided"] == []
    for name, row in derived["ideals"].items():
        assert [part["name"] for part in row["components"]] == [part[0] for part in TWO_LOOP.rows[name].components]


def test_the_numbers_of_factors_and_orbits():
    # 30 brackets, 60 + 90 chains, 10 invariants, 15 Gram determinants and 360 two-loop factors.
    assert len(all_factors().origins) == 565
    assert len(all_factors().pair_orbits()) == len(TABLE.rows) + len(TWO_LOOP.rows) == 65 + 206


def test_any_pair_in_any_labelling_is_the_intersection_of_its_components():
    """By Gröbner bases, which the lookup and the proof at two loops do not use."""
    chance = random.Random(0)
    for table, name in [
        (TABLE, "I_12"),
        (TABLE, "I_30"),
        (TABLE, "I_57"),
        (TWO_LOOP, "T_1"),
        (TWO_LOOP, "T_4"),
        (TWO_LOOP, "T_3"),
    ]:
        pair = Ideal(table.rows[name].generators[::-1]).relabel(
            chance.sample(range(1, 7), 6), conjugate=chance.random() < 0.5
        )
        components = pair.decompose()
        assert functools.reduce(Ideal.__and__, [component.primary for component in components]) == pair
        assert sum(component.primary.degree for component in components) == pair.degree


def test_every_factor_may_have_its_own_labelling():
    chance = random.Random(1)
    for _ in range(25):
        pair = Ideal(
            [
                relabel(factor, chance.sample(range(1, 7), 6), chance.random() < 0.5)
                for factor in chance.sample(denominator_factors()[24:], 2)
            ]
        )
        for component in pair.decompose():
            assert min(component.prime.valuation(factor) for factor in pair.generators) >= 1


def test_a_residual_prime(each_singular):
    pair = Ideal(TWO_LOOP.rows["T_3"].generators)
    known, residual = (component.prime for component in pair.decompose())
    assert residual.degree == 240 and residual.primality().verdict == "prime"
    written_out = Ideal(residual.generators)
    assert written_out == pair.quotient(known) and written_out.primality().verdict == "prime"
    assert all(generator in residual for generator in residual.generators) and "⟨12⟩" not in residual
    assert residual.relabel("213456").valuation("⟨24⟩") == 1


def test_each_residual_prime_has_generators_that_can_be_read_back():
    chance = random.Random(2)
    rows = [row for row in TWO_LOOP.rows.values() if row.residual]
    assert len(rows) == 122
    for row in rows:
        images, conjugate = chance.sample(range(1, 7), 6), chance.random() < 0.5
        trees = [relabel(tree, images, conjugate) for tree in residual_generators(row.residual[0])]
        assert trees and [parse_expression(to_text(tree)) for tree in trees] == trees


@pytest.mark.parametrize("name", ["T_5", "T_11", "T_22"])
def test_the_listed_generators_are_derived_again_and_are_those_of_the_quotient(name):
    row = TWO_LOOP.rows[name]
    pair = Ideal(row.generators)
    *known, residual = (component.prime for component in pair.decompose())
    listed = Ideal(residual.generators)
    assert listed == Ideal(*row.generators, *further_generators(row))
    # By Gröbner bases alone: it has the residual's degree, and nothing is missing from it.
    assert listed.degree == row.residual[1] and listed == functools.reduce(Ideal.quotient, known, pair)


def test_a_wrong_generator_of_a_residual_prime_fails_the_check(monkeypatch):
    (true,) = residual_generators("N_3")
    monkeypatch.setattr(two_loop, "residual_generators", lambda name: (true + true.args[0],))
    assert two_loop.unproved_rows(only(TWO_LOOP, "T_1", "T_3"), Deadline(None)) == ["T_3"]


def test_the_primes_check_names_the_fields_that_it_used(monkeypatch):
    table = with_generators(replace(TABLE, primaries={}, radicals={}), "P_3", "⟨12⟩", "⟨34⟩")
    monkeypatch.setattr(primes, "appendix_table", lambda: table)
    assert CHECKS["primes"].run(None).detail.endswith("over F_32003")
    table = with_generators(table, "P_3", "⟨12⟩", "⟨34⟩^2-32003⟨35⟩⟨46⟩")
    used = Ideal(table.primaries["P_3"]).primality().certificate["prime"]
    assert used != 32003 and CHECKS["primes"].run(None).detail.endswith(f"over F_{used}")


def test_a_factor_is_known_in_any_form_and_nothing_else_is():
    assert [part.name for part in Ideal("-3s_456", "⟨21⟩").decompose()] == ["P_1", "P_8"]
    assert len(Ideal(f"{2**61 - 1}s_123+s_456-s_123", "⟨12⟩").decompose()) == 2
    (component,) = Ideal("Δ_12|34|56", "⟨12⟩").decompose()
    assert component.name == "Q_14" and component.prime == Ideal("⟨12⟩", "s_34-s_56") != component.primary
    for generators, message in {
        ("⟨12⟩", "s_13"): "none of",
        ("⟨12⟩", "λ3"): "none of",
        ("s_123", "s_456"): "the same",
        ("⟨12⟩",): "needs two",
    }.items():
        with pytest.raises(InputError, match=message):
            Ideal(*generators).decompose()
