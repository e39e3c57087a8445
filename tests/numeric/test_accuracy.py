"""The guard, against exact arithmetic on the same doubles."""

from decimal import Decimal, localcontext
from fractions import Fraction

import mpmath
import numpy as np
import oracles
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import numeric
from benchmarks import exact
from derive import AR, ARFIMA, ARMA, MA, SARIMA, ArmaError, parse_model
from numeric.engine import guard
from numeric.engine.precision import FINER

LAGS = 12


def close(found, expected, scale=1.0):
    assert np.all(np.abs(found - expected) <= 1e-9 * scale)


def keywords(model, ar, ma):
    return dict(zip(map(str, model.ar + model.ma), [*ar, *ma], strict=True))


def expected_moments(ar, ma):
    gamma, psi = exact.acovf(ar, ma, LAGS + 1), exact.doubles(exact.psi(ar, ma, LAGS + 1))
    values = exact.doubles(gamma)
    return {
        "acovf": (values, values[0]),
        "acf": (values / values[0], 1),
        "pacf": (exact.doubles(exact.pacf(gamma)), 1),
        "psi": (psi, np.maximum(1, abs(psi))),
    }


@pytest.mark.parametrize("kind", exact.KINDS)
def test_hard_models_one_at_a_time_and_in_arrays(kind):
    for ar, ma in exact.models(kind, 4 if "orders" in kind else 30):
        for name, (expected, scale) in expected_moments(ar, ma).items():
            close(getattr(numeric, name)(ar, ma, LAGS), expected, scale)
            close(getattr(numeric, name)([ar, ar / 9e9], ma, LAGS)[0], expected, scale)


@pytest.fixture(scope="module")
def arma32():
    return numeric.closed_form(ARMA(3, 2))


@pytest.mark.parametrize("kind", list(exact.KINDS)[:-1])
def test_hard_models_in_closed_form(arma32, kind):
    small = [(ar, ma) for ar, ma in exact.models(kind, 30, seed=1) if len(ar) <= 3 and len(ma) <= 2]
    for ar, ma in small[:8]:
        at = keywords(arma32.model, np.r_[ar, 0, 0, 0][:3], np.r_[ma, 0, 0][:2])
        for name, (expected, scale) in expected_moments(ar, ma).items():
            close(getattr(arma32, name)(range(LAGS + 1), **at), expected, scale)
            close(getattr(arma32, name)(list(range(LAGS + 1)), **at), expected, scale)
        gain = (1 + sum(map(Fraction, ma))) ** 2 / (1 - sum(map(Fraction, ar))) ** 2
        assert_allclose([arma32.long_run_variance(**at), 2 * np.pi * arma32.spectrum(0, **at)], float(gain), rtol=1e-9)
        assert_allclose(arma32.mean(c=1, **at), float(1 / (1 - sum(map(Fraction, ar)))), rtol=1e-9)


def test_a_cancelled_cycle_near_the_circle():
    """The textbook's step-down loses 1e-6 here, far more than its margin suggests."""
    ar, ma = [-1.0168487, -0.9999935224799031], [1.0168487, 0.99999]
    for name, (expected, scale) in expected_moments(ar, ma).items():
        close(getattr(numeric, name)([ar], ma, LAGS)[0], expected, scale)


def test_without_long_doubles(monkeypatch):
    monkeypatch.setattr(guard, "FINER", [precision for precision in FINER if precision.digits])
    ar = -np.poly([0.999] * 2)[1:]
    close(numeric.acovf(ar, [0.3], LAGS), *expected_moments(ar, [0.3])["acovf"])


def test_a_parameter_is_exact_before_it_is_multiplied_out():
    a = Fraction(0.999)
    expected = exact.doubles(exact.acovf([3 * a, -3 * a**2, a**3], [], 4))
    assert_allclose(numeric.closed_form(parse_model("(1 - a L)^3 y_t = e_t")).acovf(range(4), a=0.999), expected, 1e-9)


