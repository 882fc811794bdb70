"""The ways of writing one atom, dot product or trace: in plain text, TeX, Mathematica, FORM and Fortran."""

import functools
import itertools
import re
from collections.abc import Callable, Sequence

import symengine

from pyvjj.errors import InputError
from pyvjj.parsers.expressions.edits import nested
from pyvjj.parsers.expressions.labels import DIGIT, EPSILON, ONE_LABEL, POLARISATION, Labels
from pyvjj.symbolic import functions, transcendental, vectors
from pyvjj.symbolic.atoms import BOLD, BOLD_DIGITS, OPEN, Tree, gram, is_massive, label_text, leg_number, mandelstam
from pyvjj.symbolic.legs import Legs
from pyvjj.symbolic.symbols import LETTER
from pyvjj.symbolic.vectors import Vector

_SQUARES, _PARENTHESES = nested("[", "]"), nested("(", ")")
_WORD_ENDS = rf"(?![{LETTER}0-9_])"
_PLAIN_MOMENTUM = r"[pk]_(?:[0-9]++|\{[0-9]++\})"
_EVEN_POWER = r"\^\s*+(?:[2468](?![0-9])|\{\s*+[2468]\s*+\})|²(?![⁰¹²³⁴-⁹])"
_PACKED = rf"(?:{DIGIT}++(?:\|{DIGIT}++)*+)"

# What programs write. The short cut for plain terms knows only these.
COMMON_ATOM = (
    rf"(?:[⟨\[][0-9{BOLD_DIGITS}|+\-]++[⟩\]]|[sΔΩΠ]_\{{{_PACKED}\}}|s_?[0-9]++(?![|\w])|tr5_\{{[0-9]++\}}"
    rf"|(?:Sp[ab][ab]|Delta|[sS](?=\[(?:Sp|[0-9]++,))){_SQUARES}|{transcendental.NAME}"
    r"|[iI](?![a-rt-zA-RT-Z]))"
)

_TRACES: dict[str, Callable[[Sequence[Vector]], Tree]] = {
    "": vectors.trace,
    "5": vectors.trace_with_gamma5,
    "+": functools.partial(vectors.chiral_trace, is_plus=True),
    "-": functools.partial(vectors.chiral_trace, is_plus=False),
}
_TRACE_KINDS = str.maketrans("pm₊₋", "+-+-", "_{} ")
_HELICITY = re.compile(r"(?:\^\s*+\{?\s*+)?([-+⁺⁻])[\s}]*+$")


