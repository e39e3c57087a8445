"""Gives the named parts of formulas their printed names, and says which still have to be defined."""

from collections.abc import Iterable, Sequence

import sympy as sp

from derive.algebra.ordering import symbol_key
from derive.algebra.parts import Part, parts_of
from derive.algebra.rootsum import SumOverRoots
from derive.letters import spelling_key
from derive.model import Model
from derive.printing.printer import Printer
from derive.theory.partial_fractions import ROOT

Definition = tuple[str, sp.Expr]

_SECOND_CHOICES = {"omega": "omega_0"}
# A reader takes these for the lag operator, whichever of them the course uses.
_FOR_OPERATORS = {"B": "K", "L": "G"}


class Glossary:
    """Follows one document. A name keeps its meaning until a later formula defines it anew."""

    def __init__(
        self, model: Model, printer: Printer, reserved: Iterable[str] = (), families: Iterable[str] = ()
    ) -> None:
        """`families` are letters that are reserved with any subscript."""
        self._families = set(map(spelling_key, families))
        self._printer = printer
        self._reserved = {spelling_key(name) for name in (*model.names, model.innovation.__name__, *reserved)}
        self._meaning: dict[str, sp.Basic] = {}
        self._in_use: dict[str, sp.Basic] = {}

    def introduce(self, expressions: Sequence[sp.Basic], repeat_up_to: int = 0) -> list[Definition]:
        """Name what the expressions use. Return each new name, printed, with its value, after those it rests on.

        A formula with no more than `repeat_up_to` parts gets them all, new or not.
        """
        parts = parts_of(expressions)
        pieces = [*expressions, *(part.value for part in parts)]
        free = {s.name for piece in pieces for s in piece.free_symbols if not s.is_Dummy}
        self._in_use = dict.fromkeys(self._reserved | set(map(spelling_key, free)), sp.nan)
        names, definitions = self._printer.names, []
        for part in _in_reading_order(parts):
            if self._claim(part, part.name, part.value) or len(parts) <= repeat_up_to:
                definitions.append((self._printer.symbol(names[part]), part.value))
        polynomials = sorted(
            {node.args[0] for piece in pieces for node in piece.atoms(SumOverRoots)}, key=sp.default_sort_key
        )
        for dummy in {d for piece in pieces for d in piece.atoms(sp.Dummy) if not isinstance(d, Part)}:
            self._claim(dummy, "lamda" if dummy == ROOT else dummy.name, dummy)
        for number, polynomial in enumerate(polynomials, start=1):
            self._claim(polynomial, f"chi_{number}" if len(polynomials) > 1 else "chi", polynomial)
            definitions.append((f"{self._printer.symbol(names[polynomial])}({self._printer(ROOT)})", polynomial))
        return definitions

    def _is_barred(self, name: str) -> bool:
        return spelling_key(name).partition("_")[0] in self._families

    def _claim(self, thing: sp.Basic, name: str, meaning: sp.Basic) -> bool:
        """Give `thing` a name that nothing else in the formula has, and return whether that name is new."""
        stem, mark, index = name.partition("_")
        name = _FOR_OPERATORS.get(stem, stem) + mark + index
        while self._is_barred(name) or self._in_use.setdefault(spelling_key(name), meaning) != meaning:
            stem, mark, index = name.partition("_")
            name = _SECOND_CHOICES.get(name, f"{stem}prime{mark}{index}")
        self._printer.names[thing] = name
        is_new = self._meaning.get(name) != meaning
        self._meaning[name] = meaning
        return is_new


def _in_reading_order(parts: Sequence[Part]) -> list[Part]:
    """Put each part after those that it uses, and otherwise keep a family together, by rising index."""
    family: dict[str, int] = {}
    for part in parts:
        family.setdefault(symbol_key(part)[1], len(family))
    return sorted(parts, key=lambda part: (part.depth, family[symbol_key(part)[1]], symbol_key(part)))
