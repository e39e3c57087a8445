"""Expected values by routes that share no code with the product: plain fractions and dense linear algebra."""

import json
from fractions import Fraction
from pathlib import Path

import sympy as sp
from hypothesis import strategies as st


def r_output(name):
    return [json.loads(line) for line in (Path(__file__).parent / "data" / name).read_text().splitlines()]


def exact(values):
    return [sp.Rational(str(value)) for value in values]


def convolve(left, right):
    product = [0] * (len(left) + len(right) - 1)
    for i, a in enumerate(left):
        for j, b in enumerate(right):
            product[i + j] += a * b
    return product


def psi_weights(ar, ma, count):
    """Feed one unit shock through the model's equation."""
    shocks, series = [1] + [0] * count, []
    for t in range(count):
        past = sum(a * series[t - i] for i, a in enumerate(ar, 1) if i <= t)
        series.append(past + sum(b * shocks[t - j] for j, b in enumerate([1, *ma]) if j <= t))
    return series


def autocovariances(ar, ma, count):
    """Solve the Yule-Walker equations as one dense system, for unit noise variance."""
    size, theta = max(count, len(ar) + 1), [1, *ma]
    psi = psi_weights(ar, ma, len(theta))
    matrix = sp.eye(size)
    for k in range(size):
        for i, a in enumerate(ar, 1):
            matrix[k, abs(k - i)] -= a
    right = sp.Matrix([sum(theta[j] * psi[j - k] for j in range(k, len(theta))) for k in range(size)])
    return list(matrix.LUsolve(right))[:count]


def best_predictor(gamma, order):
    return list(sp.Matrix(order, order, lambda i, j: gamma[abs(i - j)]).LUsolve(sp.Matrix(gamma[1 : order + 1])))


def is_close(expr, expected, tolerance=1e-25):
    return abs(sp.N(expr, 60) - sp.N(expected, 60)) <= tolerance * max(1, abs(expected))


_TENTHS = st.integers(-9, 9).filter(bool).map(lambda n: Fraction(n, 10))
_LINEAR = _TENTHS.map(lambda r: [1, -r])
_QUADRATIC = st.tuples(_TENTHS, _TENTHS).map(lambda k: [1, -k[0] * (1 - k[1]), -k[1]])
_CUBIC = st.tuples(_TENTHS, _TENTHS, _TENTHS).map(lambda c: [1, *(x / 3 for x in c)])
_SEASONAL = _TENTHS.map(lambda r: [1, 0, 0, -r])


@st.composite
def stable_polynomials(draw, max_factors=2):
    """Products of factors that are stable by construction, some of them squared."""
    polynomial = [1]
    for factor in draw(st.lists(st.one_of(_LINEAR, _QUADRATIC, _CUBIC, _SEASONAL), max_size=max_factors)):
        for _ in range(draw(st.sampled_from([1, 1, 2])) if len(polynomial) < 4 else 1):
            polynomial = convolve(polynomial, factor)
    return exact(polynomial)


stationary_ar = stable_polynomials().map(lambda polynomial: [-c for c in polynomial[1:]])
invertible_ma = stable_polynomials(1).map(lambda polynomial: polynomial[1:])
any_ma = st.lists(st.integers(-25, 25).map(lambda n: sp.Rational(n, 10)), max_size=4)


def run_equation(ar, ma, intercept, start, count):
    """Return y_1..y_count in the shocks e_i, from the values `start` (oldest first). `intercept` takes the date."""
    y = dict(zip(range(1 - len(start), 1), start, strict=True))
    for t in range(1, count + 1):
        shocks = sum(b * sp.Symbol(f"e_{t - j}") for j, b in enumerate([1, *ma]))
        y[t] = sp.expand(intercept(t) + sum(a * y[t - i] for i, a in enumerate(ar, 1)) + shocks)
    return y


def mean_of(linear):
    return linear.xreplace({symbol: 0 for symbol in linear.free_symbols if symbol.name.startswith("e_")})


def covariance_of(left, right):
    """For expressions in the shocks e_i, which have unit variance."""
    return sum(left.coeff(symbol) * right.coeff(symbol) for symbol in left.free_symbols if symbol.name.startswith("e_"))


def toeplitz(gamma, size):
    return sp.Matrix(size, size, lambda i, j: gamma[abs(i - j)])


def written_out(expr):
    """Add up finite sums from the outside in. SymPy's `doit` would first seek a closed form for the inner ones."""
    if isinstance(expr, sp.Sum):
        ((index, low, high),) = expr.limits
        return sp.Add(*(written_out(expr.function.xreplace({index: sp.Integer(n)})) for n in range(low, high + 1)))
    return expr.func(*map(written_out, expr.args)) if expr.has(sp.Sum) else expr
