import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure as Canvas
from series import FOLDER, HURON, LH, R_FITS, R_SAMPLES

from reports import fit, identify
from reports.pages import Figure

ROOT = Path(__file__).parents[2]
HOSTILE = r"<script>x</script> $\input{a}$ 5% *b* #c"


def test_the_identification_has_each_formula_beside_its_value(arma, tmp_path):
    result = arma(
        "identify", FOLDER / "lh.csv", "--max-p", 1, "--max-q", 0, "--format", "json", "-o", tmp_path / "a.md"
    )
    text, case = " ".join((tmp_path / "a.md").read_text("utf-8").split()), R_SAMPLES[0]
    assert json.loads(result.stdout)["n"] == 48
    assert rf"T \sum_{{k=1}}^{{10}} r_k^2 = {case['box_pierce_10']:.2f}" in text
    assert rf"\frac{{r_k^2}}{{T - k}} = {case['ljung_box_10']:.2f}" in text
    assert rf"(\hat{{\delta}})}} = {case['dickey_fuller_constant_1_lag']:.3f}" in text
    assert len(list((tmp_path / "figures").iterdir())) == 2


def test_the_report_of_a_fit_compiles_and_goes_on_to_the_derivation(pdflatex):
    found = fit(pd.Series(HURON, name=HOSTILE), "AR(2)", horizon=2, schemes="fixed")
    source = found.report().latex()
    assert "Overfull" not in pdflatex(source)
    assert r"\input{a}" not in source
    # The derivation is of the rounded model, which keeps R's mean.
    derivation = source.partition("The remaining sections")[2]
    assert "1.044" in derivation and f"{R_SAMPLES[1]['coef']['intercept']:.1f}" in derivation


def test_a_fit_is_in_the_courses_notation_throughout(arma, tmp_path):
    options = ["--notation", "box-jenkins", "--sections", "mean", "--title", "Week 5", "--format", "json"]
    found = json.loads(arma("fit", FOLDER / "lh.csv", "ARMA(1,1)", *options, "-o", tmp_path / "a.md").stdout)
    phi, theta, mean = R_FITS["arma"]["coef"]
    expected = {"phi": phi, "theta": -theta, "theta_0": mean * (1 - phi), "c": mean * (1 - phi), "mean": mean}
    assert {name: found["parameters"][name] for name in expected} == pytest.approx(expected, abs=1e-3)
    report, _, derivation = (tmp_path / "a.md").read_text("utf-8").partition("The remaining sections")
    assert "Week 5" in report and "(1 + 0.1982 B)" in report
    assert r"\theta = -0.1982" in derivation and r"- \theta a_{t-1}" in derivation and "spectrum" not in derivation


def test_a_name_stays_text_in_html():
    page = identify(pd.Series(LH, name=HOSTILE), search="none").report().html()
    assert "<script>x" not in page and "&lt;script&gt;x" in page


def test_the_models_acf_is_laid_over_the_samples():
    blocks = fit(LH, "ARMA(1,1)").report(derivation=False).content
    canvas, (phi, theta, _) = Canvas(), R_FITS["arma"]["coef"]
    next(block for block in blocks if isinstance(block, Figure) and block.label == "fitted-acf").draw(canvas)
    stems, curve = canvas.axes[0].collections[0].get_segments(), canvas.axes[0].lines[-1].get_ydata()
    assert [stem[1, 1] for stem in stems[:10]] == pytest.approx(R_SAMPLES[0]["acf"][1:])
    first = (1 + phi * theta) * (phi + theta) / (1 + 2 * phi * theta + theta**2)
    assert curve[:5] == pytest.approx(first * phi ** np.arange(5), abs=1e-4)


def test_a_report_never_replaces_its_data(arma, tmp_path):
    data = tmp_path / "table.md"
    data.write_text(content := "\n".join(map(str, LH)))
    result = arma("identify", data, "-o", data)
    assert (result.exit_code, data.read_text()) == (2, content) and "overwrite" in result.stderr


WITHOUT_THE_EXTRA = """
import pkgutil, sys
sys.modules.update(dict.fromkeys(["statsmodels", "pandas", "openpyxl"]))
import derive, numeric, reports
from typer.testing import CliRunner
from reports.cli.commands import app

for package in (derive, numeric, reports):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        # This one subclasses a class of statsmodels, and is loaded only by a search.
        if module.name != "numeric.data.maximum":
            __import__(module.name)
for arguments in (["show", "AR(1)", "mean"], ["identify", "a.csv"], ["fit", "a.csv", "AR(1)"]):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    print(result.exit_code, 'pip install ".[data]"' in result.stderr)
"""


def test_without_the_extra_only_these_commands_stop_and_they_say_how_to_install_it():
    run = subprocess.run([sys.executable, "-c", WITHOUT_THE_EXTRA], cwd=ROOT, capture_output=True, text=True)
    assert run.stdout.splitlines() == ["0 False", "2 True", "2 True"], run.stderr
