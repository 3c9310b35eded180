"""Cases for the laws Skew and Dilatant of laws.cpp, and their closed forms."""

import numpy as np

E, COUPLING, FRICTION, DILATION = 1000.0, 0.3, 0.5, 0.1
PRESSURES = [1, 5, 8]  # the oedometer yields at 1.9


def block(library, law, dimension, boundary, steps, cells=8, **solver):
    """A unit square or cube on rollers, which is too tough to crack."""
    parameter = COUPLING if law == "Skew" else DILATION
    material = {"behaviour": law, "E": E, "nu": 0, "Gc": 1e9}
    rollers = [{"on": {axis: 0}, f"u{axis}": 0} for axis in "xyz"[:dimension]]
    return {
        "mesh": {"box": {"size": [1] * dimension, "cells": [cells] * dimension}},
        "material": material | {"properties": {"Parameter": parameter}},
        "model": {"length": 1, "library": str(library)},
        "boundary": [*rollers, *boundary],
        "loading": {"steps": steps},
        "solver": {"tolerance": 1e-7, "max_cuts": 0} | solver,
    }


def pulled(library, dimension, **solver):
    """Skew, under a uniaxial stress of 1 along y."""
    return block(
        library, "Skew", dimension, [{"on": {"y": 1}, "pressure": {"load": -1}}], [1], **solver
    )


def pulled_displacement(points):
    return points * np.array([-COUPLING, 1, 0][: points.shape[1]]) / E


def oedometer(library, dimension, **solver):
    """Dilatant, between smooth walls."""
    walls = [{"on": {axis: 1}, f"u{axis}": 0} for axis in "xz"[: dimension - 1]]
    boundary = [*walls, {"on": {"y": 1}, "pressure": "load"}]
    return block(library, "Dilatant", dimension, boundary, PRESSURES, **solver)


def oedometer_displacement(points, pressure):
    """For a shortening e, the flow is λ = (a E e − 1) / modulus and the pressure E (e − b λ)."""
    a, b = (np.sqrt(2 / 3) - slope / np.sqrt(3) for slope in (FRICTION, DILATION))
    modulus = 1 + FRICTION * DILATION + 0.1
    shortening = max(pressure, (pressure - b / modulus) / (1 - a * b / modulus)) / E
    return points * np.array([0, -shortening, 0][: points.shape[1]])


def footing(library, dimension, **solver):
    """The same with the pressure on a strip, under which alone it yields."""
    case = oedometer(library, dimension, **solver)
    case["boundary"][-1]["on"]["x"] = [0, 0.25]
    return case | {"loading": {"steps": [1, 2, 3]}}
