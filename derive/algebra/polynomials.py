"""Polynomials in one variable, as lists of coefficients from the constant up, over any kind of number."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from math import gcd
from typing import Any

import sympy as sp

from derive.algebra.field import Field, Ratio
from derive.algebra.textbook import textbook

# A rational, a `Ratio`, a SymPy expression or an array: anything with + - * /.
Scalar = Any
Coefficients = tuple[sp.Expr, ...]

_Z = sp.Dummy("z")
_MAX_SURDS = 3


def multiply(left: Sequence[Scalar], right: Sequence[Scalar]) -> list[Scalar]:
    product = [left[0] * 0] * (len(left) + len(right) - 1)
    sparse = [(j, b) for j, b in enumerate(right) if not _is_zero(b)]
    for i, a in enumerate(left):
        if not _is_zero(a):
            for j, b in sparse:
                product[i + j] = product[i + j] + a * b
    return product


def _is_zero(value: Scalar) -> bool:
    return not value if isinstance(value, Ratio) else value == 0


def divide(dividend: Sequence[Scalar], divisor: Sequence[Scalar]) -> tuple[list[Scalar], list[Scalar]]:
    """Return the quotient, and the remainder padded to the divisor's degree."""
    degree = len(divisor) - 1
    rest = [*dividend, *[divisor[0] * 0] * (degree - len(dividend))]
    sparse = [(j, b) for j, b in enumerate(divisor[:-1]) if not _is_zero(b)]
    quotient = []
    while len(rest) > degree:
        quotient.append(rest.pop() / divisor[-1])
        for j, b in sparse:
            rest[j - degree] = rest[j - degree] - quotient[-1] * b
    return quotient[::-1], rest


def inverse_modulo(value: Sequence[Ratio], modulus: Sequence[Ratio]) -> list[Ratio]:
    """Return the polynomial whose product with `value` leaves the remainder 1, by Euclid's algorithm."""
    zero = modulus[0] * 0
    old, new = list(modulus), trim(divide(value, modulus)[1])
    old_weight, weight = [zero], [zero + 1]
    while len(new) > 1:
        quotient, rest = divide(old, new)
        step = multiply(quotient, weight)
        padded = old_weight + [zero] * (len(step) - len(old_weight))
        old, new, old_weight, weight = new, trim(rest), weight, [a - b for a, b in zip(padded, step, strict=True)]
    return [coefficient / new[0] for coefficient in weight]


def power_modulo(exponent: int, modulus: Sequence[Ratio]) -> list[Ratio]:
    """Return the remainder of z**exponent, by repeated squaring."""
    zero = modulus[0] * 0
    result = [zero + 1]
    for bit in f"{exponent:b}":
        result = divide([zero] * int(bit) + multiply(result, result), modulus)[1]
    return result


