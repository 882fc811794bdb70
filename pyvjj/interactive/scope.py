"""What an expression knows beside its tree, and how a user's arguments are read with that knowledge."""

import dataclasses
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

import symengine

from pyvjj.errors import InputError, ParseError
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.support.permutations import Permutation, permutation_images
from pyvjj.symbolic import symbols as free_symbols
from pyvjj.symbolic.atoms import OPEN, Tree, labels_of
from pyvjj.symbolic.fold import rational_tree
from pyvjj.symbolic.legs import Legs, LegsLike
from pyvjj.symbolic.symbols import Declaration


@dataclass(frozen=True)
class Scope:
    """The legs, the free symbols with their mass dimensions, and whether a decimal number went in."""

    legs: Legs
    symbols: Mapping[str, int] = dataclasses.field(default_factory=dict)
    has_decimals: bool = False
    continued: frozenset[Tree] = frozenset()  # the functions that `to_logarithms` wrote, with their cuts in mind

    @classmethod
    def of(cls, legs: LegsLike, symbols: Declaration = None) -> "Scope":
        return cls(Legs.of(legs), free_symbols.declare(symbols))

    @property
    def count(self) -> int:
        assert self.legs.count is not None
        return self.legs.count

    def covering(self, trees: Iterable[Tree]) -> "Scope":
        """With the number of legs settled, and checked against the trees."""
        return dataclasses.replace(self, legs=self.legs.covering(trees))

    def declaring(self, symbols: Declaration) -> "Scope":
        return dataclasses.replace(self, symbols=free_symbols.merged(self.symbols, free_symbols.declare(symbols)))

    def joined(self, other: "Scope") -> "Scope":
        """For a result that inherits from both."""
        if other == self:
            return self
        if other.count != self.count:
            raise InputError(f"expressions of {self.count} and of {other.count} legs cannot be combined")
        if self.legs.names and other.legs.names and self.legs.names != other.legs.names:
            ours, theirs = (" ".join(scope.legs.names) for scope in (self, other))
            raise InputError(f"expressions with the legs {ours!r} and {theirs!r} cannot be combined")

        massive = tuple(sorted({*self.legs.massive, *other.legs.massive}))
        legs = Legs(self.count, self.legs.names or other.legs.names, massive)
        symbols = free_symbols.merged(self.symbols, other.symbols)
        return Scope(legs, symbols, self.has_decimals or other.has_decimals, self.continued | other.continued)

    def with_legs(self, legs: LegsLike) -> "Scope":
        return self if legs is None else dataclasses.replace(self, legs=Scope.of(legs).legs)

    def parsed(self, parse: Callable[..., list[Tree]]) -> tuple[list[Tree], "Scope"]:
        """What `parse(exact=...)` reads, and this scope with a note of any decimal number, and of antares' masses."""
        has_decimals = self.has_decimals
        try:
            trees = parse(exact=True)
        except ParseError:
            trees = []
        if not trees:
            trees, has_decimals = parse(exact=False), True
        symbols = free_symbols.declared_for(trees, self.symbols)
        return trees, dataclasses.replace(self, symbols=symbols, has_decimals=has_decimals)

    def read(self, content: object, *, open_index: bool = False) -> tuple[Tree, "Scope"]:
        """Text, a number or another library's expression as a tree, with the scope that it needs."""
        (tree,), scope = self.parsed(lambda exact: [self._tree(content, exact, open_index)])
        if not open_index and OPEN in labels_of(tree):
            raise InputError("an expression cannot have an open spinor index: only an ideal's generator can")
        return tree, scope.covering([tree])

    def _tree(self, content: object, exact: bool, open_index: bool) -> Tree:
        if isinstance(content, str):
            return parse_expression(content, legs=self.legs, symbols=self.symbols, exact=exact, open_indices=open_index)
        if isinstance(content, numbers.Rational):
            return rational_tree(Fraction(int(content.numerator), int(content.denominator)))
        if isinstance(content, symengine.Basic) or type(content).__module__.startswith("sympy"):
            from pyvjj.symbolic.sympy_bridge import from_symengine, from_sympy

            convert = from_symengine if isinstance(content, symengine.Basic) else from_sympy
            return convert(content, self.symbols)
        if isinstance(content, numbers.Complex):
            raise InputError(f"{content} is a floating-point number: write it as a Fraction, or as text such as '1/2'")
        raise InputError(f"a {type(content).__name__} cannot be made into an expression")

    def leg(self, leg: object) -> int:
        """From its number or its name."""
        names = [free_symbols.plain_name(name) for name in self.legs.names]
        if isinstance(leg, str) and free_symbols.plain_name(leg) in names:
            return names.index(free_symbols.plain_name(leg)) + 1
        number = int(leg) if isinstance(leg, str) and leg.isdecimal() and len(leg) < 3 else leg
        if isinstance(number, bool) or not isinstance(number, numbers.Integral) or not 1 <= int(number) <= self.count:
            raise InputError(f"{leg!r} is no leg: the legs are {' '.join(self.legs.names) or f'1 to {self.count}'}")
        return int(number)

    def symbol(self, name: object) -> Tree:
        """A declared free symbol, from its name or from an expression that is only that symbol."""
        plain = free_symbols.plain_name(name).strip()
        if plain not in self.symbols:
            declared = f"it has {', '.join(self.symbols)}" if self.symbols else "declare one with symbols="
            raise InputError(f"{plain[:40]!r} is no free symbol of the expression: {declared}")
        return symengine.Symbol(plain)

    def relabelled(self, permutation: Permutation) -> tuple[tuple[int, ...], "Scope"]:
        """The new label of each leg, and the scope in which the massive legs have moved too."""
        if isinstance(permutation, str) and re.search("[ ,]", permutation):
            permutation = [self.leg(word) for word in permutation.replace(",", " ").split()]
        if len(permutation) != self.count:
            raise InputError(f"the permutation has {len(permutation)} legs, and the expression has {self.count}")
        is_named = self.legs.names and not all(str(leg).isdecimal() for leg in permutation)
        images = permutation_images([self.leg(leg) for leg in permutation] if is_named else permutation)
        massive = tuple(sorted(images[leg - 1] for leg in self.legs.massive))
        return images, dataclasses.replace(self, legs=dataclasses.replace(self.legs, massive=massive))

    def without_leg(self, leg: int) -> "Scope":
        """The later legs move down by one."""
        kept = [name for place, name in enumerate(self.legs.names, 1) if place != leg]
        names = tuple(str(place) if name.isdecimal() else name for place, name in enumerate(kept, 1))
        return dataclasses.replace(self, legs=Legs(self.count - 1, names))
