"""Text that `sympy.sympify` reads back."""

import re
from collections.abc import Mapping

import sympy as sp
from sympy.printing.str import StrPrinter

from derive.letters import Letters
from derive.printing.order import ordered_terms


class SourcePrinter(StrPrinter):
    def __init__(self, letters: Letters, names: Mapping[sp.Basic, str]) -> None:
        super().__init__({"full_prec": True})
        self._letters, self._names = letters, names

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        is_date = any(term == self._letters.t for term in expr.args)
        return ordered_terms(expr, self._letters, is_index=is_date)

    def _print_Dummy(self, expr: sp.Dummy) -> str:
        return re.sub(r"\W", "_", self._names.get(expr, expr.name))

    def _print_Tuple(self, expr: sp.Tuple) -> str:
        return f"Tuple({', '.join(map(self._print, expr.args))})"
