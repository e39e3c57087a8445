"""What a document is made of. Any text may be a plain string, which stays text, or prose."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from derive.printing.breaking import Chain
from reports.pages.prose import Text


@dataclass(frozen=True)
class Heading:
    """Level 1 is a section, and levels 2 and 3 lie within it."""

    text: Text
    level: int = 1
    numbered: bool = True
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    """One that `continues` goes on with the sentence or paragraph that a display has interrupted."""

    text: Text
    continues: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]


@dataclass(frozen=True)
class Display:
    """Equations, aligned and broken to fit. Their `reasons` are words, which may cite.

    It gets a number if it is `numbered`, if prose cites its `label`, or if it `is_key`, which also puts a box around
    it. `end` is the punctuation after it.
    """

    chains: Sequence[Chain]
    label: str = ""
    is_key: bool = False
    end: str = ""
    numbered: bool = False


@dataclass(frozen=True)
class Comment:
    """A line that only the source shows, such as one that tells `arma check` what a symbol means."""

    text: str


@dataclass(frozen=True)
class Table:
    """`align` has "l", "c" or "r" for each column. By default the first is on the left and the rest on the right."""

    header: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    caption: Text = ""
    align: str = ""
    label: str = ""


@dataclass(frozen=True)
class Figure:
    """`draw` gets an empty Matplotlib figure of `size` inches. `label` also names the file, if one is written."""

    label: str
    draw: Callable[[Any], object]
    caption: Text
    alt: Text
    size: tuple[float, float] = (5.6, 2.3)


Block = Heading | Paragraph | Bullets | Display | Comment | Table | Figure


@dataclass(frozen=True)
class Page:
    """What a part is laid out for. `room` is the width of a display, in ems."""

    room: float
    has_figures: bool


class Part(Protocol):
    """What stands for a run of blocks, as a handout does."""

    def blocks(self, page: Page) -> Sequence[Block]: ...
