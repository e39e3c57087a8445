"""One sheet of problems about a model with values, and the steps that solve it."""

import random
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.algebra.identity import Evidence
from derive.specification import Point
from derive.steps.board import Board, definition
from derive.steps.data import Step
from derive.steps.definitions import stated
from derive.steps.examples import Line, Values, differenced_alike, lines_of, numeric_root_steps, worked, worked_step
from derive.steps.mistakes import planted

PROBLEMS = ("roots", "mean", "psi", "autocovariances", "acf", "pacf", "forecasts", "errors", "mistake")

_OF_THE_LEVEL = ("forecasts", "errors", "mistake")
_FLAWED = (("autocovariances", "acf"), ("psi", "errors"), ("forecasts",))


@dataclass(frozen=True)
class Sheet:
    """Each step has the fact `number` if it opens a problem or its answer."""

    point: Point
    questions: tuple[Step, ...]
    answers: tuple[Step, ...]


def sheet(general: Board, point: Point, other: Point, kinds: Collection[str], draw: random.Random) -> Sheet:
    """`general` is the model in its symbols, and in standard form. The flawed derivation has the `other` values."""
    valued = general.of(general.model.subs(point))
    changes = differenced_alike(general, valued)
    is_integrated, opening = changes[0] is not general, stated(general, "example_model", values=point)
    questions, answers, subject, number = [replace(opening, reason="sheet_model")], [opening], general, 0
    if is_integrated and set(kinds) - set(_OF_THE_LEVEL):
        unit = enumerate(general.model.formulas.differencing)
        change = definition(changes[0].y(general.t), sp.Add(*(c * general.y(general.t - lag) for lag, c in unit)))
        questions.append(changes[0].step("sheet_differences", change))
    data = _observed(general, valued, draw)
    for kind in (kind for kind in PROBLEMS[:-1] if kind in kinds):
        boards = (general, valued) if kind in _OF_THE_LEVEL else changes
        found = list(_problem(kind, *boards, point, data))
        if not found:
            continue
        number += 1
        if boards[0] is not subject:
            subject = boards[0]
            answers.append(
                stated(subject, "example_levels" if subject is general else "example_differences", values=point)
            )
        question, first, *rest = found
        questions.append(replace(question, facts={**question.facts, "number": number}))
        answers += [replace(first, facts={**first.facts, "number": number}), *rest]
    if "mistake" in kinds and (found := list(_mistake(general, other, draw))):
        restated, question, answer = found
        restated = replace(restated, facts={**restated.facts, "number": number + 1})
        questions += [restated, question]
        answers += [replace(restated, reason="example_model"), answer]
    return Sheet(point, tuple(questions), tuple(answers))


def _problem(kind: str, general: Board, valued: Board, point: Values, data: Values) -> Iterator[Step]:
    """Yield the question and then its answers, or nothing if the model has no such problem."""
    if kind == "roots":
        if roots := list(numeric_root_steps(valued)):
            yield from (general.step("ask_roots"), *roots)
        return
    lines = [line for line in lines_of(general, kind) if line.formula is not None]
    given = data if kind == "forecasts" else {}
    if equations := worked(valued, lines, point, given):
        yield general.step(f"ask_{kind}", quantities=[e.sides[0] for e in equations], data=given)
        values = [equation.sides[-1] for equation in equations]
        yield worked_step(valued, f"example_{kind}", equations, {**point, **given})
        if kind == "errors":
            yield valued.step("answer_intervals", margins=[1.96 * float(value) ** 0.5 for value in values])


def _mistake(general: Board, point: Point, draw: random.Random) -> Iterator[Step]:
    """Yield the model, the flawed derivation and its correction, or nothing if no slip can be planted."""
    noise, drawn = general.model.noise_parameter, point
    choices = list(_FLAWED[not general.model.formulas.may_be_stationary :])
    draw.shuffle(choices)
    for topics in choices:
        # The variance that was drawn keeps the autocovariances short. Elsewhere a whole one is kinder.
        is_free = noise in drawn and "autocovariances" not in topics
        point = {**drawn, noise: sp.Integer(2)} if is_free else drawn
        valued = general.of(general.model.subs(point))
        data = _observed(general, valued, draw)
        lines: list[Line] = [line for topic in topics for line in lines_of(general, topic)]
        given = data if "forecasts" in topics else {}
        if lines and (mistake := planted(valued, lines, {**point, **given}, draw)):
            yield stated(general, "mistake_model", values=point)
            yield Step("ask_mistake", valued.model, mistake.equations, Evidence.NONE, facts={"data": given})
            right = worked(valued, [line for line in lines if line.quantity == mistake.quantity], point, given)
            facts = {"quantity": mistake.quantity, "kind": mistake.kind}
            yield worked_step(valued, "answer_mistake", right, {**point, **given}, **facts)
            return


def _observed(general: Board, valued: Board, draw: random.Random) -> Values:
    """Return whole values for what the forecasts need: the series near its mean, and small shocks."""
    needed = {x for line in lines_of(general, "forecasts") for x in sp.S(line.formula).atoms(AppliedUndef)}
    model = valued.model
    mean = model.mean() if model.formulas.may_be_stationary and not model.intercept.has(model.t) else 20
    in_order = sorted(needed, key=lambda x: (x.func != general.y, general.t - x.args[0]))
    return {
        x: sp.floor(mean) * int(x.func == general.y) + sp.Integer(draw.choice((-3, -2, -1, 1, 2, 3))) for x in in_order
    }
