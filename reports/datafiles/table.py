"""Finds the table among rows of text: the kind of each column, the header, and the first and last rows of data.

A row is left out only above the first value or below the last, and only if nothing in it could be a damaged value.
"""

import re
from bisect import bisect, bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import TypeVar

import numpy as np

from derive import ArmaError
from reports.datafiles.clocks import is_time_name
from reports.datafiles.dates import folded, is_date, is_label
from reports.datafiles.numbers import STORED, converted, is_missing, is_number, plain, shown

T = TypeVar("T")
Span = tuple[int | None, int | None]

NUMBER, DATE, TEXT = "number", "date", "text"
_SUMMARY = re.compile(
    r"(?:(?:grand |sub)?totals?|totale|totaal|sum|summe|somme|suma|gesamt\w*|insgesamt|average|avg|mean|median|"
    r"mittelwert|moyenne|min|max|minimum|maximum|count|std|stdev|sd|итого|всего|合计|总计|合計)(?!\w).*"
)


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows of cells, with the number that each has in the file. `spaces` numbers the lines that hold only spaces."""

    rows: list[list[str]]
    numbers: Sequence[int]
    separator: str
    spaces: frozenset[int] = frozenset()


@dataclass(frozen=True, eq=False)
class Column:
    """`names` are what the header rows say of it, the likeliest first. `position` counts from 1."""

    position: int
    kind: str
    names: list[str]
    cells: list[str]

    @property
    def name(self) -> str:
        return self.names[0] if self.names else ""

    @property
    def label(self) -> str:
        return f"'{shown(self.name)}'" if self.name else str(self.position)


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of numbers and dates. `rows` numbers their cells, and `blank` the empty lines between them.

    `texts` are the other columns, with a sample of their cells.
    """

    columns: list[Column]
    rows: list[int]
    blank: list[int]
    text_names: list[str]
    notes: list[str] = field(default_factory=list)
    texts: list[Column] = field(default_factory=list)


def spread_over(items: Sequence[T], count: int = 200) -> list[T]:
    return [items[at] for at in np.linspace(0, len(items) - 1, min(count, len(items))).round().astype(int)]


def find_table(grid: Grid, span: Span = (None, None)) -> Table | None:
    """`span` holds the numbers of the first and the last row of data, if the user gave them."""
    number = grid.numbers.__getitem__
    filled = [at for at, row in enumerate(grid.rows) if "".join(row).strip().strip("\u200b\ufeff")]
    inside = filled[bisect_left(filled, span[0] or 1, key=number) : bisect(filled, span[1] or np.inf, key=number)]
    if 0 < len(inside) <= 6 and max(sum(map(is_number, plain(grid.rows[at]))) for at in inside) >= 8:
        return _sideways(grid, inside)
    kinds = _kinds([plain(grid.rows[at]) for at in spread_over(inside)])
    if NUMBER not in kinds.values():
        return None
    rows = _Rows(grid, inside, kinds)
    first, last = rows.limits()
    first, last = 0 if span[0] else first, len(inside) - 1 if span[1] else last
    body, above = inside[first : last + 1], filled[: bisect_left(filled, inside[first])]
    header = _header([plain(grid.rows[at]) for at in above[-3:]], kinds)
    if span[0] and above and rows.matches(plain(grid.rows[above[-1]])):
        # The header is where it would be without the span.
        whole = _Rows(grid, filled, kinds).limits()[0]
        header = _header([plain(grid.rows[at]) for at in filled[:whole][-3:]], kinds)
    header = _aligned(header, grid, body)
    columns = [
        Column(
            at + 1,
            kind,
            [row[at].removeprefix(STORED) for row in header if at < len(row) and row[at]],
            plain([row[at] if at < len(row) else "" for row in map(grid.rows.__getitem__, body)]),
        )
        for at, kind in kinds.items()
    ]
    notes = []
    if last + 1 < len(inside):
        text = shown(next(filter(None, plain(grid.rows[inside[last + 1]])), ""))
        notes.append(f"What stands below the data, from row {grid.numbers[inside[last + 1]]} ('{text}'), is left out.")
    if len(kinds) == 1 and header and above and body[0] - above[-1] > 1:
        notes.append(f"Row {grid.numbers[body[0] - 1]} is empty, and the series is taken to start below it.")
    blank = np.setdiff1d(np.arange(body[0], body[-1] + 1), body, assume_unique=True).tolist()
    others = [name for at, name in enumerate(header[0] if header else ()) if name and at not in kinds]
    sample = zip_longest(*(plain(grid.rows[at]) for at in spread_over(body)), fillvalue="")
    texts = [
        Column(at + 1, TEXT, [name for row in header[:1] for name in row[at : at + 1]], list(cells))
        for at, cells in enumerate(sample)
        if at not in kinds
    ]
    return Table(columns, list(map(number, body)), list(map(number, blank)), others, notes, texts)


