import pickle

import oracles
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive import AR, ARIMA, SARIMA, ArmaError, evaluate, parse_model, seasonal_dummy

a, b, c, h, k, t, phi, theta, Phi, Theta, sigma = sp.symbols("a b c h k t phi theta Phi Theta sigma")
R = sp.Rational


def at(expr, **values):
    return oracles.written_out(expr.xreplace({sp.Symbol(name): sp.S(value) for name, value in values.items()}))


@pytest.mark.parametrize("row", oracles.r_output("r_integrated.jsonl"))
def test_error_variances_agree_with_r(row):
    letters = {"ar": "phi", "ma": "theta", "sar": "Phi", "sma": "Theta"}
    symbolic = SARIMA(row["order"], row["seasonal_order"], row["period"])
    point = symbolic.point([("sigma", 1), *((f"{letters[n[:-1]]}_{n[-1]}", x) for n, x in row["coef"].items())])
    valued = symbolic.subs(point)
    general = valued.forecast_error_variance(h)
    for step, expected in enumerate(row["forecast_error_variance"], start=1):
        assert float(valued.forecast_error_variance(step)) == pytest.approx(expected, rel=1e-9)
        if step in (1, 2, 7, 13, 26):
            assert float(at(general, h=step)) == pytest.approx(expected, rel=1e-9)
            assert float(symbolic.forecast_error_variance(step).subs(point)) == pytest.approx(expected, rel=1e-9)


@settings(max_examples=15)
@given(oracles.stable_polynomials(1), oracles.invertible_ma, st.integers(0, 2))
def test_general_error_covariances_sum_the_impulse_response(polynomial, ma, d):
    model = ARIMA(ar=[-x for x in polynomial[1:]], d=d, ma=ma, sigma2=1)
    psi = oracles.psi_weights(model.ar, model.ma, 12)
    variance, covariance = model.forecast_error_variance(h), model.forecast_error_covariance(h, h + k)
    for step, gap in [(1, 0), (2, 1), (3, 0), (6, 5)]:
        assert oracles.is_close(at(variance, h=step), sum(x**2 for x in psi[:step]))
        assert oracles.is_close(at(covariance, h=step, k=gap), sum(psi[j] * psi[j + gap] for j in range(step)))


@pytest.mark.parametrize(
    ("text", "intercept"),
    [
        ("ARIMA(1,1,1)", lambda n: c),
        ("ARIMA(0,2,1)", lambda n: c),
        ("ARIMA(2,1,0)", lambda n: c),
        ("SARIMA(0,1,1)(0,1,0)[4]", lambda n: c),
        ("y_t = a + b t^2 + phi y_{t-1} + e_t", lambda n: a + b * n**2),
        ("y_{t+1} = b t + y_t + e_{t+1} + theta e_t", lambda n: b * (n - 1)),
        ("y_t = a Q2_t + b t Q_{3,t} + phi y_{t-1} + e_t", lambda n: a * int(n % 4 == 2) + b * n * int(n % 4 == 3)),
        ("y_t = a D_{1,t} + y_{t-1} + e_t, period = 3", lambda n: a * int(n % 3 == 1)),
    ],
)
def test_forecasts_run_the_equation_forwards(text, intercept):
    model = parse_model(text)
    point = {symbol: R(2, 5 + 2 * n) for n, symbol in enumerate(model.parameters)}
    start = [R(n * n + 1) for n in range(len(model.ar))]
    known = {model.y(sp.Integer(-n)): x for n, x in enumerate(start[::-1])}
    known |= {model.e(sp.Integer(-n)): sp.Symbol(f"e_{-n}") for n in range(len(model.ma))}
    y = oracles.run_equation(model.ar, model.ma, intercept, start, 7)
    general = model.forecast(h).subs(point)
    for step in (1, 2, 7):
        expected = y[step].subs({sp.Symbol(f"e_{n}"): 0 for n in range(1, 8)}).subs(point)
        for found in (model.forecast(step).subs(point), at(general, h=step)):
            assert sp.expand(at(found, t=0).subs(known) - expected) == 0


def test_the_random_walk_has_the_textbook_moments():
    walk = parse_model(r"Y_t = c + Y_{t-1} + \varepsilon_t, \quad Y_0 = 0")
    assert [walk.mean(), walk.variance(), walk.acovf(k)] == [c * t, t * sigma**2, (t - k) * sigma**2]
    assert walk.acf(k) == sp.sqrt((t - k) / t)
    assert ARIMA(0, 1, 0).starting_from(0).acovf(k) == walk.acovf(k)


