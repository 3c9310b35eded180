"""Every law, load and control on a mesh that adapts, against closed forms."""

from pathlib import Path

import numpy as np
import pytest
from adaptive_samples import GC, E, broken, coarse_box, half_injection, peak, plate
from law_support import cell
from scipy.special import erfc
from site_samples import PLANE_MODULUS, ROCK, injection_pressure, line_crack
from solver_support import solve
from strength_samples import band_angle, column, jaeger

import pyorch


def test_a_crack_in_two_dozen_cells_opens_as_sneddon_says():
    case = line_crack(coarse_box([40, 40], [4, 4]), 1, 0.02, pressure="load")
    case["initial_crack"]["points"] = [[19, 21], [21, 21]]
    (step,) = solve(case).rows
    assert step.gauges["fluid_volume"] == pytest.approx(0.02 * np.pi / PLANE_MODULUS, rel=0.05)
    assert not step.cracked


@pytest.mark.slow
def test_an_injection_grows_a_crack_at_the_pressure_of_the_closed_form():
    rock = ROCK | {"initial_stress": {"xx": -2, "yy": -2, "zz": -2}}
    case = half_injection() | {"material": rock}
    case["boundary"].append({"on": {"y": 0}, "uy": 0})
    case["boundary"].append({"on": {"y": 60}, "uy": 0})
    first, *_, last = solve(case).rows
    assert np.ptp(broken(last)[:, 0]) > 1.3 * np.ptp(broken(first)[:, 0])
    assert last.gauges["fluid_pressure"] - 2 == pytest.approx(injection_pressure(0.006), rel=0.06)


@pytest.mark.parametrize("rough", [False, True])
def test_a_roller_on_four_cells_meets_hertz(rough):
    case = plate(length=0.2, steps=[0.02, 0.045]) | {"mesh": coarse_box([80, 40], [2, 1])}
    case["material"] = {"E": E, "nu": 0.45, "Gc": 1e3}
    case["boundary"] = [{"on": "bottom", "ux": 0, "uy": 0}]
    roller = {"centre": [37, 90], "radius": 50}
    case["contact"] = {"on": "top", "cylinder": roller, "uy": {"load": -1}, "rough": rough}
    step = solve(case, mesh__adapt={"h": 0.05}).rows[-1]
    width = np.sqrt(4 * step.force * 50 * (1 - 0.45**2) / (np.pi * E))
    x = step.mesh.cell_means(step.mesh.points)[:, 0]
    cells = step.mesh.blocks[0].nodes
    under = (step.mesh.points[cells, 1] == 40).any(axis=1) & (np.abs(x - 37) < 0.5 * width)
    hertz = 2 * step.force / (np.pi * width) * np.sqrt(1 - ((x[under] - 37) / width) ** 2)
    assert -step.fields().stress[under, 1].mean() == pytest.approx(hertz.mean(), rel=0.03)


def test_a_cantilever_of_one_row_of_cells_gets_its_stiffness():
    case = plate(length=0.2, steps=[0.01]) | {"mesh": coarse_box([100, 10], [10, 1])}
    case["material"]["nu"] = 0
    case["boundary"] = [{"on": "left", "ux": 0, "uy": 0}, {"on": "right", "uy": "load"}]
    compliance = 100**3 / (3 * E * 10**3 / 12) + 1.2 * 100 / (E / 2 * 10)  # Timoshenko's
    assert solve(case).rows[0].force == pytest.approx(0.01 / compliance, rel=0.02)


def test_a_gauge_beside_the_body_is_refused_before_the_first_step():
    """Coarse cells would let it pass, and finer ones would not."""
    case = plate(length=0.1, h=5) | {"gauge": {"name": "top", "at": [0, 10.1], "quantity": "uy"}}
    pyorch.Simulation(case, overrides={"mesh.adapt": False})
    with pytest.raises(pyorch.InputError, match="outside the body"):
        pyorch.Simulation(case)


def test_a_body_that_expands_freely_is_not_refined():
    case = plate(length=0.1, steps=[50]) | {"mesh": coarse_box([20, 20], [4, 4])}
    case["material"]["expansion"] = 1e-5
    case["temperature"] = {"change": "load"}
    case["boundary"] = [{"on": "left", "ux": 0}, {"on": "bottom", "uy": 0}]
    assert solve(case).last.mesh.cell_count == 32


def test_a_range_that_ends_within_a_cell_gets_its_whole_load():
    case = plate(length=0.1, steps=[0.01, 0.02]) | {"mesh": coarse_box([20, 20], [2, 2])}
    case["boundary"][1] = {"on": {"y": 20, "x": [3, 7]}, "pressure": "load"}
    forces = solve(case).column("force")
    assert np.abs(forces) == pytest.approx([0.04, 0.08], rel=0.03)
    assert forces[1] == pytest.approx(2 * forces[0], rel=1e-3)


def test_a_layer_thinner_than_the_cells_has_its_thickness():
    case = plate(length=0.2, steps=[1e-4]) | {"mesh": coarse_box([5, 20], [1, 2])}
    rock = {"E": E, "nu": 0, "Gc": GC}
    case["material"] = [rock, rock | {"E": E / 2, "on": {"y": [4.5, 6]}}]
    assert solve(case).rows[0].force == pytest.approx(5 * E * 1e-4 / 21.5, rel=3e-3)


