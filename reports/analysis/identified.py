"""`identify` and its result."""

from collections.abc import Iterable
from typing import Any

from numeric.data.identification import Findings, findings
from numeric.data.orders import CRITERIA
from reports.analysis import documents, tables
from reports.analysis.inputs import as_series
from reports.analysis.output import Analysis
from reports.analysis.terminal import screen
from reports.analysis.wording import correlogram_json, series_json, tests_json
from reports.pages import Document
from reports.progress import progress


def identify(
    data: Any,
    *,
    aggregate: int = 1,
    skip: int = 1,
    log: bool = False,
    difference: int | Iterable[int] = (),
    detrend: bool = False,
    lags: int | None = None,
    test_lags: int | None = None,
    adf_lags: int | None = None,
    adf_trend: str | None = None,
    max_p: int = 3,
    max_q: int = 3,
    search: str | None = None,
) -> "Identification":
    """Return the correlogram, the tests and the grid of orders for an array, a pandas Series or a file.

    `difference` is the lag of a difference, or a list of lags: [1, 1] differences twice, and [1, 12] also by season.
    """
    series = as_series(data).observed(aggregate, skip, log)
    with progress("Fitting each order") as advance:
        found = findings(
            series,
            difference=list(difference) if isinstance(difference, Iterable) else [difference] * (difference != 0),
            detrend=detrend,
            lags=lags,
            test_lags=test_lags,
            adf_lags=adf_lags,
            adf_trend=adf_trend,
            max_p=max_p,
            max_q=max_q,
            search=search,
            progress=advance,
        )
    return Identification(found)


class Identification(Analysis):
    """`acf` starts at lag 0 and `pacf` at lag 1. `best` has the (p, q) that each criterion chooses."""

    def __init__(self, found: Findings) -> None:
        self._found, shown = found, found.correlogram
        self.n, self.mean, self.variance = shown.n, shown.mean, shown.variance
        self.acf, self.pacf, self.band, self.bartlett_band = shown.acf, shown.pacf, shown.band, shown.bartlett
        self.tests, self.orders, self.notes = found.tests, found.grid.orders, list(found.series.notes)
        self.best = {name: (order.p, order.q) for name in CRITERIA if (order := found.grid.best(name))}

    def text(self) -> str:
        found = self._found
        return screen(
            "identify", found=found, tests=tables.tests_table(found.tests), grid=tables.grid_table(found.grid)
        )

    def as_dict(self) -> dict[str, Any]:
        found = self._found
        return {
            **series_json(found.series),
            "mean": self.mean,
            "variance": self.variance,
            "trend": found.line and dict(zip(("intercept", "slope"), found.line, strict=True)),
            **correlogram_json(found.correlogram),
            "bartlett_band": self.bartlett_band.tolist(),
            "tests": tests_json(self.tests, of_residuals=False),
            "search": found.grid.method,
            "orders": [{"p": o.p, "q": o.q, "loglik": o.loglik, **o.criteria, "status": o.status} for o in self.orders],
            "best": {name: list(pair) for name, pair in self.best.items()},
            "notes": self.notes,
        }

    def report(self, derivation: bool = True) -> Document:
        """There is no model yet, and so no derivation."""
        return documents.identification_report(self._found)
