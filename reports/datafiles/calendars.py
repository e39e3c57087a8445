"""Unfolds a table that has a row for each year and a column for each month or quarter, as R prints a series."""

import re

from reports.datafiles.dates import month_named
from reports.datafiles.numbers import STORED, is_missing, plain
from reports.datafiles.table import Grid

NOTE = "The table has a row for each year, and is read along its rows. For one of its columns, use --column."
_QUARTER = re.compile(r"(?:q|qtr|quarter|quartal|trim) ?([1-4])", re.IGNORECASE)
_YEAR = re.compile(rf"{STORED}?([12][0-9]{{3}})")
_LOWEST_HEADER = 50


def unfolded(grid: Grid) -> Grid | None:
    """Return a row for each value, with the number of the row that it stands in, or None for any other table."""
    found = ((at, seasons) for at, row in enumerate(grid.rows[:_LOWEST_HEADER]) if (seasons := _seasons(plain(row))))
    top, seasons = next(found, (0, range(0)))
    if not seasons:
        return None
    # No name need stand above the years.
    start = max(1, seasons.start)
    cells: list[tuple[int, str, str]] = []
    for number, row in zip(grid.numbers[top + 1 :], map(plain, grid.rows[top + 1 :]), strict=True):
        years = [year[1] for cell in row[:start] if (year := _YEAR.fullmatch(cell))]
        values = row[start : start + len(seasons)]
        if not years:
            continue
        padding = [""] * (len(seasons) - len(values))
        # Between spaces, the months before the first value leave no empty cells.
        values = padding + values if grid.separator == " " and not cells else values + padding
        cells += [(number, f"{years[0]}-{season:02}", value) for season, value in enumerate(values, 1)]
    written = [at for at, (*_, value) in enumerate(cells) if value and not is_missing(value)]
    if not written:
        return None
    if cells[0][1] > cells[-1][1]:
        first, last = (end(cells[at][1] for at in written) for end in (min, max))
        cells = [cell for cell in cells if first <= cell[1] <= last]
    else:
        cells = cells[written[0] : written[-1] + 1]
    return Grid([[time, value] for _, time, value in cells], [number for number, *_ in cells], grid.separator or "\t")


def _seasons(header: list[str]) -> range:
    """Return the places of the names of the twelve months, or of the four quarters."""
    months = [month_named(cell.rstrip(".")) for cell in header[:30]]
    quarters = [int(found[1]) if (found := _QUARTER.fullmatch(cell)) else 0 for cell in header[:30]]
    for named, count in ((months, 12), (quarters, 4)):
        if 1 in named and named[(start := named.index(1)) : start + count] == list(range(1, count + 1)):
            return range(start, start + count)
    return range(0)
