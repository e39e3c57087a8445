"""Reads one side of a claim. It adds sums, dots, cases and operators to the expressions of `arma show`."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from functools import partial

import sympy as sp
from sympy.core.symbol import Str

from derive import formal
from derive.claims.dots import filled
from derive.claims.nodes import OUTSIDE, PLUS_OR_MINUS, Coefficient, OverRoots, Series
from derive.claims.ranges import Ranges, read_ranges
from derive.model import Model
from derive.notation.dummies import season_and_date
from derive.notation.expressions import WORDS, ExpressionReader
from derive.notation.reader import FUNCTIONS, LAG, Reader
from derive.notation.syntax import Dots, Group, Name, Node, Number, Power, Product, Statement, Sum
from derive.theory.deterministic import dummy, period_of


@dataclass(frozen=True)
class Definition:
    """What a user says that a symbol means. `letters` are its subscripts and then its arguments.

    If it `is_squared`, the body is its square, and it is the positive root.
    """

    letters: tuple[sp.Symbol, ...]
    body: Node
    source: str
    is_squared: bool = False


@dataclass
class Findings:
    """What reading noticed: the `decimals` as printed, the `assumed` readings, and `doubts` that bar a refutation."""

    assumed: dict[str, None] = field(default_factory=dict)
    doubts: dict[str, None] = field(default_factory=dict)
    decimals: dict[str, sp.Expr] = field(default_factory=dict)
    signed: set[sp.Symbol] = field(default_factory=set)
    has_cases: bool = False

    def __or__(self, other: "Findings") -> "Findings":
        return Findings(*(getattr(self, kind.name) | getattr(other, kind.name) for kind in fields(self)))


class FormulaReader(ExpressionReader):
    """`nudges` moves printed decimals, to show what their rounding allows."""

    # Where cases overlap, the first applies unless this is set.
    prefers_last_case = False

    def __init__(
        self,
        source: str,
        model: Model,
        definitions: Mapping[str, Definition] | None = None,
        nudges: Mapping[str, sp.Expr] | None = None,
    ) -> None:
        super().__init__(source, model, WORDS)
        self.findings, self.model = Findings(), model
        self.definitions, self._nudges = definitions or {}, nudges or {}
        self._bound: dict[str, sp.Expr] = {}
        # Shared with the readers of definitions, since those that build on each other name the same ones many times.
        self._constants: dict[str, sp.Expr] = {}
        self._names_given: dict[str, Callable[[], Str]] = {}

    def assume(self, note: str) -> None:
        self.findings.assumed[note] = None

    def read(self, node: Node) -> sp.Expr:
        match node:
            case Number(text=text) if re.fullmatch(r"[0-9]*\.[0-9]+", text):
                self.findings.decimals[text] = sp.Rational(1, 2) * sp.Integer(10) ** Decimal(text).as_tuple().exponent
                return super().read(node) + self._nudges.get(text, 0)
            case Sum() if any(isinstance(term, Dots) for term in node.terms):
                return self._with_dots(node)
            case Sum():
                return self._sum(node)
            case Product():
                return self._from_left(node)
            case Name(subscript=None, accent="") if node.text in self._bound:
                return self._bound[node.text]
        return super().read(node)

    def multiply(self, left: sp.Expr, right: sp.Expr, node: Node) -> sp.Expr:
        """Leave the lag operator as a factor. It is applied once the indices have values."""
        return left * right

    def power(self, base: sp.Expr, node: Power) -> sp.Expr:
        exponent = self.read(node.exponent)
        if any(not inner.exp.is_number or abs(inner.exp) > 2 for inner in exponent.atoms(sp.Pow)):
            raise self.too_much("this power is too large: an exponent may not hold a high power itself", node)
        return super().power(base, node)

    def _index(self, node: Node) -> sp.Expr:
        return super()._index(node).xreplace({sp.Symbol(name): value for name, value in self._bound.items()})

    def _sum(self, node: Sum) -> sp.Expr:
        terms = [sign * self.read(term) for sign, term in zip(node.signs, node.terms, strict=True)]
        counters: set[str] = set()
        for written, term in zip(node.terms, terms, strict=True):
            if counters and counters & {symbol.name for symbol in term.free_symbols if not symbol.is_Dummy}:
                self.findings.doubts["a summation sign may be meant to cover the terms after it"] = None
            if isinstance(written, Product):
                counters |= {factor.args[1].name for factor in sp.Mul.make_args(term) if type(factor) is Series}
        return sp.Add(*terms)

    def _with_dots(self, node: Sum) -> sp.Expr:
        runs: list[list[sp.Expr]] = [[]]
        for sign, term in zip(node.signs, node.terms, strict=True):
            runs.append([]) if isinstance(term, Dots) else runs[-1].append(sign * self.read(term))
        if isinstance(node.terms[-1], Dots) and any(map(_is_bracketed_sum, node.terms[-3:])):
            self.findings.doubts["the written terms leave the pattern of the dots open"] = None
        total, before = sp.S.Zero, runs[0]
        for number, after in enumerate(runs[1:], start=2):
            found = filled(before, after)
            if found is None:
                raise self.error("the pattern of the dots is not clear", node, "Write more terms, or use \\sum.")
            if not found.is_clear:
                self.findings.doubts["the written terms leave the pattern of the dots open"] = None
            rest = found.rest if number < len(runs) else []
            total, before = total + found.total - sp.Add(*rest), list(rest)
        return total

    def _from_left(self, node: Product) -> sp.Expr:
        """Read a product, in which a summation sign or a bare E takes all that follows it."""
        node = _with_arguments_bracketed(node)
        for at in range(1, len(node.factors) - 1):
            if node.operators[at : at + 2] == ("/", "") and all(map(_is_simple, node.factors[at : at + 2])):
                self.findings.doubts["all that follows a slash may be meant as the divisor"] = None
        for at, factor in enumerate(node.factors[:-1]):
            head = factor.base if isinstance(factor, Power) else factor
            following = Product(
                (node.factors[at + 1].span[0], node.span[1]), node.factors[at + 1 :], ("", *node.operators[at + 2 :])
            )
            value = (
                self._prefixed(head, factor, following)
                if isinstance(head, Name) and not node.operators[at + 1]
                else None
            )
            if value is not None:
                front = super().read(Product(node.span, node.factors[:at], node.operators[:at])) if at else sp.S.One
                return front / value if node.operators[at] == "/" else front * value
        return super().read(node)

    def _prefixed(self, head: Name, whole: Node, rest: Product) -> sp.Expr | None:
        match head.subscript if head.text == "sum" and whole is head else None:
            case Statement(
                sides=(Product(factors=(Name(), Group(items=(Name() as root,)))) as polynomial, Number(text="0")),
                relations=("=",),
            ):
                return self._over_roots(root, polynomial, rest)
        if head.text in ("sum", "Sigma") and isinstance(head.subscript, Statement):
            return self._series(head.subscript, whole.exponent if isinstance(whole, Power) else None, rest)
        if head.text == "sum" and isinstance(head.subscript, Group) and len(head.subscript.items) == 2:
            return self._double_series(head.subscript.items, whole.exponent if isinstance(whole, Power) else None, rest)
        if head.text == "lim" and isinstance(head.subscript, Statement) and head.subscript.relations == ("->",):
            letter, end = map(self._index, head.subscript.sides)
            value = self.read(rest)
            value = self._as_forecast(value)
            if end == sp.oo and isinstance(value, formal.Mse | formal.Forecast) and value.args[0].diff(letter) == 1:
                return value.func(sp.oo, *value.args[1:])
            raise self.error("only the limits of forecasts and their variances are judged", head)
        if head.text == "E" and isinstance(rest.factors[0], Group) and self._is_loose_factor(rest):
            self.findings.doubts["the expectation may be meant to cover the factor after it"] = None
        first = rest.factors[0].base if isinstance(rest.factors[0], Power) else rest.factors[0]
        if head.text == "E" and whole is head and not isinstance(first, Group) and not self._parameter(head):
            return self._moment(head, Group(rest.span, "[", (rest,)))
        return None

    def _as_forecast(self, value: sp.Expr) -> sp.Expr:
        if not isinstance(value, formal.Expectation | formal.Variance) or len(value.args) < 2:
            return value
        future, origin = value.args
        if future.func != self._model.y:
            return value
        horizon = future.args[0] - origin
        return formal.Mse(horizon) if isinstance(value, formal.Variance) else formal.Forecast(horizon, origin)

    def _is_loose_factor(self, rest: Product) -> bool:
        after = rest.factors[1] if len(rest.factors) > 1 and not rest.operators[1] else None
        return (
            isinstance(after, Name)
            and after.subscript is not None
            and after.text.lower() == self._model.letters.series.lower()
        )

    def _over_roots(self, letter: Name, polynomial: Node, term: Node) -> sp.Expr:
        root, outer = sp.Dummy(letter.text), dict(self._bound)
        self._bound[letter.text] = root
        value = OverRoots(self.read(term), root, self.read(polynomial))
        self._bound = outer
        return value

    def _application(self, head: Node, argument: Node) -> sp.Expr | None:
        """Also read f'(x), where f is defined and x is a root that is summed over."""
        match head, argument:
            case Name(accent="prime") as name, Group(items=(Name(subscript=None, accent="", text=letter),)):
                plain, root = replace(name, accent=""), self._bound.get(letter)
                is_free = self._key(name, 1) not in self.definitions and self._key(plain, 1) in self.definitions
                if is_free and isinstance(root, sp.Dummy) and not root.is_integer and root != LAG:
                    return self._defined(plain, argument.items).diff(root)
        return super()._application(head, argument)

    def _double_series(self, letters: tuple[Node, ...], above: Node | None, term: Node) -> sp.Expr:
        """Read a sum over j, k = 0 as two sums."""
        outer, inner = letters
        if (
            not isinstance(outer, Name)
            or not isinstance(inner, Statement)
            or inner.relations != ("=",)
            or above is None
        ):
            raise self.error("a sum needs its first and last index", outer)
        index, before = sp.Dummy(outer.text, integer=True), dict(self._bound)
        self._bound[outer.text] = index
        value = self._series(inner, above, term)
        self._bound = before
        return Series(value, index, self._index(inner.sides[1]), self._index(above))

    def _series(self, below: Statement, above: Node | None, term: Node) -> sp.Expr:
        sides, relations = below.sides, below.relations
        if relations == ("=",) and above is not None:
            letter, first, last = sides[0], self._index(sides[1]), self._index(above)
        elif relations in ((">=",), (">",)) and above is None:
            letter, first, last = sides[0], self._index(sides[1]) + (relations == (">",)) * 1, sp.oo
        else:
            raise self.error("a sum needs its first and last index", below)
        if not isinstance(letter, Name):
            raise self.error("expected the letter of the sum's index", letter)
        index, outer = sp.Dummy(letter.text, integer=True), dict(self._bound)
        self._bound[letter.text] = index
        value = self.read(term)
        self._bound = outer
        if first != -sp.oo:
            return Series(value, index, first, last)
        mirrored = value.xreplace({index: -index})
        return (
            Series(mirrored, index, -last, sp.oo)
            if last != sp.oo
            else Series(value, index, 0, last) + Series(mirrored, index, 1, last)
        )

    def name(self, node: Name) -> sp.Expr:
        if node.text == "unread":
            raise self.error("one of its sides could not be read", node)
        if node.text == PLUS_OR_MINUS.name:
            return PLUS_OR_MINUS
        if node.text in ("indicator", "I") and any(isinstance(part, Statement) for part in node.walk()):
            return self._indicator(node.subscript or node)
        if self._key(node, 0) in self.definitions:
            return self._defined(node, ())
        return super().name(node) if (season := self._dummy(node)) is None else season

    def _dummy(self, node: Name) -> sp.Expr | None:
        """Read a seasonal dummy of the model, at any date."""
        found, period = season_and_date(node), period_of(self._model.intercept)
        if found is None or not 1 <= found[0] <= period > 1 or node.text != self._model.letters.dummy:
            return None
        return dummy(self._index(found[1]), found[0], period)

    def apply(self, head: Name, argument: Node) -> sp.Expr | None:
        if not isinstance(argument, Group):
            return super().apply(head, argument)
        if head.text == "cases":
            return self._cases(argument)
        if head.text in ("indicator", "I") and isinstance(argument.items[0], Statement):
            return self._indicator(argument)
        if (key := self._key(head, len(argument.items))) in self.definitions:
            is_product = _is_polynomial(self.definitions[key]) and self._parameter(head) and _has_sum(argument)
            return None if is_product else self._defined(head, argument.items)
        if head.text in ("min", "max") and len(argument.items) == 2:
            a, b = map(self.read, argument.items)
            return sp.Piecewise((a, a <= b if head.text == "min" else a >= b), (b, True))
        if head.text == "Gamma" and head.subscript is None and not self._parameter(head):
            return sp.gamma(self.read(argument))
        return super().apply(head, argument)

    def lag_operator(self, node: Name) -> sp.Expr | None:
        return None if self._key(node, 0) in self.definitions else super().lag_operator(node)

    def uses_definitions(self, node: Node) -> bool:
        letters = {key.split("/")[0].split("_")[0] for key in self.definitions}
        names = (part for part in node.walk() if isinstance(part, Name))
        return any(
            self._key(n, 0) in self.definitions or (n.spelled in letters and not self._parameter(n)) for n in names
        )

    def _estimate(self, node: Node) -> Str:
        """Let the letter of a definition stand for the name that it was given."""
        given = self._names_given.get(node.text) if isinstance(node, Name) and node.subscript is None else None
        return super()._estimate(node) if given is None else given()

    def _ranges(self, items: tuple[Node, ...]) -> Ranges:
        ranges = read_ranges(self, items)
        self.findings.signed |= ranges.signed
        return ranges

    def _indicator(self, node: Node) -> sp.Expr:
        while isinstance(node, Group) and len(node.items) == 1:
            node = node.items[0]
        return sp.Piecewise(
            (1, sp.And(*self._ranges(node.items if isinstance(node, Group) else (node,)).conditions)), (0, True)
        )

    def _cases(self, rows: Group) -> sp.Expr:
        cases = []
        for row in rows.items:
            if not isinstance(row, Group) or len(row.items) < 2:
                raise self.error("each case needs a value and a condition", row)
            value, *when = row.items
            is_rest = isinstance(when[0], Name) and when[0].text in ("otherwise", "else")
            ranges = Ranges() if is_rest else self._ranges(tuple(when))
            cases.append((self.read(value).xreplace(ranges.helpers), sp.And(*ranges.conditions)))
        self.findings.has_cases = True
        if self.prefers_last_case:
            cases = sorted(cases, key=lambda case: case[1] is not sp.true)[::-1]
        return sp.Piecewise(*cases, (OUTSIDE, True))

    def _key(self, node: Name, arguments: int) -> str:
        exact = f"{node.spelled}_{self.text(node.subscript).strip('{}')}/0/{arguments}" if node.subscript else ""
        return exact if exact in self.definitions else f"{node.spelled}/{len(subscripts(node))}/{arguments}"

    def _defined(self, head: Name, arguments: tuple[Node, ...]) -> sp.Expr:
        key = self._key(head, len(arguments))
        if key in self._constants:
            return self._constants[key]
        definition = self.definitions[key]
        others = {name: found for name, found in self.definitions.items() if name != key}
        inner = type(self)(definition.source, self._model, others, self._nudges)
        inner._constants = self._constants
        given = [*subscripts(head), *arguments][len(subscripts(head)) + len(arguments) - len(definition.letters) :]
        for letter, node in zip(definition.letters, given, strict=True):
            is_variable = _is_polynomial(definition) and node in arguments and self._holds_variable(node)
            inner._bound[letter.name] = self.read(node) if is_variable else self._index(node)
            inner._names_given[letter.name] = partial(self._estimate, node)
        value = inner.read(definition.body)
        if definition.is_squared:
            value = sp.sqrt(value)
            if head.text != "sigma":
                self.assume(f"{self.text(head)} is not negative")
        self.findings.assumed |= inner.findings.assumed
        self.findings.doubts |= inner.findings.doubts
        self.findings.decimals |= inner.findings.decimals
        if not definition.letters and not value.has(Series, OverRoots):
            self._constants[key] = value
        return value

    def _holds_variable(self, node: Node) -> bool:
        """Return whether the argument of a polynomial holds the lag operator, or a point of the unit circle."""
        return any(isinstance(part, Name) and (part.text == "e" or self.lag_operator(part)) for part in node.walk())


