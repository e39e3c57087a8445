"""Goes through a document, and decides of each relation whether it is a model, a definition or a claim."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.claims.nodes import Coefficient, Series
from derive.documents import claims, cues, equations, givens, regions
from derive.documents.context import Context
from derive.documents.definitions import Meaning, meaning_of
from derive.documents.drafts import COEFFICIENTS, Draft, Look, draft_of, is_quantity, look_at
from derive.documents.equations import Kinship
from derive.documents.models import NAMED_POLYNOMIAL, Known, dated_in, looks_like_a_model
from derive.documents.outline import Entry, outline
from derive.documents.pieces import Comment, Heading, Note, Source
from derive.documents.results import SKIPPED, Result, Review
from derive.documents.scanning import Loader, Scanner
from derive.documents.splitting import Relation, mentions_quantity
from derive.documents.steering import Steering
from derive.errors import ArmaError
from derive.formal import MOMENTS, Called, Forecast, ForecastError, Formal
from derive.letters import GREEK, spelling_key
from derive.limits import CLAIM_SECONDS
from derive.model import Model
from derive.notation.dated import SHOCKS
from derive.notation.reader import LAG
from derive.notation.syntax import Group, Name, Node, Product
from derive.verify.subjects import Subject
from derive.verify.verdict import UNDECIDED, VERIFIED

_VECTORS = re.compile(
    r"\\begin\{(?:[pbvV]|small)matrix|(?:[(\[|]|vert)\s*\{?\\begin\{(?:array|matrix)"
    r"|\\(?:boldsymbol|mathbf|bm|vec)(?![a-zA-Z])\s*\{?\s*(?:[A-DF-HJKM-UW-Zw-z](?![a-zA-Z])|\\[a-zA-Z]+)"
)
_KEEP_THEIR_MEANING = ("E", "Var", "var", "Cov", "cov", "Corr", "corr", "Cor", "cor", "gamma", "rho", "L", "B", "sum")
_MOMENT = re.compile(r"gamma|rho|[γρ]|(?<![a-zA-Z])(?:E|[vV]ar|[cC]ov|[cC]orr?)(?![a-zA-Z])")


def reviewed(
    name: str,
    sources: Sequence[Source],
    load: Loader | None = None,
    *,
    preamble: str = "",
    seconds: float = CLAIM_SECONDS,
    advance: Callable[[int, int], None] | None = None,
) -> Review:
    """`preamble` is LaTeX to read first, with macros or steering comments. `advance` is told the progress."""
    scanner = Scanner(load)
    first = [Source("the options", preamble, is_latex=True)] * bool(preamble)
    items = outline(piece for source in (*first, *sources) for piece in scanner.pieces(source))
    review, context = Review(name), Context(items, seconds)
    steering, judged = Steering(context), set[Entry]()
    for at, item in enumerate(items):
        context.at = at
        if isinstance(item, Heading):
            context.scope.enter(item)
        elif isinstance(item, Comment):
            review.notes += steering.obey(item)
        elif isinstance(item, Note):
            review.notes.append(item)
        elif item not in judged:
            result = _Relation(context, judged).result()
            is_silenced = steering.silences(item, result.where)
            review.results.append(context.unjudged("a comment silences it") if is_silenced else result)
        if advance:
            advance(at + 1, len(items))
    return review


@dataclass
class _Relation:
    """`judged` gathers the later entries that this one's result covers."""

    context: Context
    judged: set[Entry]

    def result(self) -> Result:
        context, entry, scope = self.context, self.context.entry, self.context.scope
        scope.mention(
            entry.before, cues.last_sentence(entry.before) + entry.text * (r"\sim" in entry.text), entry.where
        )
        if entry.is_range:
            return context.unjudged("it gives a range or a value")
        if regions.is_bound(entry):
            return self._region() or context.unjudged("it is a condition")
        if not entry.relation.is_equation and not (entry.relation.is_inequality and mentions_quantity(entry.text)):
            return context.unjudged(context.used.get(entry, "it is no equation"))
        if (not entry.relation.is_equation and re.search(r"\\infty\s*$", entry.text)) or re.search(
            r"H_\{?[01aA]\}?\W*$", entry.lead + entry.math.body.text[:4]
        ):
            return context.unjudged("it is a condition")
        if _VECTORS.search(entry.text):
            scope.is_obscured |= not _MOMENT.search(entry.text)
            return context.unjudged("vectors and matrices are not read", UNDECIDED if scope.is_firm else SKIPPED)
        if entry in context.used:
            return context.unjudged(context.used[entry])
        draft = draft_of(entry.relation)
        result = self._equation(draft) if looks_like_a_model(draft) else self._claim(draft)
        current = scope.current if result.defined else None
        scope.labelled |= dict.fromkeys(entry.math.labels, current) if current else {}
        return result

    def _region(self) -> Result | None:
        context, run = self.context, regions.bounds_from(self.context.items, self.context.at)
        named, drafts = regions.property_of(run), [draft_of(entry.relation) for entry in run]
        found = claims.likeliest_model(context, max(drafts, key=lambda draft: len(draft.letters))) if named else None
        if named is None or found is None or not found[1].fits or not found[1].used(found[0].model):
            return None
        result = regions.judged_region(run, *named, context.reading(found[0]), context.seconds, context.scope.is_firm)
        self.judged.update(run if result else ())
        return result

    def _equation(self, draft: Draft) -> Result:
        context, scope = self.context, self.context.scope
        known, old = equations.model_in(context, draft), scope.current
        if known is None:
            return self._claim(draft)
        if same := equations.earlier_statement(context, known):
            scope.confirm(same)
            return self._judged(draft, same, is_derived=True)
        kinship = equations.kinship(context, draft, known)
        if old and kinship is not Kinship.DERIVED and not known.is_endless and context.look(draft, old).fits:
            first_link = replace(
                context.entry.relation, sides=context.entry.relation.sides[:2], signs=context.entry.relation.signs[:1]
            )
            holds = context.trial(draft_of(first_link)).under(context.reading(old)).verdict == VERIFIED
            kinship = Kinship.DERIVED if holds and known.stems <= old.stems and scope.is_adjacent else kinship
        if old and kinship is Kinship.DERIVED:
            result = self._judged(draft, old, is_derived=True)
            if not known.is_endless or result.verdict.verdict == VERIFIED:
                scope.history += [known] * known.is_endless
                return result
        if old and kinship is Kinship.UNSURE:
            result = equations.as_unsure(self._judged(draft, old), old)
            equations.take_up(context, draft, known, is_variant=True)
            return result
        known = equations.take_up(context, draft, known, kinship is Kinship.VARIANT)
        if len(context.entry.relation.sides) > 2 and context.look(draft, known).fits:
            result = self._judged(draft, known, is_derived=True)
            scope.is_listing = True
            return result
        return context.unjudged("it gives a model", known=known)

    def _judged(self, draft: Draft, known: Known, is_derived: bool = False) -> Result:
        result = claims.judged_claim(self.context, draft, known, self.context.look(draft, known), is_derived)
        self.context.scope.is_listing &= looks_like_a_model(draft)
        return result

    def _claim(self, draft: Draft) -> Result:
        context, entry, scope = self.context, self.context.entry, self.context.scope
        if draft.tree is None:
            is_about = scope.is_firm and _MOMENT.search(entry.text)
            return context.unjudged(draft.trouble, UNDECIDED if is_about else SKIPPED, scope.current)
        self._define_ahead(draft)
        found = claims.likeliest_model(context, draft)
        if found is None:
            return self._without_model(draft)
        known, look = found
        if (
            looks_like_a_model(draft)
            and len(look.sides) > 2
            and look.sides[-1] is not None
            and _only_shocks(look, known)
            and not equations.is_consequence(context)
            and not look.used(known.model)
        ):
            rest = replace(entry.relation, sides=entry.relation.sides[1:], signs=entry.relation.signs[1:])
            return (
                self._judged(draft_of(rest), known, is_derived=True)
                if scope.is_adjacent
                else context.unjudged("no model is in sight")
            )
        if (meaning := self._meaning(entry, draft, known)) is not None:
            return self._definition(draft, known, look, meaning)
        is_unread_model = (
            looks_like_a_model(draft)
            and _has_a_shock(draft)
            and (not look.fits or bool(NAMED_POLYNOMIAL.search(entry.text)))
        )
        if (unnamed := _without_names(entry.relation, draft, look)) is not None:
            scope.is_obscured |= is_unread_model and look.unknown[0]
            if len(unnamed.sides) < 2:
                return context.unjudged("it defines a symbol")
            draft = draft_of(unnamed)
            look = context.look(draft, known) if draft.tree else look
        if _is_about_estimates(draft, known, look):
            return context.unjudged("it is about estimates")
        if reason := _why_no_claim(context, draft, known, look):
            scope.is_obscured |= is_unread_model
            return claims.slip_in_identity(context, draft) or context.unjudged(reason)
        result = self._judged(draft, known)
        if is_unread_model and result.verdict.verdict == UNDECIDED:
            scope.is_obscured = True
            return (
                context.unjudged("it gives a model that is not written out in a way that can be read")
                if not scope.is_listing or NAMED_POLYNOMIAL.search(entry.text)
                else result
            )
        return result

    def _without_model(self, draft: Draft) -> Result:
        context = self.context
        look = look_at(draft, Subject(Model()), ())
        if slip := claims.slip_in_identity(context, draft):
            return slip
        has_coefficient = re.search(r"phi|theta|[φθ]", context.entry.relation.sides[-1].text)
        if is_quantity(look.sides[0]) and _MOMENT.search(context.entry.relation.sides[0].text) and has_coefficient:
            return context.unjudged("no model stands before it; a model comment can give one", UNDECIDED)
        return context.unjudged("no model stands before it")

    def _meaning(self, entry: Entry, draft: Draft, known: Known) -> Meaning | None:
        """Return what the first two sides say, if the first is a symbol that the model does not know."""
        sides = entry.relation.sides
        try:
            meaning = meaning_of(f"{sides[0].text} = {sides[1].text}")
        except ArmaError:
            return None
        is_new_series = (
            meaning.letter == "y" != known.model.letters.series.lower() and meaning.is_dated and "y" not in meaning.uses
        )
        is_new_series &= known.model.letters.series in meaning.uses
        is_unknown = look_at(draft, known.subjects[-1], ()).unknown[0] or is_new_series
        is_estimator = re.search("(?:hat|tilde|bar)$", meaning.letter) and not meaning.is_dated
        if not entry.relation.is_equation or not is_unknown or is_estimator or meaning.letter in _KEEP_THEIR_MEANING:
            return None
        look = look_at(draft, known.subjects[-1], self.context.definitions.needed_by(meaning.uses, without=meaning.key))
        if (
            look.sides[1] is None
            or (look.unknown[1] and not meaning.has_arguments)
            or (meaning.letter in known.stems and not meaning.is_dated and "_" not in meaning.key)
        ):
            return None
        is_lasting = is_quantity(look.sides[1]) and not look.sides[1].free_symbols & set(known.model.dynamic_parameters)
        return replace(meaning, is_lasting=is_lasting and meaning.has_arguments)

    def _definition(self, draft: Draft, known: Known, look: Look, meaning: Meaning) -> Result:
        context, definitions = self.context, self.context.definitions
        if not look.unknown[0] and meaning.letter in definitions.letters:
            result = self._judged(draft, known)
            is_anew = meaning.key in definitions.meanings and not meaning.has_arguments and not meaning.is_dated
            if result.verdict.verdict == VERIFIED or not is_anew:
                return result
        definitions.add(meaning)
        if len(look.sides) > 2 and context.look(draft, known).fits:
            return self._judged(draft, known)
        return context.unjudged("it defines a symbol", known=known)

    def _define_ahead(self, draft: Draft) -> None:
        """Take in the definitions that follow a formula after a "where"."""
        context, known = self.context, self.context.scope.current
        wanted = set(draft.letters)
        for entry, other in self._following() if known else ():
            assert known is not None
            with suppress(ArmaError):
                meaning = meaning_of(f"{entry.relation.sides[0].text} = {entry.relation.sides[1].text}")
                is_new = meaning.key not in context.definitions.meanings or not meaning.has_arguments
                is_wanted = meaning.letter in wanted and is_new and meaning.letter not in _letters_of_head(draft)
                if is_wanted and (found := self._meaning(entry, other, known)):
                    context.definitions.add(found)
                    context.used |= {entry: "it defines a symbol"} if len(entry.relation.sides) == 2 else {}

    def _following(self) -> Iterator[tuple[Entry, Draft]]:
        context = self.context
        for item in context.items[context.at + 1 : context.at + 12]:
            if (
                not isinstance(item, Entry)
                or cues.word_count(item.before) > 2
                or cues.first_sentence(item.before) != item.before
            ):
                break
            is_apart = item.math is not context.entry.math or item.relation.words.strip()
            is_free = is_apart and item.relation.is_equation and not item.is_range and item not in context.used
            if is_free and (draft := draft_of(item.relation)).tree:
                yield item, draft


