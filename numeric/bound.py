"""What all of a model's numeric functions share: reading parameter values, compiling, and guarding precision."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from derive import ArmaError, Model
from derive.algebra.polynomials import Scalar
from derive.limits import MAX_LAG
from derive.parameters import noise_symbol
from derive.theory.formula import Formula
from numeric.arrays import Columns
from numeric.compiled import Compiled
from numeric.guard import is_doubtful, require_stationary, tabulate
from numeric.inputs import Array, common_shape, first_true, in_row, positive_array, real_array
from numeric.points import default_values

# Runs a compiled list of formulas at the parameter values in hand, in whichever precision they have.
Evaluate = Callable[[Compiled], list[Scalar]]
Given = dict[str, ArrayLike]
Whole = NDArray[np.int64]


class Bound:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._formulas = model.formulas
        self._p, self._q = len(self._formulas.ar), len(self._formulas.ma)
        self._compiled = cache(self._compile)
        self._compiled_at = cache(self._compile_at)

    def _compile(self, quantity: str, count: int) -> Compiled:
        """Compile a quantity at its first `count` lags, or one that has no lag."""
        formula: Callable[..., Formula] = getattr(self._formulas, quantity)
        found = [formula(sp.Integer(lag)) for lag in range(count)] if count else [formula()]
        return Compiled(self.model.parameters, [result.expr for result in found])

    def _compile_at(self, rule: Callable[..., Formula], *arguments: int) -> Compiled:
        return Compiled(self.model.parameters, [rule(self.model, *map(sp.Integer, arguments)).expr])

    def _one_by_one(self, rule: Callable[..., Formula], arguments: Sequence[Whole], values: list[Array]) -> Array:
        """Derive and evaluate `rule(model, *arguments)` for each distinct set of arguments."""
        shape, spread = common_shape([*arguments, *values]), np.broadcast_arrays(*arguments)
        result = np.zeros(shape)
        for chosen in sorted(set(zip(*(array.ravel().tolist() for array in spread), strict=True))):
            here = np.all([array == n for array, n in zip(spread, chosen, strict=True)], axis=0)
            result = np.where(here, self._compiled_at(rule, *chosen).on_arrays(values)[0], result)
        return result[()]

    @cached_property
    def _coefficients(self) -> Compiled:
        return Compiled(self.model.parameters, [*self._formulas.ar, *self._formulas.ma, self._formulas.sigma2])

    @cached_property
    def _intercept(self) -> Compiled:
        return Compiled([*self.model.parameters, self.model.t], [self._formulas.intercept])

    @cached_property
    def _d(self) -> Compiled:
        return Compiled(self.model.parameters, [self.model.d])

    def _split(self, coefficients: list[Scalar]) -> tuple[Columns, Columns, Scalar]:
        return coefficients[: self._p], coefficients[self._p : -1], coefficients[-1]

    def _stationary(
        self, columns: Callable[[Evaluate], Columns], values: list[Array], needs_ma_margin: bool = False
    ) -> Array:
        """Tabulate what only a stationary model has. `values` may go on past the parameters."""
        count = len(self.model.parameters)
        self._require_short_enough_memory(values[:count])

        def precise(x: Columns) -> Columns:
            require_stationary(self._coefficients.in_high_precision(x[:count])[: self._p])
            return columns(lambda compiled: compiled.in_high_precision(x))

        doubtful = self._doubtful(values[:count], ar=True) | (
            needs_ma_margin and self._doubtful(values[:count], ar=False)
        )
        return tabulate(
            lambda x: columns(lambda compiled: compiled.on_arrays(x)), precise, values, common_shape(values), doubtful
        )

    def _require_short_enough_memory(self, values: list[Array]) -> None:
        too_long = np.asarray(self._d.on_arrays(values)[0]) >= 0.5 if self.model.d != 0 else np.asarray(False)
        if too_long.any():
            raise ArmaError(f"the model is not stationary{in_row(first_true(too_long))}: d is not below 1/2")

    def _doubtful(self, values: list[Array], *, ar: bool) -> NDArray[np.bool_]:
        phi, theta, _ = self._split(self._coefficients.on_arrays(values))
        return is_doubtful(phi if ar else [-c for c in theta])

    def _date(self, given: Given, needed: bool) -> Whole:
        """Take the date out of the keywords."""
        time = self.model.letters.time
        if needed and time not in given:
            raise ArmaError(f"this changes with time, so it needs a date, as in {time}=10")
        return whole_numbers(given.pop(time, 0), 10**9)

    def _values(self, given: Given) -> list[Array]:
        """Return an array for each parameter of the model, in order."""
        model, found = self.model, {}
        noise = [noise_symbol(component.sigma2) for component in model.components]
        for name, value in given.items():
            if name == model.letters.time:
                continue
            placeholder = sp.Dummy(positive=True)
            ((symbol, rule),) = model.point([(name, placeholder)]).items()
            if symbol in found:
                raise ArmaError(f"{symbol} is given twice")
            array = positive_array(value, name) if symbol in noise else real_array(value, name)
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


def whole_numbers(values: ArrayLike, most: int = MAX_LAG) -> Whole:
    array = real_array(values, "a lag or horizon")
    if (array != np.round(array)).any() or (np.abs(array) > most).any():
        raise ArmaError(f"a lag or horizon must be a whole number, of size {most:,} at most")
    return array.astype(np.int64)


def pick(table: Array, columns: Whole) -> Array:
    """Take from each row of a table the column that broadcasts against it."""
    shape = common_shape([table[..., 0], columns])
    spread = np.broadcast_to(table, (*shape, table.shape[-1]))
    return np.take_along_axis(spread, np.broadcast_to(columns, shape)[..., np.newaxis], axis=-1)[..., 0][()]


def columns_of(array: Array) -> list[Array]:
    return list(np.moveaxis(array, -1, 0))
