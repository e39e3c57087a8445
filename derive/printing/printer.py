"""What the LaTeX and the plain printer share: signs, order, brackets and the choice of letters."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.symbol import Str

from derive import formal
from derive.algebra.rootsum import SumOverRoots
from derive.letters import spelling_key
from derive.model import Model
from derive.printing.numbers import SIGNIFICANT_DIGITS, exact_decimal, rounded, uses_decimals
from derive.printing.order import is_trailing, ordered_factors, ordered_terms, split_sign
from derive.theory.deterministic import dummy_parts

_Power = tuple[sp.Expr, sp.Expr]

_MOMENTS = {formal.Expectation: "E", formal.Variance: "Var", formal.Covariance: "Cov", formal.Correlation: "Corr"}


class Printer(ABC):
    """Prints the formulas of one model. `was_rounded` says whether the last one had to round a number."""

    max_exact_digits: int
    digits = SIGNIFICANT_DIGITS
    product_sign: str
    relations: dict[str, str]
    usual_polynomials = ("phi", "theta")

    def __init__(self, model: Model) -> None:
        self.names: dict[sp.Basic, str] = {}
        self.was_rounded = False
        self._decimals = uses_decimals(model)
        self._in_index = False
        self._taken = {spelling_key(name) for name in model.names}
        self._stems = {key.split("_")[0] for key in self._taken}
        self.focus(model)

    def focus(self, model: Model) -> None:
        """Print this model's quantities from now on. A document may hold several, as a series and its difference."""
        self.letters = model.letters
        in_ar, in_ma = (
            {spelling_key(s.name).split("_")[0] for c in part for s in c.free_symbols} for part in (model.ar, model.ma)
        )
        is_plain = model.d != 0 or not model.formulas.unit_roots.counts
        ar, ma = map(spelling_key, self.usual_polynomials)
        self._polynomial_letters = {
            formal.ArPolynomial: self.usual_polynomials[0]
            if (ar in in_ar or ar not in self._stems) and is_plain
            else "A",
            formal.MaPolynomial: self.usual_polynomials[1] if ma in in_ma or ma not in self._stems else "M",
        }

    def __call__(self, expr: sp.Basic) -> str:
        self.was_rounded = False
        return self.print(sp.S(expr) if isinstance(expr, int) else expr)

    def print(self, expr: sp.Basic) -> str:
        if isinstance(expr, sp.Symbol | Str):
            return self.symbol(self.names.get(expr, expr.name))
        if isinstance(expr, AppliedUndef):
            stem, _, label = expr.name.partition("_")
            return self.subscript(
                self.symbol(stem), (f"{self.symbol(label)}," if label else "") + self.index(expr.args[0])
            )
        if (parts := dummy_parts(expr)) is not None:
            return self.subscript(self.symbol(self.letters.dummy), f"{parts[1]},{self.index(parts[0])}")
        if isinstance(expr, sp.Add | formal.Terms):
            return self._sum(ordered_terms(expr, self.letters, is_index=self._in_index))
        if isinstance(expr, sp.Mul | sp.Pow | sp.Rational | sp.Float | formal.Factors):
            return self._sum([expr])
        if isinstance(expr, formal.Formal):
            return self._quantity(expr)
        if isinstance(expr, SumOverRoots):
            return self._root_sum(expr)
        if isinstance(expr, sp.core.relational.Relational):
            return self._relation(expr)
        if isinstance(expr, sp.And | sp.Or):
            return self.words("and" if isinstance(expr, sp.And) else "or").join(map(self.print, expr.args))
        if isinstance(expr, sp.Abs):
            return self.absolute(self.print(expr.args[0]))
        if isinstance(expr, sp.cos | sp.sin):
            return self.function(type(expr).__name__, [self._angle(expr)])
        if isinstance(expr, sp.gamma):
            return self.function("Gamma", [self.index(expr.args[0], decimals=True)])
        if isinstance(expr, sp.Function) and not isinstance(expr, sp.Piecewise):
            return self.function(type(expr).__name__, [self.print(arg) for arg in expr.args])
        if isinstance(expr, sp.Tuple):
            return self.bracket(", ".join(map(self.print, expr.args)))
        return self.other(expr)

    def index(self, expr: sp.Expr, decimals: bool = False) -> str:
        """Print a date, lag or exponent."""
        saved = self._in_index, self._decimals
        self._in_index, self._decimals = True, self._decimals and decimals
        try:
            return self.print(expr)
        finally:
            self._in_index, self._decimals = saved

    def _angle(self, wave: sp.Expr) -> str:
        """Print omega k - delta, whichever sign SymPy has given the argument of a cosine."""
        terms = sorted(sp.Add.make_args(wave.args[0]), key=lambda term: term.is_Atom or (-term).is_Atom)
        flip = isinstance(wave, sp.cos) and split_sign(terms[0])[0]
        return self.index(formal.terms(*(-term if flip else term for term in terms)), decimals=True)

    def _relation(self, expr: sp.Rel) -> str:
        left, right = expr.args
        if isinstance(left, sp.Mod):
            inner = self.print(left.args[0])
            shown = f"{self.bracket(inner) if left.args[0].is_Add else inner}{self.words('mod')}{left.args[1]}"
            return f"{shown} {self.relations[expr.rel_op]} {self.print(right)}"
        return f"{self.print(left)} {self.relations[expr.rel_op]} {self.print(right)}"

    def _sum(self, terms: Sequence[sp.Expr]) -> str:
        pieces: list[str] = []
        for term in terms:
            negative, size = split_sign(term)
            sign = (" - " if negative else " + ") if pieces else "-" * negative
            text = self._product(size)
            pieces.append(sign + text)
        return "".join(pieces)

    def _product(self, term: sp.Expr) -> str:
        if isinstance(term, formal.Factors):
            return self._side_by_side([self._factor(part, leads=not at) for at, part in enumerate(term.args)])
        coefficient, rest = term.as_coeff_Mul()
        factors = ordered_factors([] if rest == 1 else sp.Mul.make_args(rest))
        powers = [factor.as_base_exp() if factor.is_Pow else (factor, sp.S.One) for factor in factors]
        bottom = [(base, -exponent) for base, exponent in powers if exponent.is_Rational and exponent < 0]
        top = [(base, exponent) for base, exponent in powers if not (exponent.is_Rational and exponent < 0)]
        # A root or pi takes a fraction: sqrt(3)/2, not 0.5 sqrt(3).
        numerator, denominator = self._number(coefficient, self._decimals and not any(f.is_number for f in factors))
        if not bottom and not denominator:
            return self._side_by_side(self._written(numerator, top))
        after = [] if self._in_index else self._after_fraction(top, bottom, is_unit=numerator == "1")
        above, bare_above = self._side(numerator, [power for power in top if power not in after])
        below, bare_below = self._side(denominator or "1", bottom)
        stacked = None if self._in_index else self.fraction(bare_above, bare_below)
        slashed = f"{self._side_by_side(above)}/{self.bracket(self._side_by_side(below)) if below[1:] else below[0]}"
        quotient = stacked or (self.bracket(slashed) if after else slashed)
        return self._side_by_side([quotient, *(self._power(*power) for power in after)])

    def _after_fraction(self, top: list[_Power], bottom: list[_Power], is_unit: bool) -> list[_Power]:
        """Return the factors that follow the fraction bar, as in (2/3) sigma^2, and not those on it, as in phi/2."""
        if any(is_trailing(base) for base, _ in bottom):
            return []
        is_scale = not bottom and (self._decimals or not is_unit or len(top) > 1)
        return [p for p in top if is_trailing(sp.Pow(*p, evaluate=False)) or (is_scale and not p[0].is_number)]

    def _written(self, number: str, powers: list[_Power]) -> list[str]:
        return [number] * (number != "1" or not powers) + [self._power(*power) for power in powers]

    def _side(self, number: str, powers: list[_Power]) -> tuple[list[str], str]:
        """Return one side of a fraction as factors, and as it is stacked, where a lone sum needs no brackets.

        Each factor is printed just once, or the work would double with every fraction that it lies within.
        """
        if number == "1" and len(powers) == 1 and powers[0][1] == 1:
            text = self.print(powers[0][0])
            return [self._enclosed(powers[0][0], text, leads=False)], text
        written = self._written(number, powers)
        return written, self._side_by_side(written)

    def _number(self, number: sp.Expr, as_decimal: bool) -> tuple[str, str]:
        """Return a positive number's numerator and denominator. A decimal has no denominator."""
        if number.is_Rational:
            decimal = exact_decimal(number) if as_decimal else None
            if decimal is not None and len(decimal.lstrip("0.")) <= self.max_exact_digits - 2:
                return decimal, ""
            if (abs(number.p) * number.q).bit_length() <= 10 * self.max_exact_digits // 3:
                return str(number.p), "" if number.q == 1 else str(number.q)
        if not number.is_finite:
            return self.other(number), ""
        self.was_rounded = True
        digits, exponent = rounded(number, self.digits)
        return (self.scientific(digits, exponent) if exponent else digits), ""

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        if exponent == 1:
            return self._factor(base, leads=False)
        if exponent == sp.S.Half and not isinstance(base, formal.Terms):
            return self.root(self.print(base))
        text = self.print(base)
        is_simple = base.is_Atom or isinstance(base, AppliedUndef | sp.Abs | sp.gamma | formal.Formal)
        if isinstance(base, formal.Terms | formal.Factors) or (base.is_Number and not text.isdigit()):
            is_simple = False
        return self.superscript(text if is_simple else self.bracket(text), self.index(exponent, decimals=True))

    def _factor(self, expr: sp.Expr, leads: bool) -> str:
        return self._enclosed(expr, self.print(expr), leads)

    def _enclosed(self, expr: sp.Expr, text: str, leads: bool) -> str:
        is_open = isinstance(expr, sp.Add | formal.Terms | sp.Sum | SumOverRoots) or ("/" in text and leads)
        return self.bracket(text) if is_open or (text.startswith("-") and not leads) else text

    def _side_by_side(self, factors: Sequence[str]) -> str:
        text = factors[0]
        for factor in factors[1:]:
            starts_with_number = re.match(r"(\\frac\{)?[0-9]", factor)
            text += (self.product_sign if starts_with_number else " ") + factor
        return text

    def _own(self, letter: str) -> str:
        """Return the letter of a quantity, marked with the series if the model has a coefficient of that name."""
        text = self.symbol(letter)
        return self.subscript(text, self.symbol(self.letters.series)) if spelling_key(letter) in self._stems else text

    def _quantity(self, expr: formal.Formal) -> str:
        kind, args, series = type(expr), expr.args, self.letters.series
        if kind in _MOMENTS:
            count = 2 if kind in (formal.Covariance, formal.Correlation) else 1
            return self.moment(
                _MOMENTS[kind], [self.print(a) for a in args[:count]], [self.index(a) for a in args[count:]]
            )
        if kind in (formal.Psi, formal.Pi):
            letter = kind.__name__.lower()
            return self.subscript(self.symbol(letter + "prime" * (letter in self._stems)), self.index(args[0]))
        if isinstance(expr, formal.Called):
            return self.called(expr.word, [self.index(argument, decimals=True) for argument in args[1:]])
        if kind is formal.Mean and args:
            return self.subscript(self._own("mu"), self.index(args[0]))
        if kind is formal.Pacf:
            return self.partial_correlation(self.index(args[0]))
        if kind is formal.Centred:
            return self.subscript(self.accent("tilde", self.symbol(series)), self.index(args[0]))
        if kind in (formal.Forecast, formal.ForecastError):
            horizon, origin = args
            date = self.index(origin + horizon)
            forecast = self.subscript(self.accent("hat", self.symbol(series)), f"{date}|{self.index(origin)}")
            return forecast if kind is formal.Forecast else f"{self.subscript(self.symbol(series), date)} - {forecast}"
        letters = {formal.Mean: "mu", formal.Acovf: "gamma", formal.Acf: "rho", formal.Spectrum: "f"}
        words = {formal.Mse: "MSE", formal.LongRunVariance: "LRV"}
        head = self._own(letters[kind]) if kind in letters else self.symbol((words | self._polynomial_letters)[kind])
        return f"{head}({self.index(args[0])})" if args else head

    def _root_sum(self, expr: SumOverRoots) -> str:
        polynomial, weight, exponent, root = expr.args
        name, variable = self.symbol(self.names[polynomial]), self.print(root)
        top, bottom = sp.fraction(weight) if weight.is_Mul else (weight, sp.S.One)
        if not bottom.has(root):
            top, bottom = weight, sp.S.One
        slope = self._side_by_side([self._factor(bottom, leads=False)] * (bottom != 1) + [f"{name}'({variable})"])
        quotient = self.fraction(self.print(top), slope) or f"{self._factor(top, leads=True)}/{self.bracket(slope)}"
        return self.summation(f"{name}({variable}) = 0", None, f"{quotient} {self._power(root, exponent)}")

    def other(self, expr: sp.Basic) -> str:
        if isinstance(expr, sp.Sum):
            ((variable, low, high),) = expr.limits
            start = f"{self.print(variable)} = {self.index(low)}"
            return self.summation(start, self.index(high), self._factor(expr.function, leads=True))
        if isinstance(expr, sp.Integral):
            ((variable, low, high),) = expr.limits
            return self.integral(self.print(variable), self.print(low), self.print(high), self.print(expr.function))
        if isinstance(expr, sp.Piecewise):
            return self.cases(
                [(self.print(value), "" if when is sp.true else self.print(when)) for value, when in expr.args]
            )
        return self.constant(expr)

    @abstractmethod
    def symbol(self, name: str) -> str: ...

    @abstractmethod
    def constant(self, expr: sp.Basic) -> str: ...

    @abstractmethod
    def words(self, text: str) -> str: ...

    @abstractmethod
    def subscript(self, base: str, index: str) -> str: ...

    @abstractmethod
    def superscript(self, base: str, exponent: str) -> str: ...

    @abstractmethod
    def accent(self, kind: str, letter: str) -> str: ...

    @abstractmethod
    def bracket(self, inner: str) -> str: ...

    @abstractmethod
    def absolute(self, inner: str) -> str: ...

    @abstractmethod
    def root(self, inner: str) -> str: ...

    @abstractmethod
    def fraction(self, top: str, bottom: str) -> str | None:
        """Return a stacked fraction, or None to have it written with a slash."""

    @abstractmethod
    def scientific(self, digits: str, exponent: int) -> str: ...

    @abstractmethod
    def function(self, name: str, arguments: list[str]) -> str: ...

    @abstractmethod
    def called(self, word: str, arguments: list[str]) -> str: ...

    @abstractmethod
    def integral(self, variable: str, low: str, high: str, integrand: str) -> str: ...

    @abstractmethod
    def moment(self, name: str, arguments: list[str], given: list[str]) -> str: ...

    @abstractmethod
    def partial_correlation(self, lag: str) -> str: ...

    @abstractmethod
    def summation(self, below: str, above: str | None, summand: str) -> str: ...

    @abstractmethod
    def cases(self, cases: list[tuple[str, str]]) -> str: ...
