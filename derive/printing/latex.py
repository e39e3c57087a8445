"""LaTeX that pdflatex, MathJax and KaTeX all read."""

import re
import unicodedata

import sympy as sp

from derive.letters import GREEK, GREEK_NAMES
from derive.printing.breaking import LINE_WIDTH
from derive.printing.printer import Printer
from derive.printing.widths import width

_COMMANDS = {name: name for name in GREEK} | {
    "lambda": "lambda",
    "lamda": "lambda",
    "Lambda": "Lambda",
    "Lamda": "Lambda",
}
_MARKS = ("hat", "tilde", "bar", "dot", "prime", "star", "dagger")
_OPERATORS = {
    "cos": r"\cos",
    "sin": r"\sin",
    "acos": r"\arccos",
    "atan": r"\arctan",
    "exp": r"\exp",
    "erfinv": r"\, \mathrm{erf}^{-1}",
    "log": r"\log",
}
_CALLED = {
    "loglik": r"\ell(#1)",
    "conditional_loglik": r"\ell_{\mathrm{c}}(#1)",
    "css": "S(#1)",
    "information": "I(##)",
    "bartlett": "W_{#1,#2}",
    "mean_variance": "V(#1)",
    "error_covariance": "C(##)",
    "predictor": "P(##)",
    "predictor_mse": r"\mathrm{MSE}_{P}(##)",
}
_CONSTANTS = {sp.pi: r"\pi", sp.oo: r"\infty", -sp.oo: r"-\infty", sp.I: "i", sp.E: r"\mathrm{e}"}
_ESCAPES = {**{c: "\\" + c for c in "$%&#{}"}, "\\": r"\backslash ", " ": r"\ ", "^": r"\wedge ", "~": r"\sim "}


class LatexPrinter(Printer):
    room = LINE_WIDTH
    max_exact_digits = 12
    product_sign = r" \times "
    relations = {"==": "=", "!=": r"\neq", "<": "<", ">": ">", "<=": r"\leq", ">=": r"\geq"}  # noqa: RUF012

    def symbol(self, name: str) -> str:
        stem, *indices = name.split("_")
        text = self._letter(stem)
        return f"{text}_{{{','.join(map(self._letter, indices))}}}" if indices else text

    def _letter(self, word: str) -> str:
        word = GREEK_NAMES.get(word, word)
        if word in _COMMANDS:
            return f"\\{_COMMANDS[word]}"
        if re.fullmatch(r"[A-Za-z]|[0-9]+|[a-z]\+[0-9]+", word):
            return word
        for mark in _MARKS:
            stem = word.removesuffix(mark)
            if stem != word and (len(stem) == 1 or stem in _COMMANDS or stem.endswith("prime")):
                if mark in ("star", "dagger"):
                    return f"{{{self._letter(stem)}^\\{mark}}}"
                return f"{self._letter(stem)}'" if mark == "prime" else self.accent(mark, self._letter(stem))
        return rf"\mathrm{{{''.join(map(_character, word))}}}"

    def constant(self, expr: sp.Basic) -> str:
        if expr in (sp.true, sp.false):
            return rf"\text{{{str(expr).lower()}}}"
        names = {symbol: self.print(symbol) for symbol in expr.atoms(sp.Symbol)}
        return _CONSTANTS.get(expr) or sp.latex(expr, symbol_names=names)

    def words(self, text: str) -> str:
        return rf" \text{{ {text} }} "

    def subscript(self, base: str, index: str) -> str:
        return f"{{{base}}}_{{{_tight(index)}}}" if "_" in base else f"{base}_{{{_tight(index)}}}"

    def superscript(self, base: str, exponent: str) -> str:
        return (
            f"{{{base}}}^{{{_tight(exponent)}}}"
            if "'" in base and base[-1] != ")"
            else f"{base}^{{{_tight(exponent)}}}"
        )

    def accent(self, kind: str, letter: str) -> str:
        return rf"\{kind}{{{letter}}}"

    def bracket(self, inner: str) -> str:
        return _fenced("(", inner, ")")

    def absolute(self, inner: str) -> str:
        return _fenced("|", inner, "|")

    def root(self, inner: str) -> str:
        return rf"\sqrt{{{inner}}}" if width(inner) < self.room - 11 else f"{self.bracket(inner)}^{{1/2}}"

    def fraction(self, top: str, bottom: str) -> str | None:
        return rf"\frac{{{top}}}{{{bottom}}}" if max(width(top), width(bottom)) < self.room - 7 else None

    def scientific(self, digits: str, exponent: int) -> str:
        return rf"{digits} \times 10^{{{exponent}}}"

    def function(self, name: str, arguments: list[str]) -> str:
        return _OPERATORS.get(name, self._letter(name)) + self.bracket(", ".join(arguments))

    def called(self, word: str, arguments: list[str]) -> str:
        listed = ", ".join(arguments)
        if word in _CALLED:
            return _CALLED[word].replace("#1", arguments[0]).replace("#2", arguments[-1]).replace("##", listed)
        return self._letter(word.replace("_", " ")) + (self.bracket(listed) if arguments else "")

    def integral(self, variable: str, low: str, high: str, integrand: str) -> str:
        return rf"\int_{{{low}}}^{{{high}}} {integrand} \, d{variable}"

    def moment(self, name: str, arguments: list[str], given: list[str]) -> str:
        head = rf"\mathrm{{{name}}}" + "".join(f"_{{{_tight(date)}}}" for date in given)
        inner = ", ".join(arguments)
        return head + (_fenced("[", inner, "]") if name == "E" else self.bracket(inner))

    def partial_correlation(self, lag: str) -> str:
        return rf"\phi_{{{_tight(lag)},{_tight(lag)}}}"

    def summation(self, below: str, above: str | None, summand: str) -> str:
        return rf"\sum_{{{_tight(below)}}}" + (f"^{{{_tight(above)}}}" if above else "") + f" {summand}"

    def cases(self, cases: list[tuple[str, str]]) -> str:
        rows = (f"{value} & " + (rf"\text{{if }} {when}" if when else r"\text{otherwise}") for value, when in cases)
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"


def _tight(index: str) -> str:
    return re.sub(r" ([-+=]) ", r"\1", index)


def _fenced(left: str, inner: str, right: str) -> str:
    # Fixed sizes, since a line may break between the two and \left needs its \right.
    if r"\frac" in inner or r"\sum" in inner:
        return rf"\biggl{left} {inner} \biggr{right}"
    return rf"\bigl{left} {inner} \bigr{right}" if left == "(" and "(" in inner else f"{left}{inner}{right}"


def _character(character: str) -> str:
    """Return a character of a name so that it is shown, and never acts as markup."""
    if character in GREEK_NAMES:
        return rf"\{_COMMANDS[GREEK_NAMES[character]]} "
    if character.isascii() and character.isalnum():
        return character
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isascii() and character.isprintable() and character not in '`"':
        return f"{{{character}}}"
    plain = unicodedata.normalize("NFKD", character)[0]
    return plain if plain.isascii() and plain.isalnum() else f"U{ord(character):04X}"
