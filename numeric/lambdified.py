"""A model's derived formulas as NumPy functions. This adds the theory of estimation to moments and forecasts."""

from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike
from sympy.core.function import AppliedUndef

from derive import ArmaError, Model
from derive.algebra.numbers import whole
from derive.inference import likelihood, statistics
from derive.inference.information import estimation
from derive.limits import MAX_LAG
from derive.model import require_model
from numeric.bound import Condition, Given, Varied, columns_of
from numeric.compiled import Compiled
from numeric.engine.balls import Bounded
from numeric.engine.guard import STEP, Doubt, Refusal
from numeric.engine.precision import Block, Precision
from numeric.forecasts import MAX_OBSERVATIONS, ForecastFunctions
from numeric.inputs import Array, Invalid, common_shape, real_array, whole_numbers

_NO_GRADIENT = ("gradient", "regressors", "gauss_newton_step", "moment_estimates")
# Beside a singularity that is not removable, a formula is at least this large.
_UNBOUNDED = 10**35


def closed_form(model: Model, *, invalid: Invalid = "raise") -> "ClosedForm":
    """Return the model's formulas as functions of its parameters, in which every argument broadcasts.

    Values at which a formula does not hold are refused by their row. With `invalid="nan"` they give NaN instead.

    >>> from derive import AR
    >>> closed_form(AR(1)).acf([1, 2], phi=0.5)
    array([0.5 , 0.25])
    """
    require_model(model)
    return ClosedForm(model, invalid)


