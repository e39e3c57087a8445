"""The quantities of a long-memory model: an ARMA filter applied to fractional noise."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Self

import sympy as sp

from derive.algebra.arithmetic import worked_out
from derive.algebra.parts import inline
from derive.algebra.polynomials import Coefficients, product
from derive.algebra.textbook import tidy
from derive.errors import ArmaError, NotStationary
from derive.formulas.arguments import checked_horizon, whole_number
from derive.formulas.rational import INVERTIBLE, STATIONARY, STILL_HAS, Formulas
from derive.limits import MAX_PACF_LAG
from derive.theory import fractional
from derive.theory.autocovariance import convolve
from derive.theory.deterministic import filtered
from derive.theory.forecast import Past
from derive.theory.formula import Assumption, Formula
from derive.theory.lags import all_numbers, ar_polynomial, ma_polynomial, negated
from derive.theory.levinson import durbin_levinson
from derive.theory.stability import Conditions
from derive.theory.structure import difference

_MAX_CONVOLVED_TERMS = 30


@dataclass(frozen=True, eq=False)
class FractionalFormulas(Formulas):
    """phi(L) y_t = intercept + (1 - L)**-d theta(L) e_t, where d is not a whole number."""

    d: sp.Expr

    @cached_property
    def short_memory(self) -> Formulas:
        """The same model with d = 0."""
        return Formulas(self.ar, self.ma, self.intercept, self.sigma2, self.time)

    @cached_property
    def stationarity(self) -> Conditions:
        return _with(self.short_memory.stationarity, self.d < sp.S.Half)

    @cached_property
    def invertibility(self) -> Conditions:
        return _with(self.short_memory.invertibility, self.d > -sp.S.Half)

    @cached_property
    def may_be_stationary(self) -> bool:
        return sp.false not in self.stationarity

    def conditions(self, assumption: Assumption) -> Conditions:
        if assumption is STATIONARY:
            return super().conditions(assumption)
        return _with(self.short_memory.conditions(assumption), sp.true if self.d.is_number else self.d > -sp.S.Half)

    @property
    def can_forecast(self) -> bool:
        return self.short_memory.can_forecast and (self.d > -sp.S.Half) is not sp.false

    @cached_property
    def innovations(self) -> Formulas:
        found = self.short_memory.innovations
        if found is self.short_memory:
            return self
        return replace(self, ar=found.ar, ma=found.ma, intercept=found.intercept, sigma2=found.sigma2)

    @property
    def whole_differences(self) -> int:
        """How many differences bring d below 1/2."""
        return max(0, int(sp.floor(self.d + sp.S.Half))) if self.d.is_number else 0

    @property
    def differencing(self) -> Coefficients:
        return product(self.unit_roots.unit, difference(1, self.whole_differences))

    @cached_property
    def differenced(self) -> Self:
        found, times = self.short_memory.differenced, self.whole_differences
        if found is self.short_memory and not times:
            return self
        intercept = filtered(difference(1, times), self.intercept, self.time)
        return replace(self, ar=found.ar, d=self.d - times, intercept=intercept)

    def require_stationary(self, quantity: str) -> None:
        if self.short_memory.is_integrated:
            hint = f"Add --differenced, or call differenced() in Python. {STILL_HAS}"
            raise NotStationary(quantity, "an AR root lies on the unit circle", hint=hint)
        self.short_memory.require_stationary(quantity)
        if self.whole_differences:
            hint = (
                f"Its difference of order {self.whole_differences} is stationary, with d = "
                f"{float(self.differenced.d):g}: add --differenced, or call differenced() in Python. {STILL_HAS}"
            )
            raise NotStationary(quantity, f"d = {float(self.d):g} is not below 1/2", hint=hint)

    def acovf(self, lag: sp.Expr) -> Formula:
        self.require_stationary("variance or autocovariances")
        value = self._in_decimals(lag)[1] if self.ar else fractional.variance(self.d) * self._relative(lag)
        value = value.evalf(fractional.FILTERED_DIGITS) if value.has(sp.Float) and value.is_number else value
        return self._general(Formula(self.sigma2 * value)).assuming(STATIONARY)

    def acf(self, lag: sp.Expr) -> Formula:
        self.require_stationary("autocorrelations")
        if lag == 0:
            return Formula(sp.S.One).assuming(STATIONARY)
        if self.ar:
            variance, covariance = self._in_decimals(lag)
            return Formula(covariance / variance).assuming(STATIONARY)
        value = self._relative(lag) / self._relative(sp.S.Zero)
        return self._general(Formula(tidy(value) if lag.is_number else value)).assuming(STATIONARY)

    def pacf(self, lag: sp.Expr) -> Formula:
        self.require_stationary("partial autocorrelations")
        given = whole_number(lag)
        if given == 0 or not (self.ar or self.ma):
            value = sp.Piecewise((1, sp.Eq(lag, 0)), (fractional.partial_correlation(self.d, abs(lag)), True))
            return Formula(value).assuming(STATIONARY)
        if given is None or abs(given) > MAX_PACF_LAG:
            raise ArmaError(
                f"with AR or MA terms, the PACF of a long-memory model is derived at given lags up to {MAX_PACF_LAG}"
            )
        return Formula(_last_partial(self.correlations(abs(given) + 1))).assuming(STATIONARY)

    def psi(self, index: sp.Expr) -> Formula:
        return self._convolved(self.short_memory.psi, self.d, ma_polynomial(self.ma), self.ar, index)

    def pi(self, index: sp.Expr) -> Formula:
        return self._convolved(self.short_memory.pi, -self.d, ar_polynomial(self.ar), negated(self.ma), index)

    def spectrum(self, frequency: sp.Expr) -> Formula:
        self.require_stationary("spectrum")
        # |1 - exp(-iw)| is 2 |sin(w/2)|.
        gain = 2 * abs(sp.sin(frequency / 2))
        if gain == 0:
            return self.long_run_variance().scaled(1 / (2 * sp.pi))
        return self.short_memory.spectrum(frequency).scaled(sp.Pow(gain, -2 * self.d, evaluate=gain.is_number))

    def long_run_variance(self) -> Formula:
        self.require_stationary("long-run variance")
        finite = self.short_memory.long_run_variance()
        if finite.expr == 0:
            return finite
        return replace(finite, expr=sp.Piecewise((sp.oo, self.d > 0), (0, self.d < 0), (finite.expr, True)))

    def forecast(self, horizon: sp.Expr, origin: sp.Expr, series: Past, innovations: Past) -> Formula:
        """Return a sum over the whole past: of the series for a near horizon, and of the shocks for any other."""
        if horizon == sp.oo or horizon == 0:
            return self._limit_of_forecasts() if horizon else Formula(series(0))
        model, given = self.innovations, whole_number(checked_horizon(horizon))
        j, mean = self.summation_index(horizon, origin), self.short_memory.mean_at
        if given is None or given > _MAX_CONVOLVED_TERMS:
            weights = [model.psi(j + horizon)]
            summand = inline(_positive_case(weights[0].expr)) * innovations(j)
        else:
            if (self.d > -sp.S.Half) is sp.false:
                raise ArmaError(
                    f"the model is not invertible, as d = {float(self.d):g} is not above -1/2",
                    hint="It still has mse(h), forecast(h) at a general h, and predictor(n).",
                )
            # The error is the first h weighted shocks, and each shock is the pi-weighted past.
            weights = [model.pi(j + given - i).scaled(-model.psi(sp.Integer(i)).expr) for i in range(given)]
            summand = inline(sp.Add(*(w.expr for w in weights))) * (series(j) - mean(origin - j).expr)
        result = Formula(mean(origin + horizon).expr + sp.Sum(summand, (j, 0, sp.oo))).resting_on(*weights)
        return result.assuming(INVERTIBLE).provided(horizon >= 1)

    def weight_products(self, count: sp.Expr, gap: sp.Expr) -> Formula:
        if count.is_Integer and gap.is_Integer and (count <= _MAX_CONVOLVED_TERMS or self._is_numeric):
            weights = self._first_weights(int(count + gap))
            return Formula(sp.Add(*map(sp.Mul, weights[:count], weights[gap:])))
        j = self.summation_index(count, gap)
        left, right = (self.psi(index).mapped(inline) for index in (j, j + gap))
        return Formula(sp.Sum(left.expr * _positive_case(right.expr), (j, 0, count - 1))).resting_on(left, right)

    def summation_index(self, *beside: sp.Expr, letters: str = "jim") -> sp.Symbol:
        return super().summation_index(self.d, *beside, letters=letters)

    def correlations(self, count: int) -> list[sp.Expr]:
        if not (self.ar or (self._is_numeric and count > _MAX_CONVOLVED_TERMS)):
            return super().correlations(count)
        self.require_stationary("autocorrelations")
        gamma = [sp.Float(str(value), 2 * fractional.FILTERED_DIGITS) for value in self._filtered(count)]
        return [value / gamma[0] for value in gamma]

    @property
    def _is_numeric(self) -> bool:
        return all_numbers((*self.ar, *self.ma, self.d))

    def _first_weights(self, count: int) -> list[sp.Expr]:
        if count <= _MAX_CONVOLVED_TERMS or not self._is_numeric:
            return [self.psi(sp.Integer(j)).expr for j in range(count)]
        return fractional.filtered_weights(self.d, ma_polynomial(self.ma), self.ar, count)

    def _general(self, formula: Formula) -> Formula:
        """Exclude the poles of the gamma functions, where the formula holds as a limit."""
        has_poles = formula.expr.has(sp.gamma(self.d), sp.gamma(-self.d)) and not self.d.is_number
        return formula.provided(sp.Ne(self.d, 0)) if has_poles else formula

    def _relative(self, lag: sp.Expr) -> sp.Expr:
        """Return gamma(lag) over the variance of the fractional noise, for a model with no AR terms."""
        ma_part = [tidy(self.short_memory.moments.covariance(k)) for k in range(len(self.ma) + 1)]
        total = convolve(ma_part, lambda k: fractional.correlation(self.d, abs(k)), lag)
        return tidy(total) if whole_number(lag) is not None and not total.has(sp.gamma, sp.Float) else total

    def _filtered(self, count: int) -> list[Decimal]:
        if not self._is_numeric:
            raise ArmaError(
                "with AR terms, the autocovariances of a long-memory model are found numerically",
                hint="Give numbers for d and the coefficients. In Python, closed_form also works.",
            )
        return fractional.filtered_covariances(self.d, self.ar, self.ma, count)

    def _in_decimals(self, lag: sp.Expr) -> list[sp.Expr]:
        """Return the variance and the autocovariance at `lag`, for unit noise."""
        given = whole_number(lag)
        values = self._filtered(abs(given or 0) + 1)
        if given is None:
            raise ArmaError(
                "with AR terms, a long-memory model has no closed form at a general lag",
                hint="Ask for a given lag, such as gamma(100).",
            )
        return [sp.Float(str(values[at]), fractional.FILTERED_DIGITS) for at in (0, -1)]

    def _convolved(
        self, short: Callable[[sp.Expr], Formula], d: sp.Expr, top: tuple, ar: tuple, index: sp.Expr
    ) -> Formula:
        """Return a coefficient of top(L)/(1 - ar_1 L - ...) times (1 - L)**-d, given those of the first factor."""
        given = whole_number(index)
        if given is not None and (not ar or given <= _MAX_CONVOLVED_TERMS):
            lags = range(min(given, given if ar else len(top) - 1) + 1)
            total = sp.Add(*(short(sp.Integer(i)).expr * fractional.weight(d, index - i) for i in lags))
            return Formula(total if total.has(sp.Float) else tidy(total))
        if given is not None and self._is_numeric:
            return Formula(fractional.filtered_weights(d, top, ar, given + 1)[-1])
        if not ar:
            cases = [(sp.S.Zero, index < 0)]
            cases += [
                (self._convolved(short, d, top, ar, sp.Integer(n)).expr, sp.Eq(index, n)) for n in range(len(top) - 1)
            ]
            total = sp.Add(*(c * fractional.weight(d, index - i) for i, c in enumerate(top)))
            return self._general(Formula(sp.Piecewise(*cases, (total, True))))
        i = self.summation_index(index, letters="imn")
        weight = short(i)
        total = sp.Sum(inline(weight.expr) * fractional.weight(d, index - i), (i, 0, index))
        return self._general(Formula(sp.Piecewise((0, index < 0), (total, True)))).resting_on(weight)


def _last_partial(gamma: list[sp.Expr]) -> sp.Expr:
    return worked_out(gamma, lambda values, name: [list(durbin_levinson(values, name))[-1][-1]])[0]


def _positive_case(weight: sp.Expr) -> sp.Expr:
    """Drop the case of a negative index, where the index is known not to be."""
    if not isinstance(weight, sp.Piecewise) or weight.args[0].expr != 0:
        return weight
    return sp.Piecewise(*weight.args[1:])


def _with(conditions: Conditions, extra: sp.Basic) -> Conditions:
    joined = (*conditions, extra)
    return (sp.false,) if sp.false in joined else tuple(c for c in joined if c is not sp.true)
