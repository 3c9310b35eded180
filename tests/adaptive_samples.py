"""Coarse bodies for `mesh.adapt`."""

import numpy as np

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
