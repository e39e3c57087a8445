"""Reads an expression about a model, such as gamma(2) or Cov(y_t, e_{t-1}), into formal quantities.

Letters take their meaning from the model: rho is a coefficient if the model has one, and rho(k) is still the ACF.
"""

import difflib
import re
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.symbol import Str

from derive import formal
from derive.algebra.field import Field
from derive.algebra.polynomials import coefficients_of
from derive.inference.catalogue import CALLED
from derive.letters import GREEK, spelling_key
from derive.model import Model
from derive.notation.dated import leading_letter
from derive.notation.declarations import EXPECTATION_WORDS, VARIANCE_WORDS
from derive.notation.parser import parse_expression
from derive.notation.reader import FUNCTIONS, LAG, Reader
from derive.notation.syntax import Dots, Group, Name, Node, Number, Power, Product, Sum

_SEQUENCES: dict[str, type[formal.Formal]] = {
    **dict.fromkeys(("gamma", "acovf"), formal.Acovf),
    **dict.fromkeys(("rho", "acf"), formal.Acf),
    **dict.fromkeys(("mse", "MSE", "forecast_error_variance"), formal.Mse),
    "pacf": formal.Pacf,
    "psi": formal.Psi,
    "pi": formal.Pi,
    "spectrum": formal.Spectrum,
    "forecast": formal.Forecast,
    "forecast_error": formal.ForecastError,
}
_CONSTANTS = {
    **dict.fromkeys(("mean", "mu"), formal.Mean()),
    **dict.fromkeys(("oo", "inf", "infinity"), sp.oo),
    "variance": formal.Acovf(0),
    "integration_order": formal.Called("integration_order"),
    "long_run_variance": formal.LongRunVariance(),
}
_MOMENTS: dict[str, tuple[type[formal.Formal], int]] = {
    **dict.fromkeys(EXPECTATION_WORDS, (formal.Expectation, 1)),
    **dict.fromkeys(VARIANCE_WORDS, (formal.Variance, 1)),
    **dict.fromkeys(("Cov", "cov"), (formal.Covariance, 2)),
    **dict.fromkeys(("Corr", "corr", "Cor", "cor"), (formal.Correlation, 2)),
}
WORDS = (*CALLED, *_SEQUENCES, *_CONSTANTS, *_MOMENTS, *FUNCTIONS)


def read_expression(text: str, model: Model, other_words: tuple[str, ...] = ()) -> sp.Expr:
    """Return `text` in formal quantities. `other_words` are offered too when a word is misspelt."""
    node = parse_expression(text, (*WORDS, *(name.split("_")[0] for name in model.names)))
    reader = ExpressionReader(text, model, (*WORDS, *other_words))
    value = reader.read(node)
    if value.has(LAG):
        raise reader.error("the lag operator has no series to act on", node)
    return value


