import doctest
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SESSIONS = [
    found for page in PAGES for found in re.findall(r"```console\n\$ arma (.*)\n((?s:.*?))```", page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", ["python.md", "functions.md", "../README.md"])
def test_the_python_examples_print_what_they_show(page):
    result = doctest.testfile(str(ROOT / "docs" / page), module_relative=False, encoding="utf-8")
    assert result.attempted and not result.failed


@pytest.mark.parametrize(("command", "output"), SESSIONS)
def test_the_commands_print_what_they_show(arma, monkeypatch, command, output):
    monkeypatch.chdir(ROOT)
    assert arma(*shlex.split(command)).stdout == output


def examples(language):
    texts = [(ROOT / "docs" / page).read_text("utf-8") for page in ("data.md", "functions.md", "handouts.md")]
    return [block for text in texts for block in re.findall(f"(?s)```{language}\n(?!>>>)(.*?)```", text)]


@pytest.fixture
def beside_the_series(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "tests" / "data", tmp_path / "tests" / "data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.sweep
@pytest.mark.parametrize("line", "".join(examples("sh")).splitlines())
def test_the_guides_commands_run(arma, beside_the_series, line):
    program, *arguments = shlex.split(line)
    assert program == "arma" and arma(*arguments).exit_code == 0
    assert "-o" not in arguments or Path(arguments[arguments.index("-o") + 1]).stat().st_size


@pytest.mark.sweep
@pytest.mark.parametrize("script", examples("python"), ids=lambda script: script.splitlines()[0])
def test_the_guides_scripts_run(beside_the_series, capsys, script):
    exec(script, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?s)```.*?```|`.*?`", "", page.read_text("utf-8"))
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8")) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_example_runs(capsys):
    runpy.run_path(str(ROOT / "examples" / "monthly_to_quarterly.py"))
    assert capsys.readouterr().out.endswith("passed\n")
