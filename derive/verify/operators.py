"""Brings expressions in the series, the shock and the lag operator to a form in which equal ones look equal.

A finite expression is written in the shocks and the oldest p values of the series, which can be anything. An infinite
one is written as a rational filter of the shocks.
"""

from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.algebra.linear import weights_of_dated
from derive.algebra.parts import expand_parts
from derive.algebra.polynomials import in_powers_of
from derive.algebra.textbook import tidy
from derive.errors import ArmaError
from derive.inference.information import Score, filter_covariance
from derive.limits import MAX_ORDER
from derive.model import Model
from derive.notation.reader import LAG
from derive.theory.lags import all_numbers, ar_polynomial, ma_polynomial
from derive.theory.stability import is_stable
from derive.verify.filters import as_operator, linear_parts, require_stable, split_filter, weight_at
from derive.verify.long_memory import in_weighted_shocks


def applied(expr: sp.Expr, model: Model) -> sp.Expr:
    """Apply the lag operator wherever it stands in a polynomial. Infinite filters stay, with the constants done."""
    if not (expr.has(LAG) and expr.has(AppliedUndef)):
        return expr
    if (expr.is_Pow and expr.exp == 2) or (expr.is_Mul and sum(x.has(AppliedUndef) for x in expr.args) > 1):
        if expr.is_Mul and any(x.has(LAG) and not x.has(AppliedUndef) for x in expr.args):
            raise ArmaError("it is not clear which factor the lag operator acts on")
        return expr.func(*(applied(arg, model) for arg in expr.args))
    if any(weight.has(LAG) and weight.has(model.t) for weight in linear_parts(expr)[0].values()):
        raise ArmaError("it is not clear whether the lag operator acts on a weight that changes with time")
    weights, constant = linear_parts(as_operator(expr))
    terms = []
    for variable, weight in (*weights.items(), (None, constant)):
        shift, top, bottom = split_filter(weight)
        require_stable(bottom, model)
        if len(bottom) == 1:
            moved = (
                c * variable.func(variable.args[0] - lag)
                if variable is not None
                else c.xreplace({model.t: model.t - lag})
                for lag, c in enumerate(top, start=shift)
            )
            terms.append(sp.Add(*moved))
        elif variable is None and weight.has(model.t):
            raise ArmaError("an infinite filter of a trend is not worked out")
        else:
            terms.append(sp.Add(*top) / sp.Add(*bottom) if variable is None else weight * variable)
    return sp.Add(*terms)


def canonical(sides: list[sp.Expr], model: Model) -> list[sp.Expr]:
    """Return the sides in variables between which the model implies no relation."""
    if not any(side.has(AppliedUndef) for side in sides):
        return sides
    if model.d != 0 and not sp.Tuple(*sides).has(sp.Sum) and _has_only_own_variables(sides, model):
        if sides[0] == sides[1]:
            return [sp.S.Zero] * 2
        if model.intercept == 0 and sp.Tuple(*sides).has(LAG, model.y):
            _require_one_base(sides)
            return in_weighted_shocks(sides, model)
    if _are_forward_filters(sides, model):
        return [side.xreplace({model.e(model.t): sp.S.One}) for side in sides]
    # An operator that stands alone on one side acts on a constant.
    sides = [applied(side, model) if side.has(AppliedUndef) else side.xreplace({LAG: sp.S.One}) for side in sides]
    if model.d != 0 or not _has_only_own_variables(sides, model):
        if _has_only_own_variables(sides, model) and not sp.Tuple(*sides).has(LAG, model.y, sp.Sum):
            return sides
        if sp.expand(sides[0] - sides[1]) == 0:
            return [sp.S.Zero] * 2
        raise ArmaError("identities are judged only in the shocks of an invertible model with short memory")
    _require_one_base(sides)
    if any(side.has(LAG) for side in sides) and (model.intercept.has(model.t) or not model.formulas.may_be_stationary):
        # The infinite filters may cancel, and leave what needs no mean.
        difference = applied(sides[0] - sides[1], model)
        sides = sides if difference.has(LAG) else [difference, sp.S.Zero]
    return _in_shocks(sides, model) if any(side.has(LAG) for side in sides) else _in_oldest_values(sides, model)


def _has_only_own_variables(sides: list[sp.Expr], model: Model) -> bool:
    return all(x.func in (model.y, model.e) for side in sides for x in side.atoms(AppliedUndef))


def _are_forward_filters(sides: list[sp.Expr], model: Model) -> bool:
    """Return whether both sides only apply a filter in the leads to the shock. They are then compared as functions."""
    shock = model.e(model.t)
    if sp.Tuple(*sides).atoms(AppliedUndef) != {shock} or any(side.xreplace({shock: 0}) != 0 for side in sides):
        return False
    bottoms = [split_filter(found.get(shock, sp.S.Zero))[2] for found in map(weights_of_dated, sides) if found]
    leads = [tuple(c / bottom[-1] for c in bottom[::-1]) for bottom in bottoms if all_numbers(bottom)]
    return len(leads) == 2 and max(map(len, leads)) > 1 and all(len(lead) == 1 or is_stable(lead) for lead in leads)


def _require_one_base(sides: list[sp.Expr]) -> None:
    if len({x.args[0].as_coeff_Add()[1] for side in sides for x in side.atoms(AppliedUndef)}) > 1:
        raise ArmaError("its dates cannot be put in order")


