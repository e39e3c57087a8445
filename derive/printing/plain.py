"""ASCII for the terminal, such as sigma^2 (1 + 2 phi theta + theta^2)/(1 - phi^2)."""

import re

import sympy as sp

from derive.printing.printer import Printer


class PlainPrinter(Printer):
    max_exact_digits = 40
    digits = 10
    product_sign = " * "
    relations = {"==": "=", "!=": "!=", "<": "<", ">": ">", "<=": "<=", ">=": ">="}  # noqa: RUF012

    def symbol(self, name: str) -> str:
        stem, _, index = name.partition("_")
        stem = re.sub("(?<=.)prime", "'", stem).replace("amda", "ambda")
        return self.subscript(stem, index.replace("_", ",")) if index else stem

    def constant(self, expr: sp.Basic) -> str:
        return {sp.I: "i", sp.oo: "infinity", sp.true: "true", sp.false: "false"}.get(expr) or str(expr)

    def words(self, text: str) -> str:
        return f" {text} "

    def subscript(self, base: str, index: str) -> str:
        return f"{base}_{index}" if index.isalnum() else f"{base}_{{{index.replace(' ', '')}}}"

    def superscript(self, base: str, exponent: str) -> str:
        return f"{base}^{exponent}" if re.fullmatch(r"\w+|\|\w+\|", exponent) else f"{base}^({exponent})"

    def accent(self, kind: str, letter: str) -> str:
        return letter + kind

    def bracket(self, inner: str) -> str:
        return f"({inner})"

    def absolute(self, inner: str) -> str:
        return f"|{inner}|"

    def root(self, inner: str) -> str:
        return f"sqrt({inner})"

    def fraction(self, top: str, bottom: str) -> None:
        return None

    def scientific(self, digits: str, exponent: int) -> str:
        return f"{digits}e{exponent}"

    def function(self, name: str, arguments: list[str]) -> str:
        return f"{name}({', '.join(arguments)})"

    def called(self, word: str, arguments: list[str]) -> str:
        return self.function(word, arguments) if arguments else word

    def integral(self, variable: str, low: str, high: str, integrand: str) -> str:
        return f"integral[{variable} = {low}..{high}] ({integrand})"

    def moment(self, name: str, arguments: list[str], given: list[str]) -> str:
        return self.function(self.subscript(name, given[0]) if given else name, arguments)

    def partial_correlation(self, lag: str) -> str:
        return f"pacf({lag})"

    def summation(self, below: str, above: str | None, summand: str) -> str:
        return f"sum[{below}{f'..{above}' if above else ''}] {summand}"

    def cases(self, cases: list[tuple[str, str]]) -> str:
        return "{" + "; ".join(f"{value} if {when}" if when else f"{value} otherwise" for value, when in cases) + "}"
