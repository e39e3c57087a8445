"""The models on which a claim is judged: the one given, or several orders of a general one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.claims.layout import cleaned, statements_of
from derive.claims.nodes import Coefficient, Series
from derive.claims.reader import ModelReader
from derive.errors import ArmaError
from derive.limits import MAX_TRIED_NUMBER
from derive.model import Model
from derive.notation.dated import find_letters
from derive.notation.lexer import tokenize
from derive.notation.models import parse_model, without_label
from derive.notation.names import is_name
from derive.notation.parser import parse_statement
from derive.notation.reader import LAG
from derive.verify.operators import model_of
from derive.verify.values import Values

_ORDERS: dict[int, list[tuple[int, ...]]] = {
    1: [(1,), (2,), (3,), (4,)],
    2: [(1, 1), (2, 1), (1, 2), (2, 2), (1, 3), (3, 1)],
}
# Long enough that the seasonal lags do not run into the short ones.
_PERIODS = (7, 12)
_PERIOD_LETTERS = ("s", "S", "m")
# Stands for the number of weights at which a sum of infinitely many free ones is cut.
_CUT = sp.Symbol("number of weights")


@dataclass(frozen=True)
class Subject:
    """`orders` gives the letters p, q and s their values, and `values` gives some parameters theirs."""

    model: Model
    orders: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    values: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)


def largest_number(claim: str) -> int:
    """Return the largest whole number in a claim, since a claim that names lag 5 may first fail at order 5 or 6."""
    claim = re.sub(r"(?<=phi_\{)([0-9])\1(?=\})", r"\1", re.sub(r"frac\s*[0-9]{1,2}", "", cleaned(claim)))
    numbers = (t.text for t in tokenize(claim) if t.kind == "NUMBER" and t.text.isdecimal())
    return max((int(text[:9]) for text in numbers), default=0)


def subjects_of(model: Model | str, noise: str | None, largest: int = 0) -> list[Subject]:
    """Return the model, or the trials of a general one, with orders that pass the `largest` number of the claim."""
    if isinstance(model, Model):
        if noise:
            raise ArmaError("`noise` goes with a model that is given as text")
        return [Subject(model)]
    if not isinstance(model, str):
        raise ArmaError(f"a model is given as text or as a Model, not {model!r}")
    return list(_subjects(model, noise, largest if largest > 2 else 0))


@lru_cache(maxsize=512)
def _subjects(model: str, noise: str | None, largest: int) -> list[Subject]:
    try:
        return [Subject(parse_model(model, noise))]
    except ArmaError:
        found = list(_by_name(model, noise, largest) or _by_equation(model, noise, largest))
        if not found:
            raise
        return found


def _trials(letters: list[sp.Symbol], largest: int) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    periods = [letter for letter in letters if letter.name in _PERIOD_LETTERS]
    orders = [letter for letter in letters if letter not in periods]
    ones = [(1,) * len(orders), *(tuple(1 + (i == at) for i in range(len(orders))) for at in range(len(orders)))]
    sizes: list[tuple[int, ...]] = _ORDERS.get(len(orders), ones)[
        : 3 if periods or orders == [sp.Symbol("p")] else None
    ]
    beyond = min(largest, MAX_TRIED_NUMBER) + 1
    sizes += [
        tuple(beyond if i == at else 1 for i in range(len(orders)))
        for at in range(len(orders))
        if beyond > max(3, *(size[at] for size in sizes))
    ]
    lengths = dict.fromkeys((*_PERIODS, *[beyond - 1] * (beyond > 4)))
    for size, period in product(sizes, lengths if periods else [0]):
        yield dict(zip(orders, map(sp.Integer, size), strict=True)) | dict.fromkeys(periods, sp.Integer(period))


def _by_name(text: str, noise: str | None, largest: int) -> list[Subject]:
    letters = re.compile(r"(?<=[(,\[_{ ])[pqPQdDsm](?=\s*(?:[),\]}]|$))")
    names = [n for n in dict.fromkeys(letters.findall(text)) if n != "d" or "F" not in text.upper()]
    if not names or not is_name(letters.sub("1", text)):
        return []

    def numbered(orders: dict[sp.Symbol, sp.Expr]) -> Subject:
        return Subject(parse_model(letters.sub(lambda m: str(orders.get(sp.Symbol(m[0]), m[0])), text), noise), orders)

    return [numbered(orders) for orders in _trials([sp.Symbol(name) for name in names], largest)]


def _by_equation(text: str, noise: str | None, largest: int) -> Iterator[Subject]:
    """Read an equation with sums, dots, or letters for lags."""
    source = without_label(text)
    first, *rest = statements_of(source, ("Var", "var")) or [[]]
    if not any(token.kind == "RELATION" for token in first):
        return
    equation = parse_statement(first, source)
    letters = find_letters(equation, source, None)
    reader = ModelReader(source, Model(letters=letters))
    whole = reader.read(equation.sides[0]) - reader.read(equation.sides[-1])
    whole = whole.replace(
        lambda x: isinstance(x, Series) and x.args[3] == sp.oo and x.has(Coefficient),
        lambda x: Series(*x.args[:3], _CUT),
    )
    places = [arg for x in whole.atoms(AppliedUndef, Coefficient) for arg in x.args[-1:]] + [
        x.args[3] for x in whole.atoms(Series)
    ]
    places += [power.exp for power in whole.atoms(sp.Pow) if power.base == LAG]
    orders = sorted((s for s in sp.Tuple(*places).free_symbols - {letters.t} if not s.is_Dummy), key=str)
    if not (orders or whole.has(Series)) or reader.findings.doubts:
        return
    # The statements beside the equation declare the noise, as they would for a short model.
    beside = source[rest[0][0].span[0] :] if rest else ""
    declarations = ", ".join(part for part in (_noise_part(beside), noise or "") if part.strip())
    sigma2 = parse_model(
        f"{letters.series}_t = {letters.shock}_t", declarations.replace(f"_{letters.time}", "_t")
    ).sigma2
    for values in _trials(orders, largest):
        plain = Model(letters=letters, sigma2=sigma2)
        yield Subject(model_of(_Coefficients(plain, whole)(whole, values), plain), values)


def _noise_part(beside: str) -> str:
    return re.sub(r"^[\s,]*\\?\w+_\{?0\}?\s*=\s*1\s*,?|,[^,]*_\{?0\}?\s*=\s*1", "", beside)


class _Coefficients(Values):
    """Turns each indexed coefficient into a symbol. The current shock has the weight 1."""

    def __init__(self, plain: Model, equation: sp.Expr) -> None:
        terms = [x.args[0] for x in equation.atoms(Series) if x.args[0].has(plain.e)]
        self._of_shocks = {c.args[0].name for term in terms for c in term.atoms(Coefficient)}
        # An infinite sum may converge for any coefficient that is less than 1 in size.
        ratios = {p.base for x in equation.atoms(Series) for p in x.atoms(sp.Pow) if p.exp.has(x.args[1])}
        symbols = sorted(sp.Tuple(*ratios).free_symbols - {LAG}, key=str)
        super().__init__(replace(plain, ar=tuple(symbols[:1])), {})

    def _coefficient(self, letter: str, index: sp.Expr) -> sp.Expr:
        return sp.S.One if index == 0 and letter in self._of_shocks else sp.Symbol(f"{letter}_{index}")
