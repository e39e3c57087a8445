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
    Noise,
    Seed,
    Skip,
    Values,
    refusals,
)
from reports.cli.streams import echo
from reports.cli.teaching import (
    Author,
    Course,
    Dialect,
    Horizon,
    Lags,
    Layout,
    NotationName,
    Symbols,
    TemplateFolder,
    Title,
)

ModelTexts = Annotated[
    list[str],
    typer.Argument(
        metavar="MODEL...", help='Names such as "ARMA(1,1)", or equations. Several are compared at the end.'
    ),
]
Destination = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="A .md, .tex, .html or .pdf file. With none, print Markdown."),
]
Sections = Annotated[
    list[str] | None,
    typer.Option("--sections", metavar="NAME,...", help="Only these, as in moments,forecasts,summary."),
]
Omit = Annotated[list[str] | None, typer.Option("--omit", metavar="NAME,...", help="Leave these sections out.")]
Detail = Annotated[str, typer.Option("--detail", metavar="LEVEL", help="full, brief, or formulas for a sheet of them.")]
Figures = Annotated[
    list[str] | None,
    typer.Option(
        "--figures", metavar="NAME,...", help="all, none, or some of path,roots,triangle,response,acf,spectrum,fan."
    ),
]
Simulate = Annotated[bool, typer.Option("--simulate/--no-simulate", help="Check the results by simulation.")]


def handout(
    texts: ModelTexts,
    destination: Destination = None,
    values: Values = None,
    notation: NotationName = None,
    symbols: Symbols = None,
    sections: Sections = None,
    omit: Omit = None,
    detail: Detail = "full",
    lags: Lags = None,
    horizon: Horizon = None,
    figures: Figures = None,
    title: Title = None,
    author: Author = "",
    course: Course = "",
    dialect: Dialect = "pandoc",
    layout: Layout = "article",
    templates: TemplateFolder = None,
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
    from reports.handouts import options
    from reports.handouts.reading import read_models
    from reports.handouts.whole import composed
    from reports.notations import parse_symbols, read_notation
    from reports.pages import check_destination
    from reports.requests import observed

    with refusals():
        check_destination(destination, dialect, layout)
        changes = parse_symbols(symbols or ())
        style = read_notation(notation, changes)
        plan, own = options.planned(style, sections, omit or (), detail, lags, horizon), options.templates_in(templates)
        read = read_models(texts, noise, style, list(changes), values or (), initial)
        models = [observed(model, skip, aggregate, differenced, difference) for model in read]
        document = composed(models, plan, figures, options.Front(title, author, course), own, simulate, seed)
        if destination is None:
            echo(document.markdown(dialect), is_document=True)
        else:
            typer.echo(f"Wrote {document.write(destination, dialect=dialect, layout=layout)}", err=True)
    if document.agreement is not None and not document.agreement.passed:
        typer.echo("The simulation disagrees with the formulas: see the handout's section on it.", err=True)
        raise typer.Exit(DISAGREES)
