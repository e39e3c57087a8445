"""Turns arithmetic into a Python function with no loops, by running it once on numbers that write it down.

The source holds operators, numbers and names of our own, and nothing from a user.
"""

import re
from collections.abc import Callable
from typing import Any

_NAME = re.compile(r"x\d+")


class Traced:
    """Stands for the result of a line of source."""

    def __init__(self, lines: list[str], value: str) -> None:
        self.lines, self.name = lines, f"x{len(lines)}"
        lines.append(f"    {self.name} = {value}")

    def __repr__(self) -> str:
        return self.name

    def __abs__(self) -> "Traced":
        return Traced(self.lines, f"abs({self})")

    def __neg__(self) -> "Traced":
        return Traced(self.lines, f"-{self}")

    def _with(self, left: Any, operator: str, right: Any) -> Any:
        if operator == "*" and 0 in (left, right):
            return 0
        if operator in ("+", "*") and (neutral := int(operator == "*")) in (left, right):
            return right if left == neutral else left
        return Traced(self.lines, f"{left} {operator} {right}")


for _word, _operator in {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "pow": "**"}.items():
    setattr(Traced, f"__{_word}__", lambda self, other, sign=_operator: self._with(self, sign, other))
    setattr(Traced, f"__r{_word}__", lambda self, other, sign=_operator: self._with(other, sign, self))


def written(arity: int, compute: Callable[[list[Any]], Any]) -> Callable[..., Any]:
    """Return a function of that many floats, which gives what `compute` gives: nested lists and tuples of numbers."""
    lines: list[str] = []
    results = repr(compute([Traced(lines, f"a{n}") for n in range(arity)]))
    used, needed = set(_NAME.findall(results)), []
    for line in reversed(lines):
        name, *operands = _NAME.findall(line)
        if name in used:
            used.update(operands)
            needed.append(line)
    scope: dict[str, Any] = {"inf": float("inf"), "nan": float("nan")}
    arguments = ", ".join(f"a{n}" for n in range(arity))
    exec("\n".join([f"def f({arguments}):", *needed[::-1], f"    return {results}"]), scope)
    return scope["f"]
