"""One model's part of a handout: its derivation, with figures, a check by simulation and a summary."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp
from markupsafe import Markup

from derive import Model
from derive.specification import Point
from derive.steps.data import Derivation
from derive.steps.restyling import general_form
from numeric.checks.forecasts import LEVEL, LINLIN_WEIGHTS
from reports.handouts.curves import Curves
from reports.handouts.figures import Gallery
from reports.handouts.sections import Narrator
from reports.handouts.trial import Trial
from reports.pages import Block, Heading
from reports.rendering import Templates

# The topics after which a figure may stand. It follows the last of them that the handout has.
_PLACES = {
    "path": ("model", "sources", "fractional"),
    "roots": ("roots",),
    "triangle": ("roots",),
    "response": ("psi", "fractional", "filter"),
    "acf": ("observed_moments", "acf", "pacf", "filter"),
    "spectrum": ("spectrum", "filter"),
    "fan": ("forecasts", "errors"),
}


@dataclass(frozen=True)
class Chapter:
    """`point` completes the values of `model` for the figures and the simulation, if any values would do."""

    model: Model
    derivation: Derivation
    point: Point | None
    seed: int
    trial: Trial = field(default_factory=Trial)

    @cached_property
    def curves(self) -> Curves | None:
        return None if self.point is None else Curves(self.model.subs(self._point_drawn), self.seed)

    @property
    def _point_drawn(self) -> Point:
        """The drift that suits a simulation would flatten all else in a picture of the levels."""
        point, model = dict(self.point or {}), self.model
        if (order := model.formulas.unit_roots.counts[1]) and model.intercept in point:
            point[model.intercept] = sp.Rational(int(order == 1), 10)
        return point

    def narrator(self, templates: Templates, room: float, tag: object) -> Narrator:
        """`tag` tells this chapter from the others of a document."""
        prefix = hashlib.sha256(f"{tag}{self.model.ar}{self.model.ma}".encode(errors="replace")).hexdigest()[:6]
        return Narrator(self.derivation, templates, room, f"{prefix}-")

    def blocks(self, narrator: Narrator, figures: Collection[str], level: int) -> list[Block]:
        """`level` is that of its headings."""
        derivation, is_sheet = self.derivation, self.derivation.plan.detail == "formulas"
        wording, topics = narrator.wording, [section.topic for section in derivation.sections]

        def heading(topic: str) -> Heading:
            return Heading(wording.phrase("headings", topic), level, numbered=not is_sheet)

        blocks: list[Block] = []
        for section in derivation.sections:
            is_listed = is_sheet and section.topic != "example"
            told = narrator.listed(section.steps, is_summary=False) if is_listed else narrator.told(section.steps)
            blocks += told if is_listed else [heading(section.topic), *told] * bool(told)
            blocks += self._figures(narrator, section.topic, topics, figures)
        narrator.displays.printer.focus(derivation.model)
        if self.trial.agreement is not None:
            values = self._values(narrator, self.point or {}, every=True)
            is_partial = derivation.plan.sections is not None and "asymptotics" not in derivation.plan.sections
            details = (values, self.seed, LEVEL, LINLIN_WEIGHTS, is_partial)
            blocks += [heading("simulation"), *wording.blocks("simulation", self.trial.agreement, *details)]
        elif self.trial.why_not:
            blocks += [heading("simulation"), *wording.blocks("not_simulated", self.trial.why_not)]
        if derivation.summary:
            blocks.append(heading("summary"))
            blocks += (block for part in derivation.summary for block in narrator.listed(part.steps, is_summary=True))
        return blocks

    def _figures(self, narrator: Narrator, topic: str, topics: list[str], wanted: Collection[str]) -> list[Block]:
        here = [name for name, places in _PLACES.items() if [t for t in topics if t in places][-1:] == [topic]]
        names = [name for name in (here or ["response"] * (topic == "level_psi")) if name in wanted]
        if not names or self.curves is None:
            return []
        found: list[Block] = []
        for name in names:
            values = self._values(
                narrator, self._point_drawn, every=name in ("path", "fan"), with_noise=name == "spectrum"
            )
            gallery = Gallery(self.curves, self.derivation.plan, narrator.wording, values)
            is_level = name == "response" and (topic == "level_psi" or self.model.d != 0 or bool(self.model.origin))
            found += gallery.figure(name, of_level=True) if is_level else gallery.figure(name)
        return found

    def _values(self, narrator: Narrator, point: Point, every: bool, with_noise: bool = False) -> list[str]:
        """Return the printed values of the symbols that the text leaves open, or of those that shape the dynamics."""
        subject = self.derivation.model
        known = general_form(self.model)[1] | point
        noise = sp.Tuple(*(part.sigma2 for part in subject.components)).free_symbols
        matters = {*subject.dynamic_parameters, *(noise if with_noise or subject.origin else ())}
        values = {symbol: known[symbol] for symbol in subject.parameters if every or symbol in matters}
        return [Markup(text) for text in narrator.displays.assignments(values)]
