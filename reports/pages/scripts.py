"""Turns what a wording template writes into blocks.

A blank line ends a paragraph, `# ` starts a heading, and `- ` starts an item of a list. A block that the template
prints, as in `<< table >>`, stands where it is printed. A stop or comma straight after a display goes into it.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import get_args

from markupsafe import Markup

from reports.pages.blocks import Block, Bullets, Display, Heading, Paragraph
from reports.rendering import Templates

# Escaping takes control characters out of a value, so no text can imitate this.
_MARK = "\x02"


class Script:
    """Keeps the blocks that a template has placed, until its output is read."""

    def __init__(self) -> None:
        self._placed: list[Sequence[Block]] = []

    def place(self, *blocks: Block) -> Markup:
        self._placed.append(blocks)
        return Markup(f"{_MARK}{len(self._placed) - 1}{_MARK}")

    def read(self, output: str) -> list[Block]:
        blocks: list[Block] = []
        for passage in re.split(r"\n\s*\n", str(output)):
            continues = False
            for at, piece in enumerate(re.split(rf"{_MARK}(\d+){_MARK}", passage)):
                if blocks and isinstance(blocks[-1], Display) and continues and piece.startswith((".", ",", ";")):
                    blocks[-1], piece = replace(blocks[-1], end=piece[0]), piece[1:]
                found = self._placed[int(piece)] if at % 2 else list(_written(piece.strip(), continues))
                blocks += found
                continues |= bool(found)
        return blocks


def _written(text: str, continues: bool) -> Iterator[Block]:
    if heading := re.match(r"(#{1,3}) (.*)", text):
        yield Heading(Markup(heading[2]), len(heading[1]))
        yield from _written(text[heading.end() :].strip(), False)
    elif text.startswith("- "):
        yield Bullets([Markup(item) for item in re.split(r"\n\s*- ", text[2:])])
    elif text:
        yield Paragraph(Markup(text), continues)


def blocks_of(template: str, templates: Templates | None = None, /, **context: object) -> list[Block]:
    """Render a template of prose. It can print any block of its context, and those in a list with `place(*blocks)`."""
    script, templates = Script(), templates or Templates()
    placed = {name: script.place(value) for name, value in context.items() if isinstance(value, get_args(Block))}
    with templates.faults_reported():
        output = templates.environment("prose").get_template(template).render(context | placed, place=script.place)
    return script.read(output)
