"""A converted model must forecast as statsmodels' own Kalman filter does."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.statespace.sarimax import SARIMAX

import numeric
from derive import ARFIMA, ARMA, ArmaError

SIZE = 160
Y = 10 + np.random.default_rng(0).standard_normal(SIZE).cumsum()
ONES = np.ones((SIZE, 1))

FITS = [
    (ARIMA, {"order": (1, 0, 1)}, [7, 0.5, 0.3, 2]),
    (ARIMA, {"order": (2, 0, 0), "trend": "ct"}, [7, 0.1, 0.5, 0.2, 2]),
    (ARIMA, {"order": (1, 1, 1), "trend": "t"}, [0.4, 0.5, 0.3, 2]),
    (ARIMA, {"order": (1, 1, 0), "seasonal_order": (0, 1, 1, 4), "trend": [0, 0, 1]}, [0.01, 0.5, -0.4, 2]),
    (ARIMA, {"order": ([1, 3], 0, [2]), "trend": "n"}, [0.5, 0.2, 0.3, 2]),
    (SARIMAX, {"order": (1, 0, 1), "trend": "c"}, [7, 0.5, 0.3, 2]),
    (SARIMAX, {"order": (1, 0, 1), "trend": "ct"}, [7, 0.1, 0.5, 0.3, 2]),
    (SARIMAX, {"order": (1, 1, 0), "trend": [1, 0, 1], "trend_offset": 5}, [7, 0.01, 0.5, 2]),
    (SARIMAX, {"order": (1, 1, 1), "seasonal_order": (1, 1, 1, 4), "trend": "c"}, [1, 0.5, 0.3, 0.2, -0.4, 2]),
    (SARIMAX, {"order": (2, 0, 1), "trend": "ct", "hamilton_representation": True}, [7, 0.1, 0.5, 0.2, 0.3, 2]),
    (SARIMAX, {"order": (1, 0, 0), "exog": ONES}, [7, 0.5, 2]),
    (SARIMAX, {"order": (1, 0, 0), "trend": "c", "concentrate_scale": True}, [7, 0.5]),
    (SARIMAX, {"order": (1, 0, 0), "trend": "c", "measurement_error": True}, [7, 0.5, 3, 2]),
    (SARIMAX, {"order": (1, 0, 0), "measurement_error": True, "concentrate_scale": True}, [0.5, 3]),
]


def forecasts(model):
    """Return three steps from the end of Y, and their variances."""
    f = numeric.closed_form(model)
    return [f.predictor(Y, h, t=SIZE) for h in (1, 2, 3)], f.forecast_error_variance([1, 2, 3])


@pytest.mark.parametrize(("kind", "options", "estimates"), FITS)
def test_a_fit_keeps_its_forecasts(kind, options, estimates):
    results = kind(Y, **options).filter(estimates, cov_type="none")
    expected = results.get_forecast(3, exog=ONES[:3] if "exog" in options else None)
    means, variances = forecasts(numeric.from_statsmodels(results))
    assert_allclose(means, expected.predicted_mean, rtol=1e-7)
    assert_allclose(variances, expected.var_pred_mean, rtol=1e-7)


def test_simple_differencing_gives_the_model_of_the_levels():
    results = SARIMAX(Y, order=(1, 1, 0), trend="ct", simple_differencing=True).filter([1, 0.1, 0.5, 2])
    assert_allclose(forecasts(numeric.from_statsmodels(results))[0], Y[-1] + results.forecast(3).cumsum())


def test_the_constant_is_a_mean_in_arima_and_an_intercept_in_sarimax():
    fits = (kind(Y, order=(1, 0, 0), trend="c").filter([7, 0.5, 2]) for kind in (ARIMA, SARIMAX))
    assert [numeric.from_statsmodels(fit).mean() for fit in fits] == [7, 14]


def test_a_process_goes_there_and_back():
    model = ARMA(ar=[0.5, -0.2], ma=[0.3], sigma2=1)
    process = numeric.to_statsmodels(model)
    assert_allclose(process.acovf(3), [float(model.acovf(k)) for k in range(3)])
    assert numeric.from_statsmodels(process) == model


def test_leading_coefficients_scale_the_noise_as_they_do_in_a_sample():
    process = ArmaProcess([2, -1], [3, 1])
    response = process.generate_sample(200, distrvs=lambda size: np.eye(200)[0])
    assert float(numeric.from_statsmodels(process, sigma2=5).variance()) == pytest.approx(5 * response @ response)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: numeric.to_statsmodels(ARMA(1, 1)), "number for phi, theta"),
        (lambda: numeric.to_statsmodels(ARFIMA(0, 0.3, 0)), "long memory"),
        (lambda: numeric.from_statsmodels(ARIMA(Y)), "fit"),
        (lambda: numeric.from_statsmodels(ArmaProcess([1], [0, 1])), "not zero"),
        (lambda: numeric.from_statsmodels(ARIMA(Y, exog=Y[::-1]).filter([1, 1, 1])), "regressors"),
    ],
)
def test_refusals_name_the_cause(attempt, cause):
    with pytest.raises(ArmaError, match=cause):
        attempt()


def test_statsmodels_is_optional():
    code = "import sys; sys.modules['statsmodels'] = None; import numeric; numeric.from_statsmodels(0)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "ArmaError: this needs statsmodels" in run.stderr
