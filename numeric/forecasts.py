"""A model's forecasts and their errors as NumPy functions.

The weights of a forecast depend on the parameters alone, and are guarded. They are applied to the data in doubles.
"""

from functools import cache, cached_property
from statistics import NormalDist

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from derive import ArmaError, Model
from derive.algebra.arithmetic import unnamed
from derive.algebra.numbers import whole
from derive.formulas import StartedFormulas
from derive.inference import losses
from derive.inference.predictors import cumulated_target, projection
from derive.inference.samples import stationary_part
from derive.limits import MAX_LAG
from derive.theory.lags import all_numbers
from numeric.bound import Condition, Given, columns_of, pick
from numeric.compiled import Compiled
from numeric.engine.balls import Bounded
from numeric.engine.guard import Doubt, Refusal
from numeric.engine.innovations import innovations
from numeric.engine.precision import Block, Precision, filled
from numeric.engine.recursion import fill_weights, weight_factor
from numeric.engine.stability import Stability
from numeric.inputs import (
    MAX_LAGS,
    Array,
    Invalid,
    Whole,
    common_shape,
    positive_array,
    real_array,
    whole_numbers,
)
from numeric.moments import MomentFunctions

MAX_OBSERVATIONS = 5_000

# The horizon times the number of symbols. Past it, deriving a forecast's formula takes more than a moment.
_MAX_DERIVED_STEPS = 60
_PUT_NUMBERS_IN = "Put the numbers in with Model.subs first."


