"""The options that commands share, and how a refusal ends a command."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import Annotated, Any

import typer

from reports.cli.streams import echo

DISAGREES, REFUSED = 1, 2


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"


ModelText = Annotated[
    str,
    typer.Argument(
        metavar="MODEL", help='A name such as "ARMA(1,1)", or an equation such as "y_t = 0.5 y_{t-1} + e_t".'
    ),
]
Values = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE,...", help="Values, as in phi=0.4,theta=1/2,sigma=1.")
]
Noise = Annotated[str | None, typer.Option("--noise", metavar="TEXT", help='The shock, as in "w_t ~ N(0, 4)".')]
Initial = Annotated[
    str | None, typer.Option("--initial", metavar="TEXT", help='Initial values, as in "y_0=0", for moments at time t.')
]
Skip = Annotated[int, typer.Option("--skip", metavar="N", help="Observe every Nth value.")]
Aggregate = Annotated[int, typer.Option("--aggregate", metavar="N", help="Observe sums of N values.")]
Differenced = Annotated[bool, typer.Option("--differenced", help="Take just the differences that remove unit roots.")]
Difference = Annotated[
    list[int] | None, typer.Option("--difference", metavar="LAG", help="Take y_t - y_{t-LAG}. May be repeated.")
]
Output = Annotated[Format, typer.Option("--format", help="Text for a person, or JSON for a program.")]
Seed = Annotated[int, typer.Option("--seed", min=0, metavar="N", help="Seed of the simulation.")]


@contextmanager
def refusals() -> Iterator[None]:
    from derive import ArmaError

    try:
        yield
    except ArmaError as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(REFUSED) from None
    except MemoryError:
        typer.echo("error: there is not enough memory for this", err=True)
        raise typer.Exit(REFUSED) from None


def echo_json(content: dict[str, Any]) -> None:
    echo(json.dumps(content, indent=2, allow_nan=False) + "\n")
