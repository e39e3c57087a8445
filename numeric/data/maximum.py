"""Hands a likelihood to statsmodels' optimisers, in coordinates that keep the model stationary and invertible."""

import warnings
from collections.abc import Iterable

import numpy as np
from statsmodels.base.model import LikelihoodModel
from statsmodels.tools.numdiff import approx_fprime
from statsmodels.tsa.statespace.tools import constrain_stationary_univariate, unconstrain_stationary_univariate

from derive import ArmaError
from numeric.data.likelihood import Sample, Whitener, innovations
from numeric.inputs import Array

# Far below any log-likelihood per observation, and small enough for a line search to interpolate.
_BARRIER = -1e3
_STEP = 1e-6
_WANTED_SLOPE, _ALLOWED_SLOPE = 1e-6, 1e-4
_CLOSEST_AR_ROOT = 1 - 1e-8
# Each coordinate is a reflection coefficient. For AR it is a tanh, which never reaches 1. For MA it is a sine, so that
# a maximum on the unit circle is an ordinary turning point. statsmodels' own map takes x to x/sqrt(1 + x**2).
_INTO = {"AR": np.sinh, "MA": np.tan}
_OUT_OF = {"AR": np.arcsinh, "MA": np.arctan}


class Objective(LikelihoodModel):
    """The log-likelihood per observation. The conditional one leaves the AR part free, as least squares does."""

    def __init__(self, sample: Sample, whiten: Whitener) -> None:
        super().__init__(np.zeros(1))
        self._sample, self._whiten = sample, whiten
        self._bounded = ("AR", "MA") if whiten is innovations else ("MA",)
        bounded = [factor for factor in sample.unknowns.factors if factor.side in self._bounded]
        self._mapped = [factor for factor in bounded if factor.positions]
        self._has_barrier = len(self._mapped) < len(bounded)
        self._shift = np.log(np.std(sample.differences) or 1)
        # One-sided slopes cost half as much, and serve until the peak is near.
        self.is_rough = True

    def point(self, coordinates: Array) -> Array:
        point = np.array(coordinates, dtype=float)
        for factor in self._mapped:
            at = list(factor.positions)
            point[at] = -constrain_stationary_univariate(_INTO[factor.side](point[at])) * factor.signs
        return point

    def coordinates(self, point: Array) -> Array:
        """A factor that is out of bounds, or on them, has its roots moved inside."""
        found = np.array(point, dtype=float)
        for factor in self._mapped:
            at = list(factor.positions)
            polynomial = np.append(1, found[at] * factor.signs)
            largest = np.abs(np.roots(polynomial)).max()
            if largest > 0.999:
                polynomial *= (0.97 / largest) ** np.arange(len(polynomial))
            found[at] = _OUT_OF[factor.side](unconstrain_stationary_univariate(-polynomial[1:]))
        return found

    def loglike(self, params: Array) -> float:
        point = self.point(params)
        try:
            if self._is_out_of_bounds(params, point):
                return _BARRIER
            profile = self._sample.profile(point, self._whiten)
        except (ValueError, ZeroDivisionError):
            return _BARRIER
        value = profile.loglik / len(profile.residuals) + self._shift
        # A known noise variance can be so wrong that the true value lies below the barrier.
        return _BARRIER if not np.isfinite(value) else value if value > -1 else -1 - np.log(-value)

    def score(self, params: Array) -> Array:
        return np.ravel(
            approx_fprime(params, self.loglike, _STEP / 50 if self.is_rough else _STEP, centered=not self.is_rough)
        )

    def _is_out_of_bounds(self, coordinates: Array, point: Array) -> bool:
        reflections = [coordinates[at] for f in self._mapped if f.side == "AR" for at in f.positions]
        if reflections and np.tanh(np.abs(reflections).max()) > _CLOSEST_AR_ROOT:
            return True
        return self._has_barrier and any(
            np.abs(roots).max(initial=0) > (_CLOSEST_AR_ROOT if factor.side == "AR" else 1)
            for factor, roots in self._sample.unknowns.inverse_roots(point)
            # An MA factor that was given in numbers need not be invertible.
            if factor.side in self._bounded
            and (factor.side == "AR" or not all(c.is_number for c in factor.coefficients))
        )


def maximised(
    sample: Sample, whiten: Whitener, starts: Iterable[Array], iterations: int, persist: bool = False
) -> tuple[Array, bool]:
    """Return the best point that is reached from any of the starts, and whether the likelihood is level there.

    A search that should `persist` then refines that point, by a second method if the first fails.
    """
    objective = Objective(sample, whiten)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        feasible = [x for x in map(objective.coordinates, starts) if objective.loglike(x) > _BARRIER]
        if not feasible:
            raise ArmaError(
                "no stationary and invertible values were found to start the search from",
                hint="Check the numbers that the model fixes.",
            )
        if not len(feasible[0]):
            return feasible[0], True

        def climb(start: Array, method: str = "bfgs") -> Array:
            slope = _ALLOWED_SLOPE / 4 if objective.is_rough else _WANTED_SLOPE
            settings = {"gtol": slope} if method == "bfgs" else {"xtol": 1e-8, "ftol": 1e-12}
            found = objective.fit(start, method, iterations, disp=False, skip_hessian=True, **settings).params
            return max(found, start, key=objective.loglike)

        def is_level(coordinates: Array) -> bool:
            return bool(np.abs(objective.score(coordinates)).max() < _ALLOWED_SLOPE)

        best = max(map(climb, feasible), key=objective.loglike)
        objective.is_rough = False
        if persist:
            best = climb(best)
        if persist and not is_level(best):
            # The simplex method gets round a barrier, at which a line search gives up.
            best = climb(climb(best, "nm"))
        return objective.point(best), is_level(best)
