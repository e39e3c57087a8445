"""How a model's correlation functions die away, which is how it is recognised in data."""

from dataclasses import dataclass

import sympy as sp

from derive import Model
from derive.algebra.polynomials import Coefficients
from derive.steps.forms import shape_of
from derive.theory.lags import all_numbers, ar_polynomial, ma_polynomial
from derive.theory.roots import roots_of


@dataclass(frozen=True)
class Pattern:
    """`lag` is the last before a cut-off, or the one from which a decay holds exactly. `period` is 1 with no season."""

    kind: str
    lag: int = 0
    period: int = 1


def patterns_of(model: Model) -> tuple[Pattern, Pattern]:
    """Return the patterns of the ACF and the PACF of a stationary model."""
    if model.d != 0:
        return Pattern("hyperbolic"), Pattern("hyperbolic")
    formulas = (model.invertible_equivalent() if all_numbers(model.ma) else model).formulas
    period = shape_of(formulas.ar, formulas.ma).period
    ar, ma = ar_polynomial(formulas.ar), ma_polynomial(formulas.ma)
    acf, pacf = _pattern(ar, len(ma) - 1, period), _pattern(ma, len(ar) - 1, period)
    settles_at = len(ma) - len(ar) + 1
    if len(ar) > 1 and settles_at > 0 and period == 1:
        acf = Pattern(acf.kind, settles_at)
    return acf, pacf


def _pattern(polynomial: Coefficients, other_order: int, period: int) -> Pattern:
    """The roots of `polynomial` rule the decay. If it has none, the order of the other is where the function stops."""
    if len(polynomial) == 1:
        return Pattern("cuts_off", other_order, period) if other_order else Pattern("zero")
    if period > 1 or not all_numbers(polynomial):
        return Pattern("geometric" if len(polynomial) == 2 else "mixed", period=period)
    roots = roots_of(polynomial)
    least = float(roots[0].modulus or 0)
    ruling = [complex(sp.N(root.value)) for root in roots if float(root.modulus or 0) < least * (1 + 1e-9)]
    if least < 1 + 1e-9:
        return Pattern("hyperbolic")
    if len(ruling) == 1:
        return Pattern("positive" if ruling[0].real > 0 else "alternating")
    return Pattern("wave" if len(ruling) == 2 and ruling[0].imag else "mixed")
