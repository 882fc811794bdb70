"""The parsers on ten times the input, on input made to be slow, and past their limits.

python -m benchmarks.scaling [WORD]    # only the cases whose name holds WORD

Each case runs in a process of its own, under a cap on memory and processor time.
"""

import gzip
import itertools
import json
import os
import re
import resource
import signal
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.measure import ROOT, report
from pyvjj.errors import PyvjjError
from pyvjj.parsers.expressions.sources import read_source
from pyvjj.parsers.matrices.monomials import read_monomials
from pyvjj.parsers.matrices.sparse import read_matrix
from pyvjj.parsers.momenta.events import read_events
from pyvjj.parsers.momenta.points import read_points

MEMORY_CAP, SECONDS_CAP = 2**30, 30
QUICK_SECONDS = 3.0
POINT = np.array(json.loads((ROOT / "examples/point.json").read_text())["momenta"], dtype=float)
LHE_HEAD, LHE_EVENT = (ROOT / "examples/events.lhe").read_text().split("<event>")[:2]

Reader = Callable[[Path], object]


def stream(path: Path) -> int:
    return sum(len(chunk) for chunk in read_events(path, 500))


def polynomial(terms: int) -> str:
    powers = itertools.islice(itertools.product(range(1, 30), repeat=4), terms)
    return "+".join(f"{a + b}/7⟨12⟩^{a}[23]^{b}⟨1|2+3|4]^{c}s_{{123}}^{d}" for a, b, c, d in powers)


def rows(form: str) -> str:
    return "".join(" ".join(form % value for value in leg) + "\n" for leg in POINT)


# The reader, the usual size, and the file of a given size.
USUAL: dict[str, tuple[Reader, int, Callable[[int], str | np.ndarray]]] = {
    "expression, terms": (read_source, 5000, polynomial),
    "expression, fractions": (
        read_source,
        300,
        lambda n: "+".join(f"({i}⟨12⟩+[34])/(s_12-{i}s_34)^2" for i in range(n)),
    ),
    "matrix, entries": (read_matrix, 25_000, lambda n: "".join(f"{i // 900} {i % 900} -{i}/36\n" for i in range(n))),
    "monomials, lines": (read_monomials, 2000, lambda n: "-str5*F[1,2]^2*im[1,1]\n" * n),
    "points in JSON": (read_points, 2000, lambda n: json.dumps({"momenta": [POINT.tolist()] * n})),
    "events in JSON": (stream, 6000, lambda n: json.dumps({"momenta": [POINT.tolist()] * n})),
    "events in a table of 6 digits": (stream, 2000, lambda n: rows("%.6g") * n),
    "events in Les Houches": (stream, 2000, lambda n: f"{LHE_HEAD}{f'<event>{LHE_EVENT}' * n}</LesHouchesEvents>"),
    "events in .npy": (stream, 50_000, lambda n: np.tile(POINT, (n, 1, 1))),
}

# A start, and a piece to repeat after it: what makes a careless regular expression or parser quadratic.
AWKWARD = [
    *(
        ("", piece)
        for piece in ("(*", "/*\n", " ", "\n", "\r", '"', "1", "1 ", "a ", "-", "\\", "%\n", "<!a>\n", "x\n")
    ),
    *(("1", piece) for piece in (",", " ", "\t", ";", "`", ".000", "*1", "+1", "/2", "^1", "+-", "i")),
    *(("[[1,", piece) for piece in (" ", "- ", "(*", "(1", '"",', "\\\n")),
    *(("⟨12⟩", piece) for piece in ("⟨12⟩", "*⟨12⟩", " ", "+⟨12⟩/[12]", "+⟨12⟩", "(", "+(432165,True)", ";a=1")),
    *(("\\frac{", piece) for piece in ("\\;", "\\phantom{", "\\text{", "$", "\\begin{a}")),
    ("⟨1|2", "+2"),
    ("⟨1", "|2"),
    ("Spab[1", ",2"),
    ("s_{", "1"),
    ("F[1,1]", "*F[1,1]"),
    ("<LesHouchesEvents>\n", "<event"),
    ("<LesHouchesEvents>\n<event>\n", "1 "),
]
AWKWARD_BYTES = 50_000


def _gzip_bomb() -> bytes:
    return gzip.compress(b"\n" * 2**24) * 1000


