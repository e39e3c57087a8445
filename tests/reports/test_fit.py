import json
import math

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from scipy.stats import multivariate_normal
from series import AIR, FOLDER, HURON, LH, NILE, R_FITS, R_SAMPLES

from derive import ARIMA, ArmaError
from reports import fit

NOISE = np.random.default_rng(1).normal(size=600)
NAMES = {"ma1": "theta", "sma1": "Theta", "ar2": "phi_2", "intercept": "mean"}


@pytest.mark.parametrize("case", R_SAMPLES, ids=lambda case: case["file"])
def test_estimates_and_forecasts_agree_with_r(arma, case):
    name = "SARIMA({},{},{})({},{},{})[{}]".format(*case["order"], *case["seasonal_order"], case["period"])
    found = json.loads(arma("fit", FOLDER / case["file"], name, "--format", "json").stdout)
    names = NAMES | {"ar1": "phi" if case["order"][0] == 1 else "phi_1"}
    assert {key: found["parameters"][names[key]] for key in case["coef"]} == pytest.approx(case["coef"], abs=1e-4)
    assert found["parameters"]["sigma2"] == pytest.approx(case["sigma2"], rel=1e-4)
    assert found["forecast"] == pytest.approx(case["forecast"], abs=1e-3)
    assert found["forecast_se"] == pytest.approx(case["forecast_se"], rel=1e-4)
    # R starts a differenced model from a large variance, and not from an infinite one.
    assert (found["loglik"], found["aic"]) == pytest.approx((case["loglik"], case["aic"]), abs=1e-2)
    assert found["converged"] and not found["warnings"]


@pytest.mark.parametrize(
    ("key", "values", "model", "options", "names"),
    [
        ("arma", LH, "ARMA(1,1)", {}, "phi theta mean"),
        ("css", LH, "ARMA(1,1)", {"method": "css"}, "phi theta mean"),
        ("trend", HURON, "AR(2)", {"trend": "linear"}, "phi_1 phi_2 mean slope"),
        ("trend", HURON, "(1 - f L - g L^2)(y_t - a - b t) = e_t", {}, "f g a b"),
        ("drift", NILE, "ARIMA(1,1,1)", {"trend": "constant"}, "phi theta mean"),
        ("drift", NILE, "ARIMA(1,1,1) with drift", {}, "phi theta mean"),
        ("drift", NILE, ARIMA(1, 1, 1), {}, "phi theta mean"),
        ("subset", LH, "y_t = c + a y_{t-1} + b y_{t-3} + e_t", {}, "a b mean"),
        ("known", LH, "ARMA(1,1)", {"values": {"phi": 0.3}}, "theta mean"),
        ("dummy", LH, "(1 - phi L)(y_t - a - b Q1_t) = e_t", {}, "phi a b"),
        ("seasonal", AIR, "SARIMA(1,1,0)(1,1,1)[12]", {}, "phi Phi Theta"),
        ("seasonal_css", AIR, "SARIMA(0,1,1)(0,1,1)[12]", {"method": "css"}, "theta Theta"),
    ],
)
def test_other_models_agree_with_r(key, values, model, options, names):
    found, expected = fit(values, model, **options), R_FITS[key]
    assert [found.parameters[name] for name in names.split()] == pytest.approx(expected["coef"], abs=3e-4, rel=1e-4)
    # For conditional least squares, R's curvature counts the values that are conditioned on.
    tolerance = 0.015 if key == "css" else 0.003
    assert [found.standard_errors[name] for name in names.split()] == pytest.approx(expected["se"], rel=tolerance)
    assert [found.parameters["sigma2"]] == pytest.approx(expected["sigma2"], rel=2e-4)
    assert found.forecast == pytest.approx(expected["forecast"], rel=1e-4)
    assert found.forecast_se == pytest.approx(expected["forecast_se"], rel=2e-4)
    if "css" not in key:
        assert [found.loglik] == pytest.approx(expected["loglik"], abs=5e-3)
    if "css" not in key and len(found.residuals) == len(values):
        test = found.tests["ljung_box"]
        assert [test.statistic, test.df, test.p_value] == pytest.approx(expected["ljung_box"], rel=1e-3)


