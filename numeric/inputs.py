"""Checks the numbers and arrays that users pass in."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from derive import ArmaError, Model

Array = NDArray[np.float64]


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise ArmaError(f"expected a model, not {model!r}", hint="Make one with ARMA or parse_model.")


def in_row(index: tuple[int, ...]) -> str:
    """Return words that place a fault within an array of models."""
    return "" if not index else f" in row {int(index[0]) if len(index) == 1 else tuple(map(int, index))}"


def first_true(mask: NDArray[np.bool_]) -> tuple[int, ...]:
    return tuple(np.argwhere(mask)[0]) if mask.ndim else ()


def real_array(values: ArrayLike, what: str) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind in "cSUb":
            raise TypeError
        array = array.astype(np.float64)
    except (TypeError, ValueError):
        raise ArmaError(f"{what} must be real numbers") from None
    if not np.isfinite(array).all():
        raise ArmaError(f"{what} must be finite, and is not{in_row(first_true(~np.isfinite(array)))}")
    return array


def positive_array(values: ArrayLike, what: str) -> Array:
    array = real_array(values, what)
    if (array <= 0).any():
        raise ArmaError(f"{what} must be positive, and is not{in_row(first_true(array <= 0))}")
    return array


def common_shape(arrays: Iterable[Any]) -> tuple[int, ...]:
    shapes = [np.shape(array) for array in arrays]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise ArmaError(f"arrays of the shapes {', '.join(map(str, dict.fromkeys(shapes)))} do not broadcast") from None