@pytest.mark.parametrize("root", [0.9, 0.999])
def test_far_lags_of_a_double_root(root):
    (a, b), count = -np.poly([root] * 2)[1:], 30_000
    with mpmath.workdps(60):
        gamma = [mpmath.mpf(int(x.p)) / int(x.q) for x in exact.acovf([a, b], [], 2)]
        step, lags = mpmath.matrix([[0, 1], [b, a]]), [10, 2_000, 7_000, count]
        expected = [float((step**lag * mpmath.matrix(gamma))[0]) for lag in lags]
    close(numeric.acovf([a, b], [], count)[lags], expected, float(gamma[0]))
    close(numeric.closed_form(AR(2)).acovf(lags, phi_1=a, phi_2=b), expected, float(gamma[0]))


def test_far_lags_of_the_pacf():
    lags = np.arange(1, 5_001)
    close(numeric.pacf([], [-1.0], lags[-1])[1:], -1 / (lags + 1))
    close(numeric.pacf([], [-0.5], lags[-1])[1:], -(0.5**lags) * 0.75 / (1 - 0.25 ** (lags + 1)))


def test_order_400():
    """A seasonal factor alone has the moments of an ARMA(1,1), spread out."""
    ar, ma, expected = np.zeros(400), np.zeros(400), np.zeros(801)
    ar[-1], ma[-1], expected[::400] = 0.999, -0.4, exact.doubles(exact.acovf([0.999], [-0.4], 3))
    close(numeric.acovf(ar, ma, 800), expected, expected[0])
    f, at = numeric.closed_form(SARIMA((1, 0, 0), (1, 0, 1), 365)), {"phi": 0.5, "Phi": 0.5, "Theta": 0.25}
    yearly = np.zeros(365 * 40)
    yearly[::365] = oracles.psi_weights([0.5], [0.25], 40)
    weights = np.convolve(yearly, oracles.psi_weights([0.5], [], 60))
    close(f.acovf([0, 1, 365], **at), [weights[k:] @ weights[: len(weights) - k] for k in (0, 1, 365)])
    close(f.psi([365, 366], **at), weights[365:367])


@pytest.mark.parametrize("ma", [[2.0], [-2.5, 1.0], [0.5, 1.0, 3.0], [-1.0], [-2.0, 1.0], [-3.0, 3.0, -1.0000001]])
def test_error_variances_go_by_the_invertible_equivalent(ma):
    with mpmath.workdps(30):
        polynomial, growth = [1], 1
        for z in mpmath.polyroots([1, *ma], maxsteps=500, extraprec=400):
            polynomial, growth = oracles.convolve(polynomial, [1, -z / max(1, abs(z)) ** 2]), growth * max(1, abs(z))
        weights = oracles.psi_weights([0.5], polynomial[1:], 6)
        expected = np.cumsum([float(abs(growth * w) ** 2) for w in weights])
    model = ARMA(1, len(ma))
    assert_allclose(numeric.forecast_error_variance([0.5], ma, 6), expected, rtol=1e-9)
    found = numeric.closed_form(model).forecast_error_variance(range(1, 7), **keywords(model, [0.5], ma))
    assert_allclose(found, expected, rtol=1e-9)


def test_finite_samples_near_a_repeated_root():
    ar, ma = -np.poly([0.999] * 3)[1:], [0.3]
    gamma = [sp.Rational(int(x.p), int(x.q)) for x in exact.acovf(ar, ma, 6)]
    f, weights = numeric.closed_form(ARMA(3, 1)), oracles.best_predictor(gamma, 5)
    at, matrix, y = keywords(f.model, ar, ma), oracles.toeplitz(gamma, 5), sp.Matrix([1, 3, 2, 5, 4])
    assert_allclose(f.predictor(np.eye(5), **at), np.array(weights[::-1], float), rtol=1e-9)
    assert_allclose(f.predictor_mse(5, **at), float(gamma[0] - sum(map(sp.Mul, weights, gamma[1:]))), rtol=1e-9)
    loglik = -(5 * sp.log(2 * sp.pi) + sp.log(matrix.det()) + y.dot(matrix.LUsolve(y))) / 2
    assert_allclose(f.loglik(list(map(float, y)), **at), float(loglik), rtol=1e-9)


