"""`arma show` for a terminal."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from derive import Model
from derive.algebra.numbers import approximate
from derive.algebra.parts import Part
from derive.algebra.rootsum import SumOverRoots
from derive.printing.chains import links
from derive.printing.glossary import Definition, Glossary
from derive.printing.plain import PlainPrinter
from derive.steps.forms import operator_equation, shape_of
from derive.steps.sampling import order_bound
from derive.theory.deterministic import period_of
from derive.theory.formula import Assumption
from reports.answers import Result, equation_of, with_named_parts
from reports.naming import family_name
from reports.rendering import render

_MAX_CONDITION_LENGTH = 200
_MAX_CHAIN_LENGTH = 90
_MAX_REPEATED_PARTS = 12


def show_text(model: Model, results: Sequence[Result]) -> str:
    page = _Page(model)
    assumed = [kind for kind in Assumption if any(kind in result.formula.assumptions for result in results)]
    heading = page.heading()
    entries = [page.entry(result) for result in results]
    return render(
        "show.txt.j2",
        page=page,
        model=model,
        heading=heading,
        entries=entries,
        assumed={kind.value: page.conditions(kind) for kind in assumed if model.formulas.conditions(kind)},
        notes=result_notes(model, results),
    )


def heading_text(model: Model) -> str:
    return render("heading.txt.j2", model=model, heading=_Page(model).heading())


def result_notes(model: Model, results: Sequence[Result]) -> list[str]:
    forecasts = any(
        Assumption.INVERTIBLE in r.formula.assumptions and r.kind == "formula" and not r.estimated for r in results
    )
    estimated = max((result.estimated for result in results), key=len, default=())
    return model_notes(model, forecasts=forecasts, weights=any(r.uses_weights for r in results), estimated=estimated)


def model_notes(model: Model, *, forecasts: bool, weights: bool, estimated: Sequence[sp.Symbol] = ()) -> list[str]:
    """Return what a reader must know about how the model was read, given what kinds of result were shown."""
    formulas = model.formulas
    is_rescaled = weights and (model.shock_scale, model.shock_delay) != (1, 0)
    text = render(
        "notes.txt.j2",
        page=_Page(model),
        model=model,
        estimated=estimated,
        period=period_of(model.intercept),
        bound=order_bound(model),
        is_rounded=model.origin is not None and model.origin.is_rounded,
        common=None if model.reduced() is model else model.common_factor(),
        reduced=model.reduced(),
        shock=model.shock_scale * model.e(model.t - model.shock_delay) if is_rescaled else None,
        equivalent=model.invertible_equivalent() if forecasts and formulas.innovations is not formulas else None,
    )
    return [line for line in text.splitlines() if line]


class _Page:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.print = PlainPrinter(model)
        self._glossary = Glossary(model, self.print)
        self._in_heading: list[Definition] = []

    def heading(self) -> dict[str, object]:
        """Return how the model is named and written, with what it comes from."""
        model, named = self._model, with_named_parts(self._model)
        parts = self._in_heading = self._glossary.introduce([*named.ma, named.sigma2])
        shape = shape_of(model.ar, model.ma)
        is_factored = (
            model.d == 0
            and model.origin is None
            and len(model.ar) + len(model.ma) > 1
            and (shape.differences or shape.period > 1)
        )
        stated = model.start.stated(model.y, model.e).items() if model.start else ()
        return {
            "name": family_name(model),
            "equation": self.equation(named),
            "factored": " = ".join(map(self.print, operator_equation(model))) if is_factored else "",
            "where": [f"{name} {self.chain(value)}" for name, value in parts],
            "initial": [f"{self.print(variable)} = {self.print(value)}" for variable, value in stated],
            "sources": [self.equation(part) for part in model.origin.components] if model.origin else [],
        }

    def described(self, model: Model) -> str:
        named = with_named_parts(model)
        parts = [
            f",  {name} {self.chain(value)}" for name, value in self._glossary.introduce([*named.ma, named.sigma2])
        ]
        return f"{family_name(model)},  {self.equation(named)}{''.join(parts)}"

    def equation(self, model: Any) -> str:
        left, right = equation_of(model)
        return (
            f"{self.print(left)} = {self.print(right)},  Var({self.print(model.e(model.t))}) {self.chain(model.sigma2)}"
        )

    def chain(self, value: sp.Basic) -> str:
        """Return "= exact ~ decimal"."""
        noise = self._model.formulas.sigma2.free_symbols
        return " ".join(
            f"{'~' if is_rounded else '='} {text}" for is_rounded, text in links(self.print, [value], noise)
        )

    def complex_chain(self, value: sp.Expr) -> str:
        if not value.is_number or value.is_extended_real or value.has(sp.Float):
            return self.chain(value)
        real, imaginary = value.as_real_imag()
        decimals = self.chain(approximate(real) + sp.I * approximate(imaginary))
        return self.chain(value) + ("" if real.is_Rational and imaginary.is_Rational else f" {decimals}")

    def entry(self, result: Result) -> dict[str, object]:
        expr = result.formula.expr
        definitions = self._glossary.introduce([expr, *result.formula.conditions], _MAX_REPEATED_PARTS)
        definitions = [definition for definition in definitions if definition not in self._in_heading]
        cases = expr.args if isinstance(expr, sp.Piecewise) else [(expr, None)]
        pieces = [expr, *(value for _, value in definitions)]
        return {
            "result": result,
            "cases": [line for case in cases for line in self._lines(*case)] if result.kind == "formula" else [],
            "rows": [f"{self.print(label)} {self.chain(value)}" for label, value in result.rows],
            "inequalities": [self.print(condition) for condition in result.conditions],
            "where": [f"{name} {self.chain(value)}" for name, value in definitions],
            "provided": [self.print(condition) for condition in result.formula.conditions],
            "has_root_sum": any(piece.has(SumOverRoots) for piece in pieces),
        }

    def _lines(self, value: sp.Basic, when: sp.Basic | None) -> list[tuple[str, str]]:
        """Return one case, with its decimals on a line of their own if it is long."""
        text = self.chain(value)
        exact, mark, decimals = text.partition(" ~ ")
        if not mark or len(text) <= _MAX_CHAIN_LENGTH:
            return [(text, self._case(when))]
        return [(exact, self._case(when)), (f"~ {decimals}", "")]

    def _case(self, when: sp.Basic | None) -> str:
        return "" if when is None else "otherwise" if when is sp.true else f"if {self.print(when)}"

    def conditions(self, assumption: Assumption) -> str:
        """Return the inequalities, or nothing if they are too long to mention in passing."""
        conditions = self._model.formulas.conditions(assumption)
        text = "" if any(c.has(Part) for c in conditions) else ", ".join(map(self.print, conditions))
        return text if len(text) <= _MAX_CONDITION_LENGTH else ""