def _is_polynomial(definition: Definition) -> bool:
    return [letter.name for letter in definition.letters] in (["L"], ["B"], ["z"])


def _has_sum(argument: Group) -> bool:
    """Tell theta (1 + theta), a product, from theta(L) and theta(-1)."""
    return any(isinstance(item, Sum) and len(item.terms) > 1 for item in argument.items)


def _with_arguments_bracketed(node: Product) -> Product:
    """Read log 2 pi as log(2 pi): the argument runs on to the next bracket, sign or function."""
    factors, operators = list(node.factors), list(node.operators)
    for at, head in enumerate(factors):
        if not (isinstance(head, Name) and head.text in ("log", "ln", "cos", "sin")):
            continue
        end = at + 1
        while end < len(factors) and not operators[end] and _is_simple(factors[end]):
            end += 1
        if end > at + 1:
            span, inner = (factors[at + 1].span[0], factors[end - 1].span[1]), tuple(factors[at + 1 : end])
            factors[at + 1 : end] = [Group(span, "(", (Product(span, inner, ("",) * len(inner)),))]
            del operators[at + 2 : end]
    return Product(node.span, tuple(factors), tuple(operators))


def _is_bracketed_sum(node: Node) -> bool:
    return isinstance(node, Group) and isinstance(node.items[0], Sum) and len(node.items[0].terms) > 1


