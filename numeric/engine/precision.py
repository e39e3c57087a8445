"""The kinds of number that a kernel can run on, from doubles to long decimals.

Decimals serve for high precision because their context belongs to one thread, and NumPy can hold them as objects.
"""

import decimal
from contextlib import AbstractContextManager
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from derive.algebra.polynomials import Scalar

# One column for each model. Its entries are floats, complex numbers that carry a derivative, or decimals.
Block = NDArray[Any]
Mask = NDArray[np.bool_]

_DECISIVE_DIGITS = 160


@dataclass(frozen=True)
class Precision:
    """`unit` is the largest relative error of one rounding. `digits` is 0 for the machine's own numbers."""

    unit: Scalar
    dtype: Any = object
    digits: int = 0

    @property
    def is_decisive(self) -> bool:
        """Whether what cannot be told from zero in this precision is taken to be zero."""
        return self.digits >= _DECISIVE_DIGITS

    def context(self) -> AbstractContextManager:
        """Make a division by zero give infinity or NaN, which the guard then sees."""
        return decimal.localcontext(
            decimal.Context(prec=self.digits or 28, traps=[], Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
        )

    def lift(self, doubles: Block) -> Block:
        """Convert without rounding."""
        if self.digits:
            return np.asarray(np.frompyfunc(Decimal, 1, 1)(doubles))
        return doubles.astype(np.result_type(self.dtype, doubles), copy=False)

    def number(self, constant: sp.Expr | str) -> Scalar:
        text = constant if isinstance(constant, str) else _text(constant, self.digits + 25)
        return Decimal(text) if self.digits else self.dtype(text)


def _text(constant: sp.Expr, digits: int) -> str:
    value = constant.evalf(digits, maxn=4 * digits)
    if value.is_infinite:
        return "-inf" if value == -sp.oo else "inf"
    return str(value) if value.is_Number else "nan"


def _decimals(digits: int) -> Precision:
    return Precision(Decimal(f"1e{1 - digits}"), digits=digits)


DOUBLE = Precision(2.0**-53, float)
EXTENDED = Precision(float(np.finfo(np.longdouble).eps) / 2, np.longdouble)
DECISIVE = _decimals(_DECISIVE_DIGITS)
# On Windows and on Apple's processors a long double is no longer than a double.
FINER = (*[EXTENDED] * (EXTENDED.unit < DOUBLE.unit), _decimals(40), DECISIVE, _decimals(640), _decimals(2560))


def as_typed(numbers: Block) -> Block:
    """Return the decimals of up to 15 digits that give the same doubles, where there are such."""

    def typed(number: Decimal) -> Decimal:
        text = f"{float(number):.15g}"
        return Decimal(text) if float(text) == float(number) else number

    return np.asarray(np.frompyfunc(typed, 1, 1)(numbers))


def rational(number: Decimal) -> sp.Rational:
    return sp.Rational(*number.as_integer_ratio())


def filled(like: Block, rows: int, value: int = 0) -> Block:
    """Return a block of that many rows, with the columns and the kind of number of another."""
    return np.full((rows, like.shape[1]), Decimal(value) if like.dtype == object else value, dtype=like.dtype)


def root(values: Scalar) -> Scalar:
    return np.sqrt(values) if isinstance(values, np.ndarray) else values**0.5
