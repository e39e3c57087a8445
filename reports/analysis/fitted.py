"""`fit` and its result."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from numbers import Real
from typing import Any

from derive import ArmaError, Model
from derive.algebra.numbers import whole
from derive.printing.plain import PlainPrinter
from derive.steps.forms import operator_equation
from numeric.data import evaluation
from numeric.data.estimators import ITERATIONS, estimate
from numeric.data.fitting import Fitted
from numeric.data.forecasts import MAX_HORIZON, forecast
from numeric.data.likelihood import Sample
from numeric.data.unknowns import Unknowns
from reports.analysis import documents, tables
from reports.analysis.inputs import as_series, model_to_fit
from reports.analysis.output import Analysis
from reports.analysis.study import Study
from reports.analysis.terminal import screen
from reports.analysis.wording import series_json, tests_json
from reports.handouts.options import Names, planned
from reports.notations import read_notation
from reports.pages import Document
from reports.progress import progress


def fit(
    data: Any,
    model: str | Model,
    *,
    method: str = "ml",
    trend: str | None = None,
    values: Mapping[Any, Any] | Iterable[tuple[Any, Any]] = (),
    noise: str | None = None,
    notation: str | os.PathLike[str] | None = None,
    symbols: Mapping[str, str] | None = None,
    aggregate: int = 1,
    skip: int = 1,
    log: bool = False,
    horizon: int = 6,
    level: float = 0.95,
    test_lags: int | None = None,
    evaluate: bool = False,
    holdout: int | None = None,
    schemes: str | Iterable[str] = (),
    iterations: int = ITERATIONS,
) -> "Fit":
    """Estimate a model's symbols from an array, a pandas Series or a file. `values` holds any that are known.

    `evaluate`, a `holdout` or any `schemes` ask for an out-of-sample evaluation. The estimates and the `values` have
    the letters and signs of the `notation`, which is as for a handout.
    """
    series = as_series(data).observed(aggregate, skip, log)
    horizon = whole(horizon, "the horizon", 1, MAX_HORIZON)
    iterations = whole(iterations, "the number of iterations", 1, 10**6)
    if not isinstance(level, Real) or not 0 < level < 1 - 1e-12:
        raise ArmaError(f"the level of an interval lies between 0 and 1, not {level}", hint="Write 95% as 0.95.")
    style, pairs = read_notation(notation, symbols), values.items() if isinstance(values, Mapping) else values
    symbolic, known, remarks = model_to_fit(model, trend, pairs, noise, style, list(symbols or ()))
    fitted = Fitted(estimate(Sample(Unknowns(symbolic), series.values), method, iterations=iterations), known)
    tests, accuracy = fitted.residual_tests(test_lags), None
    schemes = [schemes] if isinstance(schemes, str) else list(schemes)
    if evaluate or schemes or holdout is not None:
        with progress("Forecasting out of sample") as advance:
            schemes = schemes or list(evaluation.SCHEMES)
            accuracy = evaluation.evaluate(fitted.estimate, horizon, holdout, schemes, iterations, advance)
    ahead = forecast(fitted.estimate, horizon)
    return Fit(Study(series, fitted, tests, ahead, float(level), accuracy, remarks, style))


class Fit(Analysis):
    """The attributes are named as the JSON's fields are. `model` is a `Model` with the estimates put in."""

    def __init__(self, study: Study) -> None:
        self._study, fitted = study, study.fitted
        self.model, self.parameters = fitted.model, fitted.parameters
        self.standard_errors, self.asymptotic_standard_errors = (
            fitted.standard_errors,
            fitted.asymptotic_standard_errors,
        )
        self.loglik, self.criteria, self.aic = fitted.estimate.loglik, fitted.criteria, fitted.criteria["aic"]
        self.converged = fitted.estimate.converged
        self.on_boundary = any(caution.kind == "boundary" for caution in fitted.cautions)
        self.residuals, self.tests = fitted.estimate.profile.residuals, study.tests
        self.forecast, self.forecast_se = study.forecast.values, study.forecast.standard_errors
        self.forecast_lower, self.forecast_upper = study.forecast.interval(study.level)
        self.evaluation, self.warnings, self.notes = study.evaluation, study.warnings, study.notes

    def text(self) -> str:
        study = self._study
        return screen(
            "fit",
            study=study,
            equation=_equation(study.fitted.unknowns.model),
            estimates=tables.estimates_table(study.fitted, str),
            tests=tables.tests_table(self.tests),
            forecasts=tables.forecast_table(study.forecast, study.level),
            accuracy=self.evaluation and tables.evaluation_table(self.evaluation),
        )

    def as_dict(self) -> dict[str, Any]:
        study = self._study
        arrays = ("forecast", "forecast_se", "forecast_lower", "forecast_upper")
        return {
            "model": study.name,
            "equation": _equation(study.fitted.unknowns.model),
            "method": study.fitted.estimate.method,
            **series_json(study.series),
            "n_used": len(study.fitted.estimate.sample),
            "parameters": self.parameters,
            "standard_errors": self.standard_errors,
            "asymptotic_standard_errors": self.asymptotic_standard_errors,
            "loglik": self.loglik,
            **self.criteria,
            "converged": self.converged,
            "on_boundary": self.on_boundary,
            "tests": tests_json(self.tests, of_residuals=True),
            **{name: getattr(self, name).tolist() for name in arrays},
            "level": study.level,
            "evaluation": self.evaluation and asdict(self.evaluation),
            "warnings": self.warnings,
            "notes": self.notes,
        }

    def report(
        self, derivation: bool = True, sections: Names | None = None, omit: Names = (), detail: str = "full"
    ) -> Document:
        """`sections`, `omit` and `detail` shape the derivation, as they do a handout."""
        plan = planned(self._study.notation, sections, omit, detail, None, None)
        return documents.fit_report(self._study, plan if derivation else None)


def _equation(model: Model) -> str:
    return " = ".join(map(PlainPrinter(model), operator_equation(model)))
