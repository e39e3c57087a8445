import re

import pytest
import sympy as sp

from derive import AR, ARMA, ArmaError, parse_model
from reports import handout

# test_handout_sweep.py has many more.
MODELS = ["MA(2)", "AR(2)", "y_t = 1 + y_{t-1} - 0.5 y_{t-2} + e_t + 2 e_{t-1}"]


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


@pytest.mark.parametrize(
    ("text", "section", "formula"),
    [
        ("AR(1)", "autocovariances", r"\gamma(0) &= \phi^{2} \gamma(0) + \sigma^{2}"),
        ("AR(2)", "psi", r"\psi_{j} = (1 + j) \biggl( \frac{\phi_{1}}{2} \biggr)^{j}"),
        ("MA(1)", "pacf", r"1 - \theta^{2 k+2}"),
        ("ARIMA(0,1,1)", "forecasts", r"\hat{y}_{t+h|t} = c h + y_{t} + \theta e_{t}"),
        (r"y_t = y_{t-1} + e_t - \theta e_{t-1}", "errors", r"1 + (1 - \theta)^{2} (h - 1)"),
        ("y_t = a + b t + e_t", "forecasts", "a + b (t + h)"),
    ],
)
def test_results_are_in_the_form_that_books_print(text, section, formula):
    assert formula in handout(parse_model(text), sections=section).markdown()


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
