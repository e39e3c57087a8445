"""`arma show`."""

from typing import Annotated

import typer

from reports.cli.common import Format, ModelText, Noise, Output, Values, echo_json, read_model, refusals

Quantities = Annotated[list[str] | None, typer.Argument(metavar="[QUANTITY]...", help="With none, a summary.")]


def show(
    model: ModelText,
    quantities: Quantities = None,
    values: Values = None,
    noise: Noise = None,
    output: Output = Format.TEXT,
) -> None:
    """Print results for a model.

    A quantity is mean, variance, gamma(k), rho(k), pacf(k), psi(j), pi(j), spectrum(w), long_run_variance, forecast(h),
    forecast_error(h), mse(h), interval(h), stationarity, invertibility, roots, common_factor, invertible_equivalent, or
    an expression such as "Cov(y_t, e_{t-2})". Give a number for one lag or horizon, and a letter for all of them.
    """
    from reports.answers import result_for, summary_quantities
    from reports.show_json import show_json
    from reports.show_text import show_text

    with refusals():
        written, point = read_model(model, values, noise)
        valued = written.subs(point)
        results = [
            result_for(written, quantity, point, valued) for quantity in quantities or summary_quantities(valued)
        ]
        if output is Format.JSON:
            echo_json(show_json(valued, results))
        else:
            typer.echo(show_text(valued, results), nl=False)
