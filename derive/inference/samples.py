"""The size of a sample, and the stationary series that it holds."""

import sympy as sp

from derive.errors import ArmaError
from derive.formulas import Formulas
from derive.formulas.arguments import whole_number
from derive.specification import Specification

MAX_SYMBOLIC_SAMPLE = 40
MAX_NUMERIC_SAMPLE = 200


def sample_size(size: sp.Expr, least: int = 1) -> int | None:
    """Return the number of observations, or None if it is a letter."""
    if not size.free_symbols and not (size.is_Integer and size >= least):
        raise ArmaError(f"the number of observations must be a letter or a whole number from {least}, not {size}")
    return whole_number(size)


def require_small(model: Specification, size: int, what: str) -> None:
    formulas = model.formulas
    is_numeric = all(c.is_number for c in (*formulas.ar, *formulas.ma, model.d))
    most = MAX_NUMERIC_SAMPLE if is_numeric else MAX_SYMBOLIC_SAMPLE
    if size > most:
        raise ArmaError(
            f"{what} is written out for up to {most} observations, not {size}",
            hint="In Python, closed_form evaluates it for a long sample.",
        )


def stationary_part(model: Specification, quantity: str) -> tuple[Formulas, tuple[sp.Expr, ...]]:
    """Return the formulas of the series after any differences, and the polynomial that makes that series."""
    formulas = model.formulas
    if formulas.is_integrated and model.start is None and model.d == 0:
        return formulas.differenced, formulas.unit_roots.unit
    formulas.require_stationary(quantity)
    return formulas, (sp.S.One,)


def deviation(model: Specification, date: sp.Expr) -> sp.Expr:
    """Return the series at a date after any differences, less its mean."""
    formulas, unit = stationary_part(model, "mean")
    return sp.Add(*(c * model.y(date - lag) for lag, c in enumerate(unit))) - formulas.mean_at(date).expr
