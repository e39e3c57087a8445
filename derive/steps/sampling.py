"""Steps from the series that are summed or sampled to the ARMA model of what is observed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import sympy as sp

from derive.algebra.parts import expand_parts
from derive.algebra.polynomials import Coefficients, cancel, product, spread
from derive.algebra.textbook import tidy
from derive.formal import Acf, Acovf, Covariance, Mean, terms, times
from derive.letters import fresh_name
from derive.model import Model
from derive.specification import Origin
from derive.steps.board import MAX_LISTED, Board, chain, definition
from derive.steps.data import Equation, Role, Step
from derive.steps.forms import written_out
from derive.theory.autocovariance import ma_autocovariances
from derive.theory.deterministic import filtered
from derive.theory.factorisation import MaFactor, factorised
from derive.theory.lags import all_numbers, ar_polynomial
from derive.theory.observation import brewer_bound

_MAX_WRITTEN_SHOCKS = 40
_SUM_LETTERS = ("eta", "xi", "zeta", "nu", "kappa", "upsilon")


def order_bound(model: Model) -> int | None:
    """Return Brewer's bound on the MA order, for one series that is sampled."""
    origin = model.origin
    if origin is None or len(origin.components) > 1:
        return None
    (window, step), source = origin.sampling, origin.components[0].formulas
    return brewer_bound(len(source.ar), len(source.ma), step, len(window))


def relettered(model: Model) -> Model:
    """Return an implied model with a letter for the observed series that no source has."""
    if all(part.letters.series != model.letters.series for part in model.components):
        return model
    return replace(model, letters=replace(model.letters, series=fresh_name("Yzxw", model.names)))


def with_symbols(model: Model, sign: int) -> Model:
    """Return the implied ARMA model on its own, with a symbol for each MA coefficient that is not a number."""
    formulas = model.formulas
    if all_numbers(formulas.ma):
        return Model(model.ar, model.ma, model.intercept, model.sigma2, model.letters)
    ma = [
        c if c == 0 else sign * sp.Symbol("thetaprime" + f"_{lag}" * (len(model.ma) > 1))
        for lag, c in enumerate(model.ma, 1)
    ]
    return Model(model.ar, tuple(ma), model.intercept, sp.Symbol(f"sigma_{model.letters.shock}") ** 2, model.letters)


def in_symbols(observed: Board) -> Board:
    return observed.of(with_symbols(observed.model, _ma_sign(observed)))


def _ma_sign(board: Board) -> int:
    return -1 if board.plan.conventions.ma_sign == "minus" and not board.model.letters.typed else 1


