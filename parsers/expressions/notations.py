"""The ways of writing one atom: plain text, TeX, the macros of papers, and both S@M dialects."""

import functools
import itertools
import math
import re

import symengine

from pyvjj.errors import InputError
from pyvjj.symbolic import transcendental
from pyvjj.symbolic.atoms import OPEN, Tree, chain, gram, mandelstam, trace5

_ARGUMENTS = r"\[(?:[^\[\]]|\[(?:[^\[\]]|\[[^\[\]]*+\])*+\])*+\]"
_MACRO_ARGUMENT = r"\s*+(?:[0-9]|\{[0-9+\-\s()]*+\})"
_SUBSCRIPT = r"\s*+_?\s*+(?:\{[0-9|,\s]*+\}|[0-9]++(?:\|[0-9]++)*+)"
_INSIDE = r"(?:[0-9\s+\-|,()]|p_?\{[0-9]\}|p_?[0-9])"

ATOM = (
    rf"(?:[⟨\[]{_INSIDE}*+[⟩\]]"
    rf"|(?:Sp[ab][ab]|[sS]|Δ|tr5)\s*+{_ARGUMENTS}(?<!tr5\[[0-9][0-9]\])"
    rf"|{transcendental.NAME}"
    rf"|[sSΔΩΠ]{_SUBSCRIPT}"
    rf"|tr5(?:{_SUBSCRIPT}|\s*+_?\((?:[0-9+\-\s]++[|,]){{3}}[0-9+\-\s]++\))?"
    rf"|\\sp(?:ab|ba|aa|bb|a|b){_MACRO_ARGUMENT}(?:\s*+\.{_MACRO_ARGUMENT})++"
    r"|[iI](?!m\[))"
)
OPEN_ATOM = r"(?:λ~?\s*+_?(?:[0-9]|\{[0-9]\})|\|[0-9\s+\-|()]*+[⟩\]]|[⟨\[]\s*+[0-9]\s*+\|(?:[0-9\s+\-()]++\|)*+)"

_LABELS_ONLY = str.maketrans("", "", "_{},")


@functools.lru_cache(maxsize=65536)
def read_atom(text: str, legs: int) -> Tree:
    """What ATOM or OPEN_ATOM matched. Only the cyclic shorthands Δ_ijk, Ω_ijk and Π_ijk need the number of legs."""
    text = "".join(text.split())
    if text in ("i", "I"):
        return symengine.I
    if re.fullmatch(transcendental.NAME, text):
        return symengine.Symbol(text)
    if text[0] in "⟨[|":
        return _bra_and_ket(text)
    if text[0] == "λ":
        return chain(OPEN, (), _label(text.lstrip("λ~").translate(_LABELS_ONLY)), starts_with_angle="~" not in text)
    if text[0] == "\\":
        kind = re.match(r"\\sp([ab]+)", text)
        assert kind is not None
        left, *slots, right = (part.strip("{}") for part in text[kind.end() :].split("."))
        return _chain(kind[1][0] == "a", _label(left), list(map(_momentum, slots)), _label(right), kind[1][-1] == "a")
    if text.endswith("]"):
        return _mathematica_call(text)
    if text.startswith("tr5"):
        labels = text[3:].removeprefix("_")
        if labels.startswith("("):
            return _trace5_of_sums(list(map(_momentum, re.split("[|,]", labels[1:-1]))))
        return trace5(*map(_label, labels.translate(_LABELS_ONLY) or "1234"))
    groups = [tuple(map(_label, group)) for group in text[1:].translate(_LABELS_ONLY).split("|")]
    if text[0] == "Δ" and len(groups) > 1:
        return gram(*groups)
    if len(groups) > 1 or not groups[0]:
        raise InputError(f"{text} must have one list of legs")
    return _mandelstam(groups[0]) if text[0] in "sS" else _cyclic_shorthand(text[0], groups[0], legs)


def _label(text: str) -> int:
    if not re.fullmatch("[1-9]", text):
        raise InputError(f"expected the label of a leg, from 1 to 9, but found {text[:20]!r}")
    return int(text)


def _mandelstam(legs: tuple[int, ...]) -> Tree:
    if len(legs) < 2:
        raise InputError("a Mandelstam invariant has at least two legs")
    return mandelstam(*legs)


def _momentum(text: str) -> tuple[int, ...]:
    inner = text[1:-1] if text.startswith("(") and text.endswith(")") else text
    if not re.fullmatch(r"[+-]?[1-9](?:[+-][1-9])*+", inner):
        raise InputError(f"expected a sum of legs, such as 2+3, but found {text[:20]!r}")
    return tuple(map(int, re.findall("-?[1-9]", inner)))


