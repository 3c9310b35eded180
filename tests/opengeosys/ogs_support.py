"""Small cases, and ways to put them to OpenGeoSys."""

import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
from cell_samples import box_mesh
from scipy.spatial.transform import Rotation

import pyorch
from pyorch._case import build_model, load_case
from pyorch._linalg.graph import NodeGraph
from pyorch._mesh import CellBlock, Mesh, read_raw
from pyorch._ogs.engine import OgsEngine
from pyorch._physics.mechanics.builtin_engine import BuiltinEngine
from pyorch._physics.mechanics.engine import Accuracy, Instant

PROJECTS = Path(__file__).parents[2] / "ogs_projects"
CONSTANTS = {
    "E1": 210e9,
    "E2": 70e9,
    "E3": 140e9,
    "nu12": 0.3,
    "nu23": 0.15,
    "nu13": 0.25,
    "G12": 30e9,
    "G23": 45e9,
    "G13": 60e9,
}
GRIPS = [{"on": "bottom", "ux": 0, "uy": 0}, {"on": "top", "ux": {"load": 0.5}, "uy": "load"}]


def block_case(**tables):
    """A sheared and stretched block, with these tables in place of its own."""
    return {
        "mesh": {"box": {"size": [1, 1], "cells": [4, 4], "kind": "triangle"}},
        "material": CONSTANTS | {"angle": 30, "Gc": 1e6},
        "model": {"length": 0.5},
        "boundary": GRIPS,
        "loading": {"steps": [{"to": 1e-3, "count": 2}]},
    } | tables


def uneven_mesh(*kinds):
    """A distorted unit box for each kind, side by side, with random fields on the cells."""
    random = np.random.default_rng(0)
    dimension = 2 if kinds[0] in ("triangle", "quad") else 3
    points, blocks = np.empty((0, dimension)), []
    for index, kind in enumerate(kinds):
        part = box_mesh(kind, [1] * dimension, [4, 4] if dimension == 2 else [2, 3, 2])
        shift = 0.05 * random.uniform(-1, 1, part.points.shape)
        shift[:, 1] *= (part.points[:, 1] > 0) & (part.points[:, 1] < 1)
        shift[:, 0] += 1 + 2 * index
        blocks.append(CellBlock(kind, part.blocks[0].nodes + len(points)))
        points = np.vstack([points, part.points + shift])
    count = sum(len(block.nodes) for block in blocks)
    fields = {
        "angle": random.uniform(-90, 90, count),
        "axes": Rotation.random(count, random).as_matrix().reshape(count, 9),
        "E1": random.uniform(150e9, 250e9, count),
    }
    return Mesh(points, tuple(blocks), cell_data=fields)


def loaded_case(kinds, hypothesis, split):
    """Two regions, constants and axes by cell, and every kind of load."""
    mesh = uneven_mesh(*kinds)
    solid = mesh.dimension == 3
    vector = [{"load": 2e10}, -1e7, 3e7][: mesh.dimension]
    turned = {"axes": "axes"} if solid else {"angle": "angle"}
    return block_case(
        mesh=mesh,
        material=[
            CONSTANTS | turned | {"E1": "E1", "Gc": 1, "on": {"y": [0, 0.8]}, "body_force": vector},
            CONSTANTS | {"dip": 40, "dip_direction": 25, "Gc": 1},
        ],
        model={"length": 0.5, "hypothesis": hypothesis, "split": split},
        boundary=[
            {"on": {"y": 0}, "ux": 0, "uy": 0} | ({"uz": 0} if solid else {}),
            {"on": {"y": 1}, "uy": "load", "traction": vector, "pressure": 1e7},
        ],
    )


def small_plate(name, split):
    """Overrides that shrink a bundled coarse case to a few hundred cells and twenty steps."""
    return {
        "mesh.notched_plate.h": 6.25e-5,
        "model.length": 1.25e-4,
        "model.split": split,
        "material.angle": 45,
        "loading.steps": [{"to": {"tension": 1.4e-5, "shear": 3e-5}[name], "count": 20}],
    }


def model_of(case, overrides=None):
    return build_model(load_case(case, overrides))


def open_ogs(model, directory):
    return closing(OgsEngine(model, directory))


def balance(engine, model, load, damage, accuracy=1e-11):
    """The response from rest, with a residual of `accuracy` times the forces."""
    rest = np.zeros(model.mesh.points.size)
    rough = engine.solve(Instant(load), damage, rest, Accuracy(0.0, 1e-3))
    tolerance = accuracy * np.linalg.norm(rough.internal_force)
    return engine.solve(Instant(load), damage, rough.displacement, Accuracy(tolerance))


def builtin_engine(model):
    return BuiltinEngine(model, NodeGraph(model.mesh))


def run_plain_ogs(project):
    """Run the `ogs` command beside the project; return the meshes written, from t = 0 on."""
    command = [Path(sys.executable).with_name("ogs"), project.name, "--log-level", "error"]
    done = subprocess.run(command, cwd=project.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    count = len(list(project.parent.glob(f"{project.stem}_ts_*.vtu")))
    return [read_raw(project.with_name(f"{project.stem}_ts_{step}.vtu")) for step in range(count)]


def assert_close(actual, expected, tolerance):
    """Equal to `tolerance` times the largest expected value."""
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def point_stress(material, split, strain, damage):
    """The point driver's stress at a strain (3, 3), in OpenGeoSys's order."""
    names = ("xx", "yy", "zz", "xy", "yz", "xz")
    imposed = {name: float(strain["xyz".index(name[0]), "xyz".index(name[1])]) for name in names}
    path = {"steps": {"to": 1, "count": 1}, "strain": imposed, "damage": damage}
    table = pyorch.run_point({"material": material, "model": {"split": split}, "path": path}).table
    return np.array([table[f"stress_{name}"][-1] for name in names])
