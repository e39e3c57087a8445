"""Sums of products of psi weights, over a general number of terms. Errors of forecasts have them as covariances.

With d unit roots, psi_j is a polynomial P(j) of degree d - 1 plus a remainder s_j that follows the rest of the AR
part. Products of P are summed as polynomials. Every other sum is the difference of two tails, and the tail from m on
is known from the p values s_m..s_{m+p-1}, as their generating function is x(z)/phi(z) with x of degree p - 1.
"""

from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext
from functools import cache
from itertools import product
from math import comb
from operator import mul

import sympy as sp

from derive.algebra.arithmetic import unnamed
from derive.algebra.field import Field, TooLarge
from derive.algebra.gathering import by_exponentials, coefficients_in, short_polynomial
from derive.algebra.numbers import DIGITS
from derive.algebra.parts import inline, inputs_of, named
from derive.algebra.polynomials import Coefficients
from derive.algebra.textbook import textbook, tidy
from derive.letters import fresh_name
from derive.theory.autocovariance import Autocovariances
from derive.theory.formula import Assumption, Formula
from derive.theory.general_term import Recurrent
from derive.theory.lags import all_numbers, ar_coefficients, ar_polynomial, ma_polynomial
from derive.theory.recursion import Recursion
from derive.theory.structure import unit_roots

_MAX_LISTED_CASES = 30
_MAX_REMAINDER_ORDER = 30
_J = sp.Dummy("j", integer=True, nonnegative=True)


def listed_products(psi: Recurrent, count: int, gap: int) -> sp.Expr:
    terms = (psi.value(j) * psi.value(j + gap) for j in range(count))
    return sp.Add(*(term.expand() if term.is_number else term for term in terms))


def summed_products(psi: Recurrent, ma: Coefficients, count: sp.Expr, gap: sp.Expr) -> Formula:
    """Return the sum of psi_j psi_{j+gap} over j < count, for count >= 1 and gap >= 0. Either may be general."""
    if not gap.is_Integer and psi.start:
        early = [summed_products(psi, ma, count, sp.Integer(n)) for n in range(min(psi.start, 5))]
        if len(early) < psi.start:
            return plain_sum(psi, count, gap)
        late = _from_start(psi, ma, count, gap)
        cases = [(found.expr, sp.Eq(gap, n)) for n, found in enumerate(early)]
        return Formula(sp.Piecewise(*cases, (late.expr, True))).resting_on(*early, late)
    return _from_start(psi, ma, count, gap)


def plain_sum(psi: Recurrent, count: sp.Expr, gap: sp.Expr) -> Formula:
    """Return the sum with its summation sign, unless it is a number."""
    if count.is_Integer and gap.is_Integer and all_numbers([*psi.ar, *map(psi.value, range(psi.forced + 1))]):
        with localcontext(prec=DIGITS, Emin=MIN_EMIN, Emax=MAX_EMAX):
            weights = Recursion(
                [Decimal(str(c.evalf(DIGITS))) for c in psi.ar],
                known=[Decimal(str(psi.value(j).evalf(DIGITS))) for j in range(psi.forced + 1)],
            )
            listed = [weights[j] for j in range(count + gap)]
            return Formula(sp.Float(str(sum(map(mul, listed[:count], listed[gap:]))), DIGITS - 20))
    taken = [symbol.name for symbol in inputs_of(sp.Tuple(count, gap, *psi.ar, psi.value(psi.forced)))]
    j = sp.Symbol(fresh_name("jim", taken), integer=True, nonnegative=True)
    left, right = psi.at(j), psi.at(j + gap)
    return Formula(sp.Sum(inline(left.expr) * inline(right.expr), (j, 0, count - 1))).resting_on(left, right)


def state(polynomial: Coefficients, values: list[sp.Expr]) -> list[sp.Expr]:
    """Return the x for which x(z)/polynomial(z) generates the sequence that starts with `values`."""
    return [sp.Add(*(polynomial[i - j] * values[j] for j in range(i + 1))) for i in range(len(values))]


def _from_start(psi: Recurrent, ma: Coefficients, count: sp.Expr, gap: sp.Expr) -> Formula:
    """Return the sum, for a general gap only from `psi.start` on."""
    later = psi.at(_J, first=psi.start) if not gap.is_Integer else None

    def head(terms: int) -> sp.Expr:
        if later is None:
            return listed_products(psi, terms, int(gap))
        return sp.Add(*(psi.value(j) * later.expr.xreplace({_J: gap + j}) for j in range(terms)))

    if count.is_Integer and count <= _MAX_LISTED_CASES:
        return Formula(head(int(count))).resting_on(*filter(None, [later]))
    if psi.start > _MAX_LISTED_CASES:
        return plain_sum(psi, count, gap)
    try:
        rest = _Split(psi, ma).between(psi.start, count, gap)
    except (TooLarge, ZeroDivisionError):
        return plain_sum(psi, count, gap)
    early = [(head(n), sp.Eq(count, n)) for n in range(1, psi.start)]
    return Formula(sp.Piecewise(*early, (head(psi.start) + rest.expr, True))).resting_on(rest)


