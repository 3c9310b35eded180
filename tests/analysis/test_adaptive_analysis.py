"""What reads a run's results, when each saved step has a mesh of its own."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from adaptive_samples import E, plate

import pyorch
from pyorch._analysis.topology import find_boundary
from pyorch._mesh import notched_plate, read_raw

pytestmark = pytest.mark.usefixtures("no_picture")


@pytest.fixture(scope="module")
def broken(tmp_path_factory):
    case = plate(steps=[{"to": 0.016, "count": 8}]) | {"output": {"every": 4}}
    return pyorch.run(case, tmp_path_factory.mktemp("broken"))


def test_a_slit_is_known_though_its_faces_are_cut_at_other_places(broken):
    boundary, (x, y) = find_boundary(broken.mesh), broken.mesh.points.T
    on_slit = (y == 0) & (x < 0)
    assert len(np.unique(x[on_slit])) > on_slit.sum() / 2
    assert np.array_equal(boundary.doubled, on_slit)


def test_the_crack_is_traced_on_the_mesh_of_its_step(broken):
    assert broken.fields(4).mesh.cell_count < broken.mesh.cell_count
    assert pyorch.crack_path(broken, 4).points.tolist() == [[0, 0]]
    crack = pyorch.crack_path(broken)
    assert crack.reaches_boundary
    assert crack.length == pytest.approx(10, rel=0.03)


def test_the_ring_of_an_early_step_lies_on_that_steps_mesh(broken):
    early, late = (pyorch.energy_release_rate(broken, step) for step in (4, "before-onset"))
    assert early.warnings == ()
    assert early.peak / early.load**2 == pytest.approx(late.peak / late.load**2, rel=0.1)


def test_the_ring_on_graded_cells_meets_the_handbook(tmp_path):
    """Tada's edge crack with a/W = 1/2, in a strip that is twice as high as wide."""
    mesh = notched_plate(1, 0.025, refine="all", structured=True)
    case = plate(length=0.004, steps=[10])
    tall = replace(mesh, points=mesh.points + [0, 4] * mesh.points**3)
    case["mesh"] = {"in_memory": tall, "adapt": True}
    case["material"]["Gc"] = 0.09
    case["boundary"] = [
        {"on": "top", "traction": [0, "load"]},
        {"on": "bottom", "traction": [0, {"load": -1}]},
        {"on": {"x": 0.5, "y": -1}, "ux": 0, "uy": 0},
        {"on": {"x": 0.5, "y": 1}, "ux": 0},
    ]
    results = pyorch.run(case, tmp_path)
    rates = [pyorch.energy_release_rate(results, inner_radius=r).peak for r in (None, 0.04, 0.15)]
    exact = (2.827 * 10) ** 2 * np.pi / 2 * (1 - 0.2**2) / E
    assert np.ptp(rates) < 0.01 * exact
    assert np.sqrt(rates[0] / exact) == pytest.approx(1, abs=0.03)


def test_a_tip_that_was_left_coarse_is_doubted(tmp_path):
    results = pyorch.run(plate(length=0.6, steps=[1e-5]), tmp_path)
    (doubt,) = pyorch.energy_release_rate(results, inner_radius=3).warnings
    assert "has not been refined" in doubt


def test_the_report_shows_the_mesh_and_counts_the_cells_of_each_frame(broken):
    page = pyorch.write_report(broken.directory).read_text()
    assert f"from 128 cells as given to {broken.mesh.cell_count:,}" in page
    frames = json.loads(re.search(r'id="frames"[^>]*>(.*?)</script>', page)[1])
    for frame, step in zip(frames, broken.saved_steps, strict=True):
        assert f"{broken.fields(step).mesh.cell_count:,} cells" in frame["label"]
    assert [bool(frames[index]["path"]) for index in (0, -1)] == [False, True]


def test_a_folder_is_exported_on_its_last_mesh_and_a_case_on_its_first(broken, tmp_path, caplog):
    def cells(project):
        bulk = re.search(r"<mesh[^>]*>\s*([^<\s]+\.vtu)", project.read_text())[1]
        return len(read_raw(project.parent / bulk).blocks[0].nodes)

    assert cells(pyorch.export(broken, tmp_path / "folder")) == broken.mesh.cell_count
    assert not caplog.text
    assert cells(pyorch.export(plate(), tmp_path / "case")) == 128
    assert "does not follow mesh.adapt" in caplog.text
