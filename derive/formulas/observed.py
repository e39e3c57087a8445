"""The quantities of a series that is summed or sampled from others."""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from derive.algebra.polynomials import Coefficients
from derive.algebra.textbook import tidy
from derive.formulas.rational import STATIONARY, Formulas
from derive.theory import spectrum
from derive.theory.autocovariance import Autocovariances
from derive.theory.formula import Assumption, Formula
from derive.theory.stability import Conditions

# The cosine of a frequency.
_X = sp.Dummy("x")


@dataclass(frozen=True, eq=False)
class ObservedFormulas(Formulas):
    """The MA part has the autocovariances `unit` times `covariances`.

    These are exact and free of roots, unlike its coefficients, so the second moments are derived from them.
    """

    covariances: Coefficients
    unit: sp.Expr
    sources: tuple[Formulas, ...]

    @cached_property
    def stationarity(self) -> Conditions:
        of_sources = tuple(dict.fromkeys(c for source in self.sources for c in source.stationarity))
        return of_sources if sp.false not in of_sources else super().stationarity

    @cached_property
    def invertibility(self) -> Conditions:
        """No root lies inside the circle, so it is enough that none lies on it."""
        if len(self.covariances) == 2:
            # The gain is never negative, and is least at the frequency 0 or pi.
            gains = (tidy(self.covariances[0] + side * self.covariances[1]) for side in (2, -2))
            noise = sp.Tuple(*(source.sigma2 for source in self.sources)).free_symbols
            positive = {symbol: sp.Dummy(positive=True) for symbol in noise}
            conditions = [gain > 0 for gain in gains if not gain.xreplace(positive).is_positive]
            return (sp.false,) if sp.false in conditions else tuple(conditions)
        if not all(c.is_Rational for c in self.covariances):
            return super().invertibility
        gain = sp.Poly(sum(c * sp.chebyshevt(k, _X) * min(k + 1, 2) for k, c in enumerate(self.covariances)), _X)
        return (sp.false,) if gain.degree() > 0 and gain.count_roots(-1, 1) else ()

    def conditions(self, assumption: Assumption) -> Conditions:
        return super().conditions(assumption) if assumption is STATIONARY else ()

    @property
    def can_forecast(self) -> bool:
        return True

    @cached_property
    def innovations(self) -> Formulas:
        return self

    def spectrum(self, frequency: sp.Expr) -> Formula:
        self.require_stationary("spectrum")
        gain = spectrum.cosine_series(self.covariances, frequency)
        return Formula(self.unit * gain * spectrum.spectrum(self.ar, (), frequency)).assuming(STATIONARY)

    def long_run_variance(self) -> Formula:
        self.require_stationary("long-run variance")
        gain = tidy(spectrum.cosine_series(self.covariances, sp.S.Zero) * spectrum.long_run_variance(self.ar, ()))
        return Formula(self.unit * gain).assuming(STATIONARY)

    @property
    def covariance_unit(self) -> sp.Expr:
        return self.unit

    @cached_property
    def moments(self) -> Autocovariances:
        return Autocovariances(self.ar, (), ma_part=self.covariances)
