"""The quick way through a model's functions, for plain numbers and a few lags: what an optimiser asks for."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from derive.algebra.polynomials import Scalar
from numeric.bound import Bound, Given
from numeric.engine import single
from numeric.engine.balls import Bounded
from numeric.engine.covariances import first_count
from numeric.inputs import Array

_PLAIN = {float, int, np.float64}


class Shortcut:
    """`first` compiles the first lags of a quantity. Whatever is unusual or in doubt gives None."""

    def __init__(self, functions: Bound, first: Callable[[str, int], Bounded]) -> None:
        self._functions, self._first = functions, first
        self._function = lru_cache(64)(self._compile)
        self._places = lru_cache(16)(self._find_places)
        model = functions.model
        is_plain = model.d == 0 and model.start is None and model.origin is None and functions._fragile is None
        self._applies = is_plain and functions._p + functions._q <= single.MAX_COEFFICIENTS

    def __call__(self, quantity: str, lags: Any, given: Given) -> Array | None:
        if not (self._applies and _PLAIN.issuperset(map(type, given.values()))):
            return None
        if type(lags) is int:
            least = most = lags
        elif type(lags) in (np.ndarray, range) and (lags := np.asarray(lags)).dtype.kind == "i" and lags.size:
            least, most = int(lags.min()), int(lags.max())
        else:
            return None
        offset, places = int(quantity == "forecast_error_variance"), self._places(*given)
        if places is None or least < offset or most >= single.MAX_COUNT:
            return None
        inputs = list(places[0])
        for (at, power, is_positive), value in zip(places[1], given.values(), strict=True):
            number: Any = value
            if not (1e-50 if is_positive else -1e50) < number < 1e50:
                return None
            inputs[at] = float(number) ** power
        # The lambdified formulas have the looser bound, so where they are in doubt the recursion has a try.
        for is_lambdified in (True, False):
            function = self._function(quantity, most + 1 - offset, is_lambdified)
            if function and (values := function(*inputs)) is not None:
                return np.array(values, float)[lags - offset if offset else lags]
        return None

    def _find_places(self, *names: str) -> tuple[list[float], list[tuple[int, float, bool]]] | None:
        """Return the default values, and where and how the value of each keyword goes among them."""
        functions, symbols = self._functions, self._functions.model.parameters
        if functions.model.letters.time in names:
            return None
        found = [functions._parameter(name) for name in names]
        named = {symbol for symbol, *_ in found}
        if len(named) < len(names) or len(named | functions._defaults.keys()) < len(symbols):
            return None
        defaults = [float(functions._defaults.get(symbol, 0)) for symbol in symbols]
        return defaults, [(symbols.index(symbol), power, is_positive) for symbol, power, is_positive in found]

    def _compile(self, quantity: str, count: int, is_lambdified: bool) -> single.Single | None:
        functions = self._functions
        if quantity in single.OF_WEIGHTS:
            first = self._first("psi", min(count, functions._q + 1))
        else:
            first = self._first("acovf", min(count, first_count(functions._p, functions._q)))
        formulas = (functions._ar, functions._ma, functions._sigma2, first)
        if not all(found.is_rational for found in formulas):
            return None

        def pieces(inputs: list[Scalar]) -> single.Pieces:
            (ar, ar_slack), (ma, ma_slack), ((sigma2,), _), (values, slack) = (f.traced(inputs) for f in formulas)
            return single.Pieces(ar, ma, sigma2, ar_slack + ma_slack, values if is_lambdified else (), slack)

        return single.single(quantity, count, len(functions.model.parameters), pieces)
