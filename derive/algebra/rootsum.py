"""A sum over the named roots of a polynomial.

`sympy.RootSum` symmetrises over all the roots as soon as a lag is substituted, which takes minutes from degree 5,
and `CRootOf` takes seconds to evaluate. This node finds the sum from a polynomial remainder instead. That is exact,
takes milliseconds, and gives the limit where roots coincide.
"""

from typing import Any

import sympy as sp

from derive.algebra.field import Field, complex_roots
from derive.algebra.numbers import DIGITS, as_rational
from derive.algebra.parts import expand_parts
from derive.algebra.polynomials import coefficients_of, divide, inverse_modulo, multiply, power_modulo
from derive.algebra.textbook import textbook


class SumOverRoots(sp.Expr):
    """`SumOverRoots(f, weight, n, z)` is the sum of weight(z) z**n / f'(z) over the roots z of the polynomial f.

    `weight` is a rational function of z. The node becomes a number once f and n are numbers.

    >>> z, n = sp.symbols("z n")
    >>> SumOverRoots(z**2 - z - 1, sp.S.One, n, z).subs(n, 10)    # Binet's formula
    55
    """

    is_commutative = True

    def __new__(cls, polynomial: sp.Expr, weight: sp.Expr, exponent: sp.Expr, root: sp.Symbol) -> sp.Expr:
        node = super().__new__(cls, *map(sp.S, (polynomial, weight, exponent, root)))
        return node.doit() if node.args[0].free_symbols == {root} else node

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return set().union(*(arg.free_symbols for arg in self.args)) - {self.args[3]}

    @property
    def summand(self) -> sp.Expr:
        polynomial, weight, exponent, root = self.args
        return weight * root**exponent / polynomial.diff(root)

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr | None:
        return self if old == self.args[3] else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.as_root_sum().diff(symbol) if not self.args[0].has(symbol) else sp.Derivative(self, symbol)

    def doit(self, **hints: Any) -> sp.Expr:
        polynomial, weight, exponent, root = self.args
        if not (exponent.is_Integer and exponent >= 0):
            return self
        floats = {number: sp.Rational(number) for number in self.atoms(sp.Float)}
        polynomial, weight = polynomial.xreplace(floats), weight.xreplace(floats)
        field = Field([polynomial, weight])
        modulus, (scale,) = coefficients_of(polynomial, root, field)
        top, bottom = coefficients_of(weight, root, field)
        numerator = multiply(multiply(top, inverse_modulo(bottom, modulus)), power_modulo(int(exponent), modulus))
        # The residues of g/f add up to the top coefficient of the remainder of g.
        total = textbook(divide(numerator, modulus)[1][-1] * scale / modulus[-1])
        return total.evalf() if floats else total

    def as_root_sum(self) -> sp.Expr:
        """Return SymPy's own spelling, which needs distinct roots."""
        polynomial, _, _, root = self.args
        return sp.RootSum(polynomial, sp.Lambda(root, self.summand), root, auto=False)

    def in_decimals(self) -> sp.Expr:
        """Return the sum with numbers for the roots, and each complex pair as a damped cosine."""
        polynomial, weight, exponent, root = self.args
        coefficients = sp.Poly(polynomial, root).all_coeffs()[::-1]
        roots = complex_roots([as_rational(c) for c in coefficients], 2 * DIGITS)
        weight = expand_parts(weight) / polynomial.diff(root)
        terms = []
        for real, imaginary in roots:
            if imaginary < 0:
                continue
            for factor, share in _split_by_symbols(weight, root):
                a, b = share.evalf(2 * DIGITS, subs={root: real + sp.I * imaginary}).as_real_imag()
                if imaginary.is_zero:
                    terms.append(factor * a.evalf(DIGITS) * real.evalf(DIGITS) ** exponent)
                elif a or b:
                    polar = (2 * sp.sqrt(a**2 + b**2), sp.atan2(b, a), sp.sqrt(real**2 + imaginary**2))
                    size, phase, modulus = (number.evalf(DIGITS) for number in polar)
                    frequency = sp.atan2(imaginary, real).evalf(DIGITS)
                    terms.append(factor * size * modulus**exponent * sp.cos(frequency * exponent + phase))
        return sp.Add(*terms)

    def _sympystr(self, printer: Any) -> str:
        polynomial, _, _, root = self.args
        name = printer._print(root)
        return f"RootSum({printer._print(polynomial)}, Lambda({name}, {printer._print(self.summand)}), {name})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        polynomial, _, _, root = self.args
        roots = rf"{printer._print(root)} \,:\, {printer._print(polynomial)} = 0"
        text = rf"\left(\sum_{{{roots}}} {printer._print(self.summand)}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"


def _split_by_symbols(weight: sp.Expr, root: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """Write `weight` as a sum of (what is free of the root) times (a function of the root alone)."""
    top, bottom = weight.as_numer_denom()
    outside, bottom = sp.factor_terms(bottom).as_independent(*({root} & bottom.free_symbols), as_Add=False)
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(top.expand()):
        factors = sp.Mul.make_args(term)
        other = sp.Mul(*(factor for factor in factors if factor.free_symbols - {root} or factor.is_Function))
        groups[other] = groups.get(other, 0) + term / other
    constant = outside if outside.is_number else sp.S.One
    return [(other * constant / outside, share / (bottom * constant)) for other, share in groups.items()]


def in_decimals(expr: sp.Basic) -> sp.Basic:
    """Write out each sum over the distinct roots of a polynomial whose coefficients are numbers."""

    def is_numeric(node: sp.Basic) -> bool:
        if not isinstance(node, SumOverRoots):
            return False
        polynomial, _, _, root = node.args
        return polynomial.free_symbols == {root} and all(c.is_Rational for c in sp.Poly(polynomial, root).coeffs())

    return expr.xreplace({node: node.in_decimals() for node in expr.atoms(SumOverRoots) if is_numeric(node)})
