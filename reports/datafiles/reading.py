"""From a file to a series, with every row accounted for."""

import gc
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from derive import ArmaError
from numeric.data.extra import require_extra
from numeric.data.series import SHORTEST, Series, too_short
from numeric.inputs import Array
from reports.datafiles import calendars, clocks, workbook
from reports.datafiles.choosing import Choices, called, chosen, surely_timed
from reports.datafiles.dates import ORDERS, SWAPPED_NOTE
from reports.datafiles.delimited import text_grid
from reports.datafiles.numbers import certain_marks, is_number, read_numbers, shown
from reports.datafiles.spacing import in_order
from reports.datafiles.table import DATE, Column, Grid, Span, Table, find_table, spread_over
from reports.decoding import decoded

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
# As the Windows, Mac and DOS code pages write them. None of these runs of bytes is valid UTF-8.
_CODED_THOUSANDS = re.compile(rb"(?<=[0-9])[\xa0\xca\xff](?=[0-9]{3})")
_CODED_CURRENCY = re.compile(rb'(?<=[0-9])[ \xa0]?\x80|(?<![^\r\n\t ,;"-])[\x80\xa3\xa5](?= ?[0-9])')
_CODE_PAGES = ("utf-8", *(f"cp{n}" for n in (1252, 1250, 1251, 1253, 1254, 932, 936, 949, 950, 850, 866)), "mac-roman")
_SENTINELS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999, 999, 999.9, 9999, 99999)


@contextmanager
def _uncollected() -> Iterator[None]:
    """Python would otherwise search a million new rows for cycles, again and again."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


@_uncollected()
def read_series(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    sheet: str | int | None = None,
    rows: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    close_gaps: bool = False,
    ignore_time: bool = False,
) -> Series:
    """Read a text file or an xlsx workbook, or standard input for "-". The keywords are the commands' options."""
    require_extra()
    if decimal is not None and decimal not in _DECIMALS:
        raise ArmaError(f"the decimal mark is point or comma, not {decimal!r}")
    if dates is not None and dates not in ORDERS:
        raise ArmaError(f"the order of a date is one of {', '.join(ORDERS)}, not {dates!r}")
    choices = Choices(
        None if column is None else str(column),
        _DECIMALS.get(decimal or ""),
        dates,
        close_gaps,
        ignore_time,
        rows is not None,
    )
    span, (content, name) = _span(rows), _content(path)
    if content.startswith(b"PK\x03\x04"):
        require_extra("openpyxl")
        grids = workbook.sheets(content, name, None if sheet is None else str(sheet))
        for title in [title for title, grid in grids.items() if workbook.holds_lines(grid)]:
            text = "\n".join("".join(row).replace("\n", " ") for row in grids[title].rows)
            grids[title] = text_grid(text, separator, choices.decimal, choices.column)
    elif sheet is not None:
        raise ArmaError(f"{name} is not a workbook, so it has no sheets")
    else:
        grids = {
            "": text_grid(
                _text(content, name, encoding or _spelling(content, choices.column)),
                separator,
                choices.decimal,
                choices.column,
            )
        }
    by_year = {title: new for title, grid in grids.items() if column is None and (new := calendars.unfolded(grid))}
    grids |= by_year
    title, table = _only_table(grids, span, name, choices.column)
    table.notes.extend([calendars.NOTE] * (title in by_year))
    series = _series(table, grids[title], choices)
    source = ", ".join([name, *[f"sheet '{shown(title)}'"] * (len(grids) > 1), series.source])
    return replace(series, source=source, title=f"{name} ({series.name})" if series.name else name)


def _span(rows: str | None) -> Span:
    found = re.fullmatch(r"\s*([1-9][0-9]{0,11})?\s*[-:]\s*([1-9][0-9]{0,11})?\s*", ":" if rows is None else str(rows))
    first, last = (int(end) if end else None for end in found.groups()) if found else (2, 1)
    if first and last and first > last:
        raise ArmaError(f"rows are given as FIRST:LAST, such as 5:102 or 5:, not {rows!r}")
    return first, last


def _content(path: str | os.PathLike[str]) -> tuple[bytes, str]:
    name = "standard input" if path == "-" else shown(Path(path).name)
    try:
        content = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise ArmaError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if not content.strip():
        raise ArmaError(f"{name} is empty")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ArmaError(
            f"{name} is an old or a locked Excel workbook", hint="Save it as xlsx or CSV, with no password."
        )
    return content, name


def _spelling(content: bytes, column: str | None) -> str | None:
    """Return a code page in which the file has the column's name, if it does not have it in ASCII or UTF-8."""
    if column is None or column.isascii():
        return None
    head = content[:100_000]
    found = (page for page in _CODE_PAGES if column.casefold() in head.decode(page, errors="ignore").casefold())
    return None if (page := next(found, "utf-8")) == "utf-8" else page


