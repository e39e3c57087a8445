"""What is seen of independent ARMA processes once they are added, summed over time and sampled.

Each equation is multiplied by the polynomial that turns its AR part into one shared polynomial in L**step. The right
sides are then finite sums of shocks, so their autocovariances at every step-th lag belong to an MA process.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from derive.algebra.field import Field, Ratio, TooLarge
from derive.algebra.polynomials import Coefficients, cancel, divide, irreducible_factors, multiply, product, trim
from derive.algebra.textbook import textbook
from derive.errors import ArmaError
from derive.theory.deterministic import at_every, filtered, steady_solution
from derive.theory.powers import multiplier, powered

_MAX_TERMS = 3_000
_MAX_PRODUCTS = 3_000_000


@dataclass(frozen=True)
class Source:
    """ar(L) x_t = intercept + ma(L) e_t. `ar` and `ma` are whole polynomials, with their constant 1."""

    ar: Coefficients
    ma: Coefficients
    intercept: sp.Expr
    sigma2: sp.Expr


@dataclass(frozen=True)
class Observation:
    """ar(L) y = intercept + a sum of shocks whose autocovariances are `unit` times `covariances`.

    `weights` holds, for each source, the polynomial in its own L that its shocks have in that sum. It goes with
    `full_ar`, of which `ar` is what is left after any factor that the sum shares with it.
    """

    ar: Coefficients
    intercept: sp.Expr
    covariances: Coefficients
    unit: sp.Expr
    full_ar: Coefficients
    weights: tuple[Coefficients, ...]


def brewer_bound(p: int, q: int, step: int, span: int) -> int:
    """Return the highest MA order that is possible for sums of `span` values, taken every `step` dates.

    The multiplier has degree p (step - 1) and the sum adds span - 1. Sums further apart than that share no shock.
    """
    return (p * (step - 1) + span - 1 + q) // step


def observed(sources: Sequence[Source], window: Coefficients, step: int, time: sp.Symbol) -> Observation:
    """Return the equation of y_n = window(L) (x_1 + x_2 + ...) at the date step * n."""
    field = Field([c for s in sources for c in (*s.ar, *s.ma, s.sigma2)], max_terms=_MAX_TERMS)
    shared = _shared_ar(sources, step, field)
    if (len(shared) * step + len(window)) ** 2 // step > _MAX_PRODUCTS:
        raise ArmaError(f"an AR part of order {len(shared) - 1} is too long to be observed every {step} dates")
    unit = sources[0].sigma2
    if any(textbook(field(s.sigma2) / field(unit)).free_symbols & unit.free_symbols for s in sources):
        unit = sp.S.One
    weights, intercept, covariances = [], sp.S.Zero, [field.constant(0)]
    for source in sources:
        applied = multiply(multiplier(field.all(source.ar), shared, step), field.all(window))
        weights.append(multiply(applied, field.all(source.ma)))
        intercept += filtered([c.expression() for c in applied], source.intercept, time)
        covariances = _plus(covariances, _sampled(weights[-1], step), field(source.sigma2) / field(unit))
    full_ar = tuple(map(textbook, shared))
    ar, intercept, covariances = _reduced(full_ar, at_every(step, intercept, time), trim(covariances), time)
    written = tuple(tuple(map(textbook, polynomial)) for polynomial in weights)
    return Observation(ar, intercept, tuple(map(textbook, covariances)), unit, full_ar, written)


def _shared_ar(sources: Sequence[Source], step: int, field: Field) -> list[Ratio]:
    """Return the shortest polynomial that, in L**step, is a multiple of every source's AR polynomial."""
    counts: dict[Coefficients, int] = {}
    for source in sources:
        for factor, times in irreducible_factors(source.ar):
            image = tuple(map(textbook, powered(field.all(factor), step)))
            for root_factor, _ in irreducible_factors(image):
                counts[root_factor] = max(counts.get(root_factor, 0), times)
    return field.all(product(*(factor for factor, times in counts.items() for _ in range(times))))


def _sampled(weights: list[Ratio], step: int) -> list[Ratio]:
    zero = weights[0] * 0
    return [
        sum((a * b for a, b in zip(weights, weights[lag:], strict=False) if a and b), zero)
        for lag in range(0, len(weights), step)
    ]


def _plus(total: list[Ratio], more: list[Ratio], factor: Ratio) -> list[Ratio]:
    padded = total + [factor * 0] * (len(more) - len(total))
    return [c + more[k] * factor if k < len(more) else c for k, c in enumerate(padded)]


def _reduced(
    ar: Coefficients, intercept: sp.Expr, covariances: list[Ratio], time: sp.Symbol
) -> tuple[Coefficients, sp.Expr, list[Ratio]]:
    """Cancel each AR factor f for which f(z) f(1/z) divides the generating function of the autocovariances."""
    field = covariances[0].field
    for factor, times in irreducible_factors(ar):
        for _ in range(times if len(factor) <= len(covariances) else 0):
            try:
                pair = multiply(field.all(factor), field.all(factor[::-1]))
                quotient, rest = divide([*covariances[:0:-1], *covariances], pair)
            except TooLarge:
                break
            if any(rest) or (level := steady_solution(factor, intercept, time)) is None:
                break
            ar, intercept, covariances = cancel(ar, factor)[1], level, quotient[len(quotient) // 2 :]
    return ar, intercept, covariances
