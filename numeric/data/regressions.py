"""Hannan-Rissanen estimates for many orders at once.

A long autoregression gives stand-ins for the shocks, and the series is then regressed on its own past and theirs. All
the orders share one matrix of cross-products, so that a whole grid costs one pass over a long series.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from derive.theory.levinson import durbin_levinson
from numeric.data.correlogram import autocorrelations
from numeric.data.likelihood import conditional_errors, is_stable
from numeric.filters import filtered
from numeric.inputs import Array


class HannanRissanen:
    """`deviations` have mean zero. The regressions may use any of `ar_lags` and `ma_lags`."""

    def __init__(self, deviations: Array, ar_lags: Sequence[int], ma_lags: Sequence[int]) -> None:
        n, p, q = len(deviations), max(ar_lags, default=0), max(ma_lags, default=0)
        long = max(1, min(max(int(np.log(n) ** 2), 2 * max(p, q)), n // 3)) if q else 0
        shocks = deviations
        if long:
            weights = deque(durbin_levinson(autocorrelations(deviations, long).tolist()), maxlen=1)[0]
            shocks = np.convolve(deviations, np.append(1, np.negative(weights)))[:n]
        start = min(max(p, long + q), n)
        self._names = [("AR", 0), *(("AR", lag) for lag in ar_lags), *(("MA", lag) for lag in ma_lags)]
        columns = np.array([(deviations if side == "AR" else shocks)[start - k : n - k] for side, k in self._names])
        self._products = columns @ columns.T

    def polynomials(self, ar_lags: Sequence[int], ma_lags: Sequence[int]) -> tuple[Array, Array]:
        used = [self._names.index(name) for name in (*(("AR", k) for k in ar_lags), *(("MA", k) for k in ma_lags))]
        found = np.linalg.lstsq(self._products[np.ix_(used, used)], self._products[used, 0])[0]
        ar, ma = (np.append(1.0, np.zeros(max(lags, default=0))) for lags in (ar_lags, ma_lags))
        ar[list(ar_lags)], ma[list(ma_lags)] = -found[: len(ar_lags)], found[len(ar_lags) :]
        return ar, ma


def corrected(deviations: Array, ar: Array, ma: Array) -> tuple[Array, Array]:
    """Take the method's third step, a regression of the residuals on their derivatives, where it lessens them."""
    p, q = len(ar) - 1, len(ma) - 1
    if not q or not is_stable(ar) or not is_stable(ma):
        return ar, ma
    first, n = max(p, q), len(deviations)

    def residuals(ar: Array, ma: Array) -> Array:
        return conditional_errors(ar, ma, deviations[first - p :, None])[0][:, 0]

    before = residuals(ar, ma)
    by_ar, by_ma = (filtered(np.ones(1), side, np.append(np.zeros(first), before)) for side in (ar, ma))
    slopes = np.array([x[first - k : n - k] for x, order in ((by_ar, p), (by_ma, q)) for k in range(1, order + 1)])
    step = np.linalg.lstsq(slopes @ slopes.T, slopes @ before)[0]
    moved = ar - np.append(0, step[:p]), ma + np.append(0, step[p:])
    is_better = all(map(is_stable, moved)) and np.sum(residuals(*moved) ** 2) < before @ before
    return moved if is_better else (ar, ma)
