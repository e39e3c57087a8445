"""`arma show` for a program."""

import math
from collections.abc import Sequence
from typing import Any

import sympy as sp

from derive import Model
from derive.algebra.numbers import approximate
from derive.algebra.parts import Part, can_inline, expand_parts, is_random, parts_of
from derive.algebra.rootsum import SumOverRoots, in_decimals
from derive.printing.glossary import Glossary
from derive.printing.latex import LatexPrinter
from derive.printing.source import SourcePrinter
from derive.theory.formula import Assumption
from derive.theory.roots import Root
from reports.answers import Result, equation_of
from reports.naming import family_name
from reports.show_text import result_notes


def show_json(model: Model, results: Sequence[Result]) -> dict[str, Any]:
    return {
        **_described(model),
        "results": [_entry(model, result) for result in results],
        "notes": result_notes(model, results),
    }


def _described(model: Model) -> dict[str, Any]:
    latex, source = LatexPrinter(model), SourcePrinter(model.letters, {}).doprint
    return {
        "model": " = ".join(map(latex, equation_of(model))),
        "name": family_name(model),
        "ar": list(map(source, model.ar)),
        "ma": list(map(source, model.ma)),
        "d": source(model.d),
        "intercept": source(model.intercept),
        "sigma2": source(model.sigma2),
    }


def finite(number: Any) -> float | None:
    """Return a float, or None for what JSON cannot hold."""
    return float(number) if number is not None and math.isfinite(float(number)) else None


def _entry(model: Model, result: Result) -> dict[str, Any]:
    formula, latex = result.formula, LatexPrinter(model)
    # `latex` is exact wherever `expr` is.
    latex.max_exact_digits = 1_000
    exact = expand_parts(formula.expr) if can_inline(formula.expr) else formula.expr
    definitions = Glossary(model, latex).introduce([exact])
    source = SourcePrinter(model.letters, latex.names).doprint
    # SymPy takes minutes to put a lag into a RootSum of degree 5, so the roots of numbers are given as decimals.
    readable = in_decimals(exact)
    polynomials = [rf", \quad {name} = {latex(value)}" for name, value in definitions[len(parts_of([exact])) :]]
    entry = {
        "quantity": result.quantity,
        "expr": source(readable),
        "latex": latex(exact) + "".join(polynomials),
        "value": _value(formula.expr),
        "conditions": [*_assumed(model, formula.assumptions, source), *map(source, formula.conditions)],
        "definitions": [
            {"name": source(p), "expr": source(p.value), "latex": latex(p.value)} for p in parts_of([exact])
        ],
        "periods": [source(root.period) for root in result.cycles],
    }
    if readable != exact:
        entry["exact"] = source(exact)
    if any(node.args[0].free_symbols != {node.args[3]} for node in readable.atoms(SumOverRoots)):
        entry["conditions"].append("distinct roots")
    if result.equivalent is not None:
        entry["model"] = _described(result.equivalent)
    if result.estimated:
        entry["estimated"] = [symbol.name for symbol in result.estimated]
    if result.roots:
        entry["roots"] = {side.lower(): [_root(root) for root in roots] for side, roots in result.roots.items()}
    return entry


def _assumed(model: Model, assumptions: frozenset[Assumption], source: Any) -> list[str]:
    """Return the inequalities, or just the name of an assumption whose inequalities are staged."""
    found = []
    for assumption in (kind for kind in Assumption if kind in assumptions):
        conditions = model.formulas.conditions(assumption)
        found += [assumption.value] if any(c.has(Part) for c in conditions) else list(map(source, conditions))
    return found


def _value(expr: sp.Basic) -> float | None:
    if expr in (sp.true, sp.false) and not isinstance(expr, sp.Expr):
        return float(bool(expr))
    return finite(approximate(expr)) if isinstance(expr, sp.Expr) and not is_random(expr) else None


def _root(root: Root) -> dict[str, Any]:
    is_number = root.value is not None and root.value.is_number
    real, imaginary = root.value.as_real_imag() if root.value is not None and is_number else (None, None)
    numbers = {"real": real, "imaginary": imaginary, "modulus": root.modulus, "period": root.period}
    return {**{key: finite(x) if is_number else None for key, x in numbers.items()}, "multiplicity": root.multiplicity}
