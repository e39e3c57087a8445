"""Moments of many models of one order at once, from arrays of coefficients.

`ar` has the shape (..., p) and `ma` (..., q), with no leading 1. A model that is not stationary, or that has a NaN or
complex coefficient, is refused by its row. With `invalid="nan"` its row is NaN instead.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derive.algebra.numbers import whole
from numeric.engine import single
from numeric.engine.covariances import Errors, fill_covariances, fill_partials, fill_reflections, first_count
from numeric.engine.guard import Doubt, Refusal, Table
from numeric.engine.innovations import innovations
from numeric.engine.precision import Block, Precision
from numeric.engine.recursion import fill_weights, weight_factor
from numeric.engine.stability import Stability, size_of
from numeric.inputs import MAX_LAGS, Array, Invalid, common_shape, is_lenient, positive_array, real_array

_LEADING_ONE = "Leave out the leading 1: where statsmodels takes [1, -0.5] and [1, 0.3], give ar=[0.5] and ma=[0.3]."
_PLAIN = {float, int}


def acovf(ar: ArrayLike, ma: ArrayLike, nlags: int, sigma2: ArrayLike = 1.0, *, invalid: Invalid = "raise") -> Array:
    """Return the autocovariances at lags 0..nlags.

    >>> acovf([0.5], [], 2, sigma2=3)
    array([4., 2., 1.])
    """
    return _table("acovf", ar, ma, whole(nlags, "nlags", 0, MAX_LAGS) + 1, sigma2, invalid)


def acf(ar: ArrayLike, ma: ArrayLike, nlags: int, *, invalid: Invalid = "raise") -> Array:
    """Return the autocorrelations at lags 0..nlags."""
    return _table("acf", ar, ma, whole(nlags, "nlags", 0, MAX_LAGS) + 1, 1.0, invalid)


def pacf(ar: ArrayLike, ma: ArrayLike, nlags: int, *, invalid: Invalid = "raise") -> Array:
    """Return the partial autocorrelations at lags 0..nlags, with 1 at lag 0."""
    return _table("pacf", ar, ma, whole(nlags, "nlags", 0, MAX_LAGS) + 1, 1.0, invalid)


def psi(ar: ArrayLike, ma: ArrayLike, nlags: int, *, invalid: Invalid = "raise") -> Array:
    """Return psi_0..psi_nlags. The model need not be stationary."""
    return _table("psi", ar, ma, whole(nlags, "nlags", 0, MAX_LAGS) + 1, 1.0, invalid)


def forecast_error_variance(
    ar: ArrayLike, ma: ArrayLike, horizon: int, sigma2: ArrayLike = 1.0, *, invalid: Invalid = "raise"
) -> Array:
    """Return the variances at steps 1..horizon. A non-invertible model goes by its invertible equivalent."""
    return _table("forecast_error_variance", ar, ma, whole(horizon, "the horizon", 1, MAX_LAGS), sigma2, invalid)


def _table(quantity: str, ar: ArrayLike, ma: ArrayLike, count: int, sigma2: ArrayLike, invalid: Invalid) -> Array:
    lenient = invalid != "raise" and is_lenient(invalid)
    if count <= single.MAX_COUNT and isinstance(sigma2, float | int) and 1e-100 < sigma2 < 1e100:
        phi, theta = _short_list(ar), _short_list(ma)
        if phi is not None and theta is not None and sigma2 is not True:
            values = _single(quantity, len(phi), len(theta), count)(float(sigma2), *phi, *theta)
            if values is not None:
                return np.array(values, float)
    sides = [real_array(side, name, lenient, by_row=True) for side, name in ((ar, "ar"), (ma, "ma"))]
    inputs = [*sides, positive_array(sigma2, "sigma2", lenient)[..., np.newaxis]]
    p, q, rule = sides[0].shape[-1], sides[1].shape[-1], _KERNELS[quantity]

    def kernel(given: Block, table: Block, precision: Precision) -> Doubt:
        return rule(Stability(given[:p], precision), given[p:-1], given[-1], table)

    has_copies = quantity in single.OF_WEIGHTS
    workspace = math.comb(p + 1, 2) + 8 * (p + q) + (math.comb(q + 1, 2) + 4 * count) * has_copies
    return Table(kernel, count, workspace, lenient).over(inputs, common_shape(inputs, trailing=1))


@lru_cache(maxsize=256)
def _single(quantity: str, p: int, q: int, count: int) -> single.Single:
    return single.single(quantity, count, 1 + p + q, lambda x: single.Pieces(x[1 : p + 1], x[p + 1 :], x[0]))


def _short_list(values: Any) -> list[float] | None:
    if type(values) is np.ndarray:
        is_short = values.ndim == 1 and len(values) <= single.MAX_COEFFICIENTS and values.dtype.char == "d"
        return values.tolist() if is_short else None
    if type(values) in (list, tuple) and len(values) <= single.MAX_COEFFICIENTS:
        return values if _PLAIN.issuperset(map(type, values)) else None
    return None


def _refusals(stability: Stability) -> list[Refusal]:
    found = stability.refusals()
    hinted = [Refusal(where & (stability.ar[0] == 1), cause, _LEADING_ONE) for where, cause, _ in found]
    return [refusal for refusal in (*hinted, *found) if refusal.where.any()]


def _acovf(stability: Stability, ma: Block, sigma2: Block | None, table: Block) -> Doubt:
    return Errors(*fill_covariances(stability, ma, sigma2, table), _refusals(stability)).doubt()


def _pacf(stability: Stability, ma: Block, _: Block, table: Block) -> Doubt:
    if not len(ma):
        return Doubt(fill_reflections(stability, table), _refusals(stability))
    rho = np.empty((min(len(table), first_count(len(stability.ar), len(ma)) + 1), table.shape[1]), table.dtype)
    errors = Errors(*fill_covariances(stability, ma, None, rho), _refusals(stability))
    return errors.doubt(fill_partials(stability.ar, rho, table) * math.isqrt(len(table) // len(rho)))


def _psi(stability: Stability, ma: Block, _: Block, table: Block) -> Doubt:
    fill_weights(stability.ar, ma, table)
    return Doubt(weight_factor(stability, table, size_of(ma)))


def _error_variances(stability: Stability, ma: Block, sigma2: Block, table: Block) -> Doubt:
    found = innovations(ma, stability.precision)
    fill_weights(stability.ar, found.ma, table)
    factor = weight_factor(stability, table, found.forcing)
    np.multiply(table, table, out=table)
    np.cumsum(table, axis=0, out=table)
    table *= sigma2 * found.growth
    return Doubt(2 * factor + len(table))


_KERNELS: dict[str, Callable[[Stability, Block, Block, Block], Doubt]] = {
    "acovf": _acovf,
    "acf": lambda stability, ma, _, table: _acovf(stability, ma, None, table),
    "pacf": _pacf,
    "psi": _psi,
    "forecast_error_variance": _error_variances,
}
