"""The command line under mpiexec: what it says, and how it ends."""

import os
import re
import signal
import time

import pytest
from case_samples import BAR
from rank_support import ENVIRONMENT, finish, require_mpi, start

import pyorch
from pyorch._results.checkpoint import read_checkpoint
from pyorch._results.files import is_locked

STEPS = 100_000
# The command line, which checkpoints every step, and leaves its process's number in a file.
WATCHED = """
import os, pathlib, pyorch._cli, pyorch._launch, pyorch._tasks.run
pathlib.Path(f"pid-{pyorch._launch.launch().rank}").write_text(str(os.getpid()))
pyorch._tasks.run._CHECKPOINT_SECONDS = 0
pyorch._cli.main()
"""
# Likewise, but the second rank alone runs out of memory in its first solve.
STARVED = """
import pyorch._cli, pyorch._launch, pyorch._ranks.mpi
from pyorch._physics.damage.problem import DamageProblem
def starve(*arguments):
    raise MemoryError
if pyorch._launch.launch().rank == 1:
    DamageProblem.mean_degradation = starve
pyorch._ranks.mpi._PATIENCE = 0.2
pyorch._cli.main()
"""
# As if PETSc had been built with other numbers.
REBUILT = """
import numpy, pyorch._cli
from petsc4py import PETSc
PETSc.ScalarType = numpy.{}
pyorch._cli.main()
"""
# As under a launcher that tells each process its rank, and not their count.
UNCOUNTED = """
import os, pyorch._cli
from mpi4py import MPI
for name in ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MPI_LOCALNRANKS"):
    os.environ.pop(name, None)
os.environ["PMIX_RANK"] = str(MPI.COMM_WORLD.rank)
pyorch._cli.main()
"""
# A script that has other uses for PETSc and for memory, after its runs.
AFTERWARDS = """
import numpy, psutil, pyorch
from mpi4py import MPI
from petsc4py import PETSc
options = PETSc.Options()
fine = {"mesh.box.cells": [40, 20], "solver.linear": "multigrid"}
for reuse in ("false", "true"):
    options["displacement_pc_gamg_reuse_interpolation"] = reuse
    pyorch.run("bar.toml", reuse, overrides=fine, comm=MPI.COMM_WORLD)
    assert not options.hasName("mat_product_clear") and not options.hasName("damage_ksp_type")
before = psutil.Process().memory_info().rss
numpy.ones(25_000_000)
assert psutil.Process().memory_info().rss - before < 50e6
"""


@pytest.fixture
def bar(tmp_path):
    (tmp_path / "bar.toml").write_text(BAR)
    return "run", "bar.toml", "-o", "out"


def steps(count):
    return "--set", f"loading.steps=[{{to={count * 1e-6:g}, count={count}}}]"


def signalled(bar, folder, number):
    """A long run on three ranks, of which the second gets this signal; and its last checkpoint."""
    process = start(3, "-c", WATCHED, *bar, *steps(STEPS), cwd=folder)
    while (checkpoint := read_checkpoint(folder / "out")) is None or checkpoint.step < 3:
        assert process.poll() is None, finish(process)
        time.sleep(0.05)
    os.kill(int((folder / "pid-1").read_text()), number)
    return finish(process), checkpoint.step


def test_a_killed_rank_loses_no_checkpointed_step(bar, tmp_path):
    done, seen = signalled(bar, tmp_path, signal.SIGKILL)
    assert done.returncode != 0
    deadline = time.monotonic() + 30  # mpiexec does not wait for the ranks that it kills
    while is_locked(tmp_path / "out") and time.monotonic() < deadline:
        time.sleep(0.05)
    stopped, kept = pyorch.open_results(tmp_path / "out"), read_checkpoint(tmp_path / "out").step
    assert stopped.summary["status"] == "interrupted"
    assert seen <= kept <= stopped.summary["steps"]

    done = finish(start(2, "-m", "pyorch", *bar, *steps(kept + 3), "--resume", cwd=tmp_path))
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Completed") == 1
    results = pyorch.open_results(tmp_path / "out")
    assert results.history["seconds"][:kept].tolist() == stopped.history["seconds"][:kept].tolist()
    assert results.history["force"] == pytest.approx(500 * results.history["load"], rel=1e-4)
    assert (results.summary["steps"], results.summary["ranks"]) == (kept + 3, 2)
    assert (tmp_path / "out/overview.png").stat().st_size > 10_000


