"""The other symbols of a remainder: pentagon functions, constants and roots, named as in the published files."""

import re

from pyvjj.errors import InputError
from pyvjj.symbolic.atoms import Tree

NAME = r"(?:F|im|re)\[[0-9],[0-9]{1,3}\]|sqrtG3\[[0-9]\]|str5"


def check_transcendental(symbol: Tree) -> str:
    """The name of a symbol that is no atom. Only these may reach a printer."""
    if not re.fullmatch(NAME, symbol.name):
        raise InputError(f"unknown symbol {symbol.name!r}")
    return str(symbol.name)


def transcendental_dimension(symbol: Tree) -> int:
    return 2 if check_transcendental(symbol).startswith("sqrtG3") else 0
