"""The sentences that the terminal, the JSON and the reports share. They are written in `data/sentences.txt.j2`."""

from dataclasses import asdict
from typing import Any

from numeric.data.correlogram import Correlogram
from numeric.data.hypotheses import Outcome
from numeric.data.series import Series
from reports.rendering import Templates


def sentence(macro: str, /, *arguments: object) -> str:
    module = Templates().environment("txt").get_template("data/sentences.txt.j2").module
    return " ".join(str(getattr(module, macro)(*arguments)).split())


def number(value: float | None, digits: int = 4) -> str:
    """Return at least `digits` significant digits, and every digit of a whole part that is not huge."""
    if value is None:
        return "-"
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:.{max(0, digits - 1 - int(f'{value:.{digits - 1}e}'.split('e')[1]))}f}"


def beside(value: float, error: float | None) -> str:
    """Return the value with enough digits to be read against its standard error."""
    extra = int(f"{value:e}".split("e")[1]) - int(f"{error:e}".split("e")[1]) if error and value else 0
    return number(value, min(15, max(4, 3 + extra)))


def probability(value: float | None) -> str:
    return "-" if value is None else "<0.001" if value < 0.001 else f"{value:.3f}"


def tests_json(tests: dict[str, Outcome], of_residuals: bool) -> dict[str, Any]:
    def entry(test: Outcome) -> dict[str, Any]:
        given = {key: value for key, value in asdict(test).items() if value not in (None, "", {}) and key != "name"}
        verdict = {"rejected": test.rejected, "conclusion": sentence("conclusion", test, of_residuals)}
        return {"statistic": test.statistic, "p_value": test.p_value} | given | verdict

    return {name: entry(test) for name, test in tests.items()}


def series_json(series: Series) -> dict[str, Any]:
    return {"n": len(series), "transformations": list(series.steps)}


def correlogram_json(found: Correlogram) -> dict[str, Any]:
    return {"acf": found.acf.tolist(), "pacf": found.pacf.tolist(), "band": found.band}
