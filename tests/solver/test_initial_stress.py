"""Ground that is stressed before anything is done to it, against Kirsch and Lekhnitskii."""

from dataclasses import replace

import numpy as np
import pytest
from site_samples import ROCK, SHALE, borehole, hoop_factors, ring, sheet
from solver_support import solve

import pyorch
from pyorch import InputError

STRESS = {"xx": -10, "yy": -20, "zz": -12, "xy": 3}
HELD = {"on": ["left", "right", "bottom", "top"], "release": 0}
PINS = [{"on": {"x": 0, "y": 0}, "ux": 0, "uy": 0}, {"on": {"x": 4, "y": 0}, "uy": 0}]


def ground(stress=STRESS, material=SHALE, **model):
    return {
        "mesh": {"box": {"size": [4, 4], "cells": [4, 4]}},
        "material": material | {"angle": 25, "initial_stress": stress, "Gc": 10},
        "model": {"crack": "AT1", "length": 2, **model},
        "boundary": [HELD, *PINS],
        "loading": {"steps": [{"duration": 1, "count": 1}]},
    }


def components(fields):
    return fields.stress / np.sqrt([1, 1, 1, 2, 2, 2])


@pytest.mark.parametrize(
    "model", [{}, {"split": "vol-dev"}, {"hypothesis": "plane-stress"}, {"crack": "strength"}]
)
def test_ground_that_is_held_does_not_move(model):
    stress = STRESS | {"zz": 0} if "hypothesis" in model else STRESS
    material = SHALE | {"tensile_strength": 5} if "crack" in model else SHALE
    record = solve(ground(stress, material, **model))
    assert components(record.last)[5, :4] == pytest.approx(list(stress.values()), abs=1e-6)
    assert np.abs(record.last.displacement).max() < 1e-10
    assert np.abs(record.last.strain).max() < 1e-10
    assert not record.warnings


def test_a_block_with_dipping_beds_does_not_move_either():
    stress = STRESS | {"xz": 1, "yz": -2}
    case = ground(stress) | {"mesh": {"box": {"size": [4, 4, 4], "cells": [2, 2, 2]}}}
    case["material"] |= {"angle": None, "dip": 40, "dip_direction": 70}
    case["boundary"] = [
        {"on": "back", "ux": 0, "uy": 0, "uz": 0},
        {"on": ["left", "right", "bottom", "top", "front"], "release": 0},
    ]
    fields = solve(case).last
    assert components(fields)[3] == pytest.approx(list(stress.values()), abs=1e-6)
    assert np.abs(fields.displacement).max() < 1e-10


def test_a_stress_that_grows_with_depth_balances_the_weight():
    mesh = sheet(np.linspace(0, 4, 3), np.linspace(0, 10, 11))
    vertical = -2 * (10 - mesh.points[:, 1])
    tensor = np.outer(vertical, [0.7, 1, 0.7, 0])
    case = ground() | {"mesh": replace(mesh, point_data={"v": vertical, "sigma": tensor})}
    case["boundary"] = [{"on": ["left", "right"], "ux": 0}, {"on": "bottom", "uy": 0}]
    for stress in ({"yy": "v"}, "sigma"):
        case["material"] |= {"initial_stress": stress, "body_force": [0, -2]}
        assert np.abs(solve(case).last.displacement).max() < 1e-10


def test_a_plane_body_refuses_a_field_that_shears_out_of_its_plane():
    mesh = sheet(np.linspace(0, 4, 3), np.linspace(0, 4, 3))
    case = ground("sigma")

    def with_field(tensor):
        field = np.tile(tensor, (mesh.cell_count, 1))
        return case | {"mesh": replace(mesh, cell_data={"sigma": field})}

    found = components(solve(with_field([-1.0, -2, -3, 0.5, 0, 0])).last)[0]
    assert found == pytest.approx([-1, -2, -3, 0.5, 0, 0], abs=1e-6)
    with pytest.raises(InputError, match="carries no yz"):
        pyorch.Simulation(with_field([-1.0, -2, -3, 0.5, 1, 0]))


def test_a_release_unloads_by_degrees():
    case = ground(STRESS | {"zz": 0}, hypothesis="plane-stress")
    case |= {"boundary": [HELD | {"release": "load"}, *PINS], "loading": {"steps": [0.25, 1]}}
    quarter, whole = (components(row.fields())[5, :4] for row in solve(case).rows)
    assert quarter == pytest.approx([-7.5, -15, 0, 2.25], abs=1e-2)
    assert whole == pytest.approx(0, abs=1e-2)


def test_the_split_sees_the_whole_stress():
    """A pull that would crack the unstressed bar only takes some of its compression away."""
    case = ground({"xx": -30}, ROCK | {"nu": 0}) | {"loading": {"steps": [{"to": 0.02}]}}
    case["material"]["Gc"] = 0.1
    case["boundary"] = [{"on": "left", "ux": 0, "uy": 0}, {"on": "right", "ux": "load"}]
    strength = np.sqrt(3 * 20e3 * 0.1 / (8 * 2))
    rows = solve(case).rows
    first = next(row for row in rows if row.max_damage > 0)
    assert first.load == pytest.approx(4 * (30 + strength) / 20e3, rel=0.01)


@pytest.mark.parametrize("material", [ROCK, SHALE])
def test_a_borehole_first_cracks_where_its_hoop_stress_meets_the_strength(material):
    along, across, by_pressure = hoop_factors(material)
    expected = (5 - (along * -20 + across * -8)) / by_pressure
    mesh = ring(1 + np.append(0, np.geomspace(0.002, 60, 55)), 200)
    rock = material | {"tensile_strength": 5, "initial_stress": {"xx": -20, "yy": -8}}
    steps = [0.97 * expected, 1.03 * expected]
    before, after = solve(borehole(mesh, rock), loading__steps=steps).rows
    assert before.max_damage == 0 < after.max_damage
    x, y = mesh.points[after.damage.argmax()]
    assert abs(y) < 0.1 < abs(x)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"material.initial_stress.xz": 1}, "carries no xz"),
        ({"model.hypothesis": "plane-stress"}, "carries no zz"),
        ({"material.initial_stress": None}, "no material.initial_stress to release"),
        ({"material.initial_stress.xx": "nothing"}, "field"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(InputError, match=message):
        pyorch.Simulation(ground(), overrides=change)
