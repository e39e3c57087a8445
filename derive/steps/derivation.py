"""Puts the sections of a derivation in order."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

from derive.errors import ArmaError
from derive.model import Model
from derive.steps import long_memory
from derive.steps.board import Board, free_indices
from derive.steps.correlations import acf_steps, pacf_steps, spectrum_steps
from derive.steps.covariances import autocovariance_steps
from derive.steps.data import Derivation, Indices, Section, Step
from derive.steps.decisions import loss_steps, predictor_steps
from derive.steps.estimation import asymptotic_steps, estimator_steps, likelihood_steps
from derive.steps.forecasts import equivalent_steps, error_steps, forecast_steps
from derive.steps.integration import start_steps, trend_steps, unit_root_steps
from derive.steps.sampling import Sampling, relettered, with_symbols
from derive.steps.setup import model_steps, root_steps, standard_form
from derive.steps.weights import mean_steps, pi_steps, psi_steps
from derive.theory.lags import ma_polynomial
from derive.theory.structure import unit_roots

Sections = dict[str, Iterable[Step]]

_MAX_EXAMPLE_ORDER = 3
_MAX_PREDICTED_ORDER = 6


def derivation(model: Model) -> Derivation:
    """Return the confirmed steps from a model's equation to its forecasts and the theory of its estimates."""
    if model.start is None and not model.formulas.is_integrated:
        model.formulas.require_stationary("mean or autocovariances to derive")
    if model.start is None and unit_roots(ma_polynomial(model.formulas.ma)).counts & model.formulas.unit_roots.counts:
        raise ArmaError(
            "a unit root cancels between the AR and MA parts, so the intercept only builds up a deterministic trend",
            hint="Set the intercept to 0, or write the trend itself, as in y_t = a + b t + e_t.",
        )
    model, indices = relettered(model) if model.origin else model, free_indices(model)
    if model.origin is not None:
        sections = _of_sampled(model, indices)
    else:
        sections = _of_long_memory(model, indices) if model.d != 0 else _of_arma(model, indices)
    found = (Section(topic, tuple(steps)) for topic, steps in sections.items())
    return Derivation(model, indices, tuple(section for section in found if section.steps))


def _of_arma(model: Model, indices: Indices) -> Sections:
    unstarted = replace(model, start=None) if model.start else model
    standard = standard_form(unstarted)
    board, formulas = Board(standard, indices), standard.formulas
    changes = Board(standard.differenced(), indices) if formulas.is_integrated else board
    sections: Sections = {"model": model_steps(Board(unstarted, indices), board)}
    if formulas.is_integrated:
        sections["unit_roots"] = unit_root_steps(board, changes)
    is_stationary = changes.model.formulas.may_be_stationary
    if is_stationary:
        sections |= _moment_sections(changes)
    if model.start is not None:
        sections["start"] = start_steps(Board(standard_form(model), indices), is_example=False)
    elif formulas.is_integrated and board.p + board.q <= _MAX_EXAMPLE_ORDER:
        zeros = [0] * (len(formulas.unit_roots.unit) - 1)
        sections["start"] = start_steps(Board(standard.starting_from(*zeros), indices), is_example=True)
    if not formulas.may_be_stationary:
        sections["level_psi"] = chain([board.step("levels", is_integrated=is_stationary)], psi_steps(board))
    # With a complete start, a model that is not invertible is not forecast through its equivalent.
    if formulas.innovations is formulas or model.formulas.innovations is not model.formulas:
        sections |= _forecast_sections(board)
    return sections | (_sample_sections(changes, is_differenced=changes is not board) if is_stationary else {})


def _moment_sections(board: Board) -> Sections:
    return {
        "roots": root_steps(board),
        "mean": trend_steps(board) if board.model.intercept.has(board.t) else mean_steps(board),
        "psi": psi_steps(board),
        "autocovariances": autocovariance_steps(board),
        "acf": acf_steps(board),
        "pacf": pacf_steps(board),
        "spectrum": spectrum_steps(board),
    }


def _forecast_sections(board: Board) -> Sections:
    invertible = Board(board.model.invertible_equivalent(), board.indices)
    return {
        "forecasts": chain(equivalent_steps(board, invertible), pi_steps(invertible), forecast_steps(invertible)),
        "errors": error_steps(invertible),
        "losses": loss_steps(invertible),
    }


def _sample_sections(board: Board, is_differenced: bool) -> Sections:
    is_small = len(board.ar) + len(board.ma) <= _MAX_PREDICTED_ORDER
    opening = [board.step("back_to_differences")] if is_differenced else []
    return {
        "predictor": chain(opening, predictor_steps(board)) if is_small else [],
        "likelihood": chain([] if is_small else opening, likelihood_steps(board)),
        "estimators": estimator_steps(board),
        "asymptotics": asymptotic_steps(board),
    }


def _of_sampled(model: Model, indices: Indices) -> Sections:
    sampling, board = Sampling(model, indices), Board(with_symbols(model), indices)
    return {
        "sources": sampling.source_steps(),
        "implied": sampling.equation_steps(),
        "observed_moments": sampling.moment_steps(),
        "psi": psi_steps(board),
        **_forecast_sections(board),
    }


def _of_long_memory(model: Model, indices: Indices) -> Sections:
    standard = standard_form(model)
    board, noise = Board(standard, indices), Board(long_memory.noise_of(standard), indices)
    invertible = Board(standard.invertible_equivalent(), indices)
    is_stationary = noise.model.formulas.may_be_stationary
    changes = noise if is_stationary else Board(noise.model.differenced(), indices)
    return {
        "fractional": long_memory.operator_steps(board, noise),
        "fractional_moments": chain(
            [] if is_stationary else [changes.step("fractional_difference", d=changes.model.d)],
            long_memory.fractional_moment_steps(changes),
        ),
        "filter": long_memory.filter_steps(board, noise) if noise.model is not standard else [],
        "forecasts": long_memory.fractional_forecast_steps(invertible, board) if standard.formulas.can_forecast else [],
    }
