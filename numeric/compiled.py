"""SymPy expressions as Python functions, through `sympy.lambdify`."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import sympy as sp

from derive.algebra.parts import parts_of
from derive.algebra.polynomials import Scalar
from derive.theory.factorisation import MaFactor

_DIGITS = 160


class Compiled:
    """Evaluates a list of expressions, and each of their named parts once.

    `lambdify` runs the source that it prints, so every symbol is first given a name of our own.
    """

    def __init__(self, arguments: Sequence[sp.Basic], expressions: Sequence[sp.Expr]) -> None:
        parts = parts_of(expressions)
        names = {old: sp.Symbol(f"x{i}") for i, old in enumerate((*arguments, *parts))}
        self._arguments = [names[argument] for argument in arguments]
        self._stages = [(names[part], _prepared(part.value).xreplace(names)) for part in parts]
        self._results = [_prepared(expr).xreplace(names) for expr in expressions]

    @cached_property
    def on_arrays(self) -> Callable[[Sequence[Scalar]], list[Scalar]]:
        needs_scipy = sp.Tuple(*self._results, *(value for _, value in self._stages)).has(
            sp.gamma, sp.erfinv, sp.Integral
        )
        return self._lambdify("scipy" if needs_scipy else "numpy")

    @cached_property
    def in_high_precision(self) -> Callable[[Sequence[Scalar]], list[Scalar]]:
        return self._lambdify("mpmath")

    def _lambdify(self, module: str) -> Callable[[Sequence[Scalar]], list[Scalar]]:
        modules = [{"MaFactor": _ma_factor}, module]
        function = sp.lambdify(
            self._arguments, self._results, modules, cse=lambda results: (self._stages, results), docstring_limit=0
        )
        if module == "scipy" and any(
            result.has(sp.Integral) for result in (*self._results, *dict(self._stages).values())
        ):
            return lambda values: _one_at_a_time(function, values)
        return lambda values: function(*values)


def _one_at_a_time(function: Callable[..., list[Scalar]], values: Sequence[Scalar]) -> list[Scalar]:
    """Broadcast a function that holds an integral, which takes only single numbers."""
    arrays = np.broadcast_arrays(0.0, *values)
    rows = [function(*row[1:]) for row in zip(*(array.ravel().tolist() for array in arrays), strict=True)]
    return [np.reshape(column, arrays[0].shape) for column in zip(*rows, strict=True)]


def _prepared(expr: sp.Expr) -> sp.Expr:
    """Write dummies as cases, which broadcast, and roots of numbers as decimals, since NumPy has no long integers."""
    expr = expr.xreplace({root: root.evalf(_DIGITS) for root in expr.atoms(sp.Pow) if root.is_number})
    return expr.xreplace(
        {delta: sp.Piecewise((1, sp.Eq(*delta.args)), (0, True)) for delta in expr.atoms(sp.KroneckerDelta)}
    )


@np.vectorize
def _ma_factor(index: int, *covariances: float) -> float:
    return float(MaFactor(int(index), *(sp.Rational(float(c)) for c in covariances)))
