"""What all the sections need in order to write their steps."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.algebra.gathering import coefficients_in
from derive.algebra.parts import Part
from derive.formal import Acf, Centred, Mean, Psi, resolve, terms, times
from derive.letters import fresh_name
from derive.model import Model
from derive.steps.confirm import confirm
from derive.steps.data import Equation, Indices, Step
from derive.theory.deterministic import dummies_in
from derive.theory.formula import Formula
from derive.theory.general_term import Recurrent
from derive.theory.lags import all_numbers

Quantity = Callable[[sp.Expr], sp.Expr]

# A derivation lists this many equations of one pattern at most.
MAX_LISTED = 14
_MAX_FULLY_CONFIRMED = 7
_MAX_CONFIRMED_ORDER = 24
_MAX_SHORT_OPERATIONS = 60


def chain(*sides: sp.Expr | None, index: sp.Symbol | None = None, first: int = 0) -> Equation:
    """Return the equation between the sides that are given, with none of them twice."""
    return Equation(tuple(dict.fromkeys(sp.S(side) for side in sides if side is not None)), index, first)


def is_short(value: sp.Expr) -> bool:
    return not value.has(Part) and sp.count_ops(value) <= _MAX_SHORT_OPERATIONS


def free_indices(model: Model) -> Indices:
    taken = [*model.names, model.innovation.__name__]
    choices = (["k", "tau", "s"], ["j", "i", "m"], ["h", "l", "n"], ["w", "omega", "nu"], ["z", "zeta", "x"])
    return Indices(*(sp.Symbol(fresh_name(names, taken)) for names in choices))


class Board:
    """A model, with shorthand for the pieces of its equations."""

    def __init__(self, model: Model, indices: Indices) -> None:
        self.model, self.indices = model, indices
        self.p, self.q = len(model.ar), len(model.ma)
        self.t, self.y, self.e = model.t, model.y, model.e
        self.ar = [(lag, c) for lag, c in enumerate(model.ar, start=1) if c != 0]
        self.ma = [(lag, c) for lag, c in enumerate((sp.S.One, *model.ma)) if c != 0]

    def step(
        self,
        reason: str,
        *equations: Equation,
        in_prose: Sequence[Equation] = (),
        conditions: Sequence[sp.Basic] = (),
        **facts: Any,
    ) -> Step:
        """Return a step, once its equations are confirmed, and those that its wording states `in_prose`."""
        equations = tuple(map(self._affordable, equations))
        evidence = confirm(self.model, (*equations, *in_prose))
        return Step(reason, self.model, equations, evidence, tuple(conditions), facts)

    def _affordable(self, equation: Equation) -> Equation:
        """Confirm a long recursion only at its first lags."""
        index, is_long = equation.index, len(self.ar) > _MAX_FULLY_CONFIRMED and not all_numbers(self.model.ar)
        is_long |= self.p + self.q > _MAX_CONFIRMED_ORDER
        if not is_long or index is None or equation.points or equation.case is not sp.true:
            return equation
        return replace(equation, points=tuple({index: sp.Integer(equation.first + n)} for n in range(2)))

    def letter(self, *choices: str) -> str:
        """Return the first of these letters that is free."""
        taken = (name.split("_")[0] for name in self.model.names)
        return fresh_name(choices, [*taken, *(index.name for index in vars(self.indices).values())])

    def value(self, quantity: sp.Expr) -> sp.Expr:
        return resolve(self.model, quantity).expr

    def short_value(self, quantity: sp.Expr) -> sp.Expr | None:
        """Return the value if it is short enough to tell the reader something."""
        value = self.value(quantity)
        return value if is_short(value) else None

    def centred(self, date: sp.Expr) -> sp.Expr:
        return self.y(date) if self.model.intercept == 0 else Centred(date)

    def ar_terms(self, at_lag: Callable[[int], sp.Expr], up_to: int | None = None) -> sp.Expr:
        """Return phi_1 at_lag(1) + phi_2 at_lag(2) + ..."""
        return terms(*(times(c, at_lag(lag)) for lag, c in self.ar if up_to is None or lag <= up_to))

    def ma_terms(self, at_lag: Callable[[int], sp.Expr]) -> sp.Expr:
        """Return at_lag(0) + theta_1 at_lag(1) + ..."""
        return terms(*(times(c, at_lag(lag)) for lag, c in self.ma))

    def intercept_at(self, date: sp.Expr) -> sp.Expr:
        return self.at_date(self.model.intercept, date)

    def at_date(self, deterministic: sp.Expr, date: sp.Expr) -> sp.Expr:
        """Return a function of time at another date, without multiplying that date out."""
        if date == self.t or not deterministic.has(self.t):
            return deterministic
        generators = [self.t, *dummies_in(deterministic)]
        by_power = sorted(
            coefficients_in(deterministic, generators).items(),
            key=lambda item: sp.count_ops(item[0]) + item[0].has(self.t),
        )
        return terms(*(times(c, monomial.xreplace({self.t: date})) for monomial, c in by_power))

    def right_side(self, date: sp.Expr) -> sp.Expr:
        model = self.model
        shocks = (
            times(
                c if model.shock_scale == 1 else (c * model.shock_scale).expand(),
                self.e(date - model.shock_delay - lag),
            )
            for lag, c in self.ma
        )
        return terms(self.intercept_at(date), self.ar_terms(lambda lag: self.y(date - lag)), *shocks)

    def general_step(self, reason: str, quantity: Quantity, index: sp.Symbol, first: int = 0) -> Step:
        """Return the step that states a quantity's closed form from `first` on."""
        whole = sp.Dummy(index.name, integer=True, **{"positive" if first else "nonnegative": True})
        formula = self._closed_form(quantity, whole)
        means = [part for part in formula.expr.atoms(Part) if part.name == "mu"]
        value = formula.expr.xreplace(dict.fromkeys(means if self.model.formulas.may_be_stationary else [], Mean()))
        provisos = [condition for condition in formula.conditions if not condition.has(whole)]
        return self.step(reason, *self._cases(quantity, value, whole, index, first), provisos=provisos)

    def _closed_form(self, quantity: Quantity, index: sp.Symbol) -> Formula:
        if (
            quantity not in (Acf, Psi)
            or self.p < 2
            or all_numbers(self.model.ar)
            or not self.model.formulas.may_be_stationary
        ):
            return resolve(self.model, quantity(index))
        # The reader has the first values already, so they appear by name.
        names = Recurrent("x", self.model.ar, self.q, lambda n: self._name_unless_number(quantity(sp.Integer(n))))
        return names.at(index)

    def _name_unless_number(self, quantity: sp.Expr) -> sp.Expr:
        value = self.value(quantity)
        return value if value.is_Atom else quantity

    def _cases(
        self, quantity: Quantity, value: sp.Expr, whole: sp.Symbol, index: sp.Symbol, first: int
    ) -> list[Equation]:
        equations: list[Equation] = []
        singled_out: set[int] = set()
        earlier: list[sp.Basic] = []
        for side, when in value.args if isinstance(value, sp.Piecewise) else [(value, sp.true)]:
            if when.free_symbols == {whole} and not when.has(sp.Mod):
                lags = [
                    n for n in range(first, self.p + self.q + 2) if when.xreplace({whole: n}) and n not in singled_out
                ]
                singled_out.update(lags)
                if side != 0 or len(lags) < 3:
                    listed = (chain(quantity(sp.Integer(n)), side.xreplace({whole: sp.Integer(n)})) for n in lags)
                    equations += [equation for equation in listed if len(equation.sides) > 1]
                continue
            case = when if when is not sp.true else _otherwise(earlier)
            earlier.append(when)
            start = max(singled_out, default=first - 1) + 1
            sides = (quantity(index), side.xreplace({whole: index}))
            equations.append(Equation(sides, index, start, case.xreplace({whole: index})))
        return equations


def _otherwise(cases: Sequence[sp.Basic]) -> sp.Basic:
    """Return the condition under which none of the cases applies."""
    classes = [part for case in cases for part in case.atoms(sp.Eq) if isinstance(part.lhs, sp.Mod)]
    negated = [sp.Not(case) for case in classes or cases]
    if len(negated) == 2 and isinstance(negated[0], sp.LessThan) and negated[1] == sp.Ne(*negated[0].args):
        return sp.Lt(*negated[0].args)
    return sp.And(*negated)