def _text(content: bytes, name: str, encoding: str | None) -> str:
    """A code page is guessed from its letters, which a no-break space or a currency sign in every row would swamp."""
    if encoding is None and content.count(0) < len(content) // 20:
        # Fixed-width exports pad their text with zero bytes. UTF-16 has far more of them.
        content = content.replace(b"\0", b" ") if content[:1] not in b"\xfe\xff" else content
    if encoding is None and 0 not in content and not content.isascii():
        content = _CODED_CURRENCY.sub(b"$", _CODED_THOUSANDS.sub(b"'", content))
    return decoded(content, name, encoding)


def _only_table(grids: dict[str, Grid], span: Span, name: str, column: str | None) -> tuple[str, Table]:
    tables = {title: table for title, grid in grids.items() if (table := find_table(grid, span))}
    # A sheet of notes may hold a number or two.
    tables = {title: table for title, table in tables.items() if len(table.rows) >= 8} or tables
    if column is not None:
        tables = {title: table for title, table in tables.items() if called(table, column)} or tables
    if not tables:
        is_text = "" in grids
        raise ArmaError(
            f"{name} has no column of numbers" + " in those rows" * any(span),
            hint="If it should have one, try --separator or --encoding." if is_text else workbook.UNCOMPUTED_HINT,
        )
    if len(tables) > 1:
        raise ArmaError(
            f"{name} has data on several sheets: {', '.join(map(shown, tables))}", hint="Choose one with --sheet."
        )
    return next(iter(tables.items()))


def _series(table: Table, grid: Grid, choices: Choices) -> Series:
    if len(table.rows) < SHORTEST:
        raise too_short(len(table.rows))
    _refuse_uncomputed(table, choices)
    found = {
        column: clocks.dated_clock(column.cells)
        if column.kind == DATE
        else clocks.numeric_clock(column.cells, column.name, len(table.columns) == 1)
        for column in table.columns
    }
    timed = {column: clock for column, clock in found.items() if clock is not None}
    column = chosen(table, surely_timed(table, timed, choices), choices)
    others = [cell for other in table.columns if other is not column for cell in spread_over(other.cells)]
    values, notes = read_numbers(column.cells, table.rows, choices.decimal, grid.separator, certain_marks(others))
    timed.pop(column, None)
    line = None if choices.ignore_time else clocks.timeline(list(timed.values()), choices.dates)
    # Beside times an empty line hides nothing. Among bare numbers it is how a spreadsheet saves a missing one.
    is_double_spaced = len(table.blank) >= len(table.rows) - 1 and len(set(np.diff(table.rows))) == 1
    blank = [] if line is not None or is_double_spaced else table.blank
    notes += [
        f"Row {row} holds only spaces, and is not taken for a missing value." for row in blank if row in grid.spaces
    ][:5]
    kept, gap_notes = _kept(table, column, values, [row for row in blank if row not in grid.spaces], choices.close_gaps)
    notes += [*table.notes, *gap_notes]
    source = f"column {column.label}, rows {table.rows[kept[0]]} to {table.rows[kept[-1]]}"
    if line is not None:
        reading, used = line

        def place(at: int) -> str:
            return f"row {table.rows[kept[at]]} ('{' '.join(shown(clock.cells[kept[at]]) for clock in used)}')"

        order, order_notes = in_order(replace(reading, positions=reading.positions[kept]), place, choices.close_gaps)
        kept, notes = kept[order], notes + order_notes + [SWAPPED_NOTE] * reading.is_swapped
    elif not choices.ignore_time and (unread := _unread_times(table)):
        kept, notes = kept[:: -1 if unread[0] else 1], [*notes, unread[1]]
    elif len(table.columns) == 1 and not choices.has_span:
        _refuse_date_as_name(column, table.rows[0])
        _refuse_stray_ends(
            values[kept], [table.rows[at] for at in kept[[0, 1 % len(kept), -2 % len(kept), -1]]], column
        )
    notes += _sentinel_notes(values, table.rows)
    return Series(values[kept], shown(column.name), source=source, notes=tuple(notes))


def _refuse_uncomputed(table: Table, choices: Choices) -> None:
    """A column of formulas that have no values may be the series, or the time."""
    for column in table.texts:
        may_be_time = not choices.ignore_time and (column.position == 1 or clocks.is_time_name(column.name))
        if 2 * column.cells.count(workbook.UNCOMPUTED) > len(column.cells) and (may_be_time or not choices.column):
            raise ArmaError(
                f"column {column.label} holds formulas that have no values",
                hint=f"{workbook.UNCOMPUTED_HINT} To do without it, use --column{' and --ignore-time' * may_be_time}.",
            )


