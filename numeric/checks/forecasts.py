"""Checks of psi weights, forecasts, their errors and their optimality."""

from collections.abc import Hashable, Iterator
from statistics import NormalDist

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from derive import ArmaError
from derive.steps.forms import shape_of
from derive.theory.lags import ar_polynomial, ma_polynomial
from numeric.checks.moments import checked_lags
from numeric.checks.summary import Check, Summary
from numeric.checks.trial import WINDOW, Experiment, Trial, window
from numeric.filters import filtered, floats
from numeric.inputs import Array
from numeric.paths import Paths, first_date

LEVEL = 0.95
LINLIN_WEIGHTS = (3, 1)
MAX_BURN_IN = 1_500

_HORIZONS = (1, 2, 3, 5)
_MAX_SEASONAL_HORIZON = 13
_LOSS_HORIZON = 2


def burn_in(trial: Trial) -> int:
    """Return how long it takes to recover the one-step errors, where they are not the shocks that were drawn."""
    formulas = trial.model.formulas
    if trial.model.origin is not None:
        return trial.memory(1e-3, ar=False) + len(formulas.ar)
    if formulas.innovations is formulas:
        return 0
    # A root on the circle is in both polynomials of the filter, and cancels.
    if not np.isfinite(coefficients := floats(ma_polynomial(formulas.ma))).all():
        raise ArmaError("an MA coefficient is too large to be simulated in double precision")
    moduli = np.abs(np.roots(coefficients))
    slowest = 1 / moduli[moduli > 1 + 1e-4].min(initial=1e4)
    return min(MAX_BURN_IN, int(np.log(1e-3) / np.log(slowest)) + 1) + len(formulas.ma)


def forecast_errors(trial: Trial) -> Experiment:
    theory, at, model, formulas = trial.theory, trial.at, trial.model, trial.model.formulas
    p, q, lags = len(formulas.ar), len(formulas.ma), checked_lags(trial)[1:]
    period = shape_of(formulas.ar, formulas.ma).period
    horizons = sorted({*_HORIZONS, *[period + 1] * (period < _MAX_SEASONAL_HORIZON)})
    first = max(p, q + burn_in(trial), 1)
    length = first + WINDOW + max(horizons[-1], lags[-1])
    dated = trial.on(np.arange(first, first + WINDOW))
    variances = dict(zip(horizons, theory.forecast_error_variance(horizons, **at), strict=True))
    spread = float(np.sqrt(variances[_LOSS_HORIZON]))
    steepness = float(f"{0.5 / spread:.1g}") if np.isfinite(spread) else 1.0

    is_stationary = formulas.may_be_stationary and model.start is None
    means = theory.mean(**dated) if is_stationary else 0.0

    def history(values: Array, count: int) -> Array:
        return window(sliding_window_view(values, max(count, 1), axis=1), first + 1 - max(count, 1))

    def estimates(paths: Paths) -> Iterator[tuple[Hashable, Array]]:
        errors = _one_step_errors(trial, paths)
        shocks, past = errors if paths.shocks is None else paths.shocks, (history(paths.series, p), history(errors, q))
        # Taking off what was known before the shock leaves the expectation as it is, and makes it less noisy.
        known = window(paths.series, first - 1) if not is_stationary else means
        for lag in lags:
            response = (window(paths.series, first + lag) - known) * window(shocks, first)
            yield ("psi", lag), response.mean(axis=1) / float(formulas.sigma2)
        misses = {h: window(paths.series, first + h) - theory.forecast(h, *past, **dated) for h in horizons}
        for h, miss in misses.items():
            yield ("mse", h), (miss**2).mean(axis=1)
            yield ("coverage", h), (miss**2 <= NormalDist().inv_cdf((1 + LEVEL) / 2) ** 2 * variances[h]).mean(axis=1)
        yield "covariance", (misses[2] * misses[3]).mean(axis=1)
        outcome = window(paths.series, first + _LOSS_HORIZON)
        yield (
            "linlin",
            (outcome <= theory.optimal_forecast(_LOSS_HORIZON, "linlin", LINLIN_WEIGHTS, *past, **dated)).mean(axis=1),
        )
        miss = outcome - theory.optimal_forecast(_LOSS_HORIZON, "linex", (steepness,), *past, **dated)
        yield "linex", np.exp(np.minimum(steepness * miss, 50)).mean(axis=1)

    def checks(found: Summary) -> Iterator[Check]:
        yield from (found.compared("psi", j, x, ("psi", j)) for j, x in zip(lags, theory.psi(lags, **at), strict=True))
        yield from (found.compared("mse", h, variances[h], ("mse", h)) for h in horizons)
        yield from (found.compared("coverage", h, LEVEL, ("coverage", h)) for h in horizons)
        yield found.compared("error_covariance", "2,3", theory.forecast_error_covariance(2, 3, **at), "covariance")
        # At the best forecast the loss has zero slope on average. These are that condition for each loss.
        yield found.compared("linlin_share_below", _LOSS_HORIZON, LINLIN_WEIGHTS[0] / sum(LINLIN_WEIGHTS), "linlin")
        yield found.compared("linex_mean_exp", _LOSS_HORIZON, 1.0, "linex")

    return Experiment(trial, length, estimates, checks)


def _one_step_errors(trial: Trial, paths: Paths) -> Array:
    formulas = trial.model.formulas
    invertible = floats(ma_polynomial(formulas.innovations.ma))
    if paths.shocks is not None:
        is_same = formulas.innovations is formulas
        return paths.shocks if is_same else filtered(floats(ma_polynomial(formulas.ma)), invertible, paths.shocks)
    dates = range(first_date(trial.model), first_date(trial.model) + paths.series.shape[1])
    intercepts = floats(map(trial.model.intercept_at, dates if formulas.intercept.has(formulas.time) else [0]))
    moving_average = filtered(floats(ar_polynomial(formulas.ar)), np.ones(1), paths.series) - intercepts
    moving_average[:, : len(formulas.ar)] = 0
    return filtered(np.ones(1), invertible, moving_average)