PAST_LIMITS: dict[str, tuple[Reader, Callable[[], str | bytes]]] = {
    "expression: size": (read_source, lambda: "1+" * 2**25 + "1"),
    "expression: 16 GB in gzip": (read_source, _gzip_bomb),
    "expression: nesting": (read_source, lambda: "(" * 10**6 + "1" + ")" * 10**6),
    "expression: exponent": (read_source, lambda: "⟨12⟩^99999999999"),
    "expression: tower of powers": (read_source, lambda: "(((9^999)^999)^999)^999"),
    "expression: digits": (read_source, lambda: "7" * 10**7),
    "expression: power of ten": (read_source, lambda: "1e999999999"),
    "expression: sum of fractions": (read_source, lambda: "+".join(f"1/{10**3000 + i}" for i in range(2000))),
    "expression: doubling names": (read_source, lambda: "a=⟨12⟩+[12];" + "a=a*(a+1);" * 100),
    "matrix: size": (read_matrix, lambda: "0 0 1\n" * 2**24),
    "matrix: index": (read_matrix, lambda: "1e+3999 0 1\n"),
    "matrix: digits": (read_matrix, lambda: "0 0 1/" + "7" * 10**6),
    "monomials: exponent": (read_monomials, lambda: "F[1,1]^" + "9" * 10**5),
    "points: nesting": (read_points, lambda: "[" * 10**7),
    "points: legs": (read_points, lambda: json.dumps([[1, 0, 0, 1]] * 10**6)),
    "points: digits": (read_points, lambda: rows("%.5000f")),
    "points: exponent": (read_points, lambda: rows("%fe999999999")),
    "events: 16 GB in gzip": (stream, _gzip_bomb),
    "events: 16 GB in gzip, after an event": (stream, lambda: gzip.compress(rows("%.16e").encode()) + _gzip_bomb()),
    "events: one line": (stream, lambda: "1 " * 10**7),
    "events: no numbers": (stream, lambda: "word\n" * 10**7),
}


def _megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def capped(reader: Reader, path: Path) -> tuple[float, float, str]:
    """Processor seconds, added peak memory in MB, and "read", "refused" or what else happened."""
    receiver, sender = os.pipe()
    if (child := os.fork()) == 0:
        resource.setrlimit(resource.RLIMIT_AS, (int(_megabytes("VmSize") * 2**20) + MEMORY_CAP,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (SECONDS_CAP,) * 2)
        memory, start, outcome = _megabytes("VmRSS"), time.process_time(), "read"
        try:
            reader(path)
        except BaseException as error:
            outcome = "refused" if isinstance(error, PyvjjError) else type(error).__name__
        os.write(sender, json.dumps([time.process_time() - start, _megabytes("VmHWM") - memory, outcome]).encode())
        os._exit(0)
    os.close(sender)
    with os.fdopen(receiver) as pipe:
        answer = pipe.read()
    _, status = os.waitpid(child, 0)
    seconds, memory, outcome = json.loads(answer) if answer else (SECONDS_CAP, 0, signal.strsignal(status & 127))
    return seconds, memory, outcome


def save(path: Path, content: str | bytes | np.ndarray) -> Path:
    with path.open("wb") as file:
        if isinstance(content, np.ndarray):
            np.save(file, content)
        else:
            file.write(content.encode() if isinstance(content, str) else content)
    return path


def ten_times(path: Path, word: str) -> None:
    for name, (reader, size, make) in USUAL.items():
        if word in name:
            reader(save(path, make(2)))  # imports and grammars are not part of the growth
            small, large = (capped(reader, save(path, make(count))) for count in (size, 10 * size))
            assert small[2] == large[2] == "read", (name, small, large)
            report(f"{name}: time for one of {10 * size:,}", large[0] / size * 1e5, "µs")
            report("    time, over that for a tenth", large[0] / small[0], "times", at_most=15)
            bound = 2 if reader is stream else 15
            report(
                f"    memory ({large[1]:.0f} MB), over that for a tenth",
                large[1] / max(small[1], 10),
                "times",
                at_most=bound,
            )


def awkward(path: Path, word: str) -> None:
    readers: dict[str, Reader] = {
        "expression": read_source,
        "matrix": read_matrix,
        "monomials": read_monomials,
        "events": stream,
    }
    for name, reader in readers.items():
        if word not in f"awkward {name}":
            continue
        slowest = 0.0
        for start, piece in AWKWARD:
            seconds, _, outcome = capped(reader, save(path, start + piece * (AWKWARD_BYTES // len(piece.encode()))))
            slowest = max(slowest, seconds)
            if seconds > 2 * QUICK_SECONDS or outcome not in ("read", "refused"):
                print(f"    {start!r} + {piece!r} * many: {seconds:.1f} s, {outcome}")
        report(
            f"awkward {name}: the slowest of {len(AWKWARD)} files of {AWKWARD_BYTES // 1000} kB",
            slowest,
            "s",
            at_most=2 * QUICK_SECONDS,
        )


def past_limits(path: Path, word: str) -> None:
    for name, (reader, make) in PAST_LIMITS.items():
        if word in f"limit of {name}":
            seconds, memory, outcome = capped(reader, save(path, make()))
            seconds = seconds if outcome == "refused" else float("inf")
            report(f"limit of {name}: {outcome}, in {memory:.0f} MB", seconds, "s", at_most=QUICK_SECONDS)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        for part in (ten_times, awkward, past_limits):
            part(Path(folder, "input"), sys.argv[1] if sys.argv[1:] else "")
