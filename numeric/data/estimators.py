"""The four ways to estimate a model."""

from dataclasses import dataclass

import numpy as np

from derive import ArmaError
from numeric.arrays import acovf
from numeric.data.correlogram import autocorrelations
from numeric.data.likelihood import Profile, Sample, Whitener, conditional_errors, innovations, is_stable
from numeric.data.matching import matched, matched_lags
from numeric.data.regressions import HannanRissanen
from numeric.data.series import SHORTEST, is_rounding
from numeric.inputs import Array

METHODS = ("ml", "css", "yule-walker", "moments")
ITERATIONS = 500
# Beyond this the likelihood is costly, and its highest peak stands well clear of the others.
_LONGEST_FOR_RESTARTS = 5_000


@dataclass(frozen=True, eq=False)
class Estimate:
    sample: Sample
    method: str
    profile: Profile
    converged: bool = True

    @property
    def polynomials(self) -> tuple[Array, Array]:
        return self.sample.unknowns.polynomials(self.profile.point)

    @property
    def exact_where_possible(self) -> Whitener:
        return innovations if is_stable(self.polynomials[0]) else conditional_errors

    @property
    def loglik(self) -> float | None:
        """The exact log-likelihood at the estimates, which only a stationary model has."""
        if self.method != "css":
            return self.profile.loglik
        if self.exact_where_possible is not innovations:
            return None
        known, columns = self.sample.unknowns.design(self.profile.point, self.sample.dates)
        deviations = self.sample.differences - known - columns @ self.profile.levels
        errors, variances = innovations(*self.polynomials, deviations[:, None])
        variances = variances * self.profile.sigma2
        return float(-np.sum(np.log(2 * np.pi * variances) + errors[:, 0] ** 2 / variances) / 2)


def estimate(
    sample: Sample, method: str = "ml", starts: list[Array] | None = None, iterations: int = ITERATIONS
) -> Estimate:
    """A search runs from each of `starts`, or from several points of its own, and keeps the best end."""
    from numeric.data.maximum import maximised

    if method not in METHODS:
        raise ArmaError(f"the method is one of {', '.join(METHODS)}, not {method!r}")
    _require_enough(sample, method)
    if method in ("yule-walker", "moments"):
        return _by_moments(sample, method)
    whiten = innovations if method == "ml" else conditional_errors
    if starts is None:
        starts = [regression_start(sample)]
        if len(sample) <= _LONGEST_FOR_RESTARTS or not all(factor.positions for factor in sample.unknowns.factors):
            starts += _other_starts(sample, method, iterations)
    point, converged = maximised(sample, whiten, starts, iterations, persist=iterations >= ITERATIONS)
    profile = sample.profile(point, whiten)
    if is_rounding(profile.residuals / 1e5, sample.differences - sample.differences.mean()):
        raise ArmaError("the model fits the series exactly, so there is no noise to estimate")
    return Estimate(sample, method, profile, converged)


def values_needed(sample: Sample, method: str = "ml") -> int:
    """Return how many differenced values a fit needs: more than it has unknowns, and enough to reach its last lag."""
    unknowns = sample.unknowns
    reach = max((factor.step * (len(factor.coefficients) - 1) for factor in unknowns.factors), default=0)
    return max(SHORTEST // 2, unknowns.count + 2 + unknowns.degrees[0] * (method == "css"), reach + 2)


def regression_start(sample: Sample) -> Array:
    """Return Hannan-Rissanen values for the free factors, as if they were added and not multiplied."""
    point = _near_zero(sample)
    factors = [factor for factor in sample.unknowns.factors if factor.positions]
    lags = {f: [f.step * (k + 1) for k in range(len(f.positions))] for f in factors}
    ar_lags, ma_lags = (sorted({k for f in factors if f.side == side for k in lags[f]}) for side in ("AR", "MA"))
    if factors:
        regression = HannanRissanen(sample.deviations(point)[0], ar_lags, ma_lags)
        polynomials = dict(zip(("AR", "MA"), regression.polynomials(ar_lags, ma_lags), strict=True))
        for factor in factors:
            point[list(factor.positions)] = polynomials[factor.side][lags[factor]] * factor.signs
    return point


def _near_zero(sample: Sample) -> Array:
    """At zero itself a product of two coefficients would have no slope."""
    return 0.01 / np.arange(1, len(sample.unknowns.dynamic) + 1)


def _other_starts(sample: Sample, method: str, iterations: int) -> list[Array]:
    """The likelihood of a model with MA terms often has several peaks."""
    from numeric.data.maximum import maximised

    unknowns, zero = sample.unknowns, _near_zero(sample)
    if not all(factor.positions for factor in unknowns.factors):
        # Fixed coefficients can leave zero outside the stationary region.
        return [zero, *(zero + shift for shift in (-0.9, -0.5, -0.2, 0.2, 0.5, 0.9))]
    if not unknowns.degrees[1]:
        return []
    starts = [zero]
    if method == "ml" and len(sample) >= values_needed(sample, "css"):
        starts.append(maximised(sample, conditional_errors, starts, min(iterations, 50))[0])
    first = {f.side: f for f in reversed(unknowns.factors) if f.step == 1}
    # The other peaks tend to lie where an AR root and an MA root nearly cancel, close to 1 or to -1.
    for root in (0.9, -0.9) if len(first) == 2 else ():
        starts.append(zero.copy())
        for factor in first.values():
            starts[-1][factor.positions[0]] = -root * factor.signs[0]
    return starts


def _by_moments(sample: Sample, method: str) -> Estimate:
    unknowns = sample.unknowns
    if method == "yule-walker" and unknowns.degrees[1]:
        raise ArmaError(
            "the Yule-Walker equations estimate an autoregression, and this model has MA terms",
            hint="Use the method of moments, or maximum likelihood.",
        )
    lags, deviations = matched_lags(unknowns), sample.deviations(_near_zero(sample))[0]
    point = matched(unknowns, sample_moments(deviations, lags))
    ar, ma = unknowns.polynomials(point)
    sigma2 = float(np.mean(deviations**2) / acovf(-ar[1:], ma[1:], 0)[0])
    return Estimate(sample, method, sample.profile(point, innovations, weighted=False, sigma2=sigma2))


def sample_moments(deviations: Array, lags: list[int]) -> Array:
    """Return autocorrelations about the model's mean, which need not be the sample's."""
    return autocorrelations(deviations, max(lags, default=0), centred=False)[lags]


def _require_enough(sample: Sample, method: str) -> None:
    unknowns, needed = sample.unknowns, values_needed(sample, method)
    if len(sample.values) < needed + unknowns.lost:
        raise ArmaError(
            f"the series is too short for this model: it has {len(sample.values)} values, "
            f"and at least {needed + unknowns.lost} are needed"
        )
    columns = unknowns.design(_near_zero(sample), sample.dates)[1]
    sizes = np.linalg.norm(columns, axis=0)
    if len(sizes) and (not sizes.all() or np.linalg.matrix_rank(columns / sizes) < len(sizes)):
        raise ArmaError(
            f"the data cannot tell {', '.join(map(str, unknowns.levels))} apart",
            hint="Leave one of them out, or give it a value.",
        )
    deviations = sample.deviations(_near_zero(sample))[0]
    if is_rounding(deviations - deviations.mean(), sample.values):
        raise ArmaError("the series is constant once the model's differences and trend are taken out")
