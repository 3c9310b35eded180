"""Boundary conditions, the reported force and initial cracks, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from case_samples import bar, bar_model, small_plate

from pyorch import InputError, run
from pyorch._mesh import box

pytestmark = pytest.mark.usefixtures("no_picture")

CLAMP = {"on": "left", "ux": 0, "uy": 0}
PIN = {"on": {"x": 1, "y": 0.5}, "ux": 0, "uy": 0}
ROLLER = {"on": "bottom", "uy": 0}


def pulled(**conditions):
    return [CLAMP, {"on": "right"} | conditions]


@pytest.mark.parametrize(
    ("boundary", "stress", "force"),
    [
        (pulled(ux="load"), 5, 5),
        (pulled(ux={"load": -2}), -10, 10),
        (pulled(ux={"value": 0.02, "load": 1}), 15, 15),
        (pulled(ux={"value": -0.1, "curve": [[0, 0], [0.02, 1]]}), -25, 25),
        ([CLAMP | {"ux": {"load": -1}}, {"on": "right", "ux": "load"}], 10, 10),
        (pulled(traction=[{"load": 300}, 0]), 3, 3),
        (pulled(pressure={"load": 300}), -3, 3),
        ([CLAMP, {"on": ["right", "right"], "pressure": {"load": 300}}], -3, 3),
        ([*pulled(pressure="load"), {"on": {"x": 2}, "pressure": "load"}], -0.02, 0.02),
        ([PIN, ROLLER, {"on": ["left", "right"], "pressure": {"load": -300}}], 3, 3),
    ],
)
def test_the_force_is_positive_where_the_bar_resists(tmp_path, boundary, stress, force):
    results = run(bar({"boundary": boundary}), tmp_path)
    assert results.fields().stress[:, 0] == pytest.approx(stress, rel=1e-6)
    assert results.history["force"][-1] == pytest.approx(force, rel=1e-6)


def test_reactions_balance_the_weight_and_the_force_is_one_of_them(tmp_path):
    changes = {"material.body_force": [-3, -7], "boundary.1.name": "grip, right"}
    history = run(bar(changes), tmp_path).history
    assert history["reaction_left_y"] == pytest.approx([14, 14], rel=1e-6)
    assert history["reaction_grip, right_x"] == pytest.approx([2.5 + 3, 5 + 3], rel=1e-6)
    assert history["force"] == pytest.approx(history["reaction_grip, right_x"])


@pytest.mark.parametrize("weight", [-3, {"value": -3, "curve": [[0, 0], [1, 50]]}])
def test_the_force_of_a_traction_leaves_out_the_weight(weight, tmp_path):
    boundary = [{"on": "left", "ux": 0, "uy": 0}, {"on": "right", "traction": ["load", 0]}]
    history = run(bar({"material.body_force": [weight, 0], "boundary": boundary}), tmp_path).history
    assert history["force"] == pytest.approx(history["load"], rel=1e-3)


def test_an_axisymmetric_force_is_for_the_full_turn(tmp_path):
    boundary = [ROLLER, {"on": "left", "ux": 0}, {"on": "top", "pressure": "load"}]
    results = run(bar({"model.hypothesis": "axisymmetric", "boundary": boundary}), tmp_path)
    assert results.history["force"][-1] == pytest.approx(0.01 * np.pi * 2**2, rel=1e-6)
    assert results.history["reaction_bottom_y"] == pytest.approx(results.history["force"])


def test_values_from_fields():
    mesh = box([2, 1], [8, 4])
    mesh = replace(
        mesh,
        point_data={"place": mesh.points, "height": mesh.points[:, 1]},
        cell_data={"density": np.full(mesh.cell_count, 4.0)},
    )
    right = {"uy": {"load": 2, "field": "place", "component": 1}, "pressure": {"field": "height"}}
    weight = [0, {"value": -10, "field": "density"}]
    model = bar_model({"mesh": mesh, "boundary": pulled(**right), "material.body_force": weight})
    nodes = model.fixed_dofs // 2
    assert model.fixed_displacement.at(3) == pytest.approx(3 * mesh.points[nodes].prod(axis=1))
    forces = model.external_force.at(0).reshape(-1, 2)
    assert forces.sum(axis=0) == pytest.approx([-1 / 2, -80])
    assert forces[:, 0] @ mesh.points[:, 1] == pytest.approx(-1 / 3)


def test_pascals_and_metres_give_the_curve_of_megapascals_and_millimetres(tmp_path):
    case = small_plate()
    moduli = {key: value for key, value in case.material[0].constants().items() if key[0] in "EG"}
    in_millimetres = {f"material.{key}": value / 1e6 for key, value in moduli.items()} | {
        "material.Gc": 2.7,
        "mesh.notched_plate.size": 1,
        "mesh.notched_plate.h": 0.05,
        "model.length": 0.12,
        "loading.steps": [{"to": 1.6e-2, "by": 4e-4}],
    }
    metres = run(case, tmp_path / "m")
    millimetres = run(small_plate(in_millimetres), tmp_path / "mm")
    assert metres.summary["onset_step"] == millimetres.summary["onset_step"] is not None
    assert not any("same units" in warning for warning in millimetres.summary["warnings"])
    force = metres.history["force"] / 1e3
    assert millimetres.history["force"] == pytest.approx(force, abs=1e-4 * force.max())


def broken_nodes(overrides):
    model = bar_model(overrides)
    assert set(model.initial_damage) == {0, 1}
    return {tuple(point) for point in model.mesh.points[model.initial_damage == 1].tolist()}


def grid(*axes):
    return {tuple(point) for point in np.stack(np.meshgrid(*axes), -1).reshape(-1, len(axes))}


@pytest.mark.parametrize("kind", ["quad", "triangle"])
@pytest.mark.parametrize(
    ("points", "x", "y"),
    [
        ([[1.1, -1], [1.1, 0.5]], [1, 1.25], [0, 0.25, 0.5]),
        ([[0, 0.5], [0.25, 0.5], [0.5, 0.5]], [0, 0.25, 0.5], [0.5, 0.75]),
        ([[0.5, 0.5], [0, 0.5]], [0, 0.25, 0.5], [0.5, 0.75]),
        ([[0, 1], [0.5, 1]], [0, 0.25, 0.5], [0.75, 1]),
    ],
    ids=["through cells", "along mesh lines", "backwards", "along the edge"],
)
def test_a_segment_breaks_one_row_of_cells(kind, points, x, y):
    nodes = broken_nodes({"initial_crack": {"points": points}, "mesh.box.kind": kind})
    assert nodes <= grid(x, y)
    assert len(grid(x, y) - nodes) <= (0 if kind == "quad" else 2)


def test_a_polygon_breaks_the_cells_that_it_cuts():
    triangle = [[0, 0, 0.6], [0.4, 0, 0.6], [0, 0.4, 0.6]]
    cube = {"size": [1, 1, 1], "cells": [4, 4, 4], "kind": "hexahedron"}
    changes = {"mesh.box": cube, "boundary.0.uz": 0, "initial_crack": {"points": triangle}}
    square = grid([0, 0.25, 0.5], [0, 0.25, 0.5], [0.5, 0.75])
    assert broken_nodes(changes) == square - grid([0.5], [0.5], [0.5, 0.75])


@pytest.mark.parametrize("kind", ["quad", "triangle"])
@pytest.mark.parametrize("crack", [{"points": [[0.7, 0], [1.4, 1]]}, {"on": {"x": 1}}])
def test_a_bar_cut_through_carries_nothing_and_never_heals(tmp_path, crack, kind):
    changes = {"initial_crack": crack, "mesh.box.kind": kind, "model.split": "none"}
    results = run(bar(changes | {"model.irreversibility": "history"}), tmp_path)
    assert abs(results.summary["peak_force"]) < 1e-6 * 5
    assert results.history["max_damage"].tolist() == [1, 1]


def test_an_initial_field_is_taken_as_it_is_even_on_an_intact_boundary():
    mesh = box([2, 1], [8, 4])
    mesh = replace(mesh, point_data={"d": mesh.points[:, 1]})
    model = bar_model({"mesh": mesh, "initial_crack": {"field": "d"}, "boundary.0.damage": 0})
    assert model.initial_damage.tolist() == mesh.points[:, 1].tolist()
    assert sorted(model.fixed_damage) == [0, 0.25, 0.5, 0.75, 1]


def test_a_cell_field_breaks_its_cells_and_must_be_a_damage():
    mesh = box([2, 1], [8, 4])
    first_cell = (np.arange(mesh.cell_count) == 0).astype(float)
    mesh = replace(mesh, cell_data={"Notch": first_cell, "negative": -first_cell})
    corner = broken_nodes({"mesh": mesh, "initial_crack": {"field": "notch"}})
    assert corner == grid([0, 0.25], [0, 0.25])
    with pytest.raises(InputError, match="runs from -1"):
        bar_model({"mesh": mesh, "initial_crack": {"field": "negative"}})
