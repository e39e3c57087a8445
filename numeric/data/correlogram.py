"""Sample autocorrelations, with the bands that they are judged by."""

from dataclasses import dataclass

import numpy as np

from derive.algebra.numbers import whole
from derive.limits import MAX_PACF_LAG
from derive.theory.levinson import durbin_levinson
from numeric.inputs import Array

NORMAL_POINT = 1.96


@dataclass(frozen=True, eq=False)
class Correlogram:
    """`acf` starts at lag 0. `pacf` and `bartlett` start at lag 1. `variance` has the divisor `n`."""

    n: int
    mean: float
    variance: float
    acf: Array
    pacf: Array

    @property
    def band(self) -> float:
        """The half-width of the 95% band for white noise."""
        return NORMAL_POINT / self.n**0.5

    @property
    def bartlett(self) -> Array:
        """The half-width at each lag k, if the series is an MA(k - 1) with the sample's autocorrelations."""
        return self.band * np.sqrt(2 * np.cumsum(self.acf[:-1] ** 2) - 1)


def autocorrelations(values: Array, lags: int, centred: bool = True) -> Array:
    """Return those at lags 0..lags, about the sample mean or else about zero."""
    from statsmodels.tsa.stattools import acovf

    covariances = acovf(values, demean=centred, fft=True, nlag=lags)
    return covariances / covariances[0]


def correlogram(values: Array, lags: int | None = None, period: int = 1) -> Correlogram:
    """By default there are 10 log10(T) lags, as in R, or two seasons if that is more."""
    most = min(len(values) - 1, MAX_PACF_LAG)
    if lags is None:
        lags = min(max(int(10 * np.log10(len(values))), 2 * period + 1), most)
    acf = autocorrelations(values, whole(lags, "the number of lags", 1, most))
    pacf = np.array([weights[-1] for weights in durbin_levinson(acf.tolist())])
    return Correlogram(len(values), float(values.mean()), float(values.var()), acf, pacf)
