"""A model on trial, and the experiments that its formulas are put to."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derive import Model
from derive.theory.lags import ar_polynomial, ma_polynomial
from numeric.checks.summary import Check, Summary
from numeric.filters import floats, steps_to_forget
from numeric.inputs import Array
from numeric.lambdified import ClosedForm
from numeric.paths import Paths, Simulator, first_date

WINDOW = 32
FEWEST_PATHS = 2_000

_BLOCK_VALUES = 400_000
_FEWEST_IN_BLOCK = 8

Estimates = Callable[[Paths], Iterable[tuple[Hashable, Array]]]
Checks = Callable[[Summary], Iterable[Check]]


@dataclass
class Trial:
    """`model` has only numbers. `theory` holds the formulas, and `at` the values of their parameters.

    `rng` is for what an experiment must know before its paths are drawn.
    """

    model: Model
    theory: ClosedForm
    at: dict[str, Any]
    simulator: Simulator
    paths: int
    rng: np.random.Generator

    def on(self, dates: ArrayLike) -> dict[str, Any]:
        """Return the keywords for a formula at the dates of these columns."""
        return self.at | {self.model.letters.time: np.add(dates, first_date(self.model))}

    def memory(self, share: float, *, ar: bool) -> int:
        """Return how many dates the stationary AR part, or the inverse of the MA part, takes to forget."""
        formulas = self.model.formulas
        polynomial = ar_polynomial(formulas.differenced.ar) if ar else ma_polynomial(formulas.innovations.ma)
        return steps_to_forget(floats(polynomial), share)


@dataclass(frozen=True)
class Experiment:
    """Each path of that `length` gives one value of each of the `estimates`, and their summary gives the `checks`.

    It takes that `share` of the trial's paths, and `prefix` goes before the kind of each check.
    """

    trial: Trial
    length: int
    estimates: Estimates
    checks: Checks
    share: float = 1
    prefix: str = ""

    @property
    def paths(self) -> int:
        return max(FEWEST_PATHS, int(self.trial.paths * self.share))

    @property
    def blocks(self) -> int:
        origin = self.trial.model.origin
        most = _BLOCK_VALUES // (self.length * (origin.sampling[1] if origin else 1))
        return -(-self.paths // max(most, _FEWEST_IN_BLOCK))

    def paths_in(self, block: int) -> int:
        return len(range(block, self.paths, self.blocks))

    def summary(self, paths: int, rng: np.random.Generator) -> Summary:
        with np.errstate(over="ignore", invalid="ignore"):
            return Summary.of(
                self.estimates(self.trial.simulator(self.length, paths, rng, first_date(self.trial.model)))
            )


def window(values: Array, start: int) -> Array:
    return values[:, start : start + WINDOW]
