"""Each expected verdict was worked out by hand from the model's equation."""

import time

import pytest

from derive import AR, ArmaError, check

AR1, MA1 = r"x_t = \phi x_{t-1} + w_t", r"Y_t = \mu + \varepsilon_t + \theta \varepsilon_{t-1}"
ARMA11 = r"y_t = \phi y_{t-1} + e_t + \theta e_{t-1}"
ARP = r"y_t = c + \phi_1 y_{t-1} + \dots + \phi_p y_{t-p} + e_t"
LIKELIHOOD = (
    r"\ell(\phi) = -\frac{T}{2} \log 2\pi\sigma^2 %s \frac12 \log(1 - \phi^2) - \frac{1 - \phi^2}{2\sigma^2} x_1^2"
    r" - \frac{1}{2\sigma^2} \sum_{t=2}^T (x_t - \phi x_{t-1})^2"
)

# A model, a claim with a gap, what makes it true, and what makes it false.
PAIRS = [
    (AR1, r"\gamma_k = \phi^{%s} \gamma_0, \quad k \in \mathbb{Z}", "|k|", "k"),
    (AR1, r"\rho(k) = %s^k, \; k = 0, 1, 2, \dots", r"\phi", r"|\phi|"),
    (AR1, r"\rho_k = \phi^k + %s, k \ge 0", "0", "k(k-1)(k-2)(k-3)(k-4)(k-5)(k-6)(k-7)(k-8)(k-9)"),
    (AR1, r"\rho_k = \phi^k + %s 1_{\{k = 70\}}", "0", ""),
    (AR1, r"\rho_k = \phi^k + %s \sum_{j=60}^{k} \phi^j", "0", ""),
    (AR1, r"x_t = \phi^k x_{t-k} + w_t + \phi w_{t-1} + \cdots + \phi^{%s} w_{t-%s}", ("k-1", "k+1"), ("k", "k")),
    (AR1, r"x_t = \sum_{j=%s}^\infty \phi^j w_{t-j}", "0", "1"),
    (AR1, r"x_t = \frac{1}{1 %s \phi B} w_t", "-", "+"),
    (AR1, r"x_t x_{t-k} = \phi x_{t-1} x_{t-k} + w_{%s} x_{t-k}", "t", "t-1"),
    (AR1, r"E[w_{t-j} x_{t-k}] = \phi^{j-k} \sigma^2, \quad j \ge %s", "k", "0"),
    (
        AR1,
        r"Var\left(\sum_{j=0}^\infty \phi^j w_{t-j}\right) = \sigma^2 (1 + %s + \dots)",
        r"\phi^2 + \phi^4",
        r"\phi + \phi^2",
    ),
    (AR1, r"Var(\sum_{j=0}^{h-1} \phi^j w_{t+h-j}) = \sigma_w^2 \frac{1 - \phi^{%s}}{1 - \phi^2}", "2h", "2h+2"),
    (AR1, r"\sum_{h=-\infty}^{\infty} \gamma(h) = \frac{\sigma^2}{%s}", r"(1 - \phi)^2", r"1 - \phi^2"),
    (AR1, r"x_{n+m}^n = \phi^{%s} x_n", "m", "m-1"),
    (AR1, r"P_{n+m}^n = \sigma_w^2 \frac{1 - \phi^{%s}}{1 - \phi^2}", "2m", "m"),
    (AR1, r"E(x_{t+2} \mid x_t, x_{t-1}, \ldots) = \hat\phi^%s x_t = \hat x_t(2)", "2", "3"),
    (AR1, r"f(\omega) = \frac{\sigma^2}{2\pi(1 %s 2\phi\cos\omega + \phi^2)}", "-", "+"),
    (AR1, r"f(\omega) = \frac{\sigma^2}{1 %s 2\phi\cos(2\pi\omega) + \phi^2}", "-", "+"),
    (AR1, r"Var(\hat\phi) = \frac{1 - \phi%s}{n}", "^2", ""),
    (AR1, LIKELIHOOD, "+", "-"),
    (AR1, r"(\gamma_0, \gamma_1) = (\sigma^2/(1 - \phi^2), %s \gamma_0)", r"\phi", r"\phi^2"),
    (AR1, r"x_t \text{ is stationary if and only if } -1 < \phi %s 1", "<", r"\le"),
    (
        MA1,
        r"\varepsilon_t = (Y_t - \mu) %s \theta (Y_{t-1} - \mu) + \theta^2 (Y_{t-2} - \mu) %s \cdots",
        ("-", "-"),
        ("+", "+"),
    ),
    (MA1, r"\varepsilon_t = \sum_{j \ge 0} (-\theta)^j (Y_{t-j} - %s)", r"\mu", "0"),
    (MA1, r"e_{t,2} = Y_{t+2} - f_{t,2} = \varepsilon_{t+2} + \theta \varepsilon_{%s}", "t+1", "t"),
    (MA1, r"\pi_j = -(%s\theta)^j, j \ge 1", "-", ""),
    (MA1, r"-1/2 \le \rho_1 \le %s", "1/2", "0.4999"),
    (MA1, r"\phi_{22} = \frac{%s\rho_1^2}{1 - \rho_1^2}", "-", ""),
    (
        MA1,
        r"\rho(h) = \begin{cases} %s & h = 0 \\ \theta/(1 + \theta^2) & h = \pm 1 \\ 0 & \text{otherwise} \end{cases}",
        "1",
        "0",
    ),
    (MA1, r"\gamma_k = \left\{\begin{array}{ll} %s\theta\sigma^2, & k = 1 \\ 0, & k > 1 \end{array}\right.", "", "-"),
    (ARMA11, r"\gamma(k) = \phi \gamma(k - 1) \text{ for } k > %s", "1", "0"),
    (
        ARMA11,
        r"f(\lambda) = \frac{\sigma^2}{2\pi} \frac{|\theta(e^{-i\lambda})|^2}{|1 %s \phi e^{-i\lambda}|^2}",
        "-",
        "+",
    ),
    ("AR(2)", "stationary iff phi_1 + phi_2 < 1, phi_2 - phi_1 < 1, %s", "|phi_2| < 1", "phi_2 < 1"),
    ("MA(q)", r"\gamma_0 = \sigma^2 (1 + \theta_1^2 + %s)", r"\dots + \theta_q^2", r"\theta_2^2"),
    ("MA(q)", r"\gamma_k = \sigma^2 \sum_{j=0}^{%s} \theta_j \theta_{j+k}, \quad k = 0, \dots, q", "q-k", "1"),
    (ARP, r"\rho_k = \phi_1 \rho_{k-1} + \dots + \phi_p \rho_{k-p}, \quad k \geq %s", "1", "0"),
    (ARP, r"(1 - \phi_1 L - \dots - \phi_p L^p) y_t = %s e_t", "c +", ""),
    (
        r"x_t = \sum_{j=0}^\infty \psi_j e_{t-j}",
        r"\gamma(h) = \sigma^2 \sum_{j=0}^\infty \psi_j \psi_{j+%s}",
        "h",
        "h+1",
    ),
    (r"x_t = \Phi x_{t-s} + w_t", r"\rho(h) = \Phi^{%s}, \quad h = \pm s k, \; k = 0, 1, \dots", "k", "|h|"),
    (r"y_t = e_t + a e_{t-1} + a^2 e_{t-2} + \cdots", "y_t = %sa y_{t-1} + e_t", "", "-"),
    ("AR(1)", r"Var(y_t) = E(y_t^2) - %s E(y_t)^2", "", "2"),
    (r"\tilde z_t = \phi \tilde z_{t-1} + a_t", r"\sigma_z^2 = \sigma_a^2/(1 - \phi%s)", "^2", ""),
    (AR1, r"f(1/2) = \sigma^2/(1 %s \phi)^2", "+", "-"),
    (AR1, r"\hat E[x_{t+s} | x_t, x_{t-1}, \dots] = \phi^{%s} x_t", "s", "s+1"),
    ("ARMA(p,q)", r"\gamma_k = \sum_{i=1}^p \phi_i \gamma_{k-i}, \quad k \ge \max(p, %s)", "q+1", "q"),
    (AR1, r"\gamma_w(0) = %s", r"\sigma^2", "0"),
    (MA1, r"\gamma_\varepsilon(h) = 0, \quad h %s 0", r"\ne", r"\ge"),
    (MA1, r"\gamma(\pm 1) = %s \sigma^2", r"\theta", ""),
    (AR1, r"\rho_{t,t-%s} = \phi", "1", "2"),
    (AR1, r"\gamma_x(t + h, t) = \phi^{%s} \gamma(0), h \ge 0", "h", "2h"),
    (AR1, r"E(x_{t+h} | x_t) = \phi^{%s} x_t", "h", "h-1"),
    ("MA(q)", r"\gamma_{%s} = 0", "q+1", "5"),
    ("MA(q)", r"\gamma_j = 0, \quad j > %s", "q", "6"),
    ("AR(p)", r"\phi_{%s} = 0", "p+1,p+1", "55"),
    (r"y_t = e_t + \Theta e_{t-12}", r"\rho_k = 0, \quad k \ne 12%s", "", r", k \ge 0"),
    (AR1, r"\pi_2 = 0, \quad \pi_1 = \phi%s", "", "^2"),
    ("ARIMA(0,1,1)", r"MSE(h) = \sigma^2 [1 + %s (1 + \theta)^2]", "(h - 1)", "h"),
    ("ARIMA(0,1,1)", r"Cov(\nabla y_t, \nabla y_{t-k}) = 0, \quad k \ge %s", "2", "1"),
    ("y_t = y_{t-1} + e_t", r"Var(y_t) = %s \sigma^2", "t", "t^2"),
    ("y_t = y_{t-1} + e_t, y_0 = 0", r"Cov(y_s, y_t) = \%s(s, t) \sigma^2", "min", "max"),
    ("y_t = a + b t + 0.5 y_{t-1} + e_t", "E(y_t) = 2a + 2b t %s", "- 2b", ""),
    ("(1 - L)^d y_t = e_t", r"\rho_k = \frac{k - 1 + d}{k %s d} \rho_{k-1}, k \ge 1", "-", "+"),
    ("y_t = 1.2 y_{t-1} - 0.5 y_{t-2} + e_t", r"\gamma_0 = %s \sigma^2", "3.70", "3.72"),
    ("y_t = e_t + 2 e_{t-1}", r"mse(1) = %s \sigma^2", "4", ""),
    (r"y_t = \alpha + \rho y_{t-1} + e_t", r"\text{corr}(y_t, y_{t-s}) = \rho^{%s}", "s", "2s"),
]


