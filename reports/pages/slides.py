"""Shares the items of a document out among slides."""

from collections.abc import Iterator
from types import SimpleNamespace as Item

from markupsafe import Markup

_LINES = 18.0


def frames_of(items: list[Item], title: Markup) -> list[Item]:
    """Each frame has the `title` of its section and its `items`. `section` is set on the first of a section."""
    frames: list[Item] = []
    section, used = None, _LINES
    for group in _groups(items):
        lines = sum(item.lines for item in group)
        if group[0].kind == "heading":
            title, section, used = group[0].text, group[0], _LINES
            continue
        if used + lines > _LINES or section or not frames:
            frames.append(Item(title=title, section=section, items=[]))
            section, used = None, 0.0
        frames[-1].items += group
        used += lines
    return frames


def _groups(items: list[Item]) -> Iterator[list[Item]]:
    """Keep a display on the slide of the words that lead to it, and of those that finish its paragraph."""
    group: list[Item] = []
    for item, following in zip(items, [*items[1:], None], strict=False):
        leads_on = following is not None and following.kind == "display"
        is_led = item.kind in ("display", "table", "bullets") and [last.kind for last in group[-1:]] == ["paragraph"]
        finishes = item.kind == "paragraph" and item.continues and not leads_on
        if group and not ((is_led or finishes) and sum(member.lines for member in (*group, item)) <= _LINES):
            yield group
            group = []
        group.append(item)
    yield from [group] * bool(group)
