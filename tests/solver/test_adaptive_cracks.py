"""A mesh that follows the crack gives what a mesh that is fine everywhere gives."""

import numpy as np
import pytest
from adaptive_samples import GC, E, broken, coarse_box, cracked_sizes, half_injection, peak, plate
from solver_support import solve

import pyorch
from pyorch import InputError
from pyorch._mesh.refinement import Refinement


@pytest.fixture(scope="module")
def adaptive():
    return solve(plate())


@pytest.mark.parametrize("crack", ["AT1", pytest.param("AT2", marks=pytest.mark.slow)])
def test_the_peak_is_that_of_a_mesh_that_is_fine_everywhere(crack):
    coarse = pyorch.Simulation(plate()).mesh
    fine = Refinement(coarse, lambda centres, sizes: sizes > 0.3).mesh
    until = {"loading__stop": {"force_below": 0.5}}
    reference = solve(plate(crack=crack) | {"mesh": fine}, **until)
    record = solve(plate(crack=crack), **until)
    assert peak(record) == pytest.approx(peak(reference), rel=0.02)
    assert record.rows[-1].mesh.cell_count < fine.cell_count / 3


def test_the_crack_lies_in_fine_cells_and_costs_its_length(adaptive):
    last = adaptive.rows[-1]
    assert cracked_sizes(last).max() < 1.01 * 0.3
    assert np.abs(broken(last)[:, 1]).max() < 2 * 0.6
    assert broken(last)[:, 0].max() == 10
    # AT1 pays for its row of broken cells too.
    assert last.surface_energy == pytest.approx(GC * 10 * (1 + 3 / 16), rel=0.1)
    assert adaptive.warnings == []


def test_damage_never_falls_and_each_mesh_holds_the_last(adaptive):
    assert len({row.mesh.node_count for row in adaptive.rows}) > 2
    for before, after in zip(adaptive.rows, adaptive.rows[1:], strict=False):
        count = before.mesh.node_count
        assert np.array_equal(after.mesh.points[:count], before.mesh.points)
        assert (after.damage[:count] >= before.damage).all()


def test_refinement_puts_no_kink_into_the_elastic_line(adaptive):
    elastic = adaptive.column("max_damage") == 0
    slopes = (adaptive.column("force") / adaptive.column("load"))[elastic]
    assert len(slopes) > 2
    assert np.ptp(slopes) < 0.005 * slopes[0]


@pytest.mark.parametrize("irreversibility", ["bound", "history", "threshold"])
def test_a_crack_may_cross_the_body_within_one_step(irreversibility):
    (step,) = solve(plate(steps=[0.014], irreversibility=irreversibility)).rows
    assert broken(step)[:, 0].max() == 10
    assert cracked_sizes(step).max() < 1.01 * 0.3
    assert step.force < 2


@pytest.mark.parametrize("h", [10, 5, 2.5])
def test_a_coarse_mesh_does_not_delay_the_onset(adaptive, h):
    onset = adaptive.rows[adaptive.onset - 1].load
    assert not solve(plate(h=h, steps=[0.94 * onset])).rows[0].cracked
    assert solve(plate(h=h, steps=[1.06 * onset])).rows[0].cracked


def test_half_the_length_takes_about_twice_the_cells(adaptive):
    finer = solve(plate(length=0.3)).rows[-1].mesh.cell_count
    assert 1.5 < finer / adaptive.rows[-1].mesh.cell_count < 2.5


def test_diffuse_damage_refines_nothing():
    case = plate(crack="AT2", length=0.1, steps=[{"to": 0.04, "count": 4}])
    case |= {"mesh": coarse_box([20, 20], [5, 5]), "material": {"E": E, "nu": 0, "Gc": GC}}
    case["boundary"] = [{"on": "bottom", "ux": 0, "uy": 0}, {"on": "top", "uy": "load"}]
    last = solve(case).rows[-1]
    drive = E * 0.002**2 * 0.1 / GC
    assert last.damage == pytest.approx(drive / (1 + drive), rel=1e-3)
    assert last.mesh.cell_count == 50


def test_a_uniform_bar_breaks_once_at_its_strength():
    case = plate(length=0.5, steps=[{"to": 0.08}])
    case |= {"mesh": coarse_box([4, 40], [1, 10]), "material": {"E": E, "nu": 0, "Gc": GC}}
    record = solve(case)
    assert peak(record) == pytest.approx(4 * np.sqrt(3 * E * GC / (8 * 0.5)), rel=0.01)
    assert record.rows[-1].surface_energy == pytest.approx(4 * GC * (1 + 3 / 16), rel=0.15)


@pytest.mark.slow
def test_the_rows_of_the_coarse_mesh_do_not_steer_the_crack():
    """A fluid drives a straight crack straight on, and little would turn it back if it strayed."""
    x, y = broken(solve(half_injection(tilt=10), loading__steps=[0.001, 0.003, 0.005]).rows[-1]).T
    assert x.max() > 1.7
    assert abs(np.degrees(np.arctan(np.polyfit(x[x > 0.7], y[x > 0.7], 1)[0]))) < 3


def test_a_crack_runs_through_a_solid():
    case = plate(length=1.6, h=5, steps=[0.004, 0.02])
    case["mesh"]["notched_plate"]["cells"] = "quad"
    case["mesh"]["extrude"] = {"thickness": 2, "layers": 1}
    for boundary in case["boundary"]:
        boundary["uz"] = 0
    record = solve(case)
    last = record.rows[-1]
    assert "are split" in record.warnings[0]
    assert cracked_sizes(last).max() < 1.01 * 0.8
    assert last.force / last.load < 0.02 * record.rows[0].force / record.rows[0].load
    assert np.abs(broken(last)[:, 1]).max() < 2 * 1.6


def test_the_size_may_be_given_and_the_length_follows_it():
    case = plate(adapt={"h": 0.2}, steps=[1e-4], crack="strength")
    case["material"] |= {"tensile_strength": 3}
    del case["model"]["length"]
    assert pyorch.Simulation(case).case.model.length == pytest.approx(0.6)


def test_a_mesh_from_python_adapts():
    case = plate(steps=[0.004])
    mesh = pyorch.Simulation(case, overrides={"mesh.adapt": False}).mesh
    assert solve(case | {"mesh": mesh}, mesh__adapt=True).last.mesh.cell_count > mesh.cell_count


@pytest.mark.parametrize(
    ("adapt", "message"),
    [
        ("yes", "mesh.adapt: needs true, false"),
        ({"h": -1}, "mesh.adapt.h: should be greater than 0"),
        ({"size": 1}, "unknown key 'size'"),
        ({"h": 1e-6}, "same units"),
    ],
)
def test_bad_keys_are_named(adapt, message):
    with pytest.raises(InputError, match=message):
        pyorch.Simulation(plate(adapt=adapt))
