"""The spellings that authors give to quantities, on top of those of `arma show`."""

import re
from dataclasses import replace
from enum import Enum

import sympy as sp

from derive import formal
from derive.algebra.polynomials import in_powers_of
from derive.claims.moments import SECOND_MOMENTS, MomentReader
from derive.claims.nodes import Coefficient, PredictorWeight
from derive.claims.reader import subscripts
from derive.letters import spelling_key
from derive.notation.declarations import VARIANCE_WORDS
from derive.notation.reader import LAG
from derive.notation.syntax import Dots, Group, Name, Node, Number, Power, Product, Statement, Sum
from derive.notation.words import OPERATORS
from derive.steps.forms import shape_of
from derive.theory.lags import ar_polynomial, ma_polynomial

SAMPLE_SIZE = sp.Dummy("T")
HATS = "a hat on a parameter or a shock means its true value"
VARIABLES = ("z",)
ONE_FACTOR = "may stand for one factor or for the whole polynomial"
MARKS = ("prime", "star", "dagger")
FREQUENCIES = ("omega", "w", "lamda", "nu", "f")

_SPECTRA = ("f", "S", "s", "g", "h")
_MOMENT_NAMES = {
    "Cor": "Corr",
    "COV": "Cov",
    "VAR": "Var",
    "D": "Var",
    "PACF": "pacf",
    "ACF": "acf",
    "MSPE": "MSE",
    "MSFE": "MSE",
}
WORDS = (*_MOMENT_NAMES, "AVar", "cases", "indicator", "pm")


class Polynomials(Enum):
    """What phi(L) and theta(L) mean, in a model with differences or seasonal factors."""

    SHORT = "the factor that is not seasonal"
    MULTIPLIED = "the product of the factors"
    WHOLE = "the product of the factors and any differences"


