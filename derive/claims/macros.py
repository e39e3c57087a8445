r"""Expands \newcommand, \def and \DeclareMathOperator as text. Nothing is run."""

import re
from dataclasses import dataclass

from derive.errors import ArmaError
from derive.limits import MAX_NESTING, MAX_TEXT_LENGTH

_DEFINITION = re.compile(
    r"\\(?P<kind>(?:re)?newcommand|providecommand|DeclareMathOperator|def)(?![a-zA-Z])\*?\s*\{?\s*\\(?P<name>[a-zA-Z]+)\s*\}?"
    r"\s*(?:\[(?P<count>[0-9])\]\s*(?:\[(?P<default>[^\]]*)\])?|(?P<marks>(?:#[0-9])*))\s*(?=\{)"
)
_COMMAND = re.compile(r"\\\\|\\([a-zA-Z]+)")
_ARGUMENT = re.compile(r"\s*(\\[a-zA-Z]+|\\.|\S)")


@dataclass(frozen=True)
class Macro:
    body: str
    count: int = 0
    default: str | None = None


def read_macros(text: str) -> dict[str, Macro]:
    macros, text = {}, re.sub(r"(?<!\\)%.*", "", text)
    for found in _DEFINITION.finditer(text):
        body, _ = braced(text, found.end())
        if found["kind"] == "DeclareMathOperator":
            word = re.sub(r"\\(?:math|text)[a-z]*|\\[,;! ]|[{}\s]", "", body)
            body = rf"\operatorname{{{word}}}" if word.isalpha() else body
        macros[found["name"]] = Macro(body, int(found["count"] or len(found["marks"] or "") // 2), found["default"])
    return macros


def expanded(text: str, macros: dict[str, Macro], depth: int = 0) -> str:
    r"""Return `text` with every macro replaced.

    >>> expanded(r"\ev{x}", read_macros(r"\newcommand{\ev}[1]{E[#1]}"))
    'E[x]'
    """
    result, at = "", 0
    while found := _COMMAND.search(text, at):
        result, at = result + text[at : found.start()], found.end()
        macro = macros.get(found[1])
        if macro is None:
            result += found[0]
            continue
        if depth > MAX_NESTING:
            raise ArmaError(f"the macro {found[0]} expands without end")
        arguments, at = _arguments(text, at, macro)
        body = re.sub(r"#([1-9])", lambda mark: "".join(arguments[int(mark[1]) - 1 :][:1]), macro.body)  # noqa: B023
        # Spaces keep a command at either end from running into a letter.
        body = expanded(body, macros, depth + 1)
        result += " " * result[-1:].isalpha() + body + " " * (body[-1:].isalpha() and text[at : at + 1].isalpha())
        if len(result) > MAX_TEXT_LENGTH:
            raise ArmaError(f"the macros expand to more than {MAX_TEXT_LENGTH:,} characters")
    return result + text[at:]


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
