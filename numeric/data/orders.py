"""Information criteria, and their grid over the orders of an ARMA model."""

import math
from dataclasses import dataclass

import numpy as np

from derive import ARMA, ArmaError
from derive.algebra.numbers import whole
from numeric.data.cautions import cautions
from numeric.data.estimators import estimate, regression_start
from numeric.data.evaluation import Progress
from numeric.data.likelihood import Sample, innovations, is_stable
from numeric.data.regressions import HannanRissanen, corrected
from numeric.data.unknowns import Unknowns
from numeric.inputs import Array

CRITERIA = ("aic", "aicc", "bic", "hqic")
SEARCHES = ("ml", "hannan-rissanen", "none")
MAX_ORDER = 24
_LONGEST_FOR_ML = 2_000
# Fewer than a single fit gets, which also spares the last refinement: a criterion needs only the height of the peak.
_ITERATIONS = 200


def criteria(loglik: float | None, count: int, n: int) -> dict[str, float | None]:
    """`count` is the number of estimated parameters, with the mean and the noise variance."""
    if loglik is None:
        return dict.fromkeys(CRITERIA)
    penalties = (2, 2 * n / (n - count - 1), math.log(n), 2 * math.log(math.log(n)))
    return {name: count * penalty - 2 * loglik for name, penalty in zip(CRITERIA, penalties, strict=True)}


@dataclass(frozen=True)
class Order:
    """`status` is ok, boundary, not_converged, or one of too_short and failed, which have no likelihood."""

    p: int
    q: int
    status: str
    loglik: float | None
    criteria: dict[str, float | None]


@dataclass(frozen=True)
class Grid:
    method: str
    orders: tuple[Order, ...]

    def best(self, criterion: str) -> Order | None:
        """Return the order with the least value. A fit on the boundary, or not converged, is passed over."""
        regular = [order for order in self.orders if order.status == "ok"]
        return min(regular, key=lambda order: order.criteria[criterion] or 0.0, default=None)


def order_grid(
    values: Array, max_p: int, max_q: int, method: str | None, progress: Progress, detrended: bool = False
) -> Grid:
    """Every model has a mean, and is judged by its exact likelihood on all the values."""
    method = method or ("ml" if len(values) <= _LONGEST_FOR_ML else "hannan-rissanen")
    if method not in SEARCHES:
        raise ArmaError(f"the search is one of {', '.join(SEARCHES)}, not {method!r}")
    most = whole(max_p, "the largest AR order", 0, MAX_ORDER), whole(max_q, "the largest MA order", 0, MAX_ORDER)
    pairs = [] if method == "none" else [(p, q) for p in range(most[0] + 1) for q in range(most[1] + 1)]
    search = _ByLikelihood(values) if method == "ml" else _ByRegression(values, *most) if pairs else None
    orders: list[Order] = []
    for p, q in pairs:
        count = p + q + 2 + detrended
        status, loglik = search.fit(p, q) if search and 2 * count <= len(values) else ("too_short", None)
        orders.append(Order(p, q, status, loglik, criteria(loglik, count, len(values))))
        progress(len(orders), len(pairs))
    return Grid(method, tuple(orders))


class _ByLikelihood:
    """Each search also starts from the better of the two models nested in it, so that none ends below them."""

    def __init__(self, values: Array) -> None:
        self._values = values
        self._reached: dict[tuple[int, int], tuple[float, Array]] = {}

    def fit(self, p: int, q: int) -> tuple[str, float | None]:
        sample = Sample(Unknowns(ARMA(p, q)), self._values)
        nested = [
            (self._reached[smaller][0], np.insert(self._reached[smaller][1], new, 0.0))
            for smaller, new in (((p - 1, q), p - 1), ((p, q - 1), p + q - 1))
            if smaller in self._reached
        ]
        starts = [max(nested, key=lambda pair: pair[0])[1]] if nested else []
        try:
            found = estimate(
                sample, "ml", [*starts, regression_start(sample)] if q or not starts else starts, _ITERATIONS
            )
        except ArmaError:
            return "failed", None
        self._reached[p, q] = found.profile.loglik, found.profile.point
        kinds = [caution.kind for caution in cautions(found)]
        return next((kind for kind in ("boundary", "not_converged") if kind in kinds), "ok"), found.profile.loglik


class _ByRegression:
    def __init__(self, values: Array, max_p: int, max_q: int) -> None:
        self._deviations = values - values.mean()
        ar_lags, ma_lags = (range(1, min(most, len(values) // 2) + 1) for most in (max_p, max_q))
        self._mixed = HannanRissanen(self._deviations, ar_lags, ma_lags)
        # With no MA terms, no values are lost to the long autoregression.
        self._pure = HannanRissanen(self._deviations, ar_lags, ())

    def fit(self, p: int, q: int) -> tuple[str, float | None]:
        ar, ma = (self._mixed if q else self._pure).polynomials(range(1, p + 1), range(1, q + 1))
        ar, ma = corrected(self._deviations, ar, ma)
        if not is_stable(ar):
            return "failed", None
        try:
            errors, variances = innovations(ar, ma, self._deviations[:, None])
        except ValueError:
            return "failed", None
        sigma2 = np.mean(errors[:, 0] ** 2 / variances)
        return "ok", float(-(len(errors) * (np.log(2 * np.pi * sigma2) + 1) + np.log(variances).sum()) / 2)