def _unread_times(table: Table) -> tuple[bool, str] | None:
    """Return whether dates that cannot be read show the newest row first, and a note on them."""
    for column in [*table.texts, *(c for c in table.columns if c.kind == DATE)]:
        is_reversed = clocks.runs_backwards(column.cells)
        if is_reversed is not None or clocks.is_time_name(column.name, counts=False):
            order = "Its years fall, so the order was reversed" if is_reversed else "The rows are taken as they stand"
            return bool(is_reversed), f"The times in column {column.label} cannot be read. {order}, unchecked for gaps."
    return None


def _kept(
    table: Table, column: Column, values: Array, blank: list[int], close_gaps: bool
) -> tuple[np.ndarray, list[str]]:
    """Return the positions of the series' values. Empty cells before the first and after the last are no gap."""
    written = np.flatnonzero(np.fromiter(map(bool, column.cells), bool))
    inside = np.arange(written[0], written[-1] + 1)
    notes = [
        f"The series is cut at row{f's {rows[0]} to' * (len(rows) > 1)} {rows[-1]}, where its column is empty."
        for rows in (table.rows[: written[0]], table.rows[written[-1] + 1 :])
        if rows
    ]
    faults = {table.rows[at]: column.cells[at] for at in inside[np.isnan(values[inside])].tolist()}
    faults |= {row: "" for row in blank if table.rows[written[0]] < row < table.rows[written[-1]]}
    kept = inside[np.isfinite(values[inside])]
    if not faults:
        return kept, notes
    first, *more = sorted(faults)
    listed = ", ".join(map(str, more[:5])) + f" and {len(more) - 5} more" * (len(more) > 5)
    if close_gaps and len(kept):
        return kept, [
            *notes,
            f"No number stands in row {first}{f', {listed}' * bool(more)}. The values were joined up.",
        ]
    cell = faults[first]
    if cell == workbook.UNCOMPUTED:
        raise ArmaError(
            f"row {first} of column {column.label} holds a formula that has no value", hint=workbook.UNCOMPUTED_HINT
        )
    fault = "is not a number" if not is_number(cell) else "does not fit how the column's other numbers are written"
    cause = f"'{shown(cell)}' in row {first} of column {column.label} {fault}"
    raise ArmaError(
        (cause if cell else f"the series has a gap: row {first} of column {column.label} is empty")
        + f" (see also row {listed})" * bool(more),
        hint="Correct it, choose a stretch with --rows FIRST:LAST, or leave such rows out with --close-gaps.",
    )


def _refuse_date_as_name(column: Column, first: int) -> None:
    """A spreadsheet turns a typed 2.4 into a date, which in the first row would pass for the header."""
    if len(column.names) > 1 and re.fullmatch(
        r"[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}[-. ]+[A-Z][a-zä]{2}", column.name
    ):
        raise ArmaError(
            f"{column.label} above row {first} may be a heading, or a value that has become a date",
            hint=f"Correct it, or say where the series starts: --rows {first}:.",
        )


def _refuse_stray_ends(values: Array, rows: list[int], column: Column) -> None:
    """Among bare numbers, catch a sum at the foot, and a year, a count or the 0 of pandas at the head."""
    if len(values) < 8 or not np.ptp(values[1:-1]):
        return
    inner = values[1:-1]
    is_far = (values < inner.min() - 2 * np.ptp(inner)) | (values > inner.max() + 2 * np.ptp(inner))
    if is_far[-1] and np.isclose(values[:-1].sum(), values[-1], rtol=1e-6):
        raise ArmaError(
            f"row {rows[-1]} holds the sum of the rows above", hint=f"Leave it out with --rows :{rows[-2]}."
        )
    is_heading = re.fullmatch(f"0|(?:19|20)[0-9]{{2}}|{len(values) - 1}", shown(column.cells[0]))
    if is_heading and not column.name and is_far[0]:
        raise ArmaError(
            f"'{shown(column.cells[0])}' in row {rows[0]} is unlike the values below, and may be a heading",
            hint=f"Say where the series starts: --rows {rows[1]}: or --rows {rows[0]}:.",
        )


def _sentinel_notes(values: Array, rows: list[int]) -> list[str]:
    is_sentinel = np.isin(values, _SENTINELS)
    rest = values[np.isfinite(values) & ~is_sentinel]
    if not len(rest):
        return []
    far = np.flatnonzero(is_sentinel & ((values < rest.min() - np.ptp(rest)) | (values > rest.max() + np.ptp(rest))))
    return [
        f"{values[at]:g} in row {rows[at]} is read as a value, but may be a code for a missing one." for at in far[:1]
    ]
