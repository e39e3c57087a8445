"""Puts the sections of a derivation in order."""

from itertools import chain

from derive.model import Model
from derive.steps.board import Board, free_indices
from derive.steps.correlations import acf_steps, pacf_steps, spectrum_steps
from derive.steps.covariances import autocovariance_steps
from derive.steps.data import Derivation, Section
from derive.steps.forecasts import equivalent_steps, error_steps, forecast_steps
from derive.steps.setup import model_steps, root_steps, standard_form
from derive.steps.weights import mean_steps, pi_steps, psi_steps


def derivation(model: Model) -> Derivation:
    """Return the confirmed steps from a stationary model's equation to its forecast errors."""
    model.formulas.require_stationary("mean or autocovariances to derive")
    indices, standard = free_indices(model), standard_form(model)
    board = Board(standard, indices)
    invertible = Board(standard.invertible_equivalent(), indices)
    sections = {
        "model": model_steps(Board(model, indices), board),
        "roots": root_steps(board),
        "mean": mean_steps(board),
        "psi": psi_steps(board),
        "autocovariances": autocovariance_steps(board),
        "acf": acf_steps(board),
        "pacf": pacf_steps(board),
        "spectrum": spectrum_steps(board),
        "forecasts": chain(equivalent_steps(board, invertible), pi_steps(invertible), forecast_steps(invertible)),
        "errors": error_steps(invertible),
    }
    return Derivation(model, indices, tuple(Section(topic, tuple(steps)) for topic, steps in sections.items()))
