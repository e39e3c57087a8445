"""The reports of `identify` and `fit`. Their wording is in `data/identify.j2` and `data/fit.j2`."""

import re
from dataclasses import replace
from functools import partial

from derive import ArmaError
from derive.steps.data import Plan
from numeric.data.identification import Findings
from numeric.data.series import Series
from reports.analysis import figures, formulas, tables
from reports.analysis.study import Study
from reports.analysis.wording import beside, number, probability, sentence
from reports.handouts.options import Front, templates_in
from reports.handouts.whole import composed
from reports.pages import Block, Document, Figure, Part, Table, blocks_of, math, prose
from reports.pages.prose import Text


def identification_report(found: Findings) -> Document:
    series, shown, best = found.series, found.correlogram, found.grid.best("aic")
    columns = zip(shown.acf[1:], shown.bartlett, shown.pacf, strict=True)
    blocks = _blocks(
        "identify",
        found=found,
        **formulas.moments(shown, 0.0 if found.line else shown.mean),
        line=found.line and [math(formulas.latex_number(f"{x:.6g}")) for x in found.line],
        statistics={name: formulas.statistic(test) for name, test in found.tests.items()},
        best=best,
        criteria=best and formulas.criteria(best.criteria),
        plot=_series_figure(series),
        correlogram=Figure(
            "sample-correlogram",
            partial(figures.correlogram, found=shown),
            "The sample ACF and PACF. The dotted lines are the white-noise band, and Bartlett's band is shaded.",
            "Bars of the sample autocorrelations and partial autocorrelations at each lag, with their bands.",
        ),
        lags=_typeset(
            Table(
                [math(symbol) for symbol in ("k", "r_k", "b_k", "a_{k,k}")],
                [[str(lag), *(f"{x:.3f}" for x in row)] for lag, row in enumerate(columns, start=1)],
                align="rrrr",
            ),
            "The sample ACF, Bartlett's band and the sample PACF.",
        ),
        grid=_typeset(tables.grid_table(found.grid), "Information criteria. A star marks the least of each."),
    )
    return Document(prose("Choosing a model for {}", _subject(series)), blocks)


def fit_report(study: Study, plan: Plan | None) -> Document:
    """With no `plan` there is no derivation."""
    fitted, series, setter = study.fitted, study.series, formulas.FitFormulas(study)
    parts: list[Part] = []
    obstacle = ""
    if plan is not None:
        try:
            parts.append(composed([fitted.rounded_model], plan, False, Front(), templates_in(None), False, 0))
        except ArmaError as error:
            obstacle = error.message
    residuals, time = fitted.estimate.profile.residuals, f"${setter.time}$"
    first = len(series) - len(residuals) + 1
    blocks = _blocks(
        "fit",
        study=study,
        **setter.displays(),
        y=math(setter.series),
        statistics={name: formulas.statistic(test, "N") for name, test in study.tests.items()},
        has_derivation=bool(parts),
        obstacle=obstacle,
        plot=_series_figure(series, time),
        estimates=_typeset(
            tables.estimates_table(fitted, lambda name: math(setter.symbol(name))),
            "The estimates, with standard errors from the sample and from the asymptotic formula.",
        ),
        overlay=Figure(
            "fitted-acf",
            partial(figures.overlay, found=fitted.sample_correlogram, theory=fitted.theoretical_acf),
            "The fitted model's ACF over the sample ACF. The dotted lines are the white-noise band.",
            "Bars of the sample autocorrelations, with a marker for the fitted model's at each lag.",
        ),
        residual_plot=Figure(
            "residuals",
            partial(figures.series, values=residuals, name="residual", first=first, time=time),
            "The residuals.",
            "A line of the residuals against time.",
            (5.6, 1.7),
        ),
        residual_correlogram=Figure(
            "residual-correlogram",
            partial(figures.correlogram, found=fitted.residual_correlogram),
            "The ACF and PACF of the residuals, with the white-noise band dotted and Bartlett's band shaded.",
            "Bars of the residuals' autocorrelations and partial autocorrelations at each lag.",
            (5.6, 2.0),
        ),
        forecasts=_typeset(tables.forecast_table(study.forecast, study.level), "Forecasts and their intervals."),
        fan=Figure(
            "sample-forecasts",
            lambda figure: figures.forecasts(figure, series.values, study.forecast, study.level, series.name, time),
            f"The end of the series, and the forecasts with their {100 * study.level:g}% intervals.",
            "A line of the series, continued by a dashed forecast inside a shaded interval.",
        ),
        errors=study.evaluation and _typeset(tables.evaluation_table(study.evaluation), "Errors out of sample."),
    )
    return Document(prose("{} fitted to {}", study.name, _subject(series)), [*blocks, *parts])


def _blocks(template: str, /, **context: object) -> list[Block]:
    helpers = {"say": sentence, "number": number, "beside": beside, "probability": probability, "quoted": _quoted}
    return blocks_of(f"data/{template}.j2", **helpers, **context)


def _quoted(text: str) -> str:
    """Turn the terminal's straight quotation marks into a page's."""
    return re.sub(r"(?<!\w)'(.*?)'(?!\w)", r"‘\1’", text)


def _subject(series: Series) -> str:
    return series.title or "a series"


def _series_figure(series: Series, time: str = "$t$") -> Figure:
    draw = partial(figures.series, values=series.values, name=series.name, time=time)
    return Figure("series", draw, "The series.", "A line of the series against time.", (5.6, 1.9))


def _typeset(table: Table, caption: str) -> Table:
    """Set the numbers as mathematics, so that they have real minus signs."""

    def cell(text: Text) -> Text:
        if text.removeprefix("*").removeprefix("-")[:1].isdigit():
            return math(formulas.latex_number(text).replace("*", "{}^{*}"))
        return "–" if text == "-" else text

    return replace(table, rows=[[cell(text) for text in row] for row in table.rows], caption=caption)
