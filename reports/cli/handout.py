"""`arma handout`."""

from pathlib import Path
from typing import Annotated

import typer

from reports.cli.common import (
    DISAGREES,
    Aggregate,
    Difference,
    Differenced,
    Initial,
    ModelText,
    Noise,
    Seed,
    Skip,
    Values,
    refusals,
)

Destination = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="A .md, .tex or .pdf file. With none, print Markdown."),
]
Simulate = Annotated[bool, typer.Option("--simulate/--no-simulate", help="End with a check by simulation.")]


def handout(
    model: ModelText,
    destination: Destination = None,
    values: Values = None,
    noise: Noise = None,
    initial: Initial = None,
    skip: Skip = 1,
    aggregate: Aggregate = 1,
    differenced: Differenced = False,
    difference: Difference = None,
    simulate: Simulate = True,
    seed: Seed = 0,
) -> None:
    """Write a model's derivation, step by step."""
    from reports import handouts
    from reports.requests import read_model

    with refusals():
        if destination is not None:
            handouts.check_destination(destination)
        request = read_model(model, values, noise, initial, skip, aggregate, differenced, difference)
        document = handouts.handout(request.valued, simulate=simulate, seed=seed)
        if destination is None:
            typer.echo(document.markdown(), nl=False)
        else:
            typer.echo(f"Wrote {document.write(destination)}", err=True)
    if document.agreement is not None and not document.agreement.passed:
        typer.echo("The simulation disagrees with the formulas: see the handout's last section.", err=True)
        raise typer.Exit(DISAGREES)
