"""Tables, paragraphs and the correlogram in plain ASCII."""

import textwrap

from numeric.data.correlogram import Correlogram
from reports.analysis.wording import beside, number, sentence
from reports.pages import Table
from reports.rendering import render

_HALF_WIDTH = 12
_LINE = 100


def screen(template: str, /, **context: object) -> str:
    helpers = {"say": sentence, "number": number, "beside": beside, "columns": columns, "bars": bars, "wrap": wrap}
    return render(f"data/{template}.txt.j2", **helpers, **context)


def wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(text, _LINE, initial_indent=indent, subsequent_indent=indent + "  ", break_on_hyphens=False)


def columns(table: Table) -> str:
    rows, align = [table.header, *table.rows], table.align or "l" + "r" * (len(table.header) - 1)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(
            cell.ljust(w) if side == "l" else cell.rjust(w) for cell, w, side in zip(row, widths, align, strict=True)
        )
        for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)


def bars(found: Correlogram) -> str:
    """Draw the ACF with Bartlett's band, and the PACF with the white-noise band."""
    scale = "-1".ljust(_HALF_WIDTH) + "0" + "1".rjust(_HALF_WIDTH)
    rows = [
        [
            str(lag),
            _marked(r, bartlett),
            f"{bartlett:.3f}",
            _bar(r, bartlett),
            _marked(a, found.band),
            _bar(a, found.band),
        ]
        for lag, (r, bartlett, a) in enumerate(zip(found.acf[1:], found.bartlett, found.pacf, strict=True), start=1)
    ]
    return columns(Table(["lag", "ACF ", "Bartlett", scale, "PACF ", scale], rows, align="rrrlrl"))


def _marked(value: float, band: float) -> str:
    return f"{value:.3f}" + ("*" if abs(value) > band else " ")


def _bar(value: float, band: float) -> str:
    length, edge = round(value * _HALF_WIDTH), max(1, round(band * _HALF_WIDTH))
    return "".join(
        "|" if at == 0 else "#" if min(0, length) <= at <= max(0, length) else ":" if abs(at) == edge else " "
        for at in range(-_HALF_WIDTH, _HALF_WIDTH + 1)
    )
