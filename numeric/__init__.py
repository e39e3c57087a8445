"""ARMA results in floating point: the derived formulas as NumPy functions, and their check by simulation."""

from numeric.agreement import Agreement, check_by_simulation
from numeric.arrays import acf, acovf, forecast_error_variance, pacf, psi
from numeric.checks.summary import Check
from numeric.interop import from_statsmodels, to_statsmodels
from numeric.lambdified import ClosedForm, closed_form
from numeric.paths import simulate

__all__ = [
    "Agreement",
    "Check",
    "ClosedForm",
    "acf",
    "acovf",
    "check_by_simulation",
    "closed_form",
    "forecast_error_variance",
    "from_statsmodels",
    "pacf",
    "psi",
    "simulate",
    "to_statsmodels",
]
