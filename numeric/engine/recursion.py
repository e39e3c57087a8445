"""Linear recursions on a block of models, and the psi weights that they give."""

import math

import numpy as np

from derive.algebra.polynomials import Scalar
from numeric.engine.guard import TOLERANCE
from numeric.engine.precision import Block, filled
from numeric.engine.stability import Stability

# From this many steps for each model, SciPy's filter beats one NumPy call for each step.
_STEPS_PER_MODEL = 24
_FIRST_STRETCH, _LONGEST_STRETCH = 1_024, 65_536
NEGLIGIBLE = 1e-300
# Only explosive weights magnify errors by more, and their errors grow no faster than they do.
_MAX_FACTOR = 10**60


def dot(left: Block, right: Block, out: Block | None = None) -> Block:
    """Return each model's sum of products."""
    if len(left) == 1:
        return np.multiply(left[0], right[0], out=out)
    return np.einsum("ij,ij->j", left, right, out=out)


def extend(ar: Block, table: Block, known: int, forced: int = 0) -> None:
    """Fill the rows after the first `known` by x_n = ar_1 x_{n-1} + ..., adding what the rows before `forced` hold."""
    count, order = len(table), len(ar)
    if not order:
        table[max(known, forced) :] = 0 * table[0]
    elif table.dtype != object and count - known > _STEPS_PER_MODEL * (table.shape[1] + 4):
        for at in range(table.shape[1]):
            _extend_one(ar[:, at], table[:, at], known, max(known, forced))
    else:
        backwards, lags = ar[::-1], np.flatnonzero((ar != 0).any(axis=1)) + 1 if order > 12 else np.arange(order)
        sparse = ar[lags - 1] if 0 < 2 * len(lags) < order else None
        for n in range(known, count):
            if n < order:
                weights, past = backwards[order - n :], table[:n]
            else:
                weights, past = (backwards, table[n - order : n]) if sparse is None else (sparse, table[n - lags])
            if n < forced:
                table[n] += dot(weights, past)
            else:
                dot(weights, past, table[n])


def _extend_one(ar: Block, values: Block, known: int, given: int) -> None:
    from scipy.signal import lfilter  # Slow to import.

    polynomial, one = np.concatenate([[1], -ar]), np.ones(1, ar.dtype)
    state = np.zeros(len(ar), ar.dtype)
    carried = np.convolve(values[:known], ar)[known - 1 :]
    state[: len(carried)] = carried
    floor, at, stretch = NEGLIGIBLE * abs(values[0]), known, _FIRST_STRETCH
    while at < len(values):
        inputs = np.zeros(min(stretch, len(values) - at), ar.dtype)
        inputs[: max(0, given - at)] = values[at : min(given, at + len(inputs))]
        values[at : at + len(inputs)], state = lfilter(one, polynomial, inputs, zi=state)
        at, stretch = at + len(inputs), min(2 * stretch, _LONGEST_STRETCH)
        if at >= given and abs(state).max() <= floor:
            values[at:] = 0
            return


def fill_weights(ar: Block, ma: Block, table: Block) -> None:
    """Fill a table with the psi weights."""
    table[0] = filled(table, 1, 1)[0]
    table[1 : len(ma) + 1] = ma[: len(table) - 1]
    extend(ar, table, 1, len(ma) + 1)


def stable_weight_factor(size: Scalar, variance: Scalar, forcing: Scalar, count: int) -> Scalar:
    """Bound the absolute error of the weights of a stable recursion.

    Each step errs by the size of its terms, which is at most size forcing sqrt(variance). The impulse response carries
    those errors on, and `count` terms of it add up to at most sqrt(count variance).
    """
    return size * forcing * variance * (math.isqrt(count) + 1)


def weight_factor(stability: Stability, table: Block, forcing: Block) -> Block:
    """Bound each weight's error against the larger of 1 and itself. `forcing` bounds the inputs and their errors."""
    factor = stable_weight_factor(stability.size, stability.variance, forcing, len(table))
    loose = ~(factor * stability.precision.unit <= TOLERANCE)
    if not loose.any():
        return factor
    # Where that says too little, as it does at a unit root, the impulse response itself is measured.
    ar, sizes = stability.ar[:, loose], abs(table[:, loose])
    response = np.empty(sizes.shape, ar.dtype)
    fill_weights(ar, ar[:0], response)
    errors = stability.size[loose] * np.maximum.accumulate(sizes) + forcing[loose]
    measured = (errors * np.cumsum(abs(response), axis=0) / (1 + sizes)).max(axis=0)
    factor[loose] = np.where(measured > _MAX_FACTOR, _MAX_FACTOR, measured) if ar.dtype == object else measured
    return factor
