import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from series import AIR, FOLDER, HURON, LH, R_FITS, R_SAMPLES
from statsmodels.tsa.arima.estimators.hannan_rissanen import hannan_rissanen
from statsmodels.tsa.arima.model import ARIMA

from derive import MA, ArmaError
from numeric.data.correlogram import Correlogram
from numeric.data.hypotheses import successive_differences
from numeric.data.regressions import HannanRissanen, corrected
from reports import identify

NOISE = np.random.default_rng(1).normal(size=3000)


@pytest.mark.parametrize("case", R_SAMPLES, ids=lambda case: case["file"])
def test_sample_statistics_agree_with_r(arma, case):
    found = json.loads(arma("identify", FOLDER / case["file"], "--search", "none", "--format", "json").stdout)
    assert found["n"] == case["n"]
    assert found["acf"][:11] == pytest.approx(case["acf"], abs=1e-10)
    assert found["pacf"][:10] == pytest.approx(case["pacf"], abs=1e-10)
    statistics = [found["tests"][name]["statistic"] for name in ("box_pierce", "ljung_box", "dickey_fuller")]
    expected = [case[name] for name in ("box_pierce_10", "ljung_box_10", "dickey_fuller_constant_1_lag")]
    assert statistics == pytest.approx(expected, abs=1e-9)


def test_differences_and_detrending_agree_with_r():
    differenced = identify(AIR, difference=[1, 12], search="none")
    assert differenced.acf[:14] == pytest.approx(R_FITS["differenced"]["acf"], abs=1e-10)
    found, expected = identify(HURON, detrend=True, adf_lags=2, search="none"), R_FITS["detrended"]
    assert found.acf[:6] == pytest.approx(expected["acf"], abs=1e-10)
    assert list(found.as_dict()["trend"].values()) == pytest.approx(expected["line"])
    assert [found.tests["dickey_fuller"].statistic] == pytest.approx(expected["dickey_fuller"])
    # Fuller's table has -3.45 for a trend and 100 values.
    assert found.tests["dickey_fuller"].critical_values["5%"] == pytest.approx(-3.45, abs=0.015)


def test_sums_then_skipping_then_logarithms():
    by_hand = np.log([sum(LH[at : at + 2]) for at in range(2, 48, 4)])
    assert identify(LH, aggregate=2, skip=2, log=True, search="none").mean == pytest.approx(by_hand.mean())


def test_bartletts_band_is_the_derived_formula_beyond_the_order():
    model = MA(ma=[0.6, -0.3])
    found = Correlogram(100, 0.0, 1.0, np.array([float(model.acf(k)) for k in range(4)]), np.zeros(3))
    assert found.bartlett[[0, 2]] == pytest.approx([0.196, 0.196 * math.sqrt(model.bartlett(3))])


@pytest.mark.parametrize("detrended", [False, True])
def test_durbin_watson_against_its_matrices(detrended):
    n, regressors = 12, np.vander(np.arange(12.0), 1 + detrended)
    project, changes = np.eye(n) - regressors @ np.linalg.pinv(regressors), np.diff(np.eye(n), axis=0)
    values = project @ LH[:n]
    weights = np.linalg.eigvalsh(project @ changes.T @ changes @ project)[1 + detrended :]
    ratio = np.sum((changes @ values) ** 2) / np.sum(values**2)
    watson, neumann = successive_differences(values, detrended)
    assert (watson.statistic, neumann.statistic) == pytest.approx((ratio, ratio * n / (n - 1)))
    assert watson.z == pytest.approx((ratio - weights.mean()) / math.sqrt(2 * weights.var() / (len(weights) + 2)))


@pytest.mark.parametrize(
    ("values", "test", "words"),
    [
        (NOISE, "ljung_box", "white noise is not rejected"),
        (NOISE[:200], "dickey_fuller", "A unit root is rejected"),
        (NOISE[:200].cumsum(), "dickey_fuller", "A unit root is not rejected"),
        (NOISE[:200].cumsum(), "box_pierce", "is autocorrelated"),
        (NOISE[:200].cumsum(), "durbin_watson", "positively"),
        (np.diff(NOISE[:200]), "von_neumann", "negatively"),
        ([1, -1] * 20, "dickey_fuller", "Undecided"),
    ],
)
def test_conclusions(values, test, words):
    assert words in identify(values, search="none").as_dict()["tests"][test]["conclusion"]


def test_a_dickey_fuller_regression_on_a_level_that_never_moves_is_undecided():
    assert identify([5] * 29 + [6], adf_lags=0, search="none").tests["dickey_fuller"].rejected is None


