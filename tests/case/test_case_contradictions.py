"""Tools that fight a support, and initial stresses that nothing holds or releases."""

from dataclasses import replace

import numpy as np
import pytest

from pyorch import InputError, Simulation, run, write_report
from pyorch._mesh import box
from pyorch._mesh.mesh import CellBlock

ROCK = {"E": 20e3, "nu": 0.25, "Gc": 1e6}
BASE = {"on": "bottom", "uy": 0}
PLATEN = {"on": "top", "plane": {"point": [0, 10], "normal": [0, -1]}, "uy": {"load": -1}}
CLAMP, ROLLER = {"on": "left", "ux": 0, "uy": 0}, {"on": "left", "ux": 0}


def block(boundaries, *tools, steps=(0.01,), **more):
    return {
        "mesh": {"box": {"size": [5, 10], "cells": [4, 6]}},
        "material": ROCK,
        "model": {"length": 4},
        "boundary": boundaries,
        "contact": list(tools),
        "loading": {"steps": list(steps)},
    } | more


def lifted(gap):
    return PLATEN | {"plane": {"point": [0, 10 + gap], "normal": [0, -1]}}


@pytest.mark.parametrize(
    "case",
    [
        block([BASE, CLAMP], PLATEN),
        block(
            [BASE, CLAMP], PLATEN, mesh={"box": {"size": [5, 10], "cells": [4, 6]}, "adapt": True}
        ),
        block([BASE, CLAMP], PLATEN, loading={"steps": [{"to": 0.01}], "control": "path"}),
        block([BASE, CLAMP], lifted(0.005), steps=[0.01, 0]),
        block([BASE, CLAMP], PLATEN | {"uy": {"curve": [[0, 0], [1, -0.01], [2, 0]]}}, steps=[2]),
        block([BASE, ROLLER, {"on": {"x": 0, "y": 10}, "uy": "load"}], PLATEN | {"uy": 0}),
        block(
            [BASE, CLAMP], PLATEN | {"plane": None, "cylinder": {"centre": [0, 13], "radius": 3}}
        ),
        block(
            [BASE, CLAMP | {"uz": 0}],
            PLATEN | {"plane": {"point": [0, 10, 0], "normal": [0, -1, 0]}},
            mesh={"box": {"size": [5, 10, 2], "cells": [2, 2, 2]}},
        ),
    ],
    ids=["plain", "adaptive", "path", "gap", "curve", "driven node", "roller", "3d"],
)
def test_a_tool_that_pushes_on_a_held_node_is_refused(case):
    with pytest.raises(InputError, match=r"contact.0 pushes on the node at \(0, 10"):
        Simulation(case)


@pytest.mark.parametrize(
    "case",
    [
        block([BASE, ROLLER], PLATEN),
        block([BASE, ROLLER], PLATEN | {"rough": True}),
        block([BASE, CLAMP], lifted(0.02)),
        block([BASE, CLAMP], PLATEN, steps=[-0.01]),
        block([BASE, ROLLER, {"on": {"x": 0, "y": 10}, "uy": {"load": -1}}], PLATEN),
        block([BASE, ROLLER], PLATEN | {"ux": "load"}),
    ],
    ids=["symmetry", "rough", "never reached", "drawn back", "moved alike", "smooth slide"],
)
def test_a_tool_that_agrees_with_the_supports_passes(case):
    assert Simulation(case).warnings == []


