"""Every quantity of one model, as a `Formula` that still has its named parts.

This joins the kernels of `derive.theory`: it checks arguments, picks between a given and a general lag, and refuses
what the model does not have. It expects a model with no common factor, whose shock enters with weight 1.
"""

from collections.abc import Callable
from functools import cached_property

import sympy as sp

from derive.algebra.field import TooLarge
from derive.algebra.numbers import approximate
from derive.algebra.parts import inline, inputs_of
from derive.algebra.polynomials import Coefficients, cancel, irreducible_factors
from derive.algebra.textbook import tidy
from derive.errors import ArmaError
from derive.letters import fresh_name
from derive.limits import MAX_LAG, MAX_LISTED_TERMS
from derive.theory import spectrum
from derive.theory.autocovariance import Autocovariances
from derive.theory.error_variance import general_error_variance, squares_up_to
from derive.theory.forecast import Forecasts, Past
from derive.theory.formula import Assumption, Formula
from derive.theory.general_term import Recurrent
from derive.theory.invertible import invertible_equivalent
from derive.theory.lags import all_numbers, ar_coefficients, ar_polynomial, ma_polynomial, negated
from derive.theory.pacf import ar_pacf, general_pacf, mixed_pacf
from derive.theory.recursion import PowerSeries
from derive.theory.roots import roots_of
from derive.theory.stability import Conditions, is_stable_at_zero, stability_conditions

STATIONARY, INVERTIBLE = Assumption.STATIONARY, Assumption.INVERTIBLE


