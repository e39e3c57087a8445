"""Steps for the ACF, the PACF and the spectrum."""

from collections.abc import Iterator

import sympy as sp

from derive.algebra.polynomials import spacing
from derive.formal import Acf, Acovf, LongRunVariance, Pacf, Spectrum, terms, times
from derive.steps.board import Board, chain
from derive.steps.data import Step
from derive.steps.definitions import defined
from derive.steps.forms import satellite_lags, shape_of
from derive.steps.nodes import ArGain, FirstOfTwo, MaGain
from derive.theory.lags import all_numbers, ar_polynomial, ma_polynomial
from derive.theory.roots import roots_of
from derive.theory.spectrum import spectrum

# Past these orders a closed form in the roots says less than the recursion does.
_MAX_SYMBOLIC_ORDER = 4
_MAX_NUMERIC_ORDER = 14
# A longer spectrum is given as its two gains.
_MAX_JOINED_OPERATIONS = 26


def acf_steps(board: Board) -> Iterator[Step]:
    k, shape = board.indices.lag, shape_of(board.model.ar, board.model.ma)
    needed = 2 if shape.period > 1 else min(max(board.q, board.p, 2), 4) if board.p else max(board.q, 1)
    lags = range(1, board.last_lag(needed) + 1)
    ratios = [chain(Acf(n), Acovf(n) / Acovf(0), board.short_value(Acf(n))) for n in lags]
    if all(len(ratio.sides) == 2 for ratio in ratios) and not board.plan.lags:
        ratios = []  # With no value beside them, they would only repeat the definition.
    cuts_off = not board.p or not board.model.invertible_equivalent().ar
    order = board.p // spacing(ar_polynomial(board.model.ar)) if board.p else 0
    most = _MAX_NUMERIC_ORDER if all_numbers(board.model.ar) else _MAX_SYMBOLIC_ORDER
    is_closed = not cuts_off and len(shape.factors(shape.ar)) == 1 and order <= most
    yield defined(board, Acf)
    is_needed = not is_closed or order > 1 or board.plan.lags is not None
    yield (board.key if not board.p else board.result if is_needed else board.step)("divide_by_variance", *ratios)
    if shape.period > 1:
        satellites = [chain(Acf(n), board.short_value(Acf(n))) for n in satellite_lags(shape) if n > lags[-1]]
        has_both = len(shape.ar.short) + len(shape.ma.short) > 2
        yield board.result(
            "satellites", *(row for row in satellites if len(row.sides) > 1), period=shape.period, has_both=has_both
        )
    if not board.p:
        yield board.result("acf_cuts_off", chain(Acf(k), sp.S.Zero, index=k, first=board.q + 1))
        return
    recursion = chain(Acf(k), board.ar_terms(lambda lag: Acf(k - lag)), index=k, first=board.q + 1)
    yield (board.step if board.p == 1 else board.result)("acf_recursion", recursion, cuts_off=cuts_off)
    if is_closed:
        yield from board.general_steps("acf_closed_form", Acf, k)
        cycles = {root.period: root for root in roots_of(ar_polynomial(board.model.ar)) if root.period is not None}
        if cycles:
            yield board.step("cycles", roots=list(cycles.values()))


def pacf_steps(board: Board) -> Iterator[Step]:
    k, rho, inner, last, one = board.indices.lag, Acf, FirstOfTwo(), Pacf(2), sp.S.One

    def shown(lag: int) -> sp.Expr | None:
        return (
            None
            if board.is_long and not all_numbers((*board.model.ar, *board.model.ma))
            else board.short_value(Pacf(lag))
        )

    yield defined(board, Pacf)
    if board.p + board.q:
        equations = chain(rho(1), terms(inner, times(last, rho(1)))), chain(rho(2), terms(times(inner, rho(1)), last))
        yield board.working("prediction_equations", *equations)
        second = terms(rho(2), -(rho(1) ** 2)) / terms(one, -(rho(1) ** 2))
        yield board.result(
            "first_partial_correlations", chain(Pacf(1), rho(1), shown(1)), chain(last, second, shown(2))
        )
    if board.q or board.p > 2:
        top = terms(rho(3), -times(inner, rho(2)), -times(last, rho(1)))
        bottom = terms(one, -times(inner, rho(1)), -times(last, rho(2)))
        rows = chain(inner, times(rho(1), terms(one, -last))), chain(Pacf(3), top / bottom, shown(3))
        yield board.working("durbin_levinson", *rows)
    if not board.q:
        final = [chain(Pacf(board.p), board.model.ar[-1])] if board.p > 2 else []
        yield board.key("pacf_cuts_off", *final, chain(Pacf(k), sp.S.Zero, index=k, first=board.p + 1))
    elif (board.p, board.q) == (0, 1):
        yield from board.general_steps("pacf_of_ma1", Pacf, k, first=1)
    elif board.model.invertible_equivalent().ma:
        yield board.step("pacf_tails_off")


def spectrum_steps(board: Board) -> Iterator[Step]:
    w, model, one = board.indices.frequency, board.model, sp.S.One
    top, bottom = MaGain(w) if board.q else one, ArGain(w) if board.p else one
    filtered = times(model.sigma2 / (2 * sp.pi), top / bottom) if board.q else model.sigma2 / (2 * sp.pi * bottom)
    sides = ((top, ma_polynomial(model.ma)), (bottom, ar_polynomial(model.ar)))
    gains = [chain(gain, 2 * sp.pi * spectrum((), polynomial[1:], w)) for gain, polynomial in sides if gain != 1]
    value = board.value(Spectrum(w))
    yield defined(board, Spectrum)
    if not gains:
        yield board.key("flat_spectrum", chain(Spectrum(w), value))
    elif sp.count_ops(value) <= _MAX_JOINED_OPERATIONS:
        yield board.step("filtered_noise", chain(Spectrum(w), filtered))
        yield board.working("gains", *gains)
        yield board.key("spectrum", chain(Spectrum(w), value))
    else:
        yield board.result("filtered_noise", chain(Spectrum(w), filtered))
        yield board.result("gains", *gains)
    ratio = model.sigma2 * board.ma_polynomial(1) ** 2 / board.ar_polynomial(1) ** 2
    long_run = LongRunVariance()
    yield board.result(
        "long_run_variance", chain(long_run, times(2 * sp.pi, Spectrum(0)), ratio, board.short_value(long_run))
    )
