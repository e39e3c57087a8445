"""Values for a model's parameters, where the user has given none."""

import random
from collections.abc import Iterator

import sympy as sp

from derive import ArmaError, Model
from derive.theory.lags import ar_polynomial, ma_polynomial
from derive.theory.stability import is_stable

Point = dict[sp.Symbol, sp.Expr]

_AR_PATTERN = (5, -3, 2, 1, -1)
_MA_PATTERN = (4, 2, -3, 1, -2)
_RANDOM_TRIES = 400


def default_values(model: Model) -> Point:
    """Return 0 for each symbol that is only in the intercept, and 1 for each that only scales the noise."""
    dynamic = sp.Tuple(*model.ar, *model.ma).free_symbols
    noise = (model.sigma2 * model.shock_scale).free_symbols
    return {symbol: sp.Integer(symbol in noise) for symbol in model.parameters if symbol not in dynamic}


def with_defaults(model: Model, point: Point | None = None) -> Point:
    """Return `point` with the defaults added. Refuse if a coefficient is left without a value."""
    point = default_values(model) | (point or {})
    missing = [symbol.name for symbol in model.parameters if symbol not in point or not point[symbol].is_number]
    if missing:
        example = ",".join(f"{name}=0.2" for name in missing[:2])
        raise ArmaError(
            f"a simulation needs a number for {', '.join(missing)}",
            hint=f"Give it with --set {example}, or with Model.subs in Python.",
        )
    return point


def example_point(model: Model) -> Point | None:
    """Return round values at which the model is stationary and invertible, or None if none are found.

    The intercept is not 0 and sigma is not 1, since a formula that left either out would pass at those.
    """
    fixed = {symbol: value + 1 for symbol, value in default_values(model).items()}
    needs_invertible = sp.false not in model.formulas.invertibility
    for trial in _trials(model, [symbol for symbol in model.parameters if symbol not in fixed]):
        try:
            valued = model.subs(fixed | trial).reduced()
        except ArmaError:
            continue
        keeps_order = (len(valued.ar), len(valued.ma)) == (len(model.formulas.ar), len(model.formulas.ma))
        if (
            keeps_order
            and is_stable(ar_polynomial(valued.ar))
            and (not needs_invertible or is_stable(ma_polynomial(valued.ma)))
        ):
            point = fixed | trial
            return {symbol: point[symbol] for symbol in model.parameters}
    return None


def _trials(model: Model, symbols: list[sp.Symbol]) -> Iterator[Point]:
    in_ar = sp.Tuple(*model.ar).free_symbols
    groups = [([s for s in symbols if s in in_ar], _AR_PATTERN), ([s for s in symbols if s not in in_ar], _MA_PATTERN)]
    for scale in (10, 20, 50, 100, 1000):
        yield {
            s: sp.Rational(pattern[i % len(pattern)], scale) for group, pattern in groups for i, s in enumerate(group)
        }
    draw = random.Random(0)
    for _ in range(_RANDOM_TRIES if symbols else 0):
        yield {symbol: sp.Rational(draw.randint(-25, 25), 10) for symbol in symbols}
