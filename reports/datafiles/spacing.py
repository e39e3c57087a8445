"""Puts rows in the order of time, and finds the times that are repeated or left out."""

from collections.abc import Callable

import numpy as np

from derive import ArmaError
from reports.datafiles.dates import Reading

_LONGEST_HOLIDAY = 7
_IGNORE = "To take the rows as they stand, use --ignore-time."


def _steps(reading: Reading) -> tuple[np.ndarray, bool]:
    """Return the steps between the sorted times as multiples of the usual one, and whether weekends are left out."""
    times = np.sort(reading.positions[np.isfinite(reading.positions)])
    steps, skips_weekends = np.diff(times), False
    if reading.unit == "day" and len(steps) and abs(np.median(steps) - 1) < 0.1:
        days = np.floor(times).astype(np.int64)
        # 1 January 1970 was a Thursday.
        worked = np.bincount((days + 3) % 7, minlength=7) > 0
        if skips_weekends := bool(worked.sum() in (5, 6) and steps.min() > 0.9 and np.sum(steps > 1.5) > 1):
            dates = days.astype("datetime64[D]")
            steps = np.busday_count(dates[:-1], dates[1:], weekmask=worked.tolist()).astype(float)
    positive = steps[steps > 0]
    usual = np.quantile(positive, 0.5, method="lower") if len(positive) else 1
    return steps / usual, skips_weekends


def flaws(reading: Reading) -> tuple[int, int, bool, int]:
    """Count what speaks against a reading, the gravest first: unread times, repeats, disorder and uneven steps."""
    steps, moves = _steps(reading)[0], np.diff(reading.positions[np.isfinite(reading.positions)])
    is_unsorted = bool((moves > 0).any() and (moves < 0).any())
    uneven = (steps > 1.5) | (steps < 0.5)
    return int(np.isnan(reading.positions).sum()), int(np.sum(steps == 0)), is_unsorted, int(uneven.sum())


def in_order(reading: Reading, place: Callable[[int], str], close_gaps: bool) -> tuple[np.ndarray, list[str]]:
    """Return the order of the rows, oldest first, and notes. `place` words a row for a message."""
    if (unread := np.flatnonzero(np.isnan(reading.positions))).size:
        raise ArmaError(
            f"the time in {place(unread[0])} cannot be read",
            hint=f"Correct it, or choose the rows of the series with --rows. {_IGNORE}",
        )
    order, moves = np.argsort(reading.positions, kind="stable"), np.diff(reading.positions)
    steps, skips_weekends = _steps(reading)

    def pair(at: int) -> str:
        return f"{place(order[at])} and {place(order[at + 1])}"

    if (repeats := np.flatnonzero(steps == 0)).size:
        raise ArmaError(
            f"{pair(repeats[0])} have the same time",
            hint=f"If the file holds several series one below another, choose one with --rows. {_IGNORE}",
        )
    notes = []
    if (moves < 0).all():
        notes.append("The newest row comes first, so the order was reversed.")
    elif (moves < 0).any():
        notes.append("The rows were out of order, and were sorted by their time.")
    if (gaps := np.flatnonzero(steps > 1.5)).size:
        where = f"between {pair(gaps[0])}" + f", and in {len(gaps) - 1} more place{'s' * (len(gaps) > 2)}" * (
            len(gaps) > 1
        )
        if skips_weekends and steps.max() <= _LONGEST_HOLIDAY:
            notes.append(f"Working days are absent {where}. They are taken for holidays.")
        elif close_gaps:
            notes.append(f"Times are absent {where}. The values were joined up.")
        else:
            raise ArmaError(
                f"the series has a gap: times are absent {where}",
                hint="Fill it, choose a stretch with --rows, or join the values up with --close-gaps."
                + f" The times are also out of order, so some may be wrong. {_IGNORE}" * flaws(reading)[2],
            )
    return order, notes
