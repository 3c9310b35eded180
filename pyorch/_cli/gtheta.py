"""pyorch gtheta"""

from pathlib import Path
from typing import Annotated

import typer


def command(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a 2D run.")],
    step: Annotated[
        list[str] | None,
        typer.Option(
            "--step",
            metavar="STEP",
            help="A saved step's number, before-onset (the default), onset, last or all. "
            "May be repeated.",
        ),
    ] = None,
    tip: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="X Y", help="The crack tip. By default it is found."),
    ] = None,
    inner_radius: Annotated[
        float | None, typer.Option(help="Of the ring. By default, 4 times the model's length.")
    ] = None,
    outer_radius: Annotated[
        float | None, typer.Option(help="Of the ring. By default, 2.5 times the inner one.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The folder for gtheta.csv and gtheta.png."),
    ] = None,
) -> None:
    """Compute the energy release rate G-theta and its tensile form against direction."""
    from pyorch._analysis.energy_release import RunAnalysis
    from pyorch._analysis.steps import choose_steps
    from pyorch._report.run.rates import describe_rates, save_rates
    from pyorch._results import open_results

    analysis = RunAnalysis(open_results(directory))
    rates = [
        analysis.energy_release_rate(number, tip, inner_radius, outer_radius)
        for number in choose_steps(analysis.results, step or [])
    ]
    typer.echo(describe_rates(rates))
    for rate in rates:
        for message in rate.warnings:
            typer.echo(f"Warning, step {rate.step}: {message}", err=True)
    table, picture = save_rates(analysis, rates, output or directory)
    typer.echo(f"Wrote {table} and {picture}")
