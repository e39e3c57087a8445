import numpy as np
import oracles
import pytest
import sympy as sp
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import integrate, optimize, signal, stats

import numeric
from derive import AR, ARFIMA, ARIMA, ARMA, MA, SARIMA, ArmaError, evaluate, parse_model

T, k, phi, theta, sigma = sp.symbols("T k phi theta sigma")
DATA = [0.3, -1.2, 0.8, 2.1, 1.4, -0.5]


def on_data(expr, model, size=6):
    expr = oracles.written_out(expr.subs(T, size)).subs(model.t, len(DATA))
    return float(expr.subs({model.y(sp.Integer(n)): x for n, x in enumerate(DATA, start=1)}))


def gammas(ar, ma, count):
    return np.array(oracles.autocovariances(oracles.exact(ar), oracles.exact(ma), count), dtype=float)


def covariance_matrix(ar, ma, size):
    return np.array(oracles.toeplitz(gammas(ar, ma, size), size), dtype=float)


@pytest.mark.parametrize(("ar", "ma"), [([], []), ([0.6], []), ([0.5, -0.3, 0.2], []), ([], [2]), ([0.5, 0.2], [0.4])])
@pytest.mark.parametrize("d", [0, 1])
def test_the_exact_likelihood_is_the_joint_normal_density(ar, ma, d):
    symbolic, values = ARIMA(len(ar), d, len(ma)), np.diff(DATA, d)
    point = dict(zip(symbolic.parameters, oracles.exact([0.7, *ar, *ma, 1.5]), strict=True))
    model, mean = symbolic.subs(point), np.full(len(values), 0.7 / (1 - sum(ar)))
    expected = stats.multivariate_normal(mean, 2.25 * covariance_matrix(ar, ma, len(values))).logpdf(values)
    found = [on_data(model.loglik(6), model), on_data(symbolic.loglik(6).subs(point), model)]
    found += [] if ma else [on_data(symbolic.loglik(T).subs(point), model)]
    found.append(numeric.closed_form(symbolic).loglik(DATA, **{s.name: float(x) for s, x in point.items()}))
    assert_allclose(found, expected, rtol=1e-10)


def residuals(c, ar, ma):
    """Filter the data as a signal processor would."""
    return signal.lfilter([1], [1, *ma], signal.lfilter([1, *(-a for a in ar)], [1], np.array(DATA))[len(ar) :] - c)


@pytest.mark.parametrize(("ar", "ma"), [([0.6], []), ([], [0.4]), ([0.5], [0.4, -0.2])])
def test_the_conditional_likelihood_and_its_gauss_newton_step(ar, ma):
    symbolic, values = ARMA(len(ar), len(ma)), np.array([0.7, *ar, *ma])
    at = dict(zip((s.name for s in symbolic.parameters), [*values, 1.5], strict=True))
    model, functions, e = symbolic.subs(at), numeric.closed_form(symbolic), residuals(0.7, ar, ma)
    assert_allclose([on_data(model.css(6), model), on_data(model.css(T), model), functions.css(DATA, **at)], e @ e)
    found = [on_data(model.conditional_loglik(T), model), functions.conditional_loglik(DATA, **at)]
    assert_allclose(found, stats.norm(0, 1.5).logpdf(e).sum())
    jacobian = optimize.approx_fprime(values, lambda x: residuals(x[0], x[1 : 1 + len(ar)], x[1 + len(ar) :]), 1e-8)
    step = list(functions.gauss_newton_step(DATA, **at).values())
    assert_allclose(step, np.linalg.lstsq(-jacobian, e)[0], rtol=1e-4)


def whittle_information(log_gain, values):
    """Integrate the products of the log-spectrum's derivatives."""

    def entry(w):
        slopes = [
            (log_gain(values + step, w) - log_gain(values - step, w)) / 2e-6 for step in 1e-6 * np.eye(len(values))
        ]
        return np.outer(slopes, slopes) / (2 * np.pi)

    return integrate.quad_vec(entry, 0, np.pi, epsabs=1e-8, epsrel=1e-8)[0]


