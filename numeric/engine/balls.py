"""Numbers that carry a bound on their own rounding error, and lambdified formulas that run on them.

The bound is the usual running one, to first order. It covers whatever formula was derived, however its parameters
enter. Sums, products and whole powers are lambdified as they stand. Any other function is applied on its own, and its
derivatives carry the bound through it.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy as sp

from derive.algebra.parts import Part, parts_of
from derive.algebra.polynomials import Scalar
from derive.theory.factorisation import MaFactor
from numeric.engine.precision import DOUBLE, Block, Precision, rational

_IN_ANY_PRECISION = (sp.Pow, sp.Abs, sp.exp, sp.log, sp.cos, sp.sin, sp.tanh)
# How many rounding units a library's special function may be off by.
_SPECIAL_ERROR = 64
# Roots and integrals are found to about this many digits, whatever the precision.
_SOLVED_DIGITS = 45
_NUDGE = Decimal("1e-45")


class Ball:
    """`slack` bounds the error of `value`, in rounding units. The other operand is a ball or an integer."""

    __slots__ = ("size", "slack", "value")

    def __init__(self, value: Scalar, inherited: Scalar = None) -> None:
        """With nothing `inherited` the value is exact. Otherwise it has just been rounded."""
        self.value, self.size = value, abs(value)
        self.slack = 0 if inherited is None else inherited + self.size

    def __add__(self, other: Any) -> "Ball":
        if type(other) is Ball:
            return Ball(self.value + other.value, self.slack + other.slack)
        return Ball(self.value + other, self.slack)

    def __sub__(self, other: Any) -> "Ball":
        if type(other) is Ball:
            return Ball(self.value - other.value, self.slack + other.slack)
        return Ball(self.value - other, self.slack)

    def __rsub__(self, other: int) -> "Ball":
        return Ball(other - self.value, self.slack)

    def __neg__(self) -> "Ball":
        negated = Ball(-self.value)
        negated.slack = self.slack
        return negated

    def __mul__(self, other: Any) -> "Ball":
        if type(other) is Ball:
            return Ball(self.value * other.value, self.slack * other.size + other.slack * self.size)
        return Ball(self.value * other, self.slack * abs(other))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: "Ball") -> "Ball":
        return self * (1 / other)

    def __rtruediv__(self, other: int) -> "Ball":
        return Ball(other / self.value, abs(other) * self.slack / self.size / self.size)

    def __pow__(self, exponent: int) -> "Ball":
        if exponent < 0:
            return 1 / self**-exponent
        if exponent == 1:
            return self
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half


class _Call:
    """A function other than a sum, a product or a whole power, of arguments that may be inexact."""

    def __init__(self, expr: sp.Expr, symbols: Sequence[sp.Symbol]) -> None:
        self._expr, self._symbols = expr, symbols
        self._is_solved = expr.has(MaFactor, sp.Integral)
        self._is_stepwise = isinstance(expr, sp.KroneckerDelta | sp.Piecewise)
        self._slopes = [] if self._is_solved or self._is_stepwise else [expr.diff(symbol) for symbol in symbols]

    @cached_property
    def _on_arrays(self) -> Callable[..., list[Scalar]]:
        expr = self._expr
        if isinstance(expr, sp.KroneckerDelta):
            expr = sp.Piecewise((1, sp.Eq(*expr.args)), (0, True))
        is_plain = self._is_stepwise or isinstance(expr, _IN_ANY_PRECISION)
        return sp.lambdify(self._symbols, [expr, *self._slopes], "numpy" if is_plain else "scipy", docstring_limit=0)

    def __call__(self, precision: Precision, *arguments: Ball | int) -> Ball:
        balls = [x if isinstance(x, Ball) else Ball(precision.number(str(x))) for x in arguments]
        if precision.digits:
            return self._in_decimals(precision, balls)
        is_plain = isinstance(self._expr, _IN_ANY_PRECISION)
        reals = [np.asarray(ball.value.real, dtype=None if is_plain else float) for ball in balls]
        try:
            value, *slopes = [reals[0] * np.nan] if self._is_solved else self._on_arrays(*reals)
        except (NameError, NotImplementedError):  # SciPy lacks the function, so SymPy must evaluate it.
            value, *slopes = [reals[0] * np.nan]
        if self._is_stepwise:
            return Ball(value)
        inherited = 0 if is_plain else abs(value) * (_SPECIAL_ERROR * DOUBLE.unit / precision.unit)
        for slope, ball in zip(slopes, balls, strict=False):
            inherited = inherited + np.where(ball.slack == 0, 0, abs(slope) * ball.slack)
            if np.iscomplexobj(ball.value):
                value = value + 1j * np.where(ball.value.imag == 0, 0, slope * ball.value.imag)
        return Ball(value, inherited)

    def _in_decimals(self, precision: Precision, balls: list[Ball]) -> Ball:
        if not all(ball.value.is_finite() for ball in balls):
            return Ball(Decimal("nan"), 0)
        # As decimals, since SymPy would seek the exact value of a power or a gamma function of rationals.
        convert = rational if self._is_solved or self._is_stepwise else lambda x: sp.Float(str(x), precision.digits + 5)
        point = {symbol: convert(ball.value) for symbol, ball in zip(self._symbols, balls, strict=True)}
        if self._is_solved:
            value = Decimal(str(self._expr.xreplace(point).evalf(_SOLVED_DIGITS + 5)))
            inherited = sum(ball.slack for ball in balls) * 10 ** (precision.digits // 2)
            return Ball(value, inherited + abs(value) * 10 ** max(0, precision.digits - _SOLVED_DIGITS))
        value, *slopes = (precision.number(_at(expr, point)) for expr in (self._expr, *self._slopes))
        # A power of an exact zero is 0, 1 or infinite, and has no slope in its exponent.
        if self._is_stepwise or (
            self._expr.is_Pow and self._expr.base.is_Symbol and not balls[0].slack + balls[0].size
        ):
            return Ball(value)
        return Ball(value, sum(abs(s) * ball.slack for s, ball in zip(slopes, balls, strict=True) if ball.slack))


def _at(expr: sp.Expr, point: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    try:
        return expr.xreplace(point)
    except (ValueError, ZeroDivisionError):  # A pole.
        return sp.nan


def _chosen(_: Precision, case: Ball, *branches: Any) -> Ball:
    balls = [x if isinstance(x, Ball) else Ball(case.value * 0 + x) for x in branches]
    if isinstance(case.value, Decimal):
        return balls[int(case.value)]
    index = np.asarray(case.value).astype(int)
    found = Ball(np.choose(index, [ball.value for ball in balls]))
    found.slack = np.choose(index, [ball.slack for ball in balls])
    return found


class Bounded:
    """Evaluates formulas, and bounds their errors. The first `movable` arguments may be moved off a singularity.

    `lambdify` runs the source that it prints, so that holds nothing but integers and names of our own.
    """

    def __init__(self, arguments: Sequence[sp.Basic], expressions: Sequence[sp.Expr], movable: int) -> None:
        self.height, self._movable = len(expressions), movable
        self._constants: list[tuple[sp.Symbol, sp.Expr]] = []
        self._calls: list[Callable[..., Ball]] = []
        self._stages: list[tuple[sp.Symbol, sp.Expr]] = []
        self._known: dict[sp.Basic, sp.Expr] = {old: sp.Symbol(f"a{n}") for n, old in enumerate(arguments)}
        names = list(self._known.values())
        for part in parts_of(expressions):
            self._known[part] = self._stage(self._renamed(part.value))
        results = [self._renamed(expr) for expr in expressions]
        self.workspace = 3 * len(self._stages)
        self._function = sp.lambdify(
            [sp.Symbol("apply"), *names, *(name for name, _ in self._constants)],
            results,
            "math",
            cse=lambda found: (self._stages, found),
            docstring_limit=0,
            use_imps=False,
        )
        self._lifted = cache(self._lift_constants)

    def __call__(self, given: Block, precision: Precision) -> tuple[Block, Block]:
        """Return the values and their slack, with a row for each formula."""
        values = np.empty((self.height, given.shape[1]), given.dtype)
        slack = np.empty(values.shape, given.real.dtype)
        if precision.digits:
            for at, column in enumerate(given.T.tolist()):
                balls = self._run(column, precision)
                if precision.is_decisive and any(ball.value.is_nan() for ball in balls):
                    # The limit at a removable singularity is the value just beside it.
                    moved = [x + _NUDGE * (n + 1) * (n < self._movable) for n, x in enumerate(column)]
                    balls = self._run(moved, precision)
                values[:, at], slack[:, at] = [b.value for b in balls], [Decimal(b.slack) for b in balls]
            return values, slack
        if given.shape[1] == 1 and precision is DOUBLE:
            try:
                balls = self._run(given[:, 0].tolist(), precision)
                values[:, 0], slack[:, 0] = [ball.value for ball in balls], [ball.slack for ball in balls]
            except (ZeroDivisionError, OverflowError):
                values[:], slack[:] = np.nan, np.nan
            return values, slack
        for at, ball in enumerate(self._run(list(given), precision)):
            values[at], slack[at] = ball.value, ball.slack
        return values, slack

    @property
    def is_rational(self) -> bool:
        return not self._calls

    def traced(self, inputs: Sequence[Scalar]) -> tuple[list[Scalar], Scalar]:
        """Return the values of rational formulas, and the sum of their slack, for numbers that stand for doubles."""
        balls = self._run(inputs, DOUBLE)
        return [ball.value for ball in balls], sum(ball.slack for ball in balls)

    def _run(self, inputs: Sequence[Scalar], precision: Precision) -> list[Ball]:
        def apply(index: int, *arguments: Ball) -> Ball:
            return self._calls[index](precision, *arguments)

        found = self._function(apply, *map(Ball, inputs), *self._lifted(precision))
        return [x if type(x) is Ball else Ball(Decimal(x) if precision.digits else float(x)) for x in found]

    def _lift_constants(self, precision: Precision) -> list[Ball]:
        return [Ball(precision.number(x), 0 if x.is_finite else None) for _, x in self._constants]

    def _renamed(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self._known:
            self._known[expr] = self._rewritten(expr)
        return self._known[expr]

    def _rewritten(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Integer and abs(expr) < 2**53:
            return expr
        if expr.is_Symbol:
            raise KeyError(expr)
        if not expr.free_symbols:
            self._constants.append((sp.Symbol(f"c{len(self._constants)}"), expr))
            return self._constants[-1][0]
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            return expr.func(*map(self._renamed, expr.args), evaluate=False)
        if expr.is_Add:
            return self._stage(sp.Add(*map(self._renamed, expr.args), evaluate=False))
        if isinstance(expr, sp.Piecewise):
            case = sp.Piecewise(*((n, when) for n, (_, when) in enumerate(expr.args)))
            return self._applied(_chosen, [self._of_symbols(case), *(self._renamed(x) for x, _ in expr.args)])
        if isinstance(expr, sp.Integral | sp.KroneckerDelta):
            return self._of_symbols(expr)
        inner = {x: sp.Dummy(real=True) for x in expr.args if x.free_symbols}
        call = _Call(expr.func(*(inner.get(x, x) for x in expr.args)), list(inner.values()))
        return self._applied(call, [self._renamed(x) for x in inner])

    def _of_symbols(self, expr: sp.Expr) -> sp.Expr:
        inner = {x: sp.Dummy(real=True) for x in sorted(expr.free_symbols, key=lambda x: (isinstance(x, Part), x.name))}
        return self._applied(_Call(expr.xreplace(inner), list(inner.values())), [self._renamed(x) for x in inner])

    def _applied(self, call: Callable[..., Ball], arguments: list[sp.Expr]) -> sp.Expr:
        self._calls.append(call)
        return self._stage(_Apply(len(self._calls) - 1, *arguments))

    def _stage(self, value: sp.Expr) -> sp.Expr:
        if value.is_Symbol:
            return value
        self._stages.append((sp.Symbol(f"x{len(self._stages)}"), value))
        return self._stages[-1][0]


class _Apply(sp.Function):
    def _pythoncode(self, printer: Any) -> str:
        return f"apply({', '.join(map(printer._print, self.args))})"
