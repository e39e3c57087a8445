"""Judges inequalities between parameters that the prose offers as the conditions for stationarity or invertibility."""

import re
from collections.abc import Sequence
from dataclasses import replace

from derive.documents import cues
from derive.documents.definitions import Definitions
from derive.documents.drafts import Draft
from derive.documents.outline import Entry, Item
from derive.documents.pieces import Location
from derive.documents.readings import Reading, Trial, undecided
from derive.documents.results import Result
from derive.documents.splitting import mentions_quantity
from derive.documents.traced import Traced
from derive.verify.verdict import REFUTED, VERIFIED

_MOST_WORDS_BETWEEN = 6
_BOTH_WAYS = re.compile(r"\\iff|[lL]eftrightarrow|[⇔⟺]")


def is_bound(item: Item) -> bool:
    if not isinstance(item, Entry) or item.is_range or not item.relation.is_inequality:
        return False
    return not mentions_quantity(item.text) and not re.search(r"\\sum|\\infty|\\ne|≠", item.text)


def bounds_from(items: Sequence[Item], at: int) -> list[Entry]:
    """Return the run of inequalities that starts here."""
    run: list[Entry] = []
    for item in items[at : at + 12]:
        if not isinstance(item, Entry) or not is_bound(item):
            break
        is_list = re.search(r"\n\s*(?:[-*+•]|\(?\d+[.)]|\\item)", item.before) or cues.is_one_sentence(item.before)
        is_new = any(words.search(item.before) for words in (cues.NEGATED, *cues.PROPERTIES.values()))
        if run and (cues.word_count(item.before) > _MOST_WORDS_BETWEEN or not is_list or is_new):
            break
        run.append(item)
    return run


def property_of(run: list[Entry]) -> tuple[str, str] | None:
    """Return the property that the prose names last before the run, or else just after it, with that prose."""
    first = run[0]
    lead = first.lead if cues.word_count(first.lead) > _MOST_WORDS_BETWEEN else first.before[-300:] + first.lead
    for prose in (lead, "" if first.math.is_display else cues.first_sentence(run[-1].after)):
        places = {name: found.start() for name, words in cues.PROPERTIES.items() for found in words.finditer(prose)}
        if places:
            whole = " ".join([prose, *(entry.before for entry in run[1:])])
            return (
                None if cues.NEGATED.search(cues.last_sentence(prose)) else (max(places, key=places.__getitem__), whole)
            )
    return None


def judged_region(
    run: list[Entry], name: str, prose: str, reading: Reading, seconds: float, is_firm: bool
) -> Result | None:
    """Return None for what may be just an assumption, such as 0 < phi < 1."""
    parts = [part for entry in run for part in (entry.relation.whole, *entry.relation.conditions)]
    joined = Traced.joined(part + ", " for part in parts)[:-2]
    source = run[0].where.source

    def trial(relation: str) -> Trial:
        claim = joined[:1].standing_for(f"{name} {relation} ") + joined
        return Trial(Draft(claim, claim.text, None), source, Definitions(), seconds)

    found = trial("iff").under(reading)
    is_exact = bool(
        cues.EXACTLY.search(prose) or (run[0].relation.follows_arrow and _BOTH_WAYS.search(run[0].math.body.text))
    )
    is_display = run[0].math.is_display
    if found.verdict == REFUTED and not is_exact and cues.SUFFICIENT.search(prose):
        is_exact, found = True, trial("if").under(reading)
    if found.verdict == REFUTED and not (is_exact and is_firm):
        if not is_exact and trial("only if").under(reading).verdict == VERIFIED and not is_display:
            return None
        found = undecided(
            found, f"these are not the conditions for {reading} to be {name}, but may not be meant as such"
        )
    if (found.verdict != VERIFIED and not (is_exact or is_display)) or found.reason.startswith("Unknown"):
        return None
    return Result(Location(source, joined.span), replace(found, span=None), reading.known.where)
