"""Steps for the likelihood, the estimators, and their asymptotic variances."""

from collections.abc import Iterator

import sympy as sp
from sympy.core.symbol import Str

from derive.algebra.parts import Part, expand_parts, named
from derive.errors import ArmaError
from derive.formal import Acf, Acovf, Called, Variance, terms, times
from derive.inference import likelihood, statistics
from derive.inference.information import estimation, information_by_autocovariances
from derive.steps.board import Board, chain, first_cases, is_short
from derive.steps.data import Equation, Step
from derive.steps.definitions import defined
from derive.steps.forms import written_out
from derive.theory.levinson import durbin_levinson

_MAX_WRITTEN_ORDER = 3
_MAX_RECURSION_ORDER = 13
_MAX_COEFFICIENTS = 4
_MAX_GENERAL_OPERATIONS = 90
_MAX_BARTLETT_OPERATIONS = 30


def _at_sizes(board: Board, first: int, *sides: sp.Expr) -> Equation:
    return first_cases(Equation(sides, board.indices.size, first))


def _has_rational_coefficients(board: Board) -> bool:
    pieces = sp.Tuple(*board.model.ar, *board.model.ma, board.model.sigma2)
    return not pieces.has(sp.Function) and all(power.exp.is_Integer for power in pieces.atoms(sp.Pow))


def likelihood_steps(board: Board) -> Iterator[Step]:
    model, size, t = board.model, board.indices.size, board.t
    is_small = board.p + board.q <= _MAX_WRITTEN_ORDER and _has_rational_coefficients(board)

    def log_density(error: sp.Expr, variance: sp.Expr) -> sp.Expr:
        return terms(times(-sp.S.Half, sp.log(times(2 * sp.pi, variance))), -(error**2) / times(2, variance))

    first, second = (board.centred(sp.Integer(date)) for date in (1, 2))
    unexplained = times(Acovf(0), terms(sp.S.One, -(Acf(1) ** 2)))
    rows = [
        chain(Called("loglik", 1), log_density(first, Acovf(0))),
        chain(
            Called("loglik", 2),
            terms(Called("loglik", 1), log_density(terms(second, -times(Acf(1), first)), unexplained)),
        ),
    ]
    yield board.step("prediction_errors", *rows * is_small)
    if not board.q and is_small:
        exact = Called("loglik", size)
        added = log_density(
            terms(board.y(size), -board.intercept_at(size), -board.ar_terms(lambda lag: board.y(size - lag))),
            model.sigma2,
        )
        growth = _at_sizes(board, max(board.p, 1) + 1, exact - Called("loglik", size - 1), added)
        if board.p <= 1 or board.plan.detail == "formulas":
            whole = _at_sizes(board, max(board.p, 1), exact, board.value(exact))
        else:
            # Written out, the part of the first values would fill several lines.
            later = times(1 / (2 * model.sigma2), board.value(Called("css", size)))
            logs = times(-terms(size, sp.Integer(-board.p)) / 2, sp.log(2 * sp.pi * model.sigma2))
            whole = _at_sizes(board, board.p + 1, exact, terms(Called("loglik", board.p), logs, -later))
        yield board.key("exact_likelihood", whole, in_prose=[growth])
    moved = [times(-c, board.y(t - lag)) for lag, c in board.ar] + [
        times(-c, board.e(t - lag)) for lag, c in board.ma if lag
    ]
    moved.insert(0, -board.intercept_at(t))
    yield board.step("residuals", chain(board.e(t), terms(board.y(t), *moved)))
    if not is_small:
        return
    count, squares = terms(size, sp.Integer(-board.p)), Called("css", size)
    conditional = terms(times(-count / 2, sp.log(2 * sp.pi * model.sigma2)), -squares / times(2, model.sigma2))
    rows = [_at_sizes(board, board.p + 1, Called("conditional_loglik", size), conditional)]
    rows += [_at_sizes(board, board.p + 1, squares, board.value(squares))] if board.q <= 1 else []
    yield board.result("conditional_likelihood", *rows)


def estimator_steps(board: Board) -> Iterator[Step]:
    model = board.model
    if not board.q and 0 < board.p == len(board.ar) <= _MAX_WRITTEN_ORDER:
        *_, row = durbin_levinson(
            [sp.S.One, *map(Acf, range(1, board.p + 1))],
            lambda name, x: named(name.replace("b", "phi"), x) if board.p > 1 else x,
        )
        yield board.result("yule_walker_estimates", *(chain(c, x) for c, x in zip(model.ar, row, strict=True)))
    if (board.p, board.q) == (0, 1):
        (theta,), (r,) = model.ma, statistics.sample_correlations(model)
        root = statistics.ma1_estimate(r)
        yield board.step(
            "ma1_moments",
            chain(times(Acf(1), terms(sp.S.One, theta**2)), theta),
            in_prose=[chain(r * (1 + root**2), root)],
            r=r,
            root=root,
        )
    if 0 < max(board.p, board.q) <= _MAX_RECURSION_ORDER and len(board.ar) + len(board.ma) <= 2 * _MAX_COEFFICIENTS + 1:
        yield from _gauss_newton(board)