@pytest.mark.parametrize(("model", "claim", "right", "wrong"), PAIRS)
def test_a_true_claim_is_proved_and_its_neighbour_refuted(model, claim, right, wrong):
    assert check(model, claim % right, seconds=120).verdict == "verified"
    found = check(model, claim % wrong, seconds=120)
    assert found.verdict == "refuted"
    assert found.counterexample["left"] != found.counterexample["right"]
    if found.correct:
        assert check(model, found.correct, seconds=120).verdict != "refuted"


@pytest.mark.parametrize(
    ("model", "claim", "cause"),
    [
        (AR1, r"\gamma(0) = \frac{\sigma^2}{1 - a^2}", "nknown symbol a"),
        (AR1, r"\hat\rho(1) = \phi", "nknown symbol"),
        (AR1, r"x_t = -\sum_{j=1}^\infty \phi^{-j} w_{t+j}", "converge"),
        (AR1, r"\gamma(k) = \phi^h \gamma(0)", "nknown symbol h"),
        (AR1, r"\rho(k) = |\phi|^k, \phi > 0", "held at the"),
        (AR1, r"|\rho(k)| \le 1", "held at the"),
        (AR1, r"|\phi| < 1", "condition on the parameters"),
        (AR1, r"Var(x_t) = \sigma^2 \frac{1 - \phi^{2t}}{1 - \phi^2}", "starts from zeros"),
        (AR1, "q = 1 = 1", "nknown symbol q"),
        (AR1, r"\gamma_u(0) = 0", "nknown symbol"),
        ("X_t = \\alpha X_{t-1} + Z_t", r"\alpha(2) = 0", "may be a function"),
        (AR1, r"\rho(h) = \phi^h, h \ne 0", "not negative"),
        (AR1, r"R(0) = 0", "nknown symbol"),
        (AR1, r"E(x_{t-1} | x_t) = x_{t-1}", "moment of the past"),
        (AR1, r"E(w_t | x_t) = w_t", "moment of the past"),
        (AR1, r"E(x_t | x_{t+1}, x_{t+2}, \dots) = x_t", "whole past"),
        (AR1, r"\rho(h) = \phi^h \text{ for all } h", "not negative"),
        (AR1, r"\pi_1 = \phi, \quad \pi_1 = -\phi", "the same one"),
        (AR1, r"\rho(h \pm 1) = \phi^{h+1}", "two signs"),
        (AR1, r"f(0) = \sigma^2/2\pi \cdot (1 - \phi)^{-2}", "slash"),
        (AR1, r"\rho_1 = \begin{vmatrix} \phi & 0 \\ 0 & 1 \end{vmatrix}", "determinants"),
        ("AR(1)", "(1 - L) c = 0", "act on a constant"),
        ("AR(2)", r"\phi_1^2 + 4\phi_2 < 0", "condition on the parameters"),
        ("MA(q)", r"\gamma_{100} = 0", "as large as 100"),
        (MA1, r"\gamma_0 < 2\sigma^2", "invertible"),
        (MA1, r"\gamma_1 \ne 0", "not to be 0"),
        (MA1, r"Y_2^1 = \mu + \rho_1 (Y_1 - \mu)", "may be a forecast"),
        (MA1, r"\hat Y_{2|1} = \mu + \rho_1 (Y_1 - \mu)", "finite past"),
        (MA1, r"\gamma_k = \begin{cases} \theta\sigma^2 & k = 1 \\ 0 & k \ge 1 \end{cases}", "overlap"),
        (MA1, r"\rho_k = 0", "holds only for k >= 2"),
        (MA1, r"\rho_1 = 0.4 \Rightarrow \gamma_1 = 0.4 \gamma_0 + 0 \cdot a", "supposition"),
        ("y_t = e_t - 0.9 e_{t-1}", r"\rho_1 = -0.4973", "within a unit"),
        ("y_t = 1.5 y_{t-1} + e_t", r"\gamma_0 = \sigma^2/1.25", "not stationary"),
    ],
)
def test_what_is_not_proved_is_undecided(model, claim, cause):
    found = check(model, claim, seconds=120)
    assert (found.verdict, bool(found)) == ("undecided", False)
    assert cause in found.reason


