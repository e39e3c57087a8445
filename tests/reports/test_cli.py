import json
import re
import subprocess
import sys

import oracles
import pytest
import sympy as sp

import numeric


def result(arma, *arguments):
    run = arma("show", *arguments, "--format", "json")
    assert run.exit_code == 0, run.output
    return json.loads(run.stdout)["results"][0]


@pytest.mark.parametrize(
    ("model", "values", "quantity", "expected"),
    [
        ("ARMA(1,1)", "phi=1/2,theta=0.3,sigma2=2", "gamma(3)", 46 / 75),
        ("(1 - 0.999B)^3 X_t = Z_t", "sigma=1", "gamma(0)", (1 + 4 * 0.999**2 + 0.999**4) / 0.001999**5),
        (r"(1 - \phi B) Z_t = (1 - \theta B) a_t", "phi=0.5,theta=0.4", "rho(1)", 2 / 19),
        ("y_t - 5 = 0.3 (y_{t-1} - 5) + e_t", "", "mean", 5),
        ("MA(1)", "theta=2,sigma=1", "mse(1)", 4),
        ("y_t = 2 e_t", "sigma=1", "variance", 4),
        ("AR(1)", "phi=1,sigma=1", "mse(5)", 5),
        ("AR(1)", "phi=0.5,sigma=2", "Var(y_t - phi y_{t-1})", 4),
        ("AR(1)", "phi=0.5", "stationarity", 1),
        ("AR(1)", "phi=0.5", "variance", None),
        ("AR(1)", "phi=0.5,c=0", "forecast(1)", None),
    ],
)
def test_values(arma, model, values, quantity, expected):
    found = result(arma, model, quantity, "--set", values)["value"]
    assert found == (None if expected is None else pytest.approx(expected, rel=1e-9))


@pytest.mark.parametrize(
    ("ar", "symbolic"),
    [([1, -0.5], False), ([1, -0.25], True), ([0.2, 0, -0.1, 0, 0.3], False), ([0.5, 0.2, -0.3], True)],
)
def test_sympify_reads_a_general_lag_back(arma, ar, symbolic):
    point = {f"phi_{lag}": value for lag, value in enumerate(oracles.exact(ar), 1)}
    values = "" if symbolic else ",".join(f"{name}={value}" for name, value in point.items())
    general = sp.sympify(result(arma, f"AR({len(ar)})", "rho(k)", "--set", values)["expr"]).subs(point)
    gamma = oracles.autocovariances(oracles.exact(ar), [], 7)
    assert [float(general.subs("k", lag)) for lag in (-6, 0, 3)] == pytest.approx(
        [float(gamma[n] / gamma[0]) for n in (6, 0, 3)]
    )


def test_a_staged_result_comes_with_its_definitions(arma):
    found = result(arma, "ARMA(8,1)", "gamma(1)")
    ar, ma = oracles.exact([0.1, 0.2, -0.1, 0.1, 0.05, -0.2, 0.1, 0.1]), [sp.S.Half]
    known = {f"phi_{lag}": a for lag, a in enumerate(ar, 1)} | {"theta": ma[0], "sigma": sp.S.One}
    for definition in found["definitions"]:
        known[definition["name"]] = sp.sympify(definition["expr"], locals=known)
    assert sp.sympify(found["expr"], locals=known) == oracles.autocovariances(ar, ma, 2)[1]


@pytest.mark.parametrize("quantity", ["rho(-1:2)", "acf(-1..2)"])
def test_a_range_gives_each_lag(arma, quantity):
    found = json.loads(arma("show", "AR(1)", quantity, "--set", "phi=0.5", "--format", "json").stdout)["results"]
    assert [entry["value"] for entry in found] == [0.5, 1, 0.5, 0.25]


def test_results_state_their_conditions(arma):
    assert result(arma, "ARMA(1,1)", "variance")["conditions"] == ["Abs(phi) < 1"]
    assert result(arma, "ARMA(1,1)", "mse(2)")["conditions"] == ["Abs(theta) < 1"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["ARMA(1,1)"], "sigma^2 (1 + 2 phi theta + theta^2)/(1 - phi^2)"),
        (["AR(2)", "stationarity"], "phi_2 - phi_1 < 1"),
        (["AR(2)", "rho(k)", "--set", "phi_1=1.5,phi_2=-0.75"], "period = 12"),
        (["AR(2)", "roots", "--set", "phi_1=1", "--set", "phi_2=-0.5"], "z = 1 + i"),
        (["AR(1)", "--set", "phi=2"], "not stationary"),
        (["MA(1)", "mse(1)", "--set", "theta=2"], "invertible equivalent"),
        (["(1 - 0.5L) y_t = (1 - 0.5L) e_t", "rho(1)"], "share the factor 1 - 0.5 L"),
        (["x_t = w_t", "variance", "--noise", "w_t ~ N(0, 4)"], "variance = 4"),
    ],
)
def test_text(arma, arguments, words):
    run = arma("show", *arguments)
    assert run.exit_code == 0 and words in run.stdout and run.stdout.isascii()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["show", "y_t = y_{t-1}^2 + e_t"], "^^^^^^^^^"),
        (["show", "AR(1)", "--set", "rho=0.5"], "no parameter named rho"),
        (["show", "AR(1)", "--set", "phi=0,5"], "decimal mark"),
        (["show", "AR(1)", "--set", "phi=nan"], "finite"),
        (["show", "AR(1)", "--set", "sigma2=-1"], "positive"),
        (["show", "AR(1)", "mean", "--set", "phi=1.5"], "not stationary"),
        (["show", "ARMA(1,1)", "pacf(k)"], "only for AR(p) and MA(1)"),
        (["show", "AR(1)", "phi=0.5"], "--set phi=0.5"),
        (["show", "AR(1)", "rho(5:1)"], "upwards"),
        (["check", "--model", "AR(1)", "rho(1)=phi"], "--claim"),
        (["simulate", "AR(1)"], "--set phi="),
        (["simulate", "AR(1)", "--set", "phi=1.5"], "not stationary"),
        (["handout", "AR(1)", "-o", "no/such/folder.md"], "no folder"),
    ],
)
def test_refusals(arma, arguments, cause):
    run = arma(*arguments)
    assert (run.exit_code, run.stdout) == (2, "")
    assert run.stderr.startswith("error: ") and cause in run.stderr


