"""Times the checker on notes of growing length, beside SymPy's `simplify` on one textbook identity.

Run it with `python benchmarks/documents.py`, or name documents to time those. Each is checked in a new process.
"""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import sympy as sp

from reports import check_documents

PROSE = "These lines stand for the explanation that goes with the formulas.\n" * 13

# One claim in seven lines, as in dense notes. One of the seven claims is wrong.
SECTION = r"""
## Example @n

PROSE
$$y_t = c + @a y_{t-1} + e_t + \theta_{@n} e_{t-1}, \qquad e_t \sim WN(0, \sigma^2)$$

Its mean is $\mu = c/(1 - @a)$, and for $k \geq 2$ we have $\gamma_k = @a \gamma_{k-1}$.

PROSE
\begin{align*}
\gamma_1 &= Cov(@a y_{t-1} + e_t + \theta_{@n} e_{t-1}, y_{t-1}) \\
         &= @a \gamma_0 + \theta_{@n} \sigma^2 \\
\psi_j &= (@a + \theta_{@n}) @a^{j-1}, \quad j \geq 1
\end{align*}

The forecasts are $E_t[y_{t+1}] = c + @a y_t + \theta_{@n} e_t$ and
$$E_t[y_{t+2}] = c + @a E_t[y_{t+1}].$$
The second has the error variance
$$MSE(2) = \sigma^2 (1 + (@a - \theta_{@n})^2).$$

""".replace("PROSE", PROSE)


def notes(lines: int) -> str:
    """Return sections that each have a model of their own, so that no result is found in a cache."""
    count = round(lines / SECTION.count("\n"))
    return "".join(SECTION.replace("@n", str(n + 1)).replace("@a", f"{0.1 + n / 500:.3f}") for n in range(count))


def timed(path: Path) -> tuple[float, float, dict[str, int]]:
    phi, theta = sp.symbols("phi theta")
    start = time.process_time()
    for n in range(1, 11):
        sp.simplify((1 + 2 * n * phi * theta + n**2 * theta**2) / (1 - phi**2) - (phi + n * theta) ** 2 / (1 - phi**2))
    peer, start = (time.process_time() - start) / 10, time.process_time()
    summary = check_documents(path).summary
    return time.process_time() - start, peer, summary


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(name) for name in sys.argv[1:]]
        for lines in () if paths else (500, 1_000, 2_000, 4_000, 8_000):
            paths.append(Path(folder, f"{lines}.md"))
            paths[-1].write_text(notes(lines), encoding="utf-8")
        print("| Document | Lines | Decided | Seconds | Per 1,000 lines | Per formula, as a ratio to simplify |")
        print("|---|---|---|---|---|---|")
        for path in paths:
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                seconds, peer, summary = fresh.submit(timed, path).result()
            lines, decided = path.read_bytes().count(b"\n"), summary["verified"] + summary["refuted"]
            ratio = seconds / max(1, decided + summary["undecided"]) / peer
            print(
                f"| {path.name} | {lines:,} | {decided} | {seconds:.1f} | {1_000 * seconds / lines:.1f} | {ratio:.1f} |"
            )


if __name__ == "__main__":
    main()
