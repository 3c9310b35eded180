"""pyorch report"""

from pathlib import Path
from typing import Annotated

import typer


def command(
    directory: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a run or of a sweep.")
    ],
) -> None:
    """Write one self-contained HTML page, with its figures also as PNG and SVG."""
    from pyorch._report import write_report

    typer.echo(write_report(directory))
