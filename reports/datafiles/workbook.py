"""The sheets of an xlsx workbook, as rows of text."""

import datetime
import io
import warnings
from typing import Any

from derive import ArmaError
from reports.datafiles.numbers import STORED, is_number, plain, shown
from reports.datafiles.table import Grid
from reports.progress import progress


def sheets(content: bytes, name: str, wanted: str | None) -> dict[str, Grid]:
    """Return the sheet of that name or number, or else all that are not hidden."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            titles = [sheet.title for sheet in book.worksheets]
            visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return {title: _grid(book[title]) for title in ([_named(titles, wanted)] if wanted else visible)}
    except ArmaError:
        raise
    except Exception:
        # A damaged archive raises whatever the zip or XML reader beneath happens to raise.
        raise ArmaError(f"{name} is not an xlsx workbook, or is damaged", hint="Save it as xlsx or CSV.") from None


def holds_lines(grid: Grid) -> bool:
    """Recognise a CSV file that was opened with the wrong separator, so that each line became one cell."""
    lines = [row[0] for row in grid.rows if row and row[0]]
    is_text = not any(line.startswith(STORED) for line in lines) and not any(any(row[1:]) for row in grid.rows)
    return is_text and 2 * sum(map(is_number, plain(lines))) < len(lines)


def _named(titles: list[str], wanted: str) -> str:
    for title in titles:
        if title.strip().casefold() == wanted.strip().casefold():
            return title
    if wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
        return titles[int(wanted) - 1]
    raise ArmaError(f"there is no sheet '{shown(wanted)}'", hint=f"The sheets are: {', '.join(map(shown, titles))}.")


def _grid(sheet: Any) -> Grid:
    expected, rows = sheet.max_row or 0, []
    # Some programs record a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    with progress("Reading the workbook") as advance:
        for row in sheet.iter_rows(values_only=True):
            rows.append([_text(value) for value in row])
            if len(rows) % 1000 == 0:
                advance(len(rows), max(expected, len(rows)))
    return Grid(rows, range(1, len(rows) + 1), "")


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return STORED + repr(value)
    if isinstance(value, datetime.timedelta):
        return STORED + repr(value.total_seconds())
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return "" if value is None else str(value)
