"""Reads a claim under one model as a list of links, which can be read again after an edit."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.claims.nodes import Coefficient
from derive.claims.ranges import ORDERINGS, Ranges, is_congruence, read_ranges
from derive.claims.reader import Definition, Findings
from derive.claims.spellings import HATS, ClaimReader, Polynomials
from derive.claims.statements import Chain, chains_of, parsed
from derive.errors import ArmaError
from derive.inference.catalogue import CALLED
from derive.letters import spelling_key
from derive.model import Model
from derive.notation.syntax import Dots, Node, Statement
from derive.verify.centring import centred
from derive.verify.links import Link, index_letters, link_between
from derive.verify.solutions import solutions
from derive.verify.subjects import Subject
from derive.verify.verdict import Assignment


@dataclass(frozen=True)
class Place:
    """A link's place in a claim: its chain, and the two sides that it compares."""

    chain: int
    left: int
    right: int


@dataclass(frozen=True)
class Read:
    link: Link
    findings: Findings
    is_approximate: bool
    solution_count: int


@dataclass(frozen=True)
class Claim:
    """If equations in the parameters stand beside a link, it is read on that `solution` of them."""

    source: str
    subject: Subject
    definitions: Mapping[str, Definition]
    prefers_last_case: bool = False
    solution: int = 0
    polynomials: Polynomials = Polynomials.SHORT
    chains: list[Chain] = field(init=False)
    _sides_read: dict[tuple, tuple[sp.Expr, Findings]] = field(init=False, default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        statements = parsed(self.source, self.subject.model, self.definitions)
        object.__setattr__(self, "chains", chains_of(statements, self.reader()))

    def reader(self, nudges: Mapping[str, sp.Expr] | None = None) -> ClaimReader:
        reader = ClaimReader(self.source, self.subject.model, self.definitions, nudges)
        reader.is_general, reader.prefers_last_case = bool(self.subject.orders), self.prefers_last_case
        reader.polynomials = self.polynomials
        return reader

    def sides(self, place: Place) -> tuple[Node, Node]:
        sides = self.chains[place.chain].statement.sides
        return sides[place.left], sides[place.right]

    def text(self, node: Node) -> str:
        return self.source[slice(*node.span)].strip()

    def places(self) -> Iterator[Place]:
        """Yield the links in order. Dots between equals signs are passed over."""
        for number, chain in enumerate(self.chains):
            sides = [at for at, side in enumerate(chain.statement.sides) if not isinstance(side, Dots)]
            yield from (Place(number, *pair) for pair in pairwise(sides))

    def applies(self) -> bool:
        """Return whether the model's orders meet any conditions on them, such as q >= 2."""
        with suppress(ArmaError):
            stated = [c for chain in self.chains for c in read_ranges(self.reader(), chain.conditions).conditions]
            return not any(c.xreplace(self.subject.orders) is sp.false for c in stated)
        return True

    def read(self, place: Place, nudges: Mapping[str, sp.Expr] | None = None, model: Model | None = None) -> Read:
        """Return a link. `model` puts another model with the same letters in place of the claim's own."""
        chain = self.chains[place.chain]
        (left, on_left), (right, on_right) = (self._side(side, nudges) for side in self.sides(place))
        findings, ranges = on_left | on_right, self._ranges(chain.conditions)
        ranges.signed |= findings.signed
        everything = [left, right]
        for side in (side for side in chain.statement.sides if side not in self.sides(place)):
            with suppress(ArmaError):
                everything.append(self._side(side)[0])
        model = model or self.subject.model
        letters = index_letters(sp.Tuple(*everything), ranges, model)
        values = {c.lhs: c.rhs for c in ranges.conditions if isinstance(c, sp.Eq) and c.lhs in model.parameters}
        values |= {
            c.lhs.base: sp.sqrt(c.rhs)
            for c in ranges.conditions
            if isinstance(c, sp.Eq) and c.lhs == model.sigma2 and c.lhs.is_Pow
        }
        values = self.subject.values | values
        solved = self._solutions(chain, values)
        if found := solved[self.solution % len(solved)]:
            findings.assumed[f"it is claimed only for {' or '.join(map(_listed, solved))}"] = None
            values = {key: value.xreplace(found) for key, value in values.items()} | found
        if any(not value.is_number for value in values.values()) and _is_about_estimates(sp.Tuple(left, right)):
            raise ArmaError("it ties parameters together, and does not say which of them are estimated")
        data = tuple((key, values.pop(key)) for key in list(values) if isinstance(key, AppliedUndef))
        ranges.conditions = [c for c in (c.xreplace(values) for c in ranges.conditions) if not _is_met(c)]
        relations = set(chain.statement.relations[place.left : place.right])
        if HATS in findings.assumed and not sp.Tuple(*everything).has(formal.Forecast):
            raise ArmaError("it is about estimates, which the model does not determine")
        if not relations <= {"=", "approx", *ORDERINGS} or len(relations - {"=", "approx"}) > 1:
            raise ArmaError("only equations and inequalities are judged")
        relation = next(iter(relations - {"=", "approx"}), "=")
        if values:
            left, right = (_with_values(side, values) for side in (left, right))
        link = link_between(
            left,
            right,
            relation,
            model.subs({s: x for s, x in values.items() if s in model.parameters}),
            letters,
            ranges,
        )
        return Read(centred(replace(link, data=data)), findings, "approx" in relations, len(solved))

    def _side(self, node: Node, nudges: Mapping[str, sp.Expr] | None = None) -> tuple[sp.Expr, Findings]:
        key = (id(node), *(nudges or {}).items())
        if key not in self._sides_read:
            reader = self.reader(nudges)
            self._sides_read[key] = self._named(reader.read(node).xreplace(self.subject.orders)), reader.findings
        return self._sides_read[key]

    def is_about_parameters(self, condition: Statement) -> bool:
        if is_congruence(condition):
            return False
        symbols = self._named(self.reader().read(condition.sides[0])).free_symbols
        return bool(symbols) and symbols <= set(self.subject.model.parameters)

    def _named(self, expr: sp.Basic) -> sp.Basic:
        """Write each coefficient that has a number for its subscript as the parameter that it is."""
        numbered = (c for c in expr.atoms(Coefficient) if c.args[1].is_Integer and c.args[1] >= 0)
        found = {c: self.subject.model.find_parameter(f"{c.args[0].name}_{c.args[1]}") for c in numbered}
        return expr.xreplace({c: symbol for c, symbol in found.items() if symbol is not None})

    def _ranges(self, conditions: list[Statement]) -> Ranges:
        ranges = _with_orders(read_ranges(self.reader(), conditions), self.subject.orders)
        return replace(ranges, conditions=list(map(self._named, ranges.conditions)))

    def _solutions(self, chain: Chain, values: Assignment) -> list[Assignment]:
        """Solve the equations in the parameters. One with a defined symbol may be a claim, and is left as it is."""
        equations = [c for c in chain.conditions if c.relations == ("=",)]
        if not equations or any(map(self.reader().uses_definitions, equations)):
            return [{}]
        parameters = self.subject.model.parameters
        stated = (c.xreplace(values) for c in self._ranges(chain.conditions).conditions)
        zeros = [c.lhs - c.rhs for c in stated if isinstance(c, sp.Eq) and c.free_symbols <= set(parameters)]
        return solutions(zeros, parameters) or [{}]


def _listed(values: Assignment) -> str:
    return ", ".join(f"{symbol} = {value}".replace("**", "^") for symbol, value in values.items())


def _is_met(condition: sp.Basic) -> bool:
    return condition is sp.true or (isinstance(condition, sp.Eq) and sp.expand(condition.lhs - condition.rhs) == 0)


def _is_about_estimates(sides: sp.Tuple) -> bool:
    return any(CALLED[called.word].names for called in sides.atoms(formal.Called))


def _with_orders(ranges: Ranges, orders: Mapping[sp.Symbol, sp.Expr]) -> Ranges:
    return replace(
        ranges,
        conditions=[condition.subs(orders) for condition in ranges.conditions],
        helpers={letter: value.xreplace(orders) for letter, value in ranges.helpers.items()},
        bounded=ranges.bounded - set(orders),
    )


def _with_values(side: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Put in the values that stand beside a claim. An indexed coefficient must be a given one to take its value."""
    families = {spelling_key(symbol.name).split("_")[0] for symbol in values}
    if any(coefficient.args[0].name in families for coefficient in side.atoms(Coefficient)):
        raise ArmaError("it gives values to coefficients that it also indexes")
    return side.xreplace(values)
