"""The best linear predictor from a finite number of observations.

The Durbin-Levinson recursion turns the observations into uncorrelated prediction errors. The predictor is the sum of
the target's regressions on each of them. An integrated series is predicted through its differences, which are taken
to be uncorrelated with its first values.
"""

from collections.abc import Sequence
from functools import lru_cache

import sympy as sp

from derive.algebra.arithmetic import Namer, worked_out
from derive.algebra.polynomials import Scalar
from derive.algebra.textbook import tidy
from derive.errors import ArmaError
from derive.formulas.arguments import whole_number
from derive.inference.samples import deviation, require_small, sample_size, stationary_part
from derive.specification import Specification
from derive.theory.formula import Assumption, Formula
from derive.theory.levinson import durbin_levinson
from derive.theory.recursion import Recursion


def one_step_predictors(rho: Sequence[Scalar], name: Namer) -> tuple[list[Sequence[Scalar]], list[Scalar]]:
    """Return the weights from 0, 1, ... past values, newest first, and the share of the variance that each leaves."""
    rows, shares = [[], *durbin_levinson(rho, name)], [rho[0]]
    for order, row in enumerate(rows[1:], start=1):
        shares.append(name(f"v_{order}", shares[-1] * (1 - row[-1] * row[-1])))
    return rows, shares


def projection(rho: Sequence[Scalar], count: int, target: Sequence[Scalar], name: Namer) -> list[Scalar]:
    """Predict the sum of target[i] x_{count+1+i} from x_1..x_count.

    Return the weights, newest first, and then the error variance as a multiple of the variance of x.
    """
    zero = rho[0] * 0
    with_target = [sum((c * rho[count + i - at] for i, c in enumerate(target)), zero) for at in range(count)]
    error = sum(a * b * rho[abs(i - j)] for i, a in enumerate(target) for j, b in enumerate(target))
    weights = [zero] * count
    for at, (row, share) in enumerate(zip(*one_step_predictors(rho[: max(count, 1)], name), strict=True)):
        if at < count:
            shared = with_target[at] - sum((a * with_target[at - i] for i, a in enumerate(row, 1)), zero)
            slope = name(f"beta_{at + 1}", shared / share)
            error = error - slope * shared
            for i, a in enumerate([-1, *row]):
                weights[at - i] = weights[at - i] - slope * a
    return [*weights[::-1], error]


def cumulated_target(unit: Sequence[int], horizon: int) -> list[int]:
    """Return the weight of each coming difference in the level `horizon` dates ahead."""
    cumulated = Recursion([-c for c in unit[1:]], forcing=[1])
    return [cumulated[horizon - 1 - i] for i in range(horizon)]


def predictor(model: Specification, size: sp.Expr, horizon: sp.Expr) -> Formula:
    """Return the predictor of y_{t+horizon} from y_t, ..., y_{t-size+1}."""
    formulas, unit = stationary_part(model, "best linear predictor from a finite past")
    *weights, _ = _projected(model, *_sizes(model, size, horizon))
    t, step = model.t, int(horizon)
    # With no surprise in the differences, the levels follow their own recursion.
    levels = [model.y(t - lag) for lag in range(len(unit) - 2, -1, -1)]
    for ahead in range(1, step + 1):
        levels.append(formulas.mean_at(t + ahead).expr - sp.Add(*(c * levels[-i] for i, c in enumerate(unit) if i)))
    surprises = (weight * deviation(model, t - lag) for lag, weight in enumerate(weights))
    return Formula(sp.Add(levels[-1], *surprises)).assuming(Assumption.STATIONARY)


def predictor_mse(model: Specification, size: sp.Expr, horizon: sp.Expr) -> Formula:
    formulas, _ = stationary_part(model, "best linear predictor from a finite past")
    share, variance = _projected(model, *_sizes(model, size, horizon))[-1], formulas.acovf(sp.S.Zero)
    return variance.mapped(lambda value: min(tidy(value * share), value * share, key=sp.count_ops))


def _sizes(model: Specification, size: sp.Expr, horizon: sp.Expr) -> tuple[int, int]:
    lost = len(stationary_part(model, "best linear predictor")[1]) - 1
    count, step = sample_size(size, max(1, lost)), whole_number(horizon)
    if count is None or step is None or step < 1:
        raise ArmaError(
            "a predictor needs a given number of observations, and a given horizon from 1",
            hint="Write it as in predictor(3, 1). For the whole past, ask for forecast(h).",
        )
    require_small(model, max(count, step), "a predictor")
    return count - lost, step


@lru_cache(maxsize=32)
def _projected(model: Specification, count: int, horizon: int) -> list[sp.Expr]:
    formulas, unit = stationary_part(model, "best linear predictor")
    target = cumulated_target([int(c) for c in unit], horizon)
    rho = formulas.correlations(count + horizon)
    return worked_out(rho, lambda values, name: projection(values, count, target, name), "rho")
