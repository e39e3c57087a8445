"""`arma simulate`."""

from typing import Annotated

import typer

from reports.cli.common import (
    DISAGREES,
    Format,
    ModelText,
    Noise,
    Output,
    Seed,
    Values,
    echo_json,
    read_model,
    refusals,
)

Paths = Annotated[int | None, typer.Option("--paths", metavar="N", help="Number of paths. More find smaller errors.")]


def simulate(
    model: ModelText,
    values: Values = None,
    noise: Noise = None,
    seed: Seed = 0,
    paths: Paths = None,
    output: Output = Format.TEXT,
) -> None:
    """Check a model's formulas against simulated paths.

    Every AR and MA coefficient needs a value. An unset intercept is 0, and an unset sigma is 1.
    """
    from numeric.agreement import DEFAULT_PATHS, check_by_simulation
    from reports.simulation import simulation_json, simulation_text

    with refusals():
        written, point = read_model(model, values, noise)
        agreement = check_by_simulation(written, point, seed=seed, paths=DEFAULT_PATHS if paths is None else paths)
        valued = written.subs(agreement.point)
        if output is Format.JSON:
            echo_json(simulation_json(valued, agreement, seed))
        else:
            typer.echo(simulation_text(valued, agreement, seed), nl=False)
    if not agreement.passed:
        raise typer.Exit(DISAGREES)
