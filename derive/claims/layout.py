"""Turns the layout of a printed formula into statements: rows, cases, arrows, remarks and words between formulas."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from derive.claims.macros import braced
from derive.errors import ArmaError
from derive.notation.lexer import Token, tokenize
from derive.notation.parser import group_statements
from derive.notation.words import resolve_words

_CONNECTIVES = ("if", "when", "whenever", "provided", "then", "so", "thus", "hence", "all", "any", "every", "each")
WORDS = (*_CONNECTIVES, "or", "otherwise", "else", "odd", "even", "sum", "lim", "Gamma", "min", "max", "pCorr", "pcorr")

_REMARKS = re.compile(
    r"(?:\\because|∵)(?:(?!\\\\|\\end)[^\n])*|(?<!\\)%.*|(?:\\q?quad|\s{2})\s*\([0-9]+(?:\.[0-9]+)*[a-z]?\)(?=[\s$.,]*(?:$|\\\\|\\end))"
    r"|(?<=\\begin\{array\})\s*\{[lcr|@{} ]*\}|\\boxed|\\limits|(?<=\\\\)\[[0-9.]+[a-z]{2}\]|\\(?:text)?color\{\w+\}"
)
_ANNOTATION = re.compile(r"\\(?:under|over)brace\s*")
_SPLIT_WORD = re.compile(r"\\math(?:bb|rm|cal|sf)\s*\{?([A-Z])\}?\\(?:mathrm|text|operatorname)\{(ar|ov|orr)\}")
_BEST_FORECAST = re.compile(
    r"(?P<name>(?:(?<![a-zA-Z])f|\\(?:hat|tilde)\s*\{?[xyXY]\}?)(?:_\{[^{}]*\})?)\^(?:\{(?:\*|\\ast)\}|\*|\\ast)"
)
_LIKELIHOOD = re.compile(
    r"^[\s$]*(?:\\begin\{\w+\*?\}\s*)?(?P<name>(?:\\?(?:ln|log)\s*(?:\\mathcal\s*)?\{?[Lpf]\}?|\\ell|ℓ|\\mathcal\s*\{?L\}?)"
    r"(?:_\w|_\{[^{}]*\})?\s*(?:(?:\\left)?\((?:[^()]|\([^()]*\))*\))?)\s*&?=(?=.*(?:log|ln))",
    re.DOTALL,
)
# The density of one value, or a function of the number of values that the text must define itself.
_NOT_OF_THE_SAMPLE = re.compile(
    r"\(\s*\w_\{?(?:[0-9]\}?\s*[;)]|\w\}?\s*(?:\||\\mid)\s*(?:\\mathcal\s*)?\{?\w\}?_)|\(\s*(?:[0-9]+|[TnN])\s*\)"
)


def cleaned(source: str) -> str:
    """Blank out what only comments on a formula. Every character keeps its place."""

    def blank(start: int, end: int, text: str = "") -> str:
        return source[:start] + text.ljust(end - start) + source[end:]

    while found := _ANNOTATION.search(source):
        _, end = braced(source, found.end())
        label = re.compile(r"\s*[_^]").match(source, end)
        source = blank(end, braced(source, label.end())[1]) if label else source
        source = blank(*found.span())
    if (found := _LIKELIHOOD.match(source)) and not _NOT_OF_THE_SAMPLE.search(found["name"]):
        source = blank(*found.span("name"), "Ŀ")
    source = _SPLIT_WORD.sub(lambda word: (word[1] + word[2]).rjust(len(word[0])), source)
    source = _BEST_FORECAST.sub(lambda found: found["name"].ljust(len(found[0])), source)
    return _REMARKS.sub(lambda remark: " " * len(remark[0]), source)


def statements_of(source: str, known: Collection[str]) -> list[list[Token]]:
    source = cleaned(source)
    tokens = resolve_words(_without_case_braces(tokenize(source, keep_layout=True)), (*known, *WORDS))
    return group_statements(list(_flattened(_marked(tokens), source)), source)


def _without_case_braces(tokens: list[Token]) -> list[Token]:
    r"""Read \left\{ \begin{array} as cases. Any other environment is only layout."""
    kept: list[Token] = []
    is_cases: list[bool] = []
    for token in tokens:
        if token.kind == "BEGIN":
            is_braced = bool(kept) and (kept[-1].kind, kept[-1].text) == ("OPEN", r"\{")
            is_cases.append(is_braced or "cases" in token.text)
            kept[len(kept) - is_braced :] = [token] * is_cases[-1]
        elif token.kind != "END" or (is_cases and is_cases.pop()):
            kept.append(token)
    return kept


def _marked(tokens: list[Token]) -> Iterator[Token]:
    for at, token in enumerate(tokens):
        following = [t.text for t in tokens[at + 1 : at + 3]]
        if token.kind == "SIGN" and token.text == "+-":
            yield from (replace(token, text="+"), Token("NAME", "pm", token.span))
        elif token.kind == "NUMBER" and token.text == "1" and following[:1] in (["_"], [r"\{"]):
            yield Token("NAME", "indicator", token.span)
        elif token.kind == "NAME" and token.text in (*_CONNECTIVES, "or"):
            yield Token("BREAK", token.text, token.span)
        else:
            yield token


def _flattened(tokens: Iterator[Token], source: str) -> Iterator[Token]:
    """Write cases as cases[(value, condition, ...), ...], and an arrow as the end of a statement."""
    for token in tokens:
        if token.kind == "BEGIN":
            yield from (Token("NAME", "cases", token.span), Token("OPEN", "[", token.span))
            rows, end = _rows(tokens, source, token)
            for number, row in enumerate(rows):
                yield from [Token("COMMA", ",", row[0].span)] * bool(number)
                yield from (Token("OPEN", "(", row[0].span), *row, Token("CLOSE", "(", row[-1].span))
            yield Token("CLOSE", "[", end.span)
        elif token.kind == "ARROW":
            yield Token("COMMA", ",", token.span)
        elif token.kind != "COLUMN":
            yield token


def _rows(tokens: Iterator[Token], source: str, begin: Token) -> tuple[list[list[Token]], Token]:
    rows: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind == "END":
            trimmed = [row[: len(row) - (row[-1].kind == "COMMA")] for row in rows if row]
            return trimmed, token
        row = rows[-1]
        if token.kind == "BREAK" and token.text == "\\\\":
            rows.append([])
        elif token.kind in ("BREAK", "COLUMN", "COMMA"):
            row += [Token("COMMA", ",", token.span)] * (token.text != "\n" and bool(row) and row[-1].kind != "COMMA")
        elif token.text in ("otherwise", "else") and row and row[-1].kind != "COMMA":
            row += [Token("COMMA", ",", token.span), token]
        else:
            row.append(token)
    raise ArmaError("these cases are never closed", source=source, span=begin.span)
