"""Prints the speed and accuracy of the numeric functions beside statsmodels, and of the derivation beside SymPy.

Run `python -m benchmarks.functions`, or name some tables: speed, scaling, accuracy, derivation.
Times are CPU times. Each round runs ours and then the peer, and a ratio is the median of those of the rounds.
"""

import argparse
import os
import statistics
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

# CPU time would count the spinning of idle threads.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
# So that it also runs as a script.
sys.path.insert(0, str(Path(__file__).parent.parent))

import numpy as np
from statsmodels.tsa.arima_process import arma2ma, arma_acovf, arma_generate_sample, arma_pacf

import numeric
from benchmarks import derivation, exact
from derive import ARMA

ROUNDS, LAGS, MODELS, FAR_LAGS, VALUES = 9, 20, 100_000, 100_000, 10_000_000
LOOPED_MODELS, HARD_MODELS = 200, 100
AR, MA = [0.5, -0.3], [0.4, 0.2]
PEERS = {"acovf": arma_acovf, "pacf": arma_pacf, "psi": arma2ma}

Work = Callable[[], object]
Row = tuple[object, ...]


def peer(name: str, ar: np.ndarray, ma: np.ndarray, lags: int) -> Work:
    return partial(PEERS[name], np.r_[1, np.negative(ar)], np.r_[1, ma], lags + 1)


def random_models(count: int, order: int, reach: float = 0.9) -> tuple[np.ndarray, np.ndarray]:
    """Draw each side's reflection coefficients uniformly within `reach` of zero."""
    rng, sides = np.random.default_rng(order), []
    for _ in range(2):
        rows = np.zeros((count, 0))
        for kappa in rng.uniform(-reach, reach, (order, count, 1)):
            rows = np.hstack([rows - kappa * rows[:, ::-1], kappa])
        sides.append(rows)
    return sides[0], -sides[1]


def seconds(work: Work, times: int = 1) -> float:
    start = time.process_time()
    for _ in range(times):
        work()
    return (time.process_time() - start) / times


def repeats(work: Work) -> int:
    """Warm the work up, and return how many calls fill a fiftieth of a second."""
    work()
    times = 1
    while seconds(work, times) * times < 0.02:
        times *= 2
    return times


def race(label: str, ours: Work, theirs: Work, target: str = "", scale: float = 1) -> Row:
    counts = repeats(ours), repeats(theirs)
    rounds = [(seconds(ours, counts[0]), scale * seconds(theirs, counts[1])) for _ in range(ROUNDS)]
    ratios = sorted(b / a for a, b in rounds)
    times = (figure(1000 * statistics.median(side)) for side in zip(*rounds, strict=True))
    return label, *times, figure(statistics.median(ratios)), f"{figure(ratios[0])} to {figure(ratios[-1])}", target


def figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


def speed() -> Iterator[Row]:
    yield "Work", "Ours, ms", "Peer, ms", "Ratio", "Range", "Target"
    for order, target in ((2, "300"), (4, "200")):
        ar, ma = random_models(MODELS, order)
        model, label = ARMA(order, order), f"{MODELS:,} ARMA({order},{order}), {LAGS} lags"
        given = dict(zip(map(str, model.ar + model.ma), [*ar.T, *ma.T], strict=True))
        closed = partial(numeric.closed_form(model).acovf, np.arange(LAGS + 1)[:, np.newaxis], **given)
        works = [(name, name, partial(getattr(numeric, name), ar, ma, LAGS)) for name in PEERS]
        for title, name, ours in [*works, ("closed_form acovf", "acovf", closed)]:
            loop = [peer(name, a, b, LAGS) for a, b in zip(ar[:LOOPED_MODELS], ma, strict=False)]
            theirs = partial(lambda calls: [call() for call in calls], loop)
            yield race(f"{label}, {title}", ours, theirs, target, MODELS / LOOPED_MODELS)
    for name in PEERS:
        ours = partial(getattr(numeric, name), AR, MA, LAGS)
        yield race(f"One ARMA(2,2), {LAGS} lags, {name}", ours, peer(name, AR, MA, LAGS), "3")
    model = ARMA(2, 2)
    given = dict(zip(map(str, model.ar + model.ma), AR + MA, strict=True))
    closed = partial(numeric.closed_form(model).acovf, np.arange(LAGS + 1), **given)
    yield race(f"One ARMA(2,2), {LAGS} lags, closed_form acovf", closed, peer("acovf", AR, MA, LAGS), "3")
    for kind, ar in (("", AR), (" with a root at 0.999", [1.499, -0.4995])):
        for name in ("acovf", "psi"):
            ours = partial(getattr(numeric, name), ar, MA, FAR_LAGS)
            yield race(f"One ARMA(2,2){kind}, {FAR_LAGS:,} lags, {name}", ours, peer(name, ar, MA, FAR_LAGS), "1")
    rng, ours = np.random.default_rng(0), partial(numeric.simulate, ARMA(ar=AR, ma=MA), VALUES, seed=0)
    sample = partial(arma_generate_sample, np.r_[1, np.negative(AR)], np.r_[1, MA], VALUES, distrvs=rng.standard_normal)
    yield race(f"{VALUES:,} simulated values", ours, sample, "1")
    yield race("The same, with the peer's default generator", ours, partial(sample, distrvs=None), "1")
    yield race("The same, against drawing the normals alone", ours, partial(rng.standard_normal, VALUES))


