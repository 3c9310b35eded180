import ctypes
import json
import subprocess
import sys

import pytest
from case_samples import BAR

import pyorch


def test_a_new_case_runs_and_cracks_the_plate(cli, tmp_path):
    assert cli("new", "my plate").returncode == 0
    done = cli("run", "my plate.toml", "--set", "loading.steps.by=5e-7")
    assert (done.returncode, "Warning" in done.stderr) == (0, False), done.stderr
    summary = json.loads((tmp_path / "my plate-results" / "summary.json").read_text())
    assert f"{summary['peak_force']:.6g}" in done.stdout
    assert f"at load {summary['onset_load']:.6g}" in done.stdout
    assert "step 30/30" in done.stderr


def test_new_starts_from_a_bundled_case_and_replaces_no_file(cli, tmp_path):
    assert cli("new", "shear").returncode == 0
    assert (
        pyorch.load_case(tmp_path / "shear.toml").to_dict() == pyorch.load_case("shear").to_dict()
    )
    refused = cli("new", "shear", "--from", "tension")
    assert (refused.returncode, "exists already" in refused.stderr) == (2, True)


def test_bad_input_exits_with_2_and_writes_nothing(cli, tmp_path):
    done = cli("run", "tension", "--set", "material.angel=45")
    assert done.returncode == 2
    assert done.stderr.startswith("Error: tension: material: unknown key 'angel'. Did you mean")
    assert not list(tmp_path.iterdir())


def test_a_failed_run_exits_with_1_and_shows_its_warnings(cli, tmp_path):
    (tmp_path / "bar.toml").write_text(BAR)
    hopeless = ["material.Gc=1e-3", "model.length=500", "solver.max_iterations=1"]
    done = cli("run", "bar.toml", *(f"--set={change}" for change in hopeless))
    assert done.returncode == 1
    assert "Error: step 1" in done.stderr
    assert done.stderr.count("Warning: model.length = 500") == 1
    assert "Traceback" not in done.stderr


def test_library_prints_only_a_path_that_loads(cli):
    (path,) = cli("library").stdout.splitlines()
    assert hasattr(ctypes.CDLL(path), "OrthotropicNoTension_PlaneStrain")


def test_doctor_finds_the_installation_sound(cli):
    done = cli("doctor")
    assert done.returncode == 0, done.stdout
    assert "a test bar meets its closed form" in done.stdout


def test_the_command_line_starts_without_heavy_imports():
    code = "import sys, pyorch._cli; print({'numpy', 'pydantic'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == "set()\n"


@pytest.mark.parametrize("name", pyorch.__all__)
def test_every_public_name_imports_and_is_documented(name):
    assert getattr(pyorch, name).__name__ == name
    assert getattr(pyorch, name).__doc__
