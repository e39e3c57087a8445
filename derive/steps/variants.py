"""Draws values for a model's parameters that are pleasant to work with by hand.

Coefficients are tenths and quarters, and twentieths once those run out. The constant makes the mean whole, and the
noise variance is one that keeps the variance of the series short.
"""

import random
from collections.abc import Iterator, Sequence
from itertools import product
from math import prod

import sympy as sp

from derive.errors import ArmaError
from derive.model import Model
from derive.specification import Point
from derive.steps.examples import keeps_form
from derive.theory.lags import ar_polynomial, ma_polynomial
from derive.theory.roots import roots_of

MAX_COEFFICIENTS = 5

_MEANS = (2, 4, 5, 8, 10, 12, 20, 25)
_VARIANCES = (1, 2, 3, 4, 5, 6, 8, 9)
_CANDIDATES_PER_VARIANT = 4
_MAX_TRIES = 6_000
_LEAST_MODULUS = 1.02
# Reciprocal AR and MA roots that lie closer than this all but cancel.
_LEAST_GAP = 0.14


def variants_of(model: Model, count: int, draw: random.Random) -> list[Point]:
    """Return different values at which the model is stationary, invertible and free of common factors.

    Unit roots that the model has whatever its values are stay. The coefficients differ for as long as they can.
    """
    symbols = model.dynamic_parameters
    if len(symbols) > MAX_COEFFICIENTS:
        raise ArmaError(f"a model with more than {MAX_COEFFICIENTS} coefficients is too long to work by hand")
    if not symbols and count > 1:
        raise ArmaError("the model has no coefficient to vary", hint="Write its coefficients as letters, as in AR(2).")
    found: list[Point] = []
    for is_fine in (False, True):
        wanted = count - len(found)
        candidates = _admissible(model, _points(model, symbols, is_fine, draw), _CANDIDATES_PER_VARIANT * wanted)
        found += sorted(candidates, key=lambda point: _labour(model.subs(point)))[:wanted]
    if not found:
        raise ArmaError("no simple values make the model stationary, invertible and free of common factors")
    draw.shuffle(found)
    completed: list[Point] = []
    for attempt in range(20 * count):
        point = _completed(model, found[attempt % len(found)], draw)
        completed += [point] * (point not in completed)
        if len(completed) == count:
            return completed
    raise ArmaError(f"only {len(completed)} variants of this model are pleasant to work by hand, not {count}")


def _points(model: Model, symbols: Sequence[sp.Symbol], is_fine: bool, draw: random.Random) -> Iterator[Point]:
    def grid(symbol: sp.Symbol) -> list[sp.Rational]:
        is_inner = any(side[:1] and side[0].has(symbol) and len(side) == 2 for side in (model.ar, model.ma))
        most = 9 if model.d.has(symbol) else 30 if is_inner else 19
        return [sp.Rational(n, 20) for n in range(-most, most + 1) if n and (is_fine or _is_round(sp.Rational(n, 20)))]

    grids = [grid(symbol) for symbol in symbols]
    size = prod(map(len, grids))
    places = (
        list(product(*grids)) if size <= _MAX_TRIES else [tuple(map(draw.choice, grids)) for _ in range(_MAX_TRIES)]
    )
    draw.shuffle(places)
    for values in dict.fromkeys(places):
        if is_fine != all(map(_is_round, values)):
            yield dict(zip(symbols, values, strict=True))


def _is_round(value: sp.Rational) -> bool:
    return value.q in (1, 2, 4, 5, 10)


def _admissible(model: Model, points: Iterator[Point], most: int) -> list[Point]:
    found: list[Point] = []
    while len(found) < most and (point := next(points, None)) is not None:
        try:
            valued = model.subs(point)
            found += [point] * (keeps_form(model, valued) and _is_clear(valued))
        except ArmaError:
            continue
    return found


def _is_clear(valued: Model) -> bool:
    formulas = valued.formulas.differenced
    if valued.common_factor() != 1 or not formulas.may_be_stationary or sp.false in valued.formulas.invertibility:
        return False
    ar, ma = (
        [1 / complex(sp.N(root.value)) for root in roots_of(side)]
        for side in (ar_polynomial(formulas.ar), ma_polynomial(formulas.ma))
    )
    is_seasonal = len(ar) + len(ma) > MAX_COEFFICIENTS
    is_inside = is_seasonal or all(abs(root) * _LEAST_MODULUS < 1 for root in (*ar, *ma))
    return is_inside and all(abs(a - b) > _LEAST_GAP / (1 + 9 * is_seasonal) for a, b in product(ar, ma))


def _labour(valued: Model) -> int:
    """Return a measure of the arithmetic: roots that are surds, and the digits of the first autocorrelation."""
    changes = valued.differenced()
    roots = [
        root.value
        for side in (ar_polynomial(changes.ar), ma_polynomial(changes.ma))
        if len(side) == 3
        for root in roots_of(side)
    ]
    surds = sum(not all(part.is_Rational for part in root.as_real_imag()) for root in roots if root is not None)
    first = changes.acf(1) if changes.d == 0 else sp.S.One
    return surds + (len(str(first.q)) if first.is_Rational else 9)


def _completed(model: Model, point: Point, draw: random.Random) -> Point:
    """Add values for the constant and the noise."""
    point, noise, changes = dict(point), model.noise_parameter, model.subs(point).differenced()
    for symbol in (symbol for symbol in model.parameters if symbol not in point and symbol != noise):
        is_constant = symbol == model.intercept and model.formulas.may_be_stationary
        point[symbol] = (
            draw.choice(_MEANS) * (1 - sp.Add(*changes.ar)) if is_constant else sp.Integer(draw.randint(1, 4))
        )
    if noise is not None and noise not in point:
        variance = _noise_variance(
            changes.variance().xreplace({**point, noise: sp.S.One}) if changes.d == 0 else sp.S.One, draw
        )
        point[noise] = variance if noise == model.sigma2 else sp.sqrt(variance)
    return {symbol: point[symbol] for symbol in model.parameters}


def _noise_variance(ratio: sp.Expr, draw: random.Random) -> sp.Expr:
    """`ratio` is the variance of the series for unit noise. Clear its denominator if a short number does that."""
    awkward = ratio.q if ratio.is_Rational else 1
    for prime in (2, 5):
        awkward //= prime ** sp.multiplicity(prime, awkward)
    if fitting := [sp.Integer(n) for n in _VARIANCES if n % awkward == 0]:
        return draw.choice(fitting)
    cleared = awkward * draw.choice((1, 2))
    return sp.Rational(cleared, 10 ** (len(str(cleared)) - 1)) if awkward < 500 else sp.Integer(draw.choice(_VARIANCES))
