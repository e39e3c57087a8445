"""Autocovariances of one long-memory model, for unit noise variance, from which its paths are drawn."""

import math

import numpy as np

from numeric.engine.fractional import fill_fractional_covariances
from numeric.engine.guard import Doubt, Table
from numeric.engine.precision import Block, Precision
from numeric.engine.stability import Stability
from numeric.inputs import Array


def covariances(d: float, ar: Array, ma: Array, count: int) -> Array:
    """Return gamma(0..count-1)."""

    def kernel(given: Block, table: Block, precision: Precision) -> Doubt:
        stability = Stability(given[1 : len(ar) + 1], precision)
        factor, refusals = fill_fractional_covariances(given[0], stability, given[len(ar) + 1 :], table).doubt()
        return Doubt(factor, [*stability.refusals(), *refusals])

    return Table(kernel, count).over([np.r_[d, ar, ma]], ())


def covariances_by_quadrature(d: float, ar: Array, ma: Array, count: int) -> Array:
    """Integrate the squared gain of the model's equation. This uses no derived formula, so it can test them."""
    from scipy.integrate import quad  # Slow to import.

    def smooth(w: float, lag: int) -> float:
        z = np.exp(-1j * w)
        gain = abs(np.polyval(np.r_[1, ma][::-1], z) / np.polyval(np.r_[1, -ar][::-1], z)) ** 2
        return float(gain * np.sinc(w / (2 * math.pi)) ** (-2 * d) * math.cos(lag * w))

    # The weight w**(-2 d) takes the pole at zero.
    options = {"weight": "alg", "wvar": (-2 * d, 0), "limit": 2_000, "epsabs": 1e-10, "full_output": 1}
    return np.array([quad(smooth, 0, math.pi, args=(lag,), **options)[0] / math.pi for lag in range(count)])
