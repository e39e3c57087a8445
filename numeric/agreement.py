"""Checks the lambdified formulas against simulated paths.

Each path gives one estimate of each quantity. Paths are independent, so the spread of those estimates gives a Monte
Carlo standard error with no theory in it. All checks share one false-alarm rate, by Bonferroni's inequality.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
import sympy as sp
from numpy.lib.stride_tricks import sliding_window_view

from derive import Model
from derive.theory.lags import ma_polynomial
from derive.theory.roots import roots_of
from numeric.inputs import Array, whole_number
from numeric.lambdified import ClosedForm, closed_form
from numeric.paths import Paths, Simulator, filtered, floats, generator
from numeric.points import Point, with_defaults

FALSE_ALARM_RATE = 0.001
DEFAULT_PATHS = 60_000
LEVEL = 0.95

_HORIZONS = (1, 2, 3, 5)
_WINDOW = 32
_FIRST_LAGS = 4
_MAX_FURTHER_LAGS = 4
_MAX_BURN_IN = 1_500
_BLOCK_VALUES = 500_000


@dataclass(frozen=True)
class Check:
    """`kind` is mean, gamma, rho, psi, mse or coverage, and `index` is its lag or horizon."""

    kind: str
    index: int | None
    theory: float
    estimate: float
    standard_error: float

    @property
    def quantity(self) -> str:
        return self.kind if self.index is None else f"{self.kind}({self.index})"

    @property
    def z(self) -> float:
        gap = self.estimate - self.theory
        # A standard error of zero comes from an interval that always or never covers.
        return gap / self.standard_error if self.standard_error else math.copysign(math.inf, gap)


@dataclass(frozen=True)
class Agreement:
    checks: tuple[Check, ...]
    point: Mapping[sp.Symbol, sp.Expr]
    paths: int
    length: int
    false_alarm_rate: float = FALSE_ALARM_RATE

    @property
    def threshold(self) -> float:
        """The size of z beyond which a check fails."""
        return NormalDist().inv_cdf(1 - self.false_alarm_rate / (2 * len(self.checks)))

    @property
    def failures(self) -> tuple[Check, ...]:
        return tuple(check for check in self.checks if not abs(check.z) <= self.threshold)

    @property
    def passed(self) -> bool:
        return not self.failures


def check_by_simulation(
    model: Model,
    values: Mapping[Any, Any] | None = None,
    *,
    seed: int | None = 0,
    paths: int = DEFAULT_PATHS,
    theory: ClosedForm | None = None,
) -> Agreement:
    """Compare the model's formulas, at `values`, with paths drawn from its equation.

    `theory` puts other formulas on trial: anything with the methods of a `ClosedForm`, in the same parameters.
    """
    paths = whole_number(paths, "the number of paths", 2_000, 5_000_000)
    point = with_defaults(model, model.point((values or {}).items()))
    valued = model.subs(point)
    simulator, trial = Simulator(valued), _Trial(model, valued, point, theory)
    rng, block = generator(seed), max(1, _BLOCK_VALUES // trial.length)
    blocks = [
        dict(trial.estimates(simulator.draw(trial.length, min(block, paths - done), rng)))
        for done in range(0, paths, block)
    ]
    per_path = {key: np.concatenate([found[key] for found in blocks]) for key in blocks[0]}
    checks = []
    for (kind, index), expected in trial.expected.items():
        sample = per_path["gamma" if kind == "rho" else kind, index]
        estimate = float(sample.mean())
        if kind == "rho":
            # The delta method for a ratio of two means.
            base = per_path["gamma", 0]
            estimate /= float(base.mean())
            sample = (sample - estimate * base) / base.mean()
        checks.append(Check(kind, index, expected, estimate, float(sample.std(ddof=1)) / math.sqrt(paths)))
    return Agreement(tuple(checks), {symbol: point[symbol] for symbol in model.parameters}, paths, trial.length)


class _Trial:
    """What the formulas say, and how each path estimates it."""

    def __init__(self, model: Model, valued: Model, point: Point, theory: ClosedForm | None) -> None:
        formulas = valued.formulas
        self._p, self._q = len(formulas.ar), len(formulas.ma)
        self._ma = floats(ma_polynomial(formulas.ma))
        self._flipped_ma = None if formulas.innovations is formulas else floats(ma_polynomial(formulas.innovations.ma))
        self._sigma2 = float(formulas.sigma2)
        # Values that change the model's shape are outside what its symbolic formulas assume.
        keeps_shape = (self._p, self._q) == (len(model.formulas.ar), len(model.formulas.ma))
        is_invertible = sp.false not in formulas.invertibility
        subject = model if keeps_shape and valued.shock_delay == model.shock_delay and is_invertible else valued
        self._theory = theory or closed_form(subject)
        self._at: dict[str, Any] = {s.name: float(point[s]) for s in (model if theory else subject).parameters}
        further = sorted(
            {
                lag
                for part in (formulas.ar, formulas.ma)
                for lag, c in enumerate(part, 1)
                if c != 0 and lag > _FIRST_LAGS
            }
        )
        self._lags = [*range(_FIRST_LAGS + 1), *further[-_MAX_FURTHER_LAGS:]]
        self._first = max(self._p, self._q + _burn_in(formulas.ma), self._lags[-1])
        self.length = self._first + _WINDOW + _HORIZONS[-1]
        self.expected = dict(self._expected())

    def _expected(self) -> Iterator[tuple[tuple[str, int | None], float]]:
        theory, at = self._theory, self._at
        yield ("mean", None), float(theory.mean(**at))
        for kind, formula, indices in (
            ("gamma", theory.acovf, self._lags),
            ("rho", theory.acf, self._lags[1:]),
            ("psi", theory.psi, self._lags[1:]),
            ("mse", theory.forecast_error_variance, list(_HORIZONS)),
        ):
            yield from (
                ((kind, index), float(value)) for index, value in zip(indices, formula(indices, **at), strict=True)
            )
        yield from ((("coverage", h), LEVEL) for h in _HORIZONS)

    def estimates(self, paths: Paths) -> Iterator[tuple[tuple[str, int | None], Array]]:
        def window(values: Array, shift: int = 0) -> Array:
            return values[:, self._first + shift : self._first + shift + _WINDOW]

        def history(values: Array, count: int) -> Array:
            return window(sliding_window_view(values, max(count, 1), axis=1), 1 - max(count, 1))

        centred = paths.series - self.expected["mean", None]
        yield ("mean", None), window(paths.series).mean(axis=1)
        for lag in self._lags:
            yield ("gamma", lag), (window(centred) * window(centred, -lag)).mean(axis=1)
            yield ("psi", lag), (window(centred) * window(paths.shocks, -lag)).mean(axis=1) / self._sigma2
        errors = paths.shocks if self._flipped_ma is None else filtered(self._ma, self._flipped_ma, paths.shocks)
        quantile = NormalDist().inv_cdf((1 + LEVEL) / 2)
        for h in _HORIZONS:
            forecast = self._theory.forecast(h, history(paths.series, self._p), history(errors, self._q), **self._at)
            squared = (window(paths.series, h) - forecast) ** 2
            yield ("mse", h), squared.mean(axis=1)
            yield ("coverage", h), (squared <= quantile**2 * self.expected["mse", h]).mean(axis=1)


def _burn_in(ma: tuple[sp.Expr, ...]) -> int:
    """Return how long the filter that recovers a non-invertible model's one-step errors takes to forget its start."""
    slowest = max((m for root in roots_of(ma_polynomial(ma)) if (m := float(root.modulus or 1)) < 1 - 1e-12), default=0)
    return min(_MAX_BURN_IN, math.ceil(math.log(1e-3) / math.log(slowest))) + len(ma) if slowest else 0
