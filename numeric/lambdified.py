"""A model's derived formulas as NumPy functions. This adds the theory of estimation to moments and forecasts."""

from functools import cache, cached_property

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike
from sympy.core.function import AppliedUndef

from derive import ArmaError, Model
from derive.algebra.arithmetic import unnamed
from derive.algebra.numbers import whole
from derive.inference import likelihood, statistics
from derive.inference.information import estimation
from derive.inference.predictors import one_step_predictors
from derive.limits import MAX_LAG
from numeric.arrays import Columns
from numeric.bound import Given, columns_of, pick, whole_numbers
from numeric.compiled import Compiled
from numeric.forecasts import MAX_OBSERVATIONS, ForecastFunctions, history
from numeric.guard import is_doubtful, is_stable, tabulate
from numeric.inputs import Array, common_shape, real_array, require_model


def closed_form(model: Model) -> "ClosedForm":
    """Return the model's formulas as functions of its parameters, in which every argument broadcasts.

    >>> from derive import AR
    >>> closed_form(AR(1)).acf([1, 2], phi=0.5)
    array([0.5 , 0.25])
    """
    require_model(model)
    return ClosedForm(model)


class ClosedForm(ForecastFunctions):
    """Parameters go by keyword. An intercept that is left out is 0, and the noise variance (`sigma2` or `sigma`) 1.

    What changes with time takes the date as one more keyword, `t`. A sample `y` holds y_1..y_T along its last axis.
    """

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._avar = cache(lambda name: Compiled(model.parameters, [estimation(model).avar(name).expr]))
        self._matrix = cache(self._compile_matrix)

    def loglik(self, y: ArrayLike, /, **parameters: ArrayLike) -> Array:
        """Return the exact Gaussian log-likelihood: of the differences, for an integrated model."""
        levels = columns_of(history(y))
        is_ar = not self._q and self.model.d == 0
        whole(len(levels), "the number of observations", len(self._unit), MAX_LAG if is_ar else MAX_OBSERVATIONS)
        x = self._deviations(levels, len(levels), parameters)
        # Past its order, an autoregression's predictions no longer change.
        count = min(len(x), self._p - len(self._unit) + 2) if is_ar else len(x)
        rows, shares = one_step_predictors(self._correlations(count, parameters), unnamed)
        variance, total = self._differenced.variance(**parameters), np.zeros(())
        for at, value in enumerate(x):
            error = value - sum(a * x[at - lag] for lag, a in enumerate(rows[min(at, count - 1)], start=1))
            total = total + _log_density(error**2, 1, variance * shares[min(at, count - 1)])
        return np.asarray(total)[()]

    def residuals(self, y: ArrayLike, /, **parameters: ArrayLike) -> Array:
        """Return the residuals at the dates p + 1 to T, with zero for the shocks before."""
        first, values, levels = likelihood.first_residual(self.model), self._values(parameters), columns_of(history(y))
        whole(len(levels), "the number of observations", first, MAX_LAG)
        ar, ma, _ = self._split(self._coefficients.on_arrays(values))
        found: list[Array] = [np.zeros(common_shape([*values, levels[0]]))] * (len(ma) + 1)
        for date in range(first, len(levels) + 1):
            fitted = sum(c * levels[date - 1 - lag] for lag, c in enumerate(ar, start=1))
            fitted += sum(c * found[-lag] for lag, c in enumerate(ma, start=1))
            found.append(found[0] + levels[date - 1] - self._intercept.on_arrays([*values, date])[0] - fitted)
        return np.stack(found[len(ma) + 1 :], axis=-1)

    def css(self, y: ArrayLike, /, **parameters: ArrayLike) -> Array:
        return (self.residuals(y, **parameters) ** 2).sum(axis=-1)

    def conditional_loglik(self, y: ArrayLike, /, **parameters: ArrayLike) -> Array:
        sigma2 = self._coefficients.on_arrays(self._values(parameters))[-1]
        return _log_density(self.css(y, **parameters), history(y).shape[-1] - self._p, sigma2)

    def regressors(self, y: ArrayLike, /, **parameters: ArrayLike) -> dict[str, Array]:
        """Return, for each parameter, minus the derivatives of the residuals, by the Gauss-Newton recursion."""
        values, levels = self._values(parameters), columns_of(history(y))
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
        return self._regular(self._avar(str(name)), parameters)[..., 0][()]

    def bartlett(self, k: ArrayLike, other: ArrayLike | None = None, /, **parameters: ArrayLike) -> Array:
        """Return the limit of T times the variance of a sample autocorrelation, or the covariance of two."""
        self.variance(**parameters)  # Refuses values that are not stationary.
        lags = [whole_numbers(k), whole_numbers(k if other is None else other)]
        return self._one_by_one(statistics.bartlett, lags, self._values(parameters))

    def mean_variance(self, size: ArrayLike, /, **parameters: ArrayLike) -> Array:
        """Return the variance of the mean of `size` observations."""
        self._formulas.require_stationary("variance of the sample mean")
        sizes = whole_numbers(size)
        whole(int(sizes.min(initial=1)), "the number of observations", 1, MAX_LAG)
        rho = np.stack(np.broadcast_arrays(*self._correlations(int(sizes.max(initial=1)), parameters)), axis=-1)
        # Each further value adds its own variance and twice its covariances with those before.
        totals = np.cumsum(2 * np.cumsum(rho, axis=-1) - 1, axis=-1)
        return self.variance(**parameters) * pick(totals, sizes - 1) / sizes**2

    def _square(self, name: str, parameters: Given) -> Array:
        table, count = self._regular(self._matrix(name), parameters), len(self.model.estimated())
        return table.reshape(*table.shape[:-1], count, count)

    def _compile_matrix(self, name: str) -> Compiled:
        return Compiled(self.model.parameters, [x for row in getattr(estimation(self.model), name) for x in row])

    def _regular(self, compiled: Compiled, parameters: Given) -> Array:
        """Evaluate asymptotic theory, and refuse values at which it does not hold."""
        values, scores = self._values(parameters), self._score_denominators
        if self.model.d != 0 and (np.abs(self._d.on_arrays(values)[0]) >= 0.5).any():
            raise ArmaError("the usual asymptotic theory needs d between -1/2 and 1/2")

        def precise(x: Columns) -> Columns:
            if not all(is_stable(score.in_high_precision(x)) for score in scores):
                raise ArmaError("the usual asymptotic theory needs a stationary and invertible model")
            # The shift steps off a removable singularity. At any other, the result is then huge.
            found = compiled.in_high_precision([value + mpmath.mpf(10) ** -45 * (n + 1) for n, value in enumerate(x)])
            if any(abs(value) > 1e35 for value in found):
                raise ArmaError("the parameters are not identified")
            return found

        with np.errstate(all="ignore"):
            doubtful = ~np.isfinite(sum(compiled.on_arrays(values), np.zeros(common_shape(values))))
        for coefficients in (score.on_arrays(values) for score in scores):
            is_tiny = self.model.d != 0 and len(coefficients) == 1 and np.abs(coefficients[0]) < 1e-4
            doubtful = doubtful | is_doubtful(coefficients) | is_tiny
        return tabulate(compiled.on_arrays, precise, values, common_shape(values), doubtful)

    @cached_property
    def _score_denominators(self) -> list[Compiled]:
        bottoms = dict.fromkeys(score.bottom for score in estimation(self.model).scores)
        return [Compiled(self.model.parameters, [-c for c in bottom[1:]]) for bottom in bottoms]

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
