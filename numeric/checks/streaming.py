"""Runs experiments block by block, here or on an executor.

The size and the seed of a block depend only on its place, and summaries are added up in that order. So the result is
the same for any number of workers, and memory does not grow with the number of paths. Experiments hold closures, which
cannot be pickled: a worker is sent the recipe for them, and follows it once.
"""

import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from numeric.checks.summary import Summary
from numeric.checks.trial import Experiment

Progress = Callable[[int, int], None]

_MAX_PENDING = 256
# Formulas are derived and compiled on first use, which two threads must not do at once.
_PREPARING = threading.Lock()


@dataclass(frozen=True)
class _Recipe:
    plan: Callable[[], Sequence[Experiment]] = field(compare=False)
    entropy: int
    token: uuid.UUID = field(default_factory=uuid.uuid4)


def spawned(entropy: int, *place: int) -> np.random.Generator:
    """Return the generator that `SeedSequence.spawn` would give at that place in its tree."""
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=place))


def summaries(
    experiments: Sequence[Experiment],
    plan: Callable[[], Sequence[Experiment]],
    entropy: int,
    executor: Executor | None,
    progress: Progress | None,
) -> list[Summary]:
    """Return a summary for each experiment. `plan` can be pickled, and makes the same experiments again."""
    places = ((n, block) for n, experiment in enumerate(experiments) for block in range(experiment.blocks))
    if executor is None:
        results = ((n, _block(experiments[n], entropy, n, block)) for n, block in places)
    else:
        results = _in_order(executor, _Recipe(plan, entropy), places)  # type: ignore[assignment]
    totals: dict[int, Summary] = {}
    blocks = sum(experiment.blocks for experiment in experiments)
    for done, (n, summary) in enumerate(results, start=1):
        with np.errstate(over="ignore", invalid="ignore"):
            totals[n] = totals[n] + summary if n in totals else summary
        if progress is not None:
            progress(done, blocks)
    return list(totals.values())


def _in_order(executor: Executor, recipe: _Recipe, places: Iterator[tuple[int, int]]) -> Iterator[tuple[int, Summary]]:
    pending: deque[Future] = deque()
    try:
        for place in places:
            pending.append(executor.submit(_on_worker, recipe, *place))
            if len(pending) >= _MAX_PENDING:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _on_worker(recipe: _Recipe, n: int, block: int) -> tuple[int, Summary]:
    with _PREPARING:
        experiment = _prepared(recipe)[n]
    return n, _block(experiment, recipe.entropy, n, block)


@lru_cache(maxsize=2)
def _prepared(recipe: _Recipe) -> Sequence[Experiment]:
    experiments = recipe.plan()
    for experiment in experiments:
        experiment.summary(2, spawned(0))
    return experiments


def _block(experiment: Experiment, entropy: int, n: int, block: int) -> Summary:
    return experiment.summary(experiment.paths_in(block), spawned(entropy, n, block))
