"""Tells the relations that say something about a model from those that do not."""

import re
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.claims.nodes import Coefficient, Series
from derive.documents import givens
from derive.documents.context import Context
from derive.documents.drafts import COEFFICIENTS, Draft, Look, is_quantity
from derive.documents.models import Known, dated_in, looks_like_a_model
from derive.documents.splitting import Relation
from derive.formal import MOMENTS, Called, Forecast, ForecastError, Formal
from derive.letters import GREEK, spelling_key
from derive.notation.dated import SHOCKS
from derive.notation.reader import LAG
from derive.notation.syntax import Group, Name, Node, Product

MOMENT = re.compile(r"gamma|rho|[γρ]|(?<![a-zA-Z])(?:E|[vV]ar|[cC]ov|[cC]orr?)(?![a-zA-Z])")
_OWN_POLYNOMIAL = re.compile(r"\|?\s*\\(?:var)?(?:phi|theta)\s*\(\s*(?:[LBz]\s*\)|(?:\\mathrm\{e\}|e)\^)")
MOMENT_WORDS = ("E", "Var", "var", "Cov", "cov", "Corr", "corr", "Cor", "cor", "gamma", "rho")


def why_no_claim(context: Context, draft: Draft, known: Known, look: Look) -> str:
    """Return why a relation says nothing about the model, if it does not."""
    meant = [side for side, is_unknown in zip(look.sides, look.unknown, strict=True) if not is_unknown]
    heads = look.sides[:-1]
    if givens.is_value(context.entry.text) and all(
        x is None or isinstance(x, AppliedUndef | Coefficient) or x.is_Symbol or (x.is_Pow and x.base.is_Symbol)
        for x in heads
    ):
        return "it gives a value"
    if not context.entry.relation.is_equation and any(_is_random(side) for side in look.read):
        return "it is a condition"
    is_polynomial = context.scope.is_firm and look.fits and _OWN_POLYNOMIAL.match(context.entry.text)
    if not any(map(is_quantity, meant)) and not (is_polynomial and None not in look.sides and known.is_numeric):
        is_algebra = look.fits and None not in look.sides and look.used(known.model) and not look.read[0].is_Symbol
        is_identity = is_algebra and not any(side.is_number for side in look.read[1:] if len(look.sides) == 2)
        return "" if is_identity and context.scope.is_adjacent else "it is not about a model"
    if not context.scope.is_adjacent and not look.used(known.model):
        return "no model is in sight"
    if not look.fits and not look.used(known.model) and sum(look.unknown) * 2 > len(look.sides):
        return "it is not about a model"
    if looks_like_a_model(draft) and look.unknown[1] and not any(look.unknown[2:]) and len(meant) < 3:
        return "it is not about this model"
    return ""


def without_names(relation: Relation, draft: Draft, look: Look) -> Relation | None:
    """Return a chain without the sides that only give it a name, if it has any."""
    assert draft.tree is not None
    sides = draft.tree.sides

    def is_name(side: Node) -> bool:
        head = (
            side.factors[0]
            if isinstance(side, Product) and isinstance(side.factors[-1], Group) and len(side.factors) == 2
            else side
        )
        is_slip = (
            isinstance(head, Name) and spelling_key(head.text) in (*COEFFICIENTS, "sigma") and side is not sides[0]
        )
        return isinstance(head, Name) and not is_slip and head.text not in MOMENT_WORDS

    kept = [at for at, side in enumerate(sides) if not (look.unknown[at] and is_name(side))]
    if len(kept) == len(relation.sides) or not relation.is_equation:
        return None
    return replace(
        relation, sides=[relation.sides[at] for at in kept], signs=[relation.signs[at - 1] for at in kept[1:]]
    )


def only_shocks(look: Look, known: Known) -> bool:
    """Return whether a chain filters the shock by numbers, so that its links after the first need no model."""
    rest = sp.Tuple(*(side for side in look.sides[1:] if side is not None))
    if len(look.sides) < 3 or look.sides[-1] is None or look.used(known.model):
        return False
    return rest.has(LAG) and not rest.has(known.model.y) and not rest.atoms(Formal) - rest.atoms(Series)


def is_about_estimates(draft: Draft, known: Known, look: Look) -> bool:
    marked = [name for name in draft.names if name.accent in ("hat", "tilde") and name.text in GREEK]
    is_estimate = any(
        spelling_key(name.text) not in SHOCKS and spelling_key(name.spelled) not in known.stems for name in marked
    )
    return (
        is_estimate
        and not look.read.has(Forecast)
        and not re.search("[aA][vV]ar", draft.chain.text)
        and not look.read.has(Called)
    )


def has_a_shock(draft: Draft) -> bool:
    return any(letter in SHOCKS for letter in dated_in(draft))


def _is_random(side: sp.Expr) -> bool:
    return side.xreplace(dict.fromkeys(side.atoms(*MOMENTS), sp.S.One)).has(AppliedUndef, Forecast, ForecastError)
