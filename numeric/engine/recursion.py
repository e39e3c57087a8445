"""Linear recursions on a block of models, and the psi weights that they give."""

import math

import numpy as np

from derive import ArmaError
from derive.algebra.polynomials import Scalar
from numeric.engine.guard import TOLERANCE
from numeric.engine.precision import Block, filled
from numeric.engine.stability import Stability

# From this many steps for each model, SciPy's filter beats one NumPy call for each step.
_STEPS_PER_MODEL = 24
_FIRST_STRETCH, _LONGEST_STRETCH = 1_024, 65_536
# A leap can magnify rounding errors by its gain more than single steps do, so that must be small.
_LEAP, _MAX_LEAP_ORDER, _MAX_LEAP_GAIN = 512, 16, 128
NEGLIGIBLE = 1e-300
# Only explosive weights magnify errors by more, and their errors grow no faster than they do.
_MAX_FACTOR = 10**60
_MAX_DECIMAL_OPERATIONS = 20_000_000


def dot(left: Block, right: Block, out: Block | None = None) -> Block:
    """Return each model's sum of products."""
    if len(left) == 1:
        return np.multiply(left[0], right[0], out=out)
    return np.einsum("ij,ij->j", left, right, out=out)


def require_affordable(table: Block, operations: int) -> None:
    """Refuse a table in decimals whose rows, at that many operations each, would take more than some seconds."""
    if table.dtype == object and len(table) * operations > _MAX_DECIMAL_OPERATIONS:
        raise ArmaError(
            f"this model needs high precision, which at its order is too slow for {len(table) - 1:,} lags",
            hint=f"Ask for up to {_MAX_DECIMAL_OPERATIONS // operations - 2:,} lags.",
        )


def extend(ar: Block, table: Block, known: int, forced: int = 0) -> None:
    """Fill the rows after the first `known` by x_n = ar_1 x_{n-1} + ..., adding what the rows before `forced` hold."""
    count, order = len(table), len(ar)
    if not order:
        table[max(known, forced) :] = 0 * table[0]
    elif table.dtype != object and count - known > _STEPS_PER_MODEL * (table.shape[1] + 10):
        for at in range(table.shape[1]):
            _extend_one(ar[:, at], table[:, at], known, max(known, forced))
    else:
        backwards, lags = ar[::-1], np.flatnonzero((ar != 0).any(axis=1)) + 1 if order > 12 else np.arange(order)
        sparse = ar[lags - 1] if 0 < 2 * len(lags) < order else None
        require_affordable(table, order if sparse is None else len(lags))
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
    may_leap = ar.dtype == float and len(ar) <= _MAX_LEAP_ORDER
    while at < len(values):
        inputs = np.zeros(min(stretch, len(values) - at), ar.dtype)
        inputs[: max(0, given - at)] = values[at : min(given, at + len(inputs))]
        values[at : at + len(inputs)], state = lfilter(one, polynomial, inputs, zi=state)
        at, stretch = at + len(inputs), min(2 * stretch, _LONGEST_STRETCH)
        if at >= given and abs(state).max() <= floor:
            values[at:] = 0
            return
        if at >= given and may_leap and len(values) - at >= _LEAP * (len(ar) + 4):
            basis, step = lfilter(one, polynomial, np.zeros((len(ar), _LEAP)), zi=np.eye(len(ar)))
            if may_leap := abs(basis).sum(axis=0).max() * abs(polynomial).sum() <= _MAX_LEAP_GAIN:
                return _leap(basis, step, state, values[at:], floor)


def _leap(basis: Block, step: Block, state: Block, values: Block, floor: float) -> None:
    """Fill each stretch as a mix of the solutions in `basis`. Unlike single steps, these do not wait for each other.

    `step` takes the filter's state over one stretch.
    """
    for at in range(0, len(values), _LONGEST_STRETCH):
        part, states, power = values[at : at + _LONGEST_STRETCH], state[np.newaxis], step
        while len(states) * _LEAP < len(part):
            states, power = np.concatenate([states, states @ power]), power @ power
        whole, rest = divmod(len(part), _LEAP)
        np.matmul(states[:whole], basis, out=part[: whole * _LEAP].reshape(whole, _LEAP))
        part[whole * _LEAP :] = states[min(whole, len(states) - 1)] @ basis[:, :rest]
        state = states[-1] @ step
        if abs(state).max() <= floor:
            values[at + len(part) :] = 0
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


def _reach(ar: Block, count: int) -> float:
    """Bound the summed sizes of `count` terms of the impulse response, by a geometric series for each root."""
    if not np.isfinite(ar).all():
        return math.inf
    rates = abs(np.roots([1, *-ar]))
    return float(np.prod(np.fmin(count, 1 / abs(1 - rates)) * np.maximum(rates, 1) ** count))


def weight_factor(stability: Stability, table: Block, forcing: Block) -> Block:
    """Bound each weight's error against the larger of 1 and itself. `forcing` bounds the inputs and their errors."""
    factor = stable_weight_factor(stability.size, stability.variance, forcing, len(table))
    loose = ~(factor * stability.precision.unit <= TOLERANCE)
    if not loose.any():
        return factor
    if table.dtype == float and len(table) > _FIRST_STRETCH:
        # The largest weight is often far below its bound, and costs little to find.
        errors = stability.size * np.maximum(table.max(axis=0), -table.min(axis=0)) + forcing
        factor = np.fmin(factor, errors * np.sqrt(len(table) * stability.variance))
        if len(stability.ar) <= _MAX_LEAP_ORDER:
            for at in np.flatnonzero(~(factor * stability.precision.unit <= TOLERANCE)):
                factor[at] = errors[at] * _reach(stability.ar[:, at], len(table))
        if not (loose := ~(factor * stability.precision.unit <= TOLERANCE)).any():
            return factor
    # Where that says too little, as it does at a unit root, the impulse response itself is measured.
    ar, sizes = stability.ar[:, loose], abs(table[:, loose])
    response = np.empty(sizes.shape, ar.dtype)
    fill_weights(ar, ar[:0], response)
    errors = stability.size[loose] * np.maximum.accumulate(sizes) + forcing[loose]
    measured = (errors * np.cumsum(abs(response), axis=0) / (1 + sizes)).max(axis=0)
    factor[loose] = np.where(measured > _MAX_FACTOR, _MAX_FACTOR, measured) if ar.dtype == object else measured
    return factor
