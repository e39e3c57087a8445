"""Gaussian sample paths, with no burn-in.

A stationary AR recursion is started from its exact distribution, and the MA polynomial is applied to the result. After
the start only the model's own coefficients are used, so the paths can test every derived formula. An integrated series
is summed from its differences, and one that is implied by others is made from their paths.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from derive import ArmaError, Model
from derive.algebra.field import Field
from derive.algebra.numbers import as_rational, whole
from derive.formulas import Formulas, FractionalFormulas, StartedFormulas
from derive.specification import Origin, Specification
from derive.theory.lags import ar_polynomial, ma_polynomial
from derive.theory.levinson import step_down
from numeric import long_memory
from numeric.compiled import Compiled
from numeric.engine.precision import DOUBLE
from numeric.engine.stability import Stability
from numeric.filters import continued, filtered, floats
from numeric.inputs import Array, require_model
from numeric.points import with_defaults

_MAX_VALUES = 10**9
# Past this ratio of the series to its shocks, doubles no longer resolve the shocks.
_MAX_SPREAD = 1e12
_MAX_MAGNIFIED = 1e5
_MAX_FACTORED = 500
_MAX_DENSE = 5_000
_ONE = np.ones(1)

Covariances = Callable[[float, Array, Array, int], Array]


@dataclass(frozen=True)
class Paths:
    """One row for each path. `shocks` is as it enters the model, with weight 1 at the same date, if it is known."""

    series: Array
    shocks: Array | None


def simulate(model: Model, nobs: int, paths: int = 1, seed: int | np.random.Generator | None = None) -> Array:
    """Return an array of shape (paths, nobs), for the dates from 1 or from just after the initial values.

    An unset intercept is 0 and an unset sigma is 1. An integrated series with no initial values starts from zeros.
    """
    require_model(model)
    nobs, paths = whole(nobs, "nobs", 1, _MAX_VALUES), whole(paths, "paths", 1, _MAX_VALUES)
    whole(nobs * paths * (model.origin.sampling[1] if model.origin else 1), "the number of values", 1, _MAX_VALUES)
    return simulator(model.subs(with_defaults(model)))(nobs, paths, generator(seed), first_date(model)).series


def generator(seed: int | np.random.Generator | None) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ArmaError(f"a seed is a whole number, 0 or more, not {seed!r}") from None


def first_date(model: Model) -> int:
    return model.start.date + 1 if model.start else 1


# Takes the length, the number of paths, the generator and the first date.
Simulator = Callable[[int, int, np.random.Generator, int], Paths]


def simulator(model: Specification, covariances: Covariances = long_memory.covariances) -> Simulator:
    """Return what draws paths of a model whose coefficients are all numbers."""
    formulas = model.formulas
    if model.origin is not None:
        return _observed(model.origin)
    if isinstance(formulas, StartedFormulas) and len(formulas.start.series) >= len(formulas.ar):
        return _from_values(formulas)
    if isinstance(formulas, StartedFormulas):
        formulas.mean()  # Refuses too few initial values.
    if not formulas.is_integrated:
        formulas.require_stationary("stationary distribution to simulate from")
    rest, unit = formulas.differenced, formulas.differencing
    changes = _long_memory(rest, covariances) if isinstance(rest, FractionalFormulas) else _Stationary(rest)
    start = floats(model.start.series[::-1]) if model.start else np.zeros(len(unit) - 1)

    def draw(nobs: int, paths: int, rng: np.random.Generator, first: int) -> Paths:
        found = changes(nobs, paths, rng, first)
        means = _mean_path(rest, first, nobs)
        if np.abs(means).max() > _MAX_SPREAD * float(sp.sqrt(rest.sigma2)):
            raise ArmaError("the series is too large beside its shocks to be simulated in double precision")
        series = found.series + means
        levels = continued(floats(unit), np.tile(start, (paths, 1)), series)[:, len(start) :] if unit[1:] else series
        return replace(found, series=levels)

    return draw


class _Stationary:
    """Draws a stationary ARMA series with mean zero."""

    def __init__(self, formulas: Formulas) -> None:
        self._ar, self._ma = floats(ar_polynomial(formulas.ar)), floats(ma_polynomial(formulas.ma))
        self._sigma = float(sp.sqrt(formulas.sigma2))
        with np.errstate(all="ignore"):
            stability = Stability(-self._ar[1:, np.newaxis], DOUBLE)
        if not stability.size[0] ** 2 < _MAX_MAGNIFIED * stability.margin[0]:
            rows = [[c.expression() for c in row] for row in step_down(Field([]).all(map(as_rational, formulas.ar)))]
        else:
            rows = [row[:, 0].tolist() for row in stability.rows]
        # The law of each start value given those before it.
        self._start: list[tuple[Array, float]] = []
        variance = sp.S.One
        for row, shorter in zip(rows, [*rows[1:], []], strict=False):
            variance /= 1 - row[-1] ** 2
            self._start.insert(0, (floats(shorter), float(sp.sqrt(variance.evalf()))))
        level = np.abs(_mean_path(formulas, 1, 1)).max()
        if variance > _MAX_SPREAD**2 or not 1e-100 < self._sigma < 1e100 or level > _MAX_SPREAD * self._sigma:
            raise ArmaError("the series is too large or small beside its shocks to be simulated in double precision")

    def __call__(self, nobs: int, paths: int, rng: np.random.Generator, first: int) -> Paths:
        p, lead = len(self._start), len(self._ar) + len(self._ma) - 2
        shocks = self._sigma * rng.standard_normal((paths, lead + nobs))
        start = np.empty((paths, p))
        for at, (weights, spread) in enumerate(self._start):
            start[:, at] = start[:, :at] @ weights[::-1] + spread * shocks[:, at]
        # These inputs make a filter that begins at rest pass through the start values.
        shocks[:, :p] = filtered(self._ar, _ONE, start)
        return Paths(filtered(self._ma, self._ar, shocks)[:, lead:], shocks[:, lead:])


def _long_memory(formulas: FractionalFormulas, covariances: Covariances) -> Simulator:
    """Draw from the exact joint distribution: by a circulant embedding, or by a Cholesky factor of short paths."""
    d, ar, ma, sigma = float(formulas.d), floats(formulas.ar), floats(formulas.ma), float(sp.sqrt(formulas.sigma2))
    factors: dict[int, np.ndarray] = {}

    def draw(nobs: int, paths: int, rng: np.random.Generator, first: int) -> Paths:
        for size in (nobs * 4**n for n in range(4 * (nobs > _MAX_FACTORED))):
            gamma = covariances(d, ar, ma, size + 1)
            spectrum = np.fft.rfft(np.r_[gamma, gamma[-2:0:-1]]).real
            if spectrum.min() >= -1e-12 * spectrum.max():
                noise = np.fft.rfft(rng.standard_normal((paths, 2 * size)))
                return Paths(sigma * np.fft.irfft(noise * np.sqrt(spectrum.clip(0)))[:, :nobs], None)
        if nobs > _MAX_DENSE:
            raise ArmaError(f"this long-memory model can be simulated exactly for up to {_MAX_DENSE:,} values")
        if nobs not in factors:
            lags = np.abs(np.subtract.outer(np.arange(nobs), np.arange(nobs)))
            try:
                factors[nobs] = np.linalg.cholesky(covariances(d, ar, ma, nobs)[lags])
            except np.linalg.LinAlgError:
                raise ArmaError("the series is too close to a unit root to be simulated in double precision") from None
        return Paths(sigma * rng.standard_normal((paths, nobs)) @ factors[nobs].T, None)

    return draw


def _from_values(formulas: StartedFormulas) -> Simulator:
    ar, ma = floats(ar_polynomial(formulas.ar)), floats(ma_polynomial(formulas.ma))
    p, q = len(ar) - 1, len(ma) - 1
    start, stated = floats(formulas.start.series[:p][::-1]), floats(formulas.start.shocks[:q][::-1])

    def draw(nobs: int, paths: int, rng: np.random.Generator, first: int) -> Paths:
        shocks = float(sp.sqrt(formulas.sigma2)) * rng.standard_normal((paths, q + nobs))
        shocks[:, q - len(stated) : q] = stated
        inputs = filtered(ma, _ONE, shocks)[:, q:] + _at_dates(formulas.intercept, formulas.time, first, nobs)
        return Paths(continued(ar, np.tile(start, (paths, 1)), inputs)[:, p:], shocks[:, q:])

    return draw


def _observed(origin: Origin) -> Simulator:
    (window, step), parts = origin.sampling, [simulator(component) for component in origin.components]
    unit = floats(replace(origin, differenced=False).formulas.unit_roots.unit) if origin.differenced else _ONE

    def draw(nobs: int, paths: int, rng: np.random.Generator, first: int) -> Paths:
        lost = len(unit) - 1
        total = sum(part((nobs + lost) * step, paths, rng, (first - lost - 1) * step + 1).series for part in parts)
        seen = np.reshape(total, (paths, -1, step))[..., step - len(window) :] @ floats(window[::-1])
        return Paths(filtered(unit, _ONE, seen)[:, lost:], None)

    return draw


def _mean_path(formulas: Formulas, first: int, nobs: int) -> Array:
    """Run the equation without shocks, from the mean at the dates before `first`."""
    time, p = formulas.time, len(formulas.ar)
    if not formulas.intercept.has(time):
        return np.full(1, float(formulas.intercept / (1 - sp.Add(*formulas.ar))))
    start, inputs = (
        _at_dates(formulas.mean().expr, time, first - p, p),
        _at_dates(formulas.intercept, time, first, nobs),
    )
    return continued(floats(ar_polynomial(formulas.ar)), start, inputs)[p:]


def _at_dates(expr: sp.Expr, time: sp.Symbol, first: int, count: int) -> Array:
    return Compiled([time], [expr]).on_arrays([np.arange(first, first + count, dtype=float)])[0] + np.zeros(count)