def _chain(opens_angle: bool, left: int, slots: list[tuple[int, ...]], right: int, closes_angle: bool) -> Tree:
    if (opens_angle == closes_angle) != (len(slots) % 2 == 0):
        wanted = "an even" if opens_angle == closes_angle else "an odd"
        raise InputError(f"these brackets hold {wanted} number of momenta between their spinors, not {len(slots)}")
    return chain(left, slots, right, starts_with_angle=opens_angle)


def _bra_and_ket(text: str) -> Tree:
    inside = re.sub("[p_{}]", "", text[1:-1])
    if text[0] == "|" or text[-1] == "|":
        parts = inside.split("|")
        if text[0] == "|":
            slots = list(map(_momentum, parts[:-1]))
            return chain(OPEN, slots, _label(parts[-1]), starts_with_angle=(text[-1] == "⟩") == (len(slots) % 2 == 0))
        return chain(_label(parts[0]), list(map(_momentum, parts[1:])), OPEN, starts_with_angle=text[0] == "⟨")
    parts = inside.split("|") if "|" in inside else inside.split(",") if "," in inside else list(inside)
    if len(parts) < 2 or (len(parts) > 2 and "|" not in inside):
        raise InputError(f"a bracket holds two legs, as in ⟨12⟩, or a chain, as in ⟨1|2+3|4]; found {text[:30]}")
    slots = list(map(_momentum, parts[1:-1]))
    return _chain(text[0] == "⟨", _label(parts[0]), slots, _label(parts[-1]), text[-1] == "⟩")


def _mathematica_call(text: str) -> Tree:
    head, _, body = text[:-1].partition("[")
    # antares 0.7.1 writes the bars of a Gram determinant as if they were legs.
    body = re.sub(r"Sp\[([0-9]+)\]", r"\1", body.replace(",Sp[|],", "},{"))
    arguments = re.findall(r"\{[^{}]*+\}|[^,{}]++", body)
    if ",".join(arguments) != body:
        raise InputError(f"cannot read the arguments of {head}")
    if head in ("s", "S"):
        return _mandelstam(tuple(map(_label, arguments)))
    if head == "Δ":
        return gram(*(tuple(map(_label, corner.strip("{}").split(","))) for corner in arguments))
    if head == "tr5":
        return _trace5_of_sums(list(map(_slashed, arguments)))
    if len(arguments) < 2:
        raise InputError(f"{head} takes two spinors")
    left, *slots, right = arguments
    return _chain(head[2] == "a", _label(left), list(map(_slashed, slots)), _label(right), head[3] == "a")


def _slashed(text: str) -> tuple[int, ...]:
    if text.startswith("{"):
        return tuple(leg for item in text[1:-1].split(",") for leg in _slashed(item))
    if not re.fullmatch(r"-?[0-9]|(?:[+-]?Sm\[[0-9]\])(?:[+-]Sm\[[0-9]\])*+", text):
        raise InputError(f"expected a leg, or a sum such as Sm[2] + Sm[3], but found {text[:30]!r}")
    return _momentum(re.sub(r"Sm\[|\]", "", text))


def _trace5_of_sums(momenta: list[tuple[int, ...]]) -> Tree:
    if len(momenta) != 4 or any(len(momentum) > 9 for momentum in momenta):
        raise InputError("tr5 takes four momenta, each a sum of at most nine legs")
    choices = itertools.product(*momenta)
    return symengine.Add(*((1 if math.prod(legs) > 0 else -1) * trace5(*map(abs, legs)) for legs in choices))


def _cyclic_shorthand(letter: str, starts: tuple[int, ...], legs: int) -> Tree:
    """Δ_ijk, Ω_ijk and Π_ijk of lips: each corner runs from one of the three legs up to the next of them."""
    if len(set(starts)) != 3 or len(starts) != 3 or max(starts) > legs:
        raise InputError(f"{letter} takes three different legs out of {legs}")

    def corner(start: int) -> list[int]:
        following = ((start + step) % legs + 1 for step in range(legs))
        return [start, *itertools.takewhile(lambda leg: leg not in starts, following)]

    first, second, third = map(corner, starts)
    if letter == "Δ":
        return gram(first, second, third)
    if letter == "Ω":
        s1, s2, s3 = (mandelstam(*group) for group in (first, second, third))
        return 2 * s3 * s2 - (s3 + s2 - s1) * mandelstam(*third, first[0])
    if len(first) < 2:
        raise InputError("the first corner of Π needs two legs")
    return mandelstam(*third, first[0]) - mandelstam(*third, first[1])
