"""Lists the relations of a document in order, each with the prose around it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from derive.documents import cues
from derive.documents.pieces import Comment, Heading, Location, Math, Note, Piece, Prose
from derive.documents.splitting import EQUALS, Relation, has_relation, mentions_quantity, relations_in
from derive.documents.tidying import tidied
from derive.documents.traced import Traced

_KEPT_CHARACTERS = 1_500
_MOST_WORDS_TO_A_RANGE = 5


@dataclass(eq=False)
class Entry:
    """`before` is the prose since the last formula or heading, and `lead` the sentence that runs up to the formula.

    `ranges` holds those that the prose puts beside it, the likeliest first.
    """

    relation: Relation
    math: Math
    before: str = ""
    lead: str = ""
    after: str = ""
    ranges: list[Traced] = field(default_factory=list)

    @property
    def where(self) -> Location:
        return Location(self.math.where.source, self.relation.whole.span)

    @property
    def text(self) -> str:
        return self.relation.whole.text

    @property
    def is_range(self) -> bool:
        return cues.is_range(self.text)

    @property
    def ends_sentence(self) -> bool:
        return re.search(r"(?<!\.)\.\s*$", self.math.body.text) is not None

    @property
    def is_aside(self) -> bool:
        """Whether it only gives a range, or a condition on parameters."""
        return not self.math.is_display and (self.is_range or not mentions_quantity(self.text))


Item = Entry | Heading | Comment | Note


def outline(pieces: Iterable[Piece]) -> list[Item]:
    items: list[Item] = []
    prose, lead, last = "", "", None
    for piece in _with_chains_joined(pieces):
        relations = relations_in(piece.body) if isinstance(piece, Math) else []
        if isinstance(piece, Prose) or (isinstance(piece, Math) and not relations):
            prose += piece.text if isinstance(piece, Prose) else f"${piece.body.text}$"
            continue
        if last and not last.after:
            last.after = prose[:_KEPT_CHARACTERS]
        if isinstance(piece, Math):
            before = prose[-_KEPT_CHARACTERS:]
            lead = cues.last_sentence((lead + before)[-_KEPT_CHARACTERS:])
            for relation in relations:
                items.append(last := Entry(relation, piece, before + relation.words, lead + relation.words))
                before = ""
            ends_sentence = piece.is_display and not re.search(r",\s*$", piece.body.text)
            prose, lead = "", "" if ends_sentence or piece.body.text.rstrip().endswith(".") else f"{lead} $ "
        else:
            items.append(piece)
            if isinstance(piece, Heading):
                prose, lead, last = "", "", None
    if last:
        last.after = last.after or prose[:_KEPT_CHARACTERS]
    _attach_ranges(items)
    return items


def _with_chains_joined(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """Tidy each formula, and join one that starts with an equals sign to the one before it."""
    held: Math | None = None
    between: list[Piece] = []
    for piece in pieces:
        if isinstance(piece, Math):
            piece = replace(piece, body=tidied(piece.body))
            gap = "".join(part.text for part in between if isinstance(part, Prose))
            if held and (joint := _joint(held, gap, piece)):
                where = Location(held.where.source, (held.where.span[0], piece.where.span[1]))
                held = replace(
                    held, where=where, body=held.body + joint + piece.body, labels=held.labels + piece.labels
                )
                yield from (part for part in between if isinstance(part, Comment))
                between = []
                continue
            if not has_relation(piece.body.text) and not piece.is_display:
                piece = Prose(f"${piece.body.text}$")
        if held and isinstance(piece, Prose | Comment):
            between.append(piece)
            continue
        yield from [held, *between] if held else []
        held, between = piece if isinstance(piece, Math) and piece.body.text.strip() else None, []
        yield from [] if isinstance(piece, Math) else [piece]
    yield from [held, *between] if held else []


def _joint(first: Math, gap: str, second: Math) -> str:
    """Return what joins two formulas, or nothing if they are apart."""
    if first.where.source is not second.where.source or len(first.body) > 20 * _KEPT_CHARACTERS:
        return ""
    words, start = cues.word_count(gap), second.body.text.lstrip(" \n&\\{") if second.body.text.strip() else ""
    start = second.body.text.lstrip(" \n&") if start[:1].isalpha() else start
    if gap.strip() == "=":
        return " = "
    if re.match(EQUALS, start):
        return r" \\ " * ((words < 12 and first.is_display and "$" not in gap) or words == 0)
    is_open = re.search(r"[=+-]\s*$", first.body.text) or (start[:1] == "+" and second.is_display)
    return r" \\ & " * bool(is_open and words == 0)


def _attach_ranges(items: list[Item]) -> None:
    """Give each formula the ranges that stand next to it in its sentence."""
    for at, entry in enumerate(items):
        if not isinstance(entry, Entry):
            continue
        if not entry.is_range:
            following = "" if entry.ends_sentence else cues.first_sentence(entry.after)[:30]
            typed = [*cues.ranges_in_words(following)[:1], *cues.ranges_in_words(entry.lead)[-1:]]
            entry.ranges += [entry.relation.sides[-1][-1:].standing_for(text) for text in typed]
            continue
        earlier, later = _neighbours(items, at, -1), _neighbours(items, at, 1)
        is_trailing = cues.word_count(entry.before) <= _MOST_WORDS_TO_A_RANGE and cues.is_one_sentence(entry.before)
        # In "A, and for k > 1, B" the range is that of B.
        opens = bool(later) and cues.word_count(entry.after) == 0 and (entry.after.strip() or later[0].math.is_display)
        for other in earlier if is_trailing and not (earlier and earlier[0].ends_sentence) else ():
            other.ranges.insert(
                len(other.ranges) if opens and cues.word_count(entry.before) > 1 else 0, entry.relation.whole
            )
        for other in later if cues.is_one_sentence(entry.after) and cues.word_count(entry.after) <= 20 else ():
            other.ranges.append(entry.relation.whole)
    for entry in items:
        if isinstance(entry, Entry) and cues.OTHERWISE.search(" ".join(cues.first_sentence(entry.after).split()[:3])):
            entry.ranges.clear()


def _neighbours(items: list[Item], at: int, step: int) -> list[Entry]:
    """Return the relations of the nearest formula on one side that is not itself a range or a condition."""
    found: list[Entry] = []
    for other in items[at + 1 : at + 40] if step > 0 else items[max(0, at - 40) : at][::-1]:
        if not isinstance(other, Entry) or (found and other.math is not found[0].math):
            break
        if not other.is_range and not other.is_aside:
            found.append(other)
        elif not found and not cues.is_one_sentence(other.after if step > 0 else other.before):
            break
    return found
