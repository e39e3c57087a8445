"""Forecasts of an invertible model from the infinite past."""

from collections.abc import Callable

import sympy as sp

from derive.algebra.parts import named
from derive.algebra.polynomials import Coefficients, product
from derive.algebra.textbook import tidy
from derive.theory.formula import Formula
from derive.theory.general_term import Recurrent
from derive.theory.lags import ar_coefficients, ar_polynomial
from derive.theory.recursion import PowerSeries

# A forecast has p + q + 1 weights, so each is staged sooner than a lone result would be.
_MAX_TERMS = 20

# Maps i to the value of a process i periods before the forecast is made.
Past = Callable[[int | sp.Expr], sp.Expr]


def gaussian_quantile(level: sp.Expr) -> sp.Expr:
    """Return the z for which a standard normal variable lies in (-z, z) with probability `level`."""
    return named("z", sp.sqrt(2) * sp.erfinv(level))


class Forecasts:
    """The chain rule, solved for the weight that each forecast puts on each known value."""

    def __init__(self, ar: Coefficients, ma: Coefficients, intercept: sp.Expr) -> None:
        self._ar, self._ma, self._intercept = ar, ma, intercept
        # The value i periods back enters the equations of the next periods through the coefficients after the i-th.
        self._on_series = [PowerSeries(f"u_{i}", ar[i:], ar, _MAX_TERMS) for i in range(len(ar))]
        self._on_shocks = [PowerSeries(f"w_{i}", ma[i:], ar, _MAX_TERMS) for i in range(len(ma))]
        self._summed_ar = ar_coefficients(product(ar_polynomial(ar), (sp.S.One, sp.S.NegativeOne)))
        self._on_intercept = PowerSeries("s", [sp.S.One], self._summed_ar, _MAX_TERMS)

    def at(self, horizon: int, series: Past, shocks: Past) -> sp.Expr:
        constant = self._intercept * self._on_intercept[horizon - 1] if self._intercept != 0 else sp.S.Zero
        return constant + self._weighted(horizon, series, shocks)

    def general(self, horizon: sp.Expr, series: Past, shocks: Past) -> Formula:
        """Return the forecast for every horizon from 1: the mean, plus a deviation that follows the AR recursion."""
        level = tidy(1 - sp.Add(*self._ar))
        if level == 0 and self._intercept != 0:
            drifting = Recurrent("f", self._summed_ar, len(self._ma) + 1, lambda h: self.at(h, series, shocks))
            return drifting.at(horizon, first=1)
        mean = sp.S.Zero if self._intercept == 0 else named("mu", tidy(self._intercept / level))
        deviation = Recurrent(
            "f", self._ar, len(self._ma), lambda h: self._weighted(h, lambda i: series(i) - mean, shocks)
        )
        return deviation.at(horizon, first=1).scaled(sp.S.One, mean).provided(sp.Ne(level, 0) if mean != 0 else sp.true)

    def _weighted(self, horizon: int, series: Past, shocks: Past) -> sp.Expr:
        if horizon == 0:
            return series(0)
        terms = [weights[horizon - 1] * series(i) for i, weights in enumerate(self._on_series)]
        terms += [weights[horizon - 1] * shocks(i) for i, weights in enumerate(self._on_shocks)]
        return sp.Add(*terms)