@pytest.mark.parametrize(
    ("model", "claim", "slip", "correct"),
    [
        (ARMA11, r"\psi_1 = \phi - \theta", "other sign convention", r"\psi_1 = \phi + \theta"),
        ("AR(1)", "E(y_t) = c", "intercept for the mean", "E(y_t) = c/(1 - phi)"),
        (
            AR1,
            r"\gamma_0 = \frac{1}{1-\phi^2}",
            r"factor \sigma^{2} is missing",
            r"\gamma_0 = \sigma^{2} \frac{1}{1-\phi^2}",
        ),
        (AR1, r"\gamma_0 = \frac{\sigma}{1-\phi^2}", "lacks its square", r"\gamma_0 = \frac{\sigma^2}{1-\phi^2}"),
        (ARMA11, "gamma(0) = sigma^2 (1 + theta^2)/(1 - phi^2)", "2 phi theta sigma^2 is missing", None),
        (AR1, r"\psi_j = \phi^{j+1}", "off by one", r"\psi_j = \phi^{j}"),
        (ARMA11, r"\rho_k = \phi \rho_{k-1}, k \ge 1", "only from k = 2", None),
        (ARMA11, r"\rho_1 = \phi", "only when theta = 0", None),
    ],
)
def test_a_refutation_names_the_slip(model, claim, slip, correct):
    found = check(model, claim, seconds=120)
    assert slip in found.slip and slip in found.reason
    assert correct in (None, found.correct)
    assert check(model, found.correct, seconds=120).verdict == "verified"


