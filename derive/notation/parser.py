"""Tokens to syntax trees, with errors that point into the text."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

import lark

from derive.errors import ArmaError, Span
from derive.limits import MAX_NESTING
from derive.notation.lexer import Token, tokenize
from derive.notation.syntax import Bars, Dots, Group, Name, Node, Number, Power, Product, Statement, Sum
from derive.notation.words import resolve_words

_ENDS_OPERAND = ("NAME", "NUMBER", "CLOSE", "BAR_CLOSE", "DOTS")
_JOINS = ("SIGN", "OPERATOR", "RELATION")


def split_statements(source: str, known: Collection[str] = ()) -> list[list[Token]]:
    """Return the tokens of each statement. Commas, line breaks and wide spaces outside brackets separate them."""
    return group_statements(resolve_words(tokenize(source), known), source)


def group_statements(tokens: list[Token], source: str) -> list[list[Token]]:
    tokens = list(_match_brackets(_without_repeats(tokens), source))
    statements: list[list[Token]] = [[]]
    for at, token in enumerate(tokens):
        if token.kind not in ("COMMA", "BREAK"):
            statements[-1].append(token)
            continue
        neighbours = [*statements[-1][-1:], *[t for t in tokens[at : at + 9] if t.kind != "BREAK"][:1]]
        if token.kind == "COMMA" or not any(neighbour.kind in _JOINS for neighbour in neighbours):
            statements.append([])
    return [statement for statement in statements if statement]


def parse_statement(tokens: Sequence[Token], source: str) -> Statement:
    parser = _parser().parse_interactive()
    fed = 0
    try:
        for token in tokens:
            parser.feed_token(lark.Token(token.kind, token))
            fed += 1
        return parser.feed_token(lark.Token("$END", ""))
    except lark.UnexpectedToken:
        found = source[slice(*token.span)]
        message = f"unexpected {found!r}" if fed < len(tokens) else f"the formula stops short after {found!r}"
        raise ArmaError(message, source=source, span=token.span) from None
    except ArmaError as error:
        raise ArmaError(error.message, source=source, span=error.span, hint=error.hint) from None


def parse_expression(source: str, known: Collection[str] = ()) -> Node:
    """Parse text that holds one expression and no relation."""
    statements = split_statements(source, known)
    if not statements:
        raise ArmaError("expected a formula, and the text is empty")
    extra = [t for t in statements[0] if t.kind == "RELATION"] + [statement[0] for statement in statements[1:]]
    if extra:
        raise ArmaError("expected one expression", source=source, span=extra[0].span)
    return parse_statement(statements[0], source).sides[0]


def _without_repeats(tokens: list[Token]) -> list[Token]:
    """Drop a sign that ends one line and is printed again at the start of the next."""
    kept: list[Token] = []
    last: Token | None = None
    for token in tokens:
        is_repeat = last is not None and kept[-1].kind == "BREAK" and (last.kind, last.text) == (token.kind, token.text)
        if not (is_repeat and token.kind in _JOINS):
            kept.append(token)
        last = last if token.kind == "BREAK" else token
    return kept


def _match_brackets(tokens: list[Token], source: str) -> Iterator[Token]:
    """Check that brackets pair up, and tell an absolute value's bars from a conditioning bar."""
    opened: list[Token] = []
    previous, prefixes = "BREAK", 0
    for at, token in enumerate(tokens):
        if token.kind == "BAR":
            token = replace(token, kind=_bar_kind(tokens[at + 1 :], opened, previous in _ENDS_OPERAND))
        if token.kind in ("OPEN", "BAR_OPEN"):
            opened.append(token)
        elif token.kind in ("CLOSE", "BAR_CLOSE"):
            if not opened or opened[-1].text != token.text:
                raise ArmaError("this bracket closes nothing", source=source, span=token.span)
            opened.pop()
        elif opened and token.kind == "BREAK":
            continue
        elif opened and token.kind == "COMMA":
            token = replace(token, kind="_COMMA")
        prefixes = prefixes + 1 if token.kind in ("ACCENT", "FRACTION") else 0
        if len(opened) + prefixes > MAX_NESTING:
            raise ArmaError(f"this is nested more than {MAX_NESTING} deep", source=source, span=token.span)
        previous = token.kind
        yield token
    if opened:
        raise ArmaError("this bracket is never closed", source=source, span=opened[-1].span)


def _bar_kind(following: list[Token], opened: list[Token], after_operand: bool) -> str:
    if not after_operand or not opened:
        return "BAR_OPEN"
    if opened[-1].kind == "BAR_OPEN":
        return "BAR_CLOSE"
    depth = 0
    for token in following:
        depth += (token.kind == "OPEN") - (token.kind == "CLOSE")
        if depth < 0:
            break
        if depth == 0 and token.kind == "BAR":
            return "BAR_OPEN"
    return "_GIVEN"