def _gauss_newton(board: Board) -> Iterator[Step]:
    """Confirm each recursion against the derivatives of the written-out residuals."""
    try:
        theory, recursions, t = estimation(board.model), likelihood.gauss_newton(board.model), board.t
    except ArmaError:
        return
    template = theory.template
    if (
        template.d != 0
        or sp.false in board.model.formulas.invertibility
        or len(recursions) > 2 * _MAX_COEFFICIENTS
        or (template.formulas.ar, template.formulas.ma)
        != (
            template.ar,
            template.ma,
        )
    ):
        return
    if board.model.letters.former == "z":
        recursions = {
            symbol: _relettered(equation, board.letter("g", "d", "v")) for symbol, equation in recursions.items()
        }
    first = len(template.ar) + 1
    dates = range(first, first + 3)
    found = {
        date: expand_parts(x).replace(template.y, board.y)
        for date, x in zip(dates, likelihood.residuals(template, dates[-1]), strict=True)
    }

    def point(symbol: sp.Symbol, slope: sp.FunctionClass, date: int) -> dict:
        known = {lag: found.get(date - lag, sp.S.Zero) for lag in range(len(template.ma) + 1)}
        values = {board.e(t - lag): theory.at(x) for lag, x in known.items()}
        return values | {slope(t - lag): theory.at(-x.diff(symbol)) for lag, x in known.items()} | {t: sp.Integer(date)}

    rows = [
        Equation(eq.args, points=tuple(point(s, eq.lhs.func, date) for date in dates)) for s, eq in recursions.items()
    ]
    yield board.step(
        "gauss_newton", *rows, letter=sp.Symbol(rows[0].sides[0].name.partition("_")[0]), named=_named(board)
    )


def _relettered(recursion: sp.Eq, letter: str) -> sp.Eq:
    slope = recursion.lhs.func
    return recursion.replace(slope, sp.Function(f"{letter}_{slope.__name__.partition('_')[2]}"))


def _named(board: Board) -> list[tuple[sp.Symbol, sp.Expr]]:
    """Return the coefficients that are estimated under a name that the model, which has their values, does not show."""
    theory = estimation(board.model)
    return [(symbol, theory.at(symbol)) for symbol in theory.parameters if symbol not in board.model.parameters]


def asymptotic_steps(board: Board) -> Iterator[Step]:
    yield from _information(board)
    if board.p + board.q > _MAX_WRITTEN_ORDER + 1:
        return
    k, size, t = board.indices.lag, board.indices.size, board.t
    first = Called("bartlett", 1)
    value = board.short_value(first)
    rows = [chain(first, value if value is not None and sp.count_ops(value) <= _MAX_BARTLETT_OPERATIONS else None)]
    if not board.p:
        squares = terms(sp.S.One, *(times(2, Acf(n) ** 2) for n in range(1, board.q + 1)))
        rows.append(chain(Called("bartlett", k), squares, index=k, first=board.q + 1))
    elif (board.p, board.q) == (1, 0):
        rows.append(first_cases(chain(Called("bartlett", k), board.value(Called("bartlett", k)), index=k, first=1), 5))
    yield defined(board, Acf)
    yield board.step("bartlett", *(row for row in rows if len(row.sides) > 1))
    of_two = chain(
        Called("mean_variance", 2), Variance(terms(board.y(t), board.y(t - 1)) / 2), terms(Acovf(0), Acovf(1)) / 2
    )
    general = board.value(Called("mean_variance", size)) if board.p <= 1 else None
    is_listed = (
        general is not None and not general.has(Part, sp.Piecewise) and sp.count_ops(general) <= _MAX_GENERAL_OPERATIONS
    )
    rows = [of_two, *([_at_sizes(board, 1, Called("mean_variance", size), general)] if is_listed else [])]
    yield board.step("sample_mean", *rows)


def _information(board: Board) -> Iterator[Step]:
    try:
        theory = estimation(board.model)
        if theory.template.d != 0 or not 0 < len(theory.parameters) <= _MAX_COEFFICIENTS:
            return
        information, covariance = theory.information, theory.covariance
    except ArmaError:
        return
    names, operator = [Str(symbol.name) for symbol in theory.parameters], sp.Symbol(board.model.letters.operator)
    pairs = [(i, j) for i in range(len(names)) for j in range(i, len(names))]
    if not all(is_short(information[i][j]) for i, j in pairs):
        return
    filters = [
        (s, written_out(x.top, operator) / written_out(x.bottom, operator))
        for s, x in zip(theory.parameters, theory.scores, strict=True)
    ]
    rows = [chain(Called("information", names[i], names[j]), information[i][j]) for i, j in pairs]
    other_route = [
        chain(information[i][j], information_by_autocovariances(theory.scores[i], theory.scores[j])) for i, j in pairs
    ]
    yield board.step("information", *rows, in_prose=other_route, filters=filters, named=_named(board))
    products = [
        chain(sp.Add(*(information[i][n] * covariance[n][j] for n in range(len(names)))), sp.Integer(i == j))
        for i, j in pairs
    ]
    rows = [chain(Called("avar", name), covariance[i][i]) for i, name in enumerate(names) if is_short(covariance[i][i])]
    yield board.key("asymptotic_variance", *rows, in_prose=products if rows else [], count=len(names))
