"""The models of a document: those that an equation gives, and those that are only named."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp

from derive.documents.cues import ModelName
from derive.documents.drafts import Draft, stem
from derive.documents.pieces import Location
from derive.errors import ArmaError
from derive.letters import GREEK, spelling_key
from derive.model import Model
from derive.notation.dated import SHOCKS, dated_letters, find_time, leading_letter
from derive.notation.syntax import Group, Name, Number, Power
from derive.verify.checking import UNWORKABLE
from derive.verify.subjects import Subject, subjects_of

_NOT_IN_A_MODEL = {"E", "Var", "var", "Cov", "cov", "Corr", "corr", "Cor", "lim", "log", "ln", "unread"}
_INDEXED_BY_LAG = ("gamma", "rho", "psi", "phi", "theta", "sigma", "Phi", "Theta", "Psi", "MSE")
_MAX_NAMED_ORDER = 24
_GENERAL_DATE = re.compile(r"_\{\s*([tTnN]\s*\+\s*(?:[a-z]|\\ell|\\tau))\s*\}")
NAMED_POLYNOMIAL = re.compile(
    r"(?:\\[a-zA-Z]*(?:hi|heta|si|pi|Pi|eta|lpha)|(?<![\\a-zA-Z])[a-zA-Z])(?:_\w|_\{\w+\})?(?:\^\{-1\})?\s*(?:\\left)?\(\s*\{?\s*[LB](?:\^\{?\w+\}?)?\s*\}?\s*(?:\\right)?\)"
)


@dataclass(frozen=True, eq=False)
class Known:
    """`is_named` says that only its name is given, so that its letters and signs are a guess."""

    text: str
    noise: str | None
    where: Location
    is_named: bool = False
    built: Model | None = field(default=None, repr=False)

    @cached_property
    def subjects(self) -> list[Subject]:
        return [Subject(self.built)] if self.built else subjects_of(self.text, self.noise)

    @property
    def model(self) -> Model:
        return self.subjects[0].model

    @property
    def shown(self) -> str:
        return f"{self.text}, {self.noise}" if self.noise else self.text

    @property
    def is_numeric(self) -> bool:
        return not self.model.dynamic_parameters and bool(self.model.ar or self.model.ma or self.model.d)

    @cached_property
    def stems(self) -> set[str]:
        """The letters of its coefficients and its intercept."""
        return {stem(s) for s in set(self.subjects[-1].model.parameters) - self.model.sigma2.free_symbols}

    @cached_property
    def dynamic_stems(self) -> set[str]:
        """The letters of its AR and MA coefficients."""
        return {stem(symbol) for symbol in self.model.dynamic_parameters}

    @cached_property
    def name(self) -> ModelName:
        def order(letter: str, values: set[int]) -> str:
            return str(values.pop()) if len(values) == 1 else letter

        models = [subject.model for subject in self.subjects]
        d = [len(model.formulas.differencing) - 1 for model in models]
        p = {len(model.ar) - count for model, count in zip(models, d, strict=True)}
        return ModelName(order("p", p), order("d", set(d)), order("q", {len(model.ma) for model in models}))

    @property
    def is_endless(self) -> bool:
        """Whether it is a linear process with free weights."""
        return any(len(letter.name) > 1 for letter in self.subjects[0].orders)

    def keeps_noise_of(self, old: "Known") -> bool:
        """Return whether this declares no noise of its own, or one of the same variance."""
        return self.noise is None or self.model.sigma2 == old.model.sigma2

    def is_same(self, other: "Known", but_for_intercept: bool = False) -> bool:
        def same(first: Model, second: Model) -> bool:
            values = [
                (*m.ar, *m.ma, m.d, m.shock_scale, m.intercept * int(not but_for_intercept)) for m in (first, second)
            ]
            shapes = {(len(m.ar), len(m.ma), m.shock_delay, m.letters.series.lower()) for m in (first, second)}
            return len(shapes) == 1 and all(sp.expand(a - b) == 0 for a, b in zip(*values, strict=True))

        pairs = zip(self.subjects, other.subjects, strict=False)
        return len(self.subjects) == len(other.subjects) and all(same(a.model, b.model) for a, b in pairs)


def known_model(text: str, noise: str | None, where: Location, is_named: bool = False) -> Known | None:
    found = Known(text, noise, where, is_named)
    try:
        # A letter before the series on the left is an operator that is not understood, and not a coefficient.
        return found if found.name and not sp.denom(found.model.shock_scale).free_symbols else None
    except (ArmaError, *UNWORKABLE):
        return None


def dated_in(draft: Draft) -> dict[str, Name]:
    return dated_letters(draft.tree, find_time(draft.tree)) if draft.tree else {}


def looks_like_a_model(draft: Draft) -> bool:
    """Return whether this ties dated values together, with no moment or forecast."""
    if draft.tree is None or not set(draft.tree.relations) <= {"=", "approx"}:
        return False
    first = [name for side in draft.tree.sides[:2] for name in side.walk() if isinstance(name, Name)]
    is_plain = not any(name.text in _NOT_IN_A_MODEL or _is_estimate_of_a_value(name) for name in first)
    dated = dated_letters(draft.tree.sides[0], find_time(draft.tree))
    return is_plain and any(spelling_key(name.text) not in _INDEXED_BY_LAG for name in dated.values())


def _is_estimate_of_a_value(name: Name) -> bool:
    return (name.accent == "hat" and leading_letter(name.subscript) is not None) or (
        isinstance(name.subscript, Group) and bool(name.subscript.given)
    )


def equations_in(draft: Draft) -> Iterator[str]:
    """Yield the first side with each of the next few, as a model may come after a definition or two."""
    assert draft.tree is not None
    first, *rest = (draft.chain.text[slice(*side.span)] for side in draft.tree.sides)
    equations = [f"{first} = {side}" for side in rest[:3]]
    # A model that is written for the date T + h is the same model.
    if date := _GENERAL_DATE.search(first):
        pattern = r"\s*".join(map(re.escape, re.findall(r"\\?\w+|\+", date[1])))
        equations = [re.sub(rf"(?<=_\{{)\s*{pattern}", "t", text) for text in equations]
    yield from (text for text in equations if not NAMED_POLYNOMIAL.search(text))


def numerals(draft: Draft) -> set[str]:
    """Return the numbers that are coefficients, and not dates or powers."""
    assert draft.tree is not None
    scripts = [
        x.subscript if isinstance(x, Name) else x.exponent for x in draft.tree.walk() if isinstance(x, Name | Power)
    ]
    inside = {id(part) for script in scripts if script is not None for part in script.walk()}
    return {x.text for x in draft.tree.walk() if isinstance(x, Number) and id(x) not in inside} - {"1"}


def named_equations(name: ModelName, draft: Draft, earlier: Sequence[Known]) -> list[str]:
    """Return the equations that a name may stand for, in the letters of a formula and the likeliest first.

    The sign of the MA terms follows the last model that had any.
    """
    if any(order.isdecimal() and int(order) > _MAX_NAMED_ORDER for order in vars(name).values()) or name.d == "d":
        return []
    series, shock = _series_and_shock(draft, earlier)
    with_ma = next((known.model for known in earlier[::-1] if known.model.ma and known.model.ma[0].free_symbols), None)
    signs = "-+" if with_ma and with_ma.ma[0].could_extract_minus_sign() else "+-"
    ar, ma = _letter(draft, "phi", "rho", "alpha", "a", "beta"), _letter(draft, "theta", "beta", "b", "alpha")
    ar, ma = (ar, "theta" if ma == ar else ma) if name.p != "0" else ("phi", ma)
    taken = {ar} if name.p != "0" else set[str]()
    taken |= {ma} if name.q != "0" else set()
    p, q = (x.upper() if x.upper() in draft.letters and x not in draft.letters else x for x in (name.p, name.q))
    left = _polynomial(ar, p, "-") + {"0": "", "1": "(1 - L)"}.get(name.d, f"(1 - L)^{{{name.d}}}")
    taken |= (
        {"alpha"}
        if re.search(r"alpha\s*(?:\\left)?\(\s*(?:[h-n]|[0-9]+)\s*(?:\\right)?\)", draft.chain.text)
        else set()
    )
    constant = next((_tex(c) for c in ("c", "delta", "alpha") if c in draft.letters - taken), None)
    constant = rf"{_tex(ar)}_0" if re.search(rf"{ar}\s*_\{{?0", draft.chain.text) and name.p != "0" else constant
    now, centred = f"{_tex(series)}_t", rf"({_tex(series)}_t - \mu)"
    forms = [(now, f"{constant} + ")] if constant else [(now, ""), (now, "c + ")]
    if "mu" in draft.letters and not constant:
        forms = [*[(centred, "")] * (name.d == "0"), (now, r"\mu + ")]
    return [
        f"{left}{level} = {intercept}{_polynomial(ma, q, sign)}{_tex(shock)}_t"
        for sign in (signs if name.q != "0" else "+")
        for level, intercept in forms
    ]


def _series_and_shock(draft: Draft, earlier: Sequence[Known]) -> tuple[str, str]:
    usual = earlier[-1].model.letters if earlier else Model().letters
    dated = [name.text for name in draft.names if name.subscript is not None]
    labels = [n.subscript.text for n in draft.names if n.text == "sigma" and isinstance(n.subscript, Name)]
    series = next((letter for letter in (usual.series, *"yYxX") if letter in (*dated, *labels)), usual.series)
    dated = [name.text for name in dated_in(draft).values() if name.text != "e" or not name.accent]
    shocks = (letter for letter in (*labels, *dated) if spelling_key(letter) in SHOCKS and letter != series)
    return series, next(shocks, usual.shock)


def _letter(draft: Draft, usual: str, *others: str) -> str:
    """Return the usual letter, unless the formula has another in a place where it cannot be a moment."""
    bare = {spelling_key(name.text) for name in draft.names if name.text != "rho" or name.subscript is None}
    is_function = re.search(r"rho(?![\s}]*(?:[(_]|\\left))", draft.chain.text) is None
    return next((letter for letter in (usual, *others) if letter in bare - ({"rho"} if is_function else set())), usual)


def _tex(letter: str) -> str:
    return f"\\{letter}" if letter in GREEK else letter if len(letter) == 1 else rf"\mathrm{{{letter}}}"


def _polynomial(letter: str, order: str, sign: str) -> str:
    name = _tex(letter)
    if not order.isdecimal():
        return rf"(1 {sign} {name}_1 L {sign} \dots {sign} {name}_{order} L^{order})"
    terms = [
        f"{name}_{{{lag}}} L^{{{lag}}}" if lag > 9 else f"{name}_{lag} L^{lag}" for lag in range(1, int(order) + 1)
    ]
    terms[:1] = [f"{name} L" if order == "1" else f"{name}_1 L"] * bool(terms)
    return f"({f' {sign} '.join(['1', *terms])})" if terms else ""
