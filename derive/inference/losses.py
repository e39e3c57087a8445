"""Forecasts that minimise an expected loss, and the distribution that they come from, for Gaussian shocks.

The error is the outcome less the forecast. Given the past, the outcome is normal, with the usual forecast as its mean.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import sympy as sp

from derive.algebra.parts import named
from derive.errors import ArmaError
from derive.specification import Specification
from derive.theory.formula import Formula

ERROR, SHIFT, SPREAD = sp.Dummy("e", real=True), sp.Dummy("b", real=True), sp.Dummy("s", positive=True)
A, B = sp.Dummy("a", positive=True), sp.Dummy("b", positive=True)


@dataclass(frozen=True)
class Loss:
    """The loss of an `ERROR` above zero and below it, in the weights A and B."""

    above: sp.Expr
    below: sp.Expr

    @property
    def weights(self) -> list[sp.Dummy]:
        return [weight for weight in (A, B) if sp.Tuple(self.above, self.below).has(weight)]


_LINEX = sp.exp(A * ERROR) - A * ERROR - 1
LOSSES = {
    "quadratic": Loss(ERROR**2, ERROR**2),
    "absolute": Loss(ERROR, -ERROR),
    "linlin": Loss(A * ERROR, -B * ERROR),
    "linex": Loss(_LINEX, _LINEX),
}


@cache
def expected_slope(loss: Loss) -> sp.Expr:
    """Return the expected derivative of the loss, if the forecast lies `SHIFT` above the mean.

    The error is then normal with mean -SHIFT, and E exp(a e) is exp(-a SHIFT + a**2 SPREAD**2/2).
    """
    above, below = loss.above.diff(ERROR), loss.below.diff(ERROR)
    if above != below:
        chance_below = (1 + sp.erf(SHIFT / (SPREAD * sp.sqrt(2)))) / 2
        return above * (1 - chance_below) + below * chance_below
    return above.xreplace({sp.exp(A * ERROR): sp.exp(A**2 * SPREAD**2 / 2 - A * SHIFT)}).xreplace({ERROR: -SHIFT})


@cache
def best_shift(loss: Loss) -> sp.Expr:
    """Solve the first-order condition. It is linear in the shift, or in one function of it."""
    slope = expected_slope(loss)
    inner = next((f for f in slope.atoms(sp.exp, sp.erf) if f.has(SHIFT)), SHIFT)
    unknown = sp.Dummy()
    constant, weight = (slope.xreplace({inner: unknown}).diff(unknown, n).xreplace({unknown: 0}) for n in (0, 1))
    value = sp.factor(-constant / weight)
    if inner != SHIFT:
        inner, value = inner.args[0], inner.inverse()(value)
    return (value - inner.xreplace({SHIFT: 0})) / inner.diff(SHIFT)


def loss_named(name: str, weights: int) -> Loss:
    key = "".join(filter(str.isalpha, str(name).lower()))
    if key not in LOSSES:
        raise ArmaError(f"unknown loss {name}", hint=f"The losses are: {', '.join(LOSSES)}.")
    needed = len(LOSSES[key].weights)
    if weights != needed:
        raise ArmaError(f"the {key} loss takes {('no weight', 'one weight, a', 'two weights, a and b')[needed]}")
    return LOSSES[key]


def optimal_forecast(model: Specification, horizon: sp.Expr, name: str, *weights: sp.Expr) -> Formula:
    loss = loss_named(name, len(weights))
    key = "linex" if loss is LOSSES["linex"] else "linlin"
    ranges = [sp.Ne(weight, 0) if key == "linex" else weight > 0 for weight in weights]
    if sp.false in ranges:
        needed = "must not be 0: as it nears 0 the loss becomes quadratic" if key == "linex" else "must be positive"
        raise ArmaError(f"a weight of the {key} loss {needed}")
    return _from_normal(model, horizon, lambda mean, spread: mean + shift_under(loss, weights, spread)).provided(
        *ranges
    )


def shift_under(loss: Loss, weights: Sequence[sp.Expr], spread: sp.Expr) -> sp.Expr:
    """Return how far above the mean the best forecast lies, if the error has that standard deviation."""
    return best_shift(loss).xreplace(dict(zip(loss.weights, weights, strict=True)) | {SPREAD: spread})


def quantile(model: Specification, horizon: sp.Expr, probability: sp.Expr) -> Formula:
    """Return the value that y_{t+h} stays below with that probability."""
    _require_probability(probability, "the probability of a quantile")
    z = named("z", sp.sqrt(2) * sp.erfinv(2 * probability - 1))
    return _from_normal(model, horizon, lambda mean, spread: mean + z * spread)


def interval(model: Specification, horizon: sp.Expr, level: sp.Expr) -> Formula:
    _require_probability(level, "the level of an interval")
    z = named("z", sp.sqrt(2) * sp.erfinv(level))
    return _from_normal(model, horizon, lambda mean, spread: sp.Tuple(mean - z * spread, mean + z * spread))


def density(model: Specification, horizon: sp.Expr, value: sp.Expr) -> Formula:
    """Return the density of y_{t+h} at `value`, given the series up to t."""
    if horizon == 0:
        raise ArmaError("a density forecast needs a horizon of 1 or more")

    return _from_normal(model, horizon, lambda mean, spread: normal_density(value, named("m", mean), spread))


def normal_density(value: sp.Expr, mean: sp.Expr, spread: sp.Expr) -> sp.Expr:
    return sp.exp(-((value - mean) ** 2) / (2 * spread**2)) / (sp.sqrt(2 * sp.pi) * spread)


def _require_probability(value: sp.Expr, what: str) -> None:
    if value.is_number and not (value.is_extended_real and 0 < value < 1):
        raise ArmaError(f"{what} lies between 0 and 1, as 0.95 does, not {value}")


def _from_normal(model: Specification, horizon: sp.Expr, rule: Callable[[sp.Expr, sp.Expr], sp.Basic]) -> Formula:
    """Apply `rule` to the forecast and the standard deviation of its error."""
    centre, variance = model.forecast_formula(horizon, model.t), model.formulas.forecast_error_variance(horizon)
    return Formula(rule(centre.expr, spread_of(model, variance.expr))).resting_on(centre, variance)


def spread_of(model: Specification, variance: sp.Expr) -> sp.Expr:
    """Return the square root of a variance, with the noise's standard deviation outside it."""
    unit = model.noise_parameter if model.sigma2.is_Pow and not variance.is_Piecewise else None
    return sp.sqrt(variance) if unit is None else unit * sp.sqrt(variance / unit**2)
