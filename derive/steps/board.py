"""What all the sections need in order to write their steps."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra.gathering import coefficients_in
from derive.algebra.parts import Part
from derive.formal import (
    Acf,
    Acovf,
    ArPolynomial,
    Centred,
    Expectation,
    Forecast,
    Formal,
    MaPolynomial,
    Mean,
    Pacf,
    Pi,
    Psi,
    Spectrum,
    Terms,
    resolve,
    terms,
    times,
)
from derive.letters import fresh_name
from derive.model import Model
from derive.steps.confirm import confirm
from derive.steps.conventions import QUANTITY_LETTERS, Conventions
from derive.steps.data import Equation, Indices, Plan, Role, Step
from derive.steps.nodes import TurnedPi, lowered
from derive.steps.samples import confirm_at_samples
from derive.theory.deterministic import dummies_in
from derive.theory.formula import Formula
from derive.theory.general_term import Recurrent
from derive.theory.lags import all_numbers

Quantity = Callable[[sp.Expr], sp.Expr]

# A derivation lists this many equations of one pattern at most.
MAX_LISTED = 14
_MAX_LISTED_LONG = 3
_USUAL_HORIZONS = 3
_MAX_FULLY_CONFIRMED = 7
_MAX_CONFIRMED_ORDER = 24
_MAX_SHORT_OPERATIONS = 60
_MAX_LIGHT_AR_TERMS = 2
_MAX_LIGHT_SYMBOLS = 12


def chain(
    *sides: sp.Expr | tuple[sp.Expr | None, str] | None, index: sp.Symbol | None = None, first: int = 0
) -> Equation:
    """Return the equation between the sides that are given, with none twice. A side may come with its reason."""
    reasons: dict[sp.Expr, str] = {}
    for side, reason in (side if isinstance(side, tuple) else (side, "") for side in sides):
        if side is not None and not any(_is_reordered(earlier, side) for earlier in reasons):
            reasons.setdefault(sp.S(side), reason)
    return Equation(tuple(reasons), index, first, reasons=tuple(reasons.values())[1:])


def _is_reordered(earlier: sp.Expr, side: sp.Expr) -> bool:
    return isinstance(earlier, Terms) and isinstance(side, sp.Add) and Counter(earlier.args) == Counter(side.args)


def definition(left: sp.Expr, right: sp.Expr) -> Equation:
    return Equation((left, right), is_definition=True)


def first_cases(equation: Equation, count: int = 4) -> Equation:
    """Return an equation that follows no recursion, to be confirmed at the first values of its index."""
    values = range(equation.first, equation.first + count)
    return replace(equation, points=tuple({equation.index: sp.Integer(n)} for n in values))


def is_short(value: sp.Expr) -> bool:
    return not value.has(Part) and sp.count_ops(value) <= _MAX_SHORT_OPERATIONS


def free_indices(model: Model, conventions: Conventions | None = None) -> Indices:
    wanted = conventions or Conventions(frequency="w")
    taken = [*model.names, model.innovation.__name__, *(getattr(wanted, key) for key in QUANTITY_LETTERS)]
    taken += [] if wanted.variable == model.letters.operator else [model.letters.operator]
    choices = {
        "lag": ["k", "tau", "s"],
        "weight": ["j", "i", "m"],
        "horizon": ["h", "l", "n"],
        "frequency": ["w", "omega", "nu"],
        "variable": ["z", "zeta", "x"],
        "sample_size": ["T", "n", "N"],
    }
    own = {
        key: getattr(wanted, key)
        for key in choices
        if fresh_name([getattr(wanted, key)], taken) == getattr(wanted, key)
    }
    for key, names in choices.items():
        own.setdefault(key, fresh_name(names, [*taken, *own.values()]))
    spare = fresh_name("kmnsr", [*taken, *own.values()])
    return Indices(*map(sp.Symbol, [*(own[key] for key in choices), spare]))


class Board:
    """A model, with shorthand for the pieces of its equations."""

    def __init__(self, model: Model, indices: Indices, plan: Plan | None = None) -> None:
        self.model, self.indices, self.plan = model, indices, plan or Plan()
        self.p, self.q = len(model.ar), len(model.ma)
        self.t, self.y, self.e = model.t, model.y, model.e
        self.operator = sp.Symbol(model.letters.operator)
        self.ar = [(lag, c) for lag, c in enumerate(model.ar, start=1) if c != 0]
        self.ma = [(lag, c) for lag, c in enumerate((sp.S.One, *model.ma)) if c != 0]
        self.pi_sign = -1 if self.plan.conventions.pi_sign == "minus" else 1

    def of(self, model: Model) -> "Board":
        return self if model is self.model else Board(model, self.indices, self.plan)

    def of_new_series(self, model: Model) -> "Board":
        """Return the board of a series that is made from this one, under a letter that nothing on the page has."""
        taken = (self.model.letters.former, self.model.innovation.__name__)
        letter = self.letter(*(name for name in (model.letters.series, *"yvxm") if name not in taken))
        return self.of(replace(model, letters=replace(model.letters, series=letter)))

    def differenced(self) -> "Board":
        return self if self.model.formulas.may_be_stationary else self.of_new_series(self.model.differenced())

    @property
    def is_long(self) -> bool:
        """Whether the model has so many terms that a few equations of a pattern say as much as all of them."""
        return len(self.ar) + len(self.ma) > 8 or self.p + self.q > MAX_LISTED

    @property
    def is_heavy(self) -> bool:
        """Whether the model is long and has so many symbols that its moments cannot be multiplied out."""
        in_ar = sum(bool(c.free_symbols) for _, c in self.ar)
        is_many = in_ar > _MAX_LIGHT_AR_TERMS or len(self.model.dynamic_parameters) > _MAX_LIGHT_SYMBOLS
        return self.is_long and is_many and self.model.d == 0 and self.model.origin is self.model.start is None

    def last_lag(self, needed: int) -> int:
        """Return the lag up to which a list goes, if the argument itself needs it up to `needed`."""
        return self.plan.lags or min(needed, _MAX_LISTED_LONG if self.is_long else MAX_LISTED)

    @property
    def horizons(self) -> range:
        return range(1, (self.plan.horizons or _USUAL_HORIZONS - self.is_long) + 1)

    def statement(self, reason: str, *equations: Equation, **facts: Any) -> Step:
        """Return the step that states this model, by its recursion unless other equations are given."""
        stated = equations or (chain(self.y(self.t), self.right_side(self.t)),)
        return self.step(reason, *stated, role=Role.STATEMENT, **facts)

    def result(self, reason: str, *equations: Equation, **facts: Any) -> Step:
        return self.step(reason, *equations, role=Role.RESULT, **facts)

    def key(self, reason: str, *equations: Equation, **facts: Any) -> Step:
        return self.step(reason, *equations, role=Role.KEY, **facts)

    def working(self, reason: str, *equations: Equation, **facts: Any) -> Step:
        return self.step(reason, *equations, role=Role.WORKING, **facts)

    def step(
        self,
        reason: str,
        *equations: Equation,
        in_prose: Sequence[Equation] = (),
        conditions: Sequence[sp.Basic] = (),
        role: Role = Role.STEP,
        **facts: Any,
    ) -> Step:
        """Return a step, once its equations are confirmed, and those that its wording states `in_prose`."""
        equations = tuple(map(self._affordable, equations))
        claims = (*equations, *in_prose)
        is_sampled = self.is_heavy and any(map(_is_costly, claims))
        evidence = (confirm_at_samples if is_sampled else confirm)(self.model, claims)
        return Step(reason, self.model, equations, evidence, tuple(conditions), facts, role)

    def _affordable(self, equation: Equation) -> Equation:
        """Confirm a long recursion only at its first lags."""
        index, is_long = equation.index, len(self.ar) > _MAX_FULLY_CONFIRMED and not all_numbers(self.model.ar)
        is_long |= self.p + self.q > _MAX_CONFIRMED_ORDER
        is_long &= equation.sides[0] != Expectation(times(self.e(self.t), self.e(self.t - self.indices.lag)))
        if not is_long or index is None or equation.points or equation.case is not sp.true:
            return equation
        return first_cases(equation, 2)

    def letter(self, *choices: str) -> str:
        """Return the first of these letters that is free."""
        taken = [name.split("_")[0] for name in (*self.model.names, self.operator.name)]
        taken += [getattr(self.plan.conventions, key) for key in QUANTITY_LETTERS]
        return fresh_name(choices, [*taken, *(index.name for index in vars(self.indices).values())])

    def value(self, quantity: sp.Expr) -> sp.Expr:
        return resolve(self.model, lowered(self.model, quantity)).expr

    def short_value(self, quantity: sp.Expr) -> sp.Expr | None:
        """Return the value if it is short enough to tell the reader something."""
        if self.is_heavy and quantity.has(Acovf, Acf):
            return None
        value = self.value(quantity)
        return value if is_short(value) else None

    def mean_at(self, date: sp.Expr) -> sp.Expr:
        return Mean(date) if self.model.intercept.has(self.t) else Mean()

    def centred(self, date: sp.Expr) -> sp.Expr:
        if self.model.intercept == 0:
            return self.y(date)
        is_named = self.plan.conventions.deviations == "tilde"
        return Centred(date) if is_named else terms(self.y(date), -self.mean_at(date))

    def centred_right_side(self) -> sp.Expr:
        t = self.t
        return terms(self.ar_terms(lambda lag: self.centred(t - lag)), self.ma_terms(lambda lag: self.e(t - lag)))

    def pi(self, index: sp.Expr | int) -> sp.Expr:
        """Return a pi weight after the first, with the sign that the course gives it."""
        return Pi(index) if self.pi_sign == 1 else TurnedPi(index)

    def ar_polynomial(self, at: sp.Expr | int) -> sp.Expr:
        return ArPolynomial(at) if self.p else sp.S.One

    def ma_polynomial(self, at: sp.Expr | int) -> sp.Expr:
        return MaPolynomial(at) if self.q else sp.S.One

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
        written = terms(self.t, date - self.t) if date.has(self.t) else date
        dated = ((c, monomial.xreplace({self.t: written if monomial == self.t else date})) for monomial, c in by_power)
        return terms(*(times(*pair) for pair in dated))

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

    def general_steps(self, reason: str, quantity: Quantity, index: sp.Symbol, first: int = 0) -> Iterator[Step]:
        """State a quantity's closed form from `first` on, by cases if symbols leave the kind of roots open."""
        whole = sp.Dummy(index.name, integer=True, **{"positive" if first else "nonnegative": True})
        formula = self._closed_form(quantity, whole)
        means = [part for part in formula.expr.atoms(Part) if part.name == "mu"]
        value = formula.expr.xreplace(dict.fromkeys(means if self.model.formulas.may_be_stationary else [], Mean()))
        value = _with_even_powers(_with_constant_gathered(value) if self.model.formulas.is_integrated else value)
        provisos = [
            condition for condition in formula.conditions if not condition.has(whole) and not self._follows(condition)
        ]
        equations = self._cases(quantity, value, whole, index, first)
        by_kind = [equation for equation in equations if equation.case.free_symbols - {index}]
        if not by_kind or value.has(sp.Mod):
            yield self.key(reason, *equations, provisos=provisos)
            return
        yield self.step(reason, provisos=[])
        for equation in by_kind[:: -1 if quantity is Pacf else 1]:
            if quantity is Pacf:
                kind = "edge" if equation.case.has(sp.Eq) else "usual"
            else:
                kind = (
                    "repeated"
                    if equation.case.has(sp.Eq)
                    else "complex"
                    if equation.sides[1].has(sp.cos)
                    else "distinct"
                )
            yield self.key("closed_case", equation, provisos=provisos * (kind == "distinct"), roots=kind)

    def _follows(self, proviso: sp.Basic) -> bool:
        """Return whether this only says that neither 1 nor -1 is an AR root, as stationarity does already."""
        if not isinstance(proviso, sp.Ne) or not self.model.formulas.may_be_stationary:
            return False
        at_ends = sp.Mul(*(1 - sp.Add(*(c * end**lag for lag, c in self.ar)) for end in (1, -1)))
        return sp.fraction(sp.cancel(at_ends / (proviso.lhs - proviso.rhs)))[1].is_number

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
            side = _with_one_power(side, whole) if case.has(sp.Eq) and not case.has(sp.Mod) else side
            sides = (quantity(index), side.xreplace({whole: index}))
            equations.append(Equation(sides, index, start, case.xreplace({whole: index})))
        return equations


