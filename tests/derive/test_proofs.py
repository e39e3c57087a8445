"""Forms that handouts and lecture notes print. Each true form was worked out by hand from the model's equation."""

import pytest

from derive import ARMA, check, evaluate
from derive.verify.checking import examined

AR1 = r"y_t = \phi y_{t-1} + e_t"
AIRLINE = r"(1 - L)(1 - L^{12}) y_t = c + (1 + \theta L)(1 + \Theta L^{12}) e_t"
WAVE = [r"r = \sqrt{-\phi_2}", r"\omega_0 = \arccos(\phi_1/(2 r))", r"B = \frac{\phi_1}{2 r \sin(\omega_0)}"]
SLOPE = "z_{a,t} = slope(a, t)"
INFORMATION = "I(a, b) = information(a, b)"
INTEGRATED = r"A(L) = 1 - (1 + \phi) L + \phi L^2"
TREND_MA = r"y_t = a + b t + \phi y_{t-1} + e_t + \theta e_{t-1}"

# A model, definitions, and a claim that holds with the first sign in each pair of «» and fails with the second.
SIGNED = [
    ("AR(2)", (), r"\psi_j = (j «+-» 1) (\phi_1/2)^j, j \geq 1, \phi_1^2 + 4 \phi_2 = 0"),
    ("AR(2)", (), r"\psi_j = (j + 1) (\phi_1/2)^j, j \geq 1, \phi_1^2 = «-+» 4 \phi_2"),
    ("AR(2)", (), r"\rho(1) = «+-»\phi_1, \phi_2 = 0"),
    ("MA(1)", (), r"\phi_{k,k} = «-+»\frac{1}{1 + k} («-+»\theta)^k, k \geq 1, \theta^2 = 1"),
    ("ARMA(1,1)", INFORMATION, r"I(\phi, \theta) = \frac{1}{1 «+-» \phi \theta}"),
    ("AR(2)", INFORMATION, r"I(\phi_1, \phi_2) = «+-»\gamma(1)/\sigma^2"),
    ("MA(1)", r"\sigma_u^2 = \sigma^2 (1 + \theta^2)", r"\gamma(0) = «+-»\sigma_u^2"),
    ("MA(1)", r"L = 1 + \theta^2", r"\rho(1) L = «+-»\theta"),
    ("ARIMA(1,1,1)", INTEGRATED, r"A(L) y_t = c «+-» (1 + \theta L) e_t"),
    ("ARIMA(1,1,1)", INTEGRATED, r"A(z) = (1 «-+» z)(1 «-+» \phi z)"),
    ("MA(1)", r"\theta(L) = 1 + \theta L", r"\gamma(1) (1 + \theta) = \sigma^2 \theta (1 «+-» \theta)"),
    ("ARMA(1,1)", SLOPE, r"z_{\phi,t} = «+-»y_{t-1} «-+» \theta z_{\phi,t-1}"),
    ("ARMA(1,1)", SLOPE, r"z_{\theta,t} = e_{t«-+»1} «-+» \theta z_{\theta,t-1}"),
    ("ARIMA(1,1,1)", SLOPE, r"z_{\phi,t} = y_{t-1} «-+» y_{t-2} - \theta z_{\phi,t-1}"),
    ("ARMA(1,1)", SLOPE, r"z_{c,t} = 1 «-+» \theta z_{c,t-1}"),
    ("AR(2)", SLOPE, r"z_{\phi_2,t} = y_{t«-+»2}"),
    (TREND_MA, SLOPE, r"z_{b,t} = t «-+» \theta z_{b,t«-+»1}"),
    ("MA(1)", (), r"|\theta(e^{-i \omega})|^2 = 1 «+-» \theta^2 «+-» 2 \theta \cos(\omega)"),
    (AR1, (), r"linlin(1, a, b) = \hat y_{t+1|t} «+-» \sqrt{2} \sigma \mathrm{erf}^{-1}(\frac{a «-+» b}{a + b})"),
    (AR1, (), r"linex(h, a) = \hat y_{t+h|t} «+-» \frac{a}{2} MSE(h), h \geq 1"),
    ("AR(2)", WAVE, r"\psi_j = r^j (\cos(\omega_0 j) «+-» B \sin(\omega_0 j)), j \geq 1, \phi_1^2 + 4 \phi_2 < 0"),
]


