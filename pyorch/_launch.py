"""Whether mpiexec or srun has started this process as one of several."""

import os
import sys
from importlib.util import find_spec
from typing import NamedTuple

INSTALL = (
    "To install them in a clone: apt install libpetsc-real-dev && make mpi. Where pip can build "
    "petsc4py: pip install '.[mpi]'"
)
APART = "If each process is to run on its own, set PYORCH_MPI=off"


class _Launcher(NamedTuple):
    """The names of its variables. Some count only the ranks on this machine, and some none."""

    rank: str
    size: str = ""
    local_size: str = ""


# An mpiexec comes before the srun by which it may have reached the machines.
_LAUNCHERS = (
    _Launcher("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),  # Open MPI
    _Launcher("PMI_RANK", "PMI_SIZE"),  # MPICH and its kin, Flux, and srun --mpi=pmi2
    _Launcher("PMI_ID", local_size="MPI_LOCALNRANKS"),  # MPICH's -pmi-port
    _Launcher("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
    _Launcher("PALS_RANKID", local_size="PALS_LOCAL_SIZE"),  # HPE Cray
    _Launcher("PMIX_RANK"),
)
_ONLY_MPIEXEC_SETS = {"OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS"}


class Launch(NamedTuple):
    size: int
    rank: int
    may_be_more: bool = False
    """Whether `size` is only a lower bound, and MPI alone knows the count."""


def launch() -> Launch | None:
    """None for an ordinary process, which a single task of SLURM's is too."""
    by_mpiexec = bool(_ONLY_MPIEXEC_SETS & os.environ.keys())
    if os.environ.get("PYORCH_MPI") == "off" or (not by_mpiexec and _is_in_srun_shell()):
        return None
    for launcher in _LAUNCHERS:
        rank, size, local_size = map(_number, launcher)
        if rank is not None and (size or not launcher.size):
            started = Launch(size or max(rank + 1, local_size or 0), rank, not size)
            asked = started.size > 1 or ((by_mpiexec or started.may_be_more) and is_installed())
            return started if asked else None
    return None


def is_installed() -> bool:
    return all(find_spec(name) for name in ("mpi4py", "petsc4py"))


def _number(variable: str) -> int | None:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else None


def _is_in_srun_shell() -> bool:
    """Whether this is a command of the shell from `srun --pty`, which no other task runs.

    SLURM_PTY_PORT does not prove it, since an srun in that shell hands it on to its own tasks. But
    only the task with the terminal leads a session, and only an interactive shell gives each of its
    commands a new process group.
    """
    if sys.platform == "win32":
        return False
    if "SLURM_PTY_PORT" not in os.environ or _number("SLURM_PROCID") != 0:
        return False
    try:
        task = int(os.environ["SLURM_TASK_PID"])
        return os.getsid(task) == task != os.getpgrp()
    except (KeyError, ValueError, OSError):
        return True
