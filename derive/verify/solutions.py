"""Solves the equations in the parameters that stand beside a claim, so that it can be judged on each solution."""

from collections.abc import Sequence

import sympy as sp

from derive.errors import ArmaError
from derive.verify.verdict import Assignment


def solutions(zeros: Sequence[sp.Expr], parameters: Sequence[sp.Symbol]) -> list[Assignment]:
    """Return substitutions that together reach every point at which all the expressions are zero.

    >>> a, b = sp.symbols("a b")
    >>> solutions([a**2 + 4 * b], [a, b])
    [{b: -a**2/4}]
    """
    if not zeros:
        return [{}]
    top = sp.numer(sp.cancel(zeros[0]))
    if top == 0:
        return solutions(zeros[1:], parameters)
    if not top.is_polynomial(*parameters):
        raise ArmaError("a condition beside it is an equation that could not be solved")
    found = []
    for factor, _ in sp.factor_list(top)[1]:
        solved = _solved(factor, parameters)
        for rest in solutions([zero.xreplace(solved) for zero in zeros[1:]], parameters):
            found.append({symbol: value.xreplace(rest) for symbol, value in solved.items()} | rest)
    return found


def _solved(factor: sp.Expr, parameters: Sequence[sp.Symbol]) -> Assignment:
    """Solve for a parameter whose weight is a number, so that no solution is lost by dividing."""
    for symbol in reversed(parameters):
        weight = factor.diff(symbol)
        if weight.is_Rational and weight != 0:
            return {symbol: sp.expand(symbol - factor / weight)}
    raise ArmaError("a condition beside it is an equation that could not be solved")