def test_an_equation_keeps_its_letters_and_signs():
    found = fit(LH, r"(1 - a B)(X_t - \mu) = (1 - b B) Z_t").parameters
    phi, theta, mean = R_FITS["arma"]["coef"]
    expected = {"a": phi, "b": -theta, "mu": mean, "mean": mean, "c": mean * (1 - phi)}
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-4)


def test_a_known_value_is_listed_and_not_counted():
    found = fit(LH, "ARMA(1,1)", values={"phi": 0.3})
    assert (found.parameters["phi"], found.standard_errors["phi"]) == (0.3, None)
    assert found.aic == pytest.approx(6 - 2 * R_FITS["known"]["loglik"][0])


def test_asymptotic_errors_are_the_textbook_ones():
    found = fit(HURON, "AR(1)")
    phi, sigma2, mean = (found.parameters[name] for name in ("phi", "sigma2", "mean"))
    limits = {"phi": 1 - phi**2, "c": sigma2 + mean**2 * (1 - phi**2), "mean": sigma2 / (1 - phi) ** 2}
    expected = {name: math.sqrt(limit / 98) for name, limit in (limits | {"sigma2": 2 * sigma2**2}).items()}
    assert found.asymptotic_standard_errors == pytest.approx(expected)
    assert float(found.model.mean()) == pytest.approx(mean)


@pytest.mark.parametrize("options", [{"method": "css"}, {"method": "moments"}, {"values": {"sigma2": 0.3}}])
def test_the_likelihood_is_the_normal_density_at_the_estimates(options):
    found = fit(LH, "ARMA(1,1)", **options)
    covariance = toeplitz([float(found.model.acovf(k)) for k in range(48)])
    assert found.loglik == pytest.approx(multivariate_normal(cov=covariance).logpdf(LH - found.parameters["mean"]))


def test_yule_walker_agrees_with_r_but_for_its_divisor():
    found, expected = fit(HURON, "AR(2)", method="yule-walker"), R_FITS["yule_walker"]
    assert [found.parameters[name] for name in ("phi_1", "phi_2")] == pytest.approx(expected["coef"])
    assert [found.parameters["sigma2"] * 98 / 95] == pytest.approx(expected["sigma2"])
    assert found.standard_errors["phi_2"] * math.sqrt(98 / 95) == pytest.approx(expected["se"][1])


@pytest.mark.parametrize(
    ("model", "lags"), [("MA(1)", [1]), ("MA(2)", [1, 2]), ("ARMA(2,1)", [1, 2, 3]), ("SMA(1)[4]", [4])]
)
def test_moment_estimates_reproduce_the_samples_moments(model, lags):
    values = lfilter([1, 0.2], [1, -0.1, 0.2], NOISE)
    found, centred = fit(values, model, method="moments"), values - values.mean()
    sample = [centred[k:] @ centred[: 600 - k] / 600 for k in [0, *lags]]
    assert [float(found.model.acovf(k)) for k in [0, *lags]] == pytest.approx(sample)


def test_the_moment_estimate_of_an_ma1_has_whittles_variance():
    found = fit(lfilter([1, 0.5], 1, NOISE), "MA(1)", method="moments")
    s = found.parameters["theta"] ** 2
    assert 600 * found.standard_errors["theta"] ** 2 == pytest.approx((1 + s + 4 * s**2 + s**3 + s**4) / (1 - s) ** 2)


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e12, 0), (1, 1e9)])
def test_the_units_do_not_matter(scale, shift):
    found, expected = fit(LH * scale + shift, "ARMA(1,1)"), R_FITS["arma"]
    assert [found.parameters["phi"], found.parameters["theta"]] == pytest.approx(expected["coef"][:2], abs=1e-4)
    assert found.standard_errors["mean"] / scale == pytest.approx(expected["se"][2], rel=1e-2)
    assert (found.forecast - shift) / scale == pytest.approx(expected["forecast"], abs=1e-4)


