"""The legs of an expression: how many there are, their names, and which of them are massive."""

import numbers
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pyvjj.errors import InputError
from pyvjj.support.limits import MAX_LEGS
from pyvjj.symbolic.atoms import BOLD_DIGITS, Gram, Tree, atom_of, is_massive, leg_number
from pyvjj.symbolic.symbols import LETTER

DEFAULT_COUNT = 6
_FEWEST = 3  # a three-point amplitude is an expression, though no point has so few legs

_NAME = re.compile(rf"[{LETTER}\\][{LETTER}0-9_\\{{}}']{{0,40}}")
_BOLD_NUMBER = re.compile(f"[{BOLD_DIGITS}]{{1,2}}")


@dataclass(frozen=True)
class Legs:
    """`count` is None where the user left it open. `names[k - 1]` is the name of leg k, if they have names."""

    count: int | None = None
    names: tuple[str, ...] = ()
    massive: tuple[int, ...] = ()

    @classmethod
    def of(cls, legs: "LegsLike") -> "Legs":
        """From a number, or from names as in "a b c d". A massive leg is bold or has a star: "1 2 𝟑 t* 5*"."""
        if legs is None or isinstance(legs, Legs):
            return legs or cls()
        if isinstance(legs, str) and re.fullmatch(r"\s*[0-9]{1,9}\s*", legs):
            legs = int(legs)
        if isinstance(legs, numbers.Integral):
            return cls(_checked_count(int(legs)))
        if not isinstance(legs, Sequence):
            raise InputError(f"there are {_FEWEST} to {MAX_LEGS} legs, not {legs!r}")
        words = legs.replace(",", " ").split() if isinstance(legs, str) else [str(word) for word in legs]
        _checked_count(len(words))
        names = tuple(_checked_name(word.removesuffix("*"), place) for place, word in enumerate(words, 1))
        if len(set(names)) < len(names):
            raise InputError(f"two legs have the same name in {' '.join(words)!r}")
        massive = (place for place, word in enumerate(words, 1) if word[-1] == "*" or _BOLD_NUMBER.fullmatch(word))
        return cls(len(names), () if all(map(str.isdigit, names)) else names, tuple(massive))

    def covering(self, trees: Iterable[Tree]) -> "Legs":
        """With the bold legs of these trees, and with the count settled: six, unless the labels say otherwise."""
        atoms = [atom for tree in trees for symbol in tree.free_symbols if (atom := atom_of(symbol))]
        labels = {label for atom in atoms for label in atom.legs}
        massive = tuple(sorted({*self.massive, *(leg_number(label) for label in labels if is_massive(label))}))
        highest = max(map(leg_number, labels), default=0)
        if self.count is not None and highest > self.count:
            raise InputError(f"the expression names leg {highest}, but has {self.count} legs")
        if self.count is not None:
            return Legs(self.count, self.names, massive)
        has_all = massive and any(isinstance(atom, Gram) for atom in atoms)
        # With a massive leg the usual case is five: six massless legs, of which two are taken together.
        usual = DEFAULT_COUNT - 1 if massive else DEFAULT_COUNT
        return Legs(highest if has_all else max(usual, highest), self.names, massive)


LegsLike = Legs | int | str | Sequence[str] | None


def _checked_count(count: int) -> int:
    if not _FEWEST <= count <= MAX_LEGS:
        raise InputError(f"there are {_FEWEST} to {MAX_LEGS} legs, not {count}")
    return count


def _checked_name(word: str, place: int) -> str:
    if word.isdecimal():
        if len(word) > 2 or int(word) != place:
            raise InputError(f"leg {place} cannot have the name {word[:20]}: a number names the leg in its own place")
        return str(place)
    if not _NAME.fullmatch(word):
        raise InputError(rf"{word[:40]!r} cannot name a leg: take a name such as a, p1 or \ell")
    return word
