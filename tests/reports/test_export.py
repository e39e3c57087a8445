"""Exported files, run by Python, R and a C compiler against exact values."""

import ast
import re
import runpy
import sys
from fractions import Fraction

import numpy as np
import oracles
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from programs import run

import numeric
from benchmarks import exact
from derive import AR, ARMA, ArmaError, parse_model
from derive.letters import Letters
from reports import export, exported_source
from reports.exports.languages import BY_SUFFIX
from reports.exports.listing import FUNCTIONS, Listing
from reports.requests import read_model

SUFFIXES = ["py", "R", "c"]
STRICT_C = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-fsanitize=address,undefined")
PAST, ERRORS = [(-1) ** n * n / 8 for n in range(60)], [n % 5 / 4 for n in range(60)]


def results(folder, model, suffix, calls):
    """Each call is a function's name, its own arguments, and values by parameter. What is refused gives NaN."""
    path, listing = folder / f"model.{suffix}", Listing(model, BY_SUFFIX[suffix.lower()], "arma_" * (suffix != "py"))
    export(model, path)
    names = {found.original: found.name for found in listing.parameters} | {"t": listing.time}
    order = [*(found.name for found in listing.parameters), listing.time]
    lines = []
    for name, arguments, values in calls:
        given = {
            names[key]: float(x) ** (2 if (key, names[key]) == ("sigma", "sigma2") else 1) for key, x in values.items()
        }
        named = [repr(given[key]) if suffix == "c" else f"{key}={given[key]!r}" for key in order if key in given]
        own = [_written(x, suffix) for x in arguments]
        lines.append(f"{'arma_' * (suffix != 'py')}{name}({', '.join(own + named)})")
    if suffix == "py":
        show = "def show(f):\n try: print(repr(float(f())))\n except ValueError: print('nan')\n"
        script = "from model import *\n" + show + "".join(f"show(lambda: {line})\n" for line in lines)
        output = run(sys.executable, "-W", "error", "-c", script, cwd=folder)
    elif suffix == "R":
        shown = (f'cat(sprintf("%.17g\\n", tryCatch({line}, error = function(e) NaN)))' for line in lines)
        (folder / "main.R").write_text("\n".join(['options(warn = 2); source("model.R")', *shown]))
        output = run("Rscript", "--vanilla", "--default-packages=base", "main.R", cwd=folder)
    else:
        body = "".join(f'printf("%.17g\\n", {line});\n' for line in lines)
        (folder / "main.c").write_text(f'#include "model.c"\n#include <stdio.h>\nint main(void) {{\n{body}}}\n')
        run("gcc", *STRICT_C, "main.c", "-lm", "-o", "main", cwd=folder)
        output = run(str(folder / "main"))
    return np.array([float(line) for line in output.split()])


def _written(value, suffix):
    if not isinstance(value, list):
        return repr(value)
    items = ", ".join(map(repr, value))
    return {"py": f"[{items}]", "R": f"c({items})", "c": f"(double[]){{{items}}}, {len(value)}"}[suffix]


def agree(folder, model, suffix, expected, values):
    """`expected` holds values by a function's name and its arguments. A forecast gets the same histories."""
    calls = [(name, [x[0], PAST, ERRORS] if name == "forecast" else x, values) for name, *x in expected]
    found = results(folder, model, suffix, calls)
    for (call, value), x in zip(expected.items(), found, strict=True):
        assert_allclose(x, float(value), rtol=1e-11, atol=1e-12, err_msg=str(call))


