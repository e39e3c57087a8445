"""Puts the sections of a derivation in order."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import sympy as sp

from derive.algebra.parts import parts_of
from derive.errors import ArmaError
from derive.limits import MAX_DERIVED_SYMBOLS
from derive.model import Model
from derive.steps import long_memory
from derive.steps.board import Board, free_indices
from derive.steps.correlations import acf_steps, pacf_steps, spectrum_steps
from derive.steps.covariances import autocovariance_steps
from derive.steps.data import Derivation, Equation, Plan, Role, Section, Step
from derive.steps.decisions import loss_steps, predictor_steps
from derive.steps.definitions import Reader, stated
from derive.steps.estimation import asymptotic_steps, estimator_steps, likelihood_steps
from derive.steps.examples import example_steps, keeps_form
from derive.steps.forecasts import equivalent_steps, error_steps, forecast_steps
from derive.steps.integration import overdifference_steps, start_steps, trend_steps, unit_root_steps
from derive.steps.restyling import general_form
from derive.steps.sampling import Sampling, relettered
from derive.steps.setup import model_steps, root_steps, standard_form
from derive.steps.weights import mean_steps, pi_steps, psi_steps
from derive.theory.lags import ma_polynomial
from derive.theory.structure import unit_roots

# Each is derived only when it is read.
Topics = dict[str, Iterable[Step]]

# The topics that say what the model is. No derivation goes without them.
MODEL_TOPICS = ("model", "unit_roots", "sources", "implied", "fractional")

_PART_OF = {"level_psi": "psi", "observed_moments": "autocovariances", "filter": "autocovariances"}
_NOT_SUMMARISED = ("losses", "predictor", "likelihood", "estimators", "example")
_MAX_SUMMARISED_PARTS = 12
_MAX_SUMMARISED_OPERATIONS = 160
_MAX_EXAMPLE_ORDER = 3
_MAX_PREDICTED_ORDER = 6
# With more symbols than this, a model that has values is derived in its numbers.
_MAX_GENERAL_SYMBOLS = 4


def derivation(model: Model, plan: Plan | None = None) -> Derivation:
    """Return the confirmed steps from a model's equation to its forecasts and the theory of its estimates.

    A small model that has had values put in is derived in its symbols, and the values make a worked example.
    """
    plan = plan or Plan()
    _require_derivable(model)
    general, point = general_form(model)
    has_example = bool(point) and plan.wants("example") and model.start is None and general.subs(point) == model
    is_general = has_example and len(general.dynamic_parameters) <= _MAX_GENERAL_SYMBOLS and keeps_form(general, model)
    subject = general if is_general else relettered(model) if model.origin else model
    board = Board(subject, free_indices(general, plan.conventions), plan)
    topics = _of_sampled(board) if model.origin else _of_long_memory(board) if subject.d != 0 else _of_arma(board)
    if has_example and (general.d == 0) == (model.d == 0) and general.common_factor() == model.common_factor() == 1:
        topics["example"] = example_steps(board.of(model), general, point)
    reader, sections = Reader(board), []
    for topic, steps in topics.items():
        if topic in MODEL_TOPICS or plan.wants(_PART_OF.get(topic, topic)):
            kept = _at_detail(steps, plan.detail, keeps_all=topic == "example")
            sections.append(Section(topic, tuple(reader.completed(kept, topic in MODEL_TOPICS))))
    found = tuple(section for section in sections if section.steps)
    wants_summary = plan.wants("summary") and plan.detail != "formulas"
    return Derivation(subject, board.indices, found, plan, tuple(_summary(found, reader)) if wants_summary else ())


def _summary(sections: Iterable[Section], reader: Reader) -> Iterator[Section]:
    """Gather the results that are short enough to repeat."""
    reader.forget_subject()
    for section in sections:
        results = [step for step in section.steps if step.is_result and section.topic not in _NOT_SUMMARISED]
        kept = [step for step in _at_detail(results, "formulas", keeps_all=False) if _is_brief(step)]
        if kept:
            yield Section(section.topic, tuple(reader.completed(kept)))


def _is_brief(step: Step) -> bool:
    sides = sp.Tuple(*(side for equation in step.equations for side in equation.sides), *step.conditions)
    return (
        step.reason != "closed_case"
        and len(parts_of([sides])) <= _MAX_SUMMARISED_PARTS
        and sp.count_ops(sides) <= _MAX_SUMMARISED_OPERATIONS
    )


def _require_derivable(model: Model) -> None:
    if (count := len(model.dynamic_parameters)) > MAX_DERIVED_SYMBOLS:
        raise ArmaError(
            f"a derivation with {count} coefficients in symbols is too long to read: the most is {MAX_DERIVED_SYMBOLS}",
            hint="Take lower orders, where the argument is the same, or give the coefficients numbers with --set. "
            "`arma show` gives single results for this model.",
        )
    if model.start is None and not model.formulas.is_integrated:
        model.formulas.require_stationary("mean or autocovariances to derive")
    if model.start is None and unit_roots(ma_polynomial(model.formulas.ma)).counts & model.formulas.unit_roots.counts:
        raise ArmaError(
            "a unit root cancels between the AR and MA parts, so the intercept only builds up a deterministic trend",
            hint="Set the intercept to 0, or write the trend itself, as in y_t = a + b t + e_t.",
        )


def _at_detail(steps: Iterable[Step], detail: str, keeps_all: bool) -> Iterator[Step]:
    left_out = {"full": (), "brief": (Role.WORKING,), "formulas": (Role.WORKING, Role.STEP)}[detail]
    for step in steps:
        if keeps_all or detail == "full":
            yield step
        elif step.role not in left_out:
            yield replace(step, equations=tuple(shortened(equation, detail) for equation in step.equations))


def shortened(equation: Equation, detail: str) -> Equation:
    """Return just the ends of a chain: of any on a sheet of formulas, and otherwise of one that is argued."""
    if len(equation.sides) <= 2 or not (detail == "formulas" or any(equation.reasons)):
        return replace(equation, reasons=())
    return replace(equation, sides=(equation.sides[0], equation.sides[-1]), reasons=())


def _of_arma(given: Board) -> Topics:
    model = given.model
    unstarted = model.unstarted()
    standard = standard_form(unstarted)
    board, formulas = given.of(standard), standard.formulas
    changes = board.differenced() if formulas.is_integrated else board
    topics: Topics = {"model": model_steps(given.of(unstarted), board)}
    if formulas.is_integrated:
        topics["unit_roots"] = unit_root_steps(board, changes)
    is_stationary = changes.model.formulas.may_be_stationary
    if is_stationary:
        topics |= _moment_topics(changes)
        topics["overdifferencing"] = (
            overdifference_steps(changes, changes is not board) if board.plan.detail != "formulas" else []
        )
    if model.start is not None:
        topics["start"] = start_steps(board.of(standard_form(model)), is_example=False)
    elif formulas.is_integrated and board.p + board.q <= _MAX_EXAMPLE_ORDER:
        zeros = [0] * (len(formulas.unit_roots.unit) - 1)
        topics["start"] = start_steps(board.of(standard.starting_from(*zeros)), is_example=True)
    if not formulas.may_be_stationary:
        topics["level_psi"] = chain([stated(board, "levels", is_integrated=is_stationary)], psi_steps(board))
    # With a complete start, a model that is not invertible is not forecast through its equivalent.
    if formulas.innovations is formulas or model.formulas.innovations is not model.formulas:
        topics |= _forecast_topics(board)
    return topics | (_sample_topics(changes) if is_stationary else {})


def _moment_topics(board: Board) -> Topics:
    return {
        "roots": root_steps(board),
        "mean": trend_steps(board) if board.model.intercept.has(board.t) else mean_steps(board),
        "psi": psi_steps(board),
        "autocovariances": autocovariance_steps(board),
        "acf": acf_steps(board),
        "pacf": pacf_steps(board),
        "spectrum": spectrum_steps(board),
    }


def _forecast_topics(board: Board) -> Topics:
    invertible = board.of(board.model.invertible_equivalent())
    # Whichever of these topics is read first uses this up.
    opening = equivalent_steps(board, invertible)
    return {
        "forecasts": chain(opening, pi_steps(invertible), forecast_steps(invertible)),
        "errors": chain(opening, error_steps(invertible)),
        "losses": chain(opening, loss_steps(invertible)),
    }


def _sample_topics(board: Board) -> Topics:
    is_small = len(board.ar) + len(board.ma) <= _MAX_PREDICTED_ORDER and not board.is_long
    return {
        "predictor": predictor_steps(board) if is_small else [],
        "likelihood": likelihood_steps(board),
        "estimators": estimator_steps(board),
        "asymptotics": asymptotic_steps(board),
    }


def _of_sampled(board: Board) -> Topics:
    sampling = Sampling(board)
    return {
        "sources": sampling.source_steps(),
        "implied": sampling.equation_steps(),
        "observed_moments": sampling.moment_steps(),
        "psi": psi_steps(sampling.plain),
        **_forecast_topics(sampling.plain),
    }


def _of_long_memory(given: Board) -> Topics:
    standard = standard_form(given.model)
    board = given.of(standard)
    noise, invertible = long_memory.noise_of(board), board.of(standard.invertible_equivalent())
    is_stationary = noise.model.formulas.may_be_stationary
    changes = noise.differenced()
    opening = iter([] if is_stationary else [stated(changes, "fractional_difference", d=changes.model.d)])
    return {
        "fractional": long_memory.operator_steps(board, noise),
        "autocovariances": chain(opening, long_memory.fractional_covariance_steps(changes)),
        "acf": chain(opening, long_memory.fractional_acf_steps(changes)),
        "pacf": chain(opening, long_memory.fractional_pacf_steps(changes)),
        "spectrum": chain(opening, long_memory.fractional_spectrum_steps(changes)),
        "filter": long_memory.filter_steps(board, noise) if noise is not board else [],
        "forecasts": long_memory.fractional_forecast_steps(invertible, board) if standard.formulas.can_forecast else [],
    }
