"""Judges a claim under each reading that its author may have had in mind.

The likeliest reading decides if the claim holds. If it fails, it is refuted only when every other reading fails too.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from derive.documents.cases import wrong_case
from derive.documents.definitions import Definitions
from derive.documents.drafts import Draft
from derive.documents.givens import Values
from derive.documents.models import Known
from derive.documents.pieces import Location, Source
from derive.documents.results import Result
from derive.documents.traced import Traced
from derive.errors import ArmaError
from derive.notation.lexer import UNREAD
from derive.printing.plain import PlainPrinter
from derive.verify.checking import UNWORKABLE, examined
from derive.verify.verdict import REFUTED, UNDECIDED, VERIFIED, Verdict


@dataclass(frozen=True)
class Reading:
    """`is_stated` says that the text itself gives what this adds to the likeliest reading, so that it can verify."""

    known: Known
    conditions: tuple[Traced, ...] = ()
    values: Values = field(default_factory=dict)
    note: str = ""
    is_stated: bool = False

    def __str__(self) -> str:
        values = ", ".join(f"{PlainPrinter(self.known.model)(key)} = {value}" for key, value in self.values.items())
        ranges = " and ".join(condition.text for condition in self.conditions)
        model = f"{self.known.shown} ({self.known.where})"
        return self.note or model + f" with {values}" * bool(values) + f", for {ranges}" * bool(ranges)


@dataclass(frozen=True)
class Trial:
    draft: Draft
    source: Source
    definitions: Definitions
    seconds: float

    def text(self, reading: Reading) -> Traced:
        text = self.draft.chain
        for condition in reading.conditions:
            text = text + ", " + condition
        return text

    def under(self, reading: Reading, explains: bool = False) -> Verdict:
        known, text = reading.known, self.text(reading).text
        model, noise = (known.built, None) if known.built else (known.text, known.noise)
        define = self.definitions.needed_by(self.draft.letters, known.model)
        try:
            found = examined(model, text, noise, define, reading.values, self.seconds, explains)
        except ArmaError as error:
            found = Verdict(UNDECIDED, sentence(error.message))
        except UNWORKABLE:
            found = Verdict(UNDECIDED, "Its expressions could not be evaluated.")
        reason = found.reason.replace("--define", "a define comment")
        reason = re.sub("one of its sides could not be read", lambda _: self.draft.trouble, reason, flags=re.IGNORECASE)
        reason, text = reason.replace(UNREAD, "?"), self.draft.written + text[len(self.draft.chain) :]
        return replace(found, reason=reason[0].upper() + reason[1:], text=text, model=known.shown)

    def decided(
        self, first: Reading, others: Iterable[Reading], doubt_of: Callable[[Verdict], str]
    ) -> tuple[Result, Reading]:
        """Return the result, with the reading that it rests on. A doubt bars a refutation."""
        found = self.under(first)
        if found.verdict == VERIFIED:
            return self.result(found, first), first
        barred = doubt_of(found) if found.verdict == REFUTED else ""
        for other in others:
            # Where only the proof is wanting, more ranges or values would just prove less.
            is_weaker = "held at" in found.reason and other.known.model.origin is first.known.model.origin
            if is_weaker or (not other.is_stated and (found.verdict != REFUTED or barred)):
                continue
            second = self.under(other)
            if second.verdict == VERIFIED and other.is_stated:
                note = f"it is about {other}"
                second = replace(
                    second, reason=f"{second.reason} Taken from the text: {other}.", assumed=(*second.assumed, note)
                )
                return self.result(second, other), other
            if second.verdict == VERIFIED:
                barred = f"it holds for {other}"
            elif second.verdict == UNDECIDED and not barred and _may_hold(second):
                barred = f"it was not refuted for {other}"
        if found.verdict != REFUTED:
            return self.result(found, first), first
        if barred:
            return self.result(undecided(found, f"it fails for {first}, but {barred}"), first), first
        explained = self.under(first, explains=True)
        if (explained.slip or "").startswith("it holds only from") and self.draft.tree and self.draft.tree.sides[3:]:
            reason = f"{explained.slip}, as a step of a recursion may, so the chain was not judged further"
            return self.result(undecided(found, reason), first), first
        return self.result(explained if explained.verdict == REFUTED else found, first), first

    def result(self, found: Verdict, reading: Reading) -> Result:
        chain = self.draft.chain
        if found.verdict == REFUTED and found.span:
            start, end = found.span
            # The left side of a later link was the right side of one that held.
            sides = self.draft.tree.sides if self.draft.tree else ()
            following = next((side.span[0] for side in sides if side.span[0] > start), start)
            wrong = chain[following if start > 0 and following < end else start : end]
            row = wrong_case(self.draft, found.span, (found.counterexample or {}).get("values", {}))
            wrong = chain[slice(*row)] if row else wrong
            found = replace(found, correct=found.correct and self._pasted(found, self.text(reading)))
            return Result(Location(self.source, (wrong or chain).span), found, reading.known.where)
        return Result(Location(self.source, chain.span), found, reading.known.where)

    def _pasted(self, found: Verdict, text: Traced) -> str:
        """Make a small correction in the author's own source, so that its macros and alignment stay."""
        old, new, chain = text.text, found.correct or "", self.draft.chain
        start = next((at for at, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), min(len(old), len(new)))
        kept = next((n for n in range(min(len(old), len(new)) - start, -1, -1) if old.endswith(new[len(new) - n :])), 0)
        end, (first, last) = len(old) - kept, chain.span
        if not found.slip or end > len(chain) or end - start > 40 or not start:
            return new
        around = chain[start - 1 : end + 1]
        written = self.source.text[slice(*around.span)]
        if written != around.text or len(set(around.origins)) < len(around):
            return new
        at = around.span[0] + 1
        mended = self.source.text[first:at] + new[start : len(new) - kept] + self.source.text[at + end - start : last]
        # It is shown on one line, where a comment would swallow the rest.
        return re.sub(r"(?<!\\)%.*", "", mended)


def _may_hold(found: Verdict) -> bool:
    """Return whether an undecided claim has a meaning under its reading."""
    return re.search("[uU]nknown|not stationary|no admissible|must be|cannot be|holds only for", found.reason) is None


def undecided(found: Verdict, reason: str) -> Verdict:
    return Verdict(UNDECIDED, sentence(reason), found.text, found.model)


def sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."
