"""Tells a new model from an old one that is written again or rearranged."""

import re
from dataclasses import replace
from enum import Enum, auto

import sympy as sp

from derive.documents import cues, givens
from derive.documents.context import Context
from derive.documents.cues import ModelName
from derive.documents.definitions import Meaning
from derive.documents.drafts import Draft, draft_of
from derive.documents.models import Known, dated_in, equations_in, known_model, numerals
from derive.documents.outline import Entry
from derive.documents.pieces import BLOCK_LEVEL, Heading
from derive.documents.results import Result
from derive.documents.splitting import mentions_quantity
from derive.letters import spelling_key
from derive.notation.dated import SHOCKS, dated_names, find_time
from derive.notation.syntax import Name, Sum
from derive.verify.verdict import UNDECIDED, VERIFIED

_MOST_WORDS_TO_A_REARRANGEMENT = 12
_FORWARD = re.compile(r"[0-9]\s*F(?![a-zA-Z_])|[-+]\s*F\s*\)")
_OPERATOR = re.compile(r"(?<![a-zA-Z\\])[LB](?![a-zA-Z_])|\\(?:nabla|Delta)")


class Kinship(Enum):
    NEW = auto()
    VARIANT = auto()
    UNSURE = auto()
    DERIVED = auto()
    # It is derived, and is the model of a series that was made from the old one, such as its differences.
    TRANSFORMED = auto()


def model_in(context: Context, draft: Draft) -> Known | None:
    """Return the model that a relation gives if it is taken by itself, with the noise that is declared for it."""
    entry, series = context.entry, {known.model.letters.series for known in context.scope.history}
    if _FORWARD.search(draft.chain.text):
        return None
    for text in equations_in(draft):
        bare = known_model(text, None, entry.where)
        if bare is None or len(set(map(spelling_key, dated_in(draft))) - {spelling_key(s) for s in series}) > 3:
            continue
        shock = bare.model.letters.shock
        if _is_at_a_general_date(draft) and not context.scope.is_adjacent:
            return None
        declared = givens.noise_for(context.items, context.at, shock)
        if declared is None and not _may_be_the_shock(context, draft, bare):
            continue
        if _definition_of(context, shock) or (_definition_of(context, bare.model.letters.series) and bare.is_endless):
            return None
        found = declared and known_model(text, declared.text, entry.where)
        if found and declared:
            context.used.setdefault(declared.entry, "it declares the noise")
        return found or bare
    return None


def _may_be_the_shock(context: Context, draft: Draft, bare: Known) -> bool:
    """Return whether a letter that nothing declares is noise. In w_t = y_t - y_{t-1} it is more likely a difference."""
    shock, earlier = bare.model.letters.shock, [known.model.letters for known in context.scope.history]
    is_usual = spelling_key(shock) in ("e", "epsilon") or any(shock == letters.shock for letters in earlier)
    series = {letters.series for letters in (earlier[-1:] * context.scope.is_firm if is_usual else earlier)}
    if spelling_key(shock) not in SHOCKS or shock in series:
        return False
    assert draft.tree is not None
    left = draft.tree.sides[0]
    is_named_anew = isinstance(left, Name) and sum(name.spelled == left.spelled for name in draft.names) == 1
    is_difference = is_named_anew and not bare.stems and not numerals(draft) and bool(bare.model.ar or bare.model.ma)
    return is_usual or not is_difference


def _definition_of(context: Context, letter: str) -> Meaning | None:
    """Return what the text has lately said that a dated letter stands for."""
    for meaning in context.definitions.meanings.values():
        if meaning.is_dated and meaning.letter == spelling_key(letter) and context.scope.is_adjacent:
            if context.scope.current and meaning.is_in(context.scope.current.model):
                return None
            since = context.items[meaning.at : context.at] if not meaning.is_lasting else ()
            return None if any(isinstance(item, Heading) and item.level == BLOCK_LEVEL for item in since) else meaning
    return None


def nearest_kin(context: Context, known: Known) -> Known | None:
    """Return the model that an equation is likeliest to follow from."""
    cued = [cue.subject for cue in context.scope.cues if isinstance(cue.subject, Known)]
    return next((old for old in cued if old.model.letters.series == known.model.letters.series), context.scope.current)


