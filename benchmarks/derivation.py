"""Times the symbolic derivation beside sympy.solve, and the commands on a model of high order.

Run it with `python benchmarks/derivation.py`. Each measurement is made in a new process, so no cache helps it.
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import sympy as sp
from sympy.core.random import seed

from derive import ARMA

ORDER, ROUNDS = 4, 5
LARGE = "ARMA(12,12)"
ARMA_COMMAND = "from reports.cli.app import main; main()"
CLOSED_FORM = (
    f"import derive, numeric; m = derive.parse_model('{LARGE}');"
    "numeric.closed_form(m).acovf(range(21), **{s.name: 0.05 for s in m.ar + m.ma})"
)
PEAK_MEMORY = (
    "import atexit, resource, sys;"
    "atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr));"
)


def derived() -> list[sp.Expr]:
    model = ARMA(ORDER, ORDER)
    return [model.acovf(lag) for lag in range(ORDER + 1)]


def solved(**options: bool) -> list[sp.Expr]:
    model = ARMA(ORDER, ORDER)
    theta, psi, gamma = [1, *model.ma], [], sp.symbols(f"g0:{ORDER + 1}")
    for j in range(ORDER + 1):
        psi.append(sp.expand(theta[j] + sum(phi * psi[j - i] for i, phi in enumerate(model.ar[:j], 1))))
    equations = [
        gamma[k]
        - sum(phi * gamma[abs(k - i)] for i, phi in enumerate(model.ar, 1))
        - model.sigma2 * sum(theta[j] * psi[j - k] for j in range(k, ORDER + 1))
        for k in range(ORDER + 1)
    ]
    # factor draws random points, and with unlucky ones it takes many minutes.
    seed(1)
    solution = sp.solve(equations, gamma, **options)
    return [sp.factor(solution[unknown]) for unknown in gamma]


def timed(route: Callable[[], list[sp.Expr]]) -> tuple[float, list[sp.Expr]]:
    """Return the seconds that a route takes, and its results at one point."""
    # SymPy imports some of itself on the first sum, which is no part of either route.
    sp.Symbol("x") + 1
    start = time.perf_counter()
    results = route()
    seconds = time.perf_counter() - start
    point = {symbol: sp.Rational(1, n + 5) for n, symbol in enumerate(ARMA(ORDER, ORDER).parameters)}
    return seconds, [result.xreplace(point) for result in results]


def main() -> None:
    routes = {
        "arma-derive": derived,
        "sympy.solve, factor": solved,
        "the same, unsimplified": partial(solved, simplify=False, check=False),
    }
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        results = list(pool.map(timed, list(routes.values()) * ROUNDS))
    if any(values != results[0][1] for _, values in results):
        raise SystemExit("the routes disagree")
    print(f"ARMA({ORDER},{ORDER}), gamma(0..{ORDER}) as SymPy expressions, median of {ROUNDS}")
    times = [[seconds for seconds, _ in results[at :: len(routes)]] for at in range(len(routes))]
    for name, found in zip(routes, times, strict=True):
        median = statistics.median(found)
        ratio = median / statistics.median(times[0])
        print(f"  {name:24} {median:8.3f} s  ratio {ratio:5.0f}  range {min(found):.3f} to {max(found):.3f} s")
    print(f"{LARGE}, whole process")
    for name, arguments in {
        "arma show": [PEAK_MEMORY + ARMA_COMMAND, "show", LARGE],
        "arma handout": [PEAK_MEMORY + ARMA_COMMAND, "handout", LARGE],
        "closed_form": [PEAK_MEMORY + CLOSED_FORM],
    }.items():
        start = time.perf_counter()
        run = subprocess.run([sys.executable, "-c", *arguments], capture_output=True, text=True, check=True)
        print(f"  {name:20} {time.perf_counter() - start:8.1f} s {int(run.stderr.split()[-1]) / 1024:6.0f} MB")


if __name__ == "__main__":
    main()
