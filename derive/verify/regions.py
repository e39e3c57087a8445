"""Decides statements about inequalities in the parameters, by cylindrical decomposition.

The zeros of the polynomials in a statement cut the space into cells, and the statement is true or false throughout
each. So one exact point from each cell decides it. This is complete for up to two parameters whose cells all have a
rational point. Otherwise it reaches the open cells, which is enough for a statement that holds on a closed set.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, product

import sympy as sp

_MAX_SYMBOLS = 3
_MAX_DEGREE = 24
_SIMPLE_POINTS = 150


@dataclass(frozen=True)
class Decision:
    """The statement is false at `failure`, or else held in "all" `cells`, the "open" ones, or "none" were tried."""

    failure: dict[sp.Symbol, sp.Expr] | None = None
    cells: str = "none"


class _TooHard(Exception):
    pass


def decided(statement: sp.Basic) -> Decision:
    symbols, complete = sorted(statement.free_symbols, key=str), [True]
    try:
        # Beyond two parameters the cells take long to find, and most wrong statements fail at a simple point.
        for point in _simple_points(symbols) if len(symbols) > 2 else ():
            if _truth(statement, point) is sp.false:
                return Decision(point)
        polynomials = _boundaries(statement, symbols)
        failures = [point for point in _cells(polynomials, symbols, complete) if _truth(statement, point) is sp.false]
    except (_TooHard, sp.PolynomialError):
        return Decision()
    if failures:
        return Decision(min(failures, key=lambda point: sum(abs(x.p) + x.q for x in point.values())))
    return Decision(None, "all" if complete[0] and len(symbols) <= 2 else "open")


def _simple_points(symbols: Sequence[sp.Symbol]) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    draw = random.Random(0)
    for number in range(_SIMPLE_POINTS):
        reach = (6, 9, 15)[number % 3]
        yield {symbol: sp.Rational(draw.choice([-1, 1]) * draw.randint(1, reach), 10) for symbol in symbols}


def _truth(statement: sp.Basic, point: dict[sp.Symbol, sp.Expr]) -> sp.Basic:
    try:
        value = statement.xreplace(point)
    except TypeError:
        return sp.true  # A side divides by zero here, so nothing is claimed.
    if value not in (sp.true, sp.false):
        raise _TooHard
    return value


def _boundaries(statement: sp.Basic, symbols: Sequence[sp.Symbol]) -> set[sp.Expr]:
    if len(symbols) > _MAX_SYMBOLS:
        raise _TooHard
    found: set[sp.Expr] = set()
    for relation in statement.atoms(sp.Rel):
        gap = relation.lhs - relation.rhs
        sizes = sorted(gap.atoms(sp.Abs), key=str)
        if any(size.args[0].has(sp.Abs) for size in sizes) or len(sizes) > 3:
            raise _TooHard
        forms = [
            gap.xreplace({x: s * x.args[0] for x, s in zip(sizes, signs, strict=True)})
            for signs in product((1, -1), repeat=len(sizes))
        ]
        found |= {
            side for form in (*forms, *(size.args[0] for size in sizes)) for side in sp.fraction(sp.together(form))
        }
    return _factors(found, symbols)


def _factors(polynomials: set[sp.Expr], symbols: Sequence[sp.Symbol]) -> set[sp.Expr]:
    found = set()
    for polynomial in (p for p in polynomials if p.free_symbols):
        exact = sp.Poly(polynomial, *symbols)
        if exact.total_degree() > _MAX_DEGREE or not (exact.domain.is_ZZ or exact.domain.is_QQ):
            raise _TooHard
        found |= {factor.as_expr() for factor, _ in exact.factor_list()[1]}
    return found


def _cells(
    polynomials: set[sp.Expr], symbols: Sequence[sp.Symbol], complete: list[bool]
) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    if not symbols:
        yield {}
        return
    *lower, last = symbols
    own = sorted((p for p in polynomials if p.has(last)), key=str)
    projected = (polynomials - set(own)) | {c for p in own for c in sp.Poly(p, last).coeffs()} if lower else set()
    if lower:
        projected |= {sp.discriminant(p, last) for p in own} | {
            sp.resultant(p, q, last) for p, q in combinations(own, 2)
        }
    for base in _cells(_factors(projected, lower), lower, complete):
        fibre = sp.Mul(*_factors({p.xreplace(base).expand() for p in own}, [last]))
        yield from (base | {last: value} for value in _line(sp.Poly(fibre, last), complete))


def _line(polynomial: sp.Poly, complete: list[bool]) -> list[sp.Expr]:
    """Return the rational roots, and a simple number in each gap between the real roots."""
    rational = [root for root in polynomial.ground_roots() if root.is_Rational]
    width = sp.Rational(1, 1_000)
    while True:
        edges = [interval for interval, _ in polynomial.intervals(eps=width)] if polynomial.degree() > 0 else []
        if all(a[1] < b[0] for a, b in pairwise(edges)):
            break
        width /= 1_000
    complete[0] &= len(edges) == len(rational)
    if not edges:
        return [sp.S.Half]
    gaps = [
        (edges[0][0] - 2, edges[0][0]),
        *((a[1], b[0]) for a, b in pairwise(edges)),
        (edges[-1][1], edges[-1][1] + 2),
    ]
    return [_simple_between(low, high) for low, high in gaps] + rational


def _simple_between(low: sp.Rational, high: sp.Rational) -> sp.Rational:
    scale = 1
    while not low < (value := sp.Rational(sp.floor((low + high) / 2 * scale + sp.S.Half), scale)) < high:
        scale = {1: 2, 2: 10}.get(scale, scale * 10)
    return value
