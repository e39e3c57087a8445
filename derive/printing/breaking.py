"""Breaks LaTeX formulas into lines that fit the page, from an estimate of their width."""

import re
from collections.abc import Iterator, Sequence

# In widths of one letter, for 11 point type and a text block of 16 cm.
LINE_WIDTH = 70
_MAX_ALIGNED_LEFT = 26
_INDENT = 4

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|.", re.DOTALL)
_WIDTHS = {
    **dict.fromkeys(("+", "-", r"\times", r"\pm"), 1.95),
    **dict.fromkeys(("=", "<", ">", r"\approx", r"\leq", r"\geq", r"\neq"), 2.2),
    **dict.fromkeys(("(", ")", "[", "]", "|", ",", ".", "'"), 0.65),
    **dict.fromkeys((" ", r"\mathrm", r"\text", r"\hat", r"\tilde", r"\bar"), 0.0),
    **dict.fromkeys((r"\bigl", r"\bigr", r"\biggl", r"\biggr"), 0.4),
    **dict.fromkeys((r"\cos", r"\sin", r"\exp", r"\log", r"\sum"), 2.5),
    **dict.fromkeys((r"\arccos", r"\arctan"), 5.0),
    **dict.fromkeys("0123456789", 0.87),
    r"\cdot": 1.2,
    r"\sqrt": 1.5,
    r"\quad": 1.8,
    r"\qquad": 3.6,
}


def width(latex: str) -> float:
    return _group_width(iter(_TOKEN.findall(latex)), 1.0)


def _group_width(tokens: Iterator[str], scale: float, single: bool = False) -> float:
    total = script = 0.0
    for token in tokens:
        if token == "}":
            break
        if token in "_^":
            # A subscript and a superscript share their space.
            size = _group_width(tokens, scale * 0.78, single=True) + 0.1
            total, script = total + max(size - script, 0), size
            continue
        script = 0.0
        if token == "{":
            total += _group_width(tokens, scale)
        elif token == r"\frac":
            total += max(_group_width(tokens, scale, single=True), _group_width(tokens, scale, single=True)) + 0.5
        else:
            total += scale * (min(_WIDTHS.get(token, 1.0), 1.4) if scale < 1 else _WIDTHS.get(token, 1.0))
        if single:
            break
    return total


def aligned_rows(equations: Sequence[tuple[str, Sequence[str], str]]) -> list[str]:
    """Return the rows of an `aligned` block. An equation is its left side, its links ("= x") and a trailing note."""
    column = max(width(left) for left, _, _ in equations)
    flush_left = column > _MAX_ALIGNED_LEFT
    room = LINE_WIDTH - (0 if flush_left else column)
    rows = []
    for left, links, note in equations:
        lines = _broken(left, room) if flush_left else [""]
        for piece in [*links, *[rf"\qquad {note}"] * bool(note)]:
            if lines == [""] or width(lines[-1]) + width(piece) <= room:
                lines[-1:] = (
                    _broken(f"{lines[-1]} {piece}".strip(), room) if lines == [""] else [f"{lines[-1]} {piece}"]
                )
            else:
                lines += _broken(rf"\quad {piece}" if flush_left else piece, room)
        rows += [f"{'' if flush_left or at else left + ' '}&{line}" for at, line in enumerate(lines)]
    return rows


def _broken(latex: str, room: float) -> list[str]:
    """Split before a + or - outside braces, and within as few brackets as the length of the line allows."""
    lines: list[str] = []
    pieces = list(_pieces(latex))
    while pieces:
        used = _INDENT if lines else 0.0
        fits: list[tuple[int, int]] = []
        for count, (text, _) in enumerate(pieces, start=1):
            used += width(text)
            if used > room and fits:
                break
            depth = pieces[count][1] if count < len(pieces) else -1
            fits.append((depth if used > room / 2 or depth < 0 else 99, -count))
        count = -min(fits)[1]
        lines.append((r"\qquad " if lines else "") + "".join(text for text, _ in pieces[:count]).strip())
        pieces = pieces[count:]
    return lines


def _pieces(latex: str) -> Iterator[tuple[str, int]]:
    """Yield the unbreakable pieces, each with the number of brackets open at its start."""
    braces = brackets = start = depth = 0
    for match in _TOKEN.finditer(latex):
        token = match.group()
        braces += (token == "{") - (token == "}")
        brackets += (token in "([") - (token in ")]")
        is_sign = latex[match.start() : match.start() + 3] in (" + ", " - ")
        if not braces and (is_sign or token == "/") and match.start() > start:
            yield latex[start : match.start()], depth
            start, depth = match.start(), brackets
    yield latex[start:], depth
