"""Exact numbers: reading them from Python, deciding their sign, and approximating them."""

import numbers
import operator
from decimal import Decimal
from typing import Any

import sympy as sp

from derive.algebra.parts import inputs_of, parts_of
from derive.errors import ArmaError

DIGITS = 50


def whole(value: Any, what: str, least: int, most: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise ArmaError(f"{what} is a whole number, not {value!r}") from None
    if not least <= number <= most:
        raise ArmaError(f"{what} lies between {least} and {most:,}, not {number}")
    return number


def exact(value: object, what: str) -> sp.Expr:
    """Return a real number or SymPy expression exactly. A float is read by its shortest repr: 0.4 is 2/5.

    Text is refused, because SymPy would evaluate it as Python.
    """
    if isinstance(value, sp.Expr):
        result = value.xreplace({number: _from_sympy_float(number) for number in value.atoms(sp.Float)})
    elif isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise ArmaError(f"{what} must be a real number or a SymPy expression, not {value!r}")
    elif isinstance(value, numbers.Rational):
        result = sp.Rational(int(value.numerator), int(value.denominator))
    else:
        decimal = Decimal(str(value))
        result = sp.Rational(*decimal.as_integer_ratio()) if decimal.is_finite() else sp.nan
    if result.has(sp.nan, sp.oo, -sp.oo, sp.zoo):
        raise ArmaError(f"{what} must be finite, not {value}")
    if result.has(sp.I) or (result.is_number and result.is_extended_real is False):
        raise ArmaError(f"{what} must be real, not {value}")
    return result


def _from_sympy_float(number: sp.Float) -> sp.Rational:
    digits = repr(float(number)) if number._prec <= 53 else str(number)
    return sp.Rational(*Decimal(digits).as_integer_ratio())


def sign(number: sp.Expr) -> int:
    """Return -1, 0 or 1 for a real constant, or refuse if it is too close to zero to tell."""
    if number.is_Rational:
        return (number.p > 0) - (number.p < 0)
    try:
        value = number.evalf(15, maxn=600, strict=True)
        if value.is_Float:
            return 1 if value > 0 else -1
    except sp.PrecisionExhausted:
        pass
    if number.equals(0):
        return 0
    raise ArmaError(f"cannot decide the sign of {number}", hint="Give the coefficients as decimals or fractions.")


def as_rational(number: sp.Expr) -> sp.Rational:
    """Return a constant itself if it is rational, and otherwise a very close rational."""
    return number if number.is_Rational else sp.Rational(number.evalf(4 * DIGITS, chop=True))


def approximate(expr: sp.Expr) -> sp.Expr | None:
    """Return a real constant's value to many digits, or None while symbols or summation signs remain."""
    if inputs_of(expr) or expr.has(sp.Sum):
        return None
    values: dict[sp.Basic, sp.Expr] = {}
    for part in parts_of([expr]):
        value = part.value.xreplace(values)
        values[part] = value if value.is_Rational else value.evalf(4 * DIGITS)
    value = expr.xreplace(values).evalf(DIGITS, maxn=1000)
    # evalf marks a result in which every digit cancelled by giving it no precision.
    if value.is_Float and value._prec == 1:
        return sp.S.Zero
    return value if value.is_Number and value is not sp.nan else None
