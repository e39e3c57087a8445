"""Checks of means, autocovariances and impulse responses."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

import mpmath
import numpy as np

from derive.formulas import Formulas
from derive.steps.forms import satellite_lags, shape_of
from derive.theory.deterministic import period_of
from derive.theory.lags import ar_polynomial, ma_polynomial
from numeric.checks.summary import Check, Summary
from numeric.checks.trial import WINDOW, Checks, Experiment, Trial, window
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


def stationary_moments(trial: Trial) -> Experiment:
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

    def checks(found: Summary) -> Iterator[Check]:
        yield from (found.compared("mean", date + 1, means[date], ("mean", date)) for date in dates)
        if not dates:
            yield found.compared("mean", None, means[0], "mean")
        yield from (found.compared("gamma", k, x, k) for k, x in zip(lags, theory.acovf(lags, **at), strict=True))
        for lag, value in zip(lags[1:], theory.acf(lags[1:], **at), strict=True):
            yield found.through("rho", lag, value, lambda gamma: gamma[1] / gamma[0], [0, lag])

    return Experiment(trial, length, estimates, checks)


def dated_moments(trial: Trial) -> Experiment:
    """Check the moments at given dates, of a series that starts from stated values."""
    theory, length, columns = trial.theory, _DATES[-1], [date - 1 for date in _DATES]
    means = theory.mean(**trial.on(np.arange(length)))

    def estimates(paths: Paths) -> Iterator[tuple[Hashable, Array]]:
        centred = paths.series - means
        for now in columns:
            yield now, paths.series[:, now]
            for i, j in ((now, now), (now, now - 2), (now - 2, now - 2)):
                yield (i, j), centred[:, i] * centred[:, j]

    def checks(found: Summary) -> Iterator[Check]:
        for now in columns:
            at, date = trial.on(now), now + first_date(trial.model)
            yield found.compared("mean", date, theory.mean(**at), now)
            for lag in (0, 2):
                yield found.compared("gamma", f"{lag}; t={date}", theory.acovf(lag, **at), (now, now - lag))
            keys = [(now, now - 2), (now, now), (now - 2, now - 2)]
            yield found.through("rho", f"2; t={date}", theory.acf(2, **at), lambda x: x[0] / np.sqrt(x[1] * x[2]), keys)

    return Experiment(trial, length, estimates, checks)


def fractional_responses(trial: Trial) -> Iterator[Experiment]:
    """Solve a long-memory equation from rest. The series at date h is then the error of an h-step forecast."""
    theory, at, lags, formulas = trial.theory, trial.at, checked_lags(trial)[1:], trial.model.formulas

    def responses(paths: Paths) -> Iterator[tuple[Hashable, Array]]:
        # From rest, the first value is the first shock.
        return ((lag, paths.series[:, lag] * paths.series[:, 0] / float(formulas.sigma2)) for lag in lags)

    def against(kind: str, values: Array) -> Checks:
        return lambda found: (found.compared(kind, lag, x, lag) for lag, x in zip(lags, values, strict=True))

    yield Experiment(_from_rest(trial, formulas), lags[-1] + 1, responses, against("psi", theory.psi(lags, **at)))
    yield Experiment(
        _from_rest(trial, formulas.innovations),
        lags[-1],
        lambda paths: ((h, paths.series[:, h - 1] ** 2) for h in lags),
        against("mse", theory.forecast_error_variance(lags, **at)),
    )


def _from_rest(trial: Trial, formulas: Formulas) -> Trial:
    operator = [float(mpmath.binomial(float(trial.model.d), n)) * (-1) ** n for n in range(checked_lags(trial)[-1] + 1)]
    left, right = np.convolve(operator, floats(ar_polynomial(formulas.ar))), floats(ma_polynomial(formulas.ma))
    sigma = float(formulas.sigma2) ** 0.5

    def draw(nobs: int, paths: int, rng: np.random.Generator, first: int) -> Paths:
        shocks = sigma * rng.standard_normal((paths, nobs))
        return Paths(filtered(right, left, shocks), shocks)

    return replace(trial, simulator=draw)
