"""Formulas as source code.

Nothing that a user typed is copied into code. A name is rebuilt from ASCII letters and digits, a number is printed
from its value, and a node that is not listed here is refused.
"""

import math
import re
from collections.abc import Iterable, Mapping

import sympy as sp

from derive import ArmaError
from derive.letters import GREEK_NAMES, Letters
from derive.printing.numbers import exact_decimal
from derive.printing.order import ordered_factors, ordered_terms, split_sign
from reports.exports.languages import Language

_LONGEST_NAME = 40
_LARGEST_INTEGER = 10**9
_MAX_ORDERED_TERMS = 100


class NoSpelling(ArmaError):
    """A formula holds something that the language cannot compute."""


def identifier(name: str, taken: Iterable[str], prefix: str = "") -> str:
    """Return a name like the given one that is safe in code, and is neither taken nor one of those with `prefix`.

    >>> identifier("φ'); exit(", []), identifier("int", ["int"])
    ('phi_exit', 'int_')
    """
    spelled = "".join(GREEK_NAMES.get(character, character) for character in name)
    found = "_".join(re.findall(r"[A-Za-z0-9]+", spelled))[:_LONGEST_NAME]
    if not found[:1].isalpha() or (prefix and found.startswith(prefix)):
        found = f"{'z' if prefix.startswith('x') else 'x'}{found}"
    # Capitals are how C spells its macros, and R its constants.
    found += "_" * bool(re.match(r"[A-Z]_?[A-Z]", found))
    while found in taken:
        found += "_"
    return found


class Code:
    def __init__(self, language: Language, names: Mapping[sp.Basic, str]) -> None:
        self._language, self._names = language, names

    def __call__(self, expr: sp.Basic) -> str:
        if expr.is_Symbol:
            return self._names[expr]
        if expr in (sp.pi, sp.oo):
            return self._spelled(type(expr).__name__)
        if expr.is_number and not (expr.is_Mul and sp.pi in expr.args):
            return self._number(expr)
        if expr.is_Add:
            return self._sum(expr)
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Number and expr.exp < 0):
            return self._product(expr)
        if expr.is_Pow:
            return self._power(*expr.args)
        if expr.is_Relational:
            return f"{self(expr.lhs)} {expr.rel_op} {self(expr.rhs)}"
        if isinstance(expr, sp.KroneckerDelta):
            return self._cases([(sp.S.One, sp.Eq(*expr.args[::-1], evaluate=False)), (sp.S.Zero, sp.true)])
        if isinstance(expr, sp.Piecewise):
            return self._cases(list(expr.args))
        # A function of the user's own may bear the name of one of SymPy's.
        kind = type(expr).__name__ if type(expr) is getattr(sp, type(expr).__name__, None) else ""
        return self._spelled(kind, *map(self, expr.args))

    def _spelled(self, kind: str, *arguments: str) -> str:
        if kind not in self._language.spellings:
            raise NoSpelling(f"a formula holds {f'the function {kind}' if kind else 'a function'} that is not exported")
        return self._language.spellings[kind].format(*arguments)

    def _number(self, number: sp.Expr) -> str:
        if number.is_Integer and abs(number) < _LARGEST_INTEGER:
            return f"{int(number)}{self._language.point}"
        value = float(number.evalf(30))
        if not math.isfinite(value):
            raise ArmaError("a formula holds a number that is too large for double precision")
        return repr(value)

    def _sum(self, total: sp.Expr) -> str:
        terms = ordered_terms(total, Letters()) if len(total.args) <= _MAX_ORDERED_TERMS else total.args
        text = " ".join(f"{'-' if minus else '+'} {self._factor(term)}" for minus, term in map(split_sign, terms))
        return text[2:] if text[0] == "+" else f"-{text[2:]}"

    def _product(self, product: sp.Expr) -> str:
        number, rest = product.as_coeff_Mul()
        is_fraction = number.is_Rational and max(abs(number.p), number.q) < _LARGEST_INTEGER
        is_fraction = is_fraction and (rest.has(sp.pi) or exact_decimal(number) is None)
        top, bottom = (
            [x] * (x != 1) for x in (abs(number).as_numer_denom() if is_fraction else (abs(number), sp.S.One))
        )
        for factor in ordered_factors(sp.Mul.make_args(rest)):
            base, exponent = factor.as_base_exp()
            if factor.is_Pow and exponent.is_Number and exponent < 0:
                bottom.append(sp.Pow(base, -exponent, evaluate=exponent == -1))
            else:
                top.append(factor)
        above, below = ("*".join(map(self._factor, side)) for side in (top or [sp.S.One], bottom))
        is_compound = len(bottom) > 1 or any(x.is_Mul or (x.is_Pow and x.exp.is_negative) for x in bottom)
        return "-" * bool(number < 0) + above + (f"/({below})" if is_compound else f"/{below}" if bottom else "")

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        if exponent == sp.S.Half:
            return self._spelled("sqrt", self(base))
        is_call = self._language.spellings["Pow"].endswith(")")
        return self._spelled("Pow", *map(self if is_call else self._operand, (base, exponent)))

    def _factor(self, expr: sp.Expr) -> str:
        text = self(expr)
        return f"({text})" if (expr.is_Add and not expr.is_number) or text[0] == "-" else text

    def _operand(self, expr: sp.Expr) -> str:
        return f"({self(expr)})" if expr.is_Mul or expr.is_Pow else self._factor(expr)

    def _cases(self, cases: list[tuple[sp.Expr, sp.Basic]]) -> str:
        (value, when), *rest = cases
        if when is sp.true:
            return self(value)
        if not rest:
            raise NoSpelling("a formula leaves some of its cases undefined")
        return self._spelled("Piecewise", self(when), self(value), self._cases(rest))
