"""What a derivation is made of."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum

import sympy as sp

from derive.algebra.identity import Evidence
from derive.model import Model
from derive.steps.conventions import Conventions

DETAILS = ("formulas", "brief", "full")
ARGUED_SECTIONS = (
    *("roots", "mean", "psi", "autocovariances", "acf", "pacf", "spectrum", "overdifferencing", "start"),
    *("forecasts", "errors", "losses", "predictor", "likelihood", "estimators", "asymptotics"),
)
SECTIONS = ("model", *ARGUED_SECTIONS, "example", "simulation", "summary", "comparison")


@dataclass(frozen=True)
class Equation:
    """A chain of equal sides, in formal quantities. `reasons` name the words that go with its links.

    With an `index` it holds for every whole number from `first` for which `case` is true. `case` may also be a
    condition on the parameters, such as the sign of a discriminant. If there are `points`, the equation is confirmed
    after each of these substitutions, and nowhere else. A definition has nothing to confirm.
    """

    sides: tuple[sp.Expr, ...]
    index: sp.Symbol | None = None
    first: int = 0
    case: sp.Basic = sp.true
    points: tuple[Mapping[sp.Basic, sp.Basic], ...] = ()
    reasons: tuple[str, ...] = ()
    is_definition: bool = False


class Role(Enum):
    """A statement says which model is meant from here on. Working is shown only in full detail.

    Results make up a sheet of formulas and the summary, and the key ones are set off.
    """

    STATEMENT = "statement"
    DEFINITION = "definition"
    WORKING = "working"
    STEP = "step"
    RESULT = "result"
    KEY = "key"


@dataclass(frozen=True)
class Step:
    """`reason` names the wording that explains the step, and `facts` is what that wording may refer to."""

    reason: str
    model: Model
    equations: tuple[Equation, ...]
    evidence: Evidence
    conditions: tuple[sp.Basic, ...] = ()
    facts: Mapping[str, object] = field(default_factory=dict)
    role: Role = Role.STEP

    @property
    def is_result(self) -> bool:
        return self.role in (Role.RESULT, Role.KEY)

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
    """Letters that the model has no other use for. A course may give two of them one letter, but never the `spare`."""

    lag: sp.Symbol
    weight: sp.Symbol
    horizon: sp.Symbol
    frequency: sp.Symbol
    variable: sp.Symbol
    size: sp.Symbol
    spare: sp.Symbol

    @property
    def second_lag(self) -> sp.Symbol:
        """The index of a weight, in a formula that has a lag too."""
        return self.spare if self.weight == self.lag else self.weight


@dataclass(frozen=True)
class Plan:
    """What is wanted of a derivation. With no `lags`, each list is as long as the model needs."""

    conventions: Conventions = field(default_factory=Conventions)
    sections: frozenset[str] | None = None
    detail: str = "full"
    lags: int | None = None
    horizons: int | None = None

    def wants(self, section: str) -> bool:
        return self.sections is None or section in self.sections


@dataclass(frozen=True)
class Derivation:
    model: Model
    indices: Indices
    sections: tuple[Section, ...]
    plan: Plan = field(default_factory=Plan)
    summary: tuple[Section, ...] = ()

    @property
    def steps(self) -> list[Step]:
        return [step for section in self.sections for step in section.steps]

    def _repr_markdown_(self) -> str:
        from derive.printing.notebook import derivation_markdown

        return derivation_markdown(self)
