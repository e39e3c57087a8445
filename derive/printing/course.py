"""LaTeX in a course's own notation, for the steps of a derivation."""

from collections.abc import Sequence

import sympy as sp

from derive import formal
from derive.letters import fresh_name, spelling_key
from derive.model import Model
from derive.printing.breaking import LINE_WIDTH
from derive.printing.latex import LatexPrinter
from derive.printing.numbers import uses_decimals
from derive.printing.order import split_sign
from derive.steps import nodes
from derive.steps.conventions import Conventions
from derive.steps.restyling import general_form

_SEQUENCES = {formal.Acovf: "autocovariance", formal.Acf: "autocorrelation", formal.Pacf: "partial_autocorrelation"}
_WORDS = {formal.Acovf: "gamma", formal.Acf: "rho", formal.Pacf: "pacf", formal.Psi: "psi", formal.Pi: "pi"}
_WORDS |= {formal.Spectrum: "spectrum", formal.Mse: "mse", formal.Mean: "mean", nodes.TurnedPi: "-pi"}
_WORDS |= {formal.LongRunVariance: "long_run_variance"}
# The letters that a quantity may take, and the names of its arguments.
_CALLED = {
    "css": ("SQR", "n"),
    "information": ("IJF", "ab"),
    "bartlett": ("WUH", "kl"),
    "error_covariance": ("CKG", "hl"),
    "predictor": ("PQG", "n"),
    "predictor_mse": ("PQG", "n"),
    "loglik": ("", "n"),
    "conditional_loglik": ("", "n"),
}


