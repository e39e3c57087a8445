"""Chooses what an exported file holds: its parameters, its formulas, and which functions the model has.

As in `numeric.closed_form`, the first autocovariances come from their derived formulas and the later ones from the
model's recursion. A formula in the roots would fail where they nearly coincide.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from derive import ArmaError, Model
from derive.algebra.parts import Part, inputs_of, parts_of
from derive.formulas import Formulas, FractionalFormulas
from derive.parameters import noise_symbol
from derive.theory import fractional
from derive.theory.formula import Assumption
from derive.theory.lags import all_numbers
from numeric import unfactored
from numeric.engine.covariances import first_count
from numeric.points import default_values
from reports.exports.code import Code, NoSpelling, identifier
from reports.exports.languages import PROSE, Language

MOMENTS = ("mean", "variance", "acovf", "acf", "pacf", "long_run_variance", "spectrum")
ERRORS = ("forecast_error_variance", "forecast_error_covariance")
FUNCTIONS = (*MOMENTS, "psi", "pi", "forecast", *ERRORS)

# Past this, the file runs the recursion that derives the formulas, which would fill hundreds of lines.
_MAX_DERIVED_SYMBOLS = 12
_MAX_QUOTED = 200


@dataclass(frozen=True)
class Parameter:
    """`aliases` holds other keywords, each with the power of its value that the parameter gets."""

    name: str
    original: str
    default: int | None
    aliases: dict[str, float]


@dataclass(frozen=True)
class Block:
    """Assignments, and then results that may use them. `uses` names the parameters that either needs."""

    stages: list[tuple[str, str]]
    results: list[str]
    uses: list[str]


@dataclass(frozen=True)
class Coefficients:
    block: Block
    p: int

    @property
    def ar(self) -> list[str]:
        return self.block.results[: self.p]

    @property
    def ma(self) -> list[str]:
        return self.block.results[self.p : -2]

    @property
    def sigma2(self) -> str:
        return self.block.results[-2]

    @property
    def d(self) -> str:
        return self.block.results[-1]


class Listing:
    def __init__(self, model: Model, language: Language, prefix: str) -> None:
        self.model, self.formulas, self._language, self.prefix = model, model.formulas, language, prefix
        self._names: dict[sp.Basic, str] = {}
        self._defaults, self._dynamic = default_values(model), model.dynamic_parameters
        self._frequency, self._variance = sp.Dummy("w"), sp.Dummy("sigma2", positive=True)
        noise = model.noise_parameter if model.origin is None else noise_symbol(model.components[0].sigma2)
        is_plain = len(model.components) == 1 and noise not in self._dynamic
        # As a variance, the noise has one keyword whatever the model calls it.
        self._noise = noise if is_plain and not self.formulas.intercept.has(noise or self._variance) else None
        self.parameters = sorted(map(self._parameter, model.parameters), key=lambda found: found.default is not None)
        self.time = self._names[model.t] = self._fresh(model.letters.time, self._names)
        self._names[self._frequency] = "w"
        self.is_dated, self.is_fractional = self.formulas.intercept.has(model.t), model.d != 0
        self.may_flip = not all_numbers(self.formulas.ma) and model.origin is None and not self._knows_its_shocks
        self.left_out = dict.fromkeys(MOMENTS, self._why_no_moments) if self._why_no_moments else {}
        if self.is_fractional:
            self.left_out["forecast"] = "long memory needs the whole past"
        try:
            self.coefficients = self._coefficients(self.formulas)
        except NoSpelling:
            if model.origin is None:
                raise
            self.left_out |= dict.fromkeys(("psi", "pi", "forecast", *ERRORS), "the MA part has no closed form")
            self.coefficients = self._coefficients(self.formulas, has_ma=False)
        self.functions = [name for name in FUNCTIONS if name not in self.left_out]
        if not self.functions:
            raise ArmaError("this model has no formula that can be exported", hint="Give numbers with --set.")

    @cached_property
    def innovations(self) -> Coefficients | None:
        """Those of the invertible equivalent, if forecasts go by one whatever the values of the parameters."""
        found = self._forecasting
        return None if found is self.formulas else self._coefficients(found)

    @cached_property
    def intercept(self) -> Block:
        return self._block([self._forecasting.intercept])

    @cached_property
    def first(self) -> Block | None:
        """The autocovariances that start the recursion, but for any fractional difference."""
        return self._block(self._first) if self._first else None

    @cached_property
    def noise_variance(self) -> Block:
        """That of the fractional noise."""
        return self._block([fractional.variance(self.model.d)])

    @property
    def needs_gamma(self) -> bool:
        found = self.formulas
        return self.is_fractional or sp.Tuple(*found.ar, *found.ma, found.intercept, found.sigma2).has(sp.gamma)

    def scalar(self, name: str) -> Block:
        return self._block([self._scalar(name)])

    def quoted(self, name: str, *arguments: int) -> str:
        """Return a formula for the documentation, or nothing if it is long."""
        if arguments:
            if not self._is_small or (self.is_fractional and self.formulas.ar and name in MOMENTS):
                return ""
            if name in ERRORS and not self.formulas.can_forecast:
                return ""
            return self._prose(getattr(self.formulas, name)(*map(sp.Integer, arguments)).expr)
        return self._prose(self._scalar(name))

    def recursion(self, term: Callable[[int], str], side: str = "ar") -> str:
        """Return the sum of each coefficient times `term` of its lag, with the signs of the pi weights for "ma"."""
        found = getattr(self.formulas, side)
        terms = [(sp.Dummy(), lag, -c if side == "ma" else c) for lag, c in enumerate(found, start=1) if c != 0]
        names = {dummy: term(lag) for dummy, lag, _ in terms}
        pieces = [self._prose(dummy * c, names) for dummy, _, c in terms[:_MAX_DERIVED_SYMBOLS]]
        text = " + ".join(pieces).replace("+ -", "- ") or "0"
        return text if all(pieces) and len(pieces) == len(terms) and len(text) <= 2 * _MAX_QUOTED else ""

    def conditions(self, kind: str) -> str:
        """Return the inequalities that an assumption comes to, or nothing if they are long."""
        found = self.formulas.conditions(Assumption(kind)) if self._is_small else ()
        texts = [self._prose(condition) for condition in found if condition.is_Relational]
        text = ", ".join(texts)
        return text if all(texts) and len(texts) == len(found) and len(text) <= _MAX_QUOTED else ""

    @property
    def _knows_its_shocks(self) -> bool:
        return bool(getattr(self.formulas, "knows_its_shocks", False))

    @property
    def _forecasting(self) -> Formulas:
        return self.formulas if self.may_flip else self.formulas.innovations

    @property
    def _why_no_moments(self) -> str:
        if self.model.start is not None:
            return "the series starts from stated values, so its moments change with time"
        if self.formulas.is_integrated:
            return "the model is not stationary (export it with --differenced for the moments of its differences)"
        return "" if self.formulas.may_be_stationary else "the model is not stationary"

    @property
    def _is_small(self) -> bool:
        return unfactored.is_short(self.formulas) and len(self._dynamic) <= _MAX_DERIVED_SYMBOLS

    @cached_property
    def _first(self) -> list[sp.Expr]:
        found = self.formulas.short_memory if isinstance(self.formulas, FractionalFormulas) else self.formulas
        count = first_count(len(found.ar), len(found.ma)) if self._is_small or self.model.origin else 0
        return [found.acovf(sp.Integer(lag)).expr for lag in range(count)]

    def _scalar(self, name: str) -> sp.Expr:
        return getattr(unfactored, name)(self.formulas, *[self._frequency] * (name == "spectrum"))

    def _coefficients(self, found: Formulas, has_ma: bool = True) -> Coefficients:
        rest = (*found.ma, found.sigma2) if has_ma else (sp.S.One,)
        return Coefficients(self._block([*found.ar, *rest, self.model.d]), len(found.ar))

    def _parameter(self, symbol: sp.Symbol) -> Parameter:
        variances, own = [part.sigma2 for part in self.model.components], symbol.name
        is_root = symbol**2 in variances
        others = [s.name for s in self.model.parameters if s != symbol]
        if symbol == self._noise:
            name = self._names[self._variance] = self._fresh("sigma2", self._names, others)
            aliases = {own: 2.0 if is_root else 1.0, "sigma": 2.0}
        else:
            name = self._names[symbol] = self._fresh(own, self._names, others)
            spellings = {
                own.removesuffix("_1"),
                own.replace("amda", "ambda"),
                *[f"{own}_1"] * (symbol in self._dynamic),
            }
            aliases = {word: 1.0 for word in sorted(spellings - {own}) if self.model.find_parameter(word) == symbol}
            aliases |= {own: 1.0, re.sub(r"_(?=\d+$)", "", own): 1.0}
            aliases |= {own.replace("sigma", "sigma2"): 0.5} if is_root and own.partition("_")[0] == "sigma" else {}
        kept = {word: x for word, x in aliases.items() if re.fullmatch(r"[A-Za-z]\w*", word, re.ASCII)}
        default = self._defaults.get(symbol)
        aliases = {word: power for word, power in kept.items() if word != name and word not in others}
        return Parameter(name, own, None if default is None else int(default), aliases)

    def _fresh(self, name: str, names: dict[sp.Basic, str], others: Sequence[str] = ()) -> str:
        return identifier(name, {*self._language.reserved, *names.values(), *others}, self.prefix)

    def _in_keywords(self, expr: sp.Basic) -> sp.Basic:
        if self._noise is None:
            return expr
        is_root = self._noise**2 == self.model.components[0].sigma2
        return expr.xreplace({self._noise: sp.sqrt(self._variance) if is_root else self._variance})

    def _block(self, expressions: Sequence[sp.Expr]) -> Block:
        names, parts = dict(self._names), parts_of(expressions)
        taken = {*self._language.reserved, *names.values()}
        for part in parts:
            names[part] = identifier(part.name, taken, self.prefix)
            taken.add(names[part])
        code = Code(self._language, names)
        inputs = {self._variance if x == self._noise else x for x in inputs_of(sp.Tuple(*expressions))}
        used = {names[symbol] for symbol in inputs}
        return Block(
            [(names[part], code(self._in_keywords(part.value))) for part in parts],
            [code(self._in_keywords(expr)) for expr in expressions],
            [name for name in (*(found.name for found in self.parameters), self.time) if name in used],
        )

    def _prose(self, expr: sp.Basic, further: dict[sp.Basic, str] | None = None) -> str:
        if expr.has(Part) or expr.count(sp.Symbol) > _MAX_QUOTED // 2:
            return ""
        try:
            text = Code(PROSE, self._names | (further or {}))(self._in_keywords(expr))
        except NoSpelling:
            return ""
        return text if len(text) <= _MAX_QUOTED else ""
