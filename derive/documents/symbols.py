"""Finds the relations that define a symbol."""

import re
from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from derive.documents import claims, cues, givens, relevance
from derive.documents.context import Context
from derive.documents.definitions import Meaning, meaning_of
from derive.documents.drafts import Draft, Look, draft_of, is_quantity, look_at
from derive.documents.models import Known
from derive.documents.outline import Entry
from derive.documents.results import Result
from derive.errors import ArmaError
from derive.letters import spelling_key
from derive.verify.verdict import VERIFIED

_MOST_AHEAD = 12
_KEEP_THEIR_MEANING = (*relevance.MOMENT_WORDS, "L", "B", "sum")


def meaning_in(context: Context, entry: Entry, draft: Draft, known: Known) -> Meaning | None:
    """Return what the first two sides say, if the first is a symbol that the model does not know."""
    meaning, series = _stated(entry), known.model.letters.series
    if meaning is None or not entry.relation.is_equation or meaning.letter in _KEEP_THEIR_MEANING:
        return None
    meaning = replace(meaning, at=context.at, time=known.model.letters.time)
    # The reader takes y for any series, unless the text makes it from that series.
    is_new_series = meaning.letter == "y" != series.lower() and meaning.is_dated and "y" not in meaning.uses
    is_unknown = look_at(draft, known.subjects[-1], ()).unknown[0] or (is_new_series and series in meaning.uses)
    is_estimator = re.search("(?:hat|tilde|bar)$", meaning.letter) and not meaning.is_dated
    is_coefficient = meaning.letter in known.stems and not meaning.is_dated and "_" not in meaning.key
    if not is_unknown or is_estimator or is_coefficient:
        return None
    look = look_at(
        draft, known.subjects[-1], context.definitions.needed_by(meaning.uses, known.model, without=meaning.key)
    )
    if look.sides[1] is None or (look.unknown[1] and not (meaning.has_arguments or _has_only_a_lag(look, known))):
        # Whatever the symbol means now, it no longer means what it did.
        if not meaning.has_arguments:
            context.definitions.withdraw(meaning.key)
        return None
    is_general = is_quantity(look.sides[1]) and not look.sides[1].free_symbols & set(known.model.dynamic_parameters)
    return replace(meaning, is_lasting=is_general and meaning.has_arguments and not meaning.is_dated)


def _has_only_a_lag(look: Look, known: Known) -> bool:
    body = sp.Tuple(look.sides[1])
    return all(re.fullmatch("[h-n]|tau", symbol.name) for symbol in body.free_symbols - set(known.model.parameters))


def _stated(entry: Entry) -> Meaning | None:
    try:
        return meaning_of(f"{entry.relation.sides[0].text} = {entry.relation.sides[1].text}")
    except ArmaError:
        return None


def judged_definition(context: Context, draft: Draft, known: Known, look: Look, meaning: Meaning) -> Result:
    """A symbol that has a meaning already makes a claim. A plain letter may instead be taking a new one."""
    definitions = context.definitions
    is_setting = givens.is_setting(context.entry.text)
    if not look.unknown[0] and meaning.letter in definitions.letters and not is_setting:
        result = claims.judged_claim(context, draft, known)
        old = definitions.meanings.get(meaning.key)
        is_anew = old is not None and not (old.is_lasting or meaning.has_arguments or meaning.is_dated)
        if result.verdict.verdict == VERIFIED or not is_anew:
            return result
    definitions.add(meaning)
    if len(look.sides) > 2 and context.look(draft, known).fits:
        return claims.judged_claim(context, draft, known)
    return context.unjudged("it defines a symbol", known=known)


def define_ahead(context: Context, draft: Draft) -> None:
    """Take in the definitions that follow a formula after a "where"."""
    known = context.scope.current
    assert draft.tree is not None
    head = {spelling_key(name.spelled) for name in draft.names if name.span[1] <= draft.tree.sides[0].span[1]}
    for entry in _following(context):
        meaning = _stated(entry)
        if known is None or meaning is None or meaning.letter not in draft.letters - head:
            continue
        is_new = meaning.key not in context.definitions.meanings or not meaning.has_arguments
        if is_new and (other := draft_of(entry.relation)).tree and (found := meaning_in(context, entry, other, known)):
            context.definitions.add(found)
            context.used |= {entry: "it defines a symbol"} if len(entry.relation.sides) == 2 else {}


def _following(context: Context) -> Iterator[Entry]:
    for item in context.items[context.at + 1 : context.at + _MOST_AHEAD]:
        if not isinstance(item, Entry) or cues.word_count(item.before) > 2 or not cues.is_one_sentence(item.before):
            break
        # In "A. Then: B" the second formula starts a statement of its own.
        if item.before.strip().endswith(":") or (item.math is not context.entry.math and context.entry.ends_sentence):
            break
        is_apart = item.math is not context.entry.math or item.relation.words.strip()
        if is_apart and item.relation.is_equation and not item.is_range and item not in context.used:
            yield item
