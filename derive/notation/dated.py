"""Finds which letters of an equation are time series, and which of them is the shock."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from derive.errors import ArmaError
from derive.letters import Letters, spelling_key
from derive.notation.dummies import season_and_date
from derive.notation.reader import DIFFERENCES, FUNCTIONS
from derive.notation.syntax import Group, Name, Node, Power, Product, Statement, Sum
from derive.notation.words import OPERATORS

# The likeliest shock first.
SHOCKS = ("epsilon", "e", "eta", "a", "u", "nu", "v", "w", "W", "xi", "U", "Z", "z")
_SERIES = ("x", "X", "y", "Y")


@dataclass(frozen=True)
class Dated:
    """A name with a subscript or an argument that starts with a letter, as y_{t-1} and y[t] do."""

    name: Name
    time: str


def leading_letter(date: Node | None) -> str | None:
    while isinstance(date, Sum) or (isinstance(date, Group) and len(date.items) == 1):
        date = date.terms[0] if isinstance(date, Sum) else date.items[0]
    return date.text if isinstance(date, Name) and len(date.text) == 1 and date.subscript is None else None


def dated_names(node: Node) -> Iterator[Dated]:
    for part in node.walk():
        pairs: list[tuple[Node, Node | None]] = [(part, part.subscript)] if isinstance(part, Name) else []
        if isinstance(part, Product):
            for head, argument, operator in zip(part.factors, part.factors[1:], part.operators[1:], strict=False):
                argument = argument.base if isinstance(argument, Power) else argument
                if isinstance(head, Name) and head.subscript is None and isinstance(argument, Group) and not operator:
                    pairs.append((head, argument))
        for name, date in pairs:
            time = leading_letter(date)
            if (
                isinstance(name, Name)
                and time not in (None, *OPERATORS)
                and season_and_date(name) is None
                and name.text not in (*FUNCTIONS, *DIFFERENCES)
            ):
                yield Dated(name, str(time))


def dated_letters(node: Node, time: str) -> dict[str, Name]:
    """Return the first use of each dated letter, by its key."""
    first: dict[str, Name] = {}
    for found in sorted(dated_names(node), key=lambda found: found.name.span):
        if found.time == time:
            first.setdefault(spelling_key(found.name.spelled), found.name)
    return first


def find_time(equation: Statement) -> str:
    counts = Counter(found.time for found in dated_names(equation))
    return "t" if "t" in counts or not counts else counts.most_common(1)[0][0]


def find_letters(equation: Statement, source: str, declared_shock: str | None) -> Letters:
    time = find_time(equation)
    first = dated_letters(equation, time)
    example = "A model looks like y_t = 0.5 y_{t-1} + e_t."
    if len(first) < 2:
        missing = "no shock" if first else "no dated series"
        raise ArmaError(f"the equation has {missing}", source=source, span=equation.span, hint=example)
    if len(first) > 2:
        third = list(first.values())[2]
        listed = ", ".join(name.spelled for name in first.values())
        raise ArmaError(
            f"a model has one series and one shock, and this has {len(first)} dated letters: {listed}",
            source=source,
            span=third.span,
            hint="For a sum of series, give each its equation or declare it as noise. For a product, write b*(t - 1).",
        )
    series, shock = first
    outranks = series in SHOCKS and (shock not in SHOCKS or SHOCKS.index(series) < SHOCKS.index(shock))
    both_left = first[shock].span[1] <= equation.sides[0].span[1]
    if declared_shock is None:
        # u_t = 0.5 u_{t-1} + x_t is an autoregression, and e_t = x_t - 0.5 e_{t-1} an MA model solved for its shock.
        recurs = sum(spelling_key(found.name.spelled) == series for found in dated_names(equation)) > 1
        is_solved = shock in _SERIES and (not recurs or series in ("epsilon", "e"))
        swap = outranks and (both_left or is_solved or (series, shock.upper()) == ("a", "Z"))
    elif spelling_key(declared_shock) not in first:
        raise ArmaError(f"the noise is declared as {declared_shock}, which the equation does not have", source=source)
    else:
        swap = series == spelling_key(declared_shock)
        if swap and not (outranks or (both_left and series not in _SERIES)):
            raise ArmaError(
                f"{declared_shock} is the series, whose moments follow from the model and cannot be declared",
                source=source,
                span=first[series].span,
                hint=f"Declare the shock, {first[shock].spelled}, instead.",
            )
    if swap:
        series, shock = shock, series
    return Letters(first[series].spelled, first[shock].spelled, time)
