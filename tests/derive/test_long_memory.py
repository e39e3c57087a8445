import mpmath
import numpy as np
import oracles
import pytest
import sympy as sp

import numeric
from derive import ARFIMA, ArmaError, evaluate, parse_model

d, j, k, sigma = sp.symbols("d j k sigma")


def by_quadrature(order, ar, ma, lag):
    def density(u):
        # w = u^10 takes out the pole at zero.
        w = u**10
        z = mpmath.expj(-w)
        gain = mpmath.polyval([1, *ma][::-1], z) / mpmath.polyval([1, *(-a for a in ar)][::-1], z)
        return 10 * u**9 * abs(gain) ** 2 * (2 * mpmath.sin(w / 2)) ** (-2 * order) * mpmath.cos(lag * w)

    return float(mpmath.quad(density, mpmath.linspace(0, mpmath.pi**0.1, 25)) / mpmath.pi)


@pytest.mark.parametrize(
    ("order", "ar", "ma"),
    [(0.3, [], []), (-0.3, [], [0.5, 0.2]), (0.25, [0.5], [0.3]), (0.45, [1.2, -0.7], []), (-0.7, [1.8, -0.81], [2.0])],
)
def test_autocovariances_integrate_the_spectrum(order, ar, ma):
    model = ARFIMA(ar=ar, d=order, ma=ma, sigma2=1)
    expected = [by_quadrature(order, ar, ma, lag) for lag in range(4)]
    assert [float(model.acovf(lag)) for lag in range(4)] == pytest.approx(expected, rel=1e-10)
    assert numeric.closed_form(model).acovf(range(4)) == pytest.approx(expected, rel=1e-10)
    assert float(model.pacf(3)) == pytest.approx(float(oracles.best_predictor(expected, 3)[-1]), rel=1e-7)
    if not ar:
        assert float(ARFIMA(d="d", ma=ma, sigma2=1).acovf(k).subs({d: order, k: -3})) == pytest.approx(expected[3])


@pytest.mark.parametrize("phi", [0.5, 0.999])
def test_a_far_lag_neither_overflows_nor_drifts(phi):
    lag, order = 100_000, mpmath.mpf("0.3")
    with mpmath.workdps(30):
        scale = mpmath.gamma(1 - 2 * order) / mpmath.gamma(order) / mpmath.gamma(1 - order)
        noise = np.array([float(scale * mpmath.gammaprod([lag + order], [lag + 1 - order]))])
    steps = np.arange(lag, lag + 40_000)
    ahead, behind = (
        noise * np.cumprod((steps + 0.3) / (steps + 0.7)),
        noise / np.cumprod(((2 * lag - 1 - steps) + 0.3) / ((2 * lag - 1 - steps) + 0.7)),
    )
    expected = (noise[0] + (ahead + behind) @ phi ** np.arange(1, 40_001)) / (1 - phi**2)
    assert float(ARFIMA(ar=[phi], d=0.3, sigma2=1).acovf(lag)) == pytest.approx(expected, rel=1e-9)
    assert numeric.closed_form(ARFIMA(1, "d", 0)).acovf(lag, d=0.3, phi=phi) == pytest.approx(expected, rel=1e-9)
    assert float(ARFIMA(d=0.3, ma=[], sigma2=1).acovf(lag)) == pytest.approx(noise[0], rel=1e-12)


@pytest.mark.parametrize(("ar", "ma"), [([], []), ([], [0.5]), ([0.5, 0.2], [0.3])])
def test_weights_are_the_taylor_coefficients(ar, ma):
    def transfer(z):
        return (1 - z) ** -0.3 * mpmath.polyval([1, *ma][::-1], z) / mpmath.polyval([1, *(-a for a in ar)][::-1], z)

    model, functions = ARFIMA(ar=ar, d="d", ma=ma, sigma2=1), numeric.closed_form(ARFIMA(ar=ar, d="d", ma=ma))
    for name, function in (("psi", transfer), ("pi", lambda z: 1 / transfer(z))):
        expected, weight = [0, *map(float, mpmath.taylor(function, 0, 4))], getattr(model, name)
        general = weight(j).subs(d, sp.Rational(3, 10))
        assert [float(weight(n).subs(d, 0.3)) for n in range(-1, 5)] == pytest.approx(expected)
        assert [float(oracles.written_out(general.subs(j, n))) for n in range(-1, 5)] == pytest.approx(expected)
        assert getattr(functions, name)(range(-1, 5), d=0.3) == pytest.approx(expected)
    squares = float(sum(x**2 for x in mpmath.taylor(transfer, 0, 3)))
    assert float(model.subs(d=0.3).forecast_error_variance(4)) == pytest.approx(squares)
    assert float(oracles.written_out(model.subs(d=0.3).forecast_error_variance(k).subs(k, 4))) == pytest.approx(squares)


