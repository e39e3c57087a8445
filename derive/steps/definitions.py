"""Defines each quantity before its first use, and says again which model is meant whenever that changes.

So any choice of sections, at any level of detail, makes a text that stands by itself.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import takewhile
from typing import Any

import sympy as sp

from derive.algebra.parts import parts_of
from derive.formal import (
    Acf,
    Acovf,
    ArPolynomial,
    Centred,
    Covariance,
    Expectation,
    Forecast,
    Formal,
    MaPolynomial,
    Mean,
    Mse,
    Pacf,
    Pi,
    Psi,
    Spectrum,
    terms,
    times,
)
from derive.model import Model
from derive.steps.board import Board, chain, definition
from derive.steps.data import Equation, Role, Step
from derive.steps.forms import factored, operator_equation, written_out
from derive.steps.nodes import ArGain, FirstOfTwo, MaGain, Summation, TurnedPi
from derive.steps.sampling import in_symbols
from derive.theory.lags import ar_polynomial, ma_polynomial

# In the order in which they rest on one another.
_NAMES: dict[type, str] = {
    ArPolynomial: "polynomials",
    Mean: "mean",
    Centred: "deviation",
    Psi: "psi",
    Pi: "pi",
    Acovf: "autocovariance",
    Acf: "acf",
    Pacf: "pacf",
    Spectrum: "spectrum",
    Forecast: "forecast",
    Mse: "error_variance",
}
_DEFINED_WITH = {MaPolynomial: ArPolynomial, ArGain: ArPolynomial, MaGain: ArPolynomial, TurnedPi: Pi, FirstOfTwo: Pacf}
_OF_THE_EQUATION = (ArPolynomial, Psi, Pi)


def stated(board: Board, reason: str, **facts: Any) -> Step:
    """Return the step that states a model: in the lag operator if it has long memory or several factors."""
    model = board.model
    if model.d != 0:
        return board.statement(reason, definition(*operator_equation(model)), **facts)
    is_product = board.p + board.q > 4 and max(map(len, factored(model, board.operator))) > 1
    return board.statement(reason, *[chain(*operator_equation(model))] * is_product, **facts)


def defined(board: Board, kind: type) -> Step:
    return board.step(f"define_{_NAMES[kind]}", *_equations(board, kind), role=Role.DEFINITION, kind=kind)


def _equations(board: Board, kind: type) -> list[Equation]:
    model, t, y, operator = board.model, board.t, board.y, board.operator
    k, h = board.indices.lag, board.indices.horizon
    if kind is ArPolynomial:
        sides = ((ArPolynomial, ar_polynomial(model.ar)), (MaPolynomial, ma_polynomial(model.ma)))
        return [chain(name(operator), written_out(side, operator)) for name, side in sides if len(side) > 1]
    if kind in (Psi, Pi):
        return [_weights(board, kind)]
    sides_of = {
        Mean: (board.mean_at(t), Expectation(y(t))),
        Centred: (board.centred(t), terms(y(t), -board.mean_at(t))),
        Acovf: (Acovf(k), Covariance(y(t), y(t - k))),
        Acf: (Acf(k), Acovf(k) / Acovf(0)),
        Forecast: (Forecast(h, t), Expectation(y(t + h), t)),
        Mse: (Mse(h), Expectation(terms(y(t + h), -Forecast(h, t)) ** 2)),
    }
    return [definition(*sides_of[kind])] if kind in sides_of and len(set(sides_of[kind])) > 1 else []


def _weights(board: Board, kind: type) -> Equation:
    """Define weights by the sum that they make of shocks or values, or if that diverges, by their power series."""
    t, j, operator, formulas = board.t, board.indices.weight, board.operator, board.model.formulas
    converges = formulas.may_be_stationary and (kind is Psi or sp.false not in formulas.invertibility)
    ar = times(board.ar_polynomial(operator), sp.Pow(terms(sp.S.One, -operator), board.model.d))
    ma = board.ma_polynomial(operator)
    if kind is Psi and converges:
        return definition(board.centred(t), Summation(times(Psi(j), board.e(t - j)), j, 0, sp.oo))
    if kind is Psi:
        return definition(Summation(times(Psi(j), operator**j), j, 0, sp.oo), ma / ar)
    rest = board.pi_sign * Summation(
        times(board.pi(j), board.centred(t - j) if converges else operator**j), j, 1, sp.oo
    )
    return (
        definition(board.e(t), terms(board.centred(t), rest))
        if converges
        else definition(terms(sp.S.One, rest), ar / ma)
    )


class Reader:
    """Follows what a reader has been told, and fills in what each step takes for granted."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._subject: tuple | None = None
        self._meanings: dict[type, tuple] = {}

    def forget_subject(self) -> None:
        self._subject = None

    def completed(self, steps: Iterable[Step], is_opening: bool = False) -> Iterator[Step]:
        """What a section takes from others is defined at its start. An opening one brings in its models by itself."""
        steps = list(steps)
        for at, step in enumerate(steps):
            is_new = step.role is Role.STATEMENT or _subject(step.model) != self._subject
            self._subject = _subject(step.model)
            if step.role is Role.STATEMENT:
                yield step
            elif is_new and not is_opening:
                board = self._board.of(step.model)
                yield stated(in_symbols(board) if step.model.origin else board, "restated")
            if (is_new or not at) and not is_opening:
                yield from self._borrowed(steps[at:])
            if step.role is not Role.STATEMENT:
                yield from self._with_definitions(step)

    def _borrowed(self, steps: list[Step]) -> Iterator[Step]:
        run = [
            steps[0],
            *takewhile(lambda s: s.role is not Role.STATEMENT and _subject(s.model) == self._subject, steps[1:]),
        ]
        own = {step.facts.get("kind") for step in run if step.role is Role.DEFINITION}
        used = set().union(*map(_kinds_in, run))
        for kind in (kind for kind in _NAMES if kind in used - own):
            yield from self._with_definitions(defined(self._board.of(steps[0].model), kind))

    def _with_definitions(self, step: Step) -> Iterator[Step]:
        own = step.facts.get("kind") if step.role is Role.DEFINITION else None
        if isinstance(own, type):
            if self._meanings.get(own) == _meaning(step.model, own):
                return
            step = replace(step, facts={**step.facts, "is_repeated": own in self._meanings})
            self._meanings[own] = _meaning(step.model, own)
        used = _kinds_in(step)
        for kind in _NAMES:
            if kind in used and self._meanings.get(kind) != _meaning(step.model, kind):
                yield from self._with_definitions(defined(self._board.of(step.model), kind))
        yield step


def _kinds_in(step: Step) -> set[type]:
    sides = [side for equation in step.equations for side in equation.sides]
    sides += [part.value for part in parts_of(sides) if part.depth <= 3]
    kinds = {type(node) for side in sides for node in side.atoms(Formal)}
    return {_DEFINED_WITH.get(kind, kind) for kind in kinds}


def _subject(model: Model) -> tuple:
    # What is observed, and the ARMA model that is found for it, are one subject. So their coefficients are left out.
    return model.letters.series, model.letters.shock, model.start


def _meaning(model: Model, kind: type) -> tuple:
    return (model.letters.series, *((model.letters.shock, len(model.ar)) if kind in _OF_THE_EQUATION else ()))
