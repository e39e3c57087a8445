"""Numbers as people write them. One column has one convention, which is found from all its cells together."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from derive import ArmaError
from numeric.inputs import Array

# Marks a cell that a workbook stores as a number, so that its point is beyond doubt.
STORED = "\ue000"

_PLAIN = {
    **{0xFF01 + i: 0x21 + i for i in range(94)},
    **{zero + i: 0x30 + i for zero in (0x660, 0x6F0, 0x966) for i in range(10)},
    **dict.fromkeys(map(ord, "−–‐‑"), "-"),
    **dict.fromkeys(map(ord, "\u00a0\u202f\u2009\u2007\u3000\n\t"), " "),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff")),
    ord("’"): "'",
}
_NINES = str.maketrans("012345678", "9" * 9)
_UNIT = r"(?:(?:US|R|A|C|HK)?[$€£¥￥₹₽₩%‰]|USD|EUR|GBP|CHF|kr\.?|zł|Kč|°[CF]?)"
_UNITS = re.compile(rf" ?{_UNIT} ?")
_MISSING = re.compile(
    r"n[./]?a\.?|<na>|nan|nat|null|none|nil|missing|n[./]?d\.?|k\.a\.|[-+]?(?:inf|infinity|∞)|#[^ ]+|[-—.:?*…]{1,3}",
    re.IGNORECASE,
)
_OTHER = {".": ",", ",": "."}
_JOINT = "\x1f"


def _pattern(mark: str) -> re.Pattern[str]:
    point, other = re.escape(mark), re.escape(_OTHER[mark])
    # The last of these is the Indian grouping.
    whole = rf"(?:9+|9{{1,3}}(?:{other}999)+|9{{1,3}}(?:[ ']999)+|9{{1,2}}(?:{other}99)+{other}999)"
    size = rf"(?:{whole}(?:{point}9*)?|{point}9+)(?:[eE][-+]?9+|[dD][-+]9+)?"
    amount = rf"(?:{_UNIT} ?-?{size}|{size}(?: ?{_UNIT})?)"
    return re.compile(rf"{STORED}-?9+(?:\.9+)?(?:e[-+]9+)?|'?(?:[-+] ?)?{amount}|\({amount}\)|{size}-")


_PATTERNS = {mark: _pattern(mark) for mark in _OTHER}


def plain(cells: Sequence[str]) -> list[str]:
    """Return the cells trimmed, with ASCII digits, signs and spaces."""
    text = _JOINT.join(cells)
    if not text.isascii() or "\n" in text or "\t" in text:
        cells = [cell.translate(_PLAIN) for cell in cells]
    if text.count(_JOINT) >= len(cells):
        cells = [cell.replace(_JOINT, " ") for cell in cells]
    return list(map(str.strip, cells))


def shapes(cells: Sequence[str]) -> list[str]:
    """Return the cells with 9 for every digit. A million cells have few shapes, and each is examined once."""
    return _JOINT.join(cells).translate(_NINES).split(_JOINT) if cells else []


@lru_cache(maxsize=4096)
def marks_of(shape: str) -> frozenset[str]:
    """Return the decimal marks under which the shape is a number."""
    return frozenset(mark for mark, pattern in _PATTERNS.items() if len(shape) < 400 and pattern.fullmatch(shape))


def is_number(cell: str) -> bool:
    return bool(marks_of(cell.translate(_NINES)))


def is_missing(cell: str) -> bool:
    """Return whether the cell is one of the signs for a value that is not there."""
    return _MISSING.fullmatch(cell) is not None


def shown(cell: str) -> str:
    """Return the cell as it can stand in a message."""
    text = "".join(c if c.isprintable() else " " for c in cell.removeprefix(STORED))
    return text if len(text) <= 60 else text[:57] + "..."


def converted(cells: Sequence[str], mark: str) -> Array:
    """Return the values under that decimal mark, with NaN for a cell that is no number."""
    forms = shapes(cells)
    distinct = set(forms)
    if bad := {shape for shape in distinct if mark not in marks_of(shape)}:
        cells = ["nan" if shape in bad else cell for cell, shape in zip(cells, forms, strict=True)]
    text, used = _JOINT.join(cells), "".join(distinct - bad)
    if _OTHER[mark] in used:
        # Only a group of thousands may follow a nonzero digit: 0,125 is never 125.
        text = re.sub(rf"(?<![^{_JOINT}])[^0-9{STORED}{_JOINT}]*0[0-9]*[{_OTHER[mark]}][^{_JOINT}]*", "nan", text)
        if STORED in used and mark == ",":
            text = re.sub(rf"{STORED}[^{_JOINT}]*", lambda found: found[0].replace(".", ","), text)
    if set(used) - set(f"9.,-+eE '{STORED}"):
        text = re.sub(r"\(([^()]*)\)", r"-\1", _UNITS.sub("", text)).translate(str.maketrans("dD", "ee"))
    if any(shape.endswith("-") for shape in distinct - bad):
        text = re.sub(rf"([^{_JOINT}]+)-(?![^{_JOINT}])", r"-\1", text)
    for unwanted in (_OTHER[mark], " ", "'", STORED):
        text = text.replace(unwanted, "")
    text = text.replace(mark, ".").replace("--", "-").replace("+-", "-")
    values = np.array(text.split(_JOINT) if cells else [], dtype=float)
    return np.where(np.isfinite(values), values, np.nan)


def certain_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell cannot do without."""
    found = (marks_of(shape) for shape in set(shapes([cell for cell in cells if not cell.startswith(STORED)])))
    return {mark for marks in found if len(marks) == 1 for mark in marks}


