"""Steps for forecasts under other losses, and from a finite past."""

from collections.abc import Iterator

import sympy as sp

from derive.formal import Acf, Acovf, Called, Forecast, Mse, Pacf, terms, times
from derive.inference import losses
from derive.steps.board import Board, chain, first_cases
from derive.steps.data import Equation, Step
from derive.steps.definitions import defined


def loss_steps(board: Board) -> Iterator[Step]:
    t, h = board.t, board.indices.horizon
    a = sp.Symbol(board.letter("a", "alpha", "kappa"))
    b = sp.Symbol(board.letter(*("b", "beta", "xi")[a.name != "a" :]))
    facts = {"a": a, "b": b, "f": sp.Symbol(board.letter("F", "g", "q"))}

    def optimal(name: str) -> list[Equation]:
        """Return that the expected loss has zero slope at the forecast."""
        loss = losses.LOSSES[name]
        slope = losses.expected_slope(loss).xreplace({losses.SHIFT: losses.best_shift(loss)})
        return [chain(slope.replace(sp.exp, lambda x: sp.exp(x.expand())), sp.S.Zero)]

    def at_horizons(*sides: sp.Expr) -> Equation:
        return first_cases(Equation(sides, h, 1), 2)

    facts["x"] = sp.Symbol(board.letter("x", "u", "xi"))
    yield from (defined(board, Forecast), defined(board, Mse))
    yield board.step("density_forecast", **facts)
    symmetric = [at_horizons(Called(name, h), Forecast(h, t)) for name in ("quadratic", "absolute")]
    yield board.step(
        "symmetric_losses", *symmetric, in_prose=optimal("quadratic") + optimal("absolute"), is_exhaustive=True, **facts
    )
    shift = losses.best_shift(losses.LOSSES["linlin"]).xreplace(
        {losses.A: a, losses.B: b, losses.SPREAD: losses.spread_of(board.model, board.model.sigma2)}
    )
    yield board.result(
        "linlin_loss",
        chain(Called("linlin", 1, a, b), terms(Forecast(1, t), shift)),
        in_prose=optimal("linlin"),
        **facts,
    )
    linex = at_horizons(Called("linex", h, a), terms(Forecast(h, t), times(a / 2, Mse(h))))
    yield board.result("linex_loss", linex, in_prose=optimal("linex"), is_exhaustive=True, **facts)


def predictor_steps(board: Board) -> Iterator[Step]:
    t, one = board.t, sp.S.One
    mean = board.mean_at(t + 1) if board.model.intercept != 0 else sp.S.Zero
    inner = times(Acf(1), terms(one, -Pacf(2)))
    yield board.result(
        "finite_predictors",
        chain(Called("predictor", 1), terms(mean, times(Acf(1), board.centred(t)))),
        chain(
            Called("predictor", 2),
            terms(mean, times(*inner.args, board.centred(t)), times(Pacf(2), board.centred(t - 1))),
        ),
    )
    shares = [terms(one, -(Pacf(n) ** 2)) for n in (1, 2)]
    rows = [
        chain(Called("predictor_mse", n), times(Acovf(0), *shares[:n]), board.short_value(Called("predictor_mse", n)))
        for n in (1, 2)
    ]
    yield board.result("finite_errors", *rows)
