"""Fuzz every parser with atheris (pip install atheris). Only our own errors may come out, and none may be slow.

python -m benchmarks.fuzz                       # 2,000 inputs each
python -m benchmarks.fuzz --runs 100000 [NAME]  # the full run, about half an hour
"""

import argparse
import gzip
import importlib
import io
import os
import re
import subprocess
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.measure import ROOT, report

SLOW_SECONDS = 2.0
MAX_INPUT_BYTES = 2000
FOUR_LEGS = [
    ["-5", "0", "0", "5"],
    ["-5", "0", "0", "-5"],
    ["5", "3.536", "3.536", "0"],
    ["5", "-3.536", "-3.536", "0"],
]
WORDS = (
    "⟨ ⟩ [ ] { } ( ) | ^ / * - + , ; : = ` *^ D+ e-400 e400 nan I j # % // (* *) \\ − ' 0 999999999 "
    "momenta angle square prime event leg mu px py pz E row col value True False <event> </event> <!-- --> "
    r"\frac \langle \rangle s_{ Δ_{ tr5_{ Ω_{ Π_{ Spaa[ Spbb[ Spab[ Sm[ Sp[ Delta[ λ λ~ ^1000 ^-1 \\ $ "
)


def _parser(name: str) -> Any:
    return importlib.import_module(f"pyvjj.parsers.{name}")


def _text(content: bytes) -> str:
    return str(_parser("input.text").decode_text([content], "input"))


def _file(content: bytes) -> None:
    with tempfile.NamedTemporaryFile() as file:
        file.write(content)
        file.flush()
        _parser("input.text").read_text(file.name)


def _momenta(content: bytes) -> None:
    """The length picks the reader, so that each input costs one run."""
    if len(content) % 3 == 0:
        list(_parser("momenta.events").parse_events([content], "input", 2, 4))
    else:
        _parser("momenta.points").parse_points([content], "input", 20 if len(content) % 3 == 1 else None)


def _table(delimiter: str, row: str = "{}\n") -> str:
    return "".join(row.format(delimiter.join(leg), n=n) for n, leg in enumerate(FOUR_LEGS, 1))


def _arrays() -> list[bytes]:
    import numpy as np

    point, files = np.array(FOUR_LEGS, dtype=float), []
    for array in (point, np.asfortranarray([point, point]), point.astype("f4").reshape(1, 16), point.astype(">c16")):
        np.save(file := io.BytesIO(), array)
        files.append(file.getvalue())
    return files


def _les_houches() -> list[str]:
    rows = [f"21 {1 if e[0] != '-' else -1} 0 0 0 0 {x} {y} {z} {e.lstrip('-')} 0 0 9\n" for e, x, y, z in FOUR_LEGS]
    event = f"<event a='1'>\n4 1 1.0 9.1D+01 0.1 0.1\n{''.join(rows)}# c\n<rwgt></rwgt>\n</event>\n"
    return [f"<LesHouchesEvents>\n<header>x</header><!-- c -->\n{event * n}</LesHouchesEvents>\nend" for n in (1, 2)]


# For each parser: how to run it, and the inputs to start from.
TARGETS: dict[str, tuple[Callable[[bytes], object], Callable[[], list[Any]]]] = {
    "text": (_file, lambda: ["\ufeffa−b\r\n% é (* c *)", "a\r\nb".encode("utf-16"), gzip.compress(b"a b", mtime=0)]),
    "numbers": (
        lambda b: _parser("input.numbers").parse_double(_text(b)),
        lambda: ["1.5D+02", "(1-2j)", "1.5`20*^3 - 2/3*I"],
    ),
    "matrices": (
        lambda b: _parser("matrices.sparse").parse_matrix(_text(b)),
        lambda: ["0 1 -1/3\n2 2 0\n", 'title\nvalue;row;col\n"2,5";1;1\n', "m = {{0, 1, 1.5`20}, {1., 1, 2}};"],
    ),
    "monomials": (
        lambda b: _parser("matrices.monomials").parse_monomials(_text(b)),
        lambda: ["1\n-str5*F[4,98]\n(F[2,23]*im[1,1]^2)/sqrtG3[1] # c\n"],
    ),
    "tables": (
        _momenta,
        lambda: [
            _table(" ") + "\n" + _table("\t"),
            "A title\nevent;leg;mu;E;px;py;pz\n" + _table(";", "1;{n};9;{}\n").replace(".", ","),
            "".join(f"E{n},px{n},py{n},pz{n}," for n in range(4)) + "\n" + _table(",", "{},"),
            _table(", ", "p_{n}^\\mu &= \\left({}\\right)\\,\\text{{GeV}}, \\\\\n"),
        ],
    ),
    "lists": (
        _momenta,
        lambda: [
            '{"a": {"b": [null, "\\n"]}, "momenta": [[' + _table(",", "[{}],") + "]]}",
            '(* c *) p = {{"E", "px", "py", "pz"},' + _table("`9, ", "{{{}}},") + "};",
            '{"angle": [[1,0],[0,1],[1,0],[0,1]], "square": [[1,[0,1]],[0,1],[-1,[0,-1]],[0,-1]], "prime": 13}',
        ],
    ),
    "les-houches": (_momenta, _les_houches),
    "arrays": (_momenta, _arrays),
    "expressions": (
        lambda b: _parser("expressions.grammar").parse_expressions(_text(b), open_indices=len(b) % 2 == 0),
        lambda: [
            "⟨12⟩^2[21]/(<1|2+3|4]*s_{123}) - 1/2i Δ_{14|23|56} + tr5_{1234} Ω_{135} + 1.5e3 λ1",
            "\\begin{my}\n$\\begin{gathered}\n\\scriptscriptstyle\\frac{(-1/2⟨1|2⟩+[3|4])}{⟨1|(2+3)|4]^{2}}+\\\\\n"
            "\\scriptscriptstyle(432165,\\;\\text{True},\\;-)\\phantom{+}\n\\end{gathered}$\n\\end{my}",
            "a = Spab[1, Sm[2] + Sm[3], 4]^-1 s[1,2]; (* c *) {a Spaa[Sp[1], Sp[2]], 1.5`20 Delta[{Sp[1],Sp[2]},"
            "{Sp[3],Sp[4]},{Sp[5],Sp[6]}]}",
            r"\def\a#1{\langle#1\rangle} \begin{align} A &= {\a{12} \over \spb1.2} \\ &- \ln(-s_{12}) \,. \end{align}",
            "c the sum\n      amp = za(j1,j2)**2 +\n     1  half*s(j1,j2)",
            "Symbol s12;\nLocal F = p1.p2 + i_*tr_+(1234)\n  - s12;\n.end",
        ],
    ),
    "basis-lists": (
        lambda b: _parser("expressions.sources").parse_basis_list(_text(b), "input"),
        lambda: ["['coeff_0',\n ('432165', True), # c\n \"coeff_1\",]"],
    ),
}


