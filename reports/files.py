"""Writes files so that a failure leaves what was there before."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from derive import ArmaError

_TEX_SECONDS = 300


def write_whole(path: Path, content: bytes) -> None:
    target = Path(os.path.realpath(path))
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".arma-") as folder:
            draft = Path(folder, "draft")
            draft.write_bytes(content)
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise ArmaError(f"cannot write {path}: {error.strerror or error}") from None


def compile_pdf(latex: str) -> bytes:
    engine = shutil.which("pdflatex")
    if engine is None:
        raise ArmaError("a PDF needs pdflatex, which is not installed", hint="Write a .tex or .md file instead.")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "handout.tex").write_text(latex, encoding="utf-8")
        command = [engine, "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "handout.tex"]
        try:
            run = subprocess.run(
                command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL, timeout=_TEX_SECONDS
            )
        except subprocess.TimeoutExpired:
            raise ArmaError(f"pdflatex did not finish in {_TEX_SECONDS} seconds") from None
        if run.returncode:
            faults = [line for line in run.stdout.decode(errors="replace").splitlines() if line.startswith("!")]
            raise ArmaError(f"pdflatex failed: {' '.join(faults[:1])}", hint="Write a .tex file to see its source.")
        return Path(folder, "handout.pdf").read_bytes()
