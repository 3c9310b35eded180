"""Starting MPI and PETSc, or saying why they cannot be started."""

import ctypes
import logging
import os
import platform
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pyorch._errors import InputError
from pyorch._launch import APART, INSTALL, launch
from pyorch._ranks.ranks import ALONE, Ranks

_GRACE = 10.0  # seconds
_WIRING = ("PMI_", "PMIX_RANK", "OMPI_COMM_", "PALS_")  # variables by which ranks find each other
# M_MMAP_MAX, M_MMAP_THRESHOLD and M_TRIM_THRESHOLD, as glibc has them after large arrays.
_USUAL_MALLOC = {-4: 65536, -3: 32 << 20, -1: 64 << 20}


def world() -> Any:
    """The communicator of all that were launched with the same command line, or else None."""
    if (started := launch()) is None:
        return None
    if not started.rank and not any(name.startswith(_WIRING) for name in os.environ):
        logging.getLogger("pyorch").warning(  # now, since MPI may abort in place of an error
            "srun has started %d tasks with no PMI to join them. If MPI fails to start, give srun "
            "its --mpi option, as in --mpi=pmix. %s",
            started.size,
            APART,
        )
    try:
        comm = _start()
        if comm.size < started.size or (comm.size > started.size and not started.may_be_more):
            raise InputError(
                f"{started.size} processes were started, but MPI sees {comm.size}: use the mpiexec "
                "of the MPI that mpi4py and PETSc were built with, or give srun its --mpi option. "
                + APART
            )
    except InputError as error:
        if started.rank:  # the first rank says it and so ends this one, unless all is well there
            time.sleep(_GRACE)
            print(f"Error on rank {started.rank}: {error}", file=sys.__stderr__, flush=True)
            os._exit(2)
        raise
    if any(arguments != sys.argv[1:] for arguments in comm.allgather(sys.argv[1:])):
        raise InputError(f"the {comm.size} ranks were given different arguments. {APART}")
    _check_numbers(comm)
    return comm


@contextmanager
def joined(comm: Any) -> Iterator[Ranks]:
    """The ranks of mpi4py's `comm`, or a process alone for None. No error leaves a rank waiting."""
    if comm is None:
        yield ALONE
        return
    _check_numbers(_start(comm))
    from pyorch._ranks.mpi import open_ranks

    with open_ranks(comm) as ranks:
        yield ranks


def _start(comm: Any = None) -> Any:
    """Start MPI and PETSc, unless they have been started. `comm` is by default the world."""
    try:
        import petsc4py
        from mpi4py import MPI

        comm = MPI.COMM_WORLD if comm is None else comm
        if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
            raise InputError("comm must be a communicator of mpi4py, such as MPI.COMM_WORLD")
        # Each further call would add a meeting at the exit, to which not all ranks need come.
        if "petsc4py.PETSc" not in sys.modules:
            petsc4py.init(["pyorch", "-no_signal_handler"], comm=comm)  # it would abort a tidy stop
    except (ImportError, RuntimeError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(
            f"a run on several ranks needs mpi4py and petsc4py ({reason}). {INSTALL}. {APART}"
        ) from error
    _give_back_freed_memory()
    return comm


def _check_numbers(comm: Any) -> None:
    """Refuse, on all ranks at once, a PETSc that is complex or of another precision."""
    from petsc4py import PETSc

    if others := set(comm.allgather(np.dtype(PETSc.ScalarType).name)) - {"float64"}:
        raise InputError(
            f"this PETSc computes with {min(others)}, and pyorch needs real numbers in double "
            "precision. Use such a build: libpetsc-real-dev on Debian, or 'petsc=*=real*' from "
            "conda-forge"
        )


def _give_back_freed_memory() -> None:
    """Merely to load SuperLU_DIST, which PETSc may link, tells malloc to keep all that is freed."""
    from petsc4py import PETSc

    if platform.libc_ver()[0] == "glibc" and PETSc.Sys.hasExternalPackage("superlu_dist"):
        for setting in _USUAL_MALLOC.items():
            ctypes.CDLL(None).mallopt(*setting)
