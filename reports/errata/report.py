"""What the checker found, as text, JSON, GitHub annotations or a list of errata."""

import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from derive import ArmaError
from derive.documents.pieces import Location
from derive.documents.results import SKIPPED, Result, Review
from derive.verify.verdict import REFUTED, UNDECIDED, VERIFIED
from reports.errata.excerpts import Line, excerpt, printable
from reports.escaping import needs_unicode_engine
from reports.files import write_whole
from reports.pages import check_destination, tex
from reports.rendering import Templates
from reports.verdicts import Checked, checked, claim_json

VERDICTS = (VERIFIED, REFUTED, UNDECIDED, SKIPPED)
WORTH_A_LOOK = (UNDECIDED, REFUTED)

_IN_A_FIELD = "%\r\n:,"
_TEMPLATES = {".md": "md", ".qmd": "md", ".tex": "tex", ".pdf": "tex", ".html": "html", ".htm": "html"}


@dataclass(frozen=True)
class Entry:
    """One result, as a template sees it. Every text is on one line."""

    verdict: str
    place: str
    text: str
    reason: str
    model: str
    correct: str
    lines: list[Line]
    checked: Checked


@dataclass(frozen=True, repr=False)
class Errata:
    """`refused` says why each file that could not be checked was not, and `passed_over` does so for data files."""

    reviews: list[Review]
    refused: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    _seed: int | None = None

    @property
    def summary(self) -> dict[str, int]:
        return {name: sum(review.summary[name] for review in self.reviews) for name in VERDICTS}

    @property
    def claims(self) -> list[dict[str, Any]]:
        """The verified, refuted and undecided formulas, each with the fields of the JSON."""
        return [self._json(result) for result in self._results((VERIFIED, REFUTED, UNDECIDED))]

    def simulated(self, seed: int = 0) -> "Errata":
        """Return the same report, with a simulated estimate beside each refutation."""
        return replace(self, _seed=seed)

    def json(self) -> dict[str, Any]:
        notes = [note for review in self.reviews for note in review.notes]
        return {
            "claims": self.claims,
            "summary": self.summary,
            "skipped": [
                {**_place_json(result.where), "text": result.verdict.text, "reason": result.verdict.reason}
                for result in self._results((SKIPPED,))
            ],
            "notes": [{**_place_json(note.where), "message": note.message} for note in notes],
            "files": [{"file": review.name, "summary": review.summary} for review in self.reviews],
            "refused": self.refused + self.passed_over,
        }

    def text(self, listed: Collection[str] = WORTH_A_LOOK) -> str:
        """Return what a terminal shows, with the formulas that have one of the `listed` verdicts."""
        return Templates().render("errata/report.txt.j2", **self._context(listed))

    def annotations(self, listed: Collection[str] = (REFUTED,)) -> str:
        """Return the commands that make a GitHub workflow mark each formula in its file."""
        lines = []
        for result in self._results(listed):
            entry = self._entry(result)
            level = {REFUTED: "error", UNDECIDED: "warning"}.get(entry.verdict, "notice")
            labelled = (("", entry.text), ("", entry.reason), ("Model: ", entry.model), ("Correct: ", entry.correct))
            message = "\n".join(label + text for label, text in labelled if text)
            lines.append(_annotation(level, result.where, f"Formula {entry.verdict}", message))
        notes = (note for review in self.reviews for note in review.notes)
        lines += [_annotation("notice", note.where, "Note", printable(note.message)) for note in notes]
        return "\n".join([*lines, ", ".join(f"{count} {name}" for name, count in self.summary.items()) + ".\n"])

    def write(
        self,
        path: str | os.PathLike[str],
        listed: Collection[str] = WORTH_A_LOOK,
        templates: str | os.PathLike[str] | None = None,
    ) -> Path:
        """Write the errata in the format that the suffix names: .md, .tex, .html or .pdf."""
        path = Path(path)
        check_destination(path)
        sources = {result.where.source.name for result in self._results(VERDICTS)} | {r.name for r in self.reviews}
        if any(os.path.realpath(path) == os.path.realpath(name) for name in sources):
            raise ArmaError(f"{path} is one of the documents", hint="Give the errata another name.")
        text = self._page(_TEMPLATES[path.suffix.lower()], listed, Templates(Path(templates) if templates else None))
        write_whole(path, tex.compile_pdf(text) if path.suffix.lower() == ".pdf" else text.encode())
        return path

    def __repr__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        return self._page("md", WORTH_A_LOOK, Templates())

    def _page(self, kind: str, listed: Collection[str], templates: Templates) -> str:
        context = self._context(listed)
        beyond = needs_unicode_engine(repr(context))
        return templates.render(
            f"errata/report.{kind}.j2", **context, is_beyond_latin=beyond, words={"figure": "Figure"}
        )

    def _results(self, listed: Collection[str]) -> Iterator[Result]:
        return (result for review in self.reviews for result in review.results if result.verdict.verdict in listed)

    def _context(self, listed: Collection[str]) -> dict[str, Any]:
        files = [
            {
                "name": printable(review.name),
                "summary": review.summary,
                "entries": [self._entry(result) for result in review.results if result.verdict.verdict in listed],
                "notes": [{"place": _place(note.where), "message": printable(note.message)} for note in review.notes],
            }
            for review in self.reviews
        ]
        unread = [printable(text.partition("\n")[0]) for text in self.refused + self.passed_over]
        return {"files": files, "summary": self.summary, "unread": unread}

    def _checked(self, result: Result) -> Checked:
        return checked(result.verdict, self._seed is not None, self._seed or 0)

    def _entry(self, result: Result) -> Entry:
        found, defined = result.verdict, result.defined
        is_elsewhere = defined is not None and defined.source.name != result.where.source.name
        origin = f"  ({f'{defined.source.name}, ' * is_elsewhere}{defined})" if defined else ""
        texts = (found.text, found.reason, found.model and found.model + origin, found.correct or "")
        text, reason, model, correct = (" ".join(printable(text).split()) for text in texts)
        place, lines = _place(result.where), excerpt(result.where)
        return Entry(found.verdict, place, text, reason, model, correct, lines, self._checked(result))

    def _json(self, result: Result) -> dict[str, Any]:
        return {
            **claim_json(self._checked(result), result.verdict.model),
            **_place_json(result.where),
            "model_at": result.defined and _place_json(result.defined),
        }


def _place(where: Location) -> str:
    cell = f"cell {where.source.cell}:" * bool(where.source.cell)
    return printable(f"{where.source.name}:{cell}{where.line}:{where.column}")


def _place_json(where: Location) -> dict[str, Any]:
    lines = {"line": where.line, "end_line": where.end_line, "column": where.column}
    return {"file": where.source.name, **lines, "cell": where.source.cell}


def _annotation(level: str, where: Location, title: str, message: str) -> str:
    """A cell's lines are not those of its notebook's file, so the title names them."""

    def escaped(text: str, characters: str = "%\r\n") -> str:
        return "".join(f"%{ord(c):02X}" if c in characters else c for c in text)

    fields: dict[str, object] = {"file": Path(where.source.name).as_posix()}
    fields |= {} if where.source.cell else {"line": where.line, "endLine": where.end_line, "col": where.column}
    fields["title"] = f"{title} in {where}" if where.source.cell else title
    listed = ",".join(f"{name}={escaped(str(value), _IN_A_FIELD)}" for name, value in fields.items())
    return f"::{level} {listed}::{escaped(message)}"
