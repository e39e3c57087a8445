"""The quantities of a quotient of lag polynomials.

This joins the kernels of `derive.theory`, and refuses what the model does not have. It expects a model with no common
factor, whose shock enters with weight 1.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import sympy as sp

from derive.algebra.numbers import approximate
from derive.algebra.parts import inline, inputs_of
from derive.algebra.polynomials import Coefficients, cancel, irreducible_factors
from derive.errors import ArmaError, NotStationary
from derive.formulas.arguments import checked_horizon, in_order, term, whole_number
from derive.letters import fresh_name
from derive.limits import MAX_LISTED_TERMS
from derive.theory import spectrum
from derive.theory.autocovariance import Autocovariances
from derive.theory.deterministic import steady_solution
from derive.theory.error_variance import general_error_variance
from derive.theory.forecast import Forecasts, Past
from derive.theory.formula import Assumption, Formula
from derive.theory.general_term import Recurrent
from derive.theory.invertible import invertible_equivalent
from derive.theory.lags import all_numbers, ar_coefficients, ar_polynomial, ma_polynomial, negated
from derive.theory.pacf import ar_pacf, general_pacf, mixed_pacf
from derive.theory.recursion import PowerSeries
from derive.theory.roots import roots_of
from derive.theory.stability import Conditions, is_stable_at_zero, stability_conditions
from derive.theory.structure import UnitRoots, unit_roots
from derive.theory.weight_sums import listed_products, summed_products

STATIONARY, INVERTIBLE = Assumption.STATIONARY, Assumption.INVERTIBLE

STILL_HAS = "It still has psi(j), forecast(h) and mse(h)."


@dataclass(frozen=True, eq=False)
class Formulas:
    """The intercept may change with `time`."""

    ar: Coefficients
    ma: Coefficients
    intercept: sp.Expr
    sigma2: sp.Expr
    time: sp.Symbol

    @cached_property
    def stationarity(self) -> Conditions:
        return stability_conditions(ar_polynomial(self.ar))

    @cached_property
    def invertibility(self) -> Conditions:
        return stability_conditions(ma_polynomial(self.ma), letter="q")

    @cached_property
    def may_be_stationary(self) -> bool:
        return is_stable_at_zero(ar_polynomial(self.ar)) or sp.false not in self.stationarity

    def conditions(self, assumption: Assumption) -> Conditions:
        """Return the inequalities in the symbols that an assumption comes to, once unit roots are removed."""
        if assumption is INVERTIBLE:
            return self._symbolic_invertibility
        return self.stationarity if self.may_be_stationary else self.differenced.stationarity

    @property
    def unit_roots(self) -> UnitRoots:
        return unit_roots(ar_polynomial(self.ar))

    @property
    def differencing(self) -> Coefficients:
        """The polynomial that turns the series into `differenced`."""
        return self.unit_roots.unit

    @cached_property
    def differenced(self) -> Self:
        """The series that is left when the factor with the unit roots is applied."""
        return replace(self, ar=ar_coefficients(self.unit_roots.rest)) if self.unit_roots.counts else self

    @property
    def is_integrated(self) -> bool:
        """Whether differences make the series stationary, and it is not so without them."""
        return not self.may_be_stationary and self.differenced.may_be_stationary

    @cached_property
    def _symbolic_invertibility(self) -> Conditions:
        if sp.false not in self.invertibility:
            return self.invertibility
        factors = [factor for factor, _ in irreducible_factors(ma_polynomial(self.ma)) if not all_numbers(factor)]
        return tuple(c for factor in factors for c in stability_conditions(factor, letter="q"))

    @property
    def can_forecast(self) -> bool:
        return sp.false not in self._symbolic_invertibility

    @cached_property
    def innovations(self) -> "Formulas":
        """The same process in terms of its one-step forecast errors: this object, unless it is not invertible."""
        if is_stable_at_zero(ma_polynomial(self.ma)) or sp.false not in self.invertibility:
            return self
        if not self.can_forecast:
            raise ArmaError(
                "no value of its symbols makes the MA part invertible, so forecasts need its invertible equivalent",
                hint="Give numbers for the MA coefficients.",
            )
        ma, growth = invertible_equivalent(self.ma)
        if growth == 1:
            return self
        # A flipped root may land on an AR root.
        common, left, right = cancel(ar_polynomial(self.ar), ma_polynomial(ma))
        intercept = steady_solution(common, self.intercept, self.time) if len(common) > 1 else None
        if intercept is None:
            return replace(self, ma=ma, sigma2=self.sigma2 * growth)
        return replace(self, ar=ar_coefficients(left), ma=right[1:], intercept=intercept, sigma2=self.sigma2 * growth)

    def require_stationary(self, quantity: str) -> None:
        if self.may_be_stationary:
            return
        if self.is_integrated:
            raise NotStationary(quantity, self._unit_root_cause(), hint=f"{self._how_to_difference()} {STILL_HAS}")
        cause = "no value of its symbols puts every AR root outside the unit circle"
        if all_numbers(self.ar):
            modulus = approximate(roots_of(ar_polynomial(self.ar))[0].modulus)
            place = "on" if modulus is not None and abs(modulus - 1) < 1e-40 else "inside"
            cause = f"an AR root of modulus {float(modulus or 0):.6g} lies {place} the unit circle"
        raise NotStationary(quantity, cause, hint=STILL_HAS)

    def _unit_root_cause(self) -> str:
        order, lags = self.unit_roots.counts[1], self.unit_roots.lags
        if lags is None or max(lags) > 1:
            return "it has seasonal unit roots, which lie on the unit circle"
        return f"it has a unit root, on the unit circle, and is integrated of order {order}"

    def _how_to_difference(self) -> str:
        lags, differenced = self.unit_roots.lags, self.differenced
        operator = "".join(f"(1 - L^{lag})" if lag > 1 else "(1 - L)" for lag in lags or ())
        what = f"Its difference {operator} y" if lags else "Filtered by the factor with those roots, it"
        return (
            f"{what} is a stationary ARMA({len(differenced.ar)},{len(differenced.ma)}): add --differenced, or call "
            "differenced() in Python. For moments at time t, state initial values, as in --initial y_0=0."
        )

    def mean(self) -> Formula:
        return self.mean_at(self.time)

    def mean_at(self, date: sp.Expr) -> Formula:
        self.require_stationary("mean")
        return Formula(self._mean.xreplace({self.time: date})).assuming(STATIONARY)

    def covariance_at(self, first: sp.Expr, second: sp.Expr) -> Formula:
        return self.acovf(first - second)

    def correlation_at(self, first: sp.Expr, second: sp.Expr) -> Formula:
        return self.acf(first - second)

    def shock_covariance_at(self, date: sp.Expr, shock_date: sp.Expr) -> Formula:
        return self.psi(date - shock_date).scaled(self.sigma2)

    def acovf(self, lag: sp.Expr) -> Formula:
        self.require_stationary("variance or autocovariances")
        return self._even("g", self.moments.covariance, lag).scaled(self.covariance_unit).assuming(STATIONARY)

    def acf(self, lag: sp.Expr) -> Formula:
        self.require_stationary("autocorrelations")
        return self._even("rho", self.moments.correlation, lag).assuming(STATIONARY)

    def correlations(self, count: int) -> list[sp.Expr]:
        """Return rho(0..count-1)."""
        self.require_stationary("autocorrelations")
        return [self.acf(sp.Integer(lag)).expr for lag in range(count)]

    def pacf(self, lag: sp.Expr) -> Formula:
        self.require_stationary("partial autocorrelations")
        given = whole_number(lag)
        if given is None or (not self.ar and len(self.ma) == 1 and abs(given) > 20):
            return general_pacf(self.ar, self.ma, lag).assuming(STATIONARY)
        value = mixed_pacf(self.moments, abs(given)) if self.ma else ar_pacf(self.ar, abs(given))
        return Formula(value).assuming(STATIONARY)

    def psi(self, index: sp.Expr) -> Formula:
        return term(self.psi_weights.value, self.psi_weights.one_sided, index)

    def pi(self, index: sp.Expr) -> Formula:
        return term(self._pi.value, self._pi.one_sided, index)

    def spectrum(self, frequency: sp.Expr) -> Formula:
        self.require_stationary("spectrum")
        return Formula(self.sigma2 * spectrum.spectrum(self.ar, self.ma, frequency)).assuming(STATIONARY)

    def long_run_variance(self) -> Formula:
        self.require_stationary("long-run variance")
        return Formula(self.sigma2 * spectrum.long_run_variance(self.ar, self.ma)).assuming(STATIONARY)

    def forecast(self, horizon: sp.Expr, origin: sp.Expr, series: Past, innovations: Past) -> Formula:
        if horizon == sp.oo:
            return self._limit_of_forecasts()
        result = self.innovations.chain_rule(checked_horizon(horizon), origin, series, innovations)
        return result.assuming(INVERTIBLE).provided(horizon >= 1 if horizon.free_symbols else sp.true)

    def chain_rule(self, horizon: sp.Expr, origin: sp.Expr, series: Past, shocks: Past) -> Formula:
        """Return the series at origin + horizon, if there are no shocks after the origin."""
        return term(
            lambda h: self._forecasts.at(h, origin, series, shocks),
            lambda h: self._forecasts.general(h, origin, series, shocks),
            horizon,
        )

    def _limit_of_forecasts(self) -> Formula:
        self.require_stationary("limit of the forecasts")
        if self.intercept.has(self.time):
            raise ArmaError("the forecasts have no limit: they approach the mean, which changes with time")
        return self.mean()

    def forecast_error(self, horizon: sp.Expr, innovations: Past) -> Formula:
        model, given = self.innovations, whole_number(checked_horizon(horizon))
        if given is not None and given <= MAX_LISTED_TERMS:
            terms = (model.psi(sp.Integer(j)).expr * innovations(j - given) for j in range(given))
            return Formula(sp.Add(*terms)).assuming(INVERTIBLE)
        j = self.summation_index(horizon)
        weight = model.psi(j)
        total = sp.Sum(inline(weight.expr) * innovations(j - horizon), (j, 0, horizon - 1))
        return Formula(total).resting_on(weight).assuming(INVERTIBLE).provided(horizon >= 1)

    def forecast_error_variance(self, horizon: sp.Expr) -> Formula:
        if horizon == sp.oo:
            # A unit root that the MA part shares is kept only for the trend that it builds up.
            common, ar, ma = cancel(ar_polynomial(self.ar), ma_polynomial(self.ma))
            rest = self if len(common) == 1 else replace(self, ar=ar_coefficients(ar), ma=ma[1:], intercept=sp.S.Zero)
            return rest.acovf(sp.S.Zero) if rest.may_be_stationary else Formula(sp.oo)
        return self.error_covariance(horizon, horizon)

    def error_covariance(self, first: sp.Expr, second: sp.Expr) -> Formula:
        """Return the covariance of the errors of two forecasts from one origin."""
        general = [horizon >= 1 for horizon in (first, second) if whole_number(checked_horizon(horizon)) is None]
        result = in_order(self.innovations.weight_products, first, second)
        return result.scaled(self.innovations.sigma2).assuming(INVERTIBLE).provided(*general)

    def weight_products(self, count: sp.Expr, gap: sp.Expr) -> Formula:
        """Return the sum of psi_j psi_{j+gap} over j < count, for count >= 1 and gap >= 0."""
        if count.is_Integer and gap.is_Integer and count <= MAX_LISTED_TERMS:
            return Formula(listed_products(self.psi_weights, int(count), int(gap)))
        if gap == 0:
            return general_error_variance(self.psi_weights, self.ma, count, self.may_be_stationary)
        return summed_products(self.psi_weights, self.ma, count, gap)

    def summation_index(self, *beside: sp.Expr, letters: str = "jim") -> sp.Symbol:
        """Return a letter that neither the model nor these expressions use."""
        pieces = sp.Tuple(*beside, *self.ar, *self.ma, self.intercept, self.sigma2, self.time)
        return sp.Symbol(fresh_name(letters, (s.name for s in inputs_of(pieces))), integer=True, nonnegative=True)

    def _even(self, letter: str, value: Callable[[int], sp.Expr], lag: sp.Expr) -> Formula:
        sequence = Recurrent(letter, self.ar, len(self.ma), value)
        return term(lambda k: value(abs(k)), sequence.even, lag)

    @property
    def covariance_unit(self) -> sp.Expr:
        """What the autocovariances of `moments` are to be multiplied by."""
        return self.sigma2

    @cached_property
    def moments(self) -> Autocovariances:
        return Autocovariances(self.ar, self.ma)

    @cached_property
    def psi_weights(self) -> Recurrent:
        return weights("psi", ma_polynomial(self.ma), self.ar)

    @cached_property
    def _pi(self) -> Recurrent:
        return weights("pi", ar_polynomial(self.ar), negated(self.ma))

    @cached_property
    def _mean(self) -> sp.Expr:
        mean = steady_solution(ar_polynomial(self.ar), self.intercept, self.time)
        assert mean is not None  # Only a unit root prevents it.
        return mean

    @cached_property
    def _forecasts(self) -> Forecasts:
        return Forecasts(self.ar, self.ma, self.intercept, self.time)


def weights(letter: str, numerator: Coefficients, ar: Coefficients) -> Recurrent:
    """Return the coefficients of numerator(z)/(1 - ar_1 z - ...)."""
    return Recurrent(letter, ar, len(numerator) - 1, PowerSeries(letter, numerator, ar).__getitem__)
