"""Goes through a document, and decides of each relation whether it is a model, a definition or a claim."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from derive.documents import claims, cues, equations, observations, regions, relevance, symbols
from derive.documents.context import Context
from derive.documents.drafts import Draft, draft_of, is_quantity, look_at
from derive.documents.equations import Kinship
from derive.documents.models import NAMED_POLYNOMIAL, looks_like_a_model
from derive.documents.outline import Entry, outline
from derive.documents.pieces import Comment, Heading, Note, Source
from derive.documents.results import SKIPPED, Result, Review
from derive.documents.scanning import Loader, Scanner
from derive.documents.scope import Cue
from derive.documents.splitting import mentions_quantity
from derive.documents.steering import Steering
from derive.errors import ArmaError
from derive.limits import CLAIM_SECONDS
from derive.model import Model
from derive.verify.checking import UNWORKABLE
from derive.verify.subjects import Subject
from derive.verify.verdict import UNDECIDED, VERIFIED

_VECTORS = re.compile(
    r"\\begin\{(?:[pbvV]|small)matrix|(?:[(\[|]|vert)\s*\{?\\begin\{(?:array|matrix)"
    r"|\\(?:boldsymbol|mathbf|bm|vec)(?![a-zA-Z])\s*\{?\s*(?:[A-DF-HJKM-UW-Zw-z](?![a-zA-Z])|\\[a-zA-Z]+)"
)
_COSTS_ONE_FORMULA = (ArmaError, LookupError, AttributeError, *UNWORKABLE)
_HYPOTHESIS = re.compile(r"H_\{?[01aA]\}?\W*$")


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
            try:
                result = _result(context, judged)
            except _COSTS_ONE_FORMULA:
                result = context.unjudged("its expressions could not be evaluated", UNDECIDED)
            is_silenced = steering.silences(item, result.where)
            review.results.append(context.unjudged("a comment silences it") if is_silenced else result)
        if advance:
            advance(at + 1, len(items))
    return review


def _result(context: Context, judged: set[Entry]) -> Result:
    """`judged` gathers the later entries that this one's result covers."""
    entry, scope, relation = context.entry, context.scope, context.entry.relation
    scope.mention(entry.before, cues.last_sentence(entry.before) + entry.text * (r"\sim" in entry.text), entry.where)
    if entry.is_range:
        return context.unjudged("it gives a range or a value")
    if regions.is_bound(entry):
        return _region(context, judged) or context.unjudged("it is a condition")
    if not relation.is_equation and not (relation.is_inequality and mentions_quantity(entry.text)):
        return context.unjudged(context.used.get(entry, "it is no equation"))
    is_finiteness = not relation.is_equation and re.search(r"\\infty\s*$", entry.text)
    if is_finiteness or _HYPOTHESIS.search(entry.lead + entry.math.body.text[:4]):
        return context.unjudged("it is a condition")
    if _VECTORS.search(entry.text):
        scope.is_obscured |= not relevance.MOMENT.search(entry.text)
        return context.unjudged("vectors and matrices are not read", UNDECIDED if scope.is_firm else SKIPPED)
    if entry in context.used:
        return context.unjudged(context.used[entry])
    draft = draft_of(relation)
    result = (_equation(context, draft) if looks_like_a_model(draft) else None) or _claim(context, draft)
    if result.defined and scope.current:
        scope.labelled |= dict.fromkeys(entry.math.labels, scope.current)
    return result


def _region(context: Context, judged: set[Entry]) -> Result | None:
    run = regions.bounds_from(context.items, context.at)
    named, drafts = regions.property_of(run), [draft_of(entry.relation) for entry in run]
    longest = max(drafts, key=lambda draft: len(draft.letters))
    found = claims.likeliest_model(context, longest) if named and longest.tree else None
    if named is None or found is None or not found[1].fits or not found[1].used(found[0].model):
        return None
    result = regions.judged_region(run, *named, context.reading(found[0]), context.seconds, context.scope.is_firm)
    judged.update(run if result else ())
    return result


