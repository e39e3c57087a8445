"""Ties a claim to its model, and lists the other ways in which it may have been meant."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.documents import cues, equations, givens
from derive.documents.context import Context
from derive.documents.cues import ModelName
from derive.documents.drafts import Draft, Look, is_quantity
from derive.documents.models import Known, dated_in, known_model, looks_like_a_model
from derive.documents.outline import Entry
from derive.documents.readings import Reading
from derive.documents.results import Result
from derive.documents.traced import Traced
from derive.letters import spelling_key
from derive.notation.reader import LAG
from derive.verify.verdict import REFUTED, VERIFIED, Failure

_MOST_READINGS = 40
_LETTER = re.compile(r"\\(?:ell|tau)(?![a-zA-Z])|\\(?:math\w+|text)\s*\{[^{}]*\}|\\mathbb\s*\w|\\[a-zA-Z]+|[a-zA-Zℓτ]")
_CENTRED = "a series with mean zero"
_OWN_MEANING = (formal.ArPolynomial, formal.MaPolynomial)


def likeliest_model(context: Context, draft: Draft) -> tuple[Known, Look] | None:
    """Return the first model that the text points to and that knows all the letters, or else the nearest to that."""
    scope, best = context.scope, None
    cued = list(scope.cued(draft))
    earlier = [known for known in scope.history[::-1] if known not in cued] * (not scope.is_pinned)
    candidates = [*cued, *earlier, *_symbolic_form(context, draft)]
    for known in sorted(candidates, key=lambda known: (known not in cued, is_borrowed(context, draft, known))):
        look = context.look(draft, known)
        if look.fits and (known in cued or look.used(known.model)):
            return _closest_in_list(context, draft, cued, known) or (known, look)
        if known in cued and (best is None or sum(look.unknown) < sum(best[1].unknown)):
            best = known, look
    return best


def is_borrowed(context: Context, draft: Draft, known: Known) -> bool:
    """Return whether the formula calls the series y, and the model does not."""
    dated = {
        spelling_key(name.text).lower() for name in draft.names if name.subscript is not None and name.accent != "dot"
    }
    is_own = known.model.letters.series.lower() in dated or known.model.letters.series in draft.letters
    return "y" in dated and not is_own and "y" not in context.definitions.letters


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
        or _dynamic(first) <= used
        or cues.model_names(context.entry.lead)
        or context.scope.is_confirmed
    ):
        return None
    looks = ((known, context.look(draft, known)) for known in cued if not known.is_named and _dynamic(known))
    return next(((known, look) for known, look in looks if look.fits and _dynamic(known) <= used), None)


def _dynamic(known: Known) -> set[str]:
    return {spelling_key(symbol.name).split("_")[0] for symbol in known.model.dynamic_parameters}


def judged_claim(context: Context, draft: Draft, known: Known, look: Look, is_derived: bool = False) -> Result:
    """`is_derived` says that an equation in dated values is known to be meant as a consequence of the model."""
    entry, scope, trial = context.entry, context.scope, context.trial(draft)
    own = _relevant(entry.relation.conditions, draft, known, is_own=True)
    said = _relevant(entry.ranges, draft, known, taken=own)
    first = context.reading(known, (*own, *_one_for_each_letter(said)))
    levels = dict.fromkeys(_levels(known, look), sp.S.Zero)
    others: Iterator[Reading] = islice(_other_readings(context, draft, first, look, own, said), _MOST_READINGS)
    if levels and (
        scope.centred is known or (cues.CENTRED.search(_prose_near(context)) and look.read.has(formal.Called))
    ):
        others = chain([replace(first, is_stated=True)], others)
        first = replace(first, values=first.values | levels, note=_CENTRED)

    def doubt_of(failure: Failure | None) -> str:
        is_equation = looks_like_a_model(draft) and not is_derived and failure is not None
        return _doubt(context, draft, known, look, failure) or (
            _doubt_of_equation(context, known, look) if is_equation else ""
        )

    result, reading = trial.decided(first, others, doubt_of)
    scope.centred = known if reading.note == _CENTRED else scope.centred
    is_aside = (
        scope.cues
        and scope.cues[0].is_mention
        and scope.current is not known
        and len(scope.cues) > 1
        and not look.used(known.model)
    )
    is_specific = bool(look.used(known.model)) or known.is_numeric or scope.is_firm
    if not scope.is_firm and not look.used(known.model) and (slip := slip_in_identity(context, draft)):
        return slip
    if (
        result.verdict.verdict == VERIFIED
        and is_specific
        and reading.known is known
        and not (is_aside and not entry.math.is_display)
    ):
        scope.confirm(known)
    return result


def slip_in_identity(context: Context, draft: Draft) -> Result | None:
    """Refute a relation between moments if another sign would make it true of every model, whichever is meant."""
    text = draft.chain.text
    if len(re.findall(r"rho|gamma|[ργ]", text.partition("=")[2])) < 2 or ("-" not in text and "+" not in text):
        return None
    general = known_model("y_t = 0.5 y_{t-1} - 0.2 y_{t-2} + e_t + 0.3 e_{t-1}", None, context.entry.where)
    wide = known_model("ARMA(2,1)", None, context.entry.where, is_named=True)
    assert general is not None and wide is not None
    trial = context.trial(draft)
    if not context.look(draft, general).fits or trial.under(Reading(general)).verdict != REFUTED:
        return None
    found = trial.under(Reading(wide), explains=True)
    if found.verdict != REFUTED or not found.correct or "sign" not in (found.slip or ""):
        return None
    reason = f"It is taken as a general identity, which it would be with another sign. {found.reason}"
    return replace(trial.result(replace(found, reason=reason), Reading(wide)), defined=None)


def _letters(text: str) -> set[str]:
    found = {letter.lstrip("\\") for letter in _LETTER.findall(text)}
    return {{"ell": "l", "ℓ": "l", "τ": "tau"}.get(x, x) for x in found if len(x) == 1 or x in ("ell", "tau")}


def _relevant(
    conditions: list[Traced], draft: Draft, known: Known, taken: tuple[Traced, ...] = (), is_own: bool = False
) -> tuple[Traced, ...]:
    """Return the conditions on letters of the formula. One on the date only says where the model applies."""
    orders = {letter.name for letter in known.subjects[0].orders}
    done = {letter for condition in taken for letter in _letters(condition.text)}
    kept: list[Traced] = []
    for condition in conditions:
        letters = _letters(condition.text) - orders
        if not cues.is_range(condition.text):
            is_kept = (
                is_own
                and any(stem in condition.text for stem in known.stems)
                and not re.search(r"[zB]\b|<", condition.text)
            )
        elif letters == {known.model.letters.time} or letters == {known.model.letters.time, "T"}:
            is_dated = any(name.text in (known.model.letters.series, known.model.letters.shock) for name in draft.names)
            is_kept = (is_own and known.model.start is not None) or (
                not is_dated and bool(letters & draft.letters - done)
            )
        else:
            is_kept = (bool(letters & draft.letters - done) and (is_own or letters <= draft.letters)) or (
                is_own and not letters
            )
            is_kept |= is_own and any(_letters(other.text) & letters for other in kept)
        kept += [condition] * is_kept
    return tuple(kept)


def _one_for_each_letter(ranges: tuple[Traced, ...]) -> list[Traced]:
    first = {frozenset(_letters(found.text) - {"p", "q"}): found for found in ranges[::-1]}
    return list(first.values())


def _other_readings(
    context: Context, draft: Draft, first: Reading, look: Look, own: tuple[Traced, ...], said: tuple[Traced, ...]
) -> Iterator[Reading]:
    scope, known, model = context.scope, first.known, first.known.model
    near = [entry.relation.whole for entry in givens.nearby(context.items, context.at) if entry.is_range]
    for stated in (*said, *_relevant(near[:8], draft, known, taken=own)[:3]):
        if stated not in first.conditions:
            yield replace(first, conditions=(*own, stated), is_stated=stated in said or not said)
    if said:
        yield replace(first, conditions=own, is_stated=False)
    last = next((side for side in look.sides[::-1] if side is not None), sp.S.Zero)
    for values in _values(context, known):
        is_used_up = not last.free_symbols & set(values) - model.sigma2.free_symbols
        yield replace(first, values=first.values | values, is_stated=is_used_up)
    if started := givens.start_near(context.items, context.at, known):
        yield replace(first, known=started, is_stated=True)
    yield from _with_other_noise(context, first, look)
    cued = list(scope.cued(draft))
    for other in (
        *cued,
        *[old for old in scope.history[::-1] if old not in cued] * (not scope.is_firm or known not in cued),
    ):
        if other is not known and context.look(draft, other).fits:
            is_example = other.is_numeric and other.name == known.name and other is scope.current
            is_namesake = other in cued and other.name == known.name and other.is_same(known, but_for_intercept=True)
            is_stated = is_example or (is_namesake and other.model.intercept == 0 and bool(_levels(known, look)))
            yield replace(context.reading(other, first.conditions), is_stated=is_stated)
            if is_stated and (started := givens.start_near(context.items, context.at, other)):
                yield replace(first, known=started, is_stated=True)
    if not scope.is_firm and not look.used(model):
        for other in scope.named(ModelName(), draft, known.where):
            yield Reading(other, first.conditions, note="white noise")
    products = [x for x in look.read.atoms(formal.Expectation) if len(x.args) == 1 and x.args[0].has(model.y)]
    is_said = cues.CENTRED.search(_prose_near(context)) is not None
    # A model that is only recalled by its name may be taken as the text last had it, with no intercept.
    is_recalled = known is not scope.current and scope.current is not None and scope.current.model.intercept == 0
    has_product = any(x.args[0].is_Mul or x.args[0].is_Pow for x in products)
    if _levels(known, look) and (is_said or is_recalled or has_product or not scope.is_firm):
        zeros = dict.fromkeys(_levels(known, look), sp.S.Zero)
        yield replace(first, values=zeros, note=_CENTRED, is_stated=is_said or is_recalled)


def _levels(known: Known, look: Look) -> set[sp.Symbol]:
    """Return the letters of the intercept, unless the formula has one of them."""
    model = known.model
    levels = model.intercept.free_symbols - set(model.dynamic_parameters) - {model.t}
    return set() if look.read.free_symbols & levels or look.read.has(formal.Mean) else levels


def _prose_near(context: Context) -> str:
    return " ".join(entry.before for entry in (context.entry, *islice(givens.nearby(context.items, context.at), 12)))


def _values(context: Context, known: Known) -> Iterator[givens.Values]:
    current = context.scope.current
    stated = givens.values_near(context.items, context.at, known.model)
    example = givens.values_of_example(known, current) if current and current.is_numeric else {}
    yield from [example] * bool(example)
    yield from stated


def _with_other_noise(context: Context, first: Reading, look: Look) -> Iterator[Reading]:
    """A variance that no formula declares may be given in words, or be taken as 1 throughout."""
    known, noise = first.known, first.known.model.noise_parameter
    if known.noise is not None or noise is None:
        return
    source = context.sources.get(known)
    if source and (stated := givens.variance_in_prose(source[0])):
        yield replace(first, values=first.values | {noise: sp.sqrt(stated)}, is_stated=True)
    around = context.items[max(0, context.at - 25) : context.at + 10]
    prose = " ".join(item.before + item.text for item in around if isinstance(item, Entry))
    if not look.read.has(noise) and not re.search(r"sigma|σ", prose):
        written = f"{source[0].lead} {source[0].after[:300]}" if source else ""
        numbers = [sp.Rational(text) for text in ("1", *re.findall(r"(?<![\w({.])\d{1,6}(?:\.\d{1,6})?", written)[:3])]
        for number in dict.fromkeys(x for n in numbers if n for x in (sp.sqrt(n), n)):
            yield replace(first, values=first.values | {noise: number}, note=f"a noise variance of {number**2}")


def _doubt(context: Context, draft: Draft, known: Known, look: Look, failure: Failure | None) -> str:
    """Return why a formula that fails may still be what its author meant."""
    entry, scope, model = context.entry, context.scope, known.model
    top, used = next(scope.cued(draft), None), look.used(model)
    if entry.relation.doubt:
        return entry.relation.doubt
    if known.is_named and used - {"phi", "theta", "c", "mu", "delta"}:
        return "its letters are a guess, as the model is only named"
    if model.dynamic_parameters and not used & _dynamic(known) and re.search(r"[0-9]\.[0-9]", draft.chain.text):
        return "it may be about an example with numbers"
    if known.is_named and {"x", "y"} <= {letter.lower() for letter in draft.letters}:
        return "x and y may be two series"
    if top and not known.is_named and known not in scope.cued(draft) and used & _dynamic(top):
        return f"it may be about {top.shown}, with a letter mistyped"
    if not scope.is_pinned and not (
        scope.is_adjacent or (used and not scope.is_obscured and not looks_like_a_model(draft))
    ):
        return "nothing ties it to that model"
    if is_borrowed(context, draft, known) and not (scope.is_firm and look.read.has(formal.Forecast)):
        return f"y may not be the series {model.letters.series}"
    if {model.letters.series, model.letters.series.swapcase()} <= set(dated_in(draft)) and looks_like_a_model(draft):
        return "its capital and small letters may be two series"
    if look.read.has(*_OWN_MEANING) and (look.read.has(AppliedUndef) or not known.is_numeric):
        return "the text may define its polynomials in another way"
    if not entry.math.is_display and cues.SUPPOSING.search(" ".join(entry.lead.split()[-6:])):
        return "it may be a supposition"
    if entry.relation.precedes_arrow and (look.sides[-1] is None or look.sides[-1].is_number):
        return "it stands before an arrow, so it may be a supposition"
    return _doubt_from_values(known, look, failure, draft.chain.text) if failure else ""


def _doubt_of_equation(context: Context, known: Known, look: Look) -> str:
    """An equation in dated values that does not follow from the model is often just another model."""
    entry, model = context.entry, known.model
    if equations.is_consequence(context) or (cues.REWRITTEN.search(entry.lead) and not known.is_named):
        return ""
    is_about_it = _dynamic(known) <= look.used(model) and bool(_dynamic(known))
    is_operator = any(side.has(LAG) and not side.has(AppliedUndef) for side in look.read)
    if (is_about_it or is_operator) and context.scope.is_firm and not cues.is_list_item(entry.before):
        return ""
    return "it may give another model"


def _doubt_from_values(known: Known, look: Look, failure: Failure, text: str) -> str:
    last = look.sides[-1]
    is_number = last is not None and last.is_number
    if failure.variables and LAG not in failure.variables:
        dates = [x.args[0] for x in failure.variables if isinstance(x, AppliedUndef)]
        has_data = (
            any(side.is_number for side in look.read)
            or re.search(r"\d\s*\\cdot\s*\(?-?\d", text)
            or not look.used(known.model)
        )
        if (any(date.is_number for date in dates) and not failure.indices and has_data) or (is_number and last != 0):
            return "it may use values that were observed"
    if is_number and last not in (0, 1) and known.model.dynamic_parameters and not look.used(known.model):
        return "it may give a value, and not derive one"
    if is_number and not is_quantity(failure.quantity) and failure.parameters:
        return "it may be an equation to be solved"
    return ""
