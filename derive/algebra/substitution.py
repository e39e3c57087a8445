"""Puts values in for letters, where the same pieces of an expression get the same values again and again."""

from collections.abc import Mapping
from functools import lru_cache

import sympy as sp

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
    return expr.func(*(_substituted(arg, pairs) for arg in expr.args)) if expr.args else pairs[0][1]