def point_for(model):
    dynamic = {s.name: sp.Rational((-1) ** n * (3 + n % 4), 10 + 3 * n) for n, s in enumerate(model.dynamic_parameters)}
    return {s.name: dynamic.get(s.name, sp.Rational(3, 2)) for s in model.parameters}


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "text",
    ["AR(1)", "MA(2)", "ARMA(7,3)", "ARMA(9,8)", "SARIMA(1,0,1)(1,0,1)[4]", "SARIMA(1,0,0)(0,0,1)[52]"],
)
def test_every_function_against_exact_arithmetic(tmp_path, text, suffix):
    model = parse_model(text)
    point = point_for(model)
    valued = model.subs(point)
    ar, ma, sigma2, c = list(valued.ar), list(valued.ma), valued.sigma2, valued.intercept
    gamma = [sigma2 * sp.Rational(int(x.p), int(x.q)) for x in exact.acovf(*map(_fractions, (ar, ma)), 61)]
    psi, pi = oracles.psi_weights(ar, ma, 61), oracles.psi_weights([-x for x in ma], [-x for x in ar], 61)
    series = oracles.exact(PAST)
    for step in range(3):
        carried = sum(b * e for b, e in zip(ma[step:], oracles.exact(ERRORS)[::-1], strict=False))
        series.append(c + sum(a * y for a, y in zip(ar, series[::-1], strict=False)) + carried)
    gain = [abs(np.polyval(np.array([1, *side], float)[::-1], np.exp(0.7j))) ** 2 for side in (ma, [-a for a in ar])]
    expected = {
        ("mean",): c / (1 - sum(ar)),
        ("variance",): gamma[0],
        ("long_run_variance",): sigma2 * ((1 + sum(ma)) / (1 - sum(ar))) ** 2,
        ("spectrum", 0.7): sigma2 * gain[0] / gain[1] / (2 * np.pi),
        **{("acovf", k): gamma[abs(k)] for k in (0, 1, 2, 5, -5, 52, 60)},
        **{("acf", k): gamma[abs(k)] / gamma[0] for k in (0, -1, 7)},
        **{("pacf", k): oracles.best_predictor(gamma, abs(k))[-1] if k else 1 for k in (0, 1, -2, 6)},
        **{(name, j): w[j] * int(j >= 0) for name, w in (("psi", psi), ("pi", pi)) for j in (-1, 0, 1, 4, 60)},
        **{("forecast", h): series[len(PAST) + h - 1] for h in (1, 3)},
        **{("forecast_error_variance", h): sigma2 * sum(x * x for x in psi[:h]) for h in (0, 1, 2, 55)},
        ("forecast_error_covariance", 5, 2): sigma2 * (psi[3] + psi[1] * psi[4]),
    }
    assert {name for name, *_ in expected} == set(FUNCTIONS)
    agree(tmp_path, model, suffix, expected, point)


def _fractions(values):
    return [Fraction(x.p, x.q) for x in values]


FAMILIES = [
    ("y_t = e_t", {}),
    ("y_t = 0.5 y_{t-1} + e_t + 2.5 e_{t-1}", {}),
    (r"(1 - a B)(X_t - \mu) = (1 - \lambda B) Z_t/3", {}),
    ("ARIMA(1,1,1)", {}),
    ("ARFIMA(0,d,1)", {}),
    ("ARFIMA(1,d,1)", {}),
    ("AR(1) + noise", {}),
    ("AR(1)", {"aggregate": 3}),
    ("ARMA(2,2)", {"skip": 2}),
    ("y_t = a + b t + g Q1_t + phi y_{t-1} + e_t", {}),
    ("y_t = phi y_{t-1} + e_t", {"initial": "y_0=1"}),
]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(("text", "options"), FAMILIES)
def test_other_families_against_their_exact_formulas(tmp_path, text, options, suffix):
    sampling = (options.get("skip", 1), options.get("aggregate", 1))
    model = read_model(text, None, None, options.get("initial"), *sampling, False, None).valued
    point, left_out = point_for(model), export(model, tmp_path / f"model.{suffix}")
    valued, is_dated = model.subs(point), model.intercept.has(model.t)
    calls = [("acovf", 0), ("acovf", 9), ("acf", 2), ("pacf", 3), ("spectrum", 1), ("long_run_variance",)]
    calls += [("psi", 4), ("pi", 4), ("forecast_error_variance", 3), *[("mean",)] * (not is_dated)]
    expected = {(name, *x): getattr(valued, name)(*x) for name, *x in calls if name not in left_out}
    agree(tmp_path, model, suffix, expected, point)
    dated = {("mean",): valued.mean().subs(model.t, -3)} if is_dated else {}
    if "forecast" not in left_out:
        forecast = valued.forecast(3).subs(model.t, -3)
        past = {x: (PAST if x.func == valued.y else ERRORS)[x.args[0] + 2] for x in forecast.atoms(sp.Function)}
        scale = {x: x / valued.shock_scale for x in past if x.func == valued.e}
        dated["forecast", 3] = forecast.xreplace(scale).subs(past)
    if dated:
        agree(tmp_path, model, suffix, dated, point | ({"t": -3} if is_dated else {}))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_limits_and_refusals(tmp_path, suffix):
    def at(phi, theta, sigma=1):
        return {"phi": phi, "theta": theta, "c": 0, "sigma": sigma}

    cases = [
        ("forecast_error_variance", [4], at(1, 0), 4),
        ("forecast_error_variance", [4], at(0, -1), 2),
        ("forecast_error_variance", [1], at(0, 2), np.nan if suffix == "c" else 4),
        ("forecast_error_variance", [-1], at(0, 0), np.nan),
        ("acf", [0], at(0, 0), 1),
        ("acf", [1], at(0.5, -0.5), 0),
        ("acovf", [1], at(1, 0), np.nan),
        ("acovf", [1], at(0, 0, 0), np.nan),
        ("pacf", [2], at(-1.5, 0), np.nan),
        ("mean", [], at(2, 0), np.nan),
        ("forecast", [1, [1.0], [1.0]], at(0, 2), np.nan),
    ]
    found = results(tmp_path, ARMA(1, 1), suffix, [case[:3] for case in cases])
    assert_allclose(found, [case[3] for case in cases], atol=1e-15)


