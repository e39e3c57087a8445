"""The program in a process of its own: code pages, pipes, terminals and Ctrl-C."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from reports import files

ROOT = Path(__file__).parents[2]
REFUTED = ("check", "--model", "yₜ = φyₜ₋₁ + εₜ", "--claim", "ρ₂ = φ − 1")
posix = pytest.mark.skipif(os.name != "posix", reason="uses Unix's signals, devices or terminals")


def started(*arguments, prelude="", stdout=subprocess.PIPE, stderr=subprocess.PIPE, **environment):
    program = ["-c", f"{prelude}\nfrom reports.cli.app import main; main()"] if prelude else ["-m", "reports"]
    return subprocess.Popen(
        [sys.executable, *program, *map(str, arguments)],
        cwd=ROOT,
        env=os.environ | environment,
        stdout=stdout,
        stderr=stderr,
        start_new_session=True,
    )


def ended(process):
    out, err = process.communicate(timeout=120)
    return process.returncode, out, err


@pytest.mark.parametrize(("page", "shown"), [("cp1252", r"\rho _{2} = \phi  - 1"), ("cp437", r"\rho _{2} = φ - 1")])
def test_what_a_code_page_lacks_is_spelled(page, shown):
    status, out, err = ended(started(*REFUTED, PYTHONIOENCODING=page))
    assert (status, err) == (1, b"") and shown in out.decode(page)


def test_a_redirected_document_is_utf8():
    options = ("--title", "Übung φ", "--sections", "roots")
    status, out, _ = ended(started("handout", "AR(1)", *options, PYTHONIOENCODING="cp1252"))
    assert status == 0 and out.decode().startswith("# Übung φ")


@pytest.mark.parametrize(("arguments", "expected"), [(("show", "AR(1)", "mean"), 0), (REFUTED, 1)])
def test_a_closed_pipe_changes_no_status(arguments, expected):
    reading, writing = os.pipe()
    os.close(reading)
    status, _, err = ended(started(*arguments, stdout=writing))
    os.close(writing)
    assert (status, err) == (expected, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_a_refusal():
    with open("/dev/full", "wb") as full:
        status, _, err = ended(started("show", "AR(1)", "mean", stdout=full))
    assert status == 2 and err.startswith(b"error: cannot write to standard output") and err.count(b"\n") == 1


def test_a_fault_of_ours_is_not_taken_for_a_refutation():
    prelude = "import reports.cli.show as s; s.refusals = None"
    status, _, err = ended(started("show", "AR(1)", prelude=prelude, ARMA_TRACEBACK=""))
    assert status == 3 and err.startswith(b"internal error: TypeError") and b"Traceback" not in err


@posix
def test_the_progress_bar_keeps_to_a_narrow_terminal_without_colour():
    import pty
    import re

    ours, theirs = pty.openpty()
    script = (
        "import reports.progress as p; p._PATIENCE_SECONDS = -1\n"
        "with p.progress('Simulating') as advance: advance(1, 2)\nraise SystemExit"
    )
    status, _, _ = ended(started(prelude=script, stderr=theirs, NO_COLOR="1", COLUMNS="24", TERM="xterm-256color"))
    os.close(theirs)
    shown = os.read(ours, 10_000).decode()
    os.close(ours)
    lines = re.split(r"[\r\n]", re.sub(r"\x1b\[[\d;?]*\w", "", shown))
    assert status == 0 and "50%" in shown and max(map(len, lines)) <= 24 and not re.search(r"\x1b\[[39]\d[;m]", shown)


@posix
@pytest.mark.sweep
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_ctrl_c_stops_the_workers_quietly(start):
    prelude = (
        "import contextlib, multiprocessing, signal, reports.progress as p\n"
        f"multiprocessing.set_start_method({start!r})\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "p.progress = lambda name: contextlib.nullcontext(lambda done, total: done == 20 and print(flush=True))"
    )
    process = started("simulate", "AR(1)", "--set", "phi=0.5", "--paths", 10**7, "--workers", 2, prelude=prelude)
    process.stdout.readline()
    os.killpg(process.pid, signal.SIGINT)
    assert ended(process) == (130, b"", b"")


@pytest.mark.parametrize("interrupted", [1, 2, 3])
def test_ctrl_c_while_writing_leaves_what_was_there(tmp_path, monkeypatch, interrupted):
    old, written = tmp_path / "notes.md", []
    old.write_text("old")

    def write_half(path, content):
        written.append(path)
        with path.open("wb") as file:
            file.write(content[:1])
        if len(written) == interrupted:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(KeyboardInterrupt):
        files.write_all(dict.fromkeys([tmp_path / "figures/a.png", tmp_path / "figures/b.png", old], b"new"))
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == "old"
