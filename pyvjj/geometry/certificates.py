"""Certificates of primality and of its failure, as JSON, and their check, which involves no search."""

import hashlib
import json
import os
from dataclasses import dataclass, field
from typing import Any, Literal

import flint

from pyvjj.errors import InputError, ParseError, UndecidedError
from pyvjj.geometry.factor_witnesses import are_zero_divisors
from pyvjj.geometry.hypotheses import (
    Setting,
    broken_by_degrees,
    broken_by_ideal,
    factor_degrees,
    is_witness,
    slice_eliminant,
)
from pyvjj.geometry.links import Link
from pyvjj.geometry.operations import CERTIFICATE_BITS, height
from pyvjj.geometry.primality import Proof
from pyvjj.geometry.rings import PolynomialIdeal, SpinorRing
from pyvjj.geometry.witnesses import Witness
from pyvjj.parsers.expressions.grammar import parse_expression
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.parsers.input.text import read_text
from pyvjj.support.files import write_text
from pyvjj.support.processes import Deadline

FORMAT = "pyvjj-certificate"
_VERSIONS = (1, 2)  # the second adds `factors`, and is written only with them

Certificate = dict[str, Any]  # JSON


@dataclass(frozen=True)
class Primality:
    """What `Ideal.primality` found: a `verdict`, its `reason`, and a `certificate` unless it is "undecided".

    "prime" means prime over Q and over every extension of it. As a truth value it says whether the ideal is prime,
    and raises UndecidedError if that is not known.

    >>> from pyvjj import Ideal
    >>> result = Ideal("<12>", "<13>").primality()
    >>> result.verdict, bool(result)
    ('not prime', False)
    """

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


@dataclass(frozen=True)
class Claim:
    """What a certificate proves: a verdict on an ideal, or on its quotient by the intersection of `removed`."""

    ring: SpinorRing
    generators: list[str]
    verdict: str
    removed: list[list[str]] = field(default_factory=list)

    def __str__(self) -> str:
        subject = f"({', '.join(self.generators) or 0})"
        if self.removed:
            divisor = " ∩ ".join(f"({', '.join(generators)})" for generators in self.removed)
            subject = f"the quotient {subject} : " + (f"({divisor})" if len(self.removed) > 1 else divisor)
        place = "" if self.ring == SpinorRing() else f" in {self.ring}"
        return f"{subject} is {self.verdict}{place}"


def sealed(content: Certificate) -> Certificate:
    """With a digest, which refuses even a change that leaves a valid proof of something."""
    body = {key: value for key, value in content.items() if key != "digest"}
    return body | {"digest": hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()}


def certified(
    ring: SpinorRing, generators: list[str], outcome: Proof | Witness, removed: list[Certificate]
) -> Primality:
    head = {
        "format": FORMAT,
        "version": 1,
        "legs": ring.legs,
        "decay_current": ring.decay_current,
        "generators": generators,
    }
    if isinstance(outcome, Witness):
        texts = list(map(str, outcome.polynomials))
        body: Certificate = {"verdict": "not prime"}
        body |= {"version": 2, "factors": texts} if outcome.is_product else {"larger": texts}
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
        if isinstance(error, InputError):
            raise
        raise ParseError("its nesting or a number is too large", str(path)) from None
    if not isinstance(content, dict):
        raise ParseError("this is not a certificate of pyvjj", str(path))
    return content


def check_certificate(
    certificate: Certificate | str | os.PathLike[str], *, time_limit: float | None = 600
) -> list[str]:
    """What is wrong with a certificate or its file. An empty list means that it proves its verdict.

    The verdict is on its `generators`; where it has `removed` primes, on the quotient by those.

    >>> from pyvjj import Ideal, check_certificate
    >>> certificate = Ideal("<12>", "<34>").primality().certificate
    >>> check_certificate(certificate)
    []
    >>> check_certificate(certificate | {"generators": ["<12>", "<13>"]})
    ['stated eliminant']
    """
    if isinstance(certificate, dict):
        return examine(certificate, "certificate", time_limit)[1]
    return examine(read_certificate(certificate), str(certificate), time_limit)[1]


