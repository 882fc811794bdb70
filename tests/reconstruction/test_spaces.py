import json
import shutil
from fractions import Fraction

import numpy as np
import pytest

import pyvjj
from pyvjj.ancillary.denominators import denominator_factors
from pyvjj.errors import InputError, ReconstructionError
from pyvjj.parsers.matrices.sparse import read_matrix
from pyvjj.reconstruction.sampling.black_box import Sampler
from pyvjj.reconstruction.spaces import checkpoints, driver, shortening
from pyvjj.reconstruction.spaces.formulas import Formula, fold, written_out
from pyvjj.reconstruction.spaces.known_basis import KnownBasis
from pyvjj.reconstruction.spaces.matrix import solve_matrix
from pyvjj.reconstruction.spaces.small_entries import with_small_entries
from pyvjj.reconstruction.spaces.sparse_matrix import sparsify
from pyvjj.reconstruction.subtraction.alphabet import alphabet_for
from pyvjj.reconstruction.subtraction.residual import examine
from pyvjj.reconstruction.subtraction.steps import Subtraction
from pyvjj.reconstruction.subtraction.terms import products_in
from pyvjj.reconstruction.workflow.checkpoints import State
from pyvjj.reconstruction.workflow.run import Run, Settings
from tests.reconstruction.boxes import FIRST, SAMPLE, SECOND, SUM, box_of

PRIME = 2**45 + 59  # no reconstruction uses it
PIECES = ["s_12/s_123", "s_34/s_234", "s_12 s_23/(s_123 s_234) + 2 s_13^2/Δ_12|34|56"]  # the second is an image
COMPONENTS = [
    f"({PIECES[0]}) + 3/7 ({PIECES[1]})",
    f"5 ({PIECES[2]}) - ({PIECES[1]})",
    "0",
    f"({PIECES[2]}) + 11 ({PIECES[0]})",
    f"123456789012345/67 ({PIECES[1]})",
    FIRST,
    SECOND,
]
LIST = "{" + ", ".join(COMPONENTS) + "}"
STORED = SAMPLE.parent / "space"  # the result for COMPONENTS, and beside it the checkpoint after its first generator


def gives_the_components(functions, matrix, components=COMPONENTS, legs=6):
    points = pyvjj.Points.random(3, legs=legs, field=pyvjj.FiniteField(PRIME))
    residues = np.array([[one.numerator * pow(one.denominator, -1, PRIME) for one in row] for row in matrix], object)
    found = box_of(*functions)(points).astype(object) @ residues.T % PRIME
    return np.array_equal(found, box_of(*components)(points))


def folder_gives_the_components(folder):
    matrix = read_matrix(folder / "matrix.txt")
    dense = np.full(matrix.shape, Fraction(0), object)
    dense[matrix.rows, matrix.columns] = matrix.values
    return gives_the_components([function.tree for function in pyvjj.load(folder)], dense.T)


def terms_of(text):
    settings = Settings(6, denominator_factors(), "subtraction", 0, 0, None, decay_current=True)
    return Run(box_of(text), settings, State(), None, lambda line: None).terms()


@pytest.fixture(scope="module")
def alphabet():
    return alphabet_for(6, True, denominator_factors())


@pytest.fixture(scope="module")
def space():
    box, calls, lines = box_of(*COMPONENTS), [], []

    def counting(points):
        calls.append(len(points))
        return box(points)

    found = pyvjj.reconstruct_space(counting, effort=1, progress=lines.append)
    assert found.samples == sum(calls)
    assert any("generator 1 of" in line for line in lines) and "verified" in lines[-1]
    return found


def test_the_matrix_gives_every_component_from_a_short_basis(space):
    assert len(space.functions) == 5 and len(space.matrix) == len(COMPONENTS)
    assert len(space.generators) + sum(map(len, space.images)) == 5 > len(space.generators)
    assert space.terms <= 5 and space.largest_integer <= 2
    assert gives_the_components(space.functions, space.matrix)
    assert not gives_the_components(space.functions[::-1], space.matrix)


def test_an_image_that_is_not_its_own_inverse_is_written_rightly(tmp_path):
    cycle = ["⟨12⟩/⟨34⟩ + 2⟨13⟩⟨25⟩/(⟨35⟩⟨34⟩)"]
    for _ in range(4):
        cycle.append(str(pyvjj.Expression(cycle[-1], legs=5).relabel("23451")))
    found = pyvjj.reconstruct_space(cycle, legs=5, effort=0)
    assert len(found.generators) == 1
    found.save(tmp_path)
    assert gives_the_components([one.tree for one in pyvjj.load(tmp_path, legs=5)], found.matrix, cycle, legs=5)


