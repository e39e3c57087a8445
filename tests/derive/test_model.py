import pickle
from fractions import Fraction

import numpy as np
import oracles
import pytest
import sympy as sp
from oracles import exact, is_close

from derive import AR, ARMA, MA, ArmaError, parse_model

a, b, c, h, k, phi, theta, sigma, phi_1, phi_2 = sp.symbols("a b c h k phi theta sigma phi_1 phi_2")
half = sp.S.Half


@pytest.mark.parametrize(
    ("found", "printed"),
    [
        (lambda: ARMA(1, 1).variance(), sigma**2 * (1 + 2 * phi * theta + theta**2) / (1 - phi**2)),
        (lambda: ARMA(1, 1).acf(1), (1 + phi * theta) * (phi + theta) / (1 + 2 * phi * theta + theta**2)),
        (lambda: AR(2).mean(), c / (1 - phi_1 - phi_2)),
        (lambda: AR(2).variance(), sigma**2 * (1 - phi_2) / (1 + phi_2) / (1 - phi_1 - phi_2) / (1 + phi_1 - phi_2)),
        (lambda: AR(1).acf(k), phi ** abs(k)),
        (lambda: AR(1).forecast_error_variance(h), sigma**2 * (1 - phi ** (2 * h)) / (1 - phi**2)),
        (lambda: MA(1).pacf(2), -(theta**2) / (1 + theta**2 + theta**4)),
        (lambda: AR(2).stationarity(), (phi_1 + phi_2 < 1) & (phi_2 - phi_1 < 1) & (abs(phi_2) < 1)),
    ],
)
def test_results_have_the_very_form_that_textbooks_print(found, printed):
    assert found() == printed


@pytest.mark.parametrize("j", range(5))
def test_symbolic_psi_weights_are_the_power_series(j):
    series = sp.series((1 + theta * b) / (1 - phi * b), b, 0, 5).removeO().expand()
    assert sp.expand(ARMA(1, 1).psi(j) - series.coeff(b, j)) == 0


@pytest.mark.parametrize("ar", [(0.5, 0.3), (1, -0.25), (1, -0.5), (0.5, 0), (0, 0), (0, -0.5), (0, 0.25)])
def test_one_symbolic_formula_serves_every_kind_of_root(ar):
    ar, ma, model = exact(ar), exact([0.3, -0.2, 0.4]), ARMA(2, 3, sigma2=1)
    point = dict(zip(model.ar + model.ma, ar + ma, strict=True))
    gamma, psi = oracles.autocovariances(ar, ma, 8), oracles.psi_weights(ar, ma, 8)
    acovf, variance = model.acovf(k).subs(point), model.forecast_error_variance(h).subs(point)
    assert all(is_close(acovf.subs(k, lag), gamma[abs(lag)]) for lag in range(-7, 8))
    assert all(is_close(variance.subs(h, n), sum(x**2 for x in psi[:n])) for n in range(1, 8))


@pytest.mark.parametrize(
    ("text", "point"),
    [
        ("(1 - aL)(1 - bL) y_t = e_t", {a: half, b: half}),
        ("(1 - aL)(1 - bL) y_t = e_t", {a: half, b: 0}),
        ("(1 - aL)^3 y_t = (1 + bL) e_t", {a: half, b: 3}),
        ("(1 - aL)(1 - L + 0.5L^2)(1 - bL^3) y_t = e_t", {a: -half, b: half}),
        ("y_t = a y_{t-4} + e_t + b e_{t-1}", {a: -half, b: 3}),
        ("y_t = a y_{t-2} + b y_{t-4} + e_t + e_{t-5}", {a: 1, b: -half}),
        ("y_t = a y_{t-1} + b y_{t-2} + c y_{t-3} + e_t", {a: 3 * half, b: -3 * half**2, c: half**3}),
        (r"y_t = \sqrt{2} y_{t-1} - 0.5 y_{t-2} + e_t", {}),
        (r"y_t = \cos(1) y_{t-1} - 0.25 y_{t-2} + e_t", {}),
    ],
)
def test_general_lags_with_gaps_products_and_irrational_coefficients(text, point):
    model = parse_model(text).subs(sigma=1)
    ar, ma = ([sp.N(x.subs(point), 60) for x in part] for part in (model.ar, model.ma))
    general = model.acovf(k).subs(point)
    assert all(is_close(general.subs(k, lag), value) for lag, value in enumerate(oracles.autocovariances(ar, ma, 13)))


