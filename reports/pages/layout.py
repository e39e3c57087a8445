"""Numbers the blocks, fits them to the page, and hands them to a format's template as items."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from types import SimpleNamespace as Item

from markupsafe import Markup

from derive.printing.breaking import Row, aligned_rows
from derive.printing.widths import height, width
from reports.pages.blocks import Block, Bullets, Comment, Display, Figure, Heading, Paragraph, Table
from reports.pages.drawing import drawn
from reports.pages.formats import Format, Fragment, Slides, Target
from reports.pages.prose import plain, spans

# In ems. A line of text is wider than a display, which leaves room for its number.
_NUMBER_ROOM = 3.5
_BOX_ROOM = 1.0
_COLUMN_GAP = 1.3
_CITATION = 3.0
_ROW_HEIGHT = 1.3
_MAX_TABLE_ROWS = 26


def items_of(blocks: Sequence[Block], form: Format, words: Mapping[str, str]) -> list[Item]:
    """Each item has its `kind`, its height in `lines`, and the fields that docs/templates.md lists."""
    targets = _targets(blocks, form, words)
    form.targets = {getattr(blocks[at], "label", ""): target for at, target in targets.items()}
    sections = [0, 0, 0]
    items: list[Item] = []
    for at, block in enumerate(blocks):
        match block:
            case Heading():
                items.append(_heading(block, form, sections))
            case Paragraph():
                text, lines = form.text(block.text), _lines(block.text, form)
                items.append(Item(kind="paragraph", text=text, continues=block.continues, lines=lines))
            case Bullets():
                lines = sum(_lines(text, form) for text in block.items)
                items.append(Item(kind="bullets", texts=list(map(form.text, block.items)), lines=lines))
            case Display():
                items += _displays(block, form, targets.get(at))
            case Comment():
                text = Markup(" ".join(block.text.replace("--", "- -").split()))
                items.append(Item(kind="comment", text=text, lines=0.0))
            case Table():
                items += _tables(block, form, targets.get(at))
            case Figure():
                items.append(_figure(block, form, targets[at]))
    return items


def texts_of(block: Block) -> list[object]:
    match block:
        case Heading() | Paragraph():
            return [block.text]
        case Bullets():
            return list(block.items)
        case Display():
            return [reason for chain in block.chains for reason in chain.reasons]
        case Table():
            return [block.caption, *block.header, *(cell for row in block.rows for cell in row)]
    return [block.caption] if isinstance(block, Figure) else []


def _targets(blocks: Sequence[Block], form: Format, words: Mapping[str, str]) -> dict[int, Target]:
    texts = [text for block in blocks for text in texts_of(block)]
    cited = {span.content for text in texts for span in spans(text) if span.kind == "cite"}
    # Several fragments may go into one book, so each has labels of its own.
    content = repr([texts, [block for block in blocks if isinstance(block, Display)]])
    prefix = f"{hashlib.sha256(content.encode(errors='replace')).hexdigest()[:6]}:" * isinstance(form, Fragment)
    counts: Counter[str] = Counter()
    targets = {}
    for at, block in enumerate(blocks):
        if isinstance(block, Display) and (block.is_key or block.numbered or block.label in cited):
            kind, word = "eq", ""
        elif isinstance(block, Table) and (block.caption or block.label in cited):
            kind, word = "tab", words["table"]
        elif isinstance(block, Figure):
            kind, word = "fig", words["figure"]
        else:
            continue
        counts[kind] += 1
        targets[at] = Target(counts[kind], f"{kind}:{prefix}{counts[kind]}", word)
    return targets


def _heading(block: Heading, form: Format, sections: list[int]) -> Item:
    if block.numbered:
        sections[block.level - 1 :] = [sections[block.level - 1] + 1, *[0] * (len(sections) - block.level)]
    number = ".".join(map(str, sections[: block.level])) if block.numbered else ""
    text = form.text(block.text)
    return Item(kind="heading", text=text, level=block.level, number=number, new_page=block.new_page, lines=2.0)


def _displays(block: Display, form: Format, target: Target | None) -> Iterator[Item]:
    chains = [replace(chain, reasons=[form.reason(reason) for reason in chain.reasons]) for chain in block.chains]
    rows = aligned_rows(chains, form.room - _BOX_ROOM * block.is_key, block.end)
    pieces = _cut(rows, form.max_lines) if isinstance(form, Slides) else [rows]
    for piece in pieces:
        lines = sum(height(str(row)) for row in piece) + 1.4
        is_long = lines > form.max_lines + 1.4
        is_aligned = len(piece) > 1 or bool(piece[0].reason)
        written = [str(row) if is_aligned else f"{row.left} {row.right}".strip() for row in piece]
        yield Item(
            kind="display",
            rows=list(map(Markup, written)),
            is_aligned=is_aligned,
            is_long=is_long,
            is_key=block.is_key and not is_long,
            target=target if piece is pieces[-1] else None,
            lines=lines,
        )


def _cut(rows: list[Row], max_lines: float) -> list[list[Row]]:
    """Cut a display into pieces of limited height, between two of its chains where that can be done."""
    pieces: list[list[Row]] = [[]]
    for row in rows:
        pieces[-1].append(row)
        if sum(height(str(row)) for row in pieces[-1]) > max_lines:
            starts = [at for at, row in enumerate(pieces[-1]) if row.opens_chain and at]
            at = starts[-1] if starts else len(pieces[-1]) - 1
            pieces[-1:] = [pieces[-1][:at], pieces[-1][at:]]
    return pieces


def _tables(block: Table, form: Format, target: Target | None) -> Iterator[Item]:
    align = block.align or "l" + "r" * (len(block.header) - 1)
    natural = [max(map(text_width, column)) for column in zip(block.header, *block.rows, strict=True)]
    widths = _shared_out(natural, form.room + _NUMBER_ROOM - _COLUMN_GAP * len(natural))
    columns = [
        Item(align=side, width=round(given, 1) if given < wanted else None)
        for side, wanted, given in zip(align, natural, widths, strict=True)
    ]
    limit = (
        form.max_lines if isinstance(form, Slides) else _MAX_TABLE_ROWS if isinstance(form, Fragment) else float("inf")
    )
    pieces: list[Item] = []
    for row in block.rows or [()]:
        lines = max((1 + text_width(cell) // (size + 0.01) for cell, size in zip(row, widths, strict=False)), default=0)
        lines *= _ROW_HEIGHT if isinstance(form, Slides) else 1
        if not pieces or pieces[-1].lines + lines > limit + 3:
            header = [form.text(cell, in_table=True) for cell in block.header]
            caption, number = (form.text(block.caption), target) if not pieces else (Markup(), None)
            used = 3 + (_lines(block.caption, form) if caption else 0)
            pieces.append(
                Item(kind="table", header=header, rows=[], columns=columns, caption=caption, target=number, lines=used)
            )
        pieces[-1].rows += [[form.text(cell, in_table=True) for cell in row]] * bool(row)
        pieces[-1].lines += lines
    yield from pieces


def _shared_out(wanted: list[float], room: float) -> list[float]:
    """Give narrow columns what they want, and the others equal shares of the rest."""
    for count, size in enumerate(sorted(wanted)):
        share = room / (len(wanted) - count)
        if size > share:
            return [min(size, share) for size in wanted]
        room -= size
    return wanted


def _figure(block: Figure, form: Format, target: Target) -> Item:
    return Item(
        kind="figure",
        source=Markup(form.source_of(block.label, drawn(block, form.picture))),
        caption=form.text(block.caption),
        alt=form.text(plain(block.alt)),
        target=target,
        inches=block.size[0],
        share=round(min(1.0, block.size[0] / 5.9), 2),
        lines=float("inf"),
    )


def text_width(text: object) -> float:
    total = 0.0
    for span in spans(text):
        if span.kind == "text":
            total += sum(map(_character_width, span.content))
        else:
            total += width(span.content) if span.kind == "math" else _CITATION * (span.kind == "cite")
    return total


def _character_width(character: str) -> float:
    if character in " fijlrst.,:;()-":
        return 0.37
    return 0.8 if character.isupper() or character in "mw%&" else 0.55 if character.isascii() else 0.7


def _lines(text: object, form: Format) -> float:
    return 1.5 + text_width(text) // (form.room + _NUMBER_ROOM)