def _in_oldest_values(sides: list[sp.Expr], model: Model) -> list[sp.Expr]:
    reduced, start = model.reduced(), model.start
    dates = sorted({x.args[0] for side in sides for x in side.atoms(model.y)}, key=lambda date: date.as_coeff_Add()[0])
    known = start.stated(model.y, model.e) if start else {}
    first = sp.Integer(start.date + 1) if start else dates[0] + len(reduced.ar) if dates else sp.S.Zero
    count = dates[-1] - first + 1 if dates else sp.S.Zero
    if not count.is_Integer or count > 2 * MAX_ORDER:
        raise ArmaError("its dates lie too far apart")
    for date in (first + n for n in range(count)):
        past = [(c, model.y(date - lag)) for lag, c in enumerate(reduced.ar, start=1) if c != 0]
        shocks = enumerate(ma_polynomial(reduced.ma), start=model.shock_delay)
        past += [(c * model.shock_scale, model.e(date - lag)) for lag, c in shocks if c != 0]
        known[model.y(date)] = sp.expand(reduced.intercept_at(date) + sp.Add(*(c * known.get(x, x) for c, x in past)))
    return [side.xreplace(known) for side in sides]


def _in_shocks(sides: list[sp.Expr], model: Model) -> list[sp.Expr]:
    """Return each side as a constant plus its first weighted shocks, as far as it takes to tell two filters apart."""
    if not model.formulas.may_be_stationary:
        # Only the difference can be free of the levels.
        sides = [sides[0] - sides[1], sp.S.Zero]
    found = [_filter(side, model) for side in sides]
    shift, top, _ = split_filter(found[0][1] - found[1][1])
    lags = [shift] if any(top) else []
    return [
        constant + sp.Add(*(weight_at(weight, lag) * model.e(_base(sides) - lag) for lag in lags))
        for constant, weight in found
    ]


def _base(sides: list[sp.Expr]) -> sp.Expr:
    return next((x.args[0].as_coeff_Add()[1] for side in sides for x in side.atoms(AppliedUndef)), sp.S.Zero)


def _filter(expr: sp.Expr, model: Model) -> tuple[sp.Expr, sp.Expr]:
    """Return the mean of a linear expression, and the filter that it applies to the shock."""
    weights, constant = linear_parts(as_operator(expr))
    on_series, on_shock = (sp.Add(*(w for x, w in weights.items() if x.func == f)) for f in (model.y, model.e))
    reduced = model.reduced()
    if model.d != 0 or model.start is not None or model.intercept.has(model.t):
        raise ArmaError("infinite sums are not judged with long memory, initial values or a trend")
    multiple = on_series / in_powers_of(LAG, ar_polynomial(reduced.ar))
    _, top, bottom = split_filter(multiple)
    require_stable(bottom, model)
    entering = model.shock_scale * LAG**model.shock_delay * in_powers_of(LAG, ma_polynomial(reduced.ma))
    return constant + reduced.intercept * sp.Add(*top) / sp.Add(*bottom), on_shock + multiple * entering


def covariance_of_filters(kind: type, arguments: list[sp.Expr], model: Model) -> sp.Expr:
    """Return a moment of expressions that hold infinite sums."""
    _require_one_base(arguments)
    if kind is formal.Expectation and len(arguments) == 1:
        (product,) = arguments
        factors = (
            [product.base] * 2 if product.is_Pow else [x for x in sp.Mul.make_args(product) if x.has(AppliedUndef)]
        )
        if len(factors) != 2:
            return _filter(product, model)[0]
        means = sp.Mul(*(_filter(factor, model)[0] for factor in factors))
        return product / sp.Mul(*factors) * (means + covariance_of_filters(formal.Covariance, factors, model))
    if (kind, len(arguments)) not in ((formal.Variance, 1), (formal.Covariance, 2)) or model.d != 0 or model.start:
        raise ArmaError("this moment of an infinite sum is not worked out")
    parts = [split_filter(_filter(argument, model)[1]) for argument in (arguments[0], arguments[-1])]
    earliest = min(shift for shift, _, _ in parts)
    scores = [Score((*[sp.S.Zero] * (shift - earliest), *top), bottom, sp.S.Zero) for shift, top, bottom in parts]
    return model.sigma2 * expand_parts(filter_covariance(*scores))


def model_of(zero: sp.Expr, plain: Model) -> Model:
    """Return the model that sets a linear expression to zero, in the letters and with the noise of `plain`."""
    weights, constant = linear_parts(as_operator(zero))
    on_series, on_shock = (weights.get(process(plain.t), sp.S.Zero) for process in (plain.y, plain.e))
    if 0 in (on_series, on_shock):
        raise ArmaError("the equation needs both a series and a shock")
    if len(weights) > 2 or sp.Tuple(on_series, on_shock).has(plain.t):
        raise ArmaError("a model's coefficients must be constant, and its dates counted from the present")
    # Only denominators are cleared, so that a factor which both sides share stays in the model.
    clearing = sp.Mul(*{in_powers_of(LAG, split_filter(weight)[2]) for weight in (on_series, on_shock)})
    (now, ar, _), (delay, ma, _) = (split_filter(weight * clearing) for weight in (on_series, on_shock))
    if delay < now:
        raise ArmaError("a model cannot depend on a future shock")
    return replace(
        plain,
        ar=tuple(tidy(-c / ar[0]) for c in ar[1:]),
        ma=tuple(tidy(c / ma[0]) for c in ma[1:]),
        intercept=tidy(-tidy(constant * clearing).xreplace({LAG: sp.S.One}) / ar[0]),
        shock_scale=tidy(-ma[0] / ar[0]),
        shock_delay=delay - now,
    )
