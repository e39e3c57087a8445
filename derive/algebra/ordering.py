"""The order in which a textbook writes symbols."""

import re
from functools import lru_cache

import sympy as sp

_FIRST = ("c", "mu", "phi", "varphi", "Phi", "theta", "vartheta", "Theta")
_LAGS = ("h", "j", "k")

SymbolKey = tuple[int, str, tuple[tuple[int, str], ...]]


@lru_cache(maxsize=4096)
def _name_key(name: str) -> SymbolKey:
    stem, *indices = name.split("_")
    rank = _FIRST.index(stem) if stem in _FIRST else len(_FIRST) + (stem == "sigma" or name in _LAGS)
    return rank, stem, tuple((int(i), "") if re.fullmatch("[0-9]+", i) else (0, i) for i in indices)


@lru_cache(maxsize=4096)
def symbol_key(symbol: sp.Basic) -> SymbolKey:
    """Sort the intercept first, then AR and MA coefficients by rising lag, and the variance last."""
    if symbol.is_Symbol:
        return _name_key(symbol.name)
    return len(_FIRST) + 2, str(symbol), ()
