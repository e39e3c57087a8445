"""Shares the items of a document out among slides."""

from collections.abc import Iterator
from itertools import groupby
from types import SimpleNamespace as Item

from markupsafe import Markup

_LINES = 18
# A shorter paragraph, such as "Then", only links two displays.
_LINK_WORD = 12
_APART = ("heading", "figure")


def frames_of(items: list[Item], title: Markup) -> list[Item]:
    """Each frame has the `title` of its section and its `items`. `section` is set on the first of a section."""
    frames: list[Item] = []
    section = None
    for kind, run in groupby(_groups(items), lambda group: group[0].kind if group[0].kind in _APART else ""):
        groups = list(run)
        if kind == "heading":
            title, section = groups[-1][0].text, groups[-1][0]
            continue
        for content in groups if kind else _balanced(groups):
            frames.append(Item(title=title, section=section, items=content))
            section = None
    return frames


def _balanced(groups: list[list[Item]]) -> list[list[Item]]:
    """Use the fewest slides, and fill them evenly, so that the last is not left with a line or two."""
    fewest = len(_filled(groups, _LINES))
    return next(found for most in range(1, _LINES + 1) if len(found := _filled(groups, most)) == fewest)


def _filled(groups: list[list[Item]], most: int) -> list[list[Item]]:
    slides: list[list[Item]] = []
    for group in groups:
        if not slides or sum(item.lines for item in (*slides[-1], *group)) > most:
            slides.append([])
        slides[-1] += group
    return slides


def _groups(items: list[Item]) -> Iterator[list[Item]]:
    """Keep a display on the slide of the words that lead to it, and of those that finish its paragraph."""
    group: list[Item] = []
    for item, following in zip(items, [*items[1:], None], strict=False):
        leads_on = following is not None and following.kind == "display"
        is_led = item.kind in ("display", "table", "bullets") and [last.kind for last in group[-1:]] == ["paragraph"]
        finishes = item.kind == "paragraph" and item.continues and (not leads_on or len(item.text) < _LINK_WORD)
        if group and not ((is_led or finishes) and sum(member.lines for member in (*group, item)) <= _LINES):
            yield group
            group = []
        group.append(item)
    yield from [group] * bool(group)
