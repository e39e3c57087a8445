"""Proves an equation between sums of general length by matching them term by term.

Forecast errors, their variances and likelihoods are first written as the sums that define them. The weights stay
letters, so this costs the same for every model, and holds for those whose weights follow no recursion.
"""

from dataclasses import dataclass
from functools import cache

import sympy as sp

from derive import formal
from derive.algebra.field import Field
from derive.algebra.parts import expand_parts
from derive.claims.nodes import OverRoots, Series, as_series
from derive.inference.losses import LOSSES, shift_under
from derive.model import Model
from derive.notation.reader import LAG
from derive.verify.links import Link
from derive.verify.sums import with_plain_sums

_LIKELIHOODS = ("loglik", "conditional_loglik", "css")
_FORECASTS = (formal.Forecast, formal.ForecastError, formal.Mse, formal.Called)
_MAX_TERMS = 2_000


@dataclass(frozen=True)
class Matched:
    """Sides in which equal sums look equal. They are the link's own once its first index has reached `first`."""

    left: sp.Expr
    right: sp.Expr
    first: int


def matched(link: Link) -> Matched | None:
    """Return None if the link has no such sums, or has anything that could keep it from having a value."""
    model, sides, first = link.process, link.sides, 0
    for called in sides.atoms(formal.Called):
        if called.word in _LIKELIHOODS and called.free_symbols:
            if called.args[1:] != link.indices or link.signed:
                return None
            found = formal.resolve(model, called)
            ranges = [c for c in found.conditions if c.has(*link.indices)]
            if not all(isinstance(c, sp.GreaterThan) and c.lhs.is_Symbol and c.rhs.is_Integer for c in ranges):
                return None
            first = max([first, *(int(c.rhs) for c in ranges)])
            sides = sides.xreplace({called: as_series(expand_parts(found.expr))})
    if model.start is None and sides.has(*_FORECASTS, *formal.MOMENTS) and _has_own_shocks(model):
        sides = with_plain_sums(_in_shocks(sides, model), model)
    if not sides.has(Series) or sides.has(LAG, sp.oo, OverRoots) or link.divides_by_index:
        return None
    left, right = (_normal(side, 0) for side in sides)
    return Matched(left, right, first)


def _has_own_shocks(model: Model) -> bool:
    return model.formulas.can_forecast and model.formulas.innovations is model.formulas


def _in_shocks(sides: sp.Tuple, model: Model) -> sp.Tuple:
    def error(horizon: sp.Expr, origin: sp.Expr) -> sp.Expr:
        j = sp.Dummy(integer=True)
        return Series(formal.Psi(j) * model.innovation_at(origin + horizon - j), j, 0, horizon - 1)

    def variance(horizon: sp.Expr) -> sp.Expr:
        j = sp.Dummy(integer=True)
        return model.sigma2 * model.shock_scale**2 * Series(formal.Psi(j) ** 2, j, 0, horizon - 1)

    def written(node: sp.Basic) -> sp.Basic:
        match node:
            case formal.Expectation(args=(value, origin)) if value.func == model.y:
                return value - error(value.args[0] - origin, origin)
            case formal.Variance(args=(value, origin)) if value.func == model.y:
                return variance(value.args[0] - origin)
            case formal.Forecast(args=(horizon, origin)):
                return model.y(origin + horizon) - error(horizon, origin)
            case formal.ForecastError(args=(horizon, origin)):
                return error(horizon, origin)
            case formal.Mse(args=(horizon,)):
                return variance(horizon)
            case formal.Called(args=(word, horizon, *weights)) if word.name in LOSSES:
                shift = shift_under(LOSSES[word.name], weights, sp.sqrt(variance(horizon)))
                return written(formal.Forecast(horizon, model.t)) + shift
        return node

    return sides.replace(lambda node: isinstance(node, formal.Formal), written)


@cache
def _counter(depth: int) -> sp.Dummy:
    return sp.Dummy(integer=True, nonnegative=True)


def _normal(expr: sp.Basic, depth: int) -> sp.Basic:
    """Write each sum as a combination of sums of single products, all counted from 0 with the letter of their depth."""
    if not expr.args:
        return expr
    if not isinstance(expr, Series):
        value = expr.func(*(_normal(arg, depth) for arg in expr.args))
        return _split_power(value) if value.is_Pow and not value.exp.is_number else value
    term, own, first, last = expr.args
    counter = _counter(depth)
    runs_back = any(weight.args[0].diff(own).is_negative for weight in term.atoms(formal.Psi, formal.Pi))
    term = _normal(term.xreplace({own: last - counter if runs_back else first + counter}), depth + 1)
    field = Field([term], max_terms=_MAX_TERMS)
    top, bottom = (field.expression(side) for side in (field(term).numerator, field(term).denominator))
    total = sp.S.Zero
    for product in sp.Add.make_args(top):
        factors = sp.Mul.make_args(product / bottom)
        varying = sp.Mul(*(factor for factor in factors if counter in factor.free_symbols))
        weight = sp.Mul(*(factor for factor in factors if counter not in factor.free_symbols))
        total += weight * Series(varying, counter, 0, sp.expand(last - first))
    return total


def _split_power(power: sp.Pow) -> sp.Expr:
    """Write (-a)**(j + 1) as -a (-1)**j a**j, if the exponent is a whole number."""
    steps = sp.Add.make_args(sp.expand(power.exp))
    if not all(step.is_integer for step in steps):
        return power
    return sp.Mul(*(factor**step for factor in sp.Mul.make_args(power.base) for step in steps))
