"""Weights and autocovariances of one long-memory model, for unit noise variance.

They are built from the ratio of each term to the one before, since the gamma functions overflow from lag 171.
"""

import math
from functools import cache

import numpy as np
import sympy as sp

from derive.theory import fractional
from derive.theory.autocovariance import ma_autocovariances
from numeric.compiled import Compiled
from numeric.filters import filtered, steps_to_forget
from numeric.guard import is_doubtful, require_stationary
from numeric.inputs import Array

_FORGOTTEN = 1e-18


def psi(d: float, ar: Array, ma: Array, count: int) -> Array:
    return filtered(np.r_[1, ma], np.r_[1, -ar], _rising_ratios(d, 1, count))


def pi(d: float, ar: Array, ma: Array, count: int) -> Array:
    return psi(-d, -ma, -ar, count)


def covariances(d: float, ar: Array, ma: Array, count: int) -> Array:
    """Return gamma(0..count-1), as `fractional.filtered_covariances` does. That takes over where doubles may fail."""
    if is_doubtful(list(ar)):
        require_stationary(list(ar))
        exact = [tuple(map(sp.Rational, side)) for side in (ar, ma)]
        return np.array(fractional.filtered_covariances(sp.Rational(d), exact[0], exact[1], count), dtype=float)
    reach, polynomial = steps_to_forget(np.r_[1, -ar], _FORGOTTEN) + len(ma), np.r_[1, -ar]
    noise = _variance().on_arrays([d])[0] * _rising_ratios(d, 1 - d, count + reach + 1)
    backwards = filtered(np.ones(1), polynomial, np.r_[noise[::-1], noise[1 : reach + 1]])
    both = filtered(np.ones(1), polynomial, backwards[::-1])
    ma_part = ma_autocovariances([1.0, *ma])
    return np.convolve(both, [*ma_part[:0:-1], *ma_part], mode="same")[reach : reach + count]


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


def _rising_ratios(a: float, b: float, count: int) -> Array:
    steps = np.arange(count - 1)
    return np.r_[1.0, np.cumprod((steps + a) / (steps + b))]


@cache
def _variance() -> Compiled:
    d = sp.Dummy()
    return Compiled([d], [fractional.variance(d)])
