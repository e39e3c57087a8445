"""Looks for a counterexample in simple admissible numbers."""

import random
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra.linear import weights_of_dated
from derive.errors import ArmaError
from derive.formulas import Formulas
from derive.model import Model
from derive.notation.reader import LAG
from derive.theory.deterministic import by_season
from derive.verify.links import Link
from derive.verify.operators import canonical
from derive.verify.values import Undefined, Values
from derive.verify.verdict import Assignment, Failure

_SIMPLE = (
    ("1/2", "1/5", "1/10", "-1/4", "1/8", "1/20"),
    ("-1/2", "1/4", "-1/5", "1/10", "-1/8", "1/20"),
    ("9/10", "-1/2", "1/5", "1/10", "1/20", "1/25"),
    ("1/4", "-1/5", "1/10", "2/5", "1/8", "1/20"),
)
_OTHER = ("2", "3", "5", "7", "1/2", "4")
_FREQUENCIES = (sp.S.One, sp.Rational(1, 3))
# Each can be a probability, or a weight of a loss.
_FRACTIONS = ("3/4", "1/5", "2/5", "9/10")
_SEARCH_SECONDS, _FEWEST_POINTS, _MOST_MISSES = 0.4, 8, 4
_RANDOM_TRIES = 300
_ROUNDING_OF_IRRATIONALS, _ROUNDING_OF_DECIMALS = 1e-40, 1e-11


@dataclass
class Search:
    """`held` counts the points at which the link held. `error` is the first cause for which one was not tried."""

    failure: Failure | None = None
    held: int = 0
    error: ArmaError | None = None


def admissible_points(model: Model, conditions: tuple[sp.Basic, ...]) -> Iterator[Assignment]:
    """Yield values that keep the model's orders, and keep it stationary and invertible if it can be."""
    for number in range(len(_SIMPLE) + _RANDOM_TRIES if model.parameters else 1):
        point = _point(model, number)
        if point is not None and all(condition.xreplace(point) is sp.true for condition in conditions):
            yield point


@lru_cache(maxsize=2_000)
def _point(model: Model, number: int) -> Assignment | None:
    coefficients, draw = model.dynamic_parameters, random.Random(number)
    others = [symbol for symbol in model.parameters if symbol not in coefficients]
    point = {symbol: sp.Rational(_OTHER[(n + number) % len(_OTHER)]) for n, symbol in enumerate(others[::-1])}
    # Many coefficients are stationary or invertible together only if they are small.
    scale = 10 if len(coefficients) <= len(_SIMPLE[0]) else 100
    for n, symbol in enumerate(coefficients):
        is_simple = number < len(_SIMPLE) and n < len(_SIMPLE[0])
        reach = (9, 9, 19, 4)[number % 4]
        point[symbol] = (
            sp.Rational(_SIMPLE[number][n])
            if is_simple
            else sp.Rational(draw.choice([-1, 1]) * draw.randint(1, reach), scale)
        )
    try:
        general, found = model.formulas, values_at(model, tuple(point.items()), 1, False).model.formulas
    except ArmaError:
        return None

    def form(formulas: Formulas) -> tuple:
        return len(formulas.ar), len(formulas.ma), formulas.may_be_stationary, formulas.differenced.may_be_stationary

    is_invertible = sp.false not in found.invertibility or sp.false in general.invertibility
    return {s: point[s] for s in model.parameters} if form(general) == form(found) and is_invertible else None


@lru_cache(maxsize=256)
def values_at(
    model: Model, point: tuple[tuple[sp.Symbol, sp.Expr], ...], first_weight: int = 1, is_centred: bool = False
) -> Values:
    return Values(model, dict(point), first_weight, is_centred)


def searched(link: Link, points: Iterable[Assignment], places: list[Assignment]) -> Search:
    found, misses, deadline = Search(), 0, time.monotonic() + _SEARCH_SECONDS
    for number, point in enumerate(points):
        for place in places:
            if misses > _MOST_MISSES and not found.held:
                return found
            if found.held > _FEWEST_POINTS and time.monotonic() > deadline:
                return found
            try:
                found.failure = failure_at(link, point, place | _real_values(link, point, number))
            except Undefined:
                continue
            except ArmaError as error:
                found.error, misses = found.error or error, misses + 1
                continue
            if found.failure is not None:
                return found
            found.held += 1
    return found


