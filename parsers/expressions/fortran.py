"""What Fortran puts around an expression: comments and continuation marks, in fixed and in free form."""

import re
from collections.abc import Iterator

from pyvjj.parsers.expressions.edits import Edit, EditedText
from pyvjj.parsers.expressions.line_ends import SOURCE_LINE

# Mathematica's FortranForm breaks a line at an operator, and marks the next with a minus in column 6.
_MINUS_AS_MARK = r"(?<=[-+*/(,])[ \t]*+\n {5}-  |\n {5}- ++(?=\*\*)"
_CALL = r"\b(?:(?i:z[ab]|z(?:ab|ba)2)|[st])\s*+\(\s*+\w++\s*+,"
FORTRAN_SIGN = re.compile(rf"{_CALL}|[0-9.][dD][-+]?[0-9]|&[ \t]*+$|^ {{5}}&|{_MINUS_AS_MARK}", re.MULTILINE)

_COMMENT = re.compile(
    r"(?:^|(?<=\s)|(?<=\))(?=![^\W\d]))!.*|^[cC](?:-{2,}.*)?$|^[cC](?:-{2,}| {2,})[^=\n]*$", re.MULTILINE
)
# Free form marks the end of the line, and perhaps the start of the next. A piece of fixed form marks column 6.
_CONTINUATION = re.compile(rf"&\s*+&|&[ \t]*+\n|(?<!\s)[ \t]*+\n\s*+(?:&|(?<=\n {{5}})[.$>](?![0-9]))|{_MINUS_AS_MARK}")
_CAPITALS = re.compile(r"\b(?:Z[AB]|Z(?:AB|BA)2|[ST]|[CZ]?D?(?:LOG|SQRT))(?=\s*+\()|\b(?:[IJP][0-9]{1,2}|PI)\b")
_REAL = r"\s*+([-+]?[0-9.]++(?:[dDeE][-+]?[0-9]++)?(?:_[dwq]p)?)\s*+"
_COMPLEX_NUMBER = re.compile(rf"(?:\bd?cmplx\(|(?<!\w)\((?=[-+\s]*+[0-9]*+[.dD])){_REAL},{_REAL}\)")

# In fixed form a comment starts in column 1, columns 1 to 5 may hold a label, and column 6 marks a continuation.
_ASSIGNED = r"\w*+\s*+(?:\([^()]*+\)\s*+)?=(?!=)"
_FIXED_COMMENT = re.compile(rf"[cC](?!{_ASSIGNED})|\*(?![\w(])|#|(?! {{5}}!)\s*+(?:!|$)")
_FIXED_STATEMENT = re.compile(rf" {{6}}|[ 0-9]{{5}} (?=\s*+{_ASSIGNED})")
_FIXED_CONTINUATION = re.compile(r" {5}([-+*/&.$>#%!:@1-9]|[a-hj-zA-HJ-Z](?=\s++\S))")
_CODE_COLUMN = 6


def is_fixed_form(text: str) -> bool:
    """Its statements start in column 7, and no line breaks the rules of the columns."""
    if "   " not in text:  # most texts, and quickly
        return False
    lines = [line for line in text.split("\n") if not _FIXED_COMMENT.match(line)]
    code = [line[:_CODE_COLUMN] + line[_CODE_COLUMN:].partition("!")[0].rstrip() for line in lines]
    if not code or not _FIXED_STATEMENT.match(code[0]):
        return False
    keeps_columns = all(_FIXED_STATEMENT.match(line) or _FIXED_CONTINUATION.match(line) for line in code)
    is_other_notation = any(line.endswith(("&", "\\", ";")) or "[" in line or "^" in line for line in code)
    return keeps_columns and not is_other_notation and ("**" in text or bool(FORTRAN_SIGN.search(text)))


def joined_fixed_form(page: EditedText) -> EditedText:
    """One statement on each line, and no comments. A line may break anywhere, even within a number."""
    return page.edited(_between_code(page.text))


def _between_code(text: str) -> Iterator[Edit]:
    code_end = 0
    for line in re.finditer(".+", text):
        if _FIXED_COMMENT.match(line[0]):
            continue
        padded = line[0][_CODE_COLUMN:].partition("!")[0]
        code = padded.strip()
        code_start = min(line.end(), line.start() + _CODE_COLUMN + padded.find(code))

        if (mark := _FIXED_CONTINUATION.match(line[0])) is None:
            yield code_end, code_start, "\n"
        else:
            # Where two factors would meet, the text is no Fortran unless the mark is their operator.
            factors_meet = re.fullmatch(r"[\w)][\w(]", text[code_end - 1] + code[:1])
            yield code_end, code_start, mark[1] if factors_meet and mark[1] in "+-*/" else ""
        code_end = code_start + len(code)
    yield code_end, len(text), ""


def without_fortran_marks(page: EditedText) -> EditedText:
    if (mark := re.search(_MINUS_AS_MARK, page.text)) and not re.search(rf"{_CALL}|\*\*", page.text):
        cause = "is this minus a sign, or does it mark a continued line of Fortran? Move it, or join the lines"
        raise page.error(cause, page.text.index("-", mark.start()))
    page = page.sub(_COMMENT, "").sub(_CONTINUATION, SOURCE_LINE)
    page = page.sub(_COMPLEX_NUMBER, lambda number: f"({number[1]}+i*({number[2]}))")
    return page.sub(_CAPITALS, lambda word: word[0].lower()) if re.search(r"\bZ[AB]", page.text) else page
