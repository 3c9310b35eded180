"""A whole fit: from its file to its values and report."""

import logging
import os
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from pyorch._errors import InputError
from pyorch._results.files import FolderLock, write_text
from pyorch._results.fit import FIT_FILE, FitResults, is_fit, save_fit
from pyorch._results.measured import SOURCES_FILE, read_measured
from pyorch._results.sweep import INDEX_FILE
from pyorch._tasks.fit.problem import Fit
from pyorch._tasks.fit.runner import Runner
from pyorch._tasks.fit.schema import read_fit
from pyorch._tasks.fit.unknowns import Unknowns
from pyorch._tasks.sweep.dispatch import check_workers
from pyorch._tasks.sweep.plan import CASES


def fit(
    source: str | os.PathLike[str] | Mapping[str, Any],
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    progress: bool = False,
) -> FitResults:
    """Fit keys of a case to measurements. It needs the `cluster` extra.

    A search that stops short raises nothing: look at `converged` and `warnings`.

    Args:
        source: A fit file, or a dict laid out as the file is.
        output: The folder, by default NAME-results. Runs that it holds are not repeated.
        overrides: New values by dotted key, for every test. That of a fitted key is its start.
        workers: How many cases run at once on this machine, as for `run_sweep`.
        scheduler: The address of a Dask cluster, as for `run_sweep`.
        report: Write the report at the end.
        progress: Tell of the search on standard error.

    Example:
        A uniform AT2 bar has the strength (9/16) √(E Gc / (3 ℓ)), so a peak of 9/16 means Gc = 3:

        >>> bar = {
        ...     "mesh": {"box": {"size": [1, 1], "cells": [2, 2]}},
        ...     "material": {"E": 1, "nu": 0, "Gc": 2},
        ...     "model": {"crack": "AT2", "length": 1},
        ...     "boundary": [{"on": "left", "ux": 0, "uy": 0}, {"on": "right", "ux": "load"}],
        ...     "loading": {"steps": [{"to": 1.5, "count": 15}]},
        ... }
        >>> problem = {"case": bar, "fit": {"material.Gc": [1, 5]}, "test": [{"peak": 9 / 16}]}
        >>> found = pyorch.fit(problem, "bar-fit", workers=1, report=False)
        >>> found.converged, round(found.values["material.Gc"], 1)
        (True, 3.0)
    """
    check_workers(workers, scheduler)
    file, name, folder = read_fit(source)
    recordings = [read_measured(test.curve, folder) if test.curve else None for test in file.test]
    directory = Path(f"{name}-results" if output is None else output).expanduser().absolute()
    _check_folder(directory)
    runner = Runner(file, folder, directory, overrides or {})
    unknowns = Unknowns(file.fit, runner.given_case())
    with ExitStack() as lock:
        with ExitStack() as cluster:  # The cases stop before the lock is freed.
            runner.start(unknowns.values(0 * unknowns.lower), cluster, workers, scheduler)
            lock.enter_context(FolderLock(directory))
            (directory / CASES).mkdir(exist_ok=True)
            problem = Fit(file, recordings, runner, unknowns)
            results = problem.solve(directory, name, progress)
        write_text(directory / SOURCES_FILE, "".join(f"{line}\n" for line in problem.sources()))
        save_fit(results)
        for warning in results.warnings:
            logging.getLogger("pyorch").warning("%s", warning)
        if report:
            from pyorch._report import write_report

            write_report(directory)
    return results


def _check_folder(directory: Path) -> None:
    others = [
        INDEX_FILE,
        "summary.json",
        *(() if is_fit(directory) else ("report.html", "figures")),
    ]
    if held := [name for name in others if (directory / name).exists()]:
        raise InputError(f"{directory} holds {', '.join(held)}, and no {FIT_FILE}: choose another")
