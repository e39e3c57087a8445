"""How each format spells text, mathematics and a citation. The rest of its markup is in `templates/pages/`."""

import base64
import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from markupsafe import Markup

from derive import ArmaError
from derive.printing.breaking import LINE_WIDTH
from reports.escaping import ESCAPERS, as_latex
from reports.pages.prose import Span, spans
from reports.rendering import BUILT_IN

FIGURE_FOLDER = "figures"


@dataclass(frozen=True)
class Target:
    """What a label stands for. `word` is "Figure" or "Table", and empty for an equation."""

    number: int
    key: str
    word: str = ""

    def __str__(self) -> str:
        return f"{self.word}\u00a0{self.number}" if self.word else f"({self.number})"


class Format:
    """`room` is the width of a display in ems, and `max_lines` the height of what may not break across pages."""

    suffix = template = ""
    picture = "svg"
    room = LINE_WIDTH
    max_lines = float("inf")
    marks: Mapping[str, tuple[str, str]]

    def __init__(self) -> None:
        self.targets: dict[str, Target] = {}
        self.files: dict[str, bytes] = {}

    def text(self, text: object, in_table: bool = False) -> Markup:
        return Markup("".join(self._span(span, in_table) for span in spans(text)))

    def reason(self, text: object) -> str:
        """Return words as they stand within a display."""
        words = "".join(str(self._target(span)) if span.kind == "cite" else span.content for span in _words(text))
        # MathJax, KaTeX and Pandoc disagree on escapes within \text, so these give way to their wide forms.
        safe = re.sub(r"[\\{}$%&#_^~<>|`]", lambda at: chr(ord(at[0]) + 0xFEE0), words)
        return rf"\text{{{safe}}}" if safe else ""

    def formula(self, latex: str, in_table: bool) -> str:
        return f"${latex}$"

    def citation(self, target: Target) -> str:
        return ESCAPERS[self.suffix](str(target))

    def source_of(self, label: str, picture: bytes) -> str:
        """Keep a picture for writing, and return its address. That comes from its content, so no two collide."""
        name = f"{re.sub('[^a-z0-9]+', '-', label.lower())[:40]}-{hashlib.sha256(picture).hexdigest()[:8]}"
        self.files[f"{FIGURE_FOLDER}/{name}.{self.picture}"] = picture
        return f"{FIGURE_FOLDER}/{name}.{self.picture}"

    def context(self) -> dict[str, Any]:
        """Return what only this format's templates get."""
        return {}

    def _span(self, span: Span, in_table: bool) -> str:
        if span.kind == "text":
            return ESCAPERS[self.suffix](span.content)
        if span.kind == "math":
            return self.formula(span.content, in_table)
        if span.kind == "cite":
            return self.citation(self._target(span))
        return self.marks[span.kind][span.content == "close"]

    def _target(self, span: Span) -> Target:
        if span.content not in self.targets:
            raise ArmaError(f"the text cites {span.content}, and nothing in the document has that label")
        return self.targets[span.content]


class Markdown(Format):
    suffix, template = "md", "pages/page.md.j2"
    marks = {"emphasis": ("*", "*"), "strong": ("**", "**")}  # noqa: RUF012

    def text(self, text: object, in_table: bool = False) -> Markup:
        written = str(super().text(text, in_table))
        # Neither may the start be read as a list, nor may a cell hold a bar, which some tables split at regardless.
        written = (
            written.replace(r"\|", "&#124;") if in_table else re.sub(r"^(\d*)([-+.):=])(?= |$)", r"\1\\\2", written)
        )
        return Markup(written)

    def formula(self, latex: str, in_table: bool) -> str:
        return f"${_without_bars(latex) if in_table else latex}$"

    def context(self) -> dict[str, Any]:
        return {"github": False}


class GitHub(Markdown):
    def formula(self, latex: str, in_table: bool) -> str:
        return f"$`{super().formula(latex, in_table)[1:-1]}`$"

    def context(self) -> dict[str, Any]:
        return {"github": True}


class Notebook(Markdown):
    def source_of(self, label: str, picture: bytes) -> str:
        return _data_address("image/svg+xml", picture)


class Html(Format):
    suffix, template = "html", "pages/page.html.j2"
    marks = {"emphasis": ("<em>", "</em>"), "strong": ("<strong>", "</strong>")}  # noqa: RUF012

    def formula(self, latex: str, in_table: bool) -> str:
        return _mathml(latex, is_display=False)

    def citation(self, target: Target) -> str:
        return f'<a href="#{target.key}">{super().citation(target)}</a>'

    def source_of(self, label: str, picture: bytes) -> str:
        return _data_address("image/svg+xml", picture)

    def context(self) -> dict[str, Any]:
        font = (BUILT_IN / "pages" / "fonts" / "stix-two-math.woff2").read_bytes()
        return {
            "math_font": _data_address("font/woff2", font),
            "mathml": lambda latex: Markup(_mathml(str(latex), is_display=True)),
        }


class Article(Format):
    suffix, template, picture = "tex", "pages/article.tex.j2", "pdf"
    marks = {"emphasis": (r"\emph{", "}"), "strong": (r"\textbf{", "}")}  # noqa: RUF012
    max_lines = 20.0

    def reason(self, text: object) -> str:
        words = "".join(
            self._span(span, False) if span.kind == "cite" else as_latex(span.content) for span in _words(text)
        )
        return rf"\text{{{words}}}" if words else ""

    def context(self) -> dict[str, Any]:
        return {"breaks_tables": type(self) is Article}

    def citation(self, target: Target) -> str:
        return rf"{as_latex(target.word)}~\ref{{{target.key}}}" if target.word else rf"\eqref{{{target.key}}}"


class Fragment(Article):
    template = "pages/fragment.tex.j2"
    # The standard classes leave 32.5 ems at 12 point.
    room = 28.5


class Slides(Article):
    template = "pages/slides.tex.j2"
    max_lines = 11.0


DIALECTS = {"pandoc": Markdown, "github": GitHub}
LAYOUTS = {"article": Article, "slides": Slides, "fragment": Fragment}


def _words(text: object) -> list[Span]:
    return [span for span in spans(text) if span.kind not in ("emphasis", "strong")]


def _without_bars(latex: str) -> str:
    return latex.replace(r"\|", r"\Vert{}").replace("|", r"\vert{}")


def _data_address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


@cache
def _converter() -> Any:
    from math_core import LatexToMathML

    return LatexToMathML(fancy_error=False)


def _mathml(latex: str, is_display: bool) -> str:
    from math_core import LatexError

    try:
        mathml = _converter().convert_with_local_state(latex, displaystyle=is_display)
    except LatexError as error:
        raise ArmaError(f"a formula cannot be written as HTML: {error}", source=latex) from None
    # Chromium ignores the size of a bracket that carries an exponent, unless it stands in a row with something else.
    return re.sub(r"(?<=<msup>)<mo [^<>]*minsize[^<>]*>[^<>]*</mo>", r"<mrow>\g<0><mi></mi></mrow>", mathml)
