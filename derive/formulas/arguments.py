"""Checks lags and horizons, and picks between a given and a general one."""

from collections.abc import Callable

import sympy as sp

from derive.algebra.field import TooLarge
from derive.errors import ArmaError
from derive.limits import MAX_LAG
from derive.theory.formula import Formula


def term(given: Callable[[int], sp.Expr], general: Callable[[sp.Expr], Formula], index: sp.Expr) -> Formula:
    number = whole_number(index)
    if number is not None:
        try:
            return Formula(given(number))
        except TooLarge:
            pass  # Far along a symbolic recursion, the closed form is the only short one.
    return general(index)


def whole_number(index: sp.Expr) -> int | None:
    """Return the index as an integer, or None if it is general."""
    if index.free_symbols:
        return None
    if not index.is_Integer:
        raise ArmaError(f"a lag or horizon must be a whole number or a letter, not {index}")
    if abs(index) > MAX_LAG:
        raise ArmaError(f"lags and horizons go up to {MAX_LAG:,}", hint="A letter, as in rho(k), gives every lag.")
    return int(index)


def checked_horizon(horizon: sp.Expr) -> sp.Expr:
    if horizon.is_negative:
        raise ArmaError(f"a forecast horizon cannot be negative, as {horizon} is")
    return horizon


def direction(distance: sp.Expr) -> int | None:
    """Return the sign of a distance between dates, in which letters count forwards. None if they pull both ways."""
    slopes = [distance.diff(symbol) for symbol in distance.free_symbols] or [distance]
    if all(slope.is_positive for slope in slopes):
        return 1
    return 0 if distance == 0 else -1 if all(slope.is_negative for slope in slopes) else None


def in_order(rule: Callable[[sp.Expr, sp.Expr], Formula], first: sp.Expr, second: sp.Expr) -> Formula:
    """Return rule(the smaller index, the gap to the larger), for a quantity that is symmetric in the two."""
    gap = second - first
    way = direction(gap)
    if way is not None and (gap.is_number or not (first.is_number or second.is_number)):
        return rule(first, gap).provided(gap >= 0) if way >= 0 else rule(second, -gap).provided(-gap >= 0)
    rising, falling = rule(first, gap), rule(second, -gap)
    return Formula(sp.Piecewise((rising.expr, first <= second), (falling.expr, True))).resting_on(rising, falling)
