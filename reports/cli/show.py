"""`arma show`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from reports.cli.common import (
    Aggregate,
    Difference,
    Differenced,
    Format,
    Initial,
    ModelText,
    Noise,
    Output,
    Skip,
    Values,
    echo_json,
    refusals,
)
from reports.cli.streams import echo

Quantities = Annotated[list[str] | None, typer.Argument(metavar="[QUANTITY]...", help="With none, a summary.")]
Seconds = Annotated[float | None, typer.Option("--timeout", metavar="SECONDS", help="Give up after this long (60).")]


def show(
    model: ModelText,
    quantities: Quantities = None,
    values: Values = None,
    noise: Noise = None,
    initial: Initial = None,
    skip: Skip = 1,
    aggregate: Aggregate = 1,
    differenced: Differenced = False,
    difference: Difference = None,
    output: Output = Format.TEXT,
    seconds: Seconds = None,
) -> None:
    """Print results for a model.

    Give a number for one lag or horizon, a range such as 1:5 for several, and a letter for all of them. A quantity is
    an expression such as "Cov(y_t, e_{t-2})", or one of these:

    \b
    moments     mean, variance, gamma(k), rho(k), pacf(k), psi(j), pi(j), spectrum(w),
                long_run_variance
    structure   stationarity, invertibility, roots, orders, integration_order, common_factor,
                invertible_equivalent, differenced, overdifferenced, detrended
    forecasts   forecast(h), forecast_error(h), mse(h), error_covariance(h,l), interval(h),
                quantile(h,p), density(h), predictor(n,h), predictor_mse(n,h)
    losses      quadratic(h), absolute(h), linlin(h,a,b), linex(h,a)
    estimation  loglik(T), conditional_loglik(T), css(T), gauss_newton, moment_estimates,
                information, asymptotic_covariance, avar(NAME), bartlett(k), mean_variance(T)
    """
    from reports.answers import listed, result_for, summary
    from reports.requests import read_model
    from reports.show_json import show_json
    from reports.show_text import show_text

    with refusals(), _within(seconds):
        request = read_model(model, values, noise, initial, skip, aggregate, differenced, difference)
        valued = request.valued
        asked = [one for quantity in quantities or () for one in listed(quantity)]
        results = [result_for(request.written, one, request.point, valued) for one in asked] or summary(valued)
        if output is Format.JSON:
            echo_json(show_json(valued, results))
        else:
            echo(show_text(valued, results))


@contextmanager
def _within(seconds: float | None) -> Iterator[None]:
    """Any expression can be asked for, so no limit of size catches all that would take too long."""
    from derive import ArmaError
    from derive.limits import SHOW_SECONDS
    from derive.verify.budget import OutOfTime, time_limit
    from derive.verify.checking import check_budget

    seconds = SHOW_SECONDS if seconds is None else seconds
    check_budget(seconds)
    try:
        with time_limit(seconds):
            yield
    except OutOfTime:
        hint = "Give numbers with --set, ask for a nearer lag or a lower order, or allow more time with --timeout."
        raise ArmaError(f"there is no answer after {seconds:g} seconds", hint=hint) from None
