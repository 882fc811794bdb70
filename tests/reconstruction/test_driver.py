import dataclasses
import shutil

import distributed
import numpy as np
import pytest

import pyvjj
from benchmarks.random_fractions import random_sum
from benchmarks.reconstruction import LEADING_TERM, count_terms, leading_term, published_file, rebuild_published
from pyvjj import Expression, InputError, LimitError, ReconstructionError, TimeLimitError, reconstruct
from pyvjj.ancillary.published import PublishedData
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.parsers.expressions.sources import read_source
from pyvjj.reconstruction.algebra import memory
from pyvjj.reconstruction.sampling import shared_box
from pyvjj.reconstruction.sampling.p_adic_box import lift_points
from pyvjj.reconstruction.subtraction.shortening import Shortening
from pyvjj.reconstruction.workflow import checkpoints, run
from tests.reconstruction.boxes import SAMPLE, SECOND, SUM, agree, box_of


class Counting:
    """The box of SUM, which is interrupted once it has given so many values."""

    def __init__(self, limit=10**9):
        self.box, self.limit, self.calls = box_of(SUM), limit, 0

    def __call__(self, points):
        if self.calls > self.limit:
            raise KeyboardInterrupt
        self.calls += len(points)
        return self.box(points)


@pytest.fixture(scope="module")
def data(shared):
    return PublishedData(shared / "antares-results")


@pytest.mark.parametrize(
    ("seed", "legs", "decay_current"),
    [
        (1, 6, True),
        (2, 6, True),
        (3, 6, True),
        (4, 6, False),
        (5, 4, False),
        (6, 5, False),
        (7, 7, False),
        (8, 9, False),
    ],
)
def test_random_sums_are_rebuilt(seed, legs, decay_current):
    tree, terms = random_sum(seed, 3 if legs < 7 else 2, legs=legs, decay_current=decay_current)
    result = reconstruct(box_of(tree), legs=legs, effort=2)
    assert agree(result.tree, tree, legs)
    assert result.terms <= terms + 2


def test_an_expanded_fraction_becomes_short_again():
    whole = (Expression(SUM) * "s_123^2 s_234 Δ_12|34|56 s_23").expand().to_brackets().expand()
    result = reconstruct(whole / "s_123^2 s_234 Δ_12|34|56 s_23")
    assert len(whole.terms()) > 50
    assert (result.terms, result.largest_integer) == (3, 7)
    assert agree(result.tree, SUM)


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("0", 0),
        ("7/3", 1),
        ("⟨12⟩^30", 1),
        (SECOND, 1),
        ("123456789012345678901234567891/7 s_12/s_123 + s_13/s_234", 2),
    ],
)
def test_simple_functions(text, terms):
    result = reconstruct(Expression(text))
    assert result.terms == terms
    assert agree(result.tree, text)


@pytest.mark.parametrize(
    ("text", "factors", "legs"),
    [
        ("1/(s_12+3s_34)^2 + 1/(s_15 s_12)", ["s_12+3s_34", Expression("s_15"), "s_12"], 6),
        ("1/(s_123^2+s_234^2) + 1/s_12^2", ["s_123^2+s_234^2", "s_12"], 6),
        ("1/(s_12+3s_13) + 1/s_12", ["s_12+3s_13", "s_12"], 4),
        ("1/tr5_1234 + 1/s_12^2", ["tr5_1234", "s_12"], 5),
    ],
)
def test_a_list_of_factors(text, factors, legs):
    result = reconstruct(box_of(text), factors=factors, legs=legs, effort=1)
    assert result.terms == 2
    assert agree(result.tree, text, legs)


def test_a_symmetry_is_found_and_every_written_form_is_the_function():
    text = "2/3 ⟨46⟩[15]s_12/(s_123^2 ⟨14⟩[14])"
    tree = (Expression(text) + Expression(text).relabel("432165", conjugate=True)).tree
    result = reconstruct(box_of(tree))
    assert result.terms == count_terms(result.to_tex()) == 1
    assert "True" in result.to_tex()
    for written in (result.to_tex(), result.to_sam(), result.to_sam(dialect="antares"), str(result)):
        assert agree(*read_source(written), tree)


def test_the_leading_term_of_the_papers_example(data):
    found = leading_term(data)
    assert agree(found, LEADING_TERM)
    assert abs(found.args[0]) == parse_expression("105/256")


@pytest.mark.parametrize(
    ("space", "number"), [("quarks_nmhv", 48), ("quarks_nmhv", 62), ("quarks_nmhv", 73), ("gluons_mhv", 40)]
)
def test_published_generators_get_shorter(data, space, number):
    row = rebuild_published(data, space, number, effort=1)
    assert row.terms < row.given
    assert row.largest_integer < 1000


def test_the_integers_stay_small_where_no_few_terms_fit(data):
    result = reconstruct(box_of(*read_source(published_file(data, "gluons_mhv", 53))), effort=0)
    assert result.terms < 300
    assert result.largest_integer < 2000


