"""Moments of many models of one order at once, from arrays of coefficients.

`ar` has the shape (..., p) and `ma` (..., q), with no leading 1. The recursions are those of `derive.theory`.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from derive.algebra.numbers import whole
from derive.algebra.polynomials import Scalar, trim
from derive.theory.autocovariance import convolve, ma_autocovariances
from derive.theory.invertible import invertible_equivalent
from derive.theory.levinson import ar_moments, durbin_levinson, step_down
from derive.theory.recursion import Recursion
from numeric.guard import is_doubtful, require_stationary, tabulate
from numeric.inputs import Array, common_shape, positive_array, real_array

MAX_LAGS = 10_000_000

Columns = Sequence[Scalar]


def acovf(ar: ArrayLike, ma: ArrayLike, nlags: int, sigma2: ArrayLike = 1.0) -> Array:
    """Return the autocovariances at lags 0..nlags.

    >>> acovf([0.5], [], 2, sigma2=3)
    array([4., 2., 1.])
    """
    return _scaled(_stationary_table(ar, ma, nlags, lambda gamma: gamma), sigma2)


def acf(ar: ArrayLike, ma: ArrayLike, nlags: int) -> Array:
    """Return the autocorrelations at lags 0..nlags."""
    return _stationary_table(ar, ma, nlags, correlations)


def pacf(ar: ArrayLike, ma: ArrayLike, nlags: int) -> Array:
    """Return the partial autocorrelations at lags 0..nlags, with 1 at lag 0."""
    return _stationary_table(ar, ma, nlags, partial_correlations, needs_ma_margin=True)


def psi(ar: ArrayLike, ma: ArrayLike, nlags: int) -> Array:
    """Return psi_0..psi_nlags. The model need not be stationary."""
    (ar_columns, ma_columns, shape), count = _columns(ar, ma), whole(nlags, "nlags", 0, MAX_LAGS) + 1

    def kernel(_: Columns) -> Columns:
        return psi_weights(ar_columns, ma_columns, count)

    return tabulate(kernel, kernel, [], shape, doubtful=False)


def forecast_error_variance(ar: ArrayLike, ma: ArrayLike, horizon: int, sigma2: ArrayLike = 1.0) -> Array:
    """Return the variances at steps 1..horizon. A non-invertible model goes by its invertible equivalent."""
    (ar_columns, ma_columns, shape), count = _columns(ar, ma), whole(horizon, "the horizon", 1, MAX_LAGS)
    p = len(ar_columns)
    table = tabulate(
        lambda x: summed_squares(psi_weights(x[:p], x[p:], count)),
        lambda x: error_variances_of_one(x[:p], x[p:], count),
        [*ar_columns, *ma_columns],
        shape,
        is_doubtful([-theta for theta in ma_columns]),
    )
    return _scaled(table, sigma2)


def psi_weights(ar: Columns, ma: Columns, count: int) -> Columns:
    weights = Recursion(ar, forcing=[1.0, *ma])
    return [weights[j] for j in range(count)]


def summed_squares(weights: Columns) -> Columns:
    return list(accumulate(weight * weight for weight in weights))


def invertible_numbers(ma: Columns) -> tuple[Columns, float]:
    """Return the invertible equivalent of one model's MA coefficients, and the factor for its noise variance."""
    flipped, growth = invertible_equivalent(tuple(trim([sp.S.One, *(sp.Rational(float(theta)) for theta in ma)])[1:]))
    return [mpmath.mpf(theta.evalf(60)) for theta in flipped], float(growth)


def error_variances_of_one(ar: Columns, ma: Columns, count: int) -> Columns:
    """Return the error variances of one model for unit noise, whether it is invertible or not."""
    flipped, growth = invertible_numbers(ma)
    return [growth * total for total in summed_squares(psi_weights(ar, flipped, count))]


def correlations(gamma: Columns) -> Columns:
    return [value / gamma[0] for value in gamma]


def partial_correlations(gamma: Columns) -> Columns:
    return [1.0, *(row[-1] for row in durbin_levinson(gamma))]


def _stationary_table(
    ar: ArrayLike, ma: ArrayLike, nlags: int, finish: Callable[[Columns], Columns], needs_ma_margin: bool = False
) -> Array:
    (ar_columns, ma_columns, shape), count = _columns(ar, ma), whole(nlags, "nlags", 0, MAX_LAGS) + 1
    p = len(ar_columns)

    def kernel(inputs: Columns) -> Columns:
        variance, known = ar_moments(list(step_down(inputs[:p])), 1.0)
        ar_part, ma_part = Recursion(inputs[:p], known=known), ma_autocovariances([1.0, *inputs[p:]])
        first = [variance * convolve(ma_part, ar_part.__getitem__, k) for k in range(min(count, len(inputs) + 1))]
        gamma = Recursion(inputs[:p], known=first)
        return finish([gamma[k] for k in range(count)])

    def precise(inputs: Columns) -> Columns:
        require_stationary(inputs[:p])
        return kernel(inputs)

    doubtful = is_doubtful(ar_columns) | (needs_ma_margin and is_doubtful([-theta for theta in ma_columns]))
    return tabulate(kernel, precise, [*ar_columns, *ma_columns], shape, doubtful)


def _columns(ar: ArrayLike, ma: ArrayLike) -> tuple[list[Array], list[Array], tuple[int, ...]]:
    """Return the AR and the MA coefficients lag by lag, and the shape of the array of models."""
    ar_array, ma_array = np.atleast_1d(real_array(ar, "ar")), np.atleast_1d(real_array(ma, "ma"))
    shape = common_shape(array.sum(axis=-1) for array in (ar_array, ma_array))
    return list(np.moveaxis(ar_array, -1, 0)), list(np.moveaxis(ma_array, -1, 0)), shape


def _scaled(table: Array, sigma2: ArrayLike) -> Array:
    variance = positive_array(sigma2, "sigma2")[..., np.newaxis]
    common_shape([table, variance])
    return table * variance
