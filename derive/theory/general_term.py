"""Closed forms at a general lag, for any sequence that follows the AR recursion after its first few values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp

from derive.algebra.field import TooLarge
from derive.algebra.parts import named
from derive.algebra.polynomials import Coefficients, irreducible_factors, spacing
from derive.algebra.textbook import tidy
from derive.errors import ArmaError
from derive.theory.formula import Formula
from derive.theory.lags import ar_coefficients, ar_polynomial
from derive.theory.partial_fractions import abbreviate, partial_fractions, sum_over_all_roots
from derive.theory.structure import difference, unit_roots

_MAX_SEASONS = 60
_MAX_SOLVED_ORDER = 120

Case = tuple[sp.Expr, sp.Basic]


@dataclass(frozen=True)
class Recurrent:
    """A sequence x_0, x_1, ... with x_n = ar_1 x_{n-1} + ... + ar_p x_{n-p} for every n above both `forced` and p-1."""

    letter: str
    ar: Coefficients
    forced: int
    value: Callable[[int], sp.Expr]

    @property
    def start(self) -> int:
        """The first index at which the sequence is a sum of powers of the roots."""
        return max(0, self.forced - len(self.ar) + 1)

    def even(self, lag: sp.Expr) -> Formula:
        """Return x_|lag|, for every integer."""
        return self.at(abs(lag))

    def one_sided(self, index: sp.Expr) -> Formula:
        """Return x_index, or 0 for a negative index."""
        return self.at(index, (sp.S.Zero, index < 0))

    def at(self, index: sp.Expr, *before: Case, first: int = 0) -> Formula:
        """Return x_index for index >= first, after trying the cases in `before`."""
        tail, conditions = self._tail(index)
        head = [(self.value(i), _equals(index, i)) for i in range(first, self.start)]
        cases = [case for case in head if case[0] != 0]
        if len(cases) < len(head):
            cases.append((sp.S.Zero, index < self.start))
        cases = [*before, *cases, *tail]
        if len(tail) == 1 and tail[0][0] == 0:
            cases = [*(case for case in cases if case[0] != 0), *tail]
        return Formula(sp.Piecewise(*cases)).provided(*conditions)

    def _tail(self, index: sp.Expr) -> tuple[list[Case], list[sp.Basic]]:
        if not self.ar:
            return [(sp.S.Zero, sp.true)], []
        recursion = _by_season(self.ar)
        gap = spacing(ar_polynomial(recursion))
        if len(recursion) == 2 and recursion[1].is_number and recursion[1] < 0:
            gap = 1  # A complex pair reads better as a cosine.
        ar = recursion[gap - 1 :: gap]
        if len(ar) > _MAX_SOLVED_ORDER:
            raise ArmaError(
                f"a form at a general lag is derived for up to {_MAX_SOLVED_ORDER} roots, and this has {len(ar)}",
                hint="Ask for a given lag or horizon.",
            )
        cases: list[Case] = []
        conditions: list[sp.Basic] = []
        for origin in range(self.start, self.start + gap):
            lags = range(origin, origin + len(recursion), gap)
            first = [self.value(lag) for lag in lags]
            if any(value != 0 for value in first):
                if len(ar) > 1 and not all(c.is_Rational for c in ar) and _is_irreducible(ar):
                    first = [
                        abbreviate(f"{self.letter}_{lag}", value, 1) for lag, value in zip(lags, first, strict=True)
                    ]
                found, needs = _solve(ar, first, (index - origin) / gap, _equals(index, origin))
                in_class = sp.Eq(sp.Mod(index, gap), origin % gap) if gap > 1 else sp.true
                cases.extend(
                    (value, when if when.has(*index.free_symbols) else in_class & when) for value, when in found
                )
                conditions.extend(needs)
        classes = {part for _, when in cases for part in when.atoms(sp.Eq) if isinstance(part.lhs, sp.Mod)}
        if not cases or (gap > 1 and len(classes) < gap):
            cases.append((sp.S.Zero, sp.true))
        elif gap == 1 or cases[-1][1] in classes:
            cases[-1] = (cases[-1][0], sp.true)
        return cases, conditions


def _by_season(ar: Coefficients) -> Coefficients:
    """Return a recursion that keeps the seasons apart, if all the roots are seasonal unit roots."""
    if not all(c.is_Integer for c in ar) or len(ar) <= 2:
        return ar
    roots = unit_roots(ar_polynomial(ar))
    if len(roots.rest) > 1 or roots.period > _MAX_SEASONS:
        return ar
    return ar_coefficients(difference(roots.period, max(roots.counts.values())))


def _equals(index: sp.Expr, value: int) -> sp.Basic:
    return sp.Eq(index.args[0] if value == 0 and isinstance(index, sp.Abs) else index, value)


def _is_irreducible(ar: Coefficients) -> bool:
    return len(irreducible_factors(ar_polynomial(ar))[0][0]) == len(ar) + 1


def _solve(
    ar: Coefficients, first: Sequence[sp.Expr], n: sp.Expr, at_origin: sp.Basic
) -> tuple[list[Case], Sequence[sp.Basic]]:
    if len(ar) == 1:
        return [(first[0] * ar[0] ** n, sp.true)], ()
    if len(ar) == 2 and not all(c.is_Rational for c in ar) and tidy(sp.Add(*ar)) != 1:
        return _second_order(ar, first, n, at_origin), ()
    if len(ar) > 2 and _is_irreducible(ar):
        return [(sum_over_all_roots(ar, first, n), sp.true)], ()
    try:
        solution = partial_fractions(ar, first, n)
        # Irrational coefficients can hide a repeated root from the factorisation.
        if not any(condition is sp.false or not condition.free_symbols for condition in solution.conditions):
            return [(solution.expr, sp.true)], solution.conditions
    except TooLarge:
        pass
    return [(sum_over_all_roots(ar, first, n), sp.true)], ()


def _second_order(ar: Coefficients, first: Sequence[sp.Expr], n: sp.Expr, at_origin: sp.Basic) -> list[Case]:
    """Return one case for each kind of root that the symbols allow, so that the result holds for all their values."""
    x0, x1 = first
    centre, discriminant = tidy(ar[0] / 2), tidy(ar[0] ** 2 + 4 * ar[1])
    repeated = x0 * centre**n + abbreviate("C", tidy(x1 - centre * x0)) * n * centre ** (n - 1)
    # The repeated form would read 0 * 0**-1 at its first lag if the root were zero.
    origin = [] if centre.is_number else [(x0, at_origin)]
    factors = irreducible_factors(ar_polynomial(ar))
    if discriminant == 0 or factors[0][1] == 2:
        solution = partial_fractions(ar, first, n) if factors[0][1] == 2 else None
        return [(solution.expr, sp.true)] if solution and not solution.conditions else [*origin, (repeated, sp.true)]
    if len(factors) == 2:
        gap = tidy(factors[0][0][1] - factors[1][0][1])
        return [*origin, (repeated, sp.Eq(gap, 0)), (partial_fractions(ar, first, n).expr, sp.Ne(gap, 0))]
    large = named("lamda_1", (ar[0] + sp.sqrt(discriminant)) / 2)
    small = named("lamda_2", (ar[0] - sp.sqrt(discriminant)) / 2)
    real = named("A_1", (x1 - small * x0) / (large - small)) * large**n
    real += named("A_2", (large * x0 - x1) / (large - small)) * small**n
    modulus = named("r", sp.sqrt(-ar[1]))
    frequency = named("omega", sp.acos(centre / modulus))
    sine = named("B", (x1 - centre * x0) / (modulus * sp.sin(frequency)))
    wave = modulus**n * (x0 * sp.cos(frequency * n) + sine * sp.sin(frequency * n))
    return [*origin, (real, discriminant > 0), (repeated, sp.Eq(discriminant, 0)), (wave, discriminant < 0)]