@pytest.mark.parametrize("suffix", ["py", "R"])
def test_a_non_invertible_model_goes_by_its_equivalent(tmp_path, suffix):
    # (1 + 2L)(1 - L + 4L^2) has the autocovariances of (1 + L/2)(1 - L/4 + L^2/4) with 64 times the variance.
    calls = [("forecast_error_variance", [3], {"theta_1": 1, "theta_2": 2, "theta_3": 8})]
    assert_allclose(results(tmp_path, ARMA(0, 3), suffix, calls), 64 * (1 + 1 / 16 + 1 / 64))


def test_python_broadcasts_as_closed_form_does_and_needs_only_numpy(tmp_path):
    model, path = ARMA(2, 1), tmp_path / "model.py"
    export(model, path)
    functions, guarded = runpy.run_path(str(path)), numeric.closed_form(model)
    at = {"phi1": [[0.5], [-0.2]], "phi_2": 0.1, "theta_1": [0, 2, -0.4], "sigma": 2}
    lags = np.arange(4).reshape(4, 1, 1)
    for name in ("acovf", "acf", "pacf", "psi", "pi", "spectrum", "forecast_error_variance"):
        assert_allclose(functions[name](lags, **at), getattr(guarded, name)(lags, **at), atol=1e-13, strict=True)
    nodes = ast.walk(ast.parse(path.read_text()))
    imported = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert imported - sys.stdlib_module_names == {"numpy"}
    assert all("Conditions:" in functions[name].__doc__ for name in FUNCTIONS)


@pytest.mark.parametrize("text", ["SARIMA(2,0,1)(1,0,0)[12]", "ARFIMA(1,d,1)", "y_t = a + b t + k y_{t-2} + e_t"])
def test_python_takes_the_keywords_and_arrays_of_closed_form(tmp_path, text):
    model, rng = parse_model(text), np.random.default_rng(0)
    export(model, tmp_path / "model.py")
    functions, guarded = runpy.run_path(str(tmp_path / "model.py")), numeric.closed_form(model)
    at = {s.name: rng.uniform(0.05, 0.3, (2, 1) if n % 2 else 3) for n, s in enumerate(model.parameters)}
    at |= {"t": 5} if model.intercept.has(model.t) else {}
    lags = np.array([1, 2, 30]).reshape(3, 1, 1)
    for name in ("acovf", "pacf", "psi", "pi", "spectrum", "forecast_error_variance"):
        assert_allclose(functions[name](lags, **at), getattr(guarded, name)(lags, **at), atol=1e-12, strict=True)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_loss_of_accuracy_is_as_the_file_says(tmp_path, order):
    export(AR(order), tmp_path / "model.py")
    acovf = runpy.run_path(str(tmp_path / "model.py"))["acovf"]
    for distance in np.geomspace(0.5, 1e-4, 40):
        if (bound := 1e-14 / distance ** (order * (order + 1) / 2)) < 0.1:
            ar = -np.poly([1 - distance] * order)[1:]
            expected = exact.doubles(exact.acovf(ar, [], 11))
            found = acovf(np.arange(11), **{f"phi_{n}": x for n, x in enumerate(ar, 1)})
            assert abs(found - expected).max() <= bound * expected[0]


