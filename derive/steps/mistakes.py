"""Plants one slip in a worked calculation, and carries it through the lines that follow, as a student would."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from derive.errors import ArmaError
from derive.formal import Acf, Acovf, Factors, Formal, Mse, Terms, terms, times
from derive.steps.board import Board, chain
from derive.steps.data import Equation
from derive.steps.examples import Line, Values, substitution


@dataclass(frozen=True)
class Mistake:
    """Of the `equations`, only the general formula for `quantity` is wrong. `kind` is "sign", "term" or "square"."""

    equations: tuple[Equation, ...]
    quantity: sp.Expr
    kind: str


def planted(valued: Board, lines: Sequence[Line], known: Values, draw: random.Random) -> Mistake | None:
    """Return a slip that changes a number without making any impossible, or None if the lines allow none."""
    if any(line.formula is None for line in lines):
        return None
    slips = [(at, *slip) for at, line in enumerate(lines) for slip in _slips(line.formula)]
    draw.shuffle(slips)
    for at, kind, formula in slips:
        quantity = lines[at].quantity
        try:
            equations = list(_carried(valued, [*lines[:at], Line(quantity, formula), *lines[at + 1 :]], known))
        except ArmaError:
            continue
        is_wrong = sp.expand(equations[at].sides[-1] - valued.value(quantity).xreplace(known)) != 0
        if is_wrong and all(_is_possible(*equation.sides[:: len(equation.sides) - 1]) for equation in equations):
            return Mistake(tuple(equations), quantity, kind)
    return None


def _carried(valued: Board, lines: Sequence[Line], given: Values) -> Iterator[Equation]:
    known = dict(given)
    for line in lines:
        assert line.formula is not None
        value = sp.expand(valued.value(line.formula.xreplace(known)))
        yield chain(line.quantity, line.formula, substitution(line.formula, known), value)
        known[line.quantity] = value


def _is_possible(quantity: sp.Expr, value: sp.Expr) -> bool:
    if isinstance(quantity, Mse) or quantity == Acovf(0):
        return bool(value.is_positive)
    return not isinstance(quantity, Acf) or bool(abs(value) < 1)


def _slips(formula: sp.Expr) -> Iterator[tuple[str, sp.Expr]]:
    """Yield the formula with one sign turned, one term lost or one square forgotten. Lags and dates stay."""
    is_sum = isinstance(formula, sp.Add | Terms)
    if isinstance(formula, Formal | sp.Function) and not isinstance(formula, Terms | Factors):
        return
    args = list(formula.args)

    def rebuilt(at: int, arg: sp.Expr) -> sp.Expr:
        changed = [*args[:at], arg, *args[at + 1 :]]
        return {Terms: terms, Factors: times}.get(formula.func, formula.func)(*changed)

    if formula.is_Pow and formula.exp == 2:
        yield "square", formula.base
    for at, arg in enumerate(args[:1] if formula.is_Pow else args):
        if is_sum and not arg.is_number:
            yield from (("sign", rebuilt(at, -arg)), ("term", rebuilt(at, sp.S.Zero)))
        yield from ((kind, rebuilt(at, wrong)) for kind, wrong in _slips(arg))
