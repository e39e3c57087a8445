"""The Levinson recursions, down from AR coefficients and up from autocorrelations.

They are written once for rationals, rational functions, SymPy expressions and arrays. `name` is applied to every
intermediate value: naming each one gives the staged form, whose size grows only as the square of the order.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import sympy as sp

from derive.algebra.arithmetic import Namer, unnamed
from derive.algebra.parts import named
from derive.algebra.polynomials import Coefficients, Scalar
from derive.errors import ArmaError
from derive.limits import MAX_SYMBOLIC_ORDER


def step_down(ar: Sequence[Scalar], name: Namer = unnamed) -> Iterator[Sequence[Scalar]]:
    """Yield the coefficients of the AR process's best predictors from p, p-1, ..., 1 past values.

    Each row ends in a reflection coefficient, and the process is stationary just when all of these lie in (-1, 1).

    >>> list(step_down([sp.Rational(1, 2), sp.Rational(1, 4)]))
    [[1/2, 1/4], [2/3]]
    """
    row = ar
    for order in range(len(ar) - 1, -1, -1):
        yield row
        last = row[order]
        scale = 1 - last * last
        row = [name(f"a_{order}_{i + 1}", (row[i] + last * row[order - 1 - i]) / scale) for i in range(order)]


@lru_cache(maxsize=16)
def staged_step_down(ar: Coefficients, letter: str = "a") -> tuple[Sequence[sp.Expr], ...]:
    """Return the rows of `step_down` as named parts. Cached, so that all results for a model share the names."""
    if len(ar) > MAX_SYMBOLIC_ORDER:
        raise ArmaError(
            f"this result is too large for a symbolic polynomial of degree {len(ar)}",
            hint=f"Give numbers for the coefficients, or keep the degree to {MAX_SYMBOLIC_ORDER}.",
        )
    return tuple(step_down(ar, lambda name, value: named(letter + name[1:], value)))


def ar_moments(rows: Sequence[Sequence[Scalar]], one: Scalar, name: Namer = unnamed) -> tuple[Scalar, list[Scalar]]:
    """Return the variance (for unit noise) and the autocorrelations at lags 0..p, from the rows of `step_down`."""
    correlations, unexplained = [one], one
    for order, row in enumerate(reversed(rows), start=1):
        correlations.append(name(f"r_{order}", sum(a * r for a, r in zip(row, correlations[::-1], strict=True))))
        unexplained = unexplained * (1 - row[-1] * row[-1])
    return 1 / unexplained, correlations


def durbin_levinson(correlations: Sequence[Scalar], name: Namer = unnamed) -> Iterator[Sequence[Scalar]]:
    """Yield the coefficients of the best predictors from 1, 2, ... past values. Each row ends in the PACF.

    >>> [row[-1] for row in durbin_levinson([1, sp.Rational(2, 5), 0])]
    [2/5, -4/21]
    """
    row: list[Scalar] = []
    unexplained = correlations[0]
    for order in range(1, len(correlations)):
        if row:
            unexplained = name(f"v_{order - 1}", unexplained * (1 - row[-1] * row[-1]))
        surprise = correlations[order] - sum(a * correlations[order - i] for i, a in enumerate(row, start=1))
        last = name(f"b_{order}_{order}", surprise / unexplained)
        row = [*(name(f"b_{order}_{i + 1}", a - last * row[-1 - i]) for i, a in enumerate(row)), last]
        yield row
