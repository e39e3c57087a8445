"""Dates in any common spelling, as positions on a time axis.

Only their order and spacing matter. A column such as 01/02/2024 has several readings, and each is returned: the one
that spaces the rows evenly is chosen later. Cells of one shape have their digits in the same places, so a long column
is read a shape at a time.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from numeric.inputs import Array
from reports.datafiles.numbers import shapes

# English, German, French, Spanish, Italian, Portuguese, Dutch, Nordic, Polish, Turkish and Russian, without accents.
_MONTHS = (
    "january ocak januar janner janvier enero gennaio janeiro januari styczen stycznia январь января",
    "february subat februar fevrier febrero febbraio fevereiro februari luty lutego февраль февраля",
    "march mart marz maerz mrz mars marzo marco maart mrt marzec marca март марта",
    "april nisan avril abril aprile kwiecien kwietnia апрель апреля",
    "may mayıs mai mayo maggio maio mei maj maja маи мая",
    "june haziran juni juin junio giugno junho czerwiec czerwca июнь июня",
    "july temmuz juli juillet julio luglio julho lipiec lipca июль июля",
    "august agustos augusti aout agosto augustus sierpien sierpnia август августа",
    "september eylul septembre septiembre settembre setembro wrzesien wrzesnia сентябрь сентября",
    "october ekim oktober octobre octubre ottobre outubro pazdziernik pazdziernika октябрь октября",
    "november kasım novembre noviembre novembro listopad listopada ноябрь ноября",
    "december aralık desember dezember decembre diciembre dicembre dezembro grudzien grudnia декабрь декабря",
)
_QUARTERS = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_FILLER_WORDS = (
    "q qtr quarter quartal t trim trimestre k kv m w wk week kw h s fy y d p st nd rd th er of de del z utc gmt "
    "est edt cst cdt mst mdt pst pdt cet cest eet eest wet west mez mesz bst г года 年 月 日 년 월 일 "
    "mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday"
)
_FILLERS = set(_FILLER_WORDS.split())
_CLOCK = re.compile(
    r"(?<![9:])(?P<hour>99?):(?P<minute>99)(?::(?P<second>99)(?:[.,](?P<fraction>9+))?)?(?![9:])"
    r"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?(?:utc|gmt)?(?P<sign>[-+])(?P<zone>99):?(?P<zone_minute>99)?)?",
    re.IGNORECASE,
)
_COMPACT_CLOCK = re.compile(
    r"(?<=9{8})T(?P<hour>99)(?P<minute>99)(?P<second>99)?(?:\.(?P<fraction>9+))?(?P<half>[ap])?"
    r"(?:(?P<sign>[-+])(?P<zone>99)(?P<zone_minute>99)?)?"
)
_PERIOD = re.compile(r"(?P<start>.{8,}?) ?(?:/|-|to) ?(?P=start)")
_WORD = re.compile(r"[^\W\d_]+")
ORDERS = ("dmy", "mdy", "ymd")
SECONDS_IN_DAY = 86_400
SWAPPED_NOTE = "A spreadsheet seems to have exchanged the day and the month of some dates, and they were changed back."
_SUMMER_TIME = re.compile(r"\b(?:[cew]est|mesz|[ecmp]dt|bst)\b", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Reading:
    """`unit` is "day" for days from 1970, "clock" for a share of a day, and otherwise "step". NaN is unreadable."""

    positions: Array
    unit: str = "step"
    order: str = ""
    is_swapped: bool = False


@dataclass(frozen=True)
class _Layout:
    """Where a shape has its numbers, the month or quarter that it names, and its time of day."""

    spans: tuple[tuple[int, int], ...]
    named: int
    clock: re.Match[str] | None
    is_foreign: bool

    @property
    def widths(self) -> list[int]:
        return [end - start for start, end in self.spans]


def folded(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def month_named(word: str) -> int:
    """Return the number of a month or of a Roman quarter, or else 0."""
    word = folded(word)
    found = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(word) >= 3 and len(found) == 1 else _QUARTERS.get(word, 0)


@lru_cache(maxsize=4096)
def _layout(shape: str) -> _Layout | None:
    if len(shape) > 60 or re.fullmatch("9+ +9+", shape):
        return None
    if period := _PERIOD.fullmatch(shape):
        # A week that is given by its first and last days is dated by the first.
        return _layout(period["start"])
    clock = _CLOCK.search(shape) or _COMPACT_CLOCK.search(shape)
    rest = shape if clock is None else shape[: clock.start()] + " " * len(clock[0]) + shape[clock.end() :]
    words = [word for word in _WORD.findall(unicodedata.normalize("NFC", rest).casefold()) if word not in _FILLERS]
    months = [month_named(word) for word in words]
    # A weekday such as "mar" stands before the month.
    named, is_foreign = next(filter(None, reversed(months)), 0), not all(months)
    spans = tuple(found.span() for found in re.finditer("9+", rest))
    layout = _Layout(spans, named, clock, is_foreign)
    is_dated = len(spans) + bool(named) == 3 or 4 in layout.widths
    if len(spans) + bool(named) > 3 or not (spans or named or clock) or max(layout.widths, default=0) > 8:
        return None
    if len(spans) + bool(named) == 3 and 3 in layout.widths:
        return None
    return None if len(words) - bool(named) > (2 if is_dated else 1) else layout


def is_date(cell: str) -> bool:
    """Return whether a cell that is no number looks like a date, a part of one, or a numbered label such as "day 3"."""
    layout = _layout(shapes([cell])[0])
    return layout is not None and not re.search(r"(?<![9.])9+[.,]9+(?![9.:])", _CLOCK.sub("", shapes([cell])[0]))


def is_label(cell: str) -> bool:
    """Return whether a cell that `is_date` has words that no calendar has."""
    layout = _layout(shapes([cell])[0])
    return layout is not None and layout.is_foreign


def readings(cells: Sequence[str]) -> list[Reading]:
    import pandas as pd

    codes, forms = pd.factorize(np.array(shapes(cells), dtype=object))
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    fields, widths = np.full((len(cells), 3), np.nan), np.zeros((len(cells), 3), dtype=np.int8)
    named, clock, sizes = np.zeros(len(cells)), np.zeros(len(cells)), np.full(len(cells), -1)
    zone = np.zeros(len(cells))
    for shape, rows in zip(forms, members, strict=True):
        if (layout := _layout(shape)) is None:
            continue
        digits = np.array([cells[row] for row in rows.tolist()]).view(np.int32).reshape(len(rows), -1)
        spans = layout.spans
        if layout.widths == [8] and layout.clock:
            spans = tuple((spans[0][0] + start, spans[0][0] + end) for start, end in ((0, 4), (4, 6), (6, 8)))
        for at, span in enumerate(spans):
            fields[rows, at], widths[rows, at] = _number(digits, span), span[1] - span[0]
        named[rows], sizes[rows] = layout.named, len(spans) + bool(layout.named)
        if layout.clock:
            clock[rows], zone[rows] = _time_of_day(digits, layout.clock), _zone(digits, layout.clock)
    # Days that are all stamped with one local time are a whole day apart, even where the clocks change.
    clock -= zone * bool(np.ptp(clock))
    if sizes.max() < 0:
        return []
    size = int(np.bincount(sizes[sizes >= 0]).argmax())
    fields[sizes != size], named[sizes != size] = np.nan, 0
    if size == 0:
        return [Reading(np.where(sizes == 0, clock, np.nan), "clock")]
    if size == 1:
        return [Reading(np.where(named > 0, named, fields[:, 0]))]
    if size == 2:
        return _two_parts(fields, widths, named, clock)
    if not named.any() and _are_dotted_times(fields[sizes == 3]):
        return [Reading(fields @ [3600, 60, 1] / SECONDS_IN_DAY, "clock")]
    found = [Reading(_three_parts(fields, widths, named, order) + clock, "day", order) for order in ORDERS]
    if (swapped := _swapped_back(fields, (widths[:, 0] == 4) & (sizes == 3) & (named == 0))) is not None:
        found += [Reading(_three_parts(swapped, widths, named, order) + clock, "day", order, True) for order in ORDERS]
    return found


def _are_dotted_times(fields: Array) -> bool:
    """Recognise 18.00.00. No date has 0 in the middle."""
    return bool((fields < [25, 60, 60]).all() and np.sum(fields[:, 1] == 0) > 1)


def _swapped_back(fields: Array, year_leads: np.ndarray) -> Array | None:
    """A spreadsheet of another country stores 02/01 as the 1st of February, and leaves 13/01 as text.

    The first days of months all become days in January.
    """
    stored, is_mixed = fields[year_leads], np.sum(np.isfinite(fields[:, 0])) > year_leads.sum()
    if not len(stored) or stored[:, 2].max() > 12 or not (is_mixed or stored[:, 1].max() == 1):
        return None
    return np.where(year_leads[:, None], fields[:, [0, 2, 1]], fields)


def _number(digits: np.ndarray, span: tuple[int, int]) -> Array:
    """The span of a group that did not match is empty, which gives zero."""
    return (digits[:, span[0] : span[1]] - ord("0")) @ 10.0 ** np.arange(span[1] - span[0])[::-1]


def _time_of_day(digits: np.ndarray, clock: re.Match[str]) -> Array:
    hour, minute, second, fraction = (
        _number(digits, clock.span(name)) for name in ("hour", "minute", "second", "fraction")
    )
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    return (3600 * hour + 60 * minute + second + fraction / 10 ** len(clock["fraction"] or "")) / SECONDS_IN_DAY


def _zone(digits: np.ndarray, clock: re.Match[str]) -> Array:
    """Return the clock's lead in days. Of a zone that is only named, all that matters is its summer time."""
    hours = _number(digits, clock.span("zone")) + _number(digits, clock.span("zone_minute")) / 60
    is_summer = not clock["sign"] and bool(_SUMMER_TIME.search(clock.string))
    return (hours * (-1 if clock["sign"] == "-" else 1) + is_summer) / 24


