"""What a model consists of. It is checked when it is made, and never changes. `derive.model` adds its results."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import sympy as sp

from derive.algebra.numbers import exact
from derive.algebra.ordering import symbol_key
from derive.algebra.parts import expand_parts
from derive.algebra.polynomials import Coefficients, cancel, product, spread, trim
from derive.algebra.substitution import substituted
from derive.algebra.textbook import tidy
from derive.errors import ArmaError
from derive.formulas import Formulas, FractionalFormulas, ObservedFormulas, Start, StartedFormulas
from derive.letters import Letters, fresh_name
from derive.limits import MAX_ORDER, MAX_TREND_DEGREE
from derive.parameters import Parameters, noise_symbol, require_positive
from derive.theory import deterministic
from derive.theory.autocovariance import ma_autocovariances
from derive.theory.factorisation import factorised
from derive.theory.formula import Formula
from derive.theory.lags import ar_coefficients, ar_polynomial, ma_polynomial
from derive.theory.observation import Observation, Source, observed
from derive.theory.structure import difference, unit_roots

Index: TypeAlias = int | str | sp.Expr | float
Point: TypeAlias = dict[sp.Symbol, sp.Expr]

SIGMA = sp.Symbol("sigma")


@dataclass(frozen=True)
class Origin:
    """The independent series that a model is the sum of, and what was then done: ("skip", 3) or ("aggregate", 3)."""

    components: tuple[Specification, ...]
    operations: tuple[tuple[str, int], ...] = ()
    differenced: bool = False

    @cached_property
    def sampling(self) -> tuple[Coefficients, int]:
        """The polynomial that is applied to the sum, and the number of its dates from one observation to the next."""
        window: Coefficients = (sp.S.One,)
        step = 1
        for kind, count in self.operations:
            window = product(window, spread([sp.S.One] * count, step)) if kind == "aggregate" else window
            step *= count
        return window, step

    @cached_property
    def observation(self) -> Observation:
        sources = [
            Source(ar_polynomial(f.ar), ma_polynomial(f.ma), f.intercept, f.sigma2)
            for f in (component.formulas for component in self.components)
        ]
        return observed(sources, *self.sampling, self.components[0].t)

    @property
    def is_rounded(self) -> bool:
        """Whether the MA coefficients are decimals that only come close to the autocovariances."""
        found = self.formulas
        variance = found.sigma2 / found.unit
        if not all(c.is_Rational for c in (*found.ma, variance)):
            return False
        return tuple(variance * m for m in ma_autocovariances(ma_polynomial(found.ma))) != found.covariances

    @cached_property
    def formulas(self) -> ObservedFormulas:
        found = self.observation
        ma, variance = factorised(found.covariances)
        ar = ar_coefficients(unit_roots(found.ar).rest if self.differenced else found.ar)
        sources = tuple(component.formulas for component in self.components)
        time = self.components[0].t
        return ObservedFormulas(
            ar, ma, found.intercept, found.unit * variance, time, found.covariances, found.unit, sources
        )


@dataclass(frozen=True)
class Specification:
    """y_t = intercept + sum_i ar_i y_{t-i} + (1 - L)**-d (u_t + sum_j ma_j u_{t-j}).

    Here u_t = shock_scale e_{t-shock_delay}, and `sigma2` is the variance of e. Whole differences and seasonal factors
    are multiplied into `ar` and `ma`, so `d` is 0 unless the model has long memory. The intercept may hold a
    polynomial in the date and seasonal dummies. `start` holds any initial values. `origin` is set if the model was
    implied by others, and `template` is the model, if any, that became this one when numbers were put in.
    """

    ar: Coefficients = ()
    ma: Coefficients = ()
    intercept: sp.Expr = sp.S.Zero
    sigma2: sp.Expr = SIGMA**2
    letters: Letters = field(default_factory=Letters)
    shock_scale: sp.Expr = sp.S.One
    shock_delay: int = 0
    d: sp.Expr = sp.S.Zero
    start: Start | None = None
    origin: Origin | None = None
    template: tuple[Specification, Point] | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        ar, ma, d = _coefficients(self.ar, "AR"), _coefficients(self.ma, "MA"), exact(self.d, "d")
        intercept = _intercept(self.intercept, self.t)
        if d.is_number and abs(d) > MAX_ORDER:
            raise ArmaError(f"d lies between -{MAX_ORDER} and {MAX_ORDER}, not {d}")
        if not d.is_Integer and self.origin is None:
            ar, ma, d = _with_differences_in_d(ar, ma, d, has_drift=intercept != 0)
        if d.is_Integer and d > 0:
            ar = ar_coefficients(product(ar_polynomial(ar), difference(1, d)))
            intercept = deterministic.filtered(difference(1, d), intercept, self.t)
        elif d.is_Integer and d < 0:
            ma = product(ma_polynomial(ma), difference(1, -d))[1:]
        checked = {
            "ar": ar,
            "ma": ma,
            "d": sp.S.Zero if d.is_Integer else d,
            "intercept": intercept,
            "sigma2": exact(self.sigma2, "the noise variance"),
            "shock_scale": exact(self.shock_scale, "the weight of the shock"),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        require_positive(self.sigma2, "the noise variance")
        if self.shock_scale == 0:
            raise ArmaError("the weight of the current shock is zero, so its variance in the model is not positive")
        if self.letters.time in (symbol.name for symbol in self.parameters):
            raise ArmaError(f"{self.letters.time} stands for time, so it can be in the intercept and nowhere else")
        if self.start is not None and (self.d != 0 or self.origin is not None):
            kind = "long-memory" if self.d != 0 else "summed or sampled"
            raise ArmaError(f"a {kind} model cannot start from initial values", hint="Leave them out.")

    def __getstate__(self) -> dict[str, Any]:
        """Leave the caches out of a pickle."""
        state = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return state | {"origin": self.origin and replace(self.origin)}

    @classmethod
    def implied_by(cls, origin: Origin, letters: Letters) -> Self:
        found = origin.formulas
        ma, sigma2 = tuple(map(expand_parts, found.ma)), expand_parts(found.sigma2)
        return cls(found.ar, ma, found.intercept, sigma2, letters, origin=origin)

    @property
    def components(self) -> tuple[Specification, ...]:
        """The models that hold the parameters: this one, unless it was implied by others."""
        return (self,) if self.origin is None else self.origin.components

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols that the model holds, in textbook order."""
        symbols: set[sp.Symbol] = set()
        for part in self.components:
            pieces = sp.Tuple(*part.ar, *part.ma, part.d, part.sigma2, part.shock_scale)
            symbols |= pieces.free_symbols | (part.intercept.free_symbols - {part.t})
            symbols |= sp.Tuple(*part.start.values).free_symbols if part.start else set()
        return tuple(sorted(symbols, key=symbol_key))

    @property
    def dynamic_parameters(self) -> list[sp.Symbol]:
        """Those that occur in the lag polynomials or in d."""
        found = sp.Tuple(*(c for part in self.components for c in (*part.ar, *part.ma, part.d))).free_symbols
        return [symbol for symbol in self.parameters if symbol in found]

    @property
    def y(self) -> sp.FunctionClass:
        """The series, as a function of time: `model.y(model.t - 1)`."""
        return self.letters.y

    @property
    def e(self) -> sp.FunctionClass:
        """The shock, as a function of time."""
        return self.letters.e

    @property
    def t(self) -> sp.Symbol:
        return self.letters.t

    def intercept_at(self, date: sp.Expr) -> sp.Expr:
        return self.intercept.xreplace({self.t: exact(date, "a date")})

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Self:
        """Return the model with values for some parameters, given by name or by symbol.

        `sigma` and `sigma2` set the noise's standard deviation and variance, whatever the model calls them.
        """
        point = self.point([*(values or {}).items(), *named.items()])
        if not point:
            return self
        if self.origin is not None:
            parts = (c.subs({s: x for s, x in point.items() if s in c.parameters}) for c in self.origin.components)
            return self.implied_by(replace(self.origin, components=tuple(parts)), self.letters)

        def put(expr: sp.Expr) -> sp.Expr:
            return substituted(expr, point)

        # The scale goes into each MA weight first, so that a zero scale does not divide by zero.
        weights = [put(tidy(self.shock_scale * c)) if c != 0 else c for c in ma_polynomial(self.ma)]
        skipped = next((i for i, weight in enumerate(weights) if weight != 0), 0)
        scale, start = weights[skipped], self.start
        template, earlier = self.template or (self, {})
        return replace(
            self,
            ar=tuple(map(put, self.ar)),
            ma=tuple(weight / scale for weight in weights[skipped + 1 :]) if scale != 0 else (),
            intercept=put(self.intercept),
            sigma2=put(self.sigma2),
            shock_scale=scale,
            shock_delay=self.shock_delay + skipped,
            d=put(self.d),
            start=start and Start(tuple(map(put, start.series)), tuple(map(put, start.shocks)), start.date),
            template=(template, earlier | point) if all(value.is_number for value in point.values()) else None,
        )

    def point(self, values: Iterable[tuple[Any, Any]]) -> Point:
        """Return the substitution that pairs of a name and a value come to."""
        return self._named.point(values)

    def find_parameter(self, name: str) -> sp.Symbol | None:
        """Return the parameter of that name under any spelling."""
        return self._named.find(name)

    @cached_property
    def _named(self) -> Parameters:
        return Parameters(self.parameters, [component.sigma2 for component in self.components])

    @property
    def noise_parameter(self) -> sp.Symbol | None:
        """The symbol that is the noise's standard deviation or its variance, if there is just one."""
        return noise_symbol(self.sigma2)

    @cached_property
    def _cancelled(self) -> tuple[Coefficients, Coefficients, Coefficients]:
        ar, ma = ar_polynomial(self.ar), ma_polynomial(self.ma)
        # From initial values a common factor leaves a transient. An implied model has none.
        if self.start is not None or self.origin is not None:
            return (sp.S.One,), ar, ma
        common, ar, ma = cancel(ar, ma)
        if len(common) > 1 and deterministic.steady_solution(common, self.intercept, self.t) is None:
            # Cancelling a unit root would drop the trend that the intercept builds up through it.
            roots = unit_roots(common)
            return roots.rest, product(ar, roots.unit), product(ma, roots.unit)
        return common, ar, ma

    def common_factor(self) -> sp.Expr:
        """Return the factor, in the lag operator, that the AR and MA polynomials share: 1 if there is none."""
        operator = sp.Symbol(self.letters.operator)
        return sp.Add(*(c * operator**i for i, c in enumerate(self._cancelled[0])))

    def reduced(self) -> Self:
        """Return the model with its common factor cancelled. Every result is derived from that model."""
        common, ar, ma = self._cancelled
        if len(common) == 1:
            return self
        intercept = deterministic.steady_solution(common, self.intercept, self.t)
        return replace(self, ar=ar_coefficients(ar), ma=ma[1:], intercept=intercept)

    def invertible_equivalent(self) -> Self:
        """Return the model with the same autocovariances and no MA root inside the unit circle.

        Its shock is the one-step forecast error, under a new letter if that differs from e.
        """
        found = self.formulas.innovations
        if found is self.formulas:
            return self
        letters = replace(self.letters, shock=self.innovation.__name__)
        return type(self)(found.ar, found.ma, found.intercept, found.sigma2, letters, d=self.d)

    @cached_property
    def innovation(self) -> sp.FunctionClass:
        """The letter for the one-step forecast error, where that is not the shock itself."""
        return sp.Function(fresh_name("uvwa", self.names))

    @property
    def names(self) -> list[str]:
        """Every name that the model uses."""
        letters = [part.letters for part in (self, *self.components)]
        dated = dict.fromkeys(name for own in letters for name in (own.series, own.shock))
        return [*dated, self.letters.time, *(symbol.name for symbol in self.parameters)]

    @cached_property
    def formulas(self) -> Formulas:
        """The results with their named parts and conditions, for code that prints or compiles them."""
        if self.origin is not None:
            return self.origin.formulas
        model = self.reduced()
        pieces = (model.ar, model.ma, model.intercept, self.sigma2 * self.shock_scale**2, self.t)
        if self.start is not None:
            if self.start.shocks and self.shock_delay:
                raise ArmaError("initial shocks need a model whose shock has the date of its series")
            shocks = tuple(self.shock_scale * value for value in self.start.shocks)
            return StartedFormulas(*pieces, replace(self.start, shocks=shocks))
        return FractionalFormulas(*pieces, self.d) if self.d != 0 else Formulas(*pieces)

    def innovation_at(self, date: sp.Expr) -> sp.Expr:
        if self.formulas.innovations is self.formulas:
            return self.shock_scale * self.e(date - self.shock_delay)
        return self.innovation(date)

    def forecast_formula(self, horizon: sp.Expr, origin: sp.Expr) -> Formula:
        return self.formulas.forecast(
            horizon, origin, lambda i: self.y(origin - i), lambda i: self.innovation_at(origin - i)
        )

    def forecast_error_formula(self, horizon: sp.Expr, origin: sp.Expr) -> Formula:
        return self.formulas.forecast_error(horizon, lambda i: self.innovation_at(origin - i))

    def index(self, value: Index) -> sp.Expr:
        """Return a lag, horizon or frequency as a SymPy expression."""
        if isinstance(value, str) and re.fullmatch(r"[^\W\d]\w*", value):
            value = sp.Symbol(value)
        if isinstance(value, float | sp.Number) and value in (sp.oo, float("inf")):
            return sp.oo
        index = exact(value, "a lag, horizon or frequency")
        clash = {symbol.name for symbol in index.free_symbols} & {symbol.name for symbol in self.parameters}
        if clash:
            raise ArmaError(f"{min(clash)} is a parameter of the model", hint="Use another letter for the argument.")
        return index


