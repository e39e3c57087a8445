"""What is kept of the paths: the means and covariances of their estimates, and how those become checks."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from numeric.inputs import Array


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


@dataclass(frozen=True)
class Summary:
    """`products` sums the products of the estimates' deviations from their `means`, over `count` paths."""

    keys: tuple[Hashable, ...]
    count: int
    means: Array
    products: Array

    @classmethod
    def of(cls, estimates: Iterable[tuple[Hashable, Array]]) -> "Summary":
        """Summarise estimates that have one value for each path."""
        keys, rows = zip(*estimates, strict=True)
        values = np.array(rows, dtype=float)
        means = values.mean(axis=1)
        values -= means[:, np.newaxis]
        # Not by BLAS, whose rounding depends on how many threads a worker has.
        return cls(keys, values.shape[1], means, np.einsum("ik,jk->ij", values, values))

    def __add__(self, other: "Summary") -> "Summary":
        count, gap = self.count + other.count, other.means - self.means
        between = np.outer(gap, gap) * (self.count * other.count / count)
        return Summary(
            self.keys, count, self.means + gap * (other.count / count), self.products + other.products + between
        )

    def compared(self, kind: str, index: int | str | None, theory: ArrayLike, key: Hashable) -> Check:
        """Return the check of a formula against the average of one estimate."""
        at = self.keys.index(key)
        error = math.sqrt(self.products[at, at] / (self.count - 1) / self.count)
        return Check(kind, index, float(np.asarray(theory)), float(self.means[at]), error)

    def through(
        self,
        kind: str,
        index: int | str | None,
        theory: ArrayLike,
        function: Callable[[Array], ArrayLike],
        keys: Sequence[Hashable],
    ) -> Check:
        """Return the check against a function of several averages, with its standard error by the delta method."""
        places = [self.keys.index(key) for key in keys]
        centre, covariance = self.means[places], self.products[np.ix_(places, places)] / (self.count - 1)
        steps = np.diag(np.sqrt(np.diag(covariance)) * 1e-6)
        slopes = np.array([np.subtract(function(centre + s), function(centre - s)) / (2 * s.sum()) for s in steps])
        error = np.sqrt(abs(slopes @ covariance @ slopes) / self.count)
        return Check(kind, index, float(np.asarray(theory)), float(np.asarray(function(centre))), float(error))
