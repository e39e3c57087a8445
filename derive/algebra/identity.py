"""Deciding that an expression is zero. A yes is a proof, or says that it rests on sample points."""

import random
from enum import Enum

import sympy as sp

from derive.algebra.field import Field, TooLarge
from derive.algebra.ordering import symbol_key
from derive.algebra.parts import expand_parts, inputs_of, parts_of
from derive.algebra.rootsum import SumOverRoots

SAMPLE_POINTS = 2
_SAMPLE_RANGE = 10**9
_MAX_PROOF_TERMS = 4_000
_MAX_PROOF_PARTS = 40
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
    if modulo is not None or len(parts_of([expr])) <= _MAX_PROOF_PARTS:
        try:
            return Evidence.PROVED if _is_zero(expr, modulo) else Evidence.NONE
        except TooLarge:
            if modulo is not None:
                return Evidence.NONE
    symbols = sorted(inputs_of(expr), key=symbol_key)
    for seed in range(SAMPLE_POINTS):
        point = {s: sp.Integer(random.Random(f"{seed} {s.name}").randrange(2, _SAMPLE_RANGE)) for s in symbols}
        if not _is_zero(expr, None, point):
            return Evidence.NONE
    return Evidence.SAMPLED if symbols else Evidence.PROVED


def _is_zero(expr: sp.Expr, modulo: sp.Expr | None, point: dict[sp.Expr, sp.Expr] | None = None) -> bool:
    if expr.has(SumOverRoots, sp.cos, sp.sin):
        expr = expand_parts(expr, point)
        expr = expr.xreplace({node: node.doit() for node in expr.atoms(SumOverRoots)})
    for _ in range(_MAX_RADICAL_DEPTH):
        field = Field([expr, sp.S.One if modulo is None else modulo], max_terms=_MAX_PROOF_TERMS, open_parts=True)
        field.fix(point or {})
        for part in parts_of([expr]):
            field(part)  # In order, so that a long chain of parts does not exhaust the stack.
        ratio = field(expr)
        if not ratio or (modulo is not None and (ratio / field(modulo)).denominator == ratio.denominator):
            return True
        if not any(generator.is_Pow for generator in field.generators):
            return False
        # Rebuilding the numerator in SymPy turns each squared square root into its radicand.
        expr = field.expression(ratio.numerator)
    return False
