"""Steps for unit roots, trends and initial values."""

from collections.abc import Iterator
from itertools import product

import sympy as sp

from derive.algebra.gathering import coefficients_in
from derive.algebra.parts import Part
from derive.formal import (
    Acf,
    ArPolynomial,
    Centred,
    Correlation,
    Covariance,
    Expectation,
    MaPolynomial,
    Mean,
    Variance,
    terms,
    times,
)
from derive.formulas import StartedFormulas
from derive.steps.board import MAX_LISTED, Board, chain, definition
from derive.steps.data import Equation, Step
from derive.steps.definitions import defined
from derive.steps.forms import factored, shape_of
from derive.theory.deterministic import by_season, degree_of, period_of

_MAX_DATED_OPERATIONS = 130
_MAX_DATED_ORDER = 4


def unit_root_steps(levels: Board, changes: Board) -> Iterator[Step]:
    model, t, z = levels.model, levels.t, levels.indices.variable
    roots = model.formulas.unit_roots

    def change(date: sp.Expr) -> sp.Expr:
        return terms(*(times(c, levels.y(date - lag)) for lag, c in enumerate(roots.unit)))

    yield levels.step(
        "unit_roots", chain(ArPolynomial(z), times(*factored(model, z)[0])), order=roots.counts[1], period=roots.period
    )
    shocks = levels.ma_terms(lambda lag: levels.e(t - lag))
    in_levels = chain(change(t), terms(model.intercept, changes.ar_terms(lambda lag: change(t - lag)), shocks))
    levels.step("difference", in_prose=[in_levels])
    yield changes.statement(
        "difference",
        definition(changes.y(t), change(t)),
        chain(changes.y(t), changes.right_side(t)),
        series=levels.y(t),
        order=roots.counts[1],
        period=roots.period,
    )


def overdifference_steps(board: Board, is_differenced: bool) -> Iterator[Step]:
    """Show what a difference does to a series that needs none: one that has had enough, or has only a trend."""
    intercept, t = board.model.intercept, board.t
    period = period_of(intercept)
    if is_differenced and board.p + board.q <= MAX_LISTED:
        reason, lag = "overdifference", 1
    elif not is_differenced and degree_of(intercept, t) + (period > 1) == 1:
        reason, lag = "difference_a_trend", period
    else:
        return
    once_more = board.of_new_series(board.model.differenced(lag))
    yield once_more.statement(
        reason,
        definition(once_more.y(t), terms(board.y(t), -board.y(t - lag))),
        chain(once_more.y(t), once_more.right_side(t)),
        in_prose=[chain(MaPolynomial(1), sp.S.Zero)],
    )
    if not board.p + board.q:
        correlation = Correlation(once_more.y(t), once_more.y(t - lag))
        yield once_more.step("made_correlation", chain(correlation, once_more.value(Acf(lag))))


def trend_steps(board: Board) -> Iterator[Step]:
    """Find the mean function of a model whose intercept changes with time."""
    model, t = board.model, board.t
    period, degree, mean = period_of(model.intercept), degree_of(model.intercept, t), board.value(Mean(t))
    recursion = chain(Mean(t), terms(model.intercept, board.ar_terms(lambda lag: Mean(t - lag))))
    yield defined(board, Mean)
    yield (board.step if board.p else board.result)("changing_mean", recursion, period=period)
    if board.p and period == 1:
        yield _matched_powers(board, mean, degree)
    if board.p:
        yield board.key("mean_function", chain(Mean(t), mean), period=period)
    if 1 < period <= MAX_LISTED and not degree:
        seasons = by_season(mean, t)
        yield board.step(
            "seasonal_means", *(chain(Mean(i), seasons[i % period]) for i in range(1, period + 1)), period=period
        )
    yield defined(board, Centred)
    yield board.step("detrend", chain(board.centred(t), board.centred_right_side()))


def _matched_powers(board: Board, mean: sp.Expr, degree: int) -> Step:
    t, letter = board.t, board.letter("m", "b", "g")
    right, solution = coefficients_in(board.model.intercept, [t]), coefficients_in(mean, [t])
    unknowns = [Part(f"{letter}_{power}", solution.get(t**power, sp.S.Zero)) for power in range(degree + 1)]
    trial = sp.Add(*(m * t**power for power, m in enumerate(unknowns)))
    left = coefficients_in(trial - sp.Add(*(c * trial.xreplace({t: t - lag}) for lag, c in board.ar)), [t])
    rows = [chain(left[t**n], right.get(t**n, sp.S.Zero)) for n in range(degree, -1, -1)]
    return board.working("match_powers", *rows, trial=trial)


def start_steps(board: Board, is_example: bool) -> Iterator[Step]:
    """Derive the moments at time t of a series that starts from stated values."""
    formulas, t, k = board.model.formulas, board.t, board.indices.lag
    assert isinstance(formulas, StartedFormulas)
    start = formulas.start
    origin = sp.Integer(start.date)

    def substituted(steps: int) -> Equation:
        path = formulas.unstarted.chain_rule(
            sp.Integer(steps), origin, lambda i: board.y(origin - i), lambda i: board.e(origin - i)
        )
        shocks = (
            times(formulas.psi(sp.Integer(j)).expr, board.e(origin + steps - j)) for j in range(steps - 1, -1, -1)
        )
        return chain(board.y(origin + steps), terms(path.expr, *shocks))

    yield board.statement("started_model", is_example=is_example)
    yield board.working("substitute_back", *map(substituted, (1, 2, 3)))
    facts = {
        "is_random": len(start.shocks) < board.q or len(start.series) < board.p,
        "is_stationary": len(start.series) < board.p,
    }
    dates = tuple({t: origin + n} for n in range(1, 7))
    pairs = tuple({t: origin + n + lag, k: sp.Integer(lag)} for n, lag in product(range(1, 4), repeat=2))
    later, earlier = board.y(t), board.y(t - k)
    yield _dated(board, "dated_mean", Expectation(later), dates, t > origin, facts)
    yield _dated(board, "dated_variance", Variance(later), dates, t > origin, facts)
    yield _dated(board, "dated_covariance", Covariance(later, earlier), pairs, (k >= 1) & (t - k > origin), facts)
    if shape_of(board.model.ar, ()).orders == (0, 1, 0) and board.p == 1 and not board.q:
        yield _dated(board, "dated_correlation", Correlation(later, earlier), pairs, (k >= 1) & (t - k > origin), facts)


def _dated(board: Board, reason: str, quantity: sp.Expr, points: tuple, case: sp.Basic, facts: dict) -> Step:
    """State a moment at a general date if that is short, and otherwise at a few."""
    k, lag = board.indices.lag, sp.Dummy(integer=True, positive=True)
    if board.p + board.q <= _MAX_DATED_ORDER:
        value = board.value(quantity.xreplace({k: lag})).xreplace({lag: k})
        value = value.xreplace({part: part.value for part in value.atoms(Part) if part.name == "mu"})
        if not value.has(Part, sp.Piecewise) and sp.count_ops(value) <= _MAX_DATED_OPERATIONS:
            return board.key(reason, Equation((quantity, value), case=case, points=points), **facts, is_general=True)
    listed = (quantity.xreplace(point) for point in points[:2])
    return board.result(reason, *(chain(given, board.value(given)) for given in listed), **facts, is_general=False)
