"""Rational functions of several symbols, on python-flint.

SymPy's own multivariate arithmetic is hundreds of times slower, so the kernels in `derive.theory` run on `Ratio`
and only their results become SymPy expressions. Anything that is not rational, such as sqrt(2) or cos(w), is
treated as one more symbol: identities found that way are true, though some true ones are missed.
A polynomial that outgrows the field's budget raises `TooLarge`, and the caller turns to a staged form.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cmp_to_key
from typing import Any

import flint
import sympy as sp

from derive.algebra.ordering import symbol_key
from derive.algebra.parts import Part, expand_parts
from derive.errors import ArmaError

Polynomial = flint.fmpq_mpoly

_MAX_PRODUCT_PAIRS = 2_000_000
_MAX_DEGREE = 10_000


class TooLarge(ArmaError):
    """An expanded polynomial would be too long to be of use."""

    def __init__(self, message: str = "this expands to too many terms") -> None:
        super().__init__(message, hint="Give numbers for some of the symbols.")


class Ratio:
    """A quotient of polynomials in lowest terms."""

    __slots__ = ("denominator", "field", "numerator")

    def __init__(self, field: Field, numerator: Polynomial, denominator: Polynomial) -> None:
        if not denominator.is_one():
            if denominator.is_zero():
                raise ZeroDivisionError("division by an expression that is identically zero")
            common = numerator.gcd(denominator) * denominator.leading_coefficient()
            if not common.is_one():
                numerator, denominator = numerator / common, denominator / common
        if max(len(numerator), len(denominator)) > field.max_terms:
            raise TooLarge
        self.field, self.numerator, self.denominator = field, numerator, denominator

    def _lift(self, other: Ratio | int) -> Ratio:
        return other if isinstance(other, Ratio) else self.field.constant(other)

    def __add__(self, other: Ratio | int) -> Ratio:
        other = self._lift(other)
        if self.denominator == other.denominator:
            return Ratio(self.field, self.numerator + other.numerator, self.denominator)
        numerator = _times(self.numerator, other.denominator) + _times(other.numerator, self.denominator)
        return Ratio(self.field, numerator, _times(self.denominator, other.denominator))

    def __mul__(self, other: Ratio | int) -> Ratio:
        other = self._lift(other)
        return Ratio(self.field, _times(self.numerator, other.numerator), _times(self.denominator, other.denominator))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Ratio:
        return self * -1

    def __sub__(self, other: Ratio | int) -> Ratio:
        return self + -other

    def __rsub__(self, other: int) -> Ratio:
        return -self + other

    def __truediv__(self, other: Ratio | int) -> Ratio:
        other = self._lift(other)
        return Ratio(self.field, _times(self.numerator, other.denominator), _times(self.denominator, other.numerator))

    def __rtruediv__(self, other: int) -> Ratio:
        return self._lift(other) / self

    def __pow__(self, exponent: int) -> Ratio:
        if exponent < 0:
            return (1 / self) ** -exponent
        if exponent == 0:
            return self.field.constant(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __len__(self) -> int:
        """Return the number of terms written when both polynomials are expanded."""
        return len(self.numerator) + len(self.denominator) - 1

    def cleared(self) -> tuple[Ratio, Ratio]:
        """Return the numerator and the denominator."""
        return self.field.of(self.numerator), self.field.of(self.denominator)

    def expression(self) -> sp.Expr:
        """Return the quotient of the expanded polynomials."""
        return self.field.expression(self.numerator) / self.field.expression(self.denominator)


def _times(left: Polynomial, right: Polynomial) -> Polynomial:
    if len(left) * len(right) > _MAX_PRODUCT_PAIRS:
        raise TooLarge
    return left * right


class Field:
    """The rational functions of whatever occurs in `expressions`. Calling it converts an expression.

    >>> a = sp.Symbol("a")
    >>> field = Field([a])
    >>> (field(1 - a**2) / field(1 - a)).expression()
    a + 1
    """

    def __init__(self, expressions: Iterable[sp.Expr], *, max_terms: int = 20_000, open_parts: bool = False) -> None:
        self.max_terms = max_terms
        self._open_parts = open_parts
        self._monomials: dict[tuple, list[sp.Expr]] = {}
        self.generators = sorted(self._find_generators(expressions), key=symbol_key)
        self._ring = flint.fmpq_mpoly_ctx.get(("x", max(1, len(self.generators))), "lex")
        self._one = self._ring.constant(1)
        self._known = {expr: self.of(gen) for expr, gen in zip(self.generators, self._ring.gens(), strict=False)}

    def _operands(self, expr: sp.Expr) -> Sequence[sp.Expr] | None:
        """Return what `expr` is rationally made of, or None if it is a generator."""
        if expr.is_Add or expr.is_Mul or expr.is_Rational or (expr.is_Pow and expr.exp.is_Integer):
            return expr.args
        if not self._open_parts:
            return None
        if isinstance(expr, Part):
            return [expr.value]
        if expr.is_Pow and expr.exp.is_Rational and expr.exp.p != 1:
            return [sp.Pow(expr.base, sp.Rational(1, expr.exp.q))]
        return [expand_parts(expr)] if expr.has(Part) else None

    def _find_generators(self, expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
        seen: set[sp.Expr] = set()
        pending, generators = list(expressions), []
        while pending:
            expr = pending.pop()
            if expr not in seen:
                seen.add(expr)
                operands = self._operands(expr)
                if operands is None:
                    generators.append(expr)
                pending.extend(operands or ())
        return generators

    def __call__(self, expr: sp.Expr) -> Ratio:
        if expr.is_Rational:
            return self.constant(flint.fmpq(expr.p, expr.q))
        if expr not in self._known:
            self._known[expr] = self._convert(expr)
        return self._known[expr]

    def _convert(self, expr: sp.Expr) -> Ratio:
        operands = self._operands(expr)
        if operands is None:
            raise KeyError(f"{expr} does not belong to this field")
        result = self(operands[0])
        if expr.is_Pow and expr.exp.is_Rational and expr.exp.p != 1:
            return result**expr.exp.p
        for operand in operands[1:]:
            result = result + self(operand) if expr.is_Add else result * self(operand)
        return result

    def all(self, expressions: Iterable[sp.Expr]) -> list[Ratio]:
        return [self(expr) for expr in expressions]

    def constant(self, value: Any) -> Ratio:
        return self.of(self._ring.constant(value))

    def of(self, polynomial: Polynomial) -> Ratio:
        return Ratio(self, polynomial, self._one)

    def expression(self, polynomial: Polynomial) -> sp.Expr:
        return sp.Add(*(self._term(rational(coefficient), powers) for powers, coefficient in polynomial.terms()))

    def _term(self, coefficient: sp.Expr, powers: tuple) -> sp.Expr:
        """Multiplying is most of a result's cost, and powers of symbols need only be put in SymPy's order."""
        if powers not in self._monomials:
            found = (g ** int(n) for g, n in zip(self.generators, powers, strict=False) if n)
            self._monomials[powers] = sorted(found, key=cmp_to_key(sp.Basic.compare))
        factors = self._monomials[powers]
        if all(generator.is_Symbol for generator in self.generators):
            return sp.Mul(*[coefficient] * (coefficient != 1), *factors, evaluate=False)
        return coefficient * sp.Mul(*factors)

    def coefficients(self, polynomial: Polynomial, variable: sp.Expr) -> list[Ratio]:
        """Return the coefficients of 1, `variable`, `variable`**2 and so on."""
        at = self.generators.index(variable)
        if polynomial.degrees()[at] > _MAX_DEGREE:
            raise TooLarge("this expands to a polynomial of too high a degree")
        groups: list[dict] = [{} for _ in range(max(0, polynomial.degrees()[at]) + 1)]
        for powers, coefficient in polynomial.terms():
            groups[powers[at]][(*powers[:at], 0, *powers[at + 1 :])] = coefficient
        return [self.of(self._ring.from_dict(group)) for group in groups]


def rational(number: Any) -> sp.Rational:
    """Convert one of flint's rationals, which are already in lowest terms."""
    return sp.Rational.from_coprime_ints(int(number.p), int(number.q))


def complex_roots(coefficients: Sequence[sp.Rational], digits: int) -> list[tuple[sp.Float, sp.Float]]:
    """Return the real and imaginary parts of each root, repeated ones again; a real root's second part is exactly 0."""

    def midpoint(ball: Any) -> sp.Float:
        mantissa, exponent = (0, 0) if ball.contains(0) else ball.mid().man_exp()
        return sp.Float(int(mantissa), digits) * sp.Float(2, digits) ** int(exponent)

    polynomial = flint.fmpq_poly([flint.fmpq(c.p, c.q) for c in coefficients])
    with flint.ctx.workdps(digits + 10):
        roots: Any = polynomial.complex_roots()
        return [(midpoint(root.real), midpoint(root.imag)) for root, times in roots for _ in range(times)]


def cyclotomic_order(coefficients: Sequence[sp.Expr]) -> int:
    """Return n if the polynomial's roots are just the primitive n-th roots of 1, and otherwise 0."""
    if not all(c.is_Integer for c in coefficients):
        return 0
    return int(flint.fmpz_poly([int(c) for c in reversed(coefficients)]).is_cyclotomic())
