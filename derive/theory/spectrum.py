"""The spectral density and the long-run variance, for unit noise variance."""

from collections.abc import Sequence

import sympy as sp

from derive.algebra.field import Field
from derive.algebra.polynomials import Coefficients, irreducible_factors, spacing
from derive.algebra.textbook import tidy
from derive.theory.autocovariance import ma_autocovariances
from derive.theory.lags import all_numbers, ar_polynomial, ma_polynomial
from derive.theory.structure import seasonal_split


def spectrum(ar: Coefficients, ma: Coefficients, frequency: sp.Expr) -> sp.Expr:
    """Return |theta(exp(-iw))|**2 / |phi(exp(-iw))|**2 / (2 pi), in cosines."""
    return _squared_gain(ma_polynomial(ma), frequency) / _squared_gain(ar_polynomial(ar), frequency) / (2 * sp.pi)


def long_run_variance(ar: Coefficients, ma: Coefficients) -> sp.Expr:
    """Return the sum of the autocovariances over all lags, (theta(1)/phi(1))**2."""
    return tidy((1 + sp.Add(*ma)) / (1 - sp.Add(*ar))) ** 2


def _squared_gain(polynomial: Coefficients, frequency: sp.Expr) -> sp.Expr:
    gap = spacing(polynomial)
    short = polynomial[::gap]
    parts = seasonal_split(short) if len(short) > 4 else None
    if parts is not None:
        return _squared_gain(parts.short, gap * frequency) * _squared_gain(
            parts.seasonal, gap * parts.period * frequency
        )
    factors = [(short, 1)] if all_numbers(short) and len(short) <= 3 else irreducible_factors(short)
    return sp.Mul(*(_in_cosines(factor, gap * frequency) ** times for factor, times in factors))


def _in_cosines(polynomial: Sequence[sp.Expr], frequency: sp.Expr) -> sp.Expr:
    return cosine_series([m.expression() for m in ma_autocovariances(Field(polynomial).all(polynomial))], frequency)


def cosine_series(sums: Sequence[sp.Expr], frequency: sp.Expr) -> sp.Expr:
    """Return the sum of sums[|k|] exp(-ikw) over positive and negative k."""
    return sums[0] + sp.Add(*(sp.Mul(2, tidy(m), sp.cos(j * frequency)) for j, m in enumerate(sums) if j))
