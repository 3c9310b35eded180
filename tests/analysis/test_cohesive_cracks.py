"""The opening, mechanism, onset and path of cracks that never reach d = 0.95."""

from pathlib import Path

import numpy as np
import pytest
from cohesive_samples import (
    BAR_LENGTH,
    BAR_SIDE,
    BEDDING_FRICTION,
    COLUMN_HEIGHT,
    COLUMN_WIDTH,
    E,
    bar,
    column,
)
from numpy.testing import assert_allclose

import pyorch

BEAM = Path(__file__).parents[2] / "examples" / "concrete-beam.toml"


@pytest.mark.parametrize("kind", ["triangle", "quad", "hexahedron", "tetra"])
def test_a_bar_opens_by_its_end_displacement_less_the_stretch_and_closes_again(kind):
    steps = [{"to": 0.04, "count": 16}, {"to": -0.004, "count": 4}]
    simulation = pyorch.Simulation(bar(kind, steps))
    mesh, states = simulation.mesh, list(simulation.steps())
    weak = np.abs(mesh.cell_means(mesh.points)[:, 0] - 31) < 1
    for state in states[5:18]:
        fields = state.fields()
        stretch = state.force / BAR_SIDE ** (mesh.dimension - 1) / E * BAR_LENGTH
        assert_allclose(fields.opening[weak], state.load - stretch, rtol=1e-3)
        assert not fields.opening[~weak].any()
    # The weak slice yields at a stretch of 2.0 × 60 / E = 0.006, in the third step.
    assert [state.cracked for state in states[:4]] == [False, False, True, True]
    closed = states[-1].fields()
    assert not closed.opening.any()
    assert (closed.mechanism[weak] == 1).all()


@pytest.fixture(scope="module")
def beam(tmp_path_factory, working_gmsh):
    overrides = {"mesh.parameters.h": 2.5, "model.length": 7.5}
    overrides["loading.steps"] = [{"to": 0.15, "by": 0.01}, {"to": 0.3, "by": 0.025}]
    return pyorch.run(BEAM, tmp_path_factory.mktemp("beam"), overrides=overrides)


def test_the_beam_opens_as_the_corners_of_its_notch_part(beam):
    points, fields = beam.mesh.points, beam.fields()
    left, right = (np.linalg.norm(points - [x, 50], axis=1).argmin() for x in (-2.5, 2.5))
    jump = fields.displacement[right, 0] - fields.displacement[left, 0]
    near = np.linalg.norm(beam.mesh.cell_means(points) - [0, 50], axis=1) < 3
    assert fields.opening[near].max() == pytest.approx(jump, rel=0.05)
    assert fields.opening.max() == fields.opening[near].max()


def test_the_beams_crack_grows_up_from_its_notch(beam):
    peak = beam.history["force"].argmax() + 1
    paths = [pyorch.crack_path(beam, step) for step in beam.saved_steps if step >= peak]
    assert beam.summary["onset_step"] < peak
    assert beam.history["max_damage"].max() < 0.95
    assert (np.diff([path.length for path in paths]) > -0.1).all()
    assert paths[-1].length > paths[0].length + 15
    for path in paths:
        assert path.points[0, 1] == pytest.approx(50)
        assert np.abs(path.points[:, 0]).max() <= 2.5
        assert path.direction == pytest.approx(90, abs=3)
        assert path.kink_angle is None
        assert not path.reaches_boundary


def test_g_theta_is_refused(beam):
    with pytest.raises(pyorch.InputError, match="for the brittle laws"):
        pyorch.energy_release_rate(beam)


@pytest.mark.parametrize("angle", [45, -50])
def test_a_columns_band_follows_the_bedding(angle, tmp_path, no_picture):
    results = pyorch.run(column(angle), tmp_path)
    path, fields = pyorch.crack_path(results), results.fields()
    assert path.direction % 180 == pytest.approx(angle % 180, abs=3)
    assert path.reaches_boundary
    assert_allclose(sorted(path.points[[0, -1], 0]), [0, COLUMN_WIDTH])
    assert np.median(fields.mechanism[fields.opening > 0]) == 4


def test_a_band_along_the_cells_opens_by_its_slip_times_the_tangent_of_friction():
    *_, state = pyorch.Simulation(column(45)).steps()
    opening, dilation = state.fields().opening, np.tan(np.radians(BEDDING_FRICTION))
    elastic = abs(state.force) / COLUMN_WIDTH / E * COLUMN_HEIGHT
    slip = (state.load - elastic) * np.sqrt(2) / (1 - dilation)
    assert opening.any()
    assert_allclose(opening[opening > 0], slip * dilation, rtol=0.01)


def test_a_crack_of_wus_law_has_a_path_before_it_is_broken(tmp_path, working_gmsh):
    overrides = {"model.crack": "cohesive", "model.length": 10, "mesh.h": 4}
    overrides["mesh.adapt"] = False
    overrides["loading"] = {"steps": [0.02, {"to": 0.6, "count": 12}]}
    results = pyorch.run("three-point-bend", tmp_path, overrides=overrides)
    path = pyorch.crack_path(results)
    assert results.history["max_damage"].max() < 0.95
    assert path.points[0] == pytest.approx([0, 50])
    assert path.direction == pytest.approx(90, abs=10)
    assert 15 < path.length < 50 and not path.reaches_boundary
    assert "G-theta" not in pyorch.write_report(tmp_path).read_text()
    assert "KIc (MPa √mm)" in (tmp_path / "figures" / "overview.svg").read_text()
