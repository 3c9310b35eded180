"""Two ranks of pyorch 0.2.0 wrote format-2-ranks/. Never rewrite it. Reading it needs no MPI.

It is a unit bar with E = Gc = ℓ = 1. A strain of 1/2 has damaged it by 1/5, and half is taken off.
"""

import shutil
from pathlib import Path

import pytest

from pyorch import open_results, run

FOLDER = Path(__file__).with_name("format-2-ranks")


def test_its_pieces_open_as_one():
    results = open_results(FOLDER)
    assert (results.summary["ranks"], results.saved_steps) == (2, [1, 2])
    fields = results.fields()
    assert fields.displacement[:, 0] == pytest.approx(0.25 * results.mesh.points[:, 0], abs=1e-4)
    assert fields.damage == pytest.approx(0.2, abs=1e-3)
    assert fields.stress[:, 0] == pytest.approx(0.8**2 * 0.25, rel=1e-3)


def test_one_process_resumes_it_with_its_damage(tmp_path, no_picture):
    folder = shutil.copytree(FOLDER, tmp_path / "bar")
    resumed = run(folder, overrides={"loading.steps": [0.5, 0.25, 0.4]}, resume=True)
    assert resumed.history["force"] == pytest.approx(0.8**2 * resumed.history["load"], rel=1e-3)
    assert resumed.history["seconds"][1] == open_results(FOLDER).history["seconds"][1]
