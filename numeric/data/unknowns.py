"""A symbolic model, sorted into what has to be estimated, and compiled.

The AR and MA coefficients may be any functions of their symbols. The mean of the differenced series must be linear in
its own symbols, so that least squares finds them, and the noise variance is a power of one more symbol.
"""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy as sp

from derive import ArmaError, Model
from derive.algebra.polynomials import Coefficients, irreducible_factors, spacing
from derive.algebra.textbook import tidy
from derive.theory.deterministic import by_season, degree_of, dummies_in, steady_solution
from derive.theory.lags import ar_polynomial, ma_polynomial
from derive.theory.structure import unit_roots
from numeric.compiled import Compiled
from numeric.filters import floats
from numeric.inputs import Array


@dataclass(frozen=True)
class Factor:
    """A factor of the AR or the MA side, as a polynomial in L**step.

    If each of its coefficients is a symbol of its own, times one of `signs`, then `positions` are their places.
    """

    side: str
    step: int
    coefficients: Coefficients
    positions: tuple[int, ...] = ()
    signs: tuple[int, ...] = ()


class Unknowns:
    """`dynamic` are the symbols of the lag polynomials, and `levels` those of the mean. Arrays follow these orders."""

    def __init__(self, model: Model) -> None:
        _refuse_unfit(model)
        self.model = model = replace(model, template=None)
        self.dynamic = model.dynamic_parameters
        self.levels = [s for s in model.parameters if model.intercept.has(s) and s not in self.dynamic]
        self.variance = model.sigma2 * model.shock_scale**2
        self.noise = self._noise_symbol()
        roots = unit_roots(ar_polynomial(model.ar))
        self.unit = floats(roots.unit)
        self.period = max(roots.period, 1)
        self._sides = {"AR": roots.rest, "MA": ma_polynomial(model.ma)}
        self.factors = self._factors()
        self.period = max([self.period, *(factor.step for factor in self.factors)])
        self.mean = steady_solution(roots.rest, model.intercept, model.t)
        if self.mean is None or any(self.mean.diff(s).has(*self.levels) for s in self.levels):
            raise ArmaError("the intercept must be linear in its parameters", hint="Write it as in a + b t.")
        at_zero = self.mean.xreplace(dict.fromkeys(self.levels, sp.S.Zero))
        self._design = Compiled([*self.dynamic, model.t], [at_zero, *(self.mean.diff(s) for s in self.levels)])
        self._polynomials = [Compiled(self.dynamic, side) for side in self._sides.values()]
        self._factor_values = [Compiled(self.dynamic, factor.coefficients) for factor in self.factors]

    @property
    def lost(self) -> int:
        """The number of values that the model's differences use up."""
        return len(self.unit) - 1

    @property
    def has_dummies(self) -> bool:
        return bool(dummies_in(self.model.intercept))

    @property
    def count(self) -> int:
        return len(self.dynamic) + len(self.levels) + (self.noise is not None)

    @property
    def degrees(self) -> tuple[int, int]:
        return len(self._sides["AR"]) - 1, len(self._sides["MA"]) - 1

    def polynomials(self, point: Array) -> tuple[Array, Array]:
        """Return the AR polynomial without the differences, and the MA polynomial."""
        ar, ma = (np.array(side.on_arrays(list(point)), dtype=float) for side in self._polynomials)
        return ar, ma

    def inverse_roots(self, point: Array) -> list[tuple[Factor, np.ndarray]]:
        """Return each factor with the reciprocals of its roots in L**step."""
        values = (np.array(compiled.on_arrays(list(point)), dtype=float) for compiled in self._factor_values)
        return [(factor, np.roots(polynomial)) for factor, polynomial in zip(self.factors, values, strict=True)]

    def design(self, point: Array, dates: Array) -> tuple[Array, Array]:
        """Return the known part of the differenced series' mean, and a column for each of `levels`."""
        table = np.empty((len(dates), len(self.levels) + 1), order="F")
        for at, column in enumerate(self._design.on_arrays([*point, dates])):
            table[:, at] = column
        return table[:, 0], table[:, 1:]

    @cached_property
    def reported(self) -> dict[str, sp.Expr]:
        """The model's own symbols, then the intercept `c`, the `mean` and its `slope`, averaged over any seasons."""
        time, found = self.model.t, {symbol.name: symbol for symbol in (*self.dynamic, *self.levels)}
        intercept, mean = (sp.Add(*(each := by_season(e, time))) / len(each) for e in (self.model.intercept, self.mean))
        implied = {"c": intercept, "mean": mean}
        if mean.has(time) and degree_of(mean, time) > 0:
            implied["slope"] = mean.diff(time)
        return found | {name: tidy(e.xreplace({time: sp.S.Zero})) for name, e in implied.items() if name not in found}

    @property
    def synonyms(self) -> list[str]:
        """`c`, if the model has a letter of its own for the intercept."""
        return ["c"] * (
            self.reported["c"].is_Symbol and self.reported["c"].name != "c" and self.model.intercept.is_Symbol
        )

    def report(self, point: Array, levels: Array) -> Array:
        return np.array(self._reported.on_arrays([*point, *levels]), dtype=float)

    def valued(self, point: Array, levels: Array, sigma2: float, digits: int = 14) -> Model:
        """Return the model with the estimates put in, to so many significant digits."""
        values = dict(zip((*self.dynamic, *self.levels), (*point, *levels), strict=True))
        exact = {symbol: sp.Rational(f"{x:.{digits}g}") for symbol, x in values.items()}
        if self.noise is not None:
            weight, power = self.variance.as_coeff_exponent(self.noise)
            exact[self.noise] = (sp.Rational(f"{sigma2:.{digits}g}") / weight) ** (1 / power)
        return self.model.subs(exact)

    @cached_property
    def _reported(self) -> Compiled:
        return Compiled([*self.dynamic, *self.levels], list(self.reported.values()))

    def _noise_symbol(self) -> sp.Symbol | None:
        if self.variance.is_number:
            return None
        symbol, *others = self.variance.free_symbols
        weight, power = self.variance.as_coeff_exponent(symbol)
        if others or symbol in (*self.dynamic, *self.levels) or not weight.is_positive or power not in (1, 2):
            raise ArmaError(
                "the noise variance must be a number, or have one parameter of its own",
                hint="Data cannot tell the shock's weight from its variance: give one of them a value.",
            )
        return symbol

    def _factors(self) -> list[Factor]:
        found = [
            (side, f) for side, whole in self._sides.items() for f, n in irreducible_factors(whole) for f in [f] * n
        ]
        uses = Counter(symbol for _, factor in found for c in factor for symbol in c.free_symbols)
        factors = []
        for side, polynomial in found:
            step = spacing(polynomial)
            factor, terms = Factor(side, step, polynomial[::step]), [c.as_coeff_Mul() for c in polynomial[step::step]]
            if all(abs(sign) == 1 and uses[symbol] == 1 for sign, symbol in terms):
                positions = tuple(self.dynamic.index(symbol) for _, symbol in terms)
                factor = replace(factor, positions=positions, signs=tuple(int(sign) for sign, _ in terms))
            factors.append(factor)
        return factors


def _refuse_unfit(model: Model) -> None:
    if model.d != 0:
        raise ArmaError("long-memory models are not estimated", hint="Fit an ARMA, ARIMA or seasonal model.")
    if model.origin is not None:
        raise ArmaError(
            "a sum of models, or a sampled model, is not estimated",
            hint="Fit the ARMA model that it implies, whose orders `arma show` gives.",
        )
    if model.start is not None:
        raise ArmaError("a model is fitted without initial values", hint="Leave them out: the data supply them.")
    if model.common_factor() != 1:
        raise ArmaError(f"the AR and MA parts share the factor {model.common_factor()}", hint="Cancel it.")
