"""How a document is read: which model a formula is tied to, and when a failure is no refutation."""

import pytest

from reports import check_documents

AR1 = r"Let $y_t = \phi y_{t-1} + e_t$, with $e_t \sim WN(0, \sigma^2)$." + "\n\n"
AR2 = r"$$y_t = \phi_1 y_{t-1} + \phi_2 y_{t-2} + e_t$$" + "\n\n"
MA1 = r"$$y_t = e_t + \theta e_{t-1}$$" + "\n\n"
DRIFT = r"$$y_t = c + y_{t-1} + e_t$$" + "\n\n"


def verdicts(text):
    """Return the first letter of each verdict, with the skipped relations left out."""
    return "".join(claim["verdict"][0] for claim in check_documents(text=text).claims)


# Each text has a gap, with what makes its last formula true and what makes it false.
PAIRS = {
    "the nearest model": (AR1 + MA1 + r"$$\rho_2 = %s$$", "0", r"\theta^2"),
    "a heading names an earlier model": (
        AR1 + MA1 + "## Back to the AR(1)\n" + r"$$\gamma_1 = %s\gamma_0$$",
        r"\phi",
        "",
    ),
    "the letters pick from a list": (AR1 + MA1 + r"$$\rho_2 = \phi^%s$$", "2", "3"),
    "a model that is only named": ("## The MA(1)\n" + r"$$\gamma_0 = \sigma^2 (1 %s \theta^2)$$", "+", "-"),
    "a reference": (
        r"$$y_t = \phi y_{t-1} + e_t \tag{1}$$ $$y_t = e_t + \phi e_{t-1}$$ By (1), $$\rho_2 = %s$$",
        r"\phi^2",
        r"\phi^3",
    ),
    "a rearrangement": (AR1 + r"This can be rewritten as $$(1 %s \phi L) y_t = e_t$$", "-", "+"),
    "an arrow": (r"$$y_t = e_t + \theta e_{t-1} \iff y_t = (1 %s \theta L) e_t$$", "+", "-"),
    "a chain over two displays": (AR1 + r"$$\gamma_1 = \phi \gamma_0$$ $$= \frac{%s\sigma^2}{1-\phi^2}$$", r"\phi", ""),
    "a range in the prose": (MA1 + r"For $k > %s$, $\gamma_k = 0$.", "1", "0"),
    "a range in Chinese": (MA1 + r"当 $k > %s$ 时，$\gamma_k = 0$。", "1", "0"),
    "cases in French": (
        MA1 + r"$$\rho(h) = \begin{cases} 1 & \text{si } h = 0 \\ \frac{\theta}{1 %s \theta^2} & \text{si } |h| = 1"
        r" \\ 0 & \text{sinon} \end{cases}$$",
        "+",
        "-",
    ),
    "a range by parity": (
        r"$$y_t = \phi y_{t-2} + e_t$$ $$\rho_k = 0, \quad k \geq 1, \; k \text{ %s}$$",
        "odd",
        "even",
    ),
    "values nearby": (AR2 + r"With $\phi_1 = 0.5$ and $\phi_2 = 0.2$, we get $$\rho_1 = %s$$", "0.625", "0.525"),
    "a decimal comma": (r"$$y_t = 0,5 y_{t-1} + e_t$$ $$\rho_2 = %s$$", "0,25", "0,75"),
    "a declared variance": (r"$y_t = 0.5 y_{t-1} + e_t$, $e_t \sim N(0, 3)$. $$\gamma_0 = %s$$", "4", "3"),
    "a defined symbol": (AR1 + r"$$\gamma_0 = \sigma^2/D$$ where $D = 1 %s \phi^2$.", "-", "+"),
    "a primed symbol": (AR1 + r"Put $\phi' = \phi^2$. Then $$\rho_4 = \phi'^%s$$", "2", "4"),
    "a starred series": (r"$$y_t^* = \phi y_{t-1}^* + e_t$$ $$Var(y^*_t) = \sigma^2/(1 %s \phi^2)$$", "-", "+"),
    "a centred series": (
        r"$$y_t = c + \phi y_{t-1} + e_t$$ Put $x_t = y_t - \mu$. Then $$x_t = %s\phi x_{t-1} + e_t$$",
        "",
        "-",
    ),
    "the differences": (
        r"$$(1 - \phi L)(1 - L) y_t = e_t$$ Put $w_t = y_t - y_{t-1}$. So $$w_t = \phi w_{t-1} + e_t$$"
        r" and $$\rho_2 = \phi^%s$$",
        "2",
        "3",
    ),
    "weights in a later part": (
        r"$$y_t = 0.5 y_{t-1} + e_t$$" "\n# Weights\n" r"$$y_t = \sum_{j=0}^\infty \psi_j e_{t-j}$$ $$\psi_2 = %s$$",
        "0.25",
        "0.75",
    ),
    "a start": (DRIFT + r"Let $y_0 = 2$. Then $$E[y_t] = %s + c t$$", "2", "3"),
    "a region": (AR2 + r"$$\text{stationary} \iff \phi_1 + \phi_2 < 1, \phi_2 %s \phi_1 < 1, |\phi_2| < 1$$", "-", "+"),
    "a projection": (AR1 + r"$$P_n y_{n+h} = \phi^{%s} y_n, \quad h \geq 1$$", "h", "h+1"),
    "the shock in capitals": (r"$$X_t = W_t + \theta W_{t-1}$$ $$\gamma(1) = %s \sigma_w^2$$", r"\theta", r"\theta^2"),
    "a recursion in the lag": (AR2 + r"$$\gamma(h) - \phi_1 \gamma(h-1) %s \phi_2 \gamma(h-2) = 0, h > 0$$", "-", "+"),
    "a term that is written twice": (
        AR1 + r"$$y_t = e_t + \phi e_{t-1} + \phi^2 e_{t-2} + %s + \dots$$",
        r"\phi^3 e_{t-3}",
        r"\phi^2 e_{t-2}",
    ),
    "every second value": (
        AR1
        + r"We see $$Y_t = y_{2t}$$ It follows $$Y_t = \phi^%s Y_{t-1} + u_t, u_t \sim WN(0, \sigma^2 (1 + \phi^2))$$",
        "2",
        "3",
    ),
    "the PACF as rho": (MA1 + r"$$\rho_{11} = \theta/(1 %s \theta^2)$$", "+", "-"),
    "a shock called U": (r"$$X_t = a_1 X_{t-1} + U_t$$ $$\rho(2) = a_1^%s$$", "2", "3"),
    "a case before an arrow": (MA1 + r"$$h = 1 \rightarrow \gamma(1) = \theta%s \sigma^2$$", "", "^2"),
    "a bracket over two rows": (
        AR1 + r"$$\gamma_1 = E\left[(\phi y_{t-1} %s e_t) \right. \\ \left. y_{t-1}\right]$$",
        "+",
        "+ y_t +",
    ),
    "a solution after its problem": (
        "## Exercise 1\n" + r"$$y_t = 0.5 y_{t-1} + e_t$$" + "\n## Solution\n" + r"$$\rho_2 = %s$$",
        "0.25",
        "0.75",
    ),
    "a row that starts with empty text": (
        AR1 + r"$$\begin{aligned} \gamma_0 &= \phi \gamma_1 \\ &\text{} %s \sigma^2 \end{aligned}$$",
        "+",
        "-",
    ),
    "a tuple": (r"$$y_t = 0.5 y_{t-1} + e_t$$ $$(\rho_1, \rho_2) = (0.5, %s)$$", "0.25", "0.75"),
    "a variance in plain text": (r"$y_t = 0.5 y_{t-1} + e_t$, where $e_t$ is WN(0, 3). $$\gamma_0 = %s$$", "4", "5"),
    "a macro": (r"$\newcommand{\g}[1]{\gamma_{#1}}$" + AR1 + r"$$\g{1} = \phi \g{%s}$$", "0", "2"),
}


