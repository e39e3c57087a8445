"""What a document is made of, in reading order."""

from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property

from derive.documents.traced import Traced
from derive.errors import Span


@dataclass(frozen=True, eq=False)
class Source:
    """A file, or one cell of a notebook, counted from 1."""

    name: str
    text: str = field(repr=False)
    is_latex: bool = False
    cell: int | None = None

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(at + 1 for at, character in enumerate(self.text) if character == "\n")]

    def line_of(self, offset: int) -> int:
        return bisect_right(self.line_starts, offset)


@dataclass(frozen=True)
class Location:
    source: Source
    span: Span

    @property
    def line(self) -> int:
        return self.source.line_of(self.span[0])

    @property
    def end_line(self) -> int:
        return self.source.line_of(max(self.span[0], self.span[1] - 1))

    @property
    def column(self) -> int:
        return self.span[0] - self.source.line_starts[self.line - 1] + 1

    @property
    def text(self) -> str:
        return self.source.text[slice(*self.span)]

    def __str__(self) -> str:
        return f"cell {self.source.cell}, " * bool(self.source.cell) + f"line {self.line}"


@dataclass(frozen=True)
class Math:
    """`body` has its macros expanded, and `labels` are the names and numbers by which the text can refer to it."""

    where: Location
    body: Traced
    is_display: bool
    labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Prose:
    text: str


@dataclass(frozen=True)
class Heading:
    """The lower the level, the larger the part. An example or an exercise is a part too, and `title` None ends it."""

    where: Location
    level: int
    title: str | None


@dataclass(frozen=True)
class Comment:
    """A comment that steers the checker, such as `arma: define r_k = pacf(k)`."""

    where: Location
    command: str
    argument: str


@dataclass(frozen=True)
class Note:
    """Something that the author should know, and that is not a verdict."""

    where: Location
    message: str


Piece = Math | Prose | Heading | Comment | Note

# Below any heading.
BLOCK_LEVEL = 10