class CoursePrinter(LatexPrinter):
    def __init__(self, model: Model, conventions: Conventions, room: float = LINE_WIDTH) -> None:
        self._conventions, self.room = conventions, room
        self.usual_polynomials = (conventions.ar, conventions.ma)
        self._values: dict[sp.Expr, sp.Expr] = {}
        self._always_decimals = uses_decimals(model)
        super().__init__(model)

    def focus(self, model: Model) -> None:
        super().focus(model)
        if model.template is not None and self._stems & {s.name.split("_")[0] for s in model.template[0].parameters}:
            super().focus(general_form(model)[0])
            self.letters = model.letters
        self._decimals = self._always_decimals or uses_decimals(model)

    def value(self, number: sp.Expr) -> str:
        """Print what a user gave a parameter: as a decimal, if it is exactly one."""
        saved, self._decimals = self._decimals, True
        try:
            return self(number)
        finally:
            self._decimals = saved

    def print(self, expr: sp.Basic) -> str:
        if expr not in self._values:
            return super().print(expr)
        saved, self._values = self._values, {}
        try:
            return self.index(saved[expr], decimals=True) if not saved[expr].has(sp.Add) else self.print(saved[expr])
        finally:
            self._values = saved

    def meaning(self, quantity: formal.Formal) -> str | None:
        """Return what a symbol means in the formula language, unless it is spelled as that language spells it."""
        kind = type(quantity)
        if isinstance(quantity, formal.Called):
            letters = [sp.Symbol(letter) for letter in _CALLED.get(quantity.word, ("", ""))[1]]
            general, word = formal.Called(quantity.word, *letters), quantity.word
            if not letters:
                return None
        elif kind in _WORDS:
            letters = [sp.Symbol(fresh_name("nmk", self._taken))] * len(quantity.args)
            general, word = kind(*letters), _WORDS[kind]
            is_usual = self(general) == self._usual(general) and "'" not in self(general)
            if is_usual and kind not in (nodes.TurnedPi, formal.LongRunVariance):
                return None
        else:
            return None
        shown, called = self(general), f"{word}({', '.join(map(str, letters))})" if letters else word
        if kind is formal.Mse and "^" in shown:
            return None if shown.startswith("P") else f"{shown.partition('^')[0]} = sqrt({called})"
        return f"{shown} = {called}"

    def _usual(self, quantity: formal.Formal) -> str:
        saved, self._conventions = self._conventions, Conventions(lags=self._conventions.lags)
        try:
            return self(quantity)
        finally:
            self._conventions = saved

    def _sum(self, terms: Sequence[sp.Expr]) -> str:
        def enclosed(at: int, term: sp.Expr) -> bool:
            negative, size = split_sign(term)
            value = self._values.get(size)
            return value is not None and bool(at or negative) and (value.is_Add or split_sign(value)[0])

        return super()._sum([_enclosed(term) if enclosed(at, term) else term for at, term in enumerate(terms)])

    def _product(self, term: sp.Expr) -> str:
        return self.print(term) if term in self._values else super()._product(term)

    def _after_fraction(self, top: list, bottom: list, is_unit: bool) -> list:
        after = super()._after_fraction(top, bottom, is_unit)
        is_lone_sum = (
            is_unit and bottom and len(top) == 1 and isinstance(top[0][0], sp.Add | formal.Terms) and top[0][1] == 1
        )
        return [] if is_lone_sum else after

    def _enclosed(self, expr: sp.Expr, text: str, leads: bool) -> str:
        return self.bracket(text) if expr in self._values else super()._enclosed(expr, text, leads)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        if base not in self._values or exponent in (1, sp.S.Half):
            return super()._power(base, exponent)
        if self._values[base].is_Pow or self._values[base].is_Mul:
            # A variance that was given as such is not shown as the square of its root.
            return self.bracket(self.print(self._values[base] ** exponent))
        return self.superscript(self.bracket(self.print(base)), self.index(exponent, decimals=True))

    def _quantity(self, expr: formal.Formal) -> str:
        kind, args, conventions = type(expr), expr.args, self._conventions
        if isinstance(expr, nodes.Substituted):
            self._values = expr.values
            try:
                return self.print(args[0])
            finally:
                self._values = {}
        if kind is _Enclosed:
            return self.bracket(self.print(args[0]))
        if kind is nodes.Summation:
            term, index, first, last = args
            return self.summation(f"{self.print(index)} = {self.index(first)}", self.index(last), self.print(term))
        if kind in (nodes.ArGain, nodes.MaGain):
            letter = self._polynomial_letters[formal.ArPolynomial if kind is nodes.ArGain else formal.MaPolynomial]
            return rf"|{self.symbol(letter)}(\mathrm{{e}}^{{-i {self.print(args[0])}}})|^{{2}}"
        if kind is nodes.FirstOfTwo:
            return r"\phi_{2,1}"
        if kind is formal.Pacf and conventions.pacf == "double":
            lag = self.index(args[0])
            return self.subscript(self.symbol(conventions.partial_autocorrelation), f"{lag},{lag}")
        if kind in _SEQUENCES:
            head, lag = self._own(getattr(conventions, _SEQUENCES[kind])), self.index(args[0])
            return (
                self.subscript(head, lag) if conventions.lags == "subscript" and "_" not in head else f"{head}({lag})"
            )
        if kind in (formal.Psi, formal.Pi, nodes.TurnedPi):
            letter = conventions.psi if kind is formal.Psi else conventions.pi
            return self.subscript(
                self.symbol(letter + "prime" * (spelling_key(letter) in self._stems)), self.index(args[0])
            )
        if kind is formal.Mean:
            head = self._own(conventions.mean)
            return (
                head
                if not args
                else f"{head}({self.index(args[0])})"
                if "_" in head
                else self.subscript(head, self.index(args[0]))
            )
        if kind is formal.Spectrum:
            return f"{self._own(conventions.spectrum)}({self.index(args[0])})"
        if kind is formal.Forecast:
            return self._forecast(*args)
        if kind is formal.Mse:
            return self._error_variance(args[0])
        if isinstance(expr, formal.Called) and expr.word == "avar":
            stem, mark, index = args[1].name.partition("_")
            hatted = self.accent("hat", self.symbol(stem))
            return rf"\mathrm{{avar}}({self.subscript(hatted, self.symbol(index)) if mark else hatted})"
        return super()._quantity(expr)

    def _forecast(self, horizon: sp.Expr, origin: sp.Expr) -> str:
        series, date, now = self.symbol(self.letters.series), self.index(origin + horizon), self.index(origin)
        match self._conventions.forecast:
            case "lead":
                return f"{self.subscript(self.accent('hat', series), now)}({self.index(horizon)})"
            case "superscript":
                return self.superscript(self.subscript(series, date), now)
            case "projection":
                return f"{self.subscript('P', now)} {self.subscript(series, date)}"
            case accent:
                return self.subscript(self.accent(accent, series), f"{date}|{now}")

    def _error_variance(self, horizon: sp.Expr) -> str:
        style, t = self._conventions.error_variance, self.letters.t
        if style == "function" and "V" not in self._stems:
            return f"V({self.index(horizon)})"
        if style == "superscript" and "P" not in self._stems:
            return self.superscript(self.subscript("P", self.index(t + horizon)), self.index(t))
        if style == "sigma":
            return self.superscript(self.subscript(r"\sigma", self.index(horizon)), "2")
        return rf"\mathrm{{MSE}}({self.index(horizon)})"

    def called(self, word: str, arguments: list[str]) -> str:
        if word == "mean_variance":
            return (
                rf"\mathrm{{Var}}({self.subscript(self.accent('bar', self.symbol(self.letters.series)), arguments[0])})"
            )
        text, choices = super().called(word, arguments), _CALLED.get(word, ("", ""))[0]
        if not choices:
            return text
        conventions = self._conventions
        uses_p = conventions.forecast == "projection" or conventions.error_variance == "superscript"
        letter = fresh_name(choices, [*self._stems, *conventions.letters.values(), self.letters.series, *"P" * uses_p])
        return text.replace("_{P}", f"_{{{letter}}}") if word == "predictor_mse" else letter + text[1:]

    def moment(self, name: str, arguments: list[str], given: list[str]) -> str:
        text = super().moment(name, arguments, given)
        if name != "E" or self._conventions.expectation == "square" or "(" in arguments[0]:
            return text
        return text.partition("[")[0] + self.bracket(arguments[0])


class _Enclosed(formal.Formal):
    """A value in brackets, where a sign comes before it."""


def _enclosed(term: sp.Expr) -> sp.Expr:
    negative, size = split_sign(term)
    return -_Enclosed(size) if negative else _Enclosed(size)
