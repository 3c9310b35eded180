"""pyorch 0.1.0 wrote the format-1 folders. Every later version must open them: never rewrite them.

format-1/ is a uniform 2 x 1 bar with E = Gc = ℓ = 1 and ν = 0, pulled to strains of 1/2, 1 and 5.
There d = ε² / (1 + ε²) and σ = (1 − d)² ε.

format-1-checkpoint/ is a notched plate, stopped while it unloads. format-1-sweep/ holds unit bars
with Gc = 1 and 4, pulled to strains of 1/4 and 1/2, in which d = ε² / (Gc + ε²).
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

from pyorch import open_results, open_sweep, run, run_sweep, write_report

FOLDER = Path(__file__).with_name("format-1")
STRAIN = np.array([0.5, 1, 5])
DAMAGE = STRAIN**2 / (1 + STRAIN**2)
STRESS = (1 - DAMAGE) ** 2 * STRAIN


def test_its_summary_and_history():
    results = open_results(FOLDER)
    summary = results.summary
    assert (summary["format_version"], summary["status"]) == (1, "completed")
    assert (summary["onset_step"], summary["onset_load"]) == (3, 10)
    assert summary["peak_force"] == pytest.approx(0.32, rel=1e-3)
    assert results.history["load"] == pytest.approx(2 * STRAIN)
    assert results.history["force"] == pytest.approx(STRESS, rel=1e-3)
    assert results.history["reaction_left_x"] == pytest.approx(-STRESS, rel=1e-3)
    assert results.history["surface_energy"] == pytest.approx(DAMAGE**2, rel=1e-3)


@pytest.mark.parametrize("step", [1, 2, 3])
def test_its_fields(step):
    results, strain = open_results(FOLDER), STRAIN[step - 1]
    fields = results.fields(step)
    assert fields.displacement == pytest.approx(results.mesh.points * [strain, 0], abs=1e-6)
    assert fields.damage == pytest.approx(DAMAGE[step - 1], rel=1e-3)
    assert fields.strain[:, 0] == pytest.approx(strain)
    assert fields.stress[:, 0] == pytest.approx(STRESS[step - 1], rel=1e-3)
    assert fields.driving_energy == pytest.approx(strain**2 / 2)


def test_its_case_runs_again(tmp_path, no_picture):
    results = run(open_results(FOLDER).case, tmp_path)
    assert results.history["force"] == pytest.approx(STRESS, rel=1e-3)


def test_it_can_be_reported(tmp_path):
    page = write_report(shutil.copytree(FOLDER, tmp_path / "copy"))
    assert "uniform bar" in page.read_text(encoding="utf-8")


@pytest.fixture
def plate(tmp_path):
    return shutil.copytree(FOLDER.with_name("format-1-checkpoint"), tmp_path / "plate")


@pytest.fixture
def sweep(tmp_path):
    return shutil.copytree(FOLDER.with_name("format-1-sweep"), tmp_path / "sweep")


def stored_rows(folder):
    return np.genfromtxt(folder / "history.csv", delimiter=",", names=True)


def assert_starts_with(history, rows):
    """The seconds are among the columns, so rows that were solved again do not pass."""
    for name in rows.dtype.names:
        assert history[name][: len(rows)].tolist() == rows[name].tolist(), name


def bar_stress(strain, toughness):
    return strain / (1 + np.square(strain) / toughness) ** 2


def assert_the_bars_table(table):
    assert table["material.Gc"].tolist() == [1, 4]
    assert table["status"].tolist() == ["completed"] * 2
    assert table["crack_length"].tolist() == table["reaches_boundary"].tolist() == [0, 0]
    assert np.isnan(table["onset_load"]).all()


def test_the_plate_opens_whole(plate):
    results = open_results(plate)
    assert (results.summary["status"], results.saved_steps) == ("completed", [4, 6])
    assert (results.mesh.node_count, results.mesh.cell_count) == (85, 128)
    assert results.case.model.irreversibility == "history"
    assert_starts_with(results.history, stored_rows(plate))
    # Unloading is elastic: half the load gives half the fields, at the same damage.
    loaded, unloaded = results.fields(4), results.fields(6)
    assert loaded.displacement[results.mesh.node_groups["top"], 1] == pytest.approx(0.04)
    assert unloaded.damage == pytest.approx(loaded.damage)
    assert unloaded.stress == pytest.approx(loaded.stress / 2, abs=1e-3)
    assert "half-way plate" in write_report(plate).read_text(encoding="utf-8")


def test_the_plate_resumes_to_its_break(plate, tmp_path, no_picture):
    rows = stored_rows(plate)
    path = [{"to": 0.04, "count": 4}, {"to": 0.02, "count": 2}, {"to": 0.12, "count": 10}]
    whole = run(plate, tmp_path / "whole", overrides={"loading.steps": path})
    resumed = run(plate, overrides={"loading.steps": path}, resume=True)

    assert_starts_with(resumed.history, rows)
    assert {4, 16} <= set(resumed.saved_steps)
    force, peak = resumed.history["force"], rows["force"].max()
    # It reloads along the line on which it unloaded, which needs the stored history field.
    assert force[6:8] == pytest.approx([0.75 * peak, peak], rel=1e-3)
    assert force[-1] < 0.1 * peak
    assert force == pytest.approx(whole.history["force"], abs=2e-3 * peak)
    assert resumed.summary["onset_step"] == whole.summary["onset_step"] > 6
    assert resumed.fields().damage == pytest.approx(whole.fields().damage, abs=5e-3)


def test_the_sweep_opens_whole(sweep):
    opened = open_sweep(sweep)
    assert_the_bars_table(opened.table)
    assert opened.table["peak_force"] == pytest.approx(bar_stress(0.5, np.array([1, 4])), rel=1e-3)
    for member, toughness in zip(opened.members, [1, 4], strict=True):
        stress = open_results(member.directory).fields().stress
        assert stress[:, 0] == pytest.approx(bar_stress(0.5, toughness), rel=1e-3)
    assert "toughness" in write_report(sweep).read_text(encoding="utf-8")


@pytest.mark.parametrize(("index", "toughness"), [(0, 1), (1, 4)])
def test_a_case_of_the_sweep_resumes(sweep, index, toughness, no_picture):
    folder = open_sweep(sweep).members[index].directory
    rows, strain = stored_rows(folder), np.array([0.25, 0.5, 0.1, 1, 2])
    history = run(folder, overrides={"loading.steps": strain.tolist()}, resume=True).history
    assert_starts_with(history, rows)
    largest = np.maximum.accumulate(strain)
    expected = bar_stress(largest, toughness) * strain / largest
    assert history["force"] == pytest.approx(expected, rel=1e-3)


def test_the_sweep_runs_again_into_its_folder(sweep):
    pytest.importorskip("distributed")
    old = {path: path.read_bytes() for path in (sweep / "cases").rglob("*") if path.is_file()}
    run_sweep(sweep / "toughness.toml", sweep, workers=1, report=False)
    opened = open_sweep(sweep)
    assert_the_bars_table(opened.table)
    for member, toughness in zip(opened.members, [1, 4], strict=True):
        force = open_results(member.directory).history["force"]
        assert force == pytest.approx(bar_stress(np.array([0.25, 0.5]), toughness), rel=1e-3)
    assert opened.table["peak_force"] == pytest.approx(bar_stress(0.5, np.array([1, 4])), rel=1e-3)
    assert {path: path.read_bytes() for path in old} == old
