"""`arma check` as text and as JSON."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from derive import Verdict
from derive.verify.verdict import REFUTED, UNDECIDED, VERIFIED
from numeric.witness import Witness, simulated
from reports.rendering import render


@dataclass(frozen=True)
class Checked:
    """`witness` is None if none was asked for, or none could be simulated."""

    verdict: Verdict
    witness: Witness | None = None
    wants_witness: bool = False


def checked(verdict: Verdict, simulate: bool, seed: int) -> Checked:
    wanted = simulate and verdict.verdict == REFUTED
    return Checked(verdict, simulated(verdict.failure, seed) if wanted and verdict.failure else None, wanted)


def verdicts_text(results: Sequence[Checked]) -> str:
    return render("check.txt.j2", results=results, summary=_summary(results))


def verdicts_json(results: Sequence[Checked], model: str) -> dict[str, Any]:
    def entry(result: Checked) -> dict[str, Any]:
        fields = ("text", "verdict", "reason", "correct", "counterexample", "slip", "assumed")
        return {
            **dict.fromkeys(("file", "line", "end_line", "cell")),
            "model": model,
            **{name: getattr(result.verdict, name) for name in fields},
            "simulation": result.witness and asdict(result.witness),
        }

    return {"claims": list(map(entry, results)), "summary": _summary(results)}


def _summary(results: Sequence[Checked]) -> dict[str, int]:
    counts = Counter(result.verdict.verdict for result in results)
    return {name: counts[name] for name in (VERIFIED, REFUTED, UNDECIDED, "skipped")}