def test_complex_roots_give_a_damped_cosine_of_the_right_period():
    (wave,) = AR(ar=[1.5, -0.75]).acf(sp.Symbol("k", nonnegative=True)).atoms(sp.cos)
    assert abs(wave.args[0].diff(*wave.free_symbols)) == 2 * sp.pi / 12


@pytest.mark.parametrize("model", [AR(ar=[0.5, 0, -0.3]), MA(ma=[0.5]), MA(ma=[-1]), MA(ma=[2])])
def test_general_pacf(model):
    gamma, general = oracles.autocovariances(model.ar, model.ma, 7), model.pacf(k)
    assert [general.subs(k, n) for n in range(7)] == [1] + [oracles.best_predictor(gamma, n)[-1] for n in range(1, 7)]
    assert general.subs(k, -3) == general.subs(k, 3)


def test_far_lags_are_exact():
    assert ARMA(ar=[0.5], ma=[1], sigma2=1).acovf(100_000) == 6 * half**100_000
    assert AR(1).acf(100_000) == phi**100_000
    assert AR(ar=[1], sigma2=1).forecast_error_variance(100_000) == 100_000
    assert AR(ar=[1, -0.25]).psi(5_000) == 5_001 * half**5_000


def test_a_staged_result_takes_numbers_derivatives_and_lambdify():
    model = ARMA(8, 2, sigma2=1)
    values = exact([0.3, -0.2, 0.1, 0.1, -0.1, 0.05, 0.02, -0.1, 0.4, 0.2])
    symbols, staged = model.ar + model.ma, model.acovf(1)
    point, expected = dict(zip(symbols, values, strict=True)), oracles.autocovariances(values[:8], values[8:], 2)[1]
    assert staged.free_symbols == set(symbols)
    assert staged.subs(point) == expected
    assert sp.lambdify(symbols, staged)(*map(float, values)) == pytest.approx(float(expected))
    step = sp.Rational(1, 10**30)
    moved = oracles.autocovariances([values[0] + step, *values[1:8]], values[8:], 2)[1]
    assert is_close(staged.diff(phi_1).xreplace(point), (moved - expected) / step)


def test_limits_and_intervals():
    model = ARMA(ar=[0.5], ma=[0.5], intercept=1, sigma2=3)
    assert (model.forecast(sp.oo), model.forecast_error_variance(sp.oo)) == (2, 7)
    assert AR(ar=[1]).forecast_error_variance(float("inf")) == sp.oo
    low, high = model.forecast_interval(2)
    assert float(high - low) == pytest.approx(2 * 1.959963984540054 * 6**0.5)
    assert sp.expand(low + high - 2 * model.forecast(2)) == 0
    assert model.forecast_error(2) == model.e(model.t + 2) + model.e(model.t + 1)
    assert sp.expand(model.forecast_error(h).subs(h, 4).doit() - model.forecast_error(4)) == 0


def test_common_factors_cancel_before_stationarity_is_judged():
    model = parse_model("(1 - 2L)(1 - aL) y_t = 3 + (1 - 2L) e_t")
    assert model.common_factor() == 1 - 2 * sp.Symbol("L")
    assert (model.reduced().ar, model.reduced().ma, model.mean()) == ((a,), (), -3 / (1 - a))


def test_a_shared_unit_root_stays_when_it_carries_a_trend():
    assert parse_model("(1 - L) y_t = (1 - L) e_t").stationarity() is sp.true
    assert parse_model("(1 - L) y_t = 1 + (1 - L) e_t").stationarity() is sp.false


def test_a_non_invertible_model_is_forecast_through_its_equivalent():
    model = MA(ma=[2])
    assert (model.psi(1), model.forecast_error_variance(1)) == (2, 4 * sigma**2)
    assert model.forecast(1) == model.innovation(model.t) / 2
    assert model.invertible_equivalent().ma == (half,)
    assert parse_model("y_t = (1 - 2L)(1 + bL) e_t").forecast_error_variance(1) == 4 * sigma**2


