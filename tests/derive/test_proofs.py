"""Forms that handouts and lecture notes print. Each true form was worked out by hand from the model's equation."""

import numpy as np
import pytest

from derive import ARMA, ArmaError, check, evaluate, parse_model
from derive.verify.checking import examined
from derive.verify.claim import Claim, Place
from derive.verify.recursions import follows_from_recursion
from derive.verify.subjects import Subject

AR1 = r"y_t = \phi y_{t-1} + e_t"
AIRLINE = r"(1 - L)(1 - L^{12}) y_t = c + (1 + \theta L)(1 + \Theta L^{12}) e_t"
TREND = r"y_t = a + b t + \phi y_{t-1} + e_t"
LONG = "ARFIMA(1,d,1)"
DEVIATION = r"x_t = y_t - \mu_t"
LIKELIHOODS = [r"\ell(n) = loglik(n)", "S(n) = css(n)", r"\ell_c(n) = conditional_loglik(n)"]
CUBIC = r"\chi(\lambda) = \lambda^3 - \phi_1 \lambda^2 - \phi_2 \lambda - \phi_3"
SEASONS = "y_t = a + b Q_{1,t} + c Q_{2,t} + e_t"
WEEKLY = r"(1 - \phi L)(1 - \Phi L^{52}) y_t = e_t + \theta e_{t-1}"
THIRDS = "y_t = a y_{t-3} + e_t + b e_{t-1}"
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
    ("ARIMA(1,1,0)", INTEGRATED, r"\sum_{j=0}^\infty \psi_j L^j = «+-»1/A(L)"),
    ("ARIMA(0,1,1)", (), r"1 + \sum_{j=1}^\infty \pi_j L^j = \frac{1 «-+» L}{1 «+-» \theta L}"),
    (AIRLINE, (), r"\sum_{j=0}^\infty \psi_j z^j = \frac{(1 + \theta z)(1 «+-» \Theta z^{12})}{(1 - z)(1 - z^{12})}"),
    ("AR(3)", CUBIC, r"\psi_j = \sum_{\chi(\lambda)=0} \frac{\lambda^{j«+-»2}}{\chi'(\lambda)}, j \ge 2"),
    ("AR(3)", CUBIC, r"\phi_1^2 «+-» 2 \phi_2 = \sum_{\chi(\lambda)=0} \lambda^2"),
    (AR1, (), r"\sum_{j=0}^\infty (j «+-» 1) z^j = 1/(1 - z)^2"),
    ("ARMA(2,1)", LIKELIHOODS, r"2 \ell_c(T) = (2 «-+» T) \log(2 \pi \sigma^2) «-+» S(T)/\sigma^2, T \ge 3"),
    (
        "ARMA(1,1)",
        LIKELIHOODS,
        r"S(T) = \sum_{t=2}^T (\sum_{j=0}^{t-2} («-+»\theta)^j (y_{t-j} «-+» c - \phi y_{t-j«-+»1}))^2, T \ge 2",
    ),
    (AR1, LIKELIHOODS, r"\ell(2) = \ell(1) «-+» \log(2 \pi \sigma^2)/2 - (y_2 «-+» \phi y_1)^2/(2 \sigma^2)"),
    (AIRLINE, (), r"y_{t+h} «-+» \hat y_{t+h|t} = \sum_{j=0}^{h«-+»1} \psi_j e_{t+h«-+»j}, h \ge 1"),
    (AIRLINE, (), r"MSE(h) = «+-»E[(y_{t+h} - \hat y_{t+h|t})^2]"),
    (AIRLINE, (), r"MSE(h) = \sigma^2 \sum_{j=0}^{h«-+»1} \psi_j^2, h \ge 1"),
    (TREND, DEVIATION, r"x_t = «+-»\sum_{j=0}^\infty \psi_j e_{t-j}"),
    (TREND, DEVIATION, r"E[x_t x_{t-k}] = E[(\phi x_{t-1} «+-» e_t) x_{t-k}], k \ge 0"),
    (TREND, (), r"stationary iff -1 < \phi < «+-»1"),
    (LONG, (), r"(1 «-+» \phi L)(1 - L)^d (y_t - c/(1 - \phi)) = (1 «+-» \theta L) e_t"),
    (LONG, (), r"y_t - \mu = «+-»\sum_{j=0}^\infty \psi_j e_{t-j}"),
    (LONG, (), r"e_t = «+-»(y_t - \mu + \sum_{j=1}^\infty \pi_j (y_{t-j} - \mu))"),
    (LONG, (), r"\sum_{j=0}^\infty \psi_j z^j = \frac{1 + \theta z}{(1 - \phi z)(1 - z)^{«+-»d}}"),
    (LONG, (), r"MSE(h) = «+-»E[(y_{t+h} - \hat y_{t+h|t})^2]"),
    ("ARFIMA(1,d,0)", (), r"\rho(k) = «+-»Cov(y_t, y_{t-k})/\gamma(0)"),
    (SEASONS, (), r"\hat y_{t+h|t} = a + b Q_{1,t«+-»h} «+-» c Q_{2,t+h}, h \ge 1"),
    (WEEKLY, (), r"\rho_k = \phi \rho_{k-1} + \Phi \rho_{k-52} «-+» \phi \Phi \rho_{k-53}, k \ge 53"),
    (WEEKLY, (), r"E[e_{t-j} y_t] = «+-»\sigma^2 \psi_j, j \ge 0"),
    ("ARMA(7,2)", (), r"\gamma_2 = \sum_{i=1}^7 \phi_i \gamma_{2-i} «+-» \theta_2 \sigma^2"),
    ("ARMA(7,2)", (), r"\phi_{2,2} = \frac{\rho_2 «-+» \rho_1^2}{1 - \rho_1^2}"),
    ("ARMA(7,2)", (), r"\hat y_{t+h|t} = «+-»c + \sum_{i=1}^7 \phi_i \hat y_{t+h-i|t}, h \ge 3"),
    ("(1 - L)^{0.3} x_t = e_t + 2 e_{t-1}", (), r"x_t = «+-»\sum_{j=0}^\infty \psi_j e_{t-j}"),
    (THIRDS, (), r"\rho_k = a^{(k «-+» 1)/3} \rho_1, k \ge 0, k \bmod 3 = 1"),
    (THIRDS, (), r"\rho_k = «+-»a^{k/3}, k \ge 0, k \text{ mod } 3 \neq 1, k \text{ mod } 3 \neq 2"),
    (THIRDS, (), r"\psi_k = «+-»b a^{(k - 1)/3}, k \equiv 1 \pmod{3}"),
    (
        "y_t = a y_{t-2} + e_t",
        (),
        r"\rho_k = \begin{cases} «+-»a^{|k|/2} & |k| \bmod 2 = 0 \\ 0 & \text{otherwise} \end{cases}",
    ),
    (AR1, (), r"\gamma_0 = «+-»E[(e_t + \sum_{i=1}^\infty \phi^i e_{t-i})^2]"),
    (AR1, (), r"\gamma_1 = E[\sum_{i=0}^\infty \phi^i e_{t-i} \sum_{j=1}^\infty («+-»\phi)^{j-1} e_{t-j}]"),
    (THIRDS, (), r"psi(k) = «+-»a^(k/3), k = 0 (mod 3)"),
    ("(1 - L)^{0.3} x_t = e_t", (), r"x_t = (1 - L)^{«-+»0.3} e_t"),
    (AR1, (), r"\gamma(h) = \sum_{j,l=0}^\infty \phi^j («+-»\phi)^l Cov(e_{t-j}, e_{t+h-l}), h \ge 0"),
    (AR1, (), r"\gamma(s) = Cov(\phi^s y_{t-s} «+-» \sum_{m=0}^{s-1} \phi^m e_{t-m}, y_t) - (1 - \phi^s) \gamma(0)"),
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
        ("ARIMA(0,1,0)", (), r"y_t = \sum_{j=0}^\infty \psi_j e_{t-j}"),
        ("y_t = y_{t-1} + e_t", (), r"y_t = \sum_{j=0}^\infty L^j e_t"),
        ("y_t = e_t + 2 e_{t-1}", (), r"e_t = \sum_{j=0}^\infty \pi_j y_{t-j}"),
        ("y_t = e_t + 2 e_{t-1}", (), r"MSE(h) = \sigma^2 \sum_{j=0}^{h-1} \psi_j^2, h \ge 1"),
        ("(1 - L)^{0.8} x_t = e_t", (), r"x_t = \sum_{j=0}^\infty \psi_j e_{t-j}"),
        (LONG, (), r"y_t = \sum_{j=0}^\infty \psi_j e_{t-j}"),
        (LONG, (), r"e_t = \sum_{j=0}^\infty \pi_j y_{t-j}"),
        (TREND, (), r"y_t - (a + b t)/(1 - \phi) = \sum_{j=0}^\infty \phi^j e_{t-j}"),
        (AIRLINE, (), r"MSE(h) = \sigma^2 \sum_{j=0}^{h-1} \psi_j^2 + \sum_{j=90}^h 1, h \ge 1"),
        (AR1, (), r"E[(\sum_{i=0}^\infty \phi^i e_{t-i}) ((1 - \phi L) e_t)] = \sigma^2"),
        (AR1, (), r"L (t y_t) = t y_{t-1}"),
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


