"""Says what is wrong with a refuted link: the counterexample, the likely slip and the right formula."""

import re
import time
from contextlib import suppress
from dataclasses import replace
from itertools import islice, takewhile
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.algebra.parts import can_inline, expand_parts
from derive.algebra.rootsum import SumOverRoots
from derive.algebra.textbook import tidy
from derive.claims.nodes import Coefficient, OverRoots, PredictorWeight, Series
from derive.errors import ArmaError
from derive.model import Model
from derive.moments import collected
from derive.notation.reader import LAG
from derive.printing.latex import LatexPrinter
from derive.printing.plain import PlainPrinter
from derive.printing.printer import Printer
from derive.steps.board import Board, free_indices
from derive.verify.claim import Claim, Place
from derive.verify.judge import holds_only_from, judged
from derive.verify.links import Link
from derive.verify.search import admissible_points, failure_at, sampled, searched, sides_at
from derive.verify.slips import other_models, text_edits
from derive.verify.verdict import VERIFIED, Failure

_EDITING_SECONDS = 2.0
_MAX_CORRECT_OPERATIONS = 300


def counterexample(failure: Failure, orders: dict[sp.Symbol, sp.Expr]) -> dict[str, Any]:
    """Return the values as floats, with the same in exact form as `text`."""
    plain = PlainPrinter(failure.model)
    named = {
        sp.Symbol(failure.model.letters.operator) if x == LAG else x: value for x, value in failure.variables.items()
    }
    values = {**orders, **failure.parameters, **failure.indices, **{x: v for x, v in named.items() if v != 0}}
    listed = [f"{plain(name)} = {plain(value)}" for name, value in values.items()]
    others = "the other" if any(named.values()) else "all"
    listed += [f"{others} values and shocks 0"] * (0 in named.values())
    sides = [_number(side) for side in (failure.left, failure.right)]
    exact = [
        plain(side) if side.is_Rational else "undefined" if side is sp.nan else str(side.evalf(10))
        for side in (failure.left, failure.right)
    ]
    text = f"the left side is {exact[0]} and the right side is {exact[1]}"
    text += (
        f", which differ by {(failure.left - failure.right).evalf(3)}"
        if sides[0] is not None and sides[0] == sides[1]
        else ""
    )
    return {
        "values": {plain(name): float(value) for name, value in (values | named).items()},
        "left": sides[0],
        "right": sides[1],
        "text": (f"at {', '.join(listed)}, " if listed else "") + text,
    }


def _number(value: sp.Expr) -> float | None:
    number = value.evalf(20, chop=True)
    return float(number) if number.is_Number and number.is_finite else None


def likely_slip(claims: list[Claim], claim: Claim, place: Place, failure: Failure) -> tuple[str | None, str | None]:
    """Return the slip, and the claim with it mended if that is then proved. `claims` has one for each order."""
    link = claim.read(place).link
    if link.relation != "=":
        return None, None
    convention = next(
        (slip for slip, model in other_models(link.model) if _holds_under(claim, place, model, failure)), None
    )
    later = None if convention or link.has_cases else holds_only_from(link)
    if later is not None and all(0 <= n < later for n in failure.indices.values()):
        return f"it holds only from {link.indices[0]} = {later} on", None
    deadline = time.monotonic() + _EDITING_SECONDS
    noise = "" if link.model.sigma2 == 1 else _printer(claim)(link.model.sigma2)
    for side in claim.sides(place)[::-1]:
        for slip, source in takewhile(lambda _: time.monotonic() < deadline, text_edits(claim.source, side, noise)):
            with suppress(ArmaError):
                edited = replace(claim, source=source)
                if list(edited.places()) != list(claim.places()):
                    continue
                if failure_at(edited.read(place).link, failure.parameters, failure.indices) is None and all(
                    _is_proved(replace(other, source=source), place) for other in claims
                ):
                    return convention or slip, source
        if convention or _is_quantity(link.left):
            break
    return convention or _dropped_term(link, claim) or _special_case(link), None


def _is_quantity(side: sp.Expr) -> bool:
    return isinstance(side, formal.Formal | AppliedUndef) and not isinstance(side, Series)


def _holds_under(claim: Claim, place: Place, model: Model, failure: Failure) -> bool:
    try:
        link = claim.read(place, model=model).link
        point = {symbol: failure.parameters[symbol] for symbol in model.parameters if symbol in failure.parameters}
        if failure_at(link, point, failure.indices) is not None:
            return False
        found = sampled(link.starting_at(1), 3, 14, 6)
    except ArmaError:
        return False
    return found.failure is None and found.held > 0


