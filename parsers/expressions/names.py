"""The names that a text may use: its free symbols, and the left-hand sides of its earlier equations."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import symengine

from pyvjj.errors import InputError
from pyvjj.parsers.expressions.edits import nested
from pyvjj.parsers.expressions.notations import Atoms
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.legs import Legs
from pyvjj.symbolic.symbols import GREEK, LETTER

_OTHER_SPELLING = GREEK | {letter: name for name, letter in GREEK.items()}
_ARGUMENTS = re.compile(rf"(?<=[\w}}\])'*+-])\s*+(?:{nested('(', ')')}|{nested('[', ']')})(?!\s*+[0-9])")
_SCRIPT = re.compile(rf"[_^]\s*+(?:{nested('{', '}')}|[-+*])")
_NAME_LIKE = re.compile(rf"\s*+[-+]?(?=.*[{LETTER}])[\w\s\\{{}}⦃⦄|'^/*.,]++")
_PATTERN = re.compile(r"([A-Za-z][A-Za-z0-9]*+)_(?:[A-Z][A-Za-z]*+)?")
_LEG_CALL = re.compile(rf"\b(?:Sp[ab][ab]|[sS]|MP2?|tr5){nested('[', ']')}")
_ATOM_AFTER_NAME = re.compile(r"s_?\{?[0-9]|s_\{|tr5|Δ_")


@dataclass(frozen=True)
class Meaning:
    tree: Tree
    length: int = 0  # of its text, with the names in it written out

    @property
    def is_free_symbol(self) -> bool:
        return not self.length


class Names:
    """Two spellings are one name if they differ only in braces and spaces: r_{1} is r_1."""

    def __init__(self, symbols: Iterable[str], *, is_tex: bool, is_mathematica: bool) -> None:
        self._is_tex, self._is_mathematica = is_tex, is_mathematica
        self._meanings: dict[str, Meaning] = {}
        self._prefixes: set[str] = set()
        self.symbols = set(symbols)
        # The short cut for plain terms would take the start of these for an atom.
        self.hide_atoms = False
        for name in self.symbols:
            for spelling in _spellings(name):
                self._add(spelling, Meaning(symengine.Symbol(name)))
        for name in self.symbols:  # if both mu and μ are declared, each is itself
            self._add(name, Meaning(symengine.Symbol(name)))

    def _add(self, key: str, meaning: Meaning) -> None:
        self._meanings[key] = meaning
        self._prefixes.update(key[:end] for end in range(1, len(key) + 1))
        self.hide_atoms |= bool(re.match(r"[iI]|[sΔΩΠ]_?[0-9]|str5|F\[", key))

    def suggest(self, constants: Mapping[str, Tree]) -> None:
        """Meanings that a declaration or an assignment overrides."""
        for name in constants.keys() - self._meanings.keys():
            self._add(name, Meaning(constants[name], len(name)))

    def __contains__(self, name: str) -> bool:
        return _key(name) in self._meanings

    def assign(self, left_side: str, meaning: Meaning | None) -> None:
        """None for a list, which later lines cannot use."""
        key = _key(left_side)
        known = self._meanings.get(key)
        if known and known.is_free_symbol:
            raise InputError(f"{key} is declared as a free symbol, and cannot be assigned to")
        if meaning is None:
            self._meanings.pop(key, None)
        elif key[0] not in "+-" and len(key) < 200:
            self._add(key, meaning)

    def match(self, text: str, start: int) -> tuple[int, Meaning | None]:
        """The end and the meaning of the longest name that starts here."""
        found: tuple[int, Meaning | None] = start, None
        key, depth, has_gap = "", 0, False
        for end in range(start + 1, min(len(text), start + 1000) + 1):
            character = text[end - 1]
            if character in "{}":
                depth, has_gap = depth + (1 if character == "{" else -1), True
            elif character.isspace():
                has_gap = True
            else:
                key += " " * (has_gap and key[-1:].isalnum() and character.isalnum()) + character
                has_gap = False
            if depth < 0 or (key and key not in self._prefixes) or (character == "{" and not key and not self._is_tex):
                break
            if not depth and not character.isspace() and key in self._meanings and self._may_end(text, end):
                found = end, self._meanings[key]
        return found

    def _may_end(self, text: str, end: int) -> bool:
        following = text[end : end + 1]
        if following in ("_", "'") or (following == "[" and self._is_mathematica):
            return False
        if not (text[end - 1].isalnum() and re.match(f"[{LETTER}0-9]", following)):
            return True
        # In TeX each letter is a factor. Elsewhere xy is a name of its own, and more likely a mistake than a product.
        return not following.isdigit() and (self._is_tex or bool(_ATOM_AFTER_NAME.match(text, end)))


def _key(text: str) -> str:
    return re.sub(r"(?<![^\W_]) | (?![^\W_])", "", " ".join(re.sub("[{}]", " ", text).split()))


def _spellings(name: str) -> Iterable[str]:
    base, _, subscript = name.partition("_")
    for head in {base, _OTHER_SPELLING.get(base, base)}:
        if not subscript:
            yield head
        for foot in {subscript, _OTHER_SPELLING.get(subscript, subscript)} - {""}:
            yield from (f"{head}_{foot}", f"Subscript[{head},{foot}]", f'Subscript[{head},"{foot}"]')


def is_label(left_side: str, atoms: Atoms) -> bool:
    r"""Whether what stands before an equals sign only names the formula, as A^{\rm tree}(1^-,2^-,3^+,4^+) does."""
    first_atom = atoms.match(left_side.strip(), 0)
    if first_atom == left_side.strip() and is_atom(first_atom, atoms):
        return False
    if first_atom.startswith(("Sp", "s", "z", "MP")) and is_atom(first_atom, atoms):
        return False
    if re.search(r"(?<![_^])[*/]\s*+$", left_side):  # x *= y
        return False
    bare = _ARGUMENTS.sub("", left_side)
    if not _NAME_LIKE.fullmatch(_SCRIPT.sub("", bare)):
        return False
    starts = (word.start() for word in re.finditer(rf"(?<![\\_^{LETTER}])(?:[sΔ]|tr5|Sp)", bare))
    return not any(is_atom(atoms.match(bare, start), atoms) for start in starts)


def is_atom(text: str, atoms: Atoms) -> bool:
    text = text.strip()
    try:
        return bool(text) and atoms.match(text, 0) == text and atoms.read(text) is not None
    except InputError:
        return False


def legs_of_definition(left_side: str, body: str, legs: Legs, symbols: set[str]) -> Legs:
    """In amp[p1_, p2_, p3_, p4_] = ..., the patterns name the legs in their order."""
    calls = [call for call in re.findall(nested("[", "]"), left_side) if _PATTERN.search(call)]
    names = [name for name in _PATTERN.findall(calls[-1]) if name not in symbols] if calls else []
    if not names or set(names) <= set(legs.names):
        return legs
    for place, name in enumerate(names, 1):
        number = re.search("[0-9]+$", name)
        if number and number[0] != str(place):
            raise InputError(
                f"is {name} leg {number[0]} by its name, or leg {place} by its place? Name the legs with legs="
            )
    if not names[0][-1].isdigit():
        _check_places(names, body)
    return Legs(legs.count, tuple(names), legs.massive)


def _check_places(names: list[str], body: str) -> None:
    """Nothing but its place gives such a pattern its number, so refuse what casts doubt on the places."""
    calls = re.sub(r"PolVec\[[^\]]*+\]", "", " ".join(_LEG_CALL.findall(body)))
    for label in re.findall(r"[\[,]\s*+([1-9])\s*+(?=[\],])", calls):
        if int(label) <= len(names):
            raise InputError(f"are {label} and {names[int(label) - 1]} one leg, or two? Name the legs with legs=")
    first = names[0]
    if len(first) > 1 and all(len(name) == 1 for name in names[1:]) and not re.search(rf"\b{first}\b", body):
        raise InputError(f"is {first} leg 1, or a parameter? Name the legs with legs=, or declare it as a symbol")