class Atoms:
    """Finds and reads atoms, for given legs. Each kind has a pattern, and the method that reads what it matched."""

    def __init__(self, legs: Legs, bold: frozenset[int]) -> None:
        self._labels = Labels(legs, bold)
        self.leg, self.has_names = self._labels.leg, self._labels.has_names
        self.read = functools.lru_cache(maxsize=65536)(self._read)

    @functools.cached_property
    def _pattern(self) -> re.Pattern[str]:
        momentum, name = self._labels.momentum, self._labels.name
        inside = rf"(?:{POLARISATION}|{momentum}|{DIGIT}|[\s+\-|,(){{}}⁺⁻]|\^(?=\s*+\{{?\s*+[-+]))"
        single = rf"(?:{POLARISATION}|{momentum}|\{{\s*+{momentum}\s*+\}})"
        term = rf"\s*+(?:[0-9]++\s*+\*?\s*+)?{single}\s*+"
        vector = rf"(?:{single}|\(\s*+[-+]?{term}(?:[-+]{term})*+\))"
        subscript = rf"\s*+(?:_?\s*+(?:\{{(?:{DIGIT}|[|,\s]|{name})*+\}}|{_PACKED})|_(?:{name}|{DIGIT})++)"
        of_vectors = rf"\s*+(?:(?=\({inside}*\)){_PARENTHESES}|\[{inside}*+\]|⦃{inside}*+⦄)"
        # With fewer, ε(...) is the product of a symbol and a parenthesis.
        four_vectors = rf"\s*+\((?:{_PARENTHESES}|[^(),|])*+[,|]|\s*+\(\s*+(?:{DIGIT}\s*+){{4}}\)"
        integer = r"\s*+[0-9]++\s*+"
        kinds = {
            "dot": rf"(?P<first>{vector})\s*+[.·]\s*+(?P<second>{vector})",
            "side_by_side": rf"(?P<one>{_PLAIN_MOMENTUM})\s*+(?P<other>{_PLAIN_MOMENTUM})(?!\s*+(?:[pk]_|[.·^²]))",
            "squared": rf"(?P<base>{vector})\s*+(?P<even>{_EVEN_POWER})",
            "bracket": rf"[⟨\[]{inside}*+[⟩\]]",
            "mathematica": (
                rf"(?:Sp[ab][ab]|MP2?|Δ|Delta|(?:[sS]|tr[5pm]?|{EPSILON})(?=\s*+\[(?:\s*+(?:S[pm]|Massive|PolVec)|[^\[\]]*,)))"
                rf"\s*+{_SQUARES}"
            ),
            "fortran": r"(?:z[ab]|z(?:ab|ba)2|[st](?=\s*+\([^()]*,))\s*+\([\w\s,]++\)",
            "pentagon": transcendental.NAME,
            "trace": (
                rf"(?P<trace_head>\\?[tT]r(?P<kind>\s*+_\s*+(?:[-+5]|\{{\s*+[-+5]\s*+\}})|[-+5pm₊₋])?+)"
                rf"(?!(?:(?<=5)|(?<=5\}}))\s*+\[{DIGIT}{{2}}\])(?:_?(?P<arguments>{of_vectors})|(?(kind)(?P<indices>{subscript})|(?!)))"
            ),
            "tr5": r"\\?tr(?:5|\s*+_\s*+(?:5|\{\s*+5\s*+\}))(?![0-9_])",
            "levi_civita": rf"{EPSILON}(?:(?={four_vectors}){of_vectors}|\s*+_\{{{DIGIT}{{4}}\}})",
            "invariant": rf"(?P<letter>[sStΔΩΠ]|Delta|Omega|Pi(?=_))(?P<subscript>{subscript})",
            "zeta": rf"(?:ζ|[zZ]eta)\s*+(?:_?\s*+(?:[0-9]++|\{{{integer}\}})|\({integer}\)|\[{integer}\])",
            "pi": rf"π|[pP]i{_WORD_ENDS}",
            "i": r"(?:i|I(?!\[[^\]]*,))(?![iI]|m\[)",
        }
        return re.compile("|".join(f"(?P<{kind}_atom>{pattern})" for kind, pattern in kinds.items()))

    @functools.cached_property
    def _open_pattern(self) -> re.Pattern[str]:
        label = rf"(?:1[0-2]|[0-9]|{self._labels.name})"
        index = r"(?:\^\s*+(?:[αβ]|\{\s*+(?:\\dot\s*+)?(?:[αβ]|\{[αβ]\})\s*+\}))?"
        slot = rf"(?:{label}|[\s+\-()])"
        return re.compile(
            rf"(?:λ|lambda)(?P<tilde>~)?\s*+_?(?P<leg>{label}|\{{{label}\}}){index}"
            rf"|\|(?:{slot}|\|)*+[⟩\]]|[⟨\[]\s*+{label}\s*+\|(?:{slot}++\|)*+"
        )

    def match(self, text: str, position: int, *, open_indices: bool = False) -> str:
        """The atom that starts here, or nothing."""
        patterns = [self._pattern, self._open_pattern] if open_indices else [self._pattern]
        # An angle bracket with a fault inside is still one: reading it names the fault.
        for pattern in [*patterns, _ANY_BRACKET]:
            found = pattern.match(text, position)
            if found and (end := _end_of_group(found[0])) is not None:  # it ran out of the parenthesis around it
                found = pattern.match(text, position, position + end)
            if found:
                return found[0]
        return ""

    def _read(self, text: str) -> Tree:
        if _ANY_BRACKET.fullmatch(text) or (text[0] == "[" and text[-1] in "⟩]"):
            return self._bracket(text)
        if common := re.fullmatch(rf"([sΔΩΠ])_\{{({_PACKED})\}}", text):  # spares most files the large pattern
            return self._invariant(common[1], common[2])
        atom = self._pattern.fullmatch(text)
        if atom is None:
            return self._with_open_index(text)
        vector = self._labels.vector
        readers: dict[str, Callable[[], Tree]] = {
            "dot": lambda: vectors.dot(vector(atom["first"]), vector(atom["second"])),
            "side_by_side": lambda: vectors.dot(vector(atom["one"]), vector(atom["other"])),
            "squared": lambda: _even_power(vector(atom["base"]), atom["even"]),
            "mathematica": lambda: self._mathematica_call(text),
            "fortran": lambda: self._fortran_call(text),
            "pentagon": lambda: symengine.Symbol(text),
            "trace": lambda: self._trace(atom),
            "tr5": lambda: vectors.trace_with_gamma5(self._labels.vectors("1234")),
            "levi_civita": lambda: vectors.levi_civita(self._slots(re.sub(rf"^{EPSILON}\s*_?", "", text)[1:-1])),
            "invariant": lambda: self._invariant(atom["letter"], atom["subscript"]),
            "zeta": lambda: functions.zeta(int(re.sub("[^0-9]", "", text)[:9])),
            "pi": lambda: functions.PI,
            "i": lambda: symengine.I,
        }
        return readers[(atom.lastgroup or "").removesuffix("_atom")]()

    def _bracket(self, text: str) -> Tree:
        opens_angle, closes_angle = text[0] == "⟨", text[-1] == "⟩"
        if "|" not in text and opens_angle != closes_angle:  # ⟨1 (2+3) 4] needs no bars
            first, *slots, last = self._labels.chain(text[1:-1])
            ends = first.momentum[0], last.momentum[0]
            self._labels.check_spinors(ends, text)
            return _chain(opens_angle, ends[0], slots, ends[1], closes_angle)
        if "|" not in text:
            legs = self._labels.legs(text[1:-1])
            if len(legs) != 2:
                raise InputError(
                    f"a bracket holds two legs, as in ⟨12⟩, or a chain, as in ⟨1|2+3|4]; found {text[:30]}"
                )
            self._labels.check_spinors(legs, text)
            return _chain(opens_angle, legs[0], [], legs[1], closes_angle)
        left, *middle, right = text[1:-1].split("|")
        # With helicities, ⟨i-| is ⟨i| and ⟨i+| is [i|; |j+⟩ is |j⟩ and |j-⟩ is |j].
        bra, ket = _HELICITY.search(left), _HELICITY.search(right)
        if bra and ket and opens_angle and closes_angle:
            opens_angle, closes_angle = bra[1] in "-⁻", ket[1] in "+⁺"
            left, right = left[: bra.start()], right[: ket.start()]
        ends = self._labels.leg(left), self._labels.leg(right)
        self._labels.check_spinors(ends, f"{left}|{right}")
        return _chain(opens_angle, ends[0], self._chain_slots(middle), ends[1], closes_angle)

    def _chain_slots(self, pieces: Sequence[str]) -> list[Vector]:
        slots = []
        for piece in pieces:
            digits = piece.strip()
            is_one_label = digits.isdecimal() and len(digits) == 2 and 10 <= int(digits) <= max(11, self._labels.count)
            found = [self._labels.vector(piece)] if is_one_label else self._labels.vectors(piece)
            if not found:
                raise InputError("expected a sum of legs, such as 2+3, between two bars")
            slots += found
        return slots

    def _with_open_index(self, text: str) -> Tree:
        spinor = self._open_pattern.fullmatch(text)
        assert spinor is not None
        if spinor["leg"]:
            return vectors.sandwich(OPEN, [], self._labels.leg(spinor["leg"]), starts_with_angle=not spinor["tilde"])
        pieces = text[1:-1].split("|")
        if text[0] == "|":
            slots = self._chain_slots(pieces[:-1])
            starts_with_angle = (text[-1] == "⟩") == (len(slots) % 2 == 0)
            return vectors.sandwich(OPEN, slots, self._labels.leg(pieces[-1]), starts_with_angle=starts_with_angle)
        slots = self._chain_slots(pieces[1:])
        return vectors.sandwich(self._labels.leg(pieces[0]), slots, OPEN, starts_with_angle=text[0] == "⟨")

    def _slots(self, text: str) -> list[Vector]:
        """The vectors of a trace: with commas or bars between them, or side by side."""
        pieces = _split(text, ",|")
        if len(pieces) > 1:
            return list(map(self._labels.vector, pieces))
        if number := re.match(r"\s*+([0-9])[\s*{]*+[pk]", text):
            raise InputError(f"is the {number[1]} a leg, or a factor? Put commas between the momenta")
        return self._labels.vectors(text)

    def _trace(self, atom: re.Match[str]) -> Tree:
        kind = (atom["kind"] or "").translate(_TRACE_KINDS)
        inside = atom["arguments"].strip()[1:-1] if atom["arguments"] else atom["indices"].strip(" _").strip("{}")
        slots = self._slots(inside)
        if kind == "5" and (len(slots) < 4 or len(slots) % 2):
            raise InputError("tr5 takes four momenta, or a larger even number. For a product, put * after it")
        if not slots:
            raise InputError("a trace takes its momenta in parentheses, as in tr(1,2,3,4)")
        if kind or "|" not in inside:
            return _TRACES[kind](slots)
        # With bars it is the 2×2 trace of lips and of the coefficient files.
        if len(slots) % 2 == 0 and (atom[0][0] == "\\" or any(slot.has_massive_leg for slot in slots)):
            return vectors.chiral_trace(slots, is_plus=True)
        raise InputError("is this the 2×2 trace of lips, or the Dirac trace? Write tr_+(a|b), or tr(a,b) with commas")

    def _invariant(self, letter: str, subscript: str) -> Tree:
        letter = {"Delta": "Δ", "Omega": "Ω", "Pi": "Π", "S": "s"}.get(letter, letter)
        subscript = subscript.strip(" _")
        subscript = subscript[1:-1] if subscript.startswith("{") else subscript
        if letter != "Δ" and self._labels.are_packed(subscript):
            subscript = subscript.replace(",", "")
        groups = [self._labels.legs(group, has_commas="," in subscript) for group in subscript.split("|")]
        if letter == "Δ" and len(groups) > 1:
            return gram(*groups)
        if len(groups) > 1 or not groups[0]:
            raise InputError(f"{letter}_{{{subscript[:30]}}} must have one list of legs")
        if letter == "t" and len(groups[0]) < 3:
            raise InputError("is t_ij the square of pi + pj, or of pi - pj? Write s_ij or -s_ij")
        return _mandelstam(groups[0]) if letter in "st" else _cyclic_shorthand(letter, groups[0], self._labels.count)

    def _mathematica_call(self, text: str) -> Tree:
        head, _, body = text[:-1].partition("[")
        head = head.strip()
        # antares 0.7.1 writes the bars of a Gram determinant as if they were legs.
        arguments = _split("".join(body.split(" ")).replace(",Sp[|],", "},{") if "Sp[|]" in body else body, ",")
        if head in ("s", "S"):
            return _mandelstam([self._labels.leg(_plain_vector(argument)) for argument in arguments])
        if head in ("Δ", "Delta"):
            corners = [_split(corner.strip().strip("{}"), ",") for corner in arguments]
            return gram(*([self._labels.leg(_plain_vector(leg)) for leg in corner] for corner in corners))
        is_chain = head.startswith("Sp")
        if is_chain and len(arguments) < 2:
            raise InputError(f"{head} takes two spinors")
        slashed = arguments[1:-1] if is_chain else arguments
        slots = [self._labels.vector(_plain_vector(argument), digits_are_legs=False) for argument in slashed]
        if is_chain:
            ends = _plain_vector(arguments[0]), _plain_vector(arguments[-1])
            left, right = map(self._labels.leg, ends)
            self._labels.check_spinors((left, right), "".join(ends))
            return _chain(head[2] == "a", left, slots, right, head[3] == "a")
        if head.startswith("MP"):
            if len(slots) != (1 if head == "MP2" else 2):
                raise InputError("MP takes two vectors, and MP2 one")
            return vectors.dot(slots[0], slots[-1])
        if head == "tr5" and (len(slots) < 4 or len(slots) % 2):
            raise InputError("tr5 takes four momenta, or a larger even number")
        return _TRACES[head[2:].translate(_TRACE_KINDS)](slots) if head[:2] == "tr" else vectors.levi_civita(slots)

    def _fortran_call(self, text: str) -> Tree:
        """As in MCFM, whose legs are often called j1 or i1. zab2(1,2,3,4) is ⟨1|2+3|4]."""
        head, _, body = text[:-1].partition("(")
        head = head.strip()
        legs = self._labels.legs(
            body if self._labels.has_names else re.sub(r"\b[ij](?=[0-9])", "", body), has_commas=True
        )
        if head in ("s", "t"):
            return self._invariant(head, "{" + ",".join(map(label_text, legs)) + "}")
        if len(legs) != (2 if len(head) == 2 else 4):
            raise InputError(f"{head} takes {2 if len(head) == 2 else 4} legs")
        self._labels.check_spinors((legs[0], legs[-1]), text)
        slots = [Vector(tuple(legs[1:3]))] if len(legs) == 4 else []
        return vectors.sandwich(legs[0], slots, legs[-1], starts_with_angle=head[1] == "a")


