"""Keeps floating point honest near the unit circle.

A formula that reads well can lose every digit in doubles when AR roots crowd the circle. The step-down recursion
gives a cheap measure of that, and the few models that fail it are worked out again in 150 digits.
"""

from collections.abc import Callable, Sequence

import mpmath
import numpy as np
from numpy.typing import NDArray

from derive import ArmaError
from derive.algebra.polynomials import Scalar
from derive.theory.levinson import step_down
from numeric.inputs import Array, in_row

# Takes one scalar or array for each input, and returns one for each column of a table.
Kernel = Callable[[Sequence[Scalar]], Sequence[Scalar]]

_DIGITS = 150
_MAX_AMPLIFICATION = 1e5


def is_doubtful(ar: Sequence[Scalar]) -> NDArray[np.bool_]:
    """Mark the models whose AR part is not stable by a margin that doubles can carry."""
    with np.errstate(all="ignore"):
        margin = np.float64(1)
        for row in step_down([np.asarray(a, dtype=float) for a in ar]):
            margin = margin * np.maximum(1 - row[-1] * row[-1], 0)
        return ~np.asarray(margin * _MAX_AMPLIFICATION > (1 + sum(np.abs(a) for a in ar)) ** 2)


def is_stable(ar: Sequence[Scalar]) -> bool:
    """Decide for one model, in high precision."""
    with mpmath.workdps(_DIGITS):
        edge = mpmath.mpf(10) ** (-_DIGITS // 2)
        return all(1 - row[-1] * row[-1] > edge for row in step_down([mpmath.mpf(a) for a in ar]))


def _has_unit_root_as_typed(ar: Sequence[Scalar]) -> bool:
    """Catch 0.7 and 0.3, whose doubles add up to a little less than 1."""
    with mpmath.workdps(_DIGITS):
        edge = mpmath.mpf(10) ** (-_DIGITS // 2)
        return any(abs(1 - row[-1] * row[-1]) < edge for row in step_down([mpmath.mpf(repr(float(a))) for a in ar]))


def require_stationary(ar: Sequence[Scalar]) -> None:
    if not is_stable(ar) or _has_unit_root_as_typed(ar):
        hint = "Give the coefficients without the polynomial's leading 1." if len(ar) > 1 and ar[0] == 1 else ""
        raise ArmaError("the model is not stationary", hint=hint)


def tabulate(
    fast: Kernel, precise: Kernel, inputs: Sequence[Array], shape: tuple[int, ...], doubtful: NDArray[np.bool_] | bool
) -> Array:
    """Return `fast`'s columns along a last axis, with the doubtful rows from `precise`."""
    with np.errstate(all="ignore"):
        columns = fast(inputs)
    table = np.empty((*shape, len(columns)))
    for at, column in enumerate(columns):
        table[..., at] = column
    spread = [np.broadcast_to(values, shape) for values in inputs]
    for index in map(tuple, np.argwhere(np.broadcast_to(doubtful, shape))):
        try:
            with mpmath.workdps(_DIGITS):
                table[index] = [float(x) for x in precise([mpmath.mpf(float(values[index])) for values in spread])]
        except ArmaError as error:
            raise ArmaError(error.message + in_row(index), hint=error.hint) from None
    return table
