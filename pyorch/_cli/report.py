"""pyorch report"""

from pathlib import Path
from typing import Annotated

import typer

from pyorch._cli.options import tell_how_curves_are_read


def command(
    directory: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a run, a sweep or a fit.")
    ],
    units: Annotated[
        str | None,
        typer.Option("--units", metavar="LENGTH,FORCE", help="The case's units, as in mm,N."),
    ] = None,
    measured: Annotated[
        list[str] | None,
        typer.Option(
            "--measured",
            metavar="FILE",
            help="A measured curve to draw on top: CSV, .xlsx, or a table such as "
            """'{file="test.csv", toe=true}'. Repeatable.""",
        ),
    ] = None,
) -> None:
    """Write one self-contained HTML page, with its figures also as PNG and SVG."""
    from pyorch._case.overrides import parse_assignments
    from pyorch._report import write_report

    tell_how_curves_are_read()
    curves = [
        parse_assignments([f"measured={each}"])["measured"] if each.startswith("{") else each
        for each in measured or []
    ]
    typer.echo(write_report(directory, units=units, measured=curves))
