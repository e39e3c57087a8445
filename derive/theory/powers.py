"""The polynomial whose roots are the m-th powers of another's, by Newton's identities.

Written in L**m it is a multiple of the other. So any AR equation can be turned into one in every m-th value.
"""

from collections.abc import Sequence

from derive.algebra.field import Ratio
from derive.algebra.polynomials import spread
from derive.theory.recursion import Recursion


def power_sums(polynomial: Sequence[Ratio]) -> Recursion:
    """Return the sums of the 1st, 2nd, ... powers of the inverse roots."""
    return Recursion([-c for c in polynomial[1:]], forcing=[-c * lag for lag, c in enumerate(polynomial)])


def from_power_sums(sums: Sequence[Ratio], one: Ratio) -> list[Ratio]:
    """Return the polynomial with constant 1 whose inverse roots have these power sums, from the first power on."""
    polynomial = [one]
    for degree in range(1, len(sums) + 1):
        products = (s * c for s, c in zip(sums, reversed(polynomial), strict=False) if s and c)
        polynomial.append(-sum(products, one * 0) / degree)
    return polynomial


def powered(polynomial: Sequence[Ratio], power: int) -> list[Ratio]:
    sums = power_sums(polynomial)
    return from_power_sums([sums[power * k] for k in range(1, len(polynomial))], polynomial[0])


def multiplier(polynomial: Sequence[Ratio], multiple: Sequence[Ratio], power: int) -> list[Ratio]:
    """Return M with M(L) polynomial(L) = multiple(L**power)."""
    target = spread(multiple, power)
    quotient = Recursion([-c for c in polynomial[1:]], forcing=target)
    return [quotient[i] for i in range(len(target) - len(polynomial) + 1)]
