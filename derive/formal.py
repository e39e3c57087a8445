"""Quantities as they stand on the page, before they are worked out: gamma(2), E[y_t e_t], a sum in a fixed order.

The formula language reads text into these, and each step of a derivation is written in them. `resolve` gives both
their value, so a handout's equations and a user's formula are judged by the same engine.
"""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp
from sympy.core.symbol import Str
from sympy.printing.precedence import PRECEDENCE

from derive.algebra.parts import Part, parts_of
from derive.algebra.polynomials import in_powers_of
from derive.errors import ArmaError
from derive.inference.catalogue import CALLED
from derive.model import Model
from derive.moments import Moments
from derive.theory.formula import Formula
from derive.theory.lags import ar_polynomial, ma_polynomial


class Formal(sp.Expr):
    is_commutative = True
    is_number = False

    def __new__(cls, *args: sp.Expr | int) -> "Formal":
        return super().__new__(cls, *map(sp.S, args))


class Mean(Formal):
    """The mean of the series: Mean(), or Mean(date) where it changes."""


class LongRunVariance(Formal):
    """The sum of all autocovariances."""


class Acovf(Formal):
    """gamma(lag)."""


class Acf(Formal):
    """rho(lag)."""


class Pacf(Formal):
    """The partial autocorrelation at a lag."""


class Psi(Formal):
    """A weight of the MA(infinity) form."""


class Pi(Formal):
    """A weight of the AR(infinity) form."""


class Spectrum(Formal):
    """The spectral density at a frequency."""


class Forecast(Formal):
    """Forecast(horizon, origin)."""


class ForecastError(Formal):
    """ForecastError(horizon, origin)."""


class Mse(Formal):
    """The forecast-error variance at a horizon."""


class Called(Formal):
    """A quantity that is written as a word with its arguments: `Called("loglik", T)`. `CALLED` lists them."""

    def __new__(cls, word: str | Str, *args: sp.Basic | int) -> "Called":
        return sp.Expr.__new__(cls, Str(word) if isinstance(word, str) else word, *map(sp.S, args))

    @property
    def word(self) -> str:
        return self.args[0].name


class Expectation(Formal):
    """Expectation(x), or Expectation(x, date) given the series up to that date. So too the next three."""


class Variance(Formal):
    """Variance(x[, date])."""


class Covariance(Formal):
    """Covariance(x, y[, date])."""


class Correlation(Formal):
    """Correlation(x, y[, date])."""


MOMENTS = (Expectation, Variance, Covariance, Correlation)


class Centred(Formal):
    """The series at a date, less its mean."""


class ArPolynomial(Formal):
    """phi(z)."""


class MaPolynomial(Formal):
    """theta(z)."""


class Terms(Formal):
    """A sum that keeps its terms apart and in order."""

    precedence = PRECEDENCE["Add"]


class Factors(Formal):
    """A product that keeps its factors apart and in order."""

    precedence = PRECEDENCE["Mul"]


def terms(*items: sp.Expr) -> sp.Expr:
    """Return the sum of the items that are not zero, in the order given."""
    kept = [part for item in items for part in (item.args if isinstance(item, Terms) else [item]) if part != 0]
    return Terms(*kept) if len(kept) > 1 else sp.Add(*kept)


def times(*items: sp.Expr) -> sp.Expr:
    """Return the product in the order given, without any factor 1."""
    kept = [item for item in map(sp.S, items) if item != 1]
    if 0 in kept:
        return sp.S.Zero
    if len(kept) > 1 and kept[0].is_Add and all(term.could_extract_minus_sign() for term in kept[0].args):
        kept[:1] = [sp.S.NegativeOne, -kept[0]]
    return Factors(*kept) if len(kept) > 1 else sp.Mul(*kept)


@lru_cache(maxsize=256)
def _forecast(model: Model, horizon: sp.Expr, origin: sp.Expr) -> Formula:
    return model.forecast_formula(horizon, origin)


@lru_cache(maxsize=20_000)
def _is_formal(part: Part) -> bool:
    return any(inner.value.has(Formal) for inner in parts_of([part]))


def resolve(model: Model, expr: sp.Expr) -> Formula:
    """Return the value of `expr` under `model`."""
    moments, formulas = Moments(model), model.formulas

    def indexed(formula: Callable[..., Formula]) -> Callable[..., sp.Expr]:
        return lambda index, *rest: moments.use(formula(model.index(index), *rest))

    rules: dict[type, Callable[..., sp.Expr]] = {
        Mean: lambda date=model.t: moments.use(formulas.mean_at(date)),
        LongRunVariance: lambda: moments.use(formulas.long_run_variance()),
        Acovf: indexed(formulas.acovf),
        Acf: indexed(formulas.acf),
        Pacf: indexed(formulas.pacf),
        Psi: indexed(formulas.psi),
        Pi: indexed(formulas.pi),
        Spectrum: indexed(formulas.spectrum),
        Forecast: indexed(lambda horizon, origin: _forecast(model, horizon, origin)),
        ForecastError: indexed(model.forecast_error_formula),
        Mse: indexed(formulas.forecast_error_variance),
        Called: lambda word, *args: moments.use(CALLED[word.name].answer(model, args)),
        Expectation: moments.expectation,
        Variance: lambda x, given=None: moments.covariance(x, x, given),
        Covariance: moments.covariance,
        Correlation: moments.correlation,
        Centred: lambda date: model.y(date) - moments.use(formulas.mean_at(date)),
        ArPolynomial: lambda z: in_powers_of(z, ar_polynomial(model.ar)),
        MaPolynomial: lambda z: in_powers_of(z, ma_polynomial(model.ma)),
        Terms: sp.Add,
        Factors: sp.Mul,
    }

    def value(node: sp.Basic) -> sp.Basic:
        if isinstance(node, Part):
            return value(node.value) if _is_formal(node) else node
        if not node.args and not isinstance(node, Formal):
            return node
        args = tuple(map(value, node.args))
        if isinstance(node, Formal):
            return rules[type(node)](*args)
        return node if args == node.args else node.func(*args)

    result = value(expr)
    if result.has(sp.zoo) or result is sp.nan:
        raise ArmaError("this has no value for the model: it divides by zero")
    return Formula(result).resting_on(moments.basis)
