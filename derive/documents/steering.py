"""Obeys the comments with which an author steers the checker."""

import re
from dataclasses import dataclass, field, replace

from derive.documents.context import Context
from derive.documents.definitions import meaning_of
from derive.documents.models import Known
from derive.documents.outline import Entry
from derive.documents.pieces import Comment, Location, Note
from derive.errors import ArmaError
from derive.model import Model
from derive.notation.models import parse_values

COMMANDS = ("model", "define", "set", "observe", "ignore", "off", "on")

_OBSERVATION = re.compile(r"(skip|aggregate|difference)\s*=?\s*([0-9]{1,4})|differenced")


@dataclass
class Steering:
    context: Context
    is_off: bool = False
    _ignored: list[Comment] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._ignored = [item for item in self.context.items if isinstance(item, Comment) and item.command == "ignore"]

    def obey(self, comment: Comment) -> list[Note]:
        """Refuse a comment that cannot be obeyed, since the verdicts after it would not be the ones asked for."""
        context, argument = self.context, comment.argument
        try:
            if comment.command not in COMMANDS:
                raise ArmaError(
                    f"unknown comment arma: {comment.command}", hint=f"The comments are: {', '.join(COMMANDS)}."
                )
            if comment.command == "model":
                self._pin(Known(argument.strip("$ "), None, comment.where))
            elif comment.command == "observe":
                self._observe(argument, comment.where)
            elif comment.command == "define":
                context.definitions.add(meaning_of(argument.strip("$ "), is_lasting=True))
            elif comment.command == "set":
                context.fixed = dict(parse_values(argument))
        except ArmaError as error:
            message = f"{comment.where.source.name}, {comment.where}: {error.message}"
            raise ArmaError(message, source=error.source, span=error.span, hint=error.hint) from None
        self.is_off = comment.command == "off" or (self.is_off and comment.command != "on")
        return []

    def _pin(self, known: Known) -> None:
        scope = self.context.scope
        known.name  # noqa: B018
        scope.is_listing = False
        scope.define(known)
        scope.is_pinned = True
        self.context.definitions.turn_to(known)

    def _observe(self, text: str, where: Location) -> None:
        current = self.context.scope.current
        if current is None or _OBSERVATION.sub("", text).strip(" ,") or not text:
            raise ArmaError("observe follows a model", hint="Write it as in: observe aggregate 3, difference 1.")
        model: Model = current.model
        for found in _OBSERVATION.finditer(text):
            steps = {"skip": model.skip, "aggregate": model.aggregate, "difference": model.differenced}
            model = steps[found[1]](int(found[2])) if found[1] else model.differenced()
        self._pin(replace(current, text=f"{current.shown}; {text}", noise=None, where=where, built=model))

    def silences(self, entry: Entry, where: Location) -> bool:
        """A comment silences the line that it stands on or, if it stands alone, the next formula."""
        return self.is_off or any(self._covers(comment, entry, where) for comment in self._ignored)

    def _covers(self, comment: Comment, entry: Entry, where: Location) -> bool:
        source, (start, end) = comment.where.source, comment.where.span
        if source is not where.source:
            return False
        line, math = comment.where.line, entry.math.where
        around = source.text[source.line_starts[line - 1] : start] + source.text[end : end + 200].partition("\n")[0]
        if around.strip(" \t$") and not re.fullmatch(r"\s*\\(?:[\[\]]|(?:begin|end)\{\w+\*?\})\s*", around):
            return where.line <= line <= where.end_line
        if around.strip() or math.span[0] < start < math.span[1]:
            return math.line <= line <= math.end_line and (
                bool(around.strip()) or where.line <= line + 1 <= where.end_line
            )
        gap = source.text[end : min(math.span[0], end + 2_000)] if end <= math.span[0] <= end + 2_000 else None
        return gap is not None and "\n" not in gap.strip().lstrip("`mathM{}\n")
