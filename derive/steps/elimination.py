"""Solves the Yule-Walker equations as one would by hand, for the orders at which one would."""

import sympy as sp

from derive.algebra.field import Field, Ratio, TooLarge
from derive.algebra.parts import Part
from derive.algebra.textbook import textbook
from derive.formal import Acovf, terms, times
from derive.steps.board import Board, chain
from derive.steps.data import Equation
from derive.theory.lags import all_numbers

_MAX_SYMBOLIC_ORDER = 3
_MAX_NUMERIC_ORDER = 5


def eliminate(board: Board, forcing: list[sp.Expr]) -> list[Equation]:
    """Return gamma(p), ..., gamma(1), each in terms of lower lags, and then the equation for gamma(0) alone.

    `forcing[k]` is the part of equation k that comes from the shocks. The list is empty if the work is too long.
    """
    is_numeric, size = all_numbers(board.model.ar), board.p + 1
    if board.p > (_MAX_NUMERIC_ORDER if is_numeric else _MAX_SYMBOLIC_ORDER):
        return []
    field = Field([*board.model.ar, *forcing], max_terms=200)
    # Row n holds the weights of gamma(0..p) on the left, then those of the forcing terms on the right.
    rows = [[field.constant(int(i % size == n)) for i in range(2 * size)] for n in range(size)]
    for n in range(size):
        for lag, c in board.ar:
            rows[n][abs(n - lag)] -= field(c)

    def right_side(weights: list[Ratio]) -> sp.Expr:
        pairs = list(zip(weights, forcing, strict=True))
        if any(isinstance(value, Part) for value in forcing):
            return terms(*(times(textbook(weight), value) for weight, value in pairs))
        return textbook(sum((weight * field(value) for weight, value in pairs), field.constant(0)))

    equations = []
    try:
        for n in range(board.p, 0, -1):
            pivot = [entry / rows[n][n] for entry in rows[n]]
            lower = (times(textbook(-pivot[i]), Acovf(i)) for i in reversed(range(n)))
            equations.append(chain(Acovf(n), terms(*lower, right_side(pivot[size:]))))
            rows = [[entry - row[n] * other for entry, other in zip(row, pivot, strict=True)] for row in rows[:n]]
        if board.p == 1:
            (phi,), first = board.model.ar, equations[0].sides[1]
            put_in = times(phi, first) if board.q else times(phi**2, Acovf(0))
            equations.append(chain(Acovf(0), terms(put_in, forcing[0])))
        (last,) = rows
        # Multiplied through, so that the weight of gamma(0) has no denominator and no constant in front.
        cleared = last[0].cleared()[0]
        weight = last[0] if is_numeric else cleared / field(textbook(cleared).as_coeff_Mul()[0])
        right = right_side([entry * weight / last[0] for entry in last[size:]])
        return [*equations, chain(times(textbook(weight), Acovf(0)), right)]
    except (TooLarge, ZeroDivisionError):
        return []
