"""pyorch fit"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pyorch._cli.options import (
    INTERRUPTED,
    DriverOption,
    EngineOption,
    LibraryOption,
    OutputOption,
    QuietOption,
    ReportOption,
    SchedulerOption,
    SetOption,
    WorkersOption,
    collect_overrides,
    tell_how_curves_are_read,
)
from pyorch._cli.sweep import aligned
from pyorch._errors import RunError

if TYPE_CHECKING:
    from pyorch._results.fit import FitResults


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A fit file.")],
    output: OutputOption = None,
    assignments: SetOption = None,
    engine: EngineOption = None,
    library: LibraryOption = None,
    driver: DriverOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    report: ReportOption = True,
    quiet: QuietOption = False,
) -> None:
    """Fit keys of a case to measured curves, peaks or strengths."""
    from pyorch._tasks.fit import fit

    if not quiet:
        tell_how_curves_are_read()
    try:
        found = fit(
            file,
            output,
            overrides=collect_overrides(assignments, engine=engine, library=library, driver=driver),
            workers=workers,
            scheduler=scheduler,
            report=report,
            progress=not quiet,
        )
    except KeyboardInterrupt:
        typer.echo(INTERRUPTED, err=True)
        raise
    typer.echo(f"{_tables(found)}\n\nResults     {found.directory}")
    if report:
        typer.echo(f"Report      {found.directory / 'report.html'}")
    if not found.converged:
        raise RunError("the fit has not converged: these are only the best values so far")


def _tables(found: "FitResults") -> str:
    values = [["key", "value", "uncertainty", "start"]]
    for key, value in found.values.items():
        error = found.uncertainty[key]
        text = f"± {error:.2g}" if math.isfinite(error) else "not determined"
        values.append([key, f"{value:.5g}", text, f"{found.start[key]:.5g}"])
    misfits = [["test", "quantity", "use", "measured", "computed", "misfit"]]
    for each in found.comparisons:
        numbers = ("-" if n is None else f"{n:.5g}" for n in (each.measured, each.computed))
        misfit = "-" if each.misfit is None else f"{each.misfit:z.1%}"
        misfits.append(
            [each.test, each.quantity, "check" if each.check else "fit", *numbers, misfit]
        )
    return f"{aligned(values)}\n\n{aligned(misfits)}"
