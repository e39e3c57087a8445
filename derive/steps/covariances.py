"""Steps from the cross moments of y and e to the autocovariances."""

from collections.abc import Iterator

import sympy as sp

from derive.algebra.parts import Part, named
from derive.formal import Acovf, Expectation, Psi, terms, times
from derive.steps.board import MAX_LISTED, Board, chain, is_short
from derive.steps.data import Step
from derive.steps.elimination import eliminate
from derive.theory.lags import all_numbers

# Past this order, a symbolic solution is shown for the first lags only.
_MAX_SOLVED_ORDER = 5


def autocovariance_steps(board: Board) -> Iterator[Step]:
    if not board.p:
        yield from _moving_average_steps(board)
        return
    t, k, j, sigma2 = board.t, board.indices.lag, board.indices.weight, board.model.sigma2
    past = board.centred(t - k)
    series = board.ar_terms(lambda lag: Expectation(times(board.centred(t - lag), past)))
    shocks = board.ma_terms(lambda lag: Expectation(times(board.e(t - lag), past)))
    yield board.step("multiply", chain(Acovf(k), terms(series, shocks), index=k))
    yield board.step(
        "cross_moments",
        chain(Expectation(times(board.e(t - j), board.centred(t))), times(Psi(j), sigma2), index=j),
        chain(Expectation(times(board.e(t + j), board.centred(t))), sp.S.Zero, index=j, first=1),
    )
    lags = range(min(max(board.p, board.q), MAX_LISTED) + 1)
    yield board.step(
        "yule_walker", *(chain(Acovf(n), terms(_ar_side(board, n), _shock_side(board, n))) for n in lags), last=lags[-1]
    )
    forcing = [_forcing(board, n) for n in range(board.p + 1)]
    if board.q:
        sums = [chain(_shock_side(board, n), _with_value(board, n)) for n in lags if n <= board.q]
        if any(len(equation.sides) > 1 for equation in sums):
            yield board.step("insert_psi", *(equation for equation in sums if len(equation.sides) > 1))
    elimination = eliminate(board, forcing)
    if elimination:
        yield board.step("eliminate", *elimination[: board.p])
        yield board.step("variance_equation", *elimination[board.p :])
    listed = lags if board.p <= _MAX_SOLVED_ORDER or all_numbers(board.model.ar) else range(3)
    values = [board.value(Acovf(n)) for n in listed]
    names = {part.name for value in values for part in value.atoms(Part)}
    yield board.step(
        "solution",
        *(chain(Acovf(n), value) for n, value in enumerate(values)),
        eliminated=bool(elimination),
        form="staged" if "g" in names else "factored" if names else "plain",
    )
    recursion = chain(Acovf(k), board.ar_terms(lambda lag: Acovf(k - lag)), index=k, first=board.q + 1)
    yield board.step("autocovariance_recursion", recursion)


def _moving_average_steps(board: Board) -> Iterator[Step]:
    t, k, theta = board.t, board.indices.lag, dict(board.ma)

    def expansion(date: sp.Expr) -> sp.Expr:
        return board.ma_terms(lambda lag: board.e(date - lag))

    yield board.step("multiply_ma", chain(Acovf(k), Expectation(times(expansion(t), expansion(t - k))), index=k))
    equations = []
    for n in range(board.q + 1):
        pairs = [(c, theta[lag - n], lag) for lag, c in board.ma if lag - n in theta]
        squares = [
            times(*([a**2] if a == b and not a.is_number else [b, a]), Expectation(board.e(t - lag) ** 2))
            for a, b, lag in pairs
        ]
        if pairs:
            equations.append(chain(Acovf(n), terms(*squares), board.value(Acovf(n))))
    yield board.step(
        "same_dates",
        *equations[: MAX_LISTED + 1],
        has_gaps=len(equations) <= board.q,
        complete=len(equations) <= MAX_LISTED + 1,
    )
    yield board.step("no_shared_dates", chain(Acovf(k), sp.S.Zero, index=k, first=board.q + 1))


def _ar_side(board: Board, n: int) -> sp.Expr:
    return board.ar_terms(lambda lag: Acovf(abs(n - lag)))


def _shock_side(board: Board, n: int) -> sp.Expr:
    if not board.q:
        return board.model.sigma2 if n == 0 else sp.S.Zero
    return times(board.model.sigma2, terms(*(times(c, Psi(lag - n)) for lag, c in board.ma if lag >= n)))


def _with_value(board: Board, n: int) -> sp.Expr | None:
    """Return the shock side with the psi weights put in, if they are short."""
    weights = [(c, board.value(Psi(lag - n))) for lag, c in board.ma if lag >= n]
    if not all(is_short(psi) for _, psi in weights):
        return None
    if all(c.is_number and psi.is_number for c, psi in weights):
        return board.model.sigma2 * sum(c * psi for c, psi in weights)
    return times(board.model.sigma2, terms(*(times(c, psi) for c, psi in weights)))


def _forcing(board: Board, n: int) -> sp.Expr:
    """Return the shock side as it enters the elimination: its value if that is short, and otherwise a name."""
    side = _shock_side(board, n)
    value = board.short_value(side)
    if value is not None and (board.p == board.q == 1 or not value.has(sp.Add)):
        return value
    return named(f"b_{n}", side)
