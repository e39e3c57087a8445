"""Lag polynomials applied to arrays."""

import math
from collections.abc import Iterable

import numpy as np
import sympy as sp

from numeric.inputs import Array

_NEVER = 10**12


def floats(values: Iterable[sp.Expr]) -> Array:
    return np.array([float(value) for value in values])


def filtered(numerator: Array, denominator: Array, inputs: Array) -> Array:
    """Apply numerator(L) / denominator(L) along each row, from rest."""
    from scipy.signal import lfilter  # Slow to import.

    # With one coefficient below, SciPy convolves row by row in Python.
    return lfilter(numerator, np.append(denominator, 0.0), inputs, axis=-1) if inputs.size else inputs


def continued(polynomial: Array, start: Array, inputs: Array) -> Array:
    """Return `start` followed by the x that solve polynomial(L) x = inputs."""
    # These inputs make a filter that begins at rest pass through the start values.
    return filtered(np.ones(1), polynomial, np.hstack([filtered(polynomial, np.ones(1), start), inputs]))


def steps_to_forget(polynomial: Array, share: float) -> int:
    """Return about how long the weights of 1/polynomial(L) take to fall to `share` of their size."""
    slowest = float(np.abs(np.roots(polynomial)).max(initial=0))
    if slowest >= 1 - 1e-7:
        return _NEVER
    # Each further root may repeat the slowest, which multiplies what is left by about the number of steps.
    steps = math.log(share) / math.log(slowest) if slowest > 1e-300 else 0
    crowding = min(len(polynomial) - 2, 6) * math.log(1 + steps) / -math.log(slowest) if steps else 0
    return math.ceil(steps + crowding * (share < 1e-9)) + len(polynomial) - 1
