"""`arma simulate` as text and as JSON."""

from typing import Any

from derive import Model
from numeric import Agreement
from reports.naming import family_name
from reports.rendering import render
from reports.show_json import finite
from reports.show_text import model_notes


def simulation_text(model: Model, agreement: Agreement, seed: int) -> str:
    notes = model_notes(model, forecasts=True, weights=True)
    return render("simulate.txt.j2", name=family_name(model), agreement=agreement, seed=seed, notes=notes)


def simulation_json(model: Model, agreement: Agreement, seed: int) -> dict[str, Any]:
    numbers = ("theory", "estimate", "standard_error", "z")
    return {
        "passed": agreement.passed,
        "checks": [
            {"quantity": check.quantity, **{name: finite(getattr(check, name)) for name in numbers}}
            for check in agreement.checks
        ],
        "threshold": agreement.threshold,
        "false_alarm_rate": agreement.false_alarm_rate,
        "paths": agreement.paths,
        "seed": seed,
        "not_checked": list(agreement.left_out),
        "parameters": {symbol.name: float(value) for symbol, value in agreement.point.items()},
        "notes": model_notes(model, forecasts=True, weights=True),
    }
