"""The process that holds a kernel: `python -m pyvjj.wolfram.worker [KERNEL]`. Without a kernel it runs Mathics3.

It reads {"package": path, "statements": [...]} as JSON, and prints the last statement's value, which must be nested
lists of integers. The parent enforces the time limit by ending this process and its descendants.
"""

import contextlib
import json
import subprocess
import sys
from typing import Any

RESULT_MARK = "\npyvjj-result:"
FAULT_MARK = "\npyvjj-fault:"


def _run_on_kernel(kernel: str, package: str, statements: list[str]) -> Any:
    from wolframclient.evaluation import WolframLanguageSession
    from wolframclient.language import wl, wlexpr

    # Nobody reads the kernel's own pipes, and a full one would block it.
    session = WolframLanguageSession(kernel, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, STARTUP_TIMEOUT=120)
    try:
        session.start()
        session.evaluate(wl.Get(package))
        return [session.evaluate(wlexpr(statement)) for statement in statements][-1]
    finally:
        with contextlib.suppress(Exception):
            session.stop()


def mathics_session() -> Any:
    from mathics.core.load_builtin import import_and_load_builtins
    from mathics.session import MathicsSession

    import_and_load_builtins()
    session = MathicsSession(character_encoding="ASCII")
    session.evaluate("$IterationLimit = Infinity")
    return session


def _run_on_mathics(package: str, statements: list[str]) -> Any:
    from mathics.core.atoms import String
    from mathics.core.expression import Expression
    from mathics.core.symbols import Symbol

    session = mathics_session()
    Expression(Symbol("System`Get"), String(package)).evaluate(session.evaluation)
    return [session.evaluate(statement) for statement in statements][-1].to_python()


def _encoded(value: Any) -> Any:
    """In hexadecimal, which has no limit on its length."""
    if hasattr(value, "__len__") and not isinstance(value, str):
        return [_encoded(item) for item in value]
    return hex(value)


def main() -> None:
    request = json.load(sys.stdin)
    job = request["package"], request["statements"]
    try:
        result = _run_on_kernel(sys.argv[1], *job) if len(sys.argv) > 1 else _run_on_mathics(*job)
        print(RESULT_MARK + json.dumps(_encoded(result)))
    except Exception as error:
        print(f"{FAULT_MARK}{type(error).__name__}: {error}"[:500])


if __name__ == "__main__":
    main()
