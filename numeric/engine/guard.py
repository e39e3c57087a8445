"""Runs a kernel over an array of models, and repeats in higher precision whatever it cannot vouch for.

No one formula is safe in doubles. So a kernel fills a table and says, for each model, by what factor it may have
magnified a rounding error. Models for which that is too much climb a ladder of precisions, on the same kernel.

A derivative is asked for by giving one input the imaginary part `STEP`. In floating point the imaginary part of the
table is then `STEP` times the derivative, with no subtraction to lose digits. In decimals it comes from a central
difference so narrow that its error lies far below the last digit of a double.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from derive import ArmaError
from derive.algebra.polynomials import Scalar
from numeric.engine.precision import DOUBLE, FINER, Block, Mask, Precision
from numeric.inputs import Whole, in_row

# Results are promised to 1e-9. The bounds leave out small constant factors, and this makes room for them.
TOLERANCE = 2e-10
STEP = 2.0**-200

_BLOCK_MODELS = 7_000
_BLOCK_VALUES = 2_000_000
_DECIMAL_VALUES = 100_000


class Refusal(NamedTuple):
    where: Mask
    cause: str
    hint: str = ""


class Doubt(NamedTuple):
    """`factor` times the rounding unit bounds each model's relative error. It is NaN or infinite if nothing does."""

    factor: Scalar
    refusals: Sequence[Refusal] = ()


# Fills its second argument, which has a row for each result, from its first, which has a row for each input.
Kernel = Callable[[Block, Block, Precision], Doubt]