def test_a_memory_carries_over_to_cells_that_are_cut_late(laws):
    """A Maxwell body relaxes as a whole, on whatever mesh."""
    steps = [{"to": 0.001, "count": 1, "duration": 1}, {"count": 3, "duration": 3}]
    case = cell(laws, "Maxwell", steps, parameter=4, toughness=1e-3)
    case["mesh"] = coarse_box([1, 1], [2, 2])
    case["model"] |= {"crack": "AT1", "length": 0.02}
    late = {"curve": [[0, 0], [0.001, 0], [0.002, 1.5e-3]]}
    case["loading"]["steps"] = [*steps, {"to": 0.002, "count": 1, "duration": 1e-6}]
    case["boundary"].append({"on": {"x": 0.5, "y": 0.5}, "ux": late})
    *_, before, after = solve(case).rows
    assert after.mesh.cell_count > 4 * before.mesh.cell_count
    # The pin pushes across the load, and the last step is too short to relax anything.
    assert after.force - before.force == pytest.approx(1000 * 0.001, rel=0.01)


def test_heat_diffuses_on_the_cells_that_its_stress_asks_for():
    case = plate(length=0.1, steps=[{"count": 4, "duration": 0.4}])
    case["mesh"] = coarse_box([2, 12], [1, 6])
    case["material"] = {"E": E, "nu": 0, "Gc": 1, "expansion": 1e-5, "diffusivity": 1}
    case["boundary"] = [
        {"on": ["left", "right"], "ux": 0},
        {"on": "top", "uy": 0},
        {"on": "bottom", "temperature": -300},
    ]
    fields = solve(case).last
    depths = fields.mesh.cell_means(fields.mesh.points)[:, 1]
    assert fields.temperature == pytest.approx(-300 * erfc(depths / (2 * 0.4**0.5)), abs=12)


@pytest.mark.parametrize("crack", ["strength", "cohesive"])
def test_a_short_ligament_carries_its_tensile_strength(crack):
    """The cohesive zone would be ten times as long, so the notch hardly matters."""
    case = plate(length=1, steps=[{"to": 0.006, "count": 6}], crack=crack, softening="linear")
    case["material"] |= {"tensile_strength": 3}
    record = solve(case)
    assert peak(record) == pytest.approx(10 * 3, rel=0.04)
    assert record.rows[-1].force < peak(record)


@pytest.mark.slow
def test_a_bedded_column_slips_at_jaegers_strength():
    case = column(60, 0, [{"to": 0.09}], h=1.0)
    case["mesh"] = coarse_box([20, 60], [4, 12], {"h": 1})
    record = solve(case, loading__stop={"force_below": 0.5})
    assert peak(record) == pytest.approx(20 * jaeger(60, 0)[0], rel=0.01)
    last = record.rows[-1]
    assert band_angle(last.mesh.points, last.damage) == pytest.approx(60, abs=4)


def test_a_path_snaps_back_and_spends_its_work_on_the_crack():
    record = solve(plate(length=1, mesh_correction=True), loading__control="path")
    load, force = (np.append(0, record.column(name)) for name in ("load", "force"))
    assert load[force.argmax() :].min() < 0.9 * load[force.argmax()]
    assert np.trapezoid(force, load) == pytest.approx(record.rows[-1].surface_energy, rel=0.05)


def test_a_gauge_controls_the_load():
    case = plate(length=1, steps=[{"to": 0.012, "count": 12}])
    case["gauge"] = {"name": "mouth", "between": [[-3, -1], [-3, 1]]}
    record = solve(case, loading__control="mouth")
    readings = [row.gauges["gauge_mouth"] for row in record.rows]
    assert readings == pytest.approx(np.arange(1, 13) / 1000, rel=1e-3)
    assert record.rows[-1].mesh.cell_count > record.rows[0].mesh.cell_count


@pytest.mark.slow
def test_a_penny_grows_at_sacks_stress():
    critical = np.sqrt(np.pi * E * GC / (1 - 0.2**2) / (4 * 2))
    case = plate(length=0.1, steps=[0.92, 1.08], hypothesis="axisymmetric", mesh_correction=True)
    case |= {"mesh": coarse_box([8, 16], [2, 5]), "initial_crack": {"points": [[0, 8], [2, 8]]}}
    case["boundary"] = [
        {"on": "left", "ux": 0},
        {"on": "bottom", "uy": 0},
        {"on": "top", "uy": {"load": critical * 16 / E}},
    ]
    below, above = solve(case).rows
    assert broken(below)[:, 0].max() < 2.2
    assert broken(above)[:, 0].max() == 8


@pytest.mark.slow
def test_a_drying_slab_cracks_at_even_distances_with_no_step_cut():
    """Nodes that only broken cells hold can send Newton's method round in a circle."""
    overrides = {"mesh.adapt": True, "mesh.box.cells": [20, 7], "solver.max_cuts": 0}
    case = Path(__file__).parents[2] / "examples/drying.toml"
    x = np.sort(broken(next(pyorch.Simulation(case, overrides=overrides).steps()))[:, 0])
    gaps = np.diff(x)[np.diff(x) > 0.6]
    assert len(gaps) >= 6
    assert gaps.max() < 3 * gaps.min()
