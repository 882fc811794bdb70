import pytest

from benchmarks.partial_fractions import DENOMINATOR, SIZES, example_sampler, paper_steps
from pyvjj.ancillary.published import PublishedData
from pyvjj.errors import LimitError
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.reconstruction.algebra import memory
from pyvjj.reconstruction.algebra.wording import quiet
from pyvjj.reconstruction.partial_fractions import fitting
from pyvjj.reconstruction.partial_fractions.fitting import (
    fit_fractions,
    plain_ansatz,
    plan_ansaetze,
    reconstruct_partial_fractions,
)
from pyvjj.reconstruction.partial_fractions.separation import CLEAN, Separation, expected_order, find_separations
from pyvjj.reconstruction.partial_fractions.surface import SurfaceNumerator
from pyvjj.reconstruction.partial_fractions.symmetries import find_symmetries
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.sampling.denominators import least_common_denominators
from pyvjj.reconstruction.sampling.factors import candidate_factors, paper_factors
from pyvjj.reconstruction.workflow.driver import reconstruct
from tests.reconstruction.boxes import SECOND, agree, box_of


def study(expression, factors=None, legs=6):
    sampler = Sampler(box_of(expression), legs=legs)
    return sampler, least_common_denominators(sampler, candidate_factors(factors, legs))


def separations(sampler, denominators):
    trees = denominators.factors.trees
    found = find_separations(SurfaceNumerator(sampler, denominators), denominators)
    return {frozenset((trees[rule.first], trees[rule.second])): rule.order for rule, _ in found}


def pair(*texts):
    return frozenset(map(parse_expression, texts))


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("s_12/s_123^3 + s_13^2/s_234^4", CLEAN),
        ("s_12/s_123^3 + s_13^2/s_234^4 + s_14^2/(s_123^2 s_234^2)", 4),
        ("s_12/s_123^3 + s_13^2/s_234^4 + s_14^3/(s_123^2 s_234^3)", 5),
        ("s_12/(s_123 s_234^2)", None),
    ],
)
def test_the_order_of_separation(text, order):
    assert separations(*study(text)).get(pair("s_123", "s_234")) == order


def test_a_separation_that_the_formula_hides():
    assert separations(*study(SECOND))[pair("⟨4|2+3|1]", "⟨4|1+2|3]")] == CLEAN


@pytest.mark.parametrize(
    ("first", "second", "order"),
    [
        ("s_123", "s_234", CLEAN),
        ("Δ_12|34|56", "Δ_13|24|56", CLEAN),
        ("⟨2|3|5+6|1|2]-⟨3|4|5+6|1|3]", "⟨3|2|5+6|4|3]-⟨2|1|5+6|4|2]", CLEAN),
        ("⟨12⟩", "Δ_13|24|56", CLEAN),
        ("⟨1|2+4|3]", "Δ_14|23|56", CLEAN),
        ("⟨1|2+3|4]", "⟨4|2+3|1]", CLEAN),
        ("[12]", "⟨12⟩", CLEAN),
        ("Δ_14|23|56", "⟨2|1+4|3]", 5),
        ("Δ_14|23|56", "⟨14⟩", None),
        ("⟨12⟩", "⟨13⟩", None),
    ],
)
def test_the_seven_properties(first, second, order):
    assert expected_order(parse_expression(first), parse_expression(second)) == order


def test_a_group_with_signs():
    sampler, denominators = study("s_12/s_123^2 - s_34/s_234^2")
    found = {symmetry.image for symmetry in find_symmetries(sampler, denominators)}
    assert {((4, 3, 2, 1, 5, 6), False, -1), ((1, 2, 3, 4, 6, 5), True, 1)} <= found
    assert len(found) == 8


@pytest.mark.parametrize(
    ("text", "factors", "legs"),
    [
        ("0", None, 6),
        ("123456789012345/7 s_12", None, 6),
        (SECOND, None, 6),
        ("s_12^2/s_123^3 - s_34^2/s_234^3 + 3/7 s_13/Δ_12|34|56 + 1/s_56", None, 6),
        ("⟨46⟩[15]s_12^2/(s_123^2 s_234) + ⟨46⟩^2[14]s_13/(⟨56⟩s_234^2)", None, 6),
        ("s_13^3/(s_12^2 s_23) + s_24^3/s_45^3", ["s_12", "s_23", "s_45"], 5),
    ],
)
def test_rebuilt_exactly(text, factors, legs):
    result = reconstruct(box_of(text), legs=legs, factors=factors, method="partial-fractions", effort=0)
    assert agree(result.tree, text, legs)


def test_long_integers_take_the_images_off_what_they_share():
    text = "s_12^2/s_123^2 + s_34^2/s_234^2 + {} s_23/s_14"
    for number, has_plain_part in ((3, False), (3**40, True)):
        fractions = reconstruct_partial_fractions(*study(text.format(number)), quiet)
        assert any(not fraction.group for fraction, _ in fractions) == has_plain_part
    assert agree(
        reconstruct(box_of(text.format(number)), method="partial-fractions", effort=0).tree, text.format(number)
    )


def test_a_step_that_does_not_fit_is_taken_back(monkeypatch):
    sampler, denominators = study("s_12^3/(s_123 s_234)")
    index, plain = denominators.factors.trees.index, plain_ansatz(sampler, denominators)
    wrong = plain.separate(Separation(index(parse_expression("s_123")), index(parse_expression("s_234"))))
    assert fit_fractions(sampler, wrong) is None
    monkeypatch.setattr(fitting, "plan_ansaetze", lambda *_: [plain, wrong])
    ((fraction, _),) = reconstruct_partial_fractions(sampler, denominators, quiet)
    assert denominators.factors.product(fraction.denominator) == parse_expression("s_123 s_234")


def test_a_system_too_large_is_refused_before_it_is_sampled(monkeypatch):
    sampler, denominators = study("s_12^20/s_123^20")
    monkeypatch.setattr(memory, "usable_bytes", lambda: 10**9)
    with pytest.raises(LimitError, match=r"[\d,]+ unknowns needs [\d.,]+ GB"):
        reconstruct_partial_fractions(sampler, denominators, quiet)
    assert sampler.samples < 1000


def test_the_example_of_the_paper(shared):
    sampler, factors = example_sampler(PublishedData(shared / "antares-results")), paper_factors()
    denominators = least_common_denominators(sampler, factors)
    assert denominators.gradings == [(-2, (-1, -2, 2, 1, -1, 1))]
    assert factors.product(denominators.poles[0]) == parse_expression(DENOMINATOR)
    steps = paper_steps(sampler, denominators)
    assert [symmetry.image for symmetry in steps[0].symmetries[1:]] == [((4, 3, 2, 1, 6, 5), True, 1)]
    assert (
        tuple(step.size for step in steps)
        == SIZES
        == tuple(sum(len(each.monomials) for each in step.fractions()) for step in steps)
    )
    assert separations(sampler, denominators)[pair("⟨2|1+4|3]", "Δ_14|23|56")] == 5
    assert {42928, 13532} <= {step.size for step in plan_ansaetze(sampler, denominators)}
