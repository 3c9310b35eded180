"""Whole runs against OpenGeoSys's expected results, from ufz/ogs, Tests/Data/PhaseField (BSD).

Each bound is the agreement on record, to the last digit in which it is stated: 1e-4 holds up to
1.5e-4. The slower comparison with juliaPF is benchmarks/juliapf_shear.py.
"""

import numpy as np
import pytest
from shared_support import shared_data

import pyorch

pytestmark = pytest.mark.usefixtures("no_picture")


@pytest.mark.parametrize(("overrides", "bound"), [({}, 1.5e-4), ({"project.like_ogs": True}, 1e-6)])
@pytest.mark.parametrize("project", ["AT1_iso_tensile", "AT1_vd_tensile", "AT2_iso_tensile"])
def test_opengeosys_s_bars(project, overrides, bound, tmp_path):
    data = shared_data("ogs-bars")
    results = pyorch.run(data / f"{project}.prj", tmp_path, overrides=overrides)
    # The mesh is rebuilt, so its nodes are not in the order of the expected field.
    phase_field = np.sort(1 - results.fields().damage)

    ranges = np.genfromtxt(data / "expected_ranges.csv", delimiter=",", names=True, dtype=None)
    (least,) = ranges["phasefield_min"][ranges["project"].astype(str) == project]
    assert phase_field[0] == pytest.approx(least, abs=bound)
    if project.startswith("AT1"):  # In pure tension the split changes nothing.
        expected = np.loadtxt(data / "expected_AT1_iso_phasefield_sorted.txt")
        assert phase_field == pytest.approx(expected, abs=bound)


def test_opengeosys_s_masonry_plate_in_shear(tmp_path):
    data = shared_data("ogs-masonry-shear")
    results = pyorch.run(data / "shear.prj", tmp_path, overrides={"solver.tolerance": 1e-8})
    expected = np.loadtxt(data / "expected_phasefield.txt")
    assert 1 - results.fields().damage == pytest.approx(expected, abs=0.0136)
    # OpenGeoSys ends at 279, since its split uses only two of the three eigenvalues.
    assert results.history["force"][-1] == pytest.approx(202, abs=0.5)


def test_with_its_own_formula_and_iteration_the_masonry_plate_meets_its_own_tolerance():
    data = shared_data("ogs-masonry-shear")
    *_, last = pyorch.Simulation(data / "shear.prj", overrides={"project.like_ogs": True}).steps()
    assert 1 - last.damage == pytest.approx(np.loadtxt(data / "expected_phasefield.txt"), abs=1e-6)
    assert last.force == pytest.approx(278.97, abs=0.01)
