"""Decides what a run of letters is: one name (`gdp`, `phi1`) or several side by side (`aL`, `ay_{t-1}`).

A run is one name if it is known. Before a date it is one name too, unless it ends in a letter that is dated elsewhere
or starts with the lag operator. Any other run is split if it is two letters, or Greek names and single letters.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from derive.letters import GREEK, RESPELLED
from derive.notation.lexer import Token

OPERATORS = ("L", "B")

_GREEK_NAMES = sorted((*GREEK, *RESPELLED, "nabla"), key=len, reverse=True)
_LONG_GREEK = "|".join(name for name in _GREEK_NAMES if len(name) > 2)
_GREEK_WITH_LETTERS = re.compile(rf"({_LONG_GREEK})([a-zA-Z]?)")


def resolve_words(tokens: list[Token], known: Collection[str]) -> list[Token]:
    """Replace each WORD by NAME tokens, and split numbers where TeX takes one digit."""
    tokens = _with_dummies_joined(tokens)
    dated = {t.text for at, t in enumerate(tokens) if t.kind in ("WORD", "NAME") and _is_dated(tokens, at)}
    dated |= set(known)
    result: list[Token] = []
    for at, token in enumerate(tokens):
        previous = result[-1] if result else Token("BREAK", "", (-1, -1))
        if token.kind == "WORD":
            pieces = _split(token.text, known, dated if _is_dated(tokens, at) else None, previous.kind == "SCRIPT")
            if tokens[at + 1 : at + 2] and _is_attached_digit(token, tokens[at + 1]) and token.text.islower():
                pieces = pieces if previous.kind == "SCRIPT" else [token.text]
            result.extend(_names(token, pieces))
        elif token.kind == "NUMBER" and previous.kind == "FRACTION" and token.text[:2].isdigit() and token.text[1:]:
            result.extend(
                replace(token, text=digits) for digits in (token.text[0], token.text[1], token.text[2:]) if digits
            )
        elif _is_attached_digit(previous, token) and (len(result) < 2 or result[-2].kind != "SCRIPT"):
            is_square = previous.text == "sigma" and token.text == "2"
            result.extend([Token("SCRIPT", "^" if is_square else "_", token.span), token])
        else:
            result.append(token)
    return result


def _with_dummies_joined(tokens: list[Token]) -> list[Token]:
    """Write Q1_t, and D1[t] or D1(t), as Q_{1,t}."""
    result: list[Token] = []
    at = 0
    while at < len(tokens):
        run = tokens[at : at + 6]
        shape = "".join(
            {"WORD": "w", "NUMBER": "n", "SCRIPT": t.text, "OPEN": "(", "CLOSE": ")"}.get(t.kind, "?") for t in run
        )
        found = re.match(r"wn(_w|_\(w\)|\(w\))", shape)
        if not (found and run[0].text in ("D", "Q", "M", "S")):
            result.append(tokens[at])
            at += 1
            continue
        used = tokens[at : at + found.end()]
        date, span = [t for t in used if t.kind == "WORD"][-1], used[-1].span
        result += [
            run[0],
            Token("SCRIPT", "_", span),
            Token("OPEN", "{", run[1].span),
            run[1],
            Token("COMMA", ",", span),
        ]
        result += [date, Token("CLOSE", "{", span)]
        at += len(used)
    return result


def _is_attached_digit(name: Token, number: Token) -> bool:
    touches = name.kind in ("WORD", "NAME") and name.span[1] == number.span[0]
    return touches and number.kind == "NUMBER" and number.text.isdigit() and name.text != "sqrt"


def _is_dated(tokens: list[Token], at: int) -> bool:
    """Return whether a date follows: _t, _{t-1}, [t] or (t)."""
    following = tokens[at + 1 : at + 5]
    while following and (following[0].text == "_" or following[0].kind == "OPEN"):
        following = following[1:]
    opened = len(following) < len(tokens[at + 1 : at + 5])
    return opened and bool(following) and following[0].kind == "WORD" and following[0].text[0] in "tTnki"


def _split(word: str, known: Collection[str], dated: set[str] | None, in_script: bool) -> list[str]:
    if len(word) == 1 or word in known or word in _GREEK_NAMES:
        return [word]
    if in_script:
        return [word[0], *_split(word[1:], known, dated, False)]
    if dated is not None:
        tail = next((word[i:] for i in range(1, len(word)) if word[i:] in dated), None)
        if tail is None and len(word) == 2 and word[0] in OPERATORS:
            tail = word[1]
        return [word] if tail is None else [*_split(word.removesuffix(tail), known, None, False), tail]
    greek = _GREEK_WITH_LETTERS.fullmatch(word)
    if greek:
        return [greek[1], greek[2]]
    return list(word) if len(word) == 2 or (len(word) == 3 and word[-1] in OPERATORS) else [word]


def _names(token: Token, pieces: list[str]) -> Iterator[Token]:
    start = token.span[0]
    for piece in pieces:
        span = token.span if len(pieces) == 1 else (start, start + len(piece))
        yield Token("NAME", RESPELLED.get(piece, piece), span)
        start += len(piece)
