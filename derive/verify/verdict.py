"""What the verifier answers."""

from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from derive.model import Model
from derive.printing.notebook import verdict_markdown

VERIFIED, REFUTED, UNDECIDED = "verified", "refuted", "undecided"

Assignment = dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Failure:
    """Values at which two sides differ. `model` has the numbers in it, and `quantity` is the left side there."""

    parameters: Assignment
    indices: Assignment
    variables: dict[sp.Expr, sp.Expr]
    left: sp.Expr
    right: sp.Expr
    model: Model
    quantity: sp.Expr


@dataclass(frozen=True)
class Finding:
    """The verdict on one link of a chain, under one model."""

    verdict: str
    reason: str = ""
    assumed: tuple[str, ...] = ()
    failure: Failure | None = None
    convention: str = ""
    solution: int = 0


@dataclass(frozen=True)
class Verdict:
    """`verdict` is "verified", "refuted" or "undecided", and `reason` says why, with all that was `assumed`.

    A refutation has a `counterexample`, and where they can be found, the `correct` formula and the likely `slip`.
    `span` is the place in `text` of the first link that is wrong.
    """

    verdict: str
    reason: str
    text: str = ""
    model: str = ""
    correct: str | None = None
    counterexample: dict[str, Any] | None = None
    slip: str | None = None
    assumed: tuple[str, ...] = ()
    span: tuple[int, int] | None = None
    failure: Failure | None = field(default=None, repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.verdict == VERIFIED

    def _repr_markdown_(self) -> str:
        return verdict_markdown(self.verdict, self.text, self.reason, self.correct)
