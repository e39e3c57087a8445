"""Steps for the mean, and for the psi and pi weights."""

from collections.abc import Iterator

import sympy as sp

from derive.formal import Expectation, Mean, Pi, Psi, terms, times
from derive.steps.board import MAX_LISTED, Board, chain
from derive.steps.data import Equation, Step


def mean_steps(board: Board) -> Iterator[Step]:
    t, intercept, mean = board.t, board.model.intercept, Mean()
    series = board.ar_terms(lambda lag: Expectation(board.y(t - lag)))
    shocks = board.ma_terms(lambda lag: Expectation(board.e(t - lag)))
    yield board.step("take_expectations", chain(Expectation(board.y(t)), terms(intercept, series, shocks)))
    if not board.p:
        yield board.step("mean_of_ma", chain(mean, intercept))
    else:
        level = terms(sp.S.One, *(-c for _, c in board.ar))
        yield board.step("constant_mean", chain(mean, terms(intercept, board.ar_terms(lambda _: mean))))
        yield board.step("solve_for_mean", chain(times(level, mean), intercept), chain(mean, board.value(mean)))
    if intercept != 0:
        right = terms(board.ar_terms(lambda lag: board.centred(t - lag)), board.ma_terms(lambda lag: board.e(t - lag)))
        yield board.step("deviations", chain(board.centred(t), right))


def psi_steps(board: Board) -> Iterator[Step]:
    j, theta = board.indices.weight, dict(board.ma)
    if not board.p:
        yield board.general_step("psi_of_ma", Psi, j)
        return
    lags = range(min(max(board.p, board.q + 1, 2), MAX_LISTED) + 1)
    matched = [
        chain(terms(Psi(n), *(times(-c, Psi(n - lag)) for lag, c in board.ar if lag <= n)), theta.get(n, sp.S.Zero))
        for n in lags
    ]
    yield board.step("match_coefficients", *matched, last=lags[-1])

    def solved(n: int) -> Equation:
        earlier = board.ar_terms(lambda lag: Psi(n - lag), up_to=n)
        return chain(Psi(n), terms(theta.get(n, sp.S.Zero), earlier), board.short_value(Psi(n)))

    yield board.step("solve_for_psi", *map(solved, lags[1:]))
    first = max(board.p, board.q + 1)
    yield board.step("psi_recursion", chain(Psi(j), board.ar_terms(lambda lag: Psi(j - lag)), index=j, first=first))
    if board.p <= 2:
        yield board.general_step("psi_closed_form", Psi, j)


def pi_steps(board: Board) -> Iterator[Step]:
    if not board.q:
        return
    equations = []
    for n in range(1, 4):
        earlier = (times(-c, Pi(n - lag)) for lag, c in board.ma if 0 < lag <= n)
        equations.append(chain(Pi(n), terms(-dict(board.ar).get(n, sp.S.Zero), *earlier), board.short_value(Pi(n))))
    yield board.step("pi_weights", *equations, converge=sp.false not in board.model.formulas.invertibility)
