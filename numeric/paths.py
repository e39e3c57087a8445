"""Gaussian sample paths that are stationary from their first value.

The AR recursion alone is started from its exact distribution, and the MA polynomial is applied to the result. After
the start only the model's own coefficients are used, so the paths can test every derived formula.
"""

from dataclasses import dataclass

import numpy as np
import sympy as sp

from derive import ArmaError, Model
from derive.algebra.field import Field
from derive.algebra.numbers import as_rational
from derive.theory.lags import ar_polynomial, ma_polynomial
from derive.theory.levinson import step_down
from numeric.inputs import Array, whole_number
from numeric.points import with_defaults

_MAX_VALUES = 10**9
# Past this ratio of the series to its shocks, doubles no longer resolve the shocks.
_MAX_SPREAD = 1e12


@dataclass(frozen=True)
class Paths:
    """One row for each path. `shocks` is as it enters the model: with weight 1, at the same date."""

    series: Array
    shocks: Array


def simulate(model: Model, nobs: int, paths: int = 1, seed: int | np.random.Generator | None = None) -> Array:
    """Return an array of shape (paths, nobs). An unset intercept is 0 and an unset sigma is 1."""
    if not isinstance(model, Model):
        raise ArmaError(f"expected a model, not {model!r}", hint="Make one with ARMA or parse_model.")
    nobs, paths = whole_number(nobs, "nobs", 1, _MAX_VALUES), whole_number(paths, "paths", 1, _MAX_VALUES)
    whole_number(nobs * paths, "the number of values", 1, _MAX_VALUES)
    return Simulator(model.subs(with_defaults(model))).draw(nobs, paths, generator(seed)).series


def generator(seed: int | np.random.Generator | None) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ArmaError(f"a seed is a whole number, 0 or more, not {seed!r}") from None


def floats(values: tuple[sp.Expr, ...]) -> Array:
    return np.array([float(value) for value in values])


def filtered(numerator: Array, denominator: Array, inputs: Array) -> Array:
    """Apply numerator(L) / denominator(L) along each row, from rest."""
    from scipy.signal import lfilter  # Slow to import.

    # With one coefficient below, SciPy convolves row by row in Python.
    return lfilter(numerator, np.append(denominator, 0.0), inputs, axis=-1) if inputs.size else inputs


class Simulator:
    """Draws paths of a model whose coefficients are all numbers."""

    def __init__(self, model: Model) -> None:
        formulas = model.formulas
        formulas.require_stationary("stationary distribution to simulate from")
        self._ar, self._ma = floats(ar_polynomial(formulas.ar)), floats(ma_polynomial(formulas.ma))
        self._sigma = float(sp.sqrt(formulas.sigma2))
        self._level = float(formulas.intercept / (1 - sp.Add(*formulas.ar)))
        # The law of each start value given those before it, worked out exactly.
        self._start: list[tuple[Array, float]] = []
        variance = sp.S.One
        rows = [[c.expression() for c in row] for row in step_down(Field([]).all(map(as_rational, formulas.ar)))]
        for row, shorter in zip(rows, [*rows[1:], []], strict=False):
            variance /= 1 - row[-1] ** 2
            self._start.insert(0, (floats(tuple(shorter)), float(sp.sqrt(variance.evalf()))))
        if (
            variance > _MAX_SPREAD**2
            or not 1e-100 < self._sigma < 1e100
            or abs(self._level) > _MAX_SPREAD * self._sigma
        ):
            raise ArmaError("the series is too large or small beside its shocks to be simulated in double precision")

    def draw(self, nobs: int, paths: int, rng: np.random.Generator) -> Paths:
        p, lead = len(self._start), len(self._ar) + len(self._ma) - 2
        shocks = self._sigma * rng.standard_normal((paths, lead + nobs))
        start = np.empty((paths, p))
        for at, (weights, spread) in enumerate(self._start):
            start[:, at] = start[:, :at] @ weights[::-1] + spread * shocks[:, at]
        # These inputs make a filter that begins at rest pass through the start values.
        shocks[:, :p] = filtered(self._ar, np.ones(1), start)
        return Paths(self._level + filtered(self._ma, self._ar, shocks)[:, lead:], shocks[:, lead:])
