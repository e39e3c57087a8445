"""A model's moments and weights as NumPy functions.

The formulas for the first lags are lambdified, and later lags follow from the model's recursion. A formula in the
roots would divide by their differences, and so fail where roots nearly coincide. For high orders, for many
models at once and in high precision, the first lags too come from the recursions that derive their formulas.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from derive import Model
from derive.formulas import Formulas
from derive.limits import MAX_LAG
from derive.theory.formula import Formula
from numeric import unfactored
from numeric.bound import Bound, Given
from numeric.engine.balls import Bounded
from numeric.engine.covariances import (
    Errors,
    fill_covariances,
    fill_partials,
    fill_reflections,
    first_count,
    recursion_errors,
)
from numeric.engine.fractional import fill_fractional_covariances, fill_fractional_weights
from numeric.engine.guard import Doubt, Kernel
from numeric.engine.precision import DOUBLE, Block, Precision
from numeric.engine.recursion import extend, fill_weights, weight_factor
from numeric.engine.stability import Stability, size_of
from numeric.inputs import MAX_LAGS, Array, Invalid, real_array, whole_numbers
from numeric.shortcut import Shortcut

# For this many, the recursion's fewer operations outweigh its loops.
_MANY_MODELS = 256


class MomentFunctions(Bound):
    def __init__(self, model: Model, invalid: Invalid = "raise") -> None:
        super().__init__(model, invalid)
        self._first = cache(self._compile_first)
        self._shortcut = Shortcut(self, lambda quantity, count: self._first(self._formulas, quantity, count))
        self._is_long = not unfactored.is_short(self._formulas) and model.origin is None

    def mean(self, /, **parameters: ArrayLike) -> Array:
        started = self.model.start is not None
        date = self._date(parameters, needed=started or self._formulas.intercept.has(self.model.t))
        values = self._values(parameters)
        if started:
            return self._one_by_one(_mean_at, [date], values)
        return self._evaluated(self._mean, [*values, date.astype(float)], *self._stationary)[..., 0][()]

    def variance(self, /, **parameters: ArrayLike) -> Array:
        return self.acovf(0, **parameters)

    def long_run_variance(self, /, **parameters: ArrayLike) -> Array:
        return self._evaluated(self._long_run_variance, self._values(parameters), *self._stationary)[..., 0][()]

    def acovf(self, k: ArrayLike, /, **parameters: ArrayLike) -> Array:
        if self.model.start is not None:
            return self._dated(_covariance_at, k, parameters)
        return self._even("acovf", k, parameters, lambda *arguments: self._fill_covariances(*arguments)[0].doubt())

    def acf(self, k: ArrayLike, /, **parameters: ArrayLike) -> Array:
        if self.model.start is not None:
            return self._dated(_correlation_at, k, parameters)

        def kernel(given: Block, table: Block, precision: Precision) -> Doubt:
            errors, _ = self._fill_covariances(given, table, precision)
            table /= table[0].copy()
            return errors.doubt()

        return self._even("acf", k, parameters, kernel)

    def pacf(self, k: ArrayLike, /, **parameters: ArrayLike) -> Array:
        def kernel(given: Block, table: Block, precision: Precision) -> Doubt:
            if self._q or self.model.d != 0:
                return self._fill_partials(given, table, precision)
            stability, refusals = self._stability(self._ar, given, precision)
            return Doubt(fill_reflections(stability, table), refusals)

        # With long memory, time grows as the square of the lag.
        return self._even("pacf", k, parameters, kernel, MAX_LAGS if self.model.d == 0 else MAX_LAG)

    def psi(self, j: ArrayLike, /, **parameters: ArrayLike) -> Array:
        found = self._shortcut("psi", j, parameters)
        return self._weights("psi", j, parameters) if found is None else found

    def pi(self, j: ArrayLike, /, **parameters: ArrayLike) -> Array:
        return self._weights("pi", j, parameters)

    def spectrum(self, w: ArrayLike, /, **parameters: ArrayLike) -> Array:
        values = [*self._values(parameters), real_array(w, "the frequency", self._lenient)]
        return self._evaluated(self._spectrum, values, *self._stationary)[..., 0][()]

    @cached_property
    def _mean(self) -> Bounded:
        return self._bounded([unfactored.mean(self._formulas)], self.model.t)

    @cached_property
    def _long_run_variance(self) -> Bounded:
        return self._bounded([unfactored.long_run_variance(self._formulas)])

    @cached_property
    def _spectrum(self) -> Bounded:
        w = sp.Dummy()
        return self._bounded([unfactored.spectrum(self._formulas, w)], w)

    def _compile_first(self, formulas: Formulas, quantity: str, count: int) -> Bounded:
        return self._bounded([getattr(formulas, quantity)(sp.Integer(lag)).expr for lag in range(count)])

    def _dated(self, rule: Callable[..., Formula], k: ArrayLike, parameters: Given) -> Array:
        date = self._date(parameters, needed=True)
        return self._one_by_one(rule, [date, whole_numbers(k)], self._values(parameters))

    def _even(self, quantity: str, k: ArrayLike, parameters: Given, kernel: Kernel, most: int = MAX_LAGS) -> Array:
        self._formulas.require_stationary("autocovariances")
        if (found := self._shortcut(quantity, k, parameters)) is not None:
            return found
        lags, values = np.asarray(abs(whole_numbers(k, most))), self._values(parameters)
        return self._table(kernel, int(lags.max(initial=0)) + 1, values, lags, self._covariance_workspace)

    @property
    def _covariance_workspace(self) -> int:
        """The staged formulas keep each of their parts."""
        return 0 if self._is_long else 4 * (self._p + self._q) ** 2

    def _is_lambdified(self, table: Block, precision: Precision) -> bool:
        """Return whether the first lags come from their formulas, rather than from the recursion that derives those."""
        if self.model.origin is not None:
            return True
        is_wide = table.shape[1] >= _MANY_MODELS and self._p > 1
        return self.model.d == 0 and precision is DOUBLE and not (self._is_long or is_wide)

    def _fill_covariances(self, given: Block, table: Block, precision: Precision) -> tuple[Errors, Block]:
        """Return also the coefficients of the recursion that the later lags follow."""
        stability, refusals = self._stability(self._ar, given, precision)
        if self._is_lambdified(table, precision):
            first = min(first_count(self._p, self._q), len(table))
            table[:first], slack = self._first(self._formulas, "acovf", first)(given, precision)
            extend(stability.ar, table, first)
            start = slack.sum(axis=0) / abs(table[0])
            return Errors(
                *recursion_errors(stability.size, stability.variance, start, len(table)), refusals
            ), stability.ar
        (ma, size), ((sigma2,), (slack,)) = self._polynomial(self._ma, given, precision), self._sigma2(given, precision)
        if self.model.d == 0:
            (smooth, rough), ar = fill_covariances(stability, ma, sigma2, table), stability.ar
        else:
            smooth, rough, more = fill_fractional_covariances(self._memory(given, precision), stability, ma, table)
            table *= sigma2
            refusals, ar = [*refusals, *more], ma[:0]
        return Errors(smooth + slack / abs(sigma2), rough * size / size_of(ma), refusals), ar

    def _fill_partials(self, given: Block, table: Block, precision: Precision, variances: Block | None = None) -> Doubt:
        count = len(table) if self.model.d != 0 else min(len(table), first_count(self._p, self._q) + 1)
        gamma = np.empty((count, table.shape[1]), table.dtype)
        errors, ar = self._fill_covariances(given, gamma, precision)
        return errors.doubt(fill_partials(ar, gamma, table, variances) * math.isqrt(len(table) // count))

    def _weights(self, quantity: str, j: ArrayLike, parameters: Given) -> Array:
        rows, values = np.asarray(np.maximum(whole_numbers(j, MAX_LAGS), -1) + 1), self._values(parameters)

        def kernel(given: Block, table: Block, precision: Precision) -> Doubt:
            table[0] = 0
            return Doubt(self._fill_weights(self._formulas, quantity, given, table[1:], precision))

        height = int(rows.max(initial=1)) + 1
        return self._table(kernel, height, values, rows, 4 * height)

    def _fill_weights(
        self, formulas: Formulas, quantity: str, given: Block, table: Block, precision: Precision
    ) -> Block:
        sides = (self._ar, self._ma) if formulas is self._formulas else self._innovation_polynomials
        sign, (below, above) = (1, sides) if quantity == "psi" else (-1, sides[::-1])
        ar, size = self._polynomial(below, given, precision)
        stability = Stability(sign * ar, precision, size)
        if not self._is_lambdified(table, precision):
            ma, size = self._polynomial(above, given, precision)
            return self._run_weights(stability, sign * ma, size, sign * self._memory(given, precision), table)
        first = min(above.height + 1, len(table))
        table[:first], slack = self._first(formulas, quantity, first)(given, precision)
        extend(stability.ar, table, first)
        return weight_factor(stability, table, size * (abs(table[:first]) + slack).sum(axis=0))

    def _run_weights(self, stability: Stability, ma: Block, size: Block, d: Block, table: Block) -> Block:
        if self.model.d != 0:
            return fill_fractional_weights(d, stability, ma, size, table)
        fill_weights(stability.ar, ma, table)
        return weight_factor(stability, table, size)

    @cached_property
    def _innovation_polynomials(self) -> tuple[Bounded, Bounded]:
        found = self._formulas.innovations
        return self._bounded(found.ar), self._bounded(found.ma)


def _mean_at(model: Model, date: sp.Expr) -> Formula:
    return model.formulas.mean_at(date)


def _covariance_at(model: Model, date: sp.Expr, lag: sp.Expr) -> Formula:
    return model.formulas.covariance_at(date, date - lag)


def _correlation_at(model: Model, date: sp.Expr, lag: sp.Expr) -> Formula:
    return model.formulas.correlation_at(date, date - lag)
