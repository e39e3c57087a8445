"""Constructors for the named families of model."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.algebra.numbers import whole
from derive.algebra.polynomials import product, spread
from derive.errors import ArmaError
from derive.limits import MAX_ORDER, MAX_PERIOD
from derive.model import Model
from derive.specification import SIGMA
from derive.theory.deterministic import dummy
from derive.theory.lags import ar_coefficients, ar_polynomial, ma_polynomial
from derive.theory.structure import difference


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


def ARIMA(
    p: int | None = None,
    d: int = 0,
    q: int | None = None,
    *,
    ar: Iterable[Any] | None = None,
    ma: Iterable[Any] | None = None,
    sigma2: Any = None,
    intercept: Any = None,
) -> Model:
    """Return the model whose d-th difference is `ARMA`, so that the intercept is a drift.

    >>> ARIMA(0, 1, 0).forecast("h")
    c*h + y(t)
    """
    return _times(ARMA(p, q, ar=ar, ma=ma, sigma2=sigma2, intercept=intercept), difference(1, _differences(d)))


def SARIMA(
    *orders: Any,
    period: int | None = None,
    ar: Iterable[Any] | None = None,
    ma: Iterable[Any] | None = None,
    seasonal_ar: Iterable[Any] | None = None,
    seasonal_ma: Iterable[Any] | None = None,
    sigma2: Any = None,
    intercept: Any = None,
) -> Model:
    """Return phi(L) Phi(L**s) (1 - L)**d (1 - L**s)**D y_t = c + theta(L) Theta(L**s) e_t.

    Give p, d, q, P, D, Q and the period s, singly or in tuples. A list of coefficients must have its order's length.

    >>> SARIMA((0, 1, 1), (0, 1, 1), 12).differenced().acf(11)
    Theta*theta/((Theta**2 + 1)*(theta**2 + 1))
    """
    flat = [
        n
        for given in orders
        for n in (given if isinstance(given, Sequence) and not isinstance(given, str) else [given])
    ]
    flat += [] if period is None else [period]
    if len(flat) != 7:
        raise ArmaError(
            "a seasonal model needs six orders and a period", hint="Write SARIMA((0, 1, 1), (0, 1, 1), 12)."
        )
    p, d, q, P, D, Q, s = flat
    s, lists = whole(s, "the period", 1, MAX_PERIOD), (ar, ma, seasonal_ar, seasonal_ma)
    sides = []
    for letter, order, given in zip(("phi", "theta", "Phi", "Theta"), (p, q, P, Q), lists, strict=True):
        sides.append(_coefficients(letter, order, None) if given is None else MA(ma=given).ma)
        if len(sides[-1]) > _order(order):
            raise ArmaError(f"{len(sides[-1])} {letter} coefficients are given, and the order is {order}")
    if intercept is None:
        intercept = sp.Symbol("c") if all(given is None for given in lists) else 0
    _order(max(p + _differences(d) + s * (P + _differences(D)), q + s * Q))
    ma = product(ma_polynomial(sides[1]), spread(ma_polynomial(sides[3]), s))[1:]
    model = ARIMA(d=d, ar=sides[0], ma=ma, sigma2=sigma2, intercept=intercept)
    return _times(model, product(spread(ar_polynomial(sides[2]), s), difference(s, D)))


def ARFIMA(
    p: int | None = None,
    d: Any = "d",
    q: int | None = None,
    *,
    ar: Iterable[Any] | None = None,
    ma: Iterable[Any] | None = None,
    sigma2: Any = None,
    intercept: Any = None,
) -> Model:
    """Return phi(L) (1 - L)**d (y_t - mu) = theta(L) e_t, where mu = c/phi(1). `d` is a number, a symbol or a name.

    >>> ARFIMA(0, "d", 0).acf(1)
    d/(1 - d)
    """
    if isinstance(d, str) and not (d.isidentifier() and d.isascii()):
        raise ArmaError(f"d is a number or a name, not {d!r}")
    model = ARMA(p, q, ar=ar, ma=ma, sigma2=sigma2, intercept=intercept)
    model = replace(model, d=sp.Symbol(d) if isinstance(d, str) else d)
    if model.d.is_number and model.d != 0 and ar is None and ma is None and not model.find_parameter("d"):
        # Put in afterwards, so that d counts as estimated beside the symbolic coefficients.
        return replace(model, d=sp.Symbol("d")).subs(d=model.d)
    return model


def seasonal_dummy(season: int, period: int, time: str = "t") -> sp.Expr:
    """Return what is 1 at the dates season, season + period, ... and otherwise 0, for use in an intercept."""
    period = whole(period, "the period", 2, MAX_PERIOD)
    return dummy(sp.Symbol(time), whole(season, "the season", 1, period), period)


def _times(model: Model, factor: Sequence[sp.Expr]) -> Model:
    return replace(model, ar=ar_coefficients(product(ar_polynomial(model.ar), factor)))


def _differences(value: Any) -> int:
    if isinstance(value, str | float) or (isinstance(value, sp.Expr) and not value.is_Integer):
        raise ArmaError(f"the number of differences is a whole number, not {value}", hint="For any d, use ARFIMA.")
    return whole(value, "the number of differences", 0, 20)


def _coefficients(letter: str, order: int | None, given: Any) -> Any:
    if given is not None and order is not None:
        raise ArmaError(f"give either an order or the {letter} coefficients, not both")
    if given is not None:
        return given
    count = _order(0 if order is None else order)
    return (sp.Symbol(letter),) if count == 1 else tuple(sp.Symbol(f"{letter}_{i + 1}") for i in range(count))


def _order(value: Any) -> int:
    if isinstance(value, Iterable) and not isinstance(value, str):
        raise ArmaError(f"an order is a whole number, not {value!r}", hint="Give coefficients as ar= and ma=.")
    return whole(value, "an order", 0, MAX_ORDER)
