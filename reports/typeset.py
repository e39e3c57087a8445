"""Prepares the steps of a derivation for the templates: formulas printed, named and broken into lines."""

from dataclasses import dataclass

import sympy as sp
from markupsafe import Markup

from derive.algebra.identity import Evidence
from derive.algebra.numbers import approximate
from derive.algebra.rootsum import SumOverRoots
from derive.printing.breaking import Chain, aligned_rows
from derive.printing.chains import links
from derive.printing.glossary import Glossary
from derive.printing.latex import LatexPrinter
from derive.steps.data import Derivation, Equation, Step

# A closed form repeats the meaning of its few constants, even if an earlier one gave it.
_MAX_REPEATED_PARTS = 12


@dataclass(frozen=True)
class SetStep:
    """`rows` and `where` are the rows of an aligned display. `y`, `e` and the orders are those of the step's model."""

    step: Step
    rows: list[Markup]
    where: list[Markup]
    y: sp.FunctionClass
    e: sp.FunctionClass
    p: int
    q: int

    @property
    def sampled(self) -> bool:
        return self.step.evidence is Evidence.SAMPLED

    def uses(self, kind: str) -> bool:
        """Return whether a formula of the step holds a cosine, a sum over roots, or a case that the symbols decide."""
        equations = self.step.equations
        if kind == "cases":
            return any(equation.case.free_symbols - {equation.index} for equation in equations)
        node = {"cosine": sp.cos, "root_sum": SumOverRoots}[kind]
        return any(side.has(node) for equation in equations for side in equation.sides)


class Typesetter:
    def __init__(self, derivation: Derivation) -> None:
        self._printer = LatexPrinter(derivation.model)
        indices = vars(derivation.indices).values()
        self._glossary = Glossary(derivation.model, self._printer, (index.name for index in indices))
        self._horizon = derivation.indices.horizon
        self._noise = derivation.model.formulas.sigma2.free_symbols

    def focus(self, step: SetStep) -> str:
        self._printer.focus(step.step.model)
        return ""

    def math(self, expr: sp.Basic) -> Markup:
        return Markup(self._printer(expr))

    def value(self, expr: sp.Expr) -> Markup:
        """Print an exact value followed by its decimals, or only those if it is long."""
        if expr.is_number and not expr.is_extended_real:
            real, imaginary = (approximate(part) for part in expr.as_real_imag())
            expr = expr if all(part.is_Rational for part in expr.as_real_imag()) else real + sp.I * imaginary
        (_, first), *rest = links(self._printer, [expr], set())
        return Markup(" ".join([first, *map(_link, rest)]))

    def step(self, step: Step) -> SetStep:
        self._printer.focus(step.model)
        formulas = [piece for equation in step.equations for piece in (*equation.sides, equation.case)]
        definitions = self._glossary.introduce(
            [*formulas, *step.conditions], _MAX_REPEATED_PARTS * ("provisos" in step.facts)
        )
        lines = [self._equation(equation, step.is_spot_checked) for equation in step.equations]
        conditions = [self._condition(condition) for condition in step.conditions]
        rows = _rows(lines + conditions)
        where = _rows(
            [(name, list(map(_link, links(self._printer, [value], self._noise))), "") for name, value in definitions]
        )
        model = step.model
        return SetStep(step, rows, where, model.y, model.e, len(model.ar), len(model.ma))

    def _equation(self, equation: Equation, is_spot_checked: bool) -> tuple[str, list[str], str]:
        first, *rest = equation.sides
        left = self._printer(first.xreplace({sp.oo: self._horizon}))
        if first.has(sp.oo):
            left = rf"\lim_{{{self._printer(self._horizon)} \to \infty}} {left}"
        left_is_rounded = self._printer.was_rounded
        printed = [
            _link((left_is_rounded or rounded, text)) for rounded, text in links(self._printer, rest, self._noise)
        ]
        notes = [] if equation.case is sp.true else [self._case(equation.case)]
        if equation.index is not None:
            notes.append(self._printer(equation.index >= equation.first))
        dagger = r"\; \dagger" if is_spot_checked and equation.points else ""
        return left, printed, (f"({', '.join(notes)})" if notes else "") + dagger

    def _case(self, case: sp.Basic) -> str:
        parts = sp.And.make_args(case)
        if case.has(sp.Not) or (len(parts) > 2 and all(isinstance(part, sp.Ne) for part in parts)):
            return r"\text{otherwise}"
        return self._printer(case)

    def _condition(self, condition: sp.Rel) -> tuple[str, list[str], str]:
        return (
            self._printer(condition.lhs),
            [f"{self._printer.relations[condition.rel_op]} {self._printer(condition.rhs)}"],
            "",
        )


def _link(link: tuple[bool, str]) -> str:
    is_rounded, text = link
    return (r"\approx " if is_rounded else "= ") + text


def _rows(lines: list[tuple[str, list[str], str]]) -> list[Markup]:
    return [Markup(str(row)) for row in aligned_rows([Chain(*line) for line in lines])] if lines else []
