"""Turns the sides of an equation into printed links, with a decimal value at the end where that helps."""

from collections.abc import Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra.numbers import approximate
from derive.algebra.parts import Part, can_inline, expand_parts, inputs_of
from derive.algebra.rootsum import SumOverRoots, in_decimals
from derive.formal import Formal
from derive.printing.printer import Printer

# The relation before a side: True where it is only approximate.
Link = tuple[bool, str]


def links(printer: Printer, sides: Sequence[sp.Expr], noise: set[sp.Symbol], digits: int | None = None) -> list[Link]:
    """Print the sides, and then the last again in decimals if it is a number, or a number times the noise variance.

    `digits` limits those decimals, unless it would make a number that is not whole look whole.
    """
    printed: list[Link] = []
    for at, side in enumerate([*sides, *(_in_decimals(sides[-1], noise) if sides else [])]):
        text = printer(side)
        if at == len(sides) and digits:
            is_known = printed[-1][0] or text == printed[-1][1]
            text = printed[-1][1] if is_known else _shortened(printer, side, digits) or text
        if text not in [earlier for _, earlier in printed]:
            printed.append((printer.was_rounded, text))
    return printed


def _shortened(printer: Printer, value: sp.Expr, digits: int) -> str | None:
    usual, printer.digits = printer.digits, digits
    try:
        text = printer(value)
    finally:
        printer.digits = usual
    return text if "." in text and "10^" not in text else None


def _in_decimals(value: sp.Basic, noise: set[sp.Symbol]) -> list[sp.Expr]:
    if not isinstance(value, sp.Expr) or value.has(Formal, sp.oo) or value.is_Integer:
        return []
    if not inputs_of(value) - noise and not value.has(AppliedUndef):
        number, unit = value.as_independent(*noise, as_Add=False) if noise else (value, sp.S.One)
        decimal = None if number.is_Integer or unit.has(sp.Add, Part) else approximate(number)
        return [] if decimal is None else [decimal * unit]
    if value.has(SumOverRoots) and can_inline(value):
        written = in_decimals(expand_parts(value))
        return [] if written.has(SumOverRoots) else [written]
    return []
