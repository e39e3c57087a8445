"""Judges a claim about when a model is stationary or invertible, by comparing regions."""

import re

import sympy as sp

from derive.algebra.parts import Part, expand_parts
from derive.claims.ranges import ORDERINGS
from derive.claims.spellings import ClaimReader
from derive.claims.statements import parsed
from derive.errors import ArmaError
from derive.model import Model
from derive.printing.latex import LatexPrinter
from derive.printing.plain import PlainPrinter
from derive.verify.regions import decided
from derive.verify.subjects import Subject
from derive.verify.values import Values
from derive.verify.verdict import REFUTED, UNDECIDED, VERIFIED, Verdict

_PROPERTY = re.compile(
    r"(?P<no>\b(?:not|non)[\s-]*)?(?P<word>stationar(?:y|ity)|causal(?:ity)?|invertib(?:le|ility))", re.IGNORECASE
)
_FILLERS = re.compile(
    r"\\(?:text|mbox|mathrm|textrm)\s*\{"
    r"|\b(?:the|model|process|series|is|it|weakly|covariance|conditions?|region)\b"
    r"|\b[A-Za-z]_\{?t\}?|[{}$]|\\[,; ]|\\q?quad",
    re.IGNORECASE,
)
_BOTH = r"\\iff|\\(?:Long)?[lL]eftrightarrow|⇔|⟺|<=>|if\s+and\s+only\s+if|\biff\b|(?:exactly|just)\s+when|:"
_FORWARDS = r"\\(?:Long)?[rR]ightarrow|\\implies|⇒|⟹|=>|only\s+if|requires"
_ARROW = re.compile(
    rf"(?P<both>{_BOTH})|(?P<forwards>{_FORWARDS})|\\(?:Long)?[lL]eftarrow|⇐|\b(?:if|when|for|provided)\b"
)


def is_about_a_property(source: str) -> bool:
    return _PROPERTY.search(source) is not None


def property_verdict(source: str, subject: Subject) -> Verdict:
    orders, values = subject.orders, subject.values
    model = subject.model.subs({symbol: x for symbol, x in values.items() if symbol in subject.model.parameters})
    named, arrow = _PROPERTY.search(source), _ARROW.search(source)
    assert named is not None
    parts = [source[: arrow.start()], source[arrow.end() :]] if arrow else [source, ""]
    is_first = arrow is None or named.start() < arrow.start()
    about, stated = parts if is_first else parts[::-1]
    if _FILLERS.sub("", _PROPERTY.sub("", about, count=1)).strip(" .,"):
        raise ArmaError("expected one property and its conditions, as in: stationary iff |phi| < 1")
    word = "invertible" if named["word"].lower().startswith("inv") else "stationary"
    formulas = model.formulas
    conditions = formulas.invertibility if word == "invertible" else formulas.stationarity
    actual = expand_parts(sp.And(*conditions))
    has_trend = word == "stationary" and model.intercept.has(model.t)
    if (word == "stationary" and model.start is not None) or (has_trend and not arrow):
        raise ArmaError("with a trend or initial values, stationary may mean the series or its deviations")
    about_trend = ("stationary is said of the deviations from the trend",) * has_trend
    actual, claimed = (
        sp.Not(actual) if named["no"] else actual,
        _region(stated, subject.model, orders).xreplace(values) if arrow else sp.true,
    )
    is_necessary = arrow is not None and bool(arrow["both"] or bool(arrow["forwards"]) == is_first)
    is_sufficient = arrow is None or bool(arrow["both"]) or not is_necessary
    statement = sp.And(
        sp.Implies(actual, claimed) | (not is_necessary), sp.Implies(claimed, actual) | (not is_sufficient)
    )
    decision = decided(statement)
    if decision.cells == "all" or _normal(actual) == _normal(claimed):
        return Verdict(
            VERIFIED,
            "the regions were compared cell by cell" if decision.cells == "all" else "the conditions are the same",
            assumed=("stationary means causal",) * (word == "stationary") + about_trend,
        )
    if decision.failure is None:
        return Verdict(
            UNDECIDED,
            "no proof was found" + "; the regions agree apart from their boundaries" * (decision.cells == "open"),
        )
    point, printer = decision.failure, (LatexPrinter if "\\" in source else PlainPrinter)(model)
    has_it = bool(sp.And(*map(expand_parts, conditions)).xreplace(point))
    text = f"at {', '.join(f'{name} = {value}' for name, value in {**orders, **point}.items())}, " * bool(point)
    text += f"the model is {'' if has_it else 'not '}{word}" + (
        f", and the conditions {'hold' if claimed.xreplace(point) else 'fail'}" if arrow else ""
    )
    found = {
        "values": {name.name: float(value) for name, value in point.items()},
        "left": bool(actual.xreplace(point)),
        "right": bool(claimed.xreplace(point)),
        "text": text,
    }
    written = rf"\text{{{word}}} \iff " if "\\" in source else f"{word} iff "
    correct = (
        written + ", ".join(map(printer, conditions))
        if actual.free_symbols and not sp.Tuple(*conditions).has(Part)
        else "not " * (not has_it) + word
    )
    return Verdict(REFUTED, text, correct=correct, counterexample=found, assumed=about_trend)


def _region(text: str, model: Model, orders: dict[sp.Symbol, sp.Expr]) -> sp.Basic:
    text = re.sub(r"^\s*\}|\\text\{\s*$|\\(?:begin|end)\{cases\}", "", text)
    if re.search(r"\bor\b", text):
        raise ArmaError("conditions joined by 'or' are not read")
    reader, values = ClaimReader(text, model), Values(model, {})
    found: list[sp.Basic] = []
    reader.is_general = bool(orders)
    for statement in parsed(text, model, {}):
        if not statement.relations or not set(statement.relations) <= set(ORDERINGS):
            raise reader.error("expected an inequality", statement)
        sides = [values(reader.read(side), orders) for side in statement.sides]
        found += map(sp.Rel, sides, sides[1:], statement.relations)
    unknown = sp.Tuple(*found).free_symbols - set(model.parameters)
    if unknown or not found:
        raise ArmaError(f"unknown symbol {min(map(str, unknown))}" if unknown else "no condition is given")
    return sp.And(*found)


def _normal(region: sp.Basic) -> set[sp.Basic]:
    """Return a conjunction of strict inequalities as the expressions that are positive."""
    found = set()
    for part in sp.And.make_args(region):
        if not isinstance(part, sp.StrictLessThan | sp.StrictGreaterThan):
            return {region}
        signs = (1, -1) if isinstance(part.lts, sp.Abs) else (1,)
        found |= {sp.expand(part.gts - sign * (part.lts.args[0] if signs[1:] else part.lts)) for sign in signs}
    return found
