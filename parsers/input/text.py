"""The one input layer: from a file as someone saved it to text that the grammars can read.

Compression, encodings, line ends and the look-alike characters of PDFs and word processors end
here.
"""

import codecs
import contextlib
import gzip
import itertools
import os
import re
import zlib
from collections.abc import Callable, Iterable, Iterator

from pyvjj.errors import InputError, LimitError, ParseError
from pyvjj.support.limits import MAX_TEXT_BYTES

FilePath = str | os.PathLike[str]

MAX_LINE_LENGTH = 2**20  # of a file that is read line by line
MAX_STREAM_BYTES = 2**40  # of a file that is streamed, after decompression
MAX_COMPRESSION = 500  # event files shrink about 5 times; a file made to fill the memory, 1000 times
UNDECODED = "\ufffd"  # stands for a byte of some legacy code page
ENCODING_ADVICE = "the file is neither UTF-8 nor UTF-16: save it as UTF-8"

_BLOCK_BYTES = 2**18
_SMALL_STREAM_BYTES = 2**22
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or a spreadsheet: save the table as CSV",
    b"\xfd7zXZ\x00": "compressed with xz: unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: unpack it, or use gzip",
    b"\x89HDF": "an HDF5 file, not text",
    b"%PDF-": "a PDF: paste its text into a file",
}
_LOOK_ALIKES = {
    "-": "\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d",
    " ": "\x0c\x1c\x1d\x1e\x1f\xa0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B))),
    "\n": "\r\x0b\x85\u2028\u2029",
    "": "\x1a\ufeff\u200b\u200c\u200d\u200e\u200f\u2060",
    "'": "\u2018\u2019",
    '"': "\u201c\u201d",
    "*": "\u2217",
    "|": "\u2223",
    "⟨": "\u2329\u3008",
    "⟩": "\u232a\u3009",
    "Δ": "\u2206",
    "Ω": "\u2126",
}
_FULL_WIDTH = {chr(0xFEE0 + ord(plain)): plain for plain in "0123456789()[]{}+,.;="}  # of East Asian keyboards
_PLAIN_FORM = {variant: plain for plain, variants in _LOOK_ALIKES.items() for variant in variants} | _FULL_WIDTH
_LOOK_ALIKE = re.compile(f"[{''.join(_PLAIN_FORM)}]")
_UNDECODED_OUTSIDE_COMMENT = re.compile(rf"^[^#%\n{UNDECODED}]*+{UNDECODED}", re.MULTILINE)


def clean_text(text: str) -> str:
    """The text with Unix line ends, no byte-order mark, and the plain form of each look-alike character."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
    return _LOOK_ALIKE.sub(lambda match: _PLAIN_FORM[match[0]], text)


def read_text(path: FilePath) -> str:
    """A whole file, cleaned. Bytes of a legacy code page are accepted only in comments."""
    return decode_text(byte_blocks(path, MAX_TEXT_BYTES), str(path))


def decode_text(blocks: Iterable[bytes], source: str) -> str:
    """What `read_text` gives for a file of these bytes."""
    text = "".join(text_blocks(blocks, source))
    if UNDECODED in text:
        uncommented = re.sub(r"\(\*[^*\n]*+\*\)", lambda match: " " * len(match[0]), text)
        if found := _UNDECODED_OUTSIDE_COMMENT.search(uncommented):
            raise ParseError(ENCODING_ADVICE, source, text.count("\n", 0, found.start()) + 1, len(found[0]))
    return text


def byte_blocks(path: FilePath, limit: int = MAX_STREAM_BYTES) -> Iterator[bytes]:
    """The content of a file or a pipe, unpacked if it is gzip, whatever its name."""
    with _plain_errors(path), open(path, "rb") as file:
        counted = _CountingReader(file.read)
        stream = gzip.GzipFile(fileobj=counted, mode="rb") if file.peek(2)[:2] == b"\x1f\x8b" else counted
        size, stored = 0, os.fstat(file.fileno()).st_size
        while block := stream.read(_BLOCK_BYTES):
            size += len(block)
            if max(size, stored) > limit:
                raise LimitError(f"{path}: holds more than {limit // 2**20} MiB, the limit for this kind of file")
            if size > max(_SMALL_STREAM_BYTES, MAX_COMPRESSION * counted.count):
                raise LimitError(f"{path}: unpacks to more than {MAX_COMPRESSION} times its size: unpack it first")
            yield block


def text_blocks(blocks: Iterable[bytes], source: str) -> Iterator[str]:
    """Decoded and cleaned text, piece by piece. A byte that cannot be decoded becomes UNDECODED."""
    blocks = iter(blocks)
    first = next(blocks, b"")
    for signature, advice in _OTHER_FORMATS.items():
        if first.startswith(signature):
            raise ParseError(f"this is {advice}", source)
    decoder = codecs.getincrementaldecoder(_encoding_of(first))(errors="replace")
    held = ""  # a carriage return waits for the line feed that may open the next block
    for block in itertools.chain([first], blocks):
        text = held + decoder.decode(block)
        if "\0" in text:
            raise ParseError("this is not a text file: it holds zero bytes", source)
        held = "\r\r" if text.endswith("\r\r") else "\r" if text.endswith("\r") else ""
        yield clean_text(text.removesuffix(held))
    yield clean_text(held + decoder.decode(b"", final=True))


def split_lines(blocks: Iterable[str], source: str) -> Iterator[str]:
    """The lines of cleaned text, without their ends."""
    rest, count = "", 0
    for block in (text[i : i + _BLOCK_BYTES] for text in blocks for i in range(0, len(text), _BLOCK_BYTES)):
        lines = (rest + block).split("\n")
        if max(map(len, lines)) > MAX_LINE_LENGTH:
            number = count + next(i for i, line in enumerate(lines, 1) if len(line) > MAX_LINE_LENGTH)
            raise LimitError(f"{source}, line {number}: a line may have at most {MAX_LINE_LENGTH} characters")
        rest = lines.pop()
        count += len(lines)
        yield from lines
    if rest:
        yield rest


def quote(text: str) -> str:
    """A piece of input as a message shows it: short, and with no control characters."""
    shown = repr(text if len(text) <= 40 else text[:37] + "...")
    return f"{shown} ({ENCODING_ADVICE})" if UNDECODED in text else shown


def _encoding_of(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero byte beside each ASCII character.
    even, odd = head[0:400:2], head[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 3 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return encoding
    return "utf-8"


class _CountingReader:
    """Counts the bytes read, since a pipe cannot tell its position."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read, self.count = read, 0

    def read(self, size: int = -1, /) -> bytes:
        block = self._read(size)
        self.count += len(block)
        return block

    def seek(self, offset: int, /) -> int:
        raise OSError("a stream cannot be rewound")


@contextlib.contextmanager
def _plain_errors(path: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise ParseError(f"the gzip file is damaged or cut short ({error})", str(path)) from error
    except (OSError, ValueError) as error:  # ValueError: a name that the system cannot take
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from error
