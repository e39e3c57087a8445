"""Confirms each equation of a derivation before it may be printed.

Both sides of every link get their value from `derive.moments`, and the difference must be zero, or a multiple of the
model's own equation. An equation at a general lag is confirmed at more consecutive lags than the order of the
recursion that its two sides follow, which settles it at all lags. One that follows no such recursion lists the
`points` at which it is to be confirmed, and the handout says so.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import sympy as sp

from derive.algebra.identity import Evidence, vanishes
from derive.algebra.rootsum import SumOverRoots
from derive.algebra.special import in_normal_form
from derive.errors import ArmaError
from derive.formal import Forecast, Mse, resolve
from derive.model import Model
from derive.moments import Moments, monomials
from derive.steps.data import Equation
from derive.steps.nodes import lowered
from derive.theory.deterministic import annihilator, by_season, dummies_in


def confirm(model: Model, equations: tuple[Equation, ...]) -> Evidence:
    """Return the weakest evidence that any link rests on. Refuse if a link does not hold."""
    found = set()
    for equation in (equation for equation in equations if not equation.is_definition):
        for sides, modulo in _instances(model, equation):
            values = [_operator_applied(model, in_normal_form(resolve(model, lowered(model, x)).expr)) for x in sides]
            for left, right in pairwise(values):
                remainder = [c for c in Moments(model).remainder(left - right).values() if c != 0]
                seasons = (x for c in remainder for x in (by_season(c, model.t) if dummies_in(c) else [c]))
                found |= {vanishes(coefficient, modulo) for coefficient in seasons}
        roots = [p for p in sp.Tuple(*model.ar, *model.ma).atoms(sp.Pow) if p.free_symbols and not p.exp.is_Integer]
        if Evidence.NONE in found and roots:
            raise ArmaError(
                "steps cannot be confirmed for coefficients that hold roots of symbols", hint="Give them numbers."
            )
        if Evidence.NONE in found:
            raise ArmaError(
                f"a step of the derivation could not be confirmed, so nothing was written: {equation.sides[0]}",
                hint="This is a fault in arma-derive, not in the model.",
            )
    return Evidence.SAMPLED if Evidence.SAMPLED in found else Evidence.PROVED


def _operator_applied(model: Model, value: sp.Expr) -> sp.Expr:
    operator = sp.Symbol(model.letters.operator)
    if operator in model.parameters or not value.has(operator) or not value.has(model.y, model.e):
        return value
    return sp.Add(
        *(
            c * sp.Mul(*(variable.func(variable.args[0] - lag) for variable in variables))
            for variables, polynomial in monomials(value).items()
            for (lag,), c in sp.Poly(polynomial, operator).terms()
        )
    )


def _instances(model: Model, equation: Equation) -> Iterator[tuple[list[sp.Expr], sp.Expr | None]]:
    """Yield the sides at each lag to try, with what the equation's case sets to zero."""
    points: list[Mapping] = list(equation.points) or [{}]
    if equation.index is not None and not equation.points:
        last = max(equation.first, len(model.ma) + 1) + _order(model, equation) + 1
        points = [{equation.index: sp.Integer(lag)} for lag in range(equation.first, last + 1)]
    cases = [(point, equation.case.xreplace(point)) for point in points]
    cases = [(point, case) for point, case in cases if case is not sp.false]
    if not cases:
        raise ArmaError(f"a step of the derivation applies at no lag: {equation.sides[0]}")
    for point, case in cases:
        equalities = [part.lhs - part.rhs for part in sp.And.make_args(case) if isinstance(part, sp.Eq)]
        yield [side.xreplace(point) for side in equation.sides], equalities[0] if equalities else None


def _order(model: Model, equation: Equation) -> int:
    """Return a bound on the order of a recursion that both sides follow."""
    p, sides = len(model.ar), sp.Tuple(*equation.sides)
    if sides.has(Mse):
        p = max(p, p * (p + 1) // 2 + 1) if p <= 4 else p
    if sides.has(Forecast, model.y) and (model.intercept.has(model.t) or not model.formulas.may_be_stationary):
        p += len(annihilator(model.intercept, model.t)) - 1
    # A closed form is not assumed to have the model's roots, so it may add as many again to the order.
    is_closed = sides.has(SumOverRoots) or any(power.exp.has(equation.index) for power in sides.atoms(sp.Pow))
    return (1 + is_closed) * p