@pytest.mark.parametrize(
    ("text", "start", "stated"),
    [
        ("AR(1), y_0 = 3", [3], {}),
        ("ARIMA(0,1,1), y_0 = 2", [2], {}),
        ("ARIMA(0,1,2), y_0 = 2, e_0 = 1", [2], {"e_0": 1}),
        ("ARIMA(1,1,1), y(0) = 2, y(-1) = 1", [1, 2], {}),
        ("ARIMA(0,2,0), y_0 = y_{-1} = 1", [1, 1], {}),
        ("y_t = c + 1.5 y_{t-1} + 2 e_t + 6 e_{t-1}, y_0 = 1", [1], {}),
    ],
)
def test_moments_from_initial_values_follow_from_the_equation(text, start, stated):
    model = parse_model(text)
    point = {symbol: R(2, 5 + 2 * n) for n, symbol in enumerate(model.parameters)} | {sigma: 1}
    valued, scale = model.subs(point), model.shock_scale
    y = oracles.run_equation(valued.ar, valued.ma, lambda n: valued.intercept, start, 6)
    y = {n: at(sp.S(x), **stated) for n, x in y.items()}
    mean, gamma, rho = (x.subs(point) for x in (model.mean(), model.acovf(k), model.acf(k)))
    for date, lag in [(1, 0), (2, 1), (5, 0), (6, 3)]:
        expected = oracles.covariance_of(y[date], y[date - lag]) * scale**2
        assert oracles.is_close(at(mean, t=date), oracles.mean_of(y[date]))
        assert oracles.is_close(at(gamma, t=date, k=lag), expected)
        assert evaluate(valued, f"Cov(y_{date - lag}, y_{date})") == expected
        spread = sp.sqrt(sp.prod(oracles.covariance_of(y[n], y[n]) for n in (date, date - lag))) * scale**2
        assert oracles.is_close(at(rho, t=date, k=lag), expected / spread)
    assert evaluate(valued, "Cov(y_3, e_0)") == y[3].coeff(sp.Symbol("e_0")) * scale


@pytest.mark.parametrize(("ar", "ma"), [([0.5], [0.3]), ([0.5, -0.3], [])])
def test_one_initial_level_leaves_the_differences_stationary(ar, ma):
    model = ARIMA(ar=ar, d=1, ma=ma, sigma2=1, intercept=1).starting_from(7)
    gamma = oracles.autocovariances(oracles.exact(ar), oracles.exact(ma), 5)
    assert oracles.is_close(at(model.mean(), t=5), 7 + 5 / (1 - sum(oracles.exact(ar))))
    assert oracles.is_close(at(model.acovf(k), t=5, k=2), sum(oracles.toeplitz(gamma, 5)[:, :3]))


def test_differences_have_moments_where_levels_have_none():
    model = ARIMA(1, 1, 0)
    assert evaluate(model, r"Var(\nabla y_t)") == sigma**2 / (1 - phi**2)
    assert evaluate(model, "Cov(y_t - y_{t-1}, e_{t-2})") == phi**2 * sigma**2
    assert model.differenced().acf(2) == phi**2
    assert (model.integration_order(), ARIMA(0, 2, 0).integration_order(), AR(1).integration_order()) == (1, 2, 0)
    for quantity in ("variance", "Var(y_t - 2 y_{t-1})", "rho(1)", "mean"):
        with pytest.raises(ArmaError, match=r"(?s)not stationary.*integrated of order 1.*--differenced"):
            evaluate(model, quantity)


def test_overdifferencing_leaves_a_unit_ma_root():
    model = ARIMA(0, 1, 0).differenced(1).differenced(1)
    assert (model.ma, model.acf(1), model.invertibility(), model.long_run_variance()) == ((-1,), -R(1, 2), False, 0)


@pytest.mark.parametrize("period", [2, 4, 12])
def test_seasonal_autocovariances_solve_the_expanded_equations(period):
    model, point = (
        SARIMA(1, 0, 1, 1, 0, 1, period),
        {phi: R(1, 2), theta: R(3, 10), Phi: -R(2, 5), Theta: R(7, 10), sigma: 1},
    )
    gap = [0] * (period - 1)
    ar = [-x for x in oracles.convolve([1, -point[phi]], [1, *gap, -point[Phi]])[1:]]
    ma = oracles.convolve([1, point[theta]], [1, *gap, point[Theta]])[1:]
    general = model.subs(point).acovf(k)
    for lag, expected in enumerate(oracles.autocovariances(ar, ma, 2 * period + 3)):
        assert model.acovf(lag).subs(point) == model.subs(point).acovf(lag) == expected
        assert oracles.is_close(at(general, k=lag), expected)


def test_a_daily_season_has_its_satellites():
    model = SARIMA((1, 0, 0), (1, 0, 0), 365, ar=[0.9], seasonal_ar=[0.5], sigma2=1)
    # The autocovariances of a product are the convolution of its factors'.
    for lag in (0, 364, 365, 366):
        expected = sum(0.5 ** abs(n) * 0.9 ** abs(lag - 365 * n) for n in range(-3, 5)) / (0.75 * 0.19)
        assert float(model.acovf(lag)) == pytest.approx(expected, rel=1e-12)


