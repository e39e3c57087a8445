"""The step-down recursion on a block of models: whether each is stable, and how much it magnifies rounding errors."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from derive.algebra.polynomials import Scalar
from numeric.engine.guard import Refusal
from numeric.engine.precision import DECISIVE, Block, Mask, Precision, as_typed, filled

NOT_STATIONARY = "the model is not stationary"

# A margin counts as decided when it is this many times its likely error.
_CERTAINTY = 10_000
# Only a model that magnifies errors this much can be one with a unit root that was rounded to doubles.
_ROUNDED_UNIT_ROOT = 10**11


def size_of(coefficients: Block) -> Block:
    """Return the sum of the sizes of a polynomial's coefficients, its leading 1 included."""
    return filled(coefficients, 1, 1)[0].real + abs(coefficients).sum(axis=0)


def step_down(ar: Block) -> Iterator[Block]:
    """Yield the rows of `derive.theory.levinson.step_down`, from their symmetric and antisymmetric parts.

    The textbook's division by 1 - kappa**2 gives the rows of no nearby model when kappa is near 1 or -1, and a
    cancelling MA part then magnifies the error without limit. This way they belong to a model within rounding.
    """
    row = ar
    while len(row):
        yield row
        if len(row) == 1:
            return
        kappa, ahead, back = row[-1], row[:-1], row[-2::-1]
        if len(row) == 2:
            row = ahead / (1 - kappa)
        else:
            row = (ahead + back) / (2 - 2 * kappa) + (ahead - back) / (2 + 2 * kappa)


class Stability:
    """`rows` are those of `step_down`, and `size` may include the errors of the coefficients.

    For a stable model `margin` is the product of the 1 - kappa**2: one over the variance of the AR process. For any
    other it is the first partial product that is not positive. Its own error is about size**2 rounding units.
    """

    def __init__(self, ar: Block, precision: Precision, size: Block | None = None) -> None:
        self.ar, self.precision, self.size = ar, precision, size_of(ar) if size is None else size
        self.rows, margin = list(step_down(ar)), filled(ar, 1, 1)[0]
        scales = [(1 - row[-1]) * (1 + row[-1]) for row in self.rows]
        if ar.dtype == float and all(scale.min() > 0 for scale in scales):
            margin = math.prod(scales, start=margin)
        else:
            for scale in scales:
                margin = np.where(margin.real > 0, margin * scale, margin)
        self.margin = margin
        self._edge = self.size * self.size * (_CERTAINTY * precision.unit)
        self.is_stable: Mask = margin.real > self._edge

    @cached_property
    def variance(self) -> Block:
        """The variance of the AR process for unit noise, or infinity unless it is certainly stable."""
        if self.is_stable.all():
            return 1 / self.margin.real
        return np.where(self.is_stable, 1 / self.margin.real, self.precision.number("inf"))

    @property
    def is_unstable(self) -> Mask:
        return ~self.is_stable if self.precision.is_decisive else self.margin.real < -self._edge

    def refusals(self, cause: str = NOT_STATIONARY, typed: Callable[[Precision], Block] | None = None) -> list[Refusal]:
        """Refuse also a unit root in the decimals that were typed, such as 0.7 and 0.3, whose doubles fall just short.

        `typed` gives the coefficients for those decimals, if they are not the inputs themselves.
        """
        if not self.precision.digits and self.is_stable.all():
            return []
        where = self.is_unstable
        is_close = self.is_stable & (self.margin.real < self.size**2 / _ROUNDED_UNIT_ROOT)
        if self.precision.digits and is_close.any():
            with DECISIVE.context():
                ar = typed(DECISIVE) if typed else as_typed(self.ar)
                where[is_close] = [_has_root_on_circle(column) for column in ar.T[is_close]]
        return [Refusal(where, cause)] if where.any() else []

    def after_shrinking(self, share: Scalar) -> "Stability":
        """Move every root outwards by that share, so that one on the unit circle passes."""
        powers = np.cumprod(filled(self.ar, len(self.ar), 1) - share, axis=0)
        return Stability(self.ar * powers, self.precision, self.size)


def _has_root_on_circle(ar: Block) -> bool:
    edge = DECISIVE.unit.sqrt()
    return any(abs(1 - row[-1] * row[-1]) < edge for row in step_down(ar))
