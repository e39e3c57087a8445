"""Documents as a list of blocks, written as Markdown, LaTeX, HTML or PDF."""

from derive.printing.breaking import Chain
from reports.pages.blocks import Block, Bullets, Comment, Display, Figure, Heading, Page, Paragraph, Part, Table
from reports.pages.document import Document, check_destination
from reports.pages.drawing import literal
from reports.pages.prose import cite, math, prose
from reports.pages.scripts import blocks_of

__all__ = [
    "Block",
    "Bullets",
    "Chain",
    "Comment",
    "Display",
    "Document",
    "Figure",
    "Heading",
    "Page",
    "Paragraph",
    "Part",
    "Table",
    "blocks_of",
    "check_destination",
    "cite",
    "literal",
    "math",
    "prose",
]