def read_numbers(
    cells: Sequence[str], rows: Sequence[int], decimal: str | None, separator: str, elsewhere: set[str]
) -> tuple[Array, list[str]]:
    """Return a column's values, and notes. `elsewhere` are the decimal marks that other columns show."""
    if decimal:
        return converted(cells, decimal), []
    point = converted(cells, ".")
    # A single 0.5 among readable cells settles it, and spares a long column a second reading.
    if not np.isnan(point).any() and "." in certain_marks(cells[:1000]) and not any("," in cell for cell in cells):
        return point, []
    readings = {".": point, ",": converted(cells, ",")}
    counts = {mark: int(np.isfinite(values).sum()) for mark, values in readings.items()}
    differs = np.isfinite(point + readings[","]) & (point != readings[","])
    if counts["."] != counts[","] or not differs.any():
        usual = max(counts, key=counts.__getitem__)
        _refuse_stray_mark(cells, rows, readings[usual], readings[_OTHER[usual]], differs)
        return readings[usual], []
    first = int(np.argmax(differs))
    mark, is_sure = _likelier_mark(readings, differs, cells[first], separator, elsewhere)
    if mark is None:
        either = " or ".join(f"{values[first]:.12g}" for values in readings.values())
        raise ArmaError(
            f"'{shown(cells[first])}' in row {rows[first]} may be {either}, and no other value tells which",
            hint="Name the decimal mark: --decimal point or --decimal comma.",
        )
    other = "comma" if mark == "." else "point"
    note = f"'{shown(cells[first])}' is read as {readings[mark][first]:.12g}. If that is wrong, use --decimal {other}."
    return readings[mark], [] if is_sure else [note]


def _likelier_mark(
    readings: dict[str, Array], differs: np.ndarray, cell: str, separator: str, elsewhere: set[str]
) -> tuple[str | None, bool]:
    """Decide for a column in which every point, or every comma, is followed by just three digits."""
    written = "," if "," in cell else "."
    unmarked = np.abs(readings["."][np.isfinite(readings["."]) & ~differs])
    if len(unmarked) and np.median(unmarked) >= 100 and np.median(np.abs(readings[written][differs])) < 20:
        # 963 beside 1.120 is a series that crosses a thousand.
        return _OTHER[written], False
    if len(elsewhere) == 1:
        return next(iter(elsewhere)), written in elsewhere
    if separator == "," and written == ",":
        return ".", False
    if len(unmarked) > max(1, len(differs) // 10):
        return None, False
    if separator == ";":
        return ("," if written == "," else None), False
    return ("." if written == "." else None), True


def _refuse_stray_mark(
    cells: Sequence[str], rows: Sequence[int], values: Array, other: Array, differs: np.ndarray
) -> None:
    """Catch 4,718 typed among values such as 4.7185, which would be read a thousand times too large."""
    rest = values[np.isfinite(values) & ~differs]
    if not differs.any() or differs.sum() > len(rest):
        return
    low, high = rest.min() - np.ptp(rest), rest.max() + np.ptp(rest)
    stray = differs & ((values < low) | (values > high)) & (other >= rest.min()) & (other <= rest.max())
    if (stray & (np.abs(values) > np.abs(other))).any() and np.mean(rest % 1 != 0) > 0.5:
        at = int(np.argmax(stray))
        raise ArmaError(
            f"'{shown(cells[at])}' in row {rows[at]} would be {values[at]:.12g}, but {other[at]:.12g} fits the others",
            hint="Correct the cell, or name the decimal mark with --decimal point or --decimal comma.",
        )
