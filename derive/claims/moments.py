"""Reads the moments in a claim: whose they are, between which dates, and what they are conditioned on."""

from dataclasses import replace
from itertools import pairwise

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.claims.nodes import PLUS_OR_MINUS
from derive.claims.reader import FormulaReader
from derive.notation.syntax import Dots, Group, Name, Node

SECOND_MOMENTS = {"gamma": formal.Covariance, "rho": formal.Correlation}


class MomentReader(FormulaReader):
    _in_moment = False

    def _is_series(self, node: Node) -> bool:
        return isinstance(node, Name) and self._names(self._respelled(node), self._model.y)

    def _is_shock(self, node: Node) -> bool:
        return isinstance(node, Name) and self._names(self._respelled(node), self._model.e)

    def _parameter(self, node: Name) -> sp.Symbol | None:
        is_of_a_value = isinstance(node.subscript, Name) and node.subscript.subscript is not None
        return None if is_of_a_value else super()._parameter(node)

    def _respelled(self, node: Name) -> Name:
        """Read Y for y, and the other way round."""
        letters = self._model.letters
        # A capital E is an expectation, and a z with no date is a variable.
        is_free = letters.shock in ("w", "W") or (letters.shock in ("z", "Z") and node.subscript is not None)
        own = {letter.swapcase(): letter for letter in (letters.series, *[letters.shock] * is_free)}
        is_other_case = node.text in own and node.text not in self._model.names and not self._parameter(node)
        return replace(node, text=own[node.text]) if is_other_case else node

    def _from_whole_past(self) -> None:
        self.assume("a forecast uses the whole past")
        if self._model.ma:
            self.findings.doubts["this notation may mean a forecast from a finite past"] = None

    def _second_moment(self, head: Name, argument: Group) -> sp.Expr | None:
        """Read gamma(s, t), and gamma_e(k) for the shock."""
        if head.text not in SECOND_MOMENTS or argument.given or self._holds_model_letters(argument):
            return None
        if head.subscript is None or self._is_series(head.subscript):
            return self._between_dates(head, argument.items)
        if not self._is_shock(head.subscript):
            return None
        shock, now = self._model.e, self._model.t
        return SECOND_MOMENTS[head.text](shock(now), shock(now - self._index(argument)))

    def _between_dates(self, head: Name, dates: tuple[Node, ...]) -> sp.Expr | None:
        if head.text not in SECOND_MOMENTS or head.accent or len(dates) != 2:
            return None
        first, second = map(self._index, dates)
        if not (first - second).has(self._model.t) and not first.has(self._model.t):
            return None  # Such as rho_{k,k}, which is a partial autocorrelation for some.
        return SECOND_MOMENTS[head.text](self._model.y(first), self._model.y(second))

    def _sequence(self, key: str, index: Node) -> sp.Expr:
        if self._is_series(index) or self._is_shock(index):
            raise self.error(f"{key}_{self.text(index)} needs a lag in brackets", index)
        if any(self._is_series(part) or self._is_shock(part) for part in index.walk()):
            raise self.unknown(f"unknown symbol {key}_{self.text(index)}", index)
        found = super()._sequence(key, index)
        if isinstance(found, formal.Psi | formal.Pi) and self._model.shock_scale != 1:
            self.findings.doubts["its weights may be those of the shock before it is scaled"] = None
        is_even = isinstance(found, formal.Acovf | formal.Acf) and found.args[0].xreplace({PLUS_OR_MINUS: 0}) == 0
        return found.xreplace({PLUS_OR_MINUS: 1}) if is_even else found

    def _moment(self, head: Name, arguments: Group) -> sp.Expr:
        outer, self._in_moment = self._in_moment, True
        try:
            if head.subscript is not None and self._is_series(head.subscript):
                head = replace(head, subscript=None)
            return super()._moment(head, arguments)
        finally:
            self._in_moment = outer

    def _origin(self, arguments: Group) -> sp.Expr:
        """Also read Y_T for the past of y, and a list of values that goes back to the first."""
        given = arguments.given
        if (
            len(given) == 1
            and isinstance(given[0], Name)
            and given[0].subscript
            and self._is_series(given[0])
            and self._respelled(given[0]) != given[0]
        ):
            return self._index(given[0].subscript)
        values = [self.read(item) for item in given if self._is_series(item) or self._is_shock(item)]
        if len(values) != sum(not isinstance(item, Dots) for item in given) or not all(
            isinstance(v, AppliedUndef) for v in values
        ):
            return super()._origin(arguments)
        dates = [value.args[0] for value in values]
        latest = max(dates, key=lambda date: date.xreplace(dict.fromkeys(date.free_symbols, sp.Integer(1_000))))
        has_dots = len(values) < len(given)
        is_markov = (
            not self._model.ma
            and self._model.d == 0
            and all(self._model.y(latest - lag) in values for lag in range(len(self._model.ar)))
        )
        if not (has_dots or is_markov):
            raise self.error("only the whole past of the series can be conditioned on", given[0])
        if not has_dots:
            self._require_future(arguments, values, latest)
        elif isinstance(given[-1], Dots) or isinstance(given[0], Dots):
            step = -1 if isinstance(given[-1], Dots) else 1
            runs = ([value.args[0] for value in values if value.func == kind] for kind in {v.func for v in values})
            if any(b - a != step for run in runs for a, b in pairwise(run)):
                raise self.error("only the whole past of the series can be conditioned on", given[0])
        else:
            self._from_whole_past()
        return latest

    def _require_future(self, arguments: Group, given: list[sp.Expr], latest: sp.Expr) -> None:
        """The last p values of an autoregression stand for its whole past only in a moment of what comes later."""
        for value in sp.Tuple(*map(self.read, arguments.items)).atoms(AppliedUndef) - set(given):
            ahead = value.args[0] - latest
            forwards = ahead.xreplace({s: sp.Dummy(positive=True) for s in ahead.free_symbols})
            if not forwards.is_positive:
                raise self.error("a moment of the past, given only some later values, is not judged", arguments)
