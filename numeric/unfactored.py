"""Formulas for evaluation alone. Textbook form needs factoring, which takes minutes for a long symbolic polynomial."""

import sympy as sp

from derive.algebra.polynomials import Coefficients
from derive.formulas import Formulas
from derive.theory.lags import ar_polynomial, ma_polynomial

_MAX_FACTORED_ORDER = 30
_MAX_SEASONAL_SYMBOLS = 2


def is_short(formulas: Formulas) -> bool:
    """Return whether the derived formulas for the first lags take no more than a moment to find."""
    order, symbols = max(len(formulas.ar), len(formulas.ma)), len(sp.Tuple(*formulas.ar).free_symbols)
    is_seasonal = len(formulas.ar) > 2 * symbols
    return order <= _MAX_FACTORED_ORDER and not (is_seasonal and symbols > _MAX_SEASONAL_SYMBOLS)


def mean(formulas: Formulas) -> sp.Expr:
    if is_short(formulas) or formulas.intercept.has(formulas.time):
        return formulas.mean().expr
    formulas.require_stationary("mean")
    return formulas.intercept / sp.Add(*ar_polynomial(formulas.ar))


def long_run_variance(formulas: Formulas) -> sp.Expr:
    if _is_derived(formulas):
        return formulas.long_run_variance().expr
    formulas.require_stationary("long-run variance")
    return formulas.sigma2 * (sp.Add(*ma_polynomial(formulas.ma)) / sp.Add(*ar_polynomial(formulas.ar))) ** 2


def spectrum(formulas: Formulas, frequency: sp.Expr) -> sp.Expr:
    if _is_derived(formulas):
        return formulas.spectrum(frequency).expr
    formulas.require_stationary("spectrum")
    above, below = (_gain(side, frequency) for side in (ma_polynomial(formulas.ma), ar_polynomial(formulas.ar)))
    return formulas.sigma2 * above / below / (2 * sp.pi)


def _is_derived(formulas: Formulas) -> bool:
    return is_short(formulas) or type(formulas) is not Formulas


def _gain(polynomial: Coefficients, frequency: sp.Expr) -> sp.Expr:
    """Return the squared modulus at exp(iw)."""
    terms = [(c, lag * frequency) for lag, c in enumerate(polynomial) if c != 0]
    return sp.Add(*(sp.Add(*(c * wave(angle) for c, angle in terms)) ** 2 for wave in (sp.cos, sp.sin)))
