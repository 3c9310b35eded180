"""A start under mpiexec or srun that cannot work is refused. None of this needs MPI."""

import os
import subprocess
import sys

import pytest
from case_samples import BAR

from pyorch._launch import Launch, launch

WITHOUT_MPI = "import sys, pyorch._cli; sys.modules['petsc4py'] = None; pyorch._cli.main()"
FIRST_OF_FOUR = {"OMPI_COMM_WORLD_SIZE": "4", "OMPI_COMM_WORLD_RANK": "0"}


def without_mpi(folder, *arguments, **environment):
    (folder / "bar.toml").write_text(BAR)
    command = [sys.executable, "-c", WITHOUT_MPI, *arguments]
    return subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({}, None),
        ({"OMPI_COMM_WORLD_SIZE": "4", "OMPI_COMM_WORLD_RANK": "3"}, Launch(4, 3)),
        ({"PMI_SIZE": "2", "PMI_RANK": "0"}, Launch(2, 0)),
        ({"SLURM_STEP_NUM_TASKS": "8", "SLURM_PROCID": "5"}, Launch(8, 5)),
        ({"SLURM_STEP_NUM_TASKS": "1", "SLURM_PROCID": "0"}, None),
        ({"SLURM_NTASKS": "8", "SLURM_PROCID": "0"}, None),  # a batch script, without srun
        (FIRST_OF_FOUR | {"PYORCH_MPI": "off"}, None),
    ],
)
def test_a_launcher_is_known_by_its_variables(monkeypatch, environment, expected):
    monkeypatch.setattr(os, "environ", environment)
    assert launch() == expected


def test_without_the_extra_a_run_is_refused_with_the_command_that_installs_it(tmp_path):
    done = without_mpi(tmp_path, "run", "bar.toml", **FIRST_OF_FOUR)
    assert done.returncode == 2
    assert "make mpi" in done.stderr and "PYORCH_MPI=off" in done.stderr
    assert not (tmp_path / "bar-results").exists()


def test_other_commands_do_not_run_as_copies(tmp_path):
    first = without_mpi(tmp_path, "new", "plate", **FIRST_OF_FOUR)
    assert first.returncode == 2 and "4 copies" in first.stderr
    second = without_mpi(tmp_path, "new", "plate", **FIRST_OF_FOUR | {"OMPI_COMM_WORLD_RANK": "1"})
    assert (second.stdout, second.stderr) == ("", "")
    assert not (tmp_path / "plate.toml").exists()
    apart = without_mpi(tmp_path, "new", "plate", **FIRST_OF_FOUR, PYORCH_MPI="off")
    assert apart.returncode == 0 and (tmp_path / "plate.toml").exists()
