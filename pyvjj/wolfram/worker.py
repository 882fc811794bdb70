"""The process that holds a kernel: `python -m pyvjj.wolfram.worker [KERNEL]`. Without a kernel it runs Mathics3.

It reads {"packages": [...], "statements": [...]} as JSON, and prints the last statement's value, which must be
nested lists of integers. The parent enforces the time limit by ending this process and its descendants.
"""

import contextlib
import json
import subprocess
import sys
from typing import Any

RESULT_MARK = "\npyvjj-result:"
FAULT_MARK = "\npyvjj-fault:"

Encoded = str | list["Encoded"]


def _run_on_kernel(kernel: str, packages: list[str], statements: list[str]) -> object:
    from wolframclient.evaluation import WolframLanguageSession
    from wolframclient.language import wl, wlexpr

    # Nobody reads the kernel's own pipes, and a full one would block it.
    session = WolframLanguageSession(kernel, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, STARTUP_TIMEOUT=120)
    try:
        session.start()
        for package in packages:
            session.evaluate(wl.Get(package))
        return [session.evaluate(wlexpr(statement)) for statement in statements][-1]
    finally:
        with contextlib.suppress(Exception):
            session.stop()


def _run_on_mathics(packages: list[str], statements: list[str]) -> object:
    from mathics.core.atoms import String
    from mathics.core.expression import Expression
    from mathics.core.symbols import Symbol

    from pyvjj.wolfram.mathics_session import mathics_session

    session = mathics_session()
    for package in packages:
        Expression(Symbol("System`Get"), String(package)).evaluate(session.evaluation)
    return [session.evaluate(statement) for statement in statements][-1].to_python()


def _encoded(value: Any) -> Encoded:
    """In hexadecimal, which has no limit on its length."""
    if hasattr(value, "__len__") and not isinstance(value, str):
        return [_encoded(item) for item in value]
    return hex(value)


def main() -> None:
    request = json.load(sys.stdin)
    job = request["packages"], request["statements"]
    try:
        result = _run_on_kernel(sys.argv[1], *job) if len(sys.argv) > 1 else _run_on_mathics(*job)
        print(RESULT_MARK + json.dumps(_encoded(result)))
    except Exception as error:
        print(f"{FAULT_MARK}{type(error).__name__}: {error}"[:500])


if __name__ == "__main__":
    main()
