"""Rewrites sums, logarithms and gamma functions so that equal expressions become equal rational functions."""

from math import gcd

import sympy as sp

from derive.algebra.field import Field
from derive.algebra.parts import expand_parts


def in_normal_form(expr: sp.Expr) -> sp.Expr:
    """Write out finite sums, split logarithms of positive products, and shift gamma functions to [0, 1).

    >>> d = sp.Symbol("d")
    >>> in_normal_form(sp.gamma(d + 2) / sp.gamma(d))
    d*(d + 1)
    """
    if not expr.has(sp.Sum, sp.log, sp.gamma, sp.erfinv):
        return expr
    expr = expr.replace(sp.erfinv, _odd_quantile)
    return with_sums_written_out(expr).replace(sp.gamma, _shifted_gamma).replace(sp.log, _split_log)


def with_plain_roots(expr: sp.Expr) -> sp.Expr:
    """Take out of each square root what is sure to be positive, and multiply out the rest.

    >>> a, s = sp.Symbol("a"), sp.Symbol("s", positive=True)
    >>> with_plain_roots(sp.sqrt(4 * s**2 * (a + 1) ** 2 - 4 * s**2))
    2*s*sqrt(a**2 + 2*a)
    """

    def plain(power: sp.Pow) -> sp.Expr:
        field = Field([power.base])
        top, bottom = field(power.base).numerator, field(power.base).denominator
        if not top or not bottom.is_constant() or not all(generator.is_Symbol for generator in field.generators):
            return power
        size, rest = sp.Poly(field(power.base).expression(), *field.generators).primitive()
        powers = zip(field.generators, rest.terms_gcd()[0], strict=True)
        outside = size * sp.Mul(*(symbol**times for symbol, times in powers if symbol.is_positive))
        return outside**power.exp * sp.expand(size * rest.as_expr() / outside) ** power.exp

    return expr.replace(lambda x: x.is_Pow and x.exp.is_Rational and x.exp.q == 2 and bool(x.base.free_symbols), plain)


def with_powers_named(expr: sp.Expr) -> sp.Expr:
    """Give x**d a name, in which x**(1 - d) and x**(2 d) are then rational."""
    names: dict[tuple[sp.Expr, sp.Expr], sp.Dummy] = {}

    def named(power: sp.Pow) -> sp.Expr:
        steps = [step.as_coeff_Mul() for step in sp.Add.make_args(sp.expand(power.exp))]
        if not all(times.is_Integer for times, _ in steps):
            return power
        bases = (power.base if unit == 1 else names.setdefault((power.base, unit), sp.Dummy()) for _, unit in steps)
        return sp.Mul(*(base**times for base, (times, _) in zip(bases, steps, strict=True)))

    outermost = Field([expr]).generators
    return expr.xreplace({x: named(x) for x in outermost if x.is_Pow and x.exp.free_symbols})


def with_sums_written_out(expr: sp.Basic) -> sp.Basic:
    if isinstance(expr, sp.Sum):
        *inner, (index, low, high) = expr.limits
        summand = sp.Sum(expr.function, *inner) if inner else expr.function
        if low.is_Integer and high.is_Integer and high >= low - 1:
            return sp.Add(
                *(with_sums_written_out(summand.xreplace({index: sp.Integer(n)})) for n in range(low, high + 1))
            )
        return expr
    return expr.func(*map(with_sums_written_out, expr.args)) if expr.has(sp.Sum) else expr


def _odd_quantile(argument: sp.Expr) -> sp.Expr:
    top, bottom = sp.fraction(sp.cancel(argument))
    return -sp.erfinv(-top / bottom) if top.could_extract_minus_sign() else sp.erfinv(top / bottom)


def _shifted_gamma(argument: sp.Expr) -> sp.Expr:
    shift = sp.floor(argument.as_coeff_Add()[0])
    return sp.gamma(argument - shift) * sp.rf(argument - shift, shift)


def _split_log(argument: sp.Expr) -> sp.Expr:
    """Return the sum of the logarithms of the factors' sizes."""
    total = sp.S.Zero
    for side, sign in zip(sp.fraction(sp.together(expand_parts(argument))), (1, -1), strict=True):
        constant, factors = (
            sp.factor_list(side, *sorted(side.atoms(sp.Symbol, sp.NumberSymbol, sp.gamma), key=str))
            if not side.is_Rational
            else (side, [])
        )
        total += sign * sp.Add(*(times * sp.log(factor, evaluate=False) for factor, times in factors))
        total += sign * (sp.log(abs(constant.p)) - sp.log(constant.q))
    return total


def with_coprime_logs(expr: sp.Expr) -> sp.Expr:
    """Write logarithms of whole numbers in those of coprime ones, which are independent. Nothing has to be factorised.

    >>> with_coprime_logs(sp.log(12 * 35) - sp.log(35))
    log(12)
    """
    logs = [log for log in expr.atoms(sp.log) if log.args[0].is_Integer and log.args[0] > 1]
    base = _coprime_base(sorted(int(log.args[0]) for log in logs))
    return expr.xreplace({log: sp.Add(*(sp.multiplicity(n, log.args[0]) * sp.log(n) for n in base)) for log in logs})


def _coprime_base(numbers: list[int]) -> set[int]:
    base, waiting = set[int](), list(numbers)
    while waiting:
        number = waiting.pop()
        if other := next((n for n in base if gcd(n, number) > 1), None):
            base.remove(other)
            common = gcd(other, number)
            waiting += [common, other // common, number // common]
        elif number > 1:
            base.add(number)
    return base
