"""One relation between two sides, with its indices and their range."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.algebra.linear import slope_of
from derive.algebra.polynomials import in_powers_of
from derive.algebra.substitution import substituted
from derive.claims.nodes import PLUS_OR_MINUS, Coefficient, OverRoots, Series
from derive.claims.ranges import Ranges
from derive.claims.spellings import FREQUENCIES, SAMPLE_SIZE
from derive.errors import ArmaError, UnknownSymbol
from derive.formal import MOMENTS
from derive.inference.catalogue import CALLED
from derive.inference.likelihood import slope_parts
from derive.model import Model
from derive.notation.reader import LAG
from derive.theory.lags import ma_polynomial
from derive.verify.sums import with_plain_sums
from derive.verify.values import without_mean
from derive.verify.verdict import Assignment

_SIZE_LETTERS = ("T", "n", "N")
_MAX_INDICES = 3
_FAR, _FARTHEST = 40, 400


@dataclass(frozen=True)
class Link:
    """The relation is claimed for the whole numbers that satisfy `mask`, and parameters that satisfy `conditions`.

    An index is 0 or more unless it is `signed`. `unsaid` holds the indices whose least value the author left out,
    and `universal` those that are said to take all values. `data` gives observed values of the series and the shock.
    `reals` are the letters that are not whole numbers, such as `frequencies` and the weights of a loss. They satisfy
    `real_range`. If it `is_centred`, the series in it stands for the deviation from the mean.
    """

    left: sp.Expr
    right: sp.Expr
    relation: str
    model: Model
    indices: tuple[sp.Symbol, ...] = ()
    frequencies: tuple[sp.Symbol, ...] = ()
    mask: sp.Basic = sp.true
    signed: frozenset[sp.Symbol] = frozenset()
    unsaid: frozenset[sp.Symbol] = frozenset()
    conditions: tuple[sp.Basic, ...] = ()
    universal: frozenset[sp.Symbol] = frozenset()
    first_weight: int = 1
    data: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    reals: tuple[sp.Symbol, ...] = ()
    real_range: sp.Basic = sp.true
    is_centred: bool = False
    has_cases: bool = False

    @property
    def process(self) -> Model:
        """The model that the series in the sides follows."""
        return without_mean(self.model) if self.is_centred else self.model

    @property
    def sides(self) -> sp.Tuple:
        return sp.Tuple(self.left, self.right)

    @property
    def reach(self) -> int:
        """How far the indices are searched: some way past the numbers in the range, if there is one index."""
        if len(self.indices) != 1:
            return _FAR // max(len(self.indices), 1) ** 2
        largest = max((int(abs(number)) for number in self.mask.atoms(sp.Integer)), default=0)
        return max(_FAR, min(largest + _FAR // 2, _FARTHEST))

    @property
    def divides_by_index(self) -> bool:
        varying = {*self.indices, *(series.args[1] for series in self.sides.atoms(Series))}
        return any(not p.exp.is_nonnegative and p.base.free_symbols & varying for p in self.sides.atoms(sp.Pow))

    def starting_at(self, least: int) -> "Link":
        """Return the link for the unsaid indices from `least` on."""
        bounds = (abs(index) >= least if index in self.signed else index >= least for index in self.unsaid)
        return replace(self, mask=sp.And(self.mask, *bounds)) if least else self

    def places(self, reach: int) -> Iterator[Assignment]:
        """Yield the values of the indices in range, up to `reach` in size, the smallest first."""
        ranges = [range(-reach * (index in self.signed), reach + 1) for index in self.indices]
        for values in sorted(product(*ranges), key=lambda values: (sum(map(abs, values)), [-n for n in values])):
            place = dict(zip(self.indices, map(sp.Integer, values), strict=True))
            if substituted(self.mask, place) is sp.true:
                yield place


def index_letters(sides: sp.Tuple, ranges: Ranges, model: Model) -> set[sp.Symbol]:
    """Return the letters that stand for a lag, a date, a count or a frequency somewhere in a chain or its range."""
    places = [arg for x in sides.atoms(AppliedUndef, Coefficient, sp.KroneckerDelta) for arg in x.args]
    for node in sides.atoms(formal.Formal):
        count = 2 if isinstance(node, Series | formal.Covariance | formal.Correlation) else isinstance(node, MOMENTS)
        places += [] if isinstance(node, formal.ArPolynomial | formal.MaPolynomial | OverRoots) else node.args[count:]
    found = sp.Tuple(*places, *ranges.conditions, *ranges.bounded).free_symbols | _angles(sides)
    if any(called.word.lower() in ("avar", "loglik", "mean_variance") for called in sides.atoms(formal.Called)):
        found |= {symbol for symbol in sides.free_symbols if symbol.name in _SIZE_LETTERS}
    return {symbol for symbol in (found | {model.t}) - {*model.parameters, PLUS_OR_MINUS} if not symbol.is_Dummy}


def _angles(sides: sp.Tuple) -> set[sp.Symbol]:
    """Return the usual letters for a frequency that stand alone in the exponent of a point on the unit circle."""
    exponents = [wave.args[0] for wave in sides.atoms(sp.exp) if wave.has(sp.I)]
    return {s for x in exponents for s in x.free_symbols if len(x.free_symbols) == 1 and s.name in FREQUENCIES}


def _real_arguments(sides: sp.Tuple) -> set[sp.Symbol]:
    found: set[sp.Symbol] = set()
    for called in sides.atoms(formal.Called):
        entry = CALLED[called.word]
        given = zip(entry.arguments, called.args[1:], strict=False)
        found |= sp.Tuple(*(value for name, value in given if name in entry.reals)).free_symbols
    return found


def _with_slopes(sides: sp.Tuple, model: Model) -> sp.Tuple:
    """Write each slope of the residual as a filter."""

    def written(called: formal.Called) -> sp.Expr:
        path, forcing, ma = slope_parts(model, called.args[1].name, called.args[2])
        return path + forcing / in_powers_of(LAG, ma_polynomial(ma))

    return sides.xreplace({called: written(called) for called in sides.atoms(formal.Called) if called.word == "slope"})


def link_between(
    left: sp.Expr, right: sp.Expr, relation: str, model: Model, letters: set[sp.Symbol], ranges: Ranges
) -> Link:
    sides = sp.Tuple(left, right).xreplace(ranges.helpers)
    sides = sides.xreplace({sp.Symbol("z"): LAG} if sp.Symbol("z") not in (*letters, *model.parameters) else {})
    size = next((symbol for symbol in sorted(letters, key=str) if symbol.name in _SIZE_LETTERS), sp.Symbol("T"))
    letters, sides = letters | {size} if sides.has(SAMPLE_SIZE) else letters, sides.xreplace({SAMPLE_SIZE: size})
    unknown = sorted(s.name for s in sides.free_symbols - letters - set(model.parameters) if not s.is_Dummy)
    if "pm" in unknown:
        raise ArmaError("a side with two signs is not judged")
    if unknown:
        raise UnknownSymbol(f"unknown symbol {unknown[0]}")
    written = sides
    sides, anchor = _anchored(_dated(with_plain_sums(_with_slopes(sides, model), model), model), model, ranges)
    frequencies = (sp.Tuple(*sides.atoms(formal.Spectrum)).free_symbols | _angles(sides)) - set(model.parameters)
    reals = frequencies | (_real_arguments(sides) - set(model.parameters))
    on_indices = [
        c for c in ranges.conditions if c.free_symbols & (sides.free_symbols & letters) - reals or c is sp.false
    ]
    on_indices = [condition for condition in on_indices if anchor is None or not condition.has(anchor)]
    indices = (sides.free_symbols & letters | sp.Tuple(*on_indices).free_symbols) - reals - {anchor}
    if indices & set(model.parameters) or len(indices) > _MAX_INDICES:
        raise ArmaError("its range mixes indices with parameters, or it has too many indices")
    if model.start is not None:
        dates = [
            x.args[0]
            for moment in sides.atoms(*MOMENTS)
            for x in moment.atoms(model.y)
            if x.args[0].free_symbols <= indices
        ]
        on_indices += [date > model.start.date for date in dates if not date.is_number]
    likelihoods = [called.args[1] for called in sides.atoms(formal.Called) if called.word == "loglik"]
    on_indices += [count > len(model.ar) for count in likelihoods if count.free_symbols - ranges.bounded]
    sized = {s for size in sides.atoms(sp.Abs) if size.args[0].free_symbols <= indices for s in size.free_symbols}
    return Link(
        sides[0],
        sides[1],
        relation,
        model,
        tuple(sorted(indices, key=str)),
        tuple(frequencies),
        sp.And(*on_indices),
        frozenset((ranges.signed | (sized - ranges.bounded)) & indices),
        frozenset(index for index in indices - ranges.bounded if not _has_case_for_zero(written, index)),
        tuple(c for c in ranges.conditions if c.free_symbols and c.free_symbols <= set(model.parameters)),
        frozenset(ranges.universal & indices),
        has_cases=written.has(sp.Piecewise),
        reals=tuple(sorted(reals, key=str)),
        real_range=sp.And(*(c for c in ranges.conditions if c.free_symbols & (reals - frequencies))),
    )


def _has_case_for_zero(sides: sp.Tuple, index: sp.Symbol) -> bool:
    conditions = (case.cond for cases in sides.atoms(sp.Piecewise) for case in cases.args if case.cond.has(index))
    return any(condition.xreplace({index: sp.S.Zero}) is not sp.false for condition in conditions)


def _dated(sides: sp.Tuple, model: Model) -> sp.Tuple:
    """Say the date of the moments that depend on it."""
    t, y = model.t, model.y
    if model.start is not None:
        sides = sides.replace(formal.Acovf, lambda k: formal.Covariance(y(t), y(t - k)))
        sides = sides.replace(formal.Acf, lambda k: formal.Correlation(y(t), y(t - k)))
    return sides.xreplace({formal.Mean(): formal.Mean(t)}) if model.start or model.intercept.has(t) else sides


def _anchored(sides: sp.Tuple, model: Model, ranges: Ranges) -> tuple[sp.Tuple, sp.Symbol | None]:
    """Find the letter from which all dates are counted and which does nothing else. It can stay a symbol."""
    origins = [x.args[-1] for x in sides.atoms(formal.Forecast, formal.ForecastError, formal.Mean) if x.args]
    origins += [x.args[-1] for x in sides.atoms(*MOMENTS) if len(x.args) > 1 + isinstance(x, MOMENTS[2:])]
    dates = [x.args[0] for x in sides.atoms(AppliedUndef)] + origins
    counted = [power.exp for power in sides.atoms(sp.Pow)] + [x.args[1] for x in sides.atoms(Coefficient)]
    counted += [arg for x in sides.atoms(Series) for arg in x.args[2:]] + [
        c.cond for x in sides.atoms(sp.Piecewise) for c in x.args
    ]
    counted += [
        x.args[0]
        for x in sides.atoms(formal.Formal)
        if x.args and not isinstance(x, (Series, OverRoots, formal.Mean, *MOMENTS))
    ]
    counted += [arg for x in sides.atoms(formal.Called) for arg in x.args]
    # A likelihood holds the dates 1, 2, ...
    dates += [sp.S.One] * any(called.word.endswith(("loglik", "css")) for called in sides.atoms(formal.Called))
    letters = sorted(sp.Tuple(*dates).free_symbols, key=lambda s: (s != model.t, s.name not in _SIZE_LETTERS, s.name))
    for letter in letters if model.start is None else ():
        is_free = not sp.Tuple(*counted).has(letter) and not any(
            len(c.free_symbols) > 1 and c.has(letter) for c in ranges.conditions
        )
        if is_free and not letter.is_Dummy and all(slope_of(date, letter) == 1 for date in dates):
            if letter == model.t:
                return sides, model.t
            # The model's own letter for time may be in use as a lag.
            return sides.xreplace({letter: model.t}) if not sides.has(model.t) else sides, letter if sides.has(
                model.t
            ) else model.t
    return sides, None
