"""Finding something that runs the Wolfram Language, and running code on it within a time limit."""

import glob
import importlib.util
import json
import os
import re
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyvjj.errors import InputError, MissingDependencyError, ToolError
from pyvjj.support.extras import missing_extra
from pyvjj.support.processes import Child, Deadline
from pyvjj.wolfram.worker import FAULT_MARK, RESULT_MARK, Encoded

PACKAGE = Path(__file__).with_name("PyvjjBrackets.wl")
_PACKAGES = [str(PACKAGE), str(PACKAGE.with_name("crosscheck.wl"))]
BACKENDS = ("auto", "wolfram", "mathics")

_KERNEL_VARIABLES = ("PYVJJ_WOLFRAM_KERNEL", "WOLFRAM_KERNEL")
_KERNEL_NAMES = ("WolframKernel", "MathKernel")
_USUAL_PLACES = (
    "/usr/local/Wolfram/*/*/Executables/WolframKernel",
    "/opt/Wolfram/*/*/Executables/WolframKernel",
    "/Applications/Wolfram*.app/Contents/MacOS/WolframKernel",
    "/Applications/Mathematica*.app/Contents/MacOS/WolframKernel",
)
_NO_KERNEL = "no Wolfram kernel was found: give its path with --kernel or PYVJJ_WOLFRAM_KERNEL"


@dataclass(frozen=True)
class Backend:
    kernel: str | None  # None for Mathics3

    @property
    def name(self) -> str:
        return self.kernel or "Mathics3"

    def run(self, statements: list[str], time_limit: float | None) -> Any:
        """Load our package, run the statements, and give the last one's value: nested lists of integers."""
        command = [sys.executable, "-m", "pyvjj.wolfram.worker", *([self.kernel] if self.kernel else [])]
        request = json.dumps({"packages": _PACKAGES, "statements": statements})
        with Child(command) as child:
            output = child.exchange(request, Deadline(time_limit), until=None)
        if RESULT_MARK not in output:
            raise ToolError(f"{self.name} gave no answer: {output.rpartition(FAULT_MARK)[2].strip()[-500:]}")
        return _decoded(json.loads(output.partition(RESULT_MARK)[2].partition("\n")[0]))


def _decoded(value: Encoded) -> Any:
    return list(map(_decoded, value)) if isinstance(value, list) else int(value, 16)


def find_kernel(given: str | os.PathLike[str] | None = None) -> str | None:
    """The one given, else from the environment, PATH or the usual places. wolframclient does not search PATH."""
    from_environment = [os.environ[name] for name in _KERNEL_VARIABLES if os.environ.get(name)]
    if given or from_environment:
        named = given or from_environment[0]
        found = shutil.which(named)
        if not found:
            raise MissingDependencyError(f"{named}: there is no Wolfram kernel that can be run there")
        return os.path.abspath(found)

    places = [*_USUAL_PLACES]
    if installation := os.environ.get("WOLFRAM_INSTALLATION_DIRECTORY"):
        places.insert(0, os.path.join(glob.escape(installation), "*", "WolframKernel"))
    installed = [path for place in places for path in sorted(glob.glob(place), key=_version, reverse=True)]
    return next(filter(None, map(shutil.which, [*_KERNEL_NAMES, *installed])), None)


def _version(path: str) -> list[int]:
    return list(map(int, re.findall("[0-9]+", path)))


def choose_backend(backend: str = "auto", kernel: str | os.PathLike[str] | None = None) -> Backend:
    if backend not in BACKENDS:
        raise InputError(f"the back end is one of {', '.join(BACKENDS)}, not {backend!r}")
    if backend == "mathics" and kernel:
        raise InputError("Mathics3 takes no kernel")
    found = None if backend == "mathics" else find_kernel(kernel)
    if found:
        if not importlib.util.find_spec("wolframclient"):
            raise missing_extra("wolframclient", "wolfram")
        return Backend(found)
    if backend == "wolfram":
        raise MissingDependencyError(f"{_NO_KERNEL}, or take --backend mathics")
    if not importlib.util.find_spec("mathics"):
        advice = missing_extra("Mathics3", "mathics")
        if backend == "mathics":
            raise advice
        raise MissingDependencyError(f"{_NO_KERNEL} (with the extra 'wolfram'). Without one, {advice}")
    return Backend(None)
