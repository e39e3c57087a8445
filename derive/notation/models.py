"""Reads a model from its name or its equation, and values for its parameters."""

import re
from dataclasses import replace

import sympy as sp

from derive.errors import ArmaError
from derive.families import ARMA
from derive.letters import Letters, spelling_key
from derive.model import SIGMA, Model
from derive.notation.dated import find_letters
from derive.notation.declarations import EXPECTATION_WORDS, VARIANCE_WORDS, Declarations
from derive.notation.equations import EquationReader
from derive.notation.lexer import Token
from derive.notation.parser import parse_expression, parse_statement, split_statements
from derive.notation.reader import FUNCTIONS, Reader
from derive.notation.syntax import Name

_WORDS = (*FUNCTIONS, *VARIANCE_WORDS, *EXPECTATION_WORDS)
_FAMILY = re.compile(r"[\s$\ufeff]*([A-Za-z]+)\s*\(([^()]*)\)[\s$]*")
_LABEL = re.compile(r"[\s$]*(?:\\\w+\{)?S?(?:AR|MA|ARI?MA)\}?\s*\([^()]*\)\}?\s*:(?!=)", re.IGNORECASE)
_EQUATION_NUMBER = re.compile(
    r"(?<=[\w})\],.])(?P<gap>(?:\s|\\q?quad|\\[ ,;])+)(?P<tag>\([1-9][0-9]*(?:\.[0-9]+)*[a-z]?\))[\s$.]*$"
)
_ORDERS = {"AR": "p", "MA": "q", "ARMA": "pq"}
_EXAMPLES = "Give a name such as ARMA(1,1), or an equation such as y_t = 0.5 y_{t-1} + e_t."


def parse_model(text: str, noise: str | None = None) -> Model:
    r"""Return the model that a name or an equation describes. `noise` declares the shock, if `text` does not.

    >>> parse_model(r"(1 - \phi B) X_t = (1 - \theta B) a_t").psi(1)
    phi - theta
    """
    if not isinstance(text, str) or not isinstance(noise, str | None):
        raise ArmaError(f"a model and its noise are given as text, not {noise if isinstance(text, str) else text!r}")
    declared = Declarations()
    if noise and noise.strip():
        _declare_noise(declared, noise)
    model = (
        _named_model(text, declared) if _FAMILY.fullmatch(text) or "=" not in text else _equation_model(text, declared)
    )
    model = model.subs(model.point((_sigma_alias(name, model), value) for name, value in declared.values))
    _refuse_contrary_bounds(model, declared.bounds)
    return model


def parse_values(text: str) -> list[tuple[str, sp.Expr]]:
    """Read `phi=0.4, theta=1/2` as pairs of a name and an exact value."""
    values = []
    for item in re.finditer(r"[^,;]*[^,;\s][^,;]*", text):
        name, equals, value = (piece.strip() for piece in item.group().partition("="))
        if not (name and equals and value):
            hint = "Write them as in phi=0.4,theta=1/2. The decimal mark is a point."
            raise ArmaError("expected a name, an equals sign and a value", source=text, span=item.span(), hint=hint)
        if re.fullmatch(r"[-+]?(?:nan|na|inf|infinity|oo|∞|none|null)", value, re.IGNORECASE):
            raise ArmaError(f"{name} must be a finite number, not {value}")
        node = parse_expression(value, FUNCTIONS)
        values.append((name, Reader(value).read(node)))
    return values


def _named_model(text: str, declared: Declarations) -> Model:
    match = _FAMILY.fullmatch(text)
    if match is None or match[1].upper() not in _ORDERS:
        raise ArmaError("this is neither a known model name nor an equation", source=text.strip(), hint=_EXAMPLES)
    family, orders = match[1].upper(), [order.strip() for order in match[2].split(",")]
    if len(orders) != len(_ORDERS[family]) or not all(re.fullmatch("[0-9]{1,9}", order) for order in orders):
        usage = f"{family}({','.join(_ORDERS[family])})"
        raise ArmaError(f"{usage} needs a whole number, 0 or more, for each order", source=text, span=match.span(2))
    given = dict(zip(_ORDERS[family], map(int, orders), strict=True))
    model = ARMA(given.get("p", 0), given.get("q", 0), sigma2=declared.sigma2)
    if declared.shock is None:
        return model
    if declared.shock in [name for name in model.names if name != model.letters.shock]:
        raise ArmaError(f"the noise is declared as {declared.shock}, which the model uses for something else")
    return replace(model, letters=Letters(shock=declared.shock))