def signed(claim, wrong=None):
    pieces = claim.replace("»", "«").split("«")
    pieces[1::2] = [signs[at == wrong] for at, signs in enumerate(pieces[1::2])]
    return "".join(pieces)


@pytest.mark.parametrize(("model", "define", "claim"), SIGNED)
def test_a_form_is_proved_and_each_wrong_sign_is_refuted(model, define, claim):
    found = check(model, signed(claim), define=define, seconds=120)
    assert found.verdict == "verified", found.reason
    for wrong in range(claim.count("«")):
        found = examined(
            model, signed(claim, wrong), None, [define] if isinstance(define, str) else define, {}, 120, False
        )
        assert found.verdict == "refuted", (wrong, found.reason)


def test_numbers_put_in_hold_only_with_those_values():
    claim = r"\hat y_{t+1|t} = c + (1) y_t + (-0.5) y_{t-1} + (0.4) e_t"
    assert check("ARMA(2,1)", claim).verdict == "refuted"
    assert check("ARMA(2,1)", claim, values={"phi_1": 1, "phi_2": -0.5, "theta": 0.4})


def test_a_claim_must_hold_on_every_solution_of_its_condition():
    for value in ("1/2", "-1/2"):
        assert check("MA(1)", rf"\rho(1) = {value}, \theta^2 = 1").verdict == "refuted"
    assert "theta = 1" in check("MA(1)", r"\rho(1) = \theta/2, \theta^2 = 1").reason


@pytest.mark.parametrize(
    ("model", "define", "claim"),
    [
        (AR1, (), r"\rho(1) = \phi, (1 - \phi)^2 = 1 - \phi^2"),
        ("AR(2)", r"a = \phi_1 + \phi_2", r"\psi_1 = \phi_1, a - \phi_1 = 0"),
        ("AR(2)", (), r"\psi_2 = 1, \phi_1^2 + \phi_2^2 = 1"),
        ("AR(2)", (), r"avar(\phi_1) = 1, \phi_1^2 + 4 \phi_2 = 0"),
        (AR1, (), r"\rho_k = \phi^k + \sin(\pi k (k - 1) (k - 2) (k - 3) (k - 4) (k - 5) (k - 6)/10080)"),
        (AR1, (), r"\rho_k = \phi^k + \sin(\pi k/2) \sin(\pi k/3) \sin(\pi (k - 1)/4) \sin(\pi k/7), k \ge 0"),
    ],
)
def test_what_is_false_is_not_verified(model, define, claim):
    assert check(model, claim, define=define, seconds=120).verdict != "verified"


def test_a_lag_polynomial_may_be_one_factor_or_all_of_them():
    assert check(AIRLINE, r"\theta(L) = 1 + \theta L")
    assert "product of the factors" in check(AIRLINE, r"\theta(L) = (1 + \theta L)(1 + \Theta L^{12})").reason
    assert not check(AIRLINE, r"\theta(L) = (1 + \theta L)(1 - \Theta L^{12})")
    assert not check(AIRLINE, r"\theta(L) = 1 + \theta L, \theta(1) = (1 + \theta)(1 + \Theta)")


def test_one_angle_is_not_taken_for_every_frequency():
    assert check("AR(2)", r"\phi(e^{i \omega}) = 0").verdict == "undecided"


def test_a_slope_is_a_quantity():
    model = ARMA(2, 1)
    theta = model.find_parameter("theta")
    assert evaluate(model, "slope(c, t)") == 1 / (1 + theta)
    assert evaluate(ARMA(2, 0), "slope(phi_2, t)") == model.y(model.t - 2)
