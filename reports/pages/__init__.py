"""Documents as a list of blocks, written as Markdown, LaTeX, HTML or PDF."""

from derive.printing.breaking import Chain
from reports.pages.blocks import Block, Bullets, Display, Figure, Heading, Paragraph, Part, Table
from reports.pages.document import Document, check_destination
from reports.pages.drawing import literal
from reports.pages.prose import cite, math, prose
from reports.pages.scripts import blocks_of

__all__ = [
    "Block",
    "Bullets",
    "Chain",
    "Display",
    "Document",
    "Figure",
    "Heading",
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
