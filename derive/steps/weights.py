"""Steps for the mean, and for the psi and pi weights."""

from collections.abc import Iterator

import sympy as sp

from derive.formal import Centred, Expectation, Mean, Pi, Psi, terms, times
from derive.steps.board import Board, chain
from derive.steps.data import Step
from derive.steps.definitions import defined


def mean_steps(board: Board) -> Iterator[Step]:
    t, intercept, mean = board.t, board.model.intercept, Mean()
    series = board.ar_terms(lambda lag: Expectation(board.y(t - lag)))
    shocks = board.ma_terms(lambda lag: Expectation(board.e(t - lag)))
    yield defined(board, Mean)
    yield (board.step if board.p else board.working)(
        "take_expectations",
        chain(
            mean,
            (terms(intercept, series, shocks), "by_model"),
            (terms(intercept, series), "by_white_noise"),
            (terms(intercept, board.ar_terms(lambda _: mean)) if board.p else None, "stationary"),
        ),
    )
    level = terms(sp.S.One, *(-c for _, c in board.ar))
    ratio = intercept / level if intercept != 0 and board.p and not level.free_symbols else None
    yield board.key("solve_for_mean", chain(mean, ratio, board.value(mean)))
    if intercept != 0:
        yield defined(board, Centred)
        yield board.step("deviations", chain(board.centred(t), board.centred_right_side()))


def psi_rule(board: Board, lag: int) -> sp.Expr:
    """Return a psi weight in terms of those before it."""
    earlier = board.ar_terms(lambda i: Psi(lag - i) if i < lag else sp.S.One, up_to=lag)
    return terms(earlier, dict(board.ma).get(lag, sp.S.Zero))


def psi_steps(board: Board) -> Iterator[Step]:
    j, theta = board.indices.weight, dict(board.ma)
    yield defined(board, Psi)
    if not board.p:
        yield from board.general_steps("psi_of_ma", Psi, j)
        return
    first = max(board.p, board.q + 1)
    lags = range(board.last_lag(max(first, 2)) + 1)
    matched = [
        chain(terms(Psi(n), *(times(-c, Psi(n - lag)) for lag, c in board.ar if lag <= n)), theta.get(n, sp.S.Zero))
        for n in lags[: max(first, 2) + 1]
    ]
    yield board.working("match_coefficients", *matched, last=len(matched) - 1)
    solved = [chain(Psi(n), psi_rule(board, n), board.short_value(Psi(n))) for n in lags[1:]]
    show = board.step if board.p == 1 else board.result
    yield show("solve_for_psi", *solved)
    yield show("psi_recursion", chain(Psi(j), board.ar_terms(lambda lag: Psi(j - lag)), index=j, first=first))
    if board.p <= 2:
        yield from board.general_steps("psi_closed_form", Psi, j)


def pi_steps(board: Board) -> Iterator[Step]:
    if not board.q:
        return
    equations = []
    for n in range(1, board.last_lag(3) + 1):
        own = (-board.pi_sign * dict(side).get(n, sp.S.Zero) for side in (board.ar, board.ma))
        earlier = (times(-c, board.pi(n - lag)) for lag, c in board.ma if 0 < lag < n)
        equations.append(chain(board.pi(n), terms(*own, *earlier), board.short_value(board.pi(n))))
    yield defined(board, Pi)
    yield board.step("pi_weights", *equations, converge=sp.false not in board.model.formulas.invertibility)
