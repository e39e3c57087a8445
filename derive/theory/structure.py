"""Finds the differences and the seasonal factor in a lag polynomial, however the model was written."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from math import lcm

import sympy as sp

from derive.algebra.field import cyclotomic_order
from derive.algebra.polynomials import Coefficients, has_free_coefficient, irreducible_factors, product, spread, trim


def difference(lag: int = 1, times: int = 1) -> Coefficients:
    """Return (1 - L**lag)**times."""
    return spread([sp.binomial(times, i) * (-1) ** i for i in range(times + 1)], lag)


@dataclass(frozen=True)
class UnitRoots:
    """A polynomial as `unit` times `rest`. `counts[n]` is how often the primitive n-th roots of 1 are roots."""

    unit: Coefficients
    rest: Coefficients
    counts: Counter[int]

    @property
    def period(self) -> int:
        return lcm(*self.counts)

    @property
    def lags(self) -> list[int] | None:
        """The s for which `unit` is the product of the differences 1 - L**s, if it is such a product."""
        left, lags = self.counts.copy(), []
        while +left:
            lags.append(max(+left))
            left.subtract(sp.divisors(lags[-1]))
            if min(left.values()) < 0:
                return None
        return sorted(lags)


@lru_cache(maxsize=64)
def unit_roots(polynomial: Coefficients) -> UnitRoots:
    """Split off the roots that a difference or a seasonal difference removes.

    >>> unit_roots(product(difference(), difference(4), (sp.S.One, sp.S.Half))).lags
    [1, 4]
    """
    counts: Counter[int] = Counter()
    unit: list[Coefficients] = []
    rest: list[Coefficients] = []
    for factor, times in irreducible_factors(polynomial):
        order = cyclotomic_order(factor)
        (unit if order else rest).extend([factor] * times)
        if order:
            counts[order] += times
    return UnitRoots(product(*unit), product(*rest) if unit else polynomial, counts)


@dataclass(frozen=True)
class Seasonal:
    """A polynomial as short(L) times seasonal(L**period)."""

    short: Coefficients
    seasonal: Coefficients
    period: int


def split_at(polynomial: Coefficients, period: int) -> Seasonal | None:
    """Return the two factors for that period, if there are such and the short one's degree is less than it."""
    short, seasonal = tuple(trim(polynomial[:period])), tuple(trim(polynomial[::period]))
    if len(short) - 1 + (len(seasonal) - 1) * period != len(polynomial) - 1:
        return None
    if min(len(short), len(seasonal)) > 1 and has_free_coefficient(polynomial):
        return None
    matches = product(short, spread(seasonal, period)) == product(polynomial)
    return Seasonal(short, seasonal, period) if matches else None


@lru_cache(maxsize=64)
def seasonal_split(polynomial: Coefficients) -> Seasonal | None:
    """Return the factors for the shortest period, from 2, that has any."""
    periods = (lag for lag, c in enumerate(polynomial) if lag > 1 and c != 0)
    return next(filter(None, (split_at(polynomial, period) for period in periods)), None)
