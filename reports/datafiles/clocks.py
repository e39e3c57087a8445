"""Finds the columns that tell the time or count the rows, by their names and by how they run, and joins them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from derive import ArmaError
from numeric.inputs import Array
from reports.datafiles import dates
from reports.datafiles.dates import Reading, calendar_days, folded, full_years, within, yearless_days
from reports.datafiles.numbers import converted, shapes, shown
from reports.datafiles.spacing import flaws

_TIME_WORDS = (
    "time times date dates datetime timestamp year years yr month mon quarter qtr week day hour minute period epoch "
    "yyyymm yyyymmdd yearmon yearqtr zeit datum jahr monat quartal woche tag temps annee mois trimestre semaine jour "
    "periode fecha tiempo ano anno mes mese semana dia periodo jaar maand rok "
    "дата год месяц время 日期 时间 年 年份 月 日 日付 날짜"
)
_COUNT_WORDS = "t index idx id obs observation no nr row rownames unnamed #"
_IDENTIFIERS = ("id", "idx", "no", "nr", "row", "rownames", "unnamed: 0", "#")
_BESIDE = "of the observation obs ref reference decimal unix utc local start end ending number num no fiscal calendar s"


@dataclass(frozen=True, eq=False)
class Clock:
    """A column's readings as time. It `is_dated` unless it may be only a row counter.

    It `may_be_series` if nothing speaks for time but that its steps are nearly equal.
    """

    cells: Sequence[str]
    readings: list[Reading]
    is_dated: bool
    may_be_series: bool = False


def is_time_name(name: str, counts: bool = True) -> bool:
    """Return whether a header is only about time: "Date (UTC)" is, and "sales per day" is not.

    `counts` lets in the names of row counters, which may also be those of a series: a price index, or "obs".
    """
    found = re.findall(r"[^\W\d_]+|#", folded(re.sub(r"\(.*\)|\[.*\]", "", name)))
    known = set(folded(f"{_TIME_WORDS} {_COUNT_WORDS * counts}").split())
    return bool(known & set(found)) and set(found) <= known | set(_BESIDE.split())


def dated_clock(cells: Sequence[str]) -> Clock | None:
    found = dates.readings(cells)
    if not found:
        return None
    times = found[0].positions
    moves = np.diff(times[np.isfinite(times)])
    is_label = dates.is_label(next((cell for cell in cells if dates.is_date(cell)), ""))
    has_years = len(found) == 1 and found[0].unit == "step" and bool((times >= 1000).any())
    # Months or seasons in an unknown language leave only their years.
    if has_years and np.mean(moves == 0) > 0.4 and len(set(filter(dates.is_label, shapes(cells[:24])))) > 1:
        return None
    # "Store 7" is a label, and tells the time only if it runs one way.
    if len(found) == 1 and (not moves.any() or (is_label and (moves > 0).any() and (moves < 0).any())):
        return None
    return Clock(cells, found, not is_label or bool(np.nanmin(times) >= 1000))


def numeric_clock(cells: Sequence[str], name: str, is_alone: bool) -> Clock | None:
    """Return the column as time, if it runs as time does. The only column of a file must leave less doubt."""
    is_named = is_time_name(name)
    if (
        not is_named
        and len(cells) > 500
        and not _may_be_clock(converted(cells[:500], "."), converted(cells[:500], ","))
    ):
        return None
    marks = [".", ","] if any("," in cell or re.search(r"\.[0-9]{3}$", cell) for cell in cells[:2000]) else ["."]
    candidates = [converted(cells, mark) for mark in marks]
    values = min(candidates, key=lambda x: flaws(Reading(x)))
    known = values[np.isfinite(values)]
    if len(known) < 3 or not np.ptp(known):
        return None
    moves, found = np.diff(known), [*_coded(values), Reading(values)]
    runs_one_way = max(np.mean(moves >= 0), np.mean(moves <= 0)) > 0.95
    signs = [
        _even_share(known) >= (0.95 if is_alone and not is_named else 0.8),
        any(_is_regular(reading) for reading in found[:-1]),
        not is_alone and _is_part(known, is_named),
        is_time_name(name, counts=False) and runs_one_way,
        # Shuffled rows still have evenly spaced times.
        is_named and _even_share(np.sort(known)) >= 0.8,
    ]
    is_counter = (is_named or known.min() <= 1) and abs(np.sign(moves).sum()) == len(moves)
    is_dated = is_time_name(name, counts=False) or not is_counter
    is_exact = np.ptp(moves) <= 1e-9 * np.abs(moves).max() or _is_decimal_year(known) or _is_serial(known)
    may_be_series = bool(name) and not (is_named or is_exact or any(signs[1:]))
    return Clock(cells, found, is_dated, may_be_series) if any(signs) else None


def is_identifier(cells: Sequence[str], name: str) -> bool:
    """Recognise the numbers of records, which rise but may skip."""
    if folded(name).strip(". ") not in _IDENTIFIERS:
        return False
    moves = np.diff(converted(cells, "."))
    return bool(not (moves % 1).any() and ((moves > 0).all() or (moves < 0).all()))


def runs_backwards(cells: Sequence[str]) -> bool | None:
    """Go by the years in dates that cannot be read in full. None if they have no years that run one way."""
    found = [re.search(r"(?<![0-9])(?:1[6-9]|20)[0-9]{2}(?![0-9])", cell) for cell in cells]
    moves = np.diff([int(year[0]) for year in found if year])
    return bool(moves.min() < 0) if all(found) and (moves > 0).any() != (moves < 0).any() else None


def _may_be_clock(*readings: Array) -> bool:
    """A quick look at the top of a long column: time seldom turns back."""
    moves = np.diff(max(readings, key=lambda values: np.isfinite(values).sum()))
    return bool(min(np.mean(moves > 0), np.mean(moves < 0)) < 0.3)


def _even_share(values: Array) -> float:
    """Return the share of the steps that are the usual one, allowing for the rounding in 1949.083."""
    moves = np.diff(values)
    usual = float(np.median(moves))
    tolerance = 0.15 if _is_decimal_year(values) else 1e-3
    share = float(np.mean(np.abs(moves - usual) <= tolerance * abs(usual))) if usual else 0.0
    return max(share, 0.9 * _is_serial(values))


def _is_decimal_year(values: Array) -> bool:
    moves = np.diff(values)
    is_year = abs(np.median(moves)) <= 0.5 and values.min() >= 1000 and values.max() <= 2200
    return bool(is_year and any(abs(abs(moves.mean()) * n - 1) < 0.05 for n in (2, 4, 12, 52, 365)))


def _is_serial(values: Array) -> bool:
    """Recognise the serial numbers of months, quarters, years and working days, in days or in seconds."""
    moves = np.diff(values)
    return bool(values.min() > 366 and abs(np.mean(np.sign(moves))) > 0.95) and any(
        np.isin(np.abs(moves) / unit, lengths).mean() > 0.9
        for unit in (1, dates.SECONDS_IN_DAY, 1000 * dates.SECONDS_IN_DAY)
        for lengths in ((28, 29, 30, 31), (89, 90, 91, 92), (365, 366), (1, 3))
    )


def _is_part(values: Array, is_named: bool) -> bool:
    """Return whether the values are years that repeat, or months, weeks or hours that go round."""
    moves, length = np.diff(values), np.ptp(values)
    if (values % 1).any():
        return False
    runs = np.diff(np.flatnonzero(moves))
    if values.min() >= 1000 and values.max() <= 2200 and set(moves) in ({0, 1}, {0, -1}):
        return is_named or not len(runs) or bool(np.ptp(runs) <= max(1, runs.max() // 10))
    changes = moves[moves != 0]
    if (values.min() not in (0, 1) and not is_named) or len(changes) < 2:
        return bool(is_named and length <= 31 and len(changes) < 2)
    # The month of daily values stands still for about as long each time.
    is_steady = len(changes) == len(moves) or (length == 11 and runs.min() >= 0.75 * runs.max())
    for way in (1, -1):
        is_step, is_turn = changes * way == np.abs(changes).min(), changes * way <= -0.8 * length
        if np.mean(is_step | is_turn) >= 0.95 and (is_named or (is_steady and length >= 3)):
            return True
    return bool(is_named and length <= 31 and max(np.mean(changes > 0), np.mean(changes < 0)) > 0.85)


def _is_regular(reading: Reading) -> bool:
    unread, repeats, is_unsorted, uneven = flaws(reading)
    return not is_unsorted and unread + repeats + uneven <= len(reading.positions) // 10


def _coded(values: Array) -> list[Reading]:
    """Read the numbers as 20240131, 202401, 20241, 2024.01, 2024.1 or 01.2024, or as a spreadsheet's or Unix's days."""
    found, middle = [], float(np.nanmedian(values))
    for digits in (0, 2, 4, 6):
        if 1e7 < middle / 10**digits < 2.2e7:
            day, clock = np.divmod(values, 10**digits)
            hours, rest = np.divmod(clock * 10 ** (6 - digits), 10_000)
            share = (3600 * hours + 60 * (rest // 100) + rest % 100) / dates.SECONDS_IN_DAY
            found.append(Reading(calendar_days(day // 10_000, day // 100 % 100, day % 100) + share, "day"))
    if 10_000 < middle < 3.2e7 and not np.nanmax(values % 1):
        found += _run_together(values)
    for scale, size in ((1, 10), (1, 100), (10, 10), (100, 100), (10_000, 10_000)):
        if np.nanmax(np.abs(values * scale - np.round(values * scale))) > 1e-6:
            continue
        year, part = np.divmod(np.round(values * scale), size)[:: -1 if size > 100 else 1]
        is_year = 1000 <= np.nanmin(year) < np.nanmax(year) <= 2200
        if is_year and np.nanmin(part) == 1 and np.nanmax(part) in (2, 4, 12, 52, 53):
            found.append(Reading(within(year, part)))
    for unit, epoch in ((1, 25_569), (dates.SECONDS_IN_DAY, 0), (1000 * dates.SECONDS_IN_DAY, 0)):
        # Read as days, these can show that only weekends are absent.
        if 7000 < middle / unit < 60_000 and abs(np.nanmedian(np.diff(values))) == unit:
            found.append(Reading(values / unit - epoch, "day"))
    return found


def _run_together(values: Array) -> list[Reading]:
    """Read 31012024, 01312024, 240131, 310124 and 013124, each only if it makes nearly every value a date."""
    is_long = np.nanmax(values) > 1e6
    rest, last = np.divmod(values, 10_000 if is_long else 100)
    first, second = np.divmod(rest, 100)
    orders = {"dmy": (last, second, first), "mdy": (last, first, second)}
    orders |= {} if is_long else {"ymd": (first, second, last)}
    days = {order: calendar_days(full_years(year), month, day) for order, (year, month, day) in orders.items()}
    found = [Reading(positions, "day", order) for order, positions in days.items() if np.isnan(positions).mean() < 0.05]
    return [reading for reading in found if _is_regular(reading)]


def timeline(clocks: Sequence[Clock], order: str | None) -> tuple[Reading, Sequence[Clock]] | None:
    """Return the time of each row, and the columns that it comes from."""
    if not clocks:
        return None
    # A row counter may have been added after the rows were put newest first, so dates count for more.
    chosen = [(clock, _best(clock, order)) for clock in ([c for c in clocks if c.is_dated] or clocks)]
    clock, best = min(chosen, key=lambda pair: (sum(flaws(pair[1])[:2]), pair[1].unit != "day"))
    if not any(flaws(best)[:2]) and (best.unit == "day" or not any(flaws(best))):
        return best, [clock]
    # A year is often written only where it changes.
    parts = [
        (c, Reading(_carried_down(r.positions, c.cells) if len(chosen) > 1 else r.positions, r.unit)) for c, r in chosen
    ]
    if any(r.unit == "day" for _, r in parts):
        # Beside a date, only what changes within a day adds to it.
        same_day = np.diff(next(r for _, r in parts if r.unit == "day").positions) == 0
        parts = [(c, r) for c, r in parts if r.unit == "day" or np.diff(r.positions)[same_day].any()]
    parts.sort(key=lambda pair: _fineness(pair[1]))
    if len(parts) == 1:
        return _alone(best), [clock]
    joined, used = _as_date([reading for _, reading in parts])
    for _, part in parts[used:]:
        if not flaws(joined)[1]:
            break
        if part.unit == "clock":
            joined = Reading(joined.positions + part.positions, joined.unit)
        else:
            distinct = np.diff(np.unique(joined.positions[np.isfinite(joined.positions)]))
            joined = Reading(within(joined.positions / distinct.min(initial=1), part.positions))
        used += 1
    if (sum(flaws(joined)[:2]), flaws(joined)) < (sum(flaws(best)[:2]), flaws(best)):
        return joined, [c for c, _ in parts[:used]]
    return _alone(best), [clock]


def _as_date(parts: list[Reading]) -> tuple[Reading, int]:
    """Join the first parts, if they are a year, a month and a day or just the last two. Also return how many."""
    tops = [np.nanmax(part.positions) if part.unit == "step" else np.inf for part in parts]
    if tops[0] <= 12 and 28 <= tops[1] <= 31:
        return Reading(yearless_days(parts[0].positions, parts[1].positions), "day"), 2
    if len(parts) > 2 and tops[0] <= 2200 and tops[1] <= 12 and tops[2] <= 31:
        return Reading(calendar_days(full_years(parts[0].positions), parts[1].positions, parts[2].positions), "day"), 3
    return parts[0], 1


def _fineness(reading: Reading) -> tuple[bool, bool, int]:
    """Dates come before years, however the rows are sorted. Of the other parts, the larger changes less often."""
    is_year = reading.unit == "step" and bool(np.nanmin(reading.positions) >= 1000)
    return reading.unit != "day", not is_year, int(np.count_nonzero(np.diff(reading.positions)))


def _best(clock: Clock, order: str | None) -> Reading:
    readings = [reading for reading in clock.readings if not order or reading.order in ("", order)]
    distinct = [
        reading
        for at, reading in enumerate(readings)
        if not any(np.array_equal(reading.positions, r.positions, equal_nan=True) for r in readings[:at])
    ]
    if len(distinct) == 1:
        return distinct[0]
    scores = [flaws(reading) for reading in distinct]
    best, *ties = (reading for reading, score in zip(distinct, scores, strict=True) if score == min(scores))
    ties = [tie for tie in ties if tie.is_swapped == best.is_swapped]
    if best.order and any((np.argsort(best.positions) != np.argsort(tie.positions)).any() for tie in ties):
        raise ArmaError(
            f"dates such as '{shown(clock.cells[0])}' have several readings, which sort the rows differently",
            hint="Say which is meant: --dates dmy, --dates mdy or --dates ymd.",
        )
    return best


def _carried_down(positions: Array, cells: Sequence[str]) -> Array:
    is_written = np.array([bool(cell) for cell in cells])
    return positions[np.maximum.accumulate(np.where(is_written, np.arange(len(cells)), 0))]


def _alone(reading: Reading) -> Reading:
    """Unwind months that have no year, or hours that have no day."""
    times = reading.positions
    moves = np.diff(times)
    if np.isnan(times).any() or not moves.any():
        return reading
    cycle = np.ptp(times) + np.diff(np.unique(times)).min()
    if reading.unit == "clock" or (reading.unit == "step" and times.min() <= 1 and cycle in (4, 7, 12, 24, 52, 53)):
        cycle = {53: 52.18}.get(cycle, cycle)
        return Reading(np.append(0, np.cumsum(moves - cycle * np.round(moves / cycle))))
    return reading
