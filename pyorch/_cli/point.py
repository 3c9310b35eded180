from pathlib import Path
from typing import Annotated

import typer

from pyorch._cli.options import (
    DriverOption,
    LibraryOption,
    OutputOption,
    SetOption,
    collect_overrides,
)


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A point file or an .mtest file.")],
    output: OutputOption = None,
    assignments: SetOption = None,
    library: LibraryOption = None,
    driver: DriverOption = None,
    check_tangent: Annotated[
        bool, typer.Option("--check-tangent", help="Compare the tangent with finite differences.")
    ] = False,
    strength: Annotated[
        bool, typer.Option("--strength", help="Draw the strengths, against the bedding's angle.")
    ] = False,
) -> None:
    """Take one material point along a path of strain or stress."""
    from pyorch._point import run_point
    from pyorch._point.table import describe

    results = run_point(
        file,
        output or Path(f"{file.stem}-results"),
        overrides=collect_overrides(assignments, library=library, driver=driver),
        check_tangent=check_tangent,
        strength=strength,
    )
    if results.table:
        typer.echo(describe(results.table))
    if results.checks_passed:
        typer.echo(f"Checks      all {results.checks_passed} passed")
    for path in results.files:
        typer.echo(f"Wrote       {path}")