def _sideways(grid: Grid, rows: list[int]) -> Table | None:
    """Read a few long rows as columns."""
    long = [grid.rows[at] for at in rows if sum(map(bool, grid.rows[at])) > 2]
    turned = [list(cells) for cells in zip_longest(*long, fillvalue="")]
    table = find_table(Grid(turned, range(1, len(turned) + 1), grid.separator)) if len(turned) > 6 else None
    if table is not None:
        table.notes.append("The values run across the page, so each row is read as a column.")
    return table


def _kinds(sample: list[list[str]]) -> dict[int, str]:
    kinds = {}
    for at, column in enumerate(zip_longest(*sample, fillvalue="")):
        cells = [cell for cell in column if cell and not is_missing(cell)]
        numbers, dates = sum(map(is_number, cells)), sum(is_date(cell) and not is_number(cell) for cell in cells)
        # A column with a cell or two beside a long table holds a remark, or a sum.
        if 2 * (numbers + dates) >= len(cells) > min(2, len(sample) // 8) and numbers + dates:
            kinds[at] = NUMBER if numbers >= dates else DATE
    return kinds


class _Rows:
    def __init__(self, grid: Grid, filled: list[int], kinds: dict[int, str]) -> None:
        self._grid, self._filled, self._kinds = grid, filled, kinds
        sample = [self._row(at) for at in spread_over(range(len(filled)))]
        self._usual = {at: [row[at] for row in sample if at < len(row) and row[at]] for at in kinds}
        self._labelled = {at for at, cells in self._usual.items() if 2 * sum(map(is_label, cells)) > len(cells)}

    def matches(self, row: list[str]) -> int:
        return sum(self._fits(at, cell) for at, cell in self._typed(row).items())

    def limits(self) -> tuple[int, int]:
        """Return the first and the last row of data: from the outermost sound rows, outwards over damaged ones."""
        count = len(self._filled)
        first = next((at for at in range(count) if self._is_sound(self._row(at))), 0)
        while first < count - 1 and self._is_numbered_header(first):
            first += 1
        last = next((at for at in reversed(range(count)) if self._is_sound(self._row(at))), count - 1)
        while first and self._is_damaged(self._row(first - 1)) and not self._is_numbered_header(first - 1):
            first -= 1
        for at in range(last + 1, count):
            last = at if self._is_damaged(self._row(at), at == last + 1) else last
        return first, max(first, last - self._is_sum(first, last))

    def _row(self, at: int) -> list[str]:
        return plain(self._grid.rows[self._filled[at]])

    def _typed(self, row: list[str]) -> dict[int, str]:
        return {at: row[at] if at < len(row) else "" for at in self._kinds}

    def _fits(self, at: int, cell: str) -> bool:
        if self._kinds[at] == NUMBER:
            return is_number(cell)
        return is_date(cell) and not is_number(cell) and (at in self._labelled or not is_label(cell))

    def _is_aside(self, row: list[str]) -> bool:
        """Return whether the row is a comment, or a total or the like."""
        first = next(filter(None, row), "")
        is_summary = any(
            _SUMMARY.fullmatch(folded(cell)) and not self._is_usual_text(at, cell) for at, cell in enumerate(row)
        )
        return is_summary or (first.startswith("#") and not is_missing(first))

    def _is_usual_text(self, at: int, cell: str) -> bool:
        """A place may be called Mean, and a column may say "total" in every row."""
        rows = (self._row(row) for row in spread_over(range(len(self._filled)), 20))
        return sum(row[at : at + 1] == [cell] for row in rows) > 1

    def _is_sound(self, row: list[str]) -> bool:
        matches, cells = self.matches(row), self._typed(row).values()
        is_complete = matches == len(cells) or (matches >= 2 and matches == sum(map(bool, cells)))
        return is_complete and not self._is_aside(row)

    def _is_damaged(self, row: list[str], is_adjacent: bool = True) -> bool:
        """Return whether a row beside the data may be one of them."""
        typed = self._typed(row)
        if self._is_aside(row):
            return False
        if self.matches(row):
            # "Exported, 2024-01-31" and "Rows, 98" begin with a word where the data never do.
            return is_adjacent or not any(cell and not self._fits(at, cell) for at, cell in typed.items())
        is_units = len(typed) > 1 and not any(cell.strip("-—") for cell in typed.values())
        is_gap = any(map(is_missing, typed.values())) and all(is_missing(cell) or not cell for cell in typed.values())
        return (is_gap and not is_units) or (len(typed) == 1 and self._is_spoilt_number(*next(iter(typed.items()))))

    def _is_spoilt_number(self, at: int, cell: str) -> bool:
        """Tell "about 4.2" and "963*" from a title such as "Series 2"."""
        found = re.fullmatch(r"(?:[^\d ]+ |[<>~=≈*]+)?(-?[0-9]+(?:[.,][0-9]+)?)(\D{0,12}|[^\d ]\d*)", cell)
        usual = [x for mark in ".," for x in converted(self._usual[at], mark) if np.isfinite(x)]
        if found is None or not usual:
            return False
        low, high = np.quantile(usual, [0.1, 0.9])
        is_typical = low - (high - low) <= float(found[1].replace(",", ".")) <= high + (high - low)
        has_flag = cell[0].isdigit() and len(found[2].strip()) <= 1
        return has_flag or (is_typical and (len(found[1]) > 2 or not cell[0].isalpha()))

    def _is_numbered_header(self, at: int) -> bool:
        """Recognise "date,2019,2020", and the ",0" that pandas writes."""
        row = self._row(at)
        cells = [cell.removeprefix(STORED) for cell in self._typed(row).values()]
        is_counted = len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]
        return is_counted or any(is_time_name(cell) for cell in cells if not re.search(r"\d", cell))

    def _is_sum(self, first: int, last: int) -> bool:
        """Return whether the last row has no time, and holds the sum of a column."""
        typed = self._typed(self._row(last))
        if all(typed.values()) or typed[min(typed)] or last - first < 3:
            return False
        for at in (at for at, cell in typed.items() if is_number(cell)):
            cells = [self._typed(self._row(row))[at] for row in range(first, last + 1)]
            if any(np.isclose(x[:-1].sum(), x[-1], rtol=1e-6) for x in (converted(cells, mark) for mark in ".,")):
                return True
        return False


