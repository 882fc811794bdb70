"""Certificates of primality and of its failure, as JSON, and their check, which involves no search."""

import hashlib
import json
import os
from dataclasses import dataclass, field
from typing import Any, Literal

import flint

from pyvjj.errors import InputError, ParseError, UndecidedError
from pyvjj.geometry.hypotheses import (
    Setting,
    broken_by_degrees,
    broken_by_ideal,
    factor_degrees,
    is_witness,
    slice_eliminant,
)
from pyvjj.geometry.links import Link
from pyvjj.geometry.operations import height
from pyvjj.geometry.primality import Proof
from pyvjj.geometry.rings import Equations, SpinorRing
from pyvjj.geometry.witnesses import Witness
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.parsers.input.text import read_text
from pyvjj.support.files import write_text
from pyvjj.support.processes import Deadline

FORMAT, VERSION = "pyvjj-certificate", 1

Certificate = dict[str, Any]


@dataclass(frozen=True)
class Primality:
    """A verdict. "prime" means prime over Q and over every extension of it."""

    verdict: Literal["prime", "not prime", "undecided"]
    reason: str
    certificate: Certificate | None = field(default=None, repr=False)

    def __bool__(self) -> bool:
        if self.verdict == "undecided":
            raise UndecidedError(f"primality is undecided: {self.reason}")
        return self.verdict == "prime"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate, which `check_certificate` reads."""
        if self.certificate is None:
            raise UndecidedError(f"there is no certificate, because primality is undecided: {self.reason}")
        entries = (
            f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in self.certificate.items()
        )
        write_text(path, "{\n" + ",\n".join(entries) + "\n}\n")


def sealed(content: Certificate) -> Certificate:
    """With a digest, which refuses even a change that leaves a valid proof of something."""
    body = {key: value for key, value in content.items() if key != "digest"}
    return body | {"digest": hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()}


def certified(
    ring: SpinorRing, generators: list[str], outcome: Proof | Witness, removed: list[Certificate]
) -> Primality:
    head = {
        "format": FORMAT,
        "version": VERSION,
        "legs": ring.legs,
        "decay_current": ring.decay_current,
        "generators": generators,
    }
    if isinstance(outcome, Witness):
        body: Certificate = {"verdict": "not prime", "larger": list(map(str, outcome.polynomials))}
        return Primality("not prime", outcome.reason, sealed(head | body))
    setting, link = outcome.setting, outcome.setting.link
    body = {
        "verdict": "prime",
        "prime": setting.prime,
        "height": setting.height,
        "fast": setting.fast,
        "link": link and {"sequence": list(map(str, link.sequence)), "factors": list(map(str, link.factors))},
        "removed": removed,
        "slices": [
            {"matrix": matrix, "eliminant": list(map(int, polynomial.coeffs()))}
            for matrix, polynomial in outcome.slices
        ],
    }
    count, points = len(outcome.slices), outcome.slices[0][1].degree()
    slices = f"{count} slice{'s' * (count > 1)} of length {points}"
    reason = f"proved over Q and its extensions, by {slices} over F_{setting.prime}"
    return Primality("prime", reason, sealed(head | body))


def read_certificate(path: str | os.PathLike[str]) -> Certificate:
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise ParseError(f"this is not JSON: {error.msg}", str(path), error.lineno, error.colno) from None
    except (RecursionError, ValueError) as error:
        raise (
            error if isinstance(error, InputError) else ParseError("its nesting or a number is too large", str(path))
        ) from None
    if not isinstance(content, dict):
        raise ParseError("this is not a certificate of pyvjj", str(path))
    return content


def check_certificate(
    certificate: Certificate | str | os.PathLike[str], *, time_limit: float | None = 600
) -> list[str]:
    """What is wrong with a certificate or its file. An empty list means that it proves its verdict."""
    if isinstance(certificate, dict):
        return faults_of(certificate, "certificate", time_limit)
    return faults_of(read_certificate(certificate), str(certificate), time_limit)


def faults_of(content: Certificate, source: str, time_limit: float | None) -> list[str]:
    deadline = Deadline(time_limit)
    if content.get("format") != FORMAT:
        raise ParseError("this is not a certificate of pyvjj", source)
    if content.get("version") != VERSION:
        raise ParseError(
            f"its version is {content.get('version')}, and this pyvjj reads version {VERSION}: upgrade pyvjj", source
        )
    try:
        faults = _examine(content, deadline)[1]
    except InputError as error:
        return [str(error)]
    return faults or ([] if sealed(content) == content else ["digest"])


def _entry(content: Any, key: str, kind: type, item: type | None = None) -> Any:
    value = content.get(key) if isinstance(content, dict) else None
    if type(value) is not kind or (item and any(type(member) is not item for member in value)):  # type: ignore[attr-defined]
        raise InputError(f"the entry '{key}' is missing or malformed")
    return value


def _examine(content: Certificate, deadline: Deadline, nested: bool = False) -> tuple[Equations, list[str]]:
    """The ideal that the certificate speaks of, and the hypotheses that fail."""
    ring = SpinorRing(_entry(content, "legs", int), _entry(content, "decay_current", bool))
    trees = [
        parse_expression(text, source="a generator", legs=ring.legs, exact=True)
        for text in _entry(content, "generators", list, str)
    ]
    equations = Equations(ring, tuple(member for tree in trees for member in ring.components(tree, deadline)))
    verdict = _entry(content, "verdict", str)
    if verdict == "not prime" and not nested:
        larger = Equations(ring, tuple(map(ring.read, _entry(content, "larger", list, str))))
        valid = (
            is_witness(equations, larger, deadline)
            if larger.polynomials
            else height(equations, deadline) > ring.dimension
        )
        return equations, [] if valid else ["witness"]
    if verdict != "prime":
        raise InputError("the entry 'verdict' is malformed")

    setting, removed, faults = _setting(content, ring), [], []
    for inner in _entry(content, "removed", list, dict):
        same = all(inner.get(key) == content[key] for key in ("legs", "decay_current", "prime", "height"))
        if nested or not same:
            raise InputError("a removed prime must be given by generators, in the same ring, field and height")
        known, theirs = _examine(inner, deadline, nested=True)
        removed.append(known)
        faults += [f"{fault} (of a removed prime)" for fault in theirs]
    equations = Equations(ring, equations.polynomials, tuple(removed))
    if faults := faults + broken_by_ideal(equations, setting, deadline):
        return equations, faults

    patterns = []
    for entry in _entry(content, "slices", list, dict):
        matrix = [_entry({"matrix": row}, "matrix", list, int) for row in _entry(entry, "matrix", list)]
        polynomial = slice_eliminant(equations, setting, matrix, deadline)
        if isinstance(polynomial, str):
            return equations, [polynomial]
        if list(map(int, polynomial.coeffs())) != _entry(entry, "eliminant", list, int):
            return equations, ["stated eliminant"]
        patterns.append(factor_degrees(polynomial))
    return equations, broken_by_degrees(patterns)


def _setting(content: Certificate, ring: SpinorRing) -> Setting:
    prime, codimension = _entry(content, "prime", int), _entry(content, "height", int)
    if not 2 < prime < 2**29 or not flint.fmpz(prime).is_prime():
        raise InputError("the entry 'prime' is not an odd prime below 2^29")
    link = None
    if (given := content.get("link")) is not None:
        link = Link(*(tuple(map(ring.read, _entry(given, key, list, str))) for key in ("sequence", "factors")))
    return Setting(prime, codimension, _entry(content, "fast", bool), link)
