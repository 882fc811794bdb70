"""What stands inside an atom: the labels of legs, and sums of momenta and polarisation vectors.

Digits side by side are one leg each, so ⟨12⟩ has legs 1 and 2. A label of two digits needs separators: ⟨1|12⟩.
"""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from pyvjj.errors import InputError, LimitError
from pyvjj.support.limits import MAX_CHAIN_LENGTH, MAX_LEGS, MAX_NESTING
from pyvjj.symbolic.atoms import BOLD, BOLD_DIGITS, is_massive, label_text
from pyvjj.symbolic.legs import DEFAULT_COUNT, Legs
from pyvjj.symbolic.symbols import GREEK, LETTER
from pyvjj.symbolic.vectors import Vector, polarisation

DIGIT = f"[0-9{BOLD_DIGITS}]"
EPSILON = r"(?:ε|eps(?:ilon)?)"
# Put before a number that is one label for certain, as that of Sp[12] is.
ONE_LABEL = "§"

_HELICITY = r"\^?\s*+(?:[-+⁺⁻]|\{\s*+[-+]\s*+\})"
_ARGUMENT = r"[^(),;]++"
# ε_1^+(3) or ε+(1, 3): leg 1, with the reference 3.
POLARISATION = (
    rf"{EPSILON}\s*+(?:_\s*+(?:\{{[^{{}}]*+\}}|\w++)\s*+{_HELICITY}\s*+\({_ARGUMENT}\)"
    rf"|{_HELICITY}\s*+\({_ARGUMENT}[,;]{_ARGUMENT}\))"
)
_MOMENTUM_LETTER = r"(?:[pk]|\{\s*+[pk]\s*+\})"
_SUM_LETTER = r"(?:[PK]|\{\s*+[PK]\s*+\})"
_LISTED_SUM = rf"{_SUM_LETTER}\s*+_\s*+\{{[1-9](?:,\s*+[1-9])++\}}"  # P_{2,3}


class _Token(NamedTuple):
    kind: str  # "digits", "vector", or the character itself
    text: str
    vector: Vector = Vector()


def _name_pattern(name: str) -> str:
    r"""p1, p_1 and p_{1} are one name; so are ell, \ell and ℓ, and \bar q and \bar{q}."""
    name = re.sub(r"\\([a-zA-Z]+)", lambda command: GREEK.get(command[1], command[0]), name)
    spellings = {name, GREEK.get(name, name), *(word for word, letter in GREEK.items() if letter == name)}
    patterns = []
    for spelling in sorted(spellings, key=len, reverse=True):
        accent, base, index, primes = re.fullmatch(  # type: ignore[union-attr]
            r"(\\[a-zA-Z]+)?(.*?)(?:(?:_|(?<=\D)(?=[0-9]+'*$))(.+?))?('*)", spelling
        ).groups("")
        pattern = rf"{re.escape(accent)}\s*+{_braced(base)}" if accent else re.escape(base)
        subscript = rf"\s*+_?\s*+{_braced(index)}" if index else ""
        patterns.append(pattern + subscript + primes)
    return "|".join(patterns)


def _braced(text: str) -> str:
    bare = re.escape(text.strip("{}"))
    return rf"(?:{bare}|\{{\s*+{bare}\s*+\}})"


