"""Starting ranks. A start takes seconds, so one start runs many jobs."""

import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from pyorch._launch import is_installed

RANKS = 4
# Open MPI's settings for more ranks than cores, and for CI's root. Other MPIs pass over them.
ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
}
_HANGING = 900  # seconds


def require_mpi():
    if not (is_installed() and shutil.which("mpiexec")):
        # `make test-mpi` must not pass by skipping.
        stop = pytest.fail if os.environ.get("PYORCH_TESTS_NEED_MPI") else pytest.skip
        stop("needs mpiexec, mpi4py and petsc4py: make mpi")


def start(count, *arguments, cwd, **environment):
    """Python on `count` ranks."""
    require_mpi()
    command = ["mpiexec", "-n", str(count), sys.executable, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    return subprocess.Popen(command, cwd=cwd, env=os.environ | ENVIRONMENT | environment, **pipes)


def finish(process):
    try:
        output = process.communicate(timeout=_HANGING)
    finally:
        process.terminate()  # which mpiexec passes on
    return subprocess.CompletedProcess(process.args, process.returncode, *output)


class Job(NamedTuple):
    """`pyorch.run(case, folder, **options)` on `count` ranks; with 0, on a process alone."""

    count: int
    case: dict
    folder: Path
    options: dict = {}  # noqa: RUF012


def run_jobs(chains, folder):
    """For each name, do its jobs in turn. Return what each job raised on each of its ranks."""
    (folder / "jobs.pickle").write_bytes(pickle.dumps(chains))
    done = finish(start(RANKS, Path(__file__).with_name("rank_worker.py"), cwd=folder))
    assert done.returncode == 0, done.stdout + done.stderr
    return pickle.loads((folder / "errors.pickle").read_bytes())
