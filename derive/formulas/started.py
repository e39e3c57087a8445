"""The quantities of a series that starts from stated values, so that its moments depend on the date.

What is stated is fixed, and what is not stays random. The series is the path that the chain rule draws from the start,
plus the weighted shocks since then. Shocks before the start that have no value are white noise. If only as many values
are stated as there are unit roots, the differenced series is stationary at the start, and independent of them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import sympy as sp

from derive.algebra.gathering import gathered
from derive.algebra.parts import Part
from derive.algebra.textbook import tidy
from derive.errors import ArmaError, NotStationary
from derive.formulas.arguments import direction, in_order
from derive.formulas.rational import STILL_HAS, Formulas
from derive.theory.formula import Formula

_MAX_GENERAL_SOURCES = 8
_MAX_FOLDED_OPERATIONS = 40


@dataclass(frozen=True)
class Start:
    """The values of the series and of the shock at `date`, `date` - 1 and so on."""

    series: tuple[sp.Expr, ...]
    shocks: tuple[sp.Expr, ...] = ()
    date: int = 0

    @property
    def values(self) -> tuple[sp.Expr, ...]:
        return (*self.series, *self.shocks)

    def stated(self, y: sp.FunctionClass, e: sp.FunctionClass) -> dict[sp.Expr, sp.Expr]:
        """Return each value by its dated variable."""
        return {f(self.date - i): x for f, values in ((y, self.series), (e, self.shocks)) for i, x in enumerate(values)}


@dataclass(frozen=True)
class _Unknown:
    """A random value before the start: of the differenced series less its mean, or of the shock."""

    is_shock: bool
    lag: int
    symbol: sp.Dummy


@dataclass(frozen=True, eq=False)
class StartedFormulas(Formulas):
    start: Start

    @cached_property
    def unstarted(self) -> Formulas:
        return Formulas(self.ar, self.ma, self.intercept, self.sigma2, self.time)

    @cached_property
    def differenced(self) -> Formulas:  # type: ignore[override]
        return self.unstarted.differenced

    @cached_property
    def innovations(self) -> Formulas:
        if self.knows_its_shocks:
            return self
        found = self.unstarted.innovations
        return self if found is self.unstarted else found

    @property
    def knows_its_shocks(self) -> bool:
        """Whether the start is complete, so that the series reveals every shock, invertible or not."""
        return len(self.start.shocks) >= len(self.ma) and len(self.start.series) >= len(self.ar)

    def require_stationary(self, quantity: str) -> None:
        hint = f"It has mean, variance, gamma(k) and rho(k) at time {self.time}. {STILL_HAS}"
        raise NotStationary(quantity, "it starts from stated values", hint=hint)

    def _limit_of_forecasts(self) -> Formula:
        return self.unstarted._limit_of_forecasts()

    def forecast_error_variance(self, horizon: sp.Expr) -> Formula:
        if horizon == sp.oo:
            return self.unstarted.forecast_error_variance(horizon)
        return super().forecast_error_variance(horizon)

    def acovf(self, lag: sp.Expr) -> Formula:
        return self.covariance_at(self.time, self.time - lag)

    def acf(self, lag: sp.Expr) -> Formula:
        return self.correlation_at(self.time, self.time - lag)

    def mean_at(self, date: sp.Expr) -> Formula:
        zeros = {unknown.symbol: sp.S.Zero for unknown in self._past[2]}
        return self._path(self.unstarted, date, lambda value: value.xreplace(zeros))

    def covariance_at(self, first: sp.Expr, second: sp.Expr) -> Formula:
        steps = [date - self.start.date for date in (first, second)]
        later = Formula(sp.S.Zero)
        if not any(n.is_number and n <= 0 for n in steps):
            later = in_order(self.weight_products, *steps).scaled(self.sigma2)
        left, right = self._loadings(first), self._loadings(second)
        shared = [
            self._between(u, v).scaled(a.expr * b.expr).resting_on(a, b) for (u, a), (v, b) in product(left, right)
        ]
        indices = first.free_symbols | second.free_symbols
        earlier = gathered(sp.Add(*(term.expr for term in shared)), indices)
        total = later.scaled(sp.S.One, earlier).resting_on(*shared)
        if earlier.has(sp.Piecewise) and sp.count_ops(total.expr) < _MAX_FOLDED_OPERATIONS:
            total = replace(total, expr=sp.piecewise_fold(total.expr))
        total = total.mapped(lambda value: min(value, gathered(value, indices), key=sp.count_ops))
        return total.provided(*self._after_start(first, second))

    def correlation_at(self, first: sp.Expr, second: sp.Expr) -> Formula:
        shared, left, right = (self.covariance_at(*dates) for dates in ((first, second), (first,) * 2, (second,) * 2))
        if 0 in (left.expr, right.expr):
            raise ArmaError("a correlation needs two variances that are not zero, and a stated value has none")
        # Dividing by the noise variance first keeps sqrt(sigma**4) out of the result.
        a, b = (_without(found.expr, self.sigma2) for found in (left, right))

        def divided(covariance: sp.Expr) -> sp.Expr:
            c = _without(covariance, self.sigma2)
            return (
                sp.S.One
                if a == b == c
                else sp.sqrt(b / a)
                if c == b
                else sp.sqrt(a / b)
                if c == a
                else c / sp.sqrt(a * b)
            )

        return shared.mapped(divided).resting_on(left, right)

    def shock_covariance_at(self, date: sp.Expr, shock_date: sp.Expr) -> Formula:
        lag = self.start.date - shock_date
        if not lag.is_number or lag < 0:
            return super().shock_covariance_at(date, shock_date).provided(*self._after_start(shock_date))
        if self.stated_shock(shock_date) is not None:
            return Formula(sp.S.Zero)
        shock = _Unknown(True, int(lag), sp.Dummy())
        terms = [self._between(u, shock).scaled(a.expr).resting_on(a) for u, a in self._loadings(date)]
        return Formula(sp.Add(*(term.expr for term in terms))).resting_on(*terms)

    def stated_shock(self, date: sp.Expr) -> sp.Expr | None:
        lag = self.start.date - date
        return self.start.shocks[lag] if lag.is_Integer and 0 <= lag < len(self.start.shocks) else None

    def _after_start(self, *dates: sp.Expr) -> list[sp.Basic]:
        general = [date for date in dates if not date.is_number]
        if len(general) == 2 and (way := direction(general[1] - general[0])) is not None:
            general = [general[way < 0]]
        return [date >= self.start.date + 1 for date in general]

    def _path(self, formulas: Formulas, date: sp.Expr, value_of: Callable[[sp.Expr], sp.Expr]) -> Formula:
        """Return the series at `date` with no shock since the start, and `value_of` each value before it."""
        series, shocks, _ = self._past
        steps = date - self.start.date
        if steps.is_number and steps <= 0:
            if not steps.is_Integer or -steps >= len(series):
                raise ArmaError(f"the series has no stated value at date {date}, which is before its start")
            return Formula(value_of(series[-steps]))
        origin = sp.Integer(self.start.date)
        path = formulas.chain_rule(steps, origin, lambda i: value_of(series[i]), lambda i: value_of(shocks[i]))
        return path.mapped(lambda value: gathered(value, date.free_symbols)).provided(*self._after_start(date))

    def _loadings(self, date: sp.Expr) -> list[tuple[_Unknown, Formula]]:
        """Return the weight that the series at `date` puts on each random value from before the start."""
        unknowns = self._past[2]
        if date.free_symbols and len(unknowns) > _MAX_GENERAL_SOURCES:
            raise ArmaError(
                f"{len(unknowns)} values before the start are random, too many for a formula at a general date",
                hint="Ask for a given date, as in Var(y_{20}), or state the first shocks too.",
            )
        return [
            (unknown, self._path(self._centred, date, lambda value, u=unknown: sp.S(value).diff(u.symbol)))  # type: ignore[misc]
            for unknown in unknowns
        ]

    def _between(self, first: _Unknown, second: _Unknown) -> Formula:
        if first.is_shock and second.is_shock:
            return Formula(self.sigma2 * int(first.lag == second.lag))
        if first.is_shock:
            first, second = second, first
        rule = self.differenced.shock_covariance_at if second.is_shock else self.differenced.covariance_at
        return rule(sp.Integer(-first.lag), sp.Integer(-second.lag))

    @cached_property
    def _centred(self) -> Formulas:
        return replace(self.unstarted, intercept=sp.S.Zero)

    @cached_property
    def _past(self) -> tuple[list[sp.Expr], list[sp.Expr], list[_Unknown]]:
        """The series and the shocks from the start backwards, in terms of those that are unknown."""
        series, shocks, unit = list(self.start.series), list(self.start.shocks), self.unit_roots.unit
        unknowns = [_Unknown(True, lag, sp.Dummy()) for lag in range(len(shocks), len(self.ma))]
        shocks += [unknown.symbol for unknown in unknowns]
        if len(series) < len(self.ar):
            self._require_stationary_start(len(unit) - 1)
        for lag in range(len(self.ar) - len(series)):
            unknowns.append(_Unknown(False, lag, sp.Dummy()))
            change = unknowns[-1].symbol + self.differenced.mean_at(sp.Integer(self.start.date - lag)).expr
            series.append((change - sp.Add(*map(sp.Mul, unit[:-1], series[lag:]))) / unit[-1])
        return series, shocks, unknowns

    def _require_stationary_start(self, unit_roots: int) -> None:
        if self.is_integrated and len(self.start.series) == unit_roots and not self.start.shocks:
            return
        fewer = f", or just the last {unit_roots} and no shocks" if self.is_integrated else ""
        raise ArmaError(
            f"the model needs {len(self.ar)} initial values of the series, and has {len(self.start.series)}",
            hint=f"State the values from date {self.start.date} back to {self.start.date - len(self.ar) + 1}{fewer}.",
        )


def _without(expr: sp.Expr, unit: sp.Expr) -> sp.Expr:
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*((_without(value, unit), when) for value, when in expr.args))
    ratio = sp.Add(*(term / unit for term in sp.Add.make_args(expr)))
    return tidy(ratio) if ratio.has(*unit.free_symbols) and not ratio.has(Part) else ratio