def test_fractional_noise_in_closed_form():
    model = ARFIMA(0, "d", 0)
    assert (model.stationarity(), model.invertibility()) == (d < sp.S.Half, d > -sp.S.Half)
    assert sp.cancel(oracles.best_predictor([model.acf(n) for n in range(4)], 3)[-1] - model.pacf(k).subs(k, 3)) == 0
    assert float(model.subs(d=0.3, sigma=1).spectrum(1)) == pytest.approx(abs(1 - np.exp(-1j)) ** -0.6 / (2 * np.pi))
    assert model.subs(d=0).acf(1) == 0 and model.subs(d=1).ar == (1,)


def test_forecasts_weigh_the_past_as_a_long_regression_does():
    model = ARFIMA(d=0.3, ma=[0.4], sigma2=1)
    gamma = numeric.closed_form(model).acovf(range(802))
    weights = np.linalg.solve(gamma[np.abs(np.subtract.outer(range(800), range(800)))], gamma[2:])
    total = model.forecast(2)
    terms = [oracles.written_out(total.function.subs(total.variables[0], n)) for n in range(3)]
    assert [float(x.coeff(model.y(model.t - n))) for n, x in enumerate(terms)] == pytest.approx(weights[:3], abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        r"(1 - L)^d (y_t - \mu) = e_t",
        r"\nabla^{d} (y_t - \mu) = e_t",
        r"y_t = \mu + (1 - B)^{-d} e_t",
        "y_t = mu + x_t, (1-L)^d x_t = e_t",
    ],
)
def test_equations_are_read(text):
    model = parse_model(text)
    assert (model.mean(), model.acf(1)) == (sp.Symbol("mu"), d / (1 - d))


def test_simulation_is_exact_at_both_ends_of_a_long_path():
    model = ARFIMA(ar=[0.5], d=0.3, sigma2=1)
    paths = numeric.simulate(model, 600, paths=20_000, seed=1)
    found = [np.mean(paths[:, 0] * paths[:, lag]) for lag in (0, 1, 599)]
    assert found == pytest.approx([float(model.acovf(lag)) for lag in (0, 1, 599)], abs=0.12)


@pytest.mark.parametrize(
    ("text", "quantity", "cause"),
    [
        ("ARFIMA(0,0.5,0)", "variance", "(?s)not stationary.*not below 1/2.*d = -0.5"),
        ("ARFIMA(0,-0.6,0)", "forecast(1)", "not invertible"),
        ("ARFIMA(1,d,0)", "gamma(1)", "found numerically"),
        ("ARFIMA(1,0.3,0), phi = 0.5", "gamma(k)", "given lag"),
        ("ARFIMA(0,d,0)", "avar(c)", "no variance of the order 1/T"),
        ("(1-L)^d y_t = c + e_t", "mean", "A mean goes inside"),
        ("(1-0.5L)^d y_t = e_t", "mean", "only 1 - L"),
    ],
)
def test_refusals_name_the_cause(text, quantity, cause):
    with pytest.raises(ArmaError, match=cause):
        evaluate(parse_model(text), quantity)


def test_whole_differences_join_the_fractional_one():
    assert parse_model("(1 - L)^0.7 y_t = (1 - L) e_t").acf(1) == sp.Rational(-3, 13)
    assert parse_model("(1 - L)(1 - L)^{-0.7} y_t = e_t").acf(1) == sp.Rational(3, 7)


def test_asymptotic_variances_hold_where_a_coefficient_is_zero():
    expected = 1 / (np.pi**2 / 6 - 1)
    assert numeric.closed_form(ARFIMA(1, "d", 0)).avar("d", d=0.2, phi=[0, 1e-14]) == pytest.approx([expected] * 2)
    expected = 1 / (np.pi**2 / 6 - 1 - 1 / 4)
    assert numeric.closed_form(ARFIMA(2, "d", 0)).avar("d", d=0.2, phi_1=0, phi_2=0) == pytest.approx(expected)
