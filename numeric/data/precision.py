"""Standard errors: from the sample, and from the derived asymptotic formulas."""

import numpy as np

from derive import ArmaError, Model
from numeric.data.estimators import Estimate, sample_moments
from numeric.data.likelihood import conditional_errors, innovations, is_stable
from numeric.data.matching import matched, matched_lags
from numeric.inputs import Array

_STEP = 1e-4


def standard_errors(found: Estimate, model: Model) -> dict[str, float | None]:
    """Return one for each reported quantity. It is None for a known value, or where the likelihood has no peak."""
    unknowns, profile = found.sample.unknowns, found.profile
    try:
        with np.errstate(all="ignore"):
            variances = _variances(found, model)
    except ValueError:
        variances = np.full(len(unknowns.reported), np.nan)
    errors = {name: _root(variance) for name, variance in zip(unknowns.reported, variances, strict=True)}
    # The variance of a squared Gaussian shock is 2 sigma**4, and other estimates add nothing to it at a maximum.
    is_efficient = found.method != "moments" or not unknowns.degrees[1]
    of_noise = profile.sigma2 * (2 / len(profile.residuals)) ** 0.5
    return errors | {"sigma2": of_noise if unknowns.noise is not None and is_efficient else None}


def asymptotic_errors(found: Estimate, model: Model) -> dict[str, float | None]:
    """Return sqrt(avar/T) at the estimates, for each quantity whose limit is derived."""
    unknowns = found.sample.unknowns
    names = [name for name, expr in unknowns.reported.items() if not expr.is_number]
    if not unknowns.levels:
        names = [symbol.name for symbol in unknowns.dynamic]
    elif not unknowns.dynamic and any(unknowns.degrees):
        # The theory takes the numbers of such a model as estimates, and here they are known.
        names = ["mean"]

    def error(name: str) -> float | None:
        try:
            return _root(float(model.avar(name)) / len(found.sample))
        except ArmaError:
            return None

    errors = {name: error(name) if name in names else None for name in unknowns.reported}
    return errors | {"sigma2": None if unknowns.noise is None else error("sigma2")}


def _variances(found: Estimate, model: Model) -> Array:
    """Add the variance of the mean's parameters, given the coefficients, to what the coefficients pass on.

    That is the inverse of the whole observed information, taken block by block.
    """
    from statsmodels.tools.numdiff import approx_fprime, approx_hess3

    sample, profile, unknowns = found.sample, found.profile, found.sample.unknowns
    point, levels, is_search = profile.point, profile.levels, found.method in ("ml", "css")
    whiten = conditional_errors if found.method == "css" else innovations
    variances = np.zeros(len(unknowns.reported))
    if len(levels):
        origin = unknowns.report(point, 0 * levels)
        slopes = np.array([unknowns.report(point, unit) - origin for unit in np.eye(len(levels))])
        variances += profile.sigma2 * np.sum((np.linalg.pinv(profile.regressors).T @ slopes) ** 2, axis=0)
    if not len(point):
        return variances
    # The likelihood bends sharply as an AR root nears the circle.
    step = min(_STEP, abs(1 - np.abs(np.roots(found.polynomials[0])).max(initial=0)) / 50)

    def loglik(x: Array) -> float:
        is_defined = whiten is conditional_errors or is_stable(unknowns.polynomials(x)[0])
        return sample.profile(x, whiten).loglik if is_defined else np.nan

    def reported(x: Array) -> Array:
        return unknowns.report(x, sample.profile(x, whiten, weighted=is_search).levels)

    if is_search:
        # This raises unless the point is a strict maximum.
        root = np.linalg.inv(np.linalg.cholesky(-approx_hess3(point, loglik, step)))
        covariance = root.T @ root
    else:
        covariance = _of_moment_estimates(found, model)
    passed = approx_fprime(point, reported, step, centered=True).reshape(len(variances), len(point))
    return variances + np.sum(passed @ covariance * passed, axis=1)


def _of_moment_estimates(found: Estimate, model: Model) -> Array:
    """Carry Bartlett's covariances of the sample autocorrelations through the equations that were solved."""
    from statsmodels.tools.numdiff import approx_fprime

    sample, unknowns, stationary = found.sample, found.sample.unknowns, model.differenced().detrended()
    if not unknowns.degrees[1]:
        # For an autoregression that comes to the covariance of the maximum-likelihood estimates.
        return np.array(model.asymptotic_covariance(), dtype=float) / len(sample)
    lags = matched_lags(unknowns)
    correlations = sample_moments(sample.deviations(found.profile.point)[0], lags)
    slopes = approx_fprime(correlations, lambda r: matched(unknowns, r), 1e-7, centered=True).reshape(len(lags), -1)
    bartlett = np.array([[float(stationary.bartlett(i, j)) for j in lags] for i in lags])
    return slopes @ bartlett @ slopes.T / len(sample)


def _root(variance: float) -> float | None:
    return float(variance**0.5) if 0 < variance < np.inf else None
