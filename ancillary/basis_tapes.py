"""A space's whole basis, compiled and kept on disk. With that in the cache, a run needs no grammar and no symengine."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from pyvjj.support.cache import Arrays, cached_arrays, content_key, source_key

if TYPE_CHECKING:
    from pyvjj.engine.tape import Tape
    from pyvjj.parsers.expressions.sources import Basis

_COMPILER = ("pyvjj.parsers", "pyvjj.symbolic", "pyvjj.engine")


def basis_tape(space: str, key_of_files: str, read_basis: "Callable[[str], Basis]") -> "Tape":
    from pyvjj.engine.tape import Tape

    def build() -> Arrays:
        from pyvjj.engine.compiler import compile_trees

        return compile_trees(read_basis(space).functions).to_arrays()

    key = content_key(key_of_files, source_key(*_COMPILER))
    return Tape.from_arrays(cached_arrays("tapes", key, build, f"compiling the basis {space}"))