@pytest.mark.parametrize(("text", "right", "wrong"), PAIRS.values(), ids=PAIRS)
def test_a_formula_is_judged_under_its_model(text, right, wrong):
    assert set(verdicts(text % right)) == {"v"}
    assert verdicts(text % wrong).endswith("r")


NO_ALARMS = {
    "another model": AR1 + r"Consider instead $$y_t = -\phi y_{t-1} + e_t$$",
    "another convention": MA1 + r"Some authors write $$y_t = e_t - \theta e_{t-1}$$",
    "no range": MA1 + r"$$\gamma_k = 0$$",
    "a supposition": MA1 + r"Suppose that $\rho_1 = 0.4$.",
    "a hypothesis": AR1 + r"$$H_0: \phi = 1$$",
    "an estimate": AR1 + r"$$\hat\phi = \hat\gamma_1/\hat\gamma_0$$",
    "a mean that is taken as zero": r"$$y_t = c + \phi y_{t-1} + e_t$$ $$\gamma_1 = E[y_t y_{t-1}]$$",
    "another family": AR1 + "# GARCH\n" + r"$$Var(y_t) = \frac{\omega}{1 - \alpha - \beta}$$",
    "vectors": AR1 + r"$$\mathbf{y}_t = A \mathbf{y}_{t-1} + \mathbf{e}_t$$ $$\gamma_1 = 2 \gamma_0$$",
    "an example with unsaid numbers": AR1 + r"In the figure $$\rho_2 = 0.81$$",
    "the reach of a sum": AR1 + r"$$\sum_{t=2}^T y_t y_{t-1} = \sum_{t=2}^T \phi y_{t-1}^2 + e_t y_{t-1}$$",
    "a symbol that is given anew": AR1 + r"$$a = \phi$$ Now let $a = g(x)$. $$\rho_2 = a$$",
    "a special case of a named model": "## AR(2)\n" + r"$$Var(y_t) = \sigma^2/(1 - \phi_2^2)$$",
    "numbers under a named model": "## An MA(1)\n" + r"For $\theta = 0.5$, $$\rho_1 = -0.4$$",
    "a fixed order after a general one": (
        r"$$y_t = \phi_1 y_{t-1} + \dots + \phi_p y_{t-p} + e_t$$ With two lags, $$\rho_1 = \phi_1/(1 - \phi_2)$$"
    ),
    "the next exercise": "## Exercise 1\n" + AR1 + "## Exercise 2\n" + r"$$\rho_2 = 0$$",
    "a cancelled factor": r"$$(1 - 0.5L)(1 - 0.2L) y_t = (1 - 0.5L) e_t$$ That leaves $$\phi(z) = 1 - 0.2z$$",
    "a degree set as a power": AR2 + r"In short, $$\phi^p(L) y_t = e_t$$",
    "another value for the coefficient": r"$$y_t = 0.5 y_{t-1} + e_t$$ Now take $\phi = 0.3$. $$\rho_1 = 0.3$$",
    "a list of settings": r"$$y_t = a y_{t-1} + e_t$$ Settings: $a = 0.9$, $\mu = -3$",
    "a slip in the model": r"The MA(1) $y_t = e_t + \theta y_{t-1}$ has $$\gamma_1 = \theta \sigma^2$$",
    "a letter for a lag": r"$$y_t = e_t + 0.5 e_{t-i}$$ $$\gamma_1 = 0.5 \sigma^2$$",
    "a forecast error with no origin": AR1 + r"$$Var(e(h)) = \sigma^2 \sum_{j=0}^{h-1} \phi^{2j}$$",
    "a label in brackets": AR1 + r"$$\psi_1^{(2)} = \psi_3$$",
    "a denial": AR1 + r"We cannot say $E(y_t e_t) = 0$.",
    "a value for a coefficient called rho": r"$$y_t = \rho y_{t-1} + e_t$$ A unit root has $\rho_1 = 1$.",
    "a definition after an example": (
        r"$$y_t = \mu + \phi y_{t-1} + e_t$$" "\n::: {.definition}\n" r"Stationarity needs $$E[y_t] = \mu$$"
    ),
    "dots with no simple pattern": (
        r"$$y_t = -0.5 y_{t-2} + e_t + 0.5 e_{t-1}$$"
        r" $$\psi(B) = 1 + 0.5 B - 0.5 B^2 - 0.25 B^3 + 0.25 B^4 + 0.125 B^5 - 0.125 B^6 + \dots$$"
    ),
    "all other lags": MA1 + r"So $\rho_k \neq 0$ for $k = 1$ and $\rho_k = 0$ otherwise.",
    "a condition that is not read": MA1 + r"$$\rho_k = 0, \quad k \geq 1, k \text{ composite}$$",
}


