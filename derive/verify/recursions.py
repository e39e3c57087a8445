"""Proves an equation that a definition, or one step of the model's recursion, gives at once.

The autocovariances, weights and forecasts stay letters, so a high order costs no more than a low one.
"""

from collections.abc import Iterator
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.algebra.field import Field
from derive.algebra.linear import slope_of
from derive.claims.nodes import Coefficient, PredictorWeight
from derive.model import Model
from derive.moments import monomials
from derive.notation.reader import LAG
from derive.theory.lags import ma_polynomial
from derive.verify.links import Link
from derive.verify.search import values_at

_SEQUENCES = (formal.Acovf, formal.Psi, formal.Pi, formal.Forecast)
_MAX_PREDICTOR_ORDER = 3
_MAX_TERMS = 5_000


def follows_from_recursion(link: Link) -> bool:
    model, sides = link.process, link.sides
    if model.start or model.origin or link.data or link.signed or len(link.indices) > 1 or sides.has(LAG):
        return False
    first = next(link.places(link.reach), None)
    if first is None or not sides.has(*_SEQUENCES, formal.Acf, formal.Pacf, *formal.MOMENTS):
        return False
    values = values_at(link.model, (), link.first_weight, False)
    sides = sides.xreplace({c: values(c, {}) for c in sides.atoms(Coefficient) if c.args[1].is_Integer})
    if model.formulas.may_be_stationary:
        sides = sides.replace(lambda node: isinstance(node, formal.Formal), lambda node: _defined(node, model))
    left, right = _with_known_weights(sides, first, model)
    field = Field([left, right], max_terms=_MAX_TERMS)
    if not all(_is_plain(generator, link) for generator in field.generators) or link.divides_by_index:
        return False
    if not field(left) - field(right):
        return True
    shorter = min((side.atoms(*_SEQUENCES) for side in (left, right)), key=lambda found: len(found) or sp.oo)
    for zero in _recursions(sorted(shorter, key=sp.default_sort_key), first, model) if model.d == 0 else ():
        zero = _with_known_weights(zero, first, model)
        field = Field([left, right, zero], max_terms=_MAX_TERMS)
        if field(zero):
            divisor = field.expression(((field(left) - field(right)) / field(zero)).denominator)
            if divisor.xreplace({formal.Acovf(0): sp.Dummy()}).atoms(formal.Formal, AppliedUndef) == set():
                return True
    return False


def _is_plain(generator: sp.Expr, link: Link) -> bool:
    return isinstance(generator, (*_SEQUENCES, formal.Mean)) or generator in (*link.model.parameters, link.model.t)


def _gamma(lag: sp.Expr) -> sp.Expr:
    lag = sp.expand(lag)
    return formal.Acovf(-lag if lag.could_extract_minus_sign() else lag)


def _defined(node: formal.Formal, model: Model) -> sp.Expr:
    """Write a quantity of a stationary series in its mean, its autocovariances and its weights."""
    match node:
        case formal.Acovf(args=(lag,)):
            return _gamma(lag)
        case formal.Acf(args=(lag,)):
            return _gamma(lag) / formal.Acovf(0)
        case formal.Mse(args=(sp.S.Infinity,)):
            return formal.Acovf(0)
        case formal.Pacf(args=(sp.Integer() as order,)) if 0 < order <= _MAX_PREDICTOR_ORDER:
            return _predictor(int(order))[-1]
        case PredictorWeight(args=(sp.Integer() as order, sp.Integer() as lag)) if (
            0 < lag <= order <= _MAX_PREDICTOR_ORDER
        ):
            return _predictor(int(order))[lag - 1]
        case formal.Correlation(args=(first, second)) if first.func == second.func == model.y:
            return _gamma(first.args[0] - second.args[0]) / formal.Acovf(0)
    inner = sp.Tuple(*node.args).atoms(formal.Formal)
    if model.intercept.has(model.t) or not all(isinstance(x, formal.Mean | formal.Acovf | formal.Psi) for x in inner):
        return node
    match node:
        case formal.Expectation(args=(value,)):
            return _expectation(value, model)
        case formal.Variance(args=(first as second,)) | formal.Covariance(args=(first, second)):
            pairs = product(monomials(first).items(), monomials(second).items())
            return sp.Add(*(a * b * _pair(u, v, model) for (u, a), (v, b) in pairs if u and v))
    return node


