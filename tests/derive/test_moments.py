import oracles
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from derive import AR, ARMA, MA, ArmaError, correlation, covariance, evaluate, expectation, parse_model, variance

a, c, k, phi, theta, sigma = sp.symbols("a c k phi theta sigma")
LINEAR_FORMS = st.lists(
    st.tuples(st.integers(-3, 3), st.sampled_from("ye"), st.integers(-3, 3)), min_size=1, max_size=3
)
SHOCKS = 150


def in_shocks(form, psi):
    """Return the weight of each shock, by date, in a truncated MA form."""
    weights = {}
    for coefficient, letter, date in form:
        for lag, weight in enumerate(psi if letter == "y" else [1]):
            weights[date - lag] = weights.get(date - lag, 0) + coefficient * weight
    return weights


@given(LINEAR_FORMS, LINEAR_FORMS, st.sampled_from([None, -1, 0, 2]))
def test_covariances_match_a_long_sum_of_shocks(first, second, origin):
    model = ARMA(ar=[0.5, -0.3], ma=[0.4], intercept=2, sigma2=3)
    psi = oracles.psi_weights([0.5, -0.3], [0.4], SHOCKS)
    left, right = in_shocks(first, psi), in_shocks(second, psi)
    expected = 3 * sum(x * right.get(date, 0) for date, x in left.items() if origin is None or date > origin)
    x, y = (sum(n * getattr(model, letter)(model.t + date) for n, letter, date in form) for form in (first, second))
    found = covariance(model, x + 5, y, given=None if origin is None else model.t + origin)
    assert float(found) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Cov(y_t, e_{t-2})", sigma**2 * phi * (phi + theta)),
        (r"\mathrm{Cov}(y_{t-1}, \varepsilon_t)", 0),
        (r"\mathbb{E}[y_t] + E(e_t^2)", c / (1 - phi) + sigma**2),
        ("E[y_t y_{t-1}] - mean^2 - gamma(1)", 0),
        ("Var((1 - phi L) y_t)", sigma**2 * (1 + theta**2)),
        ("Corr(y_t, y_{t+2}) - rho_2", 0),
        ("Corr(e_t + e_{t-1}, e_t)", 1 / sp.sqrt(2)),
        ("Var_t(y_{t+2})", sigma**2 * (1 + (phi + theta) ** 2)),
        (r"Var(y_{t+2} - \hat y_{t+2|t})", sigma**2 * (1 + (phi + theta) ** 2)),
        (r"\hat y_t(1) - E[y_{t+1} | y_t, y_{t-1}, \dots]", 0),
        (r"E[E[y_{t+2} | \Omega_{t+1}] | \Omega_t] - forecast(2)", 0),
        ("Var(a e_t + 3)", a**2 * sigma**2),
        ("2 pi spectrum(0) - long_run_variance", 0),
    ],
)
def test_the_formula_language(text, expected):
    assert sp.simplify(evaluate(ARMA(1, 1), text) - expected) == 0


def test_general_dates():
    model = ARMA(ar=[0.5], ma=[1], sigma2=1)
    cross, errors = evaluate(model, "Cov(y_t, e_{t-k})"), evaluate(model, "Cov_t(y_{t+k}, y_{t+k+1})")
    psi = oracles.psi_weights([sp.S.Half], [1], 6)
    assert [cross.subs(k, lag) for lag in range(-2, 6)] == [0, 0, *psi]
    assert errors.subs(k, 3).doit() == sum(psi[j] * psi[j + 1] for j in range(3))


def test_the_shock_keeps_its_own_weight_and_date():
    model = parse_model("y_{t+1} = 0.5 y_t + 2 e_t")
    y, e, t = model.y, model.e, model.t
    assert [covariance(model, y(t + n), e(t)) for n in range(3)] == [0, 2 * sigma**2, sigma**2]
    assert expectation(model, e(t), given=t) == 0
    assert expectation(model, e(t), given=t + 1) == e(t)
    assert correlation(model, y(t + 1), e(t)) == sp.sqrt(3) / 2


def test_the_steps_of_a_random_walk_have_moments():
    walk = AR(ar=[1], intercept=c)
    change = walk.y(walk.t) - walk.y(walk.t - 3)
    assert (expectation(walk, change), variance(walk, change)) == (3 * c, 3 * sigma**2)


def test_a_coefficient_called_rho_is_not_the_acf():
    model = parse_model(r"y_t = \rho y_{t-1} + e_t")
    rho = sp.Symbol("rho")
    assert [evaluate(model, text) for text in ("rho(2)", r"\rho_3", "rho (1 - rho)")] == [
        rho**2,
        rho**3,
        rho * (1 - rho),
    ]


@pytest.mark.parametrize(
    ("model", "text", "cause"),
    [
        (AR(1), "Var(y_t^2)", "higher moments"),
        (AR(1), "E[exp(y_t)]", "not linear"),
        (AR(1), "E[y_{t+1} | y_t]", "whole past"),
        (AR(1), "E[y_{t+a} | I_{t+b}]", "before or after"),
        (AR(1), "Var(x_t)", "not x"),
        (AR(1), "varaince", "Did you mean variance"),
        (AR(1), "Cov(y_t)", "two arguments"),
        (AR(1), "1 + 2", "not a quantity"),
        (AR(1), "Corr(y_t, 1)", "not zero"),
        (MA(1), "1/gamma(2)", "divides by zero"),
        (MA(ma=[2]), "E_t[e_t]", "not invertible"),
        (AR(ar=[1]), "Var(y_t)", "not stationary"),
    ],
)
def test_refusals_name_the_cause(model, text, cause):
    with pytest.raises(ArmaError, match=cause):
        evaluate(model, text)
