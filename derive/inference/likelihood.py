"""Gaussian log-likelihoods of y_1..y_T, the conditional sum of squares, and the derivatives that minimise it.

The joint density is the product of each value's density given those before it. An integrated model has the likelihood
of its differences, as in R.
"""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp

from derive.algebra.arithmetic import Namer, worked_out
from derive.algebra.parts import inline, named
from derive.algebra.polynomials import Coefficients, Scalar
from derive.algebra.textbook import tidy
from derive.errors import ArmaError
from derive.formulas.rational import weights
from derive.inference.information import estimation
from derive.inference.predictors import one_step_predictors
from derive.inference.samples import deviation, require_small, sample_size, stationary_part
from derive.letters import fresh_name
from derive.specification import Specification
from derive.theory.deterministic import steady_solution
from derive.theory.formula import Assumption, Formula
from derive.theory.lags import ma_polynomial, negated
from derive.theory.stability import stability_conditions


def loglik(model: Specification, size: sp.Expr) -> Formula:
    """Return the exact log-likelihood: for any T if the model is an autoregression, and otherwise for a given one."""
    formulas, unit = stationary_part(model, "exact likelihood of this form; ask for conditional_loglik(T)")
    lost, p = len(unit) - 1, len(formulas.ar)
    given = sample_size(size, lost + 1)
    is_ar = not formulas.ma and model.d == 0
    if given is None and not is_ar:
        raise ArmaError(
            "only an autoregression has its exact likelihood in closed form for every T",
            hint="Give a number of observations, as in loglik(4), or ask for conditional_loglik(T).",
        )
    # From then on an autoregression's prediction is its own equation.
    listed = min(p, size - lost) if is_ar and given else p if is_ar else size - lost
    require_small(model, listed, "the exact likelihood")
    logs, squares = [], []
    for at, (row, factor) in enumerate(_predictions(model, int(listed)), start=lost + 1):
        past = (a * deviation(model, sp.Integer(at - lag)) for lag, a in enumerate(row, start=1))
        error = _gathered_linear(deviation(model, sp.Integer(at)) - sp.Add(*past), model)
        logs.append(factor)
        squares.append(tidy(1 / factor) * error**2)
    if is_ar:
        squares.append(_summed_squares(model, _ar_residual, lost + p + 1, size))
    total = gaussian(size - lost, formulas.sigma2, sp.Add(*squares)) + _log_term(logs)
    return (
        Formula(total).assuming(Assumption.STATIONARY).provided(size >= lost + max(p, 1) if given is None else sp.true)
    )


def conditional_loglik(model: Specification, size: sp.Expr) -> Formula:
    """Return the log-likelihood given the first p values, with zero for the shocks up to then."""
    count = size - first_residual(model) + 1
    return css(model, size).mapped(lambda squares: gaussian(count, model.formulas.sigma2, squares))


def css(model: Specification, size: sp.Expr) -> Formula:
    """Return the sum of the squared residuals from date p + 1 to T."""
    first = first_residual(model)
    given, formulas = sample_size(size, first), model.formulas
    if not formulas.ma:
        return Formula(_summed_squares(model, _ar_residual, first, size)).provided(size >= first)
    if given is not None:
        require_small(model, given - first + 1, "the sum of squares")
        return Formula(sp.Add(*(value**2 for value in residuals(model, given))))
    j = formulas.summation_index(size)
    weight = weights("xi", (sp.S.One,), negated(formulas.ma)).at(j)

    def residual(model: Specification, date: sp.Expr) -> sp.Expr:
        return sp.Sum(inline(weight.expr) * _ar_residual(model, date - j), (j, 0, date - first))

    return Formula(_summed_squares(model, residual, first, size)).resting_on(weight).provided(size >= first)


def residuals(model: Specification, size: int) -> list[sp.Expr]:
    """Return the residuals from the first on, each from those before it."""
    found: list[sp.Expr] = []
    for date in range(first_residual(model), size + 1):
        value = _ar_residual(model, sp.Integer(date)) - sp.Add(*map(sp.Mul, model.formulas.ma, reversed(found)))
        found.append(named(f"{model.letters.shock}hat_{date}", value))
    return found


def gauss_newton(model: Specification) -> dict[sp.Symbol, sp.Eq]:
    """Return, for each parameter of the residual, the recursion for z_t: minus the residual's derivative.

    A Gauss-Newton step adds to the parameters the coefficients of a regression of the residuals on the z.
    """
    fitted, theory = _fitted(model), estimation(model)
    template, t, letter, found = theory.template, model.t, fresh_name("zxg", model.names), {}
    for symbol in (symbol for symbol in template.parameters if fitted.has(symbol)):
        z = sp.Function(f"{letter}_{symbol.name}")
        earlier = sp.Add(*(c * z(t - lag) for lag, c in enumerate(template.ma, start=1)))
        found[symbol] = sp.Eq(z(t), theory.at(fitted.diff(symbol) - earlier))
    if not found:
        raise ArmaError("the model has no coefficient to estimate")
    return found


