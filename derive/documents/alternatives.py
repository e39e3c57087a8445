"""Lists the other ways in which a claim may have been meant."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.claims.nodes import Coefficient
from derive.documents import cues, equations, givens
from derive.documents.conditions import relevant
from derive.documents.context import Context
from derive.documents.cues import ModelName
from derive.documents.drafts import Draft, Look, stem
from derive.documents.models import Known, looks_like_a_model
from derive.documents.outline import Entry
from derive.documents.readings import Reading
from derive.documents.traced import Traced
from derive.formal import MOMENTS, Called

CENTRED = "a series with mean zero"


def likeliest_reading(context: Context, draft: Draft, plain: Reading, look: Look) -> Reading:
    """Return the reading with the numbers that the formula has put in, or with the mean zero that the text assumes."""
    known, model = plain.known, plain.known.model
    stated = givens.values_near(context.items, context.at, model, headings=2 * context.scope.is_in_solution)[:1]
    values = {key: x for found in stated for key, x in found.items() if key in model.parameters}
    last = look.sides[-1]
    has_numbers = last is not None and (last.is_number or re.search(r"[0-9]\.[0-9]", draft.chain.text))
    is_worked_out = has_numbers and not _letters_left(known, look) & set(values) and last not in (0, 1)
    if is_worked_out and values and set(model.dynamic_parameters) <= set(values):
        return replace(plain, values=values | plain.values)
    letters, is_likelihood = levels(known, look), look.read.has(formal.Called) and look.read.has(model.y)
    if letters and (context.scope.centred is known or (is_likelihood and is_said_to_be_centred(context))):
        return replace(plain, values=plain.values | dict.fromkeys(letters, sp.S.Zero), note=CENTRED)
    return plain


def _letters_left(known: Known, look: Look) -> set[sp.Basic]:
    last = next((side for side in look.sides[::-1] if side is not None), sp.S.Zero)
    return (last.free_symbols - known.model.sigma2.free_symbols) | last.atoms(AppliedUndef)


def other_readings(
    context: Context, draft: Draft, first: Reading, look: Look, own: tuple[Traced, ...], said: tuple[Traced, ...]
) -> Iterator[Reading]:
    """`own` holds the conditions in the formula itself, and `said` the ranges in the prose beside it."""
    yield from _with_other_ranges(context, draft, first, own, said)
    yield from _with_values(context, first, look)
    if started := givens.start_near(context.items, context.at, first.known):
        yield replace(first, known=started, is_stated=True)
    yield from _with_other_noise(context, first, look)
    # What an arrow leads to is about the equation before the arrow, whatever else it would fit.
    if not (looks_like_a_model(draft) and equations.is_consequence(context)):
        yield from _with_other_models(context, draft, first, look)
    yield from _with_mean_zero(context, first, look)
    yield from _with_fewer_terms(context, draft, first, look)


def _with_other_ranges(
    context: Context, draft: Draft, first: Reading, own: tuple[Traced, ...], said: tuple[Traced, ...]
) -> Iterator[Reading]:
    near = [entry.relation.whole for entry in givens.nearby(context.items, context.at) if entry.is_range]
    for stated in (*said, *relevant(near[:8], draft, first.known, taken=own)[:3]):
        if stated not in first.conditions:
            # One lag that was named earlier does not stand for a general one.
            is_single = re.fullmatch(r"[^<>]*=\s*[0-9]+\s*", stated.text) is not None
            yield replace(first, conditions=(*own, stated), is_stated=stated in said or not (said or is_single))
    if said:
        yield replace(first, conditions=own, is_stated=False)


def _with_values(context: Context, first: Reading, look: Look) -> Iterator[Reading]:
    """Values verify only a formula that ends without their letters. With those letters it is meant in general."""
    known, current = first.known, context.scope.current
    left = _letters_left(known, look)
    example = givens.values_of_example(known, current) if current and current.is_numeric else {}
    in_this_part = givens.values_near(context.items, context.at, known.model, headings=0)
    for values in (*[example] * bool(example), *givens.values_near(context.items, context.at, known.model)):
        is_used_up = not left & set(values)
        if is_used_up or values is example or values in in_this_part:
            yield replace(first, values=first.values | values, is_stated=is_used_up)


def _with_other_models(context: Context, draft: Draft, first: Reading, look: Look) -> Iterator[Reading]:
    scope, known = context.scope, first.known
    cued = list(scope.cued(draft))
    earlier = [old for old in scope.history[::-1] if old not in cued] * (not scope.is_firm or known not in cued)
    for other in (*cued, *earlier):
        if other is known or not context.look(draft, other).fits:
            continue
        is_example = other.is_numeric and other.name == known.name and other is scope.current
        is_namesake = other in cued and other.name == known.name and other.is_same(known, but_for_intercept=True)
        is_centred = is_namesake and other.model.intercept == 0 and bool(levels(known, look))
        is_stated = is_example or is_centred or scope.twins.get(known) is other
        yield replace(context.reading(other, first.conditions), is_stated=is_stated)
        if is_stated and (started := givens.start_near(context.items, context.at, other)):
            yield replace(first, known=started, is_stated=True)
    if not scope.is_firm and not look.used(known.model):
        for other in scope.named(ModelName(), draft, known.where):
            yield Reading(other, first.conditions, note="white noise")


def _with_fewer_terms(context: Context, draft: Draft, first: Reading, look: Look) -> Iterator[Reading]:
    """A formula that lacks some coefficients may be about a special case, unless its model is right beside it."""
    scope, known, model = context.scope, first.known, first.known.subjects[-1].model
    is_beside = scope.is_firm and known is scope.current and not known.is_named
    if scope.is_pinned or known.is_endless or not look.used(model) or looks_like_a_model(draft):
        return
    if not known.subjects[0].orders:
        written = look.read.free_symbols | {model.find_parameter(_spelled(c)) for c in look.read.atoms(Coefficient)}
        absent = [symbol for symbol in model.dynamic_parameters if symbol not in written]
        if absent and not is_beside and absent != model.dynamic_parameters:
            yield replace(first, values=first.values | dict.fromkeys(absent, sp.S.Zero))
        return
    sides = (("p", model.formulas.differenced.ar), ("q", model.ma))
    p, q = (_order_shown(letter, {stem(s) for s in sp.Tuple(*side).free_symbols}, look) for letter, side in sides)
    name = ModelName(p, known.name.d, q)
    is_numbered = p.isdecimal() and q.isdecimal()
    if name != known.name and (is_numbered or not is_beside):
        for other in islice(scope.named(name, draft, known.where), 4):
            yield Reading(other, first.conditions, note=f"the special case {name}")


def _spelled(coefficient: Coefficient) -> str:
    return f"{coefficient.args[0].name}_{coefficient.args[1]}"


def _order_shown(letter: str, stems: set[str], look: Look) -> str:
    """Return the highest lag of these coefficients in a formula, or the letter of the order if it has any lag."""
    lags = [c.args[1] for c in look.read.atoms(Coefficient) if c.args[0].name in stems]
    lags += [sp.S.One for symbol in look.read.free_symbols if stem(symbol) in stems]
    return str(max(lags, default=0)) if all(lag.is_Integer for lag in lags) else letter


def _with_mean_zero(context: Context, first: Reading, look: Look) -> Iterator[Reading]:
    scope, known = context.scope, first.known
    if not (letters := levels(known, look)):
        return
    products = [x for x in look.read.atoms(formal.Expectation) if len(x.args) == 1 and x.args[0].has(known.model.y)]
    has_product = any(x.args[0].is_Mul or x.args[0].is_Pow for x in products)
    # A model that is only recalled by its name may be taken as the text last had it, with no intercept.
    is_recalled = known is not scope.current and scope.current is not None and scope.current.model.intercept == 0
    is_stated = is_said_to_be_centred(context) or is_recalled
    is_superseded = any(old.model.intercept == 0 for old in scope.history[-1:] if old is not known)
    if is_stated or is_superseded or has_product or not scope.is_firm:
        yield replace(first, values=dict.fromkeys(letters, sp.S.Zero), note=CENTRED, is_stated=is_stated)


def is_said_to_be_centred(context: Context) -> bool:
    return cues.CENTRED.search(prose_near(context)) is not None


def prose_near(context: Context, headings: int = 2) -> str:
    near = islice(givens.nearby(context.items, context.at, headings), 12)
    return " ".join(entry.before for entry in (context.entry, *near))


def levels(known: Known, look: Look) -> set[sp.Symbol]:
    """Return the letters of the intercept, unless the formula has one of them."""
    model = known.model
    levels = model.intercept.free_symbols - set(model.dynamic_parameters) - {model.t}
    return set() if look.read.free_symbols & levels or look.read.has(formal.Mean) else levels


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
    is_in_values = look.read.has(AppliedUndef) and not look.read.has(*MOMENTS, Called)
    is_number = any(side.is_number and side != 0 for side in look.read)
    if not (look.read.has(noise) or is_in_values) and (is_number or not re.search(r"sigma|σ", prose)):
        written = f"{source[0].lead} {source[0].after[:300]}" if source else ""
        numbers = [sp.Rational(text) for text in ("1", *re.findall(r"(?<![\w({.])\d{1,6}(?:\.\d{1,6})?", written)[:3])]
        for number in dict.fromkeys(x for n in numbers if n for x in (sp.sqrt(n), n)):
            yield replace(first, values=first.values | {noise: number}, note=f"a noise variance of {number**2}")
