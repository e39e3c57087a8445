"""The derivations of one or more models, as a document."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from derive import ArmaError, Model
from derive.algebra.identity import SAMPLE_POINTS
from derive.algebra.numbers import whole
from derive.steps.data import Derivation, Plan
from derive.steps.derivation import derivation
from numeric import Agreement
from numeric.points import example_point
from reports.handouts import options
from reports.handouts.chapter import Chapter
from reports.handouts.figures import comparison, lags_drawn
from reports.handouts.options import FIGURES, Front, Names
from reports.handouts.patterns import patterns_of
from reports.handouts.trial import Trial, simulated
from reports.handouts.wording import Wording
from reports.naming import family_name
from reports.notations import read_notation
from reports.pages import Block, Document, Heading, Page
from reports.rendering import Templates

_MAX_ROWS_DRAWN = 4


def handout(
    model: Model | Sequence[Model],
    *others: Model,
    values: Mapping[Any, Any] | None = None,
    notation: str | os.PathLike[str] | None = None,
    symbols: Mapping[str, str] | None = None,
    sections: Names | None = None,
    omit: Names = (),
    detail: str = "full",
    lags: int | None = None,
    horizon: int | None = None,
    figures: Names | bool | None = None,
    title: str | None = None,
    author: str = "",
    course: str = "",
    templates: str | os.PathLike[str] | None = None,
    simulate: bool = True,
    seed: int = 0,
) -> "Handout":
    """Derive models step by step, and unless told not to, check the results by simulation.

    The arguments are the options of `arma handout`. `values` are read in the signs of the `notation`.
    """
    given = [*(model if isinstance(model, list | tuple) else [model]), *others]
    style = read_notation(notation, symbols)
    models = options.prepared(given, style, symbols, values)
    plan = options.planned(style, sections, omit, detail, lags, horizon)
    return composed(
        models, plan, figures, Front(title, author, course), options.templates_in(templates), simulate, seed
    )


def composed(
    models: Sequence[Model],
    plan: Plan,
    figures: Names | bool | None,
    front: Front,
    templates: Templates,
    simulate: bool,
    seed: int,
) -> "Handout":
    """Return the handout of models that are in their notation already."""
    seed, is_sheet = whole(seed, "the seed", 0, 2**63), plan.detail == "formulas"
    figures = not is_sheet if figures is None else figures
    wanted = options.chosen(FIGURES * figures if isinstance(figures, bool) else figures, FIGURES, "figure")
    chapters = []
    for model in models:
        steps, point = derivation(model, plan), example_point(model)
        is_tried = simulate and plan.wants("simulation") and not is_sheet
        chapters.append(
            Chapter(model, steps, point, seed, simulated(steps, model, point, seed) if is_tried else Trial())
        )
    return Handout(tuple(chapters), front, templates, frozenset(wanted))


@dataclass(frozen=True, repr=False)
class Handout:
    """It can also stand in the content of another `Document`."""

    chapters: tuple[Chapter, ...]
    front: Front
    templates: Templates
    figures: frozenset[str]

    @property
    def derivation(self) -> Derivation:
        return self.chapters[0].derivation

    @property
    def seed(self) -> int:
        return self.chapters[0].seed

    @property
    def agreement(self) -> Agreement | None:
        """The check by simulation: of the first model that fails it, if any does."""
        found = [chapter.trial.agreement for chapter in self.chapters if chapter.trial.agreement]
        return min(found, key=lambda agreement: agreement.passed, default=None)

    @property
    def not_simulated(self) -> str:
        """Why a check by simulation that was wanted could not be run."""
        return self.chapters[0].trial.why_not

    @property
    def document(self) -> Document:
        wording, front = self._wording(), self.front
        models = [chapter.derivation.model for chapter in self.chapters]
        title = wording.text("title", self._names, models) if front.title is None else front.title
        return Document(title, [self], front.author, front.course, self.templates, wording.tables["words"])

    def markdown(self, dialect: str = "pandoc") -> str:
        return self.document.markdown(dialect)

    def latex(self, layout: str = "article") -> str:
        return self.document.latex(layout)

    def html(self) -> str:
        return self.document.html()

    def write(self, path: str | os.PathLike[str], *, dialect: str = "pandoc", layout: str = "article") -> Path:
        """Write the format that the suffix names: .md, .tex, .html or .pdf."""
        return self.document.write(path, dialect=dialect, layout=layout)

    def blocks(self, page: Page) -> list[Block]:
        figures = self.figures if page.has_figures else frozenset()
        narrators = [chapter.narrator(self.templates, page.room, tag) for tag, chapter in enumerate(self.chapters)]
        wording, blocks = narrators[0].wording, []  # type: tuple[Wording, list[Block]]
        is_several = len(self.chapters) > 1
        for name, chapter, narrator in zip(self._names, self.chapters, narrators, strict=True):
            blocks += [Heading(wording.text("model_title", name, chapter.derivation.model))] * is_several
            blocks += chapter.blocks(narrator, figures, 1 + is_several)
        if is_several and self.derivation.plan.wants("comparison"):
            blocks += self._comparison(wording, "acf" in figures)
        sampled = [cite for narrator in narrators for cite in narrator.sampled]
        spot_checked = [cite for narrator in narrators for cite in narrator.spot_checked]
        return blocks + wording.blocks("how_confirmed", sampled, spot_checked, SAMPLE_POINTS)

    def _comparison(self, wording: Wording, with_figure: bool) -> list[Block]:
        rows, drawn = [], {}
        for number, (name, chapter) in enumerate(zip(self._names, self.chapters, strict=True), start=1):
            model, is_namesake = chapter.model.unstarted(), self._names.count(name) > 1
            if not model.formulas.differenced.may_be_stationary:
                continue
            acf, pacf = patterns_of(model.differenced())
            is_differenced = not model.formulas.may_be_stationary
            rows.append(
                SimpleNamespace(
                    name=name, section=number * is_namesake, is_differenced=is_differenced, acf=acf, pacf=pacf
                )
            )
            if with_figure and chapter.curves is not None:
                with suppress(ArmaError):
                    lags = lags_drawn(chapter.curves.model, self.derivation.plan)
                    drawn[f"{number}. {name}"] = chapter.curves.correlations(lags)
        figures = [comparison(dict(some), wording) for some in _batches(list(drawn.items()))]
        return [
            Heading(wording.phrase("headings", "comparison")),
            *wording.blocks("comparison", rows),
            *figures,
        ] * bool(rows)

    @property
    def _names(self) -> list[str]:
        return [family_name(chapter.derivation.model) for chapter in self.chapters]

    def _wording(self) -> Wording:
        return Wording(self.templates, {"detail": self.derivation.plan.detail})

    def _repr_markdown_(self) -> str:
        return self.document._repr_markdown_()

    def __repr__(self) -> str:
        return f"<Handout for the {' and '.join(self._names)} model{'s' * (len(self.chapters) > 1)}>"


def _batches(items: list[Any]) -> Iterable[list[Any]]:
    return (items[at : at + _MAX_ROWS_DRAWN] for at in range(0, len(items), _MAX_ROWS_DRAWN))