def test_a_sum_whose_letter_is_used_after_it_is_not_refuted():
    found = check(AR1, r"\sum_{t=2}^T y_t = \sum_{t=2}^T \phi y_{t-1} + e_t")
    assert found.verdict == "undecided" and "cover the terms after it" in found.reason


def test_a_lag_left_unsaid_does_not_reach_back_before_a_walk_starts():
    claim = r"E[(\sum_{j=0}^{t-1} e_{t-j}) (\sum_{j=0}^{t-1-k} e_{t-k-j})] = (t - k) \sigma^2"
    assert check("y_t = y_{t-1} + e_t, y_0 = 0", claim).verdict != "refuted"


def test_a_rounded_definition_is_allowed_its_rounding():
    model = "y_t = 0.5 y_{t-1} + 0.2 y_{t-2} + e_t"
    assert check(model, r"\gamma_0 = a \sigma^2", define="a = 1.709")
    assert check(model, r"\gamma_0 = a \sigma^2", define="a = 1.719").verdict == "refuted"


def test_a_value_for_the_noise_leaves_indexed_coefficients_alone():
    assert check("MA(2)", r"\gamma_0 = 4 \sum_{j=0}^2 \theta_j^2, \gamma_k = 4 \theta_k, k = 2", values={"sigma": 2})


