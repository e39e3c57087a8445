"""A model's moments and weights as NumPy functions.

The formulas for the first lags are lambdified, and later lags follow from the model's recursion. A formula in the
roots would divide by their differences, and so fail where roots nearly coincide.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from derive import Model
from derive.limits import MAX_PACF_LAG
from derive.theory.formula import Formula
from derive.theory.recursion import Recursion
from numeric import long_memory
from numeric.arrays import Columns, correlations, partial_correlations
from numeric.bound import Bound, Evaluate, Given, columns_of, pick, whole_numbers
from numeric.compiled import Compiled
from numeric.guard import tabulate
from numeric.inputs import Array, common_shape, real_array


class MomentFunctions(Bound):
    def mean(self, /, **parameters: ArrayLike) -> Array:
        started = self.model.start is not None
        date = self._date(parameters, needed=started or self._formulas.intercept.has(self.model.t))
        values = self._values(parameters)
        if started:
            return self._one_by_one(_mean_at, [date], values)
        return self._stationary(lambda run: run(self._mean), [*values, date.astype(float)])[..., 0][()]

    def variance(self, /, **parameters: ArrayLike) -> Array:
        return self.acovf(0, **parameters)

    def long_run_variance(self, /, **parameters: ArrayLike) -> Array:
        formula = self._compiled("long_run_variance", 0)
        return self._stationary(lambda run: run(formula), self._values(parameters))[..., 0][()]

    def acovf(self, k: ArrayLike, /, **parameters: ArrayLike) -> Array:
        if self.model.start is not None:
            return self._dated(_covariance_at, k, parameters)
        return self._even(k, parameters, lambda gamma: gamma)

    def acf(self, k: ArrayLike, /, **parameters: ArrayLike) -> Array:
        if self.model.start is not None:
            return self._dated(_correlation_at, k, parameters)
        return self._even(k, parameters, correlations)

    def pacf(self, k: ArrayLike, /, **parameters: ArrayLike) -> Array:
        whole_numbers(k, MAX_PACF_LAG * 10)
        return self._even(k, parameters, partial_correlations, needs_ma_margin=True)

    def psi(self, j: ArrayLike, /, **parameters: ArrayLike) -> Array:
        return self._weights("psi", j, parameters)

    def pi(self, j: ArrayLike, /, **parameters: ArrayLike) -> Array:
        return self._weights("pi", j, parameters)

    def spectrum(self, w: ArrayLike, /, **parameters: ArrayLike) -> Array:
        values = [*self._values(parameters), real_array(w, "the frequency")]
        return self._stationary(lambda run: run(self._spectrum), values, needs_ma_margin=True)[..., 0][()]

    @cached_property
    def _mean(self) -> Compiled:
        return Compiled([*self.model.parameters, self.model.t], [self._formulas.mean().expr])

    @cached_property
    def _spectrum(self) -> Compiled:
        w = sp.Dummy()
        return Compiled([*self.model.parameters, w], [self._formulas.spectrum(w).expr])

    def _dated(self, rule: Callable[..., Formula], k: ArrayLike, parameters: Given) -> Array:
        date = self._date(parameters, needed=True)
        return self._one_by_one(rule, [date, whole_numbers(k)], self._values(parameters))

    def _sequence(self, quantity: str, count: int, run: Evaluate) -> Columns:
        ar, ma, _ = self._split(run(self._coefficients))
        first = run(self._compiled(quantity, min(count, max(self._p, self._q) + 1)))
        sequence = Recursion([-theta for theta in ma] if quantity == "pi" else ar, known=first)
        return [sequence[n] for n in range(count)]

    def _even(
        self, k: ArrayLike, parameters: Given, finish: Callable[[Columns], Columns], needs_ma_margin: bool = False
    ) -> Array:
        lags, values = np.abs(whole_numbers(k)), self._values(parameters)
        count = int(lags.max(initial=0)) + 1
        self._formulas.require_stationary("autocovariances")
        if self.model.d == 0:
            table = self._stationary(lambda run: finish(self._sequence("acovf", count, run)), values, needs_ma_margin)
        else:
            self._require_short_enough_memory(values)
            gamma = self._each_model(values, lambda d, ar, ma, v: v * long_memory.covariances(d, ar, ma, count))
            table = np.stack(np.broadcast_arrays(*finish(columns_of(gamma))), axis=-1)
        return pick(table, lags)

    def _weights(self, quantity: str, j: ArrayLike, parameters: Given) -> Array:
        lags, values = np.maximum(whole_numbers(j), -1), self._values(parameters)
        count = int(lags.max(initial=0)) + 1

        def kernel(x: Columns) -> Columns:
            if self.model.d == 0:
                return [0.0, *self._sequence(quantity, count, lambda compiled: compiled.on_arrays(x))]
            rule = long_memory.psi if quantity == "psi" else long_memory.pi
            return [0.0, *columns_of(self._each_model(values, lambda d, ar, ma, _: rule(d, ar, ma, count)))]

        return pick(tabulate(kernel, kernel, values, common_shape(values), doubtful=False), lags + 1)

    def _each_model(self, values: list[Array], row: Callable[[float, Array, Array, float], Array]) -> Array:
        """Tabulate `row(d, ar, ma, sigma2)` over the array of long-memory models."""
        shape = common_shape(values)
        pieces = [*self._d.on_arrays(values), *self._coefficients.on_arrays(values)]
        flat = np.stack([np.broadcast_to(piece, shape) for piece in pieces], axis=-1).reshape(-1, len(pieces))
        rows = [row(x[0], x[1 : self._p + 1], x[self._p + 1 : -1], x[-1]) for x in flat.astype(float)]
        return np.reshape(rows, (*shape, -1))


def _mean_at(model: Model, date: sp.Expr) -> Formula:
    return model.formulas.mean_at(date)


def _covariance_at(model: Model, date: sp.Expr, lag: sp.Expr) -> Formula:
    return model.formulas.covariance_at(date, date - lag)


def _correlation_at(model: Model, date: sp.Expr, lag: sp.Expr) -> Formula:
    return model.formulas.correlation_at(date, date - lag)
