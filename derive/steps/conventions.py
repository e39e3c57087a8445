"""A course's notation: its letters, its signs, and how it writes each quantity."""

import re
from dataclasses import dataclass, fields
from difflib import get_close_matches
from itertools import combinations

from derive.errors import ArmaError
from derive.letters import GREEK, GREEK_NAMES, RESPELLED, spelling_key

STYLES = {
    "ma_sign": ("plus", "minus"),
    "pi_sign": ("plus", "minus"),
    "lags": ("argument", "subscript"),
    "pacf": ("double", "single"),
    "forecast": ("hat", "tilde", "lead", "superscript", "projection"),
    "error_variance": ("mse", "function", "superscript", "sigma"),
    "deviations": ("tilde", "explicit"),
    "expectation": ("square", "round"),
}
MODEL_LETTERS = ("series", "shock", "time", "operator", "intercept", "ar", "ma", "seasonal_ar", "seasonal_ma", "sigma")
QUANTITY_LETTERS = ("mean", "autocovariance", "autocorrelation", "partial_autocorrelation", "psi", "pi", "spectrum")

_MAY_SHARE = ({"lag", "weight"}, {"lag", "horizon"}, {"operator", "variable"}, {"ar", "partial_autocorrelation"})
_MAY_HAVE_SUBSCRIPT = ("intercept", "sigma")


@dataclass(frozen=True)
class Conventions:
    """docs/handouts.md explains each field."""

    series: str = "y"
    shock: str = "e"
    time: str = "t"
    operator: str = "L"
    intercept: str = "c"
    ar: str = "phi"
    ma: str = "theta"
    seasonal_ar: str = "Phi"
    seasonal_ma: str = "Theta"
    sigma: str = "sigma"

    mean: str = "mu"
    autocovariance: str = "gamma"
    autocorrelation: str = "rho"
    partial_autocorrelation: str = "phi"
    psi: str = "psi"
    pi: str = "pi"
    spectrum: str = "f"

    lag: str = "k"
    weight: str = "j"
    horizon: str = "h"
    frequency: str = "omega"
    variable: str = "z"
    sample_size: str = "T"

    ma_sign: str = "plus"
    pi_sign: str = "plus"
    lags: str = "argument"
    pacf: str = "double"
    forecast: str = "hat"
    error_variance: str = "mse"
    deviations: str = "tilde"
    expectation: str = "square"

    def __post_init__(self) -> None:
        for key in KEYS:
            object.__setattr__(self, key, checked_value(key, getattr(self, key)))
        if self.forecast == "tilde":
            object.__setattr__(self, "deviations", "explicit")

    @property
    def letters(self) -> dict[str, str]:
        return {key: getattr(self, key) for key in KEYS if key not in STYLES}

    def require_distinct(self, chosen: frozenset[str]) -> None:
        """Refuse one letter with two meanings. An index that was not `chosen` simply gives way."""
        fixed = {key: x for key, x in self.letters.items() if key in (*MODEL_LETTERS, *QUANTITY_LETTERS, *chosen)}
        for first, second in combinations(fixed, 2):
            may_share = {first, second} in _MAY_SHARE and (second != "partial_autocorrelation" or self.pacf == "double")
            if spelling_key(fixed[first]) == spelling_key(fixed[second]) and not may_share:
                raise ArmaError(f"{fixed[first]} would stand for both {first} and {second}", hint="Change one of them.")


KEYS = tuple(field.name for field in fields(Conventions))


def checked_value(key: str, value: object) -> str:
    if not isinstance(value, str):
        raise ArmaError(f"{key} must be text in quotation marks, not {value!r}")
    if key not in STYLES:
        return letter_name(value, key, key in _MAY_HAVE_SUBSCRIPT)
    choice = {"+": "plus", "-": "minus"}.get(value.strip(), value.strip().lower())
    if choice not in STYLES[key]:
        raise ArmaError(f"{key} cannot be {value!r}", hint=f"Choose from {', '.join(STYLES[key])}.")
    return choice


def letter_name(text: str, what: str, may_have_subscript: bool = True) -> str:
    r"""Return the name of a Latin or Greek letter, however it is typed.

    >>> [letter_name(text, "sigma") for text in (r"\sigma_{\varepsilon}", "λ", "$X$")]
    ['sigma_varepsilon', 'lamda', 'X']
    """
    words = re.sub(r"[\\{}$]", "", text).strip().split("_")
    words = [GREEK_NAMES.get(word, RESPELLED.get(word, word)) for word in words]
    are_letters = [word in GREEK or re.fullmatch("[A-Za-z]", word) for word in words]
    has_good_subscript = len(words) == 2 and may_have_subscript and (are_letters[1] or re.fullmatch("[0-9]+", words[1]))
    if not are_letters[0] or (len(words) > 1 and not has_good_subscript):
        hint = "Give one Latin letter, or the name of a Greek one, such as X or epsilon."
        if not text.isprintable():
            hint = "Within double quotation marks a backslash is an escape. Leave it out."
        elif close := get_close_matches(words[0], [name.replace("amda", "ambda") for name in GREEK], 1, 0.75):
            hint += f" Did you mean {close[0]}?" * (len(words) == 1)
        raise ArmaError(f"{what} cannot be written as {text!r}", hint=hint)
    return "_".join(words)