@pytest.mark.parametrize("text", NO_ALARMS.values(), ids=NO_ALARMS)
def test_what_may_be_right_is_not_refuted(text):
    assert "r" not in verdicts(text)


NO_PASSES = {
    "a term of fixed date": r"$$y_t = 0.5 y_{t-1} + e_t$$ $$y_t = 0.5^t e_{100} + \sum_{i=0}^\infty 0.5^i e_{t-i}$$",
    "a start from another model's part": (
        MA1 + "Set $e_0 = 0$.\n\n# Next\n" + r"$$x_t = \phi x_{t-1} + e_t + \theta e_{t-1}$$"
        r" $$E_0[x_1] = \phi x_0 - \theta e_0$$"
    ),
    "a heading with a capital order": MA1 + "## MA(Q)\n" + r"$$\rho_1 = \theta_1/(1 + \theta_1^2)$$",
    "a special case of a general claim": AR1 + r"For any stationary series, $$\rho_2 = \rho_1^2$$",
    "a value that is said twice": AR1 + r"The normal has $\kappa = 3$. Again, $\kappa = 3$.",
    "a finite past": MA1 + r"The innovations algorithm gives $$P_{n+1}^n = \sigma^2$$",
    "a general formula that fits one example": AR1 + r"Take $\phi = 0.5$. $$\rho_2 = \phi/2$$",
}


