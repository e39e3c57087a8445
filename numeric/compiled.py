"""SymPy expressions as NumPy functions in plain doubles. `engine.balls` has the guarded kind."""

from collections.abc import Callable, Sequence
from functools import cached_property

import sympy as sp

from derive.algebra.parts import parts_of
from derive.algebra.polynomials import Scalar

_DIGITS = 20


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
        needs_scipy = sp.Tuple(*self._results, *(value for _, value in self._stages)).has(sp.gamma, sp.erfinv)
        modules = "scipy" if needs_scipy else "numpy"
        function = sp.lambdify(
            self._arguments, self._results, modules, cse=lambda results: (self._stages, results), docstring_limit=0
        )
        return lambda values: function(*values)


def _prepared(expr: sp.Expr) -> sp.Expr:
    """Write dummies as cases, which broadcast, and roots of numbers as decimals, since NumPy has no long integers."""
    expr = expr.xreplace({root: root.evalf(_DIGITS) for root in expr.atoms(sp.Pow) if root.is_number})
    return expr.xreplace(
        {delta: sp.Piecewise((1, sp.Eq(*delta.args)), (0, True)) for delta in expr.atoms(sp.KroneckerDelta)}
    )
