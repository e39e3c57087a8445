"""Steps from the cross moments of y and e to the autocovariances."""

from collections.abc import Iterator

import sympy as sp

from derive.algebra.parts import Part, named, parts_of
from derive.errors import ArmaError
from derive.formal import Acovf, Expectation, Psi, terms, times
from derive.steps.board import MAX_LISTED, Board, chain, is_short
from derive.steps.data import Equation, Step
from derive.steps.definitions import defined
from derive.steps.elimination import eliminate
from derive.theory.lags import all_numbers

# Past this order, a symbolic solution is shown for the first lags only.
_MAX_SOLVED_ORDER = 5
_MAX_STAGED_SYMBOLS = 16
_MAX_SEASONAL_SYMBOLS = 3
_MAX_STAGED_OPERATIONS = 2_500


def autocovariance_steps(board: Board) -> Iterator[Step]:
    yield defined(board, Acovf)
    if not board.p:
        yield from _moving_average_steps(board)
        return
    yield from _yule_walker_steps(board)
    k, last = board.indices.lag, max(board.p, board.q)
    elimination = eliminate(board, [_forcing(board, n) for n in range(board.p + 1)])
    if elimination:
        yield from [board.working("eliminate", *elimination[: board.p])] * (board.p > 1)
        yield board.working("variance_equation", *elimination[board.p :])
    is_whole = not board.is_long and (board.p <= _MAX_SOLVED_ORDER or all_numbers(board.model.ar))
    if values := _solution(board, last + 1 if is_whole else 3):
        names = {part.name for value in values for part in value.atoms(Part)}
        yield board.key(
            "solution",
            *(chain(Acovf(n), value) for n, value in enumerate(values)),
            eliminated=bool(elimination),
            form="staged" if "g" in names else "factored" if names else "plain",
        )
    else:
        yield board.step("solution_left_out")
    recursion = chain(Acovf(k), board.ar_terms(lambda lag: Acovf(k - lag)), index=k, first=board.q + 1)
    yield board.result("autocovariance_recursion", recursion)


def _solution(board: Board, count: int) -> list[sp.Expr]:
    """Return the first autocovariances, or none if even their named parts would fill many pages."""
    if not board.is_heavy:
        return [board.value(Acovf(n)) for n in range(count)]
    symbols = len(sp.Tuple(*board.model.ar).free_symbols)
    if symbols > (_MAX_STAGED_SYMBOLS if symbols >= len(board.ar) else _MAX_SEASONAL_SYMBOLS):
        return []
    try:
        values = [board.value(Acovf(n)) for n in range(count)]
    except ArmaError:
        return []
    return values if sum(sp.count_ops(part.value) for part in parts_of(values)) <= _MAX_STAGED_OPERATIONS else []


def _yule_walker_steps(board: Board) -> Iterator[Step]:
    t, k, j, sigma2 = board.t, board.indices.lag, board.indices.second_lag, board.model.sigma2
    now, past = board.centred(t), board.centred(t - k)
    shocks = board.ma_terms(lambda lag: Expectation(times(board.e(t - lag), past)))
    yield board.working(
        "multiply",
        chain(
            Acovf(k),
            Expectation(times(now, past)),
            (None if board.is_long else Expectation(times(board.centred_right_side(), past)), "by_deviations"),
            (terms(board.ar_terms(lambda lag: Acovf(k - lag)), shocks), "linearity"),
            index=k,
        ),
        at_any_lag=True,
    )
    if board.q:
        shared = chain(Expectation(times(board.e(t - j), now)), times(sigma2, Psi(j)), index=j)
        later = chain(Expectation(times(board.e(t + j), now)), sp.S.Zero, index=j, first=1)
    else:
        shared = chain(Expectation(times(board.e(t), now)), sigma2)
        later = chain(Expectation(times(board.e(t), past)), sp.S.Zero, index=k, first=1)
    yield board.working("cross_moments", shared, later)

    def equation(n: int) -> Equation:
        left, value = _ar_side(board, n), _with_value(board, n) if board.q >= max(n, 1) else None
        return chain(Acovf(n), terms(left, _shock_side(board, n)), None if value is None else terms(left, value))

    lags = range(min(max(board.p, board.q), 2 if board.is_long else MAX_LISTED) + 1)
    yield board.step("yule_walker", *map(equation, lags), last=lags[-1])


def _moving_average_steps(board: Board) -> Iterator[Step]:
    t, k, theta = board.t, board.indices.lag, dict(board.ma)

    def expansion(date: sp.Expr) -> sp.Expr:
        return board.ma_terms(lambda lag: board.e(date - lag))

    product = Expectation(times(board.centred(t), board.centred(t - k)))
    expanded = Expectation(times(expansion(t), expansion(t - k)))
    yield board.working("multiply_ma", chain(Acovf(k), product, (expanded, "by_deviations"), index=k), at_any_lag=True)
    equations = []
    for n in range(board.q + 1):
        pairs = [(c, theta[lag - n], lag) for lag, c in board.ma if lag - n in theta]
        squares = [
            times(*([b, a] if a.is_number and b.is_number else [a * b]), Expectation(board.e(t - lag) ** 2))
            for a, b, lag in pairs
        ]
        if pairs:
            equations.append(chain(Acovf(n), terms(*squares), board.value(Acovf(n))))
    yield board.key(
        "same_dates",
        *equations[: MAX_LISTED + 1],
        chain(Acovf(k), sp.S.Zero, index=k, first=board.q + 1),
        has_gaps=len(equations) <= board.q,
        complete=len(equations) <= MAX_LISTED + 1,
    )


def _ar_side(board: Board, n: int) -> sp.Expr:
    return board.ar_terms(lambda lag: Acovf(abs(n - lag)))


def _shock_side(board: Board, n: int) -> sp.Expr:
    if not board.q:
        return board.model.sigma2 if n == 0 else sp.S.Zero
    weights = [(c, Psi(lag - n)) for lag, c in board.ma if lag >= n]
    if len(weights) == 1 and weights[0][0].is_number:
        return times(weights[0][0] * board.model.sigma2, weights[0][1])
    return times(board.model.sigma2, terms(*(times(*pair) for pair in weights)))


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
    return named(f"{board.letter('b', 'g', 'q')}_{n}", side)