@pytest.mark.parametrize("text", [SUM, "s_12^2/(s_123 s_234) + s_13/s_123"])
def test_where_no_small_guess_fits_it_is_widened(monkeypatch, text):
    monkeypatch.setattr(run, "COMFORTABLE_UNKNOWNS", 0)
    messages = []
    assert agree(reconstruct(box_of(text), effort=0, progress=messages.append).tree, text)
    assert any("widening" in message for message in messages)


def test_partial_fractions_are_the_last_resort(monkeypatch):
    monkeypatch.setattr(run.Subtraction, "step", lambda *_: None)
    messages = []
    assert agree(reconstruct(box_of(SECOND), effort=0, progress=messages.append).tree, SECOND)
    assert any("partial fractions of the rest" in message for message in messages)


def test_a_box_over_the_p_adics():
    function, fields = Expression("s_12/s_123^2 - 2/s_234"), set()

    def box(points):
        fields.add((type(points.field), points.field.digits))
        return function(points)

    assert agree(reconstruct(box, padic_digits=3, effort=0).tree, function.tree)
    assert fields == {(pyvjj.PAdics, 3)}
    change = pyvjj.change_basis(lambda points: [[value, 2 * value] for value in box(points)], padic_digits=3)
    assert change.denominators == (Expression("s_123^2 s_234"),)


def test_lifted_points_conserve_momentum_in_every_digit():
    points = pyvjj.Points.random(2, field=pyvjj.FiniteField())
    lifted = lift_points(points, 5)
    assert [number.unit % points.field.prime for number in lifted.spinors.flat] == points.spinors.ravel().tolist()
    for total in box_of("s_12+s_13+s_14+s_15+s_16", "⟨34⟩[41]+⟨35⟩[51]+⟨36⟩[61]+⟨32⟩[21]")(lifted).flat:
        assert total.valuation >= 5


@pytest.mark.parametrize("failure", ["raise", "none"])
def test_a_box_that_fails_at_some_points(failure):
    exact = box_of(SUM)

    def box(points):
        bad = points.spinors.sum(axis=(1, 2, 3)) % (50 if failure == "raise" else 3) == 0
        if failure == "raise" and bad.any():
            raise ZeroDivisionError
        return np.where(bad, None, exact(points)[:, 0])

    assert agree(reconstruct(box, effort=0).tree, SUM)