def _is_proved(claim: Claim, place: Place) -> bool:
    def holds(case: Claim) -> bool:
        return judged(case.read(place).link, lambda model: case.read(place, model=model).link).verdict == VERIFIED

    return all(holds(replace(claim, solution=number)) for number in range(claim.read(place).solution_count))


def _dropped_term(link: Link, claim: Claim) -> str | None:
    """Look for one term that is missing from the right side, or from its numerator."""
    if link.indices or link.reals:
        return None
    with suppress(ArmaError):
        left, right = sides_at(link, {}, {})
        top, bottom = sp.fraction(tidy(right))
        for where, gap in (("", tidy(left - right)), (" from the numerator", sp.expand(tidy(left * bottom - top)))):
            if gap.free_symbols and not gap.has(sp.Add, LAG) and (right == 0 or not (gap / right).is_number):
                return f"the term {_printer(claim)(gap)} is missing{where}"
    return None


def _special_case(link: Link) -> str | None:
    points = list(islice(admissible_points(link.model, link.conditions), 3))
    places = list(islice(link.starting_at(1).places(12), 5))
    for symbol in link.model.parameters:
        found = searched(link, [point | {symbol: sp.S.Zero} for point in points], places)
        if found.failure is None and found.held and not _is_trivial(link, points[0] | {symbol: sp.S.Zero}, places):
            return f"it holds only when {symbol} = 0"
    return None


def _is_trivial(link: Link, point: dict, places: list[dict]) -> bool:
    """Return whether the special case just makes the quantity zero."""
    return searched(replace(link, right=sp.S.Zero), [point], places).failure is None


def right_formula(claim: Claim, place: Place) -> str | None:
    """Return the right formula, with the orders that it is for if the model is general."""
    orders = claim.subject.orders
    if any(len(letter.name) > 1 for letter in orders):
        return None  # The claim has no letter for where an infinite sum was cut.
    found = _right_formula(claim, place)
    if found and claim.read(place).link.model != claim.subject.model:
        # It holds only under the equations that stand beside the claim.
        equations = (c for c in claim.chains[place.chain].conditions if c.relations == ("=",))
        found = ", ".join([found, *(claim.text(c) for c in equations if claim.is_about_parameters(c))])
    return found and ", ".join([found, *(f"{letter} = {n}" for letter, n in orders.items())])


def _right_formula(claim: Claim, place: Place) -> str | None:
    """Return a chain's first quantity, as the author wrote it, with its value. For an identity, return the model."""
    printer, model, link = _printer(claim), claim.subject.model, claim.read(place).link
    for side in (claim.chains[place.chain].statement.sides[0], *claim.sides(place)):
        with suppress(ArmaError):
            asked = claim.reader().read(side).xreplace(claim.subject.orders)
            if (
                not asked.has(formal.Formal)
                or asked.has(Series, OverRoots, Coefficient, PredictorWeight, LAG, sp.Piecewise)
                or asked.atoms(sp.Dummy)
            ):
                continue
            general = {
                k: sp.Dummy(k.name, integer=True, nonnegative=True)
                for k in link.indices
                if k not in link.signed and k != model.t
            }
            value = formal.resolve(link.model, asked.xreplace(general)).expr
            if can_inline(value, _MAX_CORRECT_OPERATIONS * 5):
                value = collected(expand_parts(value)).xreplace({dummy: k for k, dummy in general.items()})
                if not value.has(SumOverRoots) and sp.count_ops(value) <= _MAX_CORRECT_OPERATIONS:
                    return f"{claim.text(side)} = {printer(value)}"
            board = Board(link.model, free_indices(link.model))
            if isinstance(asked, formal.Acovf | formal.Acf | formal.Psi) and asked.args[0].is_Symbol and not model.d:
                recursion = board.ar_terms(lambda lag: asked.func(asked.args[0] - lag))  # noqa: B023
                return f"{claim.text(side)} = {printer(recursion)}, {printer(asked.args[0] > len(model.ma))}"
    if model.d != 0 or not link.sides.has(AppliedUndef):
        return None
    return f"{printer(model.y(model.t))} = {printer(Board(model, free_indices(model)).right_side(model.t))}"


def _printer(claim: Claim) -> Printer:
    is_latex = re.search(r"\\[a-zA-Z]", claim.source) is not None
    return (LatexPrinter if is_latex else PlainPrinter)(claim.subject.model)
