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
PEERS = {"lips", "syngular", "pyadic", "antares", "antares_results"}
SOURCES = sorted(path.relative_to(ROOT) for folder in FOLDERS for path in (ROOT / folder).rglob("*.py"))


def wrong_imports(path, text):
    package = Path(path.parts[1] if path.parts[0] == "pyvjj" else path.parts[0]).stem
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = "." * node.level + f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in (prefix + alias.name for alias in node.names):
                first, second, *_ = [*name.split("."), ""]
                is_upward = second not in (package, "__version__") and LEVEL.get(second, 99) >= LEVEL[package]
                if first in {*PEERS, "pickle", ""} or (first == "pyvjj" and is_upward):
                    yield f"{path} imports {name}"


def test_imports_run_one_way_and_reach_no_peer():
    assert len(SOURCES) > 100
    assert not [fault for path in SOURCES for fault in wrong_imports(path, (ROOT / path).read_text(encoding="utf-8"))]


@pytest.mark.parametrize(
    "line", ["from pyvjj.cli import main", "import pyvjj.engine.tape", "import lips", "from . import x"]
)
def test_a_wrong_import_is_seen(line):
    assert list(wrong_imports(Path("parsers/new.py"), line))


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