def _three_parts(fields: Array, widths: np.ndarray, named: Array, order: str) -> Array:
    first, second, third = fields.T
    # A year of four digits, or a month's name, leaves less to choose.
    year_leads = (widths[:, 0] == 4) | ((order == "ymd") & (widths.max(axis=1) < 4))
    year = np.where(year_leads, first, np.where(named > 0, second, third))
    is_day_first = ~year_leads & (order != "mdy")
    month = np.where(named > 0, named, np.where(year_leads | is_day_first, second, first))
    day = np.where(
        named > 0,
        np.where(year_leads, second, first),
        np.where(year_leads, third, np.where(is_day_first, first, second)),
    )
    return calendar_days(full_years(year), month, day)


def _two_parts(fields: Array, widths: np.ndarray, named: Array, clock: Array) -> list[Reading]:
    """Read a year with its month, quarter or week, or else a day and a month with no year."""
    first, second = fields[:, 0], np.where(named > 0, named, fields[:, 1])
    if np.mean(widths.max(axis=1) == 4) > 0.5:
        is_swapped = (widths[:, 1] == 4) & (widths[:, 0] != 4)
        year, part = np.where(is_swapped, second, first), np.where(is_swapped, first, second)
        # 1990/91 is one year, and so is 1990-1991.
        is_season = np.mean((part - year) % 100 == 1) > 0.9
        return [Reading(year if is_season else within(year, part))]
    pairs = [(first, second)] if named.any() else [(first, second), (second, first)]
    found = [Reading(within(full_years(year), part)) for year, part in pairs if np.nanmax(part) <= 53]
    return found + [Reading(yearless_days(month, day) + clock, "day") for day, month in pairs]


