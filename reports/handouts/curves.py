"""The numbers behind the figures, for a model in which every parameter has a value."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

import numeric
from derive import Model
from derive.theory.lags import ar_polynomial, ma_polynomial
from derive.theory.levinson import durbin_levinson
from numeric.filters import floats
from numeric.inputs import Array
from numeric.paths import first_date

SAMPLE_SIZE = 300
_EXPLOSIVE_SIZE = 30
_CANDIDATES = 9


@dataclass(frozen=True)
class Curves:
    model: Model
    seed: int

    @cached_property
    def stationary(self) -> Model | None:
        """The model itself or that of its differences, unless it explodes."""
        unstarted = self.model.unstarted()
        return unstarted.differenced() if unstarted.formulas.differenced.may_be_stationary else None

    @property
    def is_differenced(self) -> bool:
        return self.stationary is not None and self.stationary.letters != self.model.letters

    @cached_property
    def path(self) -> Array:
        size = _EXPLOSIVE_SIZE if self.stationary is None else SAMPLE_SIZE
        return numeric.simulate(self.model, size + len(self.model.ar), seed=self.seed)[0]

    @property
    def dates(self) -> Array:
        return np.arange(len(self.path), dtype=float) + first_date(self.model)

    def mean(self, model: Model, dates: Array) -> Array:
        mean = model.mean()
        if not mean.has(model.t):
            return np.full(len(dates), float(mean))
        return np.array([float(mean.xreplace({model.t: sp.Integer(int(date))})) for date in dates])

    def roots(self) -> tuple[np.ndarray, np.ndarray]:
        formulas = self.model.formulas
        ar, ma = (floats(side)[::-1] for side in (ar_polynomial(formulas.ar), ma_polynomial(formulas.ma)))
        return np.roots(ar), np.roots(ma)

    def response(self, model: Model, count: int) -> Array:
        if model.d != 0:
            return numeric.closed_form(model).psi(np.arange(count + 1))
        return numeric.psi(floats(model.formulas.ar), floats(model.formulas.ma), count)

    def correlations(self, count: int) -> tuple[Array, Array]:
        """Return the ACF and the PACF from lag 1."""
        model = self.stationary
        assert model is not None
        if model.d != 0:
            return _with_partial(numeric.closed_form(model).acf(np.arange(count + 1)))
        ar, ma = floats(model.formulas.ar), floats(model.formulas.ma)
        return numeric.acf(ar, ma, count)[1:], numeric.pacf(ar, ma, count)[1:]

    def estimates(self, count: int, size: int) -> tuple[Array, Array]:
        """Return the sample ACF and PACF of one simulated path, less its trend.

        Of several paths it is the one whose error is the median, so that no class is shown a freak.
        """
        model = self.stationary
        assert model is not None
        samples = numeric.simulate(model.detrended(), size, paths=_CANDIDATES, seed=self.seed)
        samples = samples - samples.mean(axis=1, keepdims=True)
        sums = np.array([(samples[:, k:] * samples[:, : size - k]).sum(axis=1) for k in range(count + 1)])
        found = (sums / sums[0]).T
        errors = ((found[:, 1:] - self.correlations(count)[0]) ** 2).sum(axis=1)
        return _with_partial(found[np.argsort(errors)[_CANDIDATES // 2]])

    def spectrum(self, frequencies: Array) -> Array:
        model = self.stationary
        assert model is not None
        formulas, z = model.formulas, np.exp(-1j * frequencies)
        ar, ma = (np.polyval(floats(p)[::-1], z) for p in (ar_polynomial(formulas.ar), ma_polynomial(formulas.ma)))
        return float(formulas.sigma2) / (2 * np.pi) * np.abs(ma / ar) ** 2 * np.abs(1 - z) ** (-2 * float(model.d))

    def forecasts(self, count: int) -> tuple[Array, Array]:
        """Return the forecasts from the end of the path, and their standard errors."""
        model, horizons = self.model, range(1, count + 1)
        if model.d != 0:
            f, past = numeric.closed_form(model), self.path[-100:]
            variances = [f.predictor_mse(len(past), h) for h in horizons]
            return np.array([f.predictor(past, h) for h in horizons]), np.sqrt(variances)
        formulas = model.formulas.innovations
        ar, ma, size = floats(formulas.ar), floats(formulas.ma), len(self.path)
        series, errors = np.append(self.path, np.zeros(count)), np.zeros(len(ma) + size + count)
        for at in range(len(ar), size + count):
            constant = float(formulas.intercept.xreplace({model.t: sp.Integer(at + first_date(model))}))
            expected = constant + ar[::-1] @ series[at - len(ar) : at] + ma[::-1] @ errors[at : at + len(ma)]
            if at < size:
                errors[at + len(ma)] = series[at] - expected
            else:
                series[at] = expected
        weights = numeric.psi(ar, ma, count - 1)
        return series[size:], np.sqrt(float(formulas.sigma2) * np.cumsum(weights**2))


def _with_partial(acf: Array) -> tuple[Array, Array]:
    return acf[1:], np.array([row[-1] for row in durbin_levinson(list(acf), lambda _, value: value)])
