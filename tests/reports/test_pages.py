"""Each format is read back by a program that is not ours: Pandoc, TeX with pdftotext, or Chromium."""

import json
import re
from pathlib import Path

import pytest
from programs import run

from derive import ArmaError
from reports.pages import Bullets, Chain, Display, Document, Figure, Heading, Paragraph, Table, cite, math, prose

HOSTILE = r'50% of R&D_costs <b> $x$ \input{a} *b* [c](d) #1 ~^ | @e {{< f >}} "g" -- `h`'


def sample(text=HOSTILE):
    long_sum = " + ".join(rf"\theta_{{{n}}} e_{{t-{n}}}" for n in range(1, 30))
    blocks = [
        Heading(text),
        Paragraph(prose("By {}, the *mean* of {} is {}. See {}.", cite("model"), text, math(r"\mu"), cite("line"))),
        Display([Chain("y_t", [f"= {long_sum}"])], label="model", end="."),
        Display([Chain(r"\mu", ["= c", "= 0"], reasons=["a reason", prose("by [[model]]")])], is_key=True),
        Table([text, math("|z|")], [[text, 1.5], ["[b]", math(r"\hat{y}_{t+1|t}")]], caption=text),
        Bullets([text]),
        Figure("line", lambda figure: figure.subplots().plot([1, 3, 2]), text, text),
    ]
    return Document(text, blocks, author=text, course=text)


@pytest.mark.parametrize(("dialect", "reader"), [("pandoc", "markdown-smart"), ("github", "gfm")])
def test_text_stays_text_in_markdown(tmp_path, dialect, reader):
    path = sample().write(tmp_path / "a.md", dialect=dialect)
    assert run("pandoc", "-f", reader, "-t", "plain", "--wrap=none", "--columns=999", path).count(HOSTILE) >= 9
    tree = json.dumps(json.loads(run("pandoc", "-f", reader, "-t", "json", path)))
    assert not re.search(r'"t": "(?:Raw\w+|Link|Cite)"', tree) and tree.count('"t": "Table"') == 1
    (picture,) = re.findall(r"\]\((figures/.*?)\)", path.read_text("utf-8"))
    assert (tmp_path / picture).read_text("utf-8").count("<svg") == 1


def test_an_address_or_an_emoji_stays_text_on_github():
    title = "https://example.org www.example.org :smile:"
    tree = json.loads(run("pandoc", "-f", "gfm", "-t", "json", input=Document(title, []).markdown("github")))
    assert [word["c"] for word in tree["blocks"][0]["c"][2] if word["t"] != "Space"] == title.split()


@pytest.mark.parametrize("layout", ["article", "slides"])
def test_text_stays_text_in_a_pdf(tmp_path, layout):
    text = " ".join(run("pdftotext", sample().write(tmp_path / "a.pdf", layout=layout), "-").split())
    assert text.count(HOSTILE) >= 5 and "By (1), the mean" in text and "See Figure 1" in text
    assert [path.name for path in tmp_path.iterdir()] == ["a.pdf"]


def test_text_stays_text_in_html(tmp_path):
    path = sample().write(tmp_path / "a.html")
    assert run("pandoc", "-t", "plain", "--wrap=none", "--columns=999", path).count(HOSTILE) >= 6
    assert not re.search(r"<b>|<script|(?:src|href)=\"(?!data:|#)|url\((?!data:)", path.read_text("utf-8"))


def test_two_fragments_go_into_one_document_from_another_folder(tmp_path, pdflatex):
    (tmp_path / "parts").mkdir()
    for name in ("one", "two"):
        sample(name).write(tmp_path / "parts" / f"{name}.tex", layout="fragment")
    source = r"\documentclass[12pt]{article}\usepackage{amsmath,booktabs,graphicx}\begin{document}"
    for _ in range(2):
        log = pdflatex(source + r"\input{parts/one}\input{parts/two}\end{document}")
    assert not re.search("Overfull|multiply|undefined", log)
    assert "By (3), the mean of two" in run("pdftotext", tmp_path / "page.pdf", "-")


def test_another_script_is_printed_or_refused_but_never_dropped(tmp_path):
    run("xelatex", "--version")
    assert "Временные ряды" in run("pdftotext", Document("Временные ряды", []).write(tmp_path / "a.pdf"), "-")
    with pytest.raises(ArmaError, match=r"(?s)fonts have no.*\.html"):
        Document("\U00013000", []).write(tmp_path / "b.pdf")


def test_without_tex_the_refusal_offers_html(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ArmaError, match=r"(?s)needs TeX.*\.html"):
        sample().write(tmp_path / "a.pdf")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.docx", {}, "format"),
        ("a.md", {"layout": "slides"}, "one of LaTeX"),
        ("a.pdf", {"layout": "fragment"}, "one of LaTeX"),
        ("a.tex", {"dialect": "github"}, "one of Markdown"),
        ("a.md", {"dialect": "gitlab"}, "no dialect"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, name, options, message):
    with pytest.raises(ArmaError, match=message):
        sample().write(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_file_that_cannot_be_replaced_leaves_no_figures(tmp_path, monkeypatch):
    target, move = tmp_path / "a.tex", Path.replace
    target.write_text("old")

    def locked(draft, destination):
        if destination.name == target.name:
            raise PermissionError(13, "another program has it open")
        return move(draft, destination)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(ArmaError, match="has it open"):
        sample().write(target)
    assert list(tmp_path.iterdir()) == [target] and target.read_text() == "old"