@dataclass(frozen=True)
class Table:
    """`height` counts the results of one model, and `workspace` the further numbers that the kernel holds for it."""

    kernel: Kernel
    height: int
    workspace: int = 0
    lenient: bool = False

    def over(self, inputs: Sequence[Block], shape: tuple[int, ...], rows: Whole | None = None) -> Block:
        """Return the results along a last axis, or else just those of `rows`, which broadcasts against `shape`.

        Each input has a last axis for its numbers, and the axes before it broadcast to `shape`.
        """
        size, dtype = math.prod(shape), np.result_type(float, *inputs)
        picker = None if rows is None else _Picker(rows, shape)
        result = np.empty((self.height if picker is None else picker.height, size), dtype)
        width = max(1, min(_BLOCK_MODELS, _BLOCK_VALUES // (1 + self.workspace + self.height * (rows is not None))))
        for start in range(0, size, width):
            span = slice(start, min(start + width, size))
            given = _gathered(inputs, shape, span, dtype)
            table = result[:, span] if picker is None else np.empty((self.height, given.shape[1]), dtype)
            with np.errstate(all="ignore"):
                self._fill(given, table, shape, start)
            if picker is not None:
                result[:, span] = picker.taken(table, span)
        return result.T.reshape(*shape, self.height) if picker is None else picker.arranged(result)

    def _fill(self, given: Block, table: Block, shape: tuple[int, ...], start: int) -> None:
        def unsettled(doubt: Doubt, precision: Precision, columns: NDArray[np.intp]) -> NDArray[np.intp]:
            is_open = ~np.asarray(doubt.factor * precision.unit <= TOLERANCE, dtype=bool)
            if not doubt.refusals and not is_open.any():
                return columns[:0]
            for where, cause, hint in sorted(doubt.refusals, key=lambda refusal: refusal.where.argmax()):
                refuse(columns[where], cause, hint)
                is_open = is_open & ~where
            return columns[np.broadcast_to(is_open, columns.shape)]

        def refuse(columns: NDArray[np.intp], cause: str, hint: str = "") -> None:
            if len(columns) and not self.lenient:
                raise ArmaError(cause + in_row(np.unravel_index(start + columns[0], shape) if shape else ()), hint=hint)
            table[:, columns] = np.nan * (1 + 1j if np.iscomplexobj(table) else 1)

        def attempt(columns: NDArray[np.intp], precision: Precision) -> NDArray[np.intp]:
            with precision.context():
                table[:, columns], doubt = self._finely(given[:, columns], precision)
                return unsettled(doubt, precision, columns)

        left = np.arange(given.shape[1])
        left = unsettled(self._run(given, table, DOUBLE), DOUBLE, left)
        if self.lenient:
            is_missing = np.asarray(~np.isfinite(given).all(axis=0))
            refuse(np.flatnonzero(is_missing), "")
            left = left[~is_missing[left]]
        for precision in FINER:
            if not len(left):
                return
            room = _DECIMAL_VALUES if precision.digits else _BLOCK_VALUES
            width = max(1, room // (self.height + self.workspace))
            left = np.concatenate([attempt(left[at : at + width], precision) for at in range(0, len(left), width)])
        refuse(left, "the result is undefined or cannot be found accurately")

    def _run(self, given: Block, table: Block, precision: Precision) -> Doubt:
        doubt = self.kernel(given, table, precision)
        # Cancellation that costs a value the factor k can cost its derivative k**2.
        return doubt._replace(factor=doubt.factor**2) if given.dtype.kind == "c" else doubt

    def _finely(self, given: Block, precision: Precision) -> tuple[Block, Doubt]:
        def at(numbers: Block) -> tuple[Block, Doubt]:
            table = np.empty((self.height, numbers.shape[1]), numbers.dtype)
            return table, self._run(numbers, table, precision)

        if not (precision.digits and np.iscomplexobj(given)):
            return at(precision.lift(given))
        direction = given.imag / STEP
        gap = 1e-20 * np.maximum((abs(given.real) * (direction != 0)).max(axis=0), 1e-10)
        centre, shift = precision.lift(given.real), precision.lift(direction) * precision.lift(gap)
        (above, doubt), (below, other) = at(centre + shift), at(centre - shift)
        slopes = ((above - below) / (2 * precision.lift(gap))).astype(float)
        factor = (doubt.factor + other.factor) * Decimal("1e3") / precision.lift(gap)
        values = ((above + below) / 2).astype(float)
        return values + 1j * STEP * slopes, Doubt(factor, [*doubt.refusals, *other.refusals])


def _gathered(inputs: Sequence[Block], shape: tuple[int, ...], span: slice, dtype: np.dtype) -> Block:
    """Copy the inputs of some models, without spelling out any broadcast in full."""
    given, at = np.empty((sum(array.shape[-1] for array in inputs), span.stop - span.start), dtype), 0
    for array in inputs:
        count = array.shape[-1]
        if array.size == count or not count:
            given[at : at + count] = array.reshape(count, 1)
        elif array.shape[:-1] == shape and (array.ndim == 2 or array.flags.c_contiguous):
            given[at : at + count] = array.reshape(-1, count)[span].T
        else:
            index = np.unravel_index(np.arange(span.start, span.stop), shape)
            given[at : at + count] = np.broadcast_to(array, (*shape, count))[index].T
        at += count
    return given


class _Picker:
    """Keeps only the wanted rows of each block, so that a far lag of many models needs no table of all the lags."""

    def __init__(self, rows: Whole, models: tuple[int, ...]) -> None:
        shape = np.broadcast_shapes(rows.shape, models)
        rows = rows.reshape((1,) * (len(shape) - rows.ndim) + rows.shape)
        varies = [False] * (len(shape) - len(models)) + [length != 1 for length in models]
        self._order = sorted(range(len(shape)), key=varies.__getitem__)
        self._shape = [shape[axis] for axis in self._order]
        self.height = math.prod(self._shape[: varies.count(False)])
        self._is_paired = rows.size != self.height
        moved = rows.transpose(self._order)
        self._rows = (
            np.broadcast_to(moved, self._shape).reshape(self.height, math.prod(models))
            if self._is_paired
            else moved.ravel()
        )

    def taken(self, table: Block, span: slice) -> Block:
        return np.take_along_axis(table, self._rows[:, span], axis=0) if self._is_paired else table[self._rows]

    def arranged(self, result: Block) -> Block:
        return result.reshape(self._shape).transpose([self._order.index(n) for n in range(len(self._order))])[()]
