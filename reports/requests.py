"""Puts the options that all commands share together into one model."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from derive import Model
from derive.notation.initial import parse_initial
from derive.notation.models import parse_model, parse_values
from derive.specification import Point


@dataclass(frozen=True)
class Request:
    """`written` gives the letters of a question their meaning, and `valued` has the values of `point` put in."""

    written: Model
    point: Point
    valued: Model


class Changes(NamedTuple):
    """The options that follow a model, in the order in which `read_model` takes them."""

    values: list[str] | None = None
    noise: str | None = None
    initial: str | None = None
    skip: int = 1
    aggregate: int = 1
    differenced: bool = False
    difference: list[int] | None = None


def read_model(
    text: str | Model,
    values: list[str] | None,
    noise: str | None,
    initial: str | None,
    skip: int,
    aggregate: int,
    differenced: bool,
    difference: list[int] | None,
) -> Request:
    model = text if isinstance(text, Model) else parse_model(text, noise)
    model, point = started_at(model, values or (), initial)
    valued = model.subs(point)
    derived = observed(valued, skip, aggregate, differenced, difference)
    return Request(model if derived is valued else derived, point, derived)


def started_at(model: Model, values: Sequence[str], initial: str | None) -> tuple[Model, Point]:
    """Return the model with its initial values, which `values` may hold too, and the values of its parameters."""
    items = [item for option in values for item in re.split("[,;]", option)]
    stated = [item for item in items if _is_initial_value(model, item)]
    if initial or stated:
        model = parse_initial(model, ",".join([initial or "", *stated]))
    options = [",".join(item for item in items if item not in stated)] if stated else values
    return model, model.point(pair for option in options for pair in parse_values(option))


def observed(model: Model, skip: int, aggregate: int, differenced: bool, difference: Sequence[int] | None) -> Model:
    """Sums are taken first, then values are skipped, and differences come last."""
    lags = [*[None] * differenced, *(difference or ())]
    return reduce(Model.differenced, lags, model.aggregate(aggregate).skip(skip))


def _is_initial_value(model: Model, item: str) -> bool:
    match = re.match(r"\s*(\w+?)_?[{(\[]?-?[0-9]+[})\]]?\s*=", item)
    is_parameter = model.find_parameter(item.partition("=")[0].strip()) is not None
    return match is not None and not is_parameter and match[1] in ("y", model.letters.series, model.letters.shock)
