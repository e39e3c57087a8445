"""Finds the row of a piecewise formula that a counterexample falls in."""

from collections.abc import Mapping
from contextlib import suppress

import sympy as sp

from derive.claims.ranges import read_ranges
from derive.documents.drafts import Draft
from derive.errors import ArmaError, Span
from derive.notation.reader import Reader
from derive.notation.syntax import Group, Name, Node, Product
from derive.verify.checking import UNWORKABLE


def wrong_case(draft: Draft, link: Span, values: Mapping[str, float | None]) -> Span | None:
    """Return the place of the first row whose condition the values meet, if the link ends in nothing but cases."""
    side = next((side for side in draft.tree.sides if side.span[1] == link[1]), None) if draft.tree else None
    with suppress(ArmaError, *UNWORKABLE):
        point = {sp.Symbol(name): sp.Rational(value) for name, value in values.items() if value is not None}
        for row in _rows(side):
            when = row.items[1:]
            is_rest = isinstance(when[0], Name) and when[0].text in ("otherwise", "else")
            conditions = () if is_rest else read_ranges(Reader(draft.chain.text), when).conditions
            if bool(sp.And(*conditions).subs(point)):
                return row.items[0].span
    return None


def _rows(side: Node | None) -> list[Group]:
    match side:
        case Product(factors=(Name(text="cases"), Group(items=rows))):
            return [row for row in rows if isinstance(row, Group) and len(row.items) > 1]
    return []
