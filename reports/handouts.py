"""A model's derivation and its simulation check, as a document."""

import os
from dataclasses import dataclass
from pathlib import Path

import sympy as sp

from derive import ArmaError, Model, formal
from derive.algebra.identity import SAMPLE_POINTS
from derive.algebra.numbers import whole
from derive.steps.data import Derivation
from derive.steps.derivation import derivation
from numeric import Agreement, check_by_simulation
from numeric.checks.forecasts import LEVEL, LINLIN_WEIGHTS
from numeric.points import example_point
from reports.files import write_whole
from reports.naming import family_name
from reports.pages.tex import compile_pdf
from reports.rendering import render
from reports.typeset import Typesetter

_SUFFIXES = (".md", ".tex", ".pdf")


def handout(model: Model, *, simulate: bool = True, seed: int = 0) -> "Handout":
    """Derive a model step by step, and unless told not to, check the results by simulation."""
    if not isinstance(model, Model):
        raise ArmaError(f"expected a model, not {model!r}", hint="Make one with ARMA or parse_model.")
    seed = whole(seed, "the seed", 0, 2**63)
    steps = derivation(model)
    if not simulate:
        return Handout(steps, seed)
    point = example_point(model)
    if point is None:
        return Handout(
            steps, seed, not_simulated="no values were found at which the model is stationary and invertible"
        )
    try:
        return Handout(steps, seed, check_by_simulation(model, point, seed=seed))
    except ArmaError as error:
        return Handout(steps, seed, not_simulated=error.message)


def check_destination(path: Path) -> None:
    """Refuse a file that could not be written, before any work is done for it."""
    if path.suffix.lower() not in _SUFFIXES:
        raise ArmaError(f"cannot tell the format of {path}", hint=f"End its name in one of {', '.join(_SUFFIXES)}.")
    if not path.parent.is_dir():
        raise ArmaError(f"cannot write {path}: there is no folder {path.parent}")


@dataclass(frozen=True, repr=False)
class Handout:
    """`agreement` is the simulation check. If one was wanted and could not be run, `not_simulated` says why."""

    derivation: Derivation
    seed: int
    agreement: Agreement | None = None
    not_simulated: str = ""

    def markdown(self) -> str:
        return self._render("md")

    def latex(self) -> str:
        return self._render("tex")

    def write(self, path: str | os.PathLike[str]) -> Path:
        """Write the format that the suffix names: .md, .tex or .pdf."""
        path = Path(path)
        check_destination(path)
        suffix = path.suffix.lower()
        text = self.markdown() if suffix == ".md" else self.latex()
        write_whole(path, compile_pdf(text) if suffix == ".pdf" else text.encode("utf-8"))
        return path

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def __repr__(self) -> str:
        return f"<Handout for the {family_name(self.derivation.model)} model>"

    def _render(self, suffix: str) -> str:
        setter, model, indices = Typesetter(self.derivation), self.derivation.model, self.derivation.indices
        sections = [
            (section.topic, [setter.step(step) for step in section.steps]) for section in self.derivation.sections
        ]
        return render(
            f"handout/page.{suffix}.j2",
            name=family_name(model),
            model=model,
            sections=sections,
            any_sampled=any(step.sampled for _, steps in sections for step in steps),
            sample_points=SAMPLE_POINTS,
            agreement=self.agreement,
            not_simulated=self.not_simulated,
            seed=self.seed,
            level=LEVEL,
            linlin_weights=LINLIN_WEIGHTS,
            math=setter.math,
            value=setter.value,
            focus=setter.focus,
            any_spot_checked=any(step.is_spot_checked for step in self.derivation.steps),
            Q=formal,
            t=model.t,
            L=sp.Symbol(model.letters.operator),
            k=indices.lag,
            j=indices.weight,
            h=indices.horizon,
            w=indices.frequency,
            z=indices.variable,
        )
