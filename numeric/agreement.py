"""Checks the lambdified formulas against simulated paths.

Each path gives one estimate of each quantity. Paths are independent, so the spread of those estimates gives a Monte
Carlo standard error with no theory in it. All checks share one false-alarm rate, by Bonferroni's inequality.
"""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np
import sympy as sp

from derive import ArmaError, Model
from derive.algebra.numbers import whole
from derive.inference.information import estimation
from derive.model import require_model
from numeric import long_memory
from numeric.checks import forecasts, moments, samples
from numeric.checks.streaming import Progress, spawned, summaries
from numeric.checks.summary import Check
from numeric.checks.trial import FEWEST_PATHS, Experiment, Trial
from numeric.filters import filtered, floats
from numeric.lambdified import ClosedForm, closed_form
from numeric.paths import Paths, generator, simulator
from numeric.points import Point, with_defaults

FALSE_ALARM_RATE = 0.001
DEFAULT_PATHS = 60_000
MAX_PATHS = 10**9

# Long recursions get fewer paths, so that a run takes seconds.
_OPERATIONS = 1_500_000_000
_MAX_CONDITION = 1e13
_MAX_INFERENCE_TERMS = 6
_MAX_INFERENCE_ORDER = 30


@dataclass(frozen=True)
class Agreement:
    """`length` is that of the longest paths. `left_out` says what could not be checked, and why."""

    checks: tuple[Check, ...]
    point: Mapping[sp.Symbol, sp.Expr]
    paths: int
    length: int
    false_alarm_rate: float = FALSE_ALARM_RATE
    left_out: tuple[str, ...] = ()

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
    paths: int | None = None,
    theory: ClosedForm | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Agreement:
    """Compare the model's formulas, at `values`, with paths drawn from its equation.

    `theory` puts other formulas on trial: anything with the methods of a `ClosedForm`, in the same parameters.
    `executor` runs the blocks of paths, which does not change the result. `progress(done, total)` follows them.
    """
    require_model(model)
    point = with_defaults(model, model.point((values or {}).items()))
    if paths is None:
        paths = _usual_paths(model.subs(point))
    paths = whole(paths, "the number of paths", FEWEST_PATHS, MAX_PATHS)
    entropy = int(generator(seed).integers(2**63))
    left_out: list[str] = []
    with np.errstate(over="ignore", invalid="ignore"):
        experiments = _plan(model, point, theory, paths, entropy, left_out)
        found = summaries(
            experiments, partial(_plan, model, point, theory, paths, entropy, []), entropy, executor, progress
        )
        checks = tuple(
            replace(check, kind=experiment.prefix + check.kind)
            for experiment, summary in zip(experiments, found, strict=True)
            for check in experiment.checks(summary)
        )
    length = max(experiment.length for experiment in experiments)
    return Agreement(checks, {s: point[s] for s in model.parameters}, paths, length, left_out=tuple(left_out))


def _plan(
    model: Model, point: Point, theory: ClosedForm | None, paths: int, entropy: int, left_out: list[str]
) -> list[Experiment]:
    valued = model.subs(point)
    draw = simulator(valued, long_memory.covariances_by_quadrature)
    theory = theory or closed_form(model if _keeps_form(model, valued) else valued)
    trial = Trial(valued, theory, _keywords(theory.model, point), draw, paths, spawned(entropy))
    with np.errstate(over="ignore", invalid="ignore"):
        return list(_experiments(trial, point, left_out))


def _experiments(trial: Trial, point: Point, left_out: list[str]) -> Iterator[Experiment]:
    model, formulas = trial.model, trial.model.formulas
    if model.start is not None:
        yield moments.dated_moments(trial)
    elif formulas.may_be_stationary:
        yield moments.stationary_moments(trial)
    else:
        yield replace(moments.stationary_moments(_of_differences(trial, point)), prefix="differenced ")
    if model.d != 0:
        yield from moments.fractional_responses(trial)
    elif not formulas.differenced.may_be_stationary:
        left_out.append("forecasts, since the paths of an explosive series outgrow double precision")
    elif forecasts.burn_in(trial) > 2 * forecasts.MAX_BURN_IN:
        left_out.append("forecasts, since an MA root on or near the unit circle hides the one-step errors")
    else:
        yield forecasts.forecast_errors(trial)
    yield from _of_estimation(trial, left_out)


def _of_estimation(trial: Trial, left_out: list[str]) -> Iterator[Experiment]:
    model, formulas = trial.model, trial.model.formulas
    if model.start is not None or not (formulas.may_be_stationary or model.d == 0):
        return
    coefficients = (*formulas.differenced.ar, *formulas.ma)
    if sum(c != 0 for c in coefficients) > _MAX_INFERENCE_TERMS or len(coefficients) > _MAX_INFERENCE_ORDER:
        left_out.append("the theory of estimation, since the model has too many terms")
        return
    if trial.memory(0.5, ar=True) > forecasts.MAX_BURN_IN // 10:
        left_out.append("the theory of estimation, since an AR root lies near the unit circle")
        return
    yield samples.finite_samples(trial)
    if model.d != 0:
        return
    if formulas.may_be_stationary:
        yield from samples.sample_correlations(trial)
    if (
        model.origin is None
        and sp.false not in formulas.invertibility
        and estimation(trial.theory.model).template.d == 0
    ):
        try:
            covariance = trial.theory.asymptotic_covariance(**trial.at)
            if covariance.size and np.linalg.cond(covariance) > _MAX_CONDITION:
                raise ArmaError("the coefficients are so nearly unidentified that doubles cannot tell them apart")
            trial.theory.regressors(np.zeros(len(formulas.ar) + 1), **trial.at)
        except ArmaError as error:
            left_out.append(f"the asymptotic variances, since {error.message}")
        else:
            yield from samples.information(trial)


def _of_differences(trial: Trial, point: Point) -> Trial:
    """Return the trial of the differenced model, on the differences of the same paths."""
    unit, subject = trial.model.formulas.differencing, trial.theory.model
    lost = len(unit) - 1

    def draw(nobs: int, paths: int, rng: np.random.Generator, first: int) -> Paths:
        levels = trial.simulator(nobs + lost, paths, rng, first - lost).series
        return Paths(filtered(floats(unit), np.ones(1), levels)[:, lost:], None)

    theory = closed_form((subject if subject.formulas.is_integrated else trial.model).differenced())
    return replace(
        trial, model=trial.model.differenced(), theory=theory, at=_keywords(theory.model, point), simulator=draw
    )


def _keeps_form(model: Model, valued: Model) -> bool:
    """Return whether the values leave the model within what its symbolic formulas assume."""

    def form(found: Model) -> tuple:
        formulas = found.formulas
        return (
            len(formulas.ar),
            len(formulas.ma),
            formulas.unit_roots.counts,
            formulas.may_be_stationary,
            found.shock_delay,
            found.d == 0,
        )

    return form(model) == form(valued) and sp.false not in valued.formulas.invertibility


def _keywords(model: Model, point: Point) -> dict[str, float]:
    return {symbol.name: float(point[symbol]) for symbol in model.parameters}


def _usual_paths(model: Model) -> int:
    order = max(len(part.formulas.ar) + len(part.formulas.ma) for part in (model, *model.components))
    operations = (2 * order + 100) * (order + 20) * (model.origin.sampling[1] if model.origin else 1)
    return int(np.clip(_OPERATIONS // operations // 1_000 * 1_000, FEWEST_PATHS, DEFAULT_PATHS))
