"""Keeps track of which models the text may be about, as it goes by."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from derive.documents import cues
from derive.documents.cues import ModelName
from derive.documents.drafts import Draft
from derive.documents.models import Known, known_model, named_equations
from derive.documents.pieces import BLOCK_LEVEL, Heading, Location

_MOST_REMEMBERED = 16
_MOST_CUES = 8
_MOST_PARTS_AWAY = 3


@dataclass(frozen=True)
class Cue:
    """A reason to think that the text is about a model, or about one of that name. `part` is where it was given."""

    subject: Known | ModelName
    where: Location
    part: tuple[Heading, ...]
    is_mention: bool = False


@dataclass
class Scope:
    """`cues` has the likeliest first. `history` has the last models that equations gave, the oldest first."""

    cues: list[Cue] = field(default_factory=list)
    history: list[Known] = field(default_factory=list)
    labelled: dict[str, Known] = field(default_factory=dict)
    part: tuple[Heading, ...] = ()
    # The headings passed since the text was last seen to be about the first cue.
    crossed: list[Heading] = field(default_factory=list)
    # Whether the text has since turned to a model that could not be read.
    is_obscured: bool = False
    # Whether no claim has followed the last model, so that another one is next in a list.
    is_listing: bool = False
    # Whether a formula has shown which model of a list the text is about.
    is_confirmed: bool = False
    is_pinned: bool = False
    is_in_solution: bool = False
    # The model whose series the text has been seen to take with mean zero.
    centred: Known | None = None
    # Whether the text has been seen to subtract a model's pi weights, or to add them.
    subtracts_pi: dict[Known, bool] = field(default_factory=dict)
    # The integrated models whose differences have been given a model of their own.
    differenced: set[Known] = field(default_factory=set)
    # Pairs the ARMA form of a sampled or summed series with that series in the parameters that it was made from.
    twins: dict[Known, Known] = field(default_factory=dict)

    def enter(self, heading: Heading) -> None:
        self.part = tuple(outer for outer in self.part if outer.level < heading.level)
        self.part += (heading,) * (heading.title is not None)
        self.crossed.append(heading)
        self.is_listing = self.is_confirmed = False
        self.is_pinned &= self.is_firm
        if heading.title is not None:
            self.is_in_solution = cues.SOLUTION.search(heading.title) is not None
        # A solution goes on with the model of the problem just before it.
        if self.is_in_solution and [crossed for crossed in self.crossed if crossed.title is not None] == [heading]:
            self.cues, self.crossed = [replace(cue, part=self.part) for cue in self.cues], []
        names = [] if self.is_pinned else cues.model_names(heading.title or "")
        if names:
            # "Forecasting with an AR(1)" inside the part about one is still about that one.
            kept = [cue for cue in self.cues[:1] if self._is_inside(cue) and _has_name(cue, names[0])]
            named = [Cue(name, heading.where, self.part) for name in names if name]
            self.cues, self.crossed, self.is_obscured = kept + named, [], None in names
        else:
            self.cues = [cue for cue in self.cues if not cue.is_mention]
            is_integrated = self.current is not None and self.current.name.d != "0"
            families = set(cues.names_another_family(heading.title or "")) - ({"ARIMA"} if is_integrated else set())
            self.is_obscured |= bool(families) and not self.is_pinned

    def mention(self, prose: str, lead: str, where: Location) -> None:
        """Note the models that prose names or refers to. One in the sentence that leads up to a formula comes first."""
        if self.is_pinned:
            return
        for text, is_near in ((prose, False), (lead, True)):
            referred = [self.labelled[label] for label in cues.references(text) if label in self.labelled]
            for subject in (*referred, *cues.model_names(text)):
                if subject is None:
                    self.is_obscured |= is_near
                    continue
                same = [cue for cue in self.cues if _has_name(cue, subject) or cue.subject is subject]
                cue = same[0] if same else Cue(subject, where, self.part, is_mention=True)
                if is_near or not self.is_firm:
                    self._put_first(replace(cue, part=self.part) if not self._is_inside(cue) else cue)
                elif not same:
                    self.cues.insert(1, cue)
        del self.cues[_MOST_CUES:]

    def define(self, known: Known, is_variant: bool = False) -> None:
        """Take up a new model. Those just before it in a list, or of which it is a variant, stay plausible."""
        others = [cue for cue in self.cues if isinstance(cue.subject, Known) and not cue.is_mention]
        self.cues = [Cue(known, known.where, self.part), *(others if self.is_listing else others[: int(is_variant)])]
        self.history = [*(old for old in self.history if old is not known), known][-_MOST_REMEMBERED:]
        self.crossed, self.is_obscured, self.is_listing, self.is_pinned = [], False, True, False
        self.is_confirmed, self.centred = False, None

    def confirm(self, known: Known) -> None:
        """Note that the text is about this model here."""
        self.is_confirmed = True
        if known.is_named:
            self.cues[:1] = [
                replace(cue, is_mention=False, part=self.part) if cue.is_mention else cue for cue in self.cues[:1]
            ]
            self.crossed = []
            return
        old = next((cue for cue in self.cues if cue.subject is known), None)
        self.cues = [cue for cue in self.cues if cue is not old and not cue.is_mention]
        self._put_first(
            old if old and self._is_inside(old) and not old.is_mention else Cue(known, known.where, self.part)
        )
        self.is_obscured = False

    def _put_first(self, cue: Cue) -> None:
        self.cues = [cue, *(other for other in self.cues if other.subject != cue.subject)]
        self.crossed = []

    def _is_inside(self, cue: Cue) -> bool:
        return all(a is b for a, b in zip(cue.part, self.part, strict=False)) and len(cue.part) <= len(self.part)

    @property
    def is_firm(self) -> bool:
        """Whether the text is still in the part that gave the first cue, and has not started an exercise of its own."""
        is_apart = self.is_obscured or any(
            heading.level == BLOCK_LEVEL and heading.title is not None for heading in self.crossed
        )
        return bool(self.cues) and self._is_inside(self.cues[0]) and (self.is_pinned or not is_apart)

    @property
    def is_adjacent(self) -> bool:
        """Whether the text has at most moved on to one of the next parts of the same rank."""
        level = self.cues[0].part[-1].level if self.cues and self.cues[0].part else 0
        ends = [heading for heading in self.crossed if heading.level < BLOCK_LEVEL or heading.title is not None]
        is_near = len(ends) <= _MOST_PARTS_AWAY and all(level <= heading.level < BLOCK_LEVEL for heading in ends)
        is_alone = len(self.history) == 1 and len(ends) <= _MOST_PARTS_AWAY and all(h.level < BLOCK_LEVEL for h in ends)
        is_apart = self.is_obscured or any(cues.EXERCISE.match((heading.title or "").strip(" *_{")) for heading in ends)
        return self.is_firm or (bool(self.cues) and (is_near or is_alone) and not is_apart)

    @property
    def current(self) -> Known | None:
        """The model that an equation gave, and that the text was last about."""
        return next((cue.subject for cue in self.cues if isinstance(cue.subject, Known)), None)

    def cued(self, draft: Draft) -> Iterator[Known]:
        """Yield the models that the cues stand for, the likeliest first."""
        for cue in self.cues:
            if isinstance(cue.subject, Known):
                yield cue.subject
                continue
            defined = [known for known in self.history[::-1] if known.name == cue.subject and not known.is_endless]
            general = [known for known in defined if not known.is_numeric or cue.subject.d != "0"]
            yield from (*general[:3], *[known for known in defined if known not in general][:1])
            if not general or (
                not any(draft.letters & known.stems for known in general) and draft.letters & {"phi", "theta"}
            ):
                yield from self.named(cue.subject, draft, cue.where)

    def named(self, name: ModelName, draft: Draft, where: Location) -> Iterator[Known]:
        for text in named_equations(name, draft, self.history):
            yield from filter(None, [known_model(text, None, where, is_named=True)])


def _has_name(cue: Cue, name: Known | ModelName | None) -> bool:
    if isinstance(cue.subject, Known):
        return cue.subject.name == name and not cue.subject.is_endless
    return cue.subject == name
