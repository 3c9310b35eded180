"""A whole sweep: from its file to its table and report."""

import os
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyorch._errors import InputError, RunError
from pyorch._results.files import FolderLock
from pyorch._results.sweep import TABLE_FILE, Member, SweepResults, is_sweep, save_sweep
from pyorch._tasks.sweep.cluster import local_client, remote_client, require_dask, share_cores
from pyorch._tasks.sweep.outcome import Outcome
from pyorch._tasks.sweep.plan import CASES, concluded, plan
from pyorch._tasks.sweep.schema import read_sweep
from pyorch._tasks.sweep.starts import forget_starts
from pyorch._tasks.sweep.task import Task
from pyorch._tasks.sweep.worker import execute

if TYPE_CHECKING:
    from distributed import Client

_SAVING_SHARE = 0.1
"""The most of its time that a sweep of many quick cases spends on rewriting its table."""


def run_sweep(
    source: str | os.PathLike[str] | Mapping[str, Any],
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    progress: bool = False,
) -> SweepResults:
    """Run the cases of a sweep that the folder `output`, by default NAME-results, still lacks.

    The sweep is a file, a bundled name, or a dict laid out as the file is. `overrides` sets dotted
    keys in every case. `workers` cases run at once on this machine, unless `scheduler` gives the
    address of a Dask cluster. A case that fails raises nothing: its row says why.
    """
    if workers is not None and (scheduler is not None or workers < 1):
        raise InputError("give either a scheduler, or a number of local workers of 1 or more")
    sweep, name, folder = read_sweep(source)
    parameters = tuple(dict.fromkeys(key for c in sweep.combinations() for key in c.parameters))
    if fixed := [key for key in overrides or {} if key.lower() in map(str.lower, parameters)]:
        raise InputError(f"the sweep varies {fixed[0]}, so it cannot also be set for all cases")
    directory = Path(f"{name}-results" if output is None else output).expanduser().absolute()
    _check_folder(directory)
    members, tasks = plan(sweep, folder, directory, overrides or {})
    results = SweepResults(directory, name, sweep.kind, parameters, tuple(members))

    with ExitStack() as cluster, ExitStack() as lock:
        # Connecting is the last check, and so comes before the folder is touched.
        if tasks:
            client, threads = cluster.enter_context(_connect(tasks, workers, scheduler))
        lock.enter_context(FolderLock(directory))
        (directory / CASES).mkdir(exist_ok=True)
        save_sweep(results)
        if progress:
            _say(f"{len(members)} cases, {len(tasks)} to run")
        if tasks:
            with cluster:  # The cases stop before the lock is freed or the report drawn.
                results = _collect(results, _outcomes(client, tasks, threads), progress)
        if report:
            from pyorch._report import write_report

            write_report(directory)
    return results


def _check_folder(directory: Path) -> None:
    ours = (TABLE_FILE, "report.html", "figures", "summary.json")
    if not is_sweep(directory) and (held := [name for name in ours if (directory / name).exists()]):
        raise InputError(
            f"{directory} is not the folder of a sweep, and holds {', '.join(held)}: choose another"
        )


def _collect(
    results: SweepResults, outcomes: Iterator[tuple[Path, Outcome]], progress: bool
) -> SweepResults:
    members = list(results.members)
    next_save = 0.0
    try:
        for directory, outcome in outcomes:
            for index in [i for i, member in enumerate(members) if member.directory == directory]:
                members[index] = concluded(members[index], outcome)
                if progress:
                    _say(_progress_line(members, members[index]))
            if (start := time.monotonic()) >= next_save:
                save_sweep(replace(results, members=tuple(members)))
                next_save = start + (time.monotonic() - start) / _SAVING_SHARE
    finally:
        results = replace(results, members=tuple(members))
        save_sweep(results)
    return results


@contextmanager
def _connect(
    tasks: dict[Path, Task], workers: int | None, scheduler: str | None
) -> Iterator[tuple["Client", int]]:
    """A client, and the threads of a case that does not choose its own."""
    require_dask()
    from dask.system import CPU_COUNT

    threads = 1
    if scheduler is None:
        asked = max(task.threads or 1 for task in tasks.values())
        workers, threads = share_cores(CPU_COUNT, len(tasks), workers, asked)
        connection = local_client(workers)
    else:
        connection = remote_client(scheduler)
    with connection as client:
        yield client, threads


def _outcomes(
    client: "Client", tasks: dict[Path, Task], threads: int
) -> Iterator[tuple[Path, Outcome]]:
    """Each task's outcome as it ends. The task of a dead worker goes to another."""
    from distributed import KilledWorker, as_completed

    paths = {}
    ending = as_completed(loop=client.loop)

    def submit(path: Path) -> None:
        task = tasks[path]
        future = client.submit(execute, task, path, task.threads or threads, pure=False)
        paths[future] = path
        ending.add(future)

    for path in tasks:
        forget_starts(path)
        submit(path)
    for future in ending:
        path = paths.pop(future)
        try:
            outcome = future.result()
        except KilledWorker:
            # Dask also blames tasks that only waited. `execute` knows which ones really started.
            submit(path)
            continue
        except Exception as error:
            if future.cancelled() or client.status != "running":
                raise RunError(
                    "the scheduler has gone: run the sweep again to go on from here"
                ) from error
            outcome = Outcome(False, message=f"{type(error).__name__}: {error}")
        yield path, outcome


def _progress_line(members: list[Member], member: Member) -> str:
    ended = sum(each.status != "pending" for each in members)
    return f"{ended}/{len(members)} {member.status}: {member.label}"


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
