"""Finds the sum that dots stand for.

From term to term, each exponent, subscript and date must move by a fixed step, and the number in front by a fixed
ratio or step. The pattern is clear if it leads to the last term, or if three written terms follow it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.claims.nodes import Dotted
from derive.formal import Formal

_J = sp.Dummy("j", integer=True)
_PLACES = [sp.Dummy() for _ in range(40)]

# Exponents by their base, and the arguments of dated or indexed factors by their kind and place.
Slots = dict[tuple, sp.Expr]


@dataclass(frozen=True)
class Filled:
    """`rest` holds the terms at the end that the dots do not account for."""

    total: sp.Expr
    is_clear: bool
    rest: Sequence[sp.Expr] = ()


def filled(before: Sequence[sp.Expr], after: Sequence[sp.Expr]) -> Filled | None:
    """Return the sum of the terms before the dots, the dots and the terms after them."""
    if not before:
        return None
    # A term that is written twice is added twice, and is no part of the pattern.
    if not after and len(before) > 1 and before[-1] == before[-2] and before[-1].has(AppliedUndef):
        found = filled(before[:-1], after)
        return found and Filled(found.total + before[-1], found.is_clear or len(before) > 2, found.rest)
    weak = None
    for general in _patterns(before, after):
        run = next((i for i in range(len(before)) if not _same(general, -i, before[-1 - i])), len(before))
        if not run:
            continue
        last = _place_of(general, after[0]) if after else None
        index = sp.Dummy("j", integer=True)
        if last is None:
            total = sp.Add(*before[:-run], *after) + Dotted(general.xreplace({_J: index}), index, 1 - run, sp.oo)
            is_endless = not after or not _is_kin(general, after[0])
            if is_endless and (run > 2 or (run == 2 and len(before) < 5 and _is_plain(general))):
                return Filled(total, True, after)
            weak = weak or (Filled(total, False, after) if is_endless and run == 2 else None)
            continue
        more = next((n for n in range(1, len(after)) if not _same(general, last + n, after[n])), len(after))
        # A written term of the same kind that breaks the pattern leaves the dots in doubt.
        is_broken = run < min(2, len(before)) and _slots(before[-2])[1].keys() == _slots(before[-1])[1].keys()
        series = Dotted(general.xreplace({_J: index}), index, 1 - run, last + more - 1)
        return Filled(sp.Add(*before[:-run], series, *after[more:]), not is_broken, after[more:])
    return weak or _with_a_stray_term(before, after)


def _with_a_stray_term(before: Sequence[sp.Expr], after: Sequence[sp.Expr]) -> Filled | None:
    """Take the pattern from the first terms and the last, if just the term before the dots strays from it."""
    if len(before) < 3 or not after:
        return None
    is_kin = _slots(before[-1])[1].keys() == _slots(before[-2])[1].keys()
    # A slip of the pen can also break one term in two.
    is_split = not is_kin and _slots(before[-1] * before[-2])[1].keys() == _slots(before[-3])[1].keys()
    strays = before[-1 - is_split :]
    found = filled(before[: -len(strays)], after) if is_kin or is_split else None
    if found is None or not found.is_clear:
        return None
    series = next((node for node in sp.Add.make_args(found.total) if isinstance(node, Dotted)), None)
    if series is None or series.args[3] == sp.oo:
        return None
    term, index, first, last = series.args
    written = sp.Add(*(term.xreplace({index: sp.Integer(n)}) for n in range(first, 1)), *strays)
    # The second sum is zero. It marks the range in which all the written terms are there.
    total = found.total - series + written + Dotted(term, index, 2, last) + Dotted(0, index, 3, last)
    return Filled(total, True, found.rest)


def _patterns(before: Sequence[sp.Expr], after: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Return the general terms to try, each with the last written term at j = 0."""
    found = []
    if len(before) > 1:
        (a, _), (b, _) = _slots(before[-2]), _slots(before[-1])
        shape = _stepped(before[-2] / a, before[-1] / b)
        found += [] if shape is None else [b * (b / a) ** _J * shape]
        found += [] if shape is None or len(before) < 3 else [(b + (b - a) * _J) * shape]
    if after:
        number, slots = _slots(before[-1])
        gaps = _gaps(slots, _slots(after[0])[1])
        moving = [gap for gap in (gaps or {}).values() if gap != 0]
        if gaps and moving:
            count = reduce(sp.gcd, moving) if moving[0].is_Integer else moving[0].as_content_primitive()[1]
            count = -count if _falls(count) else count
            steps = {key: sp.cancel(gap / count) for key, gap in gaps.items()}
            # From lag s to lag p s the step is s.
            period = next((s for s in count.free_symbols if s.name in "sSm" and not sp.cancel(count / s).has(s)), 1)
            is_whole = all(step.is_Integer for step in steps.values())
            found += [number * _built(slots, {key: step * period for key, step in steps.items()})] * is_whole
    return found


def _falls(count: sp.Expr) -> bool:
    return bool(count.xreplace(dict.fromkeys(count.free_symbols, sp.Integer(1_000))).is_negative)