def _is_simple(node: Node) -> bool:
    base = node.base if isinstance(node, Power) else node
    return isinstance(base, Number) or (isinstance(base, Name) and base.text not in (*FUNCTIONS, "sum"))


def subscripts(node: Name) -> tuple[Node, ...]:
    """Return the one or more subscripts of a name: two for f_{t,h} and for y_{t+h|t}."""
    if isinstance(node.subscript, Group):
        return (*node.subscript.items, *node.subscript.given)
    return () if node.subscript is None else (node.subscript,)


class ModelReader(FormulaReader):
    """Reads a model of general order, in which every letter but the series and the shock is a coefficient."""

    def name(self, node: Name) -> sp.Expr:
        operator = self.lag_operator(node)
        if node.text in (self._model.letters.series, self._model.letters.shock) and node.subscript is not None:
            return self._dated(node, node.subscript)
        if operator is not None:
            return operator
        return (
            Reader.name(self, node)
            if node.subscript is None
            else Coefficient(node.spelled, self._index(node.subscript))
        )

    def apply(self, head: Name, argument: Node) -> sp.Expr | None:
        is_dated = head.text in (self._model.letters.series, self._model.letters.shock) and head.subscript is None
        if isinstance(argument, Group) and isinstance(argument.items[0], Name) and self.lag_operator(argument.items[0]):
            raise self.error(
                "this lag polynomial is not given", argument, "Write it out, or name the model: ARMA(p,q)."
            )
        return self._dated(head, argument) if is_dated else Reader.apply(self, head, argument)
