"""However a run stops, its folder opens, and resuming reaches the uninterrupted answer."""

import errno
import random
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import tomli_w
from case_samples import SMALL_PLATE, bar, small_plate

from pyorch import InputError, RunError, open_results, run
from pyorch._results import recorder
from pyorch._results.history import HistoryFile, read_history
from pyorch._results.records import Row

pytestmark = pytest.mark.usefixtures("no_picture")

FIRST_PART = {"loading.steps": [{"to": 8e-6, "by": 4e-7}]}
LONG_BAR = {
    "mesh": {"box": {"size": [4, 1], "cells": [4, 1]}},
    "material": {"E": 1, "nu": 0, "Gc": 1},
    "model": {"length": 2},
    "boundary": [{"on": "left", "ux": 0, "uy": 0}, {"on": "right", "ux": "load"}],
    "loading": {"steps": [{"to": 0.1, "count": 2000}]},
}


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    results = run(small_plate(), tmp_path_factory.mktemp("whole"))
    assert 20 < results.summary["onset_step"] < 40
    return results


def assert_same_answer(results, expected):
    assert results.summary["status"] == "completed"
    assert results.summary["onset_step"] == expected.summary["onset_step"]
    assert results.history["step"].tolist() == expected.history["step"].tolist()
    for column in ("force", "surface_energy"):
        values = expected.history[column]
        assert results.history[column] == pytest.approx(values, abs=1e-3 * values.max())
    assert results.summary["peak_force"] == results.history["force"].max()
    assert set(results.saved_steps) >= set(expected.saved_steps)
    assert results.fields().damage == pytest.approx(expected.fields().damage, abs=1e-2)
    assert not list(results.directory.rglob(".partial*"))


@pytest.mark.parametrize(("seed", "stops"), [(1, ["KILL"] * 5), (2, ["KILL", "INT", "TERM"])])
def test_runs_stopped_at_random_moments(tmp_path, uninterrupted, seed, stops):
    moments, folder = random.Random(seed), tmp_path / "stopped"
    changes = [
        f"--set={key}={value}" for key, value in SMALL_PLATE.items() if key != "loading.steps"
    ]
    arguments = ["run", "tension-coarse", "-o", folder, "--resume", *changes]
    arguments.append("--set=loading.steps=[{to=1.6e-5,by=4e-7}]")
    for stop in stops:
        script = Path(__file__).with_name("stopped_run.py")
        moment = str(moments.randint(20, 150))
        command = [sys.executable, script, f"SIG{stop}", moment, folder, *arguments]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.returncode == (-signal.SIGKILL if stop == "KILL" else 130), done.stderr
        assert "Traceback" not in done.stderr

        results = open_results(folder)
        assert results.summary["status"] == "interrupted"
        steps = results.summary["steps"]
        assert results.history["step"].tolist() == list(range(1, steps + 1))
        assert all(results.fields(step).damage.max() > 0 for step in results.saved_steps)
    assert (folder / "checkpoint.npz").exists()
    assert_same_answer(run(small_plate(), folder, resume=True), uninterrupted)


def test_a_full_disk(tmp_path, monkeypatch, uninterrupted):
    write_fields = recorder.write_fields

    def write_until_full(directory, snapshot):
        if snapshot.step > uninterrupted.summary["onset_step"]:
            raise OSError(errno.ENOSPC, "No space left on device")
        write_fields(directory, snapshot)

    with monkeypatch.context() as patch:
        patch.setattr(recorder, "write_fields", write_until_full)
        patch.setattr("pyorch._tasks.run._CHECKPOINT_SECONDS", 0)
        with pytest.raises(RunError, match=r"No space left on device.*--resume"):
            run(small_plate(), tmp_path)
    assert open_results(tmp_path).summary["status"] == "failed"
    assert_same_answer(run(tmp_path, resume=True), uninterrupted)


