"""The sample mean and the sample autocorrelations: their variances, and the estimators that are made from them."""

from dataclasses import replace
from functools import cache, lru_cache

import sympy as sp

from derive.algebra.arithmetic import worked_out
from derive.algebra.gathering import gathered
from derive.algebra.parts import Part, expand_parts, inline
from derive.algebra.polynomials import Coefficients, product
from derive.algebra.textbook import tidy
from derive.errors import ArmaError
from derive.formulas import Formulas, ObservedFormulas
from derive.formulas.arguments import whole_number
from derive.inference.information import estimation
from derive.inference.samples import sample_size
from derive.letters import fresh_name
from derive.limits import MAX_SYMBOLIC_ORDER
from derive.specification import Specification
from derive.theory.factorisation import factorised
from derive.theory.formula import Formula
from derive.theory.general_term import Recurrent
from derive.theory.lags import ar_coefficients, ar_polynomial, ma_polynomial
from derive.theory.levinson import durbin_levinson
from derive.theory.structure import difference

_MAX_LISTED_LAGS = 200
_MAX_CLOSED_ORDER = 14


def mean_variance(model: Specification, size: sp.Expr) -> Formula:
    """Return the variance of the mean of `size` observations: the sum of all their covariances over size**2."""
    formulas, given = model.formulas, sample_size(size)
    formulas.require_stationary("variance of the sample mean")

    @cache
    def of_sum(count: int) -> sp.Expr:
        """The variance of a sum, as a multiple of the variance of one value."""
        rho = formulas.correlations(count)
        return _short(sp.Add(*((count - lag) * r * min(lag + 1, 2) for lag, r in enumerate(rho))))

    variance = formulas.acovf(sp.S.Zero)
    if given is not None and (given <= _MAX_LISTED_LAGS or (model.d.is_number and model.d != 0)):
        return variance.mapped(lambda value: _short(value * of_sum(given) / given**2))
    if model.d != 0 or len(formulas.ar) > _MAX_CLOSED_ORDER:
        k = formulas.summation_index(size, letters="kji")
        gamma = formulas.acovf(k)
        total = size * variance.expr + 2 * sp.Sum((size - k) * inline(gamma.expr), (k, 1, size - 1))
        return Formula(total / size**2).resting_on(gamma).provided(size >= 1)
    # The variance of a sum has 2 gamma(T) as its second difference, so it follows the AR recursion with two unit roots.
    recursion = ar_coefficients(product(ar_polynomial(formulas.ar), difference(1, 2)))
    unit = formulas.covariance_unit
    sums = Recurrent("S", recursion, len(formulas.ma) + 1, lambda n: _short(variance.expr / unit * of_sum(n)))
    result = sums.at(size, first=1).mapped(
        lambda value: unit * sp.Add(*(x / size**2 for x in sp.Add.make_args(gathered(value, size.free_symbols))))
    )
    return result.resting_on(variance).provided(size >= 1)


def bartlett(model: Specification, first: sp.Expr, second: sp.Expr) -> Formula:
    """Return the limit of T times the covariance of two sample autocorrelations, for independent shocks.

    Bartlett's sum over k of (rho(k+i) + rho(k-i) - 2 rho(i) rho(k)) (the same for j), from k = 1, multiplies out into
    sums of rho(k) rho(k+n). Those are the autocovariances of the model with both its polynomials squared.
    """
    formulas = model.formulas
    formulas.require_stationary("limit for its sample autocorrelations")
    if model.d != 0:
        raise ArmaError("Bartlett's formula is not derived for a long-memory model; it fails from d = 1/4")
    for lag in (first, second):
        whole_number(lag)
    squared, variance = _squared(formulas), formulas.acovf(sp.S.Zero).expr / formulas.covariance_unit
    lags = (first - second, first + second, sp.S.Zero, first, second)
    pieces = [*(squared.acovf(lag) for lag in lags), formulas.acf(first), formulas.acf(second)]
    apart, summed, zero, at_first, at_second, r, s = (piece.expr for piece in pieces)
    total = (apart + summed + 2 * r * s * zero - 2 * r * at_second - 2 * s * at_first) / variance**2
    return Formula(total if first.free_symbols or second.free_symbols else _short(total)).resting_on(*pieces)


