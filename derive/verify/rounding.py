"""Judges an equation with decimals in it to the digits that are printed."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import islice

import sympy as sp

from derive.errors import ArmaError
from derive.verify.links import Link
from derive.verify.powers import has_right_constants
from derive.verify.search import admissible_points, sides_at
from derive.verify.verdict import UNDECIDED, VERIFIED, Assignment, Finding

# A difference of less than this many times what rounding allows may come from cutting digits off.
_DOUBT = 1.999
_NOISE = 1e-30


def allowing_for_rounding(
    link: Link,
    refuted: Finding,
    decimals: Mapping[str, sp.Expr],
    nudged: Callable[[dict[str, sp.Expr]], Link],
    is_approximate: bool,
) -> Finding:
    """`decimals` gives half a unit of each one's last digit, and `nudged` reads the link again with them moved."""
    model, failure = link.model, refuted.failure
    own = {
        abs(n)
        for n in sp.Tuple(*model.ar, *model.ma, model.intercept, model.sigma2, model.d, model.shock_scale).atoms(
            sp.Rational
        )
    }
    loose = {text: half for text, half in decimals.items() if sp.Rational(text) not in own or is_approximate}
    if not loose or failure is None or failure.left is sp.nan or link.relation != "=":
        return refuted
    variants = []
    for text, half in loose.items():
        try:
            variants.append(nudged({text: half}))
        except ArmaError:
            continue  # A decimal in the pattern of some dots is exact.
    points = list(islice(admissible_points(model, link.conditions), 3))
    places = [failure.indices, *islice(link.starting_at(1).places(12), 8 * bool(link.indices))]
    excess = max(
        _excess(link, variants, point, place | {x: failure.indices[x] for x in link.reals})
        for point in points
        for place in places
    )
    if excess > _DOUBT:
        return refuted
    is_numeric = not sp.Tuple(*model.ar, *model.ma, model.d).free_symbols
    is_precise = is_approximate or all(len(text.lstrip("0.")) > 1 for text in loose)
    if is_numeric and is_precise and not link.indices and not link.reals and _excess(link, variants, {}, {}) <= 1:
        return Finding(VERIFIED, "it is right to the digits printed")
    if is_numeric and is_precise and has_right_constants(link, variants):
        return Finding(VERIFIED, "both sides are sums of powers, whose constants agree to the digits printed")
    return replace(
        refuted,
        verdict=UNDECIDED,
        reason="it is not exact, but at the points tried it is within a unit of the last digit printed",
        failure=None,
    )


def _excess(link: Link, variants: list[Link], point: Assignment, place: Assignment) -> float:
    """Return the largest ratio of a term of the difference to what the rounding of the decimals can move it by."""
    try:
        exact, *moved = (_terms(*sides_at(found, point, place)) for found in (link, *variants))
    except ArmaError:
        return 0.0 if point else float("inf")
    worst = 0.0
    for key, value in exact.items():
        allowed = sum(abs(other.get(key, 0) - value) for other in moved)
        if allowed > _NOISE:
            worst = max(worst, float(abs(value) / allowed) - 1e-9)
        elif abs(value) > _NOISE:
            return float("inf")
    return worst


def _terms(left: sp.Expr, right: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    terms: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(left - right)):
        factors = sp.Mul.make_args(term)
        key = sp.Mul(*(factor for factor in factors if not factor.is_number))
        terms[key] = terms.get(key, 0) + sp.Mul(*(factor for factor in factors if factor.is_number)).evalf(50)
    return terms