def earlier_statement(context: Context, known: Known) -> Known | None:
    """Return the model that this one only says again."""
    if is_consequence(context):
        return context.scope.current if context.scope.current and known.is_same(context.scope.current) else None
    cued = [cue.subject for cue in context.scope.cues if isinstance(cue.subject, Known)]
    for old in (*cued, *context.scope.history[::-1]):
        same_noise = known.keeps_noise_of(old)
        if old.is_endless and context.scope.is_adjacent and old is not context.scope.current:
            continue
        # Numbers for the noise belong to one example.
        is_local = known.noise is None and old.model.sigma2.is_number and not (context.scope.is_firm and old in cued)
        if known.is_same(old) and same_noise and not is_local and known.model.letters.shock == old.model.letters.shock:
            return old
    return None


def is_consequence(context: Context) -> bool:
    """Return whether an arrow leads to this relation from one in dated values."""
    entry, previous = context.entry, context.items[context.at - 1]
    is_next = isinstance(previous, Entry) and (previous.math is entry.math or not cues.word_count(entry.before))
    return entry.relation.follows_arrow and is_next and isinstance(previous, Entry) and mentions_quantity(previous.text)


def kinship(context: Context, draft: Draft, known: Known, old: Known) -> Kinship:
    """Say how an equation that differs from an earlier model stands to it."""
    if not context.look(draft, old).fits:
        return Kinship.NEW
    if meaning := _definition_of(context, known.model.letters.series):
        if known.model.letters.shock != old.model.letters.shock or not (
            known.stems or numerals(draft) <= _numerals_of(context, old) or _holds(context, old)
        ):
            return Kinship.NEW
        is_filtered = _OPERATOR.search(meaning.text) or re.search(r"_\s*\{[^{}]*-", meaning.text)
        return Kinship.TRANSFORMED if is_filtered else Kinship.DERIVED
    found = _by_appearance(context, draft, known, old)
    may_follow = not known.is_endless and known.stems <= old.stems | _mean_of(old, known) and context.scope.is_adjacent
    if found is Kinship.DERIVED or not (may_follow and _holds(context, old)):
        return found
    is_cancelled = len(known.model.ar) < len(old.model.ar) and known.model.letters.series == old.model.letters.series
    return Kinship.TRANSFORMED if is_cancelled else Kinship.DERIVED


def _mean_of(old: Known, known: Known) -> set[str]:
    """Return the letter that a model with an intercept gains when it is written again in deviations from its mean."""
    return {"mu"} if old.model.intercept != 0 and known.keeps_noise_of(old) else set()


def _numerals_of(context: Context, known: Known) -> set[str]:
    return numerals(context.sources[known][1]) if known in context.sources else set()


def _holds(context: Context, old: Known) -> bool:
    relation = context.entry.relation
    first_link = replace(relation, sides=relation.sides[:2], signs=relation.signs[:1])
    return context.trial(draft_of(first_link)).under(context.reading(old)).verdict == VERIFIED


def _by_appearance(context: Context, draft: Draft, known: Known, old: Known) -> Kinship:
    entry, scope, letters = context.entry, context.scope, (old.model.letters, known.model.letters)
    if len({(own.series.lower(), own.shock) for own in letters}) > 1:
        return Kinship.NEW
    if known.is_same(old, but_for_intercept=True) and known.model.intercept == 0 and not _is_shifted(draft):
        return Kinship.VARIANT
    if known.is_endless and not old.is_endless:
        is_here = scope.is_firm and not scope.crossed
        return Kinship.DERIVED if scope.is_adjacent and (is_here or _holds(context, old)) else Kinship.NEW
    previous = context.items[context.at - 1]
    if is_consequence(context):
        return Kinship.DERIVED
    source, written = context.sources.get(old, (entry, draft))
    has_same_letters = known.stems == old.stems and _orders(known) == _orders(old)
    if _is_shifted(draft) and not _is_shifted(written) and scope.is_adjacent and (has_same_letters or not known.stems):
        return Kinship.DERIVED
    is_named_anew = any(name not in (None, old.name) for name in cues.model_names(entry.lead))
    is_referred = any(scope.labelled.get(label) is old for label in cues.references(entry.lead))
    if not has_same_letters or is_named_anew or not (scope.is_firm or is_referred):
        return Kinship.NEW
    if _is_solved(draft, known) and not _is_solved(written, old) and (old.stems or numerals(draft) & numerals(written)):
        return Kinship.DERIVED
    is_said = (cues.REWRITTEN.search(entry.lead) or is_referred) and not cues.OTHER_CONVENTION.search(entry.lead)
    has_same_numbers = numerals(draft) == numerals(written) and len(known.model.parameters) == len(old.model.parameters)
    if _form(draft) == _form(written) or not (has_same_numbers or is_said):
        return Kinship.UNSURE if is_said and has_same_numbers else Kinship.NEW
    is_close = previous is source and cues.word_count(entry.before) <= _MOST_WORDS_TO_A_REARRANGEMENT
    is_listed = re.search(r"\\item|\n\s*(?:[-*+•]|\(?\w[.)])\s", entry.before)
    if is_said or (is_close and not is_listed and not cues.OTHER_CONVENTION.search(entry.before)):
        return Kinship.DERIVED
    return Kinship.NEW if is_listed or cues.OTHER_CONVENTION.search(entry.before) else Kinship.UNSURE


