"""The options that commands share, and how a refusal ends a command."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from derive import Model
    from numeric.points import Point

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


def read_model(text: str, values: list[str] | None, noise: str | None) -> tuple["Model", "Point"]:
    """Return the model as written, and the values to put into it."""
    from derive.notation.models import parse_model, parse_values

    model = parse_model(text, noise)
    return model, model.point(pair for option in values or () for pair in parse_values(option))


def echo_json(content: dict[str, Any]) -> None:
    typer.echo(json.dumps(content, indent=2, allow_nan=False))
