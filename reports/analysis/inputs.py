"""What `identify` and `fit` take: a series in any form, and a model with its trend."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from derive import ArmaError, Model
from derive.letters import fresh_name
from derive.notation.names import is_name
from derive.steps.restyling import Notation
from numeric.data.extra import require_extra
from numeric.data.hypotheses import TRENDS
from numeric.data.series import Series
from reports.datafiles.clocks import dated_clock, numeric_clock, timeline
from reports.datafiles.dates import Reading
from reports.datafiles.numbers import is_number, shown
from reports.datafiles.reading import read_series
from reports.datafiles.spacing import in_order
from reports.handouts.options import restyled
from reports.handouts.reading import read_models


def as_series(data: Any) -> Series:
    """Take a file's name, an array or a list, or a pandas Series, whose dates must be evenly spaced."""
    require_extra()
    import pandas as pd

    if isinstance(data, Series):
        return data
    if isinstance(data, str | os.PathLike):
        return read_series(data)
    if isinstance(data, pd.DataFrame):
        if data.shape[1] != 1:
            raise ArmaError(f"a series is one column, and this table has {data.shape[1]}", hint="Pass table[name].")
        data = data.iloc[:, 0]
    if not isinstance(data, pd.Series):
        data = pd.Series(_one_dimensional(data))
    if data.dtype.kind in "mMcb":
        raise ArmaError(f"a series holds real numbers, not values of the type {data.dtype}")
    is_text = np.array([isinstance(x, str | bytes) for x in data]) if data.dtype.kind == "O" else False
    values = pd.to_numeric(data.mask(is_text) if np.any(is_text) else data, errors="coerce")
    values = values.to_numpy(dtype=float, na_value=np.nan, copy=True)

    def place(at: int) -> str:
        return f"position {at}" + f" ({shown(str(data.index[at]))})" * (not isinstance(data.index, pd.RangeIndex))

    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        value = shown(repr(data.iloc[bad[:1]].tolist()[0]))
        raise ArmaError(
            f"the series has {value} at {place(bad[0])}, which is not a finite number",
            hint="Fill the gap, or take a stretch that has none.",
        )
    name = "" if data.name is None else shown(str(data.name))
    series = Series(values, name, title=name)
    if (times := _times(data.index)) is None:
        return series
    try:
        order, notes = in_order(times, place, close_gaps=False)
    except ArmaError as error:
        raise ArmaError(error.message, hint="To take the values as they stand, pass series.to_numpy().") from None
    return replace(series, values=values[order], notes=tuple(notes))


def _one_dimensional(data: Any) -> np.ndarray:
    if isinstance(data, Mapping | set | frozenset | bytes) or not isinstance(data, Iterable):
        raise ArmaError(f"a series is an array, a list, a pandas Series or a file's name, not {type(data).__name__}")
    array = data if isinstance(data, np.ndarray) else np.array(list(data), dtype=object)
    if np.ma.is_masked(array):
        array = np.ma.filled(array.astype(float), np.nan)
    if sum(size > 1 for size in array.shape) > 1:
        raise ArmaError(f"a series has one dimension, and this array has the shape {array.shape}")
    return np.asarray(array).ravel()


def _times(index: Any) -> Reading | None:
    import pandas as pd

    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        days = (index - pd.Timestamp(0, tz=index.tz)) / pd.Timedelta(days=1)
        # Whole days are counted by the local calendar, so that a change of the clocks moves no weekday.
        if index.tz is not None and (index == index.normalize()).all():
            return _times(index.tz_localize(None))
        return Reading(days.to_numpy(dtype=float), "day")
    # Small whole numbers are the row labels that pandas leaves behind after sorting or filtering, and not times.
    if isinstance(index, pd.MultiIndex) or (index.dtype.kind in "iu" and not _are_years(index)):
        return None
    cells = [str(label) for label in index]
    clock = numeric_clock(cells, "", is_alone=False) if is_number(cells[0]) else dated_clock(cells)
    line = timeline([clock] if clock else [], None)
    return line[0] if line else None


def _are_years(index: Any) -> bool:
    return bool(index.min() >= 1000 and index.max() <= 2200)


def model_to_fit(
    model: str | Model,
    trend: str | None,
    values: Iterable[tuple[Any, Any]],
    noise: str | None,
    notation: Notation,
    renamed: Sequence[str],
) -> tuple[Model, dict[str, float], list[str]]:
    """Return the symbolic model, the values that were put into it, and the kinds of note that it needs.

    As in R, a name with differences has no constant unless one is asked for. An equation or a `Model` is as written.
    """
    if not isinstance(model, str | Model):
        raise ArmaError(f"expected a model or its name, not {model!r}", hint='Give one such as "ARMA(1,1)".')
    if isinstance(model, str):
        (found,) = read_models([model], noise, notation, renamed, (), None)
    else:
        (found,) = restyled([model], notation, renamed)
    if trend is not None:
        if trend not in TRENDS:
            raise ArmaError(f"the trend is one of {', '.join(TRENDS)}, not {trend!r}")
        bare = replace(found, intercept=sp.S.Zero, template=None)
        c, b = (sp.Symbol(fresh_name(letters, bare.names)) for letters in ([notation.conventions.intercept, "a"], "bg"))
        found = replace(bare, intercept={"none": sp.S.Zero, "constant": c, "linear": c + b * found.t}[trend])
    point = found.point(values)
    found, known = found.subs(point), {symbol.name: float(x) for symbol, x in point.items() if x.is_number}
    name = re.split(r"[,;](?![^()]*\))", model)[0] if isinstance(model, str) else ""
    is_bare_name = is_name(name) and " with " not in " ".join(name.split())
    if trend is None and is_bare_name and found.intercept.is_Symbol and found.formulas.is_integrated:
        return replace(found, intercept=sp.S.Zero, template=None), known, ["no_drift"]
    return found, known, []
