import gzip
import os
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyvjj.errors import InputError, LimitError, ParseError
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.parsers.input import text as layer
from pyvjj.parsers.input.text import byte_blocks, clean_text, read_text, split_lines, text_blocks


def test_look_alikes_become_plain():
    assert clean_text("\ufeff−\u232912\u232a\xa0∆\r\n“a”\r") == '-⟨12⟩ Δ\n"a"\n'


def test_every_kind_of_white_space_becomes_plain():
    """The fuzzer found "⟨12⟩^\\x1d2": to a regular expression that is white space, to int() it is not."""
    spaces = "".join(filter(str.isspace, map(chr, range(0x10000))))
    assert set(clean_text(spaces)) == set(" \t\n")
    assert parse_expression("⟨12⟩^\x1d2") == parse_expression("⟨12⟩^2")


@given(st.text("a⟨−\r\n ", max_size=30), st.sampled_from(["utf-8", "utf-16", "utf-32"]), st.integers(1, 5))
def test_the_size_of_blocks_does_not_matter(text, encoding, size):
    content = text.encode(encoding)
    blocks = [content[:4], *(content[start : start + size] for start in range(4, len(content), size))]
    assert "".join(text_blocks(blocks, "file")) == clean_text(text)


def test_a_code_page_passes_only_in_comments(tmp_path):
    path = tmp_path / "file"
    path.write_bytes("% é\n(* é *) s12 # é\n".encode("cp1252"))
    assert "s12" in read_text(path)
    path.write_bytes("s12\n1 – 2".encode("cp1252"))
    with pytest.raises(ParseError, match=r"file, line 2, column 3: .*save it as UTF-8"):
        read_text(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bytes(1000), "not a text file"),
        (b"PK\x03\x04", "save the table as CSV"),
        (gzip.compress(b"1 2 3\n" * 100, mtime=0)[:-10], "cut short"),
        (b"\x1f\x8bxxxxxxxxxxxx", "damaged"),
    ],
)
def test_what_is_no_text_is_named(tmp_path, content, message):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(ParseError, match=message):
        read_text(tmp_path / "file")


@pytest.mark.parametrize("name", ["missing", ".", "a\0b", "x" * 5000], ids=["missing", "folder", "zero", "long"])
def test_what_cannot_be_opened_is_named(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path / name)


def test_a_pipe_is_read_once(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[gzip.compress(b"s12")], daemon=True).start()
    assert read_text(tmp_path / "pipe") == "s12"


def test_a_large_file_is_refused_before_it_is_read(tmp_path):
    with (tmp_path / "file").open("wb") as file:
        file.truncate(layer.MAX_TEXT_BYTES + 1)
    with pytest.raises(LimitError, match="64 MiB"):
        read_text(tmp_path / "file")


def test_gzip_may_not_unpack_without_bound(tmp_path):
    (tmp_path / "file").write_bytes(gzip.compress(b"\n" * 2**22) * 50)
    sizes = []
    with pytest.raises(LimitError, match="500 times"):
        sizes.extend(map(len, byte_blocks(tmp_path / "file")))
    assert sum(sizes) <= 2**24
    with pytest.raises(LimitError, match="1 MiB"):
        list(byte_blocks(tmp_path / "file", 2**20))


def test_an_endless_line_is_refused():
    with pytest.raises(LimitError, match="file, line 2"):
        list(split_lines(["a\n", *["1" * 2**18] * 100], "file"))
