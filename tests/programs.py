"""Programs that are not ours, which read back what we write."""

import os
import re
import shutil
import subprocess

import pytest

# What no textbook prints, and sentences that have run together.
UNTIDY = re.compile(
    r"\+ -|- -|(?<![\d.^_])1 \\cdot|\\times 1(?![\d.])|= *(?:\\\\|$)|\(\)|\[\[|[a-z][.:][A-Z]", re.MULTILINE
)


def run(program, *arguments, **options):
    if shutil.which(program) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    command = [program, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", timeout=300, **options)
    assert done.returncode == 0, done.stdout[-1500:] + done.stderr[-1500:]
    return done.stdout


def typesetting_faults(path):
    """Compile a LaTeX file where it lies, and return what overflows or is untidy."""
    options = ("-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error")
    log = run("pdflatex", *options, path.name, cwd=path.parent)
    body = path.read_text("utf-8").partition(r"\begin{document}")[2]
    return re.findall(r"Overfull.*", log) + [line for line in body.splitlines() if UNTIDY.search(line)]
