"""Forecasts of the series itself from a finite sample, with the estimates taken as the true values."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from derive import ArmaError
from numeric.data.estimators import Estimate
from numeric.data.likelihood import Sample
from numeric.filters import filtered, steps_to_forget
from numeric.inputs import Array

MAX_HORIZON = 1_000
_LONGEST_MEMORY = 20_000


@dataclass(frozen=True, eq=False)
class Forecast:
    values: Array
    standard_errors: Array

    def interval(self, level: float) -> tuple[Array, Array]:
        reach = NormalDist().inv_cdf((1 + level) / 2) * self.standard_errors
        return self.values - reach, self.values + reach


def forecast(found: Estimate, horizon: int, history: Sample | None = None) -> Forecast:
    """Forecast from the end of `history`, or else of the sample that was fitted.

    The future innovations are a + B y, where y holds the future values and B is triangular. The forecast is the y that
    makes them zero, and its errors are the inverse of B times the innovations.
    """
    from scipy.linalg import solve_triangular

    history = found.sample if history is None else history
    unknowns, profile, (ar, ma) = history.unknowns, found.profile, found.polynomials
    kept = min(len(history), min(steps_to_forget(ma, 1e-16), _LONGEST_MEMORY) + 2 * len(ar) + 2 * len(ma))
    last, columns = history.values[-1], np.zeros((kept + unknowns.lost + horizon, 1 + horizon))
    columns[:, 0] = np.append(history.values[-kept - unknowns.lost :], np.full(horizon, last))
    columns[-horizon:, 1:] = np.eye(horizon)
    differences = filtered(unknowns.unit, np.ones(1), columns.T).T[unknowns.lost :]
    known, design = unknowns.design(profile.point, history.dates[-1] + np.arange(1 - kept, horizon + 1))
    differences[:, 0] -= known + design @ profile.levels
    errors, variances = (x[-horizon:] for x in found.exact_where_possible(ar, ma, differences))
    with np.errstate(all="ignore"):
        weights = solve_triangular(errors[:, 1:], np.eye(horizon), lower=True, check_finite=False)
        result = Forecast(last - weights @ errors[:, 0], np.sqrt(profile.sigma2 * weights**2 @ variances))
    if not np.isfinite([result.values, result.standard_errors]).all():
        raise ArmaError("the fitted model is explosive, and its forecasts overflow", hint="Use a shorter horizon.")
    return result