@pytest.mark.parametrize(
    ("model", "values", "transfer"),
    [
        (ARMA(2, 2), [0.5, -0.3, 0.4, 0.2], lambda x, z: (1 + x[2] * z + x[3] * z**2) / (1 - x[0] * z - x[1] * z**2)),
        (ARMA(3, 1), [0.5, 0, 0, 0.4], lambda x, z: (1 + x[3] * z) / (1 - x[0] * z - x[1] * z**2 - x[2] * z**3)),
        (SARIMA(1, 1, 0, 0, 1, 1, 4), [0.5, -0.6], lambda x, z: (1 + x[1] * z**4) / (1 - x[0] * z)),
        (ARFIMA(1, "d", 0), [0.5, 0.2], lambda x, z: (1 - z) ** -x[1] / (1 - x[0] * z)),
        (ARFIMA(0, "d", 2), [0.5, 0.3, 0.2], lambda x, z: (1 - z) ** -x[2] * (1 + x[0] * z + x[1] * z**2)),
        (
            parse_model("y_t = a y_{t-1} + e_t - a^2 e_{t-2}"),
            [0.5],
            lambda x, z: (1 - x[0] ** 2 * z**2) / (1 - x[0] * z),
        ),
    ],
)
def test_the_information_is_whittles_integral(model, values, transfer):
    expected = whittle_information(lambda x, w: 2 * np.log(abs(transfer(x, np.exp(-1j * w)))), np.array(values, float))
    at = dict(zip((s.name for s in model.estimated()), values, strict=True))
    valued, first = model.subs(at), next(iter(at))
    assert_allclose(np.array(valued.information().evalf(), dtype=float), expected, atol=1e-6)
    assert_allclose(
        numeric.closed_form(model).asymptotic_covariance(**at), np.linalg.inv(expected), rtol=1e-4, atol=1e-6
    )
    assert float(valued.avar(first)) == pytest.approx(np.linalg.inv(expected)[0, 0], rel=1e-5)


def test_the_textbook_asymptotic_variances():
    assert (AR(1).avar("phi"), MA(1).avar(theta), AR(2).avar("phi1")) == (
        1 - phi**2,
        1 - theta**2,
        1 - sp.Symbol("phi_2") ** 2,
    )
    assert (AR(1).avar("sigma2"), ARFIMA(0, "d", 0).avar("d")) == (2 * sigma**4, 6 / sp.pi**2)
    assert (
        ARMA(ar=[0.5], ma=[0.3]).avar("phi")
        == ARMA(1, 1).subs(theta=0.3).avar("phi").subs(phi, sp.S.Half)
        == sp.Rational("1.5498046875")
    )
    assert parse_model("y_t = phi y_{t-1} + sigma e_t, e_t ~ N(0, 1)").avar("sigma2") == 2 * sigma**4
    # The variance of an intercept in a regression: sigma^2 E[x^2]/Var(x).
    model = AR(1)
    assert sp.cancel(model.avar("c") - sigma**2 * (1 + model.mean() ** 2 / model.variance())) == 0


@given(oracles.stable_polynomials(1), oracles.invertible_ma)
def test_bartletts_formula_and_the_sample_mean(polynomial, ma):
    ar = [-x for x in polynomial[1:]]
    model, psi = (
        ARMA(ar=ar, ma=ma, sigma2=1),
        np.array(oracles.psi_weights(list(map(float, ar)), list(map(float, ma)), 3_000)),
    )
    gamma = np.correlate(psi, psi, "full")[len(psi) - 1 :]
    rho, n = gamma / gamma[0], np.arange(1, 2_000)

    def terms(lag):
        return rho[n + lag] + rho[abs(n - lag)] - 2 * rho[lag] * rho[n]

    assert float(model.bartlett(1, 3)) == pytest.approx(terms(1) @ terms(3), abs=1e-8)
    for lag in (1, 2, 9):
        assert float(model.bartlett(k).subs(k, lag)) == pytest.approx(terms(lag) @ terms(lag), abs=1e-8)
        expected = float(sum(oracles.toeplitz(gamma, lag))) / lag**2
        found = [
            model.mean_variance(lag),
            model.mean_variance(T).subs(T, lag),
            numeric.closed_form(model).mean_variance(lag),
        ]
        assert list(map(float, found)) == pytest.approx([expected] * 3)


def test_moment_estimates_recover_the_coefficients():
    rho = gammas([0.5, -0.3, 0.2], [], 4)
    assert_allclose(list(numeric.closed_form(AR(3)).moment_estimates(rho[1:] / rho[0]).values()), [0.5, -0.3, 0.2])
    (estimate,) = parse_model("y_t = a_t - theta a_{t-1}").moment_estimates().values()
    assert estimate.subs(sp.Symbol("r_1"), sp.Rational(-2, 5)) == sp.S.Half


