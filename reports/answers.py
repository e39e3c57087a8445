"""The answers that `arma show` gives, ready to be printed as text or as JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp

from derive import Model, formal
from derive.algebra.rootsum import SumOverRoots
from derive.queries import PROPERTIES, answer
from derive.steps.board import Board, free_indices
from derive.theory.formula import Assumption, Formula
from derive.theory.lags import ar_polynomial, ma_polynomial, negated
from derive.theory.roots import Root, roots_of


@dataclass(frozen=True)
class Result:
    """`kind` is "formula", or the name of a property such as "stationarity"."""

    quantity: str
    kind: str
    formula: Formula
    conditions: tuple[sp.Basic, ...] = ()
    roots: Mapping[str, list[Root]] = field(default_factory=dict)
    cycles: Sequence[Root] = ()
    equivalent: Model | None = None
    uses_weights: bool = False


def summary_quantities(model: Model) -> list[str]:
    """Return what is worth showing of a model when nothing is asked."""
    formulas, indices = model.formulas, free_indices(model)
    quantities = ["stationarity", "invertibility"]
    if formulas.may_be_stationary:
        lags = [indices.lag] if len(formulas.ar) <= 1 and len(formulas.ma) <= 3 else [1, 2]
        quantities += ["mean", "variance", *(f"rho({lag})" for lag in lags)]
    quantities += ["psi(1)", "psi(2)"]
    return quantities + ["forecast(1)", "mse(1)", "mse(2)"] * formulas.can_forecast


def result_for(model: Model, quantity: str, point: Mapping[sp.Symbol, sp.Expr], valued: Model) -> Result:
    """Answer `quantity`, written in the letters of `model`, for `valued`: that model with the values of `point`."""
    name, formulas = quantity.strip().lower(), valued.formulas
    if name not in PROPERTIES:
        found = answer(model, quantity, point, valued)
        ar = negated(formulas.ma) if found.asked.has(formal.Pi) else formulas.ar
        oscillates = found.formula.expr.has(sp.cos, SumOverRoots) and not found.asked.has(formal.Spectrum)
        cycles = {root.period: root for root in roots_of(ar_polynomial(ar)) if root.period} if oscillates else {}
        uses_weights = found.asked.has(formal.Psi, formal.Pi)
        return Result(quantity, "formula", found.formula, cycles=list(cycles.values()), uses_weights=uses_weights)
    if name in ("stationarity", "invertibility"):
        conditions = getattr(formulas, name)
        return Result(quantity, name, Formula(sp.And(*conditions)), conditions)
    if name == "common_factor":
        return Result(quantity, "formula", Formula(valued.common_factor()))
    if name == "roots":
        roots = {"AR": roots_of(ar_polynomial(formulas.ar)), "MA": roots_of(ma_polynomial(formulas.ma))}
        return Result(quantity, name, _roots_formula(roots), roots=roots)
    equivalent = valued.invertible_equivalent()
    form = sp.Tuple(sp.Tuple(*equivalent.ma), equivalent.sigma2)
    return Result(quantity, name, Formula(form).assuming(Assumption.INVERTIBLE), equivalent=equivalent)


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


def equation_of(model: Model) -> tuple[sp.Expr, sp.Expr]:
    return model.y(model.t), Board(model, free_indices(model)).right_side(model.t)