def test_a_counterexample_is_one():
    found = check(ARMA11, r"\gamma(1) = \phi \gamma(0)").counterexample
    phi, theta, sigma = (found["values"][name] for name in ("phi", "theta", "sigma"))
    variance = sigma**2 * (1 + 2 * phi * theta + theta**2) / (1 - phi**2)
    assert (found["left"], found["right"]) == pytest.approx((phi * variance + theta * sigma**2, phi * variance))


def test_the_first_wrong_link_is_named():
    claim = r"\begin{split} V(x_t) &= \phi^2 V(x_t) + \sigma^2 \\ &= \phi \gamma_0 + \sigma^2 \\ &= 1 \end{split}"
    found = check(AR1, claim)
    assert found.reason.startswith("In link 2") and claim[slice(*found.span)].endswith(r"\phi \gamma_0 + \sigma^2")


def test_a_pass_says_its_orders_and_assumptions():
    assert "q = 1, 2, 3, 4 and no other" in check("MA(q)", r"\gamma(h) = 0, |h| > q", seconds=120).reason
    assert "theta_0 = 1" in check("MA(2)", r"\gamma_0 = \sigma^2 \sum_{j=0}^2 \theta_j^2").reason
    assert check(AR1, r"\rho_k = \phi \rho_{k-1}").assumed == ("k >= 1",)


