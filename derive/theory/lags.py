"""Between coefficient lists and lag polynomials. AR coefficients change sign on the way; MA ones do not."""

from collections.abc import Sequence

import sympy as sp

from derive.algebra.polynomials import Coefficients


def ar_polynomial(ar: Sequence[sp.Expr]) -> Coefficients:
    return (sp.S.One, *negated(ar))


def ma_polynomial(ma: Sequence[sp.Expr]) -> Coefficients:
    return (sp.S.One, *ma)


def ar_coefficients(polynomial: Sequence[sp.Expr]) -> Coefficients:
    return negated(polynomial[1:])


def negated(coefficients: Sequence[sp.Expr]) -> Coefficients:
    return tuple(-c for c in coefficients)


def all_numbers(coefficients: Sequence[sp.Expr]) -> bool:
    return all(c.is_number for c in coefficients)
