"""Forecasts of an invertible model from the infinite past."""

from collections.abc import Callable, Iterator
from functools import cache

import sympy as sp

from derive.algebra.field import Field, TooLarge
from derive.algebra.gathering import gathered
from derive.algebra.parts import expand_parts, named
from derive.algebra.polynomials import Coefficients, product
from derive.algebra.textbook import textbook
from derive.limits import MAX_LISTED_TERMS
from derive.theory.deterministic import annihilator, filtered, period_of, steady_solution
from derive.theory.formula import Formula
from derive.theory.general_term import Recurrent
from derive.theory.lags import ar_coefficients, ar_polynomial
from derive.theory.powers import powered
from derive.theory.recursion import PowerSeries
from derive.theory.structure import difference, unit_roots

# A forecast has p + q + 1 weights, so each is staged sooner than a lone result would be.
_MAX_TERMS = 20

# Maps i to the value of a process i periods before the forecast is made.
Past = Callable[[int | sp.Expr], sp.Expr]


class Forecasts:
    """The chain rule, solved for the weight that each forecast puts on each known value.

    The intercept may change with `time`, and `origin` is the date at which the forecast is made.
    """

    def __init__(self, ar: Coefficients, ma: Coefficients, intercept: sp.Expr, time: sp.Symbol) -> None:
        self._ar, self._ma, self._intercept, self._time = ar, ma, intercept, time
        self._on_series, self._on_shocks = _Weights("u", ar, ar), _Weights("w", ma, ar)
        summed = ar_coefficients(product(ar_polynomial(ar), difference()))
        self._on_constant = PowerSeries("s", [sp.S.One], summed, _MAX_TERMS)
        self._on_trend = PowerSeries("s", [sp.S.One], ar, _MAX_TERMS)

    def at(self, horizon: int, origin: sp.Expr, series: Past, shocks: Past) -> sp.Expr:
        return self._built_up(horizon).xreplace({self._time: origin}) + self._weighted(horizon, series, shocks)

    def general(self, horizon: sp.Expr, origin: sp.Expr, series: Past, shocks: Past) -> Formula:
        """Return the forecast for every horizon from 1: the mean, plus a deviation that follows the AR recursion."""
        result, roots = self._solved(horizon, origin, series, shocks), unit_roots(ar_polynomial(self._ar))
        if set(roots.counts) != {1} or len(roots.rest) != 2:
            return result
        # An integrated series is forecast as its last value plus changes, which brings out 1 - phi**h.
        return result.mapped(lambda x: series(0) + gathered(expand_parts(x) - series(0), horizon.free_symbols))

    def _solved(self, horizon: sp.Expr, origin: sp.Expr, series: Past, shocks: Past) -> Formula:
        polynomial, time = ar_polynomial(self._ar), self._time
        steady = steady_solution(polynomial, self._intercept, time)
        if steady is None:
            # A unit root builds the intercept up without bound. Differencing once more removes it.
            extra = annihilator(self._intercept, time)
            recursion, forced = ar_coefficients(product(polynomial, extra)), len(self._ma) + len(extra) - 1
            return Recurrent("f", recursion, forced, lambda h: self.at(h, origin, series, shocks)).at(horizon, first=1)
        mean = steady if steady.has(time) else named("mu", steady)

        def deviation(h: int) -> sp.Expr:
            return self._weighted(h, lambda i: series(i) - mean.xreplace({time: origin - i}), shocks)

        result = Recurrent("f", self._ar, len(self._ma), deviation).at(horizon, first=1)
        field = Field(polynomial)
        level = textbook(sum(powered(field.all(polynomial), period_of(self._intercept)), field.constant(0)))
        return result.scaled(sp.S.One, mean.xreplace({time: origin + horizon})).provided(sp.Ne(level, 0) | (mean == 0))

    def _built_up(self, horizon: int) -> sp.Expr:
        """Return what the intercepts of the next periods add to a forecast made at `time`."""
        if not self._intercept.has(self._time):
            return self._intercept * self._on_constant[horizon - 1] if self._intercept != 0 else sp.S.Zero
        if horizon > MAX_LISTED_TERMS:
            raise TooLarge
        weights = [self._on_trend[i] for i in range(horizon)]
        return filtered(weights, self._intercept.xreplace({self._time: self._time + horizon}), self._time)

    def _weighted(self, horizon: int, series: Past, shocks: Past) -> sp.Expr:
        if horizon == 0:
            return series(0)
        terms = [weight * series(i) for i, weight in self._on_series.at(horizon)]
        return sp.Add(*terms, *(weight * shocks(i) for i, weight in self._on_shocks.at(horizon)))


class _Weights:
    """The value i periods back enters the equations of the next periods through the coefficients after the i-th."""

    def __init__(self, letter: str, coefficients: Coefficients, ar: Coefficients) -> None:
        self._count = len(coefficients)
        self._series = cache(lambda i: PowerSeries(f"{letter}_{i}", coefficients[i:], ar, _MAX_TERMS))
        self._lags = [lag for lag, c in enumerate(coefficients) if c != 0]

    def at(self, horizon: int) -> Iterator[tuple[int, sp.Expr]]:
        for i in range(self._count):
            if any(i <= lag < i + horizon for lag in self._lags):
                yield i, self._series(i)[horizon - 1]
