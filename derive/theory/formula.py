"""A result together with what it rests on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum

import sympy as sp


class Assumption(Enum):
    STATIONARY = "stationary"
    INVERTIBLE = "invertible"


@dataclass(frozen=True)
class Formula:
    """`expr` may hold named parts. It is valid under the `assumptions` and the further `conditions`."""

    expr: sp.Basic
    assumptions: frozenset[Assumption] = frozenset()
    conditions: tuple[sp.Basic, ...] = ()

    def assuming(self, *assumptions: Assumption) -> "Formula":
        return replace(self, assumptions=self.assumptions | set(assumptions))

    def provided(self, *conditions: sp.Basic) -> "Formula":
        kept = (condition for condition in (*self.conditions, *conditions) if condition is not sp.true)
        return replace(self, conditions=tuple(dict.fromkeys(kept)))

    def resting_on(self, *others: "Formula") -> "Formula":
        result = self
        for other in others:
            result = result.assuming(*other.assumptions).provided(*other.conditions)
        return result

    def mapped(self, rule: Callable[[sp.Expr], sp.Expr]) -> "Formula":
        """Return the formula with `rule` applied to it, case by case."""
        if isinstance(self.expr, sp.Piecewise):
            return replace(self, expr=sp.Piecewise(*((rule(e), when) for e, when in self.expr.args)))
        return replace(self, expr=rule(self.expr))

    def scaled(self, factor: sp.Expr, shift: sp.Expr = sp.S.Zero) -> "Formula":
        return self.mapped(lambda expr: shift + factor * expr)
