"""pyorch 0.2.0 wrote format-2/. Every later version must open and resume it: never rewrite it.

It is a slit plate on a mesh that adapts, stopped while it unloads from before its peak.
"""

import shutil
from pathlib import Path

import pytest

from pyorch import open_results, run, write_report

FOLDER = Path(__file__).with_name("format-2")


@pytest.fixture
def plate(tmp_path):
    return shutil.copytree(FOLDER, tmp_path / "plate")


def test_it_opens_whole(plate):
    results = open_results(plate)
    assert (results.summary["format_version"], results.saved_steps) == (2, [1, 2, 3])
    first, loaded, unloaded = map(results.fields, results.saved_steps)
    assert 32 < first.mesh.cell_count < loaded.mesh.cell_count == results.summary["cells"]
    for fields in (first, loaded):
        top = fields.mesh.node_groups["top"]
        assert fields.displacement[top, 1] == pytest.approx(fields.load)
    # Unloading is elastic: half the load gives half the stress, at the same damage.
    assert unloaded.damage == pytest.approx(loaded.damage)
    assert unloaded.stress == pytest.approx(loaded.stress / 2, abs=1e-2)
    assert "adaptive plate" in write_report(plate).read_text(encoding="utf-8")


def test_it_resumes_to_its_break(plate, no_picture):
    stored = open_results(plate).history
    steps = [*stored["load"].tolist(), stored["load"][0], 0.03]
    resumed = run(plate, overrides={"loading.steps": steps}, resume=True)
    assert resumed.history["seconds"][:3].tolist() == stored["seconds"].tolist()
    # Its cells were allowed a tenth over their size, so some are cut. Old nodes keep their numbers.
    old, new = resumed.fields(3), resumed.fields(4)
    assert new.mesh.points[: old.mesh.node_count].tolist() == old.mesh.points.tolist()
    assert new.damage[: old.mesh.node_count] == pytest.approx(old.damage, abs=1e-12)
    # So it unloads further along the same line, but that a nested mesh is a little softer.
    stiffness = resumed.history["force"] / resumed.history["load"]
    assert 0.998 * stiffness[2] < stiffness[3] <= stiffness[2]
    assert resumed.history["force"][4] < 0.1 * stored["force"][1]
