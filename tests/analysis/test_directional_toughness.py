"""The toughness that a straight crack really has, measured as surface energy over area.

A crack breaks a whole row of cells, of height h. In units where ℓ and the smaller input are 1,
that adds 3h/8 to the toughness under AT1 and h/2 under AT2, in every direction.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pyorch
from pyorch._mesh import box, extrude

pytestmark = pytest.mark.usefixtures("no_picture")

EXAMPLE = Path(__file__).parents[2] / "examples" / "bedding.toml"
CELL_COST = {"AT1": 3 / 8, "AT2": 1 / 2}
# Rows are material axes, and the second is the bedding's normal.
NORMAL_X = [[0, 1, 0], [1, 0, 0], [0, 0, 1]]
NORMAL_Y = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
NORMAL_Z = [[1, 0, 0], [0, 0, 1], [0, 1, 0]]


def toughness_of_bar(folder, dimension, material, h=0.25, engine="builtin", **model):
    """Pull a bar along x until its soft middle cell breaks."""
    count = round(20 / h) + 1
    middle = count * h / 2
    boundary = [
        {"on": "left", "ux": 0, "damage": 0},
        {"on": "right", "ux": "load", "damage": 0},
        {"on": "bottom", "uy": 0},
        {"on": "back", "uz": 0},
    ]
    case = {
        "mesh": {
            "box": {"size": [count * h, h, h][:dimension], "cells": [count, 1, 1][:dimension]}
        },
        "material": [
            {"E": 100, "nu": 0, **material},
            {"E": 50, "nu": 0, **material, "on": {"x": [middle - 0.6 * h, middle + 0.6 * h]}},
        ],
        "model": {"length": 1, "crack": "AT1", **model},
        "boundary": boundary[: dimension + 1],
        "loading": {"steps": [2, 10]},
        "solver": {"engine": engine},
    }
    return pyorch.run(case, folder).history["surface_energy"][-1] / h ** (dimension - 1)


@pytest.mark.parametrize("crack", ["AT1", "AT2"])
@pytest.mark.parametrize(("along", "across"), [(1, 2), (1.5, 1)])
@pytest.mark.parametrize(
    ("dimension", "orientation", "on_bedding"),
    [
        (2, {"angle": 90}, True),
        (2, {"angle": 0}, False),
        (3, {"axes": NORMAL_X}, True),
        (3, {"axes": NORMAL_Y}, False),
        (3, {"axes": NORMAL_Z}, False),
    ],
)
def test_a_bar_breaks_with_the_given_toughness(
    tmp_path, dimension, orientation, on_bedding, along, across, crack
):
    material = {"Gc_along": along, "Gc_across": across, **orientation}
    measured = toughness_of_bar(tmp_path, dimension, material, crack=crack)
    expected = (along if on_bedding else across) + 0.25 * CELL_COST[crack]
    assert measured == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("split", ["vol-dev", "no-tension"])
@pytest.mark.parametrize("engine", ["builtin", "ogs"])
def test_both_splits_and_engines_take_it(tmp_path, engine, split, dimension):
    if engine == "ogs":
        pytest.importorskip("ogs")
    material = {"Gc_along": 1, "Gc_across": 2}
    measured = toughness_of_bar(tmp_path, dimension, material, 0.4, engine, split=split)
    assert measured == pytest.approx(2 + 0.4 * CELL_COST["AT1"], rel=0.01)


def wedged_strip(dimension, angle):
    """An edge crack on the middle row of cells, which a tapering opening drives steadily."""
    h = 1 / 3
    mesh = box([30, 27], [90, 27])
    x, row = mesh.points[:, 0], mesh.points[:, 1] - 13.5
    y = h * row + 0.17 * np.sign(row) * np.maximum(np.abs(row) - 5.5, 0) ** 2
    mesh = replace(mesh, points=np.column_stack([x, y]), point_data={"taper": 1 - x / 25})
    held = {"ux": 0} if dimension == 2 else {"ux": 0, "uz": 0}
    return {
        "mesh": mesh if dimension == 2 else extrude(mesh, 1, 1),
        "material": {"E": 100, "nu": 0, "angle": angle, "Gc_along": 1, "Gc_across": 1.5},
        "model": {"length": 1, "crack": "AT1", "split": "none"},
        "initial_crack": {"on": {"x": [0, 4], "y": [-h, h]}},
        "boundary": [
            {"on": side, **held, "uy": {"load": sign, "field": "taper"}}
            for side, sign in (("top", 1), ("bottom", -1))
        ],
        "loading": {"steps": [0.8, 1.6]},
        "output": {"every": 1},
    }


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize(("angle", "toughness"), [(0, 1), (90, 1.5)])
def test_a_running_crack_has_the_given_toughness(tmp_path, dimension, angle, toughness):
    results = pyorch.run(wedged_strip(dimension, angle), tmp_path)
    broken = [results.mesh.points[results.fields(step).damage > 0.95] for step in (1, 2)]
    growth = broken[1][:, 0].max() - broken[0][:, 0].max()
    assert growth > 6
    assert np.abs(broken[1][:, 1]).max() < 0.2
    # The tip is known to one cell, which is up to 5% of the growth.
    measured = np.ptp(results.history["surface_energy"]) / growth
    assert measured == pytest.approx(toughness + CELL_COST["AT1"] / 3, rel=0.05)


def coarse_example(folder, **toughness):
    overrides = {
        "mesh.notched_plate.h": 2,
        "model.length": 4,
        "material": {"E": 20e3, "nu": 0.2, "angle": 30, **toughness},
        "loading.steps": [0.02, 0.045],
    }
    return pyorch.run(EXAMPLE, folder, overrides=overrides)


def test_equal_inputs_give_the_isotropic_run(tmp_path):
    isotropic = coarse_example(tmp_path / "isotropic", Gc=0.05)
    assert isotropic.summary["onset_load"] is not None
    # Inputs that differ in their last digits go through the structural tensor.
    for across in (0.05, 0.05 * (1 + 1e-12)):
        bedded = coarse_example(tmp_path / repr(across), Gc_along=0.05, Gc_across=across)
        for column in ("force", "surface_energy"):
            expected = isotropic.history[column]
            assert bedded.history[column] == pytest.approx(expected, abs=1e-4 * expected.max())


def test_the_crack_turns_into_the_bedding_as_the_ratio_grows(tmp_path):
    kinks = [
        pyorch.crack_path(coarse_example(tmp_path / str(r), Gc_along=0.05, Gc_across=0.05 * r))
        for r in (1, 2, 4)
    ]
    straight, bent, bedded = (crack.kink_angle for crack in kinks)
    assert abs(straight) < 3
    assert straight + 5 < bent < bedded < 32
    assert bedded > 24