def _header(above: list[list[str]], kinds: dict[int, str]) -> list[list[str]]:
    """Return the rows that name the columns, the likeliest first. Titles, units and group names are less likely."""

    def merit(pair: tuple[int, list[str]]) -> tuple[int, bool, bool, int]:
        at, row = pair
        names = [row[i] for i in kinds if i < len(row) and row[i] and not (is_missing(row[i]) or is_number(row[i]))]
        is_units = all(cell[0] in "([" for cell in names)
        return len(set(names)), any(map(is_time_name, names)), not is_units, at

    def is_metadata(row: list[str]) -> bool:
        cells = [row[at] for at, kind in kinds.items() if kind == NUMBER and at < len(row)]
        return any(
            re.search(r"\d{4}", cell) and is_date(cell) and not (is_label(cell) or is_number(cell)) for cell in cells
        )

    rows = [
        [cell.removeprefix("#").strip() for cell in row] for row in above if row is above[-1] or not is_metadata(row)
    ]
    ranked = [row for _, row in sorted(enumerate(rows), key=merit, reverse=True)]
    # One cell above several columns is a title, unless it stands over a later one.
    return [row for row in ranked if len(kinds) == 1 or any(row[1:])]


def _aligned(header: list[list[str]], grid: Grid, body: list[int]) -> list[list[str]]:
    """Allow for the name that R leaves out above row names, and refuse rows that a stray separator has lengthened."""
    widths = Counter(map(len, map(grid.rows.__getitem__, body)))
    usual = widths.most_common(1)[0][0]
    if grid.separator in (" ", "\t") and header and len(header[0]) == usual - 1:
        return [["", *row] for row in header]
    if grid.separator == " " and header and len(header[0]) != usual:
        header = []
    width = len(header[0]) if header and grid.separator == "," and any(header[0][1:]) else usual
    if grid.separator in (",", " ") and max(widths) > width:
        for at in body:
            if any(map(is_number, plain(grid.rows[at][width:]))):
                raise ArmaError(
                    f"row {grid.numbers[at]} has {len(grid.rows[at])} cells, where {width} are expected",
                    hint="A number or a text with the separator in it needs quotation marks. See also --separator.",
                )
    return header
