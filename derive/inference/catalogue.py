"""The quantities that the formula language writes as a word with arguments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp

from derive.inference import likelihood, losses, predictors, statistics
from derive.inference.information import estimation
from derive.specification import Specification
from derive.theory.formula import Formula
from derive.transforms import integration_order


@dataclass(frozen=True)
class Entry:
    """`rule` takes the model and the `arguments`, of which all but the first `least` may be left out.

    The first `names` of them name parameters. Those in `reals` are not lags, dates or counts.
    """

    rule: Callable[..., Formula]
    arguments: tuple[str, ...]
    optional: int = 0
    names: int = 0
    reals: tuple[str, ...] = ()

    @property
    def least(self) -> int:
        return len(self.arguments) - self.optional

    def answer(self, model: Specification, arguments: Sequence[sp.Basic]) -> Formula:
        names, rest = arguments[: self.names], arguments[self.names :]
        return self.rule(model, *(name.name for name in names), *map(model.index, rest))


def _error_covariance(model: Specification, first: sp.Expr, second: sp.Expr) -> Formula:
    return model.formulas.error_covariance(first, second)


def _under_loss(name: str, *weights: str) -> Entry:
    return Entry(
        lambda model, h, *given: losses.optimal_forecast(model, h, name, *given), ("h", *weights), reals=weights
    )


def _entry_of(matrix: str) -> Entry:
    def rule(model: Specification, row: str, column: str) -> Formula:
        theory = estimation(model)
        return theory.result(getattr(theory, matrix)[theory.position(row)][theory.position(column)])

    return Entry(rule, ("phi", "theta"), names=2)


_VALUE = sp.Symbol("x")
_AVAR = Entry(lambda model, name: estimation(model).avar(name), ("phi",), names=1)

CALLED = {
    "integration_order": Entry(lambda model: Formula(integration_order(model)), ()),
    "loglik": Entry(likelihood.loglik, ("T",)),
    "conditional_loglik": Entry(likelihood.conditional_loglik, ("T",)),
    "css": Entry(likelihood.css, ("T",)),
    "slope": Entry(likelihood.slope, ("phi", "t"), names=1),
    "avar": _AVAR,
    "Avar": _AVAR,
    "acov": _entry_of("covariance"),
    "information": _entry_of("information"),
    "bartlett": Entry(
        lambda model, k, other=None: statistics.general_bartlett(model, k, k if other is None else other), ("k", "l"), 1
    ),
    "mean_variance": Entry(statistics.mean_variance, ("T",)),
    "error_covariance": Entry(_error_covariance, ("h", "l")),
    "forecast_error_covariance": Entry(_error_covariance, ("h", "l")),
    "predictor": Entry(lambda model, n, h=sp.S.One: predictors.predictor(model, n, h), ("n", "h"), 1),
    "predictor_mse": Entry(lambda model, n, h=sp.S.One: predictors.predictor_mse(model, n, h), ("n", "h"), 1),
    "quadratic": _under_loss("quadratic"),
    "absolute": _under_loss("absolute"),
    "linlin": _under_loss("linlin", "a", "b"),
    "linex": _under_loss("linex", "a"),
    "quantile": Entry(losses.quantile, ("h", "p"), reals=("p",)),
    "density": Entry(lambda model, h, x=_VALUE: losses.density(model, h, x), ("h", "x"), 1, reals=("x",)),
}
