"""Checks of means, autocovariances and impulse responses."""

from collections.abc import Hashable, Iterator

import mpmath
import numpy as np

from derive.formulas import Formulas
from derive.steps.forms import satellite_lags, shape_of
from derive.theory.deterministic import period_of
from derive.theory.lags import ar_polynomial, ma_polynomial
from numeric.checks.trial import WINDOW, Check, Trial, compared, linearised, window
from numeric.filters import filtered, floats
from numeric.inputs import Array
from numeric.paths import Paths, first_date

_FIRST_LAGS = 4
_MAX_FURTHER_LAGS = 4
_DATES = (3, 12)
_FAR_LAG = 20


def checked_lags(trial: Trial) -> list[int]:
    formulas = trial.model.formulas
    shape = shape_of(formulas.ar, formulas.ma)
    further = {lag for part in (formulas.ar, formulas.ma) for lag, c in enumerate(part, 1) if c != 0}
    further = set(satellite_lags(shape)) if shape.period > 1 else further
    further |= {_FAR_LAG} if trial.model.d != 0 else set()
    return [*range(_FIRST_LAGS + 1), *sorted(lag for lag in further if lag > _FIRST_LAGS)[-_MAX_FURTHER_LAGS:]]


def stationary_checks(trial: Trial) -> Iterator[Check]:
    """Check a series that is stationary around its mean."""
    theory, at, lags = trial.theory, trial.at, checked_lags(trial)
    first, intercept = lags[-1], trial.model.formulas.intercept
    length = first + WINDOW
    means = theory.mean(**trial.on(np.arange(length))) + np.zeros(length)
    dates = [*range(min(period_of(intercept), 12)), length - 1] if intercept.has(trial.model.t) else []

    def estimates(paths: Paths) -> Iterator[tuple[Hashable, Array]]:
        centred = paths.series - means
        yield "mean", window(paths.series, first).mean(axis=1)
        yield from ((("mean", date), paths.series[:, date]) for date in dates)
        for lag in lags:
            yield lag, (window(centred, first) * window(centred, first - lag)).mean(axis=1)

    found = trial.sample(length, estimates)
    yield from (compared("mean", date + 1, means[date], found["mean", date]) for date in dates)
    if not dates:
        yield compared("mean", None, means[0], found["mean"])
    yield from (compared("gamma", k, x, found[k]) for k, x in zip(lags, theory.acovf(lags, **at), strict=True))
    for lag, value in zip(lags[1:], theory.acf(lags[1:], **at), strict=True):
        yield compared("rho", lag, value, linearised(lambda gamma: gamma[1] / gamma[0], found[0], found[lag]))


def dated_checks(trial: Trial) -> Iterator[Check]:
    """Check the moments at given dates, of a series that starts from stated values."""
    theory, length = trial.theory, _DATES[-1]
    series = trial.sample(length, lambda paths: [("y", paths.series)])["y"]
    centred = series - theory.mean(**trial.on(np.arange(length)))
    for column in (date - 1 for date in _DATES):
        at, date = trial.on(column), column + first_date(trial.model)
        yield compared("mean", date, theory.mean(**at), series[:, column])
        for lag in (0, 2):
            product = centred[:, column] * centred[:, column - lag]
            yield compared("gamma", f"{lag}; t={date}", theory.acovf(lag, **at), product)
        ratio = linearised(lambda x: x[0] / np.sqrt(x[1] * x[2]), product, *(centred[:, [column, column - 2]] ** 2).T)
        yield compared("rho", f"2; t={date}", theory.acf(2, **at), ratio)


def fractional_response_checks(trial: Trial) -> Iterator[Check]:
    """Solve a long-memory equation from rest. The series at date h is then the error of an h-step forecast."""
    lags, formulas = checked_lags(trial)[1:], trial.model.formulas
    series, shocks = _from_rest(trial, formulas, lags[-1] + 1)
    for lag, value in zip(lags, trial.theory.psi(lags, **trial.at), strict=True):
        yield compared("psi", lag, value, series[:, lag] * shocks[:, 0] / float(formulas.sigma2))
    series, _ = _from_rest(trial, formulas.innovations, lags[-1])
    for h, value in zip(lags, trial.theory.forecast_error_variance(lags, **trial.at), strict=True):
        yield compared("mse", h, value, series[:, h - 1] ** 2)


def _from_rest(trial: Trial, formulas: Formulas, length: int) -> tuple[Array, Array]:
    operator = [float(mpmath.binomial(float(trial.model.d), n)) * (-1) ** n for n in range(length)]
    left = np.convolve(operator, floats(ar_polynomial(formulas.ar)))
    shocks = float(formulas.sigma2) ** 0.5 * trial.rng.standard_normal((trial.paths, length))
    return filtered(floats(ma_polynomial(formulas.ma)), left, shocks), shocks
