"""Hypothesis strategies for what people type: text that follows a grammar, and good text with slips in it."""

import re
import string

from hypothesis import strategies as st

from derive.steps.conventions import KEYS, STYLES

# Each would call `tripwire` if it were run as Python, or would be a command of TeX.
CODE = ["tripwire()", "__import__('builtins').tripwire()", '"""+tripwire()+"""', r"\input{tripwire}", r"\write18{x}"]

MODELS = [
    "AR(1)",
    "AR(2)",
    "MA(1)",
    "ARMA(1,1)",
    "ARIMA(0,1,1)",
    "SARIMA(0,1,1)(0,0,1)[4]",
    "ARFIMA(0,d,0)",
    "AR(1) + noise",
    "random walk with drift, y_0 = 0",
    r"y_t = c + \phi y_{t-1} + \varepsilon_t, \quad \varepsilon_t \sim WN(0, \sigma^2)",
    r"(1 - 0.5B)(X_t - \mu) = (1 + 0.3B) Z_t",
    r"\nabla \nabla_{4} y_t = (1 - \theta B) a_t",
    "y[t] = 0.5*y[t-1] - 0.25*y[t-2] + e[t], Var(e_t) = 4",
    "x(t) = 0.8 x(t-1) + u(t) + 2 u(t-1)",
    r"yₜ = φyₜ₋₁ + εₜ, |φ| < 1, t = 1, \dots, T",
    "y_t = a + b t + u_t, u_t = phi u_{t-1} + e_t",
    "y_t = a + b Q1_t + e_t, period = 4",
    "(1 - L)^0.3 (y_t - mu) = e_t",
]
GENERAL_MODELS = ["MA(q)", r"y_t = \sum_{j=1}^p \phi_j y_{t-j} + e_t", r"y_t = e_t + \dots + \theta_q e_{t-q}"]
QUANTITIES = [
    "mean",
    "variance",
    "gamma(k)",
    "rho(2)",
    "pacf(3)",
    "psi(j)",
    "pi(2)",
    "spectrum(w)",
    "long_run_variance",
    "roots",
    "orders",
    "stationarity",
    "forecast(h)",
    "mse(3)",
    "interval(2,0.9)",
    "quantile(1,p)",
    "density(1)",
    "predictor(2,1)",
    "linex(h,a)",
    "linlin(1,a,b)",
    "loglik(3)",
    "css(T)",
    "avar(phi)",
    "acov(phi,theta)",
    "bartlett(1,2)",
    "mean_variance(T)",
    "forecast(oo)",
    "error_covariance(1,2)",
    "Cov(y_t, e_{t-2})",
    "E(y_{t+1} | y_t, y_{t-1}, ...)",
    r"Var(y_{t+h} | I_t) - \hat y_{t+2|t}",
    r"sqrt(\rho_2 - \rho_1^2)",
]
CLAIMS = [
    r"\gamma(0) = \frac{\sigma^2}{1 - \phi^2}",
    r"\rho_k = \phi^{|k|}, \quad k = 0, \pm 1, \ldots",
    r"y_t = \mu + \sum_{j=0}^\infty \phi^j e_{t-j}",
    r"\gamma(h) = \begin{cases} (1+\theta^2) \sigma^2 & h = 0 \\ \theta \sigma^2 & |h| = 1 \\ 0 & |h| > 1 \end{cases}",
    r"E[y_{t+h} \mid y_t] = \phi^h y_t + c (1 + \phi + \dots + \phi^{h-1})",
    r"f(\omega) = \frac{\sigma^2}{2\pi} |1 + \theta e^{-i\omega}|^2",
    r"\operatorname{Var}(y_t) &= \phi^2 \gamma_0 + \sigma^2 \\ &\geq \sigma^2",
    r"\rho(1) \approx 0.44",
    r"\lim_{h \to \infty} \hat y_{t+h|t} = \mu",
    r"\psi(L) = \theta(L)/\phi(L)",
    r"\phi_{22} = (\rho_2 - \rho_1^2)/(1 - \rho_1^2) \text{ if } \phi > 0",
    "stationary iff |phi| < 1",
]
VALUES = ["phi=0.4,theta=1/2,sigma=1", "sigma2=2; c=-1e-3", r"\phi_1 = \frac{1}{3}", "d=0.3", "y_0=1,phi=sqrt(2)/2"]

