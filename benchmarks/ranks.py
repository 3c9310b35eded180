"""Solves cube.toml on ranks, and prints the time, the memory, the iterations and the messages.

    python benchmarks/ranks.py [CELLS:RANKS ...]

CELLS counts along a side: 32 gives 108,000 unknowns, and 69 a million. The time is that of the
whole mpiexec, with the start, the meshing, the results folder and its picture.
"""

import json
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pyorch

RUNS = ["32:1", "32:2", "69:1", "69:2"]


def on_ranks(cells, folder):
    from mpi4py import MPI

    from pyorch._linalg.petsc.linear import PetscSolver
    from pyorch._ranks.mpi import MpiRanks

    counts = dict.fromkeys(["solves", "linear", "digits", "setups", "own reductions"], 0)
    iterate, reduce = PetscSolver._iterate, MpiRanks._reduce

    def counted_iterate(self, goal, renew, most):
        met = iterate(self, goal, renew, most)
        counts["linear"] += self._ksp.getIterationNumber()
        counts["setups"] += renew
        if met or renew:
            counts["solves"] += 1
            counts["digits"] += goal.digits
        return met

    def counted_reduce(*arguments):
        counts["own reductions"] += 1
        return reduce(*arguments)

    PetscSolver._iterate, MpiRanks._reduce = counted_iterate, counted_reduce
    case, world = Path(__file__).with_name("cube.toml"), MPI.COMM_WORLD
    overrides = {"mesh.box.cells": [cells] * 3}
    summary = pyorch.run(case, folder / "out", overrides=overrides, comm=world).summary
    memory = world.gather(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    if world.rank == 0:
        (folder / "counts.json").write_text(json.dumps(summary | counts | {"memory": memory}))


def measure(cells, ranks):
    with tempfile.TemporaryDirectory() as name:
        folder, start = Path(name), time.perf_counter()
        options = f"{os.environ.get('PETSC_OPTIONS', '')} -log_view :{folder / 'log'}"
        command = [
            "mpiexec",
            "-n",
            str(ranks),
            sys.executable,
            __file__,
            "--rank",
            str(cells),
            name,
        ]
        subprocess.run(command, check=True, env=os.environ | {"PETSC_OPTIONS": options})
        run = json.loads((folder / "counts.json").read_text())
        run["wall"], log = time.perf_counter() - start, (folder / "log").read_text()
    for key, line in {
        "messages": "(?:Msg Count|Messages)",
        "bytes": r"(?:Msg Len \(bytes\)|Message Lengths)",
        "reductions": "Reductions",
    }.items():
        run[key] = float(re.search(rf"^MPI {line}: +(\S+)", log, re.MULTILINE)[1])
    return run


if __name__ == "__main__" and sys.argv[1:2] == ["--rank"]:
    on_ranks(int(sys.argv[2]), Path(sys.argv[3]))
elif __name__ == "__main__":
    for cells, ranks in (map(int, each.split(":")) for each in sys.argv[1:] or RUNS):
        run = measure(cells, ranks)
        print(
            f"{3 * run['nodes']} unknowns on {ranks}: {run['wall']:.1f} s, of which "
            f"{run['seconds']:.1f} s solving; MB a rank {[round(each) for each in run['memory']]}; "
            f"force {run['peak_force']:.7g}\n"
            f"  {run['iterations']} iterations, {run['solves']} linear solves, {run['setups']} "
            f"set-ups, {run['linear']} linear iterations: {run['linear'] / run['solves']:.1f} a "
            f"solve, {run['linear'] / run['digits']:.2f} a digit\n"
            f"  the busiest rank: {run['messages']:.0f} messages of {run['bytes'] / 1e6:.1f} MB, "
            f"and {run['reductions'] + run['own reductions']:.0f} reductions",
            flush=True,
        )
