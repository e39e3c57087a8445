"""Splits text into rows of cells, and finds the separator if it is not given."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from derive import ArmaError
from reports.datafiles.clocks import is_time_name, numeric_clock
from reports.datafiles.dates import is_date
from reports.datafiles.numbers import is_number, plain, shown
from reports.datafiles.table import Grid, spread_over

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "none": ""}
_DECLARED = re.compile(r'\A"?sep=(.)"?[^\w\n]*(?=\n)', re.IGNORECASE)
_FURNITURE = re.compile(r"^(?:```.*|\|?(?: *:?-{2,}:? *\|)+(?: *:?-{2,}:? *)?)$", re.MULTILINE)
_QUOTED = re.compile(r"""(?<![^,;\t| \n])"(?:[^"]|"")*"(?![^,;\t| \n])""")
_LIST = re.compile(r"\s*(?:\[|c\()([^][(),]*,[^][()]*)[])]\s*")
_LINES_EXAMINED = 5_000


def text_grid(text: str, separator: str | None, decimal: str | None, column: str | None) -> Grid:
    if declared := _DECLARED.match(text):
        text, separator = text[declared.end() :], declared[1] if separator is None else separator
    if listed := _LIST.fullmatch(text):
        text = listed[1].replace(",\n", ",").replace(", \n", ",").replace(",", "\n")
    if "```" in text or "--" in text:
        text = _FURNITURE.sub("", text)
    lines = _unwrapped(text.split("\n"))
    if separator is None:
        separator = _separator(lines, decimal, column)
    separator = SEPARATORS.get(separator.lower(), separator)
    if len(separator) > 1 or separator in ('"', "\n", "\r"):
        raise ArmaError(
            f"a separator is one character, or one of comma, semicolon, tab, space and none, not {separator!r}"
        )
    spaces = [at for at, line in enumerate(lines, 1) if line and not line.strip(" ")] if " \n" in text else []
    if '"' not in text and separator not in ("", " "):
        return Grid([line.split(separator) for line in lines], range(1, len(lines) + 1), separator, frozenset(spaces))
    return Grid(*_split(lines, separator), separator, frozenset(spaces))


def _unwrapped(lines: list[str]) -> list[str]:
    """Undo what a spreadsheet does to rows that it took for single cells: it saves each in quotation marks."""
    sample = [line for line in spread_over(lines) if line]
    cells = [line[1:-1] for line in sample if re.fullmatch(r'"(?:[^"]|"")*"', line)]
    if len(cells) < len(sample) or 2 * sum(map(is_number, plain(cells))) > len(cells):
        return lines
    return [line[1:-1].replace('""', '"') if line[:1] == line[-1:] == '"' else line for line in lines]


def _split(lines: Sequence[str], separator: str) -> tuple[list[list[str]], Sequence[int]]:
    """Return the rows, and the line on which each begins."""
    if separator == " ":
        lines = [line.replace("\t", " ").strip(" ") for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator or "\x1e", skipinitialspace=True)
    rows, starts = [], [1]
    try:
        for row in reader:
            rows.append(row)
            starts.append(reader.line_num + 1)
    except csv.Error:
        raise ArmaError(
            f"row {starts[-1]} has a cell that never ends", hint="Look for a stray quotation mark."
        ) from None
    for at in np.flatnonzero(np.diff(starts) > 2):
        swallowed = lines[starts[at] : starts[at + 1] - 1]
        if sum(any(map(is_number, plain(line.split(separator or "\x1e")))) for line in swallowed) > 1:
            raise ArmaError(f"a quotation mark in row {starts[at]} is not closed", hint="It swallows the rows below.")
    return rows, starts[:-1]


def _cells(lines: Iterable[str], separator: str) -> list[list[str]]:
    return [plain(_split([line[:10_000]], separator)[0][0]) for line in lines]


def _separator(lines: Sequence[str], decimal: str | None, column: str | None) -> str:
    head = _QUOTED.sub(lambda cell: cell[0].replace("\n", " "), "\n".join(lines[:_LINES_EXAMINED]))
    filled = [line for line in head.split("\n") if line.strip(' \t,;|"') and not line.startswith("#")]
    sample = spread_over([line for line in filled if re.search(r"\d", line)])
    for separator in "\t;|, ":
        if separator == "," and _has_spaces_between(filled, sample):
            return " "
        if separator in ", " and _is_one_column(filled, sample, separator, decimal, column):
            return ""
        rows = _cells(sample, separator)
        counts = [sum(map(is_number, row)) for row in rows if len(row) > 1]
        if 2 * np.count_nonzero(counts) > len(rows) or (len(rows) <= 6 and max(counts, default=0) >= 8):
            return separator
    return ""


