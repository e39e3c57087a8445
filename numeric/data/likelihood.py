"""The Gaussian likelihood of a sample, as a function of the AR and MA coefficients alone.

A whitener turns the differenced series into uncorrelated errors. The mean's parameters and the noise variance then
follow by least squares, so no search has to find them, and the search does not depend on the data's units.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from numeric.data.unknowns import Unknowns
from numeric.filters import filtered
from numeric.inputs import Array

# Takes the AR and MA polynomials and columns of values. Returns errors, and their variances for unit noise.
Whitener = Callable[[Array, Array, Array], tuple[Array, Array]]


def innovations(ar: Array, ma: Array, columns: Array) -> tuple[Array, Array]:
    """Return the errors of the best linear predictor from all the earlier values."""
    from statsmodels.tsa.innovations.arma_innovations import arma_innovations

    if len(ar) == len(ma) == 1:
        return columns, np.ones(len(columns))
    # statsmodels reads past the end of a sample shorter than twice the polynomials. Later values change nothing.
    padding = np.zeros((max(0, 2 * max(len(ar), len(ma)) + 1 - len(columns)), columns.shape[1]))
    errors, variances = arma_innovations(np.vstack([columns, padding]), -ar[1:], ma[1:])
    return errors[: len(columns)], variances[: len(columns)]


def conditional_errors(ar: Array, ma: Array, columns: Array) -> tuple[Array, Array]:
    """Return the errors given the first p values, with zero for the shocks up to then."""
    errors = filtered(np.ones(1), ma, filtered(ar, np.ones(1), columns.T)[:, len(ar) - 1 :]).T
    return errors, np.ones(len(errors))


def is_stable(polynomial: Array) -> bool:
    return bool(np.isfinite(polynomial).all() and np.abs(np.roots(polynomial)).max(initial=0) < 1)


@dataclass(frozen=True, eq=False)
class Profile:
    """What is best at one `point` of AR and MA coefficients. `regressors` are the whitened columns of the mean."""

    point: Array
    levels: Array
    sigma2: float
    loglik: float
    residuals: Array
    regressors: Array


class Sample:
    """The values of a series from the date `first`, under a model."""

    def __init__(self, unknowns: Unknowns, values: Array, first: int = 1) -> None:
        self.unknowns, self.values, self.first = unknowns, values, first
        self.differences = np.convolve(values, unknowns.unit, mode="valid")
        self.dates = np.arange(first + unknowns.lost, first + len(values), dtype=float)

    def __len__(self) -> int:
        return len(self.differences)

    def deviations(self, point: Array) -> tuple[Array, Array, Array]:
        """Return the differences less their least-squares mean, that mean's parameters, and its columns."""
        known, columns = self.unknowns.design(point, self.dates)
        levels = _least_squares(columns, self.differences - known)
        return self.differences - known - columns @ levels, levels, columns

    def profile(self, point: Array, whiten: Whitener, weighted: bool = True, sigma2: float | None = None) -> Profile:
        """Unless `weighted`, the mean is that of ordinary least squares. A given `sigma2` is kept."""
        # Taking out a first estimate of the mean keeps the digits of a series that varies little about a high level.
        deviations, levels, columns = self.deviations(point)
        errors, variances = whiten(*self.unknowns.polynomials(point), np.column_stack([deviations, columns]))
        errors = errors / np.sqrt(variances)[:, None]
        residuals, regressors = errors[:, 0], errors[:, 1:]
        if weighted:
            correction = _least_squares(regressors, residuals)
            levels, residuals = levels + correction, residuals - regressors @ correction
        squares, n = float(residuals @ residuals), len(residuals)
        if self.unknowns.noise is None:
            sigma2 = float(self.unknowns.variance)
        sigma2 = sigma2 or squares / n
        loglik = -(n * np.log(2 * np.pi * sigma2) + np.log(variances).sum() + squares / np.float64(sigma2)) / 2
        return Profile(point, levels, sigma2, float(loglik), residuals, regressors)


def _least_squares(columns: Array, target: Array) -> Array:
    if columns.shape[1] <= 1:
        return columns.T @ target / np.sum(columns**2, axis=0)
    sizes = np.linalg.norm(columns, axis=0)
    return np.linalg.lstsq(columns / sizes, target)[0] / sizes