def test_a_wrong_region_in_three_parameters_is_refuted():
    assert check("AR(3)", r"stationary \Rightarrow \phi_1 + \phi_2 - \phi_3 < 1").verdict == "refuted"


@pytest.mark.parametrize(
    "claim",
    [
        r"\gamma_k = \sum_{i=1}^5 \phi_i \gamma_{k-i}, k \ge %d",
        r"\psi_k = \sum_{i=1}^5 \phi_i \psi_{k-i}, k \ge %d",
        r"\pi_{k+3} = -\theta_1 \pi_{k+2} - \theta_2 \pi_{k+1}, k \ge %d",
        r"\hat y_{t+k|t} = c + \sum_{i=1}^5 \phi_i \hat y_{t+k-i|t}, k \ge %d",
    ],
)
def test_a_recursion_is_not_taken_from_too_early_a_lag(claim):
    """The prover is asked by itself, since the search for a counterexample would hide its mistake."""
    subject = Subject(ARMA(5, 2))
    found = [follows_from_recursion(Claim(claim % first, subject, {}).read(Place(0, 0, 1)).link) for first in (2, 3)]
    assert found == [False, True]


def test_a_summed_series_is_judged_in_the_roots_that_it_is_printed_with():
    model = parse_model("x_t = x_{t-1} + e_t") + parse_model("z_t = v_t", "v_t ~ WN(0, s^2)")
    variance = r"v^2 = (2 s^2 + \sigma^2 %s \sigma \sqrt{\sigma^2 + 4 s^2})/2"
    assert check(model, "MSE(1) = v^2", define=variance % "+")
    assert check(model, "MSE(1) = v^2", define=variance % "-").verdict == "refuted"


@pytest.mark.parametrize("equation", [r"\phi(z_0) = 1 - z_0", r"\phi(z) = 0"])
def test_an_equation_for_a_root_is_no_definition(equation):
    with pytest.raises(ArmaError):
        check(AR1, r"\phi(z) = 0", define=equation)


def test_one_angle_is_not_taken_for_every_frequency():
    assert check("AR(2)", r"\phi(e^{i \omega}) = 0").verdict == "undecided"


def test_a_slope_is_a_quantity():
    model = ARMA(2, 1)
    theta = model.find_parameter("theta")
    assert evaluate(model, "slope(c, t)") == 1 / (1 + theta)
    assert evaluate(ARMA(2, 0), "slope(phi_2, t)") == model.y(model.t - 2)


def test_a_rounded_sum_of_powers_is_verified_only_with_its_own_constants():
    roots = np.roots([1, -0.5, -0.3])
    multiples = np.linalg.solve([[1, 1], roots], [1, 0.5])

    def verdict(first, second, slip=0):
        claim = rf"\psi_j \approx {first + slip:.4f} ({roots[0]:.4f})^j + {second:.4f} ({roots[1]:.4f})^j, j \geq 0"
        return check("y_t = 0.5 y_{t-1} + 0.3 y_{t-2} + e_t", claim).verdict

    assert verdict(*multiples) == "verified"
    assert verdict(*multiples, slip=0.0001) != "verified"
    assert verdict(*multiples[::-1]) == "refuted"


def test_a_rounded_sum_that_lacks_a_small_power_is_not_verified():
    model = "(1 - 0.5L)(1 - 0.9L) y_t = (1 - 0.900001L) e_t"
    assert check(model, r"\psi_j \approx 1.000 (0.500)^j, j \geq 0").verdict != "verified"
