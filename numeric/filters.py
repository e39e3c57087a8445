"""Lag polynomials applied to arrays."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from numeric.inputs import Array

_NEVER = 10**12
_ROW = 32
_FEW_ROWS, _MANY_ROWS = 16, 256
_FEW_TERMS, _FEW_OPERATIONS = 32, 4_000


def floats(values: Iterable[sp.Expr]) -> Array:
    return np.array([float(value) for value in values])


def filtered(numerator: Array, denominator: Array, inputs: Array) -> Array:
    """Apply numerator(L) / denominator(L) along each row, from rest. The denominator starts with 1.

    SciPy's filter takes a second to import, so it is called only where it is much the faster: on a few long rows.
    """
    if not inputs.size:
        return inputs
    rows, terms = inputs.size // inputs.shape[-1], np.count_nonzero(numerator) + np.count_nonzero(denominator)
    if (rows >= _MANY_ROWS and terms <= _FEW_TERMS) or inputs.size * terms <= _FEW_OPERATIONS:
        return _date_by_date(numerator, denominator, inputs)
    from scipy.signal import lfilter

    # With one coefficient below, SciPy convolves row by row in Python.
    return lfilter(numerator, np.append(denominator, 0.0), inputs, axis=-1)


def _date_by_date(numerator: Array, denominator: Array, inputs: Array) -> Array:
    length = inputs.shape[-1]
    given = np.ascontiguousarray(inputs.reshape(-1, length).T)
    result = np.zeros(given.shape, np.result_type(float, numerator, denominator, inputs))
    for lag in np.flatnonzero(numerator[:length]):
        result[lag:] += numerator[lag] * given[: length - lag]
    if terms := [(lag, c) for lag, c in enumerate(denominator.tolist()) if lag and c]:
        if result.shape[1] >= _FEW_ROWS:
            _recurse(terms, list(result))
        else:
            result.T[:] = [_recurse(terms, row) for row in result.T.tolist()]
    return np.ascontiguousarray(result.T).reshape(inputs.shape)


def _recurse(terms: list[tuple[int, float]], values: list[Any]) -> list[Any]:
    """Each value is a number, or an array that is changed in place."""
    for date in range(1, len(values)):
        for lag, c in terms:
            if lag <= date:
                values[date] -= c * values[date - lag]
    return values


def continued(polynomial: Array, start: Array, inputs: Array) -> Array:
    """Return `start` followed by the x that solve polynomial(L) x = inputs."""
    # These inputs make a filter that begins at rest pass through the start values.
    return filtered(np.ones(1), polynomial, np.hstack([filtered(polynomial, np.ones(1), start), inputs]))


def steps_to_forget(polynomial: Array, share: float) -> int:
    """Return about how long the weights of 1/polynomial(L) take to fall to `share` of their size."""
    slowest = float(np.abs(np.roots(polynomial)).max(initial=0))
    if slowest >= 1 - 1e-7:
        return _NEVER
    # Each further root may repeat the slowest, which multiplies what is left by about the number of steps.
    steps = math.log(share) / math.log(slowest) if slowest > 1e-300 else 0
    crowding = min(len(polynomial) - 2, 6) * math.log(1 + steps) / -math.log(slowest) if steps else 0
    return math.ceil(steps + crowding * (share < 1e-9)) + len(polynomial) - 1


class RunningFilter:
    """Applies numerator(L) / denominator(L) to one long series, a stretch at a time.

    SciPy's filter takes half as long as drawing the normals. If `is_tame`, so that rounding does no harm, a stretch is
    instead cut into short rows, which matrix products filter from rest. A scan then finds the state before each row.
    """

    def __init__(self, numerator: Array, denominator: Array, is_tame: bool) -> None:
        from scipy.signal import lfilter  # Slow to import.

        below = denominator if len(denominator) > 1 else np.append(denominator, 0.0)
        self._apply, order = partial(lfilter, numerator, below), max(len(numerator), len(below)) - 1
        self.state, self._by_rows = np.zeros(order), is_tame and order <= _ROW // 2
        if self._by_rows:
            self._response, self._to_state = self._apply(np.eye(_ROW), zi=np.zeros((_ROW, order)))
            self._from_state, self._step = self._apply(np.zeros((order, _ROW)), zi=np.eye(order))

    def __call__(self, values: Array, spare: Array) -> None:
        """Filter the values in place. `spare` is at least as long, and is overwritten."""
        if not self._by_rows or len(values) % _ROW:
            values[:], self.state = self._apply(values, zi=self.state)
            return
        rows, from_rest = values.reshape(-1, _ROW), spare[: len(values)].reshape(-1, _ROW)
        states, step, reach = np.empty((len(rows) + 1, len(self.state))), self._step, 1
        states[0] = self.state
        np.matmul(rows, self._to_state, out=states[1:])
        while reach < len(states) and abs(step).max() > 1e-18:
            states[reach:] += states[:-reach] @ step
            step, reach = step @ step, 2 * reach
        np.matmul(rows, self._response, out=from_rest)
        np.matmul(states[:-1], self._from_state, out=rows)
        rows += from_rest
        self.state = states[-1]
