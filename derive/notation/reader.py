"""Gives a syntax tree its arithmetic meaning. Subclasses say what the letters stand for."""

import re
from decimal import Decimal

import sympy as sp

from derive.errors import ArmaError, TooMuch, UnknownSymbol
from derive.limits import MAX_DIGITS, MAX_EXPONENT
from derive.notation.syntax import Bars, Dots, Group, Name, Node, Number, Power, Product, Statement, Sum
from derive.notation.words import OPERATORS

_INVERSES = {"cos": sp.acos, "sin": sp.asin, "tan": sp.atan, "erf": sp.erfinv}
FUNCTIONS = {
    **{"sqrt": sp.sqrt, "exp": sp.exp, "log": sp.log, "ln": sp.log, "abs": sp.Abs},
    **{"cos": sp.cos, "sin": sp.sin, "tan": sp.tan, "erf": sp.erf, "erfinv": sp.erfinv},
    **{prefix + name: _INVERSES[name] for prefix in ("arc", "a") for name in ("cos", "sin", "tan")},
}
DIFFERENCES = ("nabla", "Delta")
LAG = sp.Dummy("L")


def _is_numeral(node: Node) -> bool:
    """Return whether this is a number, or a fraction that would make a mixed number with one before it."""
    is_fraction = isinstance(node, Product) and node.operators == ("", "/")
    return isinstance(node, Number) or (is_fraction and all(isinstance(n, Number) for n in list(node.walk())[1:]))


