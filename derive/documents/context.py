"""All that is known at one place in a document."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from derive.documents.definitions import Definitions
from derive.documents.drafts import Draft, Look, look_at
from derive.documents.givens import Values
from derive.documents.models import Known
from derive.documents.outline import Entry, Item
from derive.documents.readings import Reading, Trial, sentence
from derive.documents.results import SKIPPED, Result
from derive.documents.scope import Scope
from derive.documents.traced import Traced
from derive.verify.verdict import Verdict


@dataclass
class Context:
    """`at` is the place in `items`. `fixed` holds the values that a comment has set, by name."""

    items: Sequence[Item]
    seconds: float
    at: int = 0
    scope: Scope = field(default_factory=Scope)
    definitions: Definitions = field(default_factory=Definitions)
    fixed: dict[str, object] = field(default_factory=dict)
    # The relations that gave a model its noise or a symbol its meaning before their turn came.
    used: dict[Entry, str] = field(default_factory=dict)
    # The entry in which each model was given.
    sources: dict[Known, tuple[Entry, Draft]] = field(default_factory=dict)

    @property
    def entry(self) -> Entry:
        item = self.items[self.at]
        assert isinstance(item, Entry)
        return item

    def return_to(self, known: Known) -> None:
        if known is not self.scope.current:
            self.definitions.turn_to(known, keeps=any(cue.subject is known for cue in self.scope.cues))
        self.scope.confirm(known)

    def look(self, draft: Draft, known: Known) -> Look:
        return look_at(draft, known.subjects[-1], self.definitions.needed_by(draft.letters, known.model))

    def trial(self, draft: Draft) -> Trial:
        return Trial(draft, self.entry.where.source, self.definitions, self.seconds)

    def reading(self, known: Known, conditions: Sequence[Traced] = ()) -> Reading:
        pairs = ((known.model.find_parameter(name.removesuffix("^2")), name, x) for name, x in self.fixed.items())
        values: Values = {name: x for symbol, name, x in pairs if symbol is not None or name == "sigma2"}
        return Reading(known, tuple(conditions), values)

    def unjudged(self, reason: str, verdict: str = SKIPPED, known: Known | None = None) -> Result:
        found = Verdict(verdict, sentence(reason), self.entry.text, known.shown if known else "")
        return Result(self.entry.where, found, known.where if known else None)