def _real_values(link: Link, point: Assignment, number: int) -> Assignment:
    others = [symbol for symbol in link.reals if symbol not in link.frequencies]
    for shift in range(number, number + len(_FRACTIONS)):
        values = {symbol: sp.Rational(_FRACTIONS[(shift + n) % len(_FRACTIONS)]) for n, symbol in enumerate(others)}
        if link.real_range.xreplace(point | values) is sp.true:
            return values | dict.fromkeys(link.frequencies, _FREQUENCIES[number % 2])
    raise Undefined("no values were found that meet its conditions")


def sampled(link: Link, points: int, reach: int, most_places: int) -> Search:
    places = list(islice(link.places(reach), most_places))
    return searched(link, islice(admissible_points(link.model, link.conditions), points), places)


def sides_at(link: Link, point: Assignment, place: Assignment) -> list[sp.Expr]:
    values = values_at(link.model, tuple(point.items()), link.first_weight, link.is_centred)
    left, right = (values(side, place).xreplace(dict(link.data)) for side in (link.left, link.right))
    return list(_canonical(left, right, values.model))


@lru_cache(maxsize=2_048)
def _canonical(left: sp.Expr, right: sp.Expr, model: Model) -> list[sp.Expr]:
    return canonical([left, right], model)


def failure_at(link: Link, point: Assignment, place: Assignment) -> Failure | None:
    left, right = sides_at(link, point, place)
    model = values_at(link.model, tuple(point.items()), link.first_weight, link.is_centred).model
    is_rounded = (
        model.origin is not None or model.formulas.innovations is not model.formulas or (left - right).has(sp.Float)
    )
    if link.relation == "=" and left == right and (left.is_Rational or left.has(AppliedUndef)):
        return None
    variables = sorted(sp.Tuple(left, right).atoms(AppliedUndef), key=sp.default_sort_key)
    if variables and link.relation != "=":
        raise ArmaError("only an equation can be judged between random variables")
    has_value = False
    for setting in _settings(variables, sp.Tuple(left, right), model):
        a, b = (side.xreplace(setting) for side in (left, right))
        if not (a.is_number and b.is_number) or sp.Tuple(a, b).has(sp.nan, sp.zoo):
            continue
        has_value = True
        if _violates(link.relation, a, b, _ROUNDING_OF_DECIMALS if is_rounded else _ROUNDING_OF_IRRATIONALS):
            return Failure(point, place, setting, a, b, model, link.left.xreplace({**point, **place}))
    if not has_value:
        raise Undefined("it has no value here")
    return None


def _settings(variables: list[sp.Expr], sides: sp.Tuple, model: Model) -> Iterator[dict[sp.Expr, sp.Expr]]:
    """Yield values for the free variables: none, then one at a time, then all."""
    outside = sides.xreplace(dict.fromkeys(variables, sp.Dummy()))
    dates = range(1, max(len(by_season(side, model.t)) for side in sides) + 3) if outside.has(model.t) else [None]
    active = _active(variables, sides[0] - sides[1]) if variables else []
    for date in dates:
        rest = {LAG: sp.S.Half} if sides.has(LAG) else {}
        rest |= {} if date is None else {model.t: sp.Integer(date)}
        for chosen in [None, *active[:3]]:
            yield {variable: sp.Integer(variable == chosen) for variable in variables} | rest
        if active or sides.has(LAG):
            rest |= {LAG: sp.Rational(1, 3)} if sides.has(LAG) else {}
            yield {variable: sp.Integer(n * n + 2) for n, variable in enumerate(variables)} | rest


def _active(variables: list[sp.Expr], difference: sp.Expr) -> list[sp.Expr]:
    weights = weights_of_dated(difference)
    if weights is None:
        return variables
    return [variable for variable in variables if sp.expand(weights.get(variable, sp.S.Zero)) != 0]


def _violates(relation: str, left: sp.Expr, right: sp.Expr, rounding: float) -> bool:
    if sp.Tuple(left, right).has(sp.oo, -sp.oo):
        return left != right if relation == "=" else sp.Rel(left, right, relation) is sp.false
    gap = left - right
    if not (gap.is_Rational and rounding == _ROUNDING_OF_IRRATIONALS):
        a, b = left.evalf(60), right.evalf(60)
        gap = a - b
        if abs(gap) <= rounding * (abs(a) + abs(b)) + rounding**2 + 1e-50:
            return False
    return gap != 0 if relation == "=" else sp.Rel(gap, 0, relation) is sp.false