class ClosedForm(ForecastFunctions):
    """Parameters go by keyword. An intercept that is left out is 0, and the noise variance (`sigma2` or `sigma`) 1.

    What changes with time takes the date as one more keyword, `t`. A sample `y` holds y_1..y_T along its last axis.
    """

    def __init__(self, model: Model, invalid: Invalid = "raise") -> None:
        super().__init__(model, invalid)
        self._avar = cache(lambda name: self._bounded([estimation(model).avar(name).expr]))
        self._matrix = cache(self._compile_matrix)

    def gradient(self, quantity: str, /, *arguments: Any, **parameters: ArrayLike) -> dict[str, Array]:
        """Return the exact derivatives of the function of that name, by the keyword of each parameter.

        >>> from derive import AR
        >>> closed_form(AR(1)).gradient("acovf", [0, 1], phi=0.5, sigma2=9)["phi"].round(12)
        array([16., 20.])
        """
        known = [name for name in dir(ClosedForm) if name[0] != "_" and name not in _NO_GRADIENT]
        if quantity not in known:
            raise ArmaError(f"there is no gradient of {quantity!r}", hint=f"There is one of: {', '.join(known)}.")
        function, time = getattr(self, quantity), self.model.letters.time
        is_missing = np.isnan(function(*arguments, **parameters))
        keywords = {self._parameter(name)[0]: name for name in parameters if name != time}
        slopes = {}
        for symbol in self.model.parameters:
            name = keywords.get(symbol, symbol.name)
            varied = Varied(parameters[name] if symbol in keywords else self._defaults[symbol])
            slope = np.imag(function(*arguments, **{**parameters, name: varied})) / STEP
            slopes[name] = np.where(is_missing, np.nan, slope)[()]
        return slopes

    def loglik(self, y: ArrayLike, /, **parameters: ArrayLike) -> Array:
        """Return the exact Gaussian log-likelihood: of the differences, for an integrated model."""
        levels, changes = columns_of(self._history(y)), self._differenced
        is_ar = not self._q and self.model.d == 0
        whole(len(levels), "the number of observations", len(self._unit), MAX_LAG if is_ar else MAX_OBSERVATIONS)
        deviations = self._deviations(levels, len(levels), parameters)
        # Past its order, an autoregression's predictions no longer change.
        count = min(len(deviations), self._p - len(self._unit) + 2) if is_ar else len(deviations)

        def kernel(given: Block, table: Block, precision: Precision) -> Doubt:
            return changes._fill_partials(given, table[:count], precision, table[count:])

        table = changes._table(kernel, 2 * count, changes._values(parameters), workspace=4 * count)
        # The lattice filter: the errors of predicting forwards and backwards from ever more values.
        forwards = backwards = np.stack(np.broadcast_arrays(*deviations), axis=-1)
        total = np.zeros(())
        for order in range(count):
            if order:
                kappa, later, earlier = table[..., order, np.newaxis], forwards[..., 1:], backwards[..., :-1]
                forwards, backwards = later - kappa * earlier, earlier - kappa * later
            errors = forwards[..., :1] if order < count - 1 else forwards
            total = total + _log_density((errors**2).sum(axis=-1), errors.shape[-1], table[..., count + order])
        return np.asarray(total)[()]

    def residuals(self, y: ArrayLike, /, **parameters: ArrayLike) -> Array:
        """Return the residuals at the dates p + 1 to T, with zero for the shocks before."""
        first, values, series = likelihood.first_residual(self.model), self._values(parameters), self._history(y)
        levels = columns_of(series)
        whole(len(levels), "the number of observations", first, MAX_LAG)
        ar, ma = (columns_of(self._evaluated(side, values, floor=1)) for side in (self._ar, self._ma))
        shape, is_dated = common_shape([*values, levels[0]]), self._formulas.intercept.has(self.model.t)
        dates = np.arange(1.0, 2 + len(levels) * is_dated)
        intercepts = self._evaluated(self._intercept, [*(x[..., np.newaxis] for x in values), dates])[..., 0]
        found: list[Array] = [np.zeros(shape)] * (len(ma) + 1)
        for date in range(first, len(levels) + 1):
            fitted = sum(c * levels[date - 1 - lag] for lag, c in enumerate(ar, start=1))
            carried = sum(c * found[-lag] for lag, c in enumerate(ma, start=1))
            found.append(found[0] + levels[date - 1] - intercepts[..., (date - 1) * is_dated] - fitted - carried)
        return np.stack(found[len(ma) + 1 :], axis=-1)

    def css(self, y: ArrayLike, /, **parameters: ArrayLike) -> Array:
        return (self.residuals(y, **parameters) ** 2).sum(axis=-1)

    def conditional_loglik(self, y: ArrayLike, /, **parameters: ArrayLike) -> Array:
        sigma2 = self._evaluated(self._sigma2, self._values(parameters))[..., 0]
        return _log_density(self.css(y, **parameters), self._history(y).shape[-1] - self._p, sigma2)

    def regressors(self, y: ArrayLike, /, **parameters: ArrayLike) -> dict[str, Array]:
        """Return, for each parameter, minus the derivatives of the residuals, by the Gauss-Newton recursion."""
        values, levels = self._values(parameters), columns_of(self._history(y))
        residuals = columns_of(self.residuals(y, **parameters))
        zero = np.zeros_like(residuals[0])
        shocks, found = [zero] * self._q + residuals, {}
        for name, recursion in self._recursions.items():
            slopes = [zero] * self._q
            for at in range(len(residuals)):
                past = [*levels[at : at + self._p], *shocks[at : at + self._q], *slopes[at:]]
                slopes.append(zero + recursion.on_arrays([*values, at + self._p + 1, *past])[0])
            found[name] = np.stack(slopes[self._q :], axis=-1)
        return found

    def gauss_newton_step(self, y: ArrayLike, /, **parameters: ArrayLike) -> dict[str, Array]:
        """Return what one step towards the least sum of squares adds to each parameter."""
        regressors = self.regressors(y, **parameters)
        design = np.stack(list(regressors.values()), axis=-1)
        steps = np.linalg.pinv(design) @ self.residuals(y, **parameters)[..., np.newaxis]
        return {name: steps[..., at, 0][()] for at, name in enumerate(regressors)}

    def moment_estimates(self, r: ArrayLike, /) -> dict[str, Array]:
        """Return the Yule-Walker or MA(1) estimates, from sample autocorrelations r_1, r_2, ... on the last axis."""
        names, compiled = self._moment_estimates
        given = columns_of(np.atleast_1d(real_array(r, "the autocorrelations")))[: len(names)]
        if len(given) < len(names):
            raise ArmaError(f"this needs the autocorrelations at lags 1 to {len(names)}")
        if self._q and (np.abs(given[0]) > 0.5).any():
            raise ArmaError("no MA(1) has a first autocorrelation above 1/2 in size", hint="Try an AR(1).")
        return dict(zip(names, compiled.on_arrays(given), strict=True))

    def information(self, /, **parameters: ArrayLike) -> Array:
        """Return the information in one observation, with rows in the order of `model.estimated()`."""
        return self._square("information", parameters)

    def asymptotic_covariance(self, /, **parameters: ArrayLike) -> Array:
        return self._square("covariance", parameters)

    def avar(self, name: str, /, **parameters: ArrayLike) -> Array:
        return self._regular(self._avar(str(name)), parameters, None)[..., 0][()]

    def bartlett(self, k: ArrayLike, other: ArrayLike | None = None, /, **parameters: ArrayLike) -> Array:
        """Return the limit of T times the variance of a sample autocorrelation, or the covariance of two."""
        lags = [whole_numbers(k), whole_numbers(k if other is None else other)]
        return self._one_by_one(statistics.bartlett, lags, self._values(parameters))

    def mean_variance(self, size: ArrayLike, /, **parameters: ArrayLike) -> Array:
        """Return the variance of the mean of `size` observations."""
        self._formulas.require_stationary("variance of the sample mean")
        sizes = whole_numbers(size)
        whole(int(sizes.min(initial=1)), "the number of observations", 1, MAX_LAG)

        def kernel(given: Block, table: Block, precision: Precision) -> Doubt:
            errors, _ = self._fill_covariances(given, table, precision)
            variance, counts = table[0].copy(), np.arange(1, len(table) + 1).astype(table.dtype)[:, np.newaxis]
            # Each further value adds its own variance and twice its covariances with those before.
            table[:] = np.cumsum(2 * np.cumsum(table, axis=0) - variance, axis=0) / counts / counts
            return errors.doubt(abs(variance / table).max(axis=0))

        height = int(sizes.max(initial=1))
        rows, workspace = np.asarray(sizes - 1), self._covariance_workspace + 3 * height
        return self._table(kernel, height, self._values(parameters), rows, workspace)

    def _square(self, name: str, parameters: Given) -> Array:
        table, count = self._regular(self._matrix(name), parameters, 0), len(self.model.estimated())
        return table.reshape(*table.shape[:-1], count, count)

    def _compile_matrix(self, name: str) -> Bounded:
        return self._bounded([x for row in getattr(estimation(self.model), name) for x in row])

    def _regular(self, formulas: Bounded, parameters: Given, floor: int | None) -> Array:
        """Evaluate asymptotic theory, and refuse values at which it does not hold."""

        def identified(given: Block, precision: Precision) -> Doubt:
            if not precision.is_decisive:
                return Doubt(0)
            values, slack = formulas(given, precision)
            sizes = abs(values)
            is_unbounded = (sizes == precision.number("inf")) | (
                (sizes > _UNBOUNDED) & (slack * precision.unit < sizes)
            )
            return Doubt(0, [Refusal(is_unbounded.any(axis=0), "the parameters are not identified")])

        return self._evaluated(formulas, self._values(parameters), *self._regularity, identified, floor=floor)

    @cached_property
    def _regularity(self) -> list[Condition]:
        def moderate_memory(given: Block, precision: Precision) -> Doubt:
            where = abs(self._memory(given, precision).real) >= 0.5
            return Doubt(0, [Refusal(where, "the usual asymptotic theory needs d between -1/2 and 1/2")])

        cause = "the usual asymptotic theory needs a stationary and invertible model"
        bottoms = dict.fromkeys(score.bottom for score in estimation(self.model).scores)
        stable = [self._stable(self._bounded([-c for c in bottom[1:]]), cause) for bottom in bottoms]
        return [*stable, *[moderate_memory] * (self.model.d != 0)]

    @cached_property
    def _moment_estimates(self) -> tuple[list[str], Compiled]:
        estimates = statistics.moment_estimates(self.model)
        compiled = Compiled(statistics.sample_correlations(self.model), list(estimates.values()))
        return [symbol.name for symbol in estimates], compiled

    @cached_property
    def _recursions(self) -> dict[str, Compiled]:
        model, t = self.model, self.model.t

        def compiled(equation: sp.Eq) -> Compiled:
            lagged = ((model.y, self._p), (model.e, self._q), (equation.lhs.func, self._q))
            past = [process(t - lag) for process, count in lagged for lag in range(count, 0, -1)]
            if equation.rhs.atoms(AppliedUndef) - set(past):
                raise ArmaError("a coefficient that is estimated has been set to zero or cancelled")
            return Compiled([*model.parameters, t, *past], [equation.rhs])

        return {symbol.name: compiled(equation) for symbol, equation in model.gauss_newton().items()}


def _log_density(squares: Array, count: int, variance: Array) -> Array:
    """Return the summed log-densities of `count` independent normal values, from the sum of their squares."""
    return _gaussian().on_arrays([count, variance, squares])[0]


@cache
def _gaussian() -> Compiled:
    arguments = [sp.Dummy() for _ in range(3)]
    return Compiled(arguments, [likelihood.gaussian(*arguments)])
