import contextlib

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import exact

from derive import ARMA, ArmaError, evaluate, parse_model
from derive.notation.models import parse_values

a, b, c, mu, phi, theta, sigma = sp.symbols("a b c mu phi theta sigma")


@pytest.mark.parametrize(
    "text",
    [
        "y_t = 1 + 0.5 y_{t-1} + e_t - 0.25 e_{t-2}",
        r"$$X_{t} = 1 + \frac12 X_{t - 1} + \varepsilon_t - \tfrac{1}{4}\,\epsilon_{t-2}.$$",
        r"\begin{aligned} {x_t} &= 1 + 0{,}5 \cdot {x_{t-1}} \\ &\quad + w_t + -.25 w_{t-2} \end{aligned} \tag{3}",
        r"\left(1 - 0.5B\right)(Z_t - 2) = (1 - 0.5B)(1 + 0.5B) a_t",
        r"y_t = 1 + 0.5 y_{t-1} + e_t - \\ & - 0.25 e_{t-2} \qquad (3.1)",
        r"\tilde z_t = 1 + 0.5 \tilde{z}_{t-1} + a_t - 0.25 a_{t-2}, \text{ where } a_t \text{ is white noise}",
        "y[t] = 1 + 0.5*y[t-1] + e[t] - 2.5e-1*e[t-2]",
        "x(n) - x(n-1)/2 = 1 + u(n) - (1/2)**2 u(n-2)",
        "yₜ = 1 + 0.5yₜ₋₁ + εₜ − 0.25εₜ₋₂",
        "\ufeff𝑦ₜ\u00a0= 1 + ½𝑦ₜ₋₁ + 𝜀ₜ – 0.25 L²𝜀ₜ\r\n",
        "gdp_t = 1 + 0.5 gdp_(t-1) + eps_t - 0.25 eps_(t-2)",
        "y_{t+1} = 1 + 0.5 y_t + e_{t+1} - 0.25 e_{t-1}",
        "e_t = y_t - 1 - 0.5 Ly_t + 0.25 e_{t-2}",
        "2 y_t - y_{t-1} - 2 e_t + 0.5 e_{t-2} = 2",
        r"ARMA(1,2): \Delta y_t = 1 - 0.5 y_{t-1} + e_t - 0.25 e_{t-2}, \quad t = 1, \ldots, T",
        r"y_t = 1 + \phi y_{t-1} + e_t - 0.25 e_{t-2} \text{ where } \phi = 0.5",
    ],
)
def test_every_spelling_gives_the_same_model(text):
    model = parse_model(text)
    assert (list(model.ar), list(model.ma)) == (exact([0.5]), exact([0, -0.25]))
    assert (model.intercept, model.sigma2, model.shock_scale, model.shock_delay) == (1, sigma**2, 1, 0)


@pytest.mark.parametrize(
    ("text", "ar", "ma", "intercept"),
    [
        (" arma( 1 , 1 ) ", [phi], [theta], c),
        ("yₜ = φyₜ₋₁ + εₜ", [phi], [], 0),
        (r"(1 - \phi B) Z_t = (1 - \theta B) a_t", [phi], [-theta], 0),
        (r"X_t - \mu = \phi(X_{t-1} - \mu) + W_t", [phi], [], mu * (1 - phi)),
        ("y_t = ay_{t-1} + e_t + be_{t-1}", [a], [b], 0),
        ("(1 - aL) dy_t = c + e_t", [a], [], c),
        ("u_t = phi*u_{t-1} + e_t", [phi], [], 0),
        ("e_t = phi e_{t-1} + u_t", [phi], [], 0),
        ("u_t = phi u_{t-1} + x_t", [phi], [], 0),
        ("e_t = x_t - theta e_{t-1}", [], [theta], 0),
        (r"y_t = 2 + \frac{1 + \theta L}{1 - \phi L} u_t", [phi], [theta], 2 * (1 - phi)),
        (r"y_t = e^{-1} y_{t-1} + \cos(\pi/3) u_{t-1} + u_t", [sp.exp(-1)], [sp.S.Half], 0),
        (r"\nabla \nabla_{3} y_t = a_t", [1, 0, 1, -1], [], 0),
        (r"\Delta^2 y_t = e_t", [2, -1], [], 0),
    ],
)
def test_letters_and_signs_are_kept(text, ar, ma, intercept):
    model = parse_model(text)
    assert (list(model.ar), list(model.ma), model.intercept) == (ar, ma, intercept)


@pytest.mark.parametrize(
    ("noise", "variance"),
    [
        (r"w_t \sim WN(0, \sigma_w^2)", sp.Symbol("sigma_w") ** 2),
        (r"w_t \overset{iid}{\sim} \mathcal{N}(0; 4)", 4),
        (r"\{w_t\} \sim \text{i.i.d. } N\left(0, 2^2\right)", 4),
        ("w[t] ~ iid(0, sigma2)", sigma**2),
        (r"w_t \sim WN(a)", a),
        (r"\sigma^2 = \Var(w_t)", sigma**2),
        ("E[w_t] = 0, E[w_t^2] = 9", 9),
        (r"\sigma_w^2 = 4", 4),
        ("N(0, 4)", 4),
        ("w", sigma**2),
    ],
)
def test_noise_declarations(noise, variance):
    assert parse_model("x_t = 0.5 x_{t-1} + w_t", noise).sigma2 == variance


def test_the_declaration_decides_which_letter_is_the_shock():
    assert parse_model("v_t = w_t - 0.5 w_{t-1}, v_t ~ WN(0, 1)").ar == (sp.S.Half,)


