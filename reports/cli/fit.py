"""`arma fit`."""

from typing import Annotated

import typer

from reports.cli import data_options as shared
from reports.cli import teaching
from reports.cli.common import Aggregate, Format, ModelText, Noise, Output, Skip, Values, refusals
from reports.cli.data_options import option
from reports.cli.handout import Detail, Omit, Sections

Method = Annotated[str, option("--method", "ml|css|yule-walker|moments", "The estimator. ml is exact likelihood.")]
Trend = Annotated[str | None, option("--trend", "none|constant|linear", "Make the intercept 0, c or c + b t.")]
Horizon = Annotated[int, option("--horizon", "H", "Steps to forecast.")]
Level = Annotated[float, option("--level", "P", "The probability of a forecast interval.")]
Evaluate = Annotated[bool, typer.Option("--evaluate", help="Also forecast the last values out of sample.")]
Holdout = Annotated[int | None, option("--holdout", "N", "How many values to evaluate on.")]
Schemes = Annotated[
    list[str] | None, option("--scheme", "recursive|rolling|fixed", "Evaluate by this scheme. May be repeated.")
]
Iterations = Annotated[int, option("--iterations", "N", "The most steps that a search may take.")]
Derivation = Annotated[
    bool, typer.Option("--derivation/--no-derivation", help="End the report with the fitted model's derivation.")
]


def fit(
    context: typer.Context,
    data: shared.Data,
    model: ModelText,
    column: shared.Column = None,
    method: Method = "ml",
    trend: Trend = None,
    values: Values = None,
    noise: Noise = None,
    notation: teaching.NotationName = None,
    symbols: teaching.Symbols = None,
    aggregate: Aggregate = 1,
    skip: Skip = 1,
    log: shared.Log = False,
    horizon: Horizon = 6,
    level: Level = 0.95,
    test_lags: shared.TestLags = None,
    evaluate: Evaluate = False,
    holdout: Holdout = None,
    schemes: Schemes = None,
    iterations: Iterations = 500,
    derivation: Derivation = True,
    sections: Sections = None,
    omit: Omit = None,
    detail: Detail = "full",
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
    """Estimate a model from a series, test its residuals, and forecast.

    Every symbol in the model is estimated, except those that --set gives a value.
    """
    from derive.notation.models import parse_values
    from reports import analysis
    from reports.notations import parse_symbols

    with refusals():
        found = analysis.fit(
            shared.read(context.params),
            model,
            method=method,
            trend=trend,
            values=[pair for text in values or () for pair in parse_values(text)],
            noise=noise,
            notation=notation,
            symbols=parse_symbols(symbols or ()),
            aggregate=aggregate,
            skip=skip,
            log=log,
            horizon=horizon,
            level=level,
            test_lags=test_lags,
            evaluate=evaluate,
            holdout=holdout,
            schemes=schemes or (),
            iterations=iterations,
        )
        shared.deliver(found, context.params)
