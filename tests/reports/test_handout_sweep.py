"""Compiles handouts for every family, preset, level of detail and layout. It takes minutes: run `pytest -m sweep`."""

import shlex
import sys
from pathlib import Path

import pytest
from programs import run, typesetting_faults

from reports.notations import presets

pytestmark = pytest.mark.sweep

# Each family, with phrases that only its own argument has.
FAMILIES = {
    "'AR(2)'": ["exact log-likelihood", "Yule-Walker estimates", "Bartlett", "LINEX"],
    "'MA(1)'": ["method of moments", "Gauss-Newton", r"\mathrm{avar}(\hat{\theta}) = 1 - \theta^{2}"],
    "'ARMA(2,1)' --set phi_1=1,phi_2=-0.5,theta=0.4,sigma=2": ["A worked example"],
    "'ARIMA(1,1,1)' --initial y_0=2": ["Moments from initial values", "widen without bound"],
    "'SARIMA(0,1,1)(0,1,1)[12]'": ["satellite lags", r"\rho(11)"],
    "'ARFIMA(1,d,1)'": ["binomial series", r"\Gamma"],
    "'y_t = a + b t + phi y_{t-1} + e_t'": ["detrend", "Differencing would"],
    "'AR(1)' --aggregate 3": ["the observed series is ARMA(1,1)", "Brewer"],
    "'random walk + noise'": ["The parts are independent"],
}
SPECIAL_CASES = {
    "'ARIMA(0,1,0)'": ["integrated of order 1", r"\sqrt{\frac{t - k}{t}}", "one too many"],
    "'y_t = 1 + 2 Q1_t + 0.5 y_{t-1} + e_t'": ["Season by season"],
    "'MA(2)' --skip 3": ["the observed series is white noise"],
    "'AR(2)' --set phi_1=0.5,phi_2=0.3 --aggregate 3": ["to 50 digits"],
    "'ARFIMA(0,d,1)' --set d=0.3,theta=2": ["The MA part is not invertible"],
    "'ARFIMA(1,d,1)' --set d=0.3,phi=0.5,theta=0.2": ["A worked example"],
    "'ARFIMA(1,d,0)' --set d=0": ["The AR(1) model"],
    "'AR(1) + AR(1)' --set phi=0.5,alpha=0.5": [r"\sigma_{v}^{2}"],
    "'ARMA(7,2)'": ["random points"],
    "'AR(1)' 'MA(1)' 'ARIMA(1,1,0)'": ["cuts off"],
}
MODELS = [
    *("ARMA(0,0)", "AR(1)", "MA(2)", "ARMA(1,1)", "ARMA(1,3)", "ARMA(3,2)", "ARMA(12,12)", "MA(30)", "ARIMA(2,2,2)"),
    *("SARIMA(1,1,1)(1,1,1)[12]", "SARIMA(2,1,2)(2,1,2)[52]"),
    "y_t = 1 + y_{t-1} - 0.5 y_{t-2} + e_t + 2 e_{t-1}",
    "(1 - L + 0.5L^2)^2 y_t = e_t",
    "(1 - aB)(1 - bB)(1 - 0.5B) X_n = Z_n",
    "y_t = 0.2 y_{t-1} - 0.1 y_{t-3} + 0.3 y_{t-5} + e_t",
    "y_t = 0.123456789 y_{t-1} - 0.31415926 y_{t-2} + e_t + 0.27182818 e_{t-1}",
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
TEXT_ONLY = "--no-simulate --figures none"


@pytest.fixture
def compiled(arma, tmp_path):
    """Run a command that writes LaTeX, require that it typesets cleanly, and return the source."""

    def compile_output(command):
        result = arma(*shlex.split(command), "-o", tmp_path / "out.tex")
        assert result.exit_code == 0, result.stderr
        assert [fault for path in sorted(tmp_path.glob("*.tex")) for fault in typesetting_faults(path)] == []
        return (tmp_path / "out.tex").read_text("utf-8")

    return compile_output


@pytest.mark.parametrize(("model", "phrases"), (FAMILIES | SPECIAL_CASES).items())
def test_each_family_has_its_steps(compiled, model, phrases):
    source = compiled(f"handout {model}")
    assert [phrase for phrase in phrases if phrase not in source] == []


@pytest.mark.parametrize("preset", presets()[1:])
@pytest.mark.parametrize("model", FAMILIES)
def test_each_family_in_each_preset(compiled, model, preset):
    compiled(f"handout {model} --notation {preset} {TEXT_ONLY}")


@pytest.mark.parametrize("model", MODELS)
def test_awkward_models_keep_to_the_margin(compiled, model):
    assert "the simulation agrees" in compiled(f"handout '{model}' --figures none")


@pytest.mark.parametrize("options", ["--detail brief", "--detail formulas", "--layout slides"])
@pytest.mark.parametrize("model", FAMILIES)
def test_each_level_of_detail_and_slides(compiled, model, options):
    compiled(f"handout {model} {options}" + f" {TEXT_ONLY}" * ("slides" not in options))


@pytest.mark.parametrize("model", FAMILIES)
def test_pandoc_and_the_browser_can_read_every_formula(arma, tmp_path, model):
    for name in ("out.html", "out.md"):
        assert arma("handout", *shlex.split(f"{model} {TEXT_ONLY}"), "-o", tmp_path / name).exit_code == 0
    assert "<merror" not in (tmp_path / "out.html").read_text("utf-8")
    run("pandoc", "--fail-if-warnings", "--mathml", tmp_path / "out.md")


@pytest.mark.parametrize(
    ("model", "preset"),
    list(zip(["AR(1)", "AR(2)", "ARMA(1,1)", "MA(2)", "ARIMA(1,1,1)", "ARMA(2,1)", "MA(1)"], presets(), strict=True)),
)
def test_exercises(compiled, model, preset):
    compiled(f"exercises '{model}' --variants 3 --notation {preset}")


@pytest.mark.parametrize("model", ["SARIMA(0,1,1)(0,1,1)[12]", "ARFIMA(1,d,0)", "y_t = a + b t + phi y_{t-1} + e_t"])
def test_exercises_for_the_other_families(compiled, model):
    compiled(f"exercises '{model}' --variants 4")


def test_the_gallery_is_rebuilt_by_one_command(tmp_path):
    gallery = Path(__file__).parents[2] / "examples" / "gallery"
    run(sys.executable, gallery / "build.py", tmp_path)
    kept = {path.name for path in gallery.glob("*.*")} - {"README.md", "build.py"}
    assert {path.name for path in tmp_path.glob("*.*")} == kept
