"""The syntax tree. It records what was written, and where; it gives no letter a meaning."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields

from derive.errors import Span


@dataclass(frozen=True)
class Node:
    span: Span

    def walk(self) -> Iterator[Node]:
        """Yield this node and all below it, from left to right."""
        yield self
        for field in fields(self):
            value = getattr(self, field.name)
            for child in value if isinstance(value, tuple) else (value,):
                if isinstance(child, Node):
                    yield from child.walk()


@dataclass(frozen=True)
class Number(Node):
    text: str


@dataclass(frozen=True)
class Dots(Node):
    pass


@dataclass(frozen=True)
class Name(Node):
    text: str
    subscript: Node | None = None
    accent: str = ""

    @property
    def spelled(self) -> str:
        """The letter with its accent, as in ztilde."""
        return self.text + self.accent


@dataclass(frozen=True)
class Power(Node):
    base: Node
    exponent: Node


@dataclass(frozen=True)
class Group(Node):
    """Brackets around a list, with what follows a conditioning bar."""

    bracket: str
    items: tuple[Node, ...]
    given: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Bars(Node):
    inner: Node


@dataclass(frozen=True)
class Product(Node):
    """Factors side by side. `operators[i]` stands before `factors[i]`, and is "*", "/" or nothing."""

    factors: tuple[Node, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class Sum(Node):
    terms: tuple[Node, ...]
    signs: tuple[int, ...]


@dataclass(frozen=True)
class Statement(Node):
    sides: tuple[Node, ...]
    relations: tuple[str, ...]
