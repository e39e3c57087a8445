"""Terms of a linear recursion at a given index: psi and pi weights, autocovariances, forecast coefficients."""

from collections.abc import Sequence
from decimal import Decimal

import sympy as sp

from derive.algebra.arithmetic import Namer, unnamed
from derive.algebra.field import Field, Ratio, TooLarge
from derive.algebra.parts import named
from derive.algebra.polynomials import Scalar, power_modulo
from derive.algebra.textbook import textbook
from derive.errors import ArmaError
from derive.limits import MAX_LISTED_TERMS

_MAX_EXPANDED_TERMS = 120
# The bits of a far term times the square of the order. This many take a few seconds.
_MAX_JUMP_WORK = 50_000_000


class Recursion:
    """x_n = forcing_n + ar_1 x_{n-1} + ... + ar_p x_{n-p}, after the `known` values and with nothing before x_0.

    With the MA polynomial as the forcing, these are the psi weights:

    >>> psi = Recursion([sp.Rational(1, 2)], forcing=[1, 1])
    >>> [psi[j] for j in range(3)]
    [1, 3/2, 3/4]
    """

    def __init__(
        self,
        ar: Sequence[Scalar],
        *,
        forcing: Sequence[Scalar] = (),
        known: Sequence[Scalar] = (),
        name: Namer = unnamed,
        letter: str = "x",
        uses: int = 1,
    ) -> None:
        """`uses` is how often the caller works with each term, which counts against the limit on far ones."""
        self._uses = uses
        self._ar, self._forcing, self._name, self._letter = ar, forcing, name, letter
        self._values = list(known)
        self._zero = [*forcing, *known][0] * 0
        self._settled = max(len(ar), len(forcing), len(known))
        self._lags = [(lag, a) for lag, a in enumerate(ar, start=1) if not isinstance(a, Ratio | Decimal) or a]

    def __getitem__(self, n: int) -> Scalar:
        if n >= self._settled and not self._ar:
            return self._zero
        if n > max(len(self._values), self._settled) + MAX_LISTED_TERMS:
            return self._jump_to(n)
        for at in range(len(self._values), n + 1):
            value = self._forcing[at] if at < len(self._forcing) else self._zero
            for lag, a in self._lags:
                if lag <= at:
                    value = value + a * self._values[at - lag]
            self._values.append(self._name(f"{self._letter}_{at}", value))
        return self._values[n]

    def _jump_to(self, n: int) -> Scalar:
        if not isinstance(self._zero, Ratio):
            raise TooLarge
        first = self._settled - len(self._ar)
        if not self._zero.field.generators and self._bits_at(n) * len(self._ar) ** 2 * self._uses > _MAX_JUMP_WORK:
            raise ArmaError(
                "so far out, the exact value for a model of this order has too many digits",
                hint="Ask for a nearer lag or horizon. In Python, numeric.closed_form(model) gives it to 9 digits.",
            )
        weights = power_modulo(n - first, [*(-a for a in reversed(self._ar)), self._zero + 1])
        return sum(weight * self[first + i] for i, weight in enumerate(weights))

    def _bits_at(self, n: int) -> int:
        """Estimate the length of a far rational term, from how fast the nearer ones grow."""

        def bits(end: int) -> int:
            terms = (self[at].expression() for at in range(end - len(self._ar), end))
            return max(max(abs(term.p), term.q).bit_length() for term in terms)

        near, span = self._settled, max(len(self._ar), 50)
        return (bits(near + span) - bits(near)) * n // span


class PowerSeries:
    """The coefficients of numerator(z) / (1 - ar_1 z - ... - ar_p z**p): expanded while short, staged after that."""

    def __init__(
        self, letter: str, numerator: Sequence[sp.Expr], ar: Sequence[sp.Expr], max_terms: int = _MAX_EXPANDED_TERMS
    ) -> None:
        field = Field([*numerator, *ar], max_terms=max_terms)
        self._expanded = Recursion(field.all(ar), forcing=field.all(numerator))
        self._staged = Recursion(ar, forcing=numerator, name=named, letter=letter)
        self._written: dict[int, sp.Expr] = {}
        self._first_too_large = float("inf")

    def __getitem__(self, n: int) -> sp.Expr:
        if n < 0:
            return sp.S.Zero
        if n not in self._written and n < self._first_too_large:
            try:
                self._written[n] = textbook(self._expanded[n])
            except TooLarge:
                self._first_too_large = n
        return self._written[n] if n in self._written else self._staged[n]
