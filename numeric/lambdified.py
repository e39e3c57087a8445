"""A model's derived formulas as NumPy functions.

The formulas for the first lags are lambdified, and later lags follow from the model's recursion. A formula in the
roots would divide by their differences, and so fail where roots nearly coincide.
"""

from collections.abc import Callable
from functools import cache, cached_property

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from derive import ArmaError, Model
from derive.algebra.polynomials import Scalar
from derive.limits import MAX_LAG, MAX_PACF_LAG
from derive.theory.formula import Formula
from derive.theory.lags import all_numbers
from derive.theory.recursion import Recursion
from numeric.arrays import Columns, correlations, error_variances_of_one, partial_correlations, summed_squares
from numeric.compiled import Compiled
from numeric.guard import is_doubtful, is_stable, require_stationary, tabulate
from numeric.inputs import Array, common_shape, first_true, in_row, positive_array, real_array, whole_number
from numeric.points import default_values

# Runs a compiled list of formulas at the parameter values in hand, in whichever precision they have.
Evaluate = Callable[[Compiled], list[Scalar]]


def closed_form(model: Model) -> "ClosedForm":
    """Return the model's formulas as functions of its parameters, in which every argument broadcasts.

    >>> from derive import AR
    >>> closed_form(AR(1)).acf([1, 2], phi=0.5)
    array([0.5 , 0.25])
    """
    if not isinstance(model, Model):
        raise ArmaError(f"expected a model, not {model!r}", hint="Make one with ARMA or parse_model.")
    return ClosedForm(model)