class _Split:
    def __init__(self, psi: Recurrent, ma: Coefficients) -> None:
        roots = unit_roots(ar_polynomial(psi.ar))
        if set(roots.counts) - {1} or len(roots.rest) > _MAX_REMAINDER_ORDER:
            raise TooLarge
        self._rest, ar = roots.rest, ar_coefficients(roots.rest)
        self._trend = _polynomial_part(ma_polynomial(ma), roots.rest, roots.counts[1])
        remainder = cache(lambda j: tidy(psi.value(j) - self._trend.xreplace({_J: j})))
        self._remainder = Recurrent("s", ar, psi.start + len(ar) - 1, remainder)
        self._general = self._remainder.at(_J, first=psi.start)
        self._pure = Autocovariances(ar, ())
        self._named = cache(named if len(ar) > 1 else unnamed)

    def between(self, first: int, count: sp.Expr, gap: sp.Expr) -> Formula:
        """Return the sum over first <= j < count."""
        both = coefficients_in(self._trend * self._trend.xreplace({_J: _J + gap}), [_J])
        n = sp.Dummy("n", integer=True)
        total = sp.Add(*(c * sp.summation(power, (_J, first, n - 1)) for power, c in both.items()))
        indices = count.free_symbols | gap.free_symbols
        if len(self._rest) > 2:
            tails = self._tail(sp.Integer(first), gap, "0") - self._tail(count, gap, "n")
            total = short_polynomial(total.xreplace({n: count}), indices) + tails
        else:
            total = self._explicit(total - self._tail(n, gap, ""), n, first, count, gap)
        result = Formula(total).resting_on(self._general)
        return result if all_numbers(self._rest) else result.assuming(Assumption.STATIONARY)

    def _explicit(self, total: sp.Expr, n: sp.Dummy, first: int, count: sp.Expr, gap: sp.Expr) -> sp.Expr:
        """Take each term from `first` to `count`, which gives the 1 - phi**h of a textbook."""
        terms = []
        for power, c in by_exponentials(total, {n, *gap.free_symbols}).items():
            start = {n: sp.Integer(first)}
            if not power.has(n):
                terms.append(power * short_polynomial(c - c.xreplace(start), {n, *gap.free_symbols}))
            elif c.has(n):
                terms += [short_polynomial(c, {n}) * power, -tidy(c.xreplace(start)) * power.xreplace(start)]
            else:
                terms.append(tidy(-c) * (power.xreplace(start) - power))
        return sp.Add(*terms).xreplace({n: count})

    def _tail(self, start: sp.Expr, gap: sp.Expr, label: str) -> sp.Expr:
        """Return the sum from `start` on of every product that holds a remainder."""
        near = self._state(start, label)
        far = near if gap == 0 else self._state(start + gap, f"{label}_far")
        pairs = product(enumerate(near), enumerate(far))
        total = sp.Add(
            *(self._named(f"g_{abs(a - b)}", self._pure.covariance(abs(a - b))) * x * y for (a, x), (b, y) in pairs)
        )
        for values, shift in ((far, start), (near, start + gap)):
            for power, c in coefficients_in(self._trend.xreplace({_J: _J + shift}), [_J]).items():
                total += c * sp.Add(
                    *(x * _moment(self._rest, i, int(sp.degree(power, _J))) for i, x in enumerate(values))
                )
        return total

    def _state(self, start: sp.Expr, label: str) -> list[sp.Expr]:
        def remainder(i: int) -> sp.Expr:
            if start.is_Integer and start <= _MAX_LISTED_CASES:
                return self._remainder.value(int(start) + i)
            return self._general.expr.xreplace({_J: start + i})

        values = [self._named(f"s_{label}_{i}", remainder(i)) for i in range(len(self._rest) - 1)]
        return [self._named(f"x_{label}_{i}", x) for i, x in enumerate(state(self._rest, values))]


def _polynomial_part(top: Coefficients, bottom: Coefficients, order: int) -> sp.Expr:
    """Return the part of the j-th coefficient of top/(bottom (1 - z)**order) that comes from the pole at 1."""
    field = Field([*top, *bottom])

    def about_one(polynomial: Coefficients) -> list:
        return [sum(field(c) * comb(n, i) * (-1) ** i for n, c in enumerate(polynomial)) for i in range(order + 1)]

    above, below = about_one(top), about_one(bottom)
    series = Recursion([-c / below[0] for c in below[1:]], forcing=[c / below[0] for c in above])
    # The coefficients of 1/(1 - z)**(m + 1) are the binomials (j + m choose m).
    rising = [sp.Mul(*((_J + i) / i for i in range(1, m + 1))) for m in range(order)]
    return sp.Add(*(textbook(series[i]) * rising[order - 1 - i] for i in range(order)))


@cache
def _moment(polynomial: Coefficients, shift: int, power: int) -> sp.Expr:
    """Return the sum over j of j**power times the j-th coefficient of z**shift/polynomial(z)."""
    z = sp.Dummy("z")
    function = z**shift / sp.Add(*(c * z**i for i, c in enumerate(polynomial)))
    for _ in range(power):
        function = z * function.diff(z)
    return tidy(function.xreplace({z: sp.S.One}))
