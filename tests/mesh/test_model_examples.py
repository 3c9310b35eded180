"""Coarse versions of the examples, against closed forms."""

from pathlib import Path

import numpy as np
import pytest
from mesh_checks import centres

import pyorch

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(tmp_path_factory):
    def run(name, overrides):
        output = tmp_path_factory.mktemp(name) / "results"
        return pyorch.run(EXAMPLES / f"{name}.toml", output, overrides=overrides)

    return run


def test_layered_beam_bends_as_a_composite_beam_and_then_cracks(run, working_gmsh):
    coarse = {"mesh.parameters.h": 1.5, "model.length": 3, "loading.steps": [0.01, 0.1]}
    results = run("layered-beam", coarse | {"output.every": 1})
    mesh, force = results.mesh, results.history["force"]

    # Plane strain stiffens each layer to E / (1 - nu13 nu31). The section is symmetric.
    sandstone, shale = 25e3 / (1 - 0.2**2), 12e3 / (1 - 0.2**2)
    rigidity = (sandstone * (40**3 - 8**3) + shale * 8**3) / 12
    x, y = centres(mesh).T
    modulus = np.where(np.abs(y - 20) < 4, shale, sandstone)
    expected = modulus * force[0] / 2 * (80 - x) * (20 - y) / rigidity
    stress = results.fields(1).stress[:, 0]
    for layer in ("sandstone", "shale"):
        cells = np.intersect1d(mesh.cell_groups[layer], np.flatnonzero(np.abs(x - 40) < 8))
        ratio = stress[cells] @ expected[cells] / (expected[cells] @ expected[cells])
        assert ratio == pytest.approx(1, abs=0.03)

    broken = mesh.points[results.fields(2).damage > 0.95]
    lowest, highest = broken[broken[:, 1].argmin()], broken[broken[:, 1].argmax()]
    assert lowest == pytest.approx([-20, 8], abs=3), "the crack starts at the notch"
    assert highest[1] > 16 and -20 < highest[0] < 0, "and turns towards the punch"


def test_centre_stress_of_an_intact_isotropic_disc(run, working_gmsh):
    overrides = {
        "mesh.parameters.h": 1,
        "material": {"E": 20e3, "nu": 0.2, "Gc": 0.01},
        "initial_crack": [],
        "boundary": [
            {"on": ["top", "bottom"], "pressure": "load"},
            {"on": {"group": "bottom", "x": [-5, -4.3]}, "ux": 0, "uy": 0},
            {"on": {"group": "bottom", "x": [4.3, 5]}, "uy": 0},
        ],
        "loading.steps": [1],
    }
    results = run("brazilian-disc", overrides)
    stress = results.fields().stress[np.linalg.norm(centres(results.mesh), axis=1) < 1.5]
    # Hondros's solution, for a unit pressure on arcs of half-angle alpha.
    alpha = np.radians(10)
    expected = 2 / np.pi * np.array([np.sin(2 * alpha) - alpha, -np.sin(2 * alpha) - alpha])
    assert stress[:, :2].mean(axis=0) == pytest.approx(expected, rel=0.02)


def test_disc_splits_from_its_crack_and_leans_with_the_bedding(run, working_gmsh):
    coarse = {"mesh.parameters.h": 1, "model.length": 2, "loading.steps": [0.02, 0.03]}
    results = run("brazilian-disc", coarse)
    x, y = results.mesh.points[results.fields().damage > 0.95].T
    assert y.min() < -15 and y.max() > 15
    assert x[y > 10].mean() > 0.5 and x[y < -10].mean() < -0.5


def test_broken_plate_regains_the_intact_stiffness_when_pushed_shut(run):
    steps = [0.004, -0.004, 0.012, -0.004]
    coarse = {"mesh.box.cells": [40, 20], "model.length": 2, "loading.steps": steps}
    history = run("cyclic-plate", coarse).history
    intact = 30e3 / (1 - 0.2**2) * 40 / 20
    opened, shut, broken, shut_again = history["force"] / history["load"] / intact
    assert opened < 0.7
    assert broken < 0.01
    assert (shut, shut_again) == pytest.approx((1, 1), abs=0.02)


def test_block_held_in_z_is_in_plane_strain(run):
    def case(in_3d):
        data = pyorch.load_case(EXAMPLES / "notched-block.toml").to_dict()
        data["mesh"] = {"notched_plate": data["mesh"]["notched_plate"] | {"h": 3}}
        data["model"]["length"] = 6
        data["loading"]["steps"] = [0.01, 0.015, 0.03]
        # A sudden break has several minima close by, and only the plain method is sure to take
        # the same path to one of them in 2D and in 3D.
        data["solver"] |= {"method": "plain", "tolerance": 1e-6}
        del data["material"][0]["axes"]
        data["material"][0]["angle"] = 20
        for boundary in data["boundary"]:
            del boundary["uz"]
        if in_3d:
            data["mesh"]["extrude"] = {"thickness": 12, "layers": 1}
            data["boundary"].append({"on": ["back", "front"], "uz": 0})
        return data

    block, plate = (run("notched-block", case(in_3d)).history for in_3d in (True, False))
    assert plate["max_damage"][-1] > 0.95
    assert block["force"] == pytest.approx(12 * plate["force"], rel=1e-4)


def test_block_crack_twists_towards_the_bedding(run):
    coarse = {"mesh.notched_plate.h": 3, "mesh.extrude.layers": 4, "model.length": 6}
    results = run("notched-block", coarse | {"loading.steps": [0.015, 0.03]})
    x, y, z = results.mesh.points[results.fields().damage > 0.95].T
    far = x > 15
    # The bedding's normal is (0, 0.8, 0.6), so along it y falls by 0.75 for each unit of z.
    slope = np.polyfit(z[far], y[far], 1)[0]
    assert -0.75 < slope < -0.1
