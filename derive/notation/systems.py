"""Reads several equations that define one series, such as a trend plus AR errors, or a signal plus noise.

Each equation after the first defines the first letter on its left, which is then eliminated. The letters that no
equation defines are independent shocks. One shock leaves one ARMA equation, and more leave a sum of such series.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import sympy as sp

from derive.algebra.field import Ratio
from derive.errors import ArmaError
from derive.letters import Letters, spelling_key
from derive.model import Model
from derive.notation.dated import SHOCKS, dated_letters
from derive.notation.declarations import Declarations
from derive.notation.equations import EquationReader
from derive.notation.syntax import Name, Statement
from derive.transforms import added

_MAX_EQUATIONS = 8


def system_model(equations: Sequence[Statement], source: str, time: str, declared: Declarations) -> Model:
    if len(equations) > _MAX_EQUATIONS:
        raise ArmaError(f"a model has up to {_MAX_EQUATIONS} equations")
    names = {key: name for equation in equations[::-1] for key, name in dated_letters(equation, time).items()}
    defined = _defined_letters(equations, source, time)
    shocks = sorted((key for key in names if key not in defined), key=lambda key: names[key].span)
    _require_shocks([names[key] for key in shocks], declared, source, len(equations))
    letters = Letters(names[defined[0]].spelled, names[shocks[0]].spelled, time)
    reader = EquationReader(source, letters, equations, declared.period, [name.spelled for name in names.values()])
    main, *others = (left - right for left, right in reader.sides)
    for at, key in enumerate(defined[1:]):
        pivot, weight = others[at], reader.weight(others[at], key)
        if not weight:
            raise reader.error(f"{names[key].spelled} cancels out of this equation", equations[at + 1])
        main, *others = (row - pivot * reader.weight(row, key) / weight for row in (main, *others))
    if not reader.weight(main, defined[0]):
        raise reader.error("the series cancels out of these equations", equations[0])
    present = [key for key in shocks if reader.weight(main, key)]
    if len(present) < len(shocks):
        unused = names[next(key for key in shocks if key not in present)]
        raise reader.error(f"{unused.spelled} has no effect on the series {letters.series}", unused)
    if len(shocks) == 1:
        return reader.model(main, shocks[0], declared.variance_of(letters.shock, equations), equations[0])
    owners = {
        name.spelled: names[key].spelled
        for key, equation in zip(defined[1:], equations[1:], strict=True)
        for name in dated_letters(equation, time).values()
    }
    return _sum_of_parts(
        reader, main / reader.weight(main, defined[0]), defined[0], [names[k] for k in shocks], declared, owners
    )


def _sum_of_parts(
    reader: EquationReader,
    whole: Ratio,
    series: str,
    shocks: list[Name],
    declared: Declarations,
    owners: dict[str, str],
) -> Model:
    """`owners` names the series in whose own equation each shock stands."""
    y = reader.variable(series)
    driven = [reader.weight(whole, shock.spelled) * reader.variable(shock.spelled) for shock in shocks]
    deterministic = whole - y - sum(driven)

    def part(at: int, extra: Ratio | int) -> Model:
        shock = shocks[at].spelled
        sigma2 = declared.variances.get(spelling_key(shock), sp.Symbol(f"sigma_{shock}") ** 2)
        model = reader.model(y + driven[at] + extra, shock, sigma2, shocks[at])
        return replace(
            model, letters=replace(model.letters, series=owners.get(shock, "") or reader.letters.series, shock=shock)
        )

    parts = [part(at, 0) for at in range(len(shocks))]
    # The deterministic terms go to a part whose AR polynomial they do not lengthen.
    carrier = min(range(len(parts)), key=lambda at: len(part(at, deterministic).ar) - len(parts[at].ar))
    parts[carrier] = part(carrier, deterministic)
    return reduce(lambda total, part: added(total, part, reader.letters), parts)


def _defined_letters(equations: Sequence[Statement], source: str, time: str) -> list[str]:
    defined: list[str] = []
    for equation in equations:
        key = next(iter(dated_letters(equation.sides[0], time)), None)
        if key is None or key in defined or equation.relations != ("=",):
            raise ArmaError(
                "each equation must define a new series, which stands first on its left side",
                source=source,
                span=equation.span,
            )
        defined.append(key)
    return defined


def _require_shocks(shocks: list[Name], declared: Declarations, source: str, equations: int) -> None:
    keys = [spelling_key(shock.spelled) for shock in shocks]
    if not shocks:
        raise ArmaError("the equations have no shock", source=source)
    for key, name in declared.shocks.items():
        if key not in keys:
            raise ArmaError(f"the noise is declared as {name}, which is not a shock of the equations", source=source)
    for key, shock in zip(keys, shocks, strict=True):
        if key not in declared.shocks and (key not in (*SHOCKS, "zeta", "omega") or (equations == 1 and len(keys) > 1)):
            raise ArmaError(
                f"{shock.spelled} has no equation, and is not declared as noise",
                source=source,
                span=shock.span,
                hint=f"Give its equation, or add {shock.spelled}_t ~ WN(0, sigma_{shock.spelled}^2).",
            )
    if len(keys) > 1 and "" in declared.variances:
        raise ArmaError("the model has several shocks, so a declaration must name its own", source=source)
