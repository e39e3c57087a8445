"""The method of moments: the coefficients whose first autocorrelations are those of the sample.

The Yule-Walker equations past lag q give the AR part. Filtering by it leaves the autocovariances of the MA part, which
are factorised.
"""

import numpy as np
import sympy as sp

from derive import ArmaError
from derive.theory.factorisation import factorised
from numeric.data.likelihood import is_stable
from numeric.data.unknowns import Unknowns
from numeric.inputs import Array

_USE_ML = "Use maximum likelihood, which is the default."


def matched_lags(unknowns: Unknowns) -> list[int]:
    """Return the lags whose autocorrelations are matched, or refuse a model that the method does not apply to."""
    factors = unknowns.factors
    is_plain = len({f.side for f in factors}) == len(factors) and len({f.step for f in factors}) <= 1
    if not is_plain or not all(factor.positions for factor in factors) or unknowns.noise is None:
        raise ArmaError(
            "moment estimates need a model with a free coefficient at each lag, a free noise variance, "
            "and no product of seasonal and other factors",
            hint=_USE_ML,
        )
    return [factors[0].step * (k + 1) for k in range(len(unknowns.dynamic))]


def matched(unknowns: Unknowns, correlations: Array) -> Array:
    """Return the point that has these autocorrelations at `matched_lags`."""
    factors = {factor.side: factor for factor in unknowns.factors}
    p, q = (len(factors[side].positions) if side in factors else 0 for side in ("AR", "MA"))
    r, lags = np.append(1.0, correlations), np.arange(1, p + 1)
    try:
        ar = np.append(1.0, -np.linalg.solve(r[np.abs(q + lags[:, None] - lags)], r[q + lags]))
    except np.linalg.LinAlgError:
        raise _no_solution("the equations for the AR part are singular", correlations) from None
    if not is_stable(ar):
        raise _no_solution("the AR part that they imply is not stationary", correlations)
    gaps = np.subtract.outer(np.arange(p + 1), np.arange(p + 1))
    covariances = np.array([ar @ r[np.abs(k + gaps)] @ ar for k in range(q + 1)])
    polynomials = {"AR": ar[1:], "MA": _moving_average(covariances, correlations)}
    point = np.zeros(p + q)
    for side, factor in factors.items():
        point[list(factor.positions)] = polynomials[side] * factor.signs
    return point


def _moving_average(covariances: Array, correlations: Array) -> Array:
    q = len(covariances) - 1
    if q == 1 and abs(covariances[1]) > covariances[0] / 2:
        cause = f"the MA(1) part would need a first autocorrelation of {covariances[1] / covariances[0]:.3f}"
        raise _no_solution(f"{cause}, and it cannot be beyond 1/2 in size", correlations)
    try:
        ma, _ = factorised(tuple(map(sp.Rational, np.trim_zeros(covariances, "b"))))
    except ArmaError:
        raise _no_solution("no MA part has the autocovariances that they imply", correlations) from None
    return np.append([float(c) for c in ma], np.zeros(q - len(ma)))


def _no_solution(cause: str, correlations: Array) -> ArmaError:
    listed = ", ".join(f"{r:.3f}" for r in correlations)
    return ArmaError(f"no such model has the sample autocorrelations {listed}: {cause}", hint=_USE_ML)
