"""The arguments and options that several commands share."""

import logging
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer


class Engine(StrEnum):
    builtin = "builtin"
    ogs = "ogs"


class Driver(StrEnum):
    embedded = "embedded"
    mgis = "mgis"


CaseArgument = Annotated[
    str,
    typer.Argument(
        metavar="CASE",
        help="A case file, an OpenGeoSys .prj or patch, or a bundled name: tension, shear, "
        "tension-coarse, shear-coarse, brazilian, semi-circular-bend, three-point-bend, "
        "compression, compact-tension, direct-shear.",
    ),
]
OutputOption = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="DIR", help="The folder; by default NAME-results."),
]
QuietOption = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a key, as in material.angle=45. Repeatable."
    ),
]
EngineOption = Annotated[
    Engine | None, typer.Option("--engine", case_sensitive=False, help="Who solves the mechanics.")
]
LibraryOption = Annotated[
    Path | None,
    typer.Option("--library", metavar="PATH", help="A behaviour library other than the bundled."),
]
DriverOption = Annotated[
    Driver | None, typer.Option("--driver", case_sensitive=False, help="Who calls the behaviours.")
]
PatchOption = Annotated[
    list[Path] | None,
    typer.Option("--patch", metavar="FILE", help="Apply a patch file to a .prj. Repeatable."),
]
ScriptOption = Annotated[
    bool, typer.Option("--run-script", help="Run the Python script of a .prj that you trust.")
]
INTERRUPTED = "Interrupted. The work done is kept: the same command goes on."
WorkersOption = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", help="Cases at once; by default, one a core."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
]
ReportOption = Annotated[bool, typer.Option(help="End by writing report.html.")]


def tell_how_curves_are_read() -> None:
    """On standard error. Their warnings are printed with all others."""
    from pyorch._results.measured import LOG

    handler = logging.StreamHandler()
    handler.addFilter(lambda record: record.levelno == logging.INFO)
    LOG.handlers = [handler]
    LOG.setLevel(logging.INFO)


def collect_overrides(
    assignments: list[str] | None,
    *,
    engine: str | None = None,
    library: Path | None = None,
    driver: str | None = None,
    **project: Any,
) -> dict[str, Any]:
    """The case keys that --set, --engine, --library, --driver and a project's flags stand for."""
    from pyorch._case.overrides import parse_assignments

    flags = {
        "solver.engine": engine,
        "solver.driver": driver,
        "model.library": library and library.expanduser().absolute(),
    }
    given = {key: str(value) for key, value in flags.items() if value is not None}
    reading = {f"project.{key}": value for key, value in project.items() if value}
    return parse_assignments(assignments or []) | given | reading