_ANY_BRACKET = re.compile(r"⟨[^⟨⟩\[\]]{0,1000}+[⟩\]]|\[[^⟨⟩\[\]]{0,1000}+⟩")

atoms_for = functools.lru_cache(maxsize=64)(Atoms)


def bold_legs(text: str) -> frozenset[int]:
    """The legs that a text writes in bold."""
    if not any(digit in text for digit in BOLD_DIGITS):
        return frozenset()
    return frozenset(map(int, re.findall(f"𝟏𝟎|𝟏𝟏|[{BOLD_DIGITS}]", text)))


def _end_of_group(text: str) -> int | None:
    """The place of the first ')' that has no partner."""
    depth = 0
    for mark in re.finditer("[()]", text):
        depth += 1 if mark[0] == "(" else -1
        if depth < 0:
            return mark.start()
    return None


def _split(text: str, separators: str) -> list[str]:
    """At the separators that are in no brackets."""
    pieces, depth, start = [], 0, 0
    for mark in re.finditer(rf"[(\[{{}}\]){separators}]", text):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if mark[0] in separators and not depth:
            pieces.append(text[start : mark.start()])
            start = mark.end()
    return [*pieces, text[start:]]


def _plain_vector(argument: str) -> str:
    """An argument of S@M in our own notation. Each Sm[...] becomes a sum in parentheses, and so does a list."""

    def massive(call: re.Match[str]) -> str:
        return ONE_LABEL + label_text(BOLD + int(call[1]))

    text = re.sub(r"Massive\[\s*+([0-9]{1,2})\s*+\]", massive, argument)
    # An integer is a label where it stands alone: Mathematica would have added 2 + 3.
    text = re.sub(r"(^|[\[{,])\s*+(-?)\s*+([0-9]++)\s*+(?=$|[\]},])", rf"\1\2{ONE_LABEL}\3", text)
    text = re.sub(rf"(?<![\w`])([pk])\[{ONE_LABEL}([0-9])\]", r"\1\2", text)
    text = re.sub(r"Sp\[([^\[\]]*+)\]", r"\1", text)
    text = re.sub(
        rf"PolVec\[([^,\]]*+),\s*+(?:\+?\s*{ONE_LABEL}?|(-){ONE_LABEL})1,([^,\]]*+)\]", _plain_polarisation, text
    )
    text = re.sub(r"Sm\[([^\[\]+-]*+)\]", r" \1", text)
    return text.replace("Sm[", "(").translate(str.maketrans("]{},", ")()+"))


