"""A model's forecasts and their errors as NumPy functions."""

from functools import cache, cached_property
from statistics import NormalDist

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from derive import ArmaError, Model
from derive.algebra.arithmetic import unnamed
from derive.algebra.numbers import whole
from derive.inference import losses
from derive.inference.predictors import cumulated_target, projection
from derive.inference.samples import stationary_part
from derive.limits import MAX_LAG
from derive.theory.lags import all_numbers
from numeric import long_memory
from numeric.arrays import Columns, invertible_numbers, psi_weights, summed_squares
from numeric.bound import Given, columns_of, pick, whole_numbers
from numeric.compiled import Compiled
from numeric.guard import is_stable, tabulate
from numeric.inputs import Array, common_shape, positive_array, real_array
from numeric.moments import MomentFunctions

MAX_OBSERVATIONS = 5_000


class ForecastFunctions(MomentFunctions):
    """In a history `y` or `e`, time runs along the last axis, oldest first. The keyword `t` is the last date."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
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
        compiled, values = self._forecast(whole(h, "the horizon", 1, MAX_LAG)), self._values(parameters)
        inputs = [*values, date, *_newest_first(y, self._p, "values"), *_newest_first(e, self._q, "one-step errors")]

        def check_invertible(x: Columns) -> Columns:
            ma = self._split(self._coefficients.in_high_precision(x))[1]
            # Shrinking the coefficients a little lets roots on the circle pass.
            if not is_stable([-c * mpmath.mpf(1 - 1e-12) ** i for i, c in enumerate(ma, 1)]):
                raise ArmaError("the model is not invertible", hint="Put the numbers in with Model.subs first.")
            return [0.0]

        formulas = self._formulas
        if formulas.innovations is formulas and not all_numbers(formulas.ma) and self.model.origin is None:
            tabulate(lambda _: [0.0], check_invertible, values, common_shape(values), self._doubtful(values, ar=False))
        return (compiled.on_arrays(inputs)[0] + np.zeros(common_shape(inputs)))[()]

    def forecast_error_variance(self, h: ArrayLike, /, **parameters: ArrayLike) -> Array:
        """Where the parameters make the model non-invertible, this is the variance for its invertible equivalent."""
        horizons = _horizons(h)
        responses = self._responses(int(horizons.max(initial=1)), self._values(parameters))
        return pick(np.stack(np.broadcast_arrays(0.0, *summed_squares(columns_of(responses))), axis=-1), horizons)

    def forecast_error_covariance(self, h: ArrayLike, other: ArrayLike, /, **parameters: ArrayLike) -> Array:
        """Return the covariance of the errors at two horizons, from one origin."""
        first, second = np.broadcast_arrays(_horizons(h), _horizons(other))
        shared, gaps = np.minimum(first, second), np.abs(first - second)
        responses = self._responses(int(np.maximum(first, second).max(initial=1)), self._values(parameters))
        result = np.zeros(common_shape([shared, responses[..., 0]]))
        for gap in np.unique(gaps):
            products = responses[..., : responses.shape[-1] - gap] * responses[..., gap:]
            sums = np.insert(np.cumsum(products, axis=-1), 0, 0.0, axis=-1)
            result = np.where(gaps == gap, pick(sums, np.where(gaps == gap, shared, 0)), result)
        return result[()]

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
        levels, unit = columns_of(history(y)), self._unit
        deviations = self._deviations(levels, date, parameters)
        *weights, _ = self._projected(len(levels), h, parameters)
        for ahead in range(1, h + 1):
            change = self._differenced.mean(**parameters, **{self.model.letters.time: date + ahead})
            levels.append(change - sum(c * levels[-i] for i, c in enumerate(unit) if i))
        return np.asarray(levels[-1] + sum(w * x for w, x in zip(weights, deviations[::-1], strict=True)))[()]

    def predictor_mse(self, n: int, h: int = 1, /, **parameters: ArrayLike) -> Array:
        return self._projected(n, h, parameters)[-1] * self._differenced.variance(**parameters)

    def _normal(self, h: int, y: ArrayLike, e: ArrayLike, parameters: Given) -> tuple[Array, Array]:
        """Return the mean and standard deviation of the outcome, given the history."""
        if self.model.d != 0:
            return self.predictor(y, h, **parameters), np.sqrt(
                self.predictor_mse(history(y).shape[-1], h, **parameters)
            )
        return self.forecast(h, y, e, **parameters), np.sqrt(self.forecast_error_variance(h, **parameters))

    def _responses(self, count: int, values: list[Array]) -> Array:
        """Return the psi weights of the invertible equivalent, times the standard deviation of its shock."""

        def fast(x: Columns) -> Columns:
            sigma = np.sqrt(self._coefficients.on_arrays(x)[-1])
            return [sigma * weight for weight in self._sequence("psi", count, lambda compiled: compiled.on_arrays(x))]

        def precise(x: Columns) -> Columns:
            ar, ma, sigma2 = self._split(self._coefficients.in_high_precision(x))
            flipped, growth = invertible_numbers(ma)
            return [mpmath.sqrt(sigma2 * growth) * weight for weight in psi_weights(ar, flipped, count)]

        def fractional(d: float, ar: Array, ma: Array, sigma2: float) -> Array:
            flipped, growth = invertible_numbers(list(ma))
            return np.sqrt(sigma2 * growth) * long_memory.psi(d, ar, np.array(flipped, dtype=float), count)

        if self.model.d != 0:
            return self._each_model(values, fractional)
        doubtful = self._doubtful(values, ar=False) & (self.model.origin is None)
        return tabulate(fast, precise, values, common_shape(values), doubtful)

    def _compile_forecast(self, horizon: int) -> Compiled:
        series, errors = ([sp.Dummy() for _ in range(count)] for count in (self._p, self._q))
        formula = self._formulas.forecast(sp.Integer(horizon), self.model.t, series.__getitem__, errors.__getitem__)
        return Compiled([*self.model.parameters, self.model.t, *series, *errors], [formula.expr])

    @cached_property
    def _unit(self) -> list[int]:
        return [int(c) for c in stationary_part(self.model, "results for a finite sample")[1]]

    @cached_property
    def _differenced(self) -> MomentFunctions:
        return self if len(self._unit) == 1 else _SameParameters(self.model.differenced(), self.model)

    def _deviations(self, levels: list[Array], last: ArrayLike, parameters: Given) -> list[Array]:
        """Return the differences of the series less their means, oldest first."""
        unit, time = self._unit, self.model.letters.time
        dates = np.add.outer(np.arange(len(unit) - len(levels), 1), last)
        is_dated = self._formulas.intercept.has(self.model.t)
        means = [self._differenced.mean(**(parameters | {time: date})) for date in (dates if is_dated else [0])]
        changes = [sum(c * levels[at - i] for i, c in enumerate(unit) if c) for at in range(len(unit) - 1, len(levels))]
        return [change - means[at * is_dated] for at, change in enumerate(changes)]

    def _correlations(self, count: int, parameters: Given) -> list[Array]:
        rows = len(common_shape(self._values(parameters)))
        return list(self._differenced.acf(np.arange(count).reshape(-1, *[1] * rows), **parameters))

    def _projected(self, n: int, h: int, parameters: Given) -> list[Array]:
        lost = len(self._unit) - 1
        count = whole(n, "the number of observations", max(1, lost), MAX_OBSERVATIONS) - lost
        target = cumulated_target(self._unit, whole(h, "the horizon", 1, MAX_OBSERVATIONS))
        return projection(self._correlations(count + h, parameters), count, target, unnamed)


class _SameParameters(MomentFunctions):
    """The moments of a model, taking also the parameters of another that it has lost."""

    def __init__(self, model: Model, source: Model) -> None:
        super().__init__(model)
        self._source = source

    def _values(self, given: Given) -> list[Array]:
        lost = set(self._source.parameters) - set(self.model.parameters)
        return super()._values({name: x for name, x in given.items() if self._source.find_parameter(name) not in lost})


def history(y: ArrayLike) -> Array:
    return np.atleast_1d(real_array(y, "the values of the series"))


@cache
def _shift(loss: losses.Loss) -> Compiled:
    return Compiled([losses.SPREAD, *loss.weights], [losses.best_shift(loss)])


@cache
def _density() -> Compiled:
    arguments = [sp.Dummy() for _ in range(3)]
    return Compiled(arguments, [losses.normal_density(*arguments)])


def _horizons(h: ArrayLike) -> np.ndarray:
    horizons = whole_numbers(h)
    if (horizons < 0).any():
        raise ArmaError("a forecast horizon cannot be negative")
    return horizons


def _newest_first(past: ArrayLike, count: int, what: str) -> list[Array]:
    array = np.atleast_1d(real_array(past, f"the past {what}"))
    if array.shape[-1] < count:
        raise ArmaError(f"a forecast needs the last {count} {what}, and got {array.shape[-1]}")
    return [array[..., -1 - i] for i in range(count)]
