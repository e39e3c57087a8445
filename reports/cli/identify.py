"""`arma identify`."""

from typing import Annotated

import typer

from reports.cli import data_options as shared
from reports.cli import teaching
from reports.cli.common import Aggregate, Difference, Format, Output, Skip, refusals
from reports.cli.data_options import option

Detrend = Annotated[bool, typer.Option("--detrend", help="Take out a linear trend, after any differences.")]
Lags = Annotated[int | None, option("--lags", "N", "Lags in the correlogram.")]
AdfLags = Annotated[int | None, option("--adf-lags", "N", "Lagged differences in the Dickey-Fuller test.")]
AdfTrend = Annotated[str | None, option("--adf-trend", "none|constant|linear", "Its deterministic terms.")]
MaxP = Annotated[int, option("--max-p", "P", "The largest AR order in the grid.")]
MaxQ = Annotated[int, option("--max-q", "Q", "The largest MA order in the grid.")]
Search = Annotated[
    str | None,
    option("--search", "ml|hannan-rissanen|none", "How the grid is fitted: by ml, unless the series is long."),
]


def identify(
    context: typer.Context,
    data: shared.Data,
    column: shared.Column = None,
    aggregate: Aggregate = 1,
    skip: Skip = 1,
    log: shared.Log = False,
    difference: Difference = None,
    detrend: Detrend = False,
    lags: Lags = None,
    test_lags: shared.TestLags = None,
    adf_lags: AdfLags = None,
    adf_trend: AdfTrend = None,
    max_p: MaxP = 3,
    max_q: MaxQ = 3,
    search: Search = None,
    report: shared.Report = None,
    title: teaching.Title = None,
    author: teaching.Author = "",
    course: teaching.Course = "",
    dialect: shared.Dialect = "pandoc",
    layout: shared.Layout = "article",
    output: Output = Format.TEXT,
    sheet: shared.Sheet = None,
    rows: shared.Rows = None,
    separator: shared.Separator = None,
    decimal: shared.Decimal = None,
    dates: shared.Dates = None,
    encoding: shared.Encoding = None,
    close_gaps: shared.CloseGaps = False,
    ignore_time: shared.IgnoreTime = False,
) -> None:
    """Show a series' correlogram and tests, and compare ARMA orders."""
    from reports import analysis

    with refusals():
        found = analysis.identify(
            shared.read(context.params),
            aggregate=aggregate,
            skip=skip,
            log=log,
            difference=difference or (),
            detrend=detrend,
            lags=lags,
            test_lags=test_lags,
            adf_lags=adf_lags,
            adf_trend=adf_trend,
            max_p=max_p,
            max_q=max_q,
            search=search,
        )
        shared.deliver(found, context.params)
