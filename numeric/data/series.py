"""An observed series, checked once, and what can be done to it before it is analysed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from derive import ArmaError
from derive.algebra.numbers import whole
from derive.limits import MAX_PERIOD, MAX_STEP
from numeric.inputs import Array

SHORTEST = 8
# Differences and residuals that are this small a share of the values are only rounding.
_ROUNDING = 64 * np.finfo(float).eps
_LARGEST = 1e60


@dataclass(frozen=True, eq=False)
class Series:
    """Equally spaced values, oldest first.

    `name` labels an axis and `title` a report. `source` says where the values were read, `notes` what was decided in
    reading them, and `steps` what was done since.
    """

    values: Array
    name: str = ""
    title: str = ""
    source: str = ""
    notes: tuple[str, ...] = ()
    steps: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if len(self.values) < SHORTEST:
            raise too_short(len(self.values), self._after)
        if np.ptp(self.values) == 0:
            raise self._constant(self.values[0])
        if not 1 / _LARGEST < np.abs(self.values).max() < _LARGEST:
            raise ArmaError("the values are too large or too small to square", hint="Give them in other units.")

    def __len__(self) -> int:
        return len(self.values)

    def observed(self, aggregate: int = 1, skip: int = 1, log: bool = False) -> "Series":
        """Take sums of `aggregate` values, then every `skip`-th of them, then logarithms."""
        series = self
        if whole(aggregate, "the number of values in a sum", 1, MAX_STEP) > 1:
            count, over = divmod(len(series), aggregate)
            sums = series.values[: count * aggregate].reshape(count, aggregate).sum(axis=1)
            series = series._then(f"sums of {aggregate} values" + f" (the last {over} left out)" * (over > 0), sums)
        if whole(skip, "the step between observations", 1, MAX_STEP) > 1:
            series = series._then(f"one value in {skip}", series.values[skip - 1 :: skip])
        if log:
            if (bad := np.flatnonzero(series.values <= 0)).size:
                raise ArmaError(
                    f"value {bad[0] + 1} of the series is {series.values[bad[0]]:g}, which has no logarithm"
                )
            series = series._then("logarithms", np.log(series.values))
        return series

    def differenced(self, lags: Sequence[int]) -> "Series":
        series = self
        for lag in lags:
            whole(lag, "the lag of a difference", 1, MAX_PERIOD)
            series = series._then(f"differences at lag {lag}", series.values[lag:] - series.values[:-lag])
            series._require_variation(self)
        return series

    def detrended(self) -> tuple["Series", tuple[float, float]]:
        """Return the residuals from the least-squares line a + b t, with t from 1, and a and b."""
        dates, mean = np.arange(len(self)) - (len(self) - 1) / 2, self.values.mean()
        slope = dates @ (self.values - mean) / (dates @ dates)
        series = self._then("deviations from a linear trend", self.values - mean - slope * dates)
        series._require_variation(self)
        return series, (float(mean - slope * (len(self) + 1) / 2), float(slope))

    def _then(self, step: str, values: Array) -> "Series":
        return replace(self, values=values, steps=(*self.steps, step))

    def _require_variation(self, origin: "Series") -> None:
        if is_rounding(self.values - self.values.mean(), origin.values):
            raise self._constant(0 if is_rounding(self.values, origin.values) else self.values[0])

    def _constant(self, value: float) -> ArmaError:
        return ArmaError(
            f"the series is constant{self._after}: every value is {value:g}, so it has no autocorrelations"
        )

    @property
    def _after(self) -> str:
        return f" after taking {', then '.join(self.steps)}" if self.steps else ""


def too_short(count: int, when: str = "") -> ArmaError:
    return ArmaError(
        f"the series is too short{when}: it has {count} value{'s' * (count != 1)}, and at least {SHORTEST} are needed"
    )


def is_rounding(residuals: Array, values: Array) -> bool:
    return bool(np.abs(residuals).max() <= _ROUNDING * np.abs(values).max())