def yearless_days(month: Array, day: Array) -> Array:
    """A step from December to January is a step into the next year, which is a leap year if it has to be."""
    turns = np.append(0, np.cumsum(np.nan_to_num(np.round(-np.diff(month) / 12.5))))
    leap = turns[(month == 2) & (day == 29)]
    return calendar_days(turns + (2000 - leap[0] if len(leap) else 2002), month, day)


def full_years(years: Array) -> Array:
    """Give centuries to years of two digits, so that they lie as close together as they can."""
    short = np.unique(years[years < 100])
    if not len(short):
        return years
    earliest = short[(np.argmax(np.diff(short, append=short[0] + 100)) + 1) % len(short)]
    century = 1900 if earliest >= 40 else 2000
    return np.where(years < 100, years + century + 100 * (years < earliest), years)


def calendar_days(year: Array, month: Array, day: Array) -> Array:
    is_valid = (year >= 1) & (year < 10_000) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(is_valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    start, end = (edge.astype("datetime64[D]").astype(float) for edge in (months, months + 1))
    return np.where(is_valid & (start + day <= end), start + day - 1, np.nan)


def within(whole: Array, part: Array) -> Array:
    """Join a count of years or days with the month, quarter, week or hour in it. The parts seen give the cycle."""
    seen = np.unique(part[np.isfinite(part)])
    if len(seen) < 2:
        return whole + 0 * part
    cycle = seen[-1] - seen[0] + np.diff(seen).min()
    # Only some years have a 53rd week or a 366th day.
    return whole + (part - seen[0]) / {53: 52.18, 366: 365.25}.get(cycle, cycle)
