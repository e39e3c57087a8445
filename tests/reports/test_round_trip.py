"""Handouts are read back by the checker, as anyone's text is."""

import random
import re
import shlex

import pytest

from reports import check_documents
from reports.notations import presets

FAMILIES = [
    "'AR(2)'",
    "'MA(1)'",
    "'ARMA(2,1)' --set phi_1=1,phi_2=-0.5,theta=0.4,sigma=2",
    "'y_t = 0.5 y_{t-1} + 0.2 y_{t-2} - 0.3 y_{t-3} + e_t'",
    "'ARIMA(1,1,1)'",
    "'ARIMA(0,1,0)' --initial y_0=2",
    "'SARIMA(0,1,1)(0,1,1)[4]'",
    "'ARFIMA(1,d,1)'",
    "'y_t = a + b t + phi y_{t-1} + e_t'",
    "'AR(1)' --aggregate 3",
    "'random walk + noise'",
]
# Generous, so that a busy machine changes no verdict.
SECONDS = 120


@pytest.fixture
def written(arma, tmp_path):
    def write(options, suffix):
        path = tmp_path / f"handout{suffix}"
        assert arma("handout", *shlex.split(options), "--no-simulate", "--figures", "none", "-o", path).exit_code == 0
        return path

    return write


def not_verified(path):
    claims = check_documents(path, seconds=SECONDS).claims
    assert len(claims) > 10
    return [(claim["line"], claim["text"], claim["reason"]) for claim in claims if claim["verdict"] != "verified"]


def flipped(text, count):
    """Yield the text with one sign changed, in as many displays.

    Dates, expectations and the denominator of a zero fraction are left alone, as the formula may stay true.
    """
    displays = re.finditer(r"\$\$\n(.*?)\n\$\$", text, re.DOTALL)
    displays = [found for found in displays if re.search("[-+]", found[1]) and r"\mathrm{E}" not in found[1]]
    draw = random.Random(1)
    for display in draw.sample(displays, min(count, len(displays))):
        signs = re.finditer(
            r"(?:\\text|_)\{[^{}]*\}|\^\{-i|\}\{(?:[^{}]|\{\d\})*\} = 0(?!\.?\d)|(?P<sign>[-+])", display[1]
        )
        if places := [display.start(1) + sign.start() for sign in signs if sign["sign"]]:
            at = draw.choice(places)
            yield text[max(0, at - 60) : at + 20], text[:at] + "+-"[text[at] == "+"] + text[at + 1 :]


def test_a_short_handout_passes_until_a_sign_is_flipped(arma, written):
    path = written("'MA(1)' --detail formulas", ".md")
    assert arma("check", path, "--strict").exit_code == 0
    for place, text in flipped(path.read_text("utf-8"), 3):
        path.write_text(text, encoding="utf-8")
        assert arma("check", path, "--strict").exit_code == 1, place


@pytest.mark.sweep
@pytest.mark.parametrize("suffix", [".md", ".tex"])
@pytest.mark.parametrize("model", FAMILIES)
def test_each_family(written, model, suffix):
    assert not_verified(written(model, suffix)) == []


@pytest.mark.sweep
@pytest.mark.parametrize("preset", presets()[1:])
@pytest.mark.parametrize("model", ["'ARMA(1,1)'", "'ARIMA(0,1,1)'"])
def test_each_preset(written, model, preset):
    assert not_verified(written(f"{model} --notation {preset}", ".tex")) == []


@pytest.mark.sweep
@pytest.mark.parametrize("options", ["--detail brief", "--detail formulas", "--layout slides", "'MA(1)'"])
def test_each_level_of_detail_and_layout(written, options):
    assert not_verified(written(f"'AR(1)' {options}", ".tex")) == []


@pytest.mark.sweep
@pytest.mark.parametrize("model", ["'AR(1)'", "'AR(1)' --aggregate 2"])
def test_a_flipped_sign_is_caught(written, model):
    path = written(model, ".md")
    texts = flipped(path.read_text("utf-8"), 10)
    summaries = ((place, check_documents(text=text, seconds=SECONDS).summary) for place, text in texts)
    assert [place for place, counts in summaries if not counts["refuted"] + counts["undecided"]] == []
