"""The wheel, outside the checkout. benchmarks/installs.py does this and more in clean environments."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ("pyvjj", "ancillary", "parsers", "singular_scripts", "symbolic")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The unpacked wheel, which is built from the sdist."""
    scratch = tmp_path_factory.mktemp("a path with spaces")
    source = scratch / "source"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = subprocess.run([sys.executable, "-m", "build", source], capture_output=True, text=True, timeout=600)
    assert build.returncode == 0, build.stdout + build.stderr
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(scratch / "site packages")
    return scratch / "site packages"


def test_every_file_ships_under_the_one_package(site):
    sources = [path for folder in FOLDERS for path in (site.parent / "source" / folder).rglob("*") if path.is_file()]
    expected = {path.relative_to(site.parent / "source").as_posix().removeprefix("pyvjj/") for path in sources}
    shipped = {path.relative_to(site / "pyvjj").as_posix() for path in (site / "pyvjj").rglob("*") if path.is_file()}
    assert shipped == expected and {"py.typed", "ancillary/checksums.json", "singular_scripts/ideals.sing"} <= shipped
    assert "library/sources/pyvjj.h" in shipped and any(name.startswith("ancillary/amplitudes/") for name in shipped)
    assert [path.name for path in site.iterdir() if path.suffix != ".dist-info"] == ["pyvjj"]


def test_it_runs_with_no_home_in_an_ascii_locale_with_no_published_file(site):
    (home := site.parent / "a file in the way").touch()
    variables = {"PATH": os.environ["PATH"], "HOME": str(home), "PYTHONPATH": str(site), "PYVJJ_OFFLINE": "1"}
    variables |= {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONDONTWRITEBYTECODE": "1"}

    def run(*arguments):
        done = subprocess.run([sys.executable, *arguments], cwd=site.parent, env=variables, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    assert run("-c", "import pyvjj.parsers.input.text as module; print(module.__file__)").startswith(str(site))
    point = ROOT / "examples/point.json"
    values = json.loads(run("-m", "pyvjj", "eval", "−⟨12⟩[12]", "--point", point, "--digits=12", "--json"))["values"]
    assert float(values[0][0]) == 176**2
    assert "1 passed" in run("-m", "pyvjj", "verify", "--strict", "--only=trees")
    assert "Spaa" in run("-m", "pyvjj", "convert", "own/gluons_mhv", "--to", "sam")
