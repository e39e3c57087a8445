"""Reads the ranges and conditions that stand beside a formula, or in a row of cases."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import sympy as sp

from derive.claims.nodes import PLUS_OR_MINUS
from derive.errors import ArmaError
from derive.notation.reader import Reader
from derive.notation.syntax import Dots, Group, Name, Node, Product, Statement

ORDERINGS = ("<", ">", "<=", ">=", "!=")


@dataclass
class Ranges:
    """`bounded` holds the letters whose least value is said, and `signed` those that may be negative.

    `universal` holds the letters in "for all k" or "k != 0". `helpers` gives the value of a letter that only counts
    multiples, as k does in "h = 12 k, k = 1, 2, ...".
    """

    conditions: list[sp.Basic] = field(default_factory=list)
    bounded: set[sp.Symbol] = field(default_factory=set)
    signed: set[sp.Symbol] = field(default_factory=set)
    helpers: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    universal: set[sp.Symbol] = field(default_factory=set)


def read_ranges(reader: Reader, items: Sequence[Node]) -> Ranges:
    """Read statements such as `k >= 1` and `h = 0, 1, 2, ...`, which come split at their commas."""
    ranges = Ranges()
    lists: dict[sp.Expr, list[Node]] = {}
    listed: list[Node] | None = None
    for item in items:
        item = item.sides[0] if isinstance(item, Statement) and not item.relations else item
        if isinstance(item, Statement) and is_congruence(item):
            ranges.conditions.append(_congruence(reader, item))
            ranges.signed |= sp.Tuple(*ranges.conditions[-1].atoms(sp.Abs)).free_symbols
            listed = None
            continue
        match item:
            case Statement(sides=(left, Name(text=kind, subscript=mark)), relations=("in",)) if kind in "ZN":
                letter = reader.read(left)
                ranges.bounded.add(letter)
                ranges.signed |= {letter} if kind == "Z" else set()
                ranges.conditions.append(letter >= 1 if kind == "N" and mark is None else sp.true)
            case Statement(sides=(left, Group(bracket="\\{", items=values)), relations=("in",)):
                lists.setdefault(reader.read(left), []).extend(values)
            case Statement(sides=(left, right), relations=("=",)):
                listed = lists.setdefault(reader.read(left), [])
                listed.append(right)
            case Statement() if set(item.relations) <= set(ORDERINGS):
                _add_ordering(ranges, [reader.read(side) for side in item.sides], item.relations)
                listed = None
            case Product(factors=(left, Name(text="odd" | "even" as parity))):
                ranges.conditions.append(sp.Eq(sp.Mod(reader.read(left), 2), int(parity == "odd")))
            case Name(subscript=None) if listed is None:
                ranges.universal |= reader.read(item).free_symbols
                ranges.bounded |= ranges.universal
            case _ if listed is not None and not isinstance(item, Statement):
                listed.append(item)
            case _:
                raise reader.error("cannot read this as a range or a condition", item)
    _add_lists(ranges, {subject: _values(reader, nodes) for subject, nodes in lists.items()}, reader, items)
    return ranges


def is_congruence(statement: Statement) -> bool:
    """Return whether this is about a remainder itself, and does not just hold cases that are."""
    nodes = [node for side in statement.sides for node in side.walk()]
    is_plain = statement.relations in (("=",), ("!=",)) and not any(isinstance(node, Statement) for node in nodes)
    return is_plain and any(map(_is_mod, nodes))


def _is_mod(node: Node) -> bool:
    return isinstance(node, Name) and node.text == "mod"


def _congruence(reader: Reader, statement: Statement) -> sp.Basic:
    """Read k mod 3 = 1, k = 1 mod 3 and k = 1 (mod 3)."""
    for side, other in (statement.sides, statement.sides[::-1]):
        factors = side.factors if isinstance(side, Product) else ()
        match factors:
            case (value, Group(items=(Product(factors=(word, divisor)),))) | (value, word, divisor) if _is_mod(word):
                period, gap = reader.read(divisor), reader.read(value) - reader.read(other)
                gap = -gap if side is statement.sides[1] else gap
                shift, letters = gap.as_coeff_Add()
                if period.is_Integer and period > 1 and shift.is_Integer:
                    relation = sp.Eq if statement.relations == ("=",) else sp.Ne
                    return relation(sp.Mod(letters, period), -shift % period)
    raise reader.error("cannot read this as a remainder", statement, "Write it as in k mod 3 = 1.")


def _add_ordering(ranges: Ranges, sides: list[sp.Expr], relations: Sequence[str]) -> None:
    for (left, right), relation in zip(pairwise(sides), relations, strict=True):
        if PLUS_OR_MINUS in right.free_symbols and relation == "!=":
            left, right = abs(left), right.xreplace({PLUS_OR_MINUS: 1})
        if any(side.has(sp.nan) or side.is_extended_real is False for side in (left, right)):
            raise ArmaError("a range is bounded by something that is not a real number")
        ranges.conditions.append(sp.Rel(left, right, relation))
        small, large = (left, right) if "<" in relation else (right, left)
        if relation != "!=":
            ranges.bounded |= large.free_symbols
        elif right == 0 or (left.is_Symbol and right.is_Symbol and right.name not in "pqsm"):
            ranges.bounded |= (left - right).free_symbols  # Whereas k != 12 leaves the first lag unsaid.
            ranges.universal |= left.free_symbols if right == 0 else set()
        ranges.signed |= {s for side in (left, right) for size in side.atoms(sp.Abs) for s in size.free_symbols}
        ranges.bounded |= {s for size in small.atoms(sp.Abs) for s in size.free_symbols}
        if small.is_negative or (relation != "!=" and large.is_nonpositive):
            ranges.signed |= (left - right).free_symbols
            ranges.bounded |= (left - right).free_symbols


def _values(reader: Reader, nodes: list[Node]) -> list[sp.Expr | None]:
    return [None if isinstance(node, Dots) else reader.read(node) for node in nodes]


def _add_lists(
    ranges: Ranges, lists: dict[sp.Expr, list[sp.Expr | None]], reader: Reader, items: Sequence[Node]
) -> None:
    found = {}
    for subject, values in lists.items():
        written = [value for value in values if value is not None]
        is_signed = any(value.has(PLUS_OR_MINUS) for value in written)
        size = abs(subject) if is_signed else subject
        ranges.bounded |= subject.free_symbols
        if is_signed or subject.has(sp.Abs) or values[0] is None or any(value.is_negative for value in written):
            ranges.signed |= subject.free_symbols
        values = [value if value is None else value.xreplace({PLUS_OR_MINUS: 1}) for value in values]
        counters = [other for other in lists if other != subject and written[0].has(other) and None in lists[other]]
        if counters and len(values) == 1:
            slope, shift = values[0].diff(counters[0]), values[0].xreplace({counters[0]: 0})  # type: ignore[union-attr]
            ranges.helpers[counters[0]] = (size - shift) / slope
            found[subject] = sp.Eq(sp.Mod(size - shift, slope), 0)
        elif (condition := _membership(size, values)) is not None:
            found[subject] = condition
        else:
            raise reader.error("the pattern of this list is not clear", items[0])
    ranges.conditions = [condition.xreplace(ranges.helpers) for condition in (*ranges.conditions, *found.values())]


def _membership(subject: sp.Expr, values: list[sp.Expr | None]) -> sp.Basic | None:
    if None not in values:
        return sp.Or(*(sp.Eq(subject, value) for value in values))
    if values[0] is None:
        return sp.true if values[-1] is None else None
    at = values.index(None)
    before, after = [v for v in values[:at] if v is not None], [v for v in values[at:] if v is not None]
    steps = [sp.expand(b - a) for a, b in pairwise(before)] or [sp.S.One]
    if len(set(steps)) > 1 or steps[0] == 0 or len(values) != len(before) + len(after) + 1:
        return None
    way = -1 if steps[0].is_negative else 1
    in_step = sp.true if abs(steps[0]) == 1 else sp.Eq(sp.Mod(subject - before[0], way * steps[0]), 0)
    return sp.And(way * subject >= way * before[0], in_step, *(way * subject <= way * last for last in after[-1:]))