def spread(coefficients: Sequence[Scalar], gap: int) -> tuple[Scalar, ...]:
    """Return the polynomial with z**gap in place of z."""
    zero = coefficients[0] * 0
    return tuple(zero if i % gap else coefficients[i // gap] for i in range((len(coefficients) - 1) * gap + 1))


def trim(coefficients: Sequence[Scalar]) -> list[Scalar]:
    """Drop zeros from the high end, but keep the constant."""
    last = max((i for i, c in enumerate(coefficients) if not _is_zero(c)), default=0)
    return list(coefficients[: last + 1])


def in_powers_of(variable: sp.Expr, coefficients: Sequence[sp.Expr]) -> sp.Expr:
    return sp.Add(*(c * variable**i for i, c in enumerate(coefficients)))


def coefficients_of(expr: sp.Expr, variable: sp.Symbol, field: Field) -> tuple[list[Ratio], list[Ratio]]:
    """Return the numerator's and the denominator's coefficients of a rational function of `variable`."""
    ratio = field(expr)
    return field.coefficients(ratio.numerator, variable), field.coefficients(ratio.denominator, variable)


def product(*polynomials: Sequence[sp.Expr]) -> Coefficients:
    """Multiply polynomials whose coefficients are SymPy expressions."""
    field = Field(c for polynomial in polynomials for c in polynomial)
    result = [field.constant(1)]
    for polynomial in polynomials:
        result = multiply(result, field.all(polynomial))
    return tuple(map(textbook, result))


def spacing(coefficients: Sequence[sp.Expr]) -> int:
    """Return the largest s for which this is a polynomial in z**s."""
    return gcd(*(i for i, c in enumerate(coefficients) if c != 0)) or 1


def irreducible_factors(coefficients: Sequence[sp.Expr]) -> list[tuple[Coefficients, int]]:
    """Factor a polynomial with constant 1 into factors with constant 1, each with its multiplicity."""
    return list(_irreducible_factors(tuple(coefficients)))


def has_free_coefficient(coefficients: Sequence[sp.Expr]) -> bool:
    """Return whether a coefficient is a symbol that is in no other. With constant 1, that rules out any factors.

    A factor without the symbol would divide both a power of z and a polynomial with constant 1.
    """
    uses = Counter(symbol for c in coefficients for symbol in c.free_symbols)
    return any(type(s) is sp.Symbol and uses[s] == 1 for c in coefficients for s in (c, -c))


@lru_cache(maxsize=128)
def _irreducible_factors(coefficients: Coefficients) -> list[tuple[Coefficients, int]]:
    if len(coefficients) <= 2:
        return [(coefficients, 1)] * (len(coefficients) - 1)
    if all(c.is_Atom or (-c).is_Atom for c in coefficients) and has_free_coefficient(coefficients):
        return [(tuple(trim(coefficients)), 1)]
    field = Field([*coefficients, _Z])
    factors = []
    for factor, times in field(in_powers_of(_Z, coefficients)).numerator.factor()[1]:
        found = field.coefficients(factor, _Z)
        if len(found) > 1:
            factors.append((tuple(textbook(c / found[0]) for c in found), int(times)))
    return sorted(factors, key=lambda pair: (len(pair[0]), sp.default_sort_key(pair[0])))


def cancel(left: Sequence[sp.Expr], right: Sequence[sp.Expr]) -> tuple[Coefficients, Coefficients, Coefficients]:
    """Return the greatest common factor of two polynomials with constant 1, and what is left of each."""
    field = Field([*left, *right, _Z])
    surds = [g for g in field.generators if g.is_Pow and g.base.is_Rational and g.exp == sp.S.Half]
    if 0 < len(surds) == len(field.generators) - 1 <= _MAX_SURDS and min(len(left), len(right)) > 1:
        return _cancel_with_surds(left, right, surds)
    first, second = (field(in_powers_of(_Z, polynomial)).numerator for polynomial in (left, right))
    common = first.gcd(second)

    def normalised(polynomial: Any) -> Coefficients:
        found = field.coefficients(polynomial, _Z)
        return tuple(textbook(c / found[0]) for c in found)

    shared = normalised(common)
    if len(shared) == 1:
        return shared, tuple(left), tuple(right)
    return shared, normalised(first / common), normalised(second / common)


def _cancel_with_surds(
    left: Sequence[sp.Expr], right: Sequence[sp.Expr], surds: list[sp.Expr]
) -> tuple[Coefficients, Coefficients, Coefficients]:
    """`Field` does not know that sqrt(2) squared is 2, so SymPy's slower number fields take over."""
    domain = sp.QQ.algebraic_field(*surds)
    first, second = (sp.Poly([sp.radsimp(c).expand() for c in side], _Z, domain=domain) for side in (left, right))
    common, first, second = (tuple(found.monic().all_coeffs()) for found in first.cofactors(second))
    return (common, first, second) if len(common) > 1 else (common, tuple(left), tuple(right))


def resultant(left: Sequence[sp.Expr], right: Sequence[sp.Expr]) -> sp.Expr:
    """Return an expression that is zero just where the two polynomials share a root, with no constant factor."""
    field = Field([*left, *right, _Z])
    first, second = (field(in_powers_of(_Z, polynomial)).numerator for polynomial in (left, right))
    value = textbook(field.of(first.resultant(second, field.generators.index(_Z))))
    return value.as_coeff_Mul()[1] if value else value
