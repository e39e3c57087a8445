"""SymPy expressions as Python functions, through `sympy.lambdify`."""

from collections.abc import Callable, Sequence
from functools import cached_property

import sympy as sp

from derive.algebra.parts import parts_of
from derive.algebra.polynomials import Scalar


class Compiled:
    """Evaluates a list of expressions, and each of their named parts once.

    `lambdify` runs the source that it prints, so every symbol is first given a name of our own.
    """

    def __init__(self, arguments: Sequence[sp.Basic], expressions: Sequence[sp.Expr]) -> None:
        parts = parts_of(expressions)
        names = {old: sp.Symbol(f"x{i}") for i, old in enumerate((*arguments, *parts))}
        self._arguments = [names[argument] for argument in arguments]
        self._stages = [(names[part], part.value.xreplace(names)) for part in parts]
        self._results = [expr.xreplace(names) for expr in expressions]

    @cached_property
    def on_arrays(self) -> Callable[[Sequence[Scalar]], list[Scalar]]:
        return self._lambdify("numpy")

    @cached_property
    def in_high_precision(self) -> Callable[[Sequence[Scalar]], list[Scalar]]:
        return self._lambdify("mpmath")

    def _lambdify(self, module: str) -> Callable[[Sequence[Scalar]], list[Scalar]]:
        function = sp.lambdify(
            self._arguments, self._results, module, cse=lambda results: (self._stages, results), docstring_limit=0
        )
        return lambda values: function(*values)
