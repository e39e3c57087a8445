"""Gaussian sample paths, with no burn-in.

A stationary AR recursion is started from its exact distribution, and the MA polynomial is applied to the result. After
the start only the model's own coefficients are used, so the paths can test every derived formula. An integrated series
is summed from its differences, and one that is implied by others is made from their paths.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
import sympy as sp

from derive import ArmaError, Model
from derive.algebra.field import Field
from derive.algebra.numbers import as_rational, whole
from derive.formulas import Formulas, FractionalFormulas, StartedFormulas
from derive.model import require_model
from derive.specification import Origin, Specification
from derive.theory.lags import ar_polynomial, ma_polynomial
from derive.theory.levinson import step_down
from numeric import long_memory
from numeric.compiled import Compiled
from numeric.engine.precision import DOUBLE
from numeric.engine.stability import Stability
from numeric.filters import RunningFilter, continued, filtered, floats
from numeric.inputs import Array
from numeric.points import with_defaults

_MAX_VALUES = 10**9
# Past this ratio of the series to its shocks, doubles no longer resolve the shocks.
_MAX_SPREAD = 1e12
_MAX_MAGNIFIED = 1e5
_MAX_FACTORED = 500
_MAX_DENSE = 5_000
_BLOCK_VALUES = 2**19
_STRETCH = 2**15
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
    # A long-memory simulator keeps large matrices.
    draw = (_remembered if model.d == 0 else _with_defaults)(model)
    rng, result = generator(seed), np.empty((paths, nobs))
    if isinstance(draw, _Summed) and draw.can_stream and nobs > 2 * _STRETCH:
        for path in result:
            draw.fill(path, rng, first_date(model))
        return result
    count = max(1, _BLOCK_VALUES // (nobs + len(model.ar) + len(model.ma)))
    for block in (result[at : at + count] for at in range(0, paths, count)):
        block[:] = draw(nobs, len(block), rng, first_date(model)).series
    return result


def _with_defaults(model: Model) -> "Simulator":
    return simulator(model.subs(with_defaults(model)))


_remembered = lru_cache(maxsize=8)(_with_defaults)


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
    return _Summed(model, covariances)


class _Summed:
    """Draws the stationary differences of a series, adds their mean, and sums them. It may need no differences."""

    def __init__(self, model: Specification, covariances: Covariances) -> None:
        rest = model.formulas.differenced
        self._changes = _long_memory(rest, covariances) if isinstance(rest, FractionalFormulas) else _Stationary(rest)
        self._unit, self._sigma = floats(model.formulas.differencing), float(sp.sqrt(rest.sigma2))
        self._start = floats(model.start.series[::-1]) if model.start else np.zeros(len(self._unit) - 1)
        self._mean_path = _mean_path(rest)
        self.can_stream = isinstance(self._changes, _Stationary)

    def __call__(self, nobs: int, paths: int, rng: np.random.Generator, first: int) -> Paths:
        found = self._changes(nobs, paths, rng, first)
        return replace(found, series=self._levels(found.series, first, np.tile(self._start, (paths, 1))))

    def fill(self, path: Array, rng: np.random.Generator, first: int) -> None:
        """Draw one long path in place, from the same normals as a call would take."""
        assert isinstance(self._changes, _Stationary)
        start = self._start[np.newaxis]
        for stretch in self._changes.stretches(path, rng):
            stretch[:] = self._levels(stretch[np.newaxis], first, start)[0]
            start, first = stretch[np.newaxis, len(stretch) - start.shape[1] :], first + len(stretch)

    def _levels(self, changes: Array, first: int, start: Array) -> Array:
        means = self._mean_path(first, changes.shape[1])
        if np.abs(means).max() > _MAX_SPREAD * self._sigma:
            raise ArmaError("the series is too large beside its shocks to be simulated in double precision")
        series = changes + means if means.any() else changes
        return continued(self._unit, start, series)[:, start.shape[1] :] if len(self._unit) > 1 else series


class _Stationary:
    """Draws a stationary ARMA series with mean zero."""

    def __init__(self, formulas: Formulas) -> None:
        self._ar, self._ma = floats(ar_polynomial(formulas.ar)), floats(ma_polynomial(formulas.ma))
        self._sigma = float(sp.sqrt(formulas.sigma2))
        with np.errstate(all="ignore"):
            stability = Stability(-self._ar[1:, np.newaxis], DOUBLE)
        self._is_tame = bool(stability.size[0] ** 2 < _MAX_MAGNIFIED * stability.margin[0])
        if not self._is_tame:
            rows = [[c.expression() for c in row] for row in step_down(Field([]).all(map(as_rational, formulas.ar)))]
        else:
            rows = [row[:, 0].tolist() for row in stability.rows]
        # The law of each start value given those before it.
        self._start: list[tuple[Array, float]] = []
        variance = sp.S.One
        for row, shorter in zip(rows, [*rows[1:], []], strict=False):
            variance /= 1 - row[-1] ** 2
            self._start.insert(0, (floats(shorter), float(sp.sqrt(variance.evalf()))))
        level = np.abs(_mean_path(formulas)(1, 1)).max()
        if variance > _MAX_SPREAD**2 or not 1e-100 < self._sigma < 1e100 or level > _MAX_SPREAD * self._sigma:
            raise ArmaError("the series is too large or small beside its shocks to be simulated in double precision")

    def __call__(self, nobs: int, paths: int, rng: np.random.Generator, first: int) -> Paths:
        lead = len(self._ar) + len(self._ma) - 2
        shocks = self._sigma * self._started(rng.standard_normal((paths, lead + nobs)))
        return Paths(filtered(self._ma, self._ar, shocks)[:, lead:], shocks[:, lead:])

    def stretches(self, path: Array, rng: np.random.Generator) -> Iterator[Array]:
        """Fill a path a stretch at a time, and yield each."""
        running, spare = RunningFilter(self._sigma * self._ma, self._ar, self._is_tame), np.empty(_STRETCH)
        if lead := len(self._ar) + len(self._ma) - 2:
            running(self._started(rng.standard_normal((1, lead)))[0], np.empty(lead))
        for stretch in (path[at : at + _STRETCH] for at in range(0, len(path), _STRETCH)):
            running(rng.standard_normal(out=stretch), spare)
            yield stretch

    def _started(self, normals: Array) -> Array:
        """Change the first inputs, so that a filter that begins at rest passes through stationary start values."""
        start = np.empty((len(normals), len(self._start)))
        for at, (weights, spread) in enumerate(self._start):
            start[:, at] = start[:, :at] @ weights[::-1] + spread * normals[:, at]
        normals[:, : len(self._start)] = filtered(self._ar, _ONE, start)
        return normals


def _long_memory(formulas: FractionalFormulas, covariances: Covariances) -> Simulator:
    """Draw from the exact joint distribution: by a circulant embedding, or by a Cholesky factor of short paths."""
    d, ar, ma, sigma = float(formulas.d), floats(formulas.ar), floats(formulas.ma), float(sp.sqrt(formulas.sigma2))
    factors: dict[int, np.ndarray] = {}
    up_to = cache(lambda count: covariances(d, ar, ma, count))

    def draw(nobs: int, paths: int, rng: np.random.Generator, first: int) -> Paths:
        for size in (nobs * 4**n for n in range(4 * (nobs > _MAX_FACTORED))):
            gamma = up_to(size + 1)
            spectrum = np.fft.rfft(np.r_[gamma, gamma[-2:0:-1]]).real
            if spectrum.min() >= -1e-12 * spectrum.max():
                noise = np.fft.rfft(rng.standard_normal((paths, 2 * size)))
                return Paths(sigma * np.fft.irfft(noise * np.sqrt(spectrum.clip(0)))[:, :nobs], None)
        if nobs > _MAX_DENSE:
            raise ArmaError(f"this long-memory model can be simulated exactly for up to {_MAX_DENSE:,} values")
        if nobs not in factors:
            lags = np.abs(np.subtract.outer(np.arange(nobs), np.arange(nobs)))
            try:
                factors[nobs] = np.linalg.cholesky(up_to(nobs)[lags])
            except np.linalg.LinAlgError:
                raise ArmaError("the series is too close to a unit root to be simulated in double precision") from None
        return Paths(sigma * rng.standard_normal((paths, nobs)) @ factors[nobs].T, None)

    return draw


def _from_values(formulas: StartedFormulas) -> Simulator:
    ar, ma = floats(ar_polynomial(formulas.ar)), floats(ma_polynomial(formulas.ma))
    p, q = len(ar) - 1, len(ma) - 1
    start, stated = floats(formulas.start.series[:p][::-1]), floats(formulas.start.shocks[:q][::-1])
    intercepts = _at_dates(formulas.intercept, formulas.time)

    def draw(nobs: int, paths: int, rng: np.random.Generator, first: int) -> Paths:
        shocks = float(sp.sqrt(formulas.sigma2)) * rng.standard_normal((paths, q + nobs))
        shocks[:, q - len(stated) : q] = stated
        inputs = filtered(ma, _ONE, shocks)[:, q:] + intercepts(first, nobs)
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


def _mean_path(formulas: Formulas) -> Callable[[int, int], Array]:
    """Return what runs the equation without shocks for so many dates, from the mean at the dates before the first."""
    time, p = formulas.time, len(formulas.ar)
    if not formulas.intercept.has(time):
        mean = np.full(1, float(formulas.intercept / (1 - sp.Add(*formulas.ar))))
        return lambda first, nobs: mean
    means, intercepts = _at_dates(formulas.mean().expr, time), _at_dates(formulas.intercept, time)
    polynomial = floats(ar_polynomial(formulas.ar))
    return lambda first, nobs: continued(polynomial, means(first - p, p), intercepts(first, nobs))[p:]


def _at_dates(expr: sp.Expr, time: sp.Symbol) -> Callable[[int, int], Array]:
    function = Compiled([time], [expr]).on_arrays
    return lambda first, count: function([np.arange(first, first + count, dtype=float)])[0] + np.zeros(count)