@cache
def _parser() -> lark.Lark:
    grammar = files("derive.notation").joinpath("grammar.lark").read_text(encoding="utf-8")
    return lark.Lark(grammar, start="statement", parser="lalr", lexer=_NoLexer, transformer=_Builder())


class _NoLexer(lark.lexer.Lexer):
    """Tokens are fed to the parser one by one, so Lark has nothing to scan."""

    def __init__(self, configuration: Any) -> None:
        pass

    def lex(self, *state: Any) -> Iterator[lark.Token]:
        return iter(())


def _cover(*pieces: Any) -> Span:
    # A prime is read before its letter, though it is written after the subscript.
    return pieces[0].span[0], max(piece.span[1] for piece in pieces)


def _sign(token: Token) -> int:
    if token.text == "+-":
        raise ArmaError("choose one sign here", span=token.span)
    return -1 if token.text == "-" else 1


def _negated(sign: Token, node: Node) -> Node:
    return Sum(_cover(sign, node), (node,), (_sign(sign),))


def _unwrapped(method: Any, rule: str, children: list[Any], meta: Any) -> Any:
    return method(*(child.value if isinstance(child, lark.Token) else child for child in children))


@lark.v_args(wrapper=_unwrapped)
class _Builder(lark.Transformer):
    def statement(self, *pieces: Any) -> Node:
        return Statement(_cover(*pieces), pieces[::2], tuple(relation.text for relation in pieces[1::2]))

    def sum(self, *pieces: Any) -> Node:
        terms, signs, sign = [], [], 1
        for piece in pieces:
            if isinstance(piece, Token):
                sign *= _sign(piece)
            else:
                terms.append(piece)
                signs.append(sign)
                sign = 1
        return pieces[0] if len(pieces) == 1 else Sum(_cover(*pieces), tuple(terms), tuple(signs))

    def product(self, *pieces: Any) -> Node:
        factors, operators = [], []
        for at, piece in enumerate(pieces):
            if isinstance(piece, Node):
                before = [p for p in pieces[max(0, at - 2) : at] if isinstance(pieces[at - 1], Token)]
                if before and before[-1].kind == "SIGN":
                    piece = _negated(before.pop(), piece)
                factors.append(piece)
                operators.append(before[-1].text if before else "")
        return pieces[0] if len(pieces) == 1 else Product(_cover(*pieces), tuple(factors), tuple(operators))

    def factor(self, base: Node, *scripts: tuple[Token, Node]) -> Node:
        found = {mark.text: script for mark, script in scripts}
        span = _cover(base, *(script for _, script in scripts))
        if len(found) < len(scripts):
            raise ArmaError("two superscripts or subscripts in a row are ambiguous", span=span, hint="Add brackets.")
        if "_" in found:
            if isinstance(base, Power):
                base = Power(span, self.factor(base.base, *(s for s in scripts if s[0].text == "_")), base.exponent)
            elif isinstance(base, Name) and base.subscript is None:
                base = replace(base, span=span, subscript=found["_"])
            else:
                raise ArmaError("only a letter can have a subscript", span=span)
        return Power(span, base, found["^"]) if "^" in found else base

    def script(self, mark: Token, *rest: Any) -> tuple[Token, Node]:
        return mark, _negated(*rest) if len(rest) == 2 else rest[0]

    def number(self, token: Token) -> Node:
        return Number(token.span, token.text)

    def name(self, token: Token) -> Node:
        return Name(token.span, token.text)

    def dots(self, token: Token) -> Node:
        return Dots(token.span)

    def items(self, *nodes: Statement) -> tuple[Node, ...]:
        return tuple(node if node.relations else node.sides[0] for node in nodes)

    def given(self, nodes: tuple[Node, ...]) -> tuple[Node, ...]:
        return nodes

    def group(self, left: Token, items: tuple[Node, ...], given: tuple[Node, ...] | None, right: Token) -> Node:
        if left.text == "{" and len(items) == 1 and not given:
            return replace(items[0], span=_cover(left, right))
        if len(items) == 1 and not given and isinstance(items[0], Group) and items[0].bracket == "{":
            return replace(items[0], span=_cover(left, right), bracket=left.text)
        return Group(_cover(left, right), left.text, items, given or ())

    def bars(self, left: Token, inner: Node, right: Token) -> Node:
        return Bars(_cover(left, right), inner)

    def fraction(self, command: Token, top: Node, bottom: Node) -> Node:
        return Product(_cover(command, bottom), (top, bottom), ("", "/"))

    def accent(self, command: Token, base: Node) -> Node:
        if not isinstance(base, Name):
            raise ArmaError("only a letter can have an accent", span=_cover(command, base))
        return replace(base, span=_cover(command, base), accent=command.text)