def _with_constant_gathered(value: sp.Expr) -> sp.Expr:
    """Write c + c (h - 1) as c h."""
    constant, rest = value.as_independent(AppliedUndef, as_Add=True)
    if rest == 0 or constant.has(Part, sp.Piecewise):
        return value
    return rest + min(constant, sp.expand_mul(constant), key=sp.count_ops)


def _with_even_powers(value: sp.Expr) -> sp.Expr:
    """Write (-x)**(2 k) as x**(2 k)."""
    turned = (p for p in value.atoms(sp.Pow) if p.exp.is_even and p.base.as_coeff_Mul()[0].is_negative)
    return value.xreplace({power: (-power.base) ** power.exp for power in turned})


def _with_one_power(value: sp.Expr, index: sp.Symbol) -> sp.Expr:
    """Write r**j + j r r**(j - 1) as (1 + j) r**j, unless that would divide by r."""
    powers = [power for power in value.atoms(sp.Pow) if power.exp.has(index)]
    if not value.is_Add or len({power.base for power in powers}) != 1:
        return value
    weight = sp.cancel(value.xreplace({power: power.base ** (power.exp - index) for power in powers}))
    return weight * powers[0].base ** index if weight.is_polynomial() and not weight.has(Formal) else value


def _is_costly(equation: Equation) -> bool:
    sides = sp.Tuple(*equation.sides)
    is_far = equation.index is not None and sides.has(Forecast, Psi)
    return not equation.is_definition and (is_far or sides.has(Acovf, Acf, Pacf, Spectrum))


def _otherwise(cases: Sequence[sp.Basic]) -> sp.Basic:
    """Return the condition under which none of the cases applies."""
    classes = [part for case in cases for part in case.atoms(sp.Eq) if isinstance(part.lhs, sp.Mod)]
    negated = [sp.Not(case) for case in classes or cases]
    if len(negated) == 2 and isinstance(negated[0], sp.LessThan) and negated[1] == sp.Ne(*negated[0].args):
        return sp.Lt(*negated[0].args)
    return sp.And(*negated)
