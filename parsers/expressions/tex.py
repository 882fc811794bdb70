"""From TeX to the plain text that the grammar reads. A command that is not known here stays, and is refused there."""

import re

from pyvjj.parsers.expressions.displays import only_formulas
from pyvjj.parsers.expressions.edits import EditedText, nested
from pyvjj.parsers.expressions.line_ends import BOUNDARY, BREAKS, GAP, ROW, SOURCE_LINE
from pyvjj.parsers.expressions.macros import expand_macros
from pyvjj.symbolic.atoms import BOLD_DIGITS
from pyvjj.symbolic.symbols import GREEK

# \{ and \} are brackets that the reader of the paper sees. Plain braces are not.
VISIBLE_BRACES = "⦃⦄"
EQUATION_NUMBER = r"\(\s*+(?:[A-Z]\.?)?[0-9]++(?:\.[0-9]++)*+[a-z]?\s*+\)"

_SIZES = [size + side for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")]
_WITHOUT_MEANING = (
    "scriptscriptstyle scriptstyle displaystyle textstyle nonumber notag nn left right middle mleft mright null "
    "allowbreak displaybreak thinspace enspace negthinspace xspace relax nolimits rm qty"
)
_COMMANDS = {
    **dict.fromkeys([*_WITHOUT_MEANING.split(), *_SIZES, *",;:!> \n", SOURCE_LINE], " "),
    **dict.fromkeys(["quad", "qquad", "hfill"], GAP),
    **dict.fromkeys(["\\", "cr", "newline"], ROW),
    **dict.fromkeys(["vert", "mid", "lvert", "rvert"], "|"),
    **dict.fromkeys(["dfrac", "tfrac", "cfrac"], r"\frac"),
    **dict.fromkeys(["trfive", "trFive"], " tr5"),
    **dict.fromkeys(["equiv", "coloneqq"], "="),
    **dict.fromkeys(["to", "rightarrow"], "→"),
    **{name: f" {name} " for name in ("ln", "log", "sqrt", "Li")},
    **{
        "langle": "⟨",
        "rangle": "⟩",
        "lbrack": "[",
        "rbrack": "]",
        "times": "*",
        "cdot": "·",
        "leftrightarrow": "↔",
        "ii": " i ",
        "imath": " i ",
    },
    **{"{": VISIBLE_BRACES[0], "lbrace": VISIBLE_BRACES[0], "}": VISIBLE_BRACES[1], "rbrace": VISIBLE_BRACES[1]},
    **GREEK,
    **{"pi": "π", "Pi": "Π", "varepsilon": "ε", "varphi": "φ"},
}

_BRACES = nested("{", "}")
_LENGTH = r"[-+]?\s*+[0-9.]++\s*+(?:pt|mm|cm|em|ex|in|mu|\\[a-z]++)"
_UPRIGHT = r"(?:text|textrm|textnormal|mathrm|mathit|mathsf|mbox|hbox|operatorname\*?)"
_MARKUP = re.compile(
    rf"""(?=[\\{{&~])(?:
      (?P<row>\\\\\*?(?:\s*+\[\s*+{_LENGTH}\s*+\])?)
    | (?P<gap>&|\\hspace\*?\s*+{_BRACES}|\\(?:hskip|m?kern|mskip)\s*+{_LENGTH})
    | (?P<boundary>\\(?:short)?intertext\s*+{_BRACES})
    | (?P<unequal>\\not\s*+(?:=|\\equiv))
    | (?P<space>\\not(?![a-zA-Z])|\\(?:left|right|[bB]igg?[lr]?)\s*+\.|(?<!λ)(?<!lambda)~|\\tag\*?\s*+{_BRACES}
        |\\l?eqno\s*+(?:{EQUATION_NUMBER}|{_BRACES}))
    | (?P<tilde>\\(?:wide)?tilde\s*+(?:\\lambda(?![a-zA-Z])|λ|\{{\s*+(?:\\lambda|λ)\s*+\}}))
    | \\(?:mathbf|bm|boldsymbol|textbf)\s*+(?P<bold>[0-9]|\{{[0-9\s]++\}}) | \{{\s*+\\bf\s*+(?P<bf>[0-9\s]++)\}}
    | \\{_UPRIGHT}\s*+\{{(?P<word>[^{{}}\\]*+)\}} | \{{\s*+\\rm(?![a-zA-Z])(?P<rm>[^{{}}\\]*+)\}}
    | \\(?P<command>[a-zA-Z]++|[^\[])
    )""",
    re.VERBOSE,
)
_MARKS = {"row": ROW, "gap": GAP, "boundary": BOUNDARY, "space": " ", "tilde": "λ~", "unequal": "≠"}
_SENTENCES = {"and": ";", "with": ";", "where": ";", "The requested quantity is identically zero": "0"}
_TO_BOLD = str.maketrans("0123456789", BOLD_DIGITS, "{}")

_EMPTY_GROUP = re.compile(r"(?<![_^])\{\s*+\}")
_SCRIPT = r"\s*+(?:\{[^{}]*+\}|[^\s{}\\])"
_SUBSCRIPT_AFTER_SUPERSCRIPT = re.compile(rf"(\^{_SCRIPT})\s*+(_(?:[0-9]++|{_SCRIPT}))")
_CONTRACTED_EPSILON = re.compile(
    r"ε\s*+[_^]\s*+\{((?:\s*+[α-ω]){4})\s*+\}((?:\s*+[^\s_^{}()+*/-]+?(?:_\{?\w+?\}?)?[_^]\{?[α-ω]\s*+\}?){4})"
)
_INDEX_BESIDE_LABEL = re.compile(r"(?<=[pk])_\{\s*+([0-9]++)[\s,]*+([α-ω])\s*+\}")  # p_{1μ}
_LABEL = r"\s*+_\s*+(\w|\{\w++\})[\s,]*+"
_SPINORS_IN_BRACKET = re.compile(rf"⟨\s*+λ{_LABEL}λ{_LABEL}⟩|\[\s*+λ~{_LABEL}λ~{_LABEL}\]")
_RANGE_OF_LEGS = re.compile(r"(?<=[stPKpk]_\{)\s*+([1-9])[\s,]*+(?:\\[lc]?dots|\.{2,3})[\s,]*+([1-9])\s*+(?=\})")

_HEAD = r"\\?[tT]r(?:\s*+_\s*+(?:[-+5]|\{\s*+[-+5]\s*+\})|5)?+"
_ARGUMENTS = "|".join(nested(*pair) for pair in ("()", "[]", VISIBLE_BRACES))
_BRACED_HEAD = re.compile(rf"(?<![_^}}a-z])\{{\s*+({_HEAD}|Li)\s*+\}}(?!\{{)")
_BRACED_ARGUMENTS = re.compile(rf"({_HEAD})\s*+\{{\s*+({nested('(', ')')})\s*+\}}")
_POWER_BEFORE_LABELS = re.compile(
    rf"({_HEAD})\s*+(\^\s*+(?:[0-9]|\{{[0-9]++\}}))\s*+(\((?:[\s,_pk]*+[0-9]){{4,}}\s*+\))"
)
_TRACE = re.compile(rf"\\?[tT]r\s*+({_ARGUMENTS})")
_GAMMA5 = r"\s*+γ\s*+[_^](?:5|\{5\})\s*+"
_FULL_STOP = re.compile(rf"\.(?=[ \t{SOURCE_LINE}]*+(?:[\n{BOUNDARY}{ROW}{GAP};]|\Z))")
_NUMBERED = re.compile(
    rf"{GAP}[ \t{SOURCE_LINE}]*+{EQUATION_NUMBER}(?=[ \t{SOURCE_LINE},.]*+(?:[\n{ROW}{BOUNDARY};]|\Z))"
)
# What TeX prints otherwise than a program would read it.
_TWO_READINGS = {
    r"\^\s*+[0-9]{2}": "TeX raises only the first digit: is the second a part of the exponent, or a factor? Use braces",
    r"(?<![\w^.])[0-9]++\s*+\\frac(?:\{\s*+[0-9]++\s*+\}){2}": "is this a mixed number or a product? Use + or *",
    r"sqrt\s*+\[": "only square roots are read",
}


def without_tex(page: EditedText, is_coefficient_file: bool) -> EditedText:
    """A coefficient file was written by a program, so the checks of what people write are left out."""
    page = only_formulas(expand_macros(page, has_regular_fractions=is_coefficient_file))
    page = page.sub(_MARKUP, _plain_spelling)
    if is_coefficient_file:
        return page.respelled(" tr(", r"\tr(")  # some define \tr as an operator. It is still the trace of lips
    page = with_subscripts_first(page.sub(_EMPTY_GROUP, " "))
    page = _with_plain_traces(_with_plain_labels(page))
    for pattern, cause in _TWO_READINGS.items():
        if found := re.search(pattern, page.text):
            raise page.error(cause, found.start())
    return _without_equation_numbers(page).sub(_FULL_STOP, ";")


def with_subscripts_first(page: EditedText) -> EditedText:
    """s^2_{12} is s_{12}^2."""
    return page.sub(_SUBSCRIPT_AFTER_SUPERSCRIPT, lambda scripts: scripts[2] + scripts[1])


def _plain_spelling(markup: re.Match[str]) -> str:
    kind = markup.lastgroup or ""
    if kind == "command":
        return _COMMANDS.get(markup[kind], markup[0])
    if kind in ("bold", "bf"):
        return markup[kind].translate(_TO_BOLD)
    if kind in ("word", "rm"):
        word = " ".join(markup[kind].replace(SOURCE_LINE, " ").split())
        return " " + _SENTENCES.get(word.removesuffix("."), word)
    return _MARKS[kind]


def _with_plain_labels(page: EditedText) -> EditedText:
    """⟨λ_1 λ_2⟩ is ⟨1|2⟩, s_{1...3} is s_{123}, and a contracted ε takes its momenta as arguments."""

    def bracket(spinors: re.Match[str]) -> str:
        return spinors[0][0] + "|".join(filter(None, spinors.groups())) + spinors[0][-1]

    def all_legs(ends: re.Match[str]) -> str:
        return "123456789"[int(ends[1]) - 1 : int(ends[2])] if ends[1] < ends[2] else ends[0]

    if r"\bra" in page.original:  # \bra{1}\ket{2} has two bars
        page = page.sub(r"\|\s*+\|", "|")
    page = page.sub(_SPINORS_IN_BRACKET, bracket).sub(_RANGE_OF_LEGS, all_legs)
    page = page.sub(_INDEX_BESIDE_LABEL, lambda scripts: f"_{{{scripts[1]}}}_{scripts[2]}")
    return page.sub(_CONTRACTED_EPSILON, _epsilon_of_momenta)


def _with_plain_traces(page: EditedText) -> EditedText:
    """The head of a trace stands right before its momenta: no brace or power parts them, and γ5 is in the head."""
    page = page.sub(_BRACED_HEAD, lambda head: f" {head[1]}")
    page = page.sub(_BRACED_ARGUMENTS, lambda trace: trace[1] + trace[2])
    page = page.sub(_POWER_BEFORE_LABELS, lambda trace: trace[1] + trace[3] + trace[2])
    return page.sub(_TRACE, _without_gamma5) if "γ" in page.text else page


def _without_gamma5(trace: re.Match[str]) -> str:
    inside = trace[1][1:-1]
    if found := re.fullmatch(rf"{_GAMMA5}(.*)|(.*?){_GAMMA5}", inside, re.DOTALL):
        return f"tr5({found[1] or found[2]})"
    if found := re.fullmatch(rf"\s*+\(\s*+1\s*+([-+]){_GAMMA5}\)(.*)", inside, re.DOTALL):
        return f"(2tr_{found[1]}({found[2]}))"
    return trace[0]


def _epsilon_of_momenta(contraction: re.Match[str]) -> str:
    """ε_{μνρσ} a^μ b^ν c^ρ d^σ is ε(a, b, c, d)."""
    indices = "".join(contraction[1].split())
    factors = re.findall(r"(\S+?)[_^]\{?([α-ω])\s*+\}?", contraction[2])
    vectors = {index: vector for vector, index in factors}
    if len(factors) != 4 or sorted(vectors) != sorted(indices):
        return contraction[0]
    return f"ε({','.join(vectors[index] for index in indices)})"


def _without_equation_numbers(page: EditedText) -> EditedText:
    """A number in parentheses, after a wide space at the end of a line."""

    def dropped(number: re.Match[str]) -> str:
        before = page.text[max(0, number.start() - 200) : number.start()].rstrip(BREAKS + " \t")
        if not before or before[-1] in "+-*·/=":
            raise page.error(
                "is this the number of the equation, or a part of it? Remove it, or the space", number.end() - 1
            )
        return " "

    return page.sub(_NUMBERED, dropped)
