"""`check`: from a model and the text of a claim to one verdict."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.claims.macros import expanded, read_macros
from derive.claims.spellings import ONE_FACTOR, Polynomials
from derive.claims.statements import read_definitions
from derive.errors import ArmaError, TooMuch, UnknownSymbol
from derive.limits import CLAIM_SECONDS, MAX_TEXT_LENGTH, MAX_TRIED_NUMBER
from derive.model import Model
from derive.notation.reader import LAG
from derive.verify.budget import OutOfTime, time_limit
from derive.verify.claim import Claim, Place, Read
from derive.verify.conditions import is_about_a_property, property_verdict
from derive.verify.explain import counterexample, likely_slip, right_formula
from derive.verify.judge import judged
from derive.verify.links import Link
from derive.verify.rounding import allowing_for_rounding
from derive.verify.subjects import Subject, largest_number, subjects_of
from derive.verify.verdict import REFUTED, UNDECIDED, VERIFIED, Finding, Verdict

# What SymPy raises for an expression that it cannot work with, such as the order of two complex numbers.
UNWORKABLE = (TypeError, ValueError, ArithmeticError, NotImplementedError, RecursionError, sp.PolynomialError)

_MATRIX = re.compile(r"\\begin\{(?:[pbvV]|small)matrix|(?:[(|]|(?<!\\)\[|vert)\s*\\begin\{(?:array|matrix)")
_SUPPOSED = "it stands before an arrow, so it may be a supposition"
_IMPLIES = r"\\(?:Long)?(?:[rR]ight|[lL]eftright)arrow|\\implies|\\iff|[⇒⇔⟹⟺]|=>"


def check(
    model: Model | str,
    claim: str,
    noise: str | None = None,
    macros: str | None = None,
    *,
    define: Sequence[str] | str = (),
    values: Mapping[Any, Any] | None = None,
    seconds: float = CLAIM_SECONDS,
) -> Verdict:
    r"""Prove a formula about a model, refute it, or say why neither was possible.

    `macros` holds LaTeX definitions, `define` says what symbols mean, as in "r_k = pacf(k)", and `values` sets
    parameters. A model or a claim that cannot be parsed raises `ArmaError`.

    >>> check("AR(1)", r"\gamma(0) = \frac{\sigma^2}{1 - \phi^2}").verdict
    'verified'
    >>> check("AR(1)", "gamma(0) = sigma^2/(1 + phi^2)").correct
    'gamma(0) = sigma^2/(1 - phi^2)'
    """
    texts = [define] if isinstance(define, str) else list(define)
    for text in (claim, noise or "", macros or "", *texts):
        if not isinstance(text, str) or len(text) > 10 * MAX_TEXT_LENGTH:
            raise ArmaError(f"expected text of a modest length, not {str(text)[:60]!r}")
    check_budget(seconds)
    known = read_macros(macros or "")
    subject = expanded(model, known) if isinstance(model, str) else model
    meanings = [expanded(text, known) for text in texts]
    found = examined(subject, expanded(claim, known), noise and expanded(noise, known), meanings, values or {}, seconds)
    return replace(found, model=model if isinstance(model, str) else "")


def check_budget(seconds: float) -> None:
    if not 0 < seconds < 10**6:
        raise ArmaError(f"the time budget must be a positive number of seconds, not {seconds}")


def examined(
    model: Model | str,
    source: str,
    noise: str | None,
    define: Sequence[str],
    values: Mapping[Any, Any],
    seconds: float,
    explains: bool = True,
) -> Verdict:
    """Do the work of `check` on text that has no macros. The slip and the right formula take most of the time."""
    # Each stage leaves the best verdict so far, in case time runs out in the next.
    progress = [Verdict(UNDECIDED, f"the time budget of {seconds:g} s ran out")]
    with suppress(OutOfTime), time_limit(seconds):
        largest = 0 if is_about_a_property(source) else largest_number(source)
        subjects = [replace(s, values=_point(s.model, values)) for s in subjects_of(model, noise, largest)]
        if is_about_a_property(source):
            progress.append(_of_property(source, subjects))
        elif _MATRIX.search(source):
            progress.append(Verdict(UNDECIDED, "matrices and determinants are not read"))
        else:
            definitions = read_definitions(define, subjects[0].model)
            claims = [Claim(source, subject, definitions) for subject in subjects]
            _of_chains(claims, progress, explains)
            if ONE_FACTOR in progress[-1].reason:
                progress.append(_with_whole_polynomials(claims) or progress[-1])
        if progress[-1] and subjects[0].orders and largest > MAX_TRIED_NUMBER:
            progress.append(Verdict(UNDECIDED, f"it holds for small orders, but none as large as {largest} was tried"))
    found = progress[-1]
    notes = [f"Likely slip: {found.slip}."] * bool(found.slip) + [f"Assumed: {'; '.join(found.assumed)}."] * bool(
        found.assumed
    )
    return replace(found, reason=" ".join([f"{found.reason[0].upper()}{found.reason[1:]}.", *notes]), text=source)


def _point(model: Model, values: Mapping[Any, Any]) -> dict[sp.Symbol, sp.Expr]:
    """Read values by name. A key may also be a dated value, or a symbol that a transformation has put in already."""
    gone = {
        key: x
        for key, x in values.items()
        if isinstance(key, sp.Symbol | AppliedUndef) and key not in model.parameters and isinstance(x, sp.Expr)
    }
    return gone | model.point((key, x) for key, x in values.items() if key not in gone)


def _of_property(source: str, subjects: list[Subject]) -> Verdict:
    try:
        verdicts = [property_verdict(source, subject) for subject in subjects]
    except ArmaError as error:
        return Verdict(UNDECIDED, error.message)
    worst = min(verdicts, key=lambda found: (REFUTED, UNDECIDED, VERIFIED).index(found.verdict))
    return replace(worst, reason=worst.reason + _orders_proved(subjects)) if worst else worst


def _of_chains(claims: list[Claim], progress: list[Verdict], explains: bool) -> None:
    places = list(claims[0].places())
    if not places:
        raise ArmaError("a claim needs a relation, such as an equals sign", source=claims[0].source)
    claims = [claim for claim in claims if claim.applies()] or claims
    findings: list[tuple[Place, Finding]] = []
    for place in places:
        if findings and findings[-1][1].reason.endswith(_SUPPOSED):
            break
        for claim in claims:
            finding = _finding(claim, place)
            findings.append((place, finding))
            if finding.verdict == REFUTED:
                return _explained(claims * explains, claim, place, finding, len(places) > 1, progress)
    open_links = [(place, found) for place, found in findings if found.verdict == UNDECIDED]
    for bridge in _bridges(places, findings):
        for claim in claims:
            if (finding := _finding(claim, bridge)).verdict == REFUTED:
                return _explained(claims * explains, claim, bridge, finding, True, progress)
    assumed = tuple(dict.fromkeys(note for _, found in findings for note in found.assumed))
    if open_links:
        place, found = open_links[0]
        progress.append(Verdict(UNDECIDED, _in_link(claims[0], place, len(places) > 1) + found.reason, assumed=assumed))
    elif not _has_one_convention(claims, findings):
        progress.append(Verdict(UNDECIDED, "each part holds under some convention, but not all under the same one"))
    else:
        how = findings[-1][1].reason if len(places) == 1 else "every link is proved"
        progress.append(Verdict(VERIFIED, how + _orders_proved([claim.subject for claim in claims]), assumed=assumed))


def _with_whole_polynomials(claims: list[Claim]) -> Verdict | None:
    for meaning in (Polynomials.MULTIPLIED, Polynomials.WHOLE):
        found: list[Verdict] = []
        _of_chains([replace(claim, polynomials=meaning) for claim in claims], found, explains=False)
        if found[-1]:
            return found[-1]
    return None


def _has_one_convention(claims: list[Claim], findings: list[tuple[Place, Finding]]) -> bool:
    conventions = dict.fromkeys(found.convention for _, found in findings)
    return len(conventions) == 1 or any(
        all(
            found.convention == convention or all(_finding(c, place, convention).verdict == VERIFIED for c in claims)
            for place, found in findings
        )
        for convention in conventions
    )


def _bridges(places: list[Place], findings: list[tuple[Place, Finding]]) -> list[Place]:
    """Return the links that step over a side on which both its neighbours are undecided."""
    undecided = {place for place, found in findings if found.verdict == UNDECIDED}
    pairs = pairwise(places)
    return [Place(a.chain, a.left, b.right) for a, b in pairs if a.chain == b.chain and {a, b} <= undecided]


def _finding(claim: Claim, place: Place, convention: str | None = None) -> Finding:
    try:
        read = claim.read(place)
        found = judged(read.link, lambda model: claim.read(place, model=model).link, convention)
        if found.verdict == REFUTED:
            found = allowing_for_rounding(
                read.link,
                found,
                _rounded(claim, place, read),
                lambda nudges: claim.read(place, nudges).link,
                read.is_approximate,
            )
    except TooMuch:
        raise
    except ArmaError as error:
        return Finding(UNDECIDED, error.message + "; --define can say what it means" * isinstance(error, UnknownSymbol))
    except UNWORKABLE:
        return Finding(UNDECIDED, "its expressions could not be evaluated")
    if found.verdict == VERIFIED and read.findings.has_cases and not claim.prefers_last_case:
        other = _finding(replace(claim, prefers_last_case=True), place, found.convention)
        if other.verdict != VERIFIED:
            return Finding(UNDECIDED, "its cases overlap, and it holds only if the first that fits is taken")
    if found.verdict == VERIFIED and claim.solution + 1 < read.solution_count:
        return _finding(replace(claim, solution=claim.solution + 1), place, found.convention)
    doubts = [*read.findings.doubts, *_unmatched_letters(read.link), *_lagged_constants(read.link)]
    doubts += _lone_angles(read.link)
    if read.is_approximate and not read.findings.decimals:
        doubts.append("an approximation with no digits has no stated accuracy")
    if re.search(_IMPLIES, claim.source[claim.sides(place)[1].span[1] :]) and (
        read.link.right.is_number or read.link.relation != "="
    ):
        doubts.insert(0, _SUPPOSED)
    if found.verdict == REFUTED and doubts:
        return Finding(UNDECIDED, f"it fails as it was read, but {doubts[0]}")
    return replace(found, assumed=(*read.findings.assumed, *found.assumed), solution=claim.solution)


def _lone_angles(link: Link) -> list[str]:
    lone = [w for w in link.frequencies if not all(side.has(w) for side in link.sides)]
    return [f"{w} may be one angle and not every frequency" for w in lone if not link.sides.has(formal.Spectrum)]


def _rounded(claim: Claim, place: Place, read: Read) -> dict[str, sp.Expr]:
    """Return the decimals that may be rounded. One that both sides of an identity of filters have is exact."""
    sides = [re.findall(r"[0-9]*\.[0-9]+", claim.text(side)) for side in claim.sides(place)]
    is_exact = read.link.sides.has(LAG) and not read.is_approximate
    decimals = read.findings.decimals
    return {text: half for text, half in decimals.items() if not (is_exact and all(text in side for side in sides))}


def _unmatched_letters(link: Link) -> list[str]:
    left, right = (side.free_symbols & link.unsaid for side in link.sides)
    return (
        [f"{min(map(str, left))} and {min(map(str, right))} may be meant as one index"]
        if left and right and not left & right
        else []
    )


def _lagged_constants(link: Link) -> list[str]:
    levels = (formal.Mean, *link.model.intercept.free_symbols - sp.Tuple(*link.model.ar).free_symbols)
    is_lagged = link.sides.has(LAG) and link.sides.has(*levels) and not link.sides.has(AppliedUndef)
    return ["the lag operator may act on a constant"] * is_lagged


def _explained(
    claims: list[Claim], claim: Claim, place: Place, finding: Finding, is_chain: bool, progress: list[Verdict]
) -> None:
    assert finding.failure is not None
    claim = replace(claim, solution=finding.solution)
    found, (left, right) = counterexample(finding.failure, claim.subject.orders), claim.sides(place)
    reason = _in_link(claim, place, is_chain) + (finding.reason or found["text"])
    span = (left.span[0], right.span[1])
    progress.append(
        Verdict(REFUTED, reason, counterexample=found, assumed=finding.assumed, span=span, failure=finding.failure)
    )
    if not claims:
        return
    with suppress(*UNWORKABLE):
        progress.append(replace(progress[-1], correct=right_formula(claim, place)))
    with suppress(*UNWORKABLE):
        slip, mended = likely_slip(claims, claim, place, finding.failure)
        progress.append(replace(progress[-1], slip=slip, correct=mended or progress[-1].correct))


def _in_link(claim: Claim, place: Place, is_chain: bool) -> str:
    left, right = (" ".join(claim.text(side).split()) for side in claim.sides(place))
    return f"in link {place.left + 1}, from {left} to {right}: " if is_chain else ""


def _orders_proved(subjects: list[Subject]) -> str:
    listed = [
        "(" * (len(s.orders) > 1) + ", ".join(map(str, s.orders.values())) + ")" * (len(s.orders) > 1) for s in subjects
    ]
    letters = ", ".join(map(str, subjects[0].orders))
    return (
        f", for {f'({letters})' if ',' in letters else letters} = {', '.join(listed)} and no other order"
        if letters
        else ""
    )
