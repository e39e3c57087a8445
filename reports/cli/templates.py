"""`arma templates`."""

from pathlib import Path
from typing import Annotated

import typer

from reports.cli.common import refusals

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="Where to put them. No file in it is overwritten.")]


def templates(folder: Folder) -> None:
    """Copy the templates of handouts into a folder, to change or translate them for --templates."""
    from reports.rendering import copy_templates

    with refusals():
        typer.echo(f"Wrote {copy_templates(folder)} templates to {folder}", err=True)
