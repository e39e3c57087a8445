"""Problem sheets, each with its own values, and their worked solutions."""

import os
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from derive import ArmaError, Model
from derive.algebra.numbers import whole
from derive.steps.board import Board
from derive.steps.data import Derivation, Plan
from derive.steps.derivation import derivation
from derive.steps.problems import PROBLEMS, Sheet, sheet
from derive.steps.setup import standard_form
from derive.steps.variants import variants_of
from reports.files import write_all
from reports.handouts import options
from reports.handouts.options import Front, Names
from reports.handouts.sections import Narrator
from reports.handouts.wording import Wording
from reports.naming import family_name
from reports.notations import read_notation
from reports.pages import Block, Display, Document, Heading, Page, Paragraph
from reports.rendering import Templates

MAX_VARIANTS = 500

# The flawed derivation takes its values from these, so that it gives away no answer of its own sheet.
_SPARES = 6


def exercises(
    model: Model,
    variants: int = 1,
    *,
    seed: int = 0,
    problems: Names | None = None,
    values: Mapping[Any, Any] | None = None,
    notation: str | os.PathLike[str] | None = None,
    symbols: Mapping[str, str] | None = None,
    lags: int | None = None,
    horizon: int | None = None,
    title: str | None = None,
    author: str = "",
    course: str = "",
    templates: str | os.PathLike[str] | None = None,
) -> "Exercises":
    """Draw sheets of problems about a model in symbols. The arguments are the options of `arma exercises`."""
    style = read_notation(notation, symbols)
    (valued,) = options.prepared([model], style, symbols, values)
    plan = options.planned(style, None, (), "full", lags, horizon)
    return drawn(valued, variants, seed, problems, plan, Front(title, author, course), options.templates_in(templates))


def drawn(
    model: Model,
    variants: int,
    seed: int,
    problems: Names | None,
    plan: Plan,
    front: Front,
    templates: Templates,
    advance: Callable[[int, int], None] = lambda done, total: None,
) -> "Exercises":
    """Return the exercises for a model that is in its notation already."""
    variants, seed = whole(variants, "the number of variants", 1, MAX_VARIANTS), whole(seed, "the seed", 0, 2**63)
    kinds = options.chosen(PROBLEMS if problems is None else problems, PROBLEMS, "problem")
    if model.origin is not None or model.start is not None:
        raise ArmaError("exercises are drawn for a model of one equation, with no initial values")
    model = replace(standard_form(model), template=None)
    needed = kinds | {"psi", "autocovariances", "acf", "forecasts", "errors"} if "mistake" in kinds else kinds
    general = derivation(model, replace(plan, sections=frozenset(needed), detail="brief", lags=None, horizons=None))
    draw, sheets = random.Random(seed), []
    points = variants_of(model, variants, draw)
    spares = variants_of(model, _SPARES, draw) if model.dynamic_parameters and "mistake" in kinds else []
    for point in points:
        others = [
            other for other in spares if any(other[symbol] != point[symbol] for symbol in model.dynamic_parameters)
        ]
        sheets.append(sheet(Board(model, general.indices, plan), point, draw.choice(others or [point]), kinds, draw))
        advance(len(sheets), variants)
    if not any("number" in step.facts for step in sheets[0].questions):
        raise ArmaError("this model has none of the problems that were asked for")
    return Exercises(general, tuple(sheets), front, templates)


@dataclass(frozen=True, repr=False)
class Exercises:
    """`general` is the derivation of the formulas that the solutions use."""

    general: Derivation
    sheets: tuple[Sheet, ...]
    front: Front
    templates: Templates

    def problems(self, number: int | None = None) -> Document:
        """Return all the sheets, one to a page, or just the one of that number."""
        return self._document(self.title, _Sheets(self, self._numbers(number), is_solved=False))

    def solutions(self, number: int | None = None) -> Document:
        title = self._wording.text("solutions_title", self.title)
        return self._document(title, _Sheets(self, self._numbers(number), is_solved=True))

    def write(
        self, path: str | os.PathLike[str], *, split: bool = False, dialect: str = "pandoc", layout: str = "article"
    ) -> list[Path]:
        """Write NAME.EXT and NAME-solutions.EXT, or with `split`, such a pair for each sheet: NAME-01.EXT and so on."""
        path = Path(path)
        files: dict[Path, bytes] = {}
        for number in self._numbers(None) if split else [None]:
            stem = path.stem + (f"-{number:0{max(2, len(str(len(self.sheets))))}}" if split else "")
            for name, document in ((stem, self.problems(number)), (f"{stem}-solutions", self.solutions(number))):
                files |= document.files(path.with_name(name + path.suffix), dialect=dialect, layout=layout)
        write_all(files)
        return list(files)

    def markdown(self, dialect: str = "pandoc") -> str:
        """Return the sheets, and then their solutions."""
        return f"{self.problems().markdown(dialect)}\n{self.solutions().markdown(dialect)}"

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def _numbers(self, number: int | None) -> Sequence[int]:
        count = len(self.sheets)
        return range(1, count + 1) if number is None else [whole(number, "the number of a sheet", 1, count)]

    @property
    def _wording(self) -> Wording:
        return Wording(self.templates)

    @property
    def title(self) -> str:
        name = family_name(self.general.model)
        return self._wording.text("problems_title", name) if self.front.title is None else self.front.title

    def _document(self, title: str, part: "_Sheets") -> Document:
        return Document(
            title, [part], self.front.author, self.front.course, self.templates, self._wording.tables["words"]
        )


@dataclass(frozen=True)
class _Sheets:
    exercises: Exercises
    numbers: Sequence[int]
    is_solved: bool

    def blocks(self, page: Page) -> list[Block]:
        exercises = self.exercises
        narrator = Narrator(exercises.general, exercises.templates, page.room, "sheet-")
        wording, blocks = narrator.wording, []  # type: tuple[Wording, list[Block]]
        if self.is_solved:
            blocks.append(Heading(wording.text("general_heading"), numbered=False))
            for section in exercises.general.sections:
                blocks += [
                    Heading(wording.phrase("headings", section.topic), 2, numbered=False),
                    *narrator.told(section.steps),
                ]
        for number in self.numbers:
            heading = wording.text("solution_heading" if self.is_solved else "sheet_heading", number)
            is_new_page, front = bool(blocks), exercises.front
            blocks.append(Heading(heading, numbered=False, new_page=is_new_page))
            if is_new_page and not self.is_solved:
                blocks += wording.blocks("sheet_header", exercises.title, front.course, front.author)
            found = exercises.sheets[number - 1]
            for step in found.answers if self.is_solved else found.questions:
                blocks += _numbered(narrator.told([step]), wording, step.facts.get("number"))
        return blocks


def _numbered(blocks: list[Block], wording: Wording, number: object) -> Iterator[Block]:
    """Put a problem's number before its first words. The displays of a sheet have none."""
    for block in blocks:
        if isinstance(block, Paragraph) and number is not None:
            yield Paragraph(wording.text("problem_number", number) + " " + block.text)
            number = None
        else:
            yield replace(block, numbered=False) if isinstance(block, Display) else block
