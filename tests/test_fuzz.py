"""Whatever is typed gets an answer or an ArmaError, and is never run. `ARMA_FUZZ=50 pytest` tries 50 times as much."""

import builtins
import json
import os
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import typed
from hypothesis import given, seed, settings
from typer.testing import CliRunner

import reports
from derive import ArmaError, check, parse_model
from derive.verify.budget import time_limit
from reports.cli.commands import app

SCALE = int(os.environ.get("ARMA_FUZZ", "1"))
HANG_SECONDS = 50


def fuzzed(examples, *strategies):
    return lambda test: seed(SCALE)(settings(max_examples=examples * SCALE, database=None)(given(*strategies)(test)))


@contextmanager
def answered_or_refused():
    builtins.tripwire = lambda: pytest.fail("typed text was run")
    try:
        with time_limit(HANG_SECONDS), suppress(ArmaError):
            yield
    finally:
        del builtins.tripwire


def arma(*arguments):
    run = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert run.exit_code == 0 or (run.exit_code == 2 and run.stderr.startswith("error: ")), run.output
    return run.stdout


@fuzzed(40, typed.models)
def test_models(model):
    with answered_or_refused():
        arma("show", "--", model)


@fuzzed(6, typed.models)
def test_exported_files_hold_no_typed_code(model):
    with answered_or_refused():
        exec(reports.exported_source(parse_model(model)), {})


@fuzzed(40, typed.sound_models, typed.quantities, typed.st.sampled_from(["text", "json"]))
def test_quantities(model, quantity, form):
    with answered_or_refused():
        arma("show", "--format", form, "--", model, quantity)


@fuzzed(30, typed.sound_models, typed.values)
def test_values(model, values):
    with answered_or_refused():
        arma("show", model, f"--set={values}")


@fuzzed(30, typed.st.sampled_from(typed.MODELS + typed.GENERAL_MODELS), typed.claims)
def test_claims(model, claim):
    with answered_or_refused():
        assert check(model, claim, seconds=1).verdict in ("verified", "refuted", "undecided")


@pytest.mark.parametrize(
    "claim",
    [r"rho_k = 0, \quad k \geq log(0)", "phi_{k(1)} = |1|", r"0 + 0 + \dots + 0 = 1", "rho_k = 2^{99999999999 k}"],
)
def test_claims_that_once_escaped(claim):
    with time_limit(HANG_SECONDS):
        assert not check("ARMA(1,1)", claim, seconds=5)


@pytest.mark.parametrize(("values", "status"), [("phi=1e-9,theta=1e-9", 0), ("phi=0.5,theta=1e400", 2)])
def test_extreme_values_are_simulated_or_refused(values, status):
    run = CliRunner().invoke(app, ["simulate", "ARMA(1,1)", "--set", values, "--paths", "2000"], catch_exceptions=False)
    assert run.exit_code == status


@pytest.mark.sweep
@pytest.mark.parametrize("coefficient", ["1e-400", "exp(-a)", "2^{-a}", "sqrt(a)", "sqrt(1 - a)"])
def test_an_unusual_coefficient_gets_its_handout(coefficient):
    model = parse_model(f"y_t = ({coefficient}) y_{{t-1}} + e_t")
    assert "autocovariance" in reports.handout(model, simulate=False, figures="none").markdown()


@fuzzed(20, typed.documents)
def test_documents(text):
    with answered_or_refused(), tempfile.TemporaryDirectory() as folder:
        errata = reports.check_documents(text=text, seconds=1)
        latex = errata.write(Path(folder, "errata.tex")).read_text("utf-8")
        assert not any(code in latex for code in typed.CODE if code.startswith("\\"))


@fuzzed(10, typed.notations)
def test_notation_files(text):
    with answered_or_refused(), tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "course.toml")
        path.write_bytes(text.encode(errors="surrogatepass"))
        model = parse_model("ARMA(1,1)")
        assert "tripwire" not in reports.handout(model, notation=path, sections="mean", simulate=False).latex()


def test_an_old_notebook_is_read_through_all_its_worksheets(tmp_path):
    heading = {"cell_type": "heading", "level": 2, "source": [r"The model $y_t = \phi y_{t-1} + e_t$"]}
    sheets = [{"cells": [heading]}, {"cells": [{"cell_type": "markdown", "source": r"So $\rho_2 = \phi$."}]}]
    (tmp_path / "old.ipynb").write_text(f'{{"worksheets": {json.dumps(sheets)}, "output": {"1" * 5_000}}}')
    (claim,) = reports.check_documents(tmp_path / "old.ipynb").json()["claims"]
    assert (claim["verdict"], claim["cell"]) == ("refuted", 2)
