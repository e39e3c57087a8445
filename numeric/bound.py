"""What all of a model's numeric functions share: reading parameter values, compiling, and guarding precision."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from derive import ArmaError, Model
from derive.parameters import noise_symbol
from derive.theory.formula import Assumption, Formula
from numeric.compiled import Compiled
from numeric.engine.balls import Bounded
from numeric.engine.fractional import too_long_memory
from numeric.engine.guard import STEP, Doubt, Kernel, Refusal, Table
from numeric.engine.precision import Block, Precision, as_typed
from numeric.engine.stability import NOT_STATIONARY, Stability, size_of
from numeric.inputs import (
    Array,
    Invalid,
    Whole,
    common_shape,
    is_lenient,
    positive_array,
    real_array,
    whole_numbers,
    without,
)
from numeric.points import default_values

Given = dict[str, ArrayLike]
# Says where a formula does not hold, and gives an infinite factor where it cannot yet tell.
Condition = Callable[[Block, Precision], Doubt]


@dataclass(frozen=True)
class Varied:
    """The values of the parameter that a derivative is taken with respect to."""

    values: ArrayLike


class Bound:
    def __init__(self, model: Model, invalid: Invalid = "raise") -> None:
        self.model, self.invalid, self._lenient = model, invalid, is_lenient(invalid)
        self._formulas = model.formulas
        self._p, self._q = len(self._formulas.ar), len(self._formulas.ma)
        self._compiled_at = cache(self._compile_at)
        self._parameter = cache(self._find_parameter)

    def __reduce__(self) -> tuple[type, tuple[Model, Invalid]]:
        """Leave the compiled functions out of a pickle."""
        return type(self), (self.model, self.invalid)

    def _bounded(self, expressions: Sequence[sp.Expr], *further: sp.Symbol) -> Bounded:
        return Bounded([*self.model.parameters, *further], expressions, len(self.model.parameters))

    @cached_property
    def _ar(self) -> Bounded:
        return self._bounded(self._formulas.ar)

    @cached_property
    def _ma(self) -> Bounded:
        return self._bounded(self._formulas.ma)

    @cached_property
    def _sigma2(self) -> Bounded:
        return self._bounded([self._formulas.sigma2])

    @cached_property
    def _d(self) -> Bounded:
        return self._bounded([self.model.d])

    @cached_property
    def _intercept(self) -> Bounded:
        return self._bounded([self._formulas.intercept], self.model.t)

    def _table(
        self, kernel: Kernel, height: int, values: Sequence[Array], rows: Whole | None = None, workspace: int = 0
    ) -> Array:
        """Run a kernel on the parameters. `values` may go on past them."""
        shape = common_shape(values) if values else ()
        if rows is not None and rows.ndim and shape:
            common_shape([rows, *values])
        workspace += (self._p**2 + self._q**2) // 2 + 12 * (self._p + self._q)
        return Table(kernel, height, workspace, self._lenient).over([x[..., np.newaxis] for x in values], shape, rows)

    def _evaluated(
        self, formulas: Bounded, values: Sequence[Array], *conditions: Condition, floor: int | None = None
    ) -> Array:
        """Return formulas along a last axis, each accurate beside itself, or beside `floor` plus the largest."""

        def kernel(given: Block, table: Block, precision: Precision) -> Doubt:
            table[:], slack = formulas(given, precision)
            sizes = abs(table) if floor is None else abs(table).sum(axis=0) / max(1, len(table)) + floor
            errors = slack / (sizes + precision.number("1e-300"))
            if precision.is_decisive:
                errors = np.where(abs(table) == precision.number("inf"), 0, errors)
            found = [condition(given, precision) for condition in conditions]
            return Doubt(
                errors.sum(axis=0) + sum(doubt.factor for doubt in found),
                [refusal for doubt in found for refusal in doubt.refusals],
            )

        return self._table(kernel, formulas.height, values, workspace=formulas.workspace)

    def _polynomial(self, coefficients: Bounded, given: Block, precision: Precision) -> tuple[Block, Block]:
        """Return the coefficients, and a size that includes their errors."""
        values, slack = coefficients(given[: len(self.model.parameters)], precision)
        return values, size_of(values) + slack.sum(axis=0)

    def _stability(
        self, coefficients: Bounded, given: Block, precision: Precision, cause: str = NOT_STATIONARY
    ) -> tuple[Stability, list[Refusal]]:
        ar, size = self._polynomial(coefficients, given, precision)
        found = Stability(ar, precision, size)
        return found, found.refusals(cause, lambda finer: self._polynomial(coefficients, as_typed(given), finer)[0])

    def _stable(self, coefficients: Bounded, cause: str = NOT_STATIONARY) -> Condition:
        def condition(given: Block, precision: Precision) -> Doubt:
            found, refusals = self._stability(coefficients, given, precision, cause)
            return Doubt(np.where(found.is_stable, 0, precision.number("inf")), refusals)

        return condition

    def _memory(self, given: Block, precision: Precision) -> Block:
        return self._d(given[: len(self.model.parameters)], precision)[0][0]

    @cached_property
    def _stationary(self) -> list[Condition]:
        def short_enough(given: Block, precision: Precision) -> Doubt:
            return Doubt(0, too_long_memory(self._memory(given, precision)))

        return [self._stable(self._ar), *[short_enough] * (self.model.d != 0)]

    def _compile_at(self, rule: Callable[..., Formula], *arguments: int) -> tuple[Bounded, list[Condition]]:
        formula = rule(self.model, *map(sp.Integer, arguments))
        needs_stationary = Assumption.STATIONARY in formula.assumptions
        conditions = [self._stable(self._bounded(self._formulas.differenced.ar))] if needs_stationary else []
        return self._bounded([formula.expr]), conditions

    def _one_by_one(self, rule: Callable[..., Formula], arguments: Sequence[Whole], values: list[Array]) -> Array:
        """Derive and evaluate `rule(model, *arguments)` for each distinct set of arguments."""
        shape, spread = common_shape([*arguments, *values]), np.broadcast_arrays(*arguments)
        result = np.zeros(shape)
        for chosen in sorted(set(zip(*(array.ravel().tolist() for array in spread), strict=True))):
            here = np.all([array == n for array, n in zip(spread, chosen, strict=True)], axis=0)
            formula, conditions = self._compiled_at(rule, *chosen)
            result = np.where(here, self._evaluated(formula, values, *conditions)[..., 0], result)
        return result[()]

    def _date(self, given: Given, needed: bool) -> Whole:
        """Take the date out of the keywords."""
        time = self.model.letters.time
        if needed and time not in given:
            raise ArmaError(f"this changes with time, so it needs a date, as in {time}=10")
        return whole_numbers(given.pop(time, 0), 10**9)

    def _find_parameter(self, name: str) -> tuple[sp.Symbol, float, bool]:
        """Return the symbol that a keyword sets, the power of the value that it gets, and whether that is positive."""
        ((symbol, rule),) = self.model.point([(name, sp.Dummy(positive=True))]).items()
        noise = [noise_symbol(component.sigma2) for component in self.model.components]
        return symbol, float(rule.as_base_exp()[1]), symbol in noise

    @cached_property
    def _defaults(self) -> dict[sp.Symbol, Array]:
        return {symbol: np.asarray(float(value)) for symbol, value in default_values(self.model).items()}

    def _values(self, given: Given) -> list[Array]:
        """Return an array for each parameter of the model, in order."""
        model = self.model
        found: dict[sp.Symbol, Any] = {}
        for name, value in given.items():
            if name == model.letters.time:
                continue
            symbol, power, is_positive = self._parameter(name)
            if symbol in found:
                raise ArmaError(f"{symbol} is given twice")
            read = positive_array if is_positive else real_array
            if isinstance(value, Varied):
                array = np.asarray(read(value.values, name, self._lenient) + 1j * STEP)
            else:
                array = read(value, name, self._lenient)
            found[symbol] = array if power == 1 else np.asarray(array**power)
        found = self._defaults | found
        if len(found) < len(model.parameters):
            raise ArmaError(f"this needs a value for {', '.join(s.name for s in model.parameters if s not in found)}")
        values = [found[symbol] for symbol in model.parameters]
        return values if self._fragile is None else self._where_defined(self._fragile, values)

    @cached_property
    def _fragile(self) -> Compiled | None:
        """The variances and then the other coefficients, if some values of the parameters leave them undefined."""
        parts = self.model.components
        variances = [part.sigma2 * part.shock_scale**2 for part in parts]
        others = [c for part in parts for c in (*part.ar, *part.ma, part.d) if not c.is_polynomial()]
        is_safe = all(p.shock_scale.is_number and (p.sigma2.is_number or noise_symbol(p.sigma2)) for p in parts)
        return None if is_safe and not others else Compiled(self.model.parameters, [*variances, *others])

    def _where_defined(self, fragile: Compiled, values: list[Array]) -> list[Array]:
        shape = common_shape(values) if values else ()
        with np.errstate(all="ignore"):
            found = fragile.on_arrays([x.real for x in values])
            is_good = np.isfinite(sum(found)) & np.ones(shape, bool)
            for variance in found[: len(self.model.components)]:
                is_good &= variance > 0
        cause = "a coefficient is undefined, or the variance is not positive"
        return [without(x, ~is_good, cause, self._lenient) for x in values]


def pick(table: Array, columns: Whole) -> Array:
    """Take from each row of a table the column that broadcasts against it."""
    shape = common_shape([table[..., 0], columns])
    spread = np.broadcast_to(table, (*shape, table.shape[-1]))
    return np.take_along_axis(spread, np.broadcast_to(columns, shape)[..., np.newaxis], axis=-1)[..., 0][()]


def columns_of(array: Array) -> list[Array]:
    return list(np.moveaxis(array, -1, 0))
