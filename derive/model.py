"""The one type of model, with its results as SymPy objects."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import sympy as sp

from derive import transforms
from derive.algebra.numbers import exact
from derive.algebra.parts import inline
from derive.errors import ArmaError
from derive.inference import likelihood, losses, predictors, statistics
from derive.inference.information import estimation
from derive.specification import Index, Specification


@dataclass(frozen=True)
class Model(Specification):
    """Make a model with `ARMA`, `ARIMA`, `SARIMA`, `ARFIMA`, `AR`, `MA` or `parse_model`.

    A lag, horizon or sample size is a whole number, or a symbol (or its name) for the closed form that holds at all of
    them. With a trend or initial values, the moments are those at the date `model.t`.

    >>> from derive import ARMA
    >>> ARMA(1, 1).subs(phi=0.5, theta=0.3).acf(1)
    92/139
    """

    def _repr_latex_(self) -> str:
        from derive.printing.notebook import model_latex

        return model_latex(self)

    def mean(self) -> sp.Expr:
        return inline(self.formulas.mean().expr)

    def variance(self) -> sp.Expr:
        return self.acovf(0)

    def acovf(self, k: Index) -> sp.Expr:
        """Return Cov(y_t, y_{t-k})."""
        return inline(self.formulas.acovf(self.index(k)).expr)

    def acf(self, k: Index) -> sp.Expr:
        return inline(self.formulas.acf(self.index(k)).expr)

    def pacf(self, k: Index) -> sp.Expr:
        """Return the partial autocorrelation. Only AR(p) and MA(1) models have it at a general lag."""
        return inline(self.formulas.pacf(self.index(k)).expr)

    def psi(self, j: Index) -> sp.Expr:
        """Return the coefficient of L**j in theta(L)/phi(L)."""
        return inline(self.formulas.psi(self.index(j)).expr)

    def pi(self, j: Index) -> sp.Expr:
        """Return the coefficient of L**j in phi(L)/theta(L)."""
        return inline(self.formulas.pi(self.index(j)).expr)

    def spectrum(self, w: Index) -> sp.Expr:
        """Return the spectral density, whose integral over (-pi, pi) is the variance."""
        return inline(self.formulas.spectrum(self.index(w)).expr)

    def long_run_variance(self) -> sp.Expr:
        """Return the sum of the autocovariances over all lags."""
        return inline(self.formulas.long_run_variance().expr)

    def forecast(self, h: Index) -> sp.Expr:
        """Return the forecast of y_{t+h} from y_t, y_{t-1}, ..., for h >= 1. `sympy.oo` gives the limit."""
        return inline(self.forecast_formula(self.index(h), self.t).expr)

    def forecast_error(self, h: Index) -> sp.Expr:
        """Return y_{t+h} less its forecast, in terms of the shocks after t."""
        return inline(self.forecast_error_formula(self.index(h), self.t).expr)

    def forecast_error_variance(self, h: Index) -> sp.Expr:
        """Return the variance of the h-step forecast error, for h >= 1. `sympy.oo` gives the limit."""
        return inline(self.formulas.forecast_error_variance(self.index(h)).expr)

    def forecast_interval(self, h: Index, level: float | sp.Expr = 0.95) -> sp.Tuple:
        """Return the bounds between which y_{t+h} falls with probability `level`, if the shocks are Gaussian."""
        return inline(losses.interval(self, self.index(h), exact(level, "the level")).expr)

    def stationarity(self) -> sp.Basic:
        """Return the condition for every AR root to lie outside the unit circle, and d below 1/2."""
        return sp.And(*map(inline, self.formulas.stationarity))

    def invertibility(self) -> sp.Basic:
        """Return the condition for every MA root to lie outside the unit circle, and d above -1/2."""
        return sp.And(*map(inline, self.formulas.invertibility))

    def integration_order(self) -> sp.Expr:
        """Return how often 1 is an AR root, plus any fractional d."""
        return transforms.integration_order(self)

    def differenced(self, lag: int | None = None) -> Self:
        """Return the model of y_t - y_{t-lag}, or with no lag, of just the differences that make y stationary."""
        return transforms.without_unit_roots(self) if lag is None else transforms.differenced(self, lag)

    def detrended(self) -> Self:
        """Return the model of the series less its mean."""
        return transforms.detrended(self)

    def starting_from(self, *values: Any, shocks: Iterable[Any] = (), date: int = 0) -> Self:
        """Return the model with the initial values y_0, y_{-1}, ..., and if `shocks` are given, e_0, e_{-1}, ..."""
        return transforms.started(self, values, shocks, date)

    def unstarted(self) -> Self:
        """Return the model without its initial values."""
        return replace(self, start=None) if self.start else self

    def skip(self, n: int) -> Self:
        """Return the model of every n-th value."""
        return transforms.sampled(self, "skip", n)

    def aggregate(self, n: int) -> Self:
        """Return the model of the sums of n values, taken without overlap."""
        return transforms.sampled(self, "aggregate", n)

    def __add__(self, other: "Model") -> Self:
        """Return the model of the sum of two independent series. A symbol that both have is one parameter."""
        return transforms.added(self, other) if isinstance(other, Specification) else NotImplemented

    def forecast_error_covariance(self, h: Index, other: Index) -> sp.Expr:
        """Return the covariance of the errors at two horizons, from one origin."""
        return inline(self.formulas.error_covariance(self.index(h), self.index(other)).expr)

    def optimal_forecast(
        self, h: Index, loss: str = "quadratic", a: Index | None = None, b: Index | None = None
    ) -> sp.Expr:
        """Return the forecast with the least expected loss, for Gaussian shocks. The error e is outcome less forecast.

        The losses are "quadratic", "absolute", "linlin" (a e above 0, -b e below) and "linex" (exp(a e) - a e - 1).
        """
        weights = [self.index(weight) for weight in (a, b) if weight is not None]
        return inline(losses.optimal_forecast(self, self.index(h), loss, *weights).expr)

    def forecast_quantile(self, h: Index, probability: Index) -> sp.Expr:
        return inline(losses.quantile(self, self.index(h), self.index(probability)).expr)

    def forecast_density(self, h: Index, x: Index) -> sp.Expr:
        """Return the density of y_{t+h} at x, given the series up to t, for Gaussian shocks."""
        return inline(losses.density(self, self.index(h), self.index(x)).expr)

    def predictor(self, n: int, h: int = 1) -> sp.Expr:
        """Return the best linear predictor of y_{t+h} from the n values y_t, ..., y_{t-n+1}."""
        return inline(predictors.predictor(self, self.index(n), self.index(h)).expr)

    def predictor_mse(self, n: int, h: int = 1) -> sp.Expr:
        return inline(predictors.predictor_mse(self, self.index(n), self.index(h)).expr)

    def loglik(self, T: Index) -> sp.Expr:
        """Return the exact Gaussian log-likelihood of y(1)..y(T). Only an autoregression has it at a general T."""
        return inline(likelihood.loglik(self, self.index(T)).expr)

    def conditional_loglik(self, T: Index) -> sp.Expr:
        """Return the log-likelihood given the first p values, with zero for the shocks up to then."""
        return inline(likelihood.conditional_loglik(self, self.index(T)).expr)

    def css(self, T: Index) -> sp.Expr:
        """Return the conditional sum of squares, over the dates p + 1 to T."""
        return inline(likelihood.css(self, self.index(T)).expr)

    def gauss_newton(self) -> dict[sp.Symbol, sp.Eq]:
        """Return, for each parameter, the recursion for minus the derivative of the residual."""
        return likelihood.gauss_newton(self)

    def moment_estimates(self) -> dict[sp.Expr, sp.Expr]:
        """Return the Yule-Walker estimates of an AR(p), or the moment estimate of an MA(1), in r_1, r_2, ..."""
        return {symbol: inline(value) for symbol, value in statistics.moment_estimates(self).items()}

    def estimated(self) -> tuple[sp.Symbol, ...]:
        """Return the coefficients that the rows of `information` and `asymptotic_covariance` belong to."""
        return tuple(estimation(self).parameters)

    def information(self) -> sp.ImmutableMatrix:
        """Return the Fisher information in one observation."""
        return sp.ImmutableMatrix([list(map(inline, row)) for row in estimation(self).information])

    def asymptotic_covariance(self) -> sp.ImmutableMatrix:
        """Return the limit of T times the covariance matrix of the Gaussian maximum-likelihood estimates."""
        return sp.ImmutableMatrix([list(map(inline, row)) for row in estimation(self).covariance])

    def avar(self, name: str | sp.Symbol) -> sp.Expr:
        """Return the limit of T times the variance of an estimate: of a parameter, "mean", "sigma" or "sigma2"."""
        return inline(estimation(self).avar(str(name)).expr)

    def bartlett(self, k: Index, other: Index | None = None) -> sp.Expr:
        """Return the limit of T times the variance of a sample autocorrelation, or the covariance of two."""
        return inline(statistics.general_bartlett(self, self.index(k), self.index(k if other is None else other)).expr)

    def mean_variance(self, T: Index) -> sp.Expr:
        """Return the variance of the mean of T observations."""
        return inline(statistics.mean_variance(self, self.index(T)).expr)


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise ArmaError(f"expected a model, not {model!r}", hint="Make one with ARMA or parse_model.")
