"""A course's notation, its own templates, and its exercises."""

import doctest
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

from derive import AR, ARMA, MA, ArmaError, parse_model
from derive.steps.conventions import KEYS
from derive.steps.data import SECTIONS
from reports import exercises, handout
from reports.notations import presets, read_notation

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = (DOCS / "handouts.md").read_text("utf-8")
PLAIN = {"simulate": False, "figures": False}


def test_the_manual_is_whole_and_its_examples_work(tmp_path):
    assert [name for name in (*KEYS, *SECTIONS[1:], *presets()) if f"`{name}`" not in MANUAL] == []
    result = doctest.testfile(str(DOCS / "handouts.md"), module_relative=False, encoding="utf-8")
    assert result.attempted and not result.failed
    (tmp_path / "course.toml").write_text(re.search(r"(?s)```toml\n(.*?)```", MANUAL)[1], "utf-8")
    text = handout(ARMA(2, 1), notation=tmp_path / "course.toml", sections="model").markdown()
    assert r"X_{t} = c + a X_{t-1} + \phi_{2} X_{t-2} + u_{t} - \theta u_{t-1}" in text


def test_the_manuals_templates_translate_and_restyle(tmp_path, pdflatex):
    examples = re.findall(r"(?s)This is `(\S+)`:\n\n```jinja\n(.*?)```", (DOCS / "templates.md").read_text("utf-8"))
    for name, source in examples:
        (tmp_path / "own" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "own" / name).write_text(source, "utf-8")
    document = handout(AR(1), sections="mean", templates=tmp_path / "own", **PLAIN)
    for text in (document.markdown(), document.latex(), document.html()):
        assert "Der Erwartungswert" in text and "Auflösen nach" in text and "A stationary series" in text
    assert "letterpaper" in document.latex() and "Overfull" not in pdflatex(document.latex())


def test_a_fault_in_a_template_names_its_line(tmp_path):
    (tmp_path / "pages").mkdir()
    (tmp_path / "pages" / "page.md.j2").write_text("<% block title %>\n<< titel >>\n<% endblock %>")
    with pytest.raises(ArmaError, match=r"page\.md\.j2, line 2: 'titel'"):
        handout(AR(1), sections="model", templates=tmp_path, **PLAIN).markdown()


@pytest.mark.parametrize(("preset", "sign"), [("box-jenkins", -1), ("hamilton", 1)])
def test_the_sign_convention_changes_the_numbers(preset, sign):
    document = handout(MA(1), notation=preset, values={"theta": 0.5}, sections="acf", **PLAIN)
    example = document.markdown().partition("A worked example")[2]
    assert float(re.search(r"\\rho_\{1\} &=.*= (\S+),", example)[1]) == sign * 0.5 / (1 + 0.5**2)


def test_an_equation_keeps_its_letters_under_a_preset(arma):
    text = arma(
        "handout", "W_n = b W_{n-1} + v_n + m v_{n-1}", "--notation", "box-jenkins", "--sections", "model"
    ).stdout
    assert "W_{n} = b W_{n-1} + v_{n} + m v_{n-1}" in text and "z_{" not in text


@pytest.mark.parametrize("letter", [r"\input{x}", "<b>", "$$", "x_{%}", "x\n\\y", "`x`", "ab", ""])
def test_only_a_letter_is_taken_for_a_letter(tmp_path, letter):
    for key in ("series", "sigma", "phi_1"):
        with pytest.raises(ArmaError):
            read_notation(None, {key: letter})
    (tmp_path / "course.toml").write_text(f"[parameters]\nphi = '''{letter}'''")
    with pytest.raises(ArmaError, match="cannot be written"):
        read_notation(tmp_path / "course.toml")


def test_a_notation_file_is_read_as_people_save_it(tmp_path):
    path = tmp_path / "course.toml"
    path.write_bytes("Preset = “Box-Jenkins”\r\nshock = “ε”\r\n".encode("utf-16"))
    found = read_notation(path).conventions
    assert (found.ma_sign, found.shock) == ("minus", "varepsilon")
    path.write_text("")
    with pytest.raises(ArmaError, match="no settings"):
        read_notation(path)


def test_sections_by_group_and_an_example_by_itself():
    def topics(sections):
        document = handout(AR(1), values={"phi": 0.5}, sections=sections, **PLAIN)
        return [section.topic for section in document.derivation.sections], document.markdown()

    assert topics("estimation")[0] == ["model", "likelihood", "estimators", "asymptotics", "example"]
    found, text = topics("example")
    assert found == ["model", "example"] and "= 0.125" in text
    with pytest.raises(ArmaError, match="--detail formulas"):
        topics("summary")


def test_the_simulation_lists_only_what_the_handout_shows():
    document = handout(ARMA(3, 2), sections="mean,psi,simulation", figures=False)
    assert {check.kind for check in document.agreement.checks} == {"mean", "psi"}


def test_variants_are_different_admissible_and_rightly_solved():
    model = ARMA(2, 1)
    sheets = exercises(model, 12, seed=1, problems="autocovariances").sheets
    coefficients = [tuple(Fraction(str(sheet.point[c])) for c in (*model.ar, *model.ma)) for sheet in sheets]
    assert len(set(coefficients)) == 12
    for sheet, (first, second, theta) in zip(sheets, coefficients, strict=True):
        roots = np.roots([-float(second), -float(first), 1])
        assert all(20 % c.denominator == 0 for c in (first, second, theta))
        assert min(abs(roots)) > 1 > abs(theta) > 0 and min(abs(roots + 1 / float(theta))) > 0.05
        psi = [1.0, float(first + theta)]
        for _ in range(2000):
            psi.append(float(first) * psi[-1] + float(second) * psi[-2])
        variance = float(model.sigma2.xreplace(sheet.point)) * np.dot(psi, psi)
        assert float(sheet.answers[1].equations[0].sides[-1]) == pytest.approx(variance)


@pytest.mark.parametrize("text", ["ARMA(1,1)", "SARIMA(0,1,1)(0,1,1)[4]"])
def test_the_planted_error_changes_a_number_and_is_tidy(text):
    found = exercises(parse_model(text), 8, seed=2, problems="mistake")
    for sheet in found.sheets:
        flawed, (correction,) = sheet.questions[-1].equations, sheet.answers[-1].equations
        (line,) = (equation for equation in flawed if equation.sides[0] == correction.sides[0])
        assert sp.expand(line.sides[-1] - correction.sides[-1]) != 0
    assert not re.search(r"- -|\+ -|\\times 1(?![\d.])", found.problems().markdown())