def test_a_failed_run_leaves_the_old_file(arma, tmp_path):
    target = tmp_path / "notes.tex"
    target.write_text("old")
    assert arma("handout", "AR(1)", "--set", "phi=2", "-o", target).exit_code == 2
    assert target.read_text() == "old" and list(tmp_path.iterdir()) == [target]
    assert arma("handout", "AR(1)", "--sections", "roots", "-o", target).exit_code == 0
    assert target.read_text().startswith(r"\documentclass")
    left = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*")}
    assert left == {"notes.tex", "figures", *re.findall(r"figures/[\w.-]+", target.read_text())}


def test_simulate(arma):
    run = arma("simulate", "ARMA(1,1)", "--set", "phi=0.5,theta=0.3", "--seed", 3, "--format", "json")
    report = json.loads(run.stdout)
    assert run.exit_code == 0 and report["passed"]
    variance = report["checks"][1]
    assert (variance["quantity"], variance["theory"]) == ("gamma(0)", pytest.approx(1.39 / 0.75))
    assert variance["z"] == pytest.approx((variance["estimate"] - variance["theory"]) / variance["standard_error"])


@pytest.mark.parametrize("command", ["simulate", "handout"])
def test_a_disagreement_is_exit_status_one(arma, monkeypatch, command):
    monkeypatch.setattr(numeric.ClosedForm, "mean", lambda self, **at: 9.0)
    run = arma(command, "AR(1)", "--set", "phi=0.5")
    assert run.exit_code == 1 and "DISAGREES" in run.stdout


def test_help_loads_no_mathematics():
    script = (
        "import atexit, sys; from reports.cli.app import main;"
        "atexit.register(lambda: print({'sympy', 'numpy'} & set(sys.modules))); main()"
    )
    run = subprocess.run([sys.executable, "-c", script, "--help"], capture_output=True, text=True, check=True)
    assert "handout" in run.stdout and run.stdout.endswith("set()\n")


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["AR(1)", "mse(1)", "--set", "phi=0.8,sigma=2", "--skip", "3"], 4 * (1 + 0.8**2 + 0.8**4)),
        (["MA(1)", "variance/sigma^2", "--set", "theta=1,sigma=2", "--aggregate", "2"], 1 + 2**2 + 1),
        (["ARIMA(0,1,1)", "rho(1)", "--set", "theta=0.5", "--differenced"], 0.4),
        (["ARMA(0,0)", "rho(4)", "--difference", "4"], -0.5),
        (["ARIMA(0,1,0)", "E(y_5)", "--set", "c=2,y_0=1"], 11),
        (["ARIMA(0,1,0)", "Var(y_5)", "--set", "sigma=2", "--initial", "y_2=0"], 12),
        (["ARMA(1,1)", "avar(theta)", "--set", "phi=0,theta=0.5"], 0.75 / 0.25),
        (["ARFIMA(0,d,0)", "psi(2)", "--set", "d=-0.3"], -0.3 * 0.7 / 2),
    ],
)
def test_options_change_the_model(arma, arguments, expected):
    (result,) = json.loads(arma("show", *arguments, "--format", "json").stdout)["results"]
    assert result["value"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("claim", "options", "verdict", "status"),
    [
        ("rho(2) = phi^2", [], "verified", 0),
        ("rho(2) = phi", [], "refuted", 1),
        ("rho(2) = a", [], "undecided", 0),
        ("rho(2) = a", ["--strict"], "undecided", 1),
        ("rho(2) = a", ["--define", "a = phi^2"], "verified", 0),
        ("rho(1) = phi/2", ["--set", "phi=0.5", "--skip", "2"], "verified", 0),
    ],
)
def test_check_gives_its_verdict_and_status(arma, claim, options, verdict, status):
    run = arma("check", "--model", "AR(1)", "--claim", claim, *options, "--format", "json")
    found = json.loads(run.stdout)
    assert (run.exit_code, found["claims"][0]["verdict"], found["summary"][verdict]) == (status, verdict, 1)
    assert set(found["claims"][0]) >= {
        "file",
        "line",
        "end_line",
        "cell",
        "text",
        "model",
        "reason",
        "correct",
        "counterexample",
    }


@pytest.mark.parametrize("claim", ["gamma(1) = phi gamma(0)", "mse(2) = sigma^2", "E[y_t e_{t-1}] = phi sigma^2"])
def test_a_simulated_witness_sides_with_the_derived_value(arma, claim):
    run = arma("check", "--model", "ARMA(1,1)", "--claim", claim, "--simulate", "--format", "json")
    (found,) = json.loads(run.stdout)["claims"]
    gaps = [abs(found["simulation"]["estimate"] - found["counterexample"][side]) for side in ("left", "right")]
    assert gaps[0] < 4 * found["simulation"]["standard_error"] < gaps[1]
