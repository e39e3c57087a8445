"""Expectations, covariances and forecasts of any linear expression in the series and its shocks.

An expression is a SymPy object in `model.y(date)` and `model.e(date)`. A date may hold letters, as `t - k` does.
An expectation may also hold products of two such terms. `given=date` conditions on the series up to that date,
which for shocks that are only uncorrelated means the best linear predictor.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra.field import Field, TooLarge
from derive.algebra.parts import Part, expand_parts, inline, is_random, parts_of
from derive.algebra.rootsum import SumOverRoots
from derive.algebra.textbook import textbook
from derive.errors import ArmaError
from derive.formulas import Formulas, StartedFormulas
from derive.model import Model, require_model
from derive.theory.formula import Assumption, Formula

# The coefficient of each product of random variables. The empty product holds the constant.
Monomials = dict[tuple[sp.Expr, ...], sp.Expr]

_MAX_TIDY_TERMS = 45

# The series with its unit roots differenced away.
_DIFFERENCED = sp.Function("differenced series")


def expectation(model: Model, x: sp.Expr, given: sp.Expr | None = None) -> sp.Expr:
    """Return E[x], or its conditional expectation.

    >>> from derive import AR
    >>> m = AR(1)
    >>> expectation(m, m.y(m.t + 1), given=m.t)
    c + phi*y(t)
    """
    require_model(model)
    return inline(collected(Moments(model).expectation(_expression(x), given)))


def variance(model: Model, x: sp.Expr, given: sp.Expr | None = None) -> sp.Expr:
    return covariance(model, x, x, given)


def covariance(model: Model, x: sp.Expr, y: sp.Expr, given: sp.Expr | None = None) -> sp.Expr:
    require_model(model)
    return inline(collected(Moments(model).covariance(_expression(x), _expression(y), given)))


def correlation(model: Model, x: sp.Expr, y: sp.Expr, given: sp.Expr | None = None) -> sp.Expr:
    require_model(model)
    return inline(collected(Moments(model).correlation(_expression(x), _expression(y), given)))


def _expression(value: object) -> sp.Expr:
    if not isinstance(value, sp.Expr | int):
        raise ArmaError(
            f"expected a SymPy expression in model.y and model.e, not {value!r}", hint="`evaluate` reads text."
        )
    return sp.S(value)


class Moments:
    """Works out moments with their named parts, and keeps in `basis` what they rest on."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.basis = Formula(sp.S.Zero)

    def use(self, formula: Formula) -> sp.Expr:
        self.basis = self.basis.resting_on(formula)
        return formula.expr

    def expectation(self, x: sp.Expr, given: sp.Expr | None = None) -> sp.Expr:
        terms = []
        for variables, coefficient in self._monomials(x, 2, unconditional=given is None).items():
            value = sp.Mul(*(self._mean(variable, given) for variable in variables))
            if len(variables) == 2:
                value += self._pair(variables[0], variables[1], given)
            terms.append(coefficient * value)
        return sp.Add(*terms)

    def covariance(self, x: sp.Expr, y: sp.Expr, given: sp.Expr | None = None) -> sp.Expr:
        left, right = (self._monomials(side, 1, unconditional=given is None) for side in (x, y))
        pairs = product(left.items(), right.items())
        return sp.Add(*(a * b * self._pair(u[0], v[0], given) for (u, a), (v, b) in pairs if u and v))

    def correlation(self, x: sp.Expr, y: sp.Expr, given: sp.Expr | None = None) -> sp.Expr:
        if given is None and x.func == y.func == self.model.y:
            return self.use(self.model.formulas.correlation_at(self._date(x), self._date(y)))
        first, second = (collected(self.covariance(side, side, given)) for side in (x, y))
        if 0 in (first, second):
            raise ArmaError("a correlation needs two variances that are not zero")
        shared = self.covariance(x, y, given)
        # Dividing by the noise variance first keeps sqrt(sigma**4) out of the result.
        unit = self.model.sigma2
        return shared / unit * (unit / first if first == second else sp.sqrt(collected(unit / first * unit / second)))

    def remainder(self, x: sp.Expr) -> Monomials:
        """Return a linear expression less a multiple of the model's equation, with only p dates of y left.

        An identity in y and e follows from the model just when every coefficient here is zero.
        """
        model, terms = self.model.reduced(), defaultdict(lambda: sp.S.Zero, monomials(x))
        for date in self._reducible_dates(terms, len(model.ar)) if model.d == 0 else ():
            weight = terms.pop((model.y(date),), sp.S.Zero)
            if weight == 0:
                continue
            terms[()] += weight * model.intercept_at(date)
            for lag, phi in _present(model.ar, 1):
                terms[(model.y(date - lag),)] += weight * phi
            for lag, theta in _present((1, *model.ma), model.shock_delay):
                terms[(model.e(date - lag),)] += weight * theta * model.shock_scale
        return terms

    def _reducible_dates(self, terms: Monomials, kept: int) -> list[sp.Expr]:
        """Return the dates of y in a linear expression, newest first and without gaps, but for the `kept` oldest."""
        dates = [v.args[0] for variables in terms for v in variables if v.func == self.model.y]
        offsets = [date - dates[0] for date in dates]
        if any(len(variables) > 1 for variables in terms) or not all(offset.is_Integer for offset in offsets):
            return []
        return [dates[0] + n for n in range(max(offsets, default=-1), min(offsets, default=0) + kept - 1, -1)]

    def _in_differences(self, x: sp.Expr) -> Monomials:
        """Write `x` in the differenced series as far as can be. A random walk has no moments, but its steps have."""
        unit, y = self.model.formulas.differencing, self.model.y
        if x.is_Pow or (x.is_Mul and sum(map(is_random, x.args)) > 1):
            factors = x.args if x.is_Mul else [x.base] * int(x.exp)
            linear = [sp.Add(*(c * sp.Mul(*v) for v, c in self._in_differences(f).items())) for f in factors]
            return monomials(sp.Mul(*linear))
        terms = defaultdict(lambda: sp.S.Zero, monomials(x))
        for date in self._reducible_dates(terms, len(unit) - 1):
            weight = terms[(_DIFFERENCED(date),)] = terms.pop((y(date),), sp.S.Zero)
            for lag, c in _present(unit[1:], 1):
                terms[(y(date - lag),)] -= weight * c
        return terms

    def _monomials(self, x: sp.Expr, degree: int, *, unconditional: bool) -> Monomials:
        x = self._with_stated_shocks(x)
        terms = monomials(x)
        known = (self.model.y, self.model.e, self.model.innovation)
        for variables in terms:
            if len(variables) > degree:
                raise ArmaError("this needs higher moments of the shocks than the model gives")
            for variable in variables:
                if variable.func not in known or len(variable.args) != 1:
                    raise ArmaError(f"{variable} is neither the series {known[0]} nor the shock {known[1]}")
        formulas = self.model.formulas
        if unconditional and not formulas.may_be_stationary and self.model.start is None:
            found = self._in_differences(x) if formulas.is_integrated else self.remainder(x)
            terms = {variables: collected(c) for variables, c in found.items()}
        return {variables: c for variables, c in terms.items() if c != 0}

    def _with_stated_shocks(self, x: sp.Expr) -> sp.Expr:
        start = self.model.start
        return x if start is None else x.xreplace({self.model.e(start.date - i): v for i, v in enumerate(start.shocks)})

    def _date(self, variable: sp.Expr) -> sp.Expr:
        return self.model.index(variable.args[0])

    def _formulas_of(self, variable: sp.Expr) -> Formulas | None:
        """Return the formulas of a series, or None for a shock."""
        formulas = self.model.formulas
        return (
            formulas
            if variable.func == self.model.y
            else formulas.differenced
            if variable.func == _DIFFERENCED
            else None
        )

    def _mean(self, variable: sp.Expr, given: sp.Expr | None) -> sp.Expr:
        is_series = variable.func == self.model.y
        if given is None:
            formulas = self._formulas_of(variable)
            return sp.S.Zero if formulas is None else self.use(formulas.mean_at(self._date(variable)))
        horizon = self._horizon(variable, given)
        if horizon is None:
            return variable
        return self.use(self.model.forecast_formula(horizon, given)) if is_series else sp.S.Zero

    def _horizon(self, variable: sp.Expr, given: sp.Expr) -> sp.Expr | None:
        """Return how far ahead a variable lies, or None if it is known. Letters count forwards: t+h is the future."""
        model = self.model
        is_shock = variable.func == model.e
        horizon = model.index(variable.args[0] + model.shock_delay * is_shock - _expression(given))
        slopes = [horizon.diff(symbol) for symbol in horizon.free_symbols] or [horizon - sp.S.Half]
        if all(slope.is_positive for slope in slopes):
            self.basis = self.basis.provided(horizon >= 1)
            return horizon
        if not all(slope.is_negative for slope in slopes):
            raise ArmaError(f"cannot tell whether date {variable.args[0]} comes before or after {given}")
        if is_shock and model.formulas.innovations is not model.formulas:
            raise ArmaError(f"the model is not invertible, so the past of {model.y} does not reveal {variable}")
        self.basis = self.basis.provided(-horizon >= 0).assuming(*[Assumption.INVERTIBLE] * is_shock)
        return None

    def _pair(self, u: sp.Expr, v: sp.Expr, given: sp.Expr | None) -> sp.Expr:
        model, formulas = self.model, self.model.formulas
        if self._formulas_of(u) is None or v.func == model.y:
            u, v = v, u
        left, right = self._formulas_of(u), self._formulas_of(v)
        if given is not None:
            first, second = self._horizon(u, given), self._horizon(v, given)
            if first is None or second is None:
                return sp.S.Zero
            if right is not None:
                return self.use(formulas.error_covariance(first, second))
            left = left and (left.unstarted if isinstance(left, StartedFormulas) else left)
        if left is not None and right is not None:
            return self.use(left.covariance_at(self._date(u), self._date(v)))
        is_shock = v.func == model.e
        if u.func == v.func:
            noise = model.sigma2 if is_shock else formulas.innovations.sigma2
            return sp.Piecewise((noise, sp.Eq(self._date(u) - self._date(v), 0)), (0, True))
        if left is None:
            raise ArmaError(
                "the covariances between a non-invertible model's shocks and forecast errors are not derived"
            )
        if is_shock:
            entering = self._date(v) + model.shock_delay
            return self.use(left.shock_covariance_at(self._date(u), entering).scaled(1 / model.shock_scale))
        return self.use(left.innovations.shock_covariance_at(self._date(u), self._date(v)))