def _slots(term: sp.Expr) -> tuple[sp.Expr, Slots]:
    """Split a term into its number and its slots."""
    if term.is_Add:
        # A number has been multiplied into a bracket, as in -(y_t - mu).
        number, term = term.as_content_primitive()
        leading = max(term.args, key=lambda x: (x.has(AppliedUndef), sp.default_sort_key(x.as_coeff_Mul()[1])))
        number, factors = (-number, [-term]) if leading.could_extract_minus_sign() else (number, [term])
    else:
        number, rest = term.as_coeff_Mul()
        factors = [] if rest == 1 else list(sp.Mul.make_args(rest))
    slots: Slots = {}
    for factor in sorted(factors, key=_size_of_indices):
        base, exponent = factor.as_base_exp()
        indexed = sorted(base.atoms(AppliedUndef, Formal), key=lambda x: (str(x.func), sp.default_sort_key(x)))
        places = [arg for node in indexed for arg in node.args if isinstance(arg, sp.Expr)]
        marks = iter(_PLACES)
        form = base.xreplace(
            {x: x.func(*(next(marks) if isinstance(a, sp.Expr) else a for a in x.args)) for x in indexed}
        )
        copy = sum(key[0] == form and key[2] is None for key in slots)
        slots[form, copy, None] = exponent
        slots |= {(form, copy, at): place for at, place in enumerate(places)}
    return number, slots


def _size_of_indices(factor: sp.Expr) -> float:
    """Order factors of one kind by their subscripts, with an order taken as larger than any lag."""
    places = [arg for node in factor.atoms(AppliedUndef, Formal) for arg in node.args if isinstance(arg, sp.Expr)]
    total = sp.Add(*places)
    size = total.xreplace({s: sp.Integer(10_000 if s.name in "pqnT" else 100) for s in total.free_symbols})
    return float(size) if size.is_Rational else 0.0


def _gaps(first: Slots, second: Slots) -> Slots | None:
    """Return how far each slot moves. A missing power has the exponent 0, and nothing else may be missing."""
    if any(key[2] is not None for key in first.keys() ^ second.keys()):
        return None
    return {key: sp.expand(second.get(key, 0) - first.get(key, 0)) for key in first | second}


def _stepped(first: sp.Expr, second: sp.Expr) -> sp.Expr | None:
    slots = _slots(second)[1]
    steps = _gaps(_slots(first)[1], slots)
    return None if steps is None else _built(slots, steps)


def _built(slots: Slots, steps: Slots) -> sp.Expr:
    moved = {key: slots.get(key, 0) + step * _J for key, step in steps.items()}
    return sp.Mul(
        *(
            form.xreplace({_PLACES[k[2]]: x for k, x in moved.items() if k[:2] == (form, copy) and k[2] is not None})
            ** n
            for (form, copy, place), n in moved.items()
            if place is None
        )
    )


def _place_of(general: sp.Expr, term: sp.Expr) -> sp.Expr | None:
    """Return the j at which the general term is `term`."""
    own, other = _slots(general)[1], _slots(term)[1]
    # A power of a number is found by its logarithm, as its base may have been rewritten.
    trials = [(x, other.get(key, sp.S.Zero)) for key, x in own.items() if x.has(_J)]
    trials += [
        (x, sign * y)
        for key, x in own.items()
        if x.has(_J) and key[0].is_number
        for k, y in other.items()
        if k[0].is_number
        for sign in (1, -1)
    ]
    for moving, target in trials:
        place = sp.cancel((target - moving.xreplace({_J: 0})) / moving.diff(_J))
        for shift in range(-3, 4) if any(key[0].is_number for key in own) else [0]:
            is_whole = not place.has(_J) and all(c.is_Integer for c in place.as_coefficients_dict().values())
            if is_whole and not (place.is_number and place + shift < 0) and _same(general, place + shift, term):
                return place + shift
    return None


def _same(general: sp.Expr, place: sp.Expr | int, term: sp.Expr) -> bool:
    value = general.xreplace({_J: sp.S(place)})
    letters = sorted({s for x in (value, term) for p in x.atoms(sp.Pow) for s in p.exp.free_symbols}, key=str)
    for start in (6, 7):
        point = {letter: sp.Integer(start + 2 * n) for n, letter in enumerate(letters)}
        if sp.expand(value.xreplace(point) - term.xreplace(point)) != 0:
            return False
    return True


def _is_kin(general: sp.Expr, term: sp.Expr) -> bool:
    """Return whether a term after the dots looks like their last, and not like the start of something else."""
    own, other = _slots(general)[1].keys(), _slots(term)[1].keys()
    dated = [{key[0] for key in keys if key[0].has(AppliedUndef)} for keys in (own, other)]
    return dated[0] == dated[1] or not dated[1]


def _is_plain(general: sp.Expr) -> bool:
    """Return whether nothing moves but subscripts, dates, a sign and the power of one letter."""
    moving = [factor.base for factor in sp.Mul.make_args(general) if factor.is_Pow and factor.exp.has(_J)]
    others = [base for base in moving if base != -1 and not base.is_Dummy]
    return len(others) <= 1 and all(base.is_Symbol for base in others)
