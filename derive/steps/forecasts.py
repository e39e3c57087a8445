"""Steps for forecasts and their errors."""

from collections.abc import Iterator

import sympy as sp

from derive.formal import Acovf, Called, Covariance, Forecast, Mean, Mse, Psi, Variance, terms, times
from derive.steps.board import Board, chain
from derive.steps.data import Equation, Step
from derive.theory.deterministic import period_of
from derive.theory.lags import all_numbers

_HORIZONS = (1, 2, 3)


def equivalent_steps(board: Board, invertible: Board) -> Iterator[Step]:
    """State the invertible model in which the forecasts are made, if the given one is not."""
    if invertible.model is not board.model:
        t = board.t
        yield invertible.step(
            "invertible_equivalent",
            chain(invertible.y(t), invertible.right_side(t)),
            chain(Variance(invertible.e(t)), invertible.model.sigma2),
            shock=board.e(t),
        )
        yield invertible.step("equivalent_psi", *(chain(Psi(j), invertible.value(Psi(j))) for j in _HORIZONS[:-1]))


def forecast_steps(board: Board) -> Iterator[Step]:
    t, h = board.t, board.indices.horizon

    def expected(horizon: sp.Expr | int) -> sp.Expr:
        return board.y(t + horizon) if isinstance(horizon, int) and horizon <= 0 else Forecast(horizon, t)

    def chained(n: int) -> Equation:
        shocks = board.ma_terms(lambda lag: board.e(t + n - lag) if lag >= n else sp.S.Zero)
        rule = terms(board.intercept_at(t + n), board.ar_terms(lambda lag: expected(n - lag)), shocks)
        return chain(Forecast(n, t), rule, board.short_value(Forecast(n, t)) if rule.has(Forecast) else None)

    yield board.step("shift_forward", chain(board.y(t + h), board.right_side(t + h), index=h, first=1))
    yield board.step("chain_rule", *map(chained, _HORIZONS))
    rule = terms(board.intercept_at(t + h), board.ar_terms(lambda lag: expected(h - lag)))
    yield board.step("forecast_recursion", chain(Forecast(h, t), rule, index=h, first=max(board.p, board.q) + 1))
    formulas, is_dated = board.model.formulas, board.model.intercept.has(t)
    if (board.p == 1 or _is_simple(board, 2)) and period_of(board.model.intercept) == 1:
        reason = "forecast_closed_form" if formulas.may_be_stationary else "level_closed_form"
        yield board.general_step(reason, lambda n: Forecast(n, t), h, first=1)
    if board.p and formulas.may_be_stationary and not is_dated:
        yield board.step("forecast_limit", chain(Forecast(sp.oo, t), Mean(), board.value(Mean())))


def error_steps(board: Board) -> Iterator[Step]:
    t, sigma2 = board.t, board.model.sigma2
    errors, variances = [], []
    for n in _HORIZONS:
        weights = [sp.S.One, *map(Psi, range(1, n))]
        shocks = terms(*(times(psi, board.e(t + n - j)) for j, psi in enumerate(weights)))
        errors.append(chain(terms(board.y(t + n), -Forecast(n, t)), shocks))
        squares = times(sigma2, terms(*(psi**2 for psi in weights)))
        variances.append(chain(Mse(n), squares, board.short_value(Mse(n))))
    yield board.step("forecast_errors", *errors)
    yield board.step("error_variances", *variances)
    is_stationary = board.model.formulas.may_be_stationary
    if board.p == 1 or (not is_stationary and _is_simple(board, 3)):
        reason = "level_error_variance" if board.model.formulas.unit_roots.counts[1] else "error_variance_closed_form"
        yield board.general_step(reason, Mse, board.indices.horizon, first=1)
    if not is_stationary:
        yield board.step("unbounded_errors")
    elif board.p:
        yield board.step("error_variance_limit", chain(Mse(sp.oo), Acovf(0), board.short_value(Acovf(0))))
    else:
        h = board.indices.horizon
        yield board.step("error_variance_limit", chain(Mse(h), Acovf(0), index=h, first=board.q + 1))
    shared = [times(sigma2, Psi(1)), times(sigma2, terms(Psi(1), times(Psi(1), Psi(2))))]
    errors = [terms(board.y(t + n), -Forecast(n, t)) for n in _HORIZONS]
    yield board.step(
        "error_covariances",
        *(chain(Called("error_covariance", n, n + 1), value) for n, value in enumerate(shared, start=1)),
        in_prose=[chain(Covariance(errors[0], errors[1], t), shared[0])],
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
