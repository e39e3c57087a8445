"""Bounds the recursion that an expression follows in one index, so that finitely many values prove an identity.

Past some start, each expression here is a sum of polynomials times powers of roots. We track a set of roots, with
multiplicities, that is sure to hold them: sums unite the sets, products multiply them pair by pair, and a finite sum
has the roots of its first and last terms. Roots of the lag polynomials that have no simple form are just named, and the
lag operator is the root of a dated variable. The product of (E - root) then annihilates the expression, and is monic.
So if the expression is zero up to the start and at as many further values as there are roots, it is zero for ever.

Every index runs from 0 upwards. Anything that could change its form must move one way in all the indices, and the
start is put past the last change. What does not fit raises `Irregular`, and is never taken as proved.
"""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import combinations
from math import lcm

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.algebra.linear import slope_of
from derive.algebra.parts import expand_parts
from derive.algebra.polynomials import Coefficients, irreducible_factors, spacing
from derive.algebra.textbook import tidy
from derive.claims.nodes import Coefficient, OverRoots, Series, as_series
from derive.errors import ArmaError
from derive.model import Model
from derive.notation.reader import LAG
from derive.theory.deterministic import degree_of, dummy_parts, period_of
from derive.theory.lags import all_numbers, ar_polynomial, ma_polynomial
from derive.theory.stability import is_stable
from derive.verify.operators import applied

Roots = Counter[sp.Expr]

_MAX_ROOTS = 200
_LEFT, _RIGHT = sp.Dummy("L1"), sp.Dummy("L2")
_CONSTANT: Roots = Counter({sp.S.One: 1})


class Irregular(ArmaError):
    def __init__(self) -> None:
        super().__init__("no recursion is known that it follows")


class NamedRoot(sp.Dummy):
    """An inverse root of a lag polynomial. Its name says whether it lies inside the unit circle."""


@lru_cache(maxsize=64)
def inverse_roots(polynomial: Coefficients) -> Roots:
    roots: Roots = Counter()
    for factor, times in irreducible_factors(polynomial):
        name = "small" if not all_numbers(factor) or is_stable(factor) else "large"
        roots.update(dict.fromkeys([-factor[1]] if len(factor) == 2 else [NamedRoot(name) for _ in factor[1:]], times))
    return roots


def is_small(root: sp.Expr, model: Model) -> bool:
    """Return whether a root lies inside the unit circle whenever the model is stationary and invertible."""
    formulas, small = model.formulas, set()
    for polynomial in (ar_polynomial(formulas.ar), ma_polynomial(formulas.ma)):
        lone = [f[-1] for f, _ in irreducible_factors(polynomial) if len(f[:: spacing(f)]) == 2 and not all_numbers(f)]
        small |= {sp.factor(sign * c) for c in lone for sign in (1, -1)}
    root = sp.factor(root.xreplace({LAG: sp.S.One}))
    number, rest = root.as_independent(*root.free_symbols, as_Add=False) if root.free_symbols else (root, sp.S.One)
    if not number.is_number:
        return False
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(rest) if factor != 1]
    are_small = all(
        n.is_positive and (b in small or (isinstance(b, NamedRoot) and b.name == "small")) for b, n in powers
    )
    return root in small or (are_small and bool(abs(number) <= 1 if powers else abs(number) < 1))


@dataclass(frozen=True)
class Bound:
    """From `start` on, each of `period` interleaved sequences has only these `roots`."""

    roots: Roots
    start: int
    period: int
    has_denominator: bool

    @property
    def order(self) -> int:
        return self.roots.total() * self.period


def bound(expr: sp.Expr, index: sp.Symbol, indices: set[sp.Symbol], model: Model, counts_terms: bool = False) -> Bound:
    walk = _Walk(model, index, indices, counts_terms)
    top, bottom = walk.fraction(expr)
    start = 1
    for form, width in walk.changes:
        walk.direction(form)
        slope = abs(slope_of(form, index))
        start = max(start, int(sp.ceiling((walk.offset(form) + width) / slope)) + 1 if slope else 0)
    return Bound(top, start, walk.period, bottom != _CONSTANT)