def test_long_memory_with_a_cancelling_root():
    """The factors cancel exactly, which leaves fractional noise."""
    f, d = numeric.closed_form(ARFIMA(1, "d", 1)), 0.3
    close(f.acf([1, 2], d=d, phi=0.995, theta=-0.995), [d / (1 - d), d * (1 + d) / (1 - d) / (2 - d)])
    close(f.pacf([1, 5], d=d, phi=0.995, theta=-0.995), [d / (1 - d), d / (5 - d)])


def test_removable_singularities_give_their_limit():
    f, near = numeric.closed_form(AR(1)), [1.0, 1 - 2**-52]
    assert_allclose(f.forecast_error_variance(7, phi=near), 7, rtol=1e-12)
    assert_allclose(f.forecast(7, [2.0], c=1, phi=near), 9, rtol=1e-12)
    assert f.acf([0, 1, -1], phi=0).tolist() == [1, 0, 0]
    assert_allclose(numeric.closed_form(AR(1).starting_from(0)).variance(t=7, phi=near), 7, rtol=1e-12)
    assert_allclose(numeric.closed_form(MA(1)).pacf(30, theta=[1, -1]), -1 / 31, rtol=1e-12)
    noise = numeric.closed_form(ARFIMA(0, "d", 0))
    assert noise.long_run_variance(d=[-0.2, 0, 0.2]).tolist() == [0, 1, np.inf]
    assert noise.spectrum(0, d=[-0.2, 0, 0.2]).tolist() == pytest.approx([0, 1 / (2 * np.pi), np.inf])


def test_coefficients_may_be_any_function_of_the_parameters():
    f = numeric.closed_form(AR(ar=[sp.tanh(sp.Symbol("a"))]))
    assert_allclose(f.variance(a=[0.5, 12, 30]), np.cosh([0.5, 12, 30]) ** 2, rtol=1e-9)
    assert_allclose(f.gradient("variance", a=[0.5, 12])["a"], np.sinh([1, 24]), rtol=1e-9)


BAD = [[0.5, 0.1], [0.7, 0.3], [np.nan, 0], [2, 0], [0.1j, 0], [0.5, 0.5], [np.inf, 0]]


@pytest.mark.parametrize("name", ["acovf", "acf", "pacf"])
def test_bad_rows_are_named_or_nan(name):
    function, f = getattr(numeric, name), getattr(numeric.closed_form(AR(2), invalid="nan"), name)
    for found in (function(BAD, [], 2, invalid="nan"), f([0, 1, 2], **keywords(AR(2), np.array(BAD).T[..., None], []))):
        assert_allclose(found[0], function(BAD[0], [], 2))
        assert np.isnan(found[1:]).all()
    for bad in BAD[1:]:
        rows = np.zeros((3, 4_000, 2), np.array(bad).dtype)
        rows[2, 3_000] = bad
        with pytest.raises(ArmaError, match=r"in row \(2, 3000\)"):
            function(rows, [0.3], 2)


@pytest.mark.parametrize("ar", [[1, 0.5], [1], [[0, 0, 0], [1, -1.2, -0.4]]])
def test_a_refused_polynomial_gets_a_hint(ar):
    with pytest.raises(ArmaError, match="leading 1"):
        numeric.acovf(ar, [1, 0.3], 2)


def test_integers_constants_and_empty_arrays():
    assert numeric.acovf(np.array([0]), np.array([[2], [3]]), 1, sigma2=np.array([1, 2])).tolist() == [[5, 2], [20, 6]]
    assert numeric.psi([2], [], 70)[-1] == 2.0**70
    assert numeric.acovf(np.empty((0, 2)), [], 3).shape == (0, 4)
    f = numeric.closed_form(MA(1))
    assert f.acovf(np.array([[-1], [5]]), theta=np.array([2, 3])).tolist() == [[2, 3], [0, 0]]
    assert f.acovf([0, 1], theta=[2, 3]).tolist() == [5, 3]
    assert f.acf(3, theta=[]).shape == (0,)
    assert numeric.closed_form(ARMA(ar=[0.5], sigma2=3)).acovf([0, -1]).tolist() == [4, 2]


