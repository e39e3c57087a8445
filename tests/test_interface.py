"""Whatever docs/interface.md lists must keep working. More may be added."""

import inspect
import json
import re
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import derive
import numeric
import reports
from reports.cli.commands import app

ROOT = Path(__file__).parent.parent
DATA = str(ROOT / "examples" / "lake_huron.csv")
# Between them, these print every field.
JSON_RUNS = [
    (["show", "AR(2)", "rho(k)", "roots", "avar(phi_1)", "differenced", "--set", "phi_1=1,phi_2=-0.5"], None),
    (["show", "AR(3)", "rho(k)", "--set", "phi_1=0.5,phi_2=0.2,phi_3=-0.3"], None),
    (["show", "ARMA(8,1)", "gamma(1)"], None),
    (["simulate", "MA(1)", "--set", "theta=0.5", "--paths", "2000"], None),
    (["check", "--model", "AR(1)", "--claim", "gamma(1) = gamma(0)", "--simulate"], None),
    (["check", "-"], r"Let $y_t = \phi y_{t-1} + e_t$. Then $\rho_2 = \phi$."),
    (["identify", DATA, "--max-p", "1", "--max-q", "0"], None),
    (["fit", DATA, "AR(1)", "--evaluate", "--holdout", "10", "--scheme", "fixed"], None),
]


def listed(section):
    """Return the rows of a section's table, each as its first cell and the items in its second."""
    text = (ROOT / "docs" / "interface.md").read_text("utf-8").partition(f"## {section}\n")[2].partition("\n## ")[0]
    rows = [re.findall("`(.+?)`", line) for line in text.splitlines() if line.startswith("| `")]
    assert rows
    return [(first, items) for first, *items in rows]


def can_replace(new, old):
    """Every call that fitted the old signature means the same in the new one."""
    after = new.parameters
    ordered = [p.name for p in old.parameters.values() if p.kind < p.KEYWORD_ONLY]
    return (
        list(after)[: len(ordered)] == ordered
        and all(
            name in after and (after[name].kind, after[name].default) == (p.kind, p.default)
            for name, p in old.parameters.items()
        )
        and all(p.default is not p.empty for name, p in after.items() if name not in old.parameters)
    )


def signature(text):
    return inspect.signature(eval(f"lambda {text}: None"))


@cache
def owner(name):
    """Return a package, or an instance of a class, which has the attributes that the class itself lacks."""
    model = derive.AR(ar=[0.5])
    instances = {
        "derive.Model": lambda: model,
        "derive.ArmaError": lambda: derive.ArmaError(""),
        "derive.Verdict": lambda: derive.check(model, "rho(0) = 1"),
        "numeric.ClosedForm": lambda: numeric.closed_form(model),
        "numeric.Agreement": lambda: numeric.check_by_simulation(model, paths=2_000),
        "numeric.Check": lambda: owner("numeric.Agreement").checks[0],
        "reports.Handout": lambda: reports.handout(model, sections="mean", simulate=False),
        "reports.Exercises": lambda: reports.exercises(derive.AR(1), problems="mean"),
        "reports.Errata": lambda: reports.check_documents(text="None."),
        "reports.Identification": lambda: reports.identify(DATA, max_p=1, max_q=0),
        "reports.Fit": lambda: reports.fit(DATA, "AR(1)"),
    }
    package, _, kind = name.partition(".")
    found = instances[name]() if kind else import_module(package)
    assert not kind or isinstance(found, getattr(owner(package), kind))
    return found


@pytest.mark.parametrize(("name", "members"), listed("Python"), ids=lambda x: x if isinstance(x, str) else "")
def test_python_names_keep_their_signatures(name, members):
    for member, is_called, arguments in (text.partition("(") for text in members):
        found = getattr(owner(name), member)
        assert not is_called or can_replace(inspect.signature(found), signature(arguments[:-1])), member


@pytest.mark.parametrize(
    ("new", "is_allowed"),
    [
        ("a, b=1, d=0, *, c=2, e=None", True),
        ("a, b=1", False),
        ("a, b=5, *, c=2", False),
        ("x, b=1, *, c=2", False),
        ("a, d=0, b=1, *, c=2", False),
        ("a, /, b=1, *, c=2", False),
        ("a, b=1, *, c=2, e", False),
    ],
)
def test_only_additions_are_allowed(new, is_allowed):
    assert can_replace(signature(new), signature("a, b=1, *, c=2")) == is_allowed


def options_of(command):
    options = [p for p in typer.main.get_command(app).commands[command].params if p.param_type_name == "option"]
    return [flag + "=" * (not option.is_flag) for option in options for flag in (*option.opts, *option.secondary_opts)]


def test_commands_keep_their_options():
    for command, options in listed("Options"):
        assert not set(options) - set(options_of(command)), command


def test_json_keeps_its_fields():
    found = set(json_fields())
    for place, fields in listed("JSON"):
        assert not {f"{place}.{field}" for field in fields} - found


def json_fields():
    for arguments, text in JSON_RUNS:
        run = CliRunner().invoke(app, [*arguments, "--format", "json"], input=text, catch_exceptions=False)
        assert run.stdout, (arguments, run.stderr)
        yield from _paths(json.loads(run.stdout), f"{arguments[0]}.")


def _paths(value, before):
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, before)
    # The keys of these are the names of a model's parameters.
    elif isinstance(value, dict) and not before.endswith(("parameters.", "standard_errors.", "values.")):
        for key, item in value.items():
            yield before + key
            yield from _paths(item, f"{before}{key}.")


@pytest.mark.parametrize("function", [derive.evaluate, derive.expectation, derive.variance, numeric.simulate])
def test_text_in_place_of_a_model_is_refused(function):
    with pytest.raises(derive.ArmaError, match="parse_model"):
        function("AR(1)", 1)
