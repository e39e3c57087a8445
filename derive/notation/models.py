"""Reads a model from its name or its equation, and values for its parameters."""

import re
from collections.abc import Collection
from dataclasses import replace

import sympy as sp

from derive.errors import ArmaError
from derive.letters import Letters, spelling_key
from derive.model import Model
from derive.notation.dated import dated_letters, find_letters, find_time
from derive.notation.declarations import EXPECTATION_WORDS, VARIANCE_WORDS, Declarations
from derive.notation.equations import EquationReader
from derive.notation.initial import is_initial, with_initial_values
from derive.notation.lexer import Token
from derive.notation.names import EXAMPLES, is_name, named_model
from derive.notation.parser import parse_expression, parse_statement, split_statements
from derive.notation.reader import FUNCTIONS, Reader
from derive.notation.syntax import Name, Statement
from derive.notation.systems import system_model

_MOMENT_WORDS = (*VARIANCE_WORDS, *EXPECTATION_WORDS, "Cov", "cov", "Corr", "corr")
_WORDS = (*FUNCTIONS, *_MOMENT_WORDS, "period")
_LABEL = re.compile(
    r"[\s$]*(?:\\\w+\{)?S?(?:AR|MA|ARF?I?MA)\}?\s*(?:\([^()]*\)\s*){1,2}(?:\[\d+\])?\}?\s*:(?!=)", re.IGNORECASE
)
_EQUATION_NUMBER = re.compile(
    r"(?<=[\w})\],.])(?P<gap>(?:\s|\\q?quad|\\[ ,;])+)(?P<tag>\([1-9][0-9]*(?:\.[0-9]+)*[a-z]?\))[\s$.]*$"
)
_OPERATOR = re.compile(r"(?<![a-zA-Z\\])[LB](?![a-zA-Z_])|nabla|Delta|[∇∆Δ]")
_OUTER_COMMA = re.compile(r"[,;](?![^()]*\))")


def parse_model(text: str, noise: str | None = None) -> Model:
    r"""Return the model that a name or equations describe. `noise` declares the shock, if `text` does not.

    >>> parse_model(r"(1 - \phi B) X_t = (1 - \theta B) a_t").psi(1)
    phi - theta
    """
    if not isinstance(text, str) or not isinstance(noise, str | None):
        raise ArmaError(f"a model and its noise are given as text, not {noise if isinstance(text, str) else text!r}")
    declared = declared_noise(noise) if noise and noise.strip() else Declarations()
    name, *beside = _OUTER_COMMA.split(text, maxsplit=1)
    if is_name(name):
        model = _named_model(name, "".join(beside), declared)
    elif "=" in text:
        model = _equation_model(text, declared)
        typed = "all" if _OPERATOR.search(text) else "equation"
        model = replace(model, letters=replace(model.letters, typed=typed))
    else:
        raise ArmaError("this is neither a known model name nor an equation", source=text.strip(), hint=EXAMPLES)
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


def _named_model(name: str, beside: str, declared: Declarations) -> Model:
    statements = _parsed(split_statements(beside, _WORDS), beside, "t")
    initial = _declare(declared, statements, beside, ["y", "Y", "e", "epsilon", *declared.shocks])
    model, shock = named_model(name, declared.sigma2), declared.shock
    if shock is not None and shock != model.letters.shock:
        if shock in model.names:
            raise ArmaError(f"the noise is declared as {shock}, which the model uses for something else")
        model = replace(model, letters=Letters(shock=shock))
    return with_initial_values(model, initial, beside)