def _times(left: Roots, right: Roots) -> Roots:
    if any(root.has(LAG, _LEFT, _RIGHT) for root in left) and any(root.has(LAG, _LEFT, _RIGHT) for root in right):
        # Each factor of a product of dated variables has a lag operator of its own.
        if any(root.has(_LEFT, _RIGHT) for root in (*left, *right)):
            raise Irregular
        orders = ((_LEFT, _RIGHT), (_RIGHT, _LEFT))
        return _paired(*(_renamed(side, name) for side, name in zip((left, right), orders[0], strict=True))) | _paired(
            *(_renamed(side, name) for side, name in zip((left, right), orders[1], strict=True))
        )
    return _paired(left, right)


def _renamed(roots: Roots, operator: sp.Dummy) -> Roots:
    return Counter({root.xreplace({LAG: operator}): times for root, times in roots.items()})


def _paired(left: Roots, right: Roots) -> Roots:
    product: Roots = Counter()
    for a, m in left.items():
        for b, n in right.items():
            product[a * b] = max(product[a * b], m + n - 1)
    if product.total() > _MAX_ROOTS:
        raise Irregular
    return product


def _raised(roots: Roots, power: sp.Expr) -> Roots:
    """Return the roots of a sequence that is read at every power-th place."""
    raised: Roots = Counter()
    for root, times in roots.items() if power else _CONSTANT.items():
        raised[root**power] += times
    return raised


