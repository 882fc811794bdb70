"""Free symbols, such as x or m_t. They are declared, so that a typing mistake stays an error.

In a tree each is a plain symengine Symbol. Its mass dimension is kept beside the tree, in a dictionary by name.
"""

import numbers
import re
from collections.abc import Iterable, Mapping

from pyvjj.errors import InputError, LimitError
from pyvjj.support.limits import MAX_EXPONENT, MAX_SYMBOLS
from pyvjj.symbolic.atoms import Tree

# "x m:1", ["x", "m"] or {"x": 0, "m": 1}
Declaration = str | Iterable[str] | Mapping[str, int] | None

GREEK = dict(
    zip(
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi rho sigma tau upsilon phi chi "  # noqa: SIM905
        "psi omega Gamma Delta Theta Lambda Xi Sigma Phi Psi Omega ell".split(),
        "αβγδεζηθικλμνξρστυφχψωΓΔΘΛΞΣΦΨΩℓ",
        strict=True,
    )
)
LETTER = "A-Za-zΑ-Ωα-ωℓ"  # for a character class
# The masses that antares' coefficient files use without a declaration.
MASS = "m_[a-zA-Z]"

_NAME = re.compile(rf"[{LETTER}][{LETTER}0-9]{{0,30}}(?:_[{LETTER}0-9]{{1,30}})?")
_RESERVED = re.compile(
    r"[iIπ]|[pP]i|[lL]og|ln|[sS]qrt|Li_?2|tr|tr_?5|str5|True|False"
    r"|[sS]_?[0-9]{2,}|(?:Δ|Ω|Π|Delta|Omega|Pi)_?[0-9]{3}|(?:zeta|ζ)_?[0-9]+"
)


def declare(symbols: Declaration) -> dict[str, int]:
    """The mass dimension of each symbol, which is 0 unless it is given."""
    if symbols is None:
        return {}
    if isinstance(symbols, Mapping):
        pairs = list(symbols.items())
    elif isinstance(symbols, Iterable):
        words = symbols if isinstance(symbols, str) else " ".join(map(str, symbols))
        pairs = [_name_and_dimension(word) for word in re.sub(r"\s*:\s*", ":", words).replace(",", " ").split()]
    else:
        raise InputError(f"symbols are declared as 'x m:1' or {{'x': 0, 'm': 1}}, not as {symbols!r}")
    if len(pairs) > MAX_SYMBOLS:
        raise LimitError(f"{len(pairs)} symbols are past the limit of {MAX_SYMBOLS}")
    return merged(*({_checked_name(name): _checked_dimension(name, dimension)} for name, dimension in pairs))


def _name_and_dimension(word: str) -> tuple[str, int]:
    name, colon, dimension = word.partition(":")
    if colon and not re.fullmatch("[-+]?[0-9]{1,9}", dimension):
        raise InputError(f"{word[:40]!r}: a mass dimension is an integer, as in m:1")
    return name, int(dimension or 0)


def plain_name(name: object) -> str:
    r"""A name without the dress of TeX: \mu_{R} is mu_R."""
    return re.sub(r"[\\{}]", "", str(name))


def _checked_name(written: object) -> str:
    name = plain_name(written)
    if not _NAME.fullmatch(name):
        raise InputError(f"{name[:40]!r} cannot name a symbol: take letters and digits, as in x, z1 or m_t")
    if _RESERVED.fullmatch(name):
        raise InputError(f"{name} has a meaning of its own, and cannot be a free symbol")
    return name


def _checked_dimension(name: object, dimension: object) -> int:
    if not isinstance(dimension, numbers.Integral) or abs(int(dimension)) > MAX_EXPONENT:
        raise InputError(f"the mass dimension of {name} must be a small integer, not {dimension!r}")
    return int(dimension)


def merged(*declarations: Mapping[str, int]) -> dict[str, int]:
    """The symbols of all, for a result that inherits them."""
    dimensions: dict[str, int] = {}
    for declaration in declarations:
        for name, dimension in declaration.items():
            if dimensions.setdefault(name, dimension) != dimension:
                raise InputError(f"{name} is declared with the mass dimensions {dimensions[name]} and {dimension}")
    return dimensions


def is_free_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name)) and not _RESERVED.fullmatch(name)


def is_free(symbol: Tree) -> bool:
    """Whether a symbol is a user's: no atom, no pentagon function and no constant."""
    return is_free_name(symbol.name)


def free_names(tree: Tree) -> set[str]:
    return {symbol.name for symbol in tree.free_symbols if is_free(symbol)}


def declared_for(trees: Iterable[Tree], declared: Mapping[str, int]) -> dict[str, int]:
    """The declared symbols, and the masses that coefficient files have brought."""
    masses = {name for tree in trees for name in free_names(tree) if re.fullmatch(MASS, name)}
    return dict.fromkeys(sorted(masses), 1) | dict(declared)
