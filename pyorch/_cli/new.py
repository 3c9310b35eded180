from pathlib import Path
from typing import Annotated

import typer


def command(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="A name for the case; or a bundled case or an OpenGeoSys .prj to start from.",
        ),
    ],
    source: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="CASE",
            help="The bundled case or .prj to start from; by default tension-coarse.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The file; by default NAME.toml."),
    ] = None,
) -> None:
    """Write a case file to edit."""
    import shlex

    from pyorch._tasks.new import new_case

    path = new_case(name, source, output)
    typer.echo(f"Wrote {path}. Edit it, then: pyorch run {shlex.quote(str(path))}")
