"""What the text around a formula gives: the noise, values of parameters, and observed values."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.claims.nodes import Coefficient
from derive.claims.spellings import ClaimReader
from derive.claims.statements import parsed
from derive.documents import cues
from derive.documents.models import Known, known_model
from derive.documents.outline import Entry, Item
from derive.documents.pieces import Heading
from derive.errors import ArmaError
from derive.letters import spelling_key
from derive.model import Model
from derive.notation.models import declared_noise
from derive.verify.checking import UNWORKABLE

Values = dict[sp.Expr, sp.Expr]

_REACH, _MOST_INITIAL_VALUES = 60, 8
_AT_THE_START = re.compile(r"[^=]*_\s*\{?\s*(?:0|-\s*[0-9]+)\s*\}?\s*=")
_DECLARES = re.compile(r"\\sim|∼|~\s*\\?[a-zA-Z]+\s*\(0|(?<![a-zA-Z])(?:[vV]ar|V|E)(?![a-zA-Z])")
_OF_A_VECTOR = re.compile(r"\\Sigma|Σ|^\W*(?:mathbf|boldsymbol|bm|vec)\s*\{?[A-DF-UW-Z]")
_NUMBER = re.compile(r"[-+\s]*(?:[0-9.\s/]+|\\[dt]?frac\s*\{?[0-9.]+\}?\{?[0-9.]+\}?)(?:\^\{?2\}?)?")


@dataclass(frozen=True)
class Declaration:
    entry: Entry
    text: str
    is_local: bool


def declaration_in(entry: Entry, shock: str | None = None) -> Declaration | None:
    """Return the variance that a relation gives to this shock, or to any."""
    if not _DECLARES.search(entry.text) or len(entry.text) > 200 or _OF_A_VECTOR.search(entry.text):
        return None
    sides = [side.text for side in entry.relation.sides]
    for text in (entry.text, f"{sides[0]} = {sides[-1]}"):
        with suppress(ArmaError, *UNWORKABLE):
            declared = declared_noise(text)
            variance = declared.variances.get(spelling_key(shock or declared.shock or ""))
            symbols = variance.free_symbols if variance is not None else set()
            is_plain = variance is not None and (
                variance.is_number or (len(symbols) == 1 and not variance.has(sp.Add)) or "=" not in text
            )
            if is_plain and variance != 0:
                return Declaration(entry, text, len(symbols) != 1)
    return None


def noise_for(items: Sequence[Item], at: int, shock: str) -> Declaration | None:
    """Look just after a model, and then before it. Only a plain variance is carried over from another part."""
    passed = 0
    for item in items[at + 1 : at + 12]:
        if not isinstance(item, Entry | Heading):
            continue
        if isinstance(item, Heading) or (passed := passed + cues.word_count(item.before)) > 60:
            break
        if found := declaration_in(item, shock):
            return found
    is_same_part = True
    for item in items[max(0, at - 5 * _REACH) : at][::-1]:
        is_same_part &= not isinstance(item, Heading)
        if isinstance(item, Entry) and re.search(r"\\sim|∼", item.text) and (found := declaration_in(item, shock)):
            return found if is_same_part or not found.is_local else None
    return None


def is_value(text: str) -> bool:
    """Return whether a relation ends in a number, as phi = 0.5 and y_0 = y_{-1} = 0 do."""
    return "=" in text and _NUMBER.fullmatch(text.rpartition("=")[2]) is not None


def is_setting(text: str) -> bool:
    """Return whether a relation gives a number to one plain letter."""
    return is_value(text) and re.fullmatch(r"\\?[a-zA-Z]+\s*", text.rpartition("=")[0]) is not None


def nearby(items: Sequence[Item], at: int, headings: int = 2) -> Iterator[Entry]:
    """Yield the relations that may bear on one: in the rest of its sentence, and then earlier in its part.

    They may lie some `headings` back, since a solution is often a part of its own, right after its problem.
    """
    for item in items[at + 1 : at + 6]:
        if not isinstance(item, Entry) or not cues.is_one_sentence(item.before) or item.math.is_display:
            break
        yield item
    for item in items[max(0, at - _REACH) : at][::-1]:
        headings -= isinstance(item, Heading)
        if headings < 0:
            break
        if isinstance(item, Entry):
            yield item


def values_near(items: Sequence[Item], at: int, model: Model, headings: int = 2) -> list[Values]:
    """Return the sets of values that the text gives to parameters and dated values, the nearest of each first."""
    pairs = [
        pair
        for entry in (items[at], *nearby(items, at, headings))
        if isinstance(entry, Entry)
        for text in (
            *[entry.text] * (entry is not items[at]),
            *(condition.text for condition in entry.relation.conditions),
        )
        if is_value(text)
        for pair in _assigned(text, model)
    ]
    nearest = dict(pairs[::-1])
    parameters = {key: value for key, value in nearest.items() if not isinstance(key, AppliedUndef)}
    found = [parameters, nearest, *(parameters | {key: value} for key, value in pairs[:6])]
    found += [{key: value} for key, value in parameters.items()]
    return [values for number, values in enumerate(found) if values and values not in found[:number]]


@lru_cache(maxsize=1_024)
def _assigned(text: str, model: Model) -> list[tuple[sp.Expr, sp.Expr]]:
    try:
        *heads, value = map(ClaimReader(text, model).read, parsed(text, model, {})[0].sides)
        if len(heads) > 1 and heads[-1].is_number:
            heads = heads[:1]
        heads = [
            model.find_parameter(f"{h.args[0].name}_{h.args[1]}") or h if isinstance(h, Coefficient) else h
            for h in heads
        ]
        pairs = [(h.base, sp.sqrt(value)) if h == model.sigma2 and h.is_Pow else (h, value) for h in heads]
    except (ArmaError, *UNWORKABLE):
        return []
    return [(key, x) for key, x in pairs if x.is_real and (key in model.parameters or isinstance(key, AppliedUndef))]


def start_near(items: Sequence[Item], at: int, known: Known) -> Known | None:
    """Return the model with the initial values that the text gives, as in y_0 = 0, in its part or after it."""
    back = items[max(0, at - _REACH) : at][::-1]
    since = takewhile(lambda item: not (isinstance(item, Entry) and item.where == known.where), back)
    headings = min(2, sum(isinstance(item, Heading) for item in since))
    texts = (text for entry in nearby(items, at, headings) for text in _statements(entry))
    stated = [
        text
        for text in dict.fromkeys(texts)
        if is_value(text) and _AT_THE_START.match(text) and any(k.is_Function for k, _ in _assigned(text, known.model))
    ]
    if not stated or known.built:
        return None
    return known_model(", ".join([known.text, *stated[:_MOST_INITIAL_VALUES]]), known.noise, known.where)


def _statements(entry: Entry) -> list[str]:
    return [entry.text, *(condition.text for condition in entry.relation.conditions)]


def variance_in_prose(entry: Entry) -> sp.Expr | None:
    """Return the number in "with variance 4", just after a model or just before it."""
    found = cues.VARIANCE.search(re.sub(r"[${}]", "", f"{entry.after[:300]} . {entry.lead}"))
    return sp.Rational(found[1].replace(",", ".")) if found and len(found[1]) < 12 else None


def values_of_example(general: Known, example: Known) -> Values:
    """Return the values at which a model with letters becomes one with numbers."""
    a, b = general.model, example.model
    if general.subjects[0].orders or (len(a.ar), len(a.ma)) != (len(b.ar), len(b.ma)):
        return {}
    pairs = zip((*a.ar, *a.ma, a.intercept), (*b.ar, *b.ma, b.intercept), strict=True)
    found = {own * sign: value * sign for own, value in pairs for sign in (1, -1) if (own * sign).is_Symbol}
    if a.noise_parameter and b.sigma2.is_number:
        found[a.noise_parameter] = sp.sqrt(b.sigma2) if a.sigma2.is_Pow else b.sigma2
    return {key: value for key, value in found.items() if value.is_number}
