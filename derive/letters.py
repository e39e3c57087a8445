"""The letters in which a model is written, and the other spellings that stand for them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

import sympy as sp
from sympy.core.function import UndefinedFunction

_GREEK_WORDS = """
    alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lamda mu nu xi pi rho varrho sigma
    tau upsilon phi varphi chi psi omega Gamma Delta Theta Lamda Xi Pi Sigma Upsilon Phi Psi Omega
"""
GREEK = dict(zip(_GREEK_WORDS.split(), "αβγδϵεζηθϑικλμνξπρϱστυφφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
GREEK_NAMES = {letter: name for name, letter in GREEK.items()} | {"φ": "phi", "ϕ": "phi"}

# `lambda` is a Python keyword, so the symbol takes SymPy's spelling.
RESPELLED = {"lambda": "lamda", "Lambda": "Lamda", "eps": "varepsilon"}

_SAME_LETTER = {"varphi": "phi", "vartheta": "theta", "varrho": "rho", "varepsilon": "epsilon"}


@lru_cache(maxsize=8_192)
def spelling_key(name: str) -> str:
    """Return one key for all the spellings of a name.

    >>> {spelling_key(name) for name in ("phi_1", "phi1", "varphi_1", "φ₁")}
    {'phi_1'}
    """
    for letter, word in GREEK_NAMES.items():
        name = name.replace(letter, word)
    name = name.translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789", "\\{}"))
    words = re.sub(r"(?<=[A-Za-z])(?=\d+$)", "_", name).split("_")
    words = [RESPELLED.get(word, word) for word in words]
    return "_".join(_SAME_LETTER.get(word, word) for word in words)


def fresh_name(candidates: Iterable[str], taken: Iterable[str]) -> str:
    """Return the first candidate that is not in use, numbering the first if all are."""
    names, used = list(candidates), {spelling_key(name) for name in taken}
    names += [f"{names[0]}_{i}" for i in range(1, len(used) + 2)]
    return next(name for name in names if spelling_key(name) not in used)


@dataclass(frozen=True)
class Letters:
    series: str = "y"
    shock: str = "e"
    time: str = "t"
    operator: str = "L"
    dummy: str = "D"
    # The letter of the series that this one was differenced or detrended from.
    former: str = ""
    # Which letters the user typed: none (""), those of the "equation", or "all", the lag operator's too.
    typed: str = field(default="", compare=False)

    @property
    def y(self) -> UndefinedFunction:
        return sp.Function(self.series)

    @property
    def e(self) -> UndefinedFunction:
        return sp.Function(self.shock)

    @property
    def t(self) -> sp.Symbol:
        return sp.Symbol(self.time)
