"""Reads the models of a command line in a notation, so that `--set` speaks of the letters and signs on the page."""

import re
from collections.abc import Sequence
from dataclasses import replace

from derive import Model, parse_model
from derive.notation.names import is_name
from derive.steps.restyling import Notation
from reports.handouts import options
from reports.requests import started_at


def read_models(
    texts: Sequence[str],
    noise: str | None,
    notation: Notation,
    renamed: Sequence[str],
    values: Sequence[str],
    initial: str | None,
) -> list[Model]:
    given = [_typed(parse_model(text, noise), text) for text in texts]
    styled = options.restyled(given, notation, renamed)
    items = (item.partition("=") for option in values for item in re.split("[,;]", option) if item.strip())
    shares = options.values_for(given, styled, notation, [(name.strip(), equals + x) for name, equals, x in items])
    return [_valued(model, list(map("".join, share)), initial) for model, share in zip(styled, shares, strict=True)]


def _typed(model: Model, text: str) -> Model:
    if is_name(re.split(r"[,;](?![^()]*\))", text)[0]):
        return model
    has_operator = re.search(r"(?<![A-Za-z\\])[LB](?![A-Za-z_])|nabla|Delta|[∇Δ]", text)
    return replace(model, letters=replace(model.letters, typed="all" if has_operator else "equation"))


def _valued(model: Model, items: list[str], initial: str | None) -> Model:
    model, point = started_at(model, [",".join(items)], initial)
    return model.subs(point)
