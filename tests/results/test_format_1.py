"""format-1/ was written by pyorch 0.1.0. Every later version must open it: never write it again.

It is a uniform 2 x 1 bar with E = Gc = ℓ = 1 and ν = 0, pulled to strains of 1/2, 1 and 5. There
d = ε² / (1 + ε²) and σ = (1 − d)² ε.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

from pyorch import open_results, run, write_report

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
