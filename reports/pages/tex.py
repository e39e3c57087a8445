"""Turns LaTeX into a PDF, with whichever engine is installed and with shell escape off."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from derive import ArmaError
from reports.escaping import needs_unicode_engine

_OPTIONS = ("-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error")
_ENGINES = {"pdflatex": _OPTIONS, "xelatex": _OPTIONS, "lualatex": _OPTIONS, "tectonic": ("--untrusted", "--keep-logs")}
_SECONDS = 300
_MAX_RUNS = 3
_OFFER = "Write an .html file instead: it needs no TeX, and a browser prints it or saves it as a PDF."


def engines() -> dict[str, str]:
    """Return the installed engines with their paths, or refuse if there is none."""
    found = {name: path for name in _ENGINES if (path := shutil.which(name))}
    if not found:
        raise ArmaError(f"a PDF needs TeX, and none of {', '.join(_ENGINES)} is installed", hint=_OFFER)
    return found


def compile_pdf(latex: str, files: Mapping[str, bytes] | None = None) -> bytes:
    """`files` are those that the source includes. An engine that fails gives way to the next."""
    found, faults = engines(), []
    for name in sorted(found, key=lambda name: name == "pdflatex" and needs_unicode_engine(latex)):
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            for relative, content in {"page.tex": latex.encode(), **(files or {})}.items():
                (folder / relative).parent.mkdir(exist_ok=True)
                (folder / relative).write_bytes(content)
            fault = _run([found[name], *_ENGINES[name], "page.tex"], folder)
            if not fault:
                return (folder / "page.pdf").read_bytes()
            faults.append(f"{name} failed: {fault}")
    raise ArmaError(faults[0], hint=_OFFER)


def _run(command: list[str], folder: Path) -> str:
    """Run until the references settle. Return what went wrong, if anything did."""
    # A fixed date, so that the same source gives the same file.
    environment = {"SOURCE_DATE_EPOCH": "0", **os.environ, "max_print_line": "1000"}
    log_file = folder / "page.log"
    for _ in range(_MAX_RUNS):
        try:
            run = subprocess.run(
                command, cwd=folder, env=environment, capture_output=True, stdin=subprocess.DEVNULL, timeout=_SECONDS
            )
        except subprocess.TimeoutExpired:
            return f"it did not finish in {_SECONDS} seconds"
        except OSError as error:
            return error.strerror or str(error)
        log = (log_file.read_bytes() if log_file.is_file() else run.stdout + run.stderr).decode(errors="replace")
        if missing := re.search(r"(?:Missing character: There is no|Unicode character) (\S+)", log):
            return f"its fonts have no {missing[1]}"
        if run.returncode or not (folder / "page.pdf").is_file():
            return next((line[2:] for line in log.splitlines() if line.startswith("! ")), "it wrote no PDF")
        # The second is longtable's way of asking.
        if not re.search("Rerun to get|Rerun LaTeX", log):
            break
    return ""
