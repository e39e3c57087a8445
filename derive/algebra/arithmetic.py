"""Runs a computation in the best arithmetic that its inputs allow: decimals, rational functions, or named parts."""

from collections.abc import Callable, Sequence

import mpmath
import sympy as sp

from derive.algebra.field import Field, TooLarge
from derive.algebra.numbers import DIGITS
from derive.algebra.parts import Part, named
from derive.algebra.polynomials import Scalar
from derive.algebra.textbook import textbook

# Applied to every intermediate value, with a name for it.
Namer = Callable[[str, Scalar], Scalar]

_MAX_WORKING_TERMS = 1_500
_MAX_PRINTED_TERMS = 80
_DECIMAL_DIGITS = 15


def unnamed(name: str, value: Scalar) -> Scalar:
    return value


def worked_out(
    inputs: Sequence[sp.Expr], compute: Callable[[list[Scalar], Namer], Sequence[Scalar]], letter: str = "r"
) -> list[sp.Expr]:
    """Return what `compute` makes of the inputs with + - * /: in textbook form while that is short, else staged.

    >>> a = sp.Symbol("a")
    >>> worked_out([a], lambda x, name: [(1 - x[0] * x[0]) / (1 + x[0])])
    [1 - a]
    """
    if any(value.has(sp.Float) for value in inputs) and all(value.is_number for value in inputs):
        with mpmath.workdps(DIGITS):
            results = compute([mpmath.mpf(value.evalf(DIGITS)) for value in inputs], unnamed)
            return [sp.Float(result, _DECIMAL_DIGITS) for result in results]
    if not any(value.has(Part) for value in inputs):
        try:
            field = Field(inputs, max_terms=_MAX_WORKING_TERMS)
            results = compute(field.all(inputs), unnamed)
            return [textbook(field.constant(0) + result, _MAX_PRINTED_TERMS) for result in results]
        except TooLarge:
            pass
    return [sp.S(result) for result in compute([named(f"{letter}_{i}", x) for i, x in enumerate(inputs)], named)]


def inverse(matrix: Sequence[Sequence[Scalar]], name: Namer = unnamed) -> list[list[Scalar]]:
    """Invert a positive definite matrix by sweeping its pivots. A singular one raises ZeroDivisionError."""
    rows, size = [list(row) for row in matrix], len(matrix)
    for k in range(size):
        pivot, line = rows[k][k], rows[k][:]
        if pivot is sp.S.Zero:
            raise ZeroDivisionError
        for i in range(size):
            for j in range(i, size):
                if k in (i, j):
                    value = -1 / pivot if i == j else line[i + j - k] / pivot
                else:
                    value = rows[i][j] - line[i] * line[j] / pivot
                rows[i][j] = rows[j][i] = name(f"s_{k + 1}_{i + 1}_{j + 1}", value)
    return [[-value for value in row] for row in rows]
