"""Times the symbolic derivation beside sympy.solve, and the commands on a model of high order.

Run it with `python -m benchmarks.functions derivation`. Each measurement has a new process, so no cache helps it.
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

ORDER, ROUNDS = 4, 3
LARGE = "ARMA(12,12)"
ARMA_COMMAND = "from reports.cli.app import main; main()"
CLOSED_FORM = (
    f"import derive, numeric; m = derive.parse_model('{LARGE}');"
    "numeric.closed_form(m).acovf(range(21), **{s.name: 0.05 for s in m.ar + m.ma})"
)
# Peak memory is known only on Linux. That of getrusage would include the parent's.
AT_EXIT = """
import atexit, pathlib, sys, time
def report():
    status = pathlib.Path("/proc/self/status")
    peak = status.read_text().partition("VmHWM:")[2].split()[0] if status.exists() else "nan"
    print(time.process_time(), float(peak) / 1024, file=sys.stderr)
atexit.register(report)
"""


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
    start = time.process_time()
    results = route()
    seconds = time.process_time() - start
    point = {symbol: sp.Rational(1, n + 5) for n, symbol in enumerate(ARMA(ORDER, ORDER).parameters)}
    return seconds, [result.xreplace(point) for result in results]


def main() -> None:
    routes = {
        "arma-derive": derived,
        "`sympy.solve`, then `factor`": solved,
        "The same, with `simplify` and `check` off": partial(solved, simplify=False, check=False),
    }
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        results = list(pool.map(timed, list(routes.values()) * ROUNDS))
    if any(values != results[0][1] for _, values in results):
        raise SystemExit("the routes disagree")
    print(f"| gamma(0) to gamma({ORDER}) of a symbolic ARMA({ORDER},{ORDER}) | Seconds | Range | Ratio |")
    print("|---|---|---|---|")
    times = [[seconds for seconds, _ in results[at :: len(routes)]] for at in range(len(routes))]
    for name, found in zip(routes, times, strict=True):
        median = statistics.median(found)
        ratio = median / statistics.median(times[0])
        print(f"| {name} | {median:.3g} | {min(found):.3g} to {max(found):.3g} | {ratio:.0f} |")
    print(f"\n| Symbolic {LARGE}, whole process | Seconds | Peak MB |\n|---|---|---|")
    for name, arguments in {
        "`arma show`": [AT_EXIT + ARMA_COMMAND, "show", LARGE],
        "`closed_form`, evaluated at 21 lags": [AT_EXIT + CLOSED_FORM],
        "`arma export`": [AT_EXIT + ARMA_COMMAND, "export", LARGE],
    }.items():
        run = subprocess.run([sys.executable, "-c", *arguments], capture_output=True, text=True, check=True)
        seconds, peak = map(float, run.stderr.split()[-2:])
        print(f"| {name} | {seconds:.1f} | {peak:.0f} |")
