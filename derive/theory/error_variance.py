"""The forecast-error variance for unit noise: the sum of the first h squared psi weights."""

from collections.abc import Callable
from functools import cache

import sympy as sp

from derive.algebra.field import Field
from derive.algebra.parts import named
from derive.algebra.polynomials import Coefficients, irreducible_factors, product, spacing
from derive.algebra.textbook import textbook, tidy
from derive.theory.autocovariance import Autocovariances
from derive.theory.formula import Assumption, Formula
from derive.theory.general_term import Recurrent
from derive.theory.lags import ar_coefficients, ar_polynomial
from derive.theory.powers import from_power_sums, power_sums
from derive.theory.structure import difference, unit_roots
from derive.theory.weight_sums import listed_products, state, summed_products

_MAX_SQUARED_ORDER = 3
_MAX_SEASONS = 24
_MAX_TAIL_ORDER = 30


def general_error_variance(psi: Recurrent, ma: Coefficients, horizon: sp.Expr, stationary: bool) -> Formula:
    """Return the sum for every horizon from 1."""
    ar, roots = psi.ar, unit_roots(ar_polynomial(psi.ar))
    partial_sum = cache(lambda h: listed_products(psi, h, 0))

    def following(recursion: Coefficients) -> Formula:
        return Recurrent("v", recursion, psi.start + len(recursion) - 1, partial_sum).at(horizon, first=1)

    if len(ar) <= 1:
        return _geometric(psi, partial_sum, horizon)
    if len(roots.rest) == 1 and 1 < roots.period <= _MAX_SEASONS:
        # In each season the weights are a polynomial, so their summed squares are one too.
        return following(ar_coefficients(difference(roots.period, 2 * max(roots.counts.values()))))
    explicit = len(ar) == 2 or all(len(factor) == 2 for factor, _ in irreducible_factors(ar_polynomial(ar)))
    if explicit and len(ar) <= _MAX_SQUARED_ORDER and all(c.is_Rational for c in ar) and set(roots.counts) != {1}:
        return following(_recursion_of_partial_sums(ar))
    if stationary and len(ar) <= _MAX_TAIL_ORDER:
        return _variance_less_tail(psi, ma, partial_sum, horizon)
    return summed_products(psi, ma, horizon, sp.S.Zero)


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
    x = [named(f"x_{i}", value) for i, value in enumerate(state(polynomial, later))]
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
    field = Field(ar)
    sums = power_sums(field.all(ar_polynomial(ar)))
    of_products = [(sums[k] * sums[k] + sums[2 * k]) / 2 for k in range(1, len(ar) * (len(ar) + 1) // 2 + 1)]
    return ar_coefficients(
        product([textbook(c) for c in from_power_sums(of_products, field.constant(1))], difference())
    )
