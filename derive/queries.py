"""Answers a question about a model that is put as text: a named quantity, or any expression."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.algebra.parts import inline
from derive.algebra.substitution import substituted
from derive.errors import ArmaError
from derive.inference import losses
from derive.model import Model, require_model
from derive.moments import collected
from derive.notation.expressions import read_expression
from derive.notation.parser import parse_expression
from derive.notation.reader import Reader
from derive.notation.syntax import Group
from derive.theory.formula import Formula

PROPERTIES = (
    "stationarity",
    "invertibility",
    "roots",
    "common_factor",
    "invertible_equivalent",
    "differenced",
    "overdifferenced",
    "detrended",
    "orders",
    "information",
    "asymptotic_covariance",
    "gauss_newton",
    "moment_estimates",
    "yule_walker",
)

_INTERVAL = re.compile(r"\s*(?:forecast_)?interval\s*(\(.*\))\s*", re.DOTALL)


@dataclass(frozen=True)
class Answer:
    """`asked` is the question in formal quantities. For an interval it is the horizon and the level."""

    asked: sp.Basic
    formula: Formula


def evaluate(model: Model, text: str) -> sp.Expr:
    """Return the value of an expression in the formula language.

    >>> from derive import ARMA
    >>> evaluate(ARMA(1, 1), "Cov(y_t, e_{t-1})")
    sigma**2*(phi + theta)
    """
    require_model(model)
    if not isinstance(text, str):
        raise ArmaError(f"expected a formula as text, not {text!r}")
    return inline(answer(model, text, {}, model).formula.expr)


def answer(model: Model, text: str, point: Mapping[sp.Symbol, sp.Expr], valued: Model) -> Answer:
    """Read `text` in the letters of `model`, and answer it for `valued`: that model with the values of `point`."""
    interval = _INTERVAL.fullmatch(text)
    if interval:
        horizon, level = _interval_arguments(interval[1])
        return Answer(sp.Tuple(horizon, level), losses.interval(valued, valued.index(horizon), level))
    asked = read_expression(text, model, (*PROPERTIES, "interval"))
    if not asked.has(formal.Formal, AppliedUndef, *model.parameters):
        raise ArmaError(
            "this is not a quantity of the model", source=text, hint="Try mean, gamma(2), rho(k) or mse(h)."
        )
    result = formal.resolve(valued, substituted(asked, point))
    if isinstance(asked, formal.Formal) and not isinstance(asked, formal.MOMENTS):
        return Answer(asked, result)
    return Answer(asked, Formula(collected(result.expr)).resting_on(result))


def _interval_arguments(text: str) -> tuple[sp.Expr, sp.Expr]:
    node = parse_expression(text, ("oo",))
    if not isinstance(node, Group) or len(node.items) > 2 or node.given:
        raise ArmaError("an interval takes a horizon and a level", source=text, hint="Write it as in interval(2, 0.9).")
    horizon, *level = (Reader(text).read(item).xreplace({sp.Symbol("oo"): sp.oo}) for item in node.items)
    return horizon, level[0] if level else sp.Rational(95, 100)
