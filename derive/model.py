"""The one type of model. It is checked when it is made, and never changes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import sympy as sp

from derive.algebra.numbers import exact, sign
from derive.algebra.ordering import symbol_key
from derive.algebra.parts import inline
from derive.algebra.polynomials import Coefficients, cancel, product, trim
from derive.algebra.textbook import tidy
from derive.errors import ArmaError
from derive.formulas import Formulas
from derive.letters import Letters, fresh_name, spelling_key
from derive.limits import MAX_ORDER
from derive.theory.forecast import gaussian_quantile
from derive.theory.formula import Formula
from derive.theory.lags import ar_coefficients, ar_polynomial, ma_polynomial

Index: TypeAlias = int | str | sp.Expr | float

SIGMA = sp.Symbol("sigma")

_SQUARED_SIGMA = re.compile(r"(?:\\?sigma|σ)(_\w+?)?(?:\^2|\*\*2|²|2)(_\w+)?")


@dataclass(frozen=True)
class Model:
    """y_t = intercept + sum_i ar_i y_{t-i} + u_t + sum_j ma_j u_{t-j}, with u_t = shock_scale e_{t-shock_delay}.

    `sigma2` is the variance of e. Make a model with `ARMA`, `AR`, `MA` or `parse_model`. Results are SymPy objects;
    a lag or horizon is a whole number, or a symbol (or its name) for the closed form that holds at all of them.

    >>> from derive import ARMA
    >>> ARMA(1, 1).subs(phi=0.5, theta=0.3).acf(1)
    92/139
    """

    ar: Coefficients = ()
    ma: Coefficients = ()
    intercept: sp.Expr = sp.S.Zero
    sigma2: sp.Expr = SIGMA**2
    letters: Letters = field(default_factory=Letters)
    shock_scale: sp.Expr = sp.S.One
    shock_delay: int = 0

    def __post_init__(self) -> None:
        checked = {
            "ar": _coefficients(self.ar, "AR"),
            "ma": _coefficients(self.ma, "MA"),
            "intercept": exact(self.intercept, "the intercept"),
            "sigma2": exact(self.sigma2, "the noise variance"),
            "shock_scale": exact(self.shock_scale, "the weight of the shock"),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        _require_positive(self.sigma2, "the noise variance")
        if self.shock_scale == 0:
            raise ArmaError("the weight of the current shock is zero, so its variance in the model is not positive")
        if self.letters.time in (symbol.name for symbol in self.parameters):
            raise ArmaError(f"{self.letters.time} stands for time, so it cannot be in a coefficient")

    def __getstate__(self) -> dict[str, Any]:
        """Leave the caches out of a pickle."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols that the model holds, in textbook order."""
        pieces = (*self.ar, *self.ma, self.intercept, self.sigma2, self.shock_scale)
        return tuple(sorted({symbol for piece in pieces for symbol in piece.free_symbols}, key=symbol_key))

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

    def subs(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Model:
        """Return the model with values for some parameters, given by name or by symbol.

        `sigma` and `sigma2` set the noise's standard deviation and variance, whatever the model calls them.
        """
        point = self.point([*(values or {}).items(), *named.items()])

        def put(expr: sp.Expr) -> sp.Expr:
            return expr.xreplace(point)

        # The scale goes into each MA weight first, so that a zero scale does not divide by zero.
        weights = [put(tidy(self.shock_scale * c)) for c in ma_polynomial(self.ma)]
        skipped = next((i for i, weight in enumerate(weights) if weight != 0), 0)
        scale = weights[skipped]
        return replace(
            self,
            ar=tuple(map(put, self.ar)),
            ma=tuple(weight / scale for weight in weights[skipped + 1 :]) if scale != 0 else (),
            intercept=put(self.intercept),
            sigma2=put(self.sigma2),
            shock_scale=scale,
            shock_delay=self.shock_delay + skipped,
        )

    def point(self, values: Iterable[tuple[Any, Any]]) -> dict[sp.Symbol, sp.Expr]:
        """Return the substitution that pairs of a name and a value come to."""
        point: dict[sp.Symbol, sp.Expr] = {}
        for name, value in values:
            symbol, number = self._assignment(str(name), exact(value, str(name)))
            if point.setdefault(symbol, number) != number:
                raise ArmaError(f"{symbol} is given two different values")
        return point

    def find_parameter(self, name: str) -> sp.Symbol | None:
        """Return the parameter of that name under any spelling. A lone `phi` also answers to `phi_1`, and back."""
        by_key = {spelling_key(symbol.name): symbol for symbol in self.parameters}
        by_key.update({symbol.name: symbol for symbol in self.parameters})
        key = spelling_key(name)
        if name in by_key or key in by_key:
            return by_key.get(name, by_key.get(key))
        stem = key.removesuffix("_1")
        family = [s for s in self.parameters if re.fullmatch(rf"{re.escape(stem)}(_[1-9]\d*)?", spelling_key(s.name))]
        if len(family) == 1 and spelling_key(family[0].name) in (stem, f"{stem}_1"):
            return family[0]
        return self.noise_parameter if key == "sigma" and self.sigma2.is_Pow else None

    @property
    def noise_parameter(self) -> sp.Symbol | None:
        """The symbol that is the noise's standard deviation or its variance, if there is just one."""
        symbol = self.sigma2.base if self.sigma2.is_Pow and self.sigma2.exp == 2 else self.sigma2
        return symbol if symbol.is_Symbol else None

    def _assignment(self, name: str, value: sp.Expr) -> tuple[sp.Symbol, sp.Expr]:
        symbol = self.find_parameter(name)
        squared = _SQUARED_SIGMA.fullmatch(name)
        if symbol is None and (squared or name == "sigma"):
            _require_positive(value, "the noise variance" if squared else name)
            root = self.find_parameter("sigma" + (squared[1] or squared[2] or "")) if squared else None
            if root is not None:
                return root, sp.sqrt(value)
            if self.sigma2.is_Symbol:
                return self.sigma2, value if squared else value**2
        if symbol is None:
            known = ", ".join(parameter.name for parameter in self.parameters)
            hint = f"Its parameters are: {known}." if known else "All its coefficients are numbers already."
            raise ArmaError(f"the model has no parameter named {name}", hint=hint)
        if self.sigma2 == symbol**2:
            _require_positive(value, f"{name}, the square root of the noise variance,")
        return symbol, value

    @cached_property
    def _cancelled(self) -> tuple[Coefficients, Coefficients, Coefficients]:
        common, ar, ma = cancel(ar_polynomial(self.ar), ma_polynomial(self.ma))
        # Cancelling 1 - L would drop the trend that an intercept builds up through it.
        difference = (sp.S.One, sp.S.NegativeOne)
        while self.intercept != 0 and tidy(sp.Add(*common)) == 0:
            common, ar, ma = cancel(common, difference)[1], product(ar, difference), product(ma, difference)
        return common, ar, ma

    def common_factor(self) -> sp.Expr:
        """Return the factor, in the lag operator, that the AR and MA polynomials share: 1 if there is none."""
        operator = sp.Symbol(self.letters.operator)
        return sp.Add(*(c * operator**i for i, c in enumerate(self._cancelled[0])))

    def reduced(self) -> Model:
        """Return the model with its common factor cancelled. Every result is derived from that model."""
        common, ar, ma = self._cancelled
        if len(common) == 1:
            return self
        intercept = tidy(self.intercept / sp.Add(*common)) if self.intercept != 0 else sp.S.Zero
        return replace(self, ar=ar_coefficients(ar), ma=ma[1:], intercept=intercept)

    def invertible_equivalent(self) -> Model:
        """Return the model with the same autocovariances and no MA root inside the unit circle.

        Its shock is the one-step forecast error, under a new letter if that differs from e.
        """
        found = self.formulas.innovations
        if found is self.formulas:
            return self
        letters = replace(self.letters, shock=self.innovation.__name__)
        return Model(found.ar, found.ma, found.intercept, found.sigma2, letters)

    @cached_property
    def innovation(self) -> sp.FunctionClass:
        """The letter for the one-step forecast error, where that is not the shock itself."""
        return sp.Function(fresh_name("uvwa", self.names))

    @property
    def names(self) -> list[str]:
        """Every name that the model uses."""
        letters = self.letters
        return [letters.series, letters.shock, letters.time, *(symbol.name for symbol in self.parameters)]

    @cached_property
    def formulas(self) -> Formulas:
        """The results with their named parts and conditions, for code that prints or compiles them."""
        model = self.reduced()
        return Formulas(model.ar, model.ma, model.intercept, self.sigma2 * self.shock_scale**2)

    def innovation_at(self, date: sp.Expr) -> sp.Expr:
        if self.formulas.innovations is self.formulas:
            return self.shock_scale * self.e(date - self.shock_delay)
        return self.innovation(date)

    def forecast_formula(self, horizon: sp.Expr, origin: sp.Expr) -> Formula:
        return self.formulas.forecast(horizon, lambda i: self.y(origin - i), lambda i: self.innovation_at(origin - i))

    def forecast_error_formula(self, horizon: sp.Expr, origin: sp.Expr) -> Formula:
        return self.formulas.forecast_error(horizon, lambda i: self.innovation_at(origin - i))

    def interval_formula(self, horizon: sp.Expr, level: sp.Expr) -> Formula:
        if level.is_number and not (level.is_extended_real and 0 < level < 1):
            raise ArmaError(f"the level of an interval lies between 0 and 1, as 0.95 does, not {level}")
        centre = self.forecast_formula(horizon, self.t)
        variance = self.formulas.forecast_error_variance(horizon)
        unit = self.noise_parameter if self.sigma2.is_Pow and not variance.expr.is_Piecewise else None
        spread = sp.sqrt(variance.expr) if unit is None else unit * sp.sqrt(variance.expr / unit**2)
        reach = gaussian_quantile(level) * spread
        return Formula(sp.Tuple(centre.expr - reach, centre.expr + reach)).resting_on(centre, variance)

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

    def mean(self) -> sp.Expr:
        return inline(self.formulas.mean().expr)

    def variance(self) -> sp.Expr:
        return self.acovf(0)

    def acovf(self, k: Index) -> sp.Expr:
        """Return Cov(y_t, y_{t-k})."""
        return inline(self.formulas.acovf(self.index(k)).expr)

    def acf(self, k: Index) -> sp.Expr:
        return inline(self.formulas.acf(self.index(k)).expr)

    def pacf(self, k: Index) -> sp.Expr:
        """Return the partial autocorrelation. Only AR(p) and MA(1) models have it at a general lag."""
        return inline(self.formulas.pacf(self.index(k)).expr)

    def psi(self, j: Index) -> sp.Expr:
        """Return the coefficient of L**j in theta(L)/phi(L)."""
        return inline(self.formulas.psi(self.index(j)).expr)

    def pi(self, j: Index) -> sp.Expr:
        """Return the coefficient of L**j in phi(L)/theta(L)."""
        return inline(self.formulas.pi(self.index(j)).expr)

    def spectrum(self, w: Index) -> sp.Expr:
        """Return the spectral density, whose integral over (-pi, pi) is the variance."""
        return inline(self.formulas.spectrum(self.index(w)).expr)

    def long_run_variance(self) -> sp.Expr:
        """Return the sum of the autocovariances over all lags."""
        return inline(self.formulas.long_run_variance().expr)

    def forecast(self, h: Index) -> sp.Expr:
        """Return the forecast of y_{t+h} from y_t, y_{t-1}, ..., for h >= 1. `sympy.oo` gives the limit."""
        return inline(self.forecast_formula(self.index(h), self.t).expr)

    def forecast_error(self, h: Index) -> sp.Expr:
        """Return y_{t+h} less its forecast, in terms of the shocks after t."""
        return inline(self.forecast_error_formula(self.index(h), self.t).expr)

    def forecast_error_variance(self, h: Index) -> sp.Expr:
        """Return the variance of the h-step forecast error, for h >= 1. `sympy.oo` gives the limit."""
        return inline(self.formulas.forecast_error_variance(self.index(h)).expr)

    def forecast_interval(self, h: Index, level: float | sp.Expr = 0.95) -> sp.Tuple:
        """Return the bounds between which y_{t+h} falls with probability `level`, if the shocks are Gaussian."""
        return inline(self.interval_formula(self.index(h), exact(level, "the level")).expr)

    def stationarity(self) -> sp.Basic:
        """Return the condition for every AR root to lie outside the unit circle: true or false for numbers."""
        return sp.And(*map(inline, self.formulas.stationarity))

    def invertibility(self) -> sp.Basic:
        """Return the condition for every MA root to lie outside the unit circle: true or false for numbers."""
        return sp.And(*map(inline, self.formulas.invertibility))


def _coefficients(values: Iterable[Any], kind: str) -> Coefficients:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise ArmaError(f"the {kind} coefficients must be a list, with lag 1 first, not {values!r}")
    given = [exact(value, f"the {kind} coefficient at lag {lag}") for lag, value in enumerate(values, start=1)]
    coefficients = trim([sp.S.One, *(c if c.is_Atom or tidy(c) != 0 else sp.S.Zero for c in given)])[1:]
    if len(coefficients) > MAX_ORDER:
        raise ArmaError(f"the {kind} order is {len(coefficients)}, and orders go up to {MAX_ORDER}")
    return tuple(coefficients)


def _require_positive(value: sp.Expr, what: str) -> None:
    real = value.xreplace({symbol: sp.Dummy(real=True) for symbol in value.free_symbols})
    if (value.is_number and sign(value) <= 0) or value.is_nonpositive or real.is_nonpositive:
        raise ArmaError(f"{what} must be positive, not {value}")
