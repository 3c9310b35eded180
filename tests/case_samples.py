"""Small cases for the tests of case files, results and the command line."""

import tomllib

from pyorch import load_case
from pyorch._case import build_model

BAR = """
[mesh.box]
size = [2.0, 1.0]
cells = [8, 4]
kind = "quad"

[material]
E = 1000.0
nu = 0.0
Gc = 1e12

[model]
length = 0.5

[[boundary]]
on = "left"
ux = 0
uy = 0

[[boundary]]
on = "right"
ux = "load"

[loading]
steps = [{ to = 0.01, by = 0.005 }]
"""
"""So tough that it stays elastic: its force is 500 times its load."""

SMALL_PLATE = {
    "mesh.notched_plate.h": 5e-5,
    "model.length": 1.2e-4,
    "material.angle": 30,
    "loading.steps": [{"to": 1.6e-5, "by": 4e-7}],
}
"""Overrides with which tension-coarse breaks within a second."""


def bar(overrides=None):
    return load_case(tomllib.loads(BAR), overrides)


def bar_model(overrides=None):
    return build_model(bar(overrides))


def small_plate(overrides=None):
    return load_case("tension-coarse", SMALL_PLATE | (overrides or {}))
