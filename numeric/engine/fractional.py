"""Weights and autocovariances of a block of long-memory models.

They are built from the ratio of each term to the one before, since the gamma functions overflow from lag 171.
"""

import math
from decimal import Decimal
from functools import cache

import numpy as np
import sympy as sp

from derive import ArmaError
from derive.algebra.polynomials import Scalar, trim
from derive.theory import fractional
from derive.theory.autocovariance import ma_autocovariances
from numeric.engine.balls import Bounded
from numeric.engine.covariances import Errors
from numeric.engine.guard import TOLERANCE, Refusal
from numeric.engine.precision import DOUBLE, Block, filled, rational
from numeric.engine.recursion import extend, weight_factor
from numeric.engine.stability import NOT_STATIONARY, Stability, size_of
from numeric.filters import filtered, steps_to_forget

_FORGOTTEN = 1e-18
_MAX_REACH = 5_000_000
_MAX_DIGITS = 80


def rising_ratios(a: Block, b: Scalar, count: int) -> Block:
    """Return the products of (a + i)/(b + i) over i < n, for n < count."""
    steps = np.arange(count - 1).astype(object if a.dtype == object else float)[:, np.newaxis]
    return np.cumprod(np.concatenate([filled(a[np.newaxis], 1, 1), (steps + a) / (steps + b)]), axis=0)


def fill_fractional_weights(d: Block, stability: Stability, ma: Block, forcing: Block, table: Block) -> Block:
    """Fill a table with the psi weights, and return their error."""
    table[:] = noise = rising_ratios(d, 1, len(table))
    for lag, theta in enumerate(ma[: len(table) - 1], start=1):
        table[lag:] += theta * noise[:-lag]
    extend(stability.ar, table, 1, len(table))
    inputs = forcing * abs(noise).max(axis=0) * (math.isqrt(len(table)) + 1)
    return weight_factor(stability, table, inputs + abs(table).max(axis=0))


def too_long_memory(d: Block) -> list[Refusal]:
    where = d.real >= 0.5
    return [Refusal(where, NOT_STATIONARY, "Its d is not below 1/2.")] if where.any() else []


def fill_fractional_covariances(d: Block, stability: Stability, ma: Block, table: Block) -> Errors:
    """Fill a table with the autocovariances for unit noise, as `fractional.filtered_covariances` finds them."""
    precision, refusals = stability.precision, too_long_memory(d)
    table[:], rough = precision.number("nan"), filled(table, 1)[0].real + precision.number("inf")
    smooth = stability.size**2 * stability.variance
    is_hopeful = (smooth * precision.unit <= TOLERANCE) & (d.real < 0.5) & (size_of(ma) < 1e150)
    if precision is DOUBLE:
        variances, slack = _variance()(d[np.newaxis], precision)
        smooth = smooth + slack[0] / abs(variances[0])
        for at in np.flatnonzero(is_hopeful):
            rough[at] = _in_doubles(d[at : at + 1], stability.ar[:, at], ma[:, at], table[:, at])
        table *= variances
    elif precision.digits and precision.digits <= 2 * _MAX_DIGITS:
        digits = min(precision.digits - 10, _MAX_DIGITS)
        for at in np.flatnonzero(is_hopeful):
            ar_part, ma_part = (tuple(trim([1, *map(rational, side[:, at])])[1:]) for side in (stability.ar, ma))
            try:
                table[:, at] = fractional.filtered_covariances(rational(d[at]), ar_part, ma_part, len(table), digits)
                rough[at] = Decimal(10) ** -digits / precision.unit
            except ArmaError as error:
                refusals.append(Refusal(np.arange(len(d)) == at, error.message, error.hint))
    return Errors(smooth, rough, refusals)


def _in_doubles(d: Block, ar: Block, ma: Block, column: Block) -> float:
    polynomial, one, count = np.r_[1, -ar], np.ones(1), len(column)
    reach = steps_to_forget(polynomial.real, _FORGOTTEN) + len(ma)
    if reach > _MAX_REACH:
        return math.inf
    noise = rising_ratios(d, 1 - d, count + reach + 1)[:, 0]
    backwards = filtered(one, polynomial, np.r_[noise[::-1], noise[1 : reach + 1]])
    both = filtered(one, polynomial, backwards[::-1])
    ma_part = ma_autocovariances([1.0, *ma])
    column[:] = np.convolve(both, [*ma_part[:0:-1], *ma_part], mode="same")[reach : reach + count]
    gain = abs(filtered(one, polynomial.real, np.eye(1, reach + 1)[0])).sum()
    error = abs(polynomial).sum() * gain * (abs(both).max() + gain * abs(backwards).max())
    return float((1 + abs(ma).sum()) ** 2 * error / abs(column[0]) + math.sqrt(len(noise)))


@cache
def _variance() -> Bounded:
    d = sp.Dummy()
    return Bounded([d], [fractional.variance(d)], 0)
