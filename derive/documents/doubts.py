"""Reasons for which a formula that fails may still be what its author meant."""

import re

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.claims.spellings import MARKS
from derive.documents import cues, equations
from derive.documents.context import Context
from derive.documents.drafts import Draft, Look, is_quantity
from derive.documents.givens import Values
from derive.documents.models import NAMED_POLYNOMIAL, Known, dated_in, looks_like_a_model
from derive.letters import spelling_key
from derive.notation.reader import LAG
from derive.verify.verdict import Failure

_ROUNDED = re.compile(r"\.[0-9]{3}")
_OWN_MEANING = (formal.ArPolynomial, formal.MaPolynomial)


def is_borrowed(context: Context, draft: Draft, known: Known) -> bool:
    """Return whether the formula calls the series y, and the model does not."""
    dated = {
        spelling_key(name.text).lower()
        for name in draft.names
        if name.subscript is not None and name.accent not in MARKS
    }
    is_own = known.model.letters.series.lower() in dated or known.model.letters.series in draft.letters
    return "y" in dated and not is_own and "y" not in context.definitions.letters


def doubt(context: Context, draft: Draft, known: Known, look: Look, failure: Failure | None, values: Values) -> str:
    """Return why a formula that fails may still be what its author meant."""
    entry, scope, model = context.entry, context.scope, known.model
    top, used = next(scope.cued(draft), None), look.used(model)
    if entry.relation.doubt:
        return entry.relation.doubt
    if any(_ROUNDED.search(text) for text in context.definitions.needed_by(draft.letters, model)):
        return "a symbol in it is defined by a rounded number"
    if NAMED_POLYNOMIAL.search(entry.text) and len(model.reduced().ar) < len(model.ar):
        return "its polynomials may be those that are left when a common factor is cancelled"
    if known.is_named and not look.fits:
        return "its letters are a guess, as the model is only named"
    if known.is_named and used - {"phi", "theta", "c", "mu", "delta"}:
        return "its letters are a guess, as the model is only named"
    has_letters = not set(model.dynamic_parameters) <= set(values)
    if has_letters and not used & known.dynamic_stems and re.search(r"[0-9]\.[0-9]", draft.chain.text):
        return "it may be about an example with numbers"
    if known.is_named and {"x", "y"} <= {name.text.lower() for name in draft.names}:
        return "x and y may be two series"
    if top and not known.is_named and known not in scope.cued(draft) and used & top.dynamic_stems:
        return f"it may be about {top.shown}, with a letter mistyped"
    if not scope.is_pinned and not (
        scope.is_adjacent or (used and not scope.is_obscured and not looks_like_a_model(draft))
    ):
        return "nothing ties it to that model"
    if is_borrowed(context, draft, known) and not (scope.is_firm and look.read.has(formal.Forecast)):
        return f"y may not be the series {model.letters.series}"
    if {model.letters.series, model.letters.series.swapcase()} <= set(dated_in(draft)) and looks_like_a_model(draft):
        return "its capital and small letters may be two series"
    if any(len(term.free_symbols) > 1 for x in look.read.atoms(AppliedUndef) for term in sp.Add.make_args(x.args[0])):
        return "it counts time in two ways"
    if look.read.has(*_OWN_MEANING) and (look.read.has(AppliedUndef) or not known.is_numeric):
        return "the text may define its polynomials in another way"
    if not entry.math.is_display and cues.SUPPOSING.search(" ".join(entry.lead.split()[-6:])):
        return "it may be a supposition"
    if entry.relation.precedes_arrow and (look.sides[-1] is None or look.sides[-1].is_number):
        return "it stands before an arrow, so it may be a supposition"
    return _doubt_from_values(known, look, failure, draft.chain.text, has_letters) if failure else ""


def doubt_of_equation(context: Context, known: Known, look: Look) -> str:
    """An equation in dated values that does not follow from the model is often just another model."""
    entry, model = context.entry, known.model
    if equations.is_consequence(context) or (cues.REWRITTEN.search(entry.lead) and not known.is_named):
        return ""
    is_about_it = known.dynamic_stems <= look.used(model) and bool(known.dynamic_stems)
    is_operator = any(side.has(LAG) and not side.has(AppliedUndef) for side in look.read)
    # A model has no power of the date.
    is_solution = any(power.exp.has(model.t) for power in look.read.atoms(sp.Pow))
    if (is_about_it or is_operator) and (context.scope.is_firm or is_solution) and not cues.is_list_item(entry.before):
        return ""
    return "it may give another model"


def _doubt_from_values(known: Known, look: Look, failure: Failure, text: str, has_letters: bool) -> str:
    last = look.sides[-1]
    is_number = last is not None and last.is_number
    if failure.variables and LAG not in failure.variables:
        dates = [x.args[0] for x in failure.variables if isinstance(x, AppliedUndef)]
        has_data = (
            any(side.is_number for side in look.read)
            or re.search(r"\d\s*\\cdot\s*\(?-?\d", text)
            or not look.used(known.model)
        )
        if (any(date.is_number for date in dates) and not failure.indices and has_data) or (is_number and last != 0):
            return "it may use values that were observed"
    if is_number and last not in (0, 1) and has_letters and not look.used(known.model):
        return "it may give a value, and not derive one"
    if (
        is_number
        and not is_quantity(failure.quantity)
        and set(failure.parameters) - set(known.model.sigma2.free_symbols)
        and has_letters
    ):
        return "it may be an equation to be solved"
    return ""
