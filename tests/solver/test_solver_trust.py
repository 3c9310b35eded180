"""Bodies on which a converged step could be a wrong one: soft parts, saddles and limit loads."""

import numpy as np
import pytest
from solver_support import solve

import pyorch
from pyorch._mesh import box

YOUNG, TOUGHNESS, LENGTH = 30e3, 0.02, 2.0
STRENGTH = {
    "AT1": np.sqrt(3 * YOUNG * TOUGHNESS / (8 * LENGTH)),
    "AT2": np.sqrt(27 * YOUNG * TOUGHNESS / (256 * LENGTH)),
}


def bar(crack="AT1", size=(60, 2), cells=(60, 2), **right):
    solid = [{"on": "back", "uz": 0}] * (len(size) == 3)
    return {
        "mesh": {"box": {"size": list(size), "cells": list(cells)}},
        "material": {"E": YOUNG, "nu": 0, "Gc": TOUGHNESS},
        "model": {"crack": crack, "length": LENGTH},
        "boundary": [
            {"on": "left", "ux": 0},
            {"on": "bottom", "uy": 0},
            {"on": "right", **(right or {"ux": {"load": size[0] / YOUNG}})},
            *solid,
        ],
        "loading": {"steps": [{"to": 2.5 * STRENGTH[crack], "count": 41}]},
    }


@pytest.mark.parametrize("engine", ["builtin", "ogs"])
def test_a_soft_layer_cracks_alike_on_any_stiff_base(engine):
    if engine == "ogs":
        pytest.importorskip("ogs")

    def layer_on(base):
        clay = {"E": 10, "nu": 0.3, "Gc": 0.001}
        case = bar(size=(12, 5), cells=(24, 10), ux={"load": 12})
        case["material"] = [
            clay,
            clay | {"on": {"x": [4, 5], "y": [4, 5]}, "Gc": 0.0008},
            {"on": {"y": [0, 1]}, "E": base, "nu": 0, "Gc": 1e9},
        ]
        steps = [0.005, {"to": 0.0065, "count": 3}]
        return solve(case, model__length=1, loading__steps=steps, solver__engine=engine)

    soft, stiff = layer_on(1e4), layer_on(1e9)
    assert soft.onset == stiff.onset is not None
    assert stiff.column("surface_energy") == pytest.approx(soft.column("surface_energy"), abs=4e-5)


@pytest.mark.parametrize(("scale", "young"), [(1e-4, 1.0), (1.0, 1e-7)])
def test_a_small_or_soft_body_beside_a_large_one_follows_its_own_load(scale, young):
    unit = box([1, 1], [4, 4])
    points = np.vstack([unit.points, scale * unit.points + [2, 0]])
    cells = np.vstack([unit.blocks[0].nodes, unit.blocks[0].nodes + unit.node_count])
    sides = {
        f"{side}{body}": unit.node_groups[side] + body * unit.node_count
        for side in ("bottom", "top")
        for body in (0, 1)
    }
    wobble = {"value": 0.01 * scale, "curve": [[1, 1], [2, -1], [3, 2]]}
    record = solve(
        {
            "mesh": pyorch.Mesh.from_arrays(points, cells, node_groups=sides),
            "material": [
                {"E": 1, "nu": 0, "Gc": 1e9},
                {"on": {"x": [2, 3]}, "E": young, "nu": 0, "Gc": 1e9},
            ],
            "model": {"length": 1},
            "boundary": [
                {"on": ["bottom0", "bottom1"], "ux": 0, "uy": 0},
                {"on": "top0", "uy": {"load": 0.01}},
                {"on": "top1", "uy": wobble},
            ],
            "loading": {"steps": [1, 2, 3]},
        }
    )
    forces = [row.reactions["reaction_top1_y"] / (young * scale) for row in record.rows]
    assert forces == pytest.approx([0.01, -0.01, 0.02], rel=1e-3)


@pytest.mark.parametrize(
    ("case", "choices"),
    [
        (bar(), {}),
        (bar(), {"solver__method": "plain"}),
        (bar(), {"model__irreversibility": "history"}),
        (bar(), {"model__irreversibility": "threshold"}),
        (bar(), {"solver__engine": "ogs"}),
        (bar(size=(60, 2, 1), cells=(60, 2, 1)), {}),
    ],
)
def test_a_uniform_bar_breaks_in_one_place_just_past_its_strength(case, choices):
    if "solver__engine" in choices:
        pytest.importorskip("ogs")
    record = solve(case, **choices)
    assert record.onset == np.argmax(record.column("load") > STRENGTH["AT1"]) + 1
    one_crack = 2 * TOUGHNESS * (1 + 3 / (8 * LENGTH))  # with its row of broken cells
    # A history keeps the uniform energy from before the break, which widens the band.
    slack = 0.25 if choices.get("model__irreversibility") == "history" else 0.1
    assert record.rows[-1].surface_energy == pytest.approx(one_crack, rel=slack)


