"""Each file holds a known series, which must come back exactly, or be refused with the cause and the remedy."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest
from series import AIR, HURON, LH, NILE
from typer.testing import CliRunner

from derive import ArmaError
from reports import read_series
from reports.cli.commands import app

SALES = (HURON * 7.31).round(2)
MONTHS = pd.date_range("1995-01-01", periods=98, freq="MS")
DAYS = pd.date_range("2023-12-01", periods=98)
HOURS = pd.date_range("2023-12-30", periods=98, freq="h")
ISO = list(MONTHS.strftime("%Y-%m-%d"))


def lines(*columns, separator=","):
    return [
        separator.join(f"{c:.10g}" if isinstance(c, float) else str(c) for c in row)
        for row in zip(*columns, strict=True)
    ]


def spelled(values, form="{:,.2f}", marks=",."):
    return [form.format(x).replace(",", "\0").replace(".", marks[1]).replace("\0", marks[0]) for x in values]


def quoted(cells):
    return [f'"{cell}"' for cell in cells]


def changed(rows, at, row):
    return [*rows[:at], row, *rows[at + 1 :]]


BODY, BARE = lines(ISO, HURON), lines(HURON)
CLEAN = ["date,level", *BODY]


@pytest.fixture
def read(tmp_path):
    def read_rows(rows, saved_as="utf-8", /, **options):
        (tmp_path / "data.csv").write_bytes("\n".join(rows).encode(saved_as))
        return read_series(tmp_path / "data.csv", **options)

    return read_rows


LAYOUTS = {
    "no header": BODY,
    "bare": BARE,
    "bare with a name": ["level", *BARE, "", " "],
    "bare with a title": ["Lake Huron, 1875 to 1972", "", "level", *BARE],
    "bare, numbered title": ["Series 1", *BARE],
    "double spaced": [line + "\n" for line in BARE],
    "across": [",".join(BARE)],
    "across with spaces": [" ".join(BARE)],
    "across with dates": [",".join(["date", *ISO]), ",".join(["level", *BARE])],
    "title": ["Lake Huron; feet,", ",", *CLEAN, ",", ","],
    "year as a title": ["2020,", "date,level", *BODY],
    "metadata": ["# Exported: 2023-06-24", "Rows,98", "Updated,2024-01-31", *CLEAN],
    "units": ["date,level", ",-", *BODY],
    "total": [*CLEAN, f"Total,{HURON.sum():.2f}"],
    "unlabelled total": [*CLEAN, f",{HURON.sum():.2f}"],
    "footnotes": [*CLEAN, "", "Source: Survey 12", "Downloaded 2024-01-31 at 10:15 by a script"],
    "empty line": changed(CLEAN, 9, CLEAN[9] + "\n"),
    "dates to come": [*CLEAN, "2003-03-01,", "2003-04-01,"],
    "fence": ["```csv", *CLEAN, "```"],
    "markdown": ["| date | level |", "|---|--:|", *(f"| {row} |" for row in lines(ISO, HURON, separator=" | "))],
    "sep line": ["sep=:", "date:level", *lines(ISO, HURON, separator=":")],
    "tabs": ["date\tlevel", *lines(ISO, HURON, separator="\t")],
    "aligned": ["year   lake level", *lines(range(1875, 1973), HURON, separator="    ")],
    "value first": lines(HURON, range(1875, 1973)),
    "pandas": [",0", *lines(range(98), HURON)],
    "pandas twice": [",Unnamed: 0,date,level", *lines(range(98), range(98), ISO, HURON)],
    "R csv": ['"","x"', *lines(quoted(range(1, 99)), HURON)],
    "R table": ['"x"', *lines(quoted(range(1, 99)), HURON, separator=" ")],
    "constant columns": ["station,place,date,level", *lines([9075] * 98, ["Harbor Beach"] * 98, ISO, HURON)],
    "a place called Total": ["kind,date,level", *lines(["Total"] * 98, ISO, HURON)],
    "named index": ["date,index", *BODY],
    "year as a name": ["date,2020", *BODY],
    "counter against dates": ["n,date,level", *lines(range(1, 99), ISO[::-1], HURON[::-1])],
    "month by month": [
        "year,month,level",
        *sorted(lines(MONTHS.year, MONTHS.month, HURON), key=lambda row: int(row.split(",")[1])),
    ],
    "every kind of time": ["year,month,date,t,level", *lines(MONTHS.year, MONTHS.month, ISO, range(98), HURON)[::-1]],
    "rows in quotation marks": quoted(CLEAN),
    "a date over three columns": lines(
        pd.date_range("2023-01-01", periods=98).strftime("%d %b %Y"), HURON, separator=" "
    )[::-1],
    "a JSON list": ["[", *(f"  {x}," for x in BARE[:-1]), BARE[-1], "]"],
    "an R vector": [f"c({', '.join(BARE)})"],
    "record numbers": ["id,level", *lines((NILE[:98] % 5 + 1).cumsum(), HURON)],
    "months in an unknown language": [
        "kk,taso",
        *lines([f"{'kuu' + 'abcdefghijkl'[d.month - 1]} a b c {d.year}" for d in MONTHS], HURON)[::-1],
    ],
    "seasons by name": lines([f"{('Spring', 'Fall')[i % 2]} {1950 + i // 2}" for i in range(98)], HURON)[::-1],
    "a column for each month": [
        "Year," + ",".join(MONTHS[:12].strftime("%b")) + ",Annual",
        *[",".join([str(1990 + n), *(BARE + ["***"] * 10)[12 * n : 12 * n + 12], "579"]) for n in range(9)][::-1],
    ],
    "as R prints quarters": [
        "     Qtr1 Qtr2 Qtr3 Qtr4",
        *(" ".join([str(1990 + n), *BARE[max(0, 4 * n - 1) : 4 * n + 3]]) for n in range(25)),
    ],
    "shuffled": ["date,level", *BODY[50:], *BODY[:50]],
    "year written once": [
        "year,month,level",
        *lines([d.year if d.month == 1 else "" for d in MONTHS], MONTHS.month, HURON),
    ],
    "padded with zero bytes": changed(
        ["date,remark,level", *lines(ISO, ["a"] * 98, HURON)], 1, "1995-01-01,a\0,580.38"
    ),
    "text with a line break": ["date,remark,level", *lines(ISO, ['"a,\nb"'] * 98, HURON)],
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(read, name):
    assert read(LAYOUTS[name]).values.tolist() == HURON.tolist()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac-roman"])
def test_encodings(read, encoding):
    rows = ["année;hauteur", *lines(range(1875, 1973), spelled(SALES, marks="\u00a0,"), separator=";")]
    assert read(rows, encoding).values.tolist() == SALES.tolist()


@pytest.mark.parametrize(("name", "encoding"), [("Уровень", "cp1251"), ("水位", "gbk"), ("Výška řeky", "cp1250")])
def test_a_column_is_found_by_name_in_any_code_page(read, name, encoding):
    assert read([f"t,{name},b", *lines(range(98), HURON, SALES)], encoding, column=name).name == name


EVEN = 100 + np.cumsum(1 + (NILE[:98] % 10 == 3))
COUNTING = (100 + np.arange(98) + HURON % 1).round(2)
NUMBERS = {
    "decimal commas": (lines(ISO, spelled(HURON, marks=".,"), separator=";"), HURON),
    "quoted decimal commas": (lines(ISO, quoted(spelled(HURON, marks=".,"))), HURON),
    "bare decimal commas": (spelled(HURON, marks=".,"), HURON),
    "bare, one decimal": (spelled(LH, "{:.1f}", ".,"), LH),
    "bare, trimmed": (spelled(LH, "{:g}", ".,"), LH),
    "bare under a comma": (["Level, feet", *spelled(HURON, marks=".,")], HURON),
    "spaces and decimal commas": (lines(range(98), spelled(HURON, marks=".,"), separator=" "), HURON),
    "years, spaces, commas": (lines(range(1875, 1973), spelled(HURON, marks=".,"), separator=" "), HURON),
    "dates, spaces, commas": (lines(ISO, spelled(HURON, marks=".,"), separator=" "), HURON),
    "months and whole numbers": (lines(MONTHS.strftime("%b %Y"), NILE[:98]), NILE[:98]),
    "thousands": (lines(ISO, quoted(spelled(SALES))), SALES),
    "bare thousands": (spelled(SALES), SALES),
    "points": (lines(ISO, spelled(SALES, marks=".,"), separator=";"), SALES),
    "apostrophes": (lines(ISO, spelled(SALES, marks="’."), separator=";"), SALES),
    "bare spaces": (spelled(SALES, marks=" ,"), SALES),
    "crossing a thousand": (lines(range(100), spelled(NILE, "{:,.0f}", ".,"), separator=";"), NILE),
    "bare, crossing with commas": (spelled(NILE, "{:,.0f}"), NILE),
    "bare, crossing with points": (spelled(NILE, "{:,.0f}", ".,"), NILE),
    "bare, crossing with spaces": (spelled(NILE, "{:,.0f}", " ,"), NILE),
    "whole numbers by year": (lines(range(1871, 1971), NILE), NILE),
    "whole numbers by count": (["Nile", *lines(range(1, 101), NILE % 900 + 100)], NILE % 900 + 100),
    "counts and spaces": (lines(range(1, 101), NILE % 900 + 100, separator=" "), NILE % 900 + 100),
    "three decimals": (lines(range(144), spelled(AIR, "{:.3f}")), [float(f"{x:.3f}") for x in AIR]),
    "three decimals below one": (lines(range(100), spelled(NILE / 1000, "{:.3f}", ".,"), separator="\t"), NILE / 1000),
    "money": (lines(ISO, quoted(spelled(SALES, "${:,.2f}"))), SALES),
    "euros": (lines(ISO, spelled(SALES, "{:,.2f} €", ".,"), separator=";"), SALES),
    "per cent": (spelled(LH, "{}%"), LH),
    "brackets": ([f"({900 - x})" if x < 900 else f"{x - 900}" for x in NILE], NILE - 900),
    "typeset minus": ([f"{x - 900}".replace("-", "−") for x in NILE], NILE - 900),
    "trailing minus": ([f"{900 - x}-" if x < 900 else f"{x - 900}" for x in NILE], NILE - 900),
    "exponents": (spelled(HURON, "{:.6E}"), HURON),
    "full width": (changed(BARE, 0, "５８０．３８"), HURON),
    "nearly even growth": (["year,people", *lines(range(98), EVEN)], EVEN),
    "whole parts that count": (spelled(COUNTING, marks=".,"), COUNTING),
    "steady growth": (lines(range(100), NILE.cumsum()), NILE.cumsum()),
    "bare steady growth": (lines(HURON.cumsum().round(2)), HURON.cumsum().round(2)),
}


@pytest.mark.parametrize("name", NUMBERS)
def test_numbers(read, name):
    rows, expected = NUMBERS[name]
    assert read(rows).values.tolist() == list(expected)


FRENCH = ["janv.", "févr.", "mars", "avr.", "mai", "juin", "juil.", "août", "sept.", "oct.", "nov.", "déc."]
MONTH_FORMS = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%y-%m-%d", "%Y-%m", "%m/%Y", "%m.%Y", "%Y.%m", "%YM%m", "%Y%m"]
MONTH_FORMS += [
    "%b-%y",
    "%y-%b",
    "%B %Y",
    "%d%b%Y",
    "%b %d, %Y",
    "%Y%m%d",
    "%Y年%m月",
    "%Y;%m",
    "%b;%Y",
    "%d;%m;%Y",
    "%b",
]
DAY_FORMS = ["%d/%m/%Y", "%m/%d/%y", "%A, %B %d, %Y", "%Y%m%d", "%d-%b", "%Y;%m;%d", "%Y;%j"]
DAY_FORMS += ["%d%m%Y", "%m%d%Y", "%y%m%d", "%d%m%y"]
HOUR_FORMS = ["%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p", "%d.%m.%Y;%H:%M", "%Y-%m-%d;%H", "%Y%m%d%H", "%H:%M"]
HOUR_FORMS += ["%Y%m%dT%H%M%SZ"]
TIMES = {
    **{f"months {form}": MONTHS.strftime(form) for form in MONTH_FORMS},
    **{f"days {form}": DAYS.strftime(form) for form in DAY_FORMS},
    **{f"hours {form}": HOURS.strftime(form) for form in HOUR_FORMS},
    "unpadded": [f"{d.month}/{d.day}/{d.year}" for d in DAYS],
    "month ends": (MONTHS + pd.offsets.MonthEnd()).strftime("%d/%m/%Y"),
    "French": [f"{FRENCH[d.month - 1]} {d.year}" for d in MONTHS],
    "two spellings": [d.strftime("%Y-%m-%d" if d.day < 13 else "%d/%m/%Y") for d in DAYS],
    "clock change": [str(t) for t in pd.date_range("2023-10-27", periods=98, freq="h", tz="Europe/Paris")],
    "quarters": [f"{1990 + i // 4}Q{i % 4 + 1}" for i in range(98)],
    "quarters first": [f"Q{i % 4 + 1} {1990 + i // 4}" for i in range(98)],
    "quarters apart": [f"{1990 + i // 4};Q{i % 4 + 1}" for i in range(98)],
    "gretl quarters": [f"{1990 + i // 4}:{i % 4 + 1}" for i in range(98)],
    "pointed quarters": [f"{1990 + i // 4}.{i % 4 + 1}" for i in range(98)],
    "weeks": pd.date_range("2020-06-01", periods=98, freq="7D").strftime("%G-W%V"),
    "weeks by their ends": pd.period_range("2020", periods=98, freq="W").astype(str),
    "seasons": [f"{year}/{(year + 1) % 100:02}" for year in range(1920, 2018)],
    "decimal years": [f"{1949 + i / 12:.2f}" for i in range(98)],
    "decimal years with commas": [f"{1949 + i / 12:.3f}".replace(".", ",") for i in range(98)],
    "serial numbers": (MONTHS - pd.Timestamp("1899-12-30")).days,
    "Unix": [int(d.timestamp()) for d in MONTHS],
    "labels": [f"week {i}" for i in range(1, 99)],
    "counter": range(1, 99),
}


@pytest.mark.parametrize("name", TIMES)
def test_times_give_the_order_and_show_a_gap(read, name):
    rows = lines(TIMES[name], HURON, separator=";")
    assert read(rows).values.tolist() == read(rows[::-1]).values.tolist() == HURON.tolist()
    with pytest.raises(ArmaError, match=r"gap.*row 40 .*row 41 "):
        read(rows[:40] + rows[41:])


@pytest.mark.parametrize("as_serial", [False, True])
def test_weekends_are_no_gap_and_holidays_are_noted(read, as_serial):
    days = pd.bdate_range("2023-12-01", periods=100).drop(pd.to_datetime(["2023-12-25", "2024-01-01"]))
    times = (days - pd.Timestamp("1899-12-30")).days if as_serial else days.strftime("%m/%d/%Y")
    found = read(lines(times, HURON)[::-1])
    assert found.values.tolist() == HURON.tolist() and "holidays" in found.notes[-1]


TWO = ["date,level,Sales", *lines(ISO, HURON, SALES)]
THREE_DIGITS = lines(ISO, spelled(SALES.round(), "{:,.0f}", ".,"), separator=";")
SCRAMBLED = [f"{a:02}/{b:02}/2020" for a, b in [(1, 2), (2, 1), (1, 1), (2, 2), (3, 1), (1, 3), (3, 3), (2, 3), (3, 2)]]
PAIRS = lines((NILE % 97).astype(int), (NILE % 120).astype(int))
WITHOUT_9 = np.delete(HURON, 8)


@pytest.mark.parametrize(
    ("rows", "cause", "options", "expected"),
    [
        (TWO, "'level', 'Sales'.*--column", {"column": "sales"}, SALES),
        (TWO[1:], "2, 3.*--column", {"column": 2}, HURON),
        (THREE_DIGITS, "'4.243' in row 1 may be 4.243 or 4243.*--decimal", {"decimal": "comma"}, SALES.round()),
        (PAIRS, "one number or 2 columns.*--separator", {"separator": "comma", "column": 2}, NILE % 120),
        (
            lines(SCRAMBLED, LH[9:18]),
            "--dates",
            {"dates": "mdy", "close_gaps": True},
            LH[9:18][[2, 0, 5, 1, 3, 7, 4, 8, 6]],
        ),
        (changed(CLEAN, 9, "1995-09-01,"), "gap: row 10 .*--close-gaps", {"close_gaps": True}, WITHOUT_9),
        (changed(CLEAN, 9, "1995-09-01,n/a"), "'n/a' in row 10 ", {"rows": "11:"}, HURON[9:]),
        (changed(CLEAN, 9, "1995-09-01,1e999"), "'1e999' in row 10 ", {"close_gaps": True}, WITHOUT_9),
        (changed(CLEAN, 9, "1995-09-01,581,40"), "row 10 has 3 cells", {"rows": ":9"}, HURON[:8]),
        (changed(CLEAN, 9, '1995-09-01,"581,40"'), "'581,40' in row 10 ", {"close_gaps": True}, WITHOUT_9),
        (changed(CLEAN, 9, "1995-19-01,581.4"), "row 10 .*cannot be read", {"ignore_time": True}, HURON),
        (changed(CLEAN, 1, "1995-01-01,#DIV/0!"), "row 2 ", {"rows": "3:"}, HURON[1:]),
        (changed(BODY, 0, "1995-01-01,missing"), "row 1 ", {"rows": "2:"}, HURON[1:]),
        (changed(CLEAN, 1, "?,580.38"), "row 2 ", {"ignore_time": True}, HURON),
        (changed(BARE, 8, ""), "gap: row 9 ", {"close_gaps": True}, WITHOUT_9),
        (changed(BARE, 8, "broken"), "'broken' in row 9 ", {"close_gaps": True}, WITHOUT_9),
        (changed(BARE, 1, "broken"), "'broken' in row 2 ", {"rows": "3:"}, HURON[2:]),
        (["level", "NA", *BARE], "'NA' in row 2 ", {"rows": "3:"}, HURON),
        (["level", "about 580.1", *BARE], "row 2 ", {"rows": "3:"}, HURON),
        ([*BARE, "579.9*"], "row 99 ", {"rows": ":98"}, HURON),
        ([*BARE, f"{HURON.sum():.2f}"], "row 99 holds the sum.*--rows :98", {"rows": ":98"}, HURON),
        (["year,level", *lines(MONTHS.year, HURON)], "same time.*--ignore-time", {"ignore_time": True}, HURON),
        (["98", *BARE], "may be a heading", {"rows": "2:"}, HURON),
        (["Flows", *lines(NILE, NILE[::-1])], "or 2 columns", {"separator": ",", "column": 1}, NILE),
        (lines(NILE % 90 + 10, NILE % 89 + 10), "or 2 columns", {"separator": ",", "column": 1}, NILE % 90 + 10),
        (lines(range(51, 149), NILE[:98] % 9), "or 2 columns", {"separator": ","}, NILE[:98] % 9),
        (["0", *BARE], "may be a heading", {"rows": "2:"}, HURON),
        ([*CLEAN, *BODY], "row 2 .*row 100 .*same time", {"rows": "100:"}, HURON),
        (lines(range(144), changed(lines(AIR), 5, '"4,905"')), "row 6 would be 4905", {"rows": "7:"}, AIR[6:]),
    ],
)
def test_a_refusal_names_its_cause_and_an_option_settles_it(read, rows, cause, options, expected):
    with pytest.raises(ArmaError, match=f"(?s){cause}"):
        read(rows)
    assert read(rows, **options).values.tolist() == list(expected)


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        ([], {}, "is empty"),
        (["date,level"], {}, "no column of numbers"),
        (CLEAN[:4], {}, "too short: it has 3 values"),
        (["level", "1.5"], {}, "too short: it has 1 value,"),
        (lines(ISO, [2.5] * 98), {}, "constant"),
        (["year", *lines([*range(1900, 1950, 2), *range(1950, 1980)])], {}, "tells the time"),
        (lines(MONTHS.strftime("%Y%m")), {}, "tells the time"),
        (lines(range(1900, 1950)), {}, "only counts the rows or tells the time"),
        (["year,remark", *lines(range(1900, 1950), ["high"] * 50)], {}, "only counts.*remark"),
        (["year,level", *lines(range(98), HURON)], {"column": "year"}, "tells the time"),
        (["id", *lines((NILE % 5 + 1).cumsum())], {}, "only counts the rows"),
        (changed(LAYOUTS["a column for each month"], 3, "1996,580,,579"), {}, "gap: row 4 "),
        (CLEAN, {"column": "flow"}, "no column of numbers 'flow'.*'level'"),
        (changed(CLEAN, 9, '1995-09-01,"581.4'), {}, "quotation mark in row 10"),
        (["year,level", *lines(range(98), spelled(HURON, marks=".,"))], {}, "row 2 has 3 cells"),
        (CLEAN, {"rows": "five"}, "FIRST:LAST"),
        (CLEAN, {"sheet": "a"}, "not a workbook"),
        (["PK\x03\x04 and no more"], {}, "damaged"),
    ],
)
def test_what_is_no_series_is_refused(read, rows, options, cause):
    with pytest.raises(ArmaError, match=f"(?s){cause}"):
        read(rows, **options)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (BODY[::-1], "reversed"),
        (["level", "", *BARE], "Row 2 is empty"),
        (changed(BARE, 8, "  "), "Row 9 holds only spaces"),
        (LAYOUTS["total"], "row 100 ('Total')"),
        (LAYOUTS["dates to come"], "rows 100 to 101"),
        (["date,level", *lines(["then"] * 98, HURON)], "times in column 'date' cannot be read"),
        (changed(BARE, 8, "-999"), "-999 in row 9"),
        (NUMBERS["crossing a thousand"][0], "'1.120' is read as 1120"),
    ],
)
def test_what_was_decided_is_noted(read, rows, words):
    assert words in " ".join(read(rows).notes)


def saved(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbooks(tmp_path):
    rows = [[None, d.to_pydatetime(), x] for d, x in zip(MONTHS, HURON, strict=True)]
    data = [["Lake Huron"], [], [None, "date", "level"], *rows[::-1], [None, "Total", "=SUM(C4:C101)"]]
    notes = [["Updated", dt.date(2024, 1, 31)], ["Version", 2]]
    assert read_series(saved(tmp_path / "a.xlsx", notes=notes, data=data)).values.tolist() == HURON.tolist()
    for rows in ([[line] for line in CLEAN], [[dt.timedelta(hours=h), x] for h, x in enumerate(HURON)][::-1]):
        assert read_series(saved(tmp_path / "d.xlsx", data=rows)).values.tolist() == HURON.tolist()
    # Stored numbers are what they are, even where the same text would be 1120.
    mixed = [x / 1000 if x > 1000 and x % 10 else x % 900 for x in NILE]
    both = saved(tmp_path / "b.xlsx", first=data, second=[[x] for x in mixed])
    with pytest.raises(ArmaError, match=r"(?s)first, second.*--sheet"):
        read_series(both)
    assert read_series(both, sheet="Second").values.tolist() == mixed
    assert read_series(both, "level").values.tolist() == HURON.tolist()
    with pytest.raises(ArmaError, match="row 9 "):
        read_series(saved(tmp_path / "c.xlsx", data=changed([[x] for x in HURON], 8, [None])))


@pytest.mark.parametrize("rows", [1, 8])
def test_a_formula_with_no_value_is_not_an_empty_cell(tmp_path, rows):
    with pytest.raises(ArmaError, match=r"row 99 .* formula"):
        read_series(saved(tmp_path / "a.xlsx", data=[[x] for x in HURON] + [["=A1+1"]] * rows))


def test_a_column_of_formulas_with_no_values_is_not_passed_over(tmp_path):
    logs = saved(tmp_path / "a.xlsx", data=[["level", "log"], *([x, "=LN(A2)"] for x in HURON)])
    years = saved(tmp_path / "b.xlsx", data=[["year", "level"], [1972, 580], *(["=A2-1", x] for x in HURON)])
    for path, column in ((logs, None), (years, "level")):
        with pytest.raises(ArmaError, match="formulas that have no values"):
            read_series(path, column)
    assert read_series(logs, "level").values.tolist() == HURON.tolist()


def test_a_workbooks_escaped_line_ends(tmp_path):
    path = saved(tmp_path / "a.xlsx", data=[["level_x000D_"], *([f"{x}_x000D_"] for x in HURON)])
    assert read_series(path, "level").values.tolist() == HURON.tolist()


@pytest.mark.parametrize("per_day", [24, 96, 1])
def test_a_workbooks_times_run_on_past_midnight(tmp_path, per_day):
    book = openpyxl.Workbook()
    for at in reversed(range(50 if per_day == 1 else 98)):
        book.active.append([at / per_day, HURON[at]])
        book.active.cell(book.active.max_row, 1).number_format = "hh:mm"
    book.save(tmp_path / "a.xlsx")
    assert read_series(tmp_path / "a.xlsx").values.tolist() == HURON[: book.active.max_row].tolist()


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
@pytest.mark.parametrize("dates", [pd.date_range("2023", "2023-12-31"), DAYS, MONTHS])
def test_days_and_months_that_a_spreadsheet_exchanged(tmp_path, dates, form):
    # Over a whole year the wrong dates are the right ones shuffled, so they would show no gap.
    cells = [dt.date(d.year, d.day, d.month) if d.day <= 12 else d.strftime(form) for d in dates]
    values = np.resize(HURON, len(dates)).tolist()
    series = read_series(saved(tmp_path / "a.xlsx", data=list(zip(cells, values, strict=True))[::-1]))
    assert series.values.tolist() == values
    assert "exchanged" in " ".join(series.notes)


def test_a_first_value_that_became_a_date_is_not_the_header(tmp_path):
    path = saved(tmp_path / "a.xlsx", data=[["level"], [dt.date(2024, 4, 2)], *([x] for x in LH)])
    with pytest.raises(ArmaError, match="--rows 3:"):
        read_series(path)
    assert read_series(path, rows="3:").values.tolist() == LH.tolist()


@pytest.mark.parametrize(
    ("start", "step", "zone", "form"),
    [
        ("2024-10-25", "h", "Europe/Berlin", "%Y-%m-%d %H:%M %Z"),
        ("2024-03-08", "h", "America/Denver", "%a %b %d %H:%M:%S %Z %Y"),
        ("2024-02-01", "B", "Europe/London", "%Y-%m-%d %H:%M%z"),
        ("2024-02-01", "h", None, "%d/%m/%Y,%H.%M.%S"),
    ],
)
def test_times_of_day_as_the_clocks_change(read, start, step, zone, form):
    series = read(lines(pd.date_range(start, periods=98, freq=step, tz=zone).strftime(form), HURON)[::-1])
    assert series.values.tolist() == HURON.tolist()
    assert series.notes == ("The newest row comes first, so the order was reversed.",)


def test_a_short_table_is_refused_for_its_length(read):
    with pytest.raises(ArmaError, match="too short: it has 3 values"):
        read(["t,y", "0,1", "1,5", "2,2"])


def test_standard_input():
    given = "\r\n".join(BARE).encode("utf-16")
    result = CliRunner().invoke(app, ["identify", "-", "--search", "none"], input=given)
    assert result.stdout.startswith("98 values from standard input, column 1, rows 1 to 98.")
