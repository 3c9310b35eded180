from typing import Annotated, Any

import typer

from pyorch._cli.options import (
    CaseArgument,
    DriverOption,
    EngineOption,
    LibraryOption,
    OutputOption,
    PatchOption,
    QuietOption,
    ScriptOption,
    SetOption,
    collect_overrides,
)
from pyorch._processes import lasting_imports


def command(
    case: CaseArgument,
    output: OutputOption = None,
    assignments: SetOption = None,
    engine: EngineOption = None,
    library: LibraryOption = None,
    driver: DriverOption = None,
    patches: PatchOption = None,
    run_script: ScriptOption = False,
    like_ogs: Annotated[
        bool,
        typer.Option("--like-ogs", help="Solve a .prj with OpenGeoSys's formulas and iteration."),
    ] = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from where the folder's run stopped.")
    ] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the result that the folder holds.")
    ] = False,
    quiet: QuietOption = False,
) -> None:
    """Solve a case, and write its results folder."""
    with lasting_imports():
        from pyorch._ranks.start import world
        from pyorch._results.curves import Curves
        from pyorch._results.layout import COLLAPSE, OVERVIEW
        from pyorch._tasks.run import run

    comm = world()
    overrides = collect_overrides(
        assignments,
        engine=engine,
        library=library,
        driver=driver,
        patches=patches,
        run_script=run_script,
        like_ogs=like_ogs,
    )
    try:
        results = run(
            case,
            output,
            overrides=overrides,
            resume=resume,
            overwrite=overwrite,
            progress=not quiet,
            comm=comm,
        )
    except KeyboardInterrupt:
        typer.echo("Interrupted. The finished steps are kept: go on with --resume.", err=True)
        raise
    if comm is not None and comm.rank:
        return
    typer.echo(_outcome(results.summary, Curves(results).force_is_pressure))
    typer.echo(f"Results     {results.directory}\nPicture     {results.directory / OVERVIEW}")
    if (results.directory / COLLAPSE).exists():
        typer.echo(f"Collapse    {results.directory / COLLAPSE}")


def _outcome(summary: dict[str, Any], by_pressure: bool) -> str:
    from pyorch._results.peak import describe_peak

    lines = [
        f"Completed   {summary['steps']} steps on {summary['cells']} cells, with "
        f"{summary['iterations']} iterations in {summary['seconds']:.1f} s"
    ]
    if summary["limit_load"] is not None:
        lines.append(f"Limit load  {summary['limit_load']:.4g}, where the run ends")
    if peak := describe_peak(summary, by_pressure):
        name, remark = peak
        figures = f"{summary['peak_force']:.6g} at load {summary['peak_load']:.6g}"
        lines.append(f"{name + ' ':<11} {figures}" + (f" ({remark})" if remark else ""))
    for name, value in summary.get("specimen", {}).items():
        lines.append(f"Specimen    {name.replace('_', ' ')} {value:.4g}")
    if summary["onset_step"] is not None:
        lines.append(
            f"Onset       at load {summary['onset_load']:.6g} (step {summary['onset_step']})"
        )
    elif summary["limit_load"] is None:
        lines.append("Onset       none: no new crack has formed")
    return "\n".join(lines)