def test_the_airline_model():
    airline = parse_model("SARIMA(0,1,1)(0,1,1)[12]")
    assert airline == SARIMA((0, 1, 1), (0, 1, 1, 12)) == parse_model("arima(0,1,1)×(0,1,1)₁₂")
    rho = airline.differenced().acf
    assert rho(11) == rho(13) == rho(1) * rho(12) == theta * Theta / ((1 + theta**2) * (1 + Theta**2))
    psi, general = oracles.psi_weights(airline.ar, airline.ma, 27), airline.psi("j")
    assert all(sp.expand(at(general, j=j) - psi[j]) == 0 for j in range(27))


@pytest.mark.parametrize(
    "text",
    [
        "(1 - phi L)(y_t - a - b t) = e_t",
        "y_t - a - bt = phi (y_{t-1} - a - b*(t - 1)) + e_t",
        "y_t = a + b t + u_t, u_t = phi u_{t-1} + e_t",
        r"y_t = \mu_t + x_t \\ \mu_t = a + b t \\ x_t = \phi x_{t-1} + e_t",
        "y_t = a + b t + e_t/(1 - phi B)",
    ],
)
def test_a_trend_in_mean_form_is_the_mean(text):
    model = parse_model(text)
    assert (model.mean(), model.acf(2), model.detrended().mean()) == (a + b * t, phi**2, 0)


def test_a_mean_function_solves_the_equation():
    intercept = a + b * t**2 + c * seasonal_dummy(2, 3)
    mean = AR(ar=[0.5, -0.25], intercept=intercept).mean()
    for n in range(6):
        assert sp.expand(at(mean, t=n) - at(mean, t=n - 1) / 2 + at(mean, t=n - 2) / 4 - at(intercept, t=n)) == 0


@pytest.mark.parametrize("dummy", ["Q{}_t", "Q_{{{},t}}", "Q_{{{}t}}", "Q {}_t", "D{}[t]", "D_{{t,{}}}", "S{}(t)"])
def test_dummies_are_read_in_any_spelling(dummy):
    model = parse_model(f"y_t = {' + '.join(f'{10 * i} {dummy.format(i)}' for i in range(1, 5))} + e_t")
    assert [at(model.mean(), t=n) for n in range(1, 7)] == [10, 20, 30, 40, 10, 20]


def test_new_kinds_of_model_can_be_pickled():
    for model in (ARIMA(1, 1, 0).starting_from(0).subs(phi=0.5), AR(1).aggregate(3)):
        variance = model.variance()
        assert pickle.loads(pickle.dumps(model)).variance() == variance


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ARIMA(1,d,1)", "ARFIMA"),
        ("ARIMA(1,-1,1)", "whole number"),
        ("SARIMA(0,1,1)(0,1,1)", "needs its period"),
        ("SARIMA(0,1,1)(0,1,1)[0]", "the period lies between"),
        ("y_t = t y_{t-1} + e_t", "cannot change with time"),
        ("y_t = 0.5 y_{t-1} + t e_t", "cannot change with time"),
        ("y_t = D_{1,t} y_{t-1} + e_t, period = 2", "cannot change with time"),
        ("y_t = 1/t + e_t", "whole powers of t"),
        ("y_t = cos(t) + e_t", "whole powers of t"),
        ("y_t = a D_{2,t} + e_t", "how many seasons"),
        ("y_t = a Q5_t + e_t", "the period is 4"),
        ("y_t = b x_t + e_t", "3 dated letters"),
        ("y_t = x_t + u_t, u_t = 0.5 u_{t-1} + e_t", "x has no equation"),
        ("AR(2), y_0 = 1", "needs 2 initial values"),
        ("AR(2), y_0 = 1, y_{-2} = 0", "leave out y at date -1"),
        ("AR(1), y_0 = 1, y_0 = 2", "given twice"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(ArmaError, match=cause):
        parse_model(text).mean()


def test_differences_keep_their_initial_values():
    changes = parse_model("y_t = 1.5 y_{t-1} - 0.5 y_{t-2} + e_t, y_0 = 10, y_{-1} = 0").differenced()
    assert (evaluate(changes, "mean(1)"), evaluate(changes, "variance(2)")) == (5, R(5, 4) * sigma**2)
    with pytest.raises(ArmaError, match="series is w"):
        evaluate(changes, "Var(y_t)")
    with pytest.raises(ArmaError, match="initial values"):
        AR(1).starting_from(5).differenced(1)


def test_a_complete_start_reveals_the_shocks_of_any_model():
    model = parse_model("y_t = e_t + 2 e_{t-1}, e_0 = 0")
    assert (
        evaluate(model, "Var(y_1 | I_0)") == evaluate(model, "Var(y_1)") == model.forecast_error_variance(1) == sigma**2
    )


def test_a_unit_root_that_cancels_leaves_a_trend():
    model = parse_model("y_t = 1 + y_{t-1} + e_t - e_{t-1}")
    assert (model.integration_order(), model.forecast_error_variance(sp.oo)) == (0, sigma**2)
