"""The information in one observation, and the asymptotic covariance of Gaussian maximum-likelihood estimates.

The shock is phi(L) (1 - L)**d/theta(L) applied to the centred series. Its derivative with respect to a parameter is
therefore a filter applied to the shocks: phi'/phi - theta'/theta + d' log(1 - L). The information matrix holds the
covariances of those filtered series, over the noise variance.

The mean and the noise variance are always taken as estimated too. They do not affect the other estimates.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import sympy as sp

from derive.algebra.arithmetic import Namer, inverse, worked_out
from derive.algebra.field import Field, Ratio, TooLarge
from derive.algebra.polynomials import (
    Coefficients,
    Scalar,
    cancel,
    divide,
    in_powers_of,
    inverse_modulo,
    multiply,
    power_modulo,
    product,
    spread,
    trim,
)
from derive.algebra.textbook import textbook, tidy
from derive.errors import ArmaError
from derive.letters import fresh_name
from derive.limits import MAX_ESTIMATED
from derive.parameters import Parameters
from derive.specification import Point, Specification
from derive.theory.autocovariance import Autocovariances
from derive.theory.deterministic import steady_solution
from derive.theory.formula import Assumption, Formula
from derive.theory.lags import ar_coefficients, ar_polynomial, ma_polynomial
from derive.theory.recursion import Recursion
from derive.theory.stability import stability_conditions
from derive.theory.structure import seasonal_split, unit_roots

_Z = sp.Dummy("z")
_MAX_TERMS = 400
_MAX_PRINTED_TERMS = 60


@dataclass(frozen=True)
class Score:
    """Minus the shock's derivative is top(L)/bottom(L) - fractional log(1 - L), applied to the shocks."""

    top: Coefficients
    bottom: Coefficients
    fractional: sp.Expr


def estimation(model: Specification) -> "Estimation":
    """Return the theory of the model's estimates.

    A parameter that `subs` gave a number is still estimated. Numbers that were written beside symbols are known, and
    if all the coefficients were written as numbers then each is estimated, under its usual name.
    """
    if model.origin is not None:
        raise ArmaError(
            "asymptotic variances are not derived for a summed or sampled model",
            hint="Ask for them of a model with the implied coefficients.",
        )
    template, point = model.template or (model, {})
    template = replace(template, start=None, template=None)
    return _estimation(template, tuple(pair for pair in point.items() if pair[0] in template.parameters))


