"""A model on trial: its formulas, its paths, and how an average over paths becomes a check."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derive import Model
from derive.theory.lags import ar_polynomial, ma_polynomial
from numeric.filters import floats, steps_to_forget
from numeric.inputs import Array
from numeric.lambdified import ClosedForm
from numeric.paths import Paths, Simulator, first_date

WINDOW = 32
FEWEST_PATHS = 2_000

_BLOCK_VALUES = 500_000


@dataclass(frozen=True)
class Check:
    """`kind` names a quantity, such as gamma or coverage, and `index` is its lag, horizon or other arguments."""

    kind: str
    index: int | str | None
    theory: float
    estimate: float
    standard_error: float

    @property
    def quantity(self) -> str:
        return self.kind if self.index is None else f"{self.kind}({self.index})"

    @property
    def z(self) -> float:
        gap = self.estimate - self.theory
        # A standard error of zero comes from an interval that always or never covers.
        return gap / self.standard_error if self.standard_error else math.copysign(math.inf, gap)


def compared(kind: str, index: int | str | None, theory: ArrayLike, per_path: Array) -> Check:
    """Return the check of a formula against the average of one estimate from each path."""
    error = float(per_path.std(ddof=1)) / math.sqrt(len(per_path))
    return Check(kind, index, float(np.asarray(theory)), float(per_path.mean()), error)


def linearised(function: Callable[[Array], ArrayLike], *per_path: Array) -> Array:
    """Return values whose average is `function` of the averages, with its standard error by the delta method."""
    samples = np.array(per_path)
    centre, spreads = samples.mean(axis=1), samples.std(axis=1) * 1e-6
    slopes = [
        np.subtract(function(centre + step), function(centre - step)) / (2 * step.sum()) for step in np.diag(spreads)
    ]
    return np.asarray(function(centre)) + np.array(slopes) @ (samples - centre[:, np.newaxis])


@dataclass
class Trial:
    """`model` has only numbers. `theory` holds the formulas, and `at` the values of their parameters."""

    model: Model
    theory: ClosedForm
    at: dict[str, Any]
    simulator: Simulator
    paths: int
    rng: np.random.Generator
    length: int = 0

    def on(self, dates: ArrayLike) -> dict[str, Any]:
        """Return the keywords for a formula at the dates of these columns."""
        return self.at | {self.model.letters.time: np.add(dates, first_date(self.model))}

    def sample(
        self, length: int, estimates: Callable[[Paths], Iterable[tuple[Hashable, Array]]], share: float = 1
    ) -> dict[Any, Array]:
        """Draw new paths in blocks, and gather the estimates of each."""
        self.length, paths = max(self.length, length), max(FEWEST_PATHS, int(self.paths * share))
        block = max(1, _BLOCK_VALUES // (length * (self.model.origin.sampling[1] if self.model.origin else 1)))
        blocks = [
            dict(estimates(self.simulator(length, min(block, paths - done), self.rng, first_date(self.model))))
            for done in range(0, paths, block)
        ]
        return {key: np.concatenate([found[key] for found in blocks]) for key in blocks[0]}

    def memory(self, share: float, *, ar: bool) -> int:
        """Return how many dates the stationary AR part, or the inverse of the MA part, takes to forget."""
        formulas = self.model.formulas
        polynomial = ar_polynomial(formulas.differenced.ar) if ar else ma_polynomial(formulas.innovations.ma)
        return steps_to_forget(floats(polynomial), share)


def window(values: Array, start: int) -> Array:
    return values[:, start : start + WINDOW]
