"""What a step may hold beyond the formal quantities, and how each comes down to them."""

from collections.abc import Mapping
from itertools import product

import sympy as sp

from derive.formal import Acf, Formal, Pacf, Pi
from derive.model import Model
from derive.theory.lags import ar_polynomial, ma_polynomial


class Summation(Formal):
    """Summation(term, index, first, last)."""


class TurnedPi(Formal):
    """A pi weight of a course that writes pi(L) = 1 - pi_1 L - ..."""


class FirstOfTwo(Formal):
    """phi_{2,1}: the weight of the latest value in the best prediction from two."""


class ArGain(Formal):
    """The squared modulus of the AR polynomial at exp(-i frequency)."""


class MaGain(Formal):
    """The same for the MA polynomial."""


class Substituted(Formal):
    """A formula that is shown with values in the places of its symbols, and not yet worked out."""

    def __new__(cls, formula: sp.Expr, *pairs: sp.Tuple) -> "Substituted":
        return sp.Expr.__new__(cls, formula, *pairs)

    @classmethod
    def of(cls, formula: sp.Expr, known: Mapping[sp.Expr, sp.Expr]) -> "Substituted":
        return cls(formula, *(sp.Tuple(key, value) for key, value in known.items() if formula.has(key)))

    @property
    def values(self) -> dict[sp.Expr, sp.Expr]:
        return dict(map(tuple, self.args[1:]))


def lowered(model: Model, expr: sp.Expr) -> sp.Expr:
    """Return the expression in formal quantities alone. Each sum must have numbers for its limits."""

    def gain(polynomial: tuple[sp.Expr, ...], frequency: sp.Expr) -> sp.Expr:
        present = [(lag, c) for lag, c in enumerate(polynomial) if c != 0]
        return sp.Add(*(a * b * sp.cos((i - j) * frequency) for (i, a), (j, b) in product(present, repeat=2)))

    if not expr.has(Summation, TurnedPi, FirstOfTwo, ArGain, MaGain, Substituted):
        return expr
    if isinstance(expr, Substituted):
        return lowered(model, expr.args[0].xreplace(expr.values))
    if isinstance(expr, Summation):
        term, index, first, last = expr.args
        return sp.Add(*(lowered(model, term.xreplace({index: sp.Integer(n)})) for n in range(first, last + 1)))
    if isinstance(expr, ArGain | MaGain):
        return gain(ar_polynomial(model.ar) if isinstance(expr, ArGain) else ma_polynomial(model.ma), expr.args[0])
    if isinstance(expr, TurnedPi):
        return -Pi(*expr.args)
    if isinstance(expr, FirstOfTwo):
        return Acf(1) * (1 - Pacf(2))
    return expr.func(*(lowered(model, arg) for arg in expr.args))
