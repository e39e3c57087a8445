import doctest
import re
import runpy
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SESSIONS = [
    found for page in PAGES for found in re.findall(r"```console\n\$ arma (.*)\n((?s:.*?))```", page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", ["python.md", "functions.md"])
def test_the_python_examples_print_what_they_show(page):
    result = doctest.testfile(str(ROOT / "docs" / page), module_relative=False)
    assert result.attempted and not result.failed


@pytest.mark.parametrize(("command", "output"), SESSIONS)
def test_the_commands_print_what_they_show(arma, command, output):
    assert arma(*shlex.split(command)).stdout == output


def test_the_example_runs(capsys):
    runpy.run_path(str(ROOT / "examples" / "monthly_to_quarterly.py"))
    assert capsys.readouterr().out.endswith("passed\n")
