"""How numbers are written: as the decimals that the user typed, as short fractions, or rounded."""

from decimal import Decimal

import sympy as sp

from derive.specification import Specification

SIGNIFICANT_DIGITS = 6
_MAX_EXACT_DECIMAL_PLACES = 12


def exact_decimal(number: sp.Rational) -> str | None:
    """Return the number as a short decimal, if it is exactly one."""
    scaled = number * 10**_MAX_EXACT_DECIMAL_PLACES
    if not scaled.is_Integer or abs(number) > 10**15:
        return None
    return f"{Decimal(int(scaled)).scaleb(-_MAX_EXACT_DECIMAL_PLACES).normalize():f}"


def uses_decimals(model: Specification) -> bool:
    """Return whether the model's own numbers are decimals, so that its results should be too."""
    if model.origin is not None:
        return any(map(uses_decimals, model.origin.components))
    numbers = sp.Tuple(*model.ar, *model.ma, model.intercept, model.sigma2, model.d).atoms(sp.Rational)
    return any(not number.is_Integer for number in numbers) and all(map(exact_decimal, numbers))


def rounded(number: sp.Expr, digits: int = SIGNIFICANT_DIGITS) -> tuple[str, int]:
    """Return the digits of a number, and the power of ten that goes with them if it is very large or small."""
    value = Decimal(str(sp.Float(number, digits + 5)))
    if not value or -5 <= value.adjusted() < digits:
        return f"{Decimal(f'{value:.{digits}g}').normalize():f}", 0
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    return mantissa.rstrip("0").rstrip("."), int(exponent)