def _predictor(order: int) -> list[sp.Expr]:
    """Return the weights that solve the normal equations, by Cramer's rule."""
    names = [sp.Dummy() for _ in range(order + 1)]
    matrix = sp.Matrix(order, order, lambda i, j: names[abs(i - j)])
    weights = matrix.adjugate() * sp.Matrix(names[1:]) / matrix.det()
    return list(weights.xreplace({name: formal.Acovf(lag) for lag, name in enumerate(names)}))


def _expectation(value: sp.Expr, model: Model) -> sp.Expr:
    total = sp.S.Zero
    for variables, weight in monomials(value).items():
        means = sp.Mul(*(formal.Mean() if x.func == model.y else 0 for x in variables))
        total += weight * (means + (_pair(variables[:1], variables[1:], model) if len(variables) > 1 else 0))
    return total


def _pair(left: tuple[sp.Expr, ...], right: tuple[sp.Expr, ...], model: Model) -> sp.Expr:
    """Return the covariance of two products. Unless both are one value or a value and a shock, it stays as it is."""
    match sorted((*left, *right), key=lambda x: x.func != model.y):
        case first, second if first.func == second.func == model.y:
            return _gamma(first.args[0] - second.args[0])
        case first, second if (first.func, second.func) == (model.y, model.e):
            lag = sp.expand(first.args[0] - second.args[0] - model.shock_delay)
            return model.shock_scale * model.sigma2 * formal.Psi(lag)
    return formal.Covariance(sp.Mul(*left), sp.Mul(*right))


def _with_known_weights(expr: sp.Basic, first: dict[sp.Symbol, sp.Expr], model: Model) -> sp.Basic:
    """Put in the weights at given lags, and 0 for those whose lag is negative from the `first` index on."""
    known = {}
    for weight in expr.atoms(formal.Psi, formal.Pi):
        lag = weight.args[0]
        if lag.is_Integer:
            known[weight] = values_at(model, (), 1, False)(weight, {})
        elif lag.xreplace(first).is_negative and all(slope_of(lag, index).is_negative for index in first):
            known[weight] = sp.S.Zero
    return expr.xreplace(known)


def _recursions(terms: list[formal.Formal], first: dict[sp.Symbol, sp.Expr], model: Model) -> Iterator[sp.Expr]:
    """Yield, for each term, the recursion that ends in it, as an expression that is zero throughout the range."""
    formulas = model.formulas
    ar, ma = ([(lag, c) for lag, c in enumerate(side, start=1) if c != 0] for side in (formulas.ar, formulas.ma))
    for term in terms:
        lag, *origin = term.args
        least = lag.xreplace(first) if all(slope_of(lag, index) == 1 for index in first) else sp.nan
        if isinstance(term, formal.Acovf) and formulas.may_be_stationary:
            shocks = (c * formal.Psi(j - lag) for j, c in enumerate(ma_polynomial(formulas.ma)))
            yield term - sp.Add(*(c * _gamma(lag - i) for i, c in ar)) - formulas.sigma2 * sp.Add(*shocks)
        elif not least.is_Integer:
            continue
        elif isinstance(term, formal.Psi) and least > len(formulas.ma):
            yield term - sp.Add(*(c * formal.Psi(lag - i) for i, c in ar))
        elif isinstance(term, formal.Pi) and least > len(formulas.ar):
            yield term + sp.Add(*(c * formal.Pi(lag - j) for j, c in ma))
        elif isinstance(term, formal.Forecast) and least > len(formulas.ma) and formulas.innovations is formulas:
            earlier = sp.Add(*(c * formal.Forecast(lag - i, *origin) for i, c in ar))
            yield term - formulas.intercept.xreplace({model.t: origin[0] + lag}) - earlier
