"""Time antares on the gluon NMHV basis, and print the seconds as JSON. Other benchmarks run this in a fresh process."""

import importlib
import json

from benchmarks.measure import cpu_seconds

FIELDS = {"F_p": ("finite field", 2**31 - 19, 1), "complex": ("mpc", 0, 16)}


def main() -> None:
    from lips import Particles
    from syngular import Field

    importlib.import_module("antares.terms.lterms")  # its import is no part of loading the basis
    module = "antares_results.Vjj.qggqll.nmhv"
    seconds = {"load": cpu_seconds(lambda: importlib.import_module(module))}
    basis = importlib.import_module(module).lTerms
    for name, field in FIELDS.items():
        # antares remembers its results, so each run needs another point.
        points = iter([Particles(6, field=Field(*field), seed=seed) for seed in range(2)])
        seconds[name] = cpu_seconds(lambda points=points: basis(next(points)), repeats=2)
    print(json.dumps(seconds | {"fastest": min(seconds[name] for name in FIELDS)}))


if __name__ == "__main__":
    main()
