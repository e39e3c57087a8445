"""Everything that is computed to choose a model for a series."""

from collections.abc import Sequence
from dataclasses import dataclass

from numeric.data import hypotheses
from numeric.data.correlogram import Correlogram, correlogram
from numeric.data.evaluation import Progress
from numeric.data.hypotheses import Outcome
from numeric.data.orders import Grid, order_grid
from numeric.data.series import Series


@dataclass(frozen=True, eq=False)
class Findings:
    """`series` is what was analysed, after any differences. `line` has a and b of any trend a + b t taken out."""

    series: Series
    line: tuple[float, float] | None
    correlogram: Correlogram
    tests: dict[str, Outcome]
    grid: Grid


def findings(
    series: Series,
    *,
    difference: Sequence[int],
    detrend: bool,
    lags: int | None,
    test_lags: int | None,
    adf_lags: int | None,
    adf_trend: str | None,
    max_p: int,
    max_q: int,
    search: str | None,
    progress: Progress,
) -> Findings:
    differenced = series.differenced(difference)
    series, line = differenced.detrended() if detrend else (differenced, None)
    values, period = series.values, max(difference, default=1)
    shown = correlogram(values, lags, period)
    tests = [
        *hypotheses.portmanteau(values, test_lags, period=period),
        *hypotheses.successive_differences(values, detrend),
        # The critical values hold only if the test's own regression takes out the trend.
        *hypotheses.dickey_fuller(differenced.values, adf_lags, adf_trend or ("linear" if detrend else "constant")),
    ]
    grid = order_grid(values, max_p, max_q, search, progress, detrend)
    return Findings(series, line, shown, {test.name: test for test in tests}, grid)