def _equation_model(text: str, declared: Declarations) -> Model:
    label = _LABEL.match(text)
    source = text[label.end() :].lstrip() if label else text
    source = _without_equation_number(source)
    statements = split_statements(source, _WORDS)
    if not statements:
        raise ArmaError("this is neither a known model name nor an equation", source=text.strip(), hint=_EXAMPLES)
    first, *rest = statements
    if rest and first[-1].kind == rest[0][0].kind == "NUMBER" and first[-1].span[1] + 1 == rest[0][0].span[0]:
        raise ArmaError("the decimal mark is a point", source=source, span=(first[-1].span[0], rest[0][0].span[1]))
    equation = parse_statement(first, source)
    if equation.relations != ("=",):
        raise ArmaError(
            "a model is one equation, with one equals sign", source=source, span=equation.span, hint=_EXAMPLES
        )
    _declare(declared, rest, source, find_letters(equation, source, None).time)
    letters = find_letters(equation, source, declared.shock)
    sigma2 = declared.sigma2
    if sigma2 is None:
        uses_sigma = any(isinstance(n, Name) and n.text == "sigma" and n.subscript is None for n in equation.walk())
        sigma2 = (sp.Symbol(f"sigma_{letters.shock}") if uses_sigma else SIGMA) ** 2
    if any(letters.time in symbol.name.split("_")[1:] for symbol in sigma2.free_symbols):
        raise ArmaError(f"the variance of white noise cannot change with time, as {sigma2} does", source=source)
    return EquationReader(source, letters).model(equation, sigma2)


def _without_equation_number(source: str) -> str:
    number = _EQUATION_NUMBER.search(source)
    if number is None:
        return source
    if number["gap"] == " ":
        hint = "Leave an equation number out, and put a factor in front."
        raise ArmaError("this may be an equation number or a factor", source=source, span=number.span("tag"), hint=hint)
    return source[: number.start()]


def _declare_noise(declared: Declarations, noise: str) -> None:
    """Read `noise`, which may also be just a distribution or just the shock's letter."""
    if re.match(r"[^=~∼]*\(", noise) and not re.search(r"=|~|∼|\\sim", noise) and "," in noise:
        _declare_noise(declared, f"e ~ {noise}")
        declared.shock = None
        return
    statements = split_statements(noise, _WORDS)
    if len(statements) == 1 and not any(token.kind == "RELATION" for token in statements[0]):
        side = parse_statement(statements[0], noise).sides[0]
        if isinstance(side, Name):
            declared.shock = side.text
            return
    _declare(declared, statements, noise, "t")


def _declare(declared: Declarations, statements: list[list[Token]], source: str, time: str) -> None:
    in_range = False
    for tokens in statements:
        # A range of dates, such as t = 1, ..., T, says nothing about a stationary model.
        in_range = tokens[0].text == time or (in_range and not any(token.kind == "RELATION" for token in tokens))
        if not in_range:
            declared.add(parse_statement(tokens, source), source)


def _sigma_alias(name: str, model: Model) -> str:
    """Read sigma_e as sigma, where the model has no such symbol of its own."""
    stem, mark, power = name.partition("^")
    is_alias = spelling_key(stem) == spelling_key(f"sigma_{model.letters.shock}") and not model.find_parameter(stem)
    return f"sigma{mark}{power}" if is_alias else name


def _refuse_contrary_bounds(model: Model, bounds: list[sp.Basic]) -> None:
    """Refuse |phi| > 1 beside an AR(1): the results would assume the opposite."""
    for bound in bounds:
        for condition in model.formulas.stationarity:
            if (
                len(bound.free_symbols) == 1
                and bound.free_symbols == condition.free_symbols
                and _exclusive(bound, condition)
            ):
                raise ArmaError(
                    f"the model is not stationary where {bound}, and symbolic results assume that it is",
                    hint="Give the coefficient a value, or leave the condition out.",
                )


def _exclusive(first: sp.Basic, second: sp.Basic) -> bool:
    try:
        return bool((first.as_set() & second.as_set()).is_empty)
    except (NotImplementedError, TypeError, ValueError):
        return False
