"""Exact results for ARMA models, as SymPy expressions."""

from derive.errors import ArmaError
from derive.families import AR, ARFIMA, ARIMA, ARMA, MA, SARIMA, seasonal_dummy
from derive.model import Model
from derive.moments import correlation, covariance, expectation, variance
from derive.notation.models import parse_model
from derive.queries import evaluate
from derive.verify.checking import check
from derive.verify.verdict import Verdict

__all__ = [
    "AR",
    "ARFIMA",
    "ARIMA",
    "ARMA",
    "MA",
    "SARIMA",
    "ArmaError",
    "Model",
    "Verdict",
    "check",
    "correlation",
    "covariance",
    "evaluate",
    "expectation",
    "parse_model",
    "seasonal_dummy",
    "variance",
]