class Sampling:
    def __init__(self, board: Board) -> None:
        model = board.model
        assert model.origin is not None
        self._origin: Origin = model.origin
        self._observed, self.plain, self._sign = board, in_symbols(board), _ma_sign(board)
        self._sources = [board.of(_as_it_enters(cast(Model, part))) for part in model.components]
        self._window, self._step = self._origin.sampling
        self._found = self._origin.observation

    def source_steps(self) -> Iterator[Step]:
        t = self._observed.t
        for number, source in enumerate(self._sources):
            yield source.statement("source", number=number, count=len(self._sources))
        seen = terms(*(self._applied(self._window, source, self._step * t) for source in self._sources))
        is_written = len(self._window) <= MAX_LISTED and not self._origin.differenced
        yield self._observed.step(
            "observation",
            *[definition(self._observed.y(t), seen)] * is_written,
            role=Role.DEFINITION,
            step=self._step,
            span=len(self._window),
            count=len(self._sources),
        )

    def equation_steps(self) -> Iterator[Step]:
        observed, found, step = self._observed, self._found, self._step
        operator = sp.Symbol(observed.model.letters.operator)
        yield observed.step(
            "shared_polynomial",
            polynomial=written_out(spread(found.full_ar, step), operator),
            step=step,
            count=len(self._sources),
            has_ar=len(found.full_ar) > 1,
        )
        shares = [self._shares(source, weights) for source, weights in zip(self._sources, found.weights, strict=True)]
        for source, weights, share in zip(self._sources, found.weights, shares, strict=True):
            yield from self._source_equations(source, weights, share)
        longest = max(map(len, shares))
        total = [tidy(sp.Add(*(share[k] for share in shares if k < len(share)))) for k in range(longest)]
        yield observed.step(
            "is_moving_average",
            *(_defined(sp.Symbol(f"{self._letter}_{k}"), value) for k, value in enumerate(total[:MAX_LISTED])),
            letter=self._letter,
            count=len(self._sources),
            order=max(k for k, value in enumerate(total) if value != 0),
            ar_order=len(found.full_ar) - 1,
            bound=order_bound(observed.model),
            step=step,
            span=len(self._window),
            is_reduced=found.ar != found.full_ar,
            role=Role.DEFINITION,
            is_exhaustive=True,
        )
        yield from self._factorisation()
        yield self.plain.statement("implied_model", is_differenced=self._origin.differenced)

    def moment_steps(self) -> Iterator[Step]:
        """State the observed moments, each confirmed from the sources' own autocovariances."""
        observed, t = self._observed, self._observed.t
        if not all(source.model.formulas.may_be_stationary for source in self._sources):
            return
        lags = range(min(max(observed.p, observed.q, 1), 3) + 1)
        direct = [
            sp.Add(
                *(
                    s.value(
                        Covariance(
                            self._applied(self._window, s, t), self._applied(self._window, s, t - n * self._step)
                        )
                    )
                    for s in self._sources
                )
            )
            for n in lags
        ]
        mean = Mean(t) if observed.model.intercept.has(t) else Mean()
        yield observed.key(
            "observed_moments",
            chain(mean, observed.value(mean)),
            *(chain(Acovf(n), observed.value(Acovf(n))) for n in lags),
            chain(Acf(1), Acovf(1) / Acovf(0), observed.short_value(Acf(1))),
            in_prose=[chain(Acovf(n), value) for n, value in zip(lags, direct, strict=True)],
        )
        k = observed.indices.lag
        yield observed.result(
            "observed_recursion",
            chain(Acovf(k), observed.ar_terms(lambda lag: Acovf(k - lag)), index=k, first=observed.q + 1),
        )

    @property
    def _letter(self) -> str:
        return self._observed.letter("g", "m", "c")

    def _letter_of_sum(self, number: int) -> str:
        """Return a letter for a source's sum of shocks, with a subscript only once the plain ones have run out."""
        used = {letter for source in self._sources for letter in source.model.names}
        free = [name for name in _SUM_LETTERS if name not in used and self._observed.letter(name) == name]
        return free[number] if number < len(free) else f"{self._observed.letter(*_SUM_LETTERS)}_{number + 1}"

    def _applied(self, polynomial: Coefficients, source: Board, date: sp.Expr) -> sp.Expr:
        return terms(*(times(c, source.y(date - lag)) for lag, c in enumerate(polynomial)))

    def _shares(self, source: Board, weights: Coefficients) -> list[sp.Expr]:
        sums = [sp.Add(*map(sp.Mul, weights, weights[lag:])) for lag in range(0, len(weights), self._step)]
        return [source.model.sigma2 * tidy(total) for total in sums]

    def _source_equations(self, source: Board, weights: Coefficients, share: list[sp.Expr]) -> Iterator[Step]:
        t, step = source.t, self._step
        if len(weights) > _MAX_WRITTEN_SHOCKS:
            yield source.step("long_sum", count=len(weights), step=step)
            return

        def shocks(date: sp.Expr) -> sp.Expr:
            return terms(*(times(c, source.e(date - lag)) for lag, c in enumerate(weights)))

        left = terms(
            *(
                times(c, self._applied(self._window, source, t - step * lag))
                for lag, c in enumerate(self._found.full_ar)
            )
        )
        applied = product(spread(self._found.full_ar, step), self._window)
        constant = filtered(cancel(applied, ar_polynomial(source.model.ar))[1], source.model.intercept, t)
        noise = sp.Function(self._letter_of_sum(self._sources.index(source)))
        yield source.step(
            "multiplied",
            chain(left, terms(constant, shocks(t))),
            noise=noise(t),
            has_constant=constant != 0,
            is_changed=len(applied) > 1,
            has_ar=bool(source.p),
        )
        point = {noise(t - step * k): shocks(t - step * k) for k in range(len(share) + 1)}
        rows = [
            Equation((Covariance(noise(t), noise(t - step * k)), value), points=(point,))
            for k, value in enumerate([*share, sp.S.Zero])
        ]
        yield source.step("sum_of_shocks", definition(noise(t), shocks(t)))
        yield source.step("shared_shocks", *rows[-MAX_LISTED:], step=step, noise=noise(t), is_exhaustive=True)

    def _factorisation(self) -> Iterator[Step]:
        observed, found, model = self._observed, self._found, self._observed.model
        if not observed.q:
            return
        variance = sp.Symbol(f"sigma_{model.letters.shock}") ** 2
        names = [sp.Symbol("thetaprime" + f"_{lag}" * (observed.q > 1)) for lag in range(1, observed.q + 1)]
        is_solved = not self._origin.is_rounded and not model.sigma2.has(MaFactor)
        sums = ma_autocovariances([sp.S.One, *model.ma]) if is_solved else []
        matched = [chain(model.sigma2 * m, found.unit * c) for m, c in zip(sums, found.covariances, strict=False)]
        is_first_order, rows = observed.q == 1 and found.ar == found.full_ar, []
        if is_first_order:
            first, second = (sp.Symbol(f"{self._letter}_{lag}") for lag in (0, 1))
            root = expand_parts(factorised((first, second))[1])
            rows = [_defined(variance, sp.together(root)), _defined(names[0], self._sign * second / variance)]
            matched.append(chain(root**2 - first * root + second**2, sp.S.Zero))
        if all_numbers(model.ma) or (is_solved and not is_first_order):
            values = [(variance, model.sigma2), *zip(names, (self._sign * c for c in model.ma), strict=True)]
            rows += [_defined(name, value) for name, value in values if value != 0][:MAX_LISTED]
        facts = {"letter": self._letter, "variance": variance, "theta": names[0], "is_first_order": is_first_order}
        facts |= {"is_solved": is_solved, "is_exhaustive": True, "sign": self._sign}
        yield observed.step("factorisation", *rows, in_prose=matched, role=Role.DEFINITION, **facts)


def _as_it_enters(source: Model) -> Model:
    """Return a source under its own letters, with its shock's weight and delay taken into the shock."""
    return replace(source, shock_scale=sp.S.One, shock_delay=0, sigma2=source.formulas.sigma2).reduced()


def _defined(name: sp.Expr, value: sp.Expr) -> Equation:
    return Equation((name, value), points=({name: value},))
