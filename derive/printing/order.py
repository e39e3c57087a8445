"""The order of the terms in a sum and of the factors in a product: constant first, then by rising lag."""

from collections.abc import Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra.ordering import symbol_key
from derive.algebra.parts import Part
from derive.algebra.rootsum import SumOverRoots
from derive.formal import Factors, Formal, Terms, times
from derive.letters import Letters
from derive.theory.deterministic import dummy_parts
from derive.theory.partial_fractions import ROOT


def split_sign(term: sp.Expr) -> tuple[bool, sp.Expr]:
    """Return whether the term is written after a minus sign, and what follows the sign."""
    if isinstance(term, Factors):
        negative, first = split_sign(term.args[0])
        if not negative:
            return False, term
        also_negative, rest = split_sign(times(first, *term.args[1:]))
        return not also_negative, rest
    coefficient, rest = term.as_coeff_Mul()
    if not coefficient.is_negative:
        return False, term
    if coefficient == -1 and isinstance(rest, Factors):
        negative, size = split_sign(rest)
        return not negative, size
    return True, rest if coefficient == -1 else sp.Mul(-coefficient, *sp.Mul.make_args(rest), evaluate=not rest.is_Add)


def is_trailing(factor: sp.Expr) -> bool:
    """Return whether a factor is what the rest multiplies, as y_t, gamma(1), phi^k and cos(w) are."""
    base, exponent = factor.as_base_exp()
    kinds = (AppliedUndef, Formal, SumOverRoots, sp.cos, sp.sin, sp.log, sp.exp, sp.Sum, sp.KroneckerDelta)
    is_function = isinstance(base, sp.log) and exponent == 1
    return bool(exponent.free_symbols) or is_function or (not base.is_number and base.has(*kinds))


def ordered_factors(factors: Sequence[sp.Expr]) -> list[sp.Expr]:
    def key(factor: sp.Expr) -> tuple:
        base, exponent = factor.as_base_exp()
        if is_trailing(factor):
            return (4 if exponent.free_symbols else 5, sp.default_sort_key(factor))
        if base.is_Symbol:
            return (1, base == ROOT, symbol_key(base))
        return (
            0 if factor.is_number else 2,
            len(base.args),
            [_lexical(term) for term in _by_weight(sp.Add.make_args(base))],
        )

    return sorted(factors, key=key)


def ordered_terms(total: sp.Expr, letters: Letters, *, is_index: bool = False) -> list[sp.Expr]:
    """Order a sum. In a date or an exponent the time letter leads and the number comes last: t + h - 1."""
    if isinstance(total, Terms):
        return [part for term in total.args for part in ordered_terms(term, letters)]
    terms = _by_weight(sp.Add.make_args(total))
    is_span = letters.t in terms and all(split_sign(term)[0] for term in terms if term != letters.t)
    if is_index or (is_span and not total.has(AppliedUndef)):
        terms.sort(key=lambda term: (term.is_number, split_sign(term)[0], term != letters.t))
        leading = next((term for term in terms if not split_sign(term)[0]), terms[0])
        return sorted(terms, key=lambda term: term is not leading)
    terms.sort(key=lambda term: _place(term, letters))
    if total.has(AppliedUndef) and _is_deviation(terms, letters):
        terms.insert(0, terms.pop(next(at for at, term in enumerate(terms) if term.has(AppliedUndef))))
    if len(terms) == 2 and split_sign(terms[0])[0] and not split_sign(terms[1])[0] and not total.has(sp.I):
        terms.reverse()
    return terms


def _is_deviation(terms: Sequence[sp.Expr], letters: Letters) -> bool:
    """Return whether this is a value of the series less other things, as y_t - c - phi y_{t-1} is."""
    dated = [term for term in terms if term.has(AppliedUndef)]
    return dated[0].func == letters.y and dated[0] is not terms[0] and split_sign(terms[0])[0]


def _by_weight(terms: Sequence[sp.Expr]) -> list[sp.Expr]:
    return sorted(terms, key=lambda term: (_weight(term), _lexical(term)))


def _powers(term: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    return [factor.as_base_exp() for factor in sp.Mul.make_args(term) if not factor.is_Number]


def _weight(term: sp.Expr) -> float:
    """Return the degree, with phi_2 counting as much as phi_1 squared."""
    weight = 0.0
    for base, exponent in _powers(term):
        if base.is_Symbol:
            indices = symbol_key(base)[2]
            size = indices[0][0] if indices and not isinstance(base, Part) else 1
        else:
            size = 0 if base.is_number else 2 if exponent == sp.S.Half else 1
        weight += size * (max(float(exponent), 0) if exponent.is_Rational else 1_000)
    return weight + 0.01 * any(exponent == sp.S.Half for _, exponent in _powers(term))


def _lexical(term: sp.Expr) -> list[tuple]:
    return sorted(
        (
            symbol_key(base if base.is_Symbol else min(base.free_symbols, key=symbol_key, default=sp.S.One)),
            -float(n) if n.is_Rational else 0,
        )
        for base, n in _powers(term)
    )


def _place(term: sp.Expr, letters: Letters) -> tuple[float, float]:
    """Return where a term stands because of what it multiplies."""
    if term.has(AppliedUndef):
        places = [(2 + (v.func != letters.y), -float(v.args[0].as_coeff_Add()[0])) for v in term.atoms(AppliedUndef)]
        return (4, 0) if term.has(sp.Sum) else min(places)
    if term.has(sp.log) and term.has(sp.pi):
        return -1, 0
    if term.has(sp.KroneckerDelta):
        return 0.4, min((parts[1] for parts in map(dummy_parts, term.atoms(sp.KroneckerDelta)) if parts), default=0)
    for base, exponent in _powers(term):
        if isinstance(base, sp.cos | sp.sin) and not base.is_number:
            return 1 + isinstance(base, sp.sin) / 2, abs(float(base.args[0].as_coeff_Mul()[0]))
        if base.is_Symbol and exponent.is_Integer and (base == ROOT or base == sp.Symbol(letters.operator)):
            return 0, float(-exponent if base == ROOT else exponent)
        if exponent.free_symbols and base.is_number and base.is_extended_real:
            return 0.5, -abs(float(base))
    degree = max((float(n) for base, n in _powers(term) if base == letters.t and n.is_Rational), default=0)
    return 0.2 * (degree > 0), degree
