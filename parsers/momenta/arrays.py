"""Momenta in numpy's .npy format, read in chunks and never unpickled."""

import io
import math
import tokenize
from collections.abc import Iterator

import numpy as np
from numpy.lib import format as npy

from pyvjj.errors import LimitError, ParseError
from pyvjj.kinematics.rounding import Momenta
from pyvjj.support.limits import MAX_LEGS, MIN_LEGS
from pyvjj.support.notes import without_library_warnings

MAGIC = b"\x93NUMPY"
MAX_FORTRAN_ORDER_BYTES = 2**30  # such an array can only be read whole


class ArrayFile:
    """[leg, 4], [point, leg, 4] or [point, 4 * leg]. `head` is the first block of the file, and holds its header."""

    def __init__(self, head: bytes, rest: Iterator[bytes], source: str) -> None:
        self._source, self._rest = source, rest
        stream = io.BytesIO(head)
        try:
            with without_library_warnings("Reading `.npy`"):  # of a file from Python 2
                is_first_version = npy.read_magic(stream) == (1, 0)
                read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
                self._shape, self._is_fortran, self.dtype = read(stream)
        except (
            ValueError,
            TypeError,
            LookupError,
            SyntaxError,
            OverflowError,
            RecursionError,
            MemoryError,
            tokenize.TokenError,
        ):
            raise ParseError("the header of this .npy file is damaged", source) from None
        if self.dtype.kind not in "iufc":
            content = "objects" if self.dtype.hasobject else self.dtype
            raise ParseError(f"the array must hold numbers, not {content}", source)
        self._buffer = bytearray(stream.read())
        match self._shape:
            case (legs, 4):
                self.count, self.legs, self.is_nested = 1, legs, False
            case (count, legs, 4):
                self.count, self.legs, self.is_nested = count, legs, True
            case (count, width) if width % 4 == 0:
                self.count, self.legs, self.is_nested = count, width // 4, True
            case _:
                self.count, self.legs = 0, 0
        if self.count < 0 or not MIN_LEGS <= self.legs <= MAX_LEGS:
            raise ParseError(
                f"the shape {self._shape} is not [leg, 4] or [point, leg, 4] with {MIN_LEGS} to {MAX_LEGS} legs",
                source,
            )

    def chunks(self, size: int) -> Iterator[Momenta]:
        """Each is [point, leg, 4]."""
        whole = self._fortran_array().reshape(self.count, self.legs, 4) if self._is_fortran else None
        for start in range(0, self.count, size):
            count = min(size, self.count - start)
            if whole is None:
                yield self._take(count * self.legs * 4).reshape(count, -1, 4)
            else:
                yield whole[start : start + size]

    def _fortran_array(self) -> Momenta:
        if math.prod(self._shape) * self.dtype.itemsize > MAX_FORTRAN_ORDER_BYTES:
            raise LimitError(
                f"{self._source}: an array in Fortran order may have at most {MAX_FORTRAN_ORDER_BYTES // 2**20} MiB: "
                "save numpy.ascontiguousarray of it"
            )
        return self._take(math.prod(self._shape)).reshape(self._shape, order="F")

    def _take(self, count: int) -> Momenta:
        size = count * self.dtype.itemsize
        while len(self._buffer) < size:
            block = next(self._rest, None)
            if block is None:
                raise ParseError(f"the file is cut short: its header announces the shape {self._shape}", self._source)
            self._buffer += block
        values = np.frombuffer(self._buffer[:size], dtype=self.dtype)
        del self._buffer[:size]
        return values
