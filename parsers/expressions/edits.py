"""A text on its way to the grammar. It remembers its edits, so that an error can name a place in the user's file."""

import bisect
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from pyvjj.errors import LimitError, ParseError
from pyvjj.support.notes import warn

# The start and the end of what is replaced, and the replacement.
Edit = tuple[int, int, str]
# An edit that changed the length: its start and end after, and its start and end before.
_Shift = tuple[int, int, int, int]


@dataclass(frozen=True)
class EditedText:
    original: str
    source: str
    text: str
    shifts: tuple[list[_Shift], ...] = ()  # a list for each round of edits

    def edited(self, edits: Iterable[Edit]) -> "EditedText":
        """The edits come in order, and do not overlap."""
        pieces: list[str] = []
        shifts: list[_Shift] = []
        kept_from = growth = 0
        for start, end, new in edits:
            pieces += self.text[kept_from:start], new
            kept_from = end
            if len(new) != end - start:
                shifts.append((start + growth, start + growth + len(new), start, end))
                growth += len(new) - (end - start)
        if not pieces:
            return self
        return EditedText(self.original, self.source, "".join(pieces) + self.text[kept_from:], (*self.shifts, shifts))

    def sub(self, pattern: re.Pattern[str] | str, new: str | Callable[[re.Match[str]], str]) -> "EditedText":
        matches = re.finditer(pattern, self.text)
        return self.edited((*match.span(), new if isinstance(new, str) else new(match)) for match in matches)

    def respelled(self, old: str, new: str) -> "EditedText":
        """The quick way, for a replacement that is no longer than what it replaces."""
        return replace(self, text=self.text.replace(old, new.ljust(len(old)))) if old in self.text else self

    def original_position(self, position: int) -> int:
        for shifts in reversed(self.shifts):
            index = bisect.bisect_right(shifts, position, key=lambda shift: shift[0]) - 1
            if index >= 0:
                _, new_end, old_start, old_end = shifts[index]
                position = old_start if position < new_end else old_end + position - new_end
        return position

    def error(self, cause: str, position: int) -> ParseError:
        position = self.original_position(position)
        line = self.original.count("\n", 0, position) + 1
        return ParseError(cause, self.source, line, position - self.original.rfind("\n", 0, position))

    def note(self, cause: str, position: int) -> None:
        warn(str(self.error(cause, position)), stacklevel=2)

    def limit_error(self, cause: str, position: int) -> LimitError:
        return LimitError(str(self.error(cause, position)))


def nested(opening: str, closing: str, depth: int = 4) -> str:
    """A pattern for a group between these two characters, with groups of the same kind inside."""
    first, last = re.escape(opening), re.escape(closing)
    inner = f"|{nested(opening, closing, depth - 1)}" if depth > 1 else ""
    return f"{first}(?:[^{first}{last}]++{inner})*+{last}"
