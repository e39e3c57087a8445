"""`arma export`."""

from pathlib import Path
from typing import Annotated

import typer

from reports.cli.common import Aggregate, Difference, Differenced, ModelText, Noise, Skip, Values, refusals
from reports.cli.streams import echo

Destination = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="A .py, .R or .c file. With none, print Python.")
]
Prefix = Annotated[
    str, typer.Option("--prefix", metavar="TEXT", help="What each function's name starts with in R and C.")
]


def export(
    model: ModelText,
    output: Destination = None,
    values: Values = None,
    noise: Noise = None,
    skip: Skip = 1,
    aggregate: Aggregate = 1,
    differenced: Differenced = False,
    difference: Difference = None,
    prefix: Prefix = "arma_",
) -> None:
    """Write a model's closed forms as a stand-alone file of Python, R or C99.

    Whatever has no value from --set becomes an argument of the functions.
    """
    from reports import exports
    from reports.requests import read_model

    with refusals():
        valued = read_model(model, values, noise, None, skip, aggregate, differenced, difference).valued
        if output is None:
            echo(exports.exported_source(valued, prefix=prefix), is_document=True)
            return
        left_out = exports.export(valued, output, prefix=prefix)
    typer.echo(f"Wrote {output}", err=True)
    for reason in dict.fromkeys(left_out.values()):
        typer.echo(f"It has no {', '.join(n for n in left_out if left_out[n] == reason)}, since {reason}.", err=True)
