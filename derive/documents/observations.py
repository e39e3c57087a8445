"""Series that are made from others by adding, skipping or summing values, and the ARMA forms given for them."""

from dataclasses import replace
from itertools import zip_longest

import sympy as sp

from derive.algebra.identity import Evidence, vanishes
from derive.algebra.parts import expand_parts
from derive.claims.spellings import ClaimReader
from derive.claims.statements import parsed, read_definitions
from derive.documents import equations, givens
from derive.documents.context import Context
from derive.documents.drafts import Draft
from derive.documents.models import Known, known_model
from derive.documents.results import Result
from derive.errors import ArmaError
from derive.model import Model
from derive.notation.reader import Reader
from derive.notation.syntax import Name, Sum
from derive.printing.latex import LatexPrinter
from derive.theory.lags import ma_polynomial
from derive.transforms import added
from derive.verify.budget import OutOfTime, time_limit
from derive.verify.checking import UNWORKABLE
from derive.verify.search import admissible_points
from derive.verify.verdict import REFUTED, UNDECIDED, VERIFIED, Verdict

# Relative gaps: what coefficients with one or two digits may leave, and what four digits may.
_ROUNDING, _FOUR_DIGITS = 0.1, 1e-3


def observed_in(context: Context, draft: Draft) -> Known | None:
    """Return the model of Y_t = y_{3t} + y_{3t-1} + y_{3t-2}, of Y_t = y_{3t}, or of y_t = x_t + z_t."""
    assert draft.tree is not None
    left, right = draft.tree.sides[0], draft.tree.sides[-1]
    terms = right.terms if isinstance(right, Sum) and set(right.signs) == {1} else (right,)
    names = [term for term in (left, *terms) if isinstance(term, Name) and term.subscript is not None]
    if len(names) <= len(terms) or len(draft.tree.sides) > 2 or names[0].spelled in {n.spelled for n in names[1:]}:
        return None
    parts = [_series_named(context, name.spelled) for name in names[1:]]
    try:
        now, *dates = (Reader(draft.chain.text).read(name.subscript) for name in names if name.subscript)
        model = _made(names[0].spelled, now, dates, [part for part in parts if part]) if all(parts) else None
    except (ArmaError, *UNWORKABLE):
        return None
    if model is None:
        return None
    sources = "; ".join(dict.fromkeys(part.shown for part in parts if part))
    return Known(f"{draft.written}, with {sources}", None, context.entry.where, built=model)


def _series_named(context: Context, letter: str) -> Known | None:
    """Return the latest model of this series. One that is declared as noise is a model too."""
    scope = context.scope
    recent = [cue.subject for cue in scope.cues if isinstance(cue.subject, Known)] * scope.is_adjacent
    if found := next((known for known in recent if known.model.letters.series == letter), None):
        return None if found.subjects[0].orders else found
    is_free = bool(recent) and all(letter != known.model.letters.shock for known in recent)
    declared = givens.noise_for(context.items, context.at, letter) if is_free else None
    if declared is None:
        return None
    shock = LatexPrinter(Model())(sp.Symbol(letter))
    return known_model(f"n_t = {shock}_t", declared.text, declared.entry.where)


def _made(series: str, now: sp.Expr, dates: list[sp.Expr], parts: list[Known]) -> Model | None:
    first = parts[0].model
    letters = replace(first.letters, series=series)
    if len(set(parts)) == len(parts) > 1 and set(dates) == {now} and len({p.model.e for p in parts}) == len(parts):
        for part in parts[1:]:
            first = added(first, part.model, letters)
        return first
    step = dates[0] / now
    if len(set(parts)) > 1 or not (step.is_Integer and step > 1) or len(dates) not in (1, step):
        return None
    if dates != [step * now - back for back in range(len(dates))]:
        return None
    model = first.aggregate(int(step)) if dates[1:] else first.skip(int(step))
    return replace(model, letters=replace(model.letters, series=series))


def observed_as(context: Context, known: Known) -> Known | None:
    """Return the observed series that an equation with a shock of its own gives a form for."""
    for old in context.scope.history[::-1]:
        if old.model.letters.series == known.model.letters.series:
            shocks = {part.letters.shock for part in old.model.components}
            is_made = old.built is not None and old.model.origin is not None
            return old if is_made and known.model.letters.shock not in shocks and not known.subjects[0].orders else None
    return None


def judged_form(context: Context, draft: Draft, known: Known, observed: Known) -> Result:
    """The form is right if, with the symbols that the text has defined, it has the moments of the observed series."""
    verdict, reason = UNDECIDED, "Its moments could not be compared with those of the observed series."
    try:
        with time_limit(context.seconds):
            verdict, reason = _compared(_in_old_parameters(context, known.model, observed.model), observed.model)
    except (ArmaError, OutOfTime, *UNWORKABLE):
        pass
    context.scope.is_listing = False
    context.scope.define(observed)
    context.scope.twins |= {known: observed, observed: known}
    equations.take_up(context, draft, known, is_variant=True)
    found = Verdict(verdict, reason, draft.written, observed.shown)
    return Result(context.entry.where, found, observed.where)


def _in_old_parameters(context: Context, form: Model, observed: Model) -> list[sp.Expr]:
    texts = [meaning.text for meaning in context.definitions.meanings.values()]
    definitions, printer, values = read_definitions(texts, observed), LatexPrinter(form), {}
    for symbol in set(form.parameters) - set(observed.parameters):
        text = f"{printer(symbol)} = 1"
        values[symbol] = ClaimReader(text, observed, definitions).read(parsed(text, observed, definitions)[0].sides[0])
    moments = [value.xreplace(values) for value in _moments(form)]
    if sp.Tuple(*moments).free_symbols - {*observed.parameters, observed.t}:
        raise ArmaError("the text does not say what its coefficients are")
    return moments


def _moments(model: Model) -> list[sp.Expr]:
    """Return what fixes a model: its order, intercept and AR part, and the autocovariances of its MA part."""
    weights = ma_polynomial(model.ma)
    covariances = [sp.Add(*map(sp.Mul, weights, weights[lag:])) * model.sigma2 for lag in range(len(weights))]
    found = (sp.Integer(len(model.ar)), model.intercept, *model.ar, *(c * model.shock_scale**2 for c in covariances))
    return [expand_parts(value) for value in found]


def _compared(claimed: list[sp.Expr], observed: Model) -> tuple[str, str]:
    actual = _moments(observed)
    pairs = list(zip_longest(claimed, actual, fillvalue=sp.S.Zero))
    point = next(admissible_points(observed, ()))
    gap = max(abs(sp.N((a - b).xreplace(point), 30)) / (abs(sp.N(b.xreplace(point))) or 1) for a, b in pairs)
    if gap > (1e-20 if observed.dynamic_parameters else _ROUNDING) and claimed[0] == actual[0]:
        at = f"At {', '.join(f'{name} = {value}' for name, value in point.items())}, it" if point else "It"
        return REFUTED, f"{at} has another mean or other autocovariances than the observed series."
    if all(vanishes(a - b) is Evidence.PROVED for a, b in pairs):
        return VERIFIED, "It has the mean and the autocovariances of the observed series."
    if gap < _FOUR_DIGITS and not observed.dynamic_parameters:
        return VERIFIED, "It has the mean and the autocovariances of the observed series, but for rounding."
    raise ArmaError("no proof was found")