class Labels:
    """Reads them for these legs. `bold` are the legs that the text shows to be massive, beside the declared ones."""

    def __init__(self, legs: Legs, bold: frozenset[int]) -> None:
        self.count = legs.count or DEFAULT_COUNT
        self._declared_massive, self._massive = set(legs.massive), bold | set(legs.massive)
        named = [(name, number) for number, name in enumerate(legs.names, 1) if not name.isdigit()]
        self._names = [
            (self._with_bold(_name_pattern(name), number), number)
            for name, number in sorted(named, key=lambda pair: -len(pair[0]))
        ]
        self.has_names = bool(named)
        self.name = "|".join(pattern for pattern, _ in self._names) or "(?!)"
        index = rf"\s*+_?\s*+(?:{DIGIT}++|\{{\s*+{DIGIT}++\s*+\}})"
        of_name = rf"{_MOMENTUM_LETTER}\s*+_\s*+(?:{self.name}|\{{\s*+(?:{self.name})\s*+\}})"
        # A momentum that cannot be taken for a number.
        self.momentum = rf"(?:{of_name}|(?:{self.name})(?!_)|(?:{_MOMENTUM_LETTER}|{_SUM_LETTER}){index}|{_LISTED_SUM})"

    def _with_bold(self, pattern: str, number: int) -> str:
        if number not in self._declared_massive:
            return pattern
        return rf"\\(?:mathbf|bm|boldsymbol)\s*+(?:{pattern}|\{{\s*+(?:{pattern})\s*+\}})|{pattern}"

    @functools.cached_property
    def _token(self) -> re.Pattern[str]:
        return re.compile(
            rf"[\s*]++|(?P<polarisation>{POLARISATION})|(?P<momentum>{self.momentum})|[{{}}]"
            rf"|{ONE_LABEL}(?P<label>{DIGIT}++)|(?P<digits>{DIGIT}++)|(?P<sign>[-+()])|(?P<other>\\?[{LETTER}]++|.)",
            re.DOTALL,
        )

    def _tokens(self, text: str) -> list[_Token]:
        if text.isdecimal():  # most are, and need no pattern
            return [_Token("digits", text)]
        tokens = []
        for token in self._token.finditer(text):
            kind = token.lastgroup
            if kind == "other":
                raise InputError(_no_leg(token[0]))
            if kind in ("digits", "sign"):
                tokens.append(_Token(kind if kind == "digits" else token[0], token[0]))
            elif kind == "polarisation":
                tokens.append(_Token("vector", token[0], self._polarisation(token[0])))
            elif kind:
                legs = (self._number(token["label"]),) if kind == "label" else self._momentum(token[0])
                tokens.append(_Token("vector", token[0], Vector(legs)))
        return tokens

    def _number(self, digits: str) -> int:
        number = int(digits) if len(digits) <= 2 else 0
        if not 1 <= number <= MAX_LEGS or digits.startswith("0"):
            raise InputError(f"expected the label of a leg, from 1 to {MAX_LEGS}, but found {digits[:20]!r}")
        return number + BOLD if number in self._massive or not digits.isascii() else number

    def _momentum(self, text: str) -> tuple[int, ...]:
        """A leg by its name, p3 or k_3; or a sum of legs, p_{23} or K_{23}."""
        after_letter = text.partition("_")[2].strip().removeprefix("{").removesuffix("}").strip()
        for candidate in (text, after_letter):
            for pattern, number in self._names:
                if re.fullmatch(pattern, candidate):
                    return (self._number(str(number)),)
        digits = "".join(re.findall(DIGIT, text))
        if "P" in text or "K" in text:
            if len(digits) == 1:
                raise InputError(f"is {text} the momentum of leg {digits}, or a sum of legs? Write the legs out")
            if "," in text and len(digits) == 2 and int(digits[1]) != int(digits[0]) + 1:
                raise InputError(f"is {text} the sum of two legs, or of all from one to the other? Write the legs out")
        elif self.has_names and any(
            re.fullmatch(pattern, f"{letter}{n}") for pattern, _ in self._names for letter in "pk" for n in range(10)
        ):
            raise InputError(_no_leg(text))
        elif digits in ("10", "11") or (digits == "12" and self.count == 12):
            return (self._number(digits),)
        return tuple(map(self._number, digits))

    def _polarisation(self, text: str) -> Vector:
        head, _, arguments = text[:-1].partition("(")
        leg, helicity = re.fullmatch(  # type: ignore[union-attr]
            rf"{EPSILON}\s*+(?:_(.*?))?\s*+({_HELICITY})\s*+", head, re.DOTALL
        ).groups()
        own, reference = (leg, arguments) if leg else re.split("[,;]", arguments)
        return polarisation(self.leg(own), "+" in helicity or "⁺" in helicity, self.leg(reference))

    def leg(self, text: str) -> int:
        """One label, which has separators around it."""
        tokens = self._tokens(text)
        if len(tokens) == 1 and tokens[0].kind == "digits":
            return self._number(tokens[0].text)
        if len(tokens) == 1 and len(tokens[0].vector.momentum) == 1:
            return tokens[0].vector.momentum[0]
        raise InputError(f"expected the label of a leg, but found {text.replace(ONE_LABEL, '').strip()[:20]!r}")

    def check_spinors(self, labels: Sequence[int], text: str) -> None:
        """In a text with 𝟓, a plain 5 is the same momentum. As a spinor it is that only if the user has said so."""
        for label in labels:
            if is_massive(label) and label - BOLD not in self._declared_massive and label_text(label) not in text:
                raise InputError(
                    f"is this a massless spinor of leg {label - BOLD}, or one of the massive {label_text(label)}? "
                    "Write it bold, or declare the leg massive"
                )

    def legs(self, text: str, *, has_commas: bool = False) -> list[int]:
        """A list of labels: side by side, or with commas."""
        if has_commas or "," in text:
            return [self.leg(part) for part in text.strip().removesuffix(",").split(",")]
        vectors = self.vectors(text)
        if any(len(vector.momentum) != 1 or vector.momentum[0] < 0 for vector in vectors) or "(" in text:
            raise InputError(f"expected labels of legs, but found {text.strip()[:20]!r}")
        return [vector.momentum[0] for vector in vectors]

    def are_packed(self, subscript: str) -> bool:
        """Whether the commas only group single digits, as in s_{12,34}. We print leg 12 last, as in s_{3,12}."""
        if self.count >= 10 or not re.fullmatch(r"[1-9]++(?:,[1-9]++)++", subscript.replace(" ", "")):
            return False
        *earlier, last = map(int, subscript.replace(" ", "").split(","))
        return max(earlier) >= MAX_LEGS or last > MAX_LEGS

    def chain(self, text: str) -> list[Vector]:
        """Two legs, with any vectors between them."""
        vectors = self.vectors(text)
        if len(vectors) < 2 or any(len(end.momentum) != 1 or end.momentum[0] < 0 for end in (vectors[0], vectors[-1])):
            raise InputError("a chain starts and ends with one leg, as in ⟨1|2+3|4]")
        return vectors

    def vector(self, text: str, *, digits_are_legs: bool = True) -> Vector:
        """One sum, such as 2+3 or p_1 - 2 p_4."""
        tokens = self._tokens(text)[::-1]
        vector = self._sum(tokens, digits_are_legs)
        if tokens:
            raise InputError(f"expected a sum of legs, such as 2+3, but found {text.replace(ONE_LABEL, '')[:20]!r}")
        return vector

    def vectors(self, text: str) -> list[Vector]:
        """One sum, or a product of legs and of sums in parentheses."""
        tokens = self._tokens(text)
        depth = 0
        for token in tokens:
            depth += (token.kind == "(") - (token.kind == ")")
            if token.kind in "+-" and not depth:
                return [self.vector(text)]
        is_spaced = sum(token.kind == "digits" for token in tokens) > 1 and "(" not in text
        waiting = tokens[::-1]
        vectors: list[Vector] = []
        while waiting:
            if waiting[-1].kind == "digits":
                vectors += (Vector((leg,)) for leg in self._run(waiting.pop().text, is_spaced))
            else:
                vectors.append(self._factor(waiting, True, 0))
        return vectors

    def _run(self, digits: str, is_spaced: bool) -> list[int]:
        """Digits with no separator between them. `is_spaced`: other labels stand beside them, with spaces."""
        if is_spaced and len(digits) == 2 and int(digits) in (10, 11, 12):
            if int(digits) == 12 and self.count < 12:
                raise InputError("is 12 one leg here, or two? Put commas between the labels")
            return [self._number(digits)]
        return list(map(self._number, digits))

    def _sum(self, waiting: list[_Token], digits_are_legs: bool, depth: int = 0) -> Vector:
        """`waiting` holds the tokens that are left, with the next one last."""
        total, is_first = Vector(), True
        while is_first or (waiting and waiting[-1].kind in "+-"):
            is_negative = is_first = False
            while waiting and waiting[-1].kind in "+-":
                is_negative ^= waiting.pop().kind == "-"
            has_multiple = len(waiting) > 1 and waiting[-1].kind == "digits" and waiting[-2].kind == "vector"
            multiple = int(waiting.pop().text[:9]) if has_multiple else 1
            term = self._factor(waiting, digits_are_legs, depth)
            for _ in range(min(multiple, MAX_CHAIN_LENGTH + 1)):
                total += -term if is_negative else term
        return total

    def _factor(self, waiting: list[_Token], digits_are_legs: bool, depth: int) -> Vector:
        token = waiting.pop() if waiting else _Token("", "")
        if token.kind == "vector":
            return token.vector
        if token.kind == "digits":
            if not digits_are_legs:
                raise InputError("Mathematica adds the labels in 2 + 3: write a sum of momenta as Sm[2] + Sm[3]")
            return Vector((self._number(token.text),))
        if depth > MAX_NESTING:
            raise LimitError(f"parentheses may be nested at most {MAX_NESTING} deep")
        inner = self._sum(waiting, digits_are_legs, depth + 1) if token.kind == "(" else None
        if inner is None or not waiting or waiting.pop().kind != ")":
            raise InputError("expected a leg, or a sum of legs such as 2+3")
        return inner


def _no_leg(word: str) -> str:
    if word.startswith("\\"):
        return unknown_macro(word)
    advice = ': name the legs, as in legs="a b c d"' if word[0].isalpha() else ""
    return f"expected the label of a leg, but found {word[:20]!r}{advice}"


def unknown_macro(command: str) -> str:
    return rf"the macro {command[:40]} is not known: define it in the same text with \newcommand, or write it out"