@lru_cache(maxsize=16)
def _estimation(template: Specification, point: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> "Estimation":
    if template.dynamic_parameters:
        return Estimation(template, dict(point))
    named, values = _with_usual_names(template)
    return Estimation(named, dict(point) | values)


class Estimation:
    def __init__(self, template: Specification, point: Point) -> None:
        self.template, self.point = template, point
        self.parameters = template.dynamic_parameters
        if len(self.parameters) > MAX_ESTIMATED:
            raise ArmaError(f"the information matrix is derived for up to {MAX_ESTIMATED} coefficients")

    @cached_property
    def scores(self) -> list[Score]:
        template = self.template
        ar, ma = (in_powers_of(_Z, side) for side in (ar_polynomial(template.ar), ma_polynomial(template.ma)))
        field = Field([ar, ma, *(side.diff(s) for side in (ar, ma) for s in self.parameters), _Z])
        scores = []
        for symbol in self.parameters:
            ratio = field(ma.diff(symbol)) / field(ma) - field(ar.diff(symbol)) / field(ar)
            top, bottom = (field.coefficients(side, _Z) for side in (ratio.numerator, ratio.denominator))
            sides = [tuple(self.at(textbook(c / bottom[0])) for c in side) for side in (top, bottom)]
            scores.append(Score(sides[0], tuple(trim(product(sides[1]))), self.at(template.d.diff(symbol))))
        return scores

    def at(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace(self.point)

    @cached_property
    def information(self) -> list[list[sp.Expr]]:
        self._require_regular()
        count = len(self.scores)
        upper = {
            (i, j): filter_covariance(self.scores[i], self.scores[j]) for i in range(count) for j in range(i, count)
        }
        return [[upper[min(i, j), max(i, j)] for j in range(count)] for i in range(count)]

    @cached_property
    def covariance(self) -> list[list[sp.Expr]]:
        count = len(self.parameters)

        def compute(entries: list[Scalar], name: Namer) -> list[Scalar]:
            return [
                x for row in inverse([entries[i * count : (i + 1) * count] for i in range(count)], name) for x in row
            ]

        try:
            flat = worked_out([entry for row in self.information for entry in row], compute, "I")
        except ZeroDivisionError:
            raise ArmaError(
                "the parameters are not identified here, so the information matrix is singular",
                hint="Other values give the same process, as they do when the AR and MA parts share a factor.",
            ) from None
        return [flat[i * count : (i + 1) * count] for i in range(count)]

    def result(self, value: sp.Basic) -> Formula:
        return Formula(value).assuming(Assumption.STATIONARY, Assumption.INVERTIBLE)

    def position(self, name: str) -> int:
        symbol = Parameters(self.parameters, ()).find(name)
        if symbol is None:
            known = ", ".join(s.name for s in self.parameters)
            hint = (
                f"The matrix holds the AR and MA coefficients: {known}. The mean and the variance have avar alone."
                if known
                else "It has no AR or MA coefficient."
            )
            raise ArmaError(f"{name} is not an estimated AR or MA coefficient of the model", hint=hint)
        return self.parameters.index(symbol)

    def avar(self, name: str) -> Formula:
        """Return the limit of T times the variance of an estimate: of a parameter, `mean`, `sigma` or `sigma2`."""
        template, symbol = self.template, self.template.find_parameter(name)
        variance = self.at(template.sigma2)
        if symbol in self.parameters:
            at = self.parameters.index(symbol)
            return self.result(self.covariance[at][at])
        if symbol is None and name in ("mean", "mu"):
            return self.result(self._of_mean())
        scale = template.find_parameter("sigma") if symbol is None and name in ("sigma2", "sigma^2") else None
        if scale is not None:
            return self.avar("sigma").scaled(4 * self.at(scale) ** 2)
        # A Gaussian shock's square has the variance 2 sigma**4.
        if symbol is None and name in ("sigma2", "sigma^2", "sigma"):
            return self.result(variance / 2 if name == "sigma" else 2 * variance**2)
        if symbol is None:
            self.position(name)
        noise = template.sigma2 * template.shock_scale**2
        if noise.free_symbols - set(self.parameters) == {symbol} and not template.intercept.has(symbol):
            return self.result(self._by_delta_method(noise, 2 * self.at(noise) ** 2, symbol))
        if template.intercept.free_symbols - set(self.parameters) == {symbol} and not noise.has(symbol):
            return self.result(self._by_delta_method(self._mean, self._of_mean(), symbol))
        if template.intercept.has(template.t):
            raise ArmaError(f"the variance of {name} is not derived: it belongs to a trend or a dummy")
        raise ArmaError(f"{name} is not identified: other parameters enter the model only together with it")

    @cached_property
    def _mean(self) -> sp.Expr:
        rest = unit_roots(ar_polynomial(self.template.ar)).rest
        return steady_solution(rest, self.template.intercept, self.template.t)

    def _of_mean(self) -> sp.Expr:
        if self.template.d != 0 or self.template.intercept.has(self.template.t):
            kind = "with long memory" if self.template.d != 0 else "with a trend or dummies"
            raise ArmaError(f"{kind}, the estimate of the mean has no variance of the order 1/T")
        return self._valued.formulas.differenced.long_run_variance().expr

    def _by_delta_method(self, function: sp.Expr, variance: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        """Return the variance for `symbol`, given that of `function`, which is independent of the coefficients."""
        slopes = [self.at(tidy(function.diff(parameter))) for parameter in self.parameters]
        pairs = [(i, j) for i, a in enumerate(slopes) for j, b in enumerate(slopes) if a != 0 and b != 0]
        own = self.at(function.diff(symbol)) ** 2
        shared = sp.Add(*(slopes[i] * slopes[j] * self.covariance[i][j] for i, j in pairs))
        return tidy(variance / own) + tidy(shared / own)

    @cached_property
    def _valued(self) -> Specification:
        return self.template.subs(self.point)

    def _require_regular(self) -> None:
        if any(sp.false in stability_conditions(score.bottom) for score in self.scores) or (
            self.at(self.template.d).is_number and abs(self.at(self.template.d)) >= sp.S.Half
        ):
            cause = "an estimated AR or MA root lies on or inside the unit circle, or d is not between -1/2 and 1/2"
            raise ArmaError(
                f"the usual asymptotic theory needs a stationary and invertible model, and here {cause}",
                hint="Difference the model, or take its invertible equivalent.",
            )


def filter_covariance(first: Score, second: Score) -> sp.Expr:
    """Return the sum of the products of two filters' weights."""
    try:
        total = _by_partial_fractions(first, second)
    except TooLarge:
        total = information_by_autocovariances(first, second)
    # -log(1 - L) has the weights 1/j.
    total += first.fractional * _harmonic(second) if first.fractional != 0 else 0
    total += second.fractional * _harmonic(first) if second.fractional != 0 else 0
    return tidy(total + first.fractional * second.fractional * sp.zeta(2))


def _by_partial_fractions(first: Score, second: Score) -> sp.Expr:
    """Take the constant term of first(z) second(1/z)."""
    field = Field([*first.top, *first.bottom, *second.top, *second.bottom], max_terms=_MAX_TERMS)
    left, right = field.all(first.bottom), field.all(second.bottom)
    forwards, backwards = _one_sided(left, right), _one_sided(right, left)
    one, other = ([(i, field(c)) for i, c in enumerate(score.top) if c != 0] for score in (first, second))
    terms = (a * b * (forwards[j - i] if j >= i else backwards[i - j]) for i, a in one for j, b in other)
    return textbook(sum(terms, field.constant(0)), _MAX_PRINTED_TERMS)


def _one_sided(left: list[Ratio], right: list[Ratio]) -> Recursion:
    """Return the coefficients of z**0, z**1, ... in 1/(left(z) right(1/z)): the partial fraction over left(z)."""
    if len(left) == 1:
        return Recursion([], forcing=left)
    shifted = multiply(power_modulo(len(right) - 1, left), inverse_modulo(right[::-1], left))
    return Recursion([-c for c in left[1:]], forcing=divide(shifted, left)[1])


def information_by_autocovariances(first: Score, second: Score) -> sp.Expr:
    """Write both filtered series as moving averages of one autoregression, whose moments can be staged."""
    _, left, right = cancel(first.bottom, second.bottom)
    pure = _autocovariances(ar_coefficients(product(first.bottom, right)))
    one, other = (
        [(i, c) for i, c in enumerate(product(s.top, rest)) if c != 0] for s, rest in ((first, right), (second, left))
    )
    return sp.Add(*(a * b * pure.covariance(abs(i - j)) for i, a in one for j, b in other))


@lru_cache(maxsize=16)
def _autocovariances(ar: Coefficients) -> Autocovariances:
    return Autocovariances(ar, ())


def _harmonic(score: Score) -> sp.Expr:
    """Return the sum of the rational filter's j-th weight over j, which is the integral of filter(z)/z from 0 to 1."""
    if not any(c != 0 for c in score.top):
        return sp.S.Zero
    if len(score.top) == 2 and len(score.bottom) == 2:
        return score.top[1] * sp.log(1 + score.bottom[1]) / score.bottom[1]
    z = sp.Symbol(fresh_name("zxu", (s.name for s in sp.Tuple(*score.top, *score.bottom).free_symbols)))
    integral = sp.Integral(in_powers_of(z, score.top[1:]) / in_powers_of(z, score.bottom), (z, 0, 1))
    return integral if integral.free_symbols else integral.evalf(30)


def _with_usual_names(model: Specification) -> tuple[Specification, Point]:
    """Return the model with a symbol for each coefficient of its factors, and their values."""
    values: Point = {}
    roots = unit_roots(ar_polynomial(model.ar))

    def symbolic(polynomial: Coefficients, letter: str, sign: int) -> Coefficients:
        found = [sp.S.One]
        for lag, c in enumerate(polynomial[1:], start=1):
            symbol = sp.Symbol(fresh_name([letter if len(polynomial) == 2 else f"{letter}_{lag}"], model.names))
            values.update({symbol: sign * c} if c != 0 else {})
            found.append(sign * symbol if c != 0 else c)
        return tuple(found)

    def factors(polynomial: Coefficients, letter: str, sign: int) -> Coefficients:
        parts = seasonal_split(polynomial)
        if parts is None or parts.period < 4:
            return symbolic(polynomial, letter, sign)
        seasonal = symbolic(parts.seasonal, letter.title(), sign)
        return product(symbolic(parts.short, letter, sign), spread(seasonal, parts.period))

    ar = ar_coefficients(product(roots.unit, factors(roots.rest, "phi", -1)))
    ma, d = factors(ma_polynomial(model.ma), "theta", 1)[1:], model.d
    if d != 0:
        d = sp.Symbol(fresh_name("d", model.names))
        values[d] = model.d
    return replace(model, ar=ar, ma=ma, d=d), values