@pytest.mark.parametrize(
    ("loss", "weights", "cost"),
    [
        ("quadratic", (), lambda e: e**2),
        ("absolute", (), abs),
        ("Lin-Lin", (3, 1), lambda e: 3 * e if e > 0 else -e),
        ("linex", (-0.5,), lambda e: np.exp(-0.5 * e) + 0.5 * e - 1),
    ],
)
def test_optimal_forecasts_minimise_the_expected_loss(loss, weights, cost):
    model, outcome = AR(ar=[0.5], intercept=1, sigma2=4), stats.norm(1.5 + 0.25 * DATA[-1], 5**0.5)

    def risk(f):
        return integrate.quad(lambda y: cost(y - f) * outcome.pdf(y), -30, 30, points=[f])[0]

    best = optimize.minimize_scalar(risk, bounds=(-5, 5)).x
    assert on_data(model.optimal_forecast(2, loss, *weights), model) == pytest.approx(best, abs=1e-4)
    assert numeric.closed_form(model).optimal_forecast(2, loss, weights, DATA) == pytest.approx(best, abs=1e-4)


def test_the_density_forecast_is_normal():
    model, outcome = AR(ar=[0.5], intercept=1, sigma2=4), stats.norm(1.5 + 0.25 * DATA[-1], 5**0.5)
    functions = numeric.closed_form(model)
    assert_allclose(
        [on_data(model.forecast_density(2, 3), model), functions.forecast_density(2, 3, DATA)], outcome.pdf(3)
    )
    assert_allclose(
        [on_data(model.forecast_quantile(2, 0.1), model), functions.forecast_quantile(2, 0.1, DATA)], outcome.ppf(0.1)
    )


@pytest.mark.parametrize(("n", "h"), [(1, 1), (3, 1), (5, 2)])
@pytest.mark.parametrize("d", [0, 1])
def test_the_finite_predictor_solves_the_normal_equations(n, h, d):
    model, count = ARIMA(ar=[0.5], d=d, ma=[2], intercept=1, sigma2=1), n - d
    matrix, target = covariance_matrix([0.5], [2], count + h), np.ones(h) if d else np.eye(h)[-1]
    weights = np.linalg.solve(matrix[:count, :count], matrix[:count, count:] @ target)
    expected = d * DATA[-1] + 2 * target.sum() + weights @ (np.diff(np.array(DATA[-n:]), d) - 2)
    error = target @ matrix[count:, count:] @ target - weights @ matrix[:count, count:] @ target
    functions = numeric.closed_form(model)
    assert_allclose([on_data(model.predictor(n, h), model), functions.predictor(DATA[-n:], h)], expected)
    assert_allclose([float(model.predictor_mse(n, h)), functions.predictor_mse(n, h)], error)


@pytest.mark.parametrize(
    ("text", "quantity", "cause"),
    [
        ("MA(1)", "loglik(T)", "only an autoregression"),
        ("MA(1)", "loglik(0)", "whole number from 1"),
        ("MA(1)", "loglik(1000)", "up to 40 observations"),
        ("ARMA(1,1), phi = 0.5, theta = -0.5", "avar(phi)", "not identified"),
        ("MA(1), theta = 2", "avar(theta)", "stationary and invertible"),
        ("AR(1), phi = 1", "avar(phi)", "stationary and invertible"),
        ("AR(1)", "avar(theta)", "coefficients: phi"),
        ("y_t = a + b t + e_t", "avar(b)", "trend"),
        ("AR(1)", "linlin(1, -1, 2)", "must be positive"),
        ("AR(1)", "linex(1, 0)", "must not be 0"),
        ("AR(1)", "linlin(1, 2)", r"linlin\(h, a, b\)"),
        ("AR(1)", "quantile(1, 95)", "between 0 and 1"),
        ("AR(1)", "predictor(n)", "given number of observations"),
        ("ARIMA(0,1,0)", "bartlett(1)", "not stationary"),
    ],
)
def test_refusals_name_the_cause(text, quantity, cause):
    with pytest.raises(ArmaError, match=cause):
        evaluate(parse_model(text), quantity)