def test_many_models_match_one_at_a_time(arma32):
    rng = np.random.default_rng(0)
    ar, ma, lags = rng.uniform(-0.3, 0.3, (15_000, 3)), rng.uniform(-1, 1, (15_000, 2)), rng.integers(1, 9, 15_000)
    for name in ("acovf", "pacf", "psi", "forecast_error_variance"):
        table, paired = (
            getattr(numeric, name)(ar, ma, 8),
            getattr(arma32, name)(lags, **keywords(arma32.model, ar.T, ma.T)),
        )
        for row in (0, 7_000, 14_999):
            close(table[row], getattr(numeric, name)(ar[row], ma[row], 8))
        close(paired, table[np.arange(len(lags)), lags - (name == "forecast_error_variance")])


@pytest.mark.parametrize("roots", [[0.9999, 0.5], [-0.99999], [0.9995j, -0.9995j, 0.3], [1, 0.2]])
@pytest.mark.parametrize("count", [5_121, 70_001])
def test_far_lags_of_a_slow_decay(roots, count):
    ar, ma = -np.poly(roots).real[1:], [0.4]

    def continued(first):
        with localcontext(prec=50):
            values, weights = [Decimal(int(x.p)) / int(x.q) for x in first], list(map(Decimal, ar))
            while len(values) < count:
                values.append(sum(a * values[-lag] for lag, a in enumerate(weights, 1)))
        return np.array(values, float)

    close(numeric.psi([ar, ar / 2], ma, count - 1)[0], continued(exact.psi(ar, ma, 5)))
    if 1 not in roots:
        gamma = continued(exact.acovf(ar, ma, 5))
        close(numeric.acovf(ar, ma, count - 1), gamma, gamma[0])


def test_what_would_take_minutes_is_refused_with_a_way_forward():
    with pytest.raises(ArmaError, match=r"(?s)high precision.*Ask for up to [\d,]+ lags"):
        numeric.pacf(np.full(100, 0.01 - 1e-16), [0.5], 100_000)
    with pytest.raises(ArmaError, match=r"(?s)too many digits.*closed_form"):
        ARMA(ar=[0.013] * 50).acovf(100_000)


@pytest.mark.parametrize("text", ["SARIMA(2,1,1)(2,0,1)[12]", "y_t = a + b t + phi y_{t-1} + e_t + 2 e_{t-1}"])
def test_far_forecasts_follow_the_chain_rule(text):
    model = parse_model(text)
    at = {symbol.name: 0.4 - 0.1 * n for n, symbol in enumerate(model.parameters) if symbol.name != "sigma"}
    valued, rng = model.subs(at).invertible_equivalent(), np.random.default_rng(0)
    y, e = rng.normal(size=(2, 30))
    series, shocks = list(y), [*e, *[0] * 80]
    for step in range(80):
        past = sum(float(a) * series[-lag] for lag, a in enumerate(valued.ar, 1))
        carried = sum(float(b) * shocks[30 + step - lag] for lag, b in enumerate(valued.ma, 1))
        series.append(float(valued.intercept_at(8 + step)) + past + carried)
    functions, horizons = numeric.closed_form(model), np.array([1, 2, 13, 80])
    assert_allclose(functions.forecast(horizons, y, e, t=7, **at), np.take(series, 29 + horizons), rtol=1e-10)
    for name, slope in functions.gradient("forecast", 80, y, e, t=7, **at).items():
        if name in at:
            above, below = (functions.forecast(80, y, e, t=7, **at | {name: at[name] + x}) for x in (1e-6, -1e-6))
            assert_allclose(slope, (above - below) / 2e-6, rtol=1e-5, atol=1e-6)
