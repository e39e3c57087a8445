"""Lays chains of equations out in aligned rows that fit the page."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from derive.printing.widths import TOKEN, width

# In ems: a text block of 15 cm in 11 point type, less the equation's number.
LINE_WIDTH = 35.0

_WIDEST_LEFT_SHARE = 0.35
_LEAST_SHARE_BESIDE = 0.6
_COLUMN_GAP = 2.0
_SHORT_LINK = 6.0
_NEXT_FACTOR = re.compile(r"(?<=\)) (?:\\big+l)?\(")


@dataclass(frozen=True)
class Chain:
    r"""A left side and its links, such as `= x`, all in LaTeX.

    `condition` is a range such as `k \geq 1`. `reasons` go with the links, in order, and may be empty.
    """

    left: str
    links: Sequence[str] = ()
    condition: str = ""
    reasons: Sequence[str] = ()


@dataclass(frozen=True)
class Row:
    left: str
    right: str
    reason: str = ""
    opens_chain: bool = False

    def __str__(self) -> str:
        return f"{self.left} &{self.right}".strip() + (f" && {self.reason}" if self.reason else "")


def aligned_rows(chains: Sequence[Chain], room: float = LINE_WIDTH, end: str = "") -> list[Row]:
    r"""Return the rows of an `aligned` block. With an `end`, such as a full stop, commas separate the chains.

    >>> [str(row) for row in aligned_rows([Chain("a", ["= b", "= c"], "k > 0", ["", r"\text{why}"])], end=".")]
    ['a &= b', '&= c, \\qquad k > 0. && \\text{why}']
    """
    column = max(width(chain.left) for chain in chains)
    widest = max((width(link) for chain in chains for link in chain.links), default=0.0)
    is_flush = column > _WIDEST_LEFT_SHARE * room and column + widest > room
    room -= 0 if is_flush else column
    rows = _all_rows(chains, room, is_flush, end)
    beside = room - _COLUMN_GAP - max(width(row.reason) for row in rows)
    if not any(row.reason for row in rows) or max(width(row.right) for row in rows) <= beside:
        return rows
    if widest <= beside or beside >= _LEAST_SHARE_BESIDE * room:
        narrower = _all_rows(chains, beside, is_flush, end)
        if max(width(row.right) for row in narrower) <= beside:
            return narrower
    return [part for row in rows for part in _with_reason_below(row, room)]


def _all_rows(chains: Sequence[Chain], room: float, is_flush: bool, end: str) -> list[Row]:
    rows = []
    for number, chain in enumerate(chains, start=1):
        first, *rest = _rows_of(chain, room, is_flush, end if number == len(chains) else "," * bool(end))
        rows += [replace(first, opens_chain=True), *rest]
    return rows


def _with_reason_below(row: Row, room: float) -> list[Row]:
    below = Row("", rf"\qquad \text{{[}}{row.reason}\text{{]}}".replace(r"}\text{", ""))
    return [replace(row, reason=""), *[below] * (bool(row.reason) and width(below.right) <= room)]


def _rows_of(chain: Chain, room: float, is_flush: bool, end: str) -> list[Row]:
    links = list(chain.links) or [""]
    reasons = [*chain.reasons, *[""] * len(links)]
    tail = rf", \qquad {chain.condition}" if chain.condition else ""
    lead = chain.left if is_flush else ""
    fits = not any(reasons) and width(" ".join([lead, *links]) + tail + end) <= room
    rows = [Row("", line) for line in _broken(lead, room)]
    for link, reason in zip(links, reasons, strict=False):
        may_join = fits or (width(link) <= _SHORT_LINK and not reason) or (is_flush and link is links[0])
        if rows and may_join and width(f"{rows[-1].right} {link}") <= room:
            rows[-1] = Row("", f"{rows[-1].right} {link}".strip(), reason or rows[-1].reason)
        else:
            *lines, last = _broken(rf"\quad {link}" if is_flush else link, room) or [""]
            rows += [*(Row("", line) for line in lines), Row("", last, reason)]
    if tail and width(rows[-1].right + tail) > room:
        rows[-1] = replace(rows[-1], right=rows[-1].right + ",")
        rows += [Row("", line) for line in _broken(tail.removeprefix(", "), room)]
    else:
        rows[-1] = replace(rows[-1], right=rows[-1].right + tail)
    rows[-1] = replace(rows[-1], right=rows[-1].right + end)
    return rows if is_flush else [replace(rows[0], left=chain.left), *rows[1:]]


def _broken(latex: str, room: float) -> list[str]:
    """Split before a sign or a factor outside braces, and within as few brackets as the length of the line allows."""
    lines: list[str] = []
    pieces = [(text, depth, width(text)) for text, depth in _pieces(latex)] if latex else []
    while pieces:
        opening = "" if not lines else r"\qquad \times " if _NEXT_FACTOR.match(")" + pieces[0][0], 1) else r"\qquad "
        used = width(opening)
        fits: list[tuple[float, int]] = []
        for count, (_, _, size) in enumerate(pieces, start=1):
            used += size
            if used > room and fits:
                break
            depth = pieces[count][1] if count < len(pieces) else -1
            fits.append((depth if used > room / 3 or depth < 0 else 99, -count))
        count = -min(fits)[1]
        line = "".join(text for text, *_ in pieces[:count]).strip()
        lines.append(opening + (line.removeprefix(r"\quad ") if lines else line))
        pieces = pieces[count:]
    return lines


def _pieces(latex: str) -> Iterator[tuple[str, float]]:
    """Yield the unbreakable pieces, each with the cost of a break before it: the number of brackets that are open.

    A break between the items of a list costs less than any within one.
    """
    braces = brackets = bars = start = 0
    cost = 0.0
    for match in TOKEN.finditer(latex):
        token, at = match.group(), match.start()
        braces += (token == "{") - (token == "}")
        brackets += (token in "([") - (token in ")]")
        bars += token == "|" and not braces
        if braces or at == start:
            continue
        is_sign = latex.startswith((" + ", " - ", r" \text{ and", r" \quad "), at) and latex[start:at] != r"\quad"
        if is_sign or token == "/" or _NEXT_FACTOR.match(latex, at):
            yield latex[start:at], cost
            is_between = latex.startswith((r" \text{ and", r" \quad "), at)
            start, cost = at, brackets + bars % 2 + 0.5 * (not is_sign) - 0.5 * is_between
    yield latex[start:], cost
