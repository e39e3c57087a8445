"""`arma check`."""

from typing import Annotated

import typer

from reports.cli.common import (
    DISAGREES,
    Aggregate,
    Difference,
    Differenced,
    Format,
    Initial,
    Noise,
    Output,
    Seed,
    Skip,
    Values,
    echo_json,
    refusals,
)

ModelOption = Annotated[str, typer.Option("--model", metavar="MODEL", help='A name such as "MA(q)", or an equation.')]
Claims = Annotated[
    list[str], typer.Option("--claim", metavar="FORMULA", help="A formula as it is printed. May be repeated.")
]
Macros = Annotated[str | None, typer.Option("--macros", metavar="TEXT", help=r"\newcommand and \def definitions.")]
Define = Annotated[list[str] | None, typer.Option("--define", metavar="TEXT", help='A meaning, as in "r_k = pacf(k)".')]
Simulate = Annotated[bool, typer.Option("--simulate", help="Add a simulated estimate to a refutation.")]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with 1 for an undecided claim too.")]
Seconds = Annotated[float | None, typer.Option("--timeout", metavar="SECONDS", help="Time budget of each claim (10).")]


def check(
    model: ModelOption,
    claims: Claims,
    values: Values = None,
    noise: Noise = None,
    initial: Initial = None,
    skip: Skip = 1,
    aggregate: Aggregate = 1,
    differenced: Differenced = False,
    difference: Difference = None,
    macros: Macros = None,
    define: Define = None,
    simulate: Simulate = False,
    seed: Seed = 0,
    strict: Strict = False,
    seconds: Seconds = None,
    output: Output = Format.TEXT,
) -> None:
    """Prove a printed formula, or refute it and say what is wrong."""
    import derive
    from derive.claims.macros import expanded, read_macros
    from derive.limits import CLAIM_SECONDS
    from reports.requests import read_model
    from reports.verdicts import checked, verdicts_json, verdicts_text

    with refusals():
        subject: derive.Model | str = model
        point = {}
        if values or initial or differenced or difference or (skip, aggregate) != (1, 1):
            known = read_macros(macros or "")
            request = read_model(
                expanded(model, known),
                values,
                noise and expanded(noise, known),
                initial,
                skip,
                aggregate,
                differenced,
                difference,
            )
            subject, point, noise = request.written, request.point, None
        budget = CLAIM_SECONDS if seconds is None else seconds
        verdicts = [
            derive.check(subject, claim, noise, macros, define=define or (), values=point, seconds=budget)
            for claim in claims
        ]
        results = [checked(verdict, simulate, seed) for verdict in verdicts]
        if output is Format.JSON:
            echo_json(verdicts_json(results, model))
        else:
            typer.echo(verdicts_text(results), nl=False)
    if any(found.verdict == "refuted" or (strict and found.verdict == "undecided") for found in verdicts):
        raise typer.Exit(DISAGREES)
