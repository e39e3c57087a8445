from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import numeric
from benchmarks import exact
from derive import AR, ARFIMA, ARIMA, ARMA, MA, ArmaError, parse_model

Y = [0.3, -1.2, 0.8, 2.0, 1.1, 0.4]
AT = {"c": 0.7, "phi": 0.5, "theta": 0.3, "sigma": 2.0}


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("mean", ()),
        ("long_run_variance", ()),
        *((name, (3,)) for name in ("acovf", "acf", "pacf", "psi", "pi", "forecast_error_variance", "spectrum")),
        ("forecast_error_covariance", (2, 4)),
        ("avar", ("phi",)),
        ("bartlett", (2,)),
        ("mean_variance", (4,)),
        ("predictor_mse", (2, 2)),
    ],
)
def test_against_the_derivatives_of_the_formula(name, arguments):
    model = ARMA(1, 1)
    formula, point = getattr(model, name)(*arguments), {s: sp.Rational(AT[s.name]) for s in model.parameters}
    expected = {s.name: float(formula.diff(s).xreplace(point)) for s in model.parameters}
    assert numeric.closed_form(model).gradient(name, *arguments, **AT) == pytest.approx(expected, rel=1e-11, abs=1e-13)


@pytest.mark.parametrize(
    ("model", "at", "name", "arguments"),
    [
        *((ARMA(1, 1), AT, name, (Y,)) for name in ("loglik", "conditional_loglik", "residuals", "predictor")),
        (ARMA(1, 1), AT, "forecast_quantile", (2, 0.9, Y, Y)),
        (ARMA(1, 1), AT, "forecast_density", (2, 1.0, Y, Y)),
        (ARMA(1, 1), AT, "optimal_forecast", (2, "linlin", (3, 1), Y, Y)),
        (ARMA(1, 1), AT, "information", ()),
        (ARIMA(1, 1, 1), AT, "loglik", (Y,)),
        (ARIMA(1, 1, 1), AT | {"theta": 2.5}, "forecast_error_variance", ([1, 4],)),
        (ARFIMA(1, "d", 1), AT | {"d": 0.2}, "acovf", ([0, 50],)),
        (ARFIMA(1, "d", 1), AT | {"d": 0.0}, "psi", ([1, 50],)),
        (ARFIMA(1, "d", 1), AT | {"d": 0.2}, "spectrum", (0.4,)),
        (parse_model("AR(2) + noise"), None, "psi", (2,)),
    ],
)
def test_against_differences(model, at, name, arguments):
    f, at = numeric.closed_form(model), at or {s.name: 0.2 + n / 20 for n, s in enumerate(model.parameters)}
    for key, slope in f.gradient(name, *arguments, **at).items():
        above, below = (getattr(f, name)(*arguments, **at | {key: at[key] + step}) for step in (1e-6, -1e-6))
        assert_allclose(slope, (above - below) / 2e-6, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("kind", list(exact.KINDS)[:-1])
def test_hard_models(kind):
    f, step = numeric.closed_form(ARMA(2, 2)), Fraction(1, 10**60)
    for ar, ma in [pair for pair in exact.models(kind, 60) if len(pair[0]) == 2 and len(pair[1]) <= 2][:3]:
        point = [*ar, *ma, 0, 0][:4]
        found = f.gradient("acovf", range(5), **dict(zip(map(str, f.model.ar + f.model.ma), point, strict=True)))
        for n, symbol in enumerate(f.model.ar + f.model.ma):
            moved = [Fraction(x) + step * (i == n) for i, x in enumerate(point)]
            pairs = zip(exact.acovf(moved[:2], moved[2:], 5), gamma := exact.acovf(ar, ma, 5), strict=True)
            expected = exact.doubles([(a - b) * 10**60 for a, b in pairs])
            assert_allclose(found[symbol.name], expected, atol=1e-9 * max(*abs(expected), exact.doubles(gamma)[0]))


def test_keywords_broadcasting_and_bad_rows():
    f = numeric.closed_form(MA(1), invalid="nan")
    found = f.gradient("acovf", [[0], [1]], theta_1=[0.5, np.nan], sigma2=3)
    assert set(found) == {"c", "theta_1", "sigma2"}
    assert_allclose(found["sigma2"], [[1.25, np.nan], [0.5, np.nan]])
    assert_allclose(found["theta_1"], [[3, np.nan], [3, np.nan]])
    assert numeric.closed_form(AR(1)).gradient("forecast_error_variance", 3, phi=1)["phi"] == pytest.approx(6)
    with pytest.raises(ArmaError, match="no gradient of 'model'"):
        f.gradient("model")