@pytest.mark.parametrize(
    ("text", "cause", "marked"),
    [
        ("y_t = 0.5 y_{t+1} + e_t", "future value of y", "y_{t+1}"),
        ("y_t = e_t + e_{t+1}", "future value of e", "e_{t+1}"),
        ("y_t = y_{t-1}^2 + e_t", "nonlinear", "y_{t-1}^2"),
        ("y_t = 1 + y_{t-1} e_t", "nonlinear", "y_{t-1} e_t"),
        ("y_t = e_t / y_{t-1}", "nonlinear", "y_{t-1}"),
        ("y_t = |y_{t-1}| + e_t", "nonlinear", "|y_{t-1}|"),
        ("y_t = 0.5 y_t-1 + e_t", "braces", "y_t-1"),
        ("y_t = e_t + 0.5e_t-1", "braces", "e_t-1"),
        ("y_t = 0.5 y_t + e_t", "both sides", "y_t"),
        ("y_t = 0,5 y_{t-1} + e_t", "decimal mark", "0,5"),
        ("y_t = (0.5 y_{t-1} + e_t", "never closed", "("),
        ("y_t = 0.5 y_{t-1} +", "stops short", "+"),
        ("y_t = 0.5 y_{t-1} + * e_t", "unexpected", "*"),
        ("y_t = y_{t-0.5} + e_t", "whole number", "y_{t-0.5}"),
        ("y_t = y_{t-1} + x_t + e_t", "3 dated letters", "e_t"),
        ("y_t = A + B y_{t-1} + e_t", "lag operator", "B y_{t-1}"),
        (r"\phi(L) y_t = e_t", "not given", r"\phi(L)"),
        ("(1 - 0.5z) y_t = e_t", "no lags", "(1 - 0.5z) y_t = e_t"),
        ("y_t = 0.5 y_{t-1}", "no shock", "y_t = 0.5 y_{t-1}"),
        (r"y_t = \foo y_{t-1} + e_t", "unknown command", r"\foo"),
        ("y_t = e_t / 0", "divides by zero", "0"),
        ("y_t = 9^{9^{9^9}} e_t", "too large", "{9^{9^9}}"),
        ("y_t = 1e99999 e_t", "digits", "1e99999"),
        ("y_t = e_t, e_t ~ N(1, 2)", "mean 0", "1"),
        ("y_t = e_t, e_t ~ U(0, 1)", "white noise", "~ U"),
        ("y_t = __import__('os') + e_t", "only a letter can have the mark", "'"),
        ("y_t = 0.5 y_{t-1} + e_t, Var(y_t) = 4", "is the series", "y_t"),
        ("u_t = e_t + 0.5 e_{t-1}, u_t ~ N(0, 1)", "is the series", "u_t"),
        ("y_t = 0.5 y_{t-1} + e_t (2)", "equation number", "(2)"),
        (r"y_t = \phi y_{t-1} + \varphi y_{t-2} + e_t", "two shapes", r"\varphi"),
        (r"y_t = \pi y_{t-1} + e_t", "3.14", r"\pi"),
        ("(1 - 0.5B + 0.2B2) y_t = e_t", "ambiguous", "B2"),
        ("y_t = 1½ + e_t", "side by side", "½"),
        ("ARMA(1)", "whole number", "1"),
    ],
)
def test_errors_point_at_their_cause(text, cause, marked):
    with pytest.raises(ArmaError, match=cause) as caught:
        parse_model(text)
    assert caught.value.source[slice(*caught.value.span)] == marked


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "neither"),
        ("GARCH(1,1)", "neither"),
        ("y_t = e_t, e_t ~ N(0, -1)", "positive"),
        (r"y_t = e_t, e_t ~ N(0, \sigma_t^2)", "change with time"),
        ("y_t = e_t, u_t ~ N(0, 1)", "declared as u"),
        ("y_t = a y_{t-1} + e_t, |a| > 1", "not stationary"),
        ("y_t = " + "(" * 500 + "e_t" + ")" * 500, "nested"),
        ("y_t = e_t" + " + 0" * 10_000, "characters"),
        ("(1 - L^900)^900 y_t = e_t", "too large"),
    ],
)
def test_other_refusals(text, cause):
    with pytest.raises(ArmaError, match=cause):
        parse_model(text)


def test_values():
    assert parse_values("phi=0.4, theta = -1/2;sigma=sqrt(2),") == [
        ("phi", sp.Rational(2, 5)),
        ("theta", -sp.S.Half),
        ("sigma", sp.sqrt(2)),
    ]


def test_a_power_or_product_after_an_expectation_is_read_as_in_textbooks():
    model = ARMA(1, 0)
    assert evaluate(model, r"E(y_t - \mu)^2") == sigma**2 / (1 - phi**2)
    assert evaluate(model, r"E(y_t - \mu)(y_{t-1} - \mu)") == phi * sigma**2 / (1 - phi**2)
    with pytest.raises(ArmaError, match="ambiguous"):
        evaluate(model, "E(y_t)^2")


PIECES = r"""y_t y_{t-1} e_t e_{t-1} = + - * / ^ _ ( ) { } [ ] | , ~ 0 1 2 0.5 L B t k a \phi \frac \hat \nabla
    N E Var Cov gamma mse sqrt oo pi ..."""
SOUP = st.lists(st.sampled_from(PIECES.split()), max_size=7).map(" ".join)


@settings(max_examples=400)
@given(st.one_of(SOUP, st.text(max_size=12)))
def test_no_text_raises_anything_but_our_own_error(text):
    for attempt in (
        lambda: parse_model(text),
        lambda: parse_model(f"y_t = {text} + e_t"),
        lambda: parse_model("AR(1)", text),
        lambda: evaluate(ARMA(1, 1), text),
        lambda: evaluate(ARMA(1, 1), f"Var({text})"),
        lambda: parse_values(f"a={text}"),
    ):
        with contextlib.suppress(ArmaError):
            assert attempt() is not None