def test_a_stored_result_with_such_a_conflict_still_opens(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("pyorch._solve.simulation.check_tools", lambda model: ())
        results = run(block([BASE, CLAMP], PLATEN), tmp_path)
    assert len(results.model.tools) == 1
    assert write_report(tmp_path).exists()


def test_a_conflict_that_depends_on_the_solve_is_warned_of():
    rough = PLATEN | {"rough": True, "ux": "load"}
    (warning,) = Simulation(block([BASE, ROLLER], rough)).warnings
    assert "is rough, and slides over the node at (0, 10)" in warning

    gauge = {"name": "g", "at": [5, 10], "quantity": "uy"}
    loading = {"steps": [-0.01], "control": "g"}
    (warning,) = Simulation(block([BASE, CLAMP], PLATEN, gauge=gauge, loading=loading)).warnings
    assert "pushes on the node at (0, 10)" in warning

    wall = {"on": "left", "plane": {"point": [0, 0], "normal": [1, 0]}, "rough": True}
    (warning,) = Simulation(block([BASE], PLATEN, wall)).warnings
    assert "which the rough contact.1 holds" in warning


def ground(top, weight=0.024, kind="quad", cells=6, hypothesis=None, sides=None, **more):
    """A block of 60 m, under a cover that presses with 6 MPa."""
    dimension = 3 if kind in ("tetra", "hexahedron") else 2
    mesh = box([60] * dimension, [cells] * dimension, kind)
    vertical = -6 - 0.024 * (60 - mesh.points[:, 1])
    stress = {"xx": "horizontal", "yy": "vertical", "zz": "horizontal"}
    rollers = [{"on": ["back", "front"], "uz": 0}] * (dimension == 3)
    return {
        "mesh": replace(mesh, point_data={"vertical": vertical, "horizontal": 0.7 * vertical}),
        "material": ROCK | {"initial_stress": stress, "body_force": [0, -weight, 0][:dimension]},
        "model": {"length": 20, "hypothesis": hypothesis},
        "boundary": [BASE, ROLLER, sides or {"on": "right", "ux": 0}, *rollers, *top],
        "loading": {"steps": [{"duration": 1, "count": 1}]},
    } | more


HELD = {"on": "top", "release": 0}
COVER = {"on": "top", "pressure": 6}


@pytest.mark.parametrize("top", [HELD, COVER])
@pytest.mark.parametrize("hypothesis", ["plane-strain", "axisymmetric"])
@pytest.mark.parametrize("kind", ["quad", "triangle"])
def test_ground_that_is_in_balance_is_not_warned_of(top, hypothesis, kind):
    assert Simulation(ground([top], kind=kind, hypothesis=hypothesis)).warnings == []


@pytest.mark.parametrize("kind", ["quad", "hexahedron"])
@pytest.mark.parametrize("sides", [None, {"on": "right", "release": 0}])
def test_a_release_of_zero_holds_a_stress_that_grows_with_depth(kind, sides):
    (step,) = Simulation(ground([HELD], kind=kind, cells=3, sides=sides)).steps()
    assert np.abs(step.displacement).max() < 1e-10


def test_a_release_takes_off_the_stress_at_the_surface_and_not_that_of_its_cells():
    case = ground([HELD | {"release": "load"}], loading={"steps": [0.5, 1]})
    modulus = 20e3 * 0.75 / (1.25 * 0.5)
    for step in Simulation(case).steps():
        assert step.displacement[:, 1].max() == pytest.approx(step.load * 6 * 60 / modulus, 1e-3)


@pytest.mark.parametrize(
    ("case", "axis"),
    [
        (ground([HELD], weight=0), "y"),
        (ground([COVER], weight=-0.024), "y"),
        (ground([COVER], weight=24), "y"),
        (ground([]), "y"),
        (ground([COVER | {"pressure": 3}], kind="triangle"), "y"),
        (ground([COVER], weight=0, kind="tetra", cells=4), "y"),
        (ground([COVER], weight=0, hypothesis="axisymmetric"), "y"),
        (ground([COVER], sides={"on": "right", "pressure": 0}), "x"),
    ],
    ids=["no weight", "upwards", "units", "free top", "half", "3d", "axisymmetric", "free side"],
)
def test_an_initial_stress_out_of_balance_is_warned_of_by_no_more_than_it_changes(case, axis):
    simulation = Simulation(case)
    (warning,) = simulation.warnings
    assert f"out of balance with the weight and the boundaries, most of all along {axis}" in warning
    mesh = simulation.mesh
    depth = 60 - mesh.cell_means(mesh.points)[:, 1]
    given = np.outer(-6 - 0.024 * depth, [0.7, 1, 0.7, 0, 0, 0])
    change = next(simulation.steps()).fields().stress - given
    volumes = mesh.cell_means(mesh.points)[:, :1] ** (case["model"]["hypothesis"] is not None)
    share = np.sqrt((volumes * change**2).sum() / (volumes * given**2).sum())
    said = float(warning.split("at least ")[1].split("%")[0]) / 100
    assert share / 3 < said <= share + 0.005


def test_a_tool_holds_an_initial_stress_too():
    material = ROCK | {"initial_stress": {"yy": -10}}
    assert Simulation(block([BASE, ROLLER], PLATEN, material=material)).warnings == []


RELEASED = {"on": "top", "release": "load"}
STRESSED = ROCK | {"initial_stress": {"yy": -10}}
LINED = [STRESSED, ROCK | {"on": {"y": [8, 10]}}]


@pytest.mark.parametrize(
    ("material", "boundaries", "words"),
    [
        (LINED, [RELEASED], "the material at this boundary has no initial_stress"),
        (STRESSED, [RELEASED | {"on": "right"}, HELD], "puts no traction on this boundary"),
        (STRESSED, [RELEASED | {"uy": 0}], "displacement is fixed in the direction"),
    ],
)
def test_a_release_that_releases_nothing_is_warned_of(material, boundaries, words):
    warnings = Simulation(block([BASE, ROLLER, *boundaries], material=material)).warnings
    assert warnings[0].startswith("boundary.2.release")
    assert words in warnings[0]
    assert not any("nothing depends on the load" in warning for warning in warnings)


def test_two_releases_on_one_surface_are_warned_of():
    simulation = Simulation(block([BASE, ROLLER, RELEASED, HELD], material=STRESSED))
    assert "boundary.3.release shares facets with that of boundary.2" in simulation.warnings[0]


def test_a_release_within_the_body_is_refused_by_its_own_name():
    grid = box([5, 10], [4, 6])
    seam = np.flatnonzero(np.isclose(grid.points[:, 1], 5))
    edges = CellBlock("line", np.column_stack([seam[:-1], seam[1:]]))
    mesh = replace(grid, facet_groups=grid.facet_groups | {"seam": (edges,)})
    mesh = replace(mesh, node_groups=grid.node_groups | {"seam": seam})
    case = block([BASE, ROLLER, RELEASED | {"on": "seam"}], material=STRESSED, mesh=mesh)
    with pytest.raises(InputError, match=r"release: .* is not on the body's surface") as caught:
        Simulation(case)
    assert "pressure" not in str(caught.value)
