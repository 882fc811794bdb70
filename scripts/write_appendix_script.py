"""Write singular_scripts/appendix.sing from the table of decompositions and the statements of the worked example."""

from collections.abc import Iterable
from pathlib import Path

from pyvjj.ancillary.decomposition_tables import appendix_table
from pyvjj.geometry.worked_example import GRAM, GRAM_IDENTITY, STATEMENTS
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.support.files import write_text
from pyvjj.symbolic.atoms import OPEN, Chain, Gram, Mandelstam, Tree, atom_of, legs_of
from pyvjj.symbolic.brackets import definition

TARGET = Path(__file__).parent.parent / "singular_scripts" / "appendix.sing"

HEAD = """\
// Appendix B and the worked example of arXiv:2503.10595, with the misprints corrected, as equalities of ideals over Q.
// In this folder, run  Singular -q appendix.sing  and see "true" on every line.
// Written by scripts/write_appendix_script.py.

< "spinors.sing";
< "ideals.sing";
< "decompositions.sing";
def R = spinorRing(6, 0); setring R;
proc report(string name, int outcome) { list words = "FALSE", "true"; print(name + ": " + words[outcome + 1]); }
"""


def vector(legs: Iterable[int]) -> str:
    return f"intvec({','.join(map(str, legs))})"


def atom_text(symbol: Tree, component: int) -> str:
    atom = atom_of(symbol)
    if isinstance(atom, Mandelstam):  # the ring of one decay current has s_56 only as s_1234
        return f"mandelstam({vector(range(1, 5) if atom.legs == (5, 6) else atom.legs)})"
    if isinstance(atom, Gram):
        return f"gram({vector(atom.corners[0])}, {vector(atom.corners[1])})"
    assert isinstance(atom, Chain)
    if len(atom.slots) == 1:
        return f"spab({atom.left}, {vector(atom.slots[0])}, {atom.right})"
    if atom.slots:
        return f"({text(definition(atom))})"
    if atom.left == OPEN:
        return f"{('ab' if atom.starts_with_angle else 'cd')[component]}{atom.right}"
    return f"{'spa' if atom.starts_with_angle else 'spb'}({atom.left},{atom.right})"


def text(tree: Tree, component: int = 0) -> str:
    """With its terms sorted, so that the file does not depend on the version of symengine."""
    if tree.is_Symbol:
        return atom_text(tree, component)
    if tree.is_Pow:
        return f"({text(tree.args[0], component)})^{tree.args[1]}"
    if tree.is_Add:
        return "(" + " + ".join(sorted(text(term, component) for term in tree.args)) + ")"
    if tree.is_Mul:
        return "*".join(sorted(text(factor, component) for factor in tree.args))
    return f"({tree})"


def ideal(members: Iterable[Tree | str]) -> str:
    trees = [parse_expression(member) if isinstance(member, str) else member for member in members]
    return f"ideal({', '.join(text(tree, index) for tree in trees for index in range(1 + (OPEN in legs_of(tree))))})"


def script() -> str:
    table = appendix_table()
    lines = [HEAD, *(f"ideal {name} = {ideal(trees)};" for name, trees in table.primaries.items()), ""]

    def report(name: str, claim: str) -> None:
        lines.append(f'report("{name}", {claim});')

    for name, row in table.rows.items():
        parts = (
            part if images == tuple(sorted(images)) and not bar else f"relabel({part}, {vector(images)}, {bar:d})"
            for part, (images, bar, _) in row.components
        )
        report(name, f"isIntersection({ideal(row.generators)}, list({', '.join(parts)}))")
        if row.also_equals:
            report(f"{name}, second form", f"equalIdeals({ideal(row.generators)}, {ideal(row.also_equals)})")
    for name, radical in table.radicals.items():
        report(f"radical of {name}", f"hasRadical({name}, {radical})")
    assert table.example
    report(
        "two-loop example",
        f"isIntersection({ideal(table.example[0])}, list({', '.join(map(ideal, table.example[1]))}))",
    )

    lines.append("")
    report("Gram identity", f"holds(ideal(0), {ideal([GRAM_IDENTITY])})")
    for number, statement in enumerate(STATEMENTS.values(), 1):
        lines.append(
            f"def R{number} = {'decayRing(0)' if statement.decay_current else 'spinorRing(6, 0)'}; setring R{number};"
        )
        powers = []
        for factor, difference in statement.radicals:
            report(f"example {number}, radical", f"hasRadical({ideal([GRAM, factor])}, {ideal([difference, factor])})")
            powers.append(
                f"rootPower({text(parse_expression(difference))}, {text(parse_expression(factor))}, {statement.power})"
            )
        report(
            f"example {number}, power {statement.power}",
            f"isIntersection({ideal(statement.result)}, list({', '.join(powers)}))",
        )
    return "\n".join([*lines, "quit;\n"])


if __name__ == "__main__":
    write_text(TARGET, script())
