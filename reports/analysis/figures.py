"""The drawings of a report. Each takes an empty Matplotlib figure."""

from typing import Any

import numpy as np

from numeric.data.correlogram import Correlogram
from numeric.data.forecasts import Forecast
from numeric.inputs import Array
from reports.pages import literal

_MOST_POINTS = 2_000
_LEAST_HISTORY = 100


def series(figure: Any, values: Array, name: str, first: int = 1, time: str = "$t$") -> None:
    axes, dates = figure.subplots(), np.arange(first, first + len(values))
    if len(values) > _MOST_POINTS:
        # A page cannot show more, so each run of values is drawn as its range.
        edges = np.linspace(0, len(values), _MOST_POINTS // 2, endpoint=False).astype(int)
        axes.fill_between(
            dates[edges],
            np.minimum.reduceat(values, edges),
            np.maximum.reduceat(values, edges),
            color="0.3",
            linewidth=0,
        )
    else:
        axes.plot(dates, values, linewidth=0.8)
    axes.set(xlabel=time, ylabel=literal(name[:30]))


def correlogram(figure: Any, found: Correlogram) -> None:
    left, right = figure.subplots(1, 2, sharey=True)
    lags = _stems(left, found.acf[1:], found.band, "ACF")
    left.fill_between(lags, -found.bartlett, found.bartlett, step="mid", color="0.88", linewidth=0, zorder=0)
    _stems(right, found.pacf, found.band, "PACF")


def overlay(figure: Any, found: Correlogram, theory: Array | None) -> None:
    axes = figure.subplots()
    lags = _stems(axes, found.acf[1:], found.band, "ACF")
    if theory is not None:
        axes.plot(lags, theory[1:], "o-", color="black", markerfacecolor="white", linewidth=0.6, label="fitted model")
        figure.legend(loc="outside upper right", ncols=2)


def forecasts(figure: Any, values: Array, forecast: Forecast, level: float, name: str, time: str) -> None:
    n, horizon = len(values), len(forecast.values)
    shown = min(n, max(_LEAST_HISTORY, 2 * horizon))
    series(figure, values[-shown:], name, n - shown + 1, time)
    axes, dates = figure.axes[0], np.arange(n, n + horizon + 1)
    centre, low, high = (np.append(values[-1], path) for path in (forecast.values, *forecast.interval(level)))
    axes.fill_between(dates, low, high, color="0.85", linewidth=0)
    axes.plot(dates, centre, "--", color="black")


def _stems(axes: Any, values: Array, band: float, name: str) -> np.ndarray:
    lags = np.arange(1, len(values) + 1)
    axes.vlines(lags, 0, values, color="0.35", linewidth=min(2.5, 70 / len(values)), label="sample")
    axes.axhline(0, color="black", linewidth=0.6)
    for edge in (-band, band):
        axes.axhline(edge, color="black", linestyle=":", linewidth=0.8)
    axes.set(xlabel="lag", ylabel=name, xlim=(0, len(values) + 1))
    axes.xaxis.get_major_locator().set_params(integer=True)
    return lags
