"""Partial autocorrelations. Like the ACF they are even in the lag, and 1 at lag 0."""

import sympy as sp

from derive.algebra.field import Field, TooLarge
from derive.algebra.parts import named
from derive.algebra.polynomials import Coefficients, spacing
from derive.algebra.textbook import textbook
from derive.errors import ArmaError
from derive.limits import MAX_PACF_LAG, MAX_STAGED_PACF_LAG
from derive.theory.autocovariance import Autocovariances
from derive.theory.formula import Formula
from derive.theory.general_term import Recurrent
from derive.theory.lags import ar_polynomial
from derive.theory.levinson import durbin_levinson, staged_step_down, step_down

_MAX_PRINTED_TERMS = 60


def ar_pacf(ar: Coefficients, lag: int) -> sp.Expr:
    """Return the PACF of a pure AR model, which is a reflection coefficient."""
    gap = spacing(ar_polynomial(ar))
    if lag == 0 or lag > len(ar) or lag % gap:
        return sp.Integer(lag == 0)
    ar, order = ar[gap - 1 :: gap], lag // gap
    try:
        rows = step_down(Field(ar, max_terms=3 * _MAX_PRINTED_TERMS).all(ar))
        return textbook(next(row[-1] for row in rows if len(row) == order), _MAX_PRINTED_TERMS)
    except TooLarge:
        return staged_step_down(ar)[-order][-1]


def mixed_pacf(moments: Autocovariances, lag: int) -> sp.Expr:
    """Return the PACF of any model, by the Durbin-Levinson recursion."""
    if lag <= 1:
        return moments.correlation(lag)
    if lag > MAX_PACF_LAG:
        raise ArmaError(f"the PACF of a model with MA terms is derived up to lag {MAX_PACF_LAG}, not {lag}")
    try:
        for row in durbin_levinson([moments.numerator(k) for k in range(lag + 1)]):
            # Later values only grow, and each costs more than the last.
            if len(row[-1]) > 2 * _MAX_PRINTED_TERMS:
                raise TooLarge
        return textbook(row[-1], _MAX_PRINTED_TERMS)
    except TooLarge:
        if lag > MAX_STAGED_PACF_LAG:
            raise ArmaError(
                f"a symbolic PACF is derived up to lag {MAX_STAGED_PACF_LAG}, not {lag}",
                hint="Give numbers for the coefficients.",
            ) from None
    *_, row = durbin_levinson([named(f"rho_{k}", moments.correlation(k)) for k in range(lag + 1)], named)
    return row[-1]


def general_pacf(ar: Coefficients, ma: Coefficients, lag: sp.Expr) -> Formula:
    if not ma:
        return Recurrent("alpha", (), len(ar), lambda k: ar_pacf(ar, k)).even(lag)
    if ar or len(ma) > 1:
        raise ArmaError(
            "the PACF has a closed form at a general lag only for AR(p) and MA(1) models",
            hint="Ask for a given lag, such as pacf(3).",
        )
    return _ma1_pacf(ma[0], lag)


def _ma1_pacf(theta: sp.Expr, lag: sp.Expr) -> Formula:
    """Apply Cramer's rule to the tridiagonal prediction equations.

    The numerator is triangular, so it is the product -(-theta)**k. Expanding the denominator along its first row
    gives D_k = (1 + theta**2) D_{k-1} - theta**2 D_{k-2}, which sums to 1 + theta**2 + ... + theta**(2k).
    """
    k = abs(lag)
    top = -((-theta) ** k)
    cases = [(top / (k + 1), sp.Eq(theta**2, 1)), (top * (1 - theta**2) / (1 - theta ** (2 * k + 2)), sp.true)]
    return Formula(sp.Piecewise((1, sp.Eq(lag, 0)), *cases))
