"""Autocovariances and autocorrelations at a given lag, for unit noise variance.

With g the autocovariances of the AR part alone and m those of the MA part alone,
gamma(k) = sum over j = -q..q of m_|j| g_|k-j|. A short result is multiplied out and factored. A longer one stays in
this form with g_k = n_k / D, and where even D is long, g comes from the staged step-down recursion.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property

import sympy as sp

from derive.algebra.field import Field, Ratio, TooLarge
from derive.algebra.parts import named
from derive.algebra.polynomials import Coefficients, Scalar, spacing
from derive.algebra.textbook import textbook
from derive.theory.lags import ar_polynomial, ma_polynomial
from derive.theory.levinson import ar_moments, staged_step_down, step_down
from derive.theory.recursion import Recursion

_MAX_EXPANDED_SYMBOLS = 6
_MAX_WORKING_TERMS = 1_500
_MAX_PRINTED_TERMS = 30
_MAX_PART_TERMS = 80


def ma_autocovariances(polynomial: Sequence[Scalar]) -> list[Scalar]:
    """Return m_k = sum over j of theta_j theta_{j+k} for k = 0..q, from the coefficients theta_0..theta_q."""
    terms = [(j, c) for j, c in enumerate(polynomial) if not isinstance(c, Ratio) or c]
    sums = [polynomial[0] * 0] * len(polynomial)
    for at, (i, a) in enumerate(terms):
        for j, b in terms[at:]:
            sums[j - i] = sums[j - i] + a * b
    return sums


def convolve(ma_part: Sequence[Scalar], ar_part: Callable[[int], Scalar], lag: int) -> Scalar:
    """Return the sum over j = -q..q of ma_part[|j|] ar_part(|lag - j|)."""
    total = ma_part[0] * ar_part(lag)
    for j, m in enumerate(ma_part[1:], start=1):
        if not isinstance(m, Ratio) or m:
            total = total + m * (ar_part(abs(lag - j)) + ar_part(lag + j))
    return total


class Autocovariances:
    """The second moments of a stationary model, derived one lag at a time.

    >>> phi, theta = sp.symbols("phi theta")
    >>> Autocovariances((phi,), (theta,)).covariance(0)
    (2*phi*theta + theta**2 + 1)/(1 - phi**2)
    """

    def __init__(self, ar: Coefficients, ma: Coefficients) -> None:
        # A polynomial in L**s has the moments of the shorter polynomial, spread out to every s-th lag.
        self._gap = spacing(ar_polynomial(ar))
        self._ar = ar[self._gap - 1 :: self._gap]
        self._field = Field([*ar, *ma], max_terms=_MAX_WORKING_TERMS)
        self._ma_part = ma_autocovariances(self._field.all(ma_polynomial(ma)))
        self._ar_part = cache(self._name_ar_part)
        self.numerator = cache(self._numerator)
        self.covariance = cache(self._covariance)
        self.correlation = cache(self._correlation)

    def _covariance(self, lag: int) -> sp.Expr:
        try:
            return textbook(self.numerator(lag) / self._expanded()[0], _MAX_PRINTED_TERMS)
        except TooLarge:
            return self._named_sum(lag) * self._scale

    def _correlation(self, lag: int) -> sp.Expr:
        if lag == 0:
            return sp.S.One
        try:
            return textbook(self.numerator(lag) / self.numerator(0), _MAX_PRINTED_TERMS)
        except TooLarge:
            return self._named_sum(lag) / self._named_sum(0)

    def _numerator(self, lag: int) -> Ratio:
        """Return D gamma(lag), or raise `TooLarge`."""
        numerators, zero = self._expanded()[1], self._field.constant(0)
        return convolve(self._ma_part, lambda k: zero if k % self._gap else numerators[k // self._gap], lag)

    def _expanded(self) -> tuple[Ratio, Recursion]:
        if self._over_one_denominator is None:
            raise TooLarge
        return self._over_one_denominator

    @cached_property
    def _over_one_denominator(self) -> tuple[Ratio, Recursion] | None:
        """D and the n_k, unless they are too long."""
        if len(Field(self._ar).generators) > _MAX_EXPANDED_SYMBOLS:
            return None
        ar = self._field.all(self._ar)
        try:
            variance, correlations = ar_moments(list(step_down(ar)), self._field.constant(1))
            numerator, denominator = variance.cleared()
            # Scaled so that the printed factors of D need no constant in front.
            constant = self._field(textbook(denominator).as_coeff_Mul()[0])
            known = [numerator * r / constant for r in correlations]
        except TooLarge:
            return None
        if max(map(len, known)) > _MAX_PART_TERMS:
            return None
        return denominator / constant, Recursion(ar, known=known)

    def _named_sum(self, lag: int) -> sp.Expr:
        return convolve(self._named_ma_part, self._ar_part, lag)

    @cached_property
    def _named_ma_part(self) -> list[sp.Expr]:
        return [named(f"m_{j}", m.expression()) for j, m in enumerate(self._ma_part)]

    @cached_property
    def _scale(self) -> sp.Expr:
        if self._over_one_denominator is None:
            return named("g", self._staged[0])
        return 1 / named("D", textbook(self._expanded()[0]))

    @cached_property
    def _staged(self) -> tuple[sp.Expr, Recursion]:
        if self._over_one_denominator is None:
            variance, known = ar_moments(staged_step_down(self._ar), sp.S.One, named)
            return variance, Recursion(self._ar, known=known, name=named, letter="r")
        known = [self._ar_part(k * self._gap) for k in range(len(self._ar) + 1)]
        return 1 / self._scale, Recursion(self._ar, known=known, name=named, letter="n")

    def _name_ar_part(self, lag: int) -> sp.Expr:
        index, offset = divmod(lag, self._gap)
        if offset:
            return sp.S.Zero
        if self._over_one_denominator is not None and (index <= len(self._ar) or not self._field.generators):
            return named(f"n_{index}", self._expanded()[1][index].expression())
        return self._staged[1][index]