def _orders(known: Known) -> set[sp.Symbol]:
    return set(known.subjects[0].orders)


def _is_shifted(draft: Draft) -> bool:
    """Return whether the left side is dated t + 1 or the like, as a model is when it is put to use."""
    assert draft.tree is not None
    first = next(dated_names(draft.tree.sides[0]), None)
    return first is not None and isinstance(first.name.subscript, Sum)


def _is_at_a_general_date(draft: Draft) -> bool:
    assert draft.tree is not None
    first = next(dated_names(draft.tree.sides[0]), None)
    return first is not None and sum(isinstance(part, Name) for part in first.name.walk()) > 2


def _is_solved(draft: Draft, known: Known) -> bool:
    """Return whether this is solved for the shock, or is the result of substituting again and again."""
    assert draft.tree is not None
    left, model = draft.tree.sides[0], known.model
    is_for_shock = isinstance(left, Name) and left.spelled == model.letters.shock
    is_endless = re.search(r"\\infty|dots\s*$|\\frac.*[LB]|[LB]\)\^\{-1", draft.chain.text)
    return (
        is_for_shock
        or bool(is_endless)
        or (any(c.has(sp.Pow) for c in model.ar) and not _OPERATOR.search(draft.chain.text))
    )


def _form(draft: Draft) -> tuple[bool, bool]:
    assert draft.tree is not None
    time = find_time(draft.tree)
    dated = [found for found in dated_names(draft.tree.sides[0]) if found.time == time]
    return bool(_OPERATOR.search(draft.chain.text)), len(dated) > 1


def take_up(context: Context, draft: Draft, known: Known, is_variant: bool = False) -> Known:
    """Make a new model the current one. If its series is the shock of the last one, the two are a system."""
    scope, old = context.scope, context.scope.current
    if old and scope.is_listing and old.model.letters.shock == known.model.letters.series:
        system = known_model(f"{old.text}, {known.text}", known.noise, old.where)
        scope.history = [other for other in scope.history if other is not old]
        scope.cues = [cue for cue in scope.cues if cue.subject is not old]
        scope.define(known)
        known = system or known
    context.definitions.turn_to(known, keeps=is_variant)
    scope.define(known, is_variant)
    context.sources[known] = context.entry, draft
    return known


def misnamed(context: Context, known: Known) -> ModelName | None:
    """Return the name just before an equation, if the equation is of another kind, as an AR is beside an MA."""
    name = next(reversed(cues.model_names(" ".join(context.entry.lead.split()[-4:]))), None)
    kinds = [(found.p == "0", found.q == "0") for found in (name, known.name) if found and found.d == "0"]
    return name if sorted(kinds) == [(False, True), (True, False)] and not known.is_endless else None


def as_unsure(result: Result, old: Known) -> Result:
    if result.verdict.verdict == VERIFIED:
        return result
    reason = (
        f"It does not follow from {old.shown} ({old.where}), so it is a slip or a new model. Both are kept in mind."
    )
    return replace(
        result, verdict=replace(result.verdict, verdict=UNDECIDED, reason=reason, correct=None, counterexample=None)
    )
