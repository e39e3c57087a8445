"""Checks the numbers and arrays that users pass in."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from derive import ArmaError
from derive.limits import MAX_LAG

Array = NDArray[np.float64]
Whole = NDArray[np.int64]
Invalid = Literal["raise", "nan"]

# For what a recursion gives, as against a formula that is derived for the lag.
MAX_LAGS = 10_000_000


def is_lenient(invalid: Invalid) -> bool:
    if invalid not in ("raise", "nan"):
        raise ArmaError(f'invalid is "raise" or "nan", not {invalid!r}')
    return invalid == "nan"


def in_row(index: tuple[Any, ...]) -> str:
    """Return words that place a fault within an array of models."""
    return "" if not index else f" in row {int(index[0]) if len(index) == 1 else tuple(map(int, index))}"


def without(array: Array, bad: NDArray[np.bool_], cause: str, lenient: bool, by_row: bool = False) -> Array:
    """Refuse the first bad value, or if `lenient` put NaN for each. With `by_row`, the last axis lies within a row."""
    if not bad.any():
        return array
    if lenient:
        return np.where(bad, np.nan, array)
    index = np.unravel_index(bad.argmax(), bad.shape) if bad.ndim else ()
    raise ArmaError(cause + in_row(index[:-1] if by_row else index))


def real_array(values: ArrayLike, what: str, lenient: bool = False, by_row: bool = False) -> Array:
    """Return doubles, which may be the caller's own array. What is masked counts as NaN."""
    try:
        array = np.asarray(values)
        if array.dtype == object and not any(x is None or isinstance(x, str | bytes) for x in array.flat):
            array = array.astype(complex)
        if array.dtype.kind not in "fiuc":
            raise TypeError
    except (TypeError, ValueError, OverflowError):
        raise ArmaError(f"{what} must be real numbers") from None
    if isinstance(values, np.ma.MaskedArray):
        array = np.where(values.mask, np.nan, array)
    array = np.atleast_1d(array) if by_row else array
    if array.dtype.kind == "c":
        array = without(array.real, array.imag != 0, f"{what} must be real, and is not", lenient, by_row)
    array = array.astype(np.float64, copy=False)
    # The least and the greatest show any NaN or infinity, and take no memory.
    if array.size and not -np.inf < array.min() <= array.max() < np.inf:
        array = without(array, ~np.isfinite(array), f"{what} must be finite, and is not", lenient, by_row)
    return array


def positive_array(values: ArrayLike, what: str, lenient: bool = False) -> Array:
    array = real_array(values, what, lenient)
    return without(array, array <= 0, f"{what} must be positive, and is not", lenient)


def whole_numbers(values: ArrayLike, most: int = MAX_LAG) -> Whole:
    array = real_array(values, "a lag or horizon")
    wholes = array.astype(np.int64) if not array.size or abs(array).max() <= most else None
    if wholes is None or (wholes != array).any():
        raise ArmaError(f"a lag or horizon must be a whole number, of size {most:,} at most")
    return wholes


def common_shape(arrays: Iterable[Any], trailing: int = 0) -> tuple[int, ...]:
    """Return the shape that the arrays broadcast to, but for that many of their last axes."""
    shapes = list(dict.fromkeys(np.shape(array)[: -trailing or None] for array in arrays))
    try:
        return shapes[0] if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        raise ArmaError(f"arrays of the shapes {', '.join(map(str, shapes))} do not broadcast") from None
