"""pyorch 0.2.0 wrote format-2-fit/. Every later version must open it and go on: never rewrite it.

It fits Gc of a uniform AT2 bar, with E = 10⁴ and ℓ = 1, to the closed form for Gc = 3.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

from pyorch import fit, open_results, run, write_report
from pyorch._results.fit import open_fit


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-2-fit"), tmp_path / "fit")


def force(strain, toughness):
    return 1e4 * strain / (1 + 1e4 * strain**2 / toughness) ** 2


def test_it_opens_whole(folder):
    found = open_fit(folder)
    assert (found.converged, found.runs, found.bounds) == (True, 5, {"material.Gc": [1, 5]})
    assert found.values["material.Gc"] == pytest.approx(3, rel=0.005)
    curve, peak = found.comparisons
    assert (curve.check, peak.check, peak.measured) == (False, True, 56.25)
    assert curve.points[1] == pytest.approx(force(np.array(curve.points[0]), 3), abs=1e-3)
    for directory, values in (curve.directory, found.values), (curve.start_directory, found.start):
        history = open_results(directory).history
        assert history["force"] == pytest.approx(force(history["load"], *values.values()), 1e-3)
    assert "material.Gc (N/mm)" in write_report(folder).read_text(encoding="utf-8")


def test_its_best_run_resumes(folder, no_picture):
    found = open_fit(folder)
    steps = [{"to": 0.015, "count": 15}, 0.005]
    resumed = run(found.comparisons[0].directory, overrides={"loading.steps": steps}, resume=True)
    unloaded = force(0.015, found.values["material.Gc"]) / 3
    assert resumed.history["force"][-1] == pytest.approx(unloaded, rel=1e-3)


def test_it_runs_again_into_its_folder(folder):
    pytest.importorskip("distributed")
    old = {path: path.read_bytes() for path in (folder / "cases").rglob("*") if path.is_file()}
    again = fit(folder / "toughness.toml", folder, workers=1, report=False)
    assert again.values["material.Gc"] == pytest.approx(3, rel=0.005)
    assert open_fit(folder).values == again.values
    assert {path: path.read_bytes() for path in old} == old
