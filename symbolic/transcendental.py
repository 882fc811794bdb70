"""The other symbols of a remainder: pentagon functions, constants and roots, named as in the published files."""

import re

from pyvjj.errors import InputError
from pyvjj.symbolic.atoms import Tree
from pyvjj.symbolic.functions import is_constant
from pyvjj.symbolic.symbols import is_free

NAME = r"(?:F|im|re)\[[0-9],[0-9]{1,3}\]|sqrt(?:G3|Sigma5)\[[0-9]\]|str5"

_DIMENSIONS = {"sqrtG3": 2, "sqrtSigma5": 4}


def is_pentagon_name(name: str) -> bool:
    return bool(re.fullmatch(NAME, name))


def check_transcendental(symbol: Tree) -> str:
    """The name of a pentagon function, a root or a constant."""
    if not (is_pentagon_name(symbol.name) or is_constant(symbol)):
        raise InputError(f"unknown symbol {symbol.name[:40]!r}")
    return str(symbol.name)


def checked_name(symbol: Tree) -> str:
    """The name of any symbol that is no atom. Only these may reach a printer or a tape."""
    return str(symbol.name) if is_free(symbol) else check_transcendental(symbol)


def transcendental_dimension(symbol: Tree) -> int:
    return _DIMENSIONS.get(check_transcendental(symbol).partition("[")[0], 0)
