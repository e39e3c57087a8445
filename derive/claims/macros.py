r"""Expands \newcommand, \def, \let and \DeclareMathOperator as text. Nothing is run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from derive.errors import ArmaError, TooMuch
from derive.limits import MAX_NESTING, MAX_TEXT_LENGTH

DEFINITION = (
    r"\\(?:(?:re)?newcommand|providecommand|Declare(?:MathOperator|PairedDelimiter|RobustCommand)|g?def|let)"
    r"(?![a-zA-Z])"
)

_HEAD = re.compile(
    rf"(?P<kind>{DEFINITION})\*?\s*\{{?\s*\\(?P<name>[a-zA-Z]+)\s*\}}?\s*(?:\[(?P<count>[0-9])\]\s*"
    r"(?:\[(?P<default>[^\]]*)\])?|(?P<marks>(?:#[0-9])*))\s*=?\s*(?=[{\\])"
)
_COMMAND = re.compile(r"\\\\|\\([a-zA-Z]+)")
_ARGUMENT = re.compile(r"\s*(\\[a-zA-Z]+|\\.|\S)")


@dataclass(frozen=True)
class Macro:
    body: str
    count: int = 0
    default: str | None = None
    is_alias: bool = False


def read_macros(text: str, is_lenient: bool = False) -> dict[str, Macro]:
    """With `is_lenient`, a definition that is never closed is passed over."""
    macros: dict[str, Macro] = {}
    text = re.sub(r"(?<!\\)%.*", "", text)
    for found in _HEAD.finditer(text):
        try:
            read_definition(text, found.start(), macros)
        except ArmaError:
            if not is_lenient:
                raise
    return macros


def read_definition(text: str, at: int, macros: dict[str, Macro]) -> int:
    """Add the definition that starts at `at`, and return where it ends."""
    found = _HEAD.match(text, at)
    if found is None:
        raise ArmaError("this definition is not understood", source=text)
    (body, end), name, kind = braced(text, found.end()), found["name"], found["kind"][1:]
    macro = Macro(body, int(found["count"] or len(found["marks"] or "") // 2), found["default"])
    if kind == "DeclareMathOperator":
        word = re.sub(r"\\(?:math|text)[a-z]*|\\[,;! ]|[{}\s]", "", body)
        macro = Macro(rf"\operatorname{{{word}}}" if word.isalpha() else body)
    elif kind == "DeclarePairedDelimiter":
        right, end = braced(text, end)
        macro = Macro(f"{body} #1 {right}", 1)
    elif kind == "let":
        macro = macros.get(body[1:], Macro(body, is_alias=True))
    # An alias keeps the old meaning of a command, so it must not follow the new one.
    for alias in [key for key, other in macros.items() if other.is_alias and other.body == f"\\{name}"]:
        del macros[alias]
    if (kind == "let" and body in (r"\relax", r"\undefined")) or (macro.is_alias and body == f"\\{name}"):
        macros.pop(name, None)
    elif kind != "providecommand" or name not in macros:
        macros[name] = macro
    return end


def expanded(text: str, macros: dict[str, Macro]) -> str:
    r"""Return `text` with every macro replaced.

    >>> expanded(r"\ev{x}", read_macros(r"\newcommand{\ev}[1]{E[#1]}"))
    'E[x]'
    """
    return _Expansion(macros).of(text, 0)


def calls(text: str, macros: dict[str, Macro]) -> Iterator[tuple[int, int, str]]:
    """Yield the start and end of each use of a macro, with its full expansion."""
    return _Expansion(macros).calls(text, 0)


class _Expansion:
    """Counts its steps, since macros that double at each level can expand to nothing for ever."""

    def __init__(self, macros: dict[str, Macro]) -> None:
        self._macros, self._steps = macros, 0

    def of(self, text: str, depth: int) -> str:
        parts, at = [], 0
        for start, end, body in self.calls(text, depth):
            parts += [text[at:start], body]
            at = end
        return "".join([*parts, text[at:]])

    def calls(self, text: str, depth: int) -> Iterator[tuple[int, int, str]]:
        at = length = 0
        while found := _COMMAND.search(text, at):
            at, macro = found.end(), self._macros.get(found[1])
            if macro is None:
                continue
            self._steps += 1
            if depth > MAX_NESTING or self._steps > MAX_TEXT_LENGTH:
                raise TooMuch(f"the macro {found[0]} expands without end")
            arguments, at = _arguments(text, at + (text[at : at + 1] == "*" and macro.count > 0), macro)
            body = re.sub(r"#([1-9])", lambda mark: "".join(arguments[int(mark[1]) - 1 :][:1]), macro.body)  # noqa: B023
            body = body if len(body) > MAX_TEXT_LENGTH else self.of(body, depth + 1)
            length += len(body)
            if length > MAX_TEXT_LENGTH:
                raise TooMuch(f"the macros expand to more than {MAX_TEXT_LENGTH:,} characters")
            # Spaces keep a command at either end from running into a letter.
            before = " " * (body[:1].isalpha() and text[found.start() - 1 : found.start()] not in ("", " ", "_", "^"))
            yield found.start(), at, before + body + " " * (body[-1:].isalpha() and text[at : at + 1].isalpha())


def braced(text: str, at: int) -> tuple[str, int]:
    """Return the TeX argument that starts at `at`, and where it ends."""
    first = _ARGUMENT.match(text, at)
    if first is None or first[1] != "{":
        return (first[1], first.end()) if first else ("", at)
    depth = 0
    for mark in re.compile(r"\\.|[{}]").finditer(text, first.start(1)):
        depth += (mark[0] == "{") - (mark[0] == "}")
        if depth == 0:
            return text[first.end() : mark.start()], mark.end()
    raise ArmaError("this brace is never closed", source=text, span=first.span(1))


def _arguments(text: str, at: int, macro: Macro) -> tuple[list[str], int]:
    arguments = []
    if macro.default is not None:
        given = re.compile(r"\[([^\]]*)\]").match(text, at)
        arguments, at = ([given[1]], given.end()) if given else ([macro.default], at)
    while len(arguments) < macro.count:
        argument, at = braced(text, at)
        arguments.append(argument)
    return arguments, at