def _letters_of_head(draft: Draft) -> set[str]:
    assert draft.tree is not None
    return {spelling_key(name.spelled) for name in draft.names if name.span[1] <= draft.tree.sides[0].span[1]}


def _without_names(relation: Relation, draft: Draft, look: Look) -> Relation | None:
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
        return isinstance(head, Name) and not is_slip and head.text not in _KEEP_THEIR_MEANING[:-3]

    kept = [at for at, side in enumerate(sides) if not (look.unknown[at] and is_name(side))]
    if len(kept) == len(relation.sides) or not relation.is_equation:
        return None
    return replace(
        relation, sides=[relation.sides[at] for at in kept], signs=[relation.signs[at - 1] for at in kept[1:]]
    )


def _only_shocks(look: Look, known: Known) -> bool:
    """Return whether a chain filters the shock by numbers, so that its links after the first need no model."""
    rest = sp.Tuple(*(side for side in look.sides[1:] if side is not None))
    return rest.has(LAG) and not rest.has(known.model.y) and not rest.atoms(Formal) - rest.atoms(Series)


def _is_about_estimates(draft: Draft, known: Known, look: Look) -> bool:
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


def _has_a_shock(draft: Draft) -> bool:
    return any(letter in SHOCKS for letter in dated_in(draft))


def _is_random(side: sp.Expr) -> bool:
    return side.xreplace(dict.fromkeys(side.atoms(*MOMENTS), sp.S.One)).has(AppliedUndef, Forecast, ForecastError)


def _why_no_claim(context: Context, draft: Draft, known: Known, look: Look) -> str:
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
    if not any(map(is_quantity, meant)):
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
