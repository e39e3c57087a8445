"""Gathers the commands."""

import io
import sys

import typer

from reports.cli import check, handout, show, simulate

app = typer.Typer(
    help="Derive the formulas of an ARMA model, write them up, and check them or anyone else's.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(show.show)
app.command()(handout.handout)
app.command()(simulate.simulate)
app.command()(check.check)


def main() -> None:
    # An exact result at a far lag has more digits than Python will print by default.
    sys.set_int_max_str_digits(0)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="arma")
