"""Solve one case of a sweep, and measure it for the table."""

from pathlib import Path

from pyorch._errors import InputError, PyorchError
from pyorch._results.sweep import write_table
from pyorch._tasks.sweep.outcome import Outcome, save_outcome
from pyorch._tasks.sweep.task import Inputs, Task


def solve(task: Task, directory: Path, threads: int) -> None:
    """Leave the results and their outcome in `directory`, going on from what is there."""
    try:
        _check_inputs(task)
        if task.kind == "case":
            outcome = _run_case(task, directory, threads)
        else:
            outcome = _run_point(task, directory)
    except (PyorchError, OSError, MemoryError) as error:
        outcome = Outcome(False, message=str(error) or "out of memory")
    save_outcome(directory, outcome)


def _check_inputs(task: Task) -> None:
    for name, fingerprint in Inputs().of(task.settings).items():
        if fingerprint != task.inputs[name]:
            raise InputError(
                f"the {name} on the worker is not the one that the sweep started with: "
                "make them the same, and run the sweep again"
            )


def _run_case(task: Task, directory: Path, threads: int) -> Outcome:
    from pyorch._analysis import crack_path
    from pyorch._tasks.run import run

    results = run(task.settings, directory, overrides={"solver.threads": threads}, resume=True)
    summary = results.summary
    measures = {key: summary[key] for key in ("peak_force", "onset_load", "iterations", "seconds")}
    measures |= summary.get("specimen") or {}
    if results.mesh.dimension == 2:
        crack = crack_path(results)
        measures["kink_angle"] = crack.kink_angle
        measures["crack_length"] = crack.length
        measures["reaches_boundary"] = int(crack.reaches_boundary)
    return Outcome(True, measures, "; ".join(summary["warnings"]))


def _run_point(task: Task, directory: Path) -> Outcome:
    from pyorch._point.run import TABLE_FILE, run_point
    from pyorch._point.table import extremes

    # No picture: drawing one takes longer than the test.
    results = run_point(task.settings)
    table = results.table
    write_table(directory / TABLE_FILE, {name: values.tolist() for name, values in table.items()})
    return Outcome(True, dict(extremes(table)), "; ".join(results.warnings))
