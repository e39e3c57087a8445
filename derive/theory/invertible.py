"""The invertible MA part with the same autocovariances.

A root z inside the unit circle is replaced by 1/z, and the noise variance is divided by |z|**2. The result is exact,
except for an irreducible factor of degree 3 or more with roots on both sides, which is split in 50-digit decimals.
Roots on the circle stay, and so do factors that hold symbols.
"""

import sympy as sp

from derive.algebra.field import complex_roots
from derive.algebra.numbers import DIGITS, as_rational, sign
from derive.algebra.polynomials import Coefficients, irreducible_factors, multiply, spacing, spread
from derive.theory.lags import all_numbers, ma_polynomial
from derive.theory.stability import is_stable


def invertible_equivalent(ma: Coefficients) -> tuple[Coefficients, sp.Expr]:
    """Return the new coefficients, and the factor by which the noise variance grows.

    >>> invertible_equivalent((sp.Integer(2),))
    ((1/2,), 4)
    """
    polynomial, growth = [sp.S.One], sp.S.One
    for factor, times in irreducible_factors(ma_polynomial(ma)):
        gap = spacing(factor)
        short, ratio = _flip(factor[::gap]) if all_numbers(factor) else (factor[::gap], sp.S.One)
        flipped = spread(short, gap)
        for _ in range(times):
            polynomial, growth = [c.expand() for c in multiply(polynomial, flipped)], (growth * ratio).expand()
    return (ma, growth) if growth == 1 else (tuple(polynomial[1:]), growth)


def _flip(factor: Coefficients) -> tuple[Coefficients, sp.Expr]:
    mirrored = tuple(c / factor[-1] for c in reversed(factor))
    if is_stable(mirrored):
        return mirrored, factor[-1] ** 2
    if len(factor) == 2 or is_stable(factor):
        return factor, sp.S.One
    if len(factor) == 3:
        return _flip_quadratic(factor)
    return _flip_in_decimals(factor)


def _flip_quadratic(factor: Coefficients) -> tuple[Coefficients, sp.Expr]:
    _, linear, quadratic = factor
    discriminant = linear**2 - 4 * quadratic
    if sign(discriminant) <= 0:
        return factor, sp.S.One
    halves = [_flip((sp.S.One, (linear + s * sp.sqrt(discriminant)) / 2)) for s in (1, -1)]
    (left, left_growth), (right, right_growth) = halves
    return tuple(sp.radsimp(c) for c in multiply(left, right)), left_growth * right_growth


def _flip_in_decimals(factor: Coefficients) -> tuple[Coefficients, sp.Expr]:
    polynomial, growth = [sp.S.One], sp.S.One
    for real, imaginary in complex_roots([as_rational(c) for c in factor], 2 * DIGITS):
        if imaginary < 0:
            continue
        squared_modulus = real**2 + imaginary**2
        if squared_modulus < 1 - sp.Rational(1, 10**DIGITS):
            growth /= squared_modulus ** (1 if imaginary.is_zero else 2)
            real, squared_modulus = real / squared_modulus, 1 / squared_modulus
        pair = [1, -2 * real / squared_modulus, 1 / squared_modulus]
        polynomial = multiply(polynomial, [1, -1 / real] if imaginary.is_zero else pair)
    if growth == 1:
        return factor, growth
    return (sp.S.One, *(c.evalf(DIGITS) for c in polynomial[1:])), growth.evalf(DIGITS)
