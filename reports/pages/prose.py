r"""Running text in no particular format.

A plain `str` is only ever text. A `Markup` is prose, in which `$...$` is LaTeX mathematics, `*...*` is emphasis,
`**...**` is bold, `[[label]]` cites a display, figure or table, and a backslash takes the next character literally.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from markupsafe import Markup

from reports.escaping import as_prose

Text = str | Markup

_SPAN = re.compile(
    r"\\(?P<text>.)|\$(?P<math>(?:\\.|[^\\$])+)\$|\[\[(?P<cite>[^\[\]]+)\]\]|(?P<strong>\*\*)|(?P<emphasis>\*)",
    re.DOTALL,
)


@dataclass(frozen=True)
class Span:
    """`kind` is "text", "math" or "cite", or else "strong" or "emphasis", whose `content` is "open" or "close"."""

    kind: str
    content: str


def prose(template: str, /, *values: object) -> Markup:
    """Return prose with a value for each `{}` outside its mathematics. A value that is not prose stays text.

    >>> print(prose("The *mean* of {} is {}, or $e^{}$.", "US$ *net*", math("1/2")))
    The *mean* of US\\$ \\*net\\* is $1/2$, or $e^{}$.
    """
    remaining = iter(values)
    filled = re.sub(r"\\.|\$(?:\\.|[^\\$])+\$|(\{\})", lambda at: marked(next(remaining)) if at[1] else at[0], template)
    return Markup(filled)


def math(latex: str) -> Markup:
    """Return a formula as prose. It must come from a printer or from our own code, never straight from a user."""
    return Markup(f"${latex}$")


def cite(label: str) -> Markup:
    return Markup(f"[[{label}]]")


def marked(value: object) -> Markup:
    return value if isinstance(value, Markup) else Markup(as_prose(str(value)))


def plain(text: object) -> str:
    """Return just the words and formulas, for where no markup can go."""
    return "".join(span.content for span in spans(text) if span.kind in ("text", "math"))


def spans(text: object) -> list[Span]:
    found: list[Span] = []
    for span in _spans(" ".join(str(marked(text)).split())):
        if found and found[-1].kind == span.kind == "text":
            span = Span("text", found.pop().content + span.content)
        found.append(span)
    return found


def _spans(source: str) -> Iterator[Span]:
    marks = list(_SPAN.finditer(source))
    opened: list[str] = []
    start = 0
    for number, mark in enumerate(marks, start=1):
        kind = mark.lastgroup or ""
        if mark.start() > start:
            yield Span("text", source[start : mark.start()])
        start = mark.end()
        if kind not in ("strong", "emphasis"):
            yield Span(kind, mark[kind].strip() if kind == "math" else mark[kind])
        elif opened[-1:] == [kind]:
            yield Span(opened.pop(), "close")
        elif kind not in opened and any(later.lastgroup == kind for later in marks[number:]):
            opened.append(kind)
            yield Span(kind, "open")
        else:
            yield Span("text", mark[0])
    if start < len(source):
        yield Span("text", source[start:])
    yield from (Span(kind, "close") for kind in reversed(opened))
