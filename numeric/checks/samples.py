"""Checks of the results for finite samples, and of the asymptotic theory."""

from collections.abc import Hashable, Iterator
from functools import partial
from itertools import combinations_with_replacement

import numpy as np
from sympy import Symbol

from derive.inference.information import estimation
from numeric.checks.summary import Check, Summary
from numeric.checks.trial import FEWEST_PATHS, WINDOW, Experiment, Trial, window
from numeric.inputs import Array
from numeric.paths import Paths, first_date

_SHARE = 0.25
_SIZE = 4
_MEAN_SIZE = 10
_MAX_MEMORY = 120
_SHRINKAGE = 0.7


def finite_samples(trial: Trial) -> Experiment:
    theory, at, formulas = trial.theory, trial.at, trial.model.formulas
    unit = np.array(formulas.unit_roots.unit, dtype=float)
    size = _SIZE + len(unit) - 1
    length = max(size + 1, _MEAN_SIZE)
    means = theory.mean(**trial.on(np.arange(length))) if formulas.may_be_stationary else None

    def changes(y: Array) -> Array:
        return np.stack([sum(c * y[:, n + i] for i, c in enumerate(unit[::-1])) for n in range(_SIZE)], axis=1)

    pilot = changes(trial.simulator(length, FEWEST_PATHS, trial.rng, first_date(trial.model)).series)
    centre, factor = pilot.mean(axis=0), np.linalg.cholesky(_SHRINKAGE * np.cov(pilot.T))

    def estimates(paths: Paths) -> Iterator[tuple[Hashable, Array]]:
        y = paths.series
        if means is not None:
            yield "mean", (y - means)[:, :_MEAN_SIZE].mean(axis=1) ** 2
        yield "miss", (y[:, size - 1] - theory.predictor(y[:, : size - 1], 1, **trial.on(size - 2))) ** 2
        # If exp(loglik) is the density of the paths, any narrower density divided by it has the average 1.
        standard = np.linalg.solve(factor, (changes(y) - centre).T)
        narrower = -(standard**2).sum(axis=0) / 2 - np.log(np.sqrt(2 * np.pi) * np.diag(factor)).sum()
        yield "ratio", np.exp(np.minimum(narrower - theory.loglik(y[:, :size], **at), 50))

    def checks(found: Summary) -> Iterator[Check]:
        if means is not None:
            yield found.compared("mean_variance", _MEAN_SIZE, theory.mean_variance(_MEAN_SIZE, **at), "mean")
        yield found.compared("predictor_mse", size - 1, theory.predictor_mse(size - 1, 1, **at), "miss")
        yield found.compared("loglik_density_ratio", size, 1.0, "ratio")

    return Experiment(trial, length, estimates, checks)


def sample_correlations(trial: Trial) -> Iterator[Experiment]:
    """Check Bartlett's formula as the long-run variance of what the sample autocorrelation averages."""
    theory, at, formulas = trial.theory, trial.at, trial.model.formulas
    p, q = len(formulas.ar), len(formulas.ma)
    reach = trial.memory(1e-2, ar=True) + q + 2
    if reach > _MAX_MEMORY:
        return
    length = 2 * reach + WINDOW + 1
    means, rho, variance = theory.mean(**trial.on(np.arange(length))), theory.acf(1, **at), theory.variance(**at)

    def estimates(paths: Paths) -> Iterator[tuple[Hashable, Array]]:
        x = paths.series - means
        terms = (x[:, 1:] * x[:, :-1] - rho * x[:, 1:] ** 2) / variance
        sums = np.cumsum(np.insert(terms, 0, 0, axis=1), axis=1)
        yield "bartlett", (window(terms, reach) * (window(sums, 2 * reach + 1) - window(sums, 0))).mean(axis=1)
        yield from ((lag, (window(x, 0) * window(x, lag)).mean(axis=1)) for lag in range(p + q + 1))

    def checks(found: Summary) -> Iterator[Check]:
        yield found.compared("bartlett", 1, theory.bartlett(1, **at), "bartlett")
        if _has_moment_estimates(trial):
            for name in theory.moment_estimates(theory.acf(np.arange(1, p + q + 1), **at)):
                value = float(estimation(trial.model).at(Symbol(name)))
                yield found.through("moment_estimate", name, value, partial(estimate, name), range(p + q + 1))

    def estimate(name: str, gamma: Array) -> Array:
        return theory.moment_estimates(gamma[1:] / gamma[0])[name]

    yield Experiment(trial, length, estimates, checks, _SHARE)


def _has_moment_estimates(trial: Trial) -> bool:
    formulas = trial.model.formulas
    p, q = len(formulas.ar), len(formulas.ma)
    is_interior_ma1 = (p, q) == (0, 1) and abs(formulas.ma[0]) <= 0.6
    estimated = trial.model.estimated() if trial.model.origin is None else ()
    template = estimation(trial.model).template if estimated else trial.model
    has_own_symbols = len(estimated) == p + q and all(
        c.as_coeff_Mul()[1] in estimated for c in (*template.ar, *template.ma)
    )
    return bool(has_own_symbols and len(template.ar) == p and (is_interior_ma1 or (p and not q)))


def information(trial: Trial) -> Iterator[Experiment]:
    """Check the residuals, and the covariance matrix against the inverse of the regressors' second moments."""
    theory, at, formulas = trial.theory, trial.at, trial.model.formulas
    names, sigma2 = [symbol.name for symbol in theory.model.estimated()], float(formulas.sigma2)
    reach = trial.memory(1e-4, ar=False) * 2
    if reach > 2 * _MAX_MEMORY or not names:
        return
    early, pairs = len(formulas.ar) + reach + 1, list(combinations_with_replacement(range(len(names)), 2))

    def estimates(paths: Paths) -> Iterator[tuple[Hashable, Array]]:
        y = paths.series
        yield "css", (theory.css(y, **at) - theory.css(y[:, :early], **at)) / WINDOW
        # The mean is estimated too, which takes the regressors' own means out.
        slopes = theory.regressors(y, **at)
        z = [slopes[name][:, -WINDOW:] - slopes[name][:, -WINDOW:].mean(axis=0) for name in names]
        scale = len(y) / (len(y) - 1) / sigma2
        yield from (((i, j), (z[i] * z[j]).mean(axis=1) * scale) for i, j in pairs)

    def variance(i: int, moments: Array) -> float:
        upper = np.zeros((len(names), len(names)))
        upper[np.triu_indices(len(names))] = moments
        return float(np.linalg.inv(upper + np.triu(upper, 1).T)[i, i])

    def checks(found: Summary) -> Iterator[Check]:
        yield found.compared("css_per_value", None, sigma2, "css")
        for i, name in enumerate(names):
            yield found.through("avar", name, theory.avar(name, **at), partial(variance, i), pairs)

    yield Experiment(trial, early + WINDOW, estimates, checks, _SHARE)
