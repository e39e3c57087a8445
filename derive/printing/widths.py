"""Estimates how much room LaTeX takes, in ems of Computer Modern, without running TeX."""

import re
from collections.abc import Iterator

TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|.", re.DOTALL)
TEXT_CHARACTER = 0.47

_SCRIPT_SCALE = 0.8
_LETTER = 0.6
# A sign, and the space on its two sides that it has outside a subscript.
_SIGNS = {
    **dict.fromkeys(("+", "-", r"\times", r"\pm"), (0.78, 0.45)),
    **dict.fromkeys(("=", "<", ">", r"\approx", r"\leq", r"\geq", r"\neq", r"\sim", r"\to"), (0.78, 0.56)),
    r"\mid": (0.28, 0.56),
    ",": (0.28, 0.17),
}
_WIDTHS = {
    **dict.fromkeys("0123456789/", 0.5),
    **dict.fromkeys("bcejopqrs", 0.47),
    **dict.fromkeys("ilt()", 0.39),
    **dict.fromkeys("[]|.'", 0.28),
    **dict.fromkeys("ABCDEFGJLOPQRSTUVYZw", 0.79),
    **dict.fromkeys("HKNXm", 0.91),
    **dict.fromkeys(("M", "W", r"\infty", r"\quad"), 1.05),
    **dict.fromkeys((r"\theta", r"\rho", r"\epsilon", r"\varepsilon"), 0.51),
    **dict.fromkeys((r"\Gamma", r"\Delta", r"\Theta", r"\Phi", r"\Psi", r"\Omega", r"\Sigma", r"\psi"), 0.76),
    **dict.fromkeys((" ", r"\mathrm", r"\hat", r"\tilde", r"\bar", r"\dot", r"\left", r"\right"), 0.0),
    **dict.fromkeys((r"\bigl", r"\bigr"), 0.12),
    **dict.fromkeys((r"\biggl", r"\biggr"), 0.42),
    **dict.fromkeys((r"\cos", r"\sin", r"\exp", r"\log", r"\lim", r"\dots", r"\cdots"), 1.6),
    **dict.fromkeys((r"\arccos", r"\arctan"), 3.1),
    **dict.fromkeys((r"\,", r"\;"), 0.25),
    r"\sum": 1.8,
    r"\sqrt": 1.0,
    r"\qquad": 2.0,
}


def width(latex: str) -> float:
    r"""Return the width of a formula, erring on the wide side.

    >>> width(r"\frac{a + b}{c}") < width("(a + b)/c")
    True
    """
    latex = re.sub(r"\\eqref\{[^{}]*\}", "(00)", latex)
    return _group_width(iter(TOKEN.findall(latex)), 1.0)


def height(latex: str) -> float:
    """Return the height of one row of a display, in lines of text."""
    if r"\sum" in latex or re.search(r"\\frac\{[^{}]*(?:\{[^{}]*\}[^{}]*)*\\frac", latex):
        return 3.2
    return 2.4 if r"\frac" in latex or r"\bigg" in latex else 1.3


def _group_width(tokens: Iterator[str], scale: float, single: bool = False) -> float:
    total = script = 0.0
    for token in tokens:
        if token == "}":
            break
        if token in "_^":
            # A subscript and a superscript share their space.
            size = _group_width(tokens, scale * _SCRIPT_SCALE, single=True) + 0.05
            total, script = total + max(size - script, 0), size
            continue
        script = 0.0
        if token == "{":
            total += _group_width(tokens, scale)
        elif token == r"\frac":
            total += max(_group_width(tokens, scale, single=True), _group_width(tokens, scale, single=True)) + 0.3
        elif token == r"\text":
            total += scale * _text_width(tokens)
        elif token in _SIGNS:
            size, space = _SIGNS[token]
            total += scale * size + space * (scale == 1)
        else:
            total += scale * _WIDTHS.get(token, _LETTER)
        if single:
            break
    return total


def _text_width(tokens: Iterator[str]) -> float:
    depth, total = 0, 0.0
    for token in tokens:
        depth += (token == "{") - (token == "}")
        if depth <= 0:
            break
        total += 0 if token in "{}" else 0.75 if token.isupper() else TEXT_CHARACTER
    return total