class ForecastFunctions(MomentFunctions):
    """In a history `y` or `e`, time runs along the last axis, oldest first. The keyword `t` is the last date."""

    def __init__(self, model: Model, invalid: Invalid = "raise") -> None:
        super().__init__(model, invalid)
        self._forecast = cache(self._compile_forecast)

    def forecast(self, h: ArrayLike, y: ArrayLike = (), e: ArrayLike = (), /, **parameters: ArrayLike) -> Array:
        """Return the forecast `h` steps ahead, from past values and one-step errors.

        A long-memory model needs its whole past, so it gets the best linear predictor from the values given.
        """
        horizons = whole_numbers(h)
        if horizons.ndim:
            each = [np.where(horizons == n, self.forecast(n, y, e, **parameters), 0) for n in np.unique(horizons)]
            return np.sum(each, axis=0)
        h = int(horizons)
        if self.model.d != 0:
            return self.predictor(y, h, **parameters)
        date = self._date(parameters, needed=self._formulas.intercept.has(self.model.t))
        h, values = whole(h, "the horizon", 1, MAX_LAG), self._values(parameters)
        past = [*self._newest_first(y, self._p, "values"), *self._newest_first(e, self._q, "one-step errors")]
        common_shape([*values, date, *past])
        if self._is_long or h * (1 + len(self.model.dynamic_parameters)) > _MAX_DERIVED_STEPS:
            return self._by_chain_rule(h, date, values, past)
        level, weights = self._forecast(h)
        total = self._evaluated(level, [*values, date.astype(float)])[..., 0]
        found = self._evaluated(weights, values, *self._invertible, floor=1)
        for weight, value in zip(columns_of(found), past, strict=True):
            total = total + weight * value
        return total[()]

    def forecast_error_variance(self, h: ArrayLike, /, **parameters: ArrayLike) -> Array:
        """Where the parameters make the model non-invertible, this is the variance for its invertible equivalent."""

        def kernel(given: Block, table: Block, precision: Precision) -> Doubt:
            factor = self._fill_responses(given, table, precision).factor
            table[1:] = table[0] * np.cumsum(table[1:] * table[1:], axis=0)
            table[0] = 0
            return Doubt(2 * factor + len(table))

        if (found := self._shortcut("forecast_error_variance", h, parameters)) is not None:
            return found
        horizons = _horizons(h, MAX_LAGS)
        height = int(horizons.max(initial=1)) + 1
        return self._table(kernel, height, self._values(parameters), horizons, 4 * height)

    def forecast_error_covariance(self, h: ArrayLike, other: ArrayLike, /, **parameters: ArrayLike) -> Array:
        """Return the covariance of the errors at two horizons, from one origin."""
        first, second = _horizons(h), _horizons(other)
        common_shape([first, second])
        shared, gaps = np.minimum(first, second), np.abs(first - second)
        count = int(np.maximum(first, second).max(initial=1))
        table = self._table(self._fill_responses, count + 1, self._values(parameters), workspace=4 * count)
        result, weights = np.zeros(common_shape([shared, table[..., 0]])), table[..., 1:]
        for gap in np.unique(gaps):
            sums = np.insert(np.cumsum(weights[..., : count - gap] * weights[..., gap:], axis=-1), 0, 0.0, axis=-1)
            result = np.where(gaps == gap, pick(sums, np.where(gaps == gap, shared, 0)), result)
        return (table[..., 0] * result)[()]

    def optimal_forecast(
        self,
        h: int,
        loss: str,
        weights: tuple[ArrayLike, ...] = (),
        y: ArrayLike = (),
        e: ArrayLike = (),
        /,
        **parameters: ArrayLike,
    ) -> Array:
        """Return the forecast with the least expected loss. `weights` is (a, b) for "linlin" and (a,) for "linex"."""
        found = losses.loss_named(loss, len(weights))
        arrays = [(real_array if len(weights) == 1 else positive_array)(w, "a weight of the loss") for w in weights]
        centre, spread = self._normal(h, y, e, parameters)
        return centre + _shift(found).on_arrays([spread, *arrays])[0]

    def forecast_quantile(
        self, h: int, probability: float, y: ArrayLike = (), e: ArrayLike = (), /, **parameters: ArrayLike
    ) -> Array:
        if not 0 < probability < 1:
            raise ArmaError(f"the probability of a quantile lies between 0 and 1, not {probability}")
        centre, spread = self._normal(h, y, e, parameters)
        return centre + NormalDist().inv_cdf(probability) * spread

    def forecast_density(
        self, h: int, x: ArrayLike, y: ArrayLike = (), e: ArrayLike = (), /, **parameters: ArrayLike
    ) -> Array:
        centre, spread = self._normal(h, y, e, parameters)
        return _density().on_arrays([real_array(x, "x"), centre, spread])[0]

    def predictor(self, y: ArrayLike, h: int = 1, /, **parameters: ArrayLike) -> Array:
        """Return the best linear predictor from the values `y` alone."""
        date = self._date(parameters, needed=self._formulas.intercept.has(self.model.t))
        levels, unit = columns_of(self._history(y)), self._unit
        deviations = self._deviations(levels, date, parameters)
        *weights, _ = self._projected(len(levels), h, parameters)
        for ahead in range(1, h + 1):
            change = self._differenced.mean(**parameters, **{self.model.letters.time: date + ahead})
            levels.append(change - sum(c * levels[-i] for i, c in enumerate(unit) if i))
        return np.asarray(levels[-1] + sum(w * x for w, x in zip(weights, deviations[::-1], strict=True)))[()]

    def predictor_mse(self, n: int, h: int = 1, /, **parameters: ArrayLike) -> Array:
        return self._projected(n, h, parameters)[-1][()]

    def _normal(self, h: int, y: ArrayLike, e: ArrayLike, parameters: Given) -> tuple[Array, Array]:
        """Return the mean and standard deviation of the outcome, given the history."""
        if self.model.d != 0:
            return self.predictor(y, h, **parameters), np.sqrt(
                self.predictor_mse(self._history(y).shape[-1], h, **parameters)
            )
        return self.forecast(h, y, e, **parameters), np.sqrt(self.forecast_error_variance(h, **parameters))

    @cached_property
    def _may_flip(self) -> bool:
        """Whether the values of the parameters decide if forecasts go by an invertible equivalent."""
        formulas = self._formulas
        knows_shocks = isinstance(formulas, StartedFormulas) and formulas.knows_its_shocks
        return not (all_numbers(formulas.ma) or knows_shocks or self.model.origin is not None)

    def _fill_responses(self, given: Block, table: Block, precision: Precision) -> Doubt:
        """Fill in the variance of the one-step error, and then the psi weights of the invertible equivalent."""
        formulas = self._formulas if self._may_flip else self._formulas.innovations
        (table[0],), (slack,) = (self._sigma2 if self._may_flip else self._innovation_variance)(given, precision)
        scale_factor = slack / abs(table[0])
        factor = self._fill_weights(formulas, "psi", given, table[1:], precision)
        if self._may_flip:
            ma, size = self._polynomial(self._ma, given, precision)
            found = innovations(ma, precision, size)
            if (where := found.flipped).any():
                ar, size = self._polynomial(self._ar, given[:, where], precision)
                weights, d = table[1:, where], self._memory(given[:, where], precision)
                factor[where] = self._run_weights(
                    Stability(ar, precision, size), found.ma[:, where], found.forcing[where], d, weights
                )
                table[0], table[1:, where] = table[0] * found.growth, weights
        return Doubt(factor + scale_factor)

    @cached_property
    def _innovation_variance(self) -> Bounded:
        return self._bounded([self._formulas.innovations.sigma2])

    @cached_property
    def _invertible(self) -> list[Condition]:
        def condition(given: Block, precision: Precision) -> Doubt:
            ma, size = self._polynomial(self._innovation_polynomials[1], given, precision)
            found = Stability(-ma, precision, size).after_shrinking(precision.number("1e-12"))
            refusal = Refusal(found.is_unstable, "the model is not invertible", _PUT_NUMBERS_IN)
            return Doubt(np.where(found.is_stable, 0, precision.number("inf")), [refusal])

        return [condition] * self._may_flip

    def _by_chain_rule(self, horizon: int, date: Whole, values: list[Array], past: list[Array]) -> Array:
        """Carry what the history and the intercept add at each step to the horizon, by the weights of 1/phi(L)."""
        sides = self._innovation_polynomials

        def kernel(given: Block, table: Block, precision: Precision) -> Doubt:
            ar, size = self._polynomial(sides[0], given, precision)
            fill_weights(ar, ar[:0], table)
            return Doubt(weight_factor(Stability(ar, precision, size), table, size))

        carried = self._table(kernel, horizon, values, workspace=4 * horizon)[..., ::-1]
        dates = np.add.outer(date, np.arange(1.0, 1 + (horizon if self._formulas.intercept.has(self.model.t) else 1)))
        intercepts = self._evaluated(self._innovation_intercept, [*(x[..., np.newaxis] for x in values), dates])
        total = (carried * intercepts[..., 0]).sum(axis=-1)
        ar, ma = (
            self._evaluated(sides[0], values, floor=1),
            self._evaluated(sides[1], values, *self._invertible, floor=1),
        )
        for side, history in ((ar, past[: self._p]), (ma, past[self._p :])):
            for lag, value in enumerate(history[: side.shape[-1]]):
                later = side[..., lag : lag + horizon]
                total = total + value * (carried[..., : later.shape[-1]] * later).sum(axis=-1)
        return np.asarray(total)[()]

    @cached_property
    def _innovation_intercept(self) -> Bounded:
        return self._bounded([self._formulas.innovations.intercept], self.model.t)

    def _compile_forecast(self, horizon: int) -> tuple[Bounded, Bounded]:
        """Compile what the intercepts add, and the weight on each past value and error."""
        series, errors = ([sp.Dummy() for _ in range(count)] for count in (self._p, self._q))
        formula = self._formulas.forecast(sp.Integer(horizon), self.model.t, series.__getitem__, errors.__getitem__)
        terms: dict[sp.Expr, list[sp.Expr]] = {value: [] for value in (sp.S.One, *series, *errors)}
        for term in sp.Add.make_args(formula.expr):
            (value,) = term.free_symbols & terms.keys() or [sp.S.One]
            terms[value].append(term / value)
        level, *weights = (sp.Add(*found) for found in terms.values())
        return self._bounded([level], self.model.t), self._bounded(weights)

    def _history(self, y: ArrayLike, what: str = "the values of the series") -> Array:
        return real_array(y, what, self._lenient, by_row=True)

    def _newest_first(self, past: ArrayLike, count: int, what: str) -> list[Array]:
        array = self._history(past, f"the past {what}")
        if array.shape[-1] < count:
            raise ArmaError(f"a forecast needs the last {count} {what}, and got {array.shape[-1]}")
        return [array[..., -1 - i] for i in range(count)]

    @cached_property
    def _unit(self) -> list[int]:
        return [int(c) for c in stationary_part(self.model, "results for a finite sample")[1]]

    @cached_property
    def _differenced(self) -> MomentFunctions:
        return self if len(self._unit) == 1 else _SameParameters(self.model.differenced(), self.model, self.invalid)

    def _deviations(self, levels: list[Array], last: ArrayLike, parameters: Given) -> list[Array]:
        """Return the differences of the series less their means, oldest first."""
        unit, time = self._unit, self.model.letters.time
        dates = np.add.outer(np.arange(len(unit) - len(levels), 1), last)
        is_dated = self._formulas.intercept.has(self.model.t)
        means = [self._differenced.mean(**(parameters | {time: date})) for date in (dates if is_dated else [0])]
        changes = [sum(c * levels[at - i] for i, c in enumerate(unit) if c) for at in range(len(unit) - 1, len(levels))]
        return [change - means[at * is_dated] for at, change in enumerate(changes)]

    def _projected(self, n: int, h: int, parameters: Given) -> list[Array]:
        """Return the weights of the predictor, newest first, and then its error variance."""
        lost, changes = len(self._unit) - 1, self._differenced
        count = whole(n, "the number of observations", max(1, lost), MAX_OBSERVATIONS) - lost
        target = cumulated_target(self._unit, whole(h, "the horizon", 1, MAX_OBSERVATIONS))

        def kernel(given: Block, table: Block, precision: Precision) -> Doubt:
            gamma = filled(table, count + h)
            changes._fill_covariances(given, gamma, precision)
            factor, refusals = changes._fill_partials(given, filled(table, count + h), precision)
            found = projection(list(gamma[:, 0] if gamma.shape[1] == 1 else gamma), count, target, unnamed)
            table[:] = np.reshape(found, table.shape)
            return Doubt(factor * h, refusals)

        changes._formulas.require_stationary("best linear predictor")
        return columns_of(changes._table(kernel, count + 1, changes._values(parameters), workspace=count**2 // 2 + h))


class _SameParameters(MomentFunctions):
    """The moments of a model, taking also the parameters of another that it has lost."""

    def __init__(self, model: Model, source: Model, invalid: Invalid) -> None:
        super().__init__(model, invalid)
        self._source = source

    def _values(self, given: Given) -> list[Array]:
        lost = set(self._source.parameters) - set(self.model.parameters)
        return super()._values({name: x for name, x in given.items() if self._source.find_parameter(name) not in lost})


@cache
def _shift(loss: losses.Loss) -> Compiled:
    return Compiled([losses.SPREAD, *loss.weights], [losses.best_shift(loss)])


@cache
def _density() -> Compiled:
    arguments = [sp.Dummy() for _ in range(3)]
    return Compiled(arguments, [losses.normal_density(*arguments)])


def _horizons(h: ArrayLike, most: int = MAX_LAG) -> Whole:
    horizons = whole_numbers(h, most)
    if (horizons < 0).any():
        raise ArmaError("a forecast horizon cannot be negative")
    return horizons
