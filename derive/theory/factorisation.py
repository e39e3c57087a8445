"""The MA polynomial with given autocovariances c_0..c_q and no root inside the unit circle.

The roots of the sum of c_|k| z**k come in pairs z and 1/z, and the polynomial takes the outer one of each pair.
"""

from collections.abc import Sequence
from functools import lru_cache

import sympy as sp

from derive.algebra.field import complex_roots
from derive.algebra.numbers import DIGITS, as_rational
from derive.algebra.parts import named
from derive.algebra.polynomials import Coefficients, multiply, spacing, spread, trim
from derive.errors import ArmaError
from derive.theory.autocovariance import ma_autocovariances
from derive.theory.lags import all_numbers
from derive.theory.partial_fractions import abbreviate

_MAX_ORDER = 150


class MaFactor(sp.Function):
    """`MaFactor(j, c_0, ..., c_q)` is theta_j of that polynomial, or for j = 0 the variance of its noise.

    It stands where no closed form is of use, and becomes a number once the c are numbers.
    """

    @classmethod
    def eval(cls, index: sp.Expr, *covariances: sp.Expr) -> sp.Expr | None:
        if not all_numbers(covariances):
            return None
        ma, variance = factorised(tuple(trim([sp.Rational(c) if c.is_Float else c for c in covariances])))
        return (variance, *ma, *[sp.S.Zero] * len(covariances))[index]


@lru_cache(maxsize=64)
def factorised(covariances: Coefficients) -> tuple[Coefficients, sp.Expr]:
    """Return the MA coefficients and the noise variance: exact for one lag, and otherwise in 50-digit decimals.

    >>> factorised((sp.Integer(5), sp.Integer(2)))
    ((1/2,), 4)
    """
    gap = spacing(covariances)
    short = covariances[::gap]
    if len(short) == 1:
        return (), short[0]
    if all_numbers(short):
        ma, variance = _first_order_numbers(*short) if len(short) == 2 else _in_decimals(short)
    else:
        names = [abbreviate(f"c_{gap * k}", c, 3) for k, c in enumerate(short)]
        ma, variance = _first_order(*names) if len(short) == 2 else _unsolved(names, gap)
    return spread((sp.S.One, *ma), gap)[1:], variance


def _first_order(c0: sp.Expr, c1: sp.Expr) -> tuple[Coefficients, sp.Expr]:
    """Solve v (1 + theta**2) = c0 and v theta = c1, that is v**2 - c0 v + c1**2 = 0. The larger v has |theta| <= 1."""
    variance = named("v", (c0 + sp.sqrt(c0**2 - 4 * c1**2)) / 2)
    return (named("thetaprime", c1 / variance),), variance


def _first_order_numbers(c0: sp.Expr, c1: sp.Expr) -> tuple[Coefficients, sp.Expr]:
    root = sp.sqrt((c0**2 - 4 * c1**2).expand())
    return (((c0 - root) / (2 * c1)).expand(),), ((c0 + root) / 2).expand()


def _unsolved(covariances: Sequence[sp.Expr], gap: int) -> tuple[Coefficients, sp.Expr]:
    ma = (named(f"thetaprime_{gap * j}", MaFactor(j, *covariances)) for j in range(1, len(covariances)))
    return tuple(ma), named("v", MaFactor(0, *covariances))


def _in_decimals(covariances: Coefficients) -> tuple[Coefficients, sp.Expr]:
    if len(covariances) - 1 > _MAX_ORDER:
        raise ArmaError(f"an MA part is found from its autocovariances up to order {_MAX_ORDER}")
    exact = [as_rational(c) for c in covariances]
    roots = [real + sp.I * imaginary for real, imaginary in complex_roots([*exact[:0:-1], *exact], 3 * DIGITS)]
    edge = sp.Rational(1, 10 ** (DIGITS // 2 + 10))
    # A root on the circle is its own partner, so it is there twice.
    on_circle = sorted(
        (z for z in roots if abs(abs(z) - 1) <= edge), key=lambda z: sp.arg(z * (1 + sp.I / 10**9)).evalf()
    )
    polynomial = [sp.S.One]
    for root in [z for z in roots if abs(z) - 1 > edge] + on_circle[::2]:
        polynomial = [
            c.expand() for c in multiply(polynomial, [sp.S.One, (-root.conjugate() / abs(root) ** 2).expand()])
        ]
    polynomial = [sp.re(c) for c in polynomial]
    simple = [sp.Rational(c).limit_denominator(10**15) for c in polynomial]
    for trial, allowed in ((simple, 0), (polynomial, edge)):
        sums = ma_autocovariances(trial)
        variance = exact[0] / sums[0]
        if len(sums) == len(exact) and all(
            abs(variance * m - c) <= allowed * exact[0] for m, c in zip(sums, exact, strict=True)
        ):
            rounded = [x if x.is_Rational else sp.Rational(str(x.evalf(DIGITS))) for x in (variance, *trial[1:])]
            return tuple(rounded[1:]), rounded[0]
    raise ArmaError("no MA polynomial has these autocovariances")
