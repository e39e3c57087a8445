"""Steps for the ACF, the PACF and the spectrum."""

from collections.abc import Iterator

import sympy as sp

from derive.algebra.parts import named
from derive.algebra.polynomials import spacing
from derive.formal import Acf, Acovf, ArPolynomial, LongRunVariance, MaPolynomial, Pacf, Spectrum, terms, times
from derive.steps.board import MAX_LISTED, Board, chain
from derive.steps.data import Step
from derive.steps.forms import satellite_lags, shape_of
from derive.theory.lags import all_numbers, ar_polynomial
from derive.theory.roots import roots_of

# Past these orders a closed form in the roots says less than the recursion does.
_MAX_SYMBOLIC_ORDER = 4
_MAX_NUMERIC_ORDER = 14


def acf_steps(board: Board) -> Iterator[Step]:
    k = board.indices.lag
    lags = range(1, min(max(board.q, board.p, 2 if board.p else 1), MAX_LISTED if not board.p else 4) + 1)
    shape = shape_of(board.model.ar, board.model.ma)
    lags = lags if shape.period == 1 else range(1, 3)
    ratios = [chain(Acf(n), Acovf(n) / Acovf(0), board.short_value(Acf(n))) for n in lags]
    yield board.step("divide_by_variance", *ratios)
    if shape.period > 1:
        satellites = [chain(Acf(n), board.short_value(Acf(n))) for n in satellite_lags(shape) if n > 2]
        has_both = len(shape.ar.short) + len(shape.ma.short) > 2
        yield board.step(
            "satellites", *(row for row in satellites if len(row.sides) > 1), period=shape.period, has_both=has_both
        )
    if not board.p:
        yield board.step("acf_cuts_off", chain(Acf(k), sp.S.Zero, index=k, first=board.q + 1))
        return
    recursion = chain(Acf(k), board.ar_terms(lambda lag: Acf(k - lag)), index=k, first=board.q + 1)
    cuts_off = not board.model.invertible_equivalent().ar
    yield board.step("acf_recursion", recursion, cuts_off=cuts_off)
    if cuts_off:
        return
    order = board.p // spacing(ar_polynomial(board.model.ar))
    is_product = len(shape.factors(shape.ar)) > 1
    if not is_product and order <= (_MAX_NUMERIC_ORDER if all_numbers(board.model.ar) else _MAX_SYMBOLIC_ORDER):
        yield board.general_step("acf_closed_form", Acf, k)
        cycles = {root.period: root for root in roots_of(ar_polynomial(board.model.ar)) if root.period is not None}
        if cycles:
            yield board.step("cycles", roots=list(cycles.values()))


def pacf_steps(board: Board) -> Iterator[Step]:
    k, rho, last = board.indices.lag, Acf, Pacf(2)
    second = terms(rho(2), -(rho(1) ** 2)) / terms(sp.S.One, -(rho(1) ** 2))
    inner = named("phi_2_1", times(rho(1), terms(sp.S.One, -last)))
    yield board.step(
        "first_partial_correlations",
        chain(Pacf(1), rho(1), board.short_value(Pacf(1))),
        chain(last, second, board.short_value(last)),
        in_prose=[chain(rho(1), inner + last * rho(1)), chain(rho(2), inner * rho(1) + last)],
    )
    top = terms(rho(3), -times(inner, rho(2)), -times(last, rho(1)))
    bottom = terms(sp.S.One, -times(inner, rho(1)), -times(last, rho(2)))
    yield board.step("durbin_levinson", chain(Pacf(3), top / bottom, board.short_value(Pacf(3))))
    if not board.q:
        final = [chain(Pacf(board.p), board.model.ar[-1])] if board.p else []
        yield board.step("pacf_cuts_off", *final, chain(Pacf(k), sp.S.Zero, index=k, first=board.p + 1))
    elif (board.p, board.q) == (0, 1):
        yield board.general_step("pacf_of_ma1", Pacf, k, first=1)
    elif board.model.invertible_equivalent().ma:
        yield board.step("pacf_tails_off")


def spectrum_steps(board: Board) -> Iterator[Step]:
    w = board.indices.frequency
    yield board.step("spectrum", chain(Spectrum(w), board.value(Spectrum(w))))
    ratio = times(board.model.sigma2, MaPolynomial(1) ** 2 / ArPolynomial(1) ** 2)
    long_run = LongRunVariance()
    yield board.step("long_run_variance", chain(long_run, times(2 * sp.pi, Spectrum(0)), ratio, board.value(long_run)))
