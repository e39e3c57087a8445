"""The invertible MA parts with the same autocovariances as a block of others, which forecasts go by."""

from decimal import Decimal, localcontext
from typing import NamedTuple

import numpy as np

from derive.algebra.field import complex_roots
from derive.algebra.polynomials import multiply
from numeric.engine.precision import Block, Mask, Precision, filled, rational
from numeric.engine.recursion import dot
from numeric.engine.stability import Stability, size_of

# Flipping a root this close to the unit circle would change nothing that a double can show.
_CLOSE = Decimal("1e-45")
_MAX_EIGENVALUES = 40


class Innovations(NamedTuple):
    """`growth` multiplies the noise variance. `forcing` bounds the coefficients and their errors in rounding units."""

    ma: Block
    growth: Block
    forcing: Block
    flipped: Mask


def innovations(ma: Block, precision: Precision, size: Block | None = None) -> Innovations:
    stability = Stability(-ma, precision, size)
    if precision.is_decisive:
        stability = stability.after_shrinking(_CLOSE)
    found = Innovations(ma.copy(), filled(ma, 1, 1)[0], stability.size.copy(), ~stability.is_stable)
    if not found.flipped.any():
        return found
    chosen = stability.is_unstable
    found.forcing[found.flipped] = precision.number("inf")
    if precision.digits:
        for at in np.flatnonzero(chosen):
            found.ma[:, at], found.growth[at] = _flipped_in_decimals(ma[:, at], precision)
        # Repeated roots on the circle move by a root of an error in the coefficients.
        found.forcing[chosen] = stability.size[chosen] * 10 ** (precision.digits // 2)
    elif chosen.any() and ma.dtype == float and len(ma) <= _MAX_EIGENVALUES:
        found.ma[:, chosen], found.growth[chosen], found.forcing[chosen] = _flipped(
            ma[:, chosen], stability.size[chosen], precision
        )
    return found


def _flipped(ma: Block, size: Block, precision: Precision) -> tuple[Block, Block, Block]:
    """Flip the roots as eigenvalues give them, and judge the result by how well it keeps the autocovariances."""
    q, count = ma.shape
    companions = np.tile(np.eye(q, k=-1), (count, 1, 1))
    companions[:, 0] = -ma.T
    inverses = np.linalg.eigvals(companions).T.astype(complex)
    moduli = np.maximum(abs(inverses), 1)
    polynomial = filled(inverses, q + 1)
    polynomial[0] = 1
    for inverse in inverses / moduli**2:
        polynomial[1:] -= inverse * polynomial[:-1]
    new, old, growth = polynomial.real, np.concatenate([filled(ma, 1, 1), ma]), moduli.prod(axis=0) ** 2
    misses = (dot(new[k:], new[: q + 1 - k]) - dot(old[k:], old[: q + 1 - k]) / growth for k in range(q + 1))
    error = sum(map(abs, misses)) / precision.unit + size**2 / growth
    return new[1:], growth, size_of(new[1:]) * error * Stability(-new[1:], precision).variance


def _flipped_in_decimals(ma: Block, precision: Precision) -> tuple[list[Decimal], Decimal]:
    polynomial, growth = [Decimal(1)], Decimal(1)
    # Multiplying many factors cancels up to a third of a digit for each.
    digits = precision.digits + len(ma) // 2
    with localcontext(prec=digits):
        for pair in complex_roots([rational(Decimal(c)) for c in (*ma[::-1], 1)], digits):
            real, imaginary = (Decimal(str(part)) for part in pair)
            squared = real * real + imaginary * imaginary
            if squared > 1:
                growth, real, squared = growth * squared, real / squared, 1 / squared
            if imaginary >= 0:
                polynomial = multiply(polynomial, [1, -2 * real, squared] if imaginary else [1, -real])
    return polynomial[1:], growth
