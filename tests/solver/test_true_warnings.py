"""What a run says of its peak and of its end is true, and its advice suits the case."""

import numpy as np
import pytest
from solver_support import dotted, solve

import pyorch
from pyorch import RunError

pytestmark = pytest.mark.usefixtures("no_picture")

E = 20e3
ROLLERS = [{"on": "bottom", "uy": 0}, {"on": "left", "ux": 0}]
PULLED = {"on": "top", "uy": "load"}


def block(*boundaries, steps, crack="AT1", **material):
    """A unit square, whose forces are its stresses. It is too small to crack unevenly."""
    return {
        "mesh": {"box": {"size": [1, 1], "cells": [2, 2]}},
        "material": {"E": E, "nu": 0, "Gc": 1} | material,
        "model": {"crack": crack, "length": 1},
        "boundary": [*ROLLERS, *boundaries],
        "loading": {"steps": steps},
    }


@pytest.fixture
def summary_of(tmp_path):
    return lambda case, **changes: pyorch.run(case, tmp_path, overrides=dotted(changes)).summary


@pytest.mark.parametrize("crack", ["AT1", "AT2"])
@pytest.mark.parametrize(
    ("top", "stress", "steps"),
    [
        ("load", {"yy": -10}, [{"to": 4e-4, "count": 5}]),
        ("load", {"yy": -10}, [{"duration": 1, "count": 2}, {"to": 4e-4}]),
        ("load", {"yy": 10}, [{"to": -4e-4, "count": 5}]),
        ({"value": -5e-4, "load": 1}, None, [{"to": 4e-4, "count": 5}]),
    ],
)
def test_easing_a_preload_is_no_failure(summary_of, crack, top, stress, steps):
    case = block(PULLED | {"uy": top}, steps=steps, crack=crack, initial_stress=stress, Gc=100)
    summary = summary_of(case, loading__stop__force_below=0.5)
    assert (summary["peak"], summary["warnings"]) == ("not reached", [])
    assert abs(summary["peak_load"]) == 4e-4
    assert abs(summary["peak_force"]) == pytest.approx(2, rel=1e-3)


def test_a_grip_that_goes_back_on_its_curve_passes_no_peak(summary_of):
    top = PULLED | {"uy": {"curve": [[0, 0], [1, 1e-4], [4, 0]]}}
    summary = summary_of(block(top, steps=[1, 2, 3]))
    assert (summary["peak"], summary["warnings"]) == ("not reached", [])


def extension(steps):
    """From 60 all round. Mohr and Coulomb give the axial stress (60 − 30) / 3 at 30°."""
    rock = {"compressive_strength": 30, "friction_angle": 30, "tensile_strength": 5}
    stress = {"xx": -60, "yy": -60, "zz": -30}
    sides = {"on": "right", "release": 0}
    return block(PULLED, sides, steps=steps, crack="strength", initial_stress=stress, **rock)


def test_the_peak_of_an_extension_test_is_its_strength(summary_of):
    summary = summary_of(extension([{"to": 0.01}]))
    assert (summary["peak"], summary["warnings"]) == ("resolved", [])
    assert summary["peak_force"] == pytest.approx(-10, rel=0.02)


def test_long_steps_hide_the_strength_in_extension_too(summary_of):
    summary = summary_of(extension([0.001, 0.002, 0.0024, 0.01]), material__Gc_shear=0.05)
    assert summary["peak"] == "unresolved"
    assert "anywhere from -12 to" in summary["warnings"][0]


def test_a_stop_goes_by_the_peak_and_not_by_a_larger_preload(tmp_path):
    rock = {"tensile_strength": 5, "initial_stress": {"yy": -50}, "Gc": 0.05}
    case = block(PULLED, steps=[{"to": 0.05}], crack="strength", **rock)
    results = pyorch.run(case, tmp_path, overrides={"loading.stop.force_below": 0.5})
    assert results.summary["peak"] == "resolved"
    assert results.summary["peak_force"] == pytest.approx(5, rel=0.02)
    force = results.history["force"]
    assert force[-1] < results.summary["peak_force"] / 2 < force[-2]


