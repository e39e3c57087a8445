"""Picks, from the ranges and conditions near a formula, those that are about it."""

import re

from derive.documents import cues
from derive.documents.drafts import Draft
from derive.documents.models import Known
from derive.documents.traced import Traced

_LETTER = re.compile(r"\\(?:ell|tau)(?![a-zA-Z])|\\(?:math\w+|text)\s*\{[^{}]*\}|\\mathbb\s*\w|\\[a-zA-Z]+|[a-zA-Zℓτ]")


def _letters(text: str) -> set[str]:
    found = {letter.lstrip("\\") for letter in _LETTER.findall(text)}
    return {{"ell": "l", "ℓ": "l", "τ": "tau"}.get(x, x) for x in found if len(x) == 1 or x in ("ell", "tau")}


def relevant(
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


def one_for_each_letter(ranges: tuple[Traced, ...]) -> list[Traced]:
    first = {frozenset(_letters(found.text) - {"p", "q"}): found for found in ranges[::-1]}
    return list(first.values())
