import re

import pytest
import sympy as sp

from derive import AR, ARMA, ArmaError, parse_model
from reports import handout

MODELS = [
    "ARMA(0,0)",
    "AR(1)",
    "MA(1)",
    "MA(2)",
    "AR(2)",
    "ARMA(1,1)",
    "ARMA(1,3)",
    "ARMA(3,2)",
    "ARMA(7,2)",
    "y_t = 1 + y_{t-1} - 0.5 y_{t-2} + e_t + 2 e_{t-1}",
    "(1 - L + 0.5L^2)^2 y_t = e_t",
    "(1 - aB)(1 - bB)(1 - 0.5B) X_n = Z_n",
    "y_t = 0.2 y_{t-1} - 0.1 y_{t-3} + 0.3 y_{t-5} + e_t",
    "y_t = a y_{t-2} + b y_{t-4} + e_t",
    r"y_t = e_t + \Theta e_{t-12}",
    "y_t = 0.5 y_{t-1} + e_t + 3 e_{t-1} + e_{t-2} + 0.2 e_{t-3}",
    "y_t = e_t - e_{t-1}",
    "y_t = 0.5 y_{t-2} + e_t + 0.3 e_{t-1}",
    "y_t = a y_{t-3} + e_t + b e_{t-1}",
    "y_t = 1 + 0.5 y_{t-1} + e_t - 2 e_{t-1}",
    "(1 - 0.5L)(1 - 0.2L) y_t = 3 + 2 (1 - 0.5L) e_{t-1}",
    r"w_k = \gamma + \rho w_{k-1} + \epsilon_k + \mu \epsilon_{k-1}",
]


@pytest.mark.parametrize("text", MODELS)
def test_latex_compiles_and_keeps_to_the_margin(text, pdflatex):
    document = handout(parse_model(text))
    assert document.agreement.passed
    source = document.latex()
    assert "Overfull" not in pdflatex(source)
    assert not re.search(r"\+ -|- -|(?<![\d.])1 \\cdot|[a-z][.:][A-Z]", source)


def test_markdown_tells_the_whole_story_in_order():
    text = handout(ARMA(1, 1)).markdown()
    landmarks = [
        r"y_{t} = c + \phi y_{t-1} + e_{t} + \theta e_{t-1}, \qquad e_{t} \sim \mathrm{WN}(0, \sigma^{2})",
        r"\text{stationary} \iff |\phi| < 1",
        r"&& \text{by (1)}",
        r"\boxed{\mu = \frac{c}{1 - \phi}.} \tag{5}",
        r"\psi_{1} - \phi \psi_{0} &= \theta",
        r"\mathrm{E}[e_{t-j} \tilde{y}_{t}] &= \sigma^{2} \psi_{j}",
        "Yule-Walker",
        r"\gamma(0) &= \frac{\sigma^{2} (1 + 2 \phi \theta + \theta^{2})}{1 - \phi^{2}}",
        r"\phi_{2,2} &=",
        r"&= c + \phi y_{t} + \theta e_{t}",
        r"\mathrm{MSE}(2) &=",
        r"$\phi = 0.5$",
        "| Quantity | Formula | Simulation |",
        "Summary",
        "*Mean*, from (5)",
    ]
    places = [text.index(landmark) for landmark in landmarks]
    assert places == sorted(places)
    assert text.count("$$") % 2 == 0 and "&amp;" not in text and "&lt;" not in text


def test_both_formats_hold_the_same_equations():
    document = handout(AR(2), simulate=False)
    latex = re.sub(r"\\eqref\{eq:(\d+)\}", r"(\1)", document.latex())
    sources = (document.markdown(), latex.replace(r" \notag", ""))
    chains = [re.findall(r"^.*&=.*\\\\$", source, re.MULTILINE) for source in sources]
    assert chains[0] == chains[1] != []


def test_sampled_confirmation_is_disclosed():
    assert "random points" in handout(ARMA(7, 1), simulate=False).markdown()
    assert "random points" not in handout(ARMA(1, 1), simulate=False).markdown()


def test_a_symbol_name_stays_text(pdflatex):
    document = handout(AR(ar=[sp.Symbol(r"50% $\input{x}$ <b>é_#&")]))
    assert "<b>" not in document.markdown() and r"\input" not in document.latex()
    assert "Output written" in pdflatex(document.latex())


def test_writing(tmp_path, pdflatex):
    document = handout(AR(1), simulate=False, figures=False)
    assert document.write(tmp_path / "a.MD").read_text() == document.markdown()
    assert document.write(str(tmp_path / "a.pdf")).read_bytes().startswith(b"%PDF")
    with pytest.raises(ArmaError, match="format"):
        document.write(tmp_path / "a.docx")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.MD", "a.pdf"]


@pytest.mark.parametrize(
    ("arguments", "phrases"),
    [
        (["ARIMA(0,1,0)"], ["integrated of order 1", r"\sqrt{\frac{t - k}{t}}", "one too many"]),
        (["ARIMA(1,1,1)", "--initial", "y_0=2"], ["Moments from initial values", "widen without bound"]),
        (["SARIMA(0,1,1)(0,1,1)[12]"], ["satellite lags", r"\rho(11)"]),
        (["y_t = a + b t + phi y_{t-1} + e_t"], ["detrend", "Differencing would"]),
        (["y_t = 1 + 2 Q1_t + 0.5 y_{t-1} + e_t"], ["Season by season"]),
        (["AR(1)", "--aggregate", "3"], ["the observed series is ARMA(1,1)", "Brewer"]),
        (["MA(2)", "--skip", "3"], ["the observed series is white noise"]),
        (["AR(2)", "--set", "phi_1=0.5,phi_2=0.3", "--aggregate", "3"], ["to 50 digits"]),
        (["random walk + noise"], ["The parts are independent"]),
        (["ARFIMA(1,d,1)"], ["binomial series", r"\Gamma"]),
        (["ARFIMA(0,d,1)", "--set", "d=0.3,theta=2"], ["The MA part is not invertible"]),
        (["ARFIMA(1,d,0)", "--set", "d=0"], ["The AR(1) model"]),
        (["AR(1) + AR(1)", "--set", "phi=0.5,alpha=0.5"], [r"\sigma_{v}^{2}"]),
        (["AR(2)"], ["exact log-likelihood", "Yule-Walker estimates", "Bartlett", "LINEX"]),
        (["MA(1)"], ["method of moments", "Gauss-Newton", r"\mathrm{avar}(\hat{\theta}) = 1 - \theta^{2}"]),
    ],
)
def test_each_family_has_its_steps(arma, pdflatex, tmp_path, arguments, phrases):
    assert arma("handout", *arguments, "--figures", "none", "-o", tmp_path / "out.tex").exit_code == 0
    source = (tmp_path / "out.tex").read_text()
    assert [phrase for phrase in phrases if phrase not in source] == []
    assert "Overfull" not in pdflatex(source)
