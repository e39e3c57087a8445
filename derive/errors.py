"""The exception that every refusal raises."""

Span = tuple[int, int]

_EXCERPT_WIDTH = 100


class ArmaError(ValueError):
    """Input that cannot be answered: the cause, where it stands in the user's text, and what to do.

    >>> print(ArmaError("unknown letter", source="a + q", span=(4, 5), hint="Did you mean b?"))
    unknown letter
      a + q
          ^
      Did you mean b?
    """

    def __init__(self, message: str, *, source: str = "", span: Span | None = None, hint: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.source = source
        self.span = span
        self.hint = hint

    def __str__(self) -> str:
        details = [*self._excerpt(), self.hint]
        return "\n  ".join([self.message, *filter(None, details)])

    def _excerpt(self) -> list[str]:
        if not self.source:
            return []
        start, end = self.span or (0, 0)
        first = max(0, start - _EXCERPT_WIDTH // 2) if len(self.source) > _EXCERPT_WIDTH else 0
        line = "".join(c if c.isprintable() else " " for c in self.source[first : first + _EXCERPT_WIDTH])
        if self.span is None:
            return [line]
        return [line, " " * (start - first) + "^" * max(1, min(end - first, len(line)) - (start - first))]


class TooMuch(ArmaError):
    """Input past a limit of size. It is refused, where other trouble would leave a claim undecided."""


class UnknownSymbol(ArmaError):
    """A formula uses a letter that has no meaning under its model."""


class NotStationary(ArmaError):
    """A quantity was asked for that only a stationary model has."""

    def __init__(self, quantity: str, cause: str, *, hint: str = "") -> None:
        super().__init__(f"the model is not stationary, so it has no {quantity}: {cause}", hint=hint)

    def __reduce__(self) -> tuple[type, tuple[str], dict[str, object]]:
        return ArmaError, (self.message,), vars(self)