def fuzz(name: str, runs: int, seed: int, folder: Path) -> None:
    """Print a line for each kind of find, and go on. This never returns: libFuzzer ends the process."""
    atheris = importlib.import_module("atheris")
    for library in ("numpy", "flint", "pyparsing", "symengine", *["pylhe"] * (name == "les-houches")):
        importlib.import_module(library)  # before the hook, so that only our code guides the search
    with atheris.instrument_imports(include=["pyvjj"]):
        for module in (
            "momenta.events",
            "momenta.points",
            "matrices.sparse",
            "matrices.monomials",
            "expressions.sources",
        ):
            _parser(module)
    from pyvjj.errors import PyvjjError, PyvjjWarning

    run, starts = TARGETS[name]
    (folder / "corpus").mkdir()
    for index, start in enumerate(starts()):
        (folder / "corpus" / str(index)).write_bytes(start.encode() if isinstance(start, str) else start)
    (folder / "words").write_text(
        "".join('"\\x' + word.encode().hex(" ").replace(" ", "\\x") + '"\n' for word in WORDS.split())
    )
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", PyvjjWarning)
    seen = set()

    def one_input(content: bytes) -> None:
        start, find = time.process_time(), None
        try:
            run(content)
        except PyvjjError:
            pass
        except Exception as error:
            place = [frame for frame in traceback.extract_tb(error.__traceback__) if str(ROOT) in frame.filename][-1]
            find = f"{type(error).__name__} at {os.path.relpath(place.filename, ROOT)}:{place.lineno}"
        if time.process_time() - start > SLOW_SECONDS:
            find = f"slow ({time.process_time() - start:.0f} s)"
        if find and find not in seen:
            seen.add(find)
            print(f"{name}: {find}: {content!r}", flush=True)

    options = {"runs": runs, "seed": seed, "max_len": MAX_INPUT_BYTES, "timeout": 300, "dict": folder / "words"}
    atheris.Setup([name, str(folder / "corpus"), *(f"-{key}={value}" for key, value in options.items())], one_input)
    os.chdir(folder)  # libFuzzer leaves the input of a crash there
    atheris.Fuzz()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(TARGETS))
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--worker", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.worker:
        fuzz(arguments.names[0], arguments.runs, arguments.seed, arguments.worker)
    total = 0
    for name in arguments.names or TARGETS:
        with tempfile.TemporaryDirectory() as folder:
            options = [f"--runs={arguments.runs}", f"--seed={arguments.seed}", f"--worker={folder}"]
            command = [sys.executable, "-m", "benchmarks.fuzz", name, *options]
            worker = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")
            finds = worker.stdout.splitlines()
            done = re.search(r"Done (\d+) (?:runs )?in", worker.stderr)
            if not done:
                inputs = [path.read_bytes() for path in Path(folder).glob("*-*")]
                finds.append(f"{name}: the process died on {inputs}:\n{worker.stderr[-1500:]}")
        print("".join(f"{find}\n" for find in finds), end="")
        report(f"{name}: finds in {int(done[1]) if done else 0:,} inputs", len(finds), at_most=0)
        total += len(finds)
    sys.exit(1 if total else 0)


if __name__ == "__main__":
    main()
