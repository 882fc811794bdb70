"""The state of one reconstruction, and its file: a NumPy archive of the samples, with the terms in a JSON header."""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import TypedDict

import numpy as np

from pyvjj.errors import InputError
from pyvjj.reconstruction.algebra.memory import usable_bytes
from pyvjj.reconstruction.algebra.modular import Residues
from pyvjj.reconstruction.subtraction.alphabet import Alphabet, Grade
from pyvjj.reconstruction.subtraction.terms import Term
from pyvjj.support.files import write_bytes
from pyvjj.support.permutations import Relabelling

FORMAT, VERSION = "pyvjj-reconstruction-checkpoint", 1

ADVICE = "delete it, or pass --restart"
DAMAGE = (ValueError, KeyError, TypeError, AttributeError, ArithmeticError, EOFError, RecursionError)


class StoredTerm(TypedDict):
    coefficient: list[int]  # numerator and denominator
    letters: dict[str, int]  # their exponents
    images: list[tuple[list[int], bool, int]]  # permutation, conjugation and sign


@dataclass
class State:
    source: str = "the checkpoint"
    identity: list[int] = field(default_factory=list)  # the values of the black box at some fixed points
    samples: int = 0
    values: dict[str, Residues] = field(default_factory=dict)
    terms: list[StoredTerm] = field(default_factory=list)
    is_complete: bool = False  # whether the terms add up to the whole function
    rounds: int = 0  # of shortening since then

    def set_terms(self, alphabet: Alphabet, terms: list[Term]) -> None:
        self.terms = stored_terms(alphabet, terms)

    def get_terms(self, alphabet: Alphabet, grade: Grade) -> list[Term]:
        return terms_from(self.terms, alphabet, self.source, grade)

    def claim(self, identity: list[int]) -> None:
        """Refuse the state of another function."""
        if self.identity not in ([], identity):
            raise InputError(f"{self.source} belongs to another function; {ADVICE}")
        self.identity = identity


def stored_terms(alphabet: Alphabet, terms: list[Term]) -> list[StoredTerm]:
    """Letters go by name, since another release may order them otherwise."""
    return [
        {
            "coefficient": [number.numerator, number.denominator],
            "letters": {alphabet.names[letter]: int(product[letter]) for letter in np.flatnonzero(product)},
            "images": [(list(permutation), conjugate, sign) for permutation, conjugate, sign in group],
        }
        for number, product, group in terms
    ]


def terms_from(stored: list[StoredTerm], alphabet: Alphabet, source: str, grade: Grade | None = None) -> list[Term]:
    """They must all have one grade: this one, if it is given."""
    terms, labels = [], list(range(1, alphabet.legs + 1))
    try:
        for term in stored:
            product = np.zeros(len(alphabet), np.int8)
            for name, exponent in term["letters"].items():
                if name not in alphabet.names:
                    raise InputError(f"{source} was made with other candidate factors; {ADVICE}")
                product[alphabet.names.index(name)] = exponent
            group = tuple(Relabelling(tuple(order), bool(bar), int(sign)) for order, bar, sign in term["images"])
            grade = grade or alphabet.grade(product)
            if alphabet.grade(product) != grade or any(sorted(image.permutation) != labels for image in group):
                raise ValueError
            terms.append(Term(Fraction(*term["coefficient"]), product, group))
    except InputError:
        raise
    except DAMAGE:
        raise InputError(f"{source} is damaged; {ADVICE}") from None
    return terms


def save(path: Path, state: State) -> None:
    fields = {name: getattr(state, name) for name in ("identity", "samples", "terms", "is_complete", "rounds")}
    header = json.dumps({"format": FORMAT, "version": VERSION, **fields}).encode()
    buffer = io.BytesIO()
    np.savez(buffer, header=np.frombuffer(header, np.uint8), **state.values)  # type: ignore[arg-type]
    write_bytes(path, buffer.getvalue())


def load(path: Path) -> State:
    """An empty state if there is no such file."""
    if not path.exists():
        return State(str(path))
    try:
        with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as archive:
            if sum(member.file_size for member in archive.zip.infolist()) > usable_bytes() // 4:
                raise InputError(f"{path} unpacks to more than fits in memory; {ADVICE}")
            values = dict(archive)
        header = json.loads(values.pop("header").tobytes())
        if header["format"] != FORMAT or any(rows.ndim != 2 or rows.dtype != np.int32 for rows in values.values()):
            raise ValueError
        if header["version"] != VERSION:
            raise InputError(
                f"{path} has version {header['version']}, and this pyvjj reads version {VERSION}: upgrade it"
            )
        identity, terms = list(header["identity"]), list(header["terms"])
        return State(
            str(path),
            identity,
            int(header["samples"]),
            values,
            terms,
            bool(header["is_complete"]),
            int(header["rounds"]),
        )
    except InputError:
        raise
    except (*DAMAGE, zipfile.BadZipFile, zlib.error, NotImplementedError):
        raise InputError(f"{path} is damaged, or is no checkpoint of a reconstruction; {ADVICE}") from None
