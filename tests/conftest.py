import gc
import os
import shutil
import subprocess

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from reports.cli.commands import app

# As the program does.
gc.set_threshold(50_000, 20, 100)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def arma():
    """Run the command in this process, and fail on any exception that it lets out."""
    return lambda *arguments: CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def pdflatex(tmp_path):
    """Compile LaTeX source and return the log."""
    if shutil.which("pdflatex") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("pdflatex is not installed")

    def compile_source(source):
        (tmp_path / "page.tex").write_text(source, encoding="utf-8")
        command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=300)
        assert run.returncode == 0, run.stdout[-1500:]
        return run.stdout

    return compile_source
