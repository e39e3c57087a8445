"""Gives a side of a claim its exact value, once every index in it has one."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from itertools import zip_longest
from operator import is_

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.algebra.field import Field, Ratio, TooLarge
from derive.algebra.linear import slope_of, weights_of_dated
from derive.algebra.parts import can_inline, expand_parts, parts_of
from derive.algebra.polynomials import coefficients_of, divide, in_powers_of, inverse_modulo, multiply
from derive.algebra.special import with_sums_written_out
from derive.algebra.substitution import substituted
from derive.claims.nodes import OUTSIDE, Coefficient, Dotted, OverRoots, PredictorWeight, Series
from derive.errors import ArmaError
from derive.limits import MAX_LISTED_TERMS
from derive.model import Model
from derive.notation.reader import LAG
from derive.theory.lags import ar_polynomial, ma_polynomial
from derive.verify.filters import as_operator
from derive.verify.growth import bound, is_small
from derive.verify.operators import applied, covariance_of_filters

_MAX_SERIES_ORDER = 14
_MAX_PREDICTOR_ORDER = 8
_MAX_UNREDUCED_NODES, _MAX_REDUCED_TERMS = 3_000, 1_000


class Undefined(ArmaError):
    """The claim has no value here: it divides by zero, or it `is_outside` the cases and dots that it is written for."""

    def __init__(self, message: str, is_outside: bool = False) -> None:
        super().__init__(message)
        self.is_outside = is_outside


@lru_cache(maxsize=256)
def without_mean(model: Model) -> Model:
    return replace(model, intercept=sp.S.Zero, template=None)


class Values:
    """`written` has the claim's letters, and `model` has the values of `point` for them.

    `first_weight` is what theta_0 means, if the model has no such parameter.
    """

    def __init__(
        self, written: Model, point: dict[sp.Symbol, sp.Expr], first_weight: int = 1, is_centred: bool = False
    ) -> None:
        self.model, self._written, self._point, self._first_weight = written.subs(point), written, point, first_weight
        self.model = without_mean(self.model) if is_centred else self.model
        self.conditions: set[sp.Basic] = set()
        self._value = cache(self._evaluate)

    def __call__(self, expr: sp.Expr, indices: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
        try:
            value = self._value(substituted(expr, self._point | indices))
        except ZeroDivisionError:
            value = sp.nan
        if value.has(OUTSIDE, sp.nan, sp.zoo):
            raise Undefined("it has no value here", value.has(OUTSIDE) and not value.has(sp.Piecewise))
        return value

    def _evaluate(self, node: sp.Basic) -> sp.Basic:
        if isinstance(node, Series):
            return self._series(node)
        if isinstance(node, AppliedUndef) or not (node.args or isinstance(node, formal.Formal)):
            return node
        args = [self._value(arg) for arg in node.args]
        if isinstance(node, Coefficient):
            return self._coefficient(args[0].name, args[1])
        if isinstance(node, OverRoots):
            return _over_roots(*args)
        if isinstance(node, PredictorWeight):
            return self._predictor_weight(*args)
        if not isinstance(node, formal.Formal):
            return node if all(map(is_, args, node.args)) else node.func(*args)
        if isinstance(node, formal.Forecast | formal.ForecastError) and args[0].is_nonpositive:
            return self.model.y(args[0] + args[1]) if isinstance(node, formal.Forecast) else sp.S.Zero
        if self.model.d != 0 and (finite := self._by_its_error(node.func(*args))) is not None:
            return finite
        if isinstance(node, formal.Mse) and args[0].is_negative:
            raise Undefined("a horizon is negative", is_outside=True)
        if isinstance(node, formal.MOMENTS):
            args = [applied(arg, self.model) for arg in args]
            if any(arg.has(LAG) for arg in args):
                return covariance_of_filters(node.func, args, self.model)
        found = formal.resolve(self.model, node.func(*args))
        self.conditions.update(found.conditions)
        return with_sums_written_out(_without_parts(found.expr))

    def _by_its_error(self, node: sp.Expr) -> sp.Expr | None:
        """With long memory a forecast weighs the whole past, but its error is a finite sum."""
        match node:
            case formal.Forecast(args=(horizon, origin)) if horizon.is_Integer:
                return self.model.y(origin + horizon) - self._value(formal.ForecastError(horizon, origin))
            case formal.Expectation(args=(value, origin)) if value.func == self.model.y:
                horizon = value.args[0] - origin
                return self._value(formal.Forecast(horizon, origin)) if horizon.is_Integer else None
        return None

    def _coefficient(self, letter: str, index: sp.Expr) -> sp.Expr:
        if not index.is_Integer:
            raise ArmaError(f"the subscript of {letter} is not a whole number")
        symbol = self._written.find_parameter(f"{letter}_{index}") if index >= 0 else None
        if symbol is not None:
            return self._point.get(symbol, symbol)
        if index != 0:
            return sp.S.Zero
        if not any(s.name.removeprefix("var").startswith(letter) for c in self._written.ma for s in c.free_symbols):
            raise ArmaError(f"unknown symbol {letter}_0")
        return sp.Integer(self._first_weight)

    def _predictor_weight(self, count: sp.Expr, lag: sp.Expr) -> sp.Expr:
        if not (count.is_Integer and lag.is_Integer and count <= _MAX_PREDICTOR_ORDER):
            raise ArmaError(f"the weights of a predictor are worked out for up to {_MAX_PREDICTOR_ORDER} values")
        if not 1 <= lag <= count:
            raise Undefined("a predictor has no such weight", is_outside=True)
        last = self._value(formal.Pacf(count))
        if lag == count:
            return last
        return self._value(PredictorWeight(count - 1, lag)) - last * self._value(
            PredictorWeight(count - 1, count - lag)
        )

    def _series(self, node: Series) -> sp.Expr:
        term, counter, first, last = node.args
        first, last = self._value(first), self._value(last)
        if not first.is_Integer or not (last.is_Integer or last == sp.oo):
            raise ArmaError("the limits of a sum are not whole numbers")
        if last == sp.oo:
            return self._to_infinity(term.xreplace({counter: counter + first}), counter)
        if last - first > 2 * MAX_LISTED_TERMS:
            raise ArmaError(f"a sum may have up to {2 * MAX_LISTED_TERMS:,} terms")
        if isinstance(node, Dotted) and last < first - 1:
            raise Undefined("the dots would run backwards", is_outside=True)
        return sp.Add(*(self._value(substituted(term, {counter: sp.Integer(n)})) for n in range(first, last + 1)))

    def _to_infinity(self, term: sp.Expr, counter: sp.Symbol) -> sp.Expr:
        """Sum through the generating function. Its denominator is found from enough terms to be certain."""
        if (weighted := self._of_weights(term, counter)) is not None:
            return weighted
        found = bound(term, counter, {counter}, self.model, counts_terms=True)
        if found.has_denominator or found.order > _MAX_SERIES_ORDER:
            raise ArmaError("an infinite sum in it cannot be summed exactly")
        is_formal = not term.has(AppliedUndef, formal.Forecast, formal.ForecastError)
        if not all(is_small(root, self.model) or (is_formal and _is_delay(root)) for root in found.roots):
            raise ArmaError("an infinite sum in it is not known to converge")
        places = range(found.start + 2 * found.order)
        terms = [as_operator(self._value(substituted(term, {counter: sp.Integer(n)}))) for n in places]
        field = Field(terms)
        if any(not (g.is_Symbol or isinstance(g, AppliedUndef)) for g in field.generators):
            raise ArmaError("an infinite sum in it cannot be summed exactly")
        total = sp.S.Zero
        for variable, weights in _by_variable(terms, field):
            tail = weights[found.start :]
            recursion = _shortest_recursion(tail, field)
            top = sum(
                (recursion[i] * tail[n - i] for n in range(len(recursion) - 1) for i in range(n + 1)), field.constant(0)
            )
            total += variable * (sum(weights[: found.start]) + top / sum(recursion)).expression()
        return total

    def _of_weights(self, term: sp.Expr, counter: sp.Symbol) -> sp.Expr | None:
        """Sum psi_j or pi_j times L**j or a value j dates back. The weights are defined by the result."""
        weights = [x for x in sp.Mul.make_args(term) if isinstance(x, formal.Psi | formal.Pi) and x.has(counter)]
        skipped = weights[0].args[0] - counter if len(weights) == 1 else sp.nan
        if not (skipped.is_Integer and 0 <= skipped <= MAX_LISTED_TERMS):
            return None
        rest, formulas = term / weights[0], self.model.formulas
        if rest.has(AppliedUndef):
            is_psi = isinstance(weights[0], formal.Psi)
            dies_out = formulas.may_be_stationary if is_psi else sp.false not in formulas.invertibility
            if not (dies_out and self._runs_back(rest, counter)):
                return None
        elif rest.has(formal.Formal) or sp.powsimp(rest / LAG**counter).has(counter):
            return None
        ma, ar = in_powers_of(LAG, ma_polynomial(formulas.ma)), in_powers_of(LAG, ar_polynomial(formulas.ar))
        whole = (ma / ar * (1 - LAG) ** -self.model.d) ** (1 if isinstance(weights[0], formal.Psi) else -1)
        head = sp.Add(*(self._value(weights[0].func(lag)) * LAG**lag for lag in range(skipped)))
        return (whole - head) / LAG**skipped * self._value(substituted(rest, {counter: sp.S.Zero}))

    def _runs_back(self, expr: sp.Expr, counter: sp.Symbol) -> bool:
        """Return whether a linear expression is the same one a date earlier at each step of the counter."""
        parts = weights_of_dated(expr)
        if parts is None or any(weight.has(counter, self.model.t, LAG) for weight in parts.values()):
            return False
        constant = parts.pop(sp.S.One, sp.S.Zero)
        return (constant == 0 or self.model.d == 0) and all(slope_of(x.args[0], counter) == -1 for x in parts)


def _over_roots(term: sp.Expr, root: sp.Symbol, polynomial: sp.Expr) -> sp.Expr:
    """Add up a rational function over the roots of a polynomial, without finding them."""
    field = Field([term, polynomial, root])
    if any(generator.has(root) and generator != root for generator in field.generators):
        raise ArmaError("a sum over roots is worked out only for a rational function of them")
    modulus, scale = coefficients_of(polynomial, root, field)
    if len(scale) > 1 or len(modulus) < 2:
        raise ArmaError("a sum over roots needs a polynomial")
    top, bottom = coefficients_of(term, root, field)
    slope = [c * power for power, c in enumerate(modulus)][1:]
    zeros = field(polynomial).numerator
    for divisor in (field(term).denominator, zeros.derivative(field.generators.index(root))):
        if len(field.coefficients(zeros.gcd(divisor), root)) > 1:
            raise Undefined("a root is repeated, or a term has no value at it")
    # The residues of g/f add up to the top coefficient of the remainder of g.
    remainder = divide(multiply(multiply(top, slope), inverse_modulo(bottom, modulus)), modulus)[1]
    return (remainder[len(modulus) - 2] / modulus[-1]).expression() if len(remainder) > len(modulus) - 2 else sp.S.Zero


def _is_delay(root: sp.Expr) -> bool:
    """Return whether the powers of a root make a power series in the lag operator, which needs no convergence."""
    rest, power = root.as_coeff_exponent(LAG)
    return bool(power.is_Integer and power > 0 and not rest.has(LAG))


def _without_parts(expr: sp.Expr) -> sp.Expr:
    """Write out named parts. A recursion's tree doubles with each lag, while its lowest terms stay short."""
    if not can_inline(expr, _MAX_UNREDUCED_NODES) and (parts := parts_of([expr])):
        with suppress(TooLarge):
            field = Field([*parts, expr], max_terms=_MAX_REDUCED_TERMS, open_parts=True)
            return field.all([*parts, expr])[-1].expression()
    if not can_inline(expr):
        raise ArmaError("its formulas are too large to compare")
    return expand_parts(expr)


