"""The deterministic part of a model: a polynomial in the date, whose coefficients may change with the season."""

from collections.abc import Sequence
from math import gcd, lcm

import sympy as sp

from derive.algebra.field import Field
from derive.algebra.gathering import coefficients_in, gathered_in
from derive.algebra.polynomials import Coefficients
from derive.algebra.textbook import textbook, tidy
from derive.theory.powers import multiplier, powered
from derive.theory.structure import difference


def dummy(date: sp.Expr, season: int, period: int) -> sp.Expr:
    """Return 1 at the dates season, season + period, ... and 0 at the others."""
    return sp.KroneckerDelta(0, sp.Mod(date - season, period))


def dummy_parts(expr: sp.Basic) -> tuple[sp.Expr, int, int] | None:
    """Return the date, the season from 1 and the period, if `expr` is a dummy."""
    match expr:
        case sp.KroneckerDelta(args=(sp.S.Zero, sp.Mod(args=(shifted, sp.Integer() as period)))):
            shift, date = shifted.as_coeff_Add()
            if shift.is_Integer:
                return date, int(-shift - 1) % int(period) + 1, int(period)
    return None


def dummies_in(expr: sp.Basic) -> list[sp.Expr]:
    return sorted(filter(dummy_parts, expr.atoms(sp.KroneckerDelta)), key=sp.default_sort_key)


def period_of(expr: sp.Expr) -> int:
    return lcm(*(int(found.args[1].args[1]) for found in dummies_in(expr)))


def by_season(expr: sp.Expr, time: sp.Symbol, period: int | None = None) -> list[sp.Expr]:
    """Return the polynomial that holds at the dates with the remainder 0, 1, ..."""
    dummies = dummies_in(expr)
    return [
        expr.xreplace({found: found.xreplace({time: sp.Integer(remainder)}) for found in dummies})
        for remainder in range(period or period_of(expr))
    ]


def is_deterministic(expr: sp.Expr, time: sp.Symbol) -> bool:
    """Return whether `expr` has the form that this module works with."""
    dummies = dummies_in(expr)
    is_dated = all(parts is not None and parts[0] == time for parts in map(dummy_parts, dummies))
    return is_dated and expr.xreplace({found: sp.Dummy() for found in dummies}).is_polynomial(time) is True


def degree_of(expr: sp.Expr, time: sp.Symbol) -> int:
    return max(int(sp.degree(monomial, time)) for e in by_season(expr, time) for monomial in coefficients_in(e, [time]))


def annihilator(expr: sp.Expr, time: sp.Symbol) -> Coefficients:
    """Return a power of a difference that turns `expr` into zero."""
    return difference(period_of(expr), degree_of(expr, time) + 1)


def from_seasons(polynomials: Sequence[sp.Expr], time: sp.Symbol) -> sp.Expr:
    """Undo `by_season`. A term that is the same in every season gets no dummy."""
    seasons = [coefficients_in(polynomial, [time]) for polynomial in polynomials]
    terms: list[sp.Expr] = []
    for monomial in {monomial for season in seasons for monomial in season}:
        values = [season.get(monomial, sp.S.Zero) for season in seasons]
        seasonal = (value * dummy(time, remainder, len(values)) * monomial for remainder, value in enumerate(values))
        terms += [values[0] * monomial] if len(set(values)) == 1 else seasonal
    return sp.Add(*terms)


def written_simply(expr: sp.Expr, time: sp.Symbol) -> sp.Expr:
    """Gather the powers of the date and the dummies, and drop dummies that add up to a constant."""
    if not expr.has(time):
        return tidy(expr)
    as_given = gathered_in(expr, [time, *dummies_in(expr)])
    seasonal = from_seasons(by_season(expr, time), time)
    return as_given if 0 < len(dummies_in(as_given)) <= len(dummies_in(seasonal)) else seasonal


def filtered(polynomial: Sequence[sp.Expr], expr: sp.Expr, time: sp.Symbol) -> sp.Expr:
    """Apply a lag polynomial."""
    lagged = (c * expr.xreplace({time: time - lag}) for lag, c in enumerate(polynomial) if c != 0)
    return written_simply(sp.Add(*lagged), time)


def at_every(step: int, expr: sp.Expr, time: sp.Symbol) -> sp.Expr:
    """Return the value at the date step * time."""
    seasons = by_season(expr, time)
    count = len(seasons) // gcd(step, len(seasons))
    return from_seasons([seasons[step * r % len(seasons)].xreplace({time: step * time}) for r in range(count)], time)


def steady_solution(polynomial: Coefficients, expr: sp.Expr, time: sp.Symbol) -> sp.Expr | None:
    """Return the m of the same form with polynomial(L) m = expr, or None if a unit root makes it grow faster.

    >>> t = sp.Symbol("t")
    >>> steady_solution((sp.S.One, -sp.S.Half), t, t)
    2*t - 2
    """
    if not expr.has(time):
        level = tidy(sp.Add(*polynomial))
        return expr if expr == 0 else None if level == 0 else tidy(expr / level)
    period, field = period_of(expr), Field(polynomial)
    if period > 1:
        # An equation in every period-th date keeps the seasons apart.
        lifted = powered(field.all(polynomial), period)
        expr = filtered([textbook(c) for c in multiplier(field.all(polynomial), lifted, period)], expr, time)
        polynomial = tuple(map(textbook, lifted))
    level = tidy(sp.Add(*polynomial))
    if level == 0:
        return None

    def solved(rest: sp.Expr) -> sp.Expr:
        solution = sp.S.Zero
        for power in range(degree_of(rest, time), -1, -1):
            weight = tidy(coefficients_in(rest, [time]).get(time**power, sp.S.Zero) / level)
            solution += weight * time**power
            rest -= weight * sp.Add(*(c * (time - lag * period) ** power for lag, c in enumerate(polynomial)))
        return solution

    return from_seasons([solved(season) for season in by_season(expr, time, period)], time)
