"""Fractional noise, (1 - L)**d x_t = e_t, for unit noise variance.

Each sequence here has a rational ratio of neighbours, (n + a)/(n + b), and so is a quotient of gamma functions.
The binomial series gives psi_{j+1}/psi_j = (j + d)/(j + 1). The spectrum f satisfies (1 - z) z f' = d (1 + z) f on
the unit circle, and its coefficients give gamma(k+1)/gamma(k) = (k + d)/(k + 1 - d).
"""

from collections.abc import Sequence
from decimal import Decimal, localcontext
from functools import cache
from math import ceil, log

import mpmath
import sympy as sp

from derive.algebra.numbers import DIGITS
from derive.algebra.polynomials import Coefficients, multiply
from derive.algebra.textbook import tidy
from derive.errors import ArmaError
from derive.theory.autocovariance import convolve, ma_autocovariances
from derive.theory.lags import ar_polynomial, ma_polynomial
from derive.theory.roots import roots_of

# What a decimal result for a model with AR terms is good to.
FILTERED_DIGITS = 20

_MAX_WRITTEN_FACTORS = 6
_MAX_EXACT_FACTORS = 300
_MAX_FILTER_STEPS = 5_000_000


def weight(d: sp.Expr, j: sp.Expr) -> sp.Expr:
    """Return the coefficient of L**j in (1 - L)**-d, for j >= 0.

    >>> weight(sp.Symbol("d"), sp.Integer(2))
    d*(d + 1)/2
    """
    return _rising_ratio(d, sp.S.One, j)


def correlation(d: sp.Expr, k: sp.Expr) -> sp.Expr:
    """Return rho(k), for k >= 0."""
    return _rising_ratio(d, 1 - d, k)


def variance(d: sp.Expr) -> sp.Expr:
    """Return the sum of the squared weights, which is a hypergeometric series at 1."""
    symbol, total = _summed_squares()
    return total.xreplace({symbol: d})


@cache
def _summed_squares() -> tuple[sp.Symbol, sp.Expr]:
    d = sp.Dummy("d")
    return d, sp.hyperexpand(sp.hyper((d, d), (1,), 1))


def partial_correlation(d: sp.Expr, k: sp.Expr) -> sp.Expr:
    """Return the PACF for k >= 1.

    The Durbin-Levinson recursion carries the predictor's weights -binomial(k, j) (-d)_j/(1 - d + k - j)_j from each k
    to the next, where (a)_j is a rising product. At j = k only one factor is left above and below.
    """
    return d / (k - d)


def _rising_ratio(a: sp.Expr, b: sp.Expr, n: sp.Expr) -> sp.Expr:
    """Return the product of (a + i)/(b + i) over 0 <= i < n."""
    if n.is_Integer and n <= (_MAX_EXACT_FACTORS if a.is_Rational else _MAX_WRITTEN_FACTORS):
        return tidy(sp.Mul(*((a + i) / (b + i) for i in range(n))))
    if n.is_Integer and a.is_number:
        with mpmath.workdps(DIGITS + 10):
            top, bottom = (mpmath.rf(mpmath.mpf(x.evalf(DIGITS + 10)), int(n)) for x in (a, b))
            return sp.Float(top / bottom, DIGITS)
    if n.is_Integer and b == 1:
        return sp.binomial(n + a - 1, n)  # Its factorial would be written out in full.
    return sp.gamma(b) * sp.gamma(n + a) / (sp.gamma(a) * sp.gamma(n + b))


def filtered_covariances(
    d: sp.Expr, ar: Coefficients, ma: Coefficients, count: int, digits: int = FILTERED_DIGITS
) -> list[Decimal]:
    """Return gamma(0..count-1) of theta(L)/phi(L) applied to fractional noise, for coefficients that are numbers.

    The noise's autocovariances pass through 1/phi from each side. Both passes are stable, and start far enough out
    that the start is forgotten to that many digits.
    """
    lead = _steps_to_forget(ar, digits)
    with localcontext(prec=2 * DIGITS):
        order, *numbers = (Decimal(str(x.evalf(2 * DIGITS))) for x in (d, *ar, *ma_polynomial(ma)))
        noise = [Decimal(str(variance(d).evalf(2 * DIGITS)))]
        for k in range(count + len(ma) + lead):
            noise.append(noise[-1] * (k + order) / (k + 1 - order))
        reach = lead + len(ma)
        backwards = _recursively(numbers[: len(ar)], [*noise[::-1], *noise[1 : reach + 1]])
        both = _recursively(numbers[: len(ar)], backwards[::-1])
        ma_part = ma_autocovariances(numbers[len(ar) :])
        return [convolve(ma_part, lambda k: both[reach + k], lag) for lag in range(count)]


def filtered_weights(d: sp.Expr, top: Coefficients, ar: Coefficients, count: int) -> list[sp.Expr]:
    """Return the first coefficients of (1 - L)**-d top(L)/(1 - ar_1 L - ...), in decimals."""
    with localcontext(prec=2 * DIGITS):
        order, *numbers = (Decimal(str(x.evalf(2 * DIGITS))) for x in (d, *ar, *top))
        noise = [Decimal(1)]
        for j in range(count - 1):
            noise.append(noise[-1] * (j + order) / (j + 1))
        weights = _recursively(numbers[: len(ar)], multiply(noise, numbers[len(ar) :])[:count])
        return [sp.Float(str(value), FILTERED_DIGITS) for value in weights]


def _recursively(ar: Sequence[Decimal], values: list[Decimal]) -> list[Decimal]:
    lags = [(lag, c) for lag, c in enumerate(ar, start=1) if c]
    result = [Decimal(0)] * len(ar)
    for value in values:
        for lag, c in lags:
            value += c * result[-lag]
        result.append(value)
    return result[len(ar) :]


def _steps_to_forget(ar: Coefficients, digits: int) -> int:
    if not ar:
        return 0
    rate = float(sp.log(roots_of(ar_polynomial(ar))[0].modulus).evalf(DIGITS))
    # Each further root may repeat the slowest, which multiplies what is left by the number of steps.
    crowding = min(len(ar), 8) * log(10 + 100 / rate)
    steps = ceil((digits * log(10) + crowding) / rate) + len(ar)
    if steps * sum(c != 0 for c in ar) > _MAX_FILTER_STEPS:
        raise ArmaError(
            "an AR root lies too close to the unit circle for the autocovariances of a long-memory model",
            hint="If the root is meant to be 1, add 1 to d instead.",
        )
    return steps
