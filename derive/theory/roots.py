"""The roots of a lag polynomial, and the cycles that complex ones stand for."""

from dataclasses import dataclass

import sympy as sp

from derive.algebra.field import complex_roots
from derive.algebra.numbers import DIGITS, as_rational, sign
from derive.algebra.polynomials import Coefficients, in_powers_of, irreducible_factors
from derive.algebra.textbook import tidy
from derive.theory.lags import all_numbers


@dataclass(frozen=True)
class Root:
    """A root of `factor`. `value` is exact up to degree 2, then a decimal, or None if the factor holds symbols.

    `period` is the length of a complex root's cycle. For a symbolic root it applies where `complex_if` holds.
    """

    factor: Coefficients
    multiplicity: int
    value: sp.Expr | None
    modulus: sp.Expr | None = None
    period: sp.Expr | None = None
    complex_if: sp.Basic = sp.true

    def equation(self, variable: sp.Symbol) -> sp.Basic:
        return sp.Eq(in_powers_of(variable, self.factor), 0)


def roots_of(polynomial: Coefficients) -> list[Root]:
    """Return the distinct roots: the smallest first, where they are numbers."""
    roots = []
    for factor, times in irreducible_factors(polynomial):
        if len(factor) == 2:
            roots.append(Root(factor, times, tidy(-1 / factor[1]), abs(1 / factor[1])))
        elif len(factor) == 3:
            roots.extend(_quadratic_roots(factor, times))
        elif all_numbers(factor):
            for real, imaginary in complex_roots([as_rational(c) for c in factor], DIGITS):
                period = None if imaginary.is_zero else (2 * sp.pi / abs(sp.atan2(imaginary, real))).evalf(DIGITS)
                roots.append(Root(factor, times, real + sp.I * imaginary, sp.sqrt(real**2 + imaginary**2), period))
        else:
            roots.extend([Root(factor, times, None)] * (len(factor) - 1))
    if all_numbers(polynomial):
        roots.sort(key=lambda root: float(root.modulus or 0))
    return roots


def _quadratic_roots(factor: Coefficients, times: int) -> list[Root]:
    _, linear, quadratic = factor
    discriminant = tidy(linear**2 - 4 * quadratic)
    values = [(-linear + side * sp.sqrt(discriminant)) / (2 * quadratic) for side in (1, -1)]
    period = 2 * sp.pi / sp.acos(-linear / (2 * sp.sqrt(quadratic)))
    if not discriminant.is_number:
        return [Root(factor, times, value, None, period, discriminant < 0) for value in values]
    if sign(discriminant) < 0:
        return [Root(factor, times, value.expand(), 1 / sp.sqrt(quadratic), period) for value in values]
    return [Root(factor, times, value.expand(), abs(value.expand())) for value in values]
