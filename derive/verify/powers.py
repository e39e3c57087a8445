"""Judges a rounded sum of powers, such as 0.9 (0.7)^k cos(0.64 k) + 0.1 (-0.6)^k, for all k at once.

The exact sequence follows a recursion of bounded order, so its first values fix its own bases and their multiples.
The formula is right if each of those rounds to the one that is printed.
"""

from collections.abc import Sequence
from itertools import islice

import mpmath
import sympy as sp

from derive.errors import ArmaError
from derive.verify.growth import bound
from derive.verify.links import Link
from derive.verify.search import sides_at

# The pairs (base, multiple) that go with each product of letters, such as sigma^2 or y_t.
Powers = dict[sp.Expr, list[tuple[mpmath.mpc, mpmath.mpc]]]

_DIGITS, _NOISE, _MOST_VALUES = 60, 1e-25, 80


def has_right_constants(link: Link, variants: Sequence[Link]) -> bool:
    """Each of `variants` is the link with one decimal moved by half a unit of its last digit."""
    if len(link.indices) != 1 or link.unsaid or link.signed or link.reals:
        return False
    try:
        with mpmath.workdps(_DIGITS):
            printed, *moved = (_powers(found.right, link.indices[0]) for found in (link, *variants))
            first, values = _exact_values(link, max(map(len, printed.values())))
            return all(set(value) <= set(printed) for value in values) and all(
                _agree(pairs, _fitted([v.get(key, 0) for v in values], len(pairs), first), [m[key] for m in moved])
                for key, pairs in printed.items()
            )
    except (ArmaError, ArithmeticError, LookupError, ValueError, TypeError):
        return False


def _split(term: sp.Expr) -> tuple[sp.Expr, mpmath.mpc]:
    factors = sp.Mul.make_args(term)
    real, imaginary = sp.N(sp.Mul(*(x for x in factors if x.is_number)), _DIGITS).as_real_imag()
    return sp.Mul(*(x for x in factors if not x.is_number)), mpmath.mpc(str(real), str(imaginary))


def _powers(side: sp.Expr, index: sp.Symbol) -> Powers:
    found: Powers = {}
    waves = side.replace(lambda x: isinstance(x, sp.cos | sp.sin), lambda x: x.rewrite(sp.exp))
    for term in sp.Add.make_args(sp.expand(waves, power_base=False, power_exp=False)):
        base = sp.S.One
        for factor in (x for x in sp.Mul.make_args(term) if x.has(index)):
            root, exponent = factor.as_base_exp()
            if not (root.is_number and exponent.diff(index).is_number):
                raise ValueError("not a power")
            base *= root ** exponent.diff(index)
        (key, multiple), number = _split(term.xreplace({index: sp.S.Zero})), _split(base)[1]
        pairs = found.setdefault(key, [])
        multiple += sum(other for same, other in pairs if abs(same - number) < _NOISE)
        pairs[:] = [*(pair for pair in pairs if abs(pair[0] - number) >= _NOISE), (number, multiple)]
    return found


def _exact_values(link: Link, count: int) -> tuple[int, list[dict[sp.Expr, mpmath.mpc]]]:
    """Return the first index, and enough values from it on to fit `count` powers and to prove that they go on."""
    (index,) = link.indices
    order = bound(link.left, index, {index}, link.model)
    needed = order.start + order.order + 2 * count
    places = list(islice(link.places(2 * _MOST_VALUES), _MOST_VALUES))
    first = int(places[0][index])
    if order.has_denominator or needed > len(places) or places[-1][index] != first + len(places) - 1:
        raise ValueError("no short recursion")
    values: list[dict[sp.Expr, mpmath.mpc]] = []
    for place in places[:needed]:
        values.append({})
        for key, number in map(_split, sp.Add.make_args(sp.expand(sides_at(link, {}, place)[0]))):
            values[-1] |= {key: values[-1].get(key, 0) + number} if number else {}
    return first, values


def _fitted(values: list[mpmath.mpc], count: int, first: int) -> list[tuple[mpmath.mpc, mpmath.mpc]]:
    """Return the powers whose sum takes all these values, by Prony's method."""
    rows = [values[at : at + count] for at in range(count)]
    weights = mpmath.lu_solve(mpmath.matrix(rows), mpmath.matrix(values[count : 2 * count]))
    bases = mpmath.polyroots([1, *(-weight for weight in list(weights)[::-1])], maxsteps=500, extraprec=4 * _DIGITS)
    table = [[base ** (first + at) for base in bases] for at in range(len(values))]
    multiples = list(mpmath.lu_solve(mpmath.matrix(table[:count]), mpmath.matrix(values[:count])))
    if any(
        abs(mpmath.fdot(row, multiples) - x) > _NOISE * abs(x) + _NOISE**2 for row, x in zip(table, values, strict=True)
    ):
        raise ValueError("it has more powers than are printed")
    return list(zip(bases, multiples, strict=True))


def _agree(printed: list, exact: list, moved: list[list]) -> bool:
    def nearest(pairs: list, base: mpmath.mpc) -> tuple:
        return min(pairs, key=lambda pair: abs(pair[0] - base))

    matched = [nearest(exact, base) for base, _ in printed]
    return len(set(matched)) == len(printed) and all(
        abs(true[at] - pair[at]) <= _NOISE + sum(abs(nearest(other, pair[0])[at] - pair[at]) for other in moved)
        for pair, true in zip(printed, matched, strict=True)
        for at in (0, 1)
    )
