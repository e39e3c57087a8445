"""Reads initial values, such as y_0 = y_{-1} = 0 and e_0 = 0."""

from collections.abc import Collection, Sequence

import sympy as sp

from derive.errors import ArmaError
from derive.letters import spelling_key
from derive.model import Model
from derive.notation.parser import parse_statement, split_statements
from derive.notation.reader import FUNCTIONS, Reader
from derive.notation.syntax import Group, Name, Node, Product, Statement


def dated_by_number(node: Node, letters: Collection[str], source: str) -> tuple[str, int] | None:
    """Return the letter's key and the date, if `node` is one of the letters at a date that is a number."""
    match node:
        case Name(subscript=Node() as date) as name:
            pass
        case Product(factors=(Name(subscript=None) as name, Group() as date), operators=("", "")):
            pass
        case _:
            return None
    key = spelling_key(name.spelled)
    value = Reader(source).read(date) if key in map(spelling_key, letters) else sp.nan
    return (key, int(value)) if value.is_Integer else None


def is_initial(statement: Statement, letters: Collection[str], source: str) -> bool:
    return set(statement.relations) == {"="} and dated_by_number(statement.sides[0], letters, source) is not None


def with_initial_values(model: Model, statements: Sequence[Statement], source: str) -> Model:
    if not statements:
        return model
    series, shock = spelling_key(model.letters.series), spelling_key(model.letters.shock)
    # y and e name the series and the shock of any model that has no other use for them.
    roles = {"y": series, "Y": series, "e": shock, "epsilon": shock, series: series, shock: shock}
    found: dict[str, dict[int, sp.Expr]] = {series: {}, shock: {}}
    reader = Reader(source)
    for statement in statements:
        targets = [dated_by_number(side, roles, source) for side in statement.sides[:-1]]
        if set(statement.relations) != {"="} or None in targets:
            raise reader.error("expected an initial value", statement, f"Write it as in {model.y}_0 = 0.")
        value = reader.read(statement.sides[-1])
        for key, date in filter(None, targets):
            if found[roles[key]].setdefault(date, value) != value:
                raise reader.error(f"the value at date {date} is given twice", statement)
    start = max(date for values in found.values() for date in values)
    for letter, values in zip((model.y, model.e), found.values(), strict=True):
        missing = next(date for date in range(start, start - len(values) - 1, -1) if date not in values)
        if values and min(values) < missing:
            raise ArmaError(f"the initial values leave out {letter} at date {missing}", source=source)
    newest_first = [[values[date] for date in sorted(values, reverse=True)] for values in found.values()]
    return model.starting_from(*newest_first[0], shocks=newest_first[1], date=start)


def parse_initial(model: Model, text: str) -> Model:
    statements = [parse_statement(tokens, text) for tokens in split_statements(text, (*FUNCTIONS, *model.names))]
    return with_initial_values(model, statements, text)
