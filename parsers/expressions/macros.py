r"""TeX's macros: those that the file defines with \newcommand or \def, and a few that papers on amplitudes share."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from pyvjj.parsers.expressions.edits import Edit, EditedText
from pyvjj.support.limits import MAX_MACRO_CALLS, MAX_NESTING, MAX_TEXT_BYTES

DEFINERS = (
    r"\\(?:(?:(?:re)?new|provide)command|Declare(?:MathOperator|RobustCommand|PairedDelimiter)|g?def|let)(?![a-zA-Z])"
)

_COMMAND = re.compile(r"\\(?:([a-zA-Z]++)|.)", re.DOTALL)
_DEFINER = re.compile(DEFINERS)
_DEFINED_NAME = re.compile(r"\*?\s*+(?:\{\s*+\\([a-zA-Z]++)\s*+\}|\\([a-zA-Z]++))")
_COUNT_AND_DEFAULT = re.compile(r"\s*+(?:\[([0-9])\]\s*+(?:\[([^\]]*+)\])?)?")
_PARAMETER_TEXT = re.compile(r"[^{}]{0,200}+(?=\{)")
_OPTIONAL = re.compile(r"\s*+\[([^\]]{0,1000}+)\]")
_TOKEN = re.compile(r"\s*+(\{[^{}\\]*+\}|\\[a-zA-Z]++|\\.|#[0-9]|[^\s}])", re.DOTALL)
_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_TAKES_BRACES = re.compile(r"\\(?:[dtc]?(frac)|sqrt)(?![a-zA-Z])")
_SPINOR_MACRO = re.compile(r"sp(?:[ab]{1,2})")
_NEXT_SPINOR = re.compile(r"\s*+\.(?=\s*+[({0-9a-zA-Z\\])")
_TWO_LABELS = re.compile(r"\{\s*+(?:\w|[pk]_\w)\s*+\}\{[^{}]*+\}")
_SUM_BEFORE_DOT = re.compile(r"(?:\([^()]*+\)|\w(?:[-+]\w)++)(?=\.)")


@dataclass(frozen=True)
class _Macro:
    body: str
    delimiters: tuple[str, ...] = ()  # what follows each argument; nothing, for most
    prefix: str = ""  # what stands before the first
    default: str | None = None  # of a first argument that is optional
    has_star: bool = False  # \name* is the same, in another size


def _plain(count: int, body: str, *names: str) -> dict[str, _Macro]:
    return dict.fromkeys(names, _Macro(body, ("",) * count))


def _sandwich(left: str, right: str) -> _Macro:
    return _Macro(rf"\langle #1^{left}|#2|#3^{right}\rangle", (".", ".", ""))


# A file's own definitions come before these.
_COMMON = {
    **_plain(1, "", "phantom", "hphantom", "vphantom", "label", "color", "vspace", "eqn"),
    **_plain(1, r"\begin{aligned}#1\end{aligned}", "eqalign"),
    **_plain(1, "{#1}", "smash", "boxed", "slashed", "ensuremath", "mathop", "lefteqn"),
    **_plain(2, "{#2}", "textcolor"),
    **_plain(1, r"\langle #1\rangle", "braket", "ab"),
    **_plain(1, "[#1]", "sqb"),
    **_plain(1, r"\langle #1|", "bra"),
    **_plain(1, r"|#1\rangle", "ket"),
    **_plain(0, r"\langle", "la"),
    **_plain(0, r"\rangle", "ra"),
    **_plain(0, r"\begin{equation}", "be", "beq"),
    **_plain(0, r"\end{equation}", "ee", "eeq"),
    **_plain(0, r"\begin{eqnarray}", "bea"),
    **_plain(0, r"\end{eqnarray}", "eea"),
    **{"sand": _sandwich("-", "-"), "sandmm": _sandwich("-", "-"), "sandpp": _sandwich("+", "+")},
    **{"sandmp": _sandwich("-", "+"), "sandpm": _sandwich("+", "-")},
}


def expand_macros(page: EditedText, *, has_regular_fractions: bool) -> EditedText:
    """In rounds: each replaces the outermost calls. The definitions stay until the last, so that their order counts."""
    calls_left = MAX_MACRO_CALLS + len(page.text)
    for _ in range(MAX_NESTING):
        if not has_regular_fractions:
            page = page.edited(sorted(_Scanner(page).missing_braces()))
        scanner = _Scanner(page)
        calls = scanner.calls()
        if not calls:
            return page.edited(scanner.definitions)
        calls_left -= len(calls)
        if calls_left < 0:
            break
        position, page = calls[0][0], page.edited(calls)
    else:
        raise page.limit_error(f"this macro calls itself, or others more than {MAX_NESTING} deep", position)
    raise page.limit_error(f"the macros are past the limit of {MAX_MACRO_CALLS} calls", calls[0][0])


class _Scanner:
    """One pass over a text, from left to right."""

    def __init__(self, page: EditedText) -> None:
        self._page, self._text = page, page.text
        self._macros = dict(_COMMON)
        self.definitions: list[Edit] = []

    @functools.cached_property
    def _closing_braces(self) -> dict[int, int]:
        partners, opened = {}, []
        for brace in _BRACE.finditer(self._text):
            if brace[0] == "{":
                opened.append(brace.start())
            elif brace[0] == "}" and opened:
                partners[opened.pop()] = brace.end()
        return partners

    def _span(self, position: int) -> tuple[int, int] | None:
        """The next argument: a group with its braces, or one token."""
        token = _TOKEN.match(self._text, position)
        if token is None or token[1] != "{":
            return token.span(1) if token else None
        end = self._closing_braces.get(token.start(1))
        return None if end is None else (token.start(1), end)

    def _argument(self, position: int, command: re.Match[str]) -> tuple[str, int]:
        span = self._span(position)
        if span is None:
            raise self._page.error(f"{command[0]} lacks an argument, or its '{{' is never closed", command.start())
        argument = self._text[slice(*span)]
        return argument[1:-1] if argument[0] == "{" else argument, span[1]

    def missing_braces(self) -> Iterator[Edit]:
        r"""\frac12 is \frac{1}{2}."""
        for command in _TAKES_BRACES.finditer(self._text):
            position = command.end()
            for _ in range(2 if command[1] else 1):
                span = self._span(position)
                if span is None or self._text[span[0]] == "[":
                    break
                start, end = span
                if self._text[start] != "{":
                    yield position, end, f"{{{self._text[start:end]}}}"
                    if _TAKES_BRACES.match(self._text, start):
                        raise self._page.error(f"put braces around the argument of {command[0]}", start)
                elif start > position:
                    yield position, start, ""
                position = end

    def calls(self) -> list[Edit]:
        edits: list[Edit] = []
        position = size = 0
        while command := _COMMAND.search(self._text, position):
            name, position = command[1] or "", command.end()
            if self._is_pair_of_spinors(name, position):
                first, position = self._argument(position, command)
                second, position = self._argument(position, command)
                expansion = _COMMON[name].body.replace("#1", f"{first}|{second}")
            elif name in self._macros:
                expansion, position = self._call(self._macros[name], command)
            elif _SPINOR_MACRO.fullmatch(name):
                expansion, position = self._spinor_product(command)
            else:
                if _DEFINER.match(command[0]):
                    position = self._define(command)
                continue
            size += len(expansion)
            if size > MAX_TEXT_BYTES:
                raise self._too_long(command)
            edits.append((command.start(), position, _closed(expansion)))
        return edits

    def _is_pair_of_spinors(self, name: str, position: int) -> bool:
        r"""Unless the text defines it, \braket{1}{2} is \braket{12}."""
        is_common = name in ("braket", "ab", "sqb") and self._macros[name] is _COMMON[name]
        return is_common and bool(_TWO_LABELS.match(self._text, position))

    def _too_long(self, command: re.Match[str]) -> Exception:
        cause = f"with its macros written out, the text is past the limit of {MAX_TEXT_BYTES // 2**20} MiB"
        return self._page.limit_error(cause, command.start())

    def _define(self, command: re.Match[str]) -> int:
        """Learn a macro, and give the end of its definition."""
        kind, defined = command[1], _DEFINED_NAME.match(self._text, command.end())
        if defined is None:
            return command.end()
        name = defined[1] or defined[2]
        if kind == "let":
            other, end = self._argument(defined.end() + self._text.startswith("=", defined.end()), command)
            macro = self._macros.get(other[1:], _Macro(other))
        elif kind.endswith("def"):
            parameters = _PARAMETER_TEXT.match(self._text, defined.end())
            if parameters is None:
                raise self._page.error(rf"the definition of \{name} has no body", command.start())
            body, end = self._argument(parameters.end(), command)
            prefix, *delimiters = (part.strip() for part in re.split("#[1-9]", parameters[0]))
            macro = _Macro(body, tuple(delimiters), prefix)
        elif kind == "DeclarePairedDelimiter":
            left, end = self._argument(defined.end(), command)
            right, end = self._argument(end, command)
            macro = _Macro(f"{left} #1{right}", ("",), has_star=True)
        else:
            options = _COUNT_AND_DEFAULT.match(self._text, defined.end())
            assert options is not None
            body, end = self._argument(options.end(), command)
            body = rf"\operatorname{{{body}}}" if kind == "DeclareMathOperator" else body
            macro = _Macro(body, ("",) * int(options[1] or 0), default=options[2])
        if kind != "providecommand" or self._macros.get(name) is _COMMON.get(name):
            self._macros[name] = macro
        self.definitions.append((command.start(), end, " "))
        return end

    def _call(self, macro: _Macro, command: re.Match[str]) -> tuple[str, int]:
        arguments: list[str] = []
        position = command.end() + (macro.has_star and self._text.startswith("*", command.end()))
        if macro.prefix:
            before, position = self._up_to(macro.prefix, position, command)
            if before:
                raise self._page.error(f"{command[0]} must be followed by {macro.prefix!r}", command.start())
        for delimiter in macro.delimiters:
            if macro.default is not None and not arguments:
                given = _OPTIONAL.match(self._text, position)
                argument, position = (given[1], given.end()) if given else (macro.default, position)
            elif delimiter:
                argument, position = self._up_to(delimiter, position, command)
            else:
                argument, position = self._argument(position, command)
            arguments.append(argument)
        if macro.body.count("#") * max(map(len, arguments), default=0) > MAX_TEXT_BYTES:
            raise self._too_long(command)
        pieces = re.split("#([1-9])", macro.body)
        if any(int(number) > len(arguments) for number in pieces[1::2]):
            raise self._page.error(f"{command[0]} uses more arguments than it is defined with", command.start())
        pieces[1::2] = [arguments[int(number) - 1] for number in pieces[1::2]]
        return "".join(map(_closed, pieces)), position

    def _up_to(self, delimiter: str, start: int, command: re.Match[str]) -> tuple[str, int]:
        """An argument that ends at a delimiter, as the first of \\spa1.2 does."""
        position = start
        while (span := self._span(position)) is not None:
            if self._text.startswith(delimiter, span[0]):
                argument = self._text[start : span[0]].strip()
                is_one_group = argument.startswith("{") and self._span(start) == (position - len(argument), position)
                return argument[1:-1] if is_one_group else argument, span[0] + len(delimiter)
            position = span[1]
        raise self._page.error(f"an argument of {command[0]} must end with {delimiter!r}", command.start())

    def _spinor_product(self, command: re.Match[str]) -> tuple[str, int]:
        r"""\spa1.2, \spa{1}{2} and \spab{1}.{2+3}.{4}: the letters name the brackets at the two ends."""
        ends = command[1][2:]
        first, position = self._argument(command.end(), command)
        arguments = [first]
        has_dots = bool(_NEXT_SPINOR.match(self._text, position))
        wanted = 2 if len(ends) == 1 else 4 if ends[0] == ends[1] else 3
        while len(arguments) < wanted or (has_dots and len(ends) == 2):
            if has_dots:
                dot = _NEXT_SPINOR.match(self._text, position)
                if dot is None:
                    break
                position = dot.end()
                if bare_sum := _SUM_BEFORE_DOT.match(self._text, position):
                    arguments.append(bare_sum[0])
                    position = bare_sum.end()
                    continue
            elif len(arguments) == 2 and wanted == 4 and not self._text.startswith("{", position):
                break
            argument, position = self._argument(position, command)
            arguments.append(argument)
        return "[⟨"[ends[0] == "a"] + "|".join(arguments) + "]⟩"[ends[-1] == "a"], position


def _closed(text: str) -> str:
    """So that a command at its end does not run into a letter after it."""
    return text + " " if re.search(r"\\[a-zA-Z]+$", text[-40:]) else text
