"""Confirms the steps of a long model at random values of its coefficients, where expanding them would take minutes."""

import random
from dataclasses import dataclass, field, replace
from functools import lru_cache

import sympy as sp

from derive.algebra.identity import SAMPLE_POINTS, Evidence
from derive.algebra.parts import parts_of
from derive.errors import ArmaError
from derive.model import Model
from derive.steps.confirm import confirm
from derive.steps.data import Equation

_RANGE = 10**6


@dataclass(frozen=True)
class _Sample:
    """`values` has the coefficients, and gains each named part as it is met."""

    model: Model
    values: dict[sp.Basic, sp.Expr] = field(repr=False)

    def put_into(self, equation: Equation) -> Equation:
        for part in parts_of(equation.sides):
            if part not in self.values:
                self.values[part] = part.value.xreplace(self.values)
        return replace(equation, sides=tuple(side.xreplace(self.values) for side in equation.sides))


def confirm_at_samples(model: Model, equations: tuple[Equation, ...]) -> Evidence:
    """Confirm in exact arithmetic. If small coefficients would make it another kind of model, expand after all."""
    samples = _samples(model)
    for sample in samples:
        confirm(sample.model, tuple(map(sample.put_into, equations)))
    return Evidence.SAMPLED if samples else confirm(model, equations)


@lru_cache(maxsize=8)
def _samples(model: Model) -> tuple[_Sample, ...]:
    def form(found: Model) -> tuple:
        formulas = found.formulas
        is_usable = formulas.differenced.may_be_stationary and sp.false not in formulas.invertibility
        return len(formulas.ar), len(formulas.ma), formulas.unit_roots.counts, is_usable

    symbols, draw, samples = model.dynamic_parameters, random.Random(0), []
    for _ in range(SAMPLE_POINTS):
        # Coefficients whose sizes add up to less than 1 are stationary and invertible.
        point = {symbol: sp.Rational(draw.randrange(1, _RANGE), _RANGE * len(symbols)) for symbol in symbols}
        try:
            valued = replace(model.subs(point), template=None)
            if form(valued) != form(model):
                return ()
        except ArmaError:
            return ()
        samples.append(_Sample(valued, dict(point)))
    return tuple(samples)