@pytest.mark.parametrize("text", NO_PASSES.values(), ids=NO_PASSES)
def test_what_is_false_is_not_verified(text):
    assert "v" not in verdicts(text)


def test_a_wrong_middle_link_is_marked_on_its_own_line():
    rows = [r"\gamma_0 &= Var(\phi y_{t-1} + e_t)", r"&= \phi \gamma_0 + \sigma^2", r"&= \sigma^2/(1 - \phi^2)"]
    (claim,) = check_documents(text=AR1 + "\\begin{align}\n" + " \\\\\n".join(rows) + "\n\\end{align}").claims
    assert (claim["verdict"], claim["line"], claim["column"]) == ("refuted", 5, 4)
    assert claim["model_at"]["line"] == 1


WRONG = r"$\rho_2 = \phi$"


@pytest.mark.parametrize(
    "hidden",
    [
        f"```r\n{WRONG}\n```",
        f"`{WRONG}`",
        f"<!-- {WRONG} -->",
        f"~~~\n{WRONG}\n~~~",
        f"<pre>{WRONG}</pre>",
        f"{WRONG} <!-- arma: ignore -->",
        f"<!-- arma: ignore -->\n{WRONG}",
        f"<!-- arma: off -->\n{WRONG}\n\n{WRONG}\n<!-- arma: on -->",
    ],
)
def test_code_comments_and_silenced_lines_are_passed_over(hidden):
    assert verdicts(f"{AR1}{hidden}\n\nBut {WRONG}.") == "r"


