"""The answers that `arma show` gives, ready to be printed as text or as JSON."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp

from derive import ArmaError, Model, formal
from derive.algebra.rootsum import SumOverRoots
from derive.inference.information import estimation
from derive.inference.statistics import moment_estimates
from derive.limits import MAX_LISTED_TERMS
from derive.queries import PROPERTIES, answer
from derive.steps.board import Board, free_indices
from derive.steps.forms import operator_equation, satellite_lags, shape_of
from derive.theory.formula import Assumption, Formula
from derive.theory.lags import ar_polynomial, ma_polynomial, negated
from derive.theory.roots import Root, roots_of

_RANGE = re.compile(r"(\s*\\?\w+\()\s*(-?[0-9]{1,9})\s*(?::|\.\.\.?)\s*(-?[0-9]{1,9})\s*((?:,[^()]*)?\)\s*)")
_ESTIMATION_WORDS = ("avar", "Avar", "acov", "information")


@dataclass(frozen=True)
class Result:
    """`kind` is "formula", "stationarity", "invertibility", "roots", "model" (see `equivalent`) or "rows"."""

    quantity: str
    kind: str
    formula: Formula
    conditions: tuple[sp.Basic, ...] = ()
    roots: Mapping[str, list[Root]] = field(default_factory=dict)
    cycles: Sequence[Root] = ()
    equivalent: Model | None = None
    rows: Sequence[tuple[sp.Basic, sp.Expr]] = ()
    uses_weights: bool = False
    estimated: Sequence[sp.Symbol] = ()


def summary(model: Model) -> list[Result]:
    """Return what is worth showing of a model when nothing is asked, leaving out what it does not have."""
    formulas, indices = model.formulas, free_indices(model)
    quantities = ["stationarity", "invertibility"]
    is_small = len(formulas.ar) <= 1 and len(formulas.ma) <= (3 if model.d == 0 and model.start is None else 0)
    shape = shape_of(formulas.ar, formulas.ma)
    lags = (
        satellite_lags(shape)
        if shape.period > 1
        else [indices.lag]
        if is_small and not (model.d and model.ar)
        else [1, 2]
    )
    quantities += ["integration_order", "differenced"] * formulas.is_integrated
    if formulas.may_be_stationary or model.start is not None:
        quantities += ["mean", "variance", *(f"rho({lag})" for lag in lags)]
    quantities += ["psi(1)", "psi(2)", "forecast(1)", "mse(1)", "mse(2)"]
    results = []
    for quantity in quantities:
        with suppress(*[ArmaError] * (model.start is None)):
            results.append(result_for(model, quantity, {}, model))
    return results


def listed(quantity: str) -> list[str]:
    """Write out a range of lags or horizons.

    >>> listed("rho(1:3)")
    ['rho(1)', 'rho(2)', 'rho(3)']
    """
    if re.fullmatch(r"\s*\\?\w+\s*=[^=]+", quantity):
        raise ArmaError("this is not a quantity", source=quantity, hint=f"To give a value, write --set {quantity}.")
    found = _RANGE.fullmatch(quantity)
    if not found:
        return [quantity]
    numbers = range(int(found[2]), int(found[3]) + 1)
    if not 0 < len(numbers) <= MAX_LISTED_TERMS:
        raise ArmaError(f"a range runs upwards, over up to {MAX_LISTED_TERMS:,} values", source=quantity)
    return [f"{found[1]}{number}{found[4]}" for number in numbers]


def result_for(model: Model, quantity: str, point: Mapping[sp.Symbol, sp.Expr], valued: Model) -> Result:
    """Answer `quantity`, written in the letters of `model`, for `valued`: that model with the values of `point`."""
    name, formulas = quantity.strip().lower(), valued.formulas
    if name not in PROPERTIES:
        return _formula_result(model, quantity, point, valued)
    if name in ("stationarity", "invertibility"):
        conditions = getattr(formulas, name)
        return Result(quantity, name, Formula(sp.And(*conditions)), conditions)
    if name == "common_factor":
        return Result(quantity, "formula", Formula(valued.common_factor()))
    if name == "orders":
        order = formulas.unit_roots.counts[1]
        return Result(
            quantity, "formula", Formula(sp.Tuple(len(formulas.ar) - order, order + valued.d, len(formulas.ma)))
        )
    if name == "roots":
        roots = {"AR": roots_of(ar_polynomial(formulas.ar)), "MA": roots_of(ma_polynomial(formulas.ma))}
        return Result(quantity, name, _roots_formula(roots), roots=roots)
    if name == "invertible_equivalent":
        equivalent = valued.invertible_equivalent()
        form = sp.Tuple(sp.Tuple(*equivalent.ma), equivalent.sigma2)
        return Result(quantity, "model", Formula(form).assuming(Assumption.INVERTIBLE), equivalent=equivalent)
    if name in ("differenced", "overdifferenced", "detrended"):
        found = valued.detrended() if name == "detrended" else valued.differenced()
        found = found.differenced(1) if name == "overdifferenced" else found
        form = sp.Tuple(sp.Tuple(*found.ar), sp.Tuple(*found.ma), found.intercept, found.sigma2)
        return Result(quantity, "model", Formula(form), equivalent=found)
    return _rows_result(quantity, name, valued)


def _formula_result(model: Model, quantity: str, point: Mapping[sp.Symbol, sp.Expr], valued: Model) -> Result:
    found, formulas = answer(model, quantity, point, valued), valued.formulas
    ar = negated(formulas.ma) if found.asked.has(formal.Pi) else formulas.ar
    oscillates = found.formula.expr.has(sp.cos, SumOverRoots) and not found.asked.has(formal.Spectrum)
    cycles = {root.period: root for root in roots_of(ar_polynomial(ar)) if root.period} if oscillates else {}
    is_estimate = any(called.word in _ESTIMATION_WORDS for called in found.asked.atoms(formal.Called))
    return Result(
        quantity,
        "formula",
        found.formula,
        cycles=list(cycles.values()),
        uses_weights=found.asked.has(formal.Psi, formal.Pi),
        estimated=estimation(valued).parameters if is_estimate else (),
    )


def _rows_result(quantity: str, name: str, model: Model) -> Result:
    if name in ("information", "asymptotic_covariance"):
        theory = estimation(model)
        names = theory.parameters
        if not names:
            raise ArmaError(
                "the model has no AR or MA coefficient to estimate", hint="It has avar(mean) and avar(sigma2)."
            )
        word, matrix = ("information", theory.information) if name == "information" else ("acov", theory.covariance)
        rows = [
            (formal.Called(word, a, b), matrix[i][j])
            for i, a in enumerate(names)
            for j, b in enumerate(names)
            if i <= j
        ]
        whole = sp.Tuple(*(sp.Tuple(*row) for row in matrix))
        return Result(quantity, "rows", theory.result(whole), rows=rows, estimated=names)
    if name == "gauss_newton":
        rows = [equation.args for equation in model.gauss_newton().values()]
    else:
        rows = [(hatted(symbol), value) for symbol, value in moment_estimates(model).items()]
    return Result(quantity, "rows", Formula(sp.Tuple(*(sp.Eq(*row, evaluate=False) for row in rows))), rows=rows)


def hatted(symbol: sp.Symbol) -> sp.Symbol:
    stem, mark, index = symbol.name.partition("_")
    return sp.Symbol(f"{stem}hat{mark}{index}")


def _roots_formula(roots: Mapping[str, list[Root]]) -> Formula:
    """Return the AR roots and the MA roots. One with no value is a name, defined by a condition."""
    groups, conditions = [], []
    for side, found in roots.items():
        values = []
        for number, root in enumerate(found, start=1):
            value = sp.Symbol(f"z_{side}{number}") if root.value is None else root.value
            values += [value] * root.multiplicity
            conditions += [root.equation(value)] * (root.value is None)
        groups.append(sp.Tuple(*values))
    return Formula(sp.Tuple(*groups)).provided(*conditions)


def with_named_parts(model: Model) -> Model:
    """Return an implied model with names for the long expressions in its MA part and variance."""
    formulas = model.formulas
    return model if model.origin is None else replace(model, ma=formulas.ma, sigma2=formulas.sigma2, origin=None)


def equation_of(model: Model) -> tuple[sp.Expr, sp.Expr]:
    if model.d != 0:
        return operator_equation(model)
    return model.y(model.t), Board(model, free_indices(model)).right_side(model.t)
