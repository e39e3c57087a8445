"""Deciding that an expression is zero. A yes is a proof, or says that it rests on sample points."""

import random
from enum import Enum
from functools import lru_cache

import sympy as sp

from derive.algebra.field import Field, TooLarge
from derive.algebra.parts import Part, can_inline, expand_parts, inputs_of, parts_of
from derive.algebra.rootsum import SumOverRoots
from derive.algebra.special import with_coprime_logs

SAMPLE_POINTS = 2
_SAMPLE_RANGE = 10**9
_MAX_PROOF_TERMS = 2_000
_MAX_PROOF_PARTS = 30
_MAX_CHAIN = 60
_MAX_RADICAL_DEPTH = 4


class Evidence(Enum):
    PROVED = "proved"
    SAMPLED = "sampled"
    NONE = "none"


def vanishes(expr: sp.Expr, modulo: sp.Expr | None = None) -> Evidence:
    """Say on what evidence `expr` is zero for all values of its symbols, or wherever `modulo` is zero.

    What is too large to expand is evaluated in exact arithmetic at random points. A non-zero polynomial of degree d
    vanishes at such a point with probability at most d / 10**9.
    """
    if modulo is not None or (can_inline(expr) and len(parts_of([expr])) <= _MAX_PROOF_PARTS):
        try:
            return Evidence.PROVED if _is_zero(expr, modulo) else Evidence.NONE
        except TooLarge:
            if modulo is not None:
                return Evidence.NONE
    for seed in range(SAMPLE_POINTS):
        # In order, so that a long chain of parts does not exhaust the stack.
        earlier = parts_of([expr]) if any(part.depth > _MAX_CHAIN for part in expr.atoms(Part)) else []
        values = {symbol: _sample(symbol, seed) for symbol in (*earlier, *expr.free_symbols)}
        if not _is_zero(expr.xreplace(values), None):
            return Evidence.NONE
    return Evidence.SAMPLED if inputs_of(expr) else Evidence.PROVED


@lru_cache(maxsize=20_000)
def _sample(symbol: sp.Symbol, seed: int) -> sp.Expr:
    if isinstance(symbol, Part):
        return symbol.value.xreplace({inner: _sample(inner, seed) for inner in symbol.value.free_symbols})
    return sp.Integer(random.Random(f"{seed} {symbol}").randrange(2, _SAMPLE_RANGE))


def _is_zero(expr: sp.Expr, modulo: sp.Expr | None) -> bool:
    if expr.is_Rational:
        return expr == 0
    if expr.has(SumOverRoots, sp.cos, sp.sin):
        # Angles are expanded while they are still names: SymPy cannot split cos(3 acos(x) - atan(y)) afterwards.
        expr = expand_parts(expr.xreplace({wave: sp.expand_trig(wave) for wave in expr.atoms(sp.cos, sp.sin)}))
        expr = expr.xreplace({node: node.doit() for node in expr.atoms(SumOverRoots)})
    expr = with_coprime_logs(expr)
    for _ in range(_MAX_RADICAL_DEPTH):
        field = Field([expr, sp.S.One if modulo is None else modulo], max_terms=_MAX_PROOF_TERMS, open_parts=True)
        for part in parts_of([expr]):
            field(part)  # In order, so that a long chain of parts does not exhaust the stack.
        ratio = field(expr)
        if not ratio or (modulo is not None and (ratio / field(modulo)).denominator == ratio.denominator):
            return True
        if not any(isinstance(g, sp.Pow | sp.exp) or g is sp.I for g in field.generators):
            return False
        # Rebuilding the numerator in SymPy turns each squared square root into its radicand, and joins exponentials.
        before, expr = expr, field.expression(ratio.numerator)
        if expr == before:
            break
    return False
