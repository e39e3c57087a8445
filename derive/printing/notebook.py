"""Models, derivations and verdicts as Jupyter shows them."""

import re
from dataclasses import replace

from derive.letters import GREEK
from derive.model import Model
from derive.printing.breaking import Chain, aligned_rows
from derive.printing.displays import Displays
from derive.steps.board import Board, free_indices
from derive.steps.data import Derivation
from derive.steps.definitions import stated

_GREEK_WORD = re.compile(rf"(?<![\\a-zA-Z])({'|'.join([*GREEK, 'lambda'])})(?![a-zA-Z])")
# What would end the mathematics, load something, or change what later formulas mean.
_UNSAFE = re.compile(r"[`%#$]|\\(?:href|url|require|style|class|css|html|data|includegraphics|unicode|def|let|r?e?new)")


def model_latex(model: Model) -> str:
    indices = free_indices(model)
    names, chains = Displays(Derivation(model, indices, ())).chains(stated(Board(model, indices), "model"))
    return _aligned([*chains, *names])


def derivation_markdown(derivation: Derivation) -> str:
    """Return the equations alone, by section. Their prose is a handout's."""
    displays, passages = Displays(derivation), []
    for section in derivation.sections:
        passages.append(f"**{section.topic.replace('_', ' ').capitalize()}**")
        for step in section.steps:
            names, chains = displays.chains(step, "stationary" if step.facts.get("is_ar") else "invertible")
            passages += [_aligned([replace(c, reasons=()) for c in group]) for group in (names, chains) if group]
    return "\n\n".join(passages)


def verdict_markdown(verdict: str, claim: str, reason: str, correct: str | None) -> str:
    passages = [f"**{verdict.capitalize()}**", _formula(claim), _text(reason)]
    return "\n\n".join(passages + (["The right formula is", _formula(correct)] if correct else []))


def _aligned(chains: list[Chain]) -> str:
    rows = " \\\\\n".join(map(str, aligned_rows(chains)))
    return f"$$\\begin{{aligned}}\n{rows}\n\\end{{aligned}}$$"


def _formula(source: str) -> str:
    """Return a user's formula as mathematics, or as text if it could be anything more."""
    latex = " ".join(source.strip().strip("$").split())
    if _UNSAFE.search(latex) or latex.count("{") != latex.count("}") or latex.endswith("\\"):
        return _text(source)
    latex = _GREEK_WORD.sub(r"\\\1 ", latex).replace("<=", r"\leq ").replace(">=", r"\geq ")
    latex = latex.replace("<", r"\lt ").replace(">", r"\gt ")
    return (
        f"$$\\begin{{aligned}}{latex}\\end{{aligned}}$$" if "&" in latex and "\\begin" not in latex else f"$${latex}$$"
    )


def _text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>#|$&~^])", r"\\\1", " ".join(text.split()))
