"""A model in the factored form that names it: differences, then short and seasonal polynomials."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from derive.algebra.polynomials import Coefficients, spread
from derive.formal import terms, times
from derive.model import Model
from derive.theory.deterministic import steady_solution
from derive.theory.lags import ar_polynomial, ma_polynomial
from derive.theory.structure import Seasonal, split_at, unit_roots

# Gaps in a polynomial of lower degree are not taken for a season.
_SHORTEST_SEASON = 4


@dataclass(frozen=True)
class Shape:
    """`differences` counts the factors 1 - L**lag. With no season, the period of `ar` and `ma` is 1."""

    differences: Counter[int]
    ar: Seasonal
    ma: Seasonal

    @property
    def period(self) -> int:
        return self.ar.period

    @property
    def orders(self) -> tuple[int, int, int]:
        return len(self.ar.short) - 1, self.differences[1], len(self.ma.short) - 1

    @property
    def seasonal_orders(self) -> tuple[int, int, int]:
        return len(self.ar.seasonal) - 1, self.differences[self.period] * (self.period > 1), len(self.ma.seasonal) - 1

    def factors(self, side: Seasonal) -> list[Coefficients]:
        return [factor for factor in (side.short, spread(side.seasonal, side.period)) if len(factor) > 1]


def shape_of(ar_coefficients: Coefficients, ma_coefficients: Coefficients) -> Shape:
    whole, ma = ar_polynomial(ar_coefficients), ma_polynomial(ma_coefficients)
    roots = unit_roots(whole)
    lags, ar = (roots.lags, roots.rest) if roots.lags is not None else ([], whole)
    present = {lag for side in (ar, ma) for lag, c in enumerate(side) if c != 0 and lag >= _SHORTEST_SEASON}
    seasons = sorted(set(lags) - {1})
    for period in seasons[-1:] or sorted(present):
        left, right = split_at(ar, period), split_at(ma, period)
        if left and right:
            return Shape(Counter(lags), left, right)
    period = max([1, *seasons])
    return Shape(Counter(lags), Seasonal(ar, (sp.S.One,), period), Seasonal(ma, (sp.S.One,), period))


def written_out(polynomial: Sequence[sp.Expr], variable: sp.Expr) -> sp.Expr:
    return terms(*(times(c, variable**power) for power, c in enumerate(polynomial)))


def factored(model: Model, variable: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """Return the factors that act on the series, and those that act on the shock."""
    shape = shape_of(model.ar, model.ma)
    left, right = ([written_out(f, variable) for f in shape.factors(side)] for side in (shape.ar, shape.ma))
    left += [terms(sp.S.One, -(variable**lag)) ** power for lag, power in sorted(shape.differences.items())]
    return left, right


def operator_equation(model: Model) -> tuple[sp.Expr, sp.Expr]:
    """Return the two sides of the model in the lag operator. They are for show: it is not applied."""
    operator, t = sp.Symbol(model.letters.operator), model.t
    left, right = factored(model, operator)
    shocks = times(model.shock_scale, *right, model.e(t - model.shock_delay))
    if model.d == 0:
        return times(*left, model.y(t)), terms(model.intercept, shocks)
    difference = sp.Pow(terms(sp.S.One, -operator), model.d)
    mean = steady_solution(ar_polynomial(model.ar), model.intercept, t)
    if mean is None:
        return times(*left, model.y(t)), terms(model.intercept, times(1 / difference, shocks))
    return times(*left, difference, terms(model.y(t), *(-term for term in sp.Add.make_args(mean)))), shocks


def satellite_lags(shape: Shape) -> list[int]:
    """Return the first lags, and those around the first seasonal one, at which a seasonal ACF is worth a look."""
    reach = min(2, max(1, len(shape.ma.short) - 1)) if shape.ar.short[1:] or shape.ma.short[1:] else 0
    return sorted({*range(1, max(reach, 1) + 1), *range(max(1, shape.period - reach), shape.period + reach + 1)})
