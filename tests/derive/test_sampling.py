import oracles
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive import AR, ARFIMA, ARIMA, ARMA, MA, SARIMA, ArmaError, evaluate, parse_model

phi, sigma, t = sp.symbols("phi sigma t")


def decimals(values):
    return [sp.Rational(str(sp.N(value, 60))) for value in values]


@settings(max_examples=15)
@given(oracles.stationary_ar, oracles.any_ma, st.integers(2, 4), st.booleans())
def test_the_implied_model_has_the_observed_autocovariances(ar, ma, m, summed):
    source = ARMA(ar=ar, ma=ma, sigma2=1, intercept=1)
    model, span = (source.aggregate(m), m) if summed else (source.skip(m), 1)
    gamma = oracles.autocovariances(ar, ma, 8 * m)
    expected = [sum(gamma[abs(k * m + i - j)] for i in range(span) for j in range(span)) for k in range(7)]
    assert [model.acovf(k) for k in range(7)] == expected
    assert model.mean() == span / (1 - sum(ar, sp.S.Zero))
    assert len(model.ar) <= len(ar) and len(model.ma) <= ((len(ar) + summed) * (m - 1) + len(ma)) // m
    own = oracles.autocovariances(model.ar, decimals(model.ma), 7)
    assert all(oracles.is_close(model.sigma2 * x, y, 1e-40) for x, y in zip(own, expected, strict=True))
    roots = sp.Poly([1, *decimals(model.ma)], t).nroots(n=20, maxsteps=2_000) if model.ma else []
    assert all(abs(root) < 1 + 1e-6 for root in roots)


def test_the_textbook_cases():
    skipped = AR(1).skip(3)
    assert (skipped.ar, skipped.ma) == ((phi**3,), ())
    assert sp.cancel(skipped.sigma2 - sigma**2 * (1 - phi**6) / (1 - phi**2)) == 0
    assert (MA(2).skip(3).ma, MA(2).skip(3).variance()) == ((), MA(2).variance())
    assert [len(side) for side in (AR(1).aggregate(12).ar, AR(1).aggregate(12).ma)] == [1, 1]
    # Working's correlation for the changes of a summed random walk, (m^2 - 1)/(2 (2 m^2 + 1)).
    assert ARIMA(0, 1, 0).aggregate(3).differenced().acf(1) == sp.Rational(8, 38)
    assert SARIMA(0, 0, 0, 1, 0, 0, 12).skip(12).ar == (sp.Symbol("Phi"),)


@pytest.mark.parametrize(("source", "values"), [(AR(1), {"phi": 0.8}), (AR(2), {"phi_1": 0.5, "phi_2": 0.3})])
def test_numbers_may_be_put_in_before_or_after(source, values):
    before, symbolic = source.subs(values, sigma=2).aggregate(3), source.aggregate(3)
    point = symbolic.point([*values.items(), ("sigma2", 4)])
    assert symbolic.subs(point) == before
    assert oracles.is_close(symbolic.forecast_error_variance(2).subs(point), before.forecast_error_variance(2))


def test_operations_compose():
    source = ARMA(ar=[0.5], ma=[0.4], intercept=t)
    assert source.aggregate(2).aggregate(3).acovf(1) == source.aggregate(6).acovf(1)
    assert (
        sp.expand(source.aggregate(2).skip(3).mean() - source.mean().subs(t, 6 * t) - source.mean().subs(t, 6 * t - 1))
        == 0
    )


def test_a_unit_ma_root_survives_exactly():
    model = MA(ma=oracles.convolve([1, -1], [1, sp.Rational(1, 2), 0, sp.Rational(1, 5)])[1:]).aggregate(2)
    assert oracles.is_close(1 + sum(model.ma), 0, 1e-45) and model.invertibility() is sp.false


@pytest.mark.parametrize(
    "model",
    [
        AR(ar=[0.5], sigma2=1) + MA(ma=[], sigma2=2),
        parse_model("AR(1) + noise").subs(phi=0.5, sigma=1, sigma2_v=2),
        parse_model("y_t = x_t + u_t, x_t = 0.5 x_{t-1} + e_t, e_t ~ N(0, 1), u_t ~ WN(0, 2)"),
        parse_model("y_t = e_t/(1 - 0.5L) + u_t, Var(e_t) = 1, Var(u_t) = 2"),
    ],
)
def test_ar1_plus_noise_is_arma11(model):
    expected = [sp.Rational(10, 3), sp.Rational(2, 3), sp.Rational(1, 3)]
    assert [model.acovf(k) for k in range(3)] == expected
    own = oracles.autocovariances(model.ar, decimals(model.ma), 3)
    assert all(oracles.is_close(model.sigma2 * x, y) for x, y in zip(own, expected, strict=True))


def test_random_walk_plus_noise_has_the_kalman_filters_steady_state():
    model = parse_model(r"y_t = \mu_t + \varepsilon_t, \quad \mu_t = \mu_{t-1} + \eta_t")
    assert evaluate(model, "Cov(y_t - y_{t-1}, y_{t-1} - y_{t-2})") == -(sp.Symbol("sigma_varepsilon") ** 2)
    valued, state = model.subs(sigma_eta=1, sigma_varepsilon=2), 1.0
    for _ in range(200):
        state = state * 4 / (state + 4) + 1
    assert float(valued.forecast_error_variance(1)) == pytest.approx(state + 4)
    assert float(valued.psi(5)) == pytest.approx(state / (state + 4))


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: AR(1).skip(0), "between 1 and"),
        (lambda: AR(1).aggregate(1.5), "whole number"),
        (lambda: ARFIMA(0, "d", 0).skip(2), "long-memory"),
        (lambda: AR(1).starting_from(0).skip(2), "initial values"),
        (lambda: AR(1).skip(2) + AR(1), "Add the series first"),
        (lambda: AR(1).skip(2).avar("phi"), "not derived for a summed or sampled"),
        (lambda: evaluate(AR(1).skip(2), "Cov(y_t, e_t)"), "its shock is u"),
    ],
)
def test_refusals_name_the_cause(attempt, cause):
    with pytest.raises(ArmaError, match=cause):
        attempt()
