"""The sheets of an xlsx workbook, as rows of text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from typing import Any

from derive import ArmaError
from reports.datafiles.numbers import STORED, is_number, plain, shown
from reports.datafiles.table import Grid
from reports.progress import progress

UNCOMPUTED = "#FORMULA"
UNCOMPUTED_HINT = "A formula has no value until a spreadsheet program has saved the workbook."
# A formula whose result is an empty text has the type "str".
_BARE_FORMULA = re.compile(rb'<c (?![^>]*t="str")[^>]*>\s*<f[^>]*>[^<]*</f>\s*(?:<v ?/>|<v></v>)?\s*</c>')
# Excel stores a carriage return as _x000D_, and openpyxl leaves it so.
_ESCAPED_CONTROL = re.compile("_x00[01][0-9A-F]_")


def sheets(content: bytes, name: str, wanted: str | None) -> dict[str, Grid]:
    """Return the sheet of that name or number, or else all that are not hidden."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            titles = [sheet.title for sheet in book.worksheets]
            visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
            formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True) if _has_uncomputed(content) else None
            chosen = [_named(titles, wanted)] if wanted else visible
            return {title: _grid(book[title], formulas and formulas[title]) for title in chosen}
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


def _has_uncomputed(content: bytes) -> bool:
    """A program that writes formulas without working them out leaves cells that openpyxl reads as empty."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = (archive.read(part) for part in archive.namelist() if "worksheets/" in part)
        return any(b"</f>" in part and _BARE_FORMULA.search(part) for part in parts)


def _rows(sheet: Any) -> list[Sequence[object]]:
    expected, rows = sheet.max_row or 0, []
    # Some programs record a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    with progress("Reading the workbook") as advance:
        for row in sheet.iter_rows(values_only=True):
            rows.append(row)
            if len(rows) % 1000 == 0:
                advance(len(rows), max(expected, len(rows)))
    return rows


def _grid(sheet: Any, with_formulas: Any) -> Grid:
    rows = _rows(sheet)
    if with_formulas is not None:
        rows = [
            [UNCOMPUTED if value is None and source else value for value, source in zip(*pair, strict=True)]
            for pair in zip(rows, _rows(with_formulas), strict=True)
        ]
    # openpyxl gives a time of day below 24 hours, and from there on a date at the start of the workbook's calendar.
    timed = {at for row in rows for at, value in enumerate(row) if isinstance(value, datetime.time)}
    if timed:
        epoch = sheet.parent.epoch
        running = {at for row in rows for at, x in enumerate(row) if at in timed and _is_early(x, epoch)}
        rows = [[_elapsed(x, epoch) if at in running else x for at, x in enumerate(row)] for row in rows]
    return Grid([list(map(_text, row)) for row in rows], range(1, len(rows) + 1), "")


def _is_early(value: object, epoch: datetime.datetime) -> bool:
    return isinstance(value, datetime.datetime) and 0 < (value - epoch).days <= 2


def _elapsed(value: object, epoch: datetime.datetime) -> object:
    from openpyxl.utils.datetime import to_excel

    is_time = isinstance(value, datetime.time | datetime.datetime)
    return datetime.timedelta(days=to_excel(value, epoch)) if is_time else value


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return STORED + repr(value)
    if isinstance(value, datetime.timedelta):
        return STORED + repr(value.total_seconds())
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return "" if value is None else _ESCAPED_CONTROL.sub(" ", str(value))