_WORD = re.compile(r"\\?[A-Za-z]+|[0-9.]+|.", re.DOTALL)
_NUMBERS = ["0", "1", "2", "-1", "0.5", "1/2", "12", "1e-400", "1e400", "10^{10}", "99999999999", "0/0", "oo", "nan"]
_LETTERS = [
    "t",
    "k",
    "h",
    "j",
    "L",
    "B",
    "T",
    "i",
    "e",
    "E",
    "I",
    "d",
    "c",
    "p",
    "q",
    "lambda",
    "pi",
    "phi",
    "theta",
    "sigma",
    "mu",
    "y_t",
    "e_t",
    "y_{t-1}",
    "e_{t+1}",
    "y_0",
    "rho_1",
]
_SIGNS = [*string.punctuation, "\n", "\\\\", "\0", "\u200b", "\ud800", "²", "٣", "½", "−", "∞", "é", "\U0001d719"]
_KNOWN = sorted({word for text in MODELS + GENERAL_MODELS + QUANTITIES + CLAIMS for word in _WORD.findall(text)})
_FORMS = [
    "@+@",
    "@-@",
    "@*@",
    "@/@",
    "(@)^{@}",
    "(@)(@)",
    "-@",
    "|@|",
    "sqrt(@)",
    "exp(@)",
    "log(@)",
    "cos(@)",
    "y_{@}",
    "e_{@}",
    "y_{t-@}",
    "phi_{@}",
    "E(@)",
    "Var(@)",
    "Cov(@,@)",
    "Corr(@,@)",
    "E(@|@)",
    "gamma(@)",
    "rho(@)",
    "pacf(@)",
    "psi(@)",
    "mse(@)",
    "forecast(@)",
    "spectrum(@)",
    *(r"\frac{@}{@}", r"\sum_{j=@}^{@} @", r"\hat y_{@|@}", r"\nabla^{@} @", r"@ + \dots + @"),
]


def _filled(form, pieces):
    return st.tuples(*[pieces] * form.count("@")).map(lambda some: form.replace("%", "%%").replace("@", "%s") % some)


def one_of_forms(forms, pieces):
    """Each @ of a form is a place for a piece."""
    return st.one_of([_filled(form, pieces) for form in forms])


atoms = st.sampled_from(_NUMBERS) | st.sampled_from(_LETTERS)
expressions = st.recursive(atoms, lambda inner: one_of_forms(_FORMS, inner), max_leaves=5)
_insertions = st.one_of(st.just(""), atoms, expressions, *map(st.sampled_from, (_SIGNS, _KNOWN, CODE)), st.characters())


@st.composite
def mistyped(draw, texts, most=2):
    words = _WORD.findall(draw(texts))
    for _ in range(draw(st.integers(0, most))):
        at = draw(st.integers(0, len(words)))
        words[at : at + draw(st.integers(0, 2))] = [draw(_insertions)]
    return "".join(words)


sound_models = st.sampled_from(MODELS)
models = mistyped(sound_models) | one_of_forms(
    ["y_t = (@) y_{t-1} + e_t", "y_t = @ + e_t + (@) e_{t-1}", "(1 - (@) L)^{@} y_t = e_t", "@ = @", "AR(1), @ = @"],
    expressions,
)
quantities = (
    mistyped(st.sampled_from(QUANTITIES))
    | expressions
    | one_of_forms([re.sub(r"(?<=[(,])[\w.]+(?=[,)])", "@", text) for text in QUANTITIES if "(" in text], atoms)
)
claims = mistyped(st.sampled_from(CLAIMS)) | one_of_forms(["@ = @", "@ < @", r"@ = @, \quad k \geq @"], expressions)
values = mistyped(st.sampled_from(VALUES)) | one_of_forms(["phi=@", "theta=@,sigma=@", "d=@", "y_0=@"], expressions)

_formulas = st.one_of(claims, st.sampled_from(CLAIMS + MODELS + GENERAL_MODELS), models)
_PASSAGES = [
    *("Let $@$.", "Then $$@$$ so \\(@\\).", "\\[ @ \\]", "If $@$, where $@$, it is stationary.", "```math\n@\n```"),
    *("\\begin{align}\n@ \\\\\n@ \\label{a}\n\\end{align}", "# An AR(1) model: $@$", "\\section{Example} $@$"),
    *("\\newcommand{\\g}[1]{@ #1} $\\g{1} = 2$", "\\def\\a{@} $\\a$", "| $@$ | `$x$` |", "Is it true that $@$?"),
    *(f"<!-- arma: {command} @ -->" for command in ("model", "define", "set", "observe", "ignore")),
]
documents = st.builds(
    lambda model, passages: "\n\n".join([f"Consider the model ${model}$.", *passages]),
    sound_models,
    st.lists(mistyped(one_of_forms(_PASSAGES, _formulas), most=1), min_size=1, max_size=3),
)

_letters = st.sampled_from([*"XzaBtkjhTLcfdieEpq", "phi", "theta", "lambda", "sigma_a", "theta_0", "pi", "Gamma"])
_settings = st.sampled_from(KEYS).flatmap(
    lambda key: (st.sampled_from(STYLES[key]) if key in STYLES else _letters).map(f'{key} = "{{}}"'.format)
)
_ENDINGS = ["", 'preset = "box-jenkins"', "format = 1", '[parameters]\nphi = "@"', '[parameters]\n"@" = "b"']
notations = mistyped(
    st.builds(
        lambda settings, ending: "\n".join([*settings, ending]),
        st.lists(_settings, max_size=3),
        one_of_forms(_ENDINGS, _letters),
    ),
    most=1,
)