@pytest.mark.parametrize("value", [0.4, Fraction(2, 5), np.float64(0.4), np.float32(0.4), sp.Float(0.4)])
def test_decimals_are_exact(value):
    assert AR(ar=[value]).acf(1) == sp.Rational(2, 5)


@pytest.mark.parametrize(
    ("text", "values", "variance"),
    [
        ("AR(1)", {"phi_1": 0.5, "sigma2": 3}, 4),
        ("AR(1)", {"φ": 0.5, "sigma": 3}, 12),
        (r"y_t = \varphi_1 y_{t-1} + w_t, w_t \sim N(0, \sigma_w^2)", {"phi": 0.5, "sigma2": 3}, 4),
        (r"y_t = \lambda y_{t-1} + w_t, w_t \sim N(0, \sigma_w^2)", {"lambda": 0.5, "sigma_w^2": 3}, 4),
        ("y_t = e_t, e_t ~ N(0, v)", {"sigma": 3}, 9),
        ("y_t = a e_t + b e_{t-1}", {"a": 0, "b": 2, "sigma": 1}, 4),
    ],
)
def test_parameters_answer_to_every_spelling(text, values, variance):
    assert parse_model(text).subs(**values).variance() == variance


def test_models_are_immutable_values():
    model = ARMA(1, 1)
    model.subs(phi=0.5).acf(k)
    model.acf(k)
    assert model == ARMA(1, 1) == pickle.loads(pickle.dumps(model))
    with pytest.raises(AttributeError):
        model.ar = ()


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: AR(ar=[0.7, 0.3]).variance(), "not stationary.* on the unit circle"),
        (lambda: AR(ar=[1.5]).mean(), "not stationary.* inside the unit circle"),
        (lambda: AR(ar=[a, 2]).acf(1), "not stationary"),
        (lambda: AR(ar=[2.5, a]).spectrum(1), "not stationary"),
        (lambda: MA(ma=[a, 2]).forecast(1), "invertible"),
        (lambda: ARMA(1, 1).pacf(k), "only for AR"),
        (lambda: AR(1).subs(rho=1), "no parameter named rho"),
        (lambda: AR(1).subs(sigma=-1), "positive"),
        (lambda: AR(1).subs(sigma=1, sigma2=4), "two different"),
        (lambda: AR(1, sigma2=0), "positive"),
        (lambda: AR(1, sigma2=-(a**2)), "positive"),
        (lambda: MA(ma=[1 / a]).subs(a=0), "finite"),
        (lambda: AR(ar=["print(1)"]), "real number"),
        (lambda: AR(ar=[float("nan")]), "finite"),
        (lambda: AR(ar=[1j]), "real"),
        (lambda: AR(ar=0.5), "list"),
        (lambda: AR(-1), "order"),
        (lambda: AR(1).acf(1.5), "whole number"),
        (lambda: AR(1).intercept_at("1 + 1"), "a date"),
        (lambda: AR(1).acf("print(1)"), "real number"),
        (lambda: AR(1).acf(phi), "parameter"),
        (lambda: AR(1).acf(10**9), "go up to"),
        (lambda: AR(1).forecast(-1), "negative"),
        (lambda: AR(1).forecast_interval(1, 95), "between 0 and 1"),
    ],
)
def test_refusals_name_the_cause(attempt, cause):
    with pytest.raises(ArmaError, match=cause):
        attempt()


def test_a_common_factor_with_surds_is_cancelled():
    model = ARMA(ar=[sp.sqrt(2)], ma=[0, -2], sigma2=1)
    assert (model.reduced().ma, model.variance()) == ((sp.sqrt(2),), 3)


def test_an_all_pass_model_is_forecast_as_white_noise():
    model = ARMA(ar=[0.5], ma=[-2], intercept=1, sigma2=1)
    assert (model.forecast(1), model.forecast_error_variance(1), model.variance()) == (2, 4, 4)


def test_a_coefficient_called_sigma_is_not_the_noise():
    assert ARMA(ma=[sp.Symbol("sigma")]).acovf(1) == sp.Symbol("sigma") * sp.Symbol("sigma_e") ** 2
