"""Puts values in for letters, where the same pieces of an expression get the same values again and again."""

from collections.abc import Mapping
from functools import lru_cache

import sympy as sp

from derive.errors import ArmaError

_MAX_POWER_BITS = 5_000_000

Pairs = tuple[tuple[sp.Symbol, sp.Expr], ...]


def substituted(expr: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """Do what `xreplace` does for letters, but only once for each piece and the values that matter to it."""
    return _substituted(expr, tuple(values.items()))


def _substituted(expr: sp.Basic, pairs: Pairs) -> sp.Basic:
    letters = _letters(expr)
    own = tuple(pair for pair in pairs if pair[0] in letters)
    return _rebuilt(expr, own) if own else expr


@lru_cache(maxsize=20_000)
def _letters(expr: sp.Basic) -> frozenset[sp.Basic]:
    return frozenset().union(*map(_letters, expr.args)) if expr.args else frozenset([expr] * expr.is_Symbol)


@lru_cache(maxsize=20_000)
def _rebuilt(expr: sp.Basic, pairs: Pairs) -> sp.Basic:
    if not expr.args:
        return pairs[0][1]
    args = [_substituted(arg, pairs) for arg in expr.args]
    # A huge power is one step for Python, so no time budget could stop it.
    if expr.is_Pow and args[1].is_Rational and abs(args[1].p) > 4 and _bits(args[0]) * abs(args[1]) > _MAX_POWER_BITS:
        raise ArmaError("a power in it is too large to work out")
    return expr.func(*args)


def _bits(base: sp.Basic) -> int:
    return max([0, *(max(abs(n.p), n.q).bit_length() - 1 for n in base.atoms(sp.Rational))])
