"""Text that remembers where each of its characters stood in a file."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from derive.errors import Span


@dataclass(frozen=True)
class Traced:
    """`origins` holds a span for each character. What replaces a piece of text has the span of the whole piece.

    >>> Traced.of("a + bb + c", 10).sub("bb", "x")[4:5].span
    (14, 16)
    """

    text: str = ""
    origins: tuple[Span, ...] = ()

    @staticmethod
    def of(text: str, start: int = 0) -> Traced:
        return Traced(text, tuple((at, at + 1) for at in range(start, start + len(text))))

    @staticmethod
    def joined(parts: Iterable[Traced]) -> Traced:
        listed = list(parts)
        return Traced("".join(part.text for part in listed), tuple(span for part in listed for span in part.origins))

    @property
    def span(self) -> Span:
        return min(start for start, _ in self.origins), max(end for _, end in self.origins)

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, part: slice) -> Traced:
        return Traced(self.text[part], self.origins[part])

    def __add__(self, other: Traced | str) -> Traced:
        if isinstance(other, str):
            other = Traced(other, self.origins[-1:] * len(other))
        return Traced.joined((self, other))

    def standing_for(self, text: str) -> Traced:
        """Return other text in the place of this."""
        return Traced(text, (self.span,) * len(text))

    def strip(self, characters: str | None = None) -> Traced:
        return self[len(self.text) - len(self.text.lstrip(characters)) : len(self.text.rstrip(characters))]

    def sub(self, pattern: str | re.Pattern[str], new: str | Callable[[re.Match[str]], str | Traced]) -> Traced:
        """Replace each match, which must not be empty. A string is taken as it is, with no escapes."""
        parts, at = [], 0
        for found in re.finditer(pattern, self.text):
            made = new if isinstance(new, str) else new(found)
            old = self[slice(*found.span())]
            parts += [self[at : found.start()], old.standing_for(made) if isinstance(made, str) else made]
            at = found.end()
        return Traced.joined([*parts, self[at:]]) if parts else self
