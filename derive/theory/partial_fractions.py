"""The solution of x_n = ar_1 x_{n-1} + ... + ar_p x_{n-p} as a sum of powers of the characteristic roots.

x_n is the sum of the residues of P(z) z**n / chi(z), where chi is the characteristic polynomial and P comes from
the first p values. Each irreducible factor of chi contributes one term, worked out modulo that factor, so no root
is ever approximated. (`sympy.rsolve` is not used: it returns 0 for some recurrences of order five.)
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, count
from math import comb, factorial

import sympy as sp

from derive.algebra.field import Field, Ratio
from derive.algebra.numbers import sign
from derive.algebra.parts import named
from derive.algebra.polynomials import (
    Coefficients,
    divide,
    in_powers_of,
    inverse_modulo,
    irreducible_factors,
    multiply,
    resultant,
)
from derive.algebra.rootsum import SumOverRoots
from derive.algebra.textbook import textbook, tidy
from derive.theory.formula import Formula
from derive.theory.lags import ar_polynomial

ROOT = sp.Dummy("z")

_MAX_UNNAMED_OPERATIONS = 9

_Residue = list[Ratio]


def abbreviate(name: str, value: sp.Expr, operations: int = _MAX_UNNAMED_OPERATIONS) -> sp.Expr:
    """Name a value if it is too long to read in place."""
    return named(name, value) if sp.count_ops(value) > operations else value


def nonzero(expr: sp.Expr) -> sp.Basic:
    """Return the condition with its constant on the right: phi != 1."""
    constant, rest = expr.as_coeff_Add()
    sign = -1 if all(term.could_extract_minus_sign() for term in sp.Add.make_args(rest)) else 1
    return sp.Ne(sign * rest, -sign * constant)


def sum_over_all_roots(ar: Coefficients, first: Sequence[sp.Expr], n: sp.Expr) -> sp.Expr:
    """Return x_n as one sum over named roots, without factoring."""
    polynomial = ar_polynomial(ar)
    top = [sp.Add(*(polynomial[i - j] * first[j] for j in range(i + 1))) for i in range(len(ar))]
    weight = in_powers_of(ROOT, [abbreviate(f"p_{i}", c) for i, c in enumerate(top[::-1])])
    return SumOverRoots(in_powers_of(ROOT, polynomial[::-1]), weight, n, ROOT)


def partial_fractions(ar: Coefficients, first: Sequence[sp.Expr], n: sp.Expr) -> Formula:
    """Return x_n for n >= 0, given x_0..x_{p-1}. The conditions keep apart roots that differ only as symbols."""
    factors = irreducible_factors(ar_polynomial(ar))
    field = Field([*ar, *first])
    lag_polynomial = field.all(ar_polynomial(ar))
    top, characteristic = multiply(field.all(first), lag_polynomial)[: len(ar)][::-1], lag_polynomial[::-1]
    conditions = [nonzero(resultant(f, g)) for (f, _), (g, _) in combinations(factors, 2)]
    numerator = in_powers_of(ROOT, [abbreviate(f"p_{i}", textbook(c)) for i, c in enumerate(top)])
    terms, labels = [], count(1)
    for factor, times in factors:
        modulus = field.all(factor[::-1])
        rational = all(c.is_Rational for c in factor)
        if times == 1 and len(factor) > (3 if rational else 2):
            others = _in_root(divide(characteristic, modulus)[0])
            terms.append(SumOverRoots(_in_root(modulus), numerator / others, n, ROOT))
            continue
        weights = _weights(top, characteristic, modulus, times)
        if len(factor) == 2:
            amplitude = sp.Add(*(textbook(w) * n**i for i, (w,) in enumerate(weights)))
            name = f"A_{next(labels)}"
            terms.append((abbreviate(name, amplitude) if times == 1 else amplitude) * (-factor[1]) ** n)
        elif len(factor) == 3 and rational:
            terms.append(_quadratic_term(factor, weights, n, labels))
        else:
            slope = _taylor(modulus, 1, modulus)
            for i, w in enumerate(weights):
                weight = _in_root(divide(multiply(w, slope), modulus)[1])
                terms.append(n**i * SumOverRoots(_in_root(modulus), weight, n, ROOT))
            conditions.append(sp.Ne(resultant(factor, [i * c for i, c in enumerate(factor)][1:]), 0))
        if any((c * modulus[0]).denominator != c.denominator for w in weights for c in w):
            conditions.append(sp.Ne(factor[-1], 0))
    return Formula(sp.Add(*terms)).provided(*conditions)


def _in_root(coefficients: Sequence[Ratio]) -> sp.Expr:
    return in_powers_of(ROOT, [textbook(c) for c in coefficients])


def _taylor(polynomial: Sequence[Ratio], order: int, modulus: Sequence[Ratio]) -> _Residue:
    """Return the Taylor coefficient of that order at a root of `modulus`, as a polynomial in the root."""
    return divide([c * comb(i, order) for i, c in enumerate(polynomial)][order:], modulus)[1]


def _weights(top: list[Ratio], bottom: list[Ratio], modulus: list[Ratio], times: int) -> list[_Residue]:
    """Return w_0, w_1, ... such that the residue of top z**n / bottom at a root is (w_0 + w_1 n + ...) z**n."""

    def product(left: _Residue, right: _Residue) -> _Residue:
        return divide(multiply(left, right), modulus)[1]

    zero = modulus[0] * 0
    reciprocal = inverse_modulo(_taylor(bottom, times, modulus), modulus)
    laurent: list[_Residue] = []
    for j in range(times):
        rest = _taylor(top, j, modulus)
        for i, earlier in enumerate(laurent):
            used = product(earlier, _taylor(bottom, times + j - i, modulus))
            rest = [a - b for a, b in zip(rest, used, strict=True)]
        laurent.append(product(rest, reciprocal))
    # The j-th Taylor coefficient of z**n is n (n-1) ... (n-j+1) z**(n-j) / j!.
    weights = [[zero] * (len(modulus) - 1) for _ in range(times)]
    falling, inverse_power = [1], [zero + 1]
    for j, coefficient in enumerate(reversed(laurent)):
        term = product(coefficient, inverse_power)
        for i, multiple in enumerate(falling):
            weights[i] = [a + b * multiple / factorial(j) for a, b in zip(weights[i], term, strict=True)]
        falling = multiply(falling, [-j, 1])
        inverse_power = product(inverse_power, inverse_modulo([zero, zero + 1], modulus))
    return weights


def _quadratic_term(factor: Coefficients, weights: list[_Residue], n: sp.Expr, labels: Iterator[int]) -> sp.Expr:
    centre, spread = -factor[1] / 2, factor[1] ** 2 / 4 - factor[2]
    half_gap = sp.sqrt(abs(spread))
    # At the roots, centre +- sqrt(spread), a weight a + b z is even +- odd * sqrt(spread).
    halves = [(textbook(a + b * a.field(centre)), textbook(b)) for a, b in weights]
    terms = []
    if sign(spread) > 0:
        for side in (half_gap, -half_gap):
            label = next(labels)
            amplitude = sp.Add(*((even + odd * side) * n**i for i, (even, odd) in enumerate(halves)))
            amplitude = abbreviate(f"A_{label}", amplitude, 2) if len(halves) == 1 else amplitude
            terms.append(amplitude * named(f"lamda_{label}", centre + side) ** n)
        return sp.Add(*terms)
    label = next(labels)
    modulus = sp.sqrt(factor[2])
    angle = named(f"omega_{label}", sp.acos(centre / modulus)) * n
    for i, (even, odd) in enumerate(halves):
        cosine, sine = 2 * even, -2 * odd * half_gap
        suffix = f"{label}_{i}" if len(halves) > 1 else label
        if cosine.is_Rational and odd.is_Rational and cosine and sine:
            size = abbreviate(f"R_{suffix}", sp.sqrt(cosine**2 + sine**2), 0)
            wave = size * sp.cos(angle - named(f"delta_{suffix}", sp.atan2(sine, cosine)))
        else:
            wave = abbreviate(f"A_{suffix}", tidy(cosine)) * sp.cos(angle)
            wave += abbreviate(f"B_{suffix}", tidy(sine)) * sp.sin(angle)
        terms.append(n**i * wave)
    return (modulus if modulus.is_Rational else named(f"r_{label}", modulus)) ** n * sp.Add(*terms)
