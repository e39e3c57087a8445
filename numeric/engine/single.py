"""One small model at a time, where the cost of each call to NumPy would outweigh the arithmetic.

The recursions of `derive.theory` and their error bounds are traced into a function for the orders and lags in hand.
It only ever gives a result that is certain. Anything else is left to the guard.
"""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from derive.algebra.polynomials import Scalar
from derive.theory.autocovariance import convolve, ma_autocovariances
from derive.theory.levinson import ar_moments, durbin_levinson
from derive.theory.recursion import Recursion
from numeric.engine.covariances import first_count, recursion_errors
from numeric.engine.guard import TOLERANCE
from numeric.engine.precision import DOUBLE
from numeric.engine.recursion import stable_weight_factor
from numeric.engine.stability import step_down
from numeric.engine.tracing import written

MAX_COEFFICIENTS = 16
MAX_COUNT = 42
OF_WEIGHTS = ("psi", "forecast_error_variance")

_MAX_FACTOR = TOLERANCE / DOUBLE.unit

Single = Callable[..., list[float] | None]


class Pieces(NamedTuple):
    """`first` holds the first autocovariances or weights, if formulas give them. A slack adds up rounding units."""

    ar: Sequence[Scalar]
    ma: Sequence[Scalar]
    sigma2: Scalar
    coefficient_slack: Scalar = 0
    first: Sequence[Scalar] = ()
    first_slack: Scalar = 0


def single(quantity: str, count: int, arity: int, pieces: Callable[[list[Scalar]], Pieces]) -> Single:
    """Return a function of `arity` floats that gives `count` values of a quantity, or None if there is any doubt."""
    rule = _weights if quantity in OF_WEIGHTS else _moments
    try:
        function = written(arity, lambda inputs: rule(quantity, count, pieces(inputs)))
    except ZeroDivisionError:  # A root that is given as a number lies on the unit circle.
        return lambda *_: None

    def certain(*inputs: float) -> list[float] | None:
        try:
            values, scales, factor = function(*inputs)
        except (ZeroDivisionError, OverflowError):
            return None
        return values if min(scales) > 0 and factor <= _MAX_FACTOR else None

    return certain


def _stepped_down(ar: Sequence[Scalar], slack: Scalar) -> tuple[list[list[Scalar]], list[Scalar], Scalar, Scalar]:
    """Return the rows, each one's 1 - kappa**2, the size of the polynomial and the variance of its AR process."""
    rows = [row.tolist() for row in step_down(np.array(ar, dtype=object))]
    scales = [(1 - row[-1]) * (1 + row[-1]) for row in rows]
    return rows, [1, *scales], 1 + slack + sum(map(abs, ar)), abs(1 / math.prod(scales))


def _weights(quantity: str, count: int, model: Pieces) -> tuple[list[Scalar], list[Scalar], Scalar]:
    _, scales, size, variance = _stepped_down(model.ar, model.coefficient_slack)
    if model.first:
        weights, forcing = (
            Recursion(model.ar, known=model.first),
            size * (model.first_slack + sum(map(abs, model.first))),
        )
    else:
        weights, forcing = Recursion(model.ar, forcing=[1, *model.ma]), 1 + sum(map(abs, model.ma))
    values, factor = [weights[j] for j in range(count)], stable_weight_factor(size, variance, forcing, count)
    if quantity == "psi":
        return values, scales, factor
    # The MA part must be invertible, by a margin that doubles can tell.
    _, more_scales, size, variance = _stepped_down([-theta for theta in model.ma], model.coefficient_slack)
    totals = accumulate(weight * weight for weight in values)
    return [model.sigma2 * total for total in totals], scales + more_scales, 2 * factor + size * size * variance


def _moments(quantity: str, count: int, model: Pieces) -> tuple[list[Scalar], list[Scalar], Scalar]:
    ar, ma = model.ar, model.ma
    rows, scales, size, variance = _stepped_down(ar, model.coefficient_slack)
    if model.first:
        first, scale, slack = model.first, 1, model.first_slack
    else:
        ar_part, ma_part = Recursion(ar, known=ar_moments(rows, 1)[1]), ma_autocovariances([1, *ma])
        first = [convolve(ma_part, ar_part.__getitem__, k) for k in range(min(count, first_count(len(ar), len(ma))))]
        scale, slack = model.sigma2 * variance, math.prod([1 + sum(map(abs, ma))] * 2)
    gamma = Recursion(ar, known=[scale * x if quantity == "acovf" else x / first[0] for x in first])
    values, growth = [gamma[k] for k in range(count)], 1
    if quantity == "pacf":
        found = [row[-1] for row in (durbin_levinson(values) if ma else rows[::-1])]
        values = [1, *found, *[0] * count][:count]
        growth = math.prod((1 + abs(kappa)) / abs(1 - abs(kappa)) for kappa in found) if ma else 0
    smooth, rough = recursion_errors(size, variance, slack / abs(first[0]), count)
    return values, scales, smooth + rough * growth