class Reader:
    """Reads numbers, arithmetic and elementary functions, with every other name a symbol."""

    def __init__(self, source: str) -> None:
        self.source = source

    def error(self, message: str, node: Node, hint: str = "") -> ArmaError:
        return ArmaError(message, source=self.source, span=node.span, hint=hint)

    def too_much(self, message: str, node: Node) -> TooMuch:
        return TooMuch(message, source=self.source, span=node.span)

    def unknown(self, message: str, node: Node, hint: str = "") -> UnknownSymbol:
        return UnknownSymbol(message, source=self.source, span=node.span, hint=hint)

    def text(self, node: Node) -> str:
        return self.source[slice(*node.span)]

    def read(self, node: Node) -> sp.Expr:
        match node:
            case Number():
                return self._number(node)
            case Name():
                return self.name(node)
            case Sum():
                return sp.Add(*(sign * self.read(term) for sign, term in zip(node.signs, node.terms, strict=True)))
            case Product():
                return self._product(node)
            case Power():
                return self.power(self.read(node.base), node)
            case Bars():
                return sp.Abs(self.plain(self.read(node.inner), node))
            case Group(items=(item,), given=()):
                return self.read(item)
            case Statement():
                raise self.error("a relation cannot stand here", node)
            case Dots():
                raise self.error("dots cannot be read here", node, "Write out every term.")
        raise self.error("expected one value in these brackets", node, "The decimal mark is a point: 0.5.")

    def name(self, node: Name) -> sp.Expr:
        if node.text in FUNCTIONS:
            raise self.error(f"{node.text} needs an argument in brackets", node)
        return sp.pi if node.text == "pi" and node.subscript is None else sp.Symbol(self.symbol_name(node))

    def symbol_name(self, node: Name) -> str:
        """Return an ASCII identifier such as phi_1, whatever the spelling."""
        pieces = [node.spelled]
        for part in node.subscript.walk() if node.subscript else ():
            if isinstance(part, Number | Name) and re.fullmatch(r"\w+", part.text):
                pieces.append(part.text)
            elif not isinstance(part, Group | Product):
                raise self.error("a coefficient's subscript must be a number or a letter", node)
        return "_".join(pieces)

    def apply(self, head: Name, argument: Node) -> sp.Expr | None:
        """Return the value of a name followed by `argument`, or None if the two are just multiplied."""
        if head.text not in FUNCTIONS:
            return None
        if isinstance(argument, Group) and argument.bracket == "[":
            raise self.error("expected round brackets or braces", argument)
        return FUNCTIONS[head.text](self.plain(self.read(argument), argument))

    def plain(self, value: sp.Expr, node: Node) -> sp.Expr:
        """Return a value that goes into something nonlinear, or refuse it."""
        return value

    def multiply(self, left: sp.Expr, right: sp.Expr, node: Node) -> sp.Expr:
        return left * right

    def lag_operator(self, node: Name) -> sp.Expr | None:
        """Return the polynomial in `LAG` that L, B or a difference sign stands for."""
        if node.text in OPERATORS and node.subscript is None:
            return LAG
        if node.text not in DIFFERENCES:
            return None
        period = sp.S.One if node.subscript is None else Reader(self.source).read(node.subscript)
        if not (period.is_Integer and 0 < period <= MAX_EXPONENT):
            raise self.error(f"the period of a difference must be a whole number from 1 to {MAX_EXPONENT}", node)
        return 1 - LAG**period

    def _number(self, node: Number) -> sp.Expr:
        digits, _, exponent = node.text.lower().partition("e")
        if len(digits) > MAX_DIGITS or len(exponent) > 5 or abs(int(exponent or 0)) > MAX_DIGITS:
            raise self.too_much(f"a number may have up to {MAX_DIGITS:,} digits", node)
        return sp.Rational(*Decimal(node.text).as_integer_ratio())

    def power(self, base: sp.Expr, node: Power) -> sp.Expr:
        exponent = self.plain(self.read(node.exponent), node)
        if exponent != 1:
            self.plain(base, node) if exponent != 2 else self.multiply(base, base, node)
        if exponent.is_number:
            inner = max([1, *(abs(p.exp) for p in base.atoms(sp.Pow) if p.exp.is_Rational)])
            bits = max([1, *(max(abs(n.p), n.q).bit_length() for n in base.atoms(sp.Rational))])
            size = abs(exponent.evalf())
            if not size.is_Number or size * inner > MAX_EXPONENT or size * bits > 30 * MAX_DIGITS:
                raise self.too_much(f"this power is too large: exponents go up to {MAX_EXPONENT:,}", node)
        return self._finite(base**exponent, node)

    def _product(self, node: Product) -> sp.Expr:
        values, at = [], 0
        while at < len(node.factors):
            factor, operator = node.factors[at], node.operators[at]
            if at and not operator and isinstance(node.factors[at - 1], Number) and _is_numeral(factor):
                raise self.error("two numbers stand side by side", factor, "Put an operator between them.")
            follows = at + 1 < len(node.factors) and not node.operators[at + 1]
            value = self._application(factor, node.factors[at + 1]) if follows else None
            at += 1 if value is None else 2
            value = self.read(factor) if value is None else value
            values.append(self._finite(1 / self.plain(value, factor), factor) if operator == "/" else value)
        result = values.pop()
        while values:
            result = self.multiply(values.pop(), result, node)
        return result

    def _application(self, head: Node, argument: Node) -> sp.Expr | None:
        """Read f(x), f(x)^2, f^2(x), and f^{-1}(x) for the inverse of a function that has one."""
        power = head if isinstance(head, Power) else None
        name = power.base.text if power and isinstance(power.base, Name) else ""
        if power and name in _INVERSES and self.read(power.exponent) == -1:
            return _INVERSES[name](self.plain(self.read(argument), argument))
        if power is None and isinstance(argument, Power) and isinstance(argument.base, Group):
            power, argument = argument, argument.base
        elif power is not None:
            head = power.base
        value = self.apply(head, argument) if isinstance(head, Name) else None
        return value if value is None or power is None else self.power(value, power)

    def _finite(self, value: sp.Expr, node: Node) -> sp.Expr:
        if value.has(sp.zoo, sp.nan):
            raise self.error("this divides by zero", node)
        return value
