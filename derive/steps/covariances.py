"""Steps from the cross moments of y and e to the autocovariances."""

from collections.abc import Iterator

import sympy as sp

from derive.algebra.field import Field, Ratio, TooLarge
from derive.algebra.parts import Part, named
from derive.algebra.textbook import textbook
from derive.formal import Acovf, Expectation, Psi, terms, times
from derive.steps.board import MAX_LISTED, Board, chain
from derive.steps.data import Equation, Step
from derive.theory.lags import all_numbers

_MAX_ELIMINATED_ORDER = 3
_MAX_ELIMINATED_NUMERIC_ORDER = 5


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
    yield board.step("yule_walker", *(chain(Acovf(n), terms(_ar_side(board, n), _shock_side(board, n))) for n in lags), last=lags[-1])
    forcing = [_forcing(board, n) for n in range(board.p + 1)]
    if board.q:
        sums = [chain(_shock_side(board, n), _with_value(board, n)) for n in lags if n <= board.q]
        if any(len(equation.sides) > 1 for equation in sums):
            yield board.step("insert_psi", *(equation for equation in sums if len(equation.sides) > 1))
    elimination = _eliminate(board, forcing)
    if elimination:
        yield board.step("eliminate", *elimination[:-1])
        yield board.step("variance_equation", elimination[-1])
    listed = lags if board.p <= _MAX_ELIMINATED_NUMERIC_ORDER or all_numbers(board.model.ar) else range(3)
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
        squares = [times(*([a**2] if a == b and not a.is_number else [b, a]), Expectation(board.e(t - lag) ** 2)) for a, b, lag in pairs]
        if pairs:
            equations.append(chain(Acovf(n), terms(*squares), board.value(Acovf(n))))
    yield board.step("same_dates", *equations[: MAX_LISTED + 1], has_gaps=len(equations) <= board.q, complete=len(equations) <= MAX_LISTED + 1)
    yield board.step("no_shared_dates", chain(Acovf(k), sp.S.Zero, index=k, first=board.q + 1))


def _ar_side(board: Board, n: int) -> sp.Expr:
    return board.ar_terms(lambda lag: Acovf(abs(n - lag)))


def _shock_side(board: Board, n: int) -> sp.Expr:
    if not board.q:
        return board.model.sigma2 if n == 0 else sp.S.Zero
    return times(board.model.sigma2, terms(*(times(c, Psi(lag - n)) for lag, c in board.ma if lag >= n)))


def _with_value(board: Board, n: int) -> sp.Expr | None:
    """Return the shock side with the psi weights put in, if they are short."""
    weights = [(c, board.short_value(Psi(lag - n))) for lag, c in board.ma if lag >= n]
    if any(psi is None for _, psi in weights):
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


def _eliminate(board: Board, forcing: list[sp.Expr]) -> list[Equation]:
    """Solve equation p for gamma(p), put that into the others, and so on until only gamma(0) is left."""
    if board.p > (_MAX_ELIMINATED_NUMERIC_ORDER if all_numbers(board.model.ar) else _MAX_ELIMINATED_ORDER):
        return []
    field, size = Field([*board.model.ar, *forcing], max_terms=200), board.p + 1
    # Row n holds the coefficients of gamma(0..p) on the left, then the right side.
    rows = [[field.constant(int(i == n)) for i in range(size)] + [field(forcing[n])] for n in range(size)]
    for n in range(size):
        for lag, c in board.ar:
            rows[n][abs(n - lag)] -= field(c)
    equations = []
    try:
        for n in range(board.p, 0, -1):
            pivot = [entry / rows[n][n] for entry in rows[n]]
            lower = (times(textbook(-pivot[i]), Acovf(i)) for i in reversed(range(n)))
            equations.append(chain(Acovf(n), terms(*lower, textbook(pivot[-1]))))
            rows = [_less(row, pivot, row[n]) for row in rows[:n]]
        # Multiplied through so that the weight of gamma(0) has no denominator and no constant in front.
        weight = rows[0][0] if all_numbers(board.model.ar) else field(textbook(rows[0][0].cleared()[0]).as_coeff_Mul()[1])
        return [*equations, chain(times(textbook(weight), Acovf(0)), textbook(rows[0][-1] * weight / rows[0][0]))]
    except (TooLarge, ZeroDivisionError):
        return []


def _less(row: list[Ratio], pivot: list[Ratio], multiple: Ratio) -> list[Ratio]:
    return [entry - multiple * other for entry, other in zip(row, pivot, strict=True)]
