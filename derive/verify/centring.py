"""Restates a link about the deviations from the mean, where a trend or long memory keeps a constant from a filter."""

from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.algebra.parts import expand_parts
from derive.algebra.textbook import tidy
from derive.claims.nodes import Series
from derive.errors import ArmaError
from derive.notation.reader import LAG
from derive.verify.links import Link


def centred(link: Link) -> Link:
    """Return the same statement with the series as its mean plus a series of mean zero, if that helps."""
    if not _needs_centring(link):
        return link
    model = link.model
    with suppress(ArmaError):
        level = expand_parts(replace(model, d=sp.S.Zero).formulas.mean().expr)

        def moved(node: sp.Expr) -> sp.Expr:
            if isinstance(node, formal.Mean):
                return expand_parts(formal.resolve(model, node).expr)
            date = sp.Add(*node.args)  # A forecast has its horizon and its origin.
            return node + level.xreplace({model.t: date})

        sides = link.sides.xreplace({x: moved(x) for x in link.sides.atoms(model.y, formal.Mean, formal.Forecast)})
        left, right = sides.replace(lambda x: x.is_Add and any(a.func == model.y for a in x.args), _gathered)
        return replace(link, left=left, right=right, is_centred=True)
    return link


def _needs_centring(link: Link) -> bool:
    model, sides = link.model, link.sides
    if model.start or model.origin or link.data or sides.has(formal.Called) or model.intercept == 0:
        return False
    outside = sides.xreplace(dict.fromkeys((m for m in sides.atoms(*formal.MOMENTS) if not _is_given(m)), sp.Dummy()))
    is_random = outside.has(AppliedUndef, formal.Forecast, formal.ForecastError)
    if model.d != 0:
        return is_random and sides.has(LAG, Series, formal.Forecast)
    is_endless = any(series.args[3] == sp.oo and series.has(AppliedUndef) for series in sides.atoms(Series))
    has_general_moments = bool(link.indices) and sides.has(*formal.MOMENTS) and not is_random
    return model.intercept.has(model.t) and (is_endless or has_general_moments)


def _is_given(moment: formal.Formal) -> bool:
    return len(moment.args) > 1 + isinstance(moment, formal.Covariance | formal.Correlation)


def _gathered(total: sp.Add) -> sp.Expr:
    """Let a mean cancel that the author wrote in another way."""
    constant, rest = total.as_independent(AppliedUndef, formal.Formal, as_Add=True)
    return tidy(constant) + rest
