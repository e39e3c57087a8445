"""Whether every root of a lag polynomial lies outside the unit circle: decided for numbers, stated for symbols.

The conditions are Jury's. Each irreducible factor is treated alone, so a product gives the conditions of its parts.
"""

from collections.abc import Sequence
from itertools import pairwise

import sympy as sp

from derive.algebra.field import Field, Ratio, TooLarge, complex_roots
from derive.algebra.numbers import DIGITS, sign
from derive.algebra.polynomials import Coefficients, irreducible_factors, spacing
from derive.algebra.textbook import textbook
from derive.theory.lags import all_numbers, ar_coefficients
from derive.theory.levinson import staged_step_down, step_down

Conditions = tuple[sp.Basic, ...]

_MAX_EXPANDED_SYMBOLS = 6
_MAX_PRINTED_TERMS = 25


def is_stable(polynomial: Sequence[sp.Expr]) -> bool:
    """Decide exactly, for coefficients that are numbers."""
    ar = _without_gaps(polynomial)
    field = Field(ar)
    return all(sign((1 - row[-1] * row[-1]).expression()) > 0 for row in step_down(field.all(ar)))


def stability_conditions(polynomial: Coefficients, letter: str = "a") -> Conditions:
    """Return inequalities that hold together just when the polynomial is stable: none if it is, `false` if it is not.

    >>> a, b = sp.symbols("a b")
    >>> stability_conditions((sp.S.One, -a, -b))
    (a + b < 1, -a + b < 1, Abs(b) < 1)
    """
    conditions: list[sp.Basic] = []
    for factor, _ in irreducible_factors(polynomial[:: spacing(polynomial)]):
        if all_numbers(factor):
            conditions.append(sp.S(is_stable(factor)))
        else:
            conditions.extend(_jury(_without_gaps(factor), letter))
    if sp.false in conditions or not (is_stable_at_zero(polynomial) or _may_be_stable(polynomial)):
        return (sp.false,)
    return tuple(dict.fromkeys(condition for condition in conditions if condition is not sp.true))


def is_stable_at_zero(polynomial: Sequence[sp.Expr]) -> bool:
    """Return whether zero for every symbol makes the polynomial stable: a quick way to see that it can be."""
    zero = {symbol: sp.S.Zero for c in polynomial for symbol in c.free_symbols}
    trial = [c.xreplace(zero) for c in polynomial]
    return bool(zero) and all(c.is_Rational for c in trial) and is_stable(trial)


def _without_gaps(polynomial: Sequence[sp.Expr]) -> Coefficients:
    return ar_coefficients(polynomial[:: spacing(polynomial)])


def _jury(ar: Coefficients, letter: str) -> list[sp.Basic]:
    last = abs(ar[-1]) < 1
    if len(ar) == 1:
        return [last]
    at_one, at_minus_one = sp.Add(*ar), sp.Add(*(c * (-1) ** lag for lag, c in enumerate(ar, start=1)))
    try:
        inner = _inner_conditions(ar)
    except TooLarge:
        inner = [abs(row[-1]) < 1 for row in staged_step_down(ar, letter)[1:-1]]
    return [_below_one(at_one), _below_one(at_minus_one), last, *inner]


def _below_one(expr: sp.Expr) -> sp.Basic:
    constant, rest = expr.as_coeff_Add()
    return rest < 1 - constant


def _inner_conditions(ar: Coefficients) -> list[sp.Basic]:
    """Return |kappa_m| < 1 for m = p-1, ..., 2, each times a determinant that the earlier ones make positive."""
    field = Field(ar, max_terms=20 * _MAX_PRINTED_TERMS)
    if len(field.generators) > _MAX_EXPANDED_SYMBOLS:
        raise TooLarge
    conditions = []
    determinant = unexplained = field.constant(1)
    for row in step_down(field.all(ar)):
        reflection = row[-1]
        if 1 < len(row) < len(ar):
            size, bound = (textbook(side, _MAX_PRINTED_TERMS) for side in (reflection * determinant, determinant))
            conditions.append(abs(size) < bound)
        unexplained = unexplained * (1 - reflection * reflection)
        if not unexplained:
            return [sp.false]
        if len(row) == 2:
            break
        determinant = determinant * unexplained
    return conditions


def _may_be_stable(polynomial: Coefficients) -> bool:
    """Rule out a polynomial in one symbol if it is unstable between all the points where stability can change."""
    ar = _without_gaps(polynomial)
    field = Field(ar, max_terms=_MAX_PRINTED_TERMS)
    if len(field.generators) != 1 or not field.generators[0].is_Symbol:
        return True
    symbol = field.generators[0]
    try:
        margins = [1 - row[-1] * row[-1] for row in step_down(field.all(ar))]
    except TooLarge:
        return True
    except ZeroDivisionError:
        return False
    edges = sorted({root for margin in margins for side in margin.cleared() for root in _real_roots(side, symbol)})
    edges = [min(edges, default=0) - sp.S.One, *edges, max(edges, default=0) + sp.S.One]
    trials = ([c.xreplace({symbol: (a + b) / 2}) for c in polynomial] for a, b in pairwise(edges))
    return any(all(c.is_Rational for c in trial) and is_stable(trial) for trial in trials)


def _real_roots(polynomial: Ratio, symbol: sp.Symbol) -> list[sp.Rational]:
    coefficients = [c.expression() for c in polynomial.field.coefficients(polynomial.numerator, symbol)]
    if len(coefficients) < 2:
        return []
    # Rounded, so that one root found through two polynomials is one edge.
    grid = 10 ** (DIGITS - 10)
    roots = complex_roots(coefficients, DIGITS)
    return [sp.Rational(int(real * grid + sp.S.Half), grid) for real, imaginary in roots if imaginary.is_zero]
