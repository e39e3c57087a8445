"""What a derivation is made of."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from derive.algebra.identity import Evidence
from derive.model import Model


@dataclass(frozen=True)
class Equation:
    """A chain of equal sides, in formal quantities.

    With an `index` it holds for every whole number from `first` for which `case` is true. `case` may also be a
    condition on the parameters, such as the sign of a discriminant. If there are `points`, the equation is confirmed
    after each of these substitutions, and nowhere else.
    """

    sides: tuple[sp.Expr, ...]
    index: sp.Symbol | None = None
    first: int = 0
    case: sp.Basic = sp.true
    points: tuple[Mapping[sp.Basic, sp.Basic], ...] = ()


@dataclass(frozen=True)
class Step:
    """`reason` names the wording that explains the step, and `facts` is what that wording may refer to."""

    reason: str
    model: Model
    equations: tuple[Equation, ...]
    evidence: Evidence
    conditions: tuple[sp.Basic, ...] = ()
    facts: Mapping[str, object] = field(default_factory=dict)

    @property
    def is_spot_checked(self) -> bool:
        """Whether a general equation was confirmed only in its first cases. Points may also just define names."""
        return any(equation.points for equation in self.equations) and not self.facts.get("is_exhaustive")


@dataclass(frozen=True)
class Section:
    topic: str
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Indices:
    """Letters that the model has no other use for."""

    lag: sp.Symbol
    weight: sp.Symbol
    horizon: sp.Symbol
    frequency: sp.Symbol
    variable: sp.Symbol


@dataclass(frozen=True)
class Derivation:
    model: Model
    indices: Indices
    sections: tuple[Section, ...]

    @property
    def steps(self) -> list[Step]:
        return [step for section in self.sections for step in section.steps]
