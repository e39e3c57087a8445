"""A second witness for a refutation: the quantity on the claim's left, estimated from simulated paths."""

from dataclasses import dataclass

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from derive import ArmaError, Model, formal
from derive.algebra.parts import expand_parts
from derive.verify.verdict import Failure
from numeric.compiled import Compiled
from numeric.inputs import Array
from numeric.paths import first_date, generator, simulator

_BATCHES, _PATHS_PER_BATCH = 50, 4_000
_MAX_LENGTH = 200


@dataclass(frozen=True)
class Witness:
    estimate: float
    standard_error: float
    paths: int = _BATCHES * _PATHS_PER_BATCH


def simulated(failure: Failure, seed: int = 0) -> Witness | None:
    """Return the estimate at the counterexample, or None if the left side is not made of moments that paths show."""
    model = failure.model
    quantity = _in_moments(failure.quantity, model).xreplace({model.t: failure.variables.get(model.t, sp.S.Zero)})
    dates = [variable.args[0] for variable in quantity.atoms(AppliedUndef)]
    if not dates or not all(date.is_Integer for date in dates):
        return None
    first = first_date(model) if model.start else int(min(dates))
    length, rng = int(max(dates)) - first + model.shock_delay + 1, generator(seed)
    if min(dates) < first or length > _MAX_LENGTH:
        return None
    try:
        draw, estimates = simulator(model), []
        for _ in range(_BATCHES):
            paths = draw(length, _PATHS_PER_BATCH, rng, first)
            columns = {model.y(sp.Integer(first + n)): paths.series[:, n] for n in range(length)}
            if paths.shocks is not None:
                shocks = paths.shocks / float(model.shock_scale)
                columns |= {model.e(sp.Integer(first + n - model.shock_delay)): shocks[:, n] for n in range(length)}
            estimates.append(_estimated(quantity, columns))
    except ArmaError:
        return None
    return Witness(float(np.mean(estimates)), float(np.std(estimates, ddof=1) / np.sqrt(_BATCHES)))


def _in_moments(quantity: sp.Expr, model: Model) -> sp.Expr:
    y, t = model.y, model.t
    shock = model.e(t - model.shock_delay)

    def error_variance(h: sp.Expr) -> sp.Expr:
        forecast = expand_parts(model.forecast_formula(h, t).expr) if h.is_Integer else y(sp.oo)
        return formal.Variance(y(t + h) - forecast)

    rules = {
        formal.Acovf: lambda k: formal.Covariance(y(t), y(t - k)),
        formal.Acf: lambda k: formal.Correlation(y(t), y(t - k)),
        formal.Mean: lambda *date: formal.Expectation(y(*date or [t])),
        formal.Psi: lambda j: formal.Covariance(y(t + j) - y(t - 1), shock) / (model.sigma2 * model.shock_scale),
        formal.Mse: error_variance,
    }
    for kind, rule in rules.items():
        quantity = quantity.replace(kind, rule)
    return quantity


def _estimated(quantity: sp.Expr, columns: dict[sp.Expr, Array]) -> float:
    def sample(expr: sp.Expr) -> Array:
        expr = expr.xreplace({node: sp.Float(moment(node)) for node in expr.atoms(formal.Formal)})
        variables = sorted(expr.atoms(AppliedUndef), key=str)
        if expr.free_symbols or not set(variables) <= columns.keys():
            raise ArmaError("the paths do not show this")
        return Compiled(variables, [expr]).on_arrays([columns[v] for v in variables])[0] + np.zeros(_PATHS_PER_BATCH)

    def moment(node: formal.Formal) -> float:
        match node:
            case formal.Expectation(args=(x,)):
                return float(sample(x).mean())
            case formal.Variance(args=(x,)):
                return float(sample(x).var(ddof=1))
            case formal.Covariance(args=(x, y)):
                return float(np.cov(sample(x), sample(y))[0, 1])
            case formal.Correlation(args=(x, y)):
                return float(np.corrcoef(sample(x), sample(y))[0, 1])
        raise ArmaError("the paths do not show this")

    value = quantity.xreplace({node: sp.Float(moment(node)) for node in quantity.atoms(formal.Formal)})
    if not value.is_real:
        raise ArmaError("the paths do not show this")
    return float(value)