def test_one_rank_that_is_asked_to_stop_stops_all_tidily(bar, tmp_path):
    done, _ = signalled(bar, tmp_path, signal.SIGTERM)
    assert (done.returncode, done.stderr.count("Interrupted")) == (130, 1)
    results = pyorch.open_results(tmp_path / "out")
    assert results.saved_steps[-1] == read_checkpoint(tmp_path / "out").step
    assert results.saved_steps[-1] == results.summary["steps"]


def test_a_rank_that_fails_alone_ends_the_others(bar, tmp_path):
    done = finish(start(2, "-c", STARVED, *bar, cwd=tmp_path))
    assert done.returncode == 1
    assert "Error on rank 1: out of memory" in done.stderr


def test_bad_input_gives_one_message(bar, tmp_path):
    done = finish(start(3, "-m", "pyorch", *bar, "--set", "material.E=-1", cwd=tmp_path))
    assert (done.returncode, done.stderr.count("Error: ")) == (2, 1)
    assert "material" in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()


def test_the_users_options_reach_petsc(bar, tmp_path):
    options = "-displacement_pc_type nonsense"
    done = finish(start(2, "-m", "pyorch", *bar, cwd=tmp_path, PETSC_OPTIONS=options))
    assert (done.returncode, done.stderr.count("Error: ")) == (2, 1)
    assert "PETSC_OPTIONS" in done.stderr and "nonsense" in done.stderr


@pytest.mark.parametrize(
    ("linear", "options"),
    [
        ("cholesky", "-displacement_pc_type jacobi"),
        ("cholesky", "-displacement_pc_type gamg"),
        ("multigrid", "-displacement_pc_type jacobi"),
        ("multigrid", ""),  # on too few unknowns for a second level
    ],
)
def test_petsc_finds_only_the_users_options_unused(bar, tmp_path, linear, options):
    arguments = "-m", "pyorch", *bar, "--set", f"solver.linear={linear}"
    options += " -misspelt 1 -options_left"
    done = finish(start(2, *arguments, cwd=tmp_path, PETSC_OPTIONS=options))
    assert done.returncode == 0, done.stderr
    assert re.findall(r"Option left: name:(\S+)", done.stdout + done.stderr) == ["-misspelt"]
    history = pyorch.open_results(tmp_path / "out").history
    assert history["force"] == pytest.approx(500 * history["load"], rel=1e-3)


@pytest.mark.parametrize("kind", ["complex128", "float32"])
def test_a_petsc_with_other_numbers_is_refused(bar, tmp_path, kind):
    done = finish(start(2, "-c", REBUILT.format(kind), *bar, cwd=tmp_path))
    assert (done.returncode, done.stderr.count("Error")) == (2, 1)
    assert f"computes with {kind}" in done.stderr


def test_mpi_counts_the_ranks_where_the_launcher_does_not(bar, tmp_path):
    done = finish(start(3, "-c", UNCOUNTED, *bar, cwd=tmp_path))
    assert done.returncode == 0, done.stderr
    assert pyorch.open_results(tmp_path / "out").summary["ranks"] == 3


def test_a_run_leaves_petsc_and_malloc_fit_for_other_work(bar, tmp_path):
    done = finish(start(2, "-c", AFTERWARDS, cwd=tmp_path))
    assert done.returncode == 0, done.stderr


def test_doctor_solves_on_two_ranks(cli):
    require_mpi()
    done = cli("doctor", env=os.environ | ENVIRONMENT)
    (line,) = (line for line in done.stdout.splitlines() if line.split()[1] == "MPI")
    assert line.startswith("ok") and "ranks: 2" in line, line