HOSTILE = ['a"""\nraise SystemExit(9)\n"""', "b*/ #error\\", "q\rquit(status=9)", "??/", "1", "φ", "__import__", "\\N{"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_no_name_becomes_code_or_hides_one_of_the_files_own(tmp_path, suffix):
    """Each word of an exported file, each keyword and each hostile text is the name of a parameter."""
    code = re.sub(r'(?s:""".*?""")|(#|//) .*|".*"', "", exported_source("ARMA(1,1)", suffix))
    words = set(re.findall(r"\b[A-Za-z_]\w*", code)) | BY_SUFFIX[suffix.lower()].reserved | {"M_PI", "T", "NA"}
    symbols = [sp.Symbol(name) for name in (*HOSTILE, *sorted(words - {"t", "sigma", "sigma2"}))]
    model = ARMA(ar=symbols[:1], ma=symbols[1:2], intercept=sp.Add(*symbols[2:]), sigma2=1)
    model = type(model)(model.ar, model.ma, model.intercept, 1, Letters(series=HOSTILE[0], shock=HOSTILE[1]))
    values = {symbol.name: sp.Rational(1, 2) for symbol in symbols}
    intercept = (len(symbols) - 2) / 2
    expected = {("mean",): 2 * intercept, ("acf", 1): 5 / 7, ("pacf", 1): 5 / 7, ("psi", 2): 0.5, ("variance",): 7 / 3}
    expected |= {("forecast", 1): intercept + (PAST[-1] + ERRORS[-1]) / 2, ("spectrum", 0): 4.5 / np.pi}
    agree(tmp_path, model, suffix, expected | {("forecast_error_covariance", 2, 2): 2}, values)


def test_a_function_of_the_users_is_refused():
    with pytest.raises(ArmaError, match="not exported"):
        exported_source(ARMA(ar=[sp.Function("exp")(sp.Symbol("a"))]))


def test_two_models_share_an_r_session(tmp_path):
    export("y_t = 0.5 y_{t-1} + e_t", tmp_path / "a.R", prefix="a_")
    export("y_t = 0.25 y_{t-1} + e_t", tmp_path / "b.r", prefix="b_")
    script = 'source("a.R"); source("b.r"); cat(a_acf(0:2), b_acf(1))'
    assert run("Rscript", "--vanilla", "-e", script, cwd=tmp_path).split() == ["1", "0.5", "0.25", "0.25"]


def test_the_command(arma, tmp_path):
    path = tmp_path / "new" / "model.py"
    done = arma("export", "ARIMA(1,1,0)", "--set", "phi=1/2", "-o", path)
    assert done.exit_code == 0 and "no mean, variance" in done.stderr and "--differenced" in done.stderr
    assert runpy.run_path(str(path))["forecast_error_variance"](2, sigma2=4) == 13
    assert arma("export", "ARIMA(1,1,0)", "--set", "phi=1/2").stdout == path.read_text()
    for options in (["-o", tmp_path / "model.f90"], ["-o", path, "--prefix", "a;b"], ["-o", path, "--set", "x=1"]):
        before, done = path.read_text(), arma("export", "AR(1)", *options)
        assert done.exit_code == 2 and done.stderr.startswith("error:") and path.read_text() == before