def test_the_grid_has_rs_likelihood_and_the_usual_penalties():
    found = identify(LH, max_p=1, max_q=1)
    fit, deviance = found.orders[-1], -2 * R_SAMPLES[0]["loglik"]
    assert (fit.p, fit.q, fit.criteria["aic"]) == pytest.approx((1, 1, R_SAMPLES[0]["aic"]))
    penalties = {"aic": 8, "aicc": 8 + 40 / 43, "bic": 4 * math.log(48), "hqic": 8 * math.log(math.log(48))}
    assert fit.criteria == pytest.approx({name: deviance + penalty for name, penalty in penalties.items()})
    assert found.best["bic"] == (1, 0)


def test_a_fit_on_the_boundary_is_marked_and_not_chosen():
    found = identify(np.diff(NOISE[:60]), max_p=0, max_q=1)
    assert [order.status for order in found.orders] == ["ok", "boundary"]
    assert found.best["aic"] == (0, 0) and "passed over" in " ".join(found.text().split())


def test_hannan_rissanen_is_statsmodels_estimate_and_finds_the_order():
    values = lfilter([1, 0.5], [1, -0.6, 0.3], NOISE)
    values -= values.mean()
    ar, ma = HannanRissanen(values, [1, 2], [1]).polynomials([1, 2], [1])
    assert [*-ar[1:], *ma[1:]] == pytest.approx(hannan_rissanen(values, 2, 1, unbiased=False)[0].params[:3])
    exact, (ar, ma) = ARIMA(values, order=(2, 0, 1)).fit(), corrected(values, ar, ma)
    assert [*-ar[1:], *ma[1:]] == pytest.approx(exact.params[1:4], abs=3e-3)
    found = identify(values)
    assert (found.as_dict()["search"], found.best["bic"]) == ("hannan-rissanen", (2, 1))
    assert found.orders[9].loglik == pytest.approx(exact.llf, abs=0.05)


def test_orders_too_large_for_the_sample_have_no_criteria():
    orders = identify(LH[:10], max_p=8, max_q=8, search="hannan-rissanen").orders
    assert all((order.status == "too_short") == (order.p + order.q > 3) for order in orders)


MONTHS = pd.date_range("2001-01-01", periods=48, freq="MS")


@pytest.mark.parametrize(
    "data",
    [
        LH.tolist(),
        LH[:, None],
        pd.DataFrame({"a": LH}),
        pd.Series(LH, dtype="Float64"),
        pd.Series(LH, MONTHS)[::-1],
        pd.Series(LH, MONTHS.to_period())[::-1],
        pd.Series(LH, MONTHS.strftime("%Y-%m-%d"))[::-1],
        pd.Series(LH, range(1950, 1998))[::-1],
        pd.Series(LH, range(47, -1, -1)),
        pd.Series(LH, pd.bdate_range("2024-03-01", periods=48, tz="Europe/London")),
        FOLDER / "lh.csv",
    ],
    ids=lambda data: type(data).__name__,
)
def test_any_container_gives_the_same_series(data):
    found = identify(data, search="none")
    assert found.tests["dickey_fuller"].statistic == pytest.approx(R_SAMPLES[0]["dickey_fuller_constant_1_lag"])


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        ([3.5] * 20, {}, "constant: every value is 3.5"),
        (0.1 * np.arange(20), {"difference": 1}, "constant after taking differences at lag 1"),
        (0.1 * np.arange(20) + 7, {"detrend": True}, "constant after taking deviations"),
        (LH[:5], {}, "too short: it has 5 values"),
        ([], {}, "too short"),
        (LH[:15], {"difference": 12}, "too short after"),
        ([*LH, None, 1], {}, "None at position 48"),
        ([*LH, "2.5"], {}, "'2.5' at position 48"),
        (np.ma.masked_greater(LH, 3.4), {}, "nan at position"),
        (pd.Series(LH, MONTHS).drop(MONTHS[7]), {}, "gap.*2001-07-01.*2001-09-01"),
        (pd.Series(MONTHS), {}, "real numbers"),
        (LH.reshape(6, 8), {}, "one dimension"),
        (LH - 2, {"log": True}, "no logarithm"),
        (LH * 1e200, {}, "other units"),
        (LH, {"lags": 48}, "between 1 and 47"),
        (LH, {"adf_lags": 40}, "between 0 and 21"),
        (LH, {"search": "best"}, "hannan-rissanen"),
    ],
)
def test_refusals(data, options, cause):
    with pytest.raises(ArmaError, match=cause):
        identify(data, **options)
