"""`arma check` on files: what it opens, what it refuses and what it writes."""

import json
from pathlib import Path

import pytest
from programs import run
from typer.testing import CliRunner

from reports import check_documents
from reports.cli.commands import app

NOTES = Path(__file__).parents[2] / "examples" / "notes"
TEXT = r"""# Série

Soit $y_t = \phi y_{t-1} + e_t$.

$$\gamma_0 = \sigma^2/(1 - \phi^2)$$

Donc $\rho_2 = -\phi^2$.
"""
FOUND = [("verified", 5), ("refuted", 7)]


def found_in(*paths):
    return [(claim["verdict"], claim["line"]) for claim in check_documents(*paths).claims]


@pytest.fixture
def notes(tmp_path):
    path = tmp_path / "notes.md"
    path.write_text(TEXT, encoding="utf-8")
    return path


@pytest.mark.parametrize("name", ["autoregressions.tex", "moving_averages.md"])
def test_the_planted_errors_are_found_and_nothing_else(name):
    lines = (NOTES / name).read_text("utf-8").splitlines()
    planted = [("refuted", number) for number, line in enumerate(lines, 1) if "planted:" in line]
    found = found_in(NOTES / name)
    assert [pair for pair in found if pair[0] != "verified"] == planted
    assert len(found) > len(planted) + 2


def test_a_correction_can_be_pasted_over_the_formula(notes):
    claim = check_documents(notes).claims[-1]
    notes.write_text(TEXT.replace(claim["text"], claim["correct"]), encoding="utf-8")
    assert found_in(notes) == [("verified", 5), ("verified", 7)]


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-le"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("-", "\N{MINUS SIGN}").replace(" ", "\N{NO-BREAK SPACE}").encode(),
    ],
)
def test_a_file_gives_the_same_verdicts_however_it_was_saved(notes, content):
    notes.write_bytes(content)
    assert found_in(notes) == FOUND


@pytest.mark.parametrize("suffix", [".txt", ".Rmd", ".qmd", ".tex"])
def test_each_format(notes, suffix):
    assert found_in(notes.rename(notes.with_suffix(suffix))) == FOUND


def test_a_notebook_names_its_cells_and_its_code_is_passed_over(tmp_path):
    code = {"cell_type": "code", "source": [r"# $\rho_1 = 3$"], "outputs": [{"text": [r"$\rho_1 = 3$"]}]}
    cells = [{"cell_type": "markdown", "source": part.splitlines(True)} for part in TEXT.split("Donc")]
    (tmp_path / "a.ipynb").write_text(json.dumps({"cells": [cells[0], code, cells[1]]}))
    claims = check_documents(tmp_path / "a.ipynb").claims
    assert [(claim["verdict"], claim["cell"]) for claim in claims] == [("verified", 1), ("refuted", 3)]


def test_standard_input_and_the_exit_codes():
    def code(text, *options):
        return CliRunner().invoke(app, ["check", "-", *options], input=text).exit_code

    unsure = "$y_t = e_t + 0.5 e_{t-1}$ $$\\gamma_k = 0$$"
    assert [code(TEXT), code(TEXT.replace("= -", "= ")), code(unsure), code(unsure, "--strict")] == [1, 0, 0, 1]


def test_an_included_file_is_checked_once_and_in_its_place(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "main.tex").write_text("\\def\\r{\\rho}$y_t = \\phi y_{t-1} + e_t$\n\\input{parts/a}\\input{gone}")
    (tmp_path / "parts" / "a.tex").write_text("\n$\\r_2 = \\phi$")
    report = check_documents(tmp_path).json()
    assert [(Path(claim["file"]).name, claim["line"], claim["verdict"]) for claim in report["claims"]] == [
        ("a.tex", 2, "refuted")
    ]
    assert "no such file" in report["notes"][0]["message"]


def test_a_file_outside_the_folder_is_not_included(tmp_path, notes):
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "main.tex").write_text(r"\input{../notes.md}")
    report = check_documents(tmp_path / "inner").json()
    assert report["claims"] == [] and "outside" in report["notes"][0]["message"]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.pdf", "%PDF-1.5", "Markdown"),
        ("a.docx", "PK\x03\x04", "pandoc"),
        ("a.tex", r"\input{a}", "includes itself"),
        ("a.tex", r"\def\x{\x\x} $\x = 1$", "macro"),
        ("a.md", "word " * 500_000, "2,000,000"),
        ("a.ipynb", "{", "not a notebook"),
        ("a.md", "<!-- arma: modle AR(1) -->", "unknown comment"),
    ],
    ids=range(7),
)
def test_refusals_name_their_cause(arma, tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    result = arma("check", tmp_path / name)
    assert result.exit_code == 2 and cause in result.stderr


def test_a_refused_file_does_not_cost_the_others(arma, notes):
    result = arma("check", notes, notes.with_name("gone.md"))
    assert result.exit_code == 2 and "1 refuted" in result.stdout and "gone.md" in result.stderr


def test_a_file_with_nothing_to_check_says_so(arma, notes):
    notes.write_text("Only $a^2 + b^2 = c^2$.")
    assert "othing" in arma("check", notes).stdout


def test_github_annotations(arma, notes, monkeypatch):
    monkeypatch.chdir(notes.parent)
    first, summary = arma("check", "notes.md", "--format", "github").stdout.splitlines()
    assert first.startswith("::error file=notes.md,line=7,endLine=7,col=7,title=Formula refuted::")
    assert summary == "1 verified, 1 refuted, 0 undecided, 1 skipped."


def test_the_errata_do_not_overwrite_a_document(arma, notes):
    assert arma("check", notes, "-o", notes).exit_code == 2
    assert notes.read_text("utf-8") == TEXT


HOSTILE = ["[a](b) \x1b[31m <script>x</script>", r"\end{verbatim} ^^5c &_# \input{secret}"]


@pytest.fixture
def errata(tmp_path):
    path = tmp_path / "R&D_#1.md"
    path.write_text(TEXT + "".join(f"\n{words} $\\rho_1 = -\\phi$\n" for words in HOSTILE), encoding="utf-8")
    return check_documents(path)


def test_a_documents_text_stays_text_in_html_and_markdown(errata, tmp_path):
    page = errata.write(tmp_path / "errata.html").read_text("utf-8")
    converted = run("pandoc", errata.write(tmp_path / "errata.md"))
    for html in (page, converted):
        assert "&lt;script&gt;" in html and "<script" not in html and 'href="b"' not in html
    assert "\x1b" not in errata.text()


def test_a_documents_text_stays_text_in_latex(errata, tmp_path, pdflatex):
    assert "Overfull" not in pdflatex(errata.write(tmp_path / "errata.tex").read_text("utf-8"))
    assert r"\input{secret}" in run("pdftotext", tmp_path / "page.pdf", "-")
