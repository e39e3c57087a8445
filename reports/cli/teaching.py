"""The options that handouts and exercises share."""

from pathlib import Path
from typing import Annotated

import typer

_PRESETS = "hamilton, box-jenkins, brockwell-davis, shumway-stoffer, hyndman, harvey"

NotationName = Annotated[
    str | None, typer.Option("--notation", "--preset", metavar="NAME|FILE", help=f"{_PRESETS}, or a TOML file.")
]
Symbols = Annotated[
    list[str] | None,
    typer.Option("--symbol", metavar="NAME=LETTER,...", help="Change single symbols, as in series=X,ma_sign=minus."),
]
Title = Annotated[str | None, typer.Option("--title", metavar="TEXT", help="The title.")]
Author = Annotated[str, typer.Option("--author", metavar="TEXT", help="The author, under the title.")]
Course = Annotated[str, typer.Option("--course", metavar="TEXT", help="The course, beside the title.")]
Lags = Annotated[int | None, typer.Option("--lags", metavar="N", help="How many lags to list and draw.")]
Horizon = Annotated[
    int | None, typer.Option("--horizon", "--horizons", metavar="N", help="How many forecasts to list and draw.")
]
Dialect = Annotated[
    str, typer.Option("--dialect", metavar="NAME", help="Of Markdown: pandoc (also Quarto, Jupyter) or github.")
]
Layout = Annotated[str, typer.Option("--layout", metavar="NAME", help="Of LaTeX: article, slides or fragment.")]
TemplateFolder = Annotated[
    Path | None, typer.Option("--templates", metavar="DIR", help="Templates that replace the built-in ones.")
]
