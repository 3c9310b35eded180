"""The processes that share one model. Only `mpi` imports MPI and PETSc."""

from pyorch._ranks.ranks import ALONE, Ranks

__all__ = ["ALONE", "Ranks"]