@pytest.mark.parametrize("seed", range(3))
def test_random_mixtures(seed):
    random = np.random.default_rng(seed)
    mixtures = [" + ".join(f"({random.integers(-99, 99)}/7)({piece})" for piece in PIECES) for _ in range(4)]
    found = pyvjj.reconstruct_space(mixtures, effort=1, seed=seed)
    assert found.terms <= 3 and gives_the_components(found.functions, found.matrix, mixtures)


def test_a_box_that_fails_at_some_points():
    exact = box_of(*COMPONENTS[:2])

    def box(points):
        return np.where(points.spinors.sum(axis=(1, 2, 3))[:, None] % 11 == 0, -1, exact(points))

    found = pyvjj.reconstruct_space(box, effort=0)
    assert gives_the_components(found.functions, found.matrix, COMPONENTS[:2])


def test_processes_give_the_same(space):
    found = pyvjj.reconstruct_space(COMPONENTS, effort=1, jobs=2)
    assert (found.functions, found.matrix) == (space.functions, space.matrix)


def test_both_commands_run_on_a_cluster(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, local_directory=str(tmp_path), **loopback
    ) as cluster:
        options = "--scheduler", cluster.scheduler_address, "--effort", 1, "--json"
        assert cli("reconstruct", LIST, "--space", "--out", tmp_path / "space", *options).json["dimension"] == 5
        after_the_space = cluster.scheduler.n_tasks
        assert cli("reconstruct", f"{{{FIRST}, {SUM}}}", *options).json["terms"] == 4
        after_the_list = cluster.scheduler.n_tasks
        assert cli("reconstruct", FIRST, *options).json["terms"] == 1
        assert 0 < after_the_space < after_the_list < cluster.scheduler.n_tasks
    assert folder_gives_the_components(tmp_path / "space")


def test_the_command_writes_a_source_and_replaces_only_its_own(cli, tmp_path):
    out = tmp_path / "basis"
    result = cli("reconstruct", LIST, "--space", "--out", out, "--effort", 0, "--json").json
    stored = json.loads((STORED.parent / "space.json").read_text("utf-8"))
    assert {key: type(result[key]) for key in stored} == {key: type(value) for key, value in stored.items()}
    assert (result["version"], result["dimension"], result["components"]) == (1, 5, len(COMPONENTS))
    assert folder_gives_the_components(out) and [path.name for path in tmp_path.iterdir()] == ["basis"]

    (out / "notes.txt").write_text("mine")
    cli("reconstruct", "{s_12, 2s_12}", "--space", "--out", out)
    assert sorted(path.name for path in out.iterdir()) == ["basis.txt", "coeff_0.tex", "matrix.txt", "notes.txt"]
    (out / "coeff_7.tex").write_text("s_13")
    assert "would be lost" in cli("reconstruct", LIST, "--space", "--out", out, status=2).stderr


def test_a_stored_result_opens_and_a_stored_checkpoint_resumes(cli, tmp_path):
    assert folder_gives_the_components(STORED)
    out, folder = tmp_path / "basis", tmp_path / "basis.checkpoint"
    shutil.copytree(STORED.with_suffix(".checkpoint"), folder)
    assert "another black box" in cli("reconstruct", "s_12", "--space", "--out", out, status=2).stderr
    assert "resuming with 1 of" in cli("reconstruct", LIST, "--space", "--out", out, "--effort", 0).stderr
    assert folder_gives_the_components(out) and not folder.exists()


