"""The lines of a source around a formula, with the formula marked."""

import unicodedata
from dataclasses import dataclass

from derive.documents.pieces import Location

_MOST_LINES = 8
_MARGIN = 40


@dataclass(frozen=True)
class Line:
    number: int
    before: str
    marked: str
    after: str

    @property
    def text(self) -> str:
        return self.before + self.marked + self.after

    @property
    def carets(self) -> str:
        return " " * _width(self.before) + "^" * _width(self.marked)


def printable(text: str) -> str:
    """Return text on one line, with nothing in it that a terminal would obey."""
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cf", "Cs", "Zl", "Zp", "Zs") else c for c in text)


def excerpt(where: Location) -> list[Line]:
    """Long lines are cut to what stands near the mark."""
    source, (start, end), lines = where.source, where.span, []
    for number in range(where.line, where.end_line + 1)[:_MOST_LINES]:
        first = source.line_starts[number - 1]
        last = source.line_starts[number] - 1 if number < len(source.line_starts) else len(source.text)
        text = printable(source.text[first:last]).rstrip()
        left, right = max(start - first, len(text) - len(text.lstrip())), min(end - first, len(text))
        before, after = text[:left], text[max(left, right) :]
        before = before if len(before) <= _MARGIN else "..." + before[3 - _MARGIN :]
        after = after if len(after) <= _MARGIN else after[: _MARGIN - 3] + "..."
        lines.append(Line(number, before, text[left:right], after))
    return lines


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