class ExpressionReader(Reader):
    def __init__(self, source: str, model: Model, words: tuple[str, ...]) -> None:
        super().__init__(source)
        self._model, self._words = model, words
        letters = model.letters
        # y and e name the series and the shock of any model that has no other use for them.
        usual = ({} if letters.former else {"y": model.y}) | (
            {"e": model.e, "epsilon": model.e} if model.origin is None else {}
        )
        self._processes = {name: process for name, process in usual.items() if not model.find_parameter(name)}
        self._processes |= {spelling_key(letters.series): model.y, spelling_key(letters.shock): model.e}

    def read(self, node: Node) -> sp.Expr:
        return super().read(self._with_textbook_expectations(node) if isinstance(node, Product) else node)

    def _with_textbook_expectations(self, node: Product) -> Product:
        """Read E(x - m)^2 and E(x - m)(y - m) as textbooks mean them: the expectation of the whole product."""
        factors, operators = list(node.factors), list(node.operators)
        for at, head in enumerate(factors):
            if not (isinstance(head, Name) and head.text == "E"):
                continue
            end = at + 1
            while end < len(factors) and not operators[end] and self._is_random_group(factors[end]):
                end += 1
            inner = factors[at + 1 : end]
            if len(inner) == 1 and isinstance(inner[0], Power):
                if self._is_also_squared_inside(inner[0]):
                    continue
                if not (isinstance(inner[0].base, Group) and isinstance(inner[0].base.items[0], Sum)):
                    raise self.error("this power is ambiguous", inner[0], "Write E(x^2) or (E(x))^2.")
            elif len(inner) < 2:
                continue
            span = (inner[0].span[0], inner[-1].span[1])
            factors[at + 1 : end] = [Group(span, "[", (Product(span, tuple(inner), ("",) * len(inner)),))]
            del operators[at + 2 : end]
        return Product(node.span, tuple(factors), tuple(operators))

    def _is_also_squared_inside(self, power: Power) -> bool:
        """Return whether E(x^2) stands in the same formula, so that E(x)^2 must be the square of the mean."""
        inside = self.text(power.base)[1:-1].strip()
        found = re.search(rf"E\}}?\s*[(\[]\s*{re.escape(inside)}\s*\^\{{?2\}}?\s*[)\]]\s*[-−]", self.source)
        return found is not None and found.end() < power.span[0]

    def _is_random_group(self, node: Node) -> bool:
        names = [self._plain(part).text for part in node.walk() if isinstance(part, Name)]
        is_group = isinstance(node.base if isinstance(node, Power) else node, Group)
        return is_group and any(spelling_key(name) in self._processes for name in names)

    def _plain(self, node: Name) -> Name:
        """Fold the accent into the letter, if the model's series or shock is written with it."""
        is_own = node.accent and spelling_key(node.spelled) in self._processes
        return replace(node, text=node.spelled, accent="") if is_own else node

    def name(self, node: Name) -> sp.Expr:
        node = self._plain(node)
        model, key = self._model, spelling_key(node.text)
        if key in self._processes and node.subscript is not None and not self._parameter(node):
            return self._dated(node, node.subscript)
        parameter = self._parameter(node)
        if parameter is not None:
            return parameter
        if key == "mu" and leading_letter(node.subscript) == model.letters.time and node.subscript is not None:
            return formal.Mean(self._index(node.subscript))
        if key in _SEQUENCES and node.subscript is not None:
            return self._sequence(key, node.subscript)
        if key == "sigma" and model.origin is None and (node.subscript is None or self._names(node.subscript, model.e)):
            return model.noise_parameter if model.sigma2.is_Pow and model.noise_parameter else sp.sqrt(model.sigma2)
        if node.text in _CONSTANTS and (node.subscript is None or self._names(node.subscript, model.y)):
            return _CONSTANTS[node.text]
        operator = self.lag_operator(node)
        if operator is not None:
            return operator
        if (
            key != "pi"
            and node.subscript is None
            and (key in _SEQUENCES or key in _MOMENTS or key in self._processes or key in CALLED)
        ):
            what = "a date" if key in self._processes else "an argument in brackets"
            raise self.error(f"{node.text} needs {what}", node)
        if leading_letter(node.subscript) == model.letters.time:
            raise self.unknown(f"the model's series is {model.y} and its shock is {model.e}, not {node.text}", node)
        if len(node.text) > 1 and node.text not in GREEK and node.text not in FUNCTIONS:
            raise self._unknown(node)
        return super().name(node)

    def apply(self, head: Name, argument: Node) -> sp.Expr | None:
        head = self._plain(head)
        key = spelling_key(head.text)
        if not isinstance(argument, Group) or key in FUNCTIONS:
            return super().apply(head, argument)
        if (
            self._processes.get(key) == self._model.y
            and head.accent
            and isinstance(head.subscript, Name | Number | Sum)
        ):
            return formal.Forecast(self._index(argument), self._index(head.subscript))
        if key in self._processes and head.subscript is None:
            return self._dated(head, argument)
        if head.text in CALLED:
            return self._called(head, argument)
        if head.text in ("mean", "variance") and not any(
            self._names(part, process) for part in argument.walk() for process in self._processes.values()
        ):
            date = self._index(argument)
            return formal.Mean(date) if head.text == "mean" else formal.Variance(self._model.y(date))
        if key in _MOMENTS and not self._parameter(head):
            return self._moment(head, argument)
        is_bare = head.subscript is None or self._names(head.subscript, self._model.y)
        if key in _SEQUENCES and is_bare:
            is_factor = (self._parameter(head) or key == "pi") and self._holds_model_letters(argument)
            return None if is_factor else self._sequence(key, argument)
        if is_bare and not self._parameter(head) and leading_letter(argument) == self._model.letters.time:
            raise self._unknown(head)
        return None

    def multiply(self, left: sp.Expr, right: sp.Expr, node: Node) -> sp.Expr:
        if not left.has(LAG) or not right.has(AppliedUndef):
            return left * right
        if self._model.intercept.has(self._model.t) or self._model.start:
            right = right.xreplace({formal.Mean(): formal.Mean(self._model.t)})
        top, bottom = coefficients_of(left, LAG, Field([left, LAG]))
        if any(bottom[:-1]) or any(c.expression().has(LAG) for c in top):
            raise self.error("only a polynomial in the lag operator can be applied here", node)
        shifts = enumerate(top, start=1 - len(bottom))
        return sp.Add(*((c / bottom[-1]).expression() * _lagged(right, lag) for lag, c in shifts))

    def _parameter(self, node: Name) -> sp.Symbol | None:
        if node.subscript is not None and not hasattr(node.subscript, "text"):
            return None
        name = self.symbol_name(node)
        found = self._model.find_parameter(name)
        # rho_1 is the ACF, even if a lone coefficient is called rho.
        is_alias = found is not None and spelling_key(found.name) != spelling_key(name)
        return None if is_alias and spelling_key(node.text) in _SEQUENCES else found

    def _holds_model_letters(self, node: Node) -> bool:
        """Tell rho(1 - rho), a product, from rho(k - 1)."""
        names = (part for part in node.walk() if isinstance(part, Name))
        return any(self._parameter(n) or n.subscript or n.text in self._words or self.lag_operator(n) for n in names)

    def _names(self, node: Node, process: sp.FunctionClass) -> bool:
        return isinstance(node, Name) and self._processes.get(spelling_key(node.text)) == process

    def _unknown(self, node: Name) -> Exception:
        close = difflib.get_close_matches(node.text.lower(), self._words, n=1)
        usual = "Quantities include mean, variance, gamma(k), rho(k), pacf(k), psi(j), forecast(h) and mse(h)."
        return self.unknown(f"unknown name {node.text}", node, f"Did you mean {close[0]}?" if close else usual)

    def _sequence(self, key: str, index: Node) -> sp.Expr:
        kind = _SEQUENCES[key]
        origin = [self._model.t] if kind in (formal.Forecast, formal.ForecastError) else []
        return kind(self._index(index), *origin)

    def _called(self, head: Name, arguments: Group) -> sp.Expr:
        entry = CALLED[head.text]
        if not entry.least <= len(arguments.items) <= len(entry.arguments) or arguments.given:
            raise self.error(f"{head.text} is written as in {head.text}({', '.join(entry.arguments)})", arguments)
        names, rest = arguments.items[: entry.names], arguments.items[entry.names :]
        return formal.Called(head.text, *map(self._estimate, names), *map(self._index, rest))

    def _estimate(self, node: Node) -> Str:
        """Read the name of a parameter, which stays a name when the parameter is given a value."""
        match node:
            case Power(base=Name(text="sigma"), exponent=Number(text="2")):
                return Str("sigma2")
            case Name():
                return Str(self.symbol_name(replace(node, accent="")))
        raise self.error("expected the name of a parameter", node)

    def _index(self, node: Node) -> sp.Expr:
        """Read a lag or a date, in which every letter is just a letter."""
        value = Reader(self.source).read(node)
        words = [symbol for symbol in value.free_symbols if _CONSTANTS.get(symbol.name) == sp.oo]
        return value.xreplace(dict.fromkeys(words, sp.oo))

    def _dated(self, name: Name, date: Node) -> sp.Expr:
        process = self._processes[spelling_key(name.text)]
        if isinstance(date, Group) and len(date.items) == len(date.given) == 1:
            return formal.Expectation(process(self._index(date.items[0])), self._index(date.given[0]))
        if name.accent:
            raise self.error("a forecast needs its origin", name, r"Write it as in \hat y_{t+2|t}.")
        value = self._index(date)
        if not value.as_coeff_Add()[0].is_Integer or value.has(sp.oo):
            raise self.error("a date must be a whole number, or letters plus a whole number", date)
        return process(value)

    def _moment(self, head: Name, arguments: Group) -> sp.Expr:
        kind, count = _MOMENTS[head.text]
        if len(arguments.items) != count:
            raise self.error(f"{head.text} takes {'one argument' if count == 1 else 'two arguments'}", arguments)
        origins = [self._index(head.subscript)] if head.subscript else []
        origins += [self._origin(arguments)] if arguments.given else []
        if len(set(origins)) > 1:
            raise self.error("this is conditioned on two different dates", arguments)
        return kind(*map(self.read, arguments.items), *origins[:1])

    def _origin(self, arguments: Group) -> sp.Expr:
        """Read what follows the bar: an information set such as I_t, or y_t, y_{t-1}, ..."""
        match arguments.given:
            case (Name(text=letter, subscript=Node() as date),) if spelling_key(letter) not in self._processes:
                return self._index(date)
            case (*listed, Dots()) if listed:
                values = [self.read(item) for item in listed]
                if values[0].func == self._model.y and values == [_lagged(values[0], i) for i in range(len(values))]:
                    return values[0].args[0]
        hint = "Write E_t[...], or put I_t or y_t, y_{t-1}, ... after the bar."
        raise self.error("only the whole past of the series can be conditioned on", arguments.given[0], hint)


def _lagged(expr: sp.Expr, lag: int) -> sp.Expr:
    """Move every date back, including the date on which a moment is conditioned."""
    if isinstance(expr, AppliedUndef):
        return expr.func(expr.args[0] - lag)
    if not expr.args:
        return expr
    args = [_lagged(arg, lag) for arg in expr.args]
    if isinstance(expr, formal.Mean):
        return formal.Mean(*(arg - lag for arg in args))
    undated = 2 if isinstance(expr, formal.Covariance | formal.Correlation) else 1
    if isinstance(expr, formal.Formal) and not isinstance(expr, formal.Called) and len(args) > undated:
        args[-1] -= lag
    return expr.func(*args)
