"""Worked examples: each general formula, then the same with the values in their places, then the number."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from derive.algebra.parts import Part
from derive.formal import Acf, Acovf, Forecast, Mse, Pacf, Psi, Spectrum, terms
from derive.model import Model
from derive.steps.board import Board, chain, is_short
from derive.steps.data import ARGUED_SECTIONS, Equation, Role, Step
from derive.steps.definitions import stated
from derive.steps.forecasts import chain_rule, error_variance
from derive.steps.nodes import Substituted
from derive.steps.setup import root_steps, standard_form
from derive.steps.weights import psi_rule
from derive.theory.deterministic import period_of

Values = Mapping[sp.Expr, sp.Expr]

_MAX_SUBSTITUTED_OPERATIONS = 40
_MAX_SPECTRUM_OPERATIONS = 20
_USUAL_LAGS = 3
# With long memory and AR terms, these have no formula to put values into.
_SUMMED_NUMERICALLY = {"autocovariances": Acovf, "acf": Acf, "pacf": Pacf}


@dataclass(frozen=True)
class Line:
    """A quantity, and its general formula in the parameters and in earlier quantities, if it has a short one."""

    quantity: sp.Expr
    formula: sp.Expr | None


def keeps_form(general: Model, valued: Model) -> bool:
    """Return whether the values leave the model within all that its general formulas assume."""

    def form(model: Model) -> tuple:
        formulas = model.formulas
        flags = (formulas.may_be_stationary, formulas.is_integrated, sp.false in formulas.invertibility, model.d == 0)
        return len(formulas.ar), len(formulas.ma), formulas.unit_roots.counts, model.shock_delay, flags

    return form(general) == form(valued)


def lines_of(general: Board, topic: str) -> list[Line]:
    """Return the calculations of one topic, in the order in which one would do them by hand."""
    t, last = general.t, general.plan.lags or _USUAL_LAGS

    def closed(quantity: sp.Expr, most: int = _MAX_SUBSTITUTED_OPERATIONS) -> Line:
        if general.is_heavy and quantity.has(Acovf, Spectrum):
            return Line(quantity, None)
        value = general.value(quantity)
        is_shown = not value.has(Part, sp.Piecewise) and sp.count_ops(value) <= most
        return Line(quantity, value if is_shown else None)

    def recurring(kind: type, lag: int) -> Line:
        return Line(kind(lag), general.ar_terms(lambda i: kind(lag - i) if lag > i or kind is Acovf else sp.S.One))

    settled = max(general.p, general.q + 1) if general.model.d == 0 else last + 1
    if general.model.d != 0 and general.p and topic in _SUMMED_NUMERICALLY:
        return [Line(_SUMMED_NUMERICALLY[topic](n), None) for n in range(topic != "autocovariances", last + 1)]
    if topic == "mean":
        return [closed(general.mean_at(t))] if period_of(general.model.intercept) == 1 else []
    if topic == "psi":
        return [
            Line(Psi(n), psi_rule(general, n)) if general.model.d == 0 else closed(Psi(n)) for n in range(1, last + 1)
        ]
    if topic == "autocovariances":
        return [recurring(Acovf, n) if n >= settled else closed(Acovf(n)) for n in range(last + 1)]
    if topic == "acf":
        return [Line(Acf(n), Acovf(n) / Acovf(0)) for n in range(1, last + 1)]
    if topic == "pacf":
        second = terms(Acf(2), -(Acf(1) ** 2)) / terms(sp.S.One, -(Acf(1) ** 2))
        return [Line(Pacf(1), Acf(1)), Line(Pacf(2), second), *(Line(Pacf(n), None) for n in range(3, last + 1))]
    if topic == "spectrum":
        return [closed(Spectrum(general.indices.frequency), _MAX_SPECTRUM_OPERATIONS)]
    if topic == "forecasts":
        return [Line(Forecast(n, t), chain_rule(general, n)) for n in general.horizons] * (general.model.d == 0)
    return [Line(Mse(n), error_variance(general, n)) for n in general.horizons]


def worked(valued: Board, lines: Sequence[Line], point: Values, data: Values | None = None) -> list[Equation]:
    """Return a chain for each line. `data` are observed values of the series and its shocks."""
    equations = []
    for line in lines:
        known = dict(point) | dict(data or {})
        for quantity in line.formula.atoms(Acovf, Acf, Psi, Forecast) if line.formula is not None else ():
            known[quantity] = valued.value(quantity).xreplace(data or {})
        value = valued.value(line.quantity).xreplace(data or {})
        if is_short(value) or value.is_number:
            equation = chain(line.quantity, line.formula, substitution(line.formula, known), value)
            equations.append(equation)
    return equations


def substitution(formula: sp.Expr | None, known: Values) -> sp.Expr | None:
    is_bare = formula is None or formula in known or (formula.is_Pow and formula.base in known and formula.exp == 2)
    if formula is None or is_bare or not all(is_short(x) or x.is_number for x in known.values()):
        return None
    shown = Substituted.of(formula, dict(sorted(known.items(), key=lambda item: sp.default_sort_key(item[0]))))
    return shown if shown.values else None


def worked_step(valued: Board, reason: str, equations: Sequence[Equation], known: Values, **facts: object) -> Step:
    """Return the step, once each chain is confirmed for the model with the values in it."""
    confirmed = valued.step(reason, in_prose=[_with_values(valued, equation, known) for equation in equations])
    return replace(confirmed, equations=tuple(equations), facts=facts)


def _with_values(valued: Board, equation: Equation, known: Values) -> Equation:
    sides = (side if isinstance(side, Substituted) else side.xreplace(known) for side in equation.sides)
    return Equation(tuple(valued.value(side).xreplace(known) for side in sides))


def example_steps(board: Board, general: Model, point: Values) -> Iterator[Step]:
    """`board` has the values of `point` in it. What a value puts beyond the general formulas is left out."""
    symbolic = board.of(standard_form(general))
    valued = board.of(standard_form(board.model))
    if symbolic.e != valued.e:
        return
    if not any(map(board.plan.wants, ARGUED_SECTIONS)):
        # An example that is asked for by itself has every topic.
        board = Board(board.model, board.indices, replace(board.plan, sections=None))
        yield from example_steps(board, general, point)
        return
    yield stated(symbolic, "example_model", values=dict(point))
    changes = symbolic, valued
    if general.formulas.is_integrated and keeps_form(general, board.model):
        changes = differenced_alike(symbolic, valued)
        yield stated(changes[0], "example_differences", values=dict(point))
    if changes[1].model.formulas.may_be_stationary and changes[0].model.formulas.may_be_stationary:
        if board.plan.wants("roots"):
            yield from numeric_root_steps(changes[1])
        yield from _topics(*changes, point, ("mean", "psi", "autocovariances", "acf", "pacf", "spectrum"))
    if valued.model.formulas.innovations is valued.model.formulas:
        if changes[0] is not symbolic:
            yield stated(symbolic, "example_levels", values=dict(point))
        is_new = not valued.model.formulas.may_be_stationary
        yield from _topics(symbolic, valued, point, ("psi",) * is_new + ("forecasts", "errors"))


def differenced_alike(general: Board, valued: Board) -> tuple[Board, Board]:
    changes = general.differenced()
    return changes, valued.of(replace(valued.model.differenced(), letters=changes.model.letters))


def numeric_root_steps(valued: Board) -> Iterator[Step]:
    for step in root_steps(valued):
        if step.reason == "numeric_roots":
            yield replace(step, reason="example_roots", role=Role.STEP)


def _topics(general: Board, valued: Board, point: Values, topics: Sequence[str]) -> Iterator[Step]:
    for topic in filter(general.plan.wants, topics):
        if equations := worked(valued, lines_of(general, topic), point):
            yield worked_step(valued, f"example_{topic}", equations, point)
