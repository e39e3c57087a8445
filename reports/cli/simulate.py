"""`arma simulate`."""

import signal
from contextlib import nullcontext
from dataclasses import replace
from typing import Annotated

import typer

from reports.cli.common import (
    DISAGREES,
    Aggregate,
    Difference,
    Differenced,
    Format,
    Initial,
    ModelText,
    Noise,
    Output,
    Seed,
    Skip,
    Values,
    echo_json,
    refusals,
)
from reports.cli.streams import echo

Paths = Annotated[int | None, typer.Option("--paths", metavar="N", help="Number of paths. More find smaller errors.")]
Workers = Annotated[
    int, typer.Option("--workers", min=1, max=61, metavar="N", help="Number of processes. The result is the same.")
]


def simulate(
    model: ModelText,
    values: Values = None,
    noise: Noise = None,
    initial: Initial = None,
    skip: Skip = 1,
    aggregate: Aggregate = 1,
    differenced: Differenced = False,
    difference: Difference = None,
    seed: Seed = 0,
    paths: Paths = None,
    workers: Workers = 1,
    output: Output = Format.TEXT,
) -> None:
    """Check a model's formulas against simulated paths.

    Every AR and MA coefficient needs a value. An unset intercept is 0, and an unset sigma is 1.
    """
    from concurrent.futures import ProcessPoolExecutor

    from numeric.agreement import check_by_simulation
    from reports.progress import progress
    from reports.requests import read_model
    from reports.simulation import simulation_json, simulation_text

    with refusals():
        request = read_model(model, values, noise, initial, skip, aggregate, differenced, difference)
        left = {symbol: x for symbol, x in request.point.items() if symbol in request.written.parameters}
        # Ctrl-C reaches the workers too, and is for this process to answer.
        deaf = (signal.SIGINT, signal.SIG_IGN)
        pooling = (
            ProcessPoolExecutor(workers, initializer=signal.signal, initargs=deaf) if workers > 1 else nullcontext()
        )
        with pooling as pool, progress("Simulating") as advance:
            agreement = check_by_simulation(
                request.written, left, seed=seed, paths=paths, executor=pool, progress=advance
            )
        valued = request.written.subs(agreement.point)
        agreement = replace(agreement, point={**agreement.point, **request.point})
        if output is Format.JSON:
            echo_json(simulation_json(valued, agreement, seed))
        else:
            echo(simulation_text(valued, agreement, seed))
    if not agreement.passed:
        raise typer.Exit(DISAGREES)
