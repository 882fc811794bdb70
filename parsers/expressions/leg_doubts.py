"""Labels that are clear one by one, but that the rest of a text puts in doubt."""

import re

from pyvjj.parsers.expressions.edits import EditedText
from pyvjj.parsers.expressions.names import Names
from pyvjj.symbolic.legs import Legs

# p_1 or k1 anywhere, and i1 or j1 as an argument in Fortran.
_WITH_LETTER = re.compile(r"(?:[pk](?<![^\W\d].)\}?_?\{?|[ij](?<=[(,].)(?=[0-9]++[,)]))(?P<number>[0-9]++)")
_BARE_DIGITS = re.compile(r"(?:[⟨\[|]|\b[st]_?\{?)([0-9][0-9\s,+-]*+)")


def check_twelve(page: EditedText, legs: Legs) -> None:
    """p_12 is p_1 + p_2, but beside p_11 it may be leg 12."""
    if legs.count == 12 or legs.names or not ("p" in page.text or "k" in page.text):
        return
    twelve = re.search(r"\b[pk]_?\{?12\b", page.text)
    if twelve and re.search(r"\b[pk]_?\{?1[01]\b", page.text):
        raise page.error("is this leg 12, or the sum of legs 1 and 2? Give legs=12, or write the sum", twelve.start())


def note_numbers_beside_names(page: EditedText, legs: Legs) -> None:
    """With the legs p_a p_b p_1 p_2, a paper means the last two by s_12. To us a number is always a place."""
    numbered = {name: found[0] for name in legs.names if (found := re.search(r"[0-9]+(?=\}?$)", name))}
    in_place = {number for name, number in numbered.items() if legs.names.index(name) + 1 == int(number)}
    displaced = {number: name for name, number in numbered.items() if number not in in_place}
    for digits in _BARE_DIGITS.finditer(page.text) if displaced else ():
        if doubtful := displaced.keys() & set(digits[1]):
            number = min(doubtful)
            cause = f"the label {number} is the leg in place {number} of legs=, and not {displaced[number]}"
            page.note(cause, digits.start(1))
            return


def check_letters(page: EditedText, names: Names, start: int, end: int) -> None:
    """p_1 is leg 1, and so is k_1. But a formula with both letters may mean two sets of momenta."""
    letters: dict[str, str] = {}  # of each number
    for label in _WITH_LETTER.finditer(page.text, start, end):
        letter, number = label[0][0], label["number"]
        is_declared = names.match(page.text, label.start())[1] is not None
        if not is_declared and letters.setdefault(number, letter) != letter:
            cause = f"are {letters[number]}{number} and {letter}{number} one leg, or two? Name the legs with legs="
            raise page.error(cause, label.start())
    if len(used := sorted(set(letters.values()))) > 1:
        page.note(f"{used[0]}1 and {used[1]}1 are both taken for leg 1, and so on. If they are not, give legs=", start)
