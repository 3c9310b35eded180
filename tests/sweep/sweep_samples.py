"""A bar of one cell, whose peak force has a closed form, and a point test of the same material."""

import copy
import time
from contextlib import suppress

import numpy as np

E, GC, LENGTH = 30e9, 50.0, 1e-2
_MATERIAL = {"E": E, "nu": 0.0, "Gc": GC}
_BAR = {
    "mesh": {"box": {"size": [LENGTH / 2, LENGTH / 2], "cells": [1, 1]}},
    "material": _MATERIAL,
    "model": {"length": LENGTH},
    "boundary": [{"on": {"x": 0}, "ux": 0, "uy": 0}, {"on": {"x": LENGTH / 2}, "ux": "load"}],
    "loading": {"steps": {"to": 2e-6, "count": 20}},
    "output": {"steps": [1]},
    "solver": {"threads": 1},
}
_POINT = {
    "material": _MATERIAL,
    "model": {"length": LENGTH},
    "path": {"steps": {"to": 1, "count": 20}, "strain": {"xx": "4e-4 * t"}},
}


def bar():
    return copy.deepcopy(_BAR)


def point():
    return copy.deepcopy(_POINT)


def peak_stress(toughness):
    """The largest stress of the homogeneous AT2 solution, at the samples' 20 strains."""
    strain = np.linspace(0, 4e-4, 21)[:, None]
    return (E * strain / (1 + E * strain**2 * LENGTH / np.ravel(toughness)) ** 2).max(axis=0)


def peak_force(toughness):
    return peak_stress(toughness) * LENGTH / 2


def case_processes(parent):
    """Of a psutil process's children, those that solve a case. Any child may end meanwhile."""
    import psutil

    found = []
    for child in parent.children():
        with suppress(psutil.NoSuchProcess):
            if "pyorch._tasks.sweep.child" in child.cmdline():
                found.append(child)
    return found


def wait_for(condition):
    """The first true value of `condition()`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + 600
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value
