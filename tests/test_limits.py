"""Each limit is stated in docs/limits.md and refused past it. Large requests end within caps on memory and time."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp

from derive import limits
from derive.algebra.polynomials import irreducible_factors

ROOT = Path(__file__).parent.parent
CAPPED = (
    "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 << 30,) * 2);"
    "resource.setrlimit(resource.RLIMIT_CPU, (45,) * 2); from reports.cli.app import main; main()"
)
# The name of each limit of derive.limits, words from its row, and a request just past it.
PAST = {
    "MAX_ORDER": ("AR or MA order", ["show", "AR(1201)"]),
    "MAX_SYMBOLIC_ORDER": ("Order of a symbolic", ["show", "AR(101)", "variance"]),
    "MAX_DERIVED_SYMBOLS": ("Coefficients in symbols", ["handout", "ARMA(21,20)"]),
    "MAX_LAG": ("Lag or horizon", ["show", "AR(1)", "gamma(100001)"]),
    "MAX_PACF_LAG": ("PACF lag with MA terms |", ["show", "ARMA(1,1)", "pacf(501)", "--set", "phi=0.5,theta=0.3"]),
    "MAX_STAGED_PACF_LAG": ("terms and symbols", ["show", "ARMA(1,1)", "pacf(101)"]),
    "MAX_TEXT_LENGTH": ("Characters in a model", ["show", "y_t = e_t" + " + 0" * 5_000]),
    "MAX_NESTING": ("Depth of brackets", ["show", f"y_t = {'(' * 41}e_t{')' * 41}"]),
    "MAX_EXPONENT": ("Size of an exponent", ["show", "AR(1)", "--set", "phi=0.5^1001"]),
    "MAX_DIGITS": ("Digits in a number", ["show", "AR(1)", "--set", "phi=0." + "1" * 1_001]),
    "MAX_PERIOD": ("Seasonal period", ["show", "SAR(1)[367]"]),
    "MAX_STEP": ("Dates from one", ["show", "AR(1)", "--skip", "1001"]),
    "MAX_TREND_DEGREE": ("Degree of a trend", ["show", "y_t = t^11 + e_t"]),
    "MAX_ESTIMATED": ("information matrix", ["show", "MA(31)", "information"]),
}
ONLY_STATED = {
    "MAX_LISTED_TERMS": "listed one by one",
    "MAX_TRIED_NUMBER": "about a general order",
    "CLAIM_SECONDS": "Seconds, unless",
    "SHOW_SECONDS": "Seconds for `arma show`",
    "MAX_FILE_BYTES": "Bytes in a file",
    "MAX_DOCUMENT_LENGTH": "Characters in a document",
    "MAX_INCLUDED_FILES": "Included files",
}
LARGE = {
    "ARMA(50,50)": ",".join(f"phi_{i}={(-1) ** i * (i % 7 + 1)}/400,theta_{i}={i % 5 + 1}/300" for i in range(1, 51)),
    "SARIMA(2,1,2)(2,1,2)[52]": "phi_1=.5,phi_2=-.2,theta_1=.3,theta_2=.1,Phi_1=.4,Phi_2=.2,Theta_1=-.5,Theta_2=.1",
}
FAR = ("gamma(100000)", "pacf(200)")
capped = pytest.mark.skipif(sys.platform != "linux", reason="caps memory and time as Linux does")


def under_caps(arguments):
    return subprocess.run([sys.executable, "-c", CAPPED, *arguments], cwd=ROOT, capture_output=True, text=True)


def stated(name):
    return f"{int(getattr(limits, name)):,}"


@pytest.mark.parametrize("name", [name for name in vars(limits) if name.isupper()])
def test_the_page_states_each_limit(name):
    words = ONLY_STATED.get(name) or PAST[name][0]
    (row,) = [line for line in (ROOT / "docs" / "limits.md").read_text("utf-8").splitlines() if words in line]
    assert row.endswith(f"| {stated(name)} |")


@pytest.mark.parametrize("name", PAST)
def test_the_refusal_names_the_limit(arma, name):
    run = arma(*PAST[name][1])
    assert run.exit_code == 2 and re.search(rf"\b{stated(name).replace(',', ',?')}\b", run.stderr)


def test_show_gives_up_when_its_time_is_spent(arma):
    run = arma("show", "ARMA(90,90)", "--timeout", 0.05)
    assert (run.exit_code, run.stdout) == (2, "") and "--timeout" in run.stderr


def test_a_free_coefficient_rules_out_factors_and_a_shared_one_does_not():
    a, b, one, zero = *sp.symbols("a b"), sp.S.One, sp.S.Zero
    assert irreducible_factors((one, -a, -b)) == [((one, -a, -b), 1)]
    assert {factor for factor, _ in irreducible_factors((one, a, -one, -a))} == {(1, a), (1, 1), (1, -1)}
    assert irreducible_factors((one, zero, a, zero)) == [((one, zero, a), 1)]


@capped
@pytest.mark.sweep
@pytest.mark.parametrize(
    "arguments",
    [
        ["show", "ARMA(999999999,999999999)"],
        ["show", "ARIMA(0,999999999,0)"],
        ["show", "SARIMA(99,9,99)(99,9,99)[365]"],
        ["show", "y_t = y_{t-999999999} + e_t"],
        ["show", "((1 - L)^1000)^1000 y_t = e_t"],
        ["show", "AR(1)", "--set", "phi=9^9^9^9"],
        ["show", "AR(1)", "--set", "phi=((9^999)^999)^999"],
        ["show", "AR(1)", "--set", "phi=1e999999999"],
        ["show", "y_t = 2^a + e_t", "--set", "a=99999999999"],
        ["show", "AR(1)", "2^(phi^3)", "--set", "phi=99999"],
        ["show", "AR(1)", "loglik(999999999)"],
        ["show", "AR(1)", "--aggregate", "999999999"],
        ["show", "(" * 9_000 + "AR(1)" + ")" * 9_000],
        ["check", "--model", "AR(1)", "--claim", r"\a = 1", "--macros", r"\def\a{\a\a}"],
        ["simulate", "AR(1)", "--set", "phi=0.5", "--paths", "99999999999"],
        ["exercises", "AR(1)", "--variants", "999999999"],
    ],
    ids=lambda arguments: " ".join(arguments)[:50],
)
def test_far_past_a_limit_is_refused_within_the_caps(arguments):
    run = under_caps(arguments)
    assert run.returncode == 2 and run.stderr.startswith("error: ") and not re.search("memory|seconds", run.stderr)


@capped
@pytest.mark.sweep
@pytest.mark.parametrize("line", ["x" * 99 + "\n", "x" * 3_999 + "\n"], ids=["characters", "bytes"])
def test_a_huge_document_is_refused_within_the_caps(tmp_path, line):
    (tmp_path / "book.md").write_text(line * 21_000)
    run = under_caps(["check", str(tmp_path / "book.md")])
    assert run.returncode == 2 and re.search("2,000,000 characters|50 MB", run.stderr)


def large_requests():
    for model, values in {**LARGE, "ARMA(2,1)": "phi_1=0.5,phi_2=-0.2,theta=0.3"}.items():
        for options in ([], ["--set", values]):
            whole = [[command, model] for command in ("show", "handout", "simulate", "export")]
            whole += [["check", "--model", model, "--claim", "psi(1) = psi(2)"]]
            far = [["show", model, quantity, "--differenced"] for quantity in FAR]
            claims = [["check", "--model", model, "--claim", f"{quantity} = 0"] for quantity in FAR]
            for request in far + (whole if model in LARGE else claims):
                yield pytest.param(request + options, id=" ".join(request + options[:1]))
    yield pytest.param(["show", "AR(7)", "variance", "--format", "json"], id="nested fractions")
    yield pytest.param(["show", "ARMA(1,1)", "pacf(100)"], id="slowly growing fractions")
    yield pytest.param(["show", "AR(300)", "long_run_variance"], id="show AR(300) long_run_variance")


@capped
@pytest.mark.sweep
@pytest.mark.parametrize("arguments", list(large_requests()))
def test_a_large_request_is_answered_or_refused_with_a_way_forward(arguments):
    run = under_caps(arguments)
    if run.returncode == 2:
        _, hint = run.stderr.splitlines()
        assert re.search("Give|Ask|Take", hint) and "--timeout" not in hint
    else:
        assert run.stdout and (run.returncode == 0 or (arguments[0] == "check" and run.returncode == 1)), run.stderr
