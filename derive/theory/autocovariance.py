"""Autocovariances and autocorrelations at a given lag, for unit noise variance.

With g the autocovariances of the AR part alone and m those of the MA part alone,
gamma(k) = sum over j = -q..q of m_|j| g_|k-j|. A short result is multiplied out and factored. A longer one stays in
this form with g_k = n_k / D, and where even D is long, g comes from the staged step-down recursion.
A seasonal product a(L) A(L**s) is first multiplied up to a polynomial in L**s, so its period costs little.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property

import sympy as sp

from derive.algebra.field import Field, Ratio, TooLarge
from derive.algebra.parts import named
from derive.algebra.polynomials import Coefficients, Scalar, multiply, spacing
from derive.algebra.textbook import textbook
from derive.theory.lags import ar_polynomial, ma_polynomial
from derive.theory.levinson import ar_moments, staged_step_down, step_down
from derive.theory.powers import multiplier, powered
from derive.theory.recursion import Recursion
from derive.theory.structure import Seasonal, seasonal_split

_MAX_EXPANDED_SYMBOLS = 6
_MAX_WORKING_TERMS = 1_500
_MAX_SEASONAL_TERMS = 20_000
_MAX_PRINTED_TERMS = 30
# A numerator with more terms than this does not factor into something short.
_MAX_PROMISING_TERMS = 200
_MAX_PART_TERMS = 80


def _is_present(value: Scalar) -> bool:
    return bool(value) if isinstance(value, Ratio) else value is not sp.S.Zero


def ma_autocovariances(polynomial: Sequence[Scalar]) -> list[Scalar]:
    """Return m_k = sum over j of theta_j theta_{j+k} for k = 0..q, from the coefficients theta_0..theta_q."""
    terms = [(j, c) for j, c in enumerate(polynomial) if _is_present(c)]
    sums = [polynomial[0] * 0] * len(polynomial)
    for at, (i, a) in enumerate(terms):
        for j, b in terms[at:]:
            sums[j - i] = sums[j - i] + a * b
    return sums


def convolve(ma_part: Sequence[Scalar], ar_part: Callable[[int], Scalar], lag: int) -> Scalar:
    """Return the sum over j = -q..q of ma_part[|j|] ar_part(|lag - j|)."""
    total = ma_part[0] * ar_part(lag)
    for j, m in enumerate(ma_part[1:], start=1):
        if _is_present(m):
            total = total + m * (ar_part(abs(lag - j)) + ar_part(lag + j))
    return total


class Autocovariances:
    """The second moments of a stationary model, derived one lag at a time.

    >>> phi, theta = sp.symbols("phi theta")
    >>> Autocovariances((phi,), (theta,)).covariance(0)
    (2*phi*theta + theta**2 + 1)/(1 - phi**2)
    """

    def __init__(self, ar: Coefficients, ma: Coefficients, *, ma_part: Coefficients = ()) -> None:
        """Give the MA part by its coefficients, or as `ma_part` by its own autocovariances."""
        # A polynomial in L**s has the moments of the shorter polynomial, spread out to every s-th lag.
        self._gap = spacing(ar_polynomial(ar))
        self._ar = ar[self._gap - 1 :: self._gap]
        self._seasonal = seasonal_split(ar_polynomial(self._ar)) if len(self._ar) > 4 else None
        self._field = Field(
            [*ar, *ma, *ma_part], max_terms=_MAX_SEASONAL_TERMS if self._seasonal else _MAX_WORKING_TERMS
        )
        self._ma_part = self._field.all(ma_part) or ma_autocovariances(self._field.all(ma_polynomial(ma)))
        self._ar_part = cache(self._name_ar_part)
        self.numerator = cache(self._numerator)
        self.covariance = cache(self._covariance)
        self.correlation = cache(self._correlation)

    def _covariance(self, lag: int) -> sp.Expr:
        try:
            return _if_short(self.numerator(lag) / self._expanded()[0])
        except TooLarge:
            return self._named_sum(lag) * self._scale

    def _correlation(self, lag: int) -> sp.Expr:
        if lag == 0:
            return sp.S.One
        try:
            return _if_short(self.numerator(lag) / self.numerator(0))
        except TooLarge:
            return self._named_sum(lag) / self._named_sum(0)

    def _numerator(self, lag: int) -> Ratio:
        """Return D gamma(lag), or raise `TooLarge`."""
        numerators, zero = self._expanded()[1], self._field.constant(0)
        return convolve(self._ma_part, lambda k: zero if k % self._gap else numerators(k // self._gap), lag)

    def _expanded(self) -> tuple[Ratio, Callable[[int], Ratio]]:
        if self._over_one_denominator is None:
            raise TooLarge
        return self._over_one_denominator

    @cached_property
    def _over_one_denominator(self) -> tuple[Ratio, Callable[[int], Ratio]] | None:
        """D and the n_k, unless they are too long."""
        if len(Field(self._ar).generators) > _MAX_EXPANDED_SYMBOLS:
            return None
        try:
            if self._seasonal is None:
                denominator, numerators = _of_pure_ar(self._field.all(self._ar), self._field)
            else:
                denominator, numerators = _of_seasonal_ar(self._seasonal, self._field)
            longest = max(len(numerators(k)) for k in range(2 if self._seasonal else len(self._ar) + 1))
        except TooLarge:
            return None
        return None if longest > _MAX_PART_TERMS * (10 if self._seasonal else 1) else (denominator, numerators)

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
        if self._over_one_denominator is not None and (
            index <= len(self._ar) or self._seasonal or not self._field.generators
        ):
            return named(f"n_{index}", self._expanded()[1](index).expression())
        return self._staged[1][index]


def _if_short(ratio: Ratio) -> sp.Expr:
    if len(ratio.numerator) > _MAX_PROMISING_TERMS:
        raise TooLarge
    return textbook(ratio, _MAX_PRINTED_TERMS)


def _denominator(variance: Ratio) -> Ratio:
    """Return D, scaled so that its printed factors need no constant in front."""
    denominator = variance.cleared()[1]
    return denominator / variance.field(textbook(denominator).as_coeff_Mul()[0])


def _of_pure_ar(ar: list[Ratio], field: Field, uses: int = 1) -> tuple[Ratio, Callable[[int], Ratio]]:
    variance, correlations = ar_moments(list(step_down(ar)), field.constant(1))
    denominator = _denominator(variance)
    return denominator, Recursion(ar, known=[variance * denominator * r for r in correlations], uses=uses).__getitem__


def _of_seasonal_ar(parts: Seasonal, field: Field) -> tuple[Ratio, Callable[[int], Ratio]]:
    """Use 1/(a(L) A(L**s)) = M(L)/(b(L**s) A(L**s)), where the roots of b are the s-th powers of those of a."""
    short, period = field.all(parts.short), parts.period
    lifted = powered(short, period)
    weights = multiplier(short, lifted, period)
    scale, yearly = _of_pure_ar([-c for c in multiply(lifted, field.all(parts.seasonal))[1:]], field, period)

    @cache
    def overlap(lag: int) -> Ratio:
        return sum((a * b for a, b in zip(weights, weights[lag:], strict=False)), field.constant(0))

    def scaled(lag: int) -> Ratio:
        years = range(-((len(weights) - 1 - lag) // period), (lag + len(weights) - 1) // period + 1)
        return sum((yearly(abs(n)) * overlap(abs(lag - n * period)) for n in years), field.constant(0))

    denominator = _denominator(scaled(0) / scale)
    return denominator, cache(lambda lag: scaled(lag) / (scale / denominator))
