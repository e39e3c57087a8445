"""What can be chosen about a handout, checked once."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from derive import ArmaError, Model
from derive.algebra.numbers import whole
from derive.steps.data import ARGUED_SECTIONS, DETAILS, SECTIONS, Plan
from derive.steps.restyling import Notation, general_form
from reports.notations import unknown_setting
from reports.rendering import BUILT_IN, Templates

FIGURES = ("path", "roots", "triangle", "response", "acf", "spectrum", "fan")
MAX_LISTED = 60
MAX_MODELS = 12

_OTHER_NAMES = {"stationarity": "roots", "invertibility": "roots", "variance": "autocovariances", "impulse": "response"}
_OTHER_NAMES |= {"autocovariance": "autocovariances", "forecast": "forecasts", "acovf": "autocovariances"}
_GROUPS = {
    "moments": ("mean", "psi", "autocovariances", "acf", "pacf", "spectrum"),
    "forecasting": ("forecasts", "errors", "losses", "predictor"),
    "estimation": ("likelihood", "estimators", "asymptotics"),
}

Names = str | Iterable[str]


@dataclass(frozen=True)
class Front:
    title: str | None = None
    author: str = ""
    course: str = ""


def planned(
    notation: Notation, sections: Names | None, omit: Names, detail: str, lags: int | None, horizon: int | None
) -> Plan:
    if detail not in DETAILS:
        raise ArmaError(f"there is no level of detail called {detail}", hint=f"Choose from {', '.join(DETAILS)}.")
    wanted = set(SECTIONS) if sections is None else chosen(sections, SECTIONS, "section")
    if wanted.intersection(ARGUED_SECTIONS):
        wanted |= {"example", "comparison"}
    elif wanted & {"summary", "simulation"}:
        raise ArmaError(
            "the summary and the simulation cover the other sections, and none is chosen",
            hint="Add some, as in --sections moments,summary. For the results alone, use --detail formulas.",
        )
    return Plan(
        notation.conventions,
        frozenset(wanted - chosen(omit, SECTIONS, "section")),
        detail,
        None if lags is None else whole(lags, "the number of lags", 1, MAX_LISTED),
        None if horizon is None else whole(horizon, "the number of horizons", 1, MAX_LISTED),
    )


def chosen(names: Names, known: Sequence[str], what: str) -> set[str]:
    """Read names, of which several may stand in one text with commas between them."""
    texts = [names] if isinstance(names, str) else list(names)
    found = {name for text in texts for name in re.split(r"[,;\s]+", str(text).lower()) if name}
    found = {name if name in known else _OTHER_NAMES.get(name, name) for name in found}
    groups = {name: set(members) for name, members in _GROUPS.items() if set(members) <= set(known)}
    found = {member for name in found for member in groups.get(name, [name])}
    for name in sorted(found - {*known, "all", "none"}):
        raise ArmaError(f"there is no {what} called {name}", hint=f"Choose from {', '.join([*known, *groups])}.")
    return set(known) if "all" in found else found - {"none"}


def templates_in(folder: str | os.PathLike[str] | None) -> Templates:
    templates = Templates(None if folder is None else Path(folder).resolve() if Path(folder).is_dir() else Path(folder))
    used = [
        name for name in templates.own_names() if name.startswith("handout/wording/") or (BUILT_IN / name).is_file()
    ]
    if folder is not None and not used:
        hint = "Wording goes in handout/wording/ and layout in pages/. `arma templates DIR` writes them all out."
        raise ArmaError(f"nothing in {folder} replaces a template", hint=hint)
    return templates


def prepared(
    models: Sequence[Model], notation: Notation, symbols: Iterable[str] | None, values: Mapping[Any, Any] | None
) -> list[Model]:
    """Return the models in the notation, and then with the values put in."""
    styled = restyled(models, notation, symbols or ())
    shares = values_for(models, styled, notation, values or {})
    return [model.subs(model.point(share)) for model, share in zip(styled, shares, strict=True)]


def restyled(models: Sequence[Model], notation: Notation, forced_names: Iterable[str] = ()) -> list[Model]:
    """`forced_names` are the parameters that must be in one of the models, since the user has just renamed them."""
    for model in models:
        if not isinstance(model, Model):
            raise ArmaError(f"expected a model, not {model!r}", hint="Make one with ARMA or parse_model.")
    whole(len(models), "the number of models", 1, MAX_MODELS)
    for name in set(forced_names).intersection(notation.parameters):
        if not any(general_form(model)[0].find_parameter(name) for model in models):
            raise ArmaError(f"{name} is neither a setting nor a parameter of the model", hint=unknown_setting(name))
    return [notation.applied_to(model) for model in models]


def values_for(
    given: Sequence[Model],
    styled: Sequence[Model],
    notation: Notation,
    values: Mapping[str, Any] | Iterable[tuple[str, Any]],
) -> list[list[tuple[str, Any]]]:
    """Share values out among the models that have their parameters. A name may be the new one or the one before."""
    shares: list[list[tuple[str, Any]]] = [[] for _ in given]
    for name, value in values.items() if isinstance(values, Mapping) else values:
        names = [_name_in(str(name), old, new, notation) for old, new in zip(given, styled, strict=True)]
        # A name that no model knows goes to the first, which refuses it or reads it as an initial value.
        for share, found in zip(shares, names if any(names) else [str(name)], strict=False):
            share += [(found, value)] if found else []
    return shares


def _name_in(name: str, old: Model, new: Model, notation: Notation) -> str | None:
    if new.find_parameter(name) or re.fullmatch(r"\\?(?:sigma|σ)(?:\^?2|²|\*\*2)?", name):
        return name
    symbol = old.find_parameter(name)
    return symbol and next(iter(notation.renaming(old)[symbol].free_symbols)).name
