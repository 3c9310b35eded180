"""Sweeps on this machine."""

import csv
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
import tomli_w
from numpy.testing import assert_allclose
from sweep_samples import bar, case_processes, peak_force, peak_stress, point, wait_for

import pyorch
from pyorch._results.files import is_locked
from pyorch._tasks.sweep.plan import plan
from pyorch._tasks.sweep.schema import read_sweep

pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")


def run_points(folder, grid):
    return pyorch.run_sweep({"point": point(), "grid": grid}, folder, report=False)


def written(member):
    return (member.directory / "point.csv").stat().st_mtime_ns


def test_a_bad_case_costs_only_its_row(cli, tmp_path):
    entries = [{"material.Gc": 20}, {"material.Gc": -1}, {"boundary.1.on": "nowhere"}]
    (tmp_path / "bar.toml").write_text(tomli_w.dumps(bar()))
    (tmp_path / "three.toml").write_text(tomli_w.dumps({"case": "bar.toml", "list": entries}))
    done = cli("sweep", "three.toml", "-o", "out")
    assert done.returncode == 1, done.stderr
    assert "2 of 3 cases failed" in done.stderr

    rows = list(csv.DictReader((tmp_path / "out" / "sweep.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == ["completed", "failed", "failed"]
    assert_allclose(float(rows[0]["peak_force"]), peak_force(20), rtol=1e-4)
    assert "Gc: must be positive" in rows[1]["message"]
    assert "nowhere" in rows[2]["message"]
    assert pyorch.open_results(tmp_path / "out" / rows[0]["directory"]).summary["steps"] == 20
    assert (tmp_path / "out" / "report.html").is_file()


def test_running_again_does_only_what_is_missing_or_changed(tmp_path):
    first = run_points(tmp_path, {"material.Gc": [20, 30, 40]})
    times = [written(member) for member in first.members]
    (first.members[1].directory / "point.csv").write_text("spoilt")

    again = run_points(tmp_path, {"material.Gc": [20, 30, 41], "model.crack": ["AT2"]})
    assert written(again.members[0]) == times[0]
    assert written(again.members[1]) != times[1]
    assert written(first.members[2]) == times[2]
    table = pyorch.open_sweep(tmp_path).table
    assert table["material.Gc"].tolist() == [20, 30, 41]
    assert_allclose(table["max_stress"], peak_stress([20, 30, 41]), rtol=1e-6)


def test_text_stays_text_in_the_table_and_in_folder_names(tmp_path):
    names = ["=1+1", "../../up", '<script>,"\n', "é" * 300, "-1"]
    entries = [{"name": name, "material.Gc": 20 + index} for index, name in enumerate(names)]
    sweep = pyorch.run_sweep({"point": point(), "list": entries}, tmp_path)
    with (tmp_path / "sweep.csv").open(newline="", encoding="utf-8") as file:
        cells = [row["name"] for row in csv.DictReader(file)]
    assert cells == ["'=1+1", *names[1:4], "'-1"]
    assert pyorch.open_sweep(tmp_path).table["name"].tolist() == names
    assert {member.directory for member in sweep.members} == set((tmp_path / "cases").iterdir())
    assert all(re.fullmatch(r"\w[\w.-]*", member.directory.name) for member in sweep.members)


def test_a_case_goes_on_from_its_checkpoint(tmp_path):
    sweep = {"case": bar()}
    (folder,) = plan(read_sweep(sweep)[0], tmp_path, tmp_path, {})[1]
    half = {"loading.steps": {"to": 1e-6, "count": 10}}
    seconds = pyorch.run(bar(), folder, overrides=half).history["seconds"]

    table = pyorch.run_sweep(sweep, tmp_path, report=False).table
    assert_allclose(table["peak_force"], peak_force(50), rtol=1e-4)
    history = pyorch.open_results(folder).history
    assert len(history["step"]) == 20
    assert np.array_equal(history["seconds"][:10], seconds)


def test_a_crash_fails_one_case_and_an_interrupt_stops_the_rest(tmp_path):
    endless = {"case": bar(), "set": {"loading.steps.count": 1_000_000}}
    (tmp_path / "s.toml").write_text(tomli_w.dumps(endless | {"grid": {"material.Gc": [20, 30]}}))
    command = [sys.executable, "-m", "pyorch", "sweep", "s.toml", "-o", "out", "--workers", "1"]

    def statuses():
        return sorted(pyorch.open_sweep(tmp_path / "out").table["status"])

    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as sweep:

        def cases():
            assert sweep.poll() is None, sweep.stderr.read()
            return case_processes(psutil.Process(sweep.pid))

        try:
            wait_for(cases)[0].kill()
            wait_for(lambda: statuses() == ["failed", "pending"])
            (second,) = wait_for(cases)
        finally:
            sweep.send_signal(signal.SIGTERM)
        errors = sweep.stderr.read()
    assert sweep.returncode == 130
    assert "Traceback" not in errors
    assert not second.is_running()
    assert statuses() == ["failed", "pending"]
    members = pyorch.open_sweep(tmp_path / "out").members
    assert any("Killed" in member.message for member in members)
    assert not any(is_locked(member.directory) for member in members)
