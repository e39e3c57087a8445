"""Proves an equation for all values of the parameters and the whole range of its indices."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from math import prod

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra.field import Field, TooLarge
from derive.algebra.identity import Evidence, vanishes
from derive.algebra.special import in_normal_form, with_plain_roots, with_powers_named
from derive.algebra.substitution import substituted
from derive.errors import ArmaError
from derive.theory.deterministic import by_season
from derive.verify.growth import Irregular, bound
from derive.verify.links import Link
from derive.verify.recursions import follows_from_recursion
from derive.verify.search import sides_at
from derive.verify.termwise import matched
from derive.verify.values import Undefined, Values
from derive.verify.verdict import Assignment

_MAX_PLACES = 400
_MAX_TERMS = 2_000
_SMALL_ORDER = 3
_CIRCLE = sp.Dummy("z")


@dataclass(frozen=True)
class Proof:
    """`method` is empty if there is no proof. `suspect` is then any place at which the two sides look different."""

    method: str = ""
    suspect: Assignment | None = None


def proved(link: Link) -> Proof:
    model = link.model
    if link.indices or model.d != 0 or len(model.ar) + len(model.ma) > _SMALL_ORDER:
        with suppress(ArmaError, ZeroDivisionError):
            if follows_from_recursion(link):
                return Proof("it follows from the definitions and the model's recursion")
        if _sums_match(link):
            return Proof("the sides agree term by term")
    if not link.indices:
        return Proof("the difference reduces to zero") if _holds_at(link, {}) else Proof(suspect={})
    try:
        places = _deciding_places(link)
    except Irregular:
        return Proof("the closed forms are the same" * _closed_forms_agree(link))
    for place in places:
        if not _holds_at(link, place):
            return Proof(suspect=place)
    return Proof(f"both sides follow one recursion, and agree at the {len(places)} values that fix it")


def _sums_match(link: Link) -> bool:
    try:
        found = matched(link)
    except ArmaError:
        return False
    if found is None or not _is_zero(found.left, found.right, link):
        return False
    return all(_holds_at(link, place) for place in link.places(found.first - 1)) if found.first else True


def _holds_at(link: Link, place: Assignment) -> bool:
    try:
        left, right = sides_at(link, {}, place)
    except Undefined as error:
        # Where no case applies nothing is claimed. A gap of any other kind would break the induction.
        return error.is_outside
    return _is_zero(left, right, link)


def _is_zero(left: sp.Expr, right: sp.Expr, link: Link) -> bool:
    if left == right:
        return not left.has(sp.Float)
    if _are_equal_fractions(left, right):
        return True
    noises = {part.noise_parameter for part in link.model.components} - {None}
    difference = with_plain_roots((left - right).xreplace({noise: sp.Dummy(positive=True) for noise in noises}))
    for frequency in link.frequencies:
        difference = _on_the_circle(difference, frequency)
    difference = with_powers_named(difference)
    if difference.has(sp.Float, sp.oo, sp.nan):
        return False
    return all(vanishes(season) is Evidence.PROVED for season in by_season(in_normal_form(difference), link.model.t))


def _are_equal_fractions(left: sp.Expr, right: sp.Expr) -> bool:
    """Take the short way if both sides are rational in letters and dated values."""
    field = Field([left, right], max_terms=_MAX_TERMS)
    if not all(generator.is_Symbol or isinstance(generator, AppliedUndef) for generator in field.generators):
        return False
    try:
        return not field(left) - field(right)
    except (TooLarge, ZeroDivisionError):
        return False


def _on_the_circle(expr: sp.Expr, frequency: sp.Symbol) -> sp.Expr:
    """Write functions of a frequency in z = exp(i w), or in exp(2 pi i w) if it counts cycles."""
    expr = expr.replace(
        lambda x: x.is_Pow and isinstance(x.base, sp.Abs) and x.exp.is_even,
        lambda x: (x.base.args[0] * x.base.args[0].xreplace({sp.I: -sp.I})) ** (x.exp / 2),
    )
    expr = expr.replace(lambda x: isinstance(x, sp.cos | sp.sin), lambda x: x.rewrite(sp.exp))
    turns = {wave: sp.expand(wave.args[0] / (sp.I * frequency)) for wave in expr.atoms(sp.exp)}
    unit = sp.pi if any(turn.has(sp.pi) for turn in turns.values()) else sp.S.Half
    return expr.xreplace({wave: _CIRCLE ** (turn / unit) for wave, turn in turns.items() if (turn / unit).is_Integer})


def _regions(link: Link, split: bool) -> Iterator[Assignment]:
    """Yield substitutions that cover the range with indices from 0 up. `split` settles which of two is larger."""
    fresh = [sp.Dummy(index.name, integer=True, nonnegative=True) for index in link.indices]
    sizes = [fresh]
    if split:
        a, b, *rest = fresh
        sizes = [[a + b, b, *rest], [a, a + b + 1, *rest]]
    for size, signs in product(sizes, product(*([1, -1] if index in link.signed else [1] for index in link.indices))):
        yield {index: sign * n for index, sign, n in zip(link.indices, signs, size, strict=True)}


def _deciding_places(link: Link) -> list[Assignment]:
    """Return values of the indices such that an equation which holds at them holds throughout its range."""
    # Unevaluated, since a root that cancels between the sides still counts: each side is evaluated by itself.
    masked = sp.Piecewise((sp.Add(link.left, -link.right, evaluate=False), link.mask), (0, True), evaluate=False)
    try:
        return _grids(link, masked, split=False)
    except Irregular:
        if len(link.indices) < 2:
            raise
        return _grids(link, masked, split=True)


def _grids(link: Link, masked: sp.Expr, split: bool) -> list[Assignment]:
    places: dict[tuple, Assignment] = {}
    for region in _regions(link, split):
        fresh = sorted(sp.Tuple(*region.values()).free_symbols, key=lambda dummy: dummy.dummy_index)
        moved = masked.xreplace(region)
        bounds = [bound(moved, index, set(fresh), link.process) for index in fresh]
        counts = [found.start + found.order for found in bounds]
        if prod(counts) > _MAX_PLACES:
            raise Irregular
        for values in product(*map(range, counts)):
            numbers = dict(zip(fresh, map(sp.Integer, values), strict=True))
            place = {index: value.xreplace(numbers) for index, value in region.items()}
            if substituted(link.mask, place) is sp.true:
                places[tuple(place.values())] = place
    return list(places.values())


def _closed_forms_agree(link: Link) -> bool:
    """Compare general formulas, with each index in turn zero or a positive symbol."""
    for region in _regions(link, split=len(link.indices) > 1):
        fresh = sorted(sp.Tuple(*region.values()).free_symbols, key=lambda dummy: dummy.dummy_index)
        for sizes in product(*([sp.S.Zero, sp.Dummy(integer=True, positive=True)] for _ in fresh)):
            place = {index: value.xreplace(dict(zip(fresh, sizes, strict=True))) for index, value in region.items()}
            if link.mask.xreplace(place) is not sp.false and not _agree_in_general(link, place):
                return False
    return True


def _agree_in_general(link: Link, place: Assignment) -> bool:
    general = sp.Tuple(*place.values()).free_symbols
    if not general:
        return _holds_at(link, place)
    values = Values(link.model, {}, link.first_weight, link.is_centred)
    try:
        left, right = (values(side, place) for side in link.sides)
    except ArmaError:
        return False
    is_unconditional = not any(condition.free_symbols & general for condition in values.conditions)
    return is_unconditional and _is_zero(left, right, link)
