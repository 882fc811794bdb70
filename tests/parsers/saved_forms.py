"""The forms in which one text reaches us, whatever its format."""

import gzip

SAVED_FORMS = {
    "plain": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n \n", 2) + "\n\n").encode(),
    "pdf": lambda text: text.replace("-", "−").replace(" ", "\xa0").encode(),
    "comment in a code page": lambda text: ("# Schrödinger\n" + text).encode("cp1252"),
    "title": lambda text: ("Results of 2025\n\n" + text).encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
}