def _equation_model(text: str, declared: Declarations) -> Model:
    source = without_label(text)
    statements = split_statements(source, _WORDS)
    if not statements:
        raise ArmaError("this is neither a known model name nor an equation", source=text.strip(), hint=EXAMPLES)
    first, *rest = statements
    if rest and first[-1].kind == rest[0][0].kind == "NUMBER" and first[-1].span[1] + 1 == rest[0][0].span[0]:
        raise ArmaError("the decimal mark is a point", source=source, span=(first[-1].span[0], rest[0][0].span[1]))
    equation = parse_statement(first, source)
    if equation.relations != ("=",):
        raise ArmaError(
            "a model is one equation, with one equals sign", source=source, span=equation.span, hint=EXAMPLES
        )
    time = find_time(equation)
    beside = _parsed(rest, source, time)
    equations = [equation, *(statement for statement in beside if _is_equation(statement, time))]
    dated = {key for found in equations for key in dated_letters(found, time)}
    initial = _declare(declared, [statement for statement in beside if statement not in equations], source, dated)
    for variance in declared.variances.values():
        if any(time in symbol.name.split("_")[1:] for symbol in variance.free_symbols):
            raise ArmaError(f"the variance of white noise cannot change with time, as {variance} does", source=source)
    if len(equations) > 1 or (len(dated) > 2 and len(declared.shocks) > 1):
        model = system_model(equations, source, time, declared)
    else:
        letters = find_letters(equation, source, declared.shock)
        reader = EquationReader(source, letters, equations, declared.period)
        model = reader.only_model(equation, declared.variance_of(letters.shock, equations))
    return with_initial_values(model, initial, source)


def without_label(text: str) -> str:
    """Return an equation without a name before it or a number after it."""
    label = _LABEL.match(text)
    return _without_equation_number(text[label.end() :].lstrip() if label else text)


def _is_equation(statement: Statement, time: str) -> bool:
    """Tell u_t = 0.5 u_{t-1} + e_t from Var(u_t) = 1."""
    words = {node.text for node in statement.walk() if isinstance(node, Name) and node.subscript is None}
    is_dated = bool(dated_letters(statement.sides[0], time))
    return set(statement.relations) == {"="} and is_dated and words.isdisjoint(_MOMENT_WORDS)


def _without_equation_number(source: str) -> str:
    number = _EQUATION_NUMBER.search(source)
    if number is None:
        return source
    if number["gap"] == " ":
        hint = "Leave an equation number out, and put a factor in front."
        raise ArmaError("this may be an equation number or a factor", source=source, span=number.span("tag"), hint=hint)
    return source[: number.start()]


def declared_noise(noise: str) -> Declarations:
    declared = Declarations()
    _declare_noise(declared, noise)
    return declared


def _declare_noise(declared: Declarations, noise: str) -> None:
    """Read `noise`, which may also be just a distribution or just the shock's letter."""
    if re.match(r"[^=~∼]*\(", noise) and not re.search(r"=|~|∼|\\sim", noise) and "," in noise:
        _declare_noise(declared, f"e ~ {noise}")
        declared.shocks, declared.variances = {}, {"": declared.variances["e"]} if declared.variances else {}
        return
    statements = split_statements(noise, _WORDS)
    if len(statements) == 1 and not any(token.kind == "RELATION" for token in statements[0]):
        side = parse_statement(statements[0], noise).sides[0]
        if isinstance(side, Name):
            declared.shocks[spelling_key(side.text)] = side.text
            return
    _declare(declared, _parsed(statements, noise, "t"), noise, ())


def _parsed(statements: list[list[Token]], source: str, time: str) -> list[Statement]:
    """Parse the statements, but for a range of dates such as t = 1, ..., T, which says nothing about the model."""
    kept, in_range = [], False
    for tokens in statements:
        in_range = tokens[0].text == time or (in_range and not any(token.kind == "RELATION" for token in tokens))
        if not in_range:
            kept.append(parse_statement(tokens, source))
    return kept


def _declare(
    declared: Declarations, statements: list[Statement], source: str, dated: Collection[str]
) -> list[Statement]:
    """Add the statements to the declarations, and return those that give the `dated` letters initial values."""
    initial = [statement for statement in statements if is_initial(statement, dated, source)]
    for statement in statements:
        if statement not in initial:
            declared.add(statement, source)
    return initial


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