def test_an_at2_bar_leaves_its_uniform_state_at_the_peak_and_always_alike():
    first, second = solve(bar("AT2")), solve(bar("AT2"))
    peak_load = STRENGTH["AT2"] / 0.75**2
    assert peak_load < first.rows[first.onset - 1].load < 1.08 * peak_load
    assert np.array_equal(first.last.damage, second.last.damage)


@pytest.mark.parametrize(("share", "uniform"), [(0.9, True), (1.1, False)])
def test_a_bar_is_stable_up_to_the_critical_length(share, uniform):
    """At AT1's threshold, cos(πx/L) lowers the energy if L > π ℓ sqrt(2/3)."""
    case = bar(size=(share * np.pi * LENGTH * np.sqrt(2 / 3), 0.2), cells=(30, 1))
    damage = solve(case, loading__steps=[1.01 * STRENGTH["AT1"]]).last.damage
    assert (np.ptp(damage) < 1e-3) == uniform


@pytest.mark.parametrize("spring", [0, 1e-8, 1e-3])
@pytest.mark.parametrize("crack", ["AT1", "AT2"])
def test_force_control_ends_at_the_limit_load(crack, spring):
    case = bar(crack, (8, 2), (8, 2), traction=["load", 0])
    record = solve(case, loading__steps__count=6, model__residual_stiffness=spring)
    assert record.limit_load == record.rows[-1].load == pytest.approx(STRENGTH[crack], rel=3e-3)
    assert record.rows[-1].force == pytest.approx(2 * record.limit_load, rel=1e-3)
    assert any("the limit load is" in warning for warning in record.warnings)


def test_a_force_below_the_limit_is_carried():
    case = bar("AT2", traction=["load", 0])
    record = solve(case, loading__steps=[0.99 * STRENGTH["AT2"]])
    assert (record.limit_load, record.warnings) == (None, [])


def test_forces_that_are_too_large_from_the_start_fail():
    with pytest.raises(pyorch.RunError, match="from the start"):
        solve(bar(traction=[2 * STRENGTH["AT1"], 0]))


def test_a_run_that_met_its_limit_says_so_and_stays_there(tmp_path, cli):
    results = pyorch.run(bar(traction=["load", 0]), tmp_path / "out")
    assert (results.summary["status"], results.summary["peak"]) == ("completed", "limit")
    assert results.saved_steps[-1] == results.summary["steps"]
    assert "Limit load  10.6" in cli("run", "out", "--resume").stdout
    again = pyorch.open_results(tmp_path / "out")
    assert again.history["load"].tolist() == results.history["load"].tolist()


@pytest.mark.parametrize(
    ("shares", "verdict"),
    [
        ([3], "unresolved"),
        ([0.5, 3], "unresolved"),
        ([0.3, 0.6, 1.2, 1.3], "unresolved"),
        ([0.5, 0.97, 1.03, 2], "resolved"),
        ([0.5, 0.9], "not reached"),
        ([0.5, 0.9, 0], "not reached"),
    ],
)
def test_a_peak_is_called_one_only_if_the_steps_resolve_it(tmp_path, no_picture, shares, verdict):
    steps = {"loading.steps": [share * STRENGTH["AT1"] for share in shares]}
    summary = pyorch.run(bar(), tmp_path, overrides=steps).summary
    assert summary["peak"] == verdict
    assert any("not resolved" in each for each in summary["warnings"]) == (verdict == "unresolved")


@pytest.mark.parametrize(
    ("sides", "hypothesis", "has_peak"),
    [
        (["right"], "plane-strain", True),
        (["left", "right"], "plane-strain", True),
        (["right", "top"], "plane-strain", False),
        (["right"], "axisymmetric", False),
    ],
)
def test_forces_in_many_directions_have_no_peak(tmp_path, cli, sides, hypothesis, has_peak):
    case = bar(size=(2, 2), cells=(2, 2))
    case["boundary"] = [
        {"on": "bottom", "uy": 0},
        {"on": {"x": 0, "y": 0}, "ux": 0},
        {"on": sides, "pressure": "load"},
    ]
    overrides = {"loading.steps": [1], "model.hypothesis": hypothesis}
    summary = pyorch.run(case, tmp_path / "out", overrides=overrides).summary
    assert (summary["peak_force"] is not None) == has_peak
    assert ("force" in cli("run", "out", "--resume").stdout.split("Results")[0]) == has_peak
