"""What each rank of `run_jobs` does. Jobs with other names run side by side where they fit."""

import errno
import pickle
import time
from pathlib import Path

from mpi4py import MPI
from petsc4py import PETSc  # noqa: F401  (it starts on all ranks, before they part)

import pyorch
import pyorch._report
from pyorch._results import rank_recorder
from pyorch._results.fields import write_field_piece


def rounds(chains, size):
    """Lists of (name, job, first rank)."""
    waiting = {name: list(jobs) for name, jobs in chains.items()}
    while any(waiting.values()):
        placed, used = [], 0
        for name, jobs in waiting.items():
            if jobs and used + max(jobs[0].count, 1) <= size:
                placed.append((name, jobs[0], used))
                used += max(jobs.pop(0).count, 1)
        yield placed


def attempt(job, comm):
    try:
        pyorch.run(job.case, job.folder, comm=comm if job.count else None, **job.options)
    except pyorch.PyorchError as error:
        return error
    return None


def write_unless_full(directory, snapshot, nodal):
    if directory.name == "full-disk" and snapshot.step > 1 and snapshot.mesh.ranks.rank == 1:
        raise OSError(errno.ENOSPC, "No space left on device")
    write_field_piece(directory, snapshot, nodal)


def main(world):
    rank_recorder.write_field_piece = write_unless_full
    pyorch._report.draw_overview = lambda results, path: path.touch()
    chains = pickle.loads(Path("jobs.pickle").read_bytes())
    errors = {name: [] for name in chains}
    for placed in rounds(chains, world.size):
        own = [each for each in placed if 0 <= world.rank - each[2] < max(each[1].count, 1)]
        comm = world.Split(own[0][2] if own else MPI.UNDEFINED)
        error = attempt(own[0][1], comm) if own else None
        arrival = world.Ibarrier()
        while not arrival.Test():  # asleep, so as to leave the cores to those that work
            time.sleep(0.01)
        raised = world.allgather(error)
        for name, job, first in placed:
            errors[name].append(raised[first : first + max(job.count, 1)])
    if world.rank == 0:
        Path("errors.pickle").write_bytes(pickle.dumps(errors))


if __name__ == "__main__":
    main(MPI.COMM_WORLD)
