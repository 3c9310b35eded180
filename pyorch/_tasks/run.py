"""A whole run: from a case to its results folder."""

import logging
import os
import re
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from pyorch._case import Case
from pyorch._case.load import CaseSource
from pyorch._errors import InputError, RunError
from pyorch._mesh import Mesh
from pyorch._ogs.opening import is_results_folder, open_source
from pyorch._ranks.start import joined
from pyorch._results import Results, layout, open_results
from pyorch._results.files import FolderLock, atomic_path
from pyorch._results.prepare import check_folder, checkpoint_mesh, keeps_fixed_mesh, resume_point
from pyorch._results.rank_recorder import RankRecorder, check_shared
from pyorch._results.recorder import FolderRecorder
from pyorch._results.records import Checkpoint, Row
from pyorch._solve.parallel.simulation import RankSimulation
from pyorch._solve.simulation import Simulation
from pyorch._tasks.progress import show_progress

_CHECKPOINT_SECONDS = 5.0


def run(
    case: CaseSource,
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
    comm: Any = None,
) -> Results:
    """Solve a case into a results folder.

    Args:
        case: What `load_case` takes, an OpenGeoSys project, or a results folder.
        output: The folder, by default NAME-results. If it already holds a result, one of `resume`
            and `overwrite` is needed.
        overrides: New values by dotted key, as for `load_case`.
        resume: Solve only the steps that the folder lacks.
        overwrite: Replace the result that the folder holds.
        progress: Show the steps on standard error.
        comm: A communicator of mpi4py, whose ranks share the model. Each must make this call.

    Raises:
        InputError: The case or the folder will not do. This comes before the solve.
        RunError: The solve failed. The finished steps stay in the folder.

    Example:
        >>> results = pyorch.run("tension-coarse", "plate", resume=True)
        >>> results.summary["status"], results.summary["steps"]
        ('completed', 100)
    """
    if resume and overwrite:
        raise InputError("--resume keeps a result and --overwrite replaces it: choose one")
    with joined(comm) as ranks:

        def simulate(changes: Mapping[str, Any] | None) -> Simulation:
            if ranks.distributed:
                return RankSimulation(ranks, case, changes)
            return Simulation(case, overrides=changes)

        simulation = simulate(overrides)
        directory = ranks.from_first(lambda: _output_folder(case, simulation.case, output))
        if resume and ranks.from_first(lambda: keeps_fixed_mesh(directory, simulation.case)):
            simulation = simulate({**(overrides or {}), "mesh.adapt": False})
        try:
            return _run_into(directory, simulation, resume, overwrite, progress and not ranks.rank)
        except OSError as error:
            raise RunError(
                f"the run into {directory} stopped: {error}. The finished steps are kept: mend "
                "that, and go on with --resume"
            ) from error


def _run_into(
    directory: Path, simulation: Simulation, resume: bool, overwrite: bool, progress: bool
) -> Results:
    ranks = simulation._ranks
    with ExitStack() as stack:
        ranks.on_first(lambda: stack.enter_context(FolderLock(directory)))
        recorder = _open_recorder(simulation, directory, resume, overwrite)
        done, steps = recorder.steps, simulation._model.planned_steps
        display = show_progress(done, steps) if progress else nullcontext(None)
        try:
            # Between steps too, BLAS's threads would wake and spin against the solver's.
            with display as shown, threadpool_limits(1, "blas"):
                if shown:
                    simulation._on_motion = shown.motion
                _record(simulation, recorder, shown and shown.row)
        except RunError:
            with suppress(InputError, OSError):  # there may be nothing to draw
                ranks.on_first(lambda: _conclude(simulation, directory))
            raise
        results = ranks.on_first(lambda: _conclude(simulation, directory))
        return results or open_results(directory)


def open_case(source: CaseSource, overrides: Mapping[str, Any] | None = None) -> Case:
    """`load_case`, which also takes an OpenGeoSys project or a results folder."""
    opened = open_source(source, overrides)
    for notice in opened.notices:
        logging.getLogger("pyorch").warning("%s", notice)
    return opened.case


def _output_folder(source: CaseSource, case: Case, output: str | os.PathLike[str] | None) -> Path:
    if output is not None:
        return Path(output).expanduser()
    if isinstance(source, Case | Mapping):
        return Path(re.sub(r"[^\w-]+", "-", case.name).strip("-")[:100] + "-results")
    return Path(source) if is_results_folder(source) else Path(f"{Path(source).stem}-results")


def _open_recorder(
    simulation: Simulation, directory: Path, resume: bool, overwrite: bool
) -> FolderRecorder | RankRecorder:
    """Every check comes before the recorder, which is the first to touch the folder."""
    ranks, recorder = simulation._ranks, None

    def find() -> tuple[Checkpoint, Mesh] | None:
        nonlocal recorder
        case, model, given = simulation.case, simulation._model, simulation._problem.given_mesh
        digest = None if case.model.library is None else simulation._library.digest
        check_folder(directory, reuse=resume or overwrite)
        checkpoint = resume_point(directory, case, model, given, digest) if resume else None
        done, count = (
            checkpoint.step if checkpoint else 0,
            ranks.count if ranks.distributed else None,
        )
        recorder = partial(FolderRecorder, directory, case, model, given, digest, done, count)
        return (checkpoint, checkpoint_mesh(directory, checkpoint)) if checkpoint and done else None

    shared = ranks.from_first(directory.absolute)
    check_shared(ranks, shared)
    simulation._open(find)
    simulation._work_directory = shared / layout.WORK
    first = ranks.on_first(lambda: recorder(simulation._finished) if recorder else None)
    return first if first and not ranks.distributed else RankRecorder(ranks, shared, first)


def _record(
    simulation: Simulation,
    recorder: FolderRecorder | RankRecorder,
    on_row: Callable[[Row], None] | None,
) -> None:
    def keep_last_step() -> None:
        recorder.note(simulation.warnings)
        if checkpoint := simulation._checkpoint():
            recorder.save_checkpoint(checkpoint, simulation.mesh)

    ranks = simulation._ranks
    status, fault, kept_at = "interrupted", None, time.monotonic()
    try:
        try:
            with ranks.ending_together():
                for step in simulation.steps():
                    recorder.add(step, step.cracked, step.fields, step._before_onset)
                    if on_row:
                        on_row(step)
                    if ranks.any(time.monotonic() - kept_at > _CHECKPOINT_SECONDS):
                        keep_last_step()
                        kept_at = time.monotonic()
        finally:
            # Ctrl-C may fall between a step and its row, and a checkpoint must not outrun the rows.
            with ranks.ending_together():
                if (snapshot := simulation._snapshot()) is None or snapshot.step == recorder.steps:
                    recorder.save_fields(snapshot)
                    keep_last_step()
        status = "completed"
    except Exception as error:
        status, fault = "failed", str(error) or type(error).__name__
        raise
    finally:
        recorder.note(simulation.warnings)
        ending = {"limit_load": simulation.limit_load, "collapse_load": simulation.collapse_load}
        recorder.finish(status, fault, ending)


def _conclude(simulation: Simulation, directory: Path) -> Results:
    from pyorch._report import draw_collapse, draw_overview

    results, source = open_results(directory), simulation._source
    if results.saved_steps:
        if source.write_own_output is not None:
            source.write_own_output(results)
        with atomic_path(directory / layout.OVERVIEW) as temporary:
            draw_overview(results, temporary)
        if simulation._collapse:
            with atomic_path(directory / layout.COLLAPSE) as temporary:
                draw_collapse(results, simulation._collapse, temporary)
    return results
