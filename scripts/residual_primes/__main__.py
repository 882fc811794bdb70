"""Derive ancillary/residual_primes.json afresh, or the rows that are named, such as T_3."""

import json
import sys

from pyvjj.ancillary.decomposition_tables import RESIDUAL_FILE, two_loop_table
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.parsers.input.text import read_text
from pyvjj.support.files import write_text
from scripts.residual_primes.generators import further_generators


def save(name: str, texts: list[str]) -> None:
    known = json.loads(read_text(RESIDUAL_FILE))["generators"] if RESIDUAL_FILE.exists() else {}
    ordered = sorted((known | {name: texts}).items(), key=lambda entry: int(entry[0].removeprefix("N_")))
    lines = ",\n".join(f'  "{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in ordered)
    write_text(
        RESIDUAL_FILE,
        '{\n"format": "pyvjj-residual-primes", "version": 1,\n"source": "python -m scripts.residual_primes",\n'
        f'"generators": {{\n{lines}\n}}\n}}\n',
    )


def main(names: list[str]) -> None:
    rows = two_loop_table().rows
    for name in names or rows:
        if residual := rows[name].residual:
            trees = further_generators(rows[name])
            texts = list(map(to_text, trees))
            assert list(map(parse_expression, texts)) == trees, texts
            save(residual[0], texts)
            print(f"{residual[0]}: generators of {[len(text) for text in texts]} characters", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