def test_smaller_steps_are_not_promised_to_help_a_body_that_cracks_at_rest(summary_of):
    rock = {"tensile_strength": 5, "initial_stress": {"yy": 50}, "Gc": 0.01}
    summary = summary_of(block(PULLED, steps=[1e-6, 2e-6], crack="strength", **rock))
    at_rest, unresolved = summary["warnings"]
    assert "cracks before the first step" in at_rest
    assert "unless what acts at zero load" in unresolved


def test_a_loose_part_is_not_blamed_on_forces_that_act_from_the_start():
    case = block({"on": "top", "traction": [0, "load"]}, steps=[1])
    case["mesh"]["box"] = {"size": [1, 8], "cells": [1, 16]}
    case["initial_crack"] = {"points": [[0, 4.25], [1, 4.25]]}
    with pytest.raises(RunError, match=r"under the least load.*hangs only on a crack"):
        solve(case)


FORCED = {"on": "top", "traction": [0, "load"]}


@pytest.mark.parametrize(
    ("boundaries", "changes", "advice"),
    [
        ([FORCED], {}, 'prescribe a displacement, or use control = "path"'),
        ([FORCED], {"model__irreversibility": "threshold"}, "peak, prescribe a displacement"),
        (
            [{"on": "top", "traction": [0, 40]}, {"on": "right", "ux": {"load": 1e-4}}],
            {},
            "so the run ends there",
        ),
        (
            [FORCED | {"release": "load"}],
            {"material__initial_stress": {"yy": -1}},
            'peak, use control = "path"',
        ),
    ],
)
def test_the_advice_at_a_limit_load_is_open_to_the_case(boundaries, changes, advice):
    record = solve(block(*boundaries, steps=[{"to": 200, "count": 4}]), **changes)
    assert record.limit_load is not None
    assert record.warnings[-1].endswith(advice)


def test_a_body_that_loses_its_tool_is_not_said_to_burst():
    """Its weight turns upwards, and the floor cannot hold it down."""
    case = block(steps=[2], body_force=[0, {"value": -1, "load": 1}])
    floor = {"on": "bottom", "plane": {"point": [0, 0], "normal": [0, 1]}, "uy": {"load": 1e-3}}
    record = solve(case | {"boundary": ROLLERS[1:], "contact": floor})
    assert record.limit_load == pytest.approx(1, rel=1e-3)
    assert "cannot carry the applied forces" in record.warnings[-1]


def test_a_closing_crack_gives_back_the_work_against_its_cohesion():
    """With linear softening, the damage has taken s² δ² / (4G) at an opening δ. That stays."""
    steps = [{"to": 0.012, "count": 400}, {"to": 0, "count": 400}]
    case = block(PULLED | {"damage": 0}, steps=steps, crack="strength", tensile_strength=5, Gc=0.05)
    case["mesh"]["box"] = {"size": [1, 20], "cells": [1, 40]}
    case["boundary"][0] = ROLLERS[0] | {"damage": 0}
    record = solve(case, model__softening="linear", model__length=2)
    load, force, elastic, surface = map(
        record.column, ("load", "force", "elastic_energy", "surface_energy")
    )
    for end in (400, 600, 800):
        work = np.trapezoid(np.append(0, force[:end]), np.append(0, load[:end]))
        assert elastic[end - 1] + surface[end - 1] == pytest.approx(work, rel=5e-3)
    opening = load[399] - 20 * force[399] / E
    assert surface[399] - surface[-1] == pytest.approx(force[399] * opening, rel=1e-3)
    assert surface[-1] == pytest.approx(5**2 * opening**2 / (4 * 0.05), rel=0.03)
