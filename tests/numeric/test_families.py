"""Each family of model passes its simulation, and fails it with a wrong formula."""

import numpy as np
import pytest

import numeric
from derive import AR, ARIMA, parse_model
from numeric.points import example_point


def altered(model, method, change):
    """Return the model's functions, with the result of one of them changed."""

    def wrong(self, *arguments, **at):
        return change(getattr(numeric.ClosedForm, method)(self, *arguments, **at), at)

    return type("Wrong", (numeric.ClosedForm,), {method: wrong})(model)


def scaled(factor):
    return lambda value, at: factor * value


CASES = [
    ("ARIMA(1,1,1)", "forecast_error_variance", scaled(0.97), "mse(5)"),
    ("ARIMA(0,2,0)", "forecast", lambda value, at: value - at["c"], "mse(1)"),
    ("ARIMA(0,1,0), y_0 = 0", "acovf", lambda value, at: value - at["sigma"] ** 2, "gamma(0; t=12)"),
    ("ARIMA(1,1,1), y_0 = 3", "mean", lambda value, at: value - 3, "mean(3)"),
    ("y_t = 1.1 y_{t-1} + e_t, y_0 = 1", "acf", scaled(0.98), "rho(2; t=12)"),
    ("SARIMA(0,0,1)(1,0,0)[4]", "acf", lambda value, at: np.where(np.abs(value) < 0.3, 0, value), "rho(5)"),
    ("SARIMA(0,1,1)(0,1,1)[12]", "psi", scaled(1.1), "psi(12)"),
    ("y_t = a + b t + g Q1_t + phi y_{t-1} + e_t", "mean", lambda value, at: value + at["b"] / 10, "mean(2)"),
    (AR(1).skip(3), "forecast_error_variance", lambda value, at: value * 0 + at["sigma"] ** 2, "mse(1)"),
    (AR(2).aggregate(3), "acovf", scaled(1.03), "gamma(0)"),
    (ARIMA(0, 1, 0).aggregate(3), "forecast_error_variance", scaled(1.03), "mse(1)"),
    ("AR(1) + noise", "psi", scaled(1.1), "psi(1)"),
    ("random walk + noise", "forecast_error_covariance", scaled(1.05), "error_covariance(2,3)"),
    ("ARFIMA(0,d,0)", "acf", lambda value, at: value**1.1, "rho(20)"),
    ("ARFIMA(1,d,1)", "forecast_error_variance", scaled(1.05), "mse(4)"),
    ("AR(1)", "loglik", lambda value, at: value - np.log(1 - at["phi"] ** 2), "loglik_density_ratio(4)"),
    ("ARMA(1,1)", "avar", scaled(1.1), "avar(phi)"),
    ("MA(1)", "bartlett", lambda value, at: 1.0, "bartlett(1)"),
    ("MA(1)", "mean_variance", scaled(1.1), "mean_variance(10)"),
    ("MA(1)", "css", scaled(1.03), "css_per_value"),
    ("MA(2)", "predictor_mse", scaled(1.05), "predictor_mse(3)"),
    ("AR(2)", "optimal_forecast", lambda value, at: value + 0.05, "linlin_share_below(2)"),
    (
        "AR(2)",
        "moment_estimates",
        lambda found, at: {name: 1.05 * x for name, x in found.items()},
        "moment_estimate(phi_1)",
    ),
]


@pytest.mark.parametrize(("model", "method", "change", "caught"), CASES, ids=[case[3] for case in CASES])
def test_right_formulas_pass_and_wrong_ones_fail(model, method, change, caught):
    model = parse_model(model) if isinstance(model, str) else model
    point = example_point(model)
    assert numeric.check_by_simulation(model, point, paths=30_000).passed
    wrong = numeric.check_by_simulation(model, point, paths=30_000, theory=altered(model, method, change))
    assert caught in {check.quantity for check in wrong.failures}


def test_an_integrated_path_starts_from_zero_or_from_its_initial_value():
    walk = ARIMA(0, 1, 0).subs(c=100, sigma=0.001)
    assert numeric.simulate(walk, 3, seed=0).round().tolist() == [[100, 200, 300]]
    assert numeric.simulate(walk.starting_from(7), 2, seed=0).round().tolist() == [[107, 207]]
    assert numeric.simulate(walk.aggregate(2), 2, seed=0).round().tolist() == [[300, 700]]


def test_what_changes_with_time_needs_a_date():
    functions = numeric.closed_form(parse_model("(1 - phi L)(y_t - a - b t) = e_t"))
    assert functions.mean(t=[1, 2], a=1, b=2, phi=0.5).tolist() == [3, 5]
    with pytest.raises(ValueError, match="needs a date"):
        functions.mean(a=1, b=2, phi=0.5)
