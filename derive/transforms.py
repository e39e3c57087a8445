"""Makes one model from others: by differencing, detrending, starting, sampling and adding."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

import sympy as sp

from derive.algebra.numbers import exact, whole
from derive.algebra.polynomials import cancel, product
from derive.errors import ArmaError
from derive.formulas import FractionalFormulas, Start
from derive.letters import Letters, fresh_name
from derive.limits import MAX_ORDER, MAX_STEP
from derive.specification import Origin, Specification
from derive.theory.deterministic import filtered
from derive.theory.lags import ar_coefficients, ar_polynomial, ma_polynomial
from derive.theory.structure import difference, unit_roots

AnyModel = TypeVar("AnyModel", bound=Specification)


def integration_order(model: Specification) -> sp.Expr:
    """Return how often 1 is an AR root, plus any fractional d."""
    formulas = model.formulas
    if not formulas.differenced.may_be_stationary:
        raise ArmaError("no differencing makes this model stationary, so it has no order of integration")
    cancelled = unit_roots(ma_polynomial(formulas.ma)).counts[1]
    return max(0, formulas.unit_roots.counts[1] - cancelled) + model.d


def without_unit_roots(model: AnyModel) -> AnyModel:
    """Return the model of the series that is differenced just enough to be stationary."""
    formulas = model.formulas
    if formulas.may_be_stationary:
        return model
    if not formulas.is_integrated:
        formulas.require_stationary("differenced form that is stationary")
    letters, found = _for_new_series(model), formulas.differenced
    if model.origin is not None:
        return model.implied_by(replace(model.origin, differenced=True), letters)
    d = found.d if isinstance(found, FractionalFormulas) else sp.S.Zero
    return replace(
        model,
        ar=found.ar,
        ma=found.ma,
        intercept=found.intercept,
        d=d,
        letters=letters,
        start=_start_of_differences(model),
    )


def _start_of_differences(model: Specification) -> Start | None:
    """Return the initial differences, or None if the differences are stationary from the start."""
    start, unit = model.start, model.formulas.unit_roots.unit
    if start is None:
        return None
    model.formulas.mean()  # Refuses too few initial values.
    changes = tuple(sp.Add(*map(sp.Mul, unit, start.series[i:])) for i in range(len(start.series) - len(unit) + 1))
    return replace(start, series=changes) if changes or start.shocks else None


def differenced(model: AnyModel, lag: int) -> AnyModel:
    """Return the model of y_t - y_{t-lag}. What the AR part does not cancel of the difference joins the MA part."""
    lag = whole(lag, "the lag of a difference", 1, MAX_ORDER)
    if model.start is not None:
        raise ArmaError(
            "cannot take a further difference of a model that has initial values",
            hint="Ask for its moments directly, as in Var(y_5 - y_4).",
        )
    given = replace(model.reduced(), start=None, origin=None, template=None, letters=_for_new_series(model))
    if model.d != 0 and lag == 1 and not model.formulas.unit_roots.counts[1]:
        return replace(given, d=model.d - 1, intercept=filtered(difference(), given.intercept, model.t))
    _, ar, extra = cancel(ar_polynomial(given.ar), difference(lag))
    ma, intercept = product(ma_polynomial(given.ma), extra), filtered(extra, given.intercept, model.t)
    return replace(given, ar=ar_coefficients(ar), ma=ma[1:], intercept=intercept)


def detrended(model: AnyModel) -> AnyModel:
    """Return the model of the series less its mean."""
    letters = _for_new_series(model, "xzwvu")
    if model.origin is not None:
        parts = tuple(replace(part, intercept=sp.S.Zero) for part in model.origin.components)
        return model.implied_by(replace(model.origin, components=parts), letters)
    start, zero = model.start, (sp.S.Zero,)
    start = start and Start(zero * len(start.series), zero * len(start.shocks), start.date)
    return replace(model, intercept=sp.S.Zero, letters=letters, start=start)


def started(model: AnyModel, series: Iterable[Any], shocks: Iterable[Any], date: int) -> AnyModel:
    values = [tuple(exact(value, "an initial value") for value in given) for given in (series, shocks)]
    if not any(values):
        raise ArmaError("no initial value is given")
    return replace(model, start=Start(values[0], values[1], whole(date, "the date of the start", -MAX_ORDER, 10**6)))


def sampled(model: AnyModel, kind: str, count: int) -> AnyModel:
    """Return the model of every `count`-th value ("skip"), or of the sums of `count` values ("aggregate")."""
    count = whole(count, f"the number of values to {kind}", 1, MAX_STEP)
    if count == 1:
        return model
    origin = _origin(model, kind)
    origin = replace(origin, operations=(*origin.operations, (kind, count)))
    whole(origin.sampling[1], "the number of dates from one observation to the next", 1, MAX_STEP)
    return model.implied_by(origin, model.letters if model.origin else _with_new_shock(model.letters, model.names))


def added(first: AnyModel, second: Specification, letters: Letters | None = None) -> AnyModel:
    """Return the model of the sum of two independent series. A symbol that both have is one parameter."""
    left, right = _origin(first, "add"), _origin(second, "add")
    if left.operations or right.operations:
        raise ArmaError(
            "a sampled series cannot be added to another", hint="Add the series first, then sample the sum."
        )
    if first.t != second.t:
        raise ArmaError(f"one series has the time {first.t} and the other {second.t}")
    letters = letters or first.letters
    taken, components = [letters.series, *(s.name for s in (*first.parameters, *second.parameters))], []
    parts = (*left.components, *right.components)
    shocks: list[str] = []
    for part in parts:
        shocks.append(fresh_name([part.letters.shock, *"vwab"], [*taken, *shocks]))
    taken += shocks
    for part, shock in zip(parts, shocks, strict=True):
        taken.append(
            fresh_name(
                [part.letters.series, *"xzsm"],
                [*taken, *(p.letters.series for p in parts if p.letters.series != part.letters.series)],
            )
        )
        components.append(replace(part, letters=replace(part.letters, series=taken[-1], shock=shock)))
    return first.implied_by(Origin(tuple(components)), _with_new_shock(letters, taken))


def _origin(model: Specification, verb: str) -> Origin:
    if model.d != 0:
        raise ArmaError(f"cannot {verb} a long-memory model: the result is not of ARMA or ARFIMA form")
    if model.start is not None:
        raise ArmaError(f"cannot {verb} a model that has initial values", hint="Leave them out.")
    if model.origin is not None and model.origin.differenced:
        raise ArmaError(f"cannot {verb} a series that was sampled and then differenced", hint="Difference it last.")
    return model.origin or Origin((model,))


def _with_new_shock(letters: Letters, taken: Iterable[str]) -> Letters:
    return replace(letters, shock=fresh_name("uavw", taken))


def _for_new_series(model: Specification, choices: str = "wxzvu") -> Letters:
    """Avoid x beside X, which many texts use for one series."""
    old = model.letters
    taken = [*model.names, *(letter.lower() for letter in (old.series, old.shock, old.former))]
    return replace(old, series=fresh_name(choices, taken), former=old.series)
