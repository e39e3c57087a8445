"""Gathers the terms of an expression by what grows or decays with an index: t, t**2, phi**h."""

from collections.abc import Collection, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra.field import Field, TooLarge
from derive.algebra.textbook import textbook, tidy


def coefficients_in(expr: sp.Expr, generators: Sequence[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """Return the textbook coefficient of each product of the generators, in which `expr` must be a polynomial.

    >>> a, t = sp.symbols("a t")
    >>> coefficients_in((t + a) * (t + 1), [t])
    {1: a, t: a + 1, t**2: 1}
    """
    field = Field([expr, *generators])
    top, bottom = field(expr).cleared()
    groups = {sp.S.One: top}
    for generator in generators:
        groups = {
            monomial * generator**power: coefficient
            for monomial, group in groups.items()
            for power, coefficient in enumerate(field.coefficients(group.numerator, generator))
            if coefficient
        }
    return {monomial: textbook(group / bottom) for monomial, group in groups.items()} or {sp.S.One: sp.S.Zero}


def gathered_in(expr: sp.Expr, generators: Sequence[sp.Expr]) -> sp.Expr:
    return sp.Add(*(c * monomial for monomial, c in coefficients_in(expr, generators).items()))


def by_exponentials(expr: sp.Expr, indices: Collection[sp.Symbol]) -> dict[sp.Expr, sp.Expr]:
    """Return the coefficient, a polynomial in the indices, of each product of powers such as phi**h."""
    names: dict[sp.Expr, sp.Dummy] = {}
    rules = {}
    for power in expr.atoms(sp.Pow):
        if power.exp.has(*indices):
            shift, exponent = power.exp.as_coeff_Add()
            times = exponent.as_coeff_Mul()[0]
            times, exponent = (times, exponent / times) if times.is_Integer and times > 0 else (1, exponent)
            rules[power] = power.base**shift * names.setdefault(power.base**exponent, sp.Dummy()) ** times
    back = {name: power for power, name in names.items()}
    groups: dict[sp.Expr, sp.Expr] = {}
    for monomial, c in coefficients_in(expr.xreplace(rules), list(back)).items():
        power = sp.powsimp(monomial.xreplace(back), combine="exp")
        groups[power] = groups.get(power, 0) + c.xreplace(back)
    return groups


def short_polynomial(expr: sp.Expr, indices: Collection[sp.Symbol]) -> sp.Expr:
    """Return a polynomial in the indices factored or power by power, whichever is shorter."""
    ordered, dated = sorted(indices, key=str), sorted(expr.atoms(AppliedUndef), key=str)
    if dated:
        by_power = coefficients_in(expr, ordered).items()
        return sp.Add(*(gathered_in(c, dated) * power for power, c in by_power))

    def rising(product: sp.Expr) -> sp.Expr:
        """Write h - 1, where a polynomial in the parameters would start with its constant."""
        factors = [factor.as_base_exp() for factor in sp.Mul.make_args(product)]
        signs = [-1 if base.is_Add and _falls(base, ordered) and n.is_Integer else 1 for base, n in factors]
        pairs = list(zip(signs, factors, strict=True))
        return sp.Mul(*(sign**n for sign, (_, n) in pairs), *((sign * base) ** n for sign, (base, n) in pairs))

    return min(rising(tidy(expr)), gathered_in(expr, ordered), key=sp.count_ops)


def _falls(total: sp.Expr, indices: Sequence[sp.Symbol]) -> bool:
    growing = [term for term in total.args if term.has(*indices)]
    return bool(growing) and all(term.could_extract_minus_sign() for term in growing)


def gathered(expr: sp.Expr, indices: Collection[sp.Symbol]) -> sp.Expr:
    """Return a sum of polynomials times powers with each power once, or `expr` itself if it is not such a sum."""
    generators = Field([expr]).generators
    if not all(
        g.is_number or g.is_Pow or isinstance(g, AppliedUndef) or (g.is_Symbol and not g.is_Dummy) for g in generators
    ):
        return expr
    try:
        groups = by_exponentials(expr, indices)
    except TooLarge:
        return expr
    # A constant that offsets a power goes with it, as in (1 - phi**h)/(1 - phi).
    constants = {power: coefficients_in(c, list(indices)).get(sp.S.One, sp.S.Zero) for power, c in groups.items()}
    paired = sp.S.Zero
    if len(groups) > 1 and tidy(sp.Add(*constants.values())) == 0:
        paired = sp.Add(*(short_polynomial(-c, indices) * (1 - power) for power, c in constants.items()))
        groups = {power: c - constants[power] for power, c in groups.items()}
    return paired + sp.Add(*(short_polynomial(c, indices) * power for power, c in groups.items()))
