"""A whole run: from a case to its results folder."""

import logging
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyorch._case import Case, build_model, load_case
from pyorch._case.load import CaseSource, bundled_cases, case_from_data, find_file
from pyorch._case.model import Model
from pyorch._errors import InputError, RunError
from pyorch._results import Results, layout, open_results
from pyorch._results.files import FolderLock, atomic_path
from pyorch._results.prepare import check_folder, resume_point
from pyorch._results.recorder import FolderRecorder
from pyorch._results.records import Checkpoint
from pyorch._tasks.progress import show_progress

_log = logging.getLogger("pyorch")


@dataclass(frozen=True)
class _Job:
    case: Case
    notices: tuple[str, ...] = ()
    write_own_output: Callable[[Results], None] | None = None


def run(
    case: CaseSource,
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Results:
    """Solve a case into the folder `output`, by default NAME-results.

    The case is what `load_case` takes, an OpenGeoSys project, or a results folder. A folder that
    holds a result needs `resume` or `overwrite`. Raises InputError before the solve, and RunError
    if it fails; the finished steps then stay in the folder.
    """
    if resume and overwrite:
        raise InputError("--resume keeps a result and --overwrite replaces it: choose one")
    job = _open_job(case, overrides)
    directory = _output_folder(case, job.case, output)
    with _collected_warnings() as mesh_warnings:
        model = build_model(job.case)
    if model.solver.engine == "ogs":
        from pyorch._ogs.engine import check_runnable

        check_runnable(model)
    try:
        with FolderLock(directory):
            check_folder(directory, reuse=resume or overwrite)
            checkpoint = resume_point(directory, job.case, model) if resume else None
            try:
                _solve(job, model, directory, checkpoint, mesh_warnings, progress)
            except RunError:
                with suppress(InputError, OSError):  # there may be nothing to draw
                    _conclude(job, directory)
                raise
            return _conclude(job, directory)
    except OSError as error:
        raise RunError(
            f"the run into {directory} stopped: {error}. The finished steps are kept: mend that, "
            "and go on with --resume"
        ) from error


def open_case(source: CaseSource, overrides: Mapping[str, Any] | None = None) -> Case:
    """`load_case`, which also takes an OpenGeoSys project or a results folder."""
    job = _open_job(source, overrides)
    for notice in job.notices:
        _log.warning("%s", notice)
    return job.case


def _open_job(source: CaseSource, overrides: Mapping[str, Any] | None) -> _Job:
    if not isinstance(source, Case | Mapping):
        path = find_file(Path(source))
        if path.suffix.lower() == ".prj":
            from pyorch._ogs.reading import convert

            project = convert(path)
            case = case_from_data(project.case, overrides, str(path), path.parent)
            return _Job(case, tuple(project.notices), project.write_output)
        if is_results_folder(source):
            source = path / layout.CASE
    return _Job(load_case(source, overrides))


def is_results_folder(source: str | os.PathLike[str]) -> bool:
    # `pyorch run tension -o tension` must mean the same when it is given again.
    return str(source) not in bundled_cases() and Path(source, layout.SUMMARY).is_file()


def _output_folder(source: CaseSource, case: Case, output: str | os.PathLike[str] | None) -> Path:
    if output is not None:
        return Path(output).expanduser()
    if isinstance(source, Case | Mapping):
        return Path(re.sub(r"[^\w-]+", "-", case.name).strip("-")[:100] + "-results")
    return Path(source) if is_results_folder(source) else Path(f"{Path(source).stem}-results")


def _solve(
    job: _Job,
    model: Model,
    directory: Path,
    checkpoint: Checkpoint | None,
    shown_warnings: list[str],
    progress: bool,
) -> None:
    from pyorch._solve import simulate

    done = checkpoint.step if checkpoint else 0
    display = show_progress(done, len(model.loads)) if progress else nullcontext(lambda row: None)
    with display as on_row:
        recorder = FolderRecorder(directory, job.case, model, done, on_row)
        try:
            for warning in shown_warnings:
                recorder.note(warning)
            for warning in (*job.notices, *model.warnings):
                recorder.warn(warning)
            if done < len(model.loads):
                simulate(model, recorder, directory.absolute() / layout.WORK, checkpoint)
        except Exception as error:
            recorder.finish("failed", str(error) or type(error).__name__)
            raise
        except BaseException:
            recorder.finish("interrupted")
            raise
        recorder.finish("completed")


def _conclude(job: _Job, directory: Path) -> Results:
    from pyorch._report import draw_overview

    results = open_results(directory)
    if results.saved_steps:
        if job.write_own_output is not None:
            job.write_own_output(results)
        with atomic_path(directory / layout.OVERVIEW) as temporary:
            draw_overview(results, temporary)
    return results


@contextmanager
def _collected_warnings() -> Iterator[list[str]]:
    messages: list[str] = []

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            messages.append(record.getMessage())
        return True

    _log.addFilter(collect)
    try:
        yield messages
    finally:
        _log.removeFilter(collect)
