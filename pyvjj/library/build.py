"""Compile the C library for this Python, and write it into a folder with its header, module and build files."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from pyvjj import __version__
from pyvjj.amplitudes.evaluation.rescue import DEFAULT_TOLERANCE
from pyvjj.amplitudes.process.couplings import Parameters
from pyvjj.errors import InputError, MissingDependencyError, ToolError
from pyvjj.library import messages
from pyvjj.library.server import INTERFACE_VERSION, START_SERVER, STARTED
from pyvjj.support.files import write_bytes

SOURCES = Path(__file__).with_name("sources")
SONAME = f"libpyvjj.so.{INTERFACE_VERSION}"

_TEMPLATES = {
    "lib/pkgconfig/pyvjj.pc": "pyvjj.pc.in",
    "lib/cmake/pyvjj/pyvjjConfig.cmake": "pyvjjConfig.cmake.in",
    "lib/cmake/pyvjj/pyvjjConfigVersion.cmake": "pyvjjConfigVersion.cmake.in",
}
_COMPILERS = ("cc", "gcc", "clang")
# nodelete: its handlers for fork() and its workers outlast a dlclose().
_OPTIONS = ("-std=c11", "-O2", "-shared", "-fPIC", "-pthread", f"-Wl,-soname,{SONAME}", "-Wl,-z,nodelete")


def write_library(folder: Path) -> list[Path]:
    """Nothing is written unless the library compiles. Each file is replaced whole, so a running host is not harmed."""
    contents = {f"lib/{SONAME}": _compiled()}
    for name in ("pyvjj.h", "pyvjj.f90"):
        contents[f"include/{name}"] = (SOURCES / name).read_bytes()

    values = {"PREFIX": _pkg_config_prefix(folder), "VERSION": __version__, "SONAME": SONAME}
    for name, template in _TEMPLATES.items():
        text = re.sub("@([A-Z]+)@", lambda found: values[found[1]], (SOURCES / template).read_text("utf-8"))
        contents[name] = os.fsencode(text)

    link = folder / "lib" / "libpyvjj.so"
    try:
        for name, content in contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            write_bytes(folder / name, content)
        link.unlink(missing_ok=True)
        link.symlink_to(SONAME)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from error
    return [link, *(folder / name for name in contents)]


def _compiled() -> bytes:
    if sys.platform != "linux":
        raise MissingDependencyError("the library can be built on Linux only")
    compiler = _compiler()
    with tempfile.TemporaryDirectory(prefix="pyvjj-") as scratch:
        Path(scratch, "configuration.h").write_text(_configuration(), "ascii")
        library = Path(scratch, SONAME)
        sources = [SOURCES / "pyvjj.c", SOURCES / "workers.c"]
        command: list[str | Path] = [*compiler, *_OPTIONS, "-I", scratch, *sources, "-o", library]

        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
        if done.returncode or not library.exists():
            raise ToolError(f"{shlex.join(compiler)} could not build the library:\n{done.stderr.strip()[-2000:]}")
        return library.read_bytes()


def _compiler() -> list[str]:
    """CC may hold options too, as it may for make."""
    try:
        chosen = shlex.split(os.environ.get("CC", ""))
    except ValueError as error:
        raise InputError(f"CC cannot be read: {error}") from error
    if chosen and not shutil.which(chosen[0]):
        raise MissingDependencyError(f"CC names {chosen[0]}, which is no program that can be run")

    found = chosen or [name for name in _COMPILERS if shutil.which(name)][:1]
    if not found:
        raise MissingDependencyError("this needs a C compiler: install gcc or clang, or name one with CC")
    return found


def _configuration() -> str:
    """What the C sources take from this install, so that no default or size is written twice."""
    definitions = {
        "PYTHON": _c_string(sys.executable),
        "MODULE_PATHS": ", ".join(map(_c_string, _module_paths())),
        "START_SERVER": _c_string(START_SERVER),
        "STARTED": _c_string(STARTED),
        "DEFAULT_PARAMETERS": _default_parameters(),
        "CHUNK_SIZE": messages.CHUNK_SIZE,
        "REQUEST_SIZE": messages.EVENTS_START,
        "EVENT_SIZE": messages.EVENT.itemsize,
        "REPLY_SIZE": messages.REPLY.size,
        "RESULT_SIZE": messages.RESULT.itemsize,
    }
    return "".join(f"#define {name} {value}\n" for name, value in definitions.items())


def _module_paths() -> list[str]:
    """The server ignores the host's PYTHONPATH, which may be meant for another Python. It gets our search path."""
    paths = sys.path if sys.flags.safe_path else sys.path[1:]  # the first is only where we were started from
    paths = [os.path.abspath(path) for path in paths if path]
    ours = str(Path(os.path.abspath(__file__)).parents[2])  # the folder that holds the package
    return paths if ours in paths else [ours, *paths]


def _default_parameters() -> str:
    defaults = Parameters()
    fields = {
        "version": INTERFACE_VERSION,
        "scheme": messages.SCHEMES.index(defaults.scheme),
        "subtraction": messages.SUBTRACTIONS.index("paper"),
        "rescue": 1,
        "tolerance": DEFAULT_TOLERANCE,
        **{name: getattr(defaults, name) for name in messages.NUMBERS},
        "ckm[0][0][0]": 1,
        "ckm[1][1][0]": 1,
    }
    return ", ".join(f".{name} = {value!r}" for name, value in fields.items())


def _c_string(text: str) -> str:
    """Every byte in octal, so that a path stays text whatever it holds."""
    return '"' + "".join(f"\\{byte:03o}" for byte in os.fsencode(text)) + '"'


def _pkg_config_prefix(folder: Path) -> str:
    prefix = os.path.abspath(folder)
    if re.search(r"[$\n\r]", prefix):  # these have no escape that every pkg-config knows
        return "${pcfiledir}/../.."
    return re.sub(r"""([\s\\'"#])""", r"\\\1", prefix)
