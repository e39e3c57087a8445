"""A relation as the text of a claim, and a first look at what its sides mean under a model."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.claims.nodes import PLUS_OR_MINUS, Coefficient, Series
from derive.claims.ranges import Ranges
from derive.claims.statements import parsed, read_definitions
from derive.documents.splitting import Relation
from derive.documents.traced import Traced
from derive.errors import ArmaError, UnknownSymbol
from derive.letters import spelling_key
from derive.model import Model
from derive.notation.lexer import UNREAD
from derive.notation.syntax import Group, Name, Node, Product, Statement
from derive.verify.checking import UNWORKABLE
from derive.verify.claim import Claim
from derive.verify.links import index_letters
from derive.verify.subjects import Subject

COEFFICIENTS = ("phi", "theta", "Phi", "Theta", "alpha", "beta", "delta")

_PLAIN = Model()


@dataclass(frozen=True)
class Draft:
    """A side that cannot be parsed is blanked in `chain`, and `trouble` says why the first of them was."""

    chain: Traced
    written: str
    tree: Statement | None
    trouble: str = ""

    @cached_property
    def names(self) -> list[Name]:
        return [node for node in self.tree.walk() if isinstance(node, Name)] if self.tree else []

    @cached_property
    def letters(self) -> set[str]:
        return {spelling_key(name.spelled) for name in self.names}


def draft_of(relation: Relation) -> Draft:
    trouble, written = "", relation.whole.text
    while True:
        chain = relation.whole
        try:
            statements = parsed(chain.text, _PLAIN, {})
            if len(statements) == 1 and len(statements[0].sides) == len(relation.sides):
                return Draft(chain, written, statements[0], trouble)
            message = "its layout is not understood"
        except ArmaError as error:
            message = error.message
        sides = [side if _parses(side.text) else side.standing_for(UNREAD) for side in relation.sides]
        if sides == relation.sides or all(side.text == UNREAD for side in sides):
            return Draft(chain, written, None, trouble or message)
        relation, trouble = replace(relation, sides=sides), trouble or message


def _parses(side: str) -> bool:
    try:
        statements = parsed(f"{side} = \\log 1", _PLAIN, {})
    except ArmaError:
        return False
    return len(statements) == 1 and len(statements[0].sides) == 2


@dataclass(frozen=True)
class Look:
    """`sides` has None for one that has no meaning, and `unknown` says which of them use a letter that has none."""

    sides: tuple[sp.Expr | None, ...]
    unknown: tuple[bool, ...]

    @cached_property
    def read(self) -> sp.Tuple:
        return sp.Tuple(*(side for side in self.sides if side is not None))

    @property
    def fits(self) -> bool:
        return not any(self.unknown)

    def used(self, model: Model) -> set[str]:
        """Return the stems of the model's coefficients that the relation holds, the noise aside."""
        noise = model.sigma2.free_symbols - set(model.dynamic_parameters)
        symbols = self.read.free_symbols & set(model.parameters) - noise
        return {stem(symbol) for symbol in symbols} | {c.args[0].name for c in self.read.atoms(Coefficient)}


def stem(symbol: sp.Symbol) -> str:
    return spelling_key(symbol.name).split("_")[0]


def _coefficients(side: Node) -> set[str]:
    """Return the letters that are nearly always coefficients. With two subscripts, phi is a predictor's weight."""
    names = (n for n in side.walk() if isinstance(n, Name) and not isinstance(n.subscript, Group | Product))
    return {spelling_key(name.text) for name in names} & set(COEFFICIENTS)


def is_quantity(side: sp.Expr | None) -> bool:
    """Return whether a side holds a dated value or a moment, and is more than algebra in the parameters."""
    found = side.atoms(AppliedUndef, formal.Formal) if side is not None else ()
    return any(not isinstance(node, Coefficient | Series) for node in found)


def look_at(draft: Draft, subject: Subject, define: Sequence[str]) -> Look:
    assert draft.tree is not None
    found = _look(draft.chain.text, subject.model, tuple(subject.orders.items()), tuple(define))
    count = len(draft.tree.sides)
    return found if found and len(found.sides) == count else Look((None,) * count, (False,) * count)


@lru_cache(maxsize=1_024)
def _look(
    text: str, model: Model, orders: tuple[tuple[sp.Symbol, sp.Expr], ...], define: tuple[str, ...]
) -> Look | None:
    try:
        definitions = read_definitions(define, model)
        claim, (statement,) = Claim(text, Subject(model, dict(orders)), definitions), parsed(text, model, definitions)
    except (ArmaError, *UNWORKABLE):
        return None
    sides: list[sp.Expr | None] = []
    unknown, own = (
        [],
        {*map(stem, model.parameters), *(spelling_key(key).split("/")[0].split("_")[0] for key in definitions)},
    )
    for node in statement.sides:
        try:
            # The members of a tuple are looked at together.
            members = node.items if isinstance(node, Group) and not node.given else (node,)
            sides.append(sp.Add(*map(claim.reader().read, members)))
            unknown.append(False)
        except (ArmaError, *UNWORKABLE) as error:
            sides.append(None)
            unknown.append(isinstance(error, UnknownSymbol) or bool(_coefficients(node) - own))
    read = sp.Tuple(*(side for side in sides if side is not None))
    known = {*index_letters(read, Ranges(), model), *model.parameters, *dict(orders), PLUS_OR_MINUS, sp.Symbol("z")}
    for at, side in enumerate(sides):
        strangers = {s for s in side.free_symbols - known if not s.is_Dummy} if side is not None else set()
        ends = sp.Tuple(*(series.args[3] for series in side.atoms(Series))) if side is not None else sp.Tuple()
        strangers |= {s for s in ends.free_symbols - set(dict(orders)) if s.name in ("p", "q", "P", "Q")}
        # The letter that a range counts with is not in the formula itself.
        strangers -= {
            s for s in strangers if side is not None and side.has(sp.Piecewise) and re.fullmatch("[h-n]", s.name)
        }
        unknown[at] |= bool(strangers)
    return Look(tuple(sides), tuple(unknown))