def slope(model: Specification, name: str, date: sp.Expr) -> Formula:
    """Return minus the derivative of the residual at a date, where the residual is worked out from the whole past."""
    path, forcing, ma = slope_parts(model, name, date)
    if not ma or forcing == 0:
        return Formula(path + forcing).assuming(Assumption.INVERTIBLE)
    j = model.formulas.summation_index(date)
    weight = weights("xi", (sp.S.One,), negated(ma)).at(j)
    earlier = forcing.xreplace({x: x.func(x.args[0] - j) for x in forcing.atoms(model.y, model.e)})
    total = path + sp.Sum(inline(weight.expr) * earlier, (j, 0, sp.oo))
    return Formula(total).resting_on(weight).assuming(Assumption.INVERTIBLE)


def slope_parts(model: Specification, name: str, date: sp.Expr) -> tuple[sp.Expr, sp.Expr, Coefficients]:
    """Return the part of a slope that is not random, what the rest is theta(L)**-1 of, and the MA coefficients."""
    fitted, theory = _fitted(model), estimation(model)
    symbol = theory.template.find_parameter(name)
    if symbol is None or not fitted.has(symbol):
        raise ArmaError(f"{name} is not a coefficient of the model's equation")
    if model.start is not None or model.shock_scale != 1 or model.shock_delay:
        raise ArmaError("slopes are derived for a model with no initial values, whose shock has the weight 1")
    ma, change = tuple(map(theory.at, theory.template.ma)), theory.at(fitted.diff(symbol))
    constant = change.xreplace(dict.fromkeys(change.atoms(model.y, model.e), sp.S.Zero))
    path = steady_solution(ma_polynomial(ma), constant, model.t)
    if path is None or sp.false in stability_conditions(ma_polynomial(ma)):
        raise ArmaError("the model is not invertible, so its residuals have no slopes")
    return path.xreplace({model.t: date}), (change - constant).xreplace({model.t: date}), ma


def _fitted(model: Specification) -> sp.Expr:
    """Return the series less its shock, in the parameters that are estimated."""
    first_residual(model)
    template, t = estimation(model).template, model.t
    # Not the reduced model, whose cancelled factor may hold a parameter.
    past = sp.Add(*(c * model.y(t - lag) for lag, c in enumerate(template.ar, start=1)))
    shocks = sp.Add(*(c * model.e(t - lag) for lag, c in enumerate(template.ma, start=1)))
    return template.intercept + past + shocks


def first_residual(model: Specification) -> int:
    if model.d != 0 or model.origin is not None:
        kind = "long-memory" if model.d != 0 else "summed or sampled"
        raise ArmaError(
            f"conditional residuals are not derived for a {kind} model", hint="It has loglik(4) and the like."
        )
    return len(model.formulas.ar) + 1


def _ar_residual(model: Specification, date: sp.Expr) -> sp.Expr:
    formulas = model.formulas
    past = sp.Add(*(c * model.y(date - lag) for lag, c in enumerate(formulas.ar, start=1)))
    return model.y(date) - formulas.intercept.xreplace({model.t: date}) - past


def _summed_squares(
    model: Specification, residual: Callable[[Specification, sp.Expr], sp.Expr], first: int, size: sp.Expr
) -> sp.Expr:
    if size.is_Integer and size - first < 6:
        return sp.Add(*(residual(model, sp.Integer(date)) ** 2 for date in range(first, size + 1)))
    if size.has(model.t):
        raise ArmaError(f"{model.t} stands for time", hint="Use another letter for the number of observations.")
    return sp.Sum(residual(model, model.t) ** 2, (model.t, first, size))


def gaussian(count: sp.Expr, sigma2: sp.Expr, squares: sp.Expr) -> sp.Expr:
    """Return the sum of `count` log-densities of the form -log(2 pi sigma2)/2 - x**2/(2 sigma2)."""
    scale = sp.Mul(-sp.S.Half, count, sp.log(2 * sp.pi * sigma2))
    return scale + sp.Mul(-sp.S.Half, 1 / sigma2, squares)


def _log_term(factors: list[sp.Expr]) -> sp.Expr:
    top, bottom = sp.fraction(tidy(sp.Mul(*factors)))
    return sp.log(bottom) / 2 if top == 1 else -sp.log(top / bottom) / 2


def _gathered_linear(expr: sp.Expr, model: Specification) -> sp.Expr:
    constant, dated = expr.expand(deep=False).as_independent(model.y, as_Add=True)
    return expr if constant == 0 else min(expr, tidy(constant) + dated, key=sp.count_ops)


@lru_cache(maxsize=32)
def _predictions(model: Specification, count: int) -> list[tuple[list[sp.Expr], sp.Expr]]:
    """Return the weights of each of the first predictions, and its error variance as a multiple of the noise's."""
    formulas = stationary_part(model, "likelihood")[0]
    if not count:
        return []
    variance = formulas.acovf(sp.S.Zero).expr / formulas.sigma2

    def compute(values: list[Scalar], name: Namer) -> list[Scalar]:
        rows, shares = one_step_predictors(values[:-1], name)
        return [x for row, share in zip(rows, shares, strict=True) for x in (*row, share * values[-1])]

    flat = iter(worked_out([*formulas.correlations(count), variance], compute, "rho"))
    return [([next(flat) for _ in range(at)], next(flat)) for at in range(count)]
