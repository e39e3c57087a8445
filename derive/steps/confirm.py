"""Confirms each equation of a derivation before it may be printed.

Both sides of every link get their value from `derive.moments`, and the difference must be zero, or a multiple of the
model's own equation. An equation at a general lag is confirmed at more consecutive lags than the order of the
recursion that its two sides follow, which settles it at all lags.
"""

from collections.abc import Iterator
from itertools import pairwise

import sympy as sp

from derive.algebra.identity import Evidence, vanishes
from derive.algebra.rootsum import SumOverRoots
from derive.errors import ArmaError
from derive.formal import resolve
from derive.model import Model
from derive.moments import Moments
from derive.steps.data import Equation


def confirm(model: Model, equations: tuple[Equation, ...]) -> Evidence:
    """Return the weakest evidence that any link rests on. Refuse if a link does not hold."""
    found = set()
    for equation in equations:
        for sides, modulo in _instances(model, equation):
            values = [resolve(model, side).expr for side in sides]
            for left, right in pairwise(values):
                remainder = Moments(model).remainder(left - right)
                found |= {vanishes(coefficient, modulo) for coefficient in remainder.values() if coefficient != 0}
        if Evidence.NONE in found:
            raise ArmaError(
                f"a step of the derivation could not be confirmed, so nothing was written: {equation.sides[0]}",
                hint="This is a fault in arma-derive, not in the model.",
            )
    return Evidence.SAMPLED if Evidence.SAMPLED in found else Evidence.PROVED


def _instances(model: Model, equation: Equation) -> Iterator[tuple[list[sp.Expr], sp.Expr | None]]:
    """Yield the sides at each lag to try, with what the equation's case sets to zero."""
    points: list[dict] = [{}]
    if equation.index is not None:
        # A closed form is not assumed to have the model's roots, so it may add as many again to the order.
        is_closed = any(
            side.has(SumOverRoots) or any(p.exp.has(equation.index) for p in side.atoms(sp.Pow))
            for side in equation.sides
        )
        last = max(equation.first, len(model.ma) + 1) + (1 + is_closed) * len(model.ar) + 1
        points = [{equation.index: sp.Integer(lag)} for lag in range(equation.first, last + 1)]
    cases = [(point, equation.case.xreplace(point)) for point in points]
    cases = [(point, case) for point, case in cases if case is not sp.false]
    if not cases:
        raise ArmaError(f"a step of the derivation applies at no lag: {equation.sides[0]}")
    for point, case in cases:
        equalities = [part.lhs - part.rhs for part in sp.And.make_args(case) if isinstance(part, sp.Eq)]
        yield [side.xreplace(point) for side in equation.sides], equalities[0] if equalities else None
