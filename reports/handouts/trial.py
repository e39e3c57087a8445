"""The check by simulation that a handout reports: of the formulas that it shows, and no others."""

from dataclasses import dataclass, replace

from derive import ArmaError, Model, formal
from derive.specification import Point
from derive.steps.data import Derivation
from numeric import Agreement, check_by_simulation

_PATHS = 20_000
_PATHS_OF_LONG_MODELS = 4_000
_MAX_SHORT_ORDER = 8
# With more symbols than this, compiling the general formulas would take longer than all else.
_MAX_COMPILED_SYMBOLS = 5

# What the derivation must show for a check to be listed: a quantity, a word of the formula language, or a step.
_SHOWN_BY = {
    "mean": (formal.Mean, "dated_mean"),
    "gamma": ("solution", "same_dates", "observed_moments", "fractional_variance", "dated_variance"),
    "rho": ("divide_by_variance", "observed_moments", "fractional_acf", "dated_covariance"),
    "psi": ("solve_for_psi", "psi_of_ma", "psi_closed_form", "gamma_function"),
    "mse": (formal.Mse,),
    "coverage": ("interval",),
    "linlin_share_below": ("linlin",),
    "linex_mean_exp": ("linex",),
    "loglik_density_ratio": ("loglik",),
    "css_per_value": ("css",),
    "moment_estimate": ("yule_walker_estimates", "ma1_moments"),
    **{word: (word,) for word in ("error_covariance", "mean_variance", "predictor_mse", "bartlett", "avar")},
}


@dataclass(frozen=True)
class Trial:
    """If there is no `agreement`, either `why_not` says why, or the handout shows nothing that a simulation checks."""

    agreement: Agreement | None = None
    why_not: str = ""


def simulated(derivation: Derivation, model: Model, point: Point | None, seed: int) -> Trial:
    if point is None:
        return Trial(why_not="no values were found at which the model is stationary and invertible")
    order = max(len(part.ar) + len(part.ma) for part in (model, *model.components))
    subject, values = (
        (model, point) if len(model.dynamic_parameters) <= _MAX_COMPILED_SYMBOLS else (model.subs(point), {})
    )
    try:
        found = check_by_simulation(
            subject, values, seed=seed, paths=_PATHS if order <= _MAX_SHORT_ORDER else _PATHS_OF_LONG_MODELS
        )
    except ArmaError as error:
        return Trial(why_not=error.message)
    shown = _shown(derivation)
    checks = [c for c in found.checks if shown.intersection(_SHOWN_BY.get(c.kind.removeprefix("differenced "), ()))]
    return Trial(replace(found, checks=tuple(checks), point=point) if checks else None)


def _shown(derivation: Derivation) -> set[object]:
    heads = [
        equation.sides[0] for step in derivation.steps for equation in step.equations if not equation.is_definition
    ]
    words = {head.word for head in heads if isinstance(head, formal.Called)}
    reasons = {step.reason for step in derivation.steps} - {"bartlett"}
    return {*map(type, heads), *words, *reasons}