class ClaimReader(MomentReader):
    """`is_general` says that the model stands for others of higher order, whose coefficients a claim may name."""

    is_general = False
    polynomials = Polynomials.SHORT

    def read(self, node: Node) -> sp.Expr:
        match node:
            case Sum() if letter := _counter_left_outside(node):
                self.findings.doubts[f"the sum over {letter} may be meant to cover the terms after it"] = None
            case Power(base=Name(), exponent=Group(bracket="(", items=(Name() | Number(),))):
                self.findings.doubts[f"the bracket in {self.text(node)} may be a label and not a power"] = None
            case Power(base=Name(text="e", subscript=None)) if not self._parameter(node.base):  # type: ignore[arg-type]
                return sp.exp(self.read(node.exponent).xreplace({sp.Symbol("i"): sp.I}))
            case Power(base=Name(subscript=Node() as date) as name) if self._is_series(name) or name.text == "P":
                origin = self._index(node.exponent)
                if origin.free_symbols and self._index(date).has(*origin.free_symbols):
                    self._from_whole_past()
                    horizon = self._index(date) - origin
                    return formal.Mse(horizon) if name.text == "P" else formal.Forecast(horizon, origin)
                if origin.is_Integer and (self._index(date) - origin).is_positive:
                    self.findings.doubts[f"{self.text(node)} may be a forecast and not a power"] = None
        return super().read(node)

    def name(self, node: Name) -> sp.Expr:
        if self._key(node, 0) in self.definitions or self._plain(node) != node:
            return super().name(node)
        if node.text == "loglik" and node.subscript is None:
            return formal.Called("loglik", SAMPLE_SIZE)
        node = self._respelled(node)
        if node.text == "sigma" and isinstance(node.subscript, Name) and self._is_shock(node.subscript):
            node = replace(node, subscript=self._respelled(node.subscript))
        if node.accent in MARKS and not self._parameter(node):
            raise self.unknown(f"unknown symbol {self.text(node)}", node)
        found = self._forecast_name(node)
        found = self._between_dates(node, subscripts(node)) if found is None else found
        if found is None and node.accent:
            return self._accented(node)
        found = self._indexed_name(node) if found is None else found
        return super().name(node) if found is None else found

    def apply(self, head: Name, argument: Node) -> sp.Expr | None:
        # In l (1 - theta) the letter is a horizon, even if the likelihood is called l(n).
        if head.text == "l" and head.subscript is None and self._holds_model_letters(argument):
            return None
        if not isinstance(argument, Group) or self._key(head, len(argument.items)) in self.definitions:
            return super().apply(head, argument)
        if (
            not self._parameter(head)
            and head.text in _MOMENT_NAMES
            and (head.text != "D" or self._is_random_group(argument))
        ):
            head = replace(head, text=_MOMENT_NAMES[head.text])
        if (head.text, head.accent) == ("E", "hat") and argument.given and not self._parameter(head):
            self.assume("a linear projection on the past is the conditional expectation")
            head = replace(head, accent="")
        head = self._respelled(head)
        if head.accent in MARKS or (head.accent and not self._is_series(head) and not self._is_shock(head)):
            return None
        for rule in (
            self._polynomial,
            self._second_moment,
            self._forecast_call,
            self._estimate_variance,
            self._partial_correlation,
        ):
            if (found := rule(head, argument)) is not None:
                return found
        is_bare = head.subscript is None or self._is_series(head.subscript)
        if is_bare and not self._parameter(head) and len(argument.items) == 1 and not argument.given:
            if head.text in _SPECTRA and not self._is_shock(head) and self._is_frequency(argument):
                return formal.Spectrum(self._index(argument))
            if head.text == "alpha" and not self._holds_model_letters(argument):
                self.assume("alpha(k) is the partial autocorrelation")
                return formal.Pacf(self._index(argument))
        if head.text in ("V", "D") and not self._parameter(head) and self._is_lag(argument.items[0]):
            raise self.unknown(f"unknown symbol {self.text(head)}{self.text(argument)}", head)
        found = super().apply(head, argument)
        if found is None and self._is_unknown_function(head, argument):
            raise self.unknown(f"unknown symbol {self.text(head)}{self.text(argument)}", head)
        if found is None and argument.bracket == "(" and self._parameter(head) and self._is_lag(argument.items[0]):
            self.findings.doubts[f"{self.text(head)}{self.text(argument)} may be a function and not a product"] = None
        return found

    def _prefixed(self, head: Name, whole: Node, rest: Product) -> sp.Expr | None:
        """Read P_n X_{n+h}, the projection on the past."""
        if head.text == "P" and whole is head and head.subscript and len(rest.factors) == 1:
            value = self.read(rest) if self._is_series(rest.factors[0]) else None
            if value is not None and value.func == self._model.y and self._key(head, 0) not in self.definitions:
                origin = self._index(head.subscript)
                self.assume("a forecast uses the whole past") if head.accent else self._from_whole_past()
                return formal.Forecast(value.args[0] - origin, origin)
        return super()._prefixed(head, whole, rest)

    def _is_lag(self, node: Node) -> bool:
        is_letter = isinstance(node, Name) and not self._holds_model_letters(node) and not self.lag_operator(node)
        is_letter &= not (self._is_series(node) or self._is_shock(node))
        return is_letter or (isinstance(node, Number) and node.text.isdecimal())

    def _is_unknown_function(self, head: Name, argument: Group) -> bool:
        """Return whether this is no product: nobody multiplies by (0), and gamma_u(k) is not gamma(u) times k."""
        if argument.bracket == "(" and (len(argument.items) > 1 or argument.given):
            return True
        if argument.bracket != "(" or self._holds_model_letters(argument):
            return False
        is_labelled = head.subscript is not None and not any(isinstance(x, Number) for x in head.subscript.walk())
        is_zero = isinstance(argument.items[0], Number) and argument.items[0].text == "0"
        return is_zero or (is_labelled and head.text in SECOND_MOMENTS and not self._parameter(head))

    def _forecast_name(self, node: Name) -> sp.Expr | None:
        """Read f_{t,h}, e_{t,h}, mu_{t+h|t} and sigma_{t+h|t}."""
        if len(subscripts(node)) != 2 or not isinstance(node.subscript, Group):
            return None
        first, second = map(self._index, subscripts(node))
        horizon, origin = (first - second, second) if node.subscript.given else (second, first)
        if not (node.subscript.given or origin.free_symbols):
            return None
        if origin.is_number:
            self._from_whole_past()
        if self._is_series(node) or node.text in ("f", "mu"):
            return formal.Forecast(horizon, origin)
        if self._is_shock(node) and node.accent and node.subscript.given:
            return formal.Expectation(self._model.e(origin + horizon), origin)
        if node.text == "e" or self._is_shock(node):
            return formal.ForecastError(horizon, origin)
        return (
            sp.sqrt(formal.Mse(horizon)) if node.text == "sigma" else formal.Mse(horizon) if node.text == "P" else None
        )

    def _forecast_call(self, head: Name, argument: Group) -> sp.Expr | None:
        """Read y_t(h) with any accent, e_t(h), f(t,h), and MSE of a forecast."""
        if head.text in ("MSE", "mse") and self._is_random_group(argument):
            match self.read(argument):
                case formal.Forecast(args=(horizon, _)) | formal.ForecastError(args=(horizon, _)):
                    return formal.Mse(horizon)
            raise self.error("expected a forecast in these brackets", argument)
        if (
            head.text == "f"
            and head.subscript is None
            and len(argument.items) == 2
            and not self._is_random_group(argument)
        ):
            return formal.Forecast(*map(self._index, argument.items[::-1]))
        if (
            self._holds_model_letters(argument)
            or self._is_random_group(argument)
            or len(argument.items) > 1
            or argument.given
        ):
            return None
        if any(isinstance(part, Name) and self.lag_operator(part) for part in argument.walk()):
            return None
        dates = {part.text for part in argument.walk() if isinstance(part, Name)} & {self._model.letters.time, "T", "n"}
        if head.text == "e" and head.subscript is None and not dates and not self._parameter(head):
            self.findings.doubts[f"e{self.text(argument)} may be a shock and not a forecast error"] = None
            if not re.search(rf"e\s*\(\s*{re.escape(self._model.letters.time)}", self.source):
                origin = next((x for x in "Tn" if re.search(rf"_\{{?\s*{x}", self.source)), self._model.letters.time)
                return formal.ForecastError(self._index(argument), sp.Symbol(origin))
        if head.subscript is not None and (self._is_series(head) or (head.text == "e" and not head.accent)):
            kind = formal.Forecast if self._is_series(head) else formal.ForecastError
            return kind(self._index(argument), self._index(head.subscript))
        return None

    def _estimate_variance(self, head: Name, argument: Group) -> sp.Expr | None:
        inner = argument.items[0]
        if head.text == "AVar":
            return super().apply(replace(head, text="avar"), argument)
        if head.text not in VARIANCE_WORDS or not isinstance(inner, Name) or len(argument.items) > 1:
            return None
        if inner.accent == "bar" and self._is_series(inner):
            return formal.Called("mean_variance", self._index(inner.subscript) if inner.subscript else SAMPLE_SIZE)
        if inner.accent in ("hat", "tilde") and self._parameter(replace(inner, accent="")):
            self.assume("the variance of an estimate is the asymptotic one")
            return formal.Called("avar", self._estimate(inner)) / SAMPLE_SIZE
        return None

    def _partial_correlation(self, head: Name, argument: Group) -> sp.Expr | None:
        items = [item for item in (*argument.items, *argument.given) if not isinstance(item, Dots)]
        if head.text.lower() not in ("pcorr", "corr") or len(items) < 3 or not all(map(self._is_series, items)):
            return None
        first, second, *between = (self.read(item).args[0] for item in items)
        lag = abs(first - second)
        if lag.is_Integer and set(between) == {sp.Min(first, second) + n for n in range(1, lag)}:
            return formal.Pacf(lag)
        raise self.error("only the values in between can be held fixed", argument)

    def _polynomial(self, head: Name, argument: Group) -> sp.Expr | None:
        """Read phi(L), theta(z), Phi(B^s) and psi(B)."""
        inner = argument.items[0].base if isinstance(argument.items[0], Power) else argument.items[0]
        is_variable = isinstance(inner, Name) and (self.lag_operator(inner) == LAG or inner.text in VARIABLES)
        # On the unit circle, as in theta(e^{-i w}).
        is_variable |= isinstance(inner, Name) and inner.text == "e" and inner is not argument.items[0]
        is_one = isinstance(inner, Number) and inner.text == "1" and head.text.lower() not in ("psi", "pi")
        is_bare = isinstance(inner, Name) and inner.subscript is None
        has_order = isinstance(head.subscript, Name) and head.subscript.text in ("p", "q", "P", "Q") and not is_one
        if not ((is_variable and is_bare) or is_one) or not (head.subscript is None or has_order):
            return None
        if len(argument.items) > 1:
            return None
        model, key, z = self._model, spelling_key(head.text), self.read(argument)
        if key.lower() in ("psi", "pi") and model.d == 0:
            ratio = formal.MaPolynomial(z) / formal.ArPolynomial(z)
            return ratio if key.lower() == "psi" else 1 / ratio
        shape = shape_of(model.ar, model.ma)
        for side, usual in ((shape.ar, "phi"), (shape.ma, "theta")):
            letters = [
                {spelling_key(s.name).split("_")[0] for c in part for s in c.free_symbols}
                for part in (side.short, side.seasonal)
            ]
            is_usual = key.lower() == usual and usual not in self._stems() - letters[0] - letters[1]
            if key in letters[0] | letters[1] or is_usual:
                is_seasonal = shape.period > 1 and isinstance(argument.items[0], Power)
                if shape.period > 1 or shape.differences:
                    self.findings.doubts[f"{head.text}(.) {ONE_FACTOR}"] = None
                is_whole = (
                    self.polynomials is not Polynomials.SHORT and key not in letters[1] - letters[0] and key.islower()
                )
                if is_whole and not (is_seasonal and self.text(inner) in (*OPERATORS, *VARIABLES)):
                    self.assume(f"{head.text}(.) is {self.polynomials.value}")
                    ar = model.ar if self.polynomials is Polynomials.WHOLE else model.formulas.differenced.ar
                    return in_powers_of(z, ar_polynomial(ar) if usual == "phi" else ma_polynomial(model.ma))
                return in_powers_of(z, side.seasonal if is_seasonal else side.short)
        return None

    def _stems(self) -> set[str]:
        return {spelling_key(symbol.name).split("_")[0] for symbol in self._model.parameters}

    def _is_frequency(self, argument: Group) -> bool:
        names = [part.text for part in argument.walk() if isinstance(part, Name)]
        return all(name in (*FREQUENCIES, "pi") for name in names) and (bool(names) or 0 <= self._index(argument) < 1)

    def _accented(self, node: Name) -> sp.Expr:
        """Read a hat on a parameter or a shock as its true value, and on the series as a forecast."""
        plain = replace(node, accent="")
        if (own := self._parameter(node)) is not None:
            return own
        if node.accent in ("hat", "tilde") and self._is_series(node) and node.subscript is not None:
            date = self._index(node.subscript)
            origin = next((s for s in date.free_symbols if s.name in (self._model.letters.time, "T", "n")), None)
            if origin is not None and date != origin and not (date - origin).could_extract_minus_sign():
                self.assume(f"{self.text(node)} is forecast at date {origin}")
                self.findings.doubts[f"{self.text(node)} does not say when the forecast is made"] = None
                return formal.Forecast(date - origin, origin)
        if node.accent == "hat" and (self._parameter(plain) or self._is_shock(node)):
            self.assume(HATS)
            return self.name(plain)
        raise self.unknown(f"unknown symbol {self.text(node)}", node)

    def _indexed_name(self, node: Name) -> sp.Expr | None:
        key, subscript = spelling_key(node.text), node.subscript
        if subscript is None:
            if node.text == "F" and not self._parameter(node):
                return 1 / LAG
            if key == "sigma" and spelling_key(str(self._model.noise_parameter)) != "sigma":
                self.assume("sigma^2 is the variance of the shock")
            return self._model.y(self._model.t) if self._is_series(node) and self._in_moment else None
        # In a seasonal model, rho_{11} is an autocorrelation.
        is_partial = key in ("phi", "alpha", "Phi") or (
            key in ("rho", "pi", "r")
            and not (isinstance(subscript, Number) and max(len(self._model.ar), len(self._model.ma)) > 9)
        )
        if is_partial and (lag := self._doubled(subscript)) is not None and not self._parameter(node):
            return formal.Pacf(lag)
        if key == "phi" and not self._parameter(node) and (pair := self._order_and_lag(subscript)):
            return PredictorWeight(*pair)
        if key in ("phi", "theta") and self._is_series(subscript):
            raise self.unknown(f"unknown symbol {self.text(node)}", node)
        if key == "sigma" and not self._parameter(node) and not self._is_shock(subscript):
            if self._is_series(subscript):
                dated = subscript.subscript if isinstance(subscript, Name) else None
                return sp.sqrt(formal.Variance(self.read(subscript)) if dated else formal.Acovf(0))
            if isinstance(subscript, Name) and self._is_series(self._plain(replace(subscript, accent="tilde"))):
                return sp.sqrt(formal.Acovf(0))  # A tilde only takes the mean away.
            raise self.unknown(f"unknown symbol {self.text(node)}", node)
        family = [s for s in self._model.parameters if spelling_key(s.name).split("_")[0] == key and key != "sigma"]
        numbered = [s for s in family if s.name.rpartition("_")[2].isdecimal()]
        own = self._parameter(node)
        if (
            (own is not None and own not in numbered and not (self.is_general and "_" not in own.name))
            or not family
            or len(subscripts(node)) > 1
        ):
            return None
        index = self._index(subscript)
        if any("_" in symbol.name for symbol in index.free_symbols if not symbol.is_Dummy):
            raise self.unknown(f"unknown symbol {self.text(node)}", node)
        is_weight = key in ("rho", "gamma", "pi", "mu", "psi") and not numbered
        if is_weight or (index.is_number and index != 0 and own is None and not self.is_general):
            return None
        if own is None and (index == 0 or index.atoms(sp.Dummy)):
            first = f"{key}_0 = 1, and " * (
                sp.Tuple(*self._model.ma).has(*family) and f"{key}_0" not in map(str, family)
            )
            self.assume(f"{first}{key}_j = 0 outside the model's lags")
        return Coefficient(key, index)

    def _order_and_lag(self, subscript: Node) -> tuple[sp.Expr, sp.Expr] | None:
        """Return k and j for the subscripts kj and k,j of a predictor's weight."""
        match subscript:
            case Number(text=text) if len(text) == 2 and "0" < text[1] < text[0] and len(self._model.ar) < int(text):
                return sp.Integer(text[0]), sp.Integer(text[1])
            case Product(factors=(Name() as first, second)) | Group(items=(first, second), given=()):
                order, lag = self._index(first), self._index(second)
                return None if sp.Symbol("s") in (order, lag) else (order, lag)
        return None

    def _doubled(self, subscript: Node) -> sp.Expr | None:
        """Return k for the subscripts kk and k,k."""
        match subscript:
            case Number(text=text) if len(text) == 2 and text[0] == text[1]:
                return sp.Integer(text[0])
            case Product(factors=(first, second)) | Group(items=(first, second)) if self._index(first) == self._index(
                second
            ):
                return self._index(first)
        return None


def _counter_left_outside(node: Sum) -> str | None:
    """Return the index of a summation sign that a later term uses too, with no sign of its own."""

    def counters(term: Node) -> set[str]:
        limits = (part.subscript for part in term.walk() if isinstance(part, Name) and part.text == "sum")
        firsts = (limit.sides[0] for limit in limits if isinstance(limit, Statement))
        return {first.text for first in firsts if isinstance(first, Name)}

    open_letters: set[str] = set()
    for term in node.terms:
        own = counters(term)
        if open_letters and (used := {x.text for x in term.walk() if isinstance(x, Name)} & open_letters - own):
            return min(used)
        open_letters |= own
    return None
