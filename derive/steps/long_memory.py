"""Steps for fractional noise, and for the ARMA filter that may be applied to it."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy as sp

from derive.algebra.textbook import tidy
from derive.formal import Acf, Acovf, Mse, Pacf, Pi, Psi, Spectrum, terms, times
from derive.model import Model
from derive.steps.board import Board, chain, first_cases
from derive.steps.data import Equation, Step
from derive.steps.definitions import stated
from derive.theory.lags import all_numbers
from derive.theory.levinson import durbin_levinson

_CONFIRMED_LAGS = 6


def noise_of(board: Board) -> Board:
    """Return the fractional noise that drives a model: the model itself, if it has no AR or MA terms."""
    model = board.model
    if not model.ar and not model.ma:
        return board
    return board.of_new_series(Model(sigma2=model.sigma2, letters=replace(model.letters, series="x"), d=model.d))


def _general(index: sp.Symbol, first: int, *sides: sp.Expr) -> Equation:
    return first_cases(Equation(sides, index, first), _CONFIRMED_LAGS + 1 - first)


def _closed(board: Board, quantity: Callable[[sp.Expr], sp.Expr], index: sp.Symbol, first: int = 0) -> Equation:
    whole = sp.Dummy(integer=True, **{"positive" if first else "nonnegative": True})
    return _general(index, first, quantity(index), board.value(quantity(whole)).xreplace({whole: index}))


def operator_steps(board: Board, noise: Board) -> Iterator[Step]:
    d, j = board.model.d, board.indices.weight
    yield stated(board, "fractional_model", d=d)
    if noise is not board:
        yield stated(noise, "fractional_noise")
    binomials = [chain(noise.pi(n), noise.value(noise.pi(n))) for n in (1, 2, 3)]
    checks = [chain(Pi(n), sp.expand_func(sp.binomial(d, n)) * (-1) ** n) for n in (1, 2, 3)]
    yield noise.step("binomial_series", *binomials, in_prose=checks, d=d)
    ratio = _general(j, 1, Psi(j), times(terms(j, sp.S.NegativeOne, d) / j, Psi(j - 1)))
    inverse = [chain(terms(*(times(Psi(i), Pi(n - i)) for i in range(n + 1))), sp.S.Zero) for n in (1, 2, 3)]
    yield noise.step("fractional_psi", ratio, in_prose=inverse, d=d)
    yield noise.key("gamma_function", _closed(noise, Psi, j), _closed(noise, noise.pi, j, first=1), d=d)
    formulas = noise.model.formulas
    yield noise.result(
        "range_of_d",
        d=d,
        is_stationary=formulas.may_be_stationary,
        is_invertible=sp.false not in formulas.invertibility,
    )


def fractional_covariance_steps(noise: Board) -> Iterator[Step]:
    d, k = noise.model.d, noise.indices.lag
    yield noise.key("fractional_variance", chain(Acovf(0), noise.value(Acovf(0))), d=d)
    ratio = terms(k, sp.S.NegativeOne, d) / terms(k, -d)
    yield noise.step("fractional_recursion", _general(k, 1, Acovf(k), times(ratio, Acovf(k - 1))), d=d)
    yield noise.result("fractional_autocovariances", _closed(noise, Acovf, k), d=d)


def fractional_acf_steps(noise: Board) -> Iterator[Step]:
    first = [chain(Acf(n), noise.value(Acf(n))) for n in range(1, noise.last_lag(2) + 1)]
    yield noise.key("fractional_acf", *first, _closed(noise, Acf, noise.indices.lag), d=noise.model.d)


def fractional_pacf_steps(noise: Board) -> Iterator[Step]:
    second = terms(Acf(2), -(Acf(1) ** 2)) / terms(sp.S.One, -(Acf(1) ** 2))
    rows = durbin_levinson([sp.S.One, *(noise.value(Acf(n)) for n in range(1, 5))], lambda _, value: tidy(value))
    yield noise.key(
        "fractional_pacf",
        chain(Pacf(1), Acf(1), noise.value(Pacf(1))),
        chain(Pacf(2), second, tidy(noise.value(Pacf(2)))),
        _closed(noise, Pacf, noise.indices.lag, first=1),
        in_prose=[chain(Pacf(len(row)), row[-1]) for row in rows],
    )


def fractional_spectrum_steps(noise: Board) -> Iterator[Step]:
    w = noise.indices.frequency
    yield noise.key("fractional_spectrum", chain(Spectrum(w), noise.value(Spectrum(w))), d=noise.model.d)


def filter_steps(board: Board, noise: Board) -> Iterator[Step]:
    def solved(n: int) -> Equation:
        driven = board.ma_terms(lambda lag: noise.value(Psi(n - lag)))
        return chain(
            Psi(n), terms(board.ar_terms(lambda lag: Psi(n - lag), up_to=n), driven), board.short_value(Psi(n))
        )

    yield board.result("filtered_psi", *map(solved, range(1, board.last_lag(2) + 1)), noise=noise.y(board.t))
    if not board.model.formulas.may_be_stationary:
        return
    is_known = not board.p or all_numbers((*board.model.ar, *board.model.ma, board.model.d))
    values = [chain(Acovf(n), board.value(Acovf(n))) for n in range(3 * is_known)]
    yield board.result("filtered_moments", *values, noise=noise.y(board.t))
    w = board.indices.frequency
    yield board.result("filtered_spectrum", chain(Spectrum(w), board.value(Spectrum(w))))


def fractional_forecast_steps(board: Board, given: Board) -> Iterator[Step]:
    def variance(n: int) -> Equation:
        squares = times(board.model.sigma2, terms(sp.S.One, *(Psi(j) ** 2 for j in range(1, n))))
        return chain(Mse(n), squares, board.short_value(Mse(n)))

    if board.model is not given.model:
        yield stated(board, "fractional_equivalent")
        yield board.step("equivalent_psi", *(chain(Psi(j), board.value(Psi(j))) for j in (1, 2)))
    yield board.result("fractional_forecast", *(chain(board.pi(n), board.value(board.pi(n))) for n in (1, 2)))
    yield board.result("fractional_errors", *map(variance, board.horizons))
