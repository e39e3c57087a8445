"""Puts the steps of a derivation into words and displays."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from markupsafe import Markup

from derive import formal
from derive.algebra.identity import Evidence
from derive.algebra.rootsum import SumOverRoots
from derive.model import Model
from derive.printing.displays import Displays
from derive.steps.board import Board
from derive.steps.data import Derivation, Role, Step
from reports.handouts.wording import Wording
from reports.pages import Block, Chain, Comment, Display, Paragraph, cite, math
from reports.rendering import Templates

# A longer list of abbreviations goes into several displays.
_MAX_NAMES = 12
# Results that are words, with the macro that gives each in short.
_VERDICTS = {"numeric_roots": "root_verdict", "range_of_d": "range_of_d_verdict"}
# These go on with the paragraph before them.
_FOLLOWING = (
    *("numeric_roots", "one_root", "factored_roots", "match_coefficients", "psi_of_ma", "acf_closed_form", "cycles"),
    *("multiply", "multiply_ma", "prediction_equations", "filtered_noise", "flat_spectrum", "unbounded_errors"),
)


@dataclass(frozen=True)
class StepView:
    """What a step's macro gets. Printing `display` or `names` puts that display there, if there is one."""

    step: Step
    display: Markup
    names: Markup

    @property
    def omitted(self) -> Markup:
        """Printing this says that the displays are left out on purpose."""
        return Markup("\x03")

    def __getattr__(self, name: str) -> Any:
        model = self.step.model
        known = {"model": model, "y": model.y, "e": model.e, "p": len(model.ar), "q": len(model.ma)}
        if name == "is_invertible":
            return sp.false not in model.formulas.invertibility
        if name not in known:
            raise AttributeError(name)
        return known[name]

    def uses(self, kind: str) -> bool:
        """Return whether a formula of the step holds a "cosine" or a "root_sum"."""
        node = {"cosine": sp.cos, "root_sum": SumOverRoots}[kind]
        return any(side.has(node) for equation in self.step.equations for side in equation.sides)