class ClosedForm:
    """Parameters go by keyword. An intercept that is left out is 0, and the noise variance (`sigma2` or `sigma`) 1."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._formulas = model.formulas
        self._p, self._q = len(self._formulas.ar), len(self._formulas.ma)
        self._compiled = cache(self._compile)
        self._forecast = cache(self._compile_forecast)

    def mean(self, /, **parameters: ArrayLike) -> Array:
        return self._stationary(lambda run: run(self._compiled("mean", 0)), self._values(parameters))[..., 0][()]

    def variance(self, /, **parameters: ArrayLike) -> Array:
        return self.acovf(0, **parameters)

    def long_run_variance(self, /, **parameters: ArrayLike) -> Array:
        formula = self._compiled("long_run_variance", 0)
        return self._stationary(lambda run: run(formula), self._values(parameters))[..., 0][()]

    def acovf(self, k: ArrayLike, /, **parameters: ArrayLike) -> Array:
        return self._even(k, parameters, lambda gamma: gamma)

    def acf(self, k: ArrayLike, /, **parameters: ArrayLike) -> Array:
        return self._even(k, parameters, correlations)

    def pacf(self, k: ArrayLike, /, **parameters: ArrayLike) -> Array:
        _lags(k, MAX_PACF_LAG * 10)
        return self._even(k, parameters, partial_correlations, needs_ma_margin=True)

    def psi(self, j: ArrayLike, /, **parameters: ArrayLike) -> Array:
        return self._weights("psi", j, parameters)

    def pi(self, j: ArrayLike, /, **parameters: ArrayLike) -> Array:
        return self._weights("pi", j, parameters)

    def spectrum(self, w: ArrayLike, /, **parameters: ArrayLike) -> Array:
        values = [*self._values(parameters), real_array(w, "the frequency")]
        return self._stationary(lambda run: run(self._spectrum), values, needs_ma_margin=True)[..., 0][()]

    def forecast_error_variance(self, h: ArrayLike, /, **parameters: ArrayLike) -> Array:
        """Where the parameters make the model non-invertible, this is the variance for its invertible equivalent."""
        horizons, values = _lags(h), self._values(parameters)
        if (horizons < 0).any():
            raise ArmaError("a forecast horizon cannot be negative")
        count = int(horizons.max(initial=1))

        def fast(x: Columns) -> Columns:
            sigma2 = self._coefficients.on_arrays(x)[-1]
            weights = self._sequence("psi", count, lambda compiled: compiled.on_arrays(x))
            return [0.0, *(sigma2 * total for total in summed_squares(weights))]

        def precise(x: Columns) -> Columns:
            ar, ma, sigma2 = self._split(self._coefficients.in_high_precision(x))
            return [0.0, *(sigma2 * total for total in error_variances_of_one(ar, ma, count))]

        return _pick(tabulate(fast, precise, values, common_shape(values), self._doubtful(values, ar=False)), horizons)

    def forecast(self, h: int, y: ArrayLike = (), e: ArrayLike = (), /, **parameters: ArrayLike) -> Array:
        """Return the forecast `h` steps ahead. `y` and `e` hold the past values and one-step errors, oldest first."""
        compiled, values = self._forecast(whole_number(h, "the horizon", 1, MAX_LAG)), self._values(parameters)
        past = [*_newest_first(y, self._p, "values"), *_newest_first(e, self._q, "one-step errors")]

        def check_invertible(x: Columns) -> Columns:
            ma = self._split(self._coefficients.in_high_precision(x))[1]
            # Shrinking the coefficients a little lets roots on the circle pass.
            if not is_stable([-c * mpmath.mpf(1 - 1e-12) ** i for i, c in enumerate(ma, 1)]):
                raise ArmaError("the model is not invertible", hint="Put the numbers in with Model.subs first.")
            return [0.0]

        if self._formulas.innovations is self._formulas and not all_numbers(self._formulas.ma):
            tabulate(lambda _: [0.0], check_invertible, values, common_shape(values), self._doubtful(values, ar=False))
        return (compiled.on_arrays([*values, *past])[0] + np.zeros(common_shape([*values, *past])))[()]

    def _compile(self, quantity: str, count: int) -> Compiled:
        """Compile a quantity at its first `count` lags, or one that has no lag."""
        formula: Callable[..., Formula] = getattr(self._formulas, quantity)
        found = [formula(sp.Integer(lag)) for lag in range(count)] if count else [formula()]
        return Compiled(self.model.parameters, [result.expr for result in found])

    def _compile_forecast(self, horizon: int) -> Compiled:
        series, errors = ([sp.Dummy() for _ in range(count)] for count in (self._p, self._q))
        formula = self._formulas.forecast(sp.Integer(horizon), series.__getitem__, errors.__getitem__)
        return Compiled([*self.model.parameters, *series, *errors], [formula.expr])

    @cached_property
    def _spectrum(self) -> Compiled:
        w = sp.Dummy()
        return Compiled([*self.model.parameters, w], [self._formulas.spectrum(w).expr])

    @cached_property
    def _coefficients(self) -> Compiled:
        return Compiled(self.model.parameters, [*self._formulas.ar, *self._formulas.ma, self._formulas.sigma2])

    def _split(self, coefficients: list[Scalar]) -> tuple[Columns, Columns, Scalar]:
        return coefficients[: self._p], coefficients[self._p : -1], coefficients[-1]

    def _sequence(self, quantity: str, count: int, run: Evaluate) -> Columns:
        ar, ma, _ = self._split(run(self._coefficients))
        first = run(self._compiled(quantity, min(count, max(self._p, self._q) + 1)))
        sequence = Recursion([-theta for theta in ma] if quantity == "pi" else ar, known=first)
        return [sequence[n] for n in range(count)]

    def _even(
        self,
        k: ArrayLike,
        parameters: dict[str, ArrayLike],
        finish: Callable[[Columns], Columns],
        needs_ma_margin: bool = False,
    ) -> Array:
        lags = np.abs(_lags(k))
        count = int(lags.max(initial=0)) + 1
        table = self._stationary(
            lambda run: finish(self._sequence("acovf", count, run)), self._values(parameters), needs_ma_margin
        )
        return _pick(table, lags)

    def _weights(self, quantity: str, j: ArrayLike, parameters: dict[str, ArrayLike]) -> Array:
        lags, values = np.maximum(_lags(j), -1), self._values(parameters)

        def kernel(x: Columns) -> Columns:
            return [
                0.0,
                *self._sequence(quantity, int(lags.max(initial=0)) + 1, lambda compiled: compiled.on_arrays(x)),
            ]

        return _pick(tabulate(kernel, kernel, values, common_shape(values), doubtful=False), lags + 1)

    def _stationary(
        self, columns: Callable[[Evaluate], Columns], values: list[Array], needs_ma_margin: bool = False
    ) -> Array:
        count = len(self.model.parameters)

        def precise(x: Columns) -> Columns:
            require_stationary(self._coefficients.in_high_precision(x[:count])[: self._p])
            return columns(lambda compiled: compiled.in_high_precision(x))

        doubtful = self._doubtful(values[:count], ar=True) | (
            needs_ma_margin and self._doubtful(values[:count], ar=False)
        )
        return tabulate(
            lambda x: columns(lambda compiled: compiled.on_arrays(x)), precise, values, common_shape(values), doubtful
        )

    def _doubtful(self, values: list[Array], *, ar: bool) -> NDArray[np.bool_]:
        phi, theta, _ = self._split(self._coefficients.on_arrays(values))
        return is_doubtful(phi if ar else [-c for c in theta])

    def _values(self, given: dict[str, ArrayLike]) -> list[Array]:
        """Return an array for each parameter of the model, in order."""
        model, found = self.model, {}
        for name, value in given.items():
            placeholder = sp.Dummy(positive=True)
            ((symbol, rule),) = model.point([(name, placeholder)]).items()
            is_noise = symbol == model.noise_parameter
            if symbol in found:
                raise ArmaError(f"{symbol} is given twice")
            array = positive_array(value, name) if is_noise else real_array(value, name)
            found[symbol] = array ** float(rule.as_base_exp()[1])
        found = {symbol: np.asarray(float(value)) for symbol, value in default_values(model).items()} | found
        missing = [symbol.name for symbol in model.parameters if symbol not in found]
        if missing:
            raise ArmaError(f"this needs a value for {', '.join(missing)}")
        values = [found[symbol] for symbol in model.parameters]
        shape = common_shape(values)
        with np.errstate(all="ignore"):
            *coefficients, sigma2 = self._coefficients.on_arrays(values)
            bad = np.broadcast_to(~(np.isfinite(sum(coefficients) + sigma2) & (sigma2 > 0)), shape)
        if bad.any():
            raise ArmaError(f"a coefficient is undefined, or the variance is not positive{in_row(first_true(bad))}")
        return values


def _lags(values: ArrayLike, most: int = MAX_LAG) -> NDArray[np.int64]:
    array = real_array(values, "a lag or horizon")
    if (array != np.round(array)).any() or (np.abs(array) > most).any():
        raise ArmaError(f"a lag or horizon must be a whole number, of size {most:,} at most")
    return array.astype(np.int64)


def _pick(table: Array, columns: NDArray[np.int64]) -> Array:
    """Take from each row of a table the column that broadcasts against it."""
    shape = common_shape([table[..., 0], columns])
    spread = np.broadcast_to(table, (*shape, table.shape[-1]))
    return np.take_along_axis(spread, np.broadcast_to(columns, shape)[..., np.newaxis], axis=-1)[..., 0][()]


def _newest_first(past: ArrayLike, count: int, what: str) -> list[Array]:
    array = np.atleast_1d(real_array(past, f"the past {what}"))
    if array.shape[-1] < count:
        raise ArmaError(f"a forecast needs the last {count} {what}, and got {array.shape[-1]}")
    return [array[..., -1 - i] for i in range(count)]
