"""Out-of-sample evaluation: forecasts of the last values, each made from earlier ones alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from derive import ArmaError
from derive.algebra.numbers import whole
from numeric.data.estimators import Estimate, estimate, values_needed
from numeric.data.forecasts import forecast
from numeric.data.likelihood import Sample
from numeric.inputs import Array

SCHEMES = ("recursive", "rolling", "fixed")
_USUAL_MOST_HELD = 50

Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Accuracy:
    """`variance` is the mean of the error variances that the fitted models gave. `mape` is None if an outcome is 0."""

    scheme: str
    horizon: int
    count: int
    mse: float
    variance: float
    mae: float
    mape: float | None


@dataclass(frozen=True)
class Evaluation:
    """The first fit has `window` values, and `holdout` come after. `unconverged` counts the failed searches."""

    window: int
    holdout: int
    rows: tuple[Accuracy, ...]
    unconverged: int


def evaluate(
    whole_fit: Estimate, horizon: int, holdout: int | None, schemes: Sequence[str], iterations: int, progress: Progress
) -> Evaluation:
    """Recursive refits on all values so far, rolling on the latest `window` of them, and fixed keeps the first fit."""
    if unknown := [scheme for scheme in schemes if scheme not in SCHEMES]:
        raise ArmaError(f"a scheme is one of {', '.join(SCHEMES)}, not {unknown[0]!r}")
    unknowns, values, method = whole_fit.sample.unknowns, whole_fit.sample.values, whole_fit.method
    most = len(whole_fit.sample) - values_needed(whole_fit.sample, method)
    if most < 1:
        raise ArmaError("the series is too short to hold any values out")
    if holdout is None:
        holdout = max(1, min(len(values) // 5, _USUAL_MOST_HELD, most))
    window = len(values) - whole(holdout, "the number of values held out", 1, most)
    horizon, schemes = min(horizon, holdout), list(dict.fromkeys(schemes))

    def refit(sample: Sample, earlier: Estimate | None) -> Estimate:
        try:
            # Starting from the whole sample's estimates would let the held-out values choose the peak.
            return estimate(sample, method, [earlier.profile.point] if earlier else None, iterations)
        except ArmaError as error:
            span = f"{sample.first} to {sample.first + len(sample.values) - 1}"
            raise ArmaError(f"in fitting the values {span}, {error.message}", hint=error.hint) from None

    first = refit(Sample(unknowns, values[:window]), None)
    rows, unconverged = [], int(not first.converged)
    for done, scheme in enumerate(schemes):
        found, forecasts = first, []
        for origin in range(window, len(values)):
            start = origin - window if scheme == "rolling" else 0
            history = Sample(unknowns, values[start:origin], start + 1)
            if scheme != "fixed" and origin > window:
                found = refit(history, found)
                unconverged += not found.converged
            forecasts.append(forecast(found, horizon, history))
            progress(done * holdout + len(forecasts), len(schemes) * holdout)
        for h in range(horizon):
            made = np.array([(f.values[h], f.standard_errors[h] ** 2) for f in forecasts[: holdout - h]])
            rows.append(_accuracy(scheme, h + 1, values[window + h :], *made.T))
    return Evaluation(window, holdout, tuple(rows), unconverged)


def _accuracy(scheme: str, horizon: int, outcomes: Array, forecasts: Array, variances: Array) -> Accuracy:
    sizes = np.abs(outcomes - forecasts)
    mape = float(100 * np.mean(sizes / np.abs(outcomes))) if outcomes.all() else None
    return Accuracy(
        scheme, horizon, len(sizes), float(np.mean(sizes**2)), float(variances.mean()), float(sizes.mean()), mape
    )
