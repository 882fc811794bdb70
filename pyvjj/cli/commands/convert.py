"""`pyvjj convert`."""

from pathlib import Path

import click

from pyvjj.cli.common import data_option, dialect_option, emit, example, json_option
from pyvjj.cli.expression_options import symbols_option


@click.command(
    "convert",
    epilog=example('pyvjj convert "<1|2+3|4]/s_{123}" --to sam', "pyvjj convert own/quarks_nmhv/coeff_3.tex --to text"),
    context_settings={"ignore_unknown_options": True},  # an expression may start with a minus
)
@click.argument("source")
@click.option("--to", "notation", required=True, type=click.Choice(["tex", "sam", "text"]), help="What to write.")
@dialect_option
@click.option(
    "--legs",
    default="6",
    metavar="LEGS",
    help='Their names, as in "a b c d"; or their number, for Δ_ijk, Ω_ijk and Π_ijk.',
)
@symbols_option
@click.option("--out", type=click.Path(path_type=Path), metavar="FILE", help="Write to a file.")
@data_option
@json_option
def command(
    source: str,
    notation: str,
    dialect: str,
    legs: str,
    declared: tuple[str, ...],
    out: Path | None,
    data: Path | None,
    as_json: bool,
) -> None:
    """Write an expression, a file of them, or a basis in another notation."""
    from pyvjj.ancillary.compiled import open_source
    from pyvjj.parsers.expressions.printers import to_sam, to_sam_list, to_tex, to_text
    from pyvjj.support.files import write_text
    from pyvjj.symbolic.symbols import declare

    trees = open_source(source, data).parse(legs=legs, symbols=declare(declared))
    if notation == "tex":
        text = to_tex(*trees)
    elif notation == "sam":
        text = to_sam(trees[0], dialect) if len(trees) == 1 else to_sam_list(trees, dialect)
    else:
        text = ";\n".join(map(to_text, trees))
    if out:
        write_text(out, text + "\n")
        emit(as_json, "conversion", {"out": str(out), "expressions": len(trees)}, f"wrote {out}")
    else:
        emit(as_json, "conversion", {"text": text, "expressions": len(trees)}, text)
