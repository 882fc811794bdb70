"""What a user waits for: starting, loading a remainder, and `pyvjj verify`. Each is a fresh process on warm caches."""

import json

from benchmarks.measure import report, run_process

SYMBOLIC_CHECKS = {
    "weights",
    "poles",
    "bases",
    "helicity-spaces",
    "trees",
    "scale-identities",
    "symmetry",
    "spurious-poles",
}


def fastest(*arguments: str) -> float:
    return min(run_process(*arguments)[0] for _ in range(3))


def main() -> None:
    report("import pyvjj", fastest("-c", "import pyvjj"), "s", at_most=1)
    report("  and a first expression", fastest("-c", "import pyvjj; pyvjj.Expression('<12>')"), "s")
    report("pyvjj --help", fastest("-m", "pyvjj", "--help"), "s", at_most=0.3)
    seconds, peak, _ = run_process("-c", "import pyvjj; pyvjj.load_remainder('gluonsmp', loops=2)")
    report("the largest two-loop remainder as an expression", seconds, "s", at_most=10)
    report("  peak memory", peak, "MB", at_most=2048)
    run_process("-m", "pyvjj", "verify", "--strict")
    seconds, _, output = run_process("-m", "pyvjj", "verify", "--strict", "--json")
    report("pyvjj verify", seconds, "s", at_most=120)
    checks = {check["name"]: check["seconds"] for check in json.loads(output)["checks"]}
    report("  its symbolic checks", sum(checks[name] for name in SYMBOLIC_CHECKS), "s", at_most=60)


if __name__ == "__main__":
    main()
