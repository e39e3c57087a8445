"""`arma check`."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from reports.cli.common import (
    DISAGREES,
    REFUSED,
    Aggregate,
    Difference,
    Differenced,
    Initial,
    Noise,
    Seed,
    Skip,
    Values,
    echo_json,
    refusals,
)
from reports.cli.streams import echo


class Form(StrEnum):
    TEXT = "text"
    JSON = "json"
    GITHUB = "github"


Files = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[FILE]...", help="Markdown, LaTeX, R Markdown, Quarto, notebooks, folders, or - for stdin."
    ),
]
ModelOption = Annotated[
    str | None,
    typer.Option(
        "--model", metavar="MODEL", help='A name such as "MA(q)", or an equation. In a file it holds until another.'
    ),
]
Claims = Annotated[
    list[str] | None, typer.Option("--claim", metavar="FORMULA", help="A formula as it is printed. May be repeated.")
]
Macros = Annotated[str | None, typer.Option("--macros", metavar="TEXT", help=r"\newcommand and \def definitions.")]
Define = Annotated[list[str] | None, typer.Option("--define", metavar="TEXT", help='A meaning, as in "r_k = pacf(k)".')]
Simulate = Annotated[bool, typer.Option("--simulate", help="Add a simulated estimate to a refutation.")]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with 1 for an undecided claim too.")]
Seconds = Annotated[float | None, typer.Option("--timeout", metavar="SECONDS", help="Time budget of each claim (10).")]
Output = Annotated[
    Form, typer.Option("--format", help="Text for a person, JSON, or annotations for a GitHub workflow.")
]
Destination = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Also write errata: .md, .tex, .html or .pdf.")
]
TemplateFolder = Annotated[Path | None, typer.Option("--templates", metavar="DIR", help="Templates for the errata.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="List only the refuted formulas of a file.")]
ListVerified = Annotated[bool, typer.Option("--list-verified", help="List the verified formulas of a file too.")]
ListSkipped = Annotated[bool, typer.Option("--list-skipped", help="List the skipped formulas too, each with why.")]


def check(
    files: Files = None,
    model: ModelOption = None,
    claims: Claims = None,
    strict: Strict = False,
    output: Output = Form.TEXT,
    destination: Destination = None,
    templates: TemplateFolder = None,
    quiet: Quiet = False,
    list_verified: ListVerified = False,
    list_skipped: ListSkipped = False,
    macros: Macros = None,
    define: Define = None,
    values: Values = None,
    noise: Noise = None,
    initial: Initial = None,
    skip: Skip = 1,
    aggregate: Aggregate = 1,
    differenced: Differenced = False,
    difference: Difference = None,
    simulate: Simulate = False,
    seed: Seed = 0,
    seconds: Seconds = None,
) -> None:
    """Find the wrong formulas in documents, or judge one formula under one model."""
    from derive import ArmaError
    from derive.limits import CLAIM_SECONDS
    from reports.requests import Changes

    budget = CLAIM_SECONDS if seconds is None else seconds
    changes = Changes(values, noise, initial, skip, aggregate, differenced, difference)
    with refusals():
        if claims and (files or destination or output is Form.GITHUB):
            raise ArmaError("--claim goes with --model, and not with files, errata or annotations")
        if claims and model:
            from reports.verdicts import checked, judged_claims, verdicts_json, verdicts_text

            verdicts = judged_claims(model, claims, changes, macros, define or (), budget)
            results = [checked(verdict, simulate, seed) for verdict in verdicts]
            found, refused = verdicts_json(results, model), list[str]()
            text = verdicts_text(results)
        elif files:
            from reports.errata.running import check_with
            from reports.pages import check_destination
            from reports.progress import progress

            for formula in (name for name in files if "=" in name and not os.path.exists(name)):
                raise ArmaError(f"there is no file {formula}", hint="To check a formula, put --claim before it.")
            check_destination(destination)
            with progress("Checking") as advance:
                errata = check_with(files, model, changes, macros, define or (), budget, advance)
            errata = errata.simulated(seed) if simulate else errata
            is_brief = quiet or (output is Form.GITHUB and not strict)
            shown = {"refuted": True, "undecided": not is_brief, "verified": list_verified, "skipped": list_skipped}
            listed = [verdict for verdict, is_shown in shown.items() if is_shown]
            found, refused = errata.json() if output is Form.JSON else {"summary": errata.summary}, errata.refused
            text = errata.annotations(listed) if output is Form.GITHUB else errata.text(listed)
        else:
            missing = "--claim needs --model" if claims else "there is nothing to check"
            raise ArmaError(missing, hint="Give files, as in arma check notes.tex, or else --model and --claim.")
        echo_json(found) if output is Form.JSON else echo(text)
        if destination:
            typer.echo(f"Wrote {errata.write(destination, listed, templates)}", err=True)
    for reason in refused:
        typer.echo(f"error: {reason}", err=True)
    if refused or found["summary"]["refuted"] or (strict and found["summary"]["undecided"]):
        raise typer.Exit(REFUSED if refused else DISAGREES)
