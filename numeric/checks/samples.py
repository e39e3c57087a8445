"""Checks of the results for finite samples, and of the asymptotic theory."""

from collections.abc import Hashable, Iterator

import numpy as np
from sympy import Symbol

from derive.inference.information import estimation
from numeric.checks.trial import WINDOW, Check, Trial, compared, linearised, window
from numeric.inputs import Array
from numeric.paths import Paths

_SHARE = 0.25
_SIZE = 4
_MEAN_SIZE = 10
_MAX_MEMORY = 120
_SHRINKAGE = 0.7


def finite_sample_checks(trial: Trial) -> Iterator[Check]:
    theory, at, formulas = trial.theory, trial.at, trial.model.formulas
    unit = np.array(formulas.unit_roots.unit, dtype=float)
    size = _SIZE + len(unit) - 1
    y = trial.sample(max(size + 1, _MEAN_SIZE), lambda paths: [("y", paths.series)])["y"]
    if formulas.may_be_stationary:
        deviation = (y - theory.mean(**trial.on(np.arange(y.shape[1]))))[:, :_MEAN_SIZE].mean(axis=1)
        yield compared("mean_variance", _MEAN_SIZE, theory.mean_variance(_MEAN_SIZE, **at), deviation**2)
    miss = y[:, size - 1] - theory.predictor(y[:, : size - 1], 1, **trial.on(size - 2))
    yield compared("predictor_mse", size - 1, theory.predictor_mse(size - 1, 1, **at), miss**2)
    # If exp(loglik) is the density of the paths, any narrower density divided by it has the average 1.
    changes = np.stack([y[:, n : n + len(unit)] @ unit[::-1] for n in range(_SIZE)], axis=1)
    pilot = changes[: len(changes) // 4]
    factor = np.linalg.cholesky(_SHRINKAGE * np.cov(pilot.T))
    standard = np.linalg.solve(factor, (changes - pilot.mean(axis=0)).T)
    narrower = -(standard**2).sum(axis=0) / 2 - np.log(np.sqrt(2 * np.pi) * np.diag(factor)).sum()
    ratio = np.exp(np.minimum(narrower - theory.loglik(y[:, :size], **at), 50))
    yield compared("loglik_density_ratio", size, 1.0, ratio[len(pilot) :])


def correlation_checks(trial: Trial) -> Iterator[Check]:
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

    found = trial.sample(length, estimates, _SHARE)
    yield compared("bartlett", 1, theory.bartlett(1, **at), found["bartlett"])
    is_interior_ma1 = (p, q) == (0, 1) and abs(formulas.ma[0]) <= 0.6
    estimated = trial.model.estimated() if trial.model.origin is None else ()
    template = estimation(trial.model).template if estimated else trial.model
    has_own_symbols = len(estimated) == p + q and all(
        c.as_coeff_Mul()[1] in estimated for c in (*template.ar, *template.ma)
    )
    if has_own_symbols and len(template.ar) == p and (is_interior_ma1 or (p and not q)):
        gammas = [found[lag] for lag in range(p + q + 1)]
        exact = theory.acf(np.arange(1, p + q + 1), **at)
        for name in theory.moment_estimates(exact):
            estimate = linearised(lambda g, name=name: theory.moment_estimates(g[1:] / g[0])[name], *gammas)  # type: ignore[misc]
            yield compared("moment_estimate", name, float(estimation(trial.model).at(Symbol(name))), estimate)


def information_checks(trial: Trial) -> Iterator[Check]:
    """Check the residuals, and the covariance matrix against the inverse of the regressors' second moments."""
    theory, at, formulas = trial.theory, trial.at, trial.model.formulas
    names, sigma2 = [symbol.name for symbol in theory.model.estimated()], float(formulas.sigma2)
    reach = trial.memory(1e-4, ar=False) * 2
    if reach > 2 * _MAX_MEMORY or not names:
        return
    early = len(formulas.ar) + reach + 1

    def estimates(paths: Paths) -> Iterator[tuple[Hashable, Array]]:
        y = paths.series
        yield "css", (theory.css(y, **at) - theory.css(y[:, :early], **at)) / WINDOW
        # The mean is estimated too, which takes the regressors' own means out.
        slopes = theory.regressors(y, **at)
        z = np.stack([slopes[name][:, -WINDOW:] for name in names], axis=1)
        z -= z.mean(axis=0)
        yield "moments", z @ z.transpose(0, 2, 1) / (WINDOW * sigma2)

    found = trial.sample(early + WINDOW, estimates, _SHARE)
    yield compared("css_per_value", None, sigma2, found["css"])
    inverse = np.linalg.inv(found["moments"].mean(axis=0))
    # To first order, an error E in the information changes its inverse V by -V E V.
    per_path = 2 * inverse - inverse @ found["moments"] @ inverse
    yield from (compared("avar", name, theory.avar(name, **at), per_path[:, i, i]) for i, name in enumerate(names))
