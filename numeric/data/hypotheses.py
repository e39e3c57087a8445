"""Tests for autocorrelation, for a unit root and for normality."""

import inspect
import warnings
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np

from derive import ArmaError
from derive.algebra.numbers import whole
from numeric.data.correlogram import autocorrelations
from numeric.data.series import is_rounding
from numeric.inputs import Array

SIZE = 0.05
TRENDS = {"none": "n", "constant": "c", "linear": "ct"}
_USUAL_LAGS = 10
_MAX_ADF_LAGS = 200
# Choosing the lags takes one regression for each candidate.
_LONGEST_FOR_CHOICE = 10_000


@dataclass(frozen=True)
class Outcome:
    """A test's result. If it could not be carried out, `statistic` or `p_value` is None and `obstacle` says why.

    `z` is the standardised statistic, where the p-value comes from the normal distribution.
    """

    name: str
    statistic: float | None
    p_value: float | None
    lags: int | None = None
    df: int | None = None
    z: float | None = None
    trend: str | None = None
    critical_values: dict[str, float] = field(default_factory=dict)
    obstacle: str = ""

    @property
    def rejected(self) -> bool | None:
        """Whether the null hypothesis is rejected at 5%."""
        if self.p_value is None or self.statistic is None:
            return None
        # These allow for the size of the sample, and the Dickey-Fuller p-value does not.
        return self.statistic < self.critical_values["5%"] if self.critical_values else self.p_value < SIZE


def portmanteau(values: Array, lags: int | None = None, estimated: int = 0, period: int = 1) -> list[Outcome]:
    """Return the Box-Pierce and Ljung-Box tests. Each `estimated` AR or MA coefficient costs a degree of freedom."""
    from scipy.special import chdtrc

    n = len(values)
    if lags is None:
        lags = min(max(min(max(_USUAL_LAGS, 2 * period), n // 2), estimated + 3), n - 1)
    squares = autocorrelations(values, whole(lags, "the number of lags to test", 1, n - 1))[1:] ** 2
    statistics = {"box_pierce": n * squares.sum(), "ljung_box": n * (n + 2) * squares @ (1 / (n - 1 - np.arange(lags)))}
    df = lags - estimated
    obstacle = "" if df > 0 else f"{estimated} estimated coefficients leave no degree of freedom in {lags} lags"
    return [
        Outcome(name, float(q), None if obstacle else float(chdtrc(df, q)), lags, max(df, 0), obstacle=obstacle)
        for name, q in statistics.items()
    ]


def successive_differences(values: Array, detrended: bool = False) -> list[Outcome]:
    """Return the Durbin-Watson statistic of the deviations from the mean or trend, and the von Neumann ratio.

    The p-value is two-sided, from a normal distribution with the statistic's exact mean and variance.
    """
    n, deviations = len(values), values - values.mean()
    statistic = float(np.sum(np.diff(deviations) ** 2) / (deviations @ deviations))
    # The statistic is e'Ae/e'e, with e = My. These are the traces of MA and of its square.
    first, second, free = 2.0 * (n - 1), 2.0 * (3 * n - 4), n - 1
    if detrended:
        # A turns the centred dates into -1, 0, ..., 0, 1.
        length = n * (n * n - 1) / 12
        first, second, free = first - (n - 1) / length, second - 4 / length + ((n - 1) / length) ** 2, n - 2
    z = (statistic - first / free) / (2 * (second - first**2 / free) / (free * (free + 2))) ** 0.5
    p_value = 2 * NormalDist().cdf(-abs(z))
    return [
        Outcome("durbin_watson", statistic, p_value, z=z),
        Outcome("von_neumann", statistic * n / (n - 1), p_value, z=z),
    ]


def dickey_fuller(values: Array, lags: int | None = None, trend: str = "constant") -> list[Outcome]:
    """Return the test with `lags` lagged differences. By default: with one, and also with the number that AIC picks."""
    if trend not in TRENDS:
        raise ArmaError(f"the trend of the Dickey-Fuller test is one of {', '.join(TRENDS)}, not {trend!r}")
    most = min(len(values) // 2 - list(TRENDS).index(trend) - 2, _MAX_ADF_LAGS)
    if lags is not None:
        return [_dickey_fuller(values, whole(lags, "the number of Dickey-Fuller lags", 0, most), trend)]
    tests = [_dickey_fuller(values, min(1, most), trend)]
    if len(values) <= _LONGEST_FOR_CHOICE and not tests[0].obstacle:
        longest = min(int(12 * (len(values) / 100) ** 0.25), len(values) // 5, most)
        chosen = _dickey_fuller(values, longest, trend, by_aic=True)
        tests += [chosen] * (chosen.lags != tests[0].lags and not chosen.obstacle)
    return tests


def _dickey_fuller(values: Array, lags: int, trend: str, by_aic: bool = False) -> Outcome:
    from statsmodels.tsa.stattools import adfuller

    name = "dickey_fuller_aic" if by_aic else "dickey_fuller"
    # The statistic does not depend on the units, but the rank that the regression finds does.
    scaled = (values - values.mean() * (trend != "none")) / values.std()
    # From 0.16, statsmodels returns a tuple only on request. Before 0.15 it cannot be asked.
    as_tuple = {"result_object": False} if "result_object" in inspect.signature(adfuller).parameters else {}
    with warnings.catch_warnings(action="ignore"):
        statistic, p_value, critical, stored = adfuller(
            scaled, lags, TRENDS[trend], autolag="AIC" if by_aic else None, store=True, **as_tuple
        )
    regression = stored.resols
    is_exact = is_rounding(regression.resid / 1e3, values / values.std())
    # statsmodels leaves the constant out if another regressor does not vary, so its own count of them is no guide.
    if is_exact or regression.model.rank < 1 + stored.usedlag + list(TRENDS).index(trend):
        obstacle = "the series is so regular that the regression has no error, or no single solution"
        return Outcome(name, None, None, lags, trend=trend, obstacle=obstacle)
    points = {size: float(value) for size, value in critical.items()}
    return Outcome(name, float(statistic), float(p_value), int(stored.usedlag), trend=trend, critical_values=points)


def jarque_bera(values: Array) -> Outcome:
    from statsmodels.stats import stattools

    statistic, p_value, *_ = stattools.jarque_bera(values / values.std())
    return Outcome("jarque_bera", float(statistic), float(p_value), df=2)