def general_bartlett(model: Specification, first: sp.Expr, second: sp.Expr) -> Formula:
    """Return `bartlett`, with one case for each early lag if both lags are one letter."""
    if first != second or not first.is_Symbol:
        return bartlett(model, first, second)
    formulas, k = model.formulas, first
    start = max(1, 2 * (len(formulas.ma) - len(formulas.ar)) + 1)
    if len(formulas.ar) > 1 or start > _MAX_CLOSED_ORDER:
        return bartlett(model, first, second)
    # Past the early lags every piece is in its last case.
    beyond = sp.Dummy(integer=True, nonnegative=True)
    late = bartlett(model, beyond + start, beyond + start)
    value = gathered(late.expr.xreplace({beyond: k - start}), {k})
    early = [(bartlett(model, sp.Integer(n), sp.Integer(n)).expr, sp.Eq(k, n)) for n in range(1, start)]
    cases = [case for case in early if case[0] != value]
    return replace(late, expr=sp.Piecewise(*cases, (value, True))).provided(k >= 1)


def moment_estimates(model: Specification) -> dict[sp.Expr, sp.Expr]:
    """Return each coefficient's estimate in terms of the sample autocorrelations r_1, r_2, ...

    For an autoregression these are the Yule-Walker estimates, by the Durbin-Levinson recursion.
    """
    model.formulas.require_stationary("autocorrelations to match")
    formulas = _as_estimated(model).formulas
    p, q = len(formulas.ar), len(formulas.ma)
    if model.d != 0 or (q and (p, q) != (0, 1)) or not p + q or any(c == 0 for c in formulas.ar):
        raise ArmaError(
            "the method of moments is derived for AR(p) with all its lags, and for MA(1)",
            hint="Any model has its likelihood at a given size, as in loglik(4).",
        )
    if p > MAX_SYMBOLIC_ORDER:
        raise ArmaError(f"the Yule-Walker estimates are derived up to order {MAX_SYMBOLIC_ORDER}")
    r = sample_correlations(model)
    estimates = _of_ar(tuple(r)) if p else [ma1_estimate(r[0])]
    usual = [sp.Symbol(f"phi_{i + 1}" if p > 1 else "phi" if p else "theta") for i in range(p + q)]
    found = {}
    for coefficient, estimate, name in zip((*formulas.ar, *formulas.ma), estimates, usual, strict=True):
        sign, symbol = coefficient.as_coeff_Mul()
        found[symbol if symbol.is_Symbol and not symbol.is_Dummy else name] = (
            estimate / sign if symbol.is_Symbol else estimate
        )
    is_known = any(c.is_number for c in (*formulas.ar, *formulas.ma)) and model.origin is None
    if len(found) < p + q or is_known:
        raise ArmaError("the method of moments needs a separate symbol for each coefficient")
    return found


def _as_estimated(model: Specification) -> Specification:
    """Return the model with its estimated coefficients as symbols."""
    return model if model.origin is not None or model.d != 0 else estimation(model).template


def ma1_estimate(correlation: sp.Expr) -> sp.Expr:
    """Return the invertible MA(1) coefficient with this first autocorrelation, which needs it to be at most 1/2."""
    return sp.together(expand_parts(factorised((sp.S.One, correlation))[0][0]))


def sample_correlations(model: Specification) -> list[sp.Symbol]:
    model = _as_estimated(model)
    stems = [name.split("_")[0] for name in model.names]
    letter = fresh_name(["r", "rhohat"], stems)
    return [sp.Symbol(f"{letter}_{lag + 1}") for lag in range(len(model.formulas.ar) + len(model.formulas.ma))]


@lru_cache(maxsize=8)
def _of_ar(correlations: Coefficients) -> list[sp.Expr]:
    return worked_out([sp.S.One, *correlations], lambda rho, name: list(durbin_levinson(rho, name))[-1])


@lru_cache(maxsize=8)
def _squared(formulas: Formulas) -> Formulas:
    ar = ar_coefficients(product(ar_polynomial(formulas.ar), ar_polynomial(formulas.ar)))
    ma = product(ma_polynomial(formulas.ma), ma_polynomial(formulas.ma))[1:]
    if not isinstance(formulas, ObservedFormulas):
        return Formulas(ar, ma, sp.S.Zero, sp.S.One, formulas.time)
    both_sides = (*formulas.covariances[:0:-1], *formulas.covariances)
    covariances = product(both_sides, both_sides)[len(both_sides) - 1 :]
    return replace(formulas, ar=ar, ma=ma, covariances=covariances, unit=sp.S.One)


def _short(expr: sp.Expr) -> sp.Expr:
    return expr if expr.has(Part, sp.Float, sp.Piecewise) else tidy(expr)
