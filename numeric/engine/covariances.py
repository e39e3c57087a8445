"""Autocovariances and partial autocorrelations of a block of models, with bounds on their errors.

The errors are of two kinds. Those of the AR part amount to multiplying the spectrum by a function near 1, so neither
a cancelling MA part nor a change to partial autocorrelations magnifies them. They are called smooth here. The others
are rough: they come from sums that cancel, and the recursion and the PACF do magnify them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from derive.algebra.polynomials import Scalar
from numeric.engine.guard import Doubt, Refusal
from numeric.engine.precision import Block, filled, root
from numeric.engine.recursion import NEGLIGIBLE, dot, extend, require_affordable
from numeric.engine.stability import Stability, size_of


class Errors(NamedTuple):
    """In rounding units, relative to gamma(0)."""

    smooth: Scalar
    rough: Scalar
    refusals: Sequence[Refusal] = ()

    def doubt(self, magnified: Scalar = 1) -> Doubt:
        return Doubt(self.smooth + self.rough * magnified, self.refusals)


def recursion_errors(size: Scalar, variance: Scalar, start: Scalar, count: int) -> tuple[Scalar, Scalar]:
    """Return the smooth and the rough error of `count` lags, when the first ones have the rough error `start`."""
    gain = size * root(variance)
    return gain * gain, gain * (start + math.isqrt(count))


def first_count(p: int, q: int) -> int:
    """Return how many lags it takes to start the recursion."""
    return max(p, q + 1)


def fill_covariances(stability: Stability, ma: Block, sigma2: Scalar, table: Block) -> tuple[Scalar, Scalar]:
    """Convolve the autocovariances of the two parts, as `derive.theory.autocovariance` does, and recurse from there.

    With no `sigma2`, give the autocorrelations. Return the smooth and the rough error.
    """
    ar, q = stability.ar, len(ma)
    first = min(first_count(len(ar), q), len(table))
    # The autocorrelations of the AR part, from lag -q.
    both_sides = np.empty((first + 2 * q, table.shape[1]), table.dtype)
    rho, one = both_sides[q:], filled(table, 1, 1)
    rho[0], known = one, min(len(ar) + 1, len(rho))
    for lag in range(1, known):
        dot(stability.rows[-lag], rho[lag - 1 :: -1], rho[lag])
    extend(ar, rho, known)
    both_sides[:q] = rho[q:0:-1]

    theta, ma_part = np.concatenate([one, ma]), np.empty((2 * q + 1, table.shape[1]), table.dtype)
    for lag in range(q + 1):
        dot(theta[lag:], theta[: q + 1 - lag], ma_part[q + lag])
    ma_part[:q] = ma_part[:q:-1]
    for lag in range(first):
        dot(ma_part, both_sides[lag : lag + 2 * q + 1], table[lag])
    cancellation = size_of(ma) ** 2 / abs(table[0])
    if sigma2 is None:
        table[:first] /= table[0].copy()
    else:
        table[:first] *= sigma2 / stability.margin
    extend(ar, table, first)
    return recursion_errors(stability.size, stability.variance, cancellation, len(table))


def fill_reflections(stability: Stability, table: Block) -> Scalar:
    """Fill a table with the PACF of pure autoregressions, and return its error."""
    table[:] = filled(table, 1)
    table[0] += 1
    for lag, row in enumerate(stability.rows[::-1][: len(table) - 1], start=1):
        table[lag] = row[-1]
    return stability.size**2 * stability.variance


def fill_partials(ar: Block, gamma: Block, partials: Block, variances: Block | None = None) -> Block:
    """Fill in the PACF, and the error variances of the predictors from 0, 1, ... values, by Schur's algorithm.

    It works on the generating functions of gamma(k) and gamma(k + 1). Times the AR polynomial both are polynomials,
    which never grow, so time is linear in the lags. `gamma` must reach one lag past the start of its recursion, or as
    far as the PACF. Return by how much a rough error can have grown: the product of (1 + |kappa|)/(1 - |kappa|).
    """
    partials[0] = growth = filled(gamma, 1, 1)[0]
    if variances is not None:
        variances[0] = gamma[0]
    length, floor = len(gamma) - 1, abs(gamma[0]) * (0 if gamma.dtype == object else NEGLIGIBLE)
    back, ahead = gamma[:-1].copy(), gamma[1:].copy()
    for lag, phi in enumerate(ar[: max(length - 1, 0)], start=1):
        back[lag:] -= phi * gamma[: length - lag]
        ahead[lag:] -= phi * gamma[1 : length + 1 - lag]
    growth = growth.real
    require_affordable(partials, 4 * length + 40)
    for lag in range(1, len(partials)):
        kappa = np.divide(ahead[0], back[0], out=partials[lag])
        taken = kappa * back
        back -= kappa * ahead
        np.subtract(ahead[1:], taken[1:], out=ahead[:-1])
        ahead[-1] = 0
        size = abs(kappa)
        growth = growth * (1 + size) / abs(1 - size)
        if variances is not None:
            variances[lag] = back[0]
        elif not lag % 64 and (abs(ahead) <= floor).all():
            partials[lag + 1 :] = 0
            break
    return growth
