"""Reads a model from its name, such as ARMA(1,1), SARIMA(0,1,1)(0,1,1)[12] or AR(1) + noise."""

import re
from dataclasses import replace
from functools import reduce

import sympy as sp

from derive.errors import ArmaError
from derive.families import ARFIMA, ARIMA, SARIMA
from derive.letters import Letters
from derive.model import Model
from derive.notation.parser import parse_expression
from derive.notation.reader import Reader

EXAMPLES = "Give a name such as ARMA(1,1), or an equation such as y_t = 0.5 y_{t-1} + e_t."

_NAME = re.compile(
    r"(?P<family>[A-Za-z]+)\s*\((?P<orders>[^()]*)\)"
    r"(?:\s*(?:[x×*]|\\times)?\s*\((?P<seasonal>[^()]*)\))?"
    r"(?:\s*_?\s*[\[{]?\s*(?P<period>[0-9]+)\s*[\]}]?)?"
)
_DRESSING = re.compile(r"[$\ufeff]|\\(?:text|mathrm|operatorname)\{([A-Za-z]+)\}")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉−", "0123456789-")
_ORDERS = {
    "AR": "p",
    "MA": "q",
    "ARMA": "pq",
    "ARIMA": "pdq",
    "ARI": "pd",
    "IMA": "dq",
    "ARFIMA": "pdq",
    "FARIMA": "pdq",
}
_NOISE, _WALK = ("wn", "noise", "white noise"), ("rw", "random walk")
# The AR, MA and shock letters of the second and later terms of a sum.
_LATER_TERMS = (("alpha", "beta", "v"), ("kappa", "nu", "w"))


def is_name(text: str) -> bool:
    return all(_is_one_name(term) for term in _terms(text))


def named_model(text: str, sigma2: sp.Expr | None = None) -> Model:
    first, *rest = _terms(text)
    if len(rest) > len(_LATER_TERMS):
        raise ArmaError(
            f"a sum of names has up to {len(_LATER_TERMS) + 1} terms", hint="Write longer ones as equations."
        )
    later = [_relettered(_one(term, None), *letters) for term, letters in zip(rest, _LATER_TERMS, strict=False)]
    return reduce(Model.__add__, later, _one(first, sigma2))


def _terms(text: str) -> list[str]:
    plain = _DRESSING.sub(lambda found: found[1] or "", text).translate(_SUBSCRIPTS)
    plain = re.sub(r"(?<=[)\]])\s+with\s+(?:drift|constant|intercept)\s*$", "", plain)
    return [" ".join(term.split()) for term in re.split(r"\+(?![^()]*\))|\bplus\b", plain)]


def _is_one_name(text: str) -> bool:
    match = _NAME.fullmatch(text)
    if match is None:
        return text.lower().removesuffix(" with drift") in (*_NOISE, *_WALK)
    return match["family"].upper().removeprefix("S") in _ORDERS


def _one(text: str, sigma2: sp.Expr | None) -> Model:
    if not _is_one_name(text):
        raise ArmaError("this is neither a known model name nor an equation", source=text, hint=EXAMPLES)
    match = _NAME.fullmatch(text)
    if match is None:
        has_drift = text.lower().endswith("drift")
        return ARIMA(0, int(text.lower().startswith(_WALK)), 0, sigma2=sigma2, intercept=None if has_drift else 0)
    name = match["family"].upper()
    family = name.removeprefix("S")
    if family in ("ARFIMA", "FARIMA"):
        if name != family or match["seasonal"] or match["period"]:
            raise ArmaError("a long-memory model's name has no seasonal part", source=text, hint="Write its equation.")
        return _fractional(match, sigma2)
    orders = _orders(match, "orders", name, _ORDERS[family])
    if name == family and match["seasonal"] is None and match["period"] is None:
        return ARIMA(*orders, sigma2=sigma2)
    seasonal, period = match["seasonal"], match["period"]
    if period is None and seasonal is not None and seasonal.count(",") == len(_ORDERS[family]):
        seasonal, period = seasonal.rsplit(",", 1)
    if period is None or not period.strip().isdecimal():
        raise ArmaError(
            "a seasonal model needs its period", source=text, hint="Write it as in SARIMA(0,1,1)(0,1,1)[12]."
        )
    if seasonal is None:
        return SARIMA((0, 0, 0), orders, int(period[:9]), sigma2=sigma2)
    return SARIMA(orders, _orders(match, "seasonal", name, _ORDERS[family], seasonal), int(period[:9]), sigma2=sigma2)


def _orders(match: re.Match[str], group: str, name: str, letters: str, text: str | None = None) -> tuple[int, int, int]:
    orders = [order.strip() for order in (match[group] if text is None else text).split(",")]
    if len(orders) != len(letters) or not all(re.fullmatch("[0-9]{1,9}", order) for order in orders):
        raise ArmaError(
            f"{name}({','.join(letters)}) needs a whole number, 0 or more, for each order",
            source=match.string,
            span=match.span(group),
            hint="For a d that is a letter or a fraction, write ARFIMA(p,d,q)." * ("d" in letters),
        )
    given = dict(zip(letters, map(int, orders), strict=True))
    return given.get("p", 0), given.get("d", 0), given.get("q", 0)


def _fractional(match: re.Match[str], sigma2: sp.Expr | None) -> Model:
    pieces = match["orders"].split(",")
    if len(pieces) != 3:
        raise ArmaError("ARFIMA(p,d,q) needs three orders", source=match.string, span=match.span("orders"))
    p, _, q = _orders(match, "orders", "ARFIMA", "pq", f"{pieces[0]},{pieces[2]}")
    return ARFIMA(p, Reader(pieces[1]).read(parse_expression(pieces[1])), q, sigma2=sigma2)


def _relettered(model: Model, ar: str, ma: str, shock: str) -> Model:
    """Give a later term of a sum its own parameters, and leave the intercept to the first."""
    letters = {"phi": ar, "theta": ma, "Phi": f"{ar}_s", "Theta": f"{ma}_s", "sigma": f"sigma_{shock}"}
    values = {}
    for symbol in model.parameters:
        stem, mark, index = symbol.name.partition("_")
        values[symbol] = (
            sp.Symbol(letters[stem] + mark + index) if stem in letters else sp.Integer(0) if stem == "c" else symbol
        )
    return replace(model.subs(values), letters=Letters(shock=shock))
