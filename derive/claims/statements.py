"""Splits a claim into chains of relations, each with the ranges and values that go with it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.claims import spellings
from derive.claims.layout import statements_of
from derive.claims.nodes import Coefficient
from derive.claims.ranges import ORDERINGS, is_congruence
from derive.claims.reader import Definition, subscripts
from derive.claims.spellings import ClaimReader
from derive.errors import ArmaError
from derive.formal import Formal
from derive.model import Model
from derive.notation.expressions import WORDS
from derive.notation.parser import parse_statement
from derive.notation.syntax import Bars, Group, Name, Node, Number, Power, Product, Statement


@dataclass
class Chain:
    statement: Statement
    conditions: list[Statement] = field(default_factory=list)


def parsed(source: str, model: Model, definitions: Mapping[str, Definition]) -> list[Statement]:
    own = [name.split("_")[0] for name in model.names] + [key.split("/")[0].split("_")[0] for key in definitions]
    # A single letter is read alike whether or not it is known, so most models share one parse.
    return list(_parsed(source, frozenset(word for word in own if len(word) > 1 and word in source)))


@lru_cache(maxsize=2_048)
def _parsed(source: str, own: frozenset[str]) -> list[Statement]:
    return [
        parse_statement(tokens, source) for tokens in statements_of(source, (*WORDS, *spellings.WORDS, "mod", *own))
    ]


def chains_of(statements: Sequence[Statement], reader: ClaimReader) -> list[Chain]:
    """Give each chain the conditions that follow it. One that has none shares those of the next, or of the start."""
    chains: list[Chain] = []
    leading: list[Statement] = []
    for statement in statements:
        if len(statements) > 1 and _is_condition(statement, reader):
            (chains[-1].conditions if chains else leading).append(statement)
        else:
            chains += [Chain(part) for part in _untupled(statement)]
    for chain, following in zip(chains[-2::-1], chains[::-1], strict=False):
        chain.conditions = chain.conditions or following.conditions
    return [Chain(chain.statement, [*leading, *chain.conditions]) for chain in chains if chain.statement.relations]


def _is_condition(statement: Statement, reader: ClaimReader) -> bool:
    if not statement.relations or statement.relations == ("in",) or is_congruence(statement):
        return True
    sides = []
    for node in statement.sides:
        try:
            sides.append(type(reader)(reader.source, reader.model, reader.definitions).read(node))
        except ArmaError:
            return False
        if sides[-1].has(AppliedUndef) or any(not isinstance(x, Coefficient) for x in sides[-1].atoms(Formal)):
            return False
    is_simple = isinstance(statement.sides[0], Name | Bars) or (sides[0].is_Pow and sides[1].is_number)
    is_simple = is_simple or _restricts_parameters(statement, sides, reader)
    return set(statement.relations) <= set(ORDERINGS) or (statement.relations == ("=",) and is_simple)


def _restricts_parameters(statement: Statement, sides: list[sp.Expr], reader: ClaimReader) -> bool:
    """Tell phi_1^2 + 4 phi_2 = 0 and phi_1^2 = -4 phi_2 from a piece of algebra, which is a claim of its own."""
    left, right = ({*side.atoms(Coefficient), *side.free_symbols} for side in (sides[0], sides[-1]))
    is_own = all(isinstance(x, Coefficient) or x in reader.model.parameters for x in left | right)
    return bool(left) and is_own and not left & right and not reader.uses_definitions(statement)


def _untupled(statement: Statement) -> list[Statement]:
    """Read (a, b) = (c, d) as two statements."""
    sizes = {len(side.items) if isinstance(side, Group) else 1 for side in statement.sides}
    if len(sizes) > 1 or sizes == {1}:
        return [statement]
    columns = zip(*(side.items for side in statement.sides if isinstance(side, Group)), strict=True)
    return [Statement(statement.span, column, statement.relations) for column in columns]


def read_definitions(texts: Sequence[str], model: Model) -> dict[str, Definition]:
    """Read texts such as `r_k = pacf(k)`, `a = 1 - phi`, `s^2 = 2 sigma^2` and `v(h) = mse(h)`."""
    definitions: dict[str, Definition] = {}
    for text in texts:
        for statement in parsed(text, model, definitions):
            arguments: tuple[Node, ...] = ()
            match statement:
                case Statement(sides=(Name() as head, body), relations=("=",)):
                    pass
                case Statement(sides=(Power(base=Name() as head, exponent=Number(text="2")), body), relations=("=",)):
                    pass
                case Statement(
                    sides=(Product(factors=(Name() as head, Group(items=arguments))), body), relations=("=",)
                ):
                    pass
                case _:
                    raise ArmaError(
                        "expected a symbol and its meaning", source=text, hint="Write it as in r_k = pacf(k)."
                    )
            used = {node.text for node in body.walk() if isinstance(node, Name)}
            below = [node for node in subscripts(head) if isinstance(node, Name) and node.text in used]
            if arguments and isinstance(body, Number) and body.text == "0":
                raise ArmaError("this is an equation to be solved, and defines nothing", source=text)
            if not all(isinstance(node, Name) and node.subscript is None for node in arguments):
                raise ArmaError(
                    "the arguments of a defined symbol must be letters", source=text, span=statement.sides[0].span
                )
            if head.subscript is not None and len(below) < len(subscripts(head)):
                below, key = [], f"{head.spelled}_{text[slice(*head.subscript.span)].strip('{}')}/0"
            else:
                key = f"{head.spelled}/{len(below)}"
            letters = tuple(sp.Symbol(node.text) for node in (*below, *arguments) if isinstance(node, Name))
            definitions[f"{key}/{len(arguments)}"] = Definition(
                letters, body, text, isinstance(statement.sides[0], Power)
            )
    return definitions
