"""Values for a model's parameters, where the user has given none."""

import random
from collections.abc import Iterator

import sympy as sp

from derive import ArmaError, Model
from derive.specification import Point

_AR_PATTERN = (5, -3, 2, 1, -1)
_MA_PATTERN = (4, 2, -3, 1, -2)
_RANDOM_TRIES = 400


def default_values(model: Model) -> Point:
    """Return 1 for each symbol that only scales the noise, and 0 for each that is only in an intercept or a start."""
    dynamic = model.dynamic_parameters
    noise = sp.Tuple(*(part.sigma2 * part.shock_scale for part in model.components)).free_symbols
    return {symbol: sp.Integer(symbol in noise) for symbol in model.parameters if symbol not in dynamic}


def with_defaults(model: Model, point: Point | None = None) -> Point:
    """Return `point` with the defaults added. Refuse if a coefficient is left without a value."""
    point = default_values(model) | (point or {})
    missing = [symbol.name for symbol in model.parameters if symbol not in point or not point[symbol].is_number]
    if missing:
        example = ",".join(f"{name}=0.2" for name in missing[:2])
        listed = missing if len(missing) <= 12 else [*missing[:3], "...", missing[-1]]
        raise ArmaError(
            f"a simulation needs a number for {', '.join(listed)}",
            hint=f"Give it with --set {example}, or with Model.subs in Python.",
        )
    return point


def example_point(model: Model) -> Point | None:
    """Return round values at which the model is as stationary and invertible as it can be, or None if none are found.

    The intercept is not 0 and sigma is not 1, since a formula that left either out would pass at those.
    """
    fixed = {symbol: value + 1 for symbol, value in default_values(model).items()}
    formulas = model.formulas
    needs_invertible = sp.false not in formulas.invertibility and model.origin is None
    needs_stationary = formulas.differenced.may_be_stationary
    for trial in _trials(model, [symbol for symbol in model.parameters if symbol not in fixed]):
        try:
            valued = model.subs(fixed | trial).formulas
        except ArmaError:
            continue
        keeps_order = (len(valued.ar), len(valued.ma)) == (len(formulas.ar), len(formulas.ma))
        if (
            keeps_order
            and valued.unit_roots.counts == formulas.unit_roots.counts
            and valued.may_be_stationary == formulas.may_be_stationary
            and (not needs_stationary or valued.differenced.may_be_stationary)
            and (not needs_invertible or sp.false not in valued.invertibility)
        ):
            point = fixed | trial
            return {symbol: point[symbol] for symbol in model.parameters}
    return None


def _trials(model: Model, symbols: list[sp.Symbol]) -> Iterator[Point]:
    in_ar = sp.Tuple(*(c for part in model.components for c in part.ar)).free_symbols
    groups = [([s for s in symbols if s in in_ar], _AR_PATTERN), ([s for s in symbols if s not in in_ar], _MA_PATTERN)]
    for scale in (10, 20, 50, 100, 1000):
        yield {
            s: sp.Rational(pattern[i % len(pattern)], scale) for group, pattern in groups for i, s in enumerate(group)
        }
    draw = random.Random(0)
    for _ in range(_RANDOM_TRIES if symbols else 0):
        yield {symbol: sp.Rational(draw.randint(-25, 25), 10) for symbol in symbols}
