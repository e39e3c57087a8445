"""The forecast-error variance for unit noise: the sum of the first h squared psi weights."""

from collections.abc import Callable
from functools import cache

import sympy as sp

from derive.algebra.field import Field, TooLarge
from derive.algebra.parts import inline, named
from derive.algebra.polynomials import Coefficients, irreducible_factors, product, spacing
from derive.algebra.textbook import textbook, tidy
from derive.theory.autocovariance import Autocovariances
from derive.theory.formula import Assumption, Formula
from derive.theory.general_term import Recurrent
from derive.theory.lags import ar_coefficients, ar_polynomial
from derive.theory.recursion import Recursion

_MAX_SQUARED_ORDER = 3


def squares_up_to(psi: Callable[[int], sp.Expr], horizon: int) -> sp.Expr:
    squares = (psi(j) ** 2 for j in range(horizon))
    return sp.Add(*(square.expand() if square.is_number else square for square in squares))


def general_error_variance(psi: Recurrent, ma: Coefficients, horizon: sp.Expr, stationary: bool) -> Formula:
    """Return the sum for every horizon from 1."""
    ar = psi.ar
    partial_sum = cache(lambda h: squares_up_to(psi.value, h))
    if len(ar) <= 1:
        return _geometric(psi, partial_sum, horizon)
    explicit = all(len(factor) == 2 for factor, _ in irreducible_factors(ar_polynomial(ar)))
    if stationary and not (all(c.is_Rational for c in ar) and (explicit or len(ar) == 2) and len(ar) <= 3):
        return _variance_less_tail(psi, ma, partial_sum, horizon)
    try:
        squared = _recursion_of_partial_sums(ar)
        return Recurrent("v", squared, psi.start + len(squared) - 1, partial_sum).at(horizon, first=1)
    except TooLarge:
        j = sp.Dummy("j", integer=True, nonnegative=True)
        weight = psi.at(j)
        return Formula(sp.Sum(inline(weight.expr) ** 2, (j, 0, horizon - 1))).resting_on(weight)


def _with_first_values(partial_sum: Callable[[int], sp.Expr], start: int, horizon: sp.Expr, rest: sp.Expr) -> sp.Expr:
    return sp.Piecewise(*((partial_sum(h), sp.Eq(horizon, h)) for h in range(1, start)), (rest, True))


def _geometric(psi: Recurrent, partial_sum: Callable[[int], sp.Expr], horizon: sp.Expr) -> Formula:
    total, conditions = partial_sum(psi.start), []
    if psi.ar:
        (phi,), count = psi.ar, horizon - psi.start
        gap = tidy(1 - phi**2)
        total += psi.value(psi.start) ** 2 * (count if gap == 0 else (1 - phi ** (2 * count)) / gap)
        conditions = [] if gap.is_number else [sp.Ne(phi**2, 1)]
    return Formula(_with_first_values(partial_sum, psi.start, horizon, total)).provided(*conditions)


def _variance_less_tail(
    psi: Recurrent, ma: Coefficients, partial_sum: Callable[[int], sp.Expr], horizon: sp.Expr
) -> Formula:
    """Subtract from gamma(0) the squares from psi_h on.

    Those weights are the psi weights of a model with the same AR part and MA coefficients x_0..x_{p-1}, so their
    squares add up to that model's variance, a quadratic form in the x.
    """
    order, polynomial = len(psi.ar), ar_polynomial(psi.ar)
    index = sp.Dummy("j", integer=True, nonnegative=True)
    weight = psi.at(index, first=psi.start)
    later = [named(f"psi_h+{i}" if i else "psi_h", weight.expr.xreplace({index: horizon + i})) for i in range(order)]
    x = [named(f"x_{i}", sp.Add(*(polynomial[i - j] * later[j] for j in range(i + 1)))) for i in range(order)]
    pure = Autocovariances(psi.ar, ())
    tail = sp.Add(
        *(
            named(f"g_{lag}", pure.covariance(lag)) * (2 if lag else 1) * sp.Add(*map(sp.Mul, x, x[lag:]))
            for lag in range(0, order, spacing(polynomial))
        )
    )
    total = named("V", Autocovariances(psi.ar, ma).covariance(0)) - tail
    result = Formula(_with_first_values(partial_sum, psi.start, horizon, total))
    return result.resting_on(weight).assuming(Assumption.STATIONARY)


def _recursion_of_partial_sums(ar: Coefficients) -> Coefficients:
    """Return the recursion whose roots are 1 and the products of two characteristic roots, by Newton's identities."""
    if len(ar) > _MAX_SQUARED_ORDER:
        raise TooLarge
    field = Field(ar, max_terms=2_000)
    coefficients = field.all(ar)
    power_sums = Recursion(coefficients, forcing=[field.constant(0), *(a * i for i, a in enumerate(coefficients, 1))])
    polynomial = [field.constant(1)]
    of_products = []
    for k in range(1, len(ar) * (len(ar) + 1) // 2 + 1):
        of_products.append((power_sums[k] * power_sums[k] + power_sums[2 * k]) / 2)
        polynomial.append(
            -sum(s * c for s, c in zip(of_products, reversed(polynomial), strict=True)) / field.constant(k)
        )
    return ar_coefficients(product([textbook(c) for c in polynomial], (sp.S.One, sp.S.NegativeOne)))
