"""Rational functions in the form that a textbook prints.

Numerator and denominator are factored, and each factor's first term (its constant, where it has one) is made
positive. Factors whose product is no longer than they are get multiplied back, so 1 - phi**2 stays in one piece.
"""

from itertools import combinations

import sympy as sp

from derive.algebra.field import Field, Polynomial, Ratio, TooLarge, rational

# Factoring anything longer takes time and never gives something readable.
_MAX_FACTORED_TERMS = 600
_MAX_FACTORED_DEGREE = 1_500

_Factors = list[tuple[Polynomial, int]]


def textbook(ratio: Ratio, max_terms: int | None = None) -> sp.Expr:
    """Return `ratio` as a SymPy expression. Raise `TooLarge` if it would have more than `max_terms` terms.

    >>> a = sp.Symbol("a")
    >>> textbook(Field([a])(-a / (a**2 - 1)))
    a/(1 - a**2)
    """
    if not ratio:
        return sp.S.Zero
    top_constant, top = _factor(ratio.numerator)
    bottom_constant, bottom = _factor(ratio.denominator)
    if max_terms is not None and sum(len(factor) for factor, _ in top + bottom) > max_terms:
        raise TooLarge
    constant = top_constant / bottom_constant
    if not bottom and len(top) == 1 and top[0][1] == 1:
        return ratio.expression()
    factors = top + [(factor, -power) for factor, power in bottom]
    return sp.Mul(constant, *(ratio.field.expression(factor) ** power for factor, power in factors))


def tidy(expr: sp.Expr) -> sp.Expr:
    """Return `expr` in textbook form, or as it is if that would be too large."""
    try:
        return textbook(Field([expr])(expr))
    except TooLarge:
        return expr


def _factor(polynomial: Polynomial) -> tuple[sp.Rational, _Factors]:
    if polynomial.is_constant():
        return rational(polynomial.leading_coefficient()), []
    degree = (polynomial / polynomial.term_content()).total_degree()
    if len(polynomial) > _MAX_FACTORED_TERMS or degree > _MAX_FACTORED_DEGREE:
        return sp.S.One, [(polynomial, 1)]
    constant, found = polynomial.factor()
    factors = []
    for factor, power in found:
        _, first = min(factor.terms(), key=lambda term: (sum(term[0]), [-n for n in term[0]]))
        sign = -1 if first < 0 else 1
        constant *= sign**power
        factors.append((factor * sign, int(power)))
    return rational(constant), _merge_short_products(factors)


def _merge_short_products(factors: _Factors) -> _Factors:
    for (i, (left, m)), (j, (right, n)) in combinations(enumerate(factors), 2):
        if min(len(left), len(right)) > 1 and len(left * right) <= max(len(left), len(right)):
            shared = min(m, n)
            rest = [factor for at, factor in enumerate(factors) if at not in (i, j)]
            rest += [(left * right, shared), (left, m - shared), (right, n - shared)]
            return _merge_short_products([(factor, power) for factor, power in rest if power])
    return factors