@pytest.mark.parametrize(
    ("box", "message"),
    [
        (lambda points: [hash(point.tobytes()) for point in points.spinors], "is not rational"),
        (Expression("s_12 + 1"), "is not homogeneous"),
        (Expression("1/s_15"), "pole outside the list of 44"),
        (lambda points: [None] * len(points), "points in a row"),
        (lambda points: [pow(3, points.field.prime // 7, points.field.prime)] * len(points), "do not settle"),
        # This agrees with a simple function modulo all the primes of the fit, and only there.
        (lambda points: box_of("s_12" if points.field.prime < 2**31 - 1 else "s_13")(points), "verification failed"),
    ],
)
def test_a_bad_box_is_named(box, message):
    with pytest.raises(ReconstructionError, match=message):
        reconstruct(box)


@pytest.mark.parametrize("method", ["subtraction", "partial-fractions"])
def test_a_system_too_large_is_refused_with_its_size(monkeypatch, method):
    monkeypatch.setattr(memory, "usable_bytes", lambda: 10**9)
    with pytest.raises(LimitError, match=r"equations in [\d,]{6,} unknowns needs [\d.,]+ GB"):
        reconstruct(Expression("(s_12+2s_13+3s_15+5s_25+7s_36)^12/s_123^2"), method=method)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"black_box": "s_12"}, "a black box is"),
        ({"black_box": box_of("s_12", "s_13")}, "2 values a point"),
        ({"black_box": Expression("s_12", legs=5)}, "pass legs=5"),
        ({"black_box": Expression("s_12^70")}, "degree 140"),
        ({"legs": 3}, "legs must be"),
        ({"effort": -1}, "effort must be"),
        ({"seed": 0.5}, "seed must be"),
        ({"jobs": 0}, "jobs must be"),
        ({"method": "guess"}, "the method is"),
        ({"time_limit": 0}, "time limit must be"),
        ({"padic_digits": 0}, "number of digits"),
        ({"factors": "s_12"}, "list of polynomials"),
        ({"factors": ["s_12 (s_13+2s_14)"]}, "list its factors"),
        ({"checkpoint": __file__}, "cannot hold a checkpoint"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        reconstruct(**{"black_box": Expression("s_12"), **arguments})


def test_a_corrupted_shortening_is_not_verified(monkeypatch, tmp_path):
    def corrupted(self, terms, number):
        return [terms[0]._replace(coefficient=2 * terms[0].coefficient), *terms[1:]]

    with monkeypatch.context() as patch, pytest.raises(ReconstructionError, match="verification failed"):
        patch.setattr(Shortening, "round", corrupted)
        reconstruct(box_of(SUM), effort=1, checkpoint=tmp_path)
    assert agree(reconstruct(box_of(SUM), effort=1, checkpoint=tmp_path).tree, SUM)


@pytest.mark.parametrize(("method", "text"), [("subtraction", SUM), ("partial-fractions", "s_12^5/(s_123 s_234)^2")])
def test_an_interrupted_run_resumes_with_its_samples(tmp_path, method, text):
    whole, first, second = Counting(), Counting(), Counting()
    whole.box = first.box = second.box = box_of(text)
    expected = reconstruct(whole, method=method, effort=0)
    assert expected.samples == whole.calls
    first.limit = whole.calls * 0.7
    with pytest.raises(KeyboardInterrupt):
        reconstruct(first, method=method, effort=0, checkpoint=tmp_path)
    assert reconstruct(second, method=method, effort=0, checkpoint=tmp_path).tree == expected.tree
    assert second.calls < whole.calls / 2


def test_the_time_limit_stops_a_search_but_keeps_a_formula(tmp_path):
    with pytest.raises(TimeLimitError):
        reconstruct(box_of(SUM), time_limit=1e-9, checkpoint=tmp_path)
    first, messages = reconstruct(box_of(SUM), effort=0, checkpoint=tmp_path), []
    second = reconstruct(box_of(SUM), time_limit=1e-9, checkpoint=tmp_path, progress=messages.append)
    assert second.tree == first.tree
    assert any("shortening ends early" in message for message in messages)


def test_a_checkpoint_of_version_1_resumes(tmp_path):
    folder, box, messages = shutil.copytree(SAMPLE, tmp_path / "copy"), Counting(), []
    state = checkpoints.load(folder / "function_0.npz")
    assert state.terms and state.values and not state.is_complete
    result = reconstruct(box, effort=0, checkpoint=folder, progress=messages.append)
    assert agree(result.tree, SUM)
    assert any(message.startswith(f"resuming with {len(state.terms)} term") for message in messages)
    assert box.calls < state.samples / 2


def test_a_foreign_or_damaged_checkpoint_is_refused(tmp_path, monkeypatch):
    file = shutil.copytree(SAMPLE, tmp_path / "copy") / "function_0.npz"
    state = checkpoints.load(file)

    def refused(text, error, message):
        with pytest.raises(error, match=message):
            reconstruct(box_of(text), effort=0, checkpoint=file.parent)

    refused("s_12", InputError, "belongs to another function")
    for change in ({"coefficient": [1, 0]}, {"images": [[[2, 1], False, 1]]}, {"letters": {"⟨12⟩": 5}}):
        checkpoints.save(file, dataclasses.replace(state, terms=[state.terms[0] | change]))
        refused(SUM, InputError, "is damaged")
    checkpoints.save(file, dataclasses.replace(state, is_complete=True))
    refused(SUM, ReconstructionError, "verification failed")
    with monkeypatch.context() as patch:
        patch.setattr(checkpoints, "VERSION", 2)
        checkpoints.save(file, state)
    refused(SUM, InputError, "has version 2")
    file.write_bytes(file.read_bytes()[:1000])
    refused(SUM, InputError, "is damaged")


def test_one_bad_function_does_not_stop_the_others(tmp_path):
    with pytest.raises(ReconstructionError, match=r"function 1 of 2: .* not homogeneous"):
        reconstruct([Expression("s_12+1"), Expression(SECOND)], checkpoint=tmp_path)
    assert checkpoints.load(tmp_path / "function_1.npz").is_complete


@pytest.fixture
def client(tmp_path):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    options = {"n_workers": 1, "threads_per_worker": 2, "local_directory": str(tmp_path / "dask")}
    with (
        distributed.LocalCluster(**options, **loopback) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("where", ["jobs", "client"])
def test_functions_and_samples_on_other_processes(request, monkeypatch, tmp_path, where):
    options = {"effort": 0, where: 2 if where == "jobs" else request.getfixturevalue("client")}
    functions = [Expression(SUM), Expression(SECOND)]
    expected = [result.tree for result in reconstruct(functions, effort=0)]
    assert [result.tree for result in reconstruct(functions, checkpoint=tmp_path, **options)] == expected
    assert checkpoints.load(tmp_path / "function_0.npz").is_complete

    function, here = functions[1], []

    def box(points):
        here.append(len(points))  # a worker has its own copy of this list
        return function(points)

    monkeypatch.setattr(shared_box, "_WORTH_SHARING", 0)
    assert reconstruct(box, **options).tree == expected[1]
    assert not here


@pytest.mark.parametrize("number", [2147483629, 2147483647, 2147483587, 2147483629 * 2147483647])
@pytest.mark.parametrize("text", ["{} s_12", "s_12/s_123 + {} s_13/s_234", "s_12/s_123 + s_13/({} s_234)"])
def test_a_multiple_of_a_prime_in_use_is_not_lost(text, number):
    assert agree(reconstruct(Expression(text.format(number)), effort=1).tree, text.format(number))


@pytest.mark.parametrize("number", [2147483629, 2147483629 * 2147483647])
def test_nor_is_it_by_the_basis_change(number):
    change = pyvjj.change_basis(["1/s_123", f"1/s_123 + {number}/s_234"])
    assert set(change.denominators) == {Expression("s_123"), Expression("s_234")}