def _plain_polarisation(call: re.Match[str]) -> str:
    return f"ε{call[2] or '+'}({call[1]};{call[3]})"


def _even_power(vector: Vector, power: str) -> Tree:
    exponent = int(power.strip("^{} ").replace("²", "2"))
    return vectors.dot(vector, vector) ** (exponent // 2)


def _mandelstam(legs: Sequence[int]) -> Tree:
    if len(legs) < 2 and not any(map(is_massive, legs)):
        raise InputError("a Mandelstam invariant has at least two legs, or a massive one")
    return mandelstam(*legs)


def _chain(opens_angle: bool, left: int, slots: Sequence[Vector], right: int, closes_angle: bool) -> Tree:
    if (opens_angle == closes_angle) != (len(slots) % 2 == 0):
        wanted = "an even" if opens_angle == closes_angle else "an odd"
        raise InputError(f"these brackets hold {wanted} number of momenta between their spinors, not {len(slots)}")
    return vectors.sandwich(left, slots, right, starts_with_angle=opens_angle)


def _cyclic_shorthand(letter: str, starts: Sequence[int], legs: int) -> Tree:
    """Δ_ijk, Ω_ijk and Π_ijk of lips: each corner runs from one of the three legs up to the next of them."""
    if len(set(starts)) != 3 or len(starts) != 3 or max(starts) > legs:
        massless = " massless" * any(leg != leg_number(leg) for leg in starts)
        raise InputError(f"{letter} takes three different{massless} legs out of {legs}")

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
