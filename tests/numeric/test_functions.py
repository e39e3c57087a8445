import numpy as np
import oracles
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import numeric
from derive import AR, ARMA, MA, ArmaError, parse_model


@pytest.mark.parametrize("row", oracles.r_output("r_stationary.jsonl"), ids=lambda row: f"{row['ar']}{row['ma']}")
def test_against_r(row):
    ar, ma, lags = row["ar"], row["ma"], np.arange(15)
    model = ARMA(len(ar), len(ma))
    f, at = numeric.closed_form(model), dict(zip(map(str, model.ar + model.ma), ar + ma, strict=True))
    assert_allclose([f.variance(**at), numeric.acovf(ar, ma, 0)[0]], row["variance"], rtol=1e-9)
    for name, expected in (("acf", row["acf"]), ("psi", row["psi"]), ("pacf", [1, *row["pacf"]])):
        assert_allclose(getattr(f, name)(lags, **at), expected, rtol=1e-9, atol=1e-11)
        assert_allclose(getattr(numeric, name)(ar, ma, 14), expected, rtol=1e-9, atol=1e-11)


def test_every_argument_broadcasts():
    f = numeric.closed_form(AR(1))
    k, phi, sigma2 = np.array([-2, 0, 3]), np.array([[0.5], [0.0]]), np.array([[[1.0]], [[3.0]]])
    assert_allclose(f.acovf(k, phi=phi, sigma2=sigma2), sigma2 * phi ** abs(k) / (1 - phi**2))
    assert_allclose(f.psi(k, phi=0.5), [0, 1, 0.125])
    assert_allclose(f.pi([0, 1, 2], phi=0.5), [1, -0.5, 0])
    assert_allclose(f.mean(c=[1, 2], phi=0.5), [2, 4])
    assert_allclose(f.spectrum([0, np.pi], phi=0.5, sigma=2), np.array([16, 16 / 9]) / (2 * np.pi))
    assert_allclose(f.long_run_variance(phi=0.5), 4)
    assert_allclose(f.forecast(2, [[9, 4], [9, 8]], c=1, phi=0.5), [2.5, 3.5])
    assert numeric.closed_form(ARMA(0, 0)).acf(0, sigma2=[1, 2]).shape == (2,)
    assert numeric.acovf(np.full((4, 1, 2), 0.1), np.full((3, 1), 0.2), 5).shape == (4, 3, 6)


def test_error_variance_at_a_unit_root_and_without_invertibility():
    assert_allclose(numeric.closed_form(AR(1)).forecast_error_variance([1, 5], phi=1.0), [1, 5])
    assert_allclose(numeric.closed_form(MA(1)).forecast_error_variance(1, theta=[0.5, 1, 2], sigma2=3), [3, 3, 12])
    assert_allclose(numeric.forecast_error_variance([], [[0.5], [2]], 2), [[1, 1.25], [4, 5]])


@pytest.mark.parametrize(("root", "times"), [(0.999, 3), (0.99, 4), (0.95, 6), (0.9, 3), (-0.97, 2)])
def test_roots_near_the_circle_keep_their_digits(root, times):
    ar = -np.poly([root] * times)[1:]
    expected = [float(x) for x in oracles.autocovariances([sp.Rational(a) for a in ar], [sp.Rational(0.3)], 9)]
    model = ARMA(times, 1)
    found = numeric.closed_form(model).acovf(range(9), theta=0.3, **dict(zip(map(str, model.ar), ar, strict=True)))
    assert_allclose(found, expected, rtol=1e-9)
    assert_allclose(numeric.acovf(ar, [0.3], 8), expected, rtol=1e-9)


def test_a_staged_model_is_lambdified():
    model, values = ARMA(12, 12), oracles.exact([(-1) ** (n // 2) * (n % 5 + 1) / 50 for n in range(24)])
    at = {symbol.name: float(value) for symbol, value in zip(model.ar + model.ma, values, strict=True)}
    expected = [float(x) for x in oracles.autocovariances(values[:12], values[12:], 16)]
    assert_allclose(numeric.closed_form(model).acovf(range(16), **at), expected, rtol=1e-9)


def test_a_symbol_name_is_never_run(tmp_path):
    name = f"open({str(tmp_path / 'made')!r}, 'w')"
    assert numeric.closed_form(AR(ar=[sp.Symbol(name)])).acf(1, **{name: 0.5}) == 0.5
    assert not list(tmp_path.iterdir())


def test_a_model_keeps_its_own_letters():
    f = numeric.closed_form(parse_model(r"x_t = k x_{t-1} + a_t - \lambda a_{t-1}"))
    assert_allclose(f.psi(1, k=0.5, **{"lambda": 0.2}), 0.3)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda f: f.acf(1, phi=[0.5, 1.0], theta=0), "not stationary in row 1"),
        (lambda f: f.acf(1, phi=0.5), "value for theta"),
        (lambda f: f.acf(1, phi=0.5, theta=0, rho=1), "no parameter named rho"),
        (lambda f: f.acf(0.5, phi=0.5, theta=0), "whole number"),
        (lambda f: f.acovf(1, phi=0.5, theta=0, sigma2=0), "positive"),
        (lambda f: f.acf([1, 2], phi=[0.1, 0.2, 0.3], theta=0), "broadcast"),
        (lambda f: f.forecast(1, [1], [1], phi=0.5, theta=2), "not invertible"),
        (lambda f: f.forecast(1, [], [1], phi=0.5, theta=0.2), "last 1 values"),
        (lambda f: numeric.acf([[0.5], [np.nan]], [], 3), "finite"),
        (lambda f: numeric.acf([1, 0.5], [], 3), "leading 1"),
        (lambda f: numeric.acf([0.5j], [], 3), "real"),
    ],
)
def test_refusals_name_the_cause(attempt, cause):
    with pytest.raises(ArmaError, match=cause):
        attempt(numeric.closed_form(ARMA(1, 1)))


@pytest.mark.parametrize("ar", [[0.7, 0.3], [1.9, -0.9], [-0.7, 0.3]])
def test_a_unit_root_in_decimals_is_refused(ar):
    with pytest.raises(ArmaError, match="not stationary"):
        numeric.acovf(ar, [], 2)
