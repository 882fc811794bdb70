"""How each notation spells the leaves of a tree: atoms, free symbols, constants and functions."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from pyvjj.errors import InputError
from pyvjj.symbolic.atoms import (
    BOLD_DIGITS,
    OPEN,
    Atom,
    Chain,
    Gram,
    Mandelstam,
    Momentum,
    is_massive,
    label_text,
    leg_number,
    momentum_text,
)
from pyvjj.symbolic.functions import CONSTANT_NAME
from pyvjj.symbolic.symbols import GREEK, MASS, is_free_name

DIALECTS = ("native", "antares")

_NAME_OF_GREEK = {letter: name for name, letter in GREEK.items()}
_PLAIN_DIGITS = str.maketrans(BOLD_DIGITS, "0123456789")
# Mathematica's and S@M's own names start with a capital. Those of one or two letters are few, and so are ours.
_TAKEN_IN_MATHEMATICA = re.compile(
    r"[CDEFKNOSs]|Do|If|I[mn]|L[as]|MP2?|O[nr]|Re|S[mp]|Up|im|re|[A-Z][A-Za-z]{2,}[0-9]*[A-Z]?"
)


@dataclass(frozen=True)
class Notation:
    atom: Callable[[Atom], str]
    symbol: Callable[[str], str]
    functions: tuple[str, str, str]  # formats for log, Li2 and sqrt
    times: str = ""
    power: str = "^{}"
    fraction: str = ""  # a format for the two halves; without one, a slash
    imaginary_unit: str = "i"
    # antares splits a numerator at its first parenthesis that opens on a digit.
    for_antares: bool = False

    def function(self, name: str, argument: str) -> str:
        return self.functions[("log", "Li2", "sqrt").index(name)].format(argument)


def _plain_atom(atom: Atom) -> str:
    if not isinstance(atom, Chain) or OPEN not in atom.legs:
        return atom.name
    inside = "|".join([label_text(atom.left), *map(momentum_text, atom.slots), label_text(atom.right)])
    text = atom.name[0] + inside + atom.name[-1]
    # Without parentheses, what follows the last bar could be read as more of the chain.
    return text[2:] if atom.left == OPEN else f"({text[:-2]})"


def _latex_atom(atom: Atom) -> str:
    text = _plain_atom(atom).replace("⟨", r"\langle ").replace("⟩", r"\rangle ")
    text = text.replace("Δ", r"\Delta").replace("tr5", r"\mathrm{tr5}")
    if text.isascii():
        return text
    return re.sub(f"[{BOLD_DIGITS}]+", lambda bold: rf"\mathbf{{{bold[0].translate(_PLAIN_DIGITS)}}}", text)


def _antares_atom(atom: Atom) -> str:
    """antares knows tr5 of a massive leg only with bars."""
    if atom.name.startswith("tr5") and any(map(is_massive, atom.legs)):
        return f"tr5({'|'.join(map(label_text, atom.legs))})"
    return _plain_atom(atom)


def _latex_symbol(name: str) -> str:
    if constant := CONSTANT_NAME.fullmatch(name):
        return rf"\zeta_{{{constant[1]}}}" if constant[1] else r"\pi"
    if not is_free_name(name):
        return name
    base, _, subscript = name.partition("_")
    return _latex_word(base) + (f"_{{{_latex_word(subscript)}}}" if subscript else "")


def _latex_word(word: str) -> str:
    if word in GREEK or word in _NAME_OF_GREEK:
        return "\\" + _NAME_OF_GREEK.get(word, word)
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


def _antares_symbol(name: str) -> str:
    return name if re.fullmatch(MASS, name) else _latex_symbol(name)


def _mathematica_symbol(name: str) -> str:
    """A user's name must not be taken for one of Mathematica's, nor its underscore for a pattern."""
    if constant := CONSTANT_NAME.fullmatch(name):
        return f"Zeta[{constant[1]}]" if constant[1] else "Pi"
    if not is_free_name(name):
        return name
    base, _, subscript = name.partition("_")
    if _TAKEN_IN_MATHEMATICA.fullmatch(base):
        base = f"pyvjj`{base}"
    return f'Subscript[{base},"{subscript}"]' if subscript else base


def _mathematica_atom(atom: Atom, is_native: bool) -> str:
    if OPEN in atom.legs:
        raise InputError("an open spinor index cannot be written in S@M")

    def label(leg: int) -> str:
        if is_massive(leg):
            return f"Massive[{leg_number(leg)}]"
        return str(abs(leg)) if is_native else f"Sp[{abs(leg)}]"

    def labels(legs: Iterable[int]) -> str:
        return ",".join("-" * (leg < 0) + label(leg) for leg in legs)

    def slashed(slot: Momentum) -> str:
        if not is_native:
            return f"{{{labels(slot)}}}"
        return "".join(f"{'+' if leg > 0 else '-'}Sm[{label(leg)}]" for leg in slot).removeprefix("+")

    if isinstance(atom, Chain):
        head = "Sp" + "ba"[atom.starts_with_angle] + "ba"[atom.ends_with_angle]
        return f"{head}[{','.join([label(atom.left), *map(slashed, atom.slots), label(atom.right)])}]"
    if isinstance(atom, Gram):
        return "Delta[{" + "},{".join(map(labels, atom.corners)) + "}]"
    head = ("s" if is_native else "S") if isinstance(atom, Mandelstam) else "tr5"
    return f"{head}[{labels(atom.legs)}]"


def mathematica(dialect: str) -> Notation:
    if dialect not in DIALECTS:
        raise InputError(f"the dialect is {' or '.join(DIALECTS)}, not {dialect!r}")
    return Notation(
        lambda atom: _mathematica_atom(atom, dialect == "native"),
        _mathematica_symbol,
        ("Log[{}]", "PolyLog[2,{}]", "Sqrt[{}]"),
        times="*",
        imaginary_unit="I",
    )


_TEX_FUNCTIONS = r"\log\left({}\right)", r"\mathrm{{Li}}_2\left({}\right)", r"\sqrt{{{}}}"

PLAIN = Notation(_plain_atom, str, ("log({})", "Li2({})", "sqrt({})"))
LATEX = Notation(_latex_atom, _latex_symbol, _TEX_FUNCTIONS, power="^{{{}}}", fraction=r"\frac{{{}}}{{{}}}")
ANTARES = Notation(_antares_atom, _antares_symbol, _TEX_FUNCTIONS, power="^{{{}}}", for_antares=True)
