"""`arma exercises`."""

from pathlib import Path
from typing import Annotated

import typer

from reports.cli.common import ModelText, Noise, Values, refusals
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

Destination = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="A .md, .tex, .html or .pdf file, or a folder. The solutions go beside it. With none, print both.",
    ),
]
Variants = Annotated[int, typer.Option("--variants", metavar="N", help="How many sheets, each with its own values.")]
Draw = Annotated[int, typer.Option("--seed", min=0, metavar="N", help="The same seed gives the same sheets.")]
Problems = Annotated[
    list[str] | None,
    typer.Option(
        "--problems",
        metavar="NAME,...",
        help="Some of roots,mean,psi,autocovariances,acf,pacf,forecasts,errors,mistake.",
    ),
]
Split = Annotated[bool, typer.Option("--split", help="Write each sheet, and its solutions, to a file of its own.")]


def exercises(
    model: ModelText,
    destination: Destination = None,
    variants: Variants = 1,
    seed: Draw = 0,
    problems: Problems = None,
    split: Split = False,
    values: Values = None,
    notation: NotationName = None,
    symbols: Symbols = None,
    lags: Lags = None,
    horizon: Horizon = None,
    title: Title = None,
    author: Author = "",
    course: Course = "",
    dialect: Dialect = "pandoc",
    layout: Layout = "article",
    templates: TemplateFolder = None,
    noise: Noise = None,
) -> None:
    """Write problem sheets with different coefficients, and their worked solutions."""
    from derive import ArmaError
    from reports.files import make_folder
    from reports.handouts import options
    from reports.handouts.practice import drawn
    from reports.handouts.reading import read_models
    from reports.notations import parse_symbols, read_notation
    from reports.pages import check_destination
    from reports.progress import progress

    with refusals():
        if split and destination is None:
            raise ArmaError("--split writes files", hint="Name them with -o.")
        is_folder = destination is not None and (destination.is_dir() or not destination.suffix)
        suffix = ".md" if layout == "article" else ".tex"
        check_destination(Path(f"exercises{suffix}") if is_folder else destination, dialect, layout)
        changes = parse_symbols(symbols or ())
        style = read_notation(notation, changes)
        plan, own = options.planned(style, None, (), "full", lags, horizon), options.templates_in(templates)
        (subject,) = read_models([model], noise, style, list(changes), values or (), None)
        with progress("Drawing sheets") as advance:
            found = drawn(subject, variants, seed, problems, plan, options.Front(title, author, course), own, advance)
        if destination is None:
            echo(found.markdown(dialect), is_document=True)
            return
        if is_folder:
            make_folder(destination)
            destination /= f"exercises{suffix}"
        written = found.write(destination, split=split, dialect=dialect, layout=layout)
        typer.echo(f"Wrote {written[0]} {'to' if split else 'and'} {written[-1]}", err=True)
