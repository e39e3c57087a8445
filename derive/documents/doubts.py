"""Reasons for which a formula that fails may still be what its author meant."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, takewhile

import sympy as sp
from sympy.core.function import AppliedUndef

from derive import formal
from derive.claims.spellings import MARKS
from derive.documents import cues, equations, givens
from derive.documents.context import Context
from derive.documents.drafts import Draft, Look, is_quantity
from derive.documents.models import Known, dated_in, looks_like_a_model
from derive.documents.outline import Entry
from derive.documents.readings import Reading
from derive.letters import spelling_key
from derive.notation.reader import LAG
from derive.verify.verdict import Verdict

_DECIMAL, _ROUNDED = re.compile(r"[0-9]{0,20}\.[0-9]{1,20}"), re.compile(r"\.[0-9]{3}")
_COEFFICIENT = re.compile(r"\\(?:var)?(?:phi|theta)(?:_\{?[0-9]\}?)?\s*=\s*-?\s*([0-9]*\.?[0-9]{1,9})")
_POLYNOMIAL = re.compile(r"(?:phi|theta|[φθ])\s*(?:\\left)?\(\s*[LBz]")
_USUAL_ORDERS = set("pqPQsSmdDnkr")
_OWN_MEANING = (formal.ArPolynomial, formal.MaPolynomial)


def is_borrowed(context: Context, draft: Draft, known: Known) -> bool:
    """Return whether the formula calls the series y, and the model does not."""
    dated = {name.text.lower() for name in draft.names if name.subscript is not None and name.accent not in MARKS}
    is_own = known.model.letters.series.lower() in dated or known.model.letters.series in draft.letters
    return "y" in dated and not is_own and "y" not in context.definitions.letters


@dataclass(frozen=True)
class Doubts:
    """`found` is the refutation under `reading`."""

    context: Context
    draft: Draft
    look: Look
    reading: Reading
    found: Verdict

    def first(self, is_derived: bool) -> str:
        """`is_derived` says that an equation in dated values is known to be meant as a consequence of the model."""
        is_equation = looks_like_a_model(self.draft) and not is_derived
        last = self._of_an_equation() if is_equation else ()
        return next(
            chain(self._of_the_model(), self._of_the_letters(), self._of_the_mood(), self._of_numbers(), last), ""
        )

    @property
    def _known(self) -> Known:
        return self.reading.known

    @property
    def _used(self) -> set[str]:
        return self.look.used(self._known.model)

    def _of_the_model(self) -> Iterator[str]:
        scope, known, draft, used = self.context.scope, self._known, self.draft, self._used
        top = next(scope.cued(draft), None)
        has_definitions = bool(self.context.definitions.needed_by(dated_in(draft), known.model))
        if known.is_named and (used - {"phi", "theta", "c", "mu", "delta"} or has_definitions):
            yield "its letters are a guess, as the model is only named"
        if not self.look.fits:
            yield "it has letters that the model lacks, so it may be about another"
        if top and not known.is_named and known not in scope.cued(draft) and used & top.dynamic_stems:
            yield f"it may be about {top.shown}, with a letter mistyped"
        is_tied = used & known.dynamic_stems and not scope.is_obscured and not looks_like_a_model(draft)
        if not (scope.is_pinned or scope.is_adjacent or is_tied):
            yield "nothing ties it to that model"
        if odd := [s.name for s in known.subjects[0].orders if len(s.name) == 1 and s.name not in _USUAL_ORDERS]:
            yield f"the lag {odd[0]} in the model may be the slip"

    def _of_the_letters(self) -> Iterator[str]:
        context, draft, model, read = self.context, self.draft, self._known.model, self.look.read
        if context.entry.relation.doubt:
            yield context.entry.relation.doubt
        if any(_ROUNDED.search(text) for text in context.definitions.needed_by(draft.letters, model)):
            yield "a symbol in it is defined by a rounded number"
        if _POLYNOMIAL.search(draft.chain.text) and len(model.formulas.ar) < len(model.ar):
            yield "its polynomials may be those that are left when a common factor is cancelled"
        if read.has(*_OWN_MEANING) and (read.has(AppliedUndef) or not self._known.is_numeric):
            yield "the text may define its polynomials in another way"
        if self._known.is_named and {"x", "y"} <= {name.text.lower() for name in draft.names}:
            yield "x and y may be two series"
        if is_borrowed(context, draft, self._known) and not (context.scope.is_firm and read.has(formal.Forecast)):
            yield f"y may not be the series {model.letters.series}"
        series = model.letters.series
        if {series, series.swapcase()} <= set(map(spelling_key, dated_in(draft))) and looks_like_a_model(draft):
            yield "its capital and small letters may be two series"
        if any(len(term.free_symbols) > 1 for x in read.atoms(AppliedUndef) for term in sp.Add.make_args(x.args[0])):
            yield "it counts time in two ways"

    def _of_the_mood(self) -> Iterator[str]:
        entry, last = self.context.entry, self.look.sides[-1]
        previous = self.context.items[max(0, self.context.at - 1)]
        if not entry.math.is_display and cues.SUPPOSING.search(" ".join(entry.lead.split()[-6:])):
            yield "it may be a supposition"
        if entry.relation.precedes_arrow and (last is None or last.is_number):
            yield "it stands before an arrow, so it may be a supposition"
        head = self.draft.names[0]
        if givens.is_value(entry.text) and len(self.look.sides) == 2 and spelling_key(head.text) in self._known.stems:
            yield "it may give a value to a coefficient"
        is_next = isinstance(previous, Entry) and previous is not entry and not cues.word_count(entry.before)
        if is_next and isinstance(previous, Entry) and all(map(givens.is_setting, (entry.text, previous.text))):
            yield "it may be one of a list of settings"

    def _of_numbers(self) -> Iterator[str]:
        known, failure, model = self._known, self.found.failure, self._known.model
        if failure is None or self.draft.tree is None:
            return
        start, end = self.found.span or (0, len(self.draft.chain))
        pairs = zip(self.draft.tree.sides, self.look.sides, strict=True)
        link = [side for node, side in pairs if side is not None and start <= node.span[0] < end]
        text, noise = self.draft.chain.text[start:end], model.sigma2.free_symbols
        numbers = [side for side in link if not side.has(formal.Formal, AppliedUndef) and side.free_symbols <= noise]
        own = {abs(n) for n in sp.Tuple(*model.ar, *model.ma, model.intercept).atoms(sp.Rational)}
        decimals = set(map(sp.Rational, _DECIMAL.findall(text))) - own
        has_numbers = decimals or any(x.xreplace(dict.fromkeys(noise, 1)) not in (0, 1) for x in numbers)
        has_numbers = has_numbers or (not self._used and any(map(_has_large_number, link)))
        has_letters = not set(model.dynamic_parameters) <= set(self.reading.values)
        if has_numbers and (has_letters or (known.is_named and model.ma)):
            yield "it may be about an example with numbers"
        if numbers and known.noise is None and {x.func for x in self.look.read.atoms(AppliedUndef)} == {model.e}:
            yield "it may give the variance of the shock"
        if has_numbers and known.is_numeric and self._has_other_coefficients():
            yield "the text has given a coefficient another value since"
        last = self.look.sides[-1]
        is_number = last is not None and last.is_number
        if failure.variables and LAG not in failure.variables:
            has_fixed_date = any(x.args[0].is_number for x in failure.variables if isinstance(x, AppliedUndef))
            has_data = numbers or re.search(r"\d\s*\\cdot\s*\(?-?\d", self.draft.chain.text) or not self._used
            if (has_fixed_date and not failure.indices and has_data) or (is_number and last != 0):
                yield "it may use values that were observed"
        has_unknown = (set(failure.parameters) - noise and has_letters) or (last == 0 and failure.quantity.has(LAG))
        if is_number and not is_quantity(failure.quantity) and has_unknown:
            yield "it may be an equation to be solved"

    def _has_other_coefficients(self) -> bool:
        model, near = self._known.model, givens.nearby(self.context.items, self.context.at, headings=0)
        since = takewhile(lambda entry: entry.where != self._known.where, near)
        stated = {sp.Rational(found[1]) for entry in since if (found := _COEFFICIENT.fullmatch(entry.text))}
        return bool(stated - {abs(c) for c in (*model.ar, *model.ma)})

    def _of_an_equation(self) -> Iterator[str]:
        """An equation in dated values that does not follow from the model is often just another model."""
        context, known, read = self.context, self._known, self.look.read
        if equations.is_consequence(context) or (cues.REWRITTEN.search(context.entry.lead) and not known.is_named):
            return
        is_about_it = set() < known.dynamic_stems <= self._used
        is_operator = any(side.has(LAG) and not side.has(AppliedUndef) for side in read)
        # A model has no power of the date.
        is_tied = context.scope.is_firm or any(power.exp.has(known.model.t) for power in read.atoms(sp.Pow))
        if not ((is_about_it or is_operator) and is_tied) or cues.is_list_item(context.entry.before):
            yield "it may give another model"


def _has_large_number(side: sp.Expr) -> bool:
    """Return whether a side has a number that no general formula would, lags and dates aside."""
    bare = side.xreplace({node: sp.Dummy() for node in side.atoms(formal.Formal, AppliedUndef)})
    return any(max(abs(number.p), number.q) > 4 for number in bare.atoms(sp.Rational))
