"""Judges one link: under each convention that its author may follow, and to the digits that are printed."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.claims.nodes import Coefficient
from derive.errors import ArmaError, NotStationary
from derive.verify import regions
from derive.verify.links import Link
from derive.verify.proof import proved
from derive.verify.search import Search, admissible_points, failure_at, sampled, searched, sides_at
from derive.verify.verdict import REFUTED, UNDECIDED, VERIFIED, Finding

# Makes the same link under another model, which changes what its letters mean.
Relink = Callable[..., Link]

PI_SUBTRACTED = "pi(L) = 1 - pi_1 L - ..."

_EVEN = (formal.Acovf, formal.Acf, formal.Covariance, formal.Correlation)
_NEED_INVERTIBILITY = (formal.Pi, formal.Forecast, formal.ForecastError, formal.Mse, formal.Called)


def judged(link: Link, relink: Relink, convention: str | None = None) -> Finding:
    """Verify if any reading is proved, and refute only if every reading fails. `convention` picks one reading."""
    findings, possible = [], readings(link, relink)
    if convention is not None:
        listed = list(possible)
        possible = iter([reading for reading in listed if reading[0] == convention] or listed)
    for note, reading in possible:
        found = _with_range(reading)
        if found.verdict == VERIFIED:
            return replace(found, assumed=(*filter(None, [note]), *found.assumed), convention=note)
        findings.append(found)
    found = next((found for found in findings if found.verdict == UNDECIDED), findings[0])
    if found.verdict == REFUTED and _holds_from_zeros(link, relink):
        return Finding(UNDECIDED, "it holds only if the series starts from zeros, which the model does not say")
    return found


def _holds_from_zeros(link: Link, relink: Relink) -> bool:
    model = link.model
    if (
        model.t not in link.indices
        or model.start is not None
        or model.origin is not None
        or model.d != 0
        or not model.ar
    ):
        return False
    for shocks in {0, len(model.ma)}:
        with suppress(ArmaError):
            started = model.starting_from(*[0] * len(model.ar), shocks=[0] * shocks)
            found = sampled(relink(started).starting_at(1), 2, 6, 6)
            if found.held and found.failure is None:
                return True
    return False


def readings(link: Link, relink: Relink) -> Iterator[tuple[str, Link]]:
    model, sides = link.model, link.sides

    def rewritten(kind: type, rule: Callable[..., sp.Expr]) -> Link:
        left, right = sides.replace(kind, rule)
        return replace(link, left=left, right=right)

    if _needs_a_start(link):
        yield "the walk starts from y_0 = 0", relink(model.starting_from(0))
        yield "the walk starts from a fixed y_0", relink(model.starting_from(sp.Symbol(f"{model.y}_0")))
        return
    yield "", link
    if sides.has(formal.Spectrum):
        yield (
            "the spectrum has no factor 1/(2 pi)",
            rewritten(formal.Spectrum, lambda w: 2 * sp.pi * formal.Spectrum(w)),
        )
        yield (
            "the frequency counts cycles",
            rewritten(formal.Spectrum, lambda w: 2 * sp.pi * formal.Spectrum(2 * sp.pi * w)),
        )
        yield "the spectrum is one-sided, on (0, pi)", rewritten(formal.Spectrum, lambda w: 2 * formal.Spectrum(w))
        yield (
            "the spectrum is one-sided, in cycles",
            rewritten(formal.Spectrum, lambda w: 4 * sp.pi * formal.Spectrum(2 * sp.pi * w)),
        )
    if sides.has(formal.Pi):
        yield PI_SUBTRACTED, rewritten(formal.Pi, lambda j: -formal.Pi(j))
    words = {called.word.lower() for called in sides.atoms(formal.Called)}
    if "avar" in words and len(link.indices) == 1:
        size = link.indices[0]
        yield (
            f"avar is the variance in {size} observations",
            rewritten(formal.Called, lambda *a: formal.Called(*a) / size),
        )
    if any(called.word == "loglik" and called.free_symbols for called in sides.atoms(formal.Called)):
        yield (
            "the likelihood is conditional",
            rewritten(formal.Called, lambda word, *rest: formal.Called(_conditional(word.name), *rest)),
        )
    if sides.has(Coefficient) and any(c.could_extract_minus_sign() for c in model.ma):
        yield "the weight of lag 0 is -1 instead, as the MA terms are subtracted", replace(link, first_weight=-1)


def _conditional(word: str) -> str:
    return "conditional_loglik" if word == "loglik" else word


def _needs_a_start(link: Link) -> bool:
    """Return whether this is a moment of a random walk at time t, with the start left unsaid."""
    model = link.model
    if model.start is not None or model.origin is not None or (model.ar, model.ma, model.d) != ((1,), (), 0):
        return False
    outside = link.sides.xreplace({x: sp.Dummy() for x in link.sides.atoms(AppliedUndef)})
    return outside.has(model.t) and isinstance(sampled(link, 1, 2, 3).error, NotStationary)


def _with_range(link: Link) -> Finding:
    """Take a range that is not said to be the usual one, from 0 or from 1."""
    if not link.unsaid:
        found = _decided(link)
        below = [k for k in link.indices if k not in link.signed and link.mask.xreplace({k: -sp.S.One}) is sp.true]
        even = link.universal.intersection(below) if link.sides.has(*_EVEN) else frozenset()
        if found.verdict == VERIFIED and even and sampled(replace(link, signed=link.signed | even), 2, 14, 29).failure:
            return Finding(UNDECIDED, "it is stated for all lags, and holds only for those that are not negative")
        return replace(found, assumed=tuple(f"{index} >= 0" for index in below))
    letters = ", ".join(sorted(f"|{index}|" if index in link.signed else index.name for index in link.unsaid))
    from_zero = sampled(link, 1, 1, 4)
    least = int(from_zero.failure is not None or from_zero.error is not None)
    found = _decided(link.starting_at(least))
    if found.verdict != VERIFIED and not least:
        least, found = 1, _decided(link.starting_at(1))
    if found.verdict == VERIFIED:
        return replace(found, assumed=(f"{letters} >= {least}",))
    lags = [index for index in link.unsaid if index != link.model.t]
    if found.verdict == REFUTED and len(lags) == 1 and link.model.t in link.indices:
        # A lag cannot reach back before the first date.
        found = _decided(replace(link, mask=sp.And(link.mask, lags[0] < link.model.t)).starting_at(1))
        return replace(found, assumed=(f"1 <= {lags[0]} < {link.model.t}",)) if found.verdict == VERIFIED else found
    later = holds_only_from(link) if found.verdict == REFUTED and not link.has_cases else None
    if later is not None and found.failure is not None and any(abs(n) >= later for n in found.failure.indices.values()):
        return found
    # A sequence that dies out agrees with many wrong formulas in the end.
    if later is None or (link.right != 0 and holds_only_from(replace(link, right=sp.S.Zero)) is not None):
        return found
    return Finding(UNDECIDED, f"no range is given, and it holds only for {letters} >= {later}")


def holds_only_from(link: Link) -> int | None:
    """Return the lag from which a link holds at the points tried, if it does from some small one."""
    if len(link.indices) != 1:
        return None
    everywhere = replace(link, unsaid=frozenset(link.indices))
    latest = len(link.model.ar) + len(link.model.ma) + 2
    for least in range(latest, 0, -1):
        found = sampled(
            everywhere.starting_at(least), 2, latest + 2 * len(link.model.ar) + 4, 6 if least == latest else 2
        )
        if found.failure is not None or not found.held:
            return None if least == latest else least + 1
    return 1


def _decided(link: Link) -> Finding:
    if link.relation != "=" and all(isinstance(x, Coefficient) for x in link.sides.atoms(formal.Formal)):
        return Finding(UNDECIDED, "it is a condition on the parameters; to judge it, write: stationary iff ...")
    reach = link.reach
    found = sampled(link, 1, reach, 4)
    if found.failure is None and (not found.held or _depends_on_signs(link)):
        found = sampled(link, 2, reach, 4)
    if found.failure is not None:
        return Finding(REFUTED, failure=found.failure)
    if not found.held:
        return _untried(link, found)
    try:
        method, suspect = _bound(link) if link.relation != "=" else vars(proved(link)).values()
    except ArmaError as error:
        method, suspect, found.error = "", None, error
    if method:
        return Finding(VERIFIED, method + _for_all(link))
    points = list(islice(admissible_points(link.model, link.conditions), 12))
    if suspect is not None and link.relation != "=":
        return Finding(REFUTED, failure=failure_at(link, points[0] | suspect, {}))
    wider = searched(link, points, [suspect]) if suspect is not None else sampled(link, 6, reach, 24)
    if wider.failure is not None:
        return Finding(REFUTED, failure=wider.failure)
    cause = found.error.message if found.error else "no proof was found"
    return Finding(UNDECIDED, f"{cause}; it held at the {found.held + wider.held} points tried")


def _depends_on_signs(link: Link) -> bool:
    """Return whether a link should also be tried at negative coefficients before a proof is sought."""
    has_roots = any(power.exp.is_Rational and not power.exp.is_Integer for power in link.sides.atoms(sp.Pow))
    return link.relation != "=" or has_roots or link.sides.has(sp.log, sp.Abs, formal.Called)


def _for_all(link: Link) -> str:
    """Say which values of the parameters a proof covers."""
    model, formulas = link.model, link.model.formulas
    needed = {"stationary": formulas.differenced.stationarity, "invertible": formulas.invertibility}
    kinds = [name for name, conditions in needed.items() if conditions and sp.false not in conditions]
    return f", wherever the model is {' and '.join(kinds)}" if kinds and model.parameters else ""


def _untried(link: Link, found: Search) -> Finding:
    """Explain why a link has no value anywhere. A variance that is claimed to be negative is wrong even so."""
    error, left = found.error, link.left
    if (
        isinstance(error, NotStationary)
        and link.relation == "="
        and (isinstance(left, formal.Variance) or left == formal.Acovf(0))
    ):
        negative = sampled(replace(link, left=sp.S.Zero, relation="<="), 1, 2, 2)
        if negative.failure is not None:
            return Finding(
                REFUTED,
                "the model is not stationary, and no variance is negative",
                failure=replace(negative.failure, left=sp.nan),
            )
    return Finding(UNDECIDED, error.message if error else "no admissible values were found at which it says anything")


def _bound(link: Link) -> tuple[str, dict | None]:
    """Return how an inequality is proved, or values of the parameters at which it fails."""
    if link.indices or link.reals:
        return "", None
    model, (left, right) = link.model, sides_at(link, {}, {})
    claim, invertible = sp.Rel(left, right, link.relation), model.formulas.invertibility
    noise = [symbol > 0 for symbol in claim.free_symbols if symbol == model.noise_parameter]
    needed = [*model.formulas.differenced.stationarity, *link.conditions, *noise]
    needed += invertible if link.sides.has(*_NEED_INVERTIBILITY) else ()

    def decided(assumed: list[sp.Basic]) -> regions.Decision:
        return regions.decided(sp.Implies(sp.And(*(c for c in assumed if c is not sp.false)), claim))

    decision = decided(needed)
    if decision.failure is None:
        is_open = all(c.rel_op in ("<", ">", "!=") for c in sp.Tuple(*needed).atoms(sp.Rel))
        is_proved = decision.cells == "all" or (decision.cells == "open" and link.relation in ("<=", ">=") and is_open)
        return "it holds on every cell that its zeros cut the parameters into" * is_proved, None
    # An author may take these for granted, so a counterexample must respect them.
    last = [sp.Ne(side[-1], 0) for side in (model.ar, model.ma) if side]
    failure = decided([*needed, *invertible, *last]).failure
    if failure is None:
        raise ArmaError("it needs the model to be invertible or its last coefficients not to be 0, and does not say so")
    first = next(admissible_points(model, link.conditions))
    return "", failure if failure_at(link, first | failure, {}) is not None else None
