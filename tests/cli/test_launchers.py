"""A start under mpiexec or srun that cannot work is refused. None of this needs MPI."""

import os
import subprocess
import sys

import pytest
from case_samples import BAR

from pyorch._launch import Launch, launch

WITHOUT_MPI = "import sys, pyorch._cli; sys.modules['petsc4py'] = None; pyorch._cli.main()"
FIRST_OF_FOUR = {"OMPI_COMM_WORLD_SIZE": "4", "OMPI_COMM_WORLD_RANK": "0"}
ONE_TASK = {"SLURM_STEP_NUM_TASKS": "1", "SLURM_PROCID": "0"}
SHELL = {"SLURM_STEP_NUM_TASKS": "8", "SLURM_PROCID": "0", "SLURM_PTY_PORT": "1"}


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
        ({"PMI_PORT": "a:1", "PMI_ID": "0", "MPI_LOCALNRANKS": "2"}, Launch(2, 0, True)),
        ({"PMI_ID": "5", "MPI_LOCALNRANKS": "2"} | ONE_TASK, Launch(6, 5, True)),
        ({"PALS_RANKID": "1", "PALS_LOCAL_SIZE": "4", "PMIX_RANK": "1"}, Launch(4, 1, True)),
        ({"PMIX_RANK": "0"}, Launch(1, 0, True)),
        ({"PMIX_RANK": "0"} | ONE_TASK, None),
        (SHELL, None),
        (SHELL | {"PMI_SIZE": "8", "PMI_RANK": "0"}, None),  # where pmi2 is SLURM's default
        (SHELL | FIRST_OF_FOUR, Launch(4, 0)),
        (SHELL | {"SLURM_PROCID": "3"}, Launch(8, 3)),
    ],
)
def test_a_launcher_is_known_by_its_variables(monkeypatch, environment, expected):
    monkeypatch.setattr(os, "environ", environment)
    monkeypatch.setattr("pyorch._launch.is_installed", lambda: True)
    assert launch() == expected


@pytest.mark.skipif(sys.platform != "linux", reason="as SLURM does")
@pytest.mark.parametrize(
    ("has_terminal", "job_control", "expected"),
    [
        (True, True, None),  # typed into the shell of srun --pty
        (True, False, Launch(8, 0)),  # srun --pty script.sh
        (False, False, Launch(8, 0)),  # an srun that was typed into that shell
        (False, True, Launch(8, 0)),
    ],
)
def test_only_the_shell_of_srun_is_alone(has_terminal, job_control, expected):
    command = [sys.executable, "-c", "from pyorch._launch import launch; print(launch())"]
    task = (
        "import os, subprocess; os.environ['SLURM_TASK_PID'] = str(os.getpid());"
        f"subprocess.run({command}, process_group={0 if job_control else None})"
    )
    said = subprocess.check_output(
        [sys.executable, "-c", task], env=os.environ | SHELL, start_new_session=has_terminal
    )
    assert said.decode().strip() == str(expected)


def test_tasks_that_nothing_joins_are_told_so_before_mpi_starts(tmp_path):
    tasks = {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0"}
    assert "no PMI" in without_mpi(tmp_path, "run", "bar.toml", **tasks).stderr
    assert "no PMI" not in without_mpi(tmp_path, "run", "bar.toml", **tasks, PMIX_RANK="0").stderr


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
