"""Coarse bodies for `mesh.adapt`."""

import numpy as np
from site_samples import line_crack

from pyorch import Mesh
from pyorch._mesh import box
from pyorch._mesh.refinement import cell_sizes

E, GC = 20e3, 0.05


def plate(length=0.6, h=2.5, adapt=True, steps=({"to": 0.02},), **model):
    """A slit square of side 20, pulled until it breaks."""
    shape = {"size": 20, "h": h, "structured": True, "refine": "all"}
    return {
        "mesh": {"notched_plate": shape, "adapt": adapt},
        "material": {"E": E, "nu": 0.2, "Gc": GC},
        "model": {"crack": "AT1", "length": length} | model,
        "boundary": [
            {"on": "bottom", "ux": 0, "uy": 0, "damage": 0},
            {"on": "top", "ux": 0, "uy": "load", "damage": 0},
        ],
        "loading": {"steps": list(steps)},
    }


def coarse_box(size, cells, adapt=True):
    kind = "triangle" if len(size) == 2 else "tetra"
    return {"box": {"size": list(size), "cells": list(cells), "kind": kind}, "adapt": adapt}


def broken(step):
    return step.mesh.points[step.damage > 0.95]


def cracked_sizes(step):
    cells = step.mesh.blocks[0].nodes
    return cell_sizes(step.mesh.points, cells[step.damage[cells].max(axis=1) > 0.7])


def peak(record):
    return np.abs(record.column("force")).max()


def half_injection(tilt=0):
    """The right half of a crack along y = 31. The rows of coarse cells are tilted to it."""
    square = box([30, 60], [2, 4], "triangle")
    points = square.points + np.outer(square.points[:, 0], [0, np.tan(np.radians(tilt))])
    mesh = Mesh.from_arrays(points, square.blocks[0].nodes)
    case = line_crack({"in_memory": mesh, "adapt": True}, 1, 0.06, volume="load")
    return case | {
        "initial_crack": {"points": [[0, 31], [0.7, 31]]},
        "boundary": [{"on": {"x": 0}, "ux": 0}, {"on": {"x": 30}, "ux": 0, "uy": 0}],
        "loading": {"steps": [0.001, 0.002, 0.003]},
    }
