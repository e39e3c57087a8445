"""What the checker says about a document."""

from collections import Counter
from dataclasses import dataclass, field

from derive.documents.pieces import Location, Note
from derive.verify.verdict import REFUTED, UNDECIDED, VERIFIED, Verdict

SKIPPED = "skipped"


@dataclass(frozen=True)
class Result:
    """The verdict on one relation, or the reason why it was skipped.

    `where` is the whole relation, or the wrong link of one that is refuted. `defined` is the place of the model.
    """

    where: Location
    verdict: Verdict
    defined: Location | None = None


@dataclass
class Review:
    name: str
    results: list[Result] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    @property
    def summary(self) -> dict[str, int]:
        counts = Counter(result.verdict.verdict for result in self.results)
        return {name: counts[name] for name in (VERIFIED, REFUTED, UNDECIDED, SKIPPED)}