def test_an_interrupted_run_resumes_to_the_same_result(space, tmp_path):
    def interrupt(line):
        if line.startswith("generator 2 of"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pyvjj.reconstruct_space(COMPONENTS, effort=1, checkpoint=tmp_path, progress=interrupt)
    lines = []
    found = pyvjj.reconstruct_space(COMPONENTS, effort=1, checkpoint=tmp_path, progress=lines.append)
    assert lines[0].startswith("resuming with 2 of") and lines[1].startswith("generator 3 of")
    assert (found.functions, found.matrix) == (space.functions, space.matrix)


@pytest.mark.parametrize(
    ("change", "kind", "message"),
    [
        (lambda content: content.update(version=2), InputError, "has version 2"),
        (lambda content: content["components"].append(3), InputError, "is damaged"),
        (lambda content: content["generators"][0].update(coefficients=["x"] * 5), InputError, "is damaged"),
        (
            lambda content: content["generators"][0]["terms"][0].update(letters={"s_{123}": 1}),
            ReconstructionError,
            "no basis",
        ),
    ],
)
def test_a_damaged_checkpoint_is_refused(tmp_path, change, kind, message):
    content = json.loads((STORED.with_suffix(".checkpoint") / checkpoints.FILE).read_text("utf-8"))
    change(content)
    (tmp_path / checkpoints.FILE).write_text(json.dumps(content), "utf-8")
    with pytest.raises(kind, match=message):
        pyvjj.reconstruct_space(COMPONENTS, effort=0, checkpoint=tmp_path)


def test_a_wrong_matrix_is_not_written(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(driver, "solve_matrix", lambda *arguments: 2 * solve_matrix(*arguments))
    assert "verification failed" in cli("reconstruct", "s_12", "--space", "--out", tmp_path / "out", status=1).stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["s_12"], 2, "needs --out"),
        (["s_12", "--out", "a", "--to", "sam"], 2, "writes TeX"),
        (["s_12", "--out", "missing/a"], 2, "folder is missing"),
        (["{0, 0}", "--out", "a"], 1, "is zero"),
        (["{s_12, 1/s_15}", "--out", "a"], 1, "pole outside the list"),
    ],
)
def test_bad_input(cli, tmp_path, monkeypatch, arguments, status, message):
    monkeypatch.chdir(tmp_path)
    assert message in cli("reconstruct", "--space", *arguments, status=status).stderr
    assert not list(tmp_path.iterdir())


def test_the_terms_of_one_function_are_tried_first_on_the_next():
    parts = "⟨1|2+3|4]^2⟨4|2+3|1]^2 s_12^2", "s_13^2 s_24^2 s_123^2"
    text, hints = " + 3 ".join(parts), np.vstack([products_in(terms_of(part)) for part in parts])

    def samples_of_the_fit(**options):
        sampler = Sampler(box_of(text))
        residual = examine(sampler, denominator_factors())
        before = sampler.samples
        terms = Subtraction(residual, **options).step(10**4).terms
        return sampler.samples - before, len(terms)

    (few, terms), (many, _) = samples_of_the_fit(hints=hints), samples_of_the_fit()
    assert terms == 2 and 3 * few < many


def test_images_fold_and_unfold(alphabet):
    plain = written_out(alphabet, terms_of("s_12/s_123 - s_34/s_234 + 5 s_23/s_14"))
    folded = fold(alphabet, plain)
    assert (len(plain), len(folded)) == (3, 2)

    def as_set(terms):
        return {(term.coefficient, term.product.tobytes()) for term in terms}

    assert as_set(written_out(alphabet, folded)) == as_set(plain)


def test_a_function_of_the_basis_is_taken_out_of_another(alphabet):
    other = terms_of(PIECES[2])
    mixed = terms_of(f"7 ({PIECES[2]}) + {PIECES[0]}")
    assert len(shortening.cancel_shared_terms(alphabet, mixed, [written_out(alphabet, other)])) == 1

    basis = KnownBasis(alphabet, [Formula(mixed, ()), Formula(other, ())], 0)
    assert not basis.replace(0, other) and not basis.replace(0, terms_of(PIECES[1]))
    assert basis.replace(0, terms_of(PIECES[0]))


def test_a_term_more_is_taken_only_for_many_entries(alphabet):
    formulas = [Formula(terms_of(text), ()) for text in ("s_12/s_123", "s_13^2/Δ_12|34|56")]
    for count, terms in ((3, 2), (500, 3)):
        components = [f"{index} s_12/s_123 + {2 * index} s_13^2/Δ_12|34|56" for index in range(1, count)]
        sampler = Sampler(box_of("s_12/s_123", *components))
        sparse = sparsify(sampler, alphabet, formulas, 0)
        assert sum(len(formula.terms) for formula in sparse) == terms
    assert np.count_nonzero(solve_matrix(sampler, alphabet, sparse)) <= count + 1


@pytest.mark.parametrize(("count", "coefficient"), [(3, 1), (50, Fraction(3, 34))])
def test_a_factor_that_many_entries_share_moves_into_the_formula(count, coefficient):
    matrix = np.array([[Fraction(3 * 101**power, 34) for power in range(count)]], object)
    (formula,), small = with_small_entries([Formula(terms_of("s_12/s_123"), ())], matrix)
    assert abs(formula.terms[0].coefficient) == coefficient
    assert (small * coefficient == matrix).all()
