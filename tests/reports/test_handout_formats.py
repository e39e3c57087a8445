"""What a handout is as a file: the same bytes each time, and a page that a browser shows with no network."""

import html
import json
import os
import re
import subprocess
import sys

import pytest
from programs import run

from derive import AR, ARMA, check
from derive.steps.derivation import derivation
from reports import handout

TITLE = "50% of R&D_costs <b>"
WRITE_ALL = """
import sys
from derive import ARMA
from reports import exercises, handout
values = {"phi_1": 1, "phi_2": -0.5, "theta": 0.4}
document = handout(ARMA(2, 1), values=values, sections="acf,forecasts,simulation,summary", figures="acf")
for suffix in ("md", "tex", "html"):
    document.write(f"{sys.argv[1]}/handout.{suffix}")
exercises(ARMA(1, 1), 2, seed=1).write(f"{sys.argv[1]}/sheets.md")
"""
# Added to a copy of the page, since the page itself has no script.
PROBE = """<script>
addEventListener("load", async () => {
  await document.fonts.ready;
  const all = selector => [...document.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  document.body.dataset.found = JSON.stringify({
    title: document.querySelector("h1").textContent,
    fonts: [...document.fonts].map(font => font.status),
    fractions: all("mfrac").map(({children: [top, bottom]}) => box(top).bottom <= box(bottom).top),
    brackets: all("mo[minsize='2.047em']").map(bracket => box(bracket).height > 30),
    too_wide: all(".display").filter(display => display.scrollWidth > display.clientWidth + 1).length,
    pictures: all("img").map(picture => picture.naturalWidth > 0 && picture.alt.length > 20),
    links: all("a").map(link => document.getElementById(link.hash.slice(1)) !== null),
    fetched: performance.getEntriesByType("resource").map(entry => entry.name).filter(name => !/^data:/.test(name)),
    errors: all("merror").length,
  });
});
</script>"""


def test_the_same_call_gives_the_same_bytes_in_another_process(tmp_path):
    found = []
    for hash_seed in ("1", "2"):
        folder = tmp_path / hash_seed
        folder.mkdir()
        environment = {**os.environ, "PYTHONHASHSEED": hash_seed, "PYTHONPATH": os.pathsep.join(sys.path)}
        subprocess.run([sys.executable, "-c", WRITE_ALL, folder], env=environment, check=True, timeout=300)
        found.append({path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")})
    assert {path.suffix for path in found[0]} == {".md", ".tex", ".html", ".svg", ".pdf"}
    assert found[0] == found[1]


def chromium(folder, *arguments):
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--no-first-run"]
    options += [f"--user-data-dir={folder / 'profile'}", "--host-resolver-rules=MAP * ~NOTFOUND"]
    return run("chromium", *options, "--virtual-time-budget=10000", *arguments)


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    document = handout(ARMA(2, 1), title=TITLE, sections="roots,mean,autocovariances,acf", simulate=False)
    return document.write(tmp_path_factory.mktemp("page") / "page.html")


def test_a_browser_shows_the_mathematics_with_no_network(page, tmp_path):
    probed = tmp_path / "probed.html"
    probed.write_text(page.read_text("utf-8").replace("</body>", f"{PROBE}</body>"), "utf-8")
    shown = chromium(tmp_path, "--window-size=900,900", "--dump-dom", probed.as_uri())
    found = json.loads(html.unescape(re.search(r'data-found="(.*?)"', shown)[1]))
    assert (found["title"], found["fonts"], found["fetched"]) == (TITLE, ["loaded"], [])
    assert found["too_wide"] == found["errors"] == 0
    for kind in ("fractions", "brackets", "pictures", "links"):
        assert len(found[kind]) > 2 and all(found[kind]), kind


def test_a_browser_prints_it_within_the_margins(page, tmp_path):
    chromium(tmp_path, "--no-pdf-header-footer", f"--print-to-pdf={tmp_path / 'page.pdf'}", page.as_uri())
    words = run("pdftotext", "-bbox", tmp_path / "page.pdf", "-")
    paper, margin = float(re.search(r'<page width="([\d.]+)"', words)[1]), 2.4 / 2.54 * 72
    assert "Yule-Walker" in words and max(map(float, re.findall(r'xMax="([\d.]+)"', words))) < paper - margin + 2


def test_jupyter_shows_models_derivations_verdicts_and_handouts_as_mathematics():
    model = AR(1)
    verdict = check(model, r"\gamma(0) = \sigma^2/(1 + \phi^2)")
    shown = [model._repr_latex_(), derivation(model)._repr_markdown_(), verdict._repr_markdown_()]
    shown.append(handout(model, sections="mean", figures=False)._repr_markdown_())
    for text in shown:
        assert '<math display="block"' in run("pandoc", "--fail-if-warnings", "--mathml", input=text)
    assert "Refuted" in shown[2] and r"(1 - \phi^2)$$" in shown[2]
