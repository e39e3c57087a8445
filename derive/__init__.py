"""Exact results for ARMA models, as SymPy expressions."""

from derive.errors import ArmaError
from derive.families import AR, ARMA, MA
from derive.model import Model
from derive.moments import correlation, covariance, expectation, variance
from derive.notation.models import parse_model
from derive.queries import evaluate

__all__ = [
    "AR",
    "ARMA",
    "MA",
    "ArmaError",
    "Model",
    "correlation",
    "covariance",
    "evaluate",
    "expectation",
    "parse_model",
    "variance",
]