class Narrator:
    """Tells one derivation, from its first step on. `prefix` keeps its labels apart from those of others."""

    def __init__(self, derivation: Derivation, templates: Templates, room: float, prefix: str) -> None:
        self.displays, self._prefix = Displays(derivation, room), prefix
        self.wording = Wording(templates, self._context(derivation))
        self.sampled: list[Markup] = []
        self.spot_checked: list[Markup] = []
        self._latest: dict[str, str] = {}
        self._first: dict[tuple, str] = {}
        self._stated: dict[Model, str] = {}
        self._count = 0

    def told(self, steps: Iterable[Step]) -> list[Block]:
        blocks: list[Block] = []
        for step in steps:
            comments, new = self._comments(step), self._step(step)
            is_run_on = step.reason in _FOLLOWING and not comments
            if is_run_on and blocks and new and isinstance(blocks[-1], Paragraph) and isinstance(new[0], Paragraph):
                blocks[-1] = replace(blocks[-1], text=Markup(" ").join([blocks[-1].text, new.pop(0).text]))  # type: ignore[union-attr]
            blocks += [*comments, *new]
        return blocks

    def listed(self, steps: Sequence[Step], is_summary: bool) -> list[Block]:
        """Return the formulas with no argument, each group after a label. A summary cites where they were found."""
        blocks: list[Block] = []
        for label, group in self._groups(steps):
            blocks += [comment for step in group for comment in self._comments(step)]
            if verdict := _VERDICTS.get(group[0].reason):
                blocks += self.wording.blocks(verdict, self._view(group[0], [], None), group[0].facts)
                continue
            found = [self._chains(step, repeats=is_summary and step.is_result) for step in group]
            names = list(dict.fromkeys(c for own, _ in found for c in own))
            chains = list({repr(c): c for _, own in found for c in own}.values())
            if not chains:
                continue
            sources = [self._first.get(_identity(step)) for step in group if step.is_result and is_summary]
            if group[0].reason == "restated":
                implied = [self._latest.get(reason) for reason in ("factorisation", "implied_model")]
                sources += implied if any(implied) else [self._stated.get(group[0].model)]
            if label:
                blocks += self.wording.blocks("label", label, [cite(source) for source in sources if source])
            display = Display(chains, end=".") if is_summary else self._display(group, chains, end=".", is_key=False)
            if len(names) + len(chains) <= _MAX_NAMES:
                blocks.append(replace(display, chains=[*names, *chains]))
            else:
                blocks += [*_in_batches(names, ","), display]
        return blocks

    def _groups(self, steps: Sequence[Step]) -> Iterator[tuple[Markup, list[Step]]]:
        """A definition joins the result after it, and a result with no label joins the one before."""
        label, group = Markup(), []  # type: tuple[Markup, list[Step]]
        for step in steps:
            key = ("stationary" if step.facts["is_ar"] else "invertible") if step.conditions else step.reason
            key = f"{step.facts['roots']}_roots" if step.reason == "closed_case" else key
            own = self.wording.phrase("labels", key)
            stands_alone = [s.role is Role.STATEMENT or s.reason in _VERDICTS for s in (*group[-1:], step)]
            is_open = all(s.reason.startswith("define_") for s in group) and not label
            if group and (
                any(stands_alone) or (not is_open and (own not in ("", label) or step.role is Role.DEFINITION))
            ):
                yield label, group
                label, group = Markup(), []
            label = label or own
            group.append(step)
        if group:
            yield label, group

    def _comments(self, step: Step) -> list[Block]:
        return [Comment(f"arma: define {meaning}") for meaning in self.displays.meanings(step)]

    def _chains(self, step: Step, repeats: bool = False) -> tuple[list[Chain], list[Chain]]:
        word = self.wording.tables["words"]["stationary" if step.facts.get("is_ar") else "invertible"]
        names, chains = self.displays.chains(step, re.sub(r"[^\w ]", " ", word), repeats)
        return names, [
            replace(c, reasons=[self._cited(self.wording.phrase("reasons", name)) for name in c.reasons])
            for c in chains
        ]

    def _step(self, step: Step) -> list[Block]:
        names, chains = self._chains(step)
        latest = dict(self._latest)
        display = self._display([step], chains, end=".", is_key=step.role is Role.KEY) if chains else None
        view = self._view(step, names, display)
        text = str(self.wording.text(step.reason, view, step.facts))
        if view.omitted in text:
            text = text.replace(view.omitted, "")
        else:
            if view.names not in text:
                text = f"{self.wording.text('abbreviations', view)}\n\n{text}"
            text += "" if view.display in text else str(view.display)
        return self.wording.script.read(self._cited(text, latest))

    def _view(self, step: Step, names: list[Chain], display: Display | None) -> StepView:
        place = self.wording.script.place
        return StepView(
            step, place(display) if display else Markup(), place(*_in_batches(names, ".")) if names else Markup()
        )

    def _display(self, steps: Sequence[Step], chains: list[Chain], end: str, is_key: bool) -> Display:
        self._count += 1
        label = f"{self._prefix}{self._count}"
        for step in steps:
            aliases = {"detrend": ["deviations"], "multiplied_out": ["model", "deviations"]}.get(step.reason, [])
            aliases += ["model", "deviations"] * (step.role is Role.STATEMENT)
            self._latest |= dict.fromkeys([step.reason, *aliases], label)
            self._first.setdefault(_identity(step), label)
            if step.role is Role.STATEMENT:
                self._stated.setdefault(step.model, label)
        self.sampled += [cite(label)] * any(step.evidence is Evidence.SAMPLED for step in steps)
        self.spot_checked += [cite(label)] * any(step.is_spot_checked for step in steps)
        numbered = any(step.is_result or step.role is Role.STATEMENT for step in steps)
        return Display(chains, label, is_key, end, numbered)

    def _cited(self, text: str, latest: dict[str, str] | None = None) -> Markup:
        """Point each citation of a step at its latest display, or put words in its place if there is none."""
        labels = self._latest if latest is None else latest

        def target(found: re.Match[str]) -> str:
            return (
                cite(labels[found[1]]) if found[1] in labels else self.wording.phrase("stand_ins", found[1]) or found[0]
            )

        return Markup(re.sub(r"\[\[(\w+)\]\]", target, str(text)))

    def _context(self, derivation: Derivation) -> dict[str, Any]:
        model, indices, printer = derivation.model, derivation.indices, self.displays.printer
        board = Board(model, indices, derivation.plan)

        def slashed(ratio: sp.Expr) -> Markup:
            top, bottom = sp.fraction(ratio)
            above = printer.bracket(printer(top)) if top.is_Add or isinstance(top, formal.Terms) else printer(top)
            below = printer(bottom) if bottom.is_Atom else printer.bracket(printer(bottom))
            return Markup(above if bottom == 1 else f"{above}/{below}")

        def number(value: float, pattern: str) -> Markup:
            digits, _, exponent = (pattern % value).partition("e")
            digits = digits.replace("inf", r"\infty") if digits.strip("-0.") else digits.lstrip("-")
            return math(printer.scientific(digits, int(exponent)) if exponent else digits)

        return {
            "model": model,
            "detail": derivation.plan.detail,
            "math": lambda expr: Markup(printer(expr)),
            "m": lambda expr: math(printer(expr)),
            "value": lambda expr: Markup(self.displays.value(expr)),
            "assignments": lambda values: list(map(Markup, self.displays.assignments(values))),
            "slashed": slashed,
            "number": number,
            "Q": _QUANTITIES,
            "pi": board.pi,
            "pi_sign": board.pi_sign,
            "t": model.t,
            "L": board.operator,
            "k": indices.lag,
            "j": indices.weight,
            "i": indices.second_lag,
            "h": indices.horizon,
            "w": indices.frequency,
            "z": indices.variable,
            "T": indices.size,
            "n": indices.spare,
        }


_QUANTITIES = {
    name: getattr(formal, name)
    for name in (
        *("Mean", "Acovf", "Acf", "Pacf", "Psi", "Pi", "Spectrum", "Forecast", "Mse", "Called", "Str"),
        *("Expectation", "Variance", "Covariance", "ArPolynomial", "MaPolynomial"),
    )
}


def _identity(step: Step) -> tuple:
    return step.reason, step.model, step.conditions


def _in_batches(names: Sequence[Chain], end: str) -> list[Display]:
    starts = range(0, len(names), _MAX_NAMES)
    return [Display(names[at : at + _MAX_NAMES], end=end if at == starts[-1] else ",") for at in starts]
