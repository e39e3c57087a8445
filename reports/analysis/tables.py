"""The tables of an analysis, once for the terminal and for the reports."""

from collections.abc import Callable

from numeric.data.evaluation import Evaluation
from numeric.data.fitting import Fitted
from numeric.data.forecasts import Forecast
from numeric.data.hypotheses import Outcome
from numeric.data.orders import CRITERIA, Grid
from reports.analysis.wording import beside, number, probability, sentence
from reports.pages import Table
from reports.pages.prose import Text

CRITERION_NAMES = dict(zip(CRITERIA, ("AIC", "AICc", "BIC", "HQIC"), strict=True))


def tests_table(tests: dict[str, Outcome]) -> Table:
    rows = [
        [sentence("test_name", test), number(test.statistic), str(test.df or "-"), probability(test.p_value)]
        for test in tests.values()
    ]
    return Table(["test", "statistic", "df", "p-value"], rows)


def grid_table(grid: Grid) -> Table:
    best = {name: grid.best(name) for name in CRITERIA}
    rows = [
        [
            str(order.p),
            str(order.q),
            _fixed(order.loglik),
            *("*" * (best[name] is order) + _fixed(order.criteria[name]) for name in CRITERIA),
            sentence("status", order.status),
        ]
        for order in grid.orders
    ]
    return Table(["p", "q", "log-lik", *CRITERION_NAMES.values(), ""], rows, align="rrrrrrrl")


def estimates_table(fitted: Fitted, symbol: Callable[[str], Text]) -> Table:
    errors, limits = fitted.standard_errors, fitted.asymptotic_standard_errors
    rows = [
        [symbol(name), beside(value, errors[name]), number(errors[name]), number(limits[name])]
        for name, value in fitted.parameters.items()
        if name not in fitted.unknowns.synonyms
    ]
    return Table(["parameter", "estimate", "std. error", "asymptotic"], rows)


def forecast_table(forecast: Forecast, level: float) -> Table:
    columns = zip(forecast.values, forecast.standard_errors, *forecast.interval(level), strict=True)
    # Three digits of the least error set the decimals of the whole table.
    decimals = len(number(forecast.standard_errors[0], 3).partition(".")[2])
    is_plain = forecast.standard_errors[0] >= 1e-4 and abs(forecast.values).max() + forecast.standard_errors[-1] < 1e12
    rows = [
        [str(step), *(f"{x:.{decimals}f}" if is_plain else beside(x, row[1]) for x in row)]
        for step, row in enumerate(columns, start=1)
    ]
    share = f"{100 * level:g}%"
    return Table(["step", "forecast", "std. error", f"lower {share}", f"upper {share}"], rows, align="rrrrr")


def evaluation_table(evaluation: Evaluation) -> Table:
    rows = [
        [row.scheme, str(row.horizon), str(row.count), *map(number, (row.mse, row.variance, row.mae, row.mape))]
        for row in evaluation.rows
    ]
    return Table(["scheme", "step", "forecasts", "MSE", "theory", "MAE", "MAPE %"], rows)


def _fixed(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"
