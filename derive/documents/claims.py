"""Ties a claim to its model, and judges it there."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import sympy as sp

from derive.documents import alternatives, cues
from derive.documents.conditions import one_for_each_letter, relevant
from derive.documents.context import Context
from derive.documents.doubts import Doubts, is_borrowed
from derive.documents.drafts import Draft, Look
from derive.documents.models import Known, known_model, looks_like_a_model
from derive.documents.readings import Reading, undecided
from derive.documents.results import Result
from derive.formal import Pi
from derive.model import Model
from derive.verify.judge import PI_SUBTRACTED
from derive.verify.verdict import REFUTED, VERIFIED, Verdict

_MOST_READINGS = 40
# A model with nothing special about it, on which a formula that is meant in general can fail quickly.
_WITH_NUMBERS = Model(ar=(sp.Rational(1, 2), sp.Rational(-1, 5)), ma=(sp.Rational(3, 10),))
_OF_A_STATIONARY_SERIES = re.compile(r"gamma|rho|omega|[γρω]|phi_\{(\w+),?\s*\1\}")
_HOLDS_LATER = re.compile(r"holds only for (\w+ >= [0-9]+)")


def likeliest_model(context: Context, draft: Draft) -> tuple[Known, Look] | None:
    """Return the first model that the text points to and that knows all the letters, or else the nearest to that."""
    scope, best = context.scope, None
    cued = list(scope.cued(draft))
    earlier = [known for known in scope.history[::-1] if known not in cued] * (not scope.is_pinned)
    current = scope.current
    namesakes = [known for known in earlier if current and known.name == current.name]
    candidates = [*cued, *namesakes, *_symbolic_form(context, draft), *earlier]
    needs_stationarity = _OF_A_STATIONARY_SERIES.search(draft.chain.text) is not None

    def rank(known: Known) -> tuple[bool, ...]:
        return known not in cued, is_borrowed(context, draft, known), needs_stationarity and known in scope.differenced

    for known in sorted(candidates, key=rank):
        look = context.look(draft, known)
        if look.fits and (known in cued or look.used(known.model)):
            return _closest_in_list(context, draft, cued, known) or (known, look)
        if known in cued and (best is None or sum(look.unknown) < sum(best[1].unknown)):
            best = known, look
    return best


def _symbolic_form(context: Context, draft: Draft) -> Iterator[Known]:
    """Beside a model with numbers, phi and theta are still its coefficients."""
    current = context.scope.current
    if current and current.is_numeric and context.scope.is_adjacent and draft.letters & {"phi", "theta"}:
        yield from context.scope.named(current.name, draft, current.where)


def _closest_in_list(context: Context, draft: Draft, cued: list[Known], first: Known) -> tuple[Known, Look] | None:
    """Among models that were given together, prefer one whose coefficients are just those of the formula."""
    used = context.look(draft, first).used(first.model)
    if (
        not used
        or first.is_named
        or first.dynamic_stems <= used
        or cues.model_names(context.entry.lead)
        or context.scope.is_confirmed
    ):
        return None
    looks = ((known, context.look(draft, known)) for known in cued if not known.is_named and known.dynamic_stems)
    return next(((known, look) for known, look in looks if look.fits and known.dynamic_stems <= used), None)


def judged_claim(context: Context, draft: Draft, known: Known, is_derived: bool = False) -> Result:
    """`is_derived` says that an equation in dated values is known to be meant as a consequence of the model."""
    entry, scope, look = context.entry, context.scope, context.look(draft, known)
    scope.is_listing &= looks_like_a_model(draft)
    own = relevant(entry.relation.conditions, draft, known, is_own=True)
    said = relevant(entry.ranges, draft, known, taken=own)
    plain = context.reading(known, (*own, *one_for_each_letter(said)))

    def decided(first: Reading) -> tuple[Result, Reading]:
        def doubt_of(found: Verdict) -> str:
            return Doubts(context, draft, look, first, found).first(is_derived)

        general = [replace(plain, is_stated=True)] * (first is not plain and first.conditions == plain.conditions)
        others = alternatives.other_readings(context, draft, first, look, own, said)
        return context.trial(draft).decided(first, chain(general, islice(others, _MOST_READINGS)), doubt_of)

    result, reading = decided(alternatives.likeliest_reading(context, draft, plain, look))
    if known.is_endless and (later := _HOLDS_LATER.search(result.verdict.reason)):
        # No first lag is late enough for a sum without end, if it is wrong from this one on too.
        again = decided(replace(plain, conditions=(*plain.conditions, draft.chain[-1:].standing_for(later[1]))))
        if (found := again[0].verdict).verdict == REFUTED:
            reason = found.reason.partition(" Likely slip")[0]
            result = replace(again[0], verdict=replace(found, reason=reason, slip=None, text=result.verdict.text))
    if result.verdict.verdict == VERIFIED and (caveat := _caveat(context, draft, known, look, result.verdict)):
        return replace(result, verdict=undecided(result.verdict, caveat))
    if reading.note == alternatives.CENTRED and reading.is_stated:
        scope.centred = known
    if not scope.is_firm and not look.used(known.model) and (slip := slip_in_identity(context, draft)):
        return slip
    if result.verdict.verdict == VERIFIED and reading.known is known and _shows_its_model(context, known, look):
        scope.confirm(known)
    return result


def _caveat(context: Context, draft: Draft, known: Known, look: Look, found: Verdict) -> str:
    """Return why a formula that is proved may claim more than that."""
    is_from_whole_past = known.model.ma and any("whole past" in note for note in found.assumed)
    if is_from_whole_past and cues.FINITE_PAST.search(alternatives.prose_near(context, headings=0)):
        return "it holds for a forecast from the whole past, and the text may mean a finite one"
    subtracts = PI_SUBTRACTED in found.assumed
    if _shows_sign_of_pi(look) and context.scope.subtracts_pi.setdefault(known, subtracts) != subtracts:
        return "it holds only if the pi weights have the other sign than in the formulas before it"
    if cues.GENERAL.search(context.entry.lead) and not look.used(known.model):
        letters = known.model.letters
        sample = replace(_WITH_NUMBERS, letters=letters, sigma2=known.model.sigma2)
        general = Known("", None, known.where, built=sample)
        if context.trial(draft).under(Reading(general)).verdict == REFUTED:
            return f"it holds for {known.shown}, but not for every stationary series, as the text may claim"
    return ""


def _shows_sign_of_pi(look: Look) -> bool:
    """A recursion in the weights alone holds with either sign."""
    gap = look.read[0] - look.read[-1] if look.read.has(Pi) else sp.S.Zero
    turned = gap.replace(Pi, lambda lag: -Pi(lag))
    return 0 not in (sp.expand(gap + turned), sp.expand(gap - turned))


def _shows_its_model(context: Context, known: Known, look: Look) -> bool:
    """Return whether a formula that holds shows the text to be about this model, and is more than an aside."""
    scope, used = context.scope, look.used(known.model)
    is_aside = len(scope.cues) > 1 and scope.cues[0].is_mention and scope.current is not known and not used
    return bool(used or known.is_numeric or scope.is_firm) and (context.entry.math.is_display or not is_aside)


def restated(context: Context, draft: Draft, known: Known) -> Result:
    """Judge an equation whose first two sides give the very model that is known already."""
    if len(context.entry.relation.sides) > 2:
        return judged_claim(context, draft, known, is_derived=True)
    found = Verdict(VERIFIED, "It has the coefficients of the model.", draft.written, known.shown)
    return Result(context.entry.where, found, known.where)


def slip_in_identity(context: Context, draft: Draft) -> Result | None:
    """Refute a relation between moments if another sign would make it true of every model, whichever is meant."""
    text = draft.chain.text
    if len(re.findall(r"rho|gamma|[ργ]", text.partition("=")[2])) < 2 or ("-" not in text and "+" not in text):
        return None
    general = Known("", None, context.entry.where, built=_WITH_NUMBERS)
    wide = known_model("ARMA(2,1)", None, context.entry.where, is_named=True)
    assert wide is not None
    trial = context.trial(draft)
    if not context.look(draft, general).fits or trial.under(Reading(general)).verdict != REFUTED:
        return None
    found = trial.under(Reading(wide), explains=True)
    if found.verdict != REFUTED or not found.correct or "sign" not in (found.slip or ""):
        return None
    reason = f"It is taken as a general identity, which it would be with another sign. {found.reason}"
    return replace(trial.result(replace(found, reason=reason), Reading(wide)), defined=None)