def test_macros_definitions_and_values():
    macros = r"\newcommand{\ev}[1]{\mathbb E\left[#1\right]} \def\e{\varepsilon}"
    macros += r"\DeclareMathOperator{\V}{\mathbb{V}\mathrm{ar}}"
    assert check(r"y_t = a y_{t-1} + \e_t", r"\V(y_t) = \ev{y_t^2} = 4/(1 - a^2)", r"\e_t \sim N(0; 4)", macros)
    assert check(AR(1), r"r_2 = \delta - \delta", define=["r_k = pacf(k)", r"\delta = c"])
    assert check(AR(1), r"r_1 = \delta", define="r_k = pacf(k), delta = c").verdict == "refuted"
    assert check(AR(1), r"\rho_2 = \phi/2", values={"phi": 0.5})


@pytest.mark.parametrize(
    ("claim", "macros", "cause"),
    [
        ("gamma(0) = 9^{9^{9^9}}", None, "too large"),
        ("gamma(k) = 9^{9^k}", None, "too large"),
        ("gamma(0) = " + "(" * 99 + "1" + ")" * 99, None, "nested"),
        ("gamma(0) = " + "1 + " * 9_000, None, "limit"),
        ("gamma(0)", None, "needs a relation"),
        ("gamma(0) = __import__('os')", None, "only a letter can have the mark"),
        (r"\a = 1", r"\def\a{\a\a}", "without end"),
    ],
    ids=range(7),
)
def test_limits_give_a_refusal(claim, macros, cause):
    with pytest.raises(ArmaError, match=cause):
        check("AR(1)", claim, macros=macros)


def test_a_claim_past_its_budget_is_undecided(monkeypatch):
    def endless(link):
        while True:
            time.sleep(0.01)

    monkeypatch.setattr("derive.verify.judge.proved", endless)
    found = check("AR(1)", "rho(1) = phi", seconds=0.5)
    assert (found.verdict, found.reason) == ("undecided", "The time budget of 0.5 s ran out.")
