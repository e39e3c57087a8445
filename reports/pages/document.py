"""A document, and the writing of it in the format that a file's name asks for."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import get_args

from derive import ArmaError
from reports.escaping import needs_unicode_engine
from reports.files import write_all
from reports.pages import tex
from reports.pages.blocks import Block, Figure, Page, Part
from reports.pages.formats import DIALECTS, LAYOUTS, Format, Html, Notebook, Slides
from reports.pages.layout import items_of
from reports.pages.prose import Text, plain
from reports.pages.slides import frames_of
from reports.rendering import Templates

_SUFFIXES = {".md": "md", ".qmd": "md", ".tex": "tex", ".html": "html", ".htm": "html", ".pdf": "pdf"}
_WORDS = {"figure": "Figure", "table": "Table", "language": "en"}


def check_destination(path: Path | None, dialect: str = "pandoc", layout: str = "article") -> None:
    """Refuse a file that could not be written, before any work is done for it. None is Markdown on standard output."""
    if path is not None and path.suffix.lower() not in _SUFFIXES:
        raise ArmaError(f"cannot tell the format of {path}", hint="End its name in .md, .tex, .html or .pdf.")
    if path is not None and not path.parent.is_dir():
        raise ArmaError(f"cannot write {path}: there is no folder {path.parent}")
    if path is not None and path.is_dir():
        raise ArmaError(f"cannot write {path}: it is a folder")
    kind = _SUFFIXES[path.suffix.lower()] if path else "md"
    _chosen(DIALECTS, dialect, "dialect")
    _chosen(LAYOUTS, layout, "layout")
    if dialect != "pandoc" and kind != "md":
        raise ArmaError(f"the dialect {dialect} is one of Markdown", hint="Write an .md file.")
    if layout != "article" and kind not in (("tex", "pdf") if layout == "slides" else ("tex",)):
        raise ArmaError(
            f"the layout {layout} is one of LaTeX", hint=f"Write a .tex{' or .pdf' * (layout == 'slides')} file."
        )
    if kind == "pdf":
        tex.engines()


@dataclass(frozen=True, repr=False)
class Document:
    """`words` may translate "figure" and "table", and give the code of the "language".

    The text that `markdown` and `latex` return has no figures, since those are files of their own. `write` puts them
    in the folder `figures` beside the document.
    """

    title: Text
    content: Sequence[Block | Part]
    author: Text = ""
    course: Text = ""
    templates: Templates = field(default_factory=Templates)
    words: Mapping[str, str] = field(default_factory=dict)

    def markdown(self, dialect: str = "pandoc") -> str:
        return self._written(_chosen(DIALECTS, dialect, "dialect"), with_figures=False)

    def latex(self, layout: str = "article") -> str:
        return self._written(_chosen(LAYOUTS, layout, "layout"), with_figures=False)

    def html(self) -> str:
        return self._written(Html())

    def write(self, path: str | os.PathLike[str], *, dialect: str = "pandoc", layout: str = "article") -> Path:
        """Write the format that the suffix names: .md, .tex, .html or .pdf."""
        path = Path(path)
        write_all(self.files(path, dialect=dialect, layout=layout))
        return path

    def files(self, path: Path, *, dialect: str = "pandoc", layout: str = "article") -> dict[Path, bytes]:
        """Return what `write` would write, with the document itself last."""
        check_destination(path, dialect, layout)
        kind = _SUFFIXES[path.suffix.lower()]
        form = Html() if kind == "html" else DIALECTS[dialect]() if kind == "md" else LAYOUTS[layout]()
        text = self._written(form)
        if kind == "pdf":
            return {path: tex.compile_pdf(text, form.files)}
        return {**{path.parent / name: content for name, content in form.files.items()}, path: text.encode()}

    def _repr_markdown_(self) -> str:
        return self._written(Notebook())

    def _written(self, form: Format, with_figures: bool = True) -> str:
        blocks: list[Block] = []
        page = Page(form.room, with_figures)
        for entry in self.content:
            blocks += [entry] if isinstance(entry, get_args(Block)) else entry.blocks(page)  # type: ignore[union-attr]
        words = _WORDS | dict(self.words)
        items = items_of([block for block in blocks if with_figures or not isinstance(block, Figure)], form, words)
        front = {name: form.text(getattr(self, name)) for name in ("title", "author", "course")}
        return self.templates.render(
            form.template,
            **front,
            **form.context(),
            plain_title=plain(self.title),
            items=items,
            frames=frames_of(items, front["title"]) if isinstance(form, Slides) else [],
            words=words,
            is_beyond_latin=needs_unicode_engine(repr([front, items, words])),
        )


def _chosen(choices: Mapping[str, type[Format]], name: str, what: str) -> Format:
    if name not in choices:
        raise ArmaError(f"there is no {what} called {name}", hint=f"Choose from {', '.join(choices)}.")
    return choices[name]()