def _present(coefficients: Sequence[sp.Expr], first: int) -> list[tuple[int, sp.Expr]]:
    return [(lag, c) for lag, c in enumerate(coefficients, start=first) if c != 0]


def monomials(expr: sp.Expr) -> Monomials:
    """Multiply out the random variables in `expr`, and leave their coefficients as they are."""
    if not is_random(expr):
        return {(): expr}
    if isinstance(expr, AppliedUndef):
        return {(expr,): sp.S.One}
    if isinstance(expr, Part):
        return monomials(expr.value)
    if isinstance(expr, SumOverRoots):
        polynomial, weight, exponent, root = expr.args
        return {v: SumOverRoots(polynomial, expand_parts(c), exponent, root) for v, c in monomials(weight).items()}
    if isinstance(expr, sp.Piecewise):
        cases = [(monomials(value), when) for value, when in expr.args]
        keys = dict.fromkeys(key for terms, _ in cases for key in terms)
        return {key: sp.Piecewise(*((terms.get(key, 0), when) for terms, when in cases)) for key in keys}
    pieces: dict[tuple[sp.Expr, ...], list[sp.Expr]] = defaultdict(list)
    if expr.is_Add:
        for term in expr.args:
            for variables, coefficient in monomials(term).items():
                pieces[variables].append(coefficient)
    elif expr.is_Mul or (expr.is_Pow and expr.exp == 2):
        factors = expr.args if expr.is_Mul else [expr.base] * 2
        if sum(map(is_random, factors)) > 2:
            raise ArmaError("this needs higher moments of the shocks than the model gives")
        for choice in product(*(monomials(factor).items() for factor in factors)):
            variables = tuple(sorted((v for key, _ in choice for v in key), key=sp.default_sort_key))
            pieces[variables].append(sp.Mul(*(coefficient for _, coefficient in choice)))
    else:
        raise ArmaError(f"{expr} is not linear in the series and its shocks, so the model does not give its moments")
    return {variables: sp.Add(*coefficients) for variables, coefficients in pieces.items()}


def collected(expr: sp.Expr) -> sp.Expr:
    """Return `expr` with each random variable once, and coefficients in textbook form where that is short."""

    def short(coefficient: sp.Expr) -> sp.Expr:
        if coefficient.is_number:
            return coefficient.expand()
        if coefficient.has(sp.Piecewise, sp.Sum, SumOverRoots) or len(parts_of([coefficient])) > _MAX_TIDY_TERMS:
            return coefficient
        try:
            joined = textbook(Field([coefficient], max_terms=2_000, open_parts=True)(coefficient), _MAX_TIDY_TERMS)
        except TooLarge:
            return coefficient
        return joined if coefficient.has(Part) else min(joined, coefficient, key=sp.count_ops)

    if expr.has(sp.Piecewise, sp.Sum, sp.exp, sp.log) or any(power.exp.free_symbols for power in expr.atoms(sp.Pow)):
        return expr
    try:
        return sp.Add(*(short(c) * sp.Mul(*variables) for variables, c in monomials(expr).items()))
    except ZeroDivisionError:
        raise ArmaError("this divides by zero") from None
