"""A gauge or a path passes a plateau, ends on any mesh, and gives no law an invented time."""

import numpy as np
import pytest
from law_support import cell
from solver_support import solve

import pyorch
from pyorch import InputError

pytestmark = pytest.mark.usefixtures("no_picture")
E, STRENGTH, GC, LENGTH = 20e3, 5, 0.05, 20


def uniform_bar(control, steps, pull="load", softening="linear"):
    return {
        "mesh": {"box": {"size": [LENGTH, 1], "cells": [41, 1]}},
        "material": {"E": E, "nu": 0, "Gc": GC, "tensile_strength": STRENGTH},
        "model": {"crack": "strength", "length": 3, "hypothesis": "plane-stress"}
        | ({"softening": softening} if softening else {}),
        "boundary": [
            {"on": "left", "ux": 0, "damage": 0},
            {"on": {"x": 0, "y": 0}, "uy": 0},
            {"on": "right", "traction": [pull, 0], "damage": 0},
        ],
        "gauge": {"name": "g", "between": [[0, 0.5], [LENGTH, 0.5]]},
        "loading": {"control": control, "steps": [steps]},
    }


@pytest.mark.parametrize("softening", ["linear", None])
@pytest.mark.parametrize(
    ("control", "steps", "pull"),
    [
        ("g", {"to": 0.015, "count": 30}, "load"),
        ("g", {"to": 0.015}, "load"),
        ("g", {"to": 0.015}, {"load": -1e6}),
        ("g", {"to": 0.015}, {"value": 2, "load": 1}),
        ("path", {"to": 10}, "load"),
        ("path", 10, "load"),
        ("path", {"to": -1e-5}, {"load": -1e6}),
    ],
)
def test_a_uniform_bar_under_forces_follows_its_cohesive_law(control, steps, pull, softening):
    record = solve(uniform_bar(control, steps, pull, softening))
    stress = np.array([row.fields().stress[0, 0] for row in record.rows])
    opening = np.array([row.gauges["gauge_g"] for row in record.rows]) - LENGTH * stress / E
    share = opening * STRENGTH / GC
    law = STRENGTH * (1 - share / 2 if softening else 1 / (1 + share) ** 2)
    cracked = record.column("max_damage") > 0
    assert stress[cracked] == pytest.approx(law[cracked], abs=0.02 * STRENGTH)
    assert stress.max() == pytest.approx(STRENGTH, rel=0.005)
    assert stress[-1] < (0.4 if control == "g" else 0.05) * STRENGTH
    assert record.warnings == []


def test_a_path_under_forces_unloads_and_reloads_elastically():
    case = uniform_bar("path", {"to": 3})
    record = solve(case, loading__steps=[{"to": 3}, {"to": -2}, 0, {"to": 4}])
    loads, gauge = record.column("load"), [row.gauges["gauge_g"] for row in record.rows]
    assert {3, -2, 0, 4} <= set(loads)
    assert gauge == pytest.approx(LENGTH * loads / E, abs=1e-6)


@pytest.mark.parametrize("length", [1.5, 2.5])
@pytest.mark.parametrize(("moved", "held"), [("uy", "ux"), ("ux", "uy")])
def test_a_crack_that_settles_into_finer_cells_does_not_stop_a_path(length, moved, held):
    case = {
        "mesh": {"box": {"size": [10, 10], "cells": [4, 4], "kind": "triangle"}, "adapt": True},
        "material": {"E": E, "nu": 0.2, "Gc": GC},
        "model": {"crack": "AT1", "length": length},
        "initial_crack": {"points": [[0, 5.4], [3, 7]]},
        "boundary": [{"on": "bottom", "ux": 0, "uy": 0}, {"on": "top", held: 0, moved: "load"}],
        "loading": {"control": "path", "steps": [{"to": 2e-3}]},
    }
    record = solve(case)
    last = record.rows[-1]
    assert (np.diff(record.column("load")) > 0).all()
    assert last.load == 2e-3
    assert last.elastic_energy == pytest.approx(last.force * last.load / 2, rel=1e-3)


def test_a_pressed_crack_has_one_limit_load_however_it_is_reached():
    case = {
        "mesh": {"box": {"size": [10, 16], "cells": [10, 16], "kind": "triangle"}},
        "material": {"E": E, "nu": 0.25, "Gc": 0.03},
        "model": {"crack": "AT2", "length": 2},
        "fluid": {"pressure": "load"},
        "initial_crack": {"points": [[3.1, 8.3], [6.2, 9.8]]},
        "boundary": [{"on": ["bottom", "top"], "uy": 0}, {"on": {"x": 0, "y": 0}, "ux": 0}],
        "loading": {"steps": [{"to": 10}]},
    }
    limit = solve(case).limit_load
    for count in (3, 16, 50):
        given = solve(case, loading__steps=[{"to": 10, "count": count}])
        assert given.limit_load == pytest.approx(limit, rel=2e-3)


@pytest.mark.parametrize(
    ("law", "parameter"),
    [("Maxwell", 10), ("Maxwell", 1e-9), ("Maxwell", 1e13), ("Voigt", 1e-3), ("Bingham", 50)],
)
def test_a_path_refuses_a_law_that_depends_on_time(laws, law, parameter):
    case = cell(laws, law, [{"to": 0.01, "count": 10}], parameter)
    with pytest.raises(InputError, match=f"path.*{law}, which depends on time"):
        pyorch.Simulation(case, overrides={"loading.control": "path"})


def test_no_path_is_advised_for_a_law_that_depends_on_time(laws):
    case = cell(laws, "Maxwell", [{"to": 20, "count": 4}], parameter=1e6, toughness=1)
    case["boundary"][1] = {"on": "top", "traction": [0, "load"]}
    assert solve(case).warnings[-1].endswith("prescribe a displacement")


@pytest.mark.parametrize("count", [10, 100])
def test_a_law_with_a_memory_but_no_time_may_follow_a_path(laws, count):
    case = cell(laws, "Largest", [{"to": 0.01, "count": count}])
    last = solve(case, loading__control="path").rows[-1]
    assert (last.force, last.time) == pytest.approx((10, 0.01))


def test_a_gauge_gives_a_law_the_time_of_the_case(laws):
    case = cell(laws, "Maxwell", [{"to": 0.01, "count": 200, "duration": 2}], parameter=4)
    case["boundary"][1] = {"on": "top", "traction": [0, "load"]}
    case["gauge"] = {"name": "g", "at": [0.5, 1], "quantity": "uy"}
    last = solve(case, loading__control="g").rows[-1]
    assert last.load == pytest.approx(20 * (1 - np.exp(-0.5)), rel=2e-3)


def test_the_time_of_a_path_is_the_way_that_its_load_has_gone():
    record = solve(uniform_bar("path", {"to": 10}))
    way = np.abs(np.diff(record.column("load"), prepend=0)).cumsum()
    assert record.column("time") == pytest.approx(way)
    assert way[-1] > 1.9 * STRENGTH