def _has_spaces_between(lines: Sequence[str], sample: Sequence[str]) -> bool:
    """Recognise "1875 580,38", in which the space divides the columns and the comma does not."""

    def share(rows: list[list[str]], is_sound: Callable[[list[str]], bool]) -> float:
        return sum(map(is_sound, rows)) / max(1, len(rows))

    spaced = _cells(sample, " ")
    if share(spaced, lambda row: len(row) > 1 and is_number(row[-1]) and not any(c.endswith(",") for c in row)) < 0.8:
        return False
    if share(_cells(sample, ","), lambda row: all(is_number(cell) or is_date(cell) for cell in row)) < 0.5:
        return share(spaced, lambda row: all(is_number(cell) or is_date(cell) for cell in row)) >= 0.8
    firsts = [row[0] for row in _cells(lines[:300], " ") if row and is_number(row[0]) and is_number(row[-1])]
    return all(map(str.isdecimal, firsts)) and len(set(firsts)) == len(firsts) and _is_clock(firsts)


def _is_clock(cells: list[str]) -> bool:
    return numeric_clock(cells, "", is_alone=False) is not None


def _is_one_column(
    lines: Sequence[str], sample: Sequence[str], separator: str, decimal: str | None, column: str | None
) -> bool:
    """Tell 580,38 and 1 120, which are numbers, from 1871,1120 and 3 963, which are rows."""
    whole = [line for line in plain(sample) if is_number(line)]
    if len(whole) < 0.8 * len(sample) or not whole:
        return False
    pieces = [line.split(separator) for line in whole]
    widths = Counter(map(len, pieces))
    if widths[1] == len(pieces):
        return False
    if decimal == separator:
        return True
    if separator == " " and not all(is_number(piece) for row in pieces for piece in row):
        return True
    first = next(at for at, line in enumerate(lines) if is_number(plain([line])[0]))
    head = [line.split(separator) for line in plain(lines[first : first + 300]) if is_number(line)]
    header = _cells(lines[first - 1 : first], separator)[0] if first else []
    # The thousands of 1,998 and 2,003 may also run one way, but they repeat.
    ends = ([row[at] for row in head] for at in (0, -1))
    counters = [cells for cells in ends if _is_clock(cells) and np.mean(np.array(cells[1:]) != cells[:-1]) > 0.9]
    if counters and widths[1] <= len(pieces) // 10:
        # A series in 100,34 and 101,07 also counts up, but from no usual start.
        is_usual = any(end in ("", "0", "1") or len(end) >= 4 for cells in counters for end in (cells[0], cells[-1]))
        if separator == " " or is_usual or len(header) > 1:
            return False
        if decimal or column or any(re.match("0[0-9]", row[-1]) for row in pieces):
            return not (decimal or column)
        raise _ambiguity(whole[0], separator)
    if len(header) > 1 and any(map(is_time_name, header)):
        return False
    # No column of whole numbers has 05 in it, and no table has rows of changing length.
    if len(widths) > 1 or any(re.match("0[0-9]", row[-1]) or row[0] == "-0" for row in pieces):
        return len(header) != max(widths) or separator == " " or widths[1] > len(pieces) // 10 or len(widths) == 1
    if len(header) == len(pieces[0]) and (separator == "," or column):
        return False
    fractions, is_named = [row[-1] for row in pieces], bool(header) and not any(map(is_date, header))
    lengths = set(map(len, fractions))
    # Decimals are either all of one length, or have their last zeros trimmed.
    is_trimmed = not any(len(fraction) > 1 and fraction.endswith("0") for fraction in fractions)
    is_grouped = "\u00a0" in sample[-1] or (column is None and any("." in fraction for fraction in fractions))
    if decimal or is_grouped or (is_named and (is_trimmed or len(lengths) == 1)):
        return True
    if column is None and separator == "," and (lengths == {1} or (is_trimmed and len(fractions) >= 40)):
        return True
    raise _ambiguity(whole[0], separator)


def _ambiguity(line: str, separator: str) -> ArmaError:
    word = "comma" if separator == "," else "space"
    return ArmaError(
        f"a line such as '{shown(line)}' may be one number or {line.count(separator) + 1} columns",
        hint=f"For one number use --separator none, and for columns --separator {word}.",
    )
