"""Rewrites the sums in and around moments, exactly, into forms for which a recursion can be bounded."""

from contextlib import suppress
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.algebra.identity import Evidence, vanishes
from derive.claims.nodes import Series
from derive.errors import ArmaError
from derive.formal import MOMENTS
from derive.model import Model
from derive.notation.reader import LAG
from derive.verify.operators import canonical
from derive.verify.values import Values

_MAX_WRITTEN_TERMS = 30


def with_plain_sums(sides: sp.Tuple, model: Model) -> sp.Tuple:
    if not sides.has(Series):
        return sides
    sides = sides.replace(_is_short, _written_out)
    sides = sides.replace(lambda x: isinstance(x, formal.Expectation) and len(x.args) == 1, _as_covariance)
    inside = {series for moment in sides.atoms(*MOMENTS) for series in moment.atoms(Series)}
    moved = {
        series: _as_the_series(series, model)
        for series in inside
        if len(series.free_symbols - set(model.parameters)) > 1
    }
    if any(new != old for old, new in moved.items()):
        sides = sides.xreplace({series: _as_the_series(series, model) for series in inside})
    sides = _without_sums_of_shocks(sides, model)
    sides = sides.replace(_holds_general_sum, _with_sums_outside)
    if model.start is None or not model.start.shocks:
        sides = sides.replace(lambda x: isinstance(x, Series), lambda x: _with_shocks_paired(x, model))
    return sides


def _is_short(node: sp.Basic) -> bool:
    count = node.args[3] - node.args[2] + 1 if isinstance(node, Series) else sp.nan
    return bool(count.is_Integer and node.args[2].is_Integer and 0 <= count <= _MAX_WRITTEN_TERMS)


def _written_out(series: Series) -> sp.Expr:
    term, counter, first, last = series.args
    return sp.Add(*(term.xreplace({counter: sp.Integer(n)}) for n in range(first, last + 1)))


def _with_shocks_paired(series: Series, model: Model) -> sp.Expr:
    """Keep the one term of a sum in which a covariance of two shocks is not zero."""
    term, counter, first, last = series.args
    for factor in sp.Mul.make_args(term):
        is_pair = isinstance(factor, formal.Covariance) and len(factor.args) == 2
        is_product = isinstance(factor, formal.Expectation) and len(factor.args) == 1 and factor.args[0].is_Mul
        shocks = factor.args if is_pair else factor.args[0].args if is_product else ()
        if len(shocks) != 2 or any(shock.func != model.e for shock in shocks) or type(series) is not Series:
            continue
        dates = [shock.args[0] for shock in shocks]
        gap = sp.expand(dates[0] - dates[1])
        if abs(slope := gap.diff(counter)) == 1:
            place = sp.expand(counter - gap / slope)
            value = (term / factor).xreplace({counter: place}) * model.sigma2
            return sp.Piecewise((value, sp.And(place >= first, sp.true if last == sp.oo else place <= last)), (0, True))
    return series


def _as_covariance(moment: formal.Expectation) -> sp.Expr:
    """Keep two infinite sums in a product apart, since each becomes a filter with a lag operator of its own."""
    (value,) = moment.args
    if not any(series.args[3] == sp.oo and _is_random(series) for series in value.atoms(Series)):
        return moment
    if value.is_Add:
        return sp.Add(*(_as_covariance(formal.Expectation(term)) for term in value.args))
    square = [value.base] * 2 if value.is_Pow and value.exp == 2 else sp.Mul.make_args(value)
    factors = [part for factor in square for part in _unnested(factor)]
    random, scale = [x for x in factors if _is_random(x)], sp.Mul(*(x for x in factors if not _is_random(x)))
    if len(random) != 2:
        return moment
    if scale.has(LAG):
        raise ArmaError("it is not clear which factor the lag operator acts on")
    return scale * (formal.Covariance(*random) + formal.Expectation(random[0]) * formal.Expectation(random[1]))


def _unnested(expr: sp.Expr) -> list[sp.Expr]:
    """Return the factors of a sum whose term holds a whole other sum that does not depend on it."""
    if not isinstance(expr, Series):
        return [expr]
    term, counter, *limits = expr.args
    inner = [x for x in sp.Mul.make_args(term) if isinstance(x, Series) and counter not in x.free_symbols]
    return [expr.func(term / inner[0], counter, *limits), inner[0]] if len(inner) == 1 else [expr]


def _holds_general_sum(node: sp.Basic) -> bool:
    if not isinstance(node, formal.Expectation | formal.Variance | formal.Covariance) or node.has(LAG, sp.oo):
        return False
    return any(sp.Tuple(*series.args[2:]).free_symbols for series in node.atoms(Series))


