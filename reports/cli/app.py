"""Gathers the commands."""

import io
import sys
from importlib import import_module
from pkgutil import iter_modules

import typer

from reports import cli

app = typer.Typer(
    help="Derive the formulas of an ARMA model, write them up, and check them or anyone else's.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
# A command is a file of this package with a function of the same name.
for found in iter_modules(cli.__path__):
    if found.name != "app" and (command := getattr(import_module(f"reports.cli.{found.name}"), found.name, None)):
        app.command()(command)


def main() -> None:
    # An exact result at a far lag has more digits than Python will print by default.
    sys.set_int_max_str_digits(0)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="arma")
