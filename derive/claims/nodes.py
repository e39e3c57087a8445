"""What a claim may hold beyond the formal quantities."""

import sympy as sp
from sympy.core.symbol import Str

from derive.formal import Formal

# The value of cases where none applies.
OUTSIDE = sp.Dummy("outside")
PLUS_OR_MINUS = sp.Symbol("pm")


class Series(Formal):
    """Series(term, index, first, last): a sum, which is empty if `last` is before `first`."""

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return set().union(*(arg.free_symbols for arg in self.args)) - {self.args[1]}


def as_series(expr: sp.Expr) -> sp.Expr:
    """Write each of SymPy's sums in our own form."""

    def series(term: sp.Expr, *limits: sp.Tuple) -> sp.Expr:
        for letter, first, last in limits:
            counter = sp.Dummy(integer=True)
            term = Series(term.xreplace({letter: counter}), counter, first, last)
        return term

    return expr.replace(sp.Sum, series)


class Dotted(Series):
    """A sum that was written with dots. It means nothing where it would have fewer than no terms."""


class OverRoots(Formal):
    """OverRoots(term, root, polynomial): a sum over the roots of a polynomial."""

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return set().union(*(arg.free_symbols for arg in self.args)) - {self.args[1]}


class Coefficient(Formal):
    """Coefficient(Str(letter), index), such as theta_j."""

    def __new__(cls, letter: str | Str, index: sp.Expr) -> "Coefficient":
        return sp.Expr.__new__(cls, Str(letter) if isinstance(letter, str) else letter, sp.S(index))


class PredictorWeight(Formal):
    """PredictorWeight(k, j): the weight of lag j in the best linear predictor from k values."""
