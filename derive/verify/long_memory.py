"""Compares linear filters of a series with long memory, as polynomials in (1 - L)**d with rational coefficients."""

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra.identity import Evidence, vanishes
from derive.algebra.polynomials import in_powers_of
from derive.errors import ArmaError
from derive.model import Model
from derive.notation.reader import LAG
from derive.theory.lags import ar_polynomial, ma_polynomial
from derive.verify.filters import as_operator, linear_parts, require_stable, split_filter, weight_at

_DIFFERENCE = sp.Dummy("D")
_POWERS = (-1, 0, 1)
_LAGS_TRIED = 30


def in_weighted_shocks(sides: list[sp.Expr], model: Model) -> list[sp.Expr]:
    """Return each side as a constant, plus the first weighted shock at which the two differ, if they do."""
    if model.intercept != 0:
        raise ArmaError("with long memory, identities are judged only about the mean")
    (base,) = {x.args[0].as_coeff_Add()[1] for side in sides for x in side.atoms(AppliedUndef)}
    constants, filters = zip(*(_filter(side, model) for side in sides), strict=True)
    gaps = {power: filters[0][power] - filters[1][power] for power in _POWERS}
    shifts = [split_filter(gap)[0] for gap in gaps.values() if vanishes(gap) is not Evidence.PROVED]
    if not shifts:
        return list(constants)
    for lag in range(min(shifts), min(shifts) + _LAGS_TRIED):
        if vanishes(_weight(gaps, lag, model.d)) is Evidence.NONE:
            shock = model.e(base - lag)
            return [c + _weight(found, lag, model.d) * shock for c, found in zip(constants, filters, strict=True)]
    raise ArmaError("its filters could not be told apart")


def _filter(side: sp.Expr, model: Model) -> tuple[sp.Expr, dict[int, sp.Expr]]:
    """Return the constant, and the rational filter that each power of the fractional difference has on the shock."""
    weights, constant = linear_parts(as_operator(side))
    if constant.has(LAG):
        raise ArmaError("with long memory, a filter of a constant is not worked out")
    formulas = model.formulas
    ar, ma = in_powers_of(LAG, ar_polynomial(formulas.ar)), in_powers_of(LAG, ma_polynomial(formulas.ma))
    found = dict.fromkeys(_POWERS, sp.S.Zero)
    for variable, weight in weights.items():
        is_series = variable.func == model.y
        for power, part in _by_power(weight, model.d).items():
            part = part / ar if is_series else part
            require_stable(split_filter(part)[2], model)
            if is_series:
                power, part = power - 1, part * ma * model.shock_scale * LAG**model.shock_delay
            if power not in found:
                raise ArmaError("a fractional filter in it is not known to converge")
            found[power] += part
    return constant, found


def _by_power(weight: sp.Expr, d: sp.Expr) -> dict[int, sp.Expr]:
    def named(power: sp.Pow) -> sp.Expr:
        for times in (1, -1):
            whole = power.exp - times * d
            if power.base == 1 - LAG and whole.is_Integer:
                return _DIFFERENCE**times * power.base**whole
        raise ArmaError("the lag operator has a power that is neither whole nor the model's own")

    weight = weight.xreplace({p: named(p) for p in weight.atoms(sp.Pow) if p.has(LAG) and not p.exp.is_Integer})
    top, bottom = sp.fraction(sp.together(weight * _DIFFERENCE))
    if bottom.has(_DIFFERENCE) or not top.is_polynomial(_DIFFERENCE):
        raise ArmaError("a fractional filter in it is not known to converge")
    return {power - 1: part / bottom for (power,), part in sp.Poly(top, _DIFFERENCE).terms() if part != 0}


def _weight(parts: dict[int, sp.Expr], lag: int, d: sp.Expr) -> sp.Expr:
    total = sp.S.Zero
    for power, part in parts.items():
        binomial = sp.S.One
        for step in range(lag - split_filter(part)[0] + 1):
            total += binomial * weight_at(part, lag - step)
            binomial *= (step - power * d) / (step + 1)
    return total
