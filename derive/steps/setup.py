"""Steps that state the model, put it in standard form, and examine its roots."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.algebra.polynomials import in_powers_of
from derive.formal import ArPolynomial, Expectation, MaPolynomial, Variance, terms, times
from derive.formulas import StartedFormulas
from derive.model import Model
from derive.steps.board import Board, chain
from derive.steps.data import Step
from derive.steps.definitions import defined
from derive.steps.forms import factored, operator_equation, shape_of, written_out
from derive.theory.deterministic import period_of
from derive.theory.lags import all_numbers, ar_polynomial, ma_polynomial
from derive.theory.roots import roots_of


def standard_form(model: Model) -> Model:
    """Return the model with no common factor, in a shock that enters at once and with weight 1."""
    if (model.shock_scale, model.shock_delay) != (1, 0):
        letters = replace(model.letters, shock=model.innovation.__name__)
        formulas = model.formulas
        start = formulas.start if isinstance(formulas, StartedFormulas) else None
        model = Model(model.ar, model.ma, model.intercept, formulas.sigma2, letters, d=model.d, start=start)
    return model.reduced()


def model_steps(given: Board, board: Board) -> Iterator[Step]:
    model, t, k, operator = given.model, given.t, given.indices.lag, given.operator
    shape = shape_of(model.ar, model.ma)
    period = period_of(model.intercept)
    if shape.period > 1 and max(len(side) for side in factored(model, operator)) > 1:
        yield given.statement("seasonal_model", chain(*operator_equation(model)), period=shape.period)
        yield given.step("multiplied_out", chain(given.y(t), given.right_side(t)), period=period)
    else:
        yield given.statement("model", period=period)
    yield given.step(
        "white_noise",
        chain(Expectation(given.e(t)), sp.S.Zero),
        chain(Expectation(given.e(t) ** 2), model.sigma2),
        chain(Expectation(times(given.e(t), given.e(t - k))), sp.S.Zero, index=k, first=1),
    )
    if board.p < given.p:
        common = model.common_factor()
        yield given.step(
            "common_factor",
            chain(ArPolynomial(operator), times(common, in_powers_of(operator, ar_polynomial(board.model.ar)))),
            chain(MaPolynomial(operator), times(common, in_powers_of(operator, ma_polynomial(board.model.ma)))),
            factor=common,
        )
    if board.model is not model:
        shock = model.shock_scale * given.e(t - model.shock_delay)
        is_rescaled = board.e != given.e
        given.step("rescaled_shock", in_prose=[chain(Variance(shock), board.model.sigma2)] * is_rescaled)
        yield board.statement("standard_form", shock=shock, is_rescaled=is_rescaled)
    if board.p + board.q:
        left, right = times(board.ar_polynomial(operator), board.y(t)), times(board.ma_polynomial(operator), board.e(t))
        yield defined(board, ArPolynomial)
        yield board.step("operator_form", chain(left, terms(board.model.intercept, right)))


def root_steps(board: Board) -> Iterator[Step]:
    model, formulas = board.model, board.model.formulas
    if board.p + board.q:
        yield defined(board, ArPolynomial)
    yield board.step("stationarity")
    if board.p:
        yield _roots(board, ArPolynomial, ar_polynomial(model.ar), formulas.stationarity)
    yield board.step("invertibility")
    if board.q:
        yield _roots(board, MaPolynomial, ma_polynomial(model.ma), formulas.invertibility)


def _roots(board: Board, kind: type, polynomial: tuple[sp.Expr, ...], conditions: Sequence[sp.Basic]) -> Step:
    roots = roots_of(polynomial)
    facts: dict[str, Any] = {"is_ar": kind is ArPolynomial, "holds": sp.false not in conditions, "roots": roots}
    if all_numbers(polynomial):
        exact = [chain(kind(root.value), sp.S.Zero) for root in roots if len(root.factor) <= 3]
        return board.result("numeric_roots", in_prose=exact, **facts)
    stated = [condition for condition in conditions if condition is not sp.false]
    if len(polynomial) == 2:
        return board.key("one_root", in_prose=[chain(kind(roots[0].value), sp.S.Zero)], conditions=stated, **facts)
    if len(roots[0].factor) < len(polynomial) or sum(c != 0 for c in polynomial) == 2:
        z = board.indices.variable
        factors = {root.factor: written_out(root.factor, z) ** root.multiplicity for root in roots}
        product = times(*factors.values())
        facts |= {"factors": factors, "product": product}
        return board.key("factored_roots", in_prose=[chain(kind(z), product)], conditions=stated, **facts)
    return board.key("jury", conditions=stated, degree=len(polynomial) - 1, **facts)
