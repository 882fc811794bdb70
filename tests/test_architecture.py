import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ["pyvjj", "ancillary", "parsers", "singular_scripts", "symbolic"]
# A package imports only from itself and from the lines above its own.
LAYERS = [
    {"errors"},
    {"support", "generating_set"},
    {"symbolic", "kinematics"},
    {"parsers", "engine"},
    {"ancillary", "singular_scripts"},
    {"pentagons", "geometry"},
    {"amplitudes", "reconstruction"},
    {"interactive"},
    {"checks", "wolfram", "library"},
    {"cli"},
    {"__main__", "__init__"},
]
LEVEL = {package: level for level, layer in enumerate(LAYERS) for package in layer}
# The same holds for the parts of a package.
PARTS = {
    "parsers": [{"input"}, {"expressions", "momenta", "matrices"}],
    "amplitudes": [{"process"}, {"infrared"}, {"evaluation"}, {"events"}, {"studies"}],
    "reconstruction": [
        {"algebra"},
        {"ansatz"},
        {"sampling"},
        {"basis", "partial_fractions", "subtraction"},
        {"workflow"},
        {"spaces"},
    ],
}
PART_LEVEL = {
    (package, part): level for package, layers in PARTS.items() for level, layer in enumerate(layers) for part in layer
}
PEERS = {"lips", "syngular", "pyadic", "antares", "antares_results"}
SOURCES = sorted(path.relative_to(ROOT) for folder in FOLDERS for path in (ROOT / folder).rglob("*.py"))


def wrong_imports(path, text):
    package, part, *_ = [*path.with_suffix("").parts[path.parts[0] == "pyvjj" :], ""]
    if package in PARTS and part != "__init__" and (package, part) not in PART_LEVEL:
        yield f"{path} is in none of the parts of {package}"
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = "." * node.level + f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in (prefix + alias.name for alias in node.names):
                first, second, third, *_ = [*name.split("."), "", ""]
                is_upward = second not in (package, "__version__") and LEVEL.get(second, 99) >= LEVEL[package]
                if second == package and package in PARTS and third != part:
                    is_upward = PART_LEVEL.get((package, third), 99) >= PART_LEVEL.get((package, part), 0)
                if first in {*PEERS, "pickle", ""} or (first == "pyvjj" and is_upward):
                    yield f"{path} imports {name}"


def test_imports_run_one_way_and_reach_no_peer():
    assert len(SOURCES) > 100
    assert not [fault for path in SOURCES for fault in wrong_imports(path, (ROOT / path).read_text(encoding="utf-8"))]


@pytest.mark.parametrize(
    ("path", "line"),
    [
        ("parsers/input/new.py", "from pyvjj.cli import main"),
        ("parsers/input/new.py", "import pyvjj.engine.tape"),
        ("parsers/input/new.py", "import lips"),
        ("parsers/input/new.py", "from . import x"),
        ("parsers/input/new.py", "from pyvjj.parsers.momenta.files import x"),
        ("pyvjj/amplitudes/process/new.py", "from pyvjj.amplitudes.events import runs"),
        ("pyvjj/reconstruction/basis/new.py", "from pyvjj.reconstruction.subtraction.terms import Term"),
        ("pyvjj/reconstruction/new.py", "import numpy"),
    ],
)
def test_a_wrong_import_is_seen(path, line):
    assert list(wrong_imports(Path(path), line))
    assert not list(wrong_imports(Path("parsers/momenta/new.py"), "from pyvjj.parsers.input import text"))


def test_importing_every_module_does_nothing(tmp_path):
    modules = [".".join(("pyvjj", *path.with_suffix("").parts[path.parts[0] == "pyvjj" :])) for path in SOURCES]
    program = f"""
import importlib, sys, flint, mpmath
before = flint.ctx.prec, mpmath.mp.prec
events = []
watched = "subprocess.Popen", "os.fork", "os.mkdir", "socket.connect"
sys.addaudithook(lambda event, _: event in watched and events.append(event))
for module in {modules!r}:
    importlib.import_module(module.removesuffix(".__init__"))
assert (flint.ctx.prec, mpmath.mp.prec) == before and not events, events
"""
    environment = os.environ | {"HOME": str(tmp_path), "PYVJJ_CACHE": str(tmp_path / "cache")}
    subprocess.run([sys.executable, "-B", "-c", program], cwd=tmp_path, env=environment, check=True)
    assert not list(tmp_path.iterdir())


def test_help_and_import_load_no_heavy_library():
    program = """
import sys, pyvjj
from pyvjj.cli.main import main
main(["--help"], standalone_mode=False)
assert not {"numpy", "numba", "symengine", "sympy", "flint", "pyparsing"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True, capture_output=True)


def test_the_type_check_reads_the_folders_beside_the_package(tmp_path):
    for folder in FOLDERS:
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "__init__.py").write_text(f'{folder}: int = "planted"\n')
    result = subprocess.run([sys.executable, ROOT / "scripts/check_types.py", tmp_path], capture_output=True, text=True)
    assert result.returncode and "5 errors in 5 files" in result.stdout
