"""Single claims, judged under the options of `arma check`, as text and as JSON."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from derive import Model, Verdict, check
from derive.claims.macros import expanded, read_macros
from derive.verify.verdict import REFUTED, UNDECIDED, VERIFIED
from reports.rendering import render
from reports.requests import Changes, read_model

if TYPE_CHECKING:
    from numeric.witness import Witness


@dataclass(frozen=True)
class Checked:
    """`witness` is None if none was asked for, or none could be simulated."""

    verdict: Verdict
    witness: "Witness | None" = None
    wants_witness: bool = False


def judged_claims(
    model: str, claims: Sequence[str], changes: Changes, macros: str | None, define: Sequence[str], seconds: float
) -> list[Verdict]:
    subject: Model | str = model
    noise, point = changes.noise, {}
    # A model of general order, such as MA(q), stays text.
    if changes != Changes(noise=noise):
        known = read_macros(macros or "")
        request = read_model(expanded(model, known), *changes._replace(noise=noise and expanded(noise, known)))
        subject, point, noise = request.written, request.point, None
    return [check(subject, claim, noise, macros, define=define, values=point, seconds=seconds) for claim in claims]


def checked(verdict: Verdict, simulate: bool, seed: int) -> Checked:
    if not (simulate and verdict.verdict == REFUTED):
        return Checked(verdict)
    # NumPy and SciPy take a while to load.
    from numeric.witness import simulated

    return Checked(verdict, simulated(verdict.failure, seed) if verdict.failure else None, wants_witness=True)


def verdicts_text(results: Sequence[Checked]) -> str:
    return render("check.txt.j2", results=results, summary=_summary(results))


def verdicts_json(results: Sequence[Checked], model: str) -> dict[str, Any]:
    return {"claims": [claim_json(result, model) for result in results], "summary": _summary(results)}


def claim_json(result: Checked, model: str) -> dict[str, Any]:
    fields = ("text", "verdict", "reason", "correct", "counterexample", "slip", "assumed")
    return {
        **dict.fromkeys(("file", "line", "end_line", "cell")),
        "model": model,
        **{name: getattr(result.verdict, name) for name in fields},
        "simulation": result.witness and asdict(result.witness),
    }


def _summary(results: Sequence[Checked]) -> dict[str, int]:
    counts = Counter(result.verdict.verdict for result in results)
    return {name: counts[name] for name in (VERIFIED, REFUTED, UNDECIDED, "skipped")}
