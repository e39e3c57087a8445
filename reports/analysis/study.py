"""A fitted model with all that was asked about it."""

from dataclasses import dataclass

from derive.steps.restyling import Notation
from numeric.data.evaluation import Evaluation
from numeric.data.fitting import Fitted
from numeric.data.forecasts import Forecast
from numeric.data.hypotheses import Outcome
from numeric.data.series import Series
from reports.analysis.wording import sentence
from reports.naming import family_name


@dataclass(frozen=True, eq=False)
class Study:
    """`remarks` are the names of sentences about the model."""

    series: Series
    fitted: Fitted
    tests: dict[str, Outcome]
    forecast: Forecast
    level: float
    evaluation: Evaluation | None
    remarks: list[str]
    notation: Notation

    @property
    def name(self) -> str:
        return family_name(self.fitted.unknowns.model)

    @property
    def warnings(self) -> list[str]:
        found = [sentence("caution", caution) for caution in self.fitted.cautions]
        if self.evaluation and self.evaluation.unconverged:
            found.append(sentence("unconverged_refits", self.evaluation.unconverged))
        return found

    @property
    def notes(self) -> list[str]:
        unknowns = self.fitted.unknowns
        applies = {
            "of_differences": unknowns.lost and unknowns.model.intercept != 0,
            "with_trend": "slope" in unknowns.reported,
            "with_seasons": unknowns.has_dummies,
            "in_logarithms": "logarithms" in self.series.steps,
        }
        return [*self.series.notes, *map(sentence, [*self.remarks, *filter(applies.get, applies)])]