class _Walk:
    """`changes` gathers each linear form at whose zero, give or take a width, the expression may change its form."""

    def __init__(self, model: Model, index: sp.Symbol, indices: set[sp.Symbol], counts_terms: bool = False) -> None:
        self._model, self._index, self._indices = model, index, indices
        self._formulas = formulas = model.formulas
        self._width = len(formulas.ar) + len(formulas.ma) + model.shock_delay + 1
        self._ar = inverse_roots(ar_polynomial(formulas.ar))
        self._in_moment = False
        # Where the terms of an infinite sum must die out, a case of zero adds no root.
        self._counts_terms = counts_terms
        self.changes: list[tuple[sp.Expr, int]] = []
        self.period = 1

    def direction(self, form: sp.Expr) -> int:
        signs = {int(sp.sign(self._slope(form, index))) for index in self._indices} - {0}
        if len(signs) > 1:
            raise Irregular
        return max(signs, default=0)

    def offset(self, form: sp.Expr) -> sp.Expr:
        constant = form.xreplace(dict.fromkeys(self._indices, sp.S.Zero))
        if not constant.is_Rational:
            raise Irregular
        return abs(constant)

    def fraction(self, expr: sp.Basic) -> tuple[Roots, Roots]:
        """Return the roots of a numerator and of a denominator."""
        if not expr.free_symbols & self._indices:
            return _CONSTANT, _CONSTANT
        if expr.is_Mul:
            tops, bottoms = zip(*map(self.fraction, expr.args), strict=True)
            return reduce(_times, tops), reduce(_times, bottoms)
        if expr.is_Add or expr.is_Piecewise:
            for case in expr.args if expr.is_Piecewise else ():
                self._condition(case.cond)
            parts = [self.fraction(arg.expr if expr.is_Piecewise else arg) for arg in expr.args]
            if expr.is_Piecewise and self._counts_terms:
                parts = [part for part, case in zip(parts, expr.args, strict=True) if case.expr != 0] or parts
            return reduce(lambda a, b: (_times(a[0], b[1]) | _times(b[0], a[1]), _times(a[1], b[1])), parts)
        if expr.is_Pow and expr.exp.is_Integer:
            sides = self.fraction(expr.base)[:: 1 if expr.exp > 0 else -1]
            top, bottom = (reduce(_times, [side] * abs(int(expr.exp))) for side in sides)
            return top, bottom
        if isinstance(expr, Series) and all(end.is_Integer and abs(end) < _MAX_ROOTS for end in expr.args[2:]):
            term, counter, first, last = expr.args
            terms = [term.xreplace({counter: sp.Integer(n)}) for n in range(first, last + 1)]
            return self.fraction(sp.Add(sp.S.One, *terms, evaluate=False))
        is_unfolded = isinstance(expr, formal.Pacf | formal.Called)
        if is_unfolded and self._model.d == 0:
            return self.fraction(self._unfolded(expr))
        return self._atom(expr), _CONSTANT

    def _whole(self, expr: sp.Basic) -> Roots:
        top, bottom = self.fraction(expr)
        if bottom != _CONSTANT:
            raise Irregular
        return top

    def _atom(self, expr: sp.Basic) -> Roots:
        if expr.is_Symbol or isinstance(expr, sp.Abs):
            return Counter({sp.S.One: 2 if self._slope(self._linear(expr)) else 1})
        if expr.is_Pow and not expr.base.free_symbols & self._indices and not expr.base.has(AppliedUndef):
            return Counter({expr.base ** self._slope(self._linear(expr.exp)): 1})
        if (season := dummy_parts(expr)) is not None:
            self.period = lcm(self.period, season[2] * self._slope(season[0]).q)
            return _CONSTANT
        if isinstance(expr, OverRoots):
            return self._over_roots(*expr.args)
        if isinstance(expr, sp.cos | sp.sin):
            return self._wave(expr.args[0])
        if isinstance(expr, Series):
            return self._series(expr)
        if isinstance(expr, Coefficient):
            return self._sequence(Counter(), expr.args[1], len(self._model.ar) + len(self._model.ma))
        if self._model.d != 0:
            raise Irregular
        if isinstance(expr, formal.Acovf | formal.Acf | formal.Psi):
            return self._sequence(self._ar, expr.args[0])
        if isinstance(expr, formal.Pi):
            return self._sequence(inverse_roots(ma_polynomial(self._formulas.ma)), expr.args[0])
        if isinstance(expr, formal.Mse):
            return self._sequence(_paired(self._ar, self._ar) + _CONSTANT, expr.args[0])
        if isinstance(expr, formal.Mean):
            return self._sequence(self._path_roots(), expr.args[0] - self._anchor(expr.args[0]))
        if isinstance(expr, formal.MOMENTS) and not (self._in_moment and _origins(expr)):
            return self._moment(expr)
        if self._in_moment and isinstance(expr, (AppliedUndef, formal.Forecast, formal.ForecastError)):
            return _CONSTANT
        if isinstance(expr, AppliedUndef):
            return self._dated(expr.args[0])
        if isinstance(expr, formal.Forecast | formal.ForecastError):
            horizon, origin = expr.args
            return self._conditioned([origin + horizon], origin)
        raise Irregular

    def _over_roots(self, term: sp.Expr, letter: sp.Symbol, polynomial: sp.Expr) -> Roots:
        # The names of these roots would say that they are small, which nothing here shows.
        if polynomial.free_symbols & self._indices or polynomial.has(formal.Formal) or self._counts_terms:
            raise Irregular
        coefficients = sp.Poly(polynomial, letter).all_coeffs()
        if coefficients[-1] == 0:
            raise Irregular
        roots: Roots = Counter()
        for value in inverse_roots(tuple(tidy(c / coefficients[0]) for c in coefficients)):
            own: Roots = Counter()
            for root, times in self._whole(term).items():
                own[root.xreplace({letter: value})] += times
            roots |= own
        return roots

    def _wave(self, angle: sp.Expr) -> Roots:
        """Return the roots of a sine or a cosine, whose angle grows by a fixed step."""
        step = angle.diff(self._index)
        if step.free_symbols & self._indices or angle.has(AppliedUndef, LAG) or self._has_index_inside(angle):
            raise Irregular
        return Counter([sp.exp(sp.I * step), sp.exp(-sp.I * step)])

    def _has_index_inside(self, expr: sp.Expr) -> bool:
        """Return whether an index stands in anything but sums and products."""
        if expr.is_Add or expr.is_Mul:
            return any(map(self._has_index_inside, expr.args))
        return not expr.is_Symbol and bool(expr.free_symbols & self._indices)

    def _slope(self, form: sp.Expr, index: sp.Symbol | None = None) -> sp.Expr:
        slope = slope_of(form, index or self._index)
        if not slope.is_Rational:
            raise Irregular
        self.period = lcm(self.period, slope.q)
        return slope

    def _linear(self, form: sp.Expr) -> sp.Expr:
        """Return the form as it is once every absolute value in it has settled."""
        for size in form.atoms(sp.Abs):
            inner = size.args[0]
            if size.free_symbols & self._indices:
                if inner.has(sp.Abs):
                    raise Irregular
                self._slope(inner)
                self.changes.append((inner, 1))
                self._width += 2 * int(sp.ceiling(self.offset(inner)))
                leading = next(slope for index in sorted(self._indices, key=str) if (slope := slope_of(inner, index)))
                form = form.xreplace({size: inner * sp.sign(leading)})
        return sp.expand(form)

    def _condition(self, condition: sp.Basic) -> None:
        for relation in condition.atoms(sp.Rel):
            gap = relation.lhs - relation.rhs
            if not gap.free_symbols & self._indices:
                continue
            if isinstance(relation.lhs, sp.Mod) and relation.lhs.args[1].is_Integer and relation.rhs.is_Integer:
                self._slope(self._linear(relation.lhs.args[0]))
                self.period = lcm(self.period, int(relation.lhs.args[1]))
            else:
                before = self._width
                self.changes.append((self._linear(gap), 1 + self._width - before))

    def _sequence(self, roots: Roots, index: sp.Expr, width: int = 0) -> Roots:
        form = self._linear(index)
        self.changes.append((form, self._width + width))
        return _raised(roots, abs(self._slope(form)))

    def _anchor(self, date: sp.Expr) -> sp.Expr:
        """Return what a date is counted from: the model's time, or the start."""
        return (
            self._model.t if date.has(self._model.t) else sp.Integer(self._model.start.date if self._model.start else 0)
        )

    def _path_roots(self) -> Roots:
        """Return the roots of the path that the model takes without shocks."""
        intercept, time = self._formulas.intercept, self._model.t
        self.period = lcm(self.period, period_of(intercept))
        return self._ar + Counter({sp.S.One: degree_of(intercept, time) + 1})

    def _dated(self, date: sp.Expr) -> Roots:
        shifted = Counter({LAG ** -self._slope(self._linear(date)): 1})
        if self._model.start is None and not self._formulas.intercept.has(self._model.t):
            return shifted
        # The lag operator then moves only the shocks, and the rest follows the path.
        return shifted | self._sequence(self._path_roots(), date - self._anchor(date))

    def _conditioned(self, dates: list[sp.Expr], origin: sp.Expr) -> Roots:
        """Return the roots of values at these dates and of their forecasts."""
        moves = bool(origin.free_symbols & self._indices)
        if moves and (self._model.start is not None or self._formulas.intercept.has(self._model.t)):
            raise Irregular
        forecasts = (_paired(self._sequence(self._path_roots(), date - origin), self._dated(origin)) for date in dates)
        return reduce(Counter.__or__, [*forecasts, *map(self._dated, dates)], _CONSTANT)

    def _moment(self, expr: formal.Formal) -> Roots:
        count = 2 if isinstance(expr, formal.Covariance | formal.Correlation) else 1
        arguments = [self._with_operators_applied(argument) for argument in expr.args[:count]]
        origins = {origin for moment in expr.atoms(*formal.MOMENTS) for origin in _origins(moment)}
        inside = sp.Tuple(*arguments)
        forecasts = inside.atoms(formal.Forecast, formal.ForecastError)
        dates = list({*(x.args[0] for x in inside.atoms(AppliedUndef)), *(x.args[0] + x.args[1] for x in forecasts)})
        origins |= {x.args[1] for x in forecasts} | ({self._anchor(sp.S.Zero)} if self._model.start else set())
        is_plain = (
            isinstance(expr, formal.Correlation) and not origins and all(x.func == self._model.y for x in arguments)
        )
        is_dated = self._formulas.intercept.has(self._model.t)
        if (
            inside.has(Series, LAG)
            or len(origins) > 1
            or is_dated
            or (isinstance(expr, formal.Correlation) and not is_plain)
        ):
            raise Irregular
        outer, self._in_moment = self._in_moment, True
        weights = [self._whole(argument) for argument in arguments]
        self._in_moment = outer
        roots = _CONSTANT
        for first, second in combinations([*dates, *origins], 2):
            roots = roots | self._sequence(self._path_roots() if origins else self._ar, first - second)
        roots = _paired(roots, roots) + _CONSTANT if origins else roots
        if isinstance(expr, formal.Expectation) and len(expr.args) > 1:
            known = self._conditioned(dates, expr.args[1])
            is_linear = not any(
                (x.is_Pow and _is_random(x.base)) or (x.is_Mul and sum(map(_is_random, x.args)) > 1)
                for x in sp.preorder_traversal(inside)
            )
            roots = known if is_linear else roots | known | _times(known, known)
        return reduce(_paired, weights * (2 if isinstance(expr, formal.Variance) else 1), roots)

    def _with_operators_applied(self, expr: sp.Expr) -> sp.Expr:
        is_fixed = not expr.has(formal.Formal) and all(p.exp.is_Integer for p in expr.atoms(sp.Pow) if p.has(LAG))
        return applied(expr, self._model) if is_fixed else expr

    def _series(self, expr: Series) -> Roots:
        term, counter, first, last = expr.args
        if term.has(OverRoots):
            raise Irregular
        inner = _Walk(self._model, counter, self._indices | {counter})
        inner._in_moment = self._in_moment
        along = inner._whole(term)
        ends = [self._linear(end) for end in (first, last) if end != sp.oo]
        widest = 0
        for form, width in inner.changes:
            at_ends = [sp.expand(form.xreplace({counter: end})) for end in ends]
            ways = {self.direction(x) for x in at_ends} | (
                {int(sp.sign(slope_of(form, counter)))} if last == sp.oo else set()
            )
            if {1, -1} <= ways:
                raise Irregular
            self.changes += [(x, width) for x in at_ends]
            widest = max(widest, *(int(sp.ceiling(self.offset(x))) + width for x in at_ends))
        if len(ends) == 2:
            self.changes.append((ends[1] - ends[0], 2 * widest + 2))
        if inner.period > 1:
            raise Irregular
        extra = max(along.values(), default=0)
        return Counter({root: times + extra for root, times in self._at_ends(term, counter, ends).items()})

    def _at_ends(self, term: sp.Expr, counter: sp.Symbol, ends: list[sp.Expr]) -> Roots:
        """Return the roots of the terms a fixed way from each end. That way is a symbol, so that nothing cancels."""
        way, roots = sp.Dummy(integer=True), Counter[sp.Expr]()
        for end in ends:
            walk = _Walk(self._model, self._index, self._indices | {way})
            walk._in_moment = self._in_moment
            roots += walk._whole(term.xreplace({counter: end + way}))
            self.period = lcm(self.period, walk.period)
        return roots

    def _unfolded(self, expr: formal.Formal) -> sp.Expr:
        """Return the general formula of a quantity, with its sums in our own form."""
        for argument in expr.args:
            if argument.free_symbols & self._indices:
                self.changes.append((self._linear(argument), self._width))
        return as_series(expand_parts(formal.resolve(self._model, expr).expr))


def _origins(moment: formal.Formal) -> set[sp.Expr]:
    return set(moment.args[2 if isinstance(moment, formal.Covariance | formal.Correlation) else 1 :])


def _is_random(expr: sp.Basic) -> bool:
    return expr.has(AppliedUndef, formal.Forecast, formal.ForecastError)
