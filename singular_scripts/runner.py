"""The one module that runs Singular.

Singular carries on after an error and exits with 0, and it only warns where a result is wrong. So our code prints
its results through `answer(...)`, and any other line of output is a failure.
"""

import contextlib
import functools
import os
import threading
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from pyvjj.errors import ToolError
from pyvjj.singular_scripts.programs import find_singular, warn_if_untested
from pyvjj.support.files import write_text
from pyvjj.support.processes import Child, Deadline

LIBRARIES = ("spinors.sing", "ideals.sing", "decompositions.sing", "primality.sing")

_PREAMBLE = 'option(noredefine);\nproc answer(value) { print("= " + string(value)); }\n'
_END = "pyvjj: end of call"
_recordings: ContextVar[tuple[list[str], ...]] = ContextVar("recordings", default=())


@functools.cache
def _libraries() -> str:
    return "\n".join((Path(__file__).parent / name).read_text(encoding="utf-8") for name in LIBRARIES) + _PREAMBLE


class _Session(threading.local):
    """One process for each thread, kept between calls. No call leaves anything in it for the next."""

    child: Child | None = None
    program = ""

    def run(self, code: str, deadline: Deadline) -> list[str]:
        program = find_singular()
        if self.child is None or not self.child.alive or program != self.program:
            self.close()
            warn_if_untested(program)
            self.child, self.program = Child([program, "--quiet", "--no-tty", "--no-rc", "--random=1"]), program
            code = _libraries() + code
        lines = self.child.exchange(f'{code}print("{_END}");\n', deadline, until=_END + "\n").splitlines()
        if faults := [line.strip() for line in lines if not line.startswith("= ")]:
            self.close()
            raise ToolError(f"Singular ({program}) reported: " + " / ".join(faults[:3])[:400])
        return [line[2:] for line in lines]

    def close(self) -> None:
        if self.child is not None:
            self.child.close()
        self.child = None


_session = _Session()


def run_singular(code: str, deadline: Deadline) -> list[str]:
    """Run statements after our libraries, and return what each `answer(...)` printed.

    The code must come from our own printers. It runs inside a procedure, so an error stops it at once.
    """
    call = f"proc computation()\n{{\n{code}\n}}\ncomputation(); kill computation;\n"
    for calls in _recordings.get():
        calls.append(call)
    return _session.run(call, deadline)


def stop_singular() -> None:
    """End this thread's process. The next call starts another."""
    _session.close()


@contextlib.contextmanager
def singular_script(path: str | os.PathLike[str]) -> Iterator[None]:
    """Write all that Singular is asked inside the block as a script that stands alone: `Singular -q FILE`.

    It is written after a time-out too, so that the computation can be left to run elsewhere.

    >>> import pathlib, pyvjj
    >>> with pyvjj.singular_script("member.sing"):
    ...     pyvjj.Ideal("⟨12⟩", "⟨13⟩").contains("⟨14⟩⟨23⟩")
    True
    >>> "ring" in pathlib.Path("member.sing").read_text()
    True
    """
    calls: list[str] = []
    token = _recordings.set((*_recordings.get(), calls))
    try:
        yield
    except BaseException:
        if calls:
            write_text(path, _script(calls))
        raise
    else:
        write_text(path, _script(calls))
    finally:
        _recordings.reset(token)


def _script(calls: list[str]) -> str:
    return "\n".join(
        ["// pyvjj-singular-script, version 1. Run it with: Singular -q FILE\n", _libraries(), *calls, "quit;\n"]
    )