def test_a_random_walk_is_forecast_by_its_last_value():
    found, spread = fit(NILE, "random walk", horizon=3, level=0.8), math.sqrt(np.mean(np.diff(NILE) ** 2))
    assert found.forecast == pytest.approx([NILE[-1]] * 3)
    assert found.forecast_upper == pytest.approx(NILE[-1] + 1.2815516 * spread * np.sqrt([1, 2, 3]))


def test_out_of_sample_errors_agree_with_r():
    rows = fit(HURON, "ARMA(1,1)", holdout=10, horizon=2).evaluation.rows
    assert [row.count for row in rows] == [10, 9] * 3
    for row in rows:
        expected = R_FITS[row.scheme]["one" if row.horizon == 1 else "two"]
        assert [row.mse, row.variance, row.mae, row.mape] == pytest.approx(expected, rel=1e-3)


def test_a_rolling_window_keeps_the_dates_of_a_trend():
    rolling = fit(HURON, "WN", trend="linear", holdout=3, horizon=1, schemes="rolling").evaluation.rows[0]
    errors = [HURON[at] - np.polyval(np.polyfit(range(95), HURON[at - 95 : at], 1), 95) for at in (95, 96, 97)]
    assert rolling.mse == pytest.approx(np.mean(np.square(errors)))


def test_an_outcome_of_zero_has_no_percentage_error():
    assert fit([*LH, 0], "AR(1)", schemes="fixed").evaluation.rows[0].mape is None


@pytest.mark.parametrize(
    ("values", "model", "options", "words"),
    [
        (NOISE[:60], "ARIMA(0,1,1)", {}, "on the boundary: an MA root"),
        (LH, "ARMA(2,2)", {"iterations": 1}, "did not converge"),
        (NOISE[:200].cumsum(), "AR(1)", {}, "may need a difference"),
        (lfilter([1], [1, -1.1], NOISE[:60]), "AR(1)", {"method": "css"}, "not stationary"),
    ],
)
def test_a_doubtful_fit_says_so(values, model, options, words):
    found = fit(values, model, **options)
    assert words in " ".join(found.warnings) and "WARNING" in found.text()
    assert (found.converged, found.on_boundary) == ("converge" not in words, "boundary" in words)
    assert json.dumps(found.as_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("values", "model", "options", "cause"),
    [
        (LH, "ARFIMA(1,d,1)", {}, "long-memory"),
        (LH, "AR(1) + noise", {}, "sum of models"),
        (LH, "ARMA(1,1)", {"method": "yule-walker"}, "has MA terms"),
        (HURON, "MA(1)", {"method": "moments"}, "0.832, and it cannot be beyond 1/2"),
        (HURON, "MA(2)", {"method": "moments"}, "no MA part"),
        (AIR, "SARIMA(0,1,1)(0,1,1)[12]", {"method": "moments"}, "product of seasonal"),
        (AIR[:20], "SARIMA(0,1,1)(0,1,1)[12]", {}, "too short for this model: it has 20 values"),
        (AIR[:10], "SARIMA(0,1,1)(0,1,1)[12]", {}, "too short for this model: it has 10 values"),
        (LH[:9], "ARMA(3,3)", {}, "at least 10"),
        (np.arange(30.0), "ARIMA(1,1,0)", {}, "constant once"),
        (LH, "y_t = a + b + e_t", {}, "cannot tell a, b apart"),
        (LH, "y_t = a^2 + e_t", {}, "linear"),
        (LH, "y_t = 1.5 y_{t-1} + e_t", {}, "no stationary"),
        (LH, "AR(1)", {"level": 95}, "0.95"),
        (LH, "AR(1)", {"holdout": 47}, "between 1 and 43"),
        (LH, "AR(1)", {"schemes": "sliding"}, "recursive, rolling, fixed"),
    ],
)
def test_refusals(values, model, options, cause):
    with pytest.raises(ArmaError, match=cause):
        fit(values, model, **options)
