"""Linear filters as quotients of polynomials in the lag operator."""

from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra.field import Field, Ratio
from derive.algebra.linear import weights_of_dated
from derive.algebra.polynomials import Coefficients, cancel, irreducible_factors
from derive.algebra.textbook import textbook
from derive.errors import ArmaError
from derive.model import Model
from derive.notation.reader import LAG
from derive.theory.lags import all_numbers, ar_polynomial, ma_polynomial
from derive.theory.recursion import Recursion
from derive.theory.stability import is_stable


def as_operator(expr: sp.Expr) -> sp.Expr:
    """Write y(t - 2) as y(t) L**2."""
    shifts = {x: x.args[0].as_coeff_Add() for x in expr.atoms(AppliedUndef)}
    return expr.xreplace({x: x.func(base) * LAG**-shift for x, (shift, base) in shifts.items()})


def linear_parts(expr: sp.Expr) -> tuple[dict[sp.Expr, sp.Expr], sp.Expr]:
    weights = weights_of_dated(expr)
    if weights is None:
        raise ArmaError("a lag operator or an infinite sum stands in something that is not linear")
    constant = weights.pop(sp.S.One, sp.S.Zero)
    return weights, constant


@lru_cache(maxsize=4_096)
def split_filter(weight: sp.Expr) -> tuple[int, Coefficients, Coefficients]:
    """Return n, top and bottom with weight = L**n top(L)/bottom(L), where bottom starts with 1 and top not with 0."""
    field = Field([weight, LAG])
    if any(generator.has(LAG) and generator != LAG for generator in field.generators):
        raise ArmaError("the lag operator has a power that is not a whole number")
    ratio = field(weight)
    top, bottom = (field.coefficients(side, LAG) for side in (ratio.numerator, ratio.denominator))
    above, below = (next((n for n, c in enumerate(side) if c), 0) for side in (top, bottom))

    def scaled(side: list[Ratio]) -> Coefficients:
        return tuple(textbook(c / bottom[below]) for c in side)

    return above - below, scaled(top[above:]), scaled(bottom[below:])


def weight_at(weight: sp.Expr, lag: int) -> sp.Expr:
    shift, top, bottom = split_filter(weight)
    return Recursion([-c for c in bottom[1:]], forcing=top)[lag - shift] if lag >= shift else sp.S.Zero


@lru_cache(maxsize=1_024)
def require_stable(polynomial: Coefficients, model: Model) -> None:
    """Allow only divisors whose inverse dies out, for every stationary and invertible value of the parameters."""
    own = [ar_polynomial(model.ar), ma_polynomial(model.ma)]
    for factor, _ in irreducible_factors(polynomial):
        # Turning the sign of L keeps the size of every root.
        mirrored = tuple(c * (-1) ** n for n, c in enumerate(factor))
        is_own = any(len(cancel(form, side)[1]) == 1 for form in (factor, mirrored) for side in own)
        if not (is_stable(factor) if all_numbers(factor) else is_own):
            raise ArmaError("it divides by a lag polynomial whose inverse is not known to die out")
