"""Steps for forecasts and their errors."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from derive.formal import Acovf, Called, Covariance, Expectation, Forecast, Mean, Mse, Psi, terms, times
from derive.steps.board import Board, chain, first_cases
from derive.steps.data import Equation, Step
from derive.steps.definitions import defined
from derive.steps.nodes import Summation
from derive.theory.deterministic import period_of
from derive.theory.lags import all_numbers


def equivalent_steps(board: Board, invertible: Board) -> Iterator[Step]:
    """State the invertible model in which the forecasts are made, if the given one is not."""
    if invertible.model is not board.model:
        yield invertible.statement("invertible_equivalent", shock=board.e(board.t))
        yield invertible.step("equivalent_psi", *(chain(Psi(j), invertible.value(Psi(j))) for j in (1, 2)))


def chain_rule(board: Board, horizon: int) -> sp.Expr:
    """Return a forecast in terms of what is known and of the forecasts before it."""
    t = board.t
    past = board.ar_terms(lambda lag: Forecast(horizon - lag, t) if lag < horizon else board.y(t + horizon - lag))
    shocks = board.ma_terms(lambda lag: board.e(t + horizon - lag) if lag >= horizon else sp.S.Zero)
    return terms(board.intercept_at(t + horizon), past, shocks)


def error_variance(board: Board, horizon: int) -> sp.Expr:
    return times(board.model.sigma2, terms(sp.S.One, *(Psi(j) ** 2 for j in range(1, horizon))))


def forecast_steps(board: Board) -> Iterator[Step]:
    t, h = board.t, board.indices.horizon

    def chained(n: int) -> Equation:
        rule = chain_rule(board, n)
        return chain(
            Forecast(n, t),
            rule,
            None if board.is_long else board.short_value(Forecast(n, t)) if rule.has(Forecast) else None,
        )

    yield defined(board, Forecast)
    expected = None if board.is_long else Expectation(board.right_side(t + 1), t)
    yield board.result(
        "next_value",
        chain(Forecast(1, t), (expected, "by_model"), (chain_rule(board, 1), "" if board.is_long else "known")),
    )
    if later := board.horizons[1:]:
        yield board.step("chain_rule", *map(chained, later))
    rule = terms(board.intercept_at(t + h), board.ar_terms(lambda lag: Forecast(h - lag, t)))
    recursion = chain(Forecast(h, t), rule, index=h, first=max(board.p, board.q) + 1)
    formulas, is_dated = board.model.formulas, board.model.intercept.has(t)
    is_closed = (board.p == 1 or _is_simple(board, 2)) and period_of(board.model.intercept) == 1
    if board.is_long and not is_closed:
        yield _by_linearity(board, recursion)
    else:
        yield (board.step if is_closed else board.result)("forecast_recursion", recursion)
    if is_closed:
        reason = "forecast_closed_form" if formulas.may_be_stationary else "level_closed_form"
        yield from board.general_steps(reason, lambda n: Forecast(n, t), h, first=1)
    if board.p and formulas.may_be_stationary and not is_dated:
        yield board.step("forecast_limit", chain(Forecast(sp.oo, t), Mean(), board.value(Mean())))


def _by_linearity(board: Board, recursion: Equation) -> Step:
    """Confirm the recursion without writing out distant forecasts.

    With outcomes in place of forecasts, its sides must differ by shocks whose expectation at the origin is zero. The
    origin is a symbol, so the first horizon settles the later ones.
    """
    t, at_first = board.t, {recursion.index: sp.Integer(recursion.first)}
    left, right = (side.xreplace(at_first).replace(Forecast, lambda n, at: board.y(at + n)) for side in recursion.sides)
    shocks = board.ma_terms(lambda lag: board.e(t + recursion.first - lag))
    claims = [chain(left, terms(right, shocks)), chain(Expectation(shocks, t), sp.S.Zero)]
    return replace(board.result("forecast_recursion", in_prose=claims), equations=(recursion,))


def error_steps(board: Board) -> Iterator[Step]:
    t, sigma2, h, j = board.t, board.model.sigma2, board.indices.horizon, board.indices.weight

    def error(horizon: sp.Expr | int) -> sp.Expr:
        return terms(board.y(t + horizon), -Forecast(horizon, t))

    shocks = Summation(times(Psi(j), board.e(t + h - j)), j, 0, h - 1)
    yield board.step("forecast_errors", first_cases(chain(error(h), shocks, index=h, first=1), 3))
    yield defined(board, Mse)
    is_stationary = board.model.formulas.may_be_stationary
    is_closed = board.p == 1 or (not is_stationary and _is_simple(board, 3))
    squares = first_cases(chain(Mse(h), times(sigma2, Summation(Psi(j) ** 2, j, 0, h - 1)), index=h, first=1))
    yield (board.step if is_closed else board.result)("error_variance_sum", squares)
    variances = [chain(Mse(n), error_variance(board, n), board.short_value(Mse(n))) for n in board.horizons]
    yield board.step("error_variances", *variances)
    if is_closed:
        reason = "level_error_variance" if board.model.formulas.unit_roots.counts[1] else "error_variance_closed_form"
        yield from board.general_steps(reason, Mse, h, first=1)
    if not is_stationary:
        yield board.step("unbounded_errors")
    elif board.p:
        yield board.step("error_variance_limit", chain(Mse(sp.oo), Acovf(0), board.short_value(Acovf(0))))
    else:
        yield board.step("error_variance_limit", chain(Mse(h), Acovf(0), index=h, first=board.q + 1))
    shared = [times(sigma2, Psi(1)), times(sigma2, terms(Psi(1), times(Psi(1), Psi(2))))]
    yield board.working(
        "error_covariances",
        *(chain(Called("error_covariance", n, n + 1), value) for n, value in enumerate(shared, start=1)),
        in_prose=[chain(Covariance(error(1), error(2), t), shared[0])],
    )
    yield board.step("interval")


def _is_simple(board: Board, order: int) -> bool:
    """Return whether a closed form in the roots is short enough to tell the reader something."""
    formulas = board.model.formulas
    if formulas.may_be_stationary:
        return board.p == 2 and all_numbers(board.model.ar)
    return (
        set(formulas.unit_roots.counts) == {1}
        and len(formulas.differenced.ar) <= 1
        and board.p <= order
        and board.q <= 3
    )