def scaling() -> Iterator[Row]:
    yield "Work", "Size", "ns for each", "MB of result", "MB beyond it"
    works: dict[str, tuple[int, Callable[[int], Work]]] = {
        "ARMA(2,2) models, acovf": (MODELS, lambda n: partial(numeric.acovf, *random_models(n, 2), LAGS)),
        "ARMA(4,4) models, acovf": (MODELS, lambda n: partial(numeric.acovf, *random_models(n, 4), LAGS)),
        "ARMA(4,4) models, pacf": (MODELS, lambda n: partial(numeric.pacf, *random_models(n, 4), LAGS)),
        "Lags, acovf with a root at 0.9999": (FAR_LAGS, lambda n: partial(numeric.acovf, [0.9999], MA, n)),
        "Lags, psi with a root at 0.9999": (FAR_LAGS, lambda n: partial(numeric.psi, [0.9999], MA, n)),
        "Lags, acovf of order 366": (FAR_LAGS, lambda n: partial(numeric.acovf, [0.5, *[0] * 363, 0.9, -0.45], MA, n)),
        "Simulated values": (VALUES, lambda n: partial(numeric.simulate, ARMA(ar=AR, ma=MA), n)),
    }
    for label, (size, make) in works.items():
        for count in (size, 10 * size):
            work = make(count)
            each = min(seconds(work) for _ in range(3)) / count
            tracemalloc.start()
            held = np.asarray(work()).nbytes
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            yield label, f"{count:,}", figure(each * 1e9), figure(held / 1e6), f"{(peak - held) / 1e6:.1f}"


def errors(ar: np.ndarray, ma: np.ndarray) -> Iterator[float]:
    """Yield our error and the peer's for each function. A failure counts as an infinite error."""
    gamma, psi = exact.acovf(ar, ma, LAGS + 1), exact.doubles(exact.psi(ar, ma, LAGS + 1))
    values = exact.doubles(gamma)
    truths = [(values, values[0]), (exact.doubles(exact.pacf(gamma)), 1), (psi, np.maximum(1, abs(psi)))]
    for name, (truth, scale) in zip(PEERS, truths, strict=True):
        for work in (partial(getattr(numeric, name), ar, ma, LAGS), peer(name, ar, ma, LAGS)):
            try:
                with warnings.catch_warnings(action="ignore"):
                    yield float(np.nan_to_num(abs(work() - truth) / scale, nan=np.inf).max())
            except ValueError:
                yield np.inf


def accuracy() -> Iterator[Row]:
    yield "Models", *(f"{name}, {side}" for name in PEERS for side in ("ours", "peer"))
    powers = [(0.999, 3), (0.99, 4), (0.95, 6), (0.999, 4)]
    groups = {f"(1 - {root}L)^{n}": [(-np.poly([root] * n)[1:], np.zeros(0))] for root, n in powers}
    groups |= {f"{HARD_MODELS} with {kind}": list(exact.models(kind, HARD_MODELS, seed=7)) for kind in exact.KINDS}
    for label, models in groups.items():
        worst = np.max([list(errors(*model)) for model in models], axis=0)
        yield label, *("fails" if error > 1e100 else f"{error:.0e}" if error else "0" for error in worst)


def print_table(rows: Iterator[Row]) -> None:
    heading = next(rows)
    print("|", " | ".join(map(str, heading)), "|\n" + "|---" * len(heading) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)


def main() -> None:
    tables = {table.__name__: lambda table=table: print_table(table()) for table in (speed, scaling, accuracy)}
    tables["derivation"] = derivation.main
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=", ".join(tables))
    names = parser.parse_args().tables or list(tables)
    if unknown := set(names) - tables.keys():
        parser.error(f"there is no table {min(unknown)}")
    for name in names:
        print(f"\n## {name.capitalize()}\n")
        tables[name]()


if __name__ == "__main__":
    main()
