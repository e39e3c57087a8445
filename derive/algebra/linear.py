"""Takes linear expressions apart by their form, which is far quicker than differentiating them."""

from collections import defaultdict
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef


def weights_of_dated(expr: sp.Expr) -> dict[sp.Expr, sp.Expr] | None:
    """Return the weight of each dated variable, with the constant under the key 1, or None if it is not linear.

    >>> y, a = sp.Function("y"), sp.Symbol("a")
    >>> weights_of_dated(a * (y(1) - 2) + y(1))[y(1)]
    a + 1
    """
    if isinstance(expr, AppliedUndef):
        return {expr: sp.S.One}
    if not (expr.is_Add or expr.is_Mul):
        return None if expr.args and expr.has(AppliedUndef) else {sp.S.One: expr}
    parts = []
    for arg in expr.args:
        if (part := weights_of_dated(arg)) is None:
            return None
        parts.append(part)
    dated = [part for part in parts if part.keys() != {sp.S.One}]
    if not dated:
        return {sp.S.One: expr}
    if expr.is_Mul:
        if len(dated) > 1:
            return None
        others = [part[sp.S.One] for part in parts if part is not dated[0]]
        return {key: sp.Mul(*others, weight) for key, weight in dated[0].items()}
    terms = defaultdict(list)
    for part in parts:
        for key, weight in part.items():
            terms[key].append(weight)
    return {key: sp.Add(*weights) for key, weights in terms.items()}


@lru_cache(maxsize=8_192)
def slope_of(form: sp.Expr, index: sp.Symbol) -> sp.Expr:
    """Return the derivative. It is quick for a sum of multiples of letters, as a date or a lag is."""
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(form)]
    if all(letter.is_Atom for _, letter in terms):
        return next((times for times, letter in terms if letter == index), sp.S.Zero)
    return form.diff(index)
