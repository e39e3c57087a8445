"""Constructors for the named families of model."""

import operator
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.errors import ArmaError
from derive.limits import MAX_ORDER
from derive.model import SIGMA, Model


def ARMA(
    p: int | None = None,
    q: int | None = None,
    *,
    ar: Iterable[Any] | None = None,
    ma: Iterable[Any] | None = None,
    sigma2: Any = None,
    intercept: Any = None,
) -> Model:
    """Return y_t = c + phi_1 y_{t-1} + ... + e_t + theta_1 e_{t-1} + ..., where e_t has variance sigma**2.

    An order gives symbols, and a list gives the coefficients themselves, from lag 1. The intercept is the symbol c
    for a model given by its orders alone, and otherwise 0.

    >>> ARMA(1, 1).mean()
    c/(1 - phi)
    >>> ARMA(ar=[0.5], sigma2=3).variance()
    4
    """
    if intercept is None:
        intercept = sp.Symbol("c") if ar is None and ma is None else 0
    model = Model(_coefficients("phi", p, ar), _coefficients("theta", q, ma), intercept, sp.S.One)
    sigma = sp.Symbol("sigma_e") if SIGMA.name in model.names else SIGMA
    return replace(model, sigma2=sigma**2 if sigma2 is None else sigma2)


def AR(p: int | None = None, *, ar: Iterable[Any] | None = None, sigma2: Any = None, intercept: Any = None) -> Model:
    """Return `ARMA` with no MA terms."""
    return ARMA(p, ar=ar, sigma2=sigma2, intercept=intercept)


def MA(q: int | None = None, *, ma: Iterable[Any] | None = None, sigma2: Any = None, intercept: Any = None) -> Model:
    """Return `ARMA` with no AR terms."""
    return ARMA(q=q, ma=ma, sigma2=sigma2, intercept=intercept)


def _coefficients(letter: str, order: int | None, given: Any) -> Any:
    if given is not None and order is not None:
        raise ArmaError(f"give either an order or the {letter} coefficients, not both")
    if given is not None:
        return given
    count = _order(0 if order is None else order)
    return (sp.Symbol(letter),) if count == 1 else tuple(sp.Symbol(f"{letter}_{i + 1}") for i in range(count))


def _order(value: Any) -> int:
    try:
        order = operator.index(value)
    except TypeError:
        raise ArmaError(
            f"an order is a whole number, not {value!r}", hint="Give coefficients as ar= and ma=."
        ) from None
    if not 0 <= order <= MAX_ORDER:
        raise ArmaError(f"an order lies between 0 and {MAX_ORDER}, not {order}")
    return order