class Formulas:
    def __init__(self, ar: Coefficients, ma: Coefficients, intercept: sp.Expr, sigma2: sp.Expr) -> None:
        self.ar, self.ma, self.intercept, self.sigma2 = ar, ma, intercept, sigma2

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
        """Return the inequalities in the symbols that an assumption comes to."""
        if assumption is STATIONARY:
            return self.stationarity
        return self._symbolic_invertibility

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
        intercept = self.intercept if len(common) == 1 else tidy(self.intercept / sp.Add(*common))
        return Formulas(ar_coefficients(left), right[1:], intercept, self.sigma2 * growth)

    def require_stationary(self, quantity: str) -> None:
        if self.may_be_stationary:
            return
        cause = "no value of its symbols puts every AR root outside the unit circle"
        if all_numbers(self.ar):
            modulus = approximate(roots_of(ar_polynomial(self.ar))[0].modulus)
            place = "on" if modulus is not None and abs(modulus - 1) < 1e-40 else "inside"
            cause = f"an AR root of modulus {float(modulus or 0):.6g} lies {place} the unit circle"
        raise ArmaError(
            f"the model is not stationary, so it has no {quantity}: {cause}",
            hint="It still has psi(j), forecast(h) and mse(h).",
        )

    def mean(self) -> Formula:
        self.require_stationary("mean")
        return Formula(tidy(self.intercept / (1 - sp.Add(*self.ar)))).assuming(STATIONARY)

    def acovf(self, lag: sp.Expr) -> Formula:
        self.require_stationary("variance or autocovariances")
        return self._even("g", self._moments.covariance, lag).scaled(self.sigma2).assuming(STATIONARY)

    def acf(self, lag: sp.Expr) -> Formula:
        self.require_stationary("autocorrelations")
        return self._even("rho", self._moments.correlation, lag).assuming(STATIONARY)

    def pacf(self, lag: sp.Expr) -> Formula:
        self.require_stationary("partial autocorrelations")
        given = _whole_number(lag)
        if given is None or (not self.ar and len(self.ma) == 1 and abs(given) > 20):
            return general_pacf(self.ar, self.ma, lag).assuming(STATIONARY)
        value = mixed_pacf(self._moments, abs(given)) if self.ma else ar_pacf(self.ar, abs(given))
        return Formula(value).assuming(STATIONARY)

    def psi(self, index: sp.Expr) -> Formula:
        return _term(self._psi.value, self._psi.one_sided, index)

    def pi(self, index: sp.Expr) -> Formula:
        return _term(self._pi.value, self._pi.one_sided, index)

    def spectrum(self, frequency: sp.Expr) -> Formula:
        self.require_stationary("spectrum")
        return Formula(self.sigma2 * spectrum.spectrum(self.ar, self.ma, frequency)).assuming(STATIONARY)

    def long_run_variance(self) -> Formula:
        self.require_stationary("long-run variance")
        return Formula(self.sigma2 * spectrum.long_run_variance(self.ar, self.ma)).assuming(STATIONARY)

    def forecast(self, horizon: sp.Expr, series: Past, innovations: Past) -> Formula:
        if horizon == sp.oo:
            self.require_stationary("limit of the forecasts")
            return self.mean()
        forecasts = self.innovations._forecasts
        result = _term(
            lambda h: forecasts.at(h, series, innovations),
            lambda h: forecasts.general(h, series, innovations),
            _horizon(horizon),
        )
        return result.assuming(INVERTIBLE).provided(horizon >= 1 if horizon.free_symbols else sp.true)

    def forecast_error(self, horizon: sp.Expr, innovations: Past) -> Formula:
        psi, given = self.innovations._psi, _whole_number(_horizon(horizon))
        if given is not None and given <= MAX_LISTED_TERMS:
            return Formula(sp.Add(*(psi.value(j) * innovations(j - given) for j in range(given)))).assuming(INVERTIBLE)
        j = sp.Symbol(
            fresh_name("jim", (s.name for s in inputs_of(sp.Tuple(horizon, *self.ar, *self.ma)))), integer=True
        )
        weight = psi.at(j)
        total = sp.Sum(inline(weight.expr) * innovations(j - horizon), (j, 0, horizon - 1))
        return Formula(total).resting_on(weight).assuming(INVERTIBLE).provided(horizon >= 1)

    def forecast_error_variance(self, horizon: sp.Expr) -> Formula:
        if horizon == sp.oo:
            return self.acovf(sp.S.Zero) if self.may_be_stationary else Formula(sp.oo)
        model, given = self.innovations, _whole_number(_horizon(horizon))
        if given is not None and given <= MAX_LISTED_TERMS:
            result = Formula(squares_up_to(model._psi.value, given))
        else:
            result = general_error_variance(model._psi, model.ma, horizon, self.may_be_stationary)
        return result.scaled(model.sigma2).assuming(INVERTIBLE).provided(horizon >= 1 if given is None else sp.true)

    def _even(self, letter: str, value: Callable[[int], sp.Expr], lag: sp.Expr) -> Formula:
        sequence = Recurrent(letter, self.ar, len(self.ma), value)
        return _term(lambda k: value(abs(k)), sequence.even, lag)

    @cached_property
    def _moments(self) -> Autocovariances:
        return Autocovariances(self.ar, self.ma)

    @cached_property
    def _psi(self) -> Recurrent:
        return _weights("psi", ma_polynomial(self.ma), self.ar)

    @cached_property
    def _pi(self) -> Recurrent:
        return _weights("pi", ar_polynomial(self.ar), negated(self.ma))

    @cached_property
    def _forecasts(self) -> Forecasts:
        return Forecasts(self.ar, self.ma, self.intercept)


def _weights(letter: str, numerator: Coefficients, ar: Coefficients) -> Recurrent:
    return Recurrent(letter, ar, len(numerator) - 1, PowerSeries(letter, numerator, ar).__getitem__)


def _term(given: Callable[[int], sp.Expr], general: Callable[[sp.Expr], Formula], index: sp.Expr) -> Formula:
    number = _whole_number(index)
    if number is not None:
        try:
            return Formula(given(number))
        except TooLarge:
            pass  # Far along a symbolic recursion, the closed form is the only short one.
    return general(index)


def _whole_number(index: sp.Expr) -> int | None:
    """Return the index as an integer, or None if it is general."""
    if index.free_symbols:
        return None
    if not index.is_Integer:
        raise ArmaError(f"a lag or horizon must be a whole number or a letter, not {index}")
    if abs(index) > MAX_LAG:
        raise ArmaError(f"lags and horizons go up to {MAX_LAG:,}", hint="A letter, as in rho(k), gives every lag.")
    return int(index)


def _horizon(horizon: sp.Expr) -> sp.Expr:
    if horizon.is_negative:
        raise ArmaError(f"a forecast horizon cannot be negative, as {horizon} is")
    return horizon
