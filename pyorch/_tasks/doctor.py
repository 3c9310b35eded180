"""Trying each part of the installation."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from pyorch._errors import RunError
from pyorch._launch import INSTALL, is_installed
from pyorch._ranks.start import joined, world
from pyorch._version import __version__

_WITHOUT_CHOLMOD = (
    "Without it SciPy's SuperLU gives the same results, but a run takes about 1.5 times as long in "
    "2D, and 2.5 times or more in 3D. For speed: pip install cvxopt (GPL)"
)
_MPI_PATIENCE = 120  # seconds


@dataclass(frozen=True)
class Finding:
    part: str
    required: bool
    works: bool
    detail: str


def examine() -> Iterator[Finding]:
    """Under mpiexec, only whether its ranks can solve together."""
    if (comm := world()) is not None:
        mend = "All ranks need the same pyorch, and must see the working directory."
        yield _attempt("MPI", partial(_on_ranks, comm), mend, required=True)
        return
    system = f"Python {platform.python_version()}, {platform.system()} {platform.machine()}"
    yield Finding("pyorch", True, True, f"{__version__}, on {system}")
    yield _attempt("behaviours", _behaviours, "Install pyorch again.", required=True)
    yield _attempt("solver", _solver, "Install pyorch again.", required=True)
    yield _attempt("gmsh", _gmsh, "Only .geo files, specimens and unstructured plates need it.")
    for part, module, package, mend in [
        ("CHOLMOD", "cvxopt.cholmod", "cvxopt", _WITHOUT_CHOLMOD),
        ("METIS", "pymetis", "pymetis", "For faster factorisations: pip install pymetis"),
        ("multigrid", "pyamg", "pyamg", "For large 3D models: pip install pyamg"),
        ("OpenGeoSys", "ogs.OGSSimulator", "ogs", "For --engine ogs: install the extra `ogs`."),
        ("Dask", "distributed", "distributed", "For sweeps: install the extra `cluster`."),
        ("MGIS", "mgis.behaviour", None, "For --driver mgis: put it on PYTHONPATH."),
    ]:
        yield _attempt(part, partial(_importable, module, package), mend)
    yield _attempt("MPI", _mpi, "Only a run on several ranks needs it.")
    yield _attempt("mfront", _mfront, "Only a behaviour of your own needs it.")


def _attempt(part: str, trial: Callable[[], str], mend: str, required: bool = False) -> Finding:
    try:
        return Finding(part, required, True, trial())
    except Exception as error:  # a broken installation can fail in any way
        return Finding(part, required, False, f"{str(error).rstrip('.')}. {mend}")


def _behaviours() -> str:
    from pyorch._materials.behaviour import behaviour_name, library_path, load_behaviour

    name = behaviour_name("no-tension", anisotropic=False)
    behaviour = load_behaviour(library_path(), name, "PlaneStrain", "embedded")
    return f"{library_path()}, built by {behaviour.built_by}"


def _solver() -> str:
    from pyorch._linalg.cholesky import has_cholmod

    with tempfile.TemporaryDirectory(prefix="pyorch-") as folder:
        _pull_bar(folder)
    return f"a test bar meets its closed form, by {'CHOLMOD' if has_cholmod() else 'SuperLU'}"


def _pull_bar(folder: str, comm: Any = None) -> None:
    """Pull a unit bar with E = Gc = ℓ = 1 to a strain of 1/2: d = 1/5, and the force is 0.32."""
    from pyorch._tasks.run import run

    side = 4 if comm is None else round(8 * comm.size**0.5)
    case = {
        "mesh": {"box": {"size": [1, 1], "cells": [side, side]}},
        "material": {"E": 1, "nu": 0, "Gc": 1},
        "model": {"length": 1},
        "boundary": [{"on": "left", "ux": 0, "uy": 0}, {"on": "right", "ux": "load"}],
        "loading": {"steps": [0.5]},
    }
    force = run(case, folder, comm=comm).summary["peak_force"]
    if abs(force / 0.32 - 1) > 1e-3:
        raise RunError(f"a test bar carries {force:.6g}, and should carry 0.32")


def _mpi() -> str:
    if not is_installed():
        raise RunError(f"mpi4py or petsc4py is missing. {INSTALL}")
    if (mpiexec := shutil.which("mpiexec")) is None:
        raise RunError("mpiexec is not on PATH. With SLURM, try: srun -n 2 pyorch doctor")
    command = [mpiexec, "-n", "2", sys.executable, "-P", "-m", "pyorch", "doctor"]
    with (
        tempfile.TemporaryDirectory(prefix="pyorch-") as folder,
        subprocess.Popen(
            command,
            cwd=folder,
            env={name: value for name, value in os.environ.items() if name != "PYORCH_MPI"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
        ) as process,
    ):
        try:
            said, complaints = process.communicate(timeout=_MPI_PATIENCE)
        finally:
            process.terminate()  # unlike a kill, mpiexec passes this on
    verdict = said.partition(" MPI ")[2].strip()
    if process.returncode or not verdict:
        reason = verdict or next(filter(None, (s.strip("- ") for s in complaints.splitlines())), "")
        raise RunError(f"`mpiexec -n 2 pyorch doctor` fails: {reason}")
    return verdict


def _on_ranks(comm: Any) -> str:
    from mpi4py import MPI

    from pyorch._linalg.petsc.linear import can_factorise

    with joined(comm) as ranks:
        folder = ranks.from_first(lambda: tempfile.mkdtemp(prefix="pyorch-", dir=Path.cwd()))
        try:
            _pull_bar(folder, comm)
            machines = len(set(comm.allgather(platform.node())))
        finally:
            if not ranks.rank:
                shutil.rmtree(folder)
    library = MPI.Get_library_version().replace("\n", ",").partition(",")[0]
    return (
        f"ranks: {comm.size}, machines: {machines}. A test bar meets its closed form, with "
        f"{' '.join(library.split())} and petsc4py {metadata.version('petsc4py')}, "
        f"{'with' if can_factorise() else 'without'} MUMPS"
    )


def _gmsh() -> str:
    from pyorch._mesh import notched_plate

    notched_plate(size=1, h=0.25)
    return f"meshes a plate; gmsh {metadata.version('gmsh')}"


def _importable(module: str, package: str | None) -> str:
    """In a process of its own, since a mismatched binary may crash on import."""
    command = [sys.executable, "-P", "-c", f"import {module}"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        last_line = done.stderr.strip().rpartition("\n")[2]
        raise RunError(last_line.partition(": ")[2] or f"importing {module} crashes")
    return f"{package} {metadata.version(package)}" if package else f"{module} imports"


def _mfront() -> str:
    folders = os.get_exec_path()
    if home := os.environ.get("TFELHOME"):
        folders.insert(0, str(Path(home, "bin")))
    for folder in map(Path, folders):
        for candidate in [folder / "mfront", *folder.glob("mfront-[0-9]*")]:
            if found := shutil.which(candidate.name, path=folder):
                return found
    raise RunError("Not on PATH or under TFELHOME")