def _equation(context: Context, draft: Draft) -> Result | None:
    """Judge an equation that would give a model by itself. Return None for any other."""
    scope = context.scope
    if observed := observations.observed_in(context, draft):
        scope.history.append(observed)
        return context.unjudged("it says what is observed", known=observed)
    known = equations.model_in(context, draft)
    if known is None:
        return None
    if same := equations.earlier_statement(context, known):
        context.return_to(same)
        return claims.restated(context, draft, same)
    if observed := observations.observed_as(context, known):
        return observations.judged_form(context, draft, known, observed)
    old = equations.nearest_kin(context, known)
    kinship = equations.kinship(context, draft, known, old) if old else Kinship.NEW
    if old and kinship in (Kinship.DERIVED, Kinship.TRANSFORMED):
        result = claims.judged_claim(context, draft, old, is_derived=True)
        if kinship is Kinship.TRANSFORMED:
            equations.take_up(context, draft, known, is_variant=True)
            scope.differenced |= {old} if old.name.d != "0" else set()
        if not known.is_endless or result.verdict.verdict == VERIFIED or old.model.d != 0:
            scope.history += [known] * known.is_endless
            return result
    if old and kinship is Kinship.UNSURE:
        result = equations.as_unsure(claims.judged_claim(context, draft, old), old)
        equations.take_up(context, draft, known, is_variant=True)
        return result
    # Free weights right after a model are that model's own, in letters that are not read as such.
    is_form = old is not None and known.is_endless and not old.is_endless and scope.is_firm and not scope.crossed
    known = equations.take_up(context, draft, known, is_form or kinship is Kinship.VARIANT)
    if old and is_form:
        scope.confirm(old)
    if name := equations.misnamed(context, known):
        scope.cues.insert(1, Cue(name, known.where, scope.part))
        return context.unjudged(f"the text calls it {name}, but as it is written it is {known.name}", UNDECIDED, known)
    if len(context.entry.relation.sides) > 2 and context.look(draft, known).fits:
        return claims.judged_claim(context, draft, known, is_derived=True)
    return context.unjudged("it gives a model", known=known)


def _claim(context: Context, draft: Draft) -> Result:
    entry, scope = context.entry, context.scope
    if draft.tree is None:
        is_about = scope.is_firm and relevance.MOMENT.search(entry.text)
        return context.unjudged(draft.trouble, UNDECIDED if is_about else SKIPPED, scope.current)
    symbols.define_ahead(context, draft)
    found = claims.likeliest_model(context, draft)
    if found is None:
        return _without_model(context, draft)
    known, look = found
    if looks_like_a_model(draft) and relevance.only_shocks(look, known) and not equations.is_consequence(context):
        rest = replace(entry.relation, sides=entry.relation.sides[1:], signs=entry.relation.signs[1:])
        if not scope.is_adjacent:
            return context.unjudged("no model is in sight")
        return claims.judged_claim(context, draft_of(rest), known, is_derived=True)
    if meaning := symbols.meaning_in(context, entry, draft, known):
        return symbols.judged_definition(context, draft, known, look, meaning)
    has_polynomial = NAMED_POLYNOMIAL.search(entry.text) is not None
    is_unread_model = looks_like_a_model(draft) and relevance.has_a_shock(draft) and (not look.fits or has_polynomial)
    is_unread_model &= not (scope.is_firm and cues.REWRITTEN.search(entry.lead) and not has_polynomial)
    if (unnamed := relevance.without_names(entry.relation, draft, look)) is not None:
        scope.is_obscured |= is_unread_model and look.unknown[0]
        if len(unnamed.sides) < 2:
            return context.unjudged("it defines a symbol")
        draft = draft_of(unnamed)
        look = context.look(draft, known) if draft.tree else look
    if relevance.is_about_estimates(draft, known, look):
        return context.unjudged("it is about estimates")
    if reason := relevance.why_no_claim(context, draft, known, look):
        scope.is_obscured |= is_unread_model
        return claims.slip_in_identity(context, draft) or context.unjudged(reason)
    result = claims.judged_claim(context, draft, known)
    if is_unread_model and result.verdict.verdict == UNDECIDED:
        scope.is_obscured = True
        if has_polynomial or not scope.is_listing:
            return context.unjudged("it gives a model that is not written out in a way that can be read")
    return result


def _without_model(context: Context, draft: Draft) -> Result:
    if slip := claims.slip_in_identity(context, draft):
        return slip
    sides, look = context.entry.relation.sides, look_at(draft, Subject(Model()), ())
    has_coefficient = re.search(r"phi|theta|[φθ]", sides[-1].text)
    if is_quantity(look.sides[0]) and relevance.MOMENT.search(sides[0].text) and has_coefficient:
        return context.unjudged("no model stands before it; a model comment can give one", UNDECIDED)
    return context.unjudged("no model stands before it")
