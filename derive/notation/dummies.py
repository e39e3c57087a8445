"""Recognises seasonal dummies, such as D_{1,t}, Q_{2t} and M3_t, and works out their period."""

from collections.abc import Collection

from derive.errors import ArmaError
from derive.limits import MAX_PERIOD
from derive.notation.syntax import Group, Name, Node, Number, Product, Sum

DUMMY_LETTERS = ("D", "Q", "M", "S", "d")

_PERIOD_OF_LETTER = {"Q": 4, "M": 12}
_USUAL_PERIODS = (4, 7, 12, 24, 52)


def season_and_date(node: Node) -> tuple[int, Node] | None:
    """Return the number and the date of a dummy, or None if `node` is not one."""
    if not isinstance(node, Name) or node.text not in DUMMY_LETTERS:
        return None
    match node.subscript:
        case (
            Group(items=(Number(text=season), Name() | Sum() as date))
            | Group(items=(Name() | Sum() as date, Number(text=season)))
        ):
            pass
        case Product(factors=(Number(text=season), Name() as date), operators=("", "")):
            pass
        case _:
            return None
    return (int(season), date) if season.isdecimal() else None


def dummy_period(letter: str, seasons: Collection[int], stated: int | None) -> int:
    """Return the stated period, or the one that the letter or the highest number leaves no doubt about."""
    highest = max(seasons)
    is_complete = set(seasons) >= set(range(2, highest + 1))
    usual = [period for period in _USUAL_PERIODS if is_complete and highest in (period, period - 1)]
    period = stated or _PERIOD_OF_LETTER.get(letter) or next(iter(usual), None)
    if period is None:
        raise ArmaError("the dummies do not show how many seasons there are", hint="Say so beside them: period = 4.")
    if min(seasons) < 1 or highest > period or not 1 < period <= MAX_PERIOD:
        raise ArmaError(
            f"the dummies are numbered {min(seasons)} to {highest}, and the period is {period}",
            hint=f"Seasons count from 1 up to the period, which lies between 2 and {MAX_PERIOD}.",
        )
    return period
