"""Models to and from statsmodels, which is imported only when it is called for.

Its classes give a trend different meanings. In `ARIMA` it is the mean of the series. In `SARIMAX` it is the intercept
of the differenced equation, and since it enters through the state, the value for one date first acts at the next.
With `hamilton_representation`, it is divided by phi(1) and added to the differenced series at its own date.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from derive import ARMA, ArmaError, Model
from derive.algebra.numbers import exact
from derive.algebra.polynomials import Coefficients, product
from derive.model import require_model
from derive.theory.deterministic import filtered
from derive.theory.lags import all_numbers, ar_coefficients, ar_polynomial, ma_polynomial
from derive.theory.structure import difference
from numeric.filters import floats


def to_statsmodels(model: Model) -> Any:
    """Return the `ArmaProcess` with the model's lag polynomials, differences included.

    It has no place for a mean or a noise variance: its moments are for mean 0 and sigma2 = 1.
    """
    require_model(model)
    if model.d != 0:
        raise ArmaError("an ArmaProcess cannot have long memory")
    if not all_numbers((*model.ar, *model.ma)):
        names = ", ".join(symbol.name for symbol in model.dynamic_parameters or model.parameters)
        raise ArmaError(f"an ArmaProcess needs a number for {names}", hint="Give it with Model.subs.")
    return _classes()[0](floats(ar_polynomial(model.ar)), floats(ma_polynomial(model.ma)))


def from_statsmodels(source: Any, sigma2: Any = None) -> Model:
    """Return the model of an `ArmaProcess`, or of the results of fitting `ARIMA` or `SARIMAX`.

    A process gets the noise variance `sigma2`, or 1. A fit gives the model of the series that was passed to it, with
    the date 1 for its first value, even under `simple_differencing`.
    """
    process, arima, sarimax = _classes()
    if isinstance(source, process):
        return _of_process(source, exact(1 if sigma2 is None else sigma2, "sigma2"))
    if not isinstance(getattr(source, "model", None), sarimax):
        hint = "Call its fit() first." if isinstance(source, sarimax) else ""
        raise ArmaError(f"expected an ArmaProcess, or ARIMA or SARIMAX results, not {type(source).__name__}", hint=hint)
    if sigma2 is not None:
        raise ArmaError("a fit has its own noise variance", hint="Leave sigma2 out.")
    return _of_fit(source, trend_is_mean=isinstance(source.model, arima))


def _classes() -> tuple[Any, Any, Any]:
    try:
        from statsmodels.tsa.arima.model import ARIMA
        from statsmodels.tsa.arima_process import ArmaProcess
        from statsmodels.tsa.statespace.sarimax import SARIMAX
    except ImportError:
        raise ArmaError("this needs statsmodels", hint='Install it with pip install "arma-derive[data]".') from None
    return ArmaProcess, ARIMA, SARIMAX


def _of_process(process: Any, sigma2: sp.Expr) -> Model:
    ar, ma = ([exact(float(c), "a coefficient") for c in side] for side in (process.ar, process.ma))
    if not (ar and ma and ar[0] and ma[0]):
        raise ArmaError("each polynomial of an ArmaProcess must start with a coefficient that is not zero")
    return ARMA(ar=[-c / ar[0] for c in ar[1:]], ma=[c / ma[0] for c in ma[1:]], sigma2=sigma2 * (ma[0] / ar[0]) ** 2)


def _of_fit(results: Any, trend_is_mean: bool) -> Model:
    fitted = results.model
    if fitted.state_regression:
        raise ArmaError("this fit has regression coefficients in its state, which an ARMA model cannot hold")
    values = [exact(float(x), "an estimate") for x in np.asarray(results.params)]
    # The names of regressors are the user's, so these are told from the rest by their place.
    count = fitted.k_trend + fitted.k_exog
    named = dict(zip(fitted.param_names[count:], values[count:], strict=True))
    stationary = product(_polynomial(named, "ar", -1), _polynomial(named, "ar.S", -1))
    _, seasonal_differences, _, period = fitted.seasonal_order
    unit = product(difference(1, int(fitted.order[1])), difference(int(period) or 1, int(seasonal_differences)))
    sigma2 = named.get("sigma2", exact(float(results.scale), "the scale"))
    ma = product(_polynomial(named, "ma", 1), _polynomial(named, "ma.S", 1))[1:]
    model = ARMA(ar=ar_coefficients(product(stationary, unit)), ma=ma, sigma2=sigma2)

    t, trend, slopes = model.t, values[: fitted.k_trend], values[fitted.k_trend : count]
    mean = _constant_regression(fitted, slopes)
    intercept = sp.S.Zero
    if trend_is_mean:
        spec = fitted._spec_arima
        mean += _trend(trend, spec.trend_terms, t + int(spec.trend_offset) - 1)
    else:
        date = t + int(fitted.trend_offset) - 1 - (len(unit) - 1) * bool(fitted.simple_differencing)
        powers = np.flatnonzero(fitted.polynomial_trend)
        if fitted.hamilton_representation and trend:
            intercept = filtered(stationary, _trend(trend, powers, date) / sum(stationary), t)
        else:
            intercept = _trend(trend, powers, date - 1)
    model = replace(model, intercept=(intercept + filtered(ar_polynomial(model.ar), mean, t)).expand())

    noise = named.get("var.measurement_error", named.get("snr.measurement_error", 0) * sigma2)
    if not noise:
        return model
    # Under simple differencing, the error is one of measuring the differences.
    return model + ARMA(ar=ar_coefficients(unit) if fitted.simple_differencing else [], sigma2=noise)


def _polynomial(named: dict[str, sp.Expr], kind: str, sign: int) -> Coefficients:
    terms = {int(found[1]): sign * x for name, x in named.items() if (found := re.fullmatch(rf"{kind}\.L(\d+)", name))}
    return (sp.S.One, *(terms.get(lag, sp.S.Zero) for lag in range(1, max(terms, default=0) + 1)))


def _trend(coefficients: list[sp.Expr], powers: Any, date: sp.Expr) -> sp.Expr:
    return sp.Add(*(c * date ** int(power) for c, power in zip(coefficients, powers, strict=True)))


def _constant_regression(fitted: Any, slopes: list[sp.Expr]) -> sp.Expr:
    """Return the mean that a column of ones, as from `add_constant`, stands for."""
    if not slopes:
        return sp.S.Zero
    columns = None if fitted.data.orig_exog is None else np.asarray(fitted.data.orig_exog, dtype=float)
    columns = None if columns is None else columns.reshape(len(columns), -1)[:, -len(slopes) :]
    if columns is None or np.ptp(columns, axis=0).any():
        raise ArmaError(
            "this fit has regressors, which an ARMA model cannot hold",
            hint="Subtract their effect from the series, and fit what is left.",
        )
    return sp.Add(*(b * exact(float(x), "a regressor") for b, x in zip(slopes, columns[0], strict=True)))