def _coefficients(values: Iterable[Any], kind: str) -> Coefficients:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise ArmaError(f"the {kind} coefficients must be a list, with lag 1 first, not {values!r}")
    given = [exact(value, f"the {kind} coefficient at lag {lag}") for lag, value in enumerate(values, start=1)]
    coefficients = trim([sp.S.One, *(c if c.is_Atom or tidy(c) != 0 else sp.S.Zero for c in given)])[1:]
    if len(coefficients) > MAX_ORDER:
        raise ArmaError(f"the {kind} order is {len(coefficients)}, and orders go up to {MAX_ORDER:,}")
    return tuple(coefficients)


def _with_differences_in_d(
    ar: Coefficients, ma: Coefficients, d: sp.Expr, has_drift: bool
) -> tuple[Coefficients, Coefficients, sp.Expr]:
    """Move each factor 1 - L into a fractional difference, unless it turns the intercept into a drift."""
    left, right = ar_polynomial(ar), ma_polynomial(ma)
    above, below = unit_roots(right).counts[1], 0 if has_drift else unit_roots(left).counts[1]
    return (
        ar_coefficients(cancel(left, difference(1, below))[1]),
        cancel(right, difference(1, above))[1][1:],
        d + below - above,
    )


def _intercept(value: Any, time: sp.Symbol) -> sp.Expr:
    intercept = exact(value, "the intercept")
    intercept = intercept.xreplace({symbol: time for symbol in intercept.free_symbols if symbol.name == time.name})
    if not intercept.has(time):
        return intercept
    if not deterministic.is_deterministic(intercept, time):
        raise ArmaError(f"an intercept may hold powers of {time} and seasonal dummies, and no other function of time")
    if deterministic.degree_of(intercept, time) > MAX_TREND_DEGREE:
        raise ArmaError(f"a trend's degree goes up to {MAX_TREND_DEGREE}")
    return deterministic.written_simply(intercept, time)
