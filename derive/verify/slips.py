"""Finds the likely slip behind a wrong formula, by trying small general edits of its text and of the model."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import sympy as sp

from derive.algebra.textbook import tidy
from derive.claims.macros import braced
from derive.model import Model
from derive.notation.syntax import Bars, Dots, Group, Name, Node, Number, Power, Product, Statement, Sum

Edit = tuple[str, str]

_LEADING_SIGN = re.compile(r"[-+−–](?=[\s&]*$)")


def other_models(model: Model) -> Iterator[tuple[str, Model]]:
    """Yield nearby models, each with the slip that a formula for it would be."""
    if model.origin is not None:
        return
    if model.ma:
        yield (
            "it follows the other sign convention for the MA coefficients",
            replace(model, ma=tuple(-c for c in model.ma)),
        )
    if model.ar:
        yield "it has the other sign for the AR coefficients", replace(model, ar=tuple(-c for c in model.ar))
    level = tidy(1 - sp.Add(*model.ar))
    if model.ar and model.intercept != 0 and level != 0:
        yield "it takes the intercept for the mean", replace(model, intercept=model.intercept * level)
        yield "it takes the mean for the intercept", replace(model, intercept=tidy(model.intercept / level))


def text_edits(source: str, side: Node, noise: str) -> Iterator[Edit]:
    """Yield a description and the new source for each small change of one side, the commonest slips first."""

    def put(span: tuple[int, int], text: str) -> str:
        return source[: span[0]] + text + source[span[1] :]

    def inner(node: Node) -> tuple[int, int]:
        """Return a node's place without the braces that make it an argument."""
        start, end = node.span
        return (start + 1, end - 1) if source[start] == "{" and braced(source, start)[1] == end else node.span

    def text(node: Node) -> str:
        return source[slice(*inner(node))].strip()

    # A subscript or an exponent is edited as a whole.
    scripts = [x.subscript if isinstance(x, Name) else x.exponent for x in side.walk() if isinstance(x, Name | Power)]
    inside = {id(part) for script in scripts if script is not None for part in script.walk()}
    # An edit of one term would garble the pattern of an endless sum.
    endless = [node for node in side.walk() if isinstance(node, Sum) and isinstance(node.terms[-1], Dots)]
    inside |= {id(part) for node in endless for part in node.walk()}
    nodes = [node for node in side.walk() if id(node) not in inside]
    if noise:
        yield (
            f"the factor {noise} is missing",
            put(side.span, f"{noise} " + (f"({text(side)})" if isinstance(side, Sum) else text(side))),
        )
    for node in nodes:
        for at, term in enumerate(node.terms if isinstance(node, Sum) else ()):
            sign = _LEADING_SIGN.search(source, node.span[0], term.span[0])
            flipped = (
                put(sign.span(), "-" if sign[0] == "+" else "+" * bool(at))
                if sign
                else put(inner(term), f"-{text(term)}")
            )
            yield f"the sign of {text(term)} is wrong", flipped
    yield "the sign is wrong", put(side.span, f"-({text(side)})" if isinstance(side, Sum) else f"-{text(side)}")
    bases = [node.base for node in nodes if isinstance(node, Power)]
    for node in nodes:
        if isinstance(node, Name) and node not in bases and node.text not in ("sum", "cases") and not _is_dated(node):
            yield (
                f"{text(node)} lacks its square",
                put(inner(node), f"{{{text(node)}}}^2" if "^" in text(node) else f"{text(node)}^2"),
            )
        if isinstance(node, Power):
            is_limit = isinstance(node.base, Name) and node.base.text == "sum"
            for step in (1, -1):
                moved = _shifted(text(node.exponent), step)
                what = "the last index of the sum" if is_limit else f"the exponent of {text(node)}"
                yield (
                    f"{what} is off by one",
                    put(node.exponent.span, f"{{{moved}}}" if "\\" in source or "{" in source else f"({moved})"),
                )
        if isinstance(node, Name) and isinstance(node.subscript, Statement):
            first = node.subscript.sides[-1]
            yield from (
                ("the first index of the sum is off by one", put(first.span, _shifted(text(first), n))) for n in (1, -1)
            )
        elif isinstance(node, Name) and node.subscript is not None and not isinstance(node.subscript, Group):
            for step in (1, -1):
                yield (
                    f"the subscript of {text(node)} is off by one",
                    put(node.subscript.span, f"{{{_shifted(text(node.subscript), step)}}}"),
                )
    for node in nodes:
        if isinstance(node, Name) and node not in bases and not _is_dated(node):
            yield f"the sign of {text(node)} is wrong", put(inner(node), f"(-{text(node)})")
        if isinstance(node, Power) and isinstance(node.base, Name) and node.base.text != "sum":
            yield (
                f"the sign of {text(node.base)} is wrong",
                put(inner(node), f"(-{text(node.base)})^{{{text(node.exponent).strip('{}')}}}"),
            )
        pieces = node.terms if isinstance(node, Sum) else node.factors if isinstance(node, Product) else ()
        for before, piece in pairwise(pieces):
            kind = "term" if isinstance(node, Sum) else "factor"
            yield f"the {kind} {text(piece)} does not belong", put((before.span[1], piece.span[1]), "")
        if isinstance(node, Product) and "/" not in node.operators[:2] and pieces[1:]:
            yield f"the factor {text(pieces[0])} does not belong", put((pieces[0].span[0], pieces[1].span[0]), "")
        if isinstance(node, Bars):
            yield (
                "the absolute value does not belong",
                put(inner(node), text(node.inner) if isinstance(node.inner, Name) else f"({text(node.inner)})"),
            )


def _shifted(index: str, step: int) -> str:
    index = index.strip()
    index = index[1:-1].strip() if index[:1] == "{" and index[-1:] == "}" else index
    found = re.fullmatch(r"(.*?)\s*((?:^|[-+])\s*[0-9]+)", index)
    head, number = (found[1], int(found[2].replace(" ", "")) + step) if found else (index, step)
    return f"{head}{number:+d}" if head and number else head or str(number)


def _is_dated(node: Name) -> bool:
    return node.subscript is not None and not isinstance(node.subscript, Number) and node.text != "sigma"