def examine(content: Certificate, source: str, time_limit: float | None) -> tuple[Claim | None, list[str]]:
    """What is proved, or else the faults. The claim is made of what was read and tested, not of the file's text."""
    deadline = Deadline(time_limit)
    if content.get("format") != FORMAT:
        raise ParseError("this is not a certificate of pyvjj", source)
    if (version := content.get("version")) not in _VERSIONS:
        cause = f"its version is {version}, and this pyvjj reads up to version {_VERSIONS[-1]}: upgrade pyvjj"
        raise ParseError(cause, source)
    try:
        claim, _, faults = _examine(content, deadline)
    except InputError as error:
        return None, [str(error)]
    if not faults and sealed(content) != content:
        faults = ["digest"]
    return None if faults else claim, faults


def _entry(content: object, key: str, kind: type, item: type | None = None) -> Any:
    """The value of a key, if it has that type."""
    value: Any = content.get(key) if isinstance(content, dict) else None
    has_kind = type(value) is kind
    if not has_kind or (item and any(type(member) is not item for member in value)):
        raise InputError(f"the entry '{key}' is missing or malformed")
    return value


def _examine(
    content: Certificate, deadline: Deadline, nested: bool = False
) -> tuple[Claim, PolynomialIdeal, list[str]]:
    """What the certificate claims, the ideal that it speaks of, and the hypotheses that fail."""
    ring = SpinorRing(_entry(content, "legs", int), _entry(content, "decay_current", bool))
    trees = [
        parse_expression(text, source="a generator", legs=ring.legs, exact=True)
        for text in _entry(content, "generators", list, str)
    ]
    ideal = PolynomialIdeal(ring, ring.components_of_all(trees, deadline))
    claim = Claim(ring, list(map(to_text, trees)), _entry(content, "verdict", str))
    if claim.verdict == "not prime" and not nested:
        return claim, ideal, [] if _has_witness(content, ideal, deadline) else ["witness"]
    if claim.verdict != "prime":
        raise InputError("the entry 'verdict' is malformed")

    setting, removed, faults = _setting(content, ring), [], []
    for inner in _entry(content, "removed", list, dict):
        same = all(inner.get(key) == content[key] for key in ("legs", "decay_current", "prime", "height"))
        if nested or not same:
            raise InputError("a removed prime must be given by generators, in the same ring, field and height")
        its_claim, known, its_faults = _examine(inner, deadline, nested=True)
        claim.removed.append(its_claim.generators)
        removed.append(known)
        faults += [f"{fault} (of a removed prime)" for fault in its_faults]

    ideal = PolynomialIdeal(ring, ideal.polynomials, tuple(removed))
    faults += broken_by_ideal(ideal, setting, deadline)
    return claim, ideal, faults or _broken_by_slices(content, ideal, setting, deadline)


def _has_witness(content: Certificate, ideal: PolynomialIdeal, deadline: Deadline) -> bool:
    ring = ideal.ring
    if content["version"] > 1 and "factors" in content:
        factors = list(map(ring.read, _entry(content, "factors", list, str)))
        return len(factors) == 2 and are_zero_divisors(ideal, factors[0], factors[1], deadline)
    larger = PolynomialIdeal(ring, tuple(map(ring.read, _entry(content, "larger", list, str))))
    if not larger.polynomials:
        return height(ideal, deadline) > ring.dimension
    return is_witness(ideal, larger, deadline)


def _broken_by_slices(content: Certificate, ideal: PolynomialIdeal, setting: Setting, deadline: Deadline) -> list[str]:
    patterns = []
    for entry in _entry(content, "slices", list, dict):
        matrix = [_entry({"matrix": row}, "matrix", list, int) for row in _entry(entry, "matrix", list)]
        polynomial = slice_eliminant(ideal, setting, matrix, deadline)
        if isinstance(polynomial, str):
            return [polynomial]
        if list(map(int, polynomial.coeffs())) != _entry(entry, "eliminant", list, int):
            return ["stated eliminant"]
        patterns.append(factor_degrees(polynomial))
    return broken_by_degrees(patterns)


def _setting(content: Certificate, ring: SpinorRing) -> Setting:
    prime, codimension = _entry(content, "prime", int), _entry(content, "height", int)
    if not 2 < prime < 2**CERTIFICATE_BITS or not flint.fmpz(prime).is_prime():
        raise InputError(f"the entry 'prime' is not an odd prime below 2^{CERTIFICATE_BITS}")
    link = None
    if (given := content.get("link")) is not None:
        link = Link(*(tuple(map(ring.read, _entry(given, key, list, str))) for key in ("sequence", "factors")))
    return Setting(prime, codimension, _entry(content, "fast", bool), link)
