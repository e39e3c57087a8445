"""The options that `arma identify` and `arma fit` share."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reports.cli.common import Format, echo_json
from reports.cli.streams import echo

if TYPE_CHECKING:
    from numeric.data.series import Series
    from reports.analysis.output import Analysis

_READING = ("column", "sheet", "rows", "separator", "decimal", "dates", "encoding", "close_gaps", "ignore_time")
_WRITING = ("dialect", "layout", "title", "author", "course", "derivation", "sections", "omit", "detail")


def option(name: str, metavar: str, words: str) -> Any:
    return typer.Option(name, metavar=metavar, help=words)


Data = Annotated[str, typer.Argument(metavar="DATA", help="A CSV, TSV, text or xlsx file, or - for standard input.")]
Column = Annotated[str | None, option("--column", "NAME", "The series' column, by name or by number from 1.")]
Sheet = Annotated[str | None, option("--sheet", "NAME", "The workbook's sheet, by name or by number from 1.")]
Rows = Annotated[str | None, option("--rows", "FIRST:LAST", "The rows of the file that hold the series.")]
Separator = Annotated[str | None, option("--separator", "WORD", "comma, semicolon, tab, space, none or a character.")]
Decimal = Annotated[str | None, option("--decimal", "point|comma", "The decimal mark.")]
Dates = Annotated[str | None, option("--dates", "dmy|mdy|ymd", "The order of day, month and year.")]
Encoding = Annotated[str | None, option("--encoding", "NAME", "The text's encoding, such as cp1251.")]
CloseGaps = Annotated[bool, typer.Option("--close-gaps", help="Leave out missing values, and join the rest up.")]
IgnoreTime = Annotated[bool, typer.Option("--ignore-time", help="Take the rows as they stand, whatever their dates.")]
Log = Annotated[bool, typer.Option("--log", help="Take natural logarithms.")]
TestLags = Annotated[int | None, option("--test-lags", "N", "Lags in the Box-Pierce and Ljung-Box tests.")]
Report = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Also write a .md, .tex, .html or .pdf report.")
]
Dialect = Annotated[str, option("--dialect", "pandoc|github", "The Markdown of an .md report.")]
Layout = Annotated[str, option("--layout", "article|slides|fragment", "The form of a .tex or .pdf report.")]


def read(given: dict[str, Any]) -> "Series":
    """Read the series that a command's parameters name, after refusing a report that could not be written."""
    from derive import ArmaError
    from numeric.data.extra import require_extra
    from reports.datafiles.reading import read_series
    from reports.pages import check_destination

    require_extra()
    report = given["report"] and Path(given["report"])
    check_destination(report, given["dialect"], given["layout"])
    if report and report.exists() and os.path.exists(given["data"]) and report.samefile(given["data"]):
        raise ArmaError(f"the report would overwrite the data in {report}", hint="Give it another name.")
    return read_series(given["data"], **{name: given[name] for name in _READING})


def deliver(analysis: "Analysis", given: dict[str, Any]) -> None:
    """Print the results first, so that they are not lost if the report fails."""
    if given["output"] == Format.JSON:
        echo_json(analysis.as_dict())
    else:
        echo(analysis.text())
    if given["report"]:
        settings = {name: given[name] for name in _WRITING if given.get(name) not in (None, ())}
        typer.echo(f"Wrote {analysis.write(given['report'], **settings)}", err=True)