def _by_variable(terms: list[sp.Expr], field: Field) -> list[tuple[sp.Expr, list[Ratio]]]:
    """Return the weights of each dated variable, and the constants."""
    variables = [g for g in field.generators if isinstance(g, AppliedUndef)]
    parts = [found for found in map(weights_of_dated, terms) if found is not None]
    if len(parts) < len(terms):
        raise ArmaError("an infinite sum in it is not linear in the series and the shock")
    return [(v, field.all(part.get(v, sp.S.Zero) for part in parts)) for v in (*variables, sp.S.One)]


def _shortest_recursion(values: list[Ratio], field: Field) -> list[Ratio]:
    """Return the polynomial, with constant 1, that the Berlekamp-Massey algorithm finds to annihilate the values."""
    zero, one = field.constant(0), field.constant(1)
    current, earlier, order, shift, scale = [one], [one], 0, 1, one
    for n in range(len(values)):
        miss = sum((c * values[n - i] for i, c in enumerate(current[: n + 1])), zero)
        if not miss:
            shift += 1
            continue
        update = [zero] * shift + [c * miss / scale for c in earlier]
        mended = [a - b for a, b in zip_longest(current, update, fillvalue=zero)]
        if 2 * order <= n:
            earlier, order, shift, scale = current, n + 1 - order, 0, miss
        current, shift = mended, shift + 1
    if 2 * order > len(values):
        raise ArmaError("an infinite sum in it cannot be summed exactly")
    return (current + [zero] * order)[: order + 1]