@pytest.mark.parametrize(
    "shown",
    [
        "```{math}\n\\rho_2 = \\phi\n```",
        "```math\n\\rho_2 = \\phi\n```",
        "{math}`\\rho_2 = \\phi`",
        f"```{{remark}}\n{WRONG}\n```",
        r"\(\rho_2 = \phi\)",
        "> $$\n> \\rho_2 = \\phi\n> $$",
    ],
)
def test_each_way_to_set_mathematics_is_read(shown):
    assert verdicts(AR1 + shown) == "r"


@pytest.mark.parametrize("damage", ["It costs $5.", r"Then $\gamma_0 = 1 and so on.", r"$$\frac{1}{2 = x$$", "$$"])
def test_a_stray_delimiter_costs_one_formula(damage):
    assert verdicts(f"{AR1}{damage}\n\nSo we have that $\\rho_1 = \\phi$, but also {WRONG}.").endswith("vr")


@pytest.mark.parametrize(
    ("comments", "claim"),
    [
        ("model MA(1)", r"\rho_2 = 0"),
        ("model AR(1) -->\n<!-- arma: define r_k = pacf(k)", "r_2 = 0"),
        ("model AR(1) -->\n<!-- arma: set phi=0.5", r"\rho_2 = 0.25"),
        ("model AR(1) -->\n<!-- arma: observe skip 2", r"\rho_1 = \phi^2"),
    ],
)
def test_comments_steer_the_checker(comments, claim):
    assert verdicts(f"<!-- arma: {comments} -->\n$${claim}$$") == "v"
    assert verdicts(f"$${claim}$$") != "v"


def test_the_pi_weights_keep_one_sign():
    text = MA1 + r"$$\pi_1 = %s\theta$$ $$\pi_3 = -\theta \pi_2$$ $$\pi_2 = %s\theta^2$$"
    assert [verdicts(text % signs) for signs in (("-", ""), ("", "-"), ("", ""))] == ["vvv", "vvv", "vvu"]


@pytest.mark.parametrize("wrong", range(3))
def test_the_wrong_row_of_cases_is_marked(wrong):
    rows = [r"(1 + \theta^2) \sigma^2 & k = 0", r"\theta \sigma^2 & k = \pm 1", r"0 & \text{otherwise}"]
    rows[wrong] = r"\sigma^2 + " + rows[wrong]
    text = MA1 + "$$\\gamma_k = \\begin{cases}\n" + " \\\\\n".join(rows) + "\n\\end{cases}$$"
    (claim,) = check_documents(text=text).claims
    assert (claim["verdict"], claim["line"], claim["end_line"]) == ("refuted", 4 + wrong, 4 + wrong)


def test_a_counterexample_keeps_the_variance_that_the_text_gives():
    (claim,) = check_documents(text=r"$y_t = 0.5 y_{t-1} + e_t$ with $\sigma^2 = 3$. So $$\gamma_0 = 6$$").claims
    assert (claim["counterexample"]["left"], claim["counterexample"]["right"]) == (4, 6)


def test_a_symbol_that_a_comment_defines_is_not_given_anew():
    text = AR1 + "<!-- arma: define G = long_run_variance -->\n" + r"$$G = \sigma^2/(1 %s \phi)^2$$"
    assert [verdicts(text % sign) for sign in "-+"] == ["v", "r"]


@pytest.mark.parametrize("intercept", ["c", r"\phi_0", "2"])
def test_a_model_in_deviations_from_its_mean_keeps_its_intercept(intercept):
    text = (
        rf"Let $$y_t = {intercept} + \phi y_{{t-1}} + e_t.$$ Taking away the mean removes the constant:"
        r"$$y_t - \mu = \phi (y_{t-1} - \mu) + e_t.$$ Its forecast is"
        rf"$$E_t y_{{t+1}} = {intercept} %s \phi y_t$$"
    )
    assert [verdicts(text % sign) for sign in "+-"] == ["vv", "vr"]


def test_a_mean_makes_a_new_model_of_one_that_had_none():
    assert verdicts(AR1 + r"Now let $$y_t - \mu = \phi (y_{t-1} - \mu) + e_t.$$ Then $$E(y_t) = \mu$$") == "v"