def _with_sums_outside(moment: formal.Formal) -> sp.Expr:
    """Take a moment of finite sums term by term."""
    first, *given = moment.args
    if isinstance(moment, formal.Expectation):
        square = [first.base] * 2 if first.is_Pow and first.exp == 2 else sp.Mul.make_args(first)
        factors = [factor for factor in square if _is_random(factor)]
        scale = sp.Mul(*(factor for factor in square if not _is_random(factor)))
    else:
        scale, factors = sp.S.One, [first, first if isinstance(moment, formal.Variance) else given.pop(0)]
    pieces = [_pieces(factor) for factor in factors]
    if None in pieces or not pieces:
        return moment
    total = sp.S.Zero
    for choice in product(*pieces):  # type: ignore[arg-type]
        weights, variables, sums = zip(*choice, strict=True)
        if isinstance(moment, formal.Expectation):
            term = formal.Expectation(sp.Mul(*variables), *given) if set(variables) != {1} else sp.S.One
        else:
            term = sp.S.Zero if 1 in variables else formal.Covariance(*variables, *given)
        term *= sp.Mul(*weights)
        for kind, *limits in (found for own in sums[::-1] for found in own if term != 0):
            term = kind(term, *limits)
        total += term
    return scale * total


def _pieces(expr: sp.Expr) -> list[tuple[sp.Expr, sp.Expr, list[tuple]]] | None:
    """Return a linear expression as weighted variables, each with the sums around it, from the innermost out."""
    if not _is_random(expr):
        return [(expr, sp.S.One, [])]
    if isinstance(expr, AppliedUndef):
        return [(sp.S.One, expr, [])]
    if isinstance(expr, Series):
        counter = sp.Dummy(integer=True)
        inner = _pieces(expr.args[0].xreplace({expr.args[1]: counter}))
        return inner and [(w, v, [*sums, (expr.func, counter, *expr.args[2:])]) for w, v, sums in inner]
    random = [arg for arg in expr.args if _is_random(arg)]
    if expr.is_Mul and len(random) == 1:
        inner, scale = _pieces(random[0]), sp.Mul(*(arg for arg in expr.args if arg not in random))
        return inner and [(scale * w, v, sums) for w, v, sums in inner]
    parts = [_pieces(arg) for arg in expr.args] if expr.is_Add else [None]
    return None if None in parts else [piece for part in parts for piece in part or ()]


def _is_random(expr: sp.Basic) -> bool:
    return expr.has(AppliedUndef, formal.Forecast, formal.ForecastError)


def _as_the_series(series: Series, model: Model) -> sp.Expr:
    """Write an infinite sum of shocks as the series less its mean, if it is proved to be that."""
    term, counter, first, last = series.args
    shocks = term.atoms(AppliedUndef)
    if last != sp.oo or len(shocks) != 1 or (shock := shocks.pop()).func != model.e:
        return series
    date = shock.args[0].xreplace({counter: first})
    now = Series(term.xreplace({shock: model.e(shock.args[0] - date + model.t)}), counter, first, last)
    if now.free_symbols - {model.t, *model.parameters} or term.xreplace({shock: sp.S.One}).has(model.t):
        return series
    with suppress(ArmaError):
        values = Values(model, {})
        left, right = canonical([values(side, {}) for side in (now, model.y(model.t) - formal.Mean())], model)
        if left == right or vanishes(left - right) is Evidence.PROVED:
            return model.y(date) - formal.Mean()
    return series


def _without_sums_of_shocks(sides: sp.Tuple, model: Model) -> sp.Tuple:
    """Take the moments of one sum of different shocks term by term, so that its length may be general."""

    def split(expr: sp.Expr) -> tuple[sp.Expr, Series] | None:
        constant, series = expr.as_independent(Series, as_Add=True)
        if not isinstance(series, Series) or constant.has(AppliedUndef, formal.Formal, LAG) or series.args[3] == sp.oo:
            return None
        term, counter = series.args[:2]
        weight, shock = term.as_independent(model.e, as_Add=False)
        is_plain = shock.func == model.e and abs(shock.args[0].diff(counter)) == 1
        is_fixed = not weight.has(AppliedUndef, LAG, formal.Forecast, formal.ForecastError, Series)
        return (constant, series.func(weight**2 * model.sigma2, *series.args[1:])) if is_plain and is_fixed else None

    rules = {}
    for moment in sides.atoms(formal.Expectation, formal.Variance) if not (model.start and model.start.shocks) else ():
        inner, *given = moment.args
        is_square = isinstance(moment, formal.Expectation) and inner.is_Pow and inner.exp == 2
        if not given and (found := split(inner.base if is_square else inner)):
            constant, variance = found
            rules[moment] = (
                constant**2 + variance if is_square else variance if isinstance(moment, formal.Variance) else constant
            )
    return sides.xreplace(rules)
