"""Whether mpiexec or srun has started this process as one of several."""

import os
from importlib.util import find_spec
from typing import NamedTuple

INSTALL = (
    "To install them in a clone: apt install libpetsc-real-dev && make mpi. Where pip can build "
    "petsc4py: pip install '.[mpi]'"
)
APART = "If each process is to run on its own, set PYORCH_MPI=off"
# The variables with the count and the rank, of Open MPI; of MPICH and its kin; and of SLURM.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
_ONLY_MPIEXEC_SETS = {"OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS"}


class Launch(NamedTuple):
    size: int
    rank: int


def launch() -> Launch | None:
    """None for an ordinary process, which a single task of SLURM's is too."""
    if os.environ.get("PYORCH_MPI") == "off":
        return None
    for names in _LAUNCHERS:
        size, rank = (os.environ.get(name, "") for name in names)
        if size.isdecimal() and rank.isdecimal():
            asked = int(size) > 1 or (_ONLY_MPIEXEC_SETS & os.environ.keys() and is_installed())
            return Launch(int(size), int(rank)) if asked else None
    return None


def is_installed() -> bool:
    return all(find_spec(name) for name in ("mpi4py", "petsc4py"))
