"""Seeded models that are hard for floating point, and their exact moments.

The exact values come from rational arithmetic on the doubles themselves, by routes that the product does not take.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import flint  # noqa: TID251
import numpy as np

Pair = tuple[np.ndarray, np.ndarray]


def _rational(x: float | Fraction) -> flint.fmpq:
    return flint.fmpq(*x.as_integer_ratio())


def doubles(values: Sequence[flint.fmpq]) -> np.ndarray:
    return np.array([int(x.p) / int(x.q) for x in values])


def psi(ar: Sequence, ma: Sequence, count: int) -> list[flint.fmpq]:
    phi, weights = list(map(_rational, ar)), list(map(_rational, [1, *ma, *[0] * count]))[:count]
    for j in range(count):
        weights[j] += sum(a * weights[j - i] for i, a in enumerate(phi[:j], 1))
    return weights


def acovf(ar: Sequence, ma: Sequence, count: int) -> list[flint.fmpq]:
    """Solve the Yule-Walker equations as one dense system, for unit noise variance."""
    phi, theta, weights = list(map(_rational, ar)), list(map(_rational, [1, *ma])), psi(ar, ma, len(ma) + 1)
    size = len(phi) + 1
    right = [sum(b * w for b, w in zip(theta[k:], weights, strict=False)) for k in range(max(size, count))]
    matrix = flint.fmpq_mat(size, size)
    for k in range(size):
        matrix[k, k] += 1
        for i, a in enumerate(phi, 1):
            matrix[k, abs(k - i)] -= a
    gamma = matrix.solve(flint.fmpq_mat(size, 1, right[:size])).entries()
    for k in range(size, count):
        gamma.append(right[k] + sum(a * gamma[k - i] for i, a in enumerate(phi, 1)) + flint.fmpq(0))
    return gamma[:count]


def pacf(gamma: Sequence[flint.fmpq]) -> list[flint.fmpq]:
    """Take the last weight of the best predictor from each number of values."""
    found = [flint.fmpq(1)]
    for size in range(1, len(gamma)):
        matrix = flint.fmpq_mat(size, size, [gamma[abs(i - j)] for i in range(size) for j in range(size)])
        found.append(matrix.solve(flint.fmpq_mat(size, 1, gamma[1 : size + 1])).entries()[-1])
    return found


def is_stationary(ar: Sequence) -> bool:
    """The Schur-Cohn test, on the polynomial's own coefficients."""
    polynomial = [flint.fmpq(1), *(-_rational(a) for a in ar)]
    while len(polynomial) > 1 and abs(last := polynomial[-1] / polynomial[0]) < 1:
        polynomial = [a - last * b for a, b in zip(polynomial[:-1], polynomial[::-1], strict=False)]
    return len(polynomial) == 1


def _pair(ar_roots: Sequence, ma_roots: Sequence) -> Pair:
    """Take the inverses of the roots."""
    return -np.atleast_1d(np.poly(ar_roots)).real[1:], np.atleast_1d(np.poly(ma_roots)).real[1:]


def _near_circle(rng: np.random.Generator, closest: float) -> list[complex]:
    modulus = 1 - 10 ** rng.uniform(closest, -0.7)
    if rng.random() < 0.6:
        return [modulus * rng.choice([-1, 1])]
    root = modulus * np.exp(1j * rng.choice([rng.uniform(0, np.pi), 10 ** rng.uniform(-4, -1)]))
    return [root, root.conjugate()]


def _ordinary(rng: np.random.Generator, most: int) -> list[float]:
    return list(rng.uniform(-0.95, 0.95, rng.integers(most + 1)))


def _repeated(rng: np.random.Generator) -> Pair:
    return _pair(_near_circle(rng, -4) * rng.integers(2, 5), _ordinary(rng, 2))


def _cancelling(rng: np.random.Generator) -> Pair:
    roots = _near_circle(rng, -6) * rng.integers(1, 3)
    return _pair(roots + _ordinary(rng, 1), [*np.multiply(roots, 1 - 10 ** rng.uniform(-12, -2)), *_ordinary(rng, 1)])


def _coinciding(rng: np.random.Generator) -> Pair:
    roots, gap = _near_circle(rng, -3), 10 ** rng.uniform(-12, -3)
    return _pair([r * (1 - n * gap) for n in range(rng.integers(2, 4)) for r in roots], _ordinary(rng, 2))


def _ma_near_circle(rng: np.random.Generator) -> Pair:
    roots = np.multiply(_near_circle(rng, -8) * rng.integers(1, 4), rng.choice([1, 1.001, 1.5]))
    return _pair(_ordinary(rng, 3), roots)


def _high_order(rng: np.random.Generator) -> Pair:
    def roots(count: int) -> list[complex]:
        edges = pairwise(np.linspace(0, np.pi, count + 1))
        upper = [rng.uniform(0.6, 0.999) * np.exp(1j * rng.uniform(low - 0.5, high + 0.5)) for low, high in edges]
        return [*upper, *np.conjugate(upper)]

    return _pair(roots(rng.integers(4, 16)), roots(rng.integers(0, 8)))


KINDS: dict[str, Callable[[np.random.Generator], Pair]] = {
    "ordinary roots": lambda rng: _pair(_ordinary(rng, 4), _ordinary(rng, 4)),
    "repeated roots near the circle": _repeated,
    "nearly cancelling factors": _cancelling,
    "nearly coinciding roots": _coinciding,
    "MA roots near the circle": _ma_near_circle,
    "orders 8 to 30": _high_order,
}


def models(kind: str, count: int, seed: int = 0) -> Iterator[Pair]:
    """Yield models of that kind which are still stationary once their coefficients are rounded to doubles."""
    rng = np.random.default_rng(seed)
    while count:
        ar, ma = KINDS[kind](rng)
        if is_stationary(ar):
            count -= 1
            yield ar, ma
