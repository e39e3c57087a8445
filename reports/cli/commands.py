"""Gathers the commands."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Annotated

import typer

from reports import cli

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
# A command is a file of this package with a function of the same name.
for found in iter_modules(cli.__path__):
    if found.name not in ("app", "commands") and (
        command := getattr(import_module(f"reports.cli.{found.name}"), found.name, None)
    ):
        app.command(short_help=(command.__doc__ or "").partition("\n")[0])(command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        typer.echo(f"arma-derive {version('arma-derive')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Derive the formulas of an ARMA model, write them up, and check them or anyone else's."""
