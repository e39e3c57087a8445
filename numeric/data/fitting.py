"""Everything that is computed about one fitted model."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from derive import Model
from numeric.arrays import acf
from numeric.data import hypotheses, precision
from numeric.data.cautions import Caution, cautions
from numeric.data.correlogram import Correlogram, correlogram
from numeric.data.estimators import Estimate
from numeric.data.likelihood import is_stable
from numeric.data.orders import criteria
from numeric.data.unknowns import Unknowns
from numeric.inputs import Array

_SHOWN_DIGITS = 4


@dataclass(frozen=True, eq=False)
class Fitted:
    """`known` are the parameters that were given values, and so have no standard errors."""

    estimate: Estimate
    known: dict[str, float]

    @property
    def unknowns(self) -> Unknowns:
        return self.estimate.sample.unknowns

    @cached_property
    def model(self) -> Model:
        profile = self.estimate.profile
        return self.unknowns.valued(profile.point, profile.levels, profile.sigma2)

    @cached_property
    def rounded_model(self) -> Model:
        """The model in few digits, but enough to keep its mean, and each root's distance from the unit circle."""
        unknowns, profile, dates = self.unknowns, self.estimate.profile, self.estimate.sample.dates

        def margins(point: Array) -> Array:
            return np.array([1 - np.abs(roots).max(initial=0) for _, roots in unknowns.inverse_roots(point)])

        for digits in range(_SHOWN_DIGITS, 15):
            point = _rounded(profile.point, digits)
            if np.allclose(margins(point), margins(profile.point), rtol=0.02, atol=0):
                break
        else:
            return self.model
        known, columns = unknowns.design(profile.point, dates)
        mean, (known, columns) = known + columns @ profile.levels, unknowns.design(point, dates)
        levels = np.linalg.lstsq(columns, mean - known)[0].astype(float)
        extra = max(0, math.ceil(math.log10(max(1, np.abs(mean).max() / profile.sigma2**0.5))) - 1)
        sigma2 = float(_rounded(np.array([profile.sigma2]), _SHOWN_DIGITS)[0])
        return unknowns.valued(point, _rounded(levels, _SHOWN_DIGITS + extra), sigma2)

    @cached_property
    def parameters(self) -> dict[str, float]:
        profile = self.estimate.profile
        values = self.unknowns.report(profile.point, profile.levels).tolist()
        return self.known | dict(zip(self.unknowns.reported, values, strict=True)) | {"sigma2": profile.sigma2}

    @cached_property
    def standard_errors(self) -> dict[str, float | None]:
        return dict.fromkeys(self.known) | precision.standard_errors(self.estimate, self.model)

    @cached_property
    def asymptotic_standard_errors(self) -> dict[str, float | None]:
        if any(caution.kind in ("boundary", "explosive") for caution in self.cautions):
            return dict.fromkeys(self.parameters)
        return dict.fromkeys(self.known) | precision.asymptotic_errors(self.estimate, self.model)

    @cached_property
    def cautions(self) -> list[Caution]:
        is_flat = any(self.standard_errors[symbol.name] is None for symbol in self.unknowns.dynamic)
        return cautions(self.estimate) + [Caution("flat")] * is_flat

    @cached_property
    def criteria(self) -> dict[str, float | None]:
        return criteria(self.estimate.loglik, self.unknowns.count, len(self.estimate.sample))

    def residual_tests(self, lags: int | None) -> dict[str, hypotheses.Outcome]:
        residuals, unknowns = self.estimate.profile.residuals, self.unknowns
        tests = hypotheses.portmanteau(residuals, lags, len(unknowns.dynamic), unknowns.period)
        return {test.name: test for test in (*tests, hypotheses.jarque_bera(residuals))}

    @cached_property
    def sample_correlogram(self) -> Correlogram:
        """That of the series less the model's differences and trend, which is what the model's ACF describes."""
        deviations = self.estimate.sample.deviations(self.estimate.profile.point)[0]
        return correlogram(deviations, period=self.unknowns.period)

    @cached_property
    def residual_correlogram(self) -> Correlogram:
        return correlogram(self.estimate.profile.residuals, period=self.unknowns.period)

    @cached_property
    def theoretical_acf(self) -> Array | None:
        ar, ma = self.estimate.polynomials
        return acf(-ar[1:], ma[1:], len(self.sample_correlogram.pacf)) if is_stable(ar) else None


def _rounded(values: Array, digits: int) -> Array:
    return np.array([float(f"{value:.{digits}g}") for value in values])
