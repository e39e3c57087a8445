"""Random models with repeated, complex and seasonal roots, against routes of the tests' own."""

import mpmath
import numpy as np
import oracles
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import any_ma, invertible_ma, is_close, stationary_ar

from derive import ARMA

k = sp.Symbol("k")


@given(stationary_ar, any_ma)
def test_autocovariances_solve_the_yule_walker_equations(ar, ma):
    model, expected = ARMA(ar=ar, ma=ma, sigma2=3), oracles.autocovariances(ar, ma, 10)
    assert [model.acovf(lag) for lag in range(10)] == [3 * value for value in expected]
    general = model.acovf(k)
    assert all(is_close(general.subs(k, lag), 3 * expected[abs(lag)]) for lag in range(-3, 10))


@given(stationary_ar, any_ma)
def test_pacf_is_the_last_coefficient_of_the_best_predictor(ar, ma):
    gamma, model = oracles.autocovariances(ar, ma, 6), ARMA(ar=ar, ma=ma)
    assert [model.pacf(lag) for lag in range(1, 6)] == [oracles.best_predictor(gamma, n)[-1] for n in range(1, 6)]


@given(any_ma, any_ma)
def test_psi_and_pi_are_reciprocal_series_even_without_stationarity(ar, ma):
    model = ARMA(ar=ar, ma=ma)
    psi, pi = model.psi(k), model.pi(k)
    expected = oracles.psi_weights(ar, ma, 9)
    assert [model.psi(j) for j in range(9)] == expected
    assert oracles.convolve(expected, [model.pi(j) for j in range(9)])[:9] == [1] + [0] * 8
    assert all(is_close(psi.subs(k, j), expected[j]) and is_close(pi.subs(k, j), model.pi(j)) for j in range(9))
    assert psi.subs(k, -2) == pi.subs(k, -1) == 0


@settings(max_examples=15)
@given(st.one_of(stationary_ar, any_ma), invertible_ma)
def test_error_variance_sums_the_squared_impulse_response(ar, ma):
    model, psi = ARMA(ar=ar, ma=ma, sigma2=2), oracles.psi_weights(ar, ma, 8)
    general = model.forecast_error_variance(k)
    for h in range(1, 9):
        expected = 2 * sum(weight**2 for weight in psi[:h])
        assert model.forecast_error_variance(h) == expected
        assert is_close(general.subs(k, h).doit(), expected)


@settings(max_examples=15)
@given(st.one_of(stationary_ar, any_ma), invertible_ma, st.integers(-2, 2))
def test_forecasts_run_the_equation_forward_without_shocks(ar, ma, c):
    model = ARMA(ar=ar, ma=ma, intercept=c)
    assume(model.common_factor() == 1)
    series, shocks = [sp.Integer(n * n % 7) for n in range(12)], [sp.Integer(n % 3 - 1) for n in range(12)]
    past = {f(model.t - i): values[-1 - i] for f, values in ((model.y, series), (model.e, shocks)) for i in range(12)}
    general = model.forecast(k).subs(past)
    for h in range(1, 8):
        series.append(
            c + sum(a * series[-i] for i, a in enumerate(ar, 1)) + sum(b * shocks[-j] for j, b in enumerate(ma, 1))
        )
        shocks.append(0)
        assert model.forecast(h).subs(past) == series[-1]
        assert is_close(general.subs(k, h), series[-1])


@given(st.lists(st.integers(-12, 12).map(lambda n: sp.Rational(n, 10)), min_size=1, max_size=6).filter(any))
def test_stationarity_matches_the_roots(ar):
    smallest = min(abs(np.roots([-float(a) for a in reversed(ar)] + [1])))
    assume(abs(smallest - 1) > 1e-4)
    symbolic = ARMA(len(ar), len(ar))
    assert ARMA(ar=ar).stationarity() == sp.S(bool(smallest > 1))
    # The staged conditions divide by 1 - kappa^2, which these coefficients cannot make zero.
    if len(ar) <= 4 or smallest > 1 or sum(a != 0 for a in ar) == len(ar) == len(set(map(abs, ar)) - {1}):
        assert symbolic.stationarity().xreplace(dict(zip(symbolic.ar, ar, strict=True))) == sp.S(bool(smallest > 1))
        point = {theta: -a for theta, a in zip(symbolic.ma, ar, strict=True)}
        assert symbolic.invertibility().xreplace(point) == sp.S(bool(smallest > 1))


@given(any_ma)
def test_the_invertible_equivalent_has_the_same_autocovariances(ma):
    equivalent = ARMA(ma=ma, sigma2=1).invertible_equivalent()
    new = [sp.N(theta, 45) for theta in equivalent.ma]
    for lag, expected in enumerate(oracles.autocovariances([], ma, 5)):
        found = equivalent.sigma2 * sum(a * b for a, b in zip([1, *new], [1, *new][lag:], strict=False))
        assert is_close(found, expected)
    assert all(abs(root) > 1 - 1e-4 for root in np.roots([*map(float, reversed(new)), 1]))


@given(stationary_ar, any_ma)
def test_the_spectrum_is_the_squared_gain(ar, ma):
    model, z = ARMA(ar=ar, ma=ma, sigma2=2), mpmath.exp(-0.7j)
    gain = mpmath.polyval([*map(float, reversed(ma)), 1], z) / mpmath.polyval(
        [*(-float(a) for a in reversed(ar)), 1], z
    )
    assert float(model.spectrum(0.7)) == pytest.approx(float(abs(gain) ** 2 / mpmath.pi), rel=1e-9)
    assert model.long_run_variance() == 2 * ((1 + sum(ma)) / (sp.S.One - sum(ar))) ** 2