@pytest.mark.parametrize("limit", [900, 6000])
def test_a_full_disk_takes_one_line_to_report(tmp_path, cli, limit):
    """With the lower limit, nothing of the run fits."""
    (tmp_path / "bar.toml").write_text(tomli_w.dumps(LONG_BAR))
    done = cli(
        *("run", "bar.toml", "-o", "out", "-q"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert "File too large" in line


def test_an_onset_whose_row_is_lost_is_not_reported(tmp_path, monkeypatch, uninterrupted):
    onset, append = uninterrupted.summary["onset_step"], HistoryFile.append

    def append_until_full(history, row):
        if row.step == onset:
            raise OSError(errno.ENOSPC, "No space left on device")
        append(history, row)

    monkeypatch.setattr(HistoryFile, "append", append_until_full)
    with pytest.raises(RunError, match="No space left on device"):
        run(small_plate(), tmp_path)
    summary = open_results(tmp_path).summary
    assert (summary["status"], summary["steps"]) == ("failed", onset - 1)
    assert summary["onset_step"] is summary["onset_load"] is None


def test_a_row_that_does_not_fit_leaves_no_trace(tmp_path):
    path = tmp_path / "history.csv"
    history = HistoryFile(path, [], kept_steps=0)
    row = Row(1, 0.5, 2.0, 0.5, 0.0, 0.0, 1, 0.1, {}, 0.5, {})
    history.append(row)
    whole = path.read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(whole) + 10, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            history.append(row)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        history.close()
    assert path.read_bytes() == whole
    assert read_history(path)["force"].tolist() == [2]


def test_a_failed_step_keeps_the_finished_ones_and_its_reason(tmp_path, uninterrupted):
    with pytest.raises(RunError, match="step"):
        run(small_plate({"solver.max_iterations": 6, "solver.max_cuts": 0}), tmp_path)
    summary = open_results(tmp_path).summary
    assert summary["status"] == "failed"
    assert summary["steps"] > 0
    assert f"step {summary['steps'] + 1} " in summary["error"]
    assert_same_answer(run(small_plate(), tmp_path, resume=True), uninterrupted)


def test_a_longer_path_goes_on_from_the_end(tmp_path, uninterrupted):
    first = run(small_plate(FIRST_PART), tmp_path)
    longer = run(small_plate(), tmp_path, resume=True)
    assert longer.history["seconds"][:20].tolist() == first.history["seconds"].tolist()
    assert_same_answer(longer, uninterrupted)
    again = run(small_plate(), tmp_path, resume=True)
    assert again.history["seconds"].tolist() == longer.history["seconds"].tolist()
    assert_same_answer(again, uninterrupted)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"material.E": 999}, "material.E was 1000.0 and is now 999.0"),
        ({"model.split": "none"}, "model.split"),
        ({"boundary.1.uy": 0}, "boundary.1.uy was not set"),
        ({"initial_crack": {"on": {"x": 1}}}, "initial_crack"),
        ({"mesh.box.size": [2, 1.001]}, "the mesh"),
        ({"loading.steps": [0.005]}, "must start with the 2 steps done"),
        ({"loading.steps": [0.004, 0.01, 0.02]}, "must start with the 2 steps done"),
    ],
)
def test_a_changed_model_is_refused(tmp_path, change, message):
    run(bar(), tmp_path)
    with pytest.raises(InputError, match=message):
        run(bar(change), tmp_path, resume=True)
    assert open_results(tmp_path).summary["status"] == "completed"


@pytest.mark.parametrize(("content", "message"), [(None, "is gone"), (b"PK", "is damaged")])
def test_a_result_without_a_sound_checkpoint_is_left_alone(tmp_path, content, message):
    run(bar(), tmp_path)
    (tmp_path / "checkpoint.npz").unlink()
    if content:
        (tmp_path / "checkpoint.npz").write_bytes(content)
    with pytest.raises(InputError, match=message):
        run(bar({"loading.steps.to": 0.02}), tmp_path, resume=True)
    assert open_results(tmp_path).saved_steps == [1, 2]


@pytest.mark.parametrize("cells", ["triangle", "quad"])
def test_an_extruded_mesh_resumes(tmp_path, no_picture, cells):
    block = {"mesh.extrude": {"thickness": 1, "layers": 1}, "mesh.box.kind": cells}
    block |= {"boundary.0.uz": 0}
    run(bar(block | {"loading.steps": [0.005]}), tmp_path)
    results = run(bar(block), tmp_path, resume=True)
    assert results.history["force"] == pytest.approx([2.5, 5], rel=1e-4)
