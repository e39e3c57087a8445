"""Decides which column of a table is the series."""

from dataclasses import dataclass

from derive import ArmaError
from reports.datafiles import clocks
from reports.datafiles.dates import folded
from reports.datafiles.numbers import shown
from reports.datafiles.table import DATE, NUMBER, Column, Table


@dataclass(frozen=True)
class Choices:
    column: str | None
    decimal: str | None
    dates: str | None
    close_gaps: bool
    ignore_time: bool
    has_span: bool


def called(table: Table, name: str) -> list[Column]:
    exact = [column for column in table.columns if name.strip() == column.name]
    wanted = folded(name).split()
    return exact or [column for column in table.columns if any(folded(n).split() == wanted for n in column.names)]


def surely_timed(table: Table, timed: dict[Column, clocks.Clock], choices: Choices) -> list[Column]:
    """Beside a real clock, a column that grows almost evenly is a series if it is asked for, or there is no other."""
    sure = [column for column, clock in timed.items() if not clock.may_be_series]
    has_other = choices.column is None and any(c.kind == NUMBER and c not in timed for c in table.columns)
    identifiers = [c for c in table.columns if c not in timed and clocks.is_identifier(c.cells, c.name)]
    return [*(timed if has_other or not sure else sure), *identifiers]


def chosen(table: Table, timed: list[Column], choices: Choices) -> Column:
    numeric = [column for column in table.columns if column.kind == NUMBER]
    candidates = [column for column in numeric if column not in timed]
    if choices.column is not None:
        return _asked_for(table, choices, timed, candidates)
    if len(candidates) > 1:
        candidates = [c for c in candidates if len(set(c.cells) - {""}) > 1] or candidates
        candidates = [c for c in candidates if not clocks.is_time_name(c.name, counts=False)] or candidates
    if not candidates:
        raise ArmaError(
            f"there is no series: column {', '.join(c.label for c in numeric)} only counts the rows or tells the time",
            hint="A series needs a column of numbers of its own." + _text_columns(table),
        )
    if len(candidates) > 1:
        may_be_one = len(table.columns) == 2 and all(cell.isdecimal() for cell in candidates[1].cells[:100])
        raise ArmaError(
            f"several columns could be the series: {_listed(candidates)}",
            hint="Choose one with --column, by its name or its number."
            + " If each line is one number with a decimal comma, use --decimal comma." * may_be_one,
        )
    if clocks.is_time_name(candidates[0].name, counts=False) and not timed and table.text_names:
        raise ArmaError(
            f"the only column of numbers is {candidates[0].label}, which is named as a time",
            hint="If it is the series, say so with --column." + _text_columns(table),
        )
    return candidates[0]


def _asked_for(table: Table, choices: Choices, timed: list[Column], candidates: list[Column]) -> Column:
    name = choices.column or ""
    found = called(table, name) or [column for column in table.columns if str(column.position) == name.strip()]
    hint = f"The series can be: {_listed(candidates)}." if candidates else ""
    if not found:
        is_text = folded(name.strip()) in map(folded, table.text_names)
        cause = (
            f"column '{shown(name)}' does not hold numbers"
            if is_text
            else f"there is no column of numbers '{shown(name)}'"
        )
        raise ArmaError(cause, hint=hint)
    if len(found) > 1:
        positions = " and ".join(str(column.position) for column in found)
        raise ArmaError(f"columns {positions} are all called '{shown(name)}'", hint="Give --column the number of one.")
    if found[0].kind == DATE or (found[0] in timed and not choices.ignore_time):
        way_out = " To analyse it all the same, add --ignore-time." * (found[0].kind == NUMBER)
        raise ArmaError(f"column {found[0].label} counts the rows or tells the time", hint=(hint + way_out).strip())
    return found[0]


def _listed(columns: list[Column]) -> str:
    return ", ".join(column.label for column in columns[:20]) + ", ..." * (len(columns) > 20)


def _text_columns(table: Table) -> str:
    return f" These hold text: {', '.join(map(shown, table.text_names[:20]))}." * bool(table.text_names)
