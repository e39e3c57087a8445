"""Prints the steps of a derivation as chains, with names for the parts that would not fit a line."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import sympy as sp

from derive.algebra.numbers import approximate
from derive.algebra.ordering import symbol_key
from derive.algebra.parts import Part, parts_of
from derive.formal import Formal, Terms
from derive.letters import fresh_name
from derive.model import Model
from derive.printing.breaking import LINE_WIDTH, Chain
from derive.printing.chains import links
from derive.printing.course import CoursePrinter
from derive.printing.glossary import Glossary
from derive.printing.widths import width
from derive.steps.conventions import QUANTITY_LETTERS
from derive.steps.data import Derivation, Equation, Role, Step

# A closed form repeats the meaning of its few constants, even if an earlier one gave it.
_MAX_REPEATED_PARTS = 12
_DECIMAL_DIGITS = 4


class Displays:
    """Follows one derivation from its start, since an abbreviation is defined only where it is first used."""

    def __init__(self, derivation: Derivation, room: float = LINE_WIDTH) -> None:
        model, conventions = derivation.model, derivation.plan.conventions
        self.printer = CoursePrinter(model, conventions, room)
        reserved = [index.name for index in vars(derivation.indices).values()] + [model.letters.operator]
        families = [getattr(conventions, key) for key in QUANTITY_LETTERS if getattr(conventions, key) != "phi"]
        families += [name for name in (model.letters.series, model.letters.shock) if len(name) == 1]
        self._glossary = Glossary(model, self.printer, reserved, families)
        self._horizon = derivation.indices.horizon
        self._noise = model.formulas.sigma2.free_symbols
        self._constants = model.intercept.free_symbols - set(model.dynamic_parameters)
        self._explained: set[str] = set()

    def value(self, expr: sp.Expr) -> str:
        """Print an exact value followed by its decimals, or only those if it is long."""
        if expr.is_number and not expr.is_extended_real:
            real, imaginary = (approximate(part) for part in expr.as_real_imag())
            expr = expr if all(part.is_Rational for part in expr.as_real_imag()) else real + sp.I * imaginary
        (_, first), *rest = links(self.printer, [expr], set(), _DECIMAL_DIGITS)
        return " ".join([first, *_linked(rest)])

    def meanings(self, step: Step) -> list[str]:
        """Return, in the formula language, each new symbol of the step that is not spelled as it is there."""
        self.printer.focus(step.model)
        used = [side for equation in step.equations for side in equation.sides]
        found = {self.printer.meaning(node) for side in used for node in side.atoms(Formal)}
        if step.reason == "gauss_newton":
            letter, date = (self.printer(x) for x in (step.facts["letter"], step.model.t))
            parameter = fresh_name("abm", step.model.names)
            found.add(f"{letter}_{{{parameter},{date}}} = slope({parameter}, {date})")
        new = sorted(meaning for meaning in found if meaning and meaning not in self._explained)
        self._explained.update(new)
        return new

    def chains(self, step: Step, property_word: str = "", repeats: bool = False) -> tuple[list[Chain], list[Chain]]:
        """Return the abbreviations that the step needs, and its own chains. Their reasons are still names."""
        self.printer.focus(step.model)
        numbers = count(1)
        equations = [replace(e, sides=tuple(self._fitted(side, numbers) for side in e.sides)) for e in step.equations]
        formulas = [piece for equation in equations for piece in (*equation.sides, equation.case)]
        repeated = _MAX_REPEATED_PARTS * (repeats or "provisos" in step.facts)
        definitions = self._glossary.introduce([*formulas, *step.conditions], repeated)
        names = [Chain(name, tuple(self._links([_over_one_bar(value)]))) for name, value in definitions]
        chains = [self._chain(equation) for equation in equations if len(equation.sides) > 1]
        if step.facts.get("at_any_lag"):
            chains = [replace(chain, condition="") for chain in chains]
        if step.role is Role.STATEMENT:
            chains[-1] = replace(chains[-1], condition=self._declaration(step.model))
            chains += self._values({**_initial_values(step.model), **step.facts.get("values", {})})  # type: ignore[dict-item]
        if step.conditions:
            listed = r", \quad ".join(map(self.printer, step.conditions))
            chains.append(Chain(rf"\text{{{property_word}}}", [rf"\iff {listed}"]))
        return names, chains

    def assignments(self, values: dict) -> list[str]:
        found = []
        symbols = sorted((x for x in values if x.is_Symbol), key=lambda x: (x not in self._constants, symbol_key(x)))
        for symbol in (*symbols, *(x for x in values if not x.is_Symbol)):
            value = values[symbol]
            if symbol.is_Symbol and value.is_number and not value.is_Rational and (value**2).is_Rational and value > 0:
                symbol, value = symbol**2, value**2
            shown = self.printer.value(value)
            relation = r"\approx" if self.printer.was_rounded else "="
            found.append(f"{self.printer(symbol)} {relation} {shown}")
        return found

    def _values(self, values: dict) -> list[Chain]:
        left, relation, rest = r", \quad ".join(self.assignments(values)).partition(" = ")
        return [Chain(left, [f"= {rest}"] * bool(relation))] * bool(values)

    def _declaration(self, model: Model) -> str:
        return rf"{self.printer(model.e(model.t))} \sim \mathrm{{WN}}(0, {self.printer(model.sigma2)})"

    def _links(self, sides: Sequence[sp.Expr]) -> list[str]:
        return _linked(links(self.printer, sides, self._noise, _DECIMAL_DIGITS))

    def _chain(self, equation: Equation) -> Chain:
        first, *rest = equation.sides
        left = self.printer(first.xreplace({sp.oo: self._horizon}) if _is_limit(first) else first)
        if _is_limit(first):
            left = rf"\lim_{{{self.printer(self._horizon)} \to \infty}} {left}"
        is_rounded = self.printer.was_rounded
        printed = [
            link.replace("=", r"\approx", 1) if is_rounded and link[0] == "=" else link for link in self._links(rest)
        ]
        reasons = {self.printer(side): reason for side, reason in zip(rest[::-1], equation.reasons[::-1], strict=False)}
        notes = [] if equation.case is sp.true else [self._case(equation.case)]
        if equation.index is not None:
            notes.insert(0, self.printer(equation.index >= equation.first))
        return Chain(left, printed, r", \; ".join(notes), [reasons.get(link.partition(" ")[2], "") for link in printed])

    def _case(self, case: sp.Basic) -> str:
        return r", \; ".join(map(self.printer, sp.And.make_args(case.to_nnf() if case.has(sp.Not) else case)))

    def _fitted(self, side: sp.Expr, numbers: "count[int]") -> sp.Expr:
        """Give a name to the top or the bottom of a fraction, if that is too wide for the page."""
        if not side.is_Mul or side.has(Terms) or parts_of([side]):
            return side
        top, bottom = sp.fraction(side)
        if bottom.is_number or self.printer.fraction(self.printer(top), self.printer(bottom)):
            return side
        number = next(numbers)
        pieces = [
            Part(f"{letter}_{number}", piece) if width(self.printer(piece)) > self.printer.room / 2 else piece
            for letter, piece in (("N", top), ("D", bottom))
        ]
        return pieces[0] / pieces[1]


def _over_one_bar(value: sp.Expr) -> sp.Expr:
    """Write the root of a quadratic as it is taught, not as a sum of two halves."""
    is_halved = value.is_Add and all(term.as_coeff_Mul()[0].as_numer_denom()[1] == 2 for term in value.args)
    return sp.Mul(sp.S.Half, 2 * value, evaluate=False) if is_halved and value.free_symbols else value


def _is_limit(side: sp.Expr) -> bool:
    return isinstance(side, Formal) and side.args[:1] == (sp.oo,)


def _initial_values(model: Model) -> dict[sp.Expr, sp.Expr]:
    return dict(model.start.stated(model.y, model.e)) if model.start else {}


def _linked(printed: Sequence[tuple[bool, str]]) -> list[str]:
    """Put a relation before each side. One that follows a rounded side is only close to it, too."""
    return [
        (r"\approx " if is_rounded or (at and printed[at - 1][0]) else "= ") + text
        for at, (is_rounded, text) in enumerate(printed)
    ]
