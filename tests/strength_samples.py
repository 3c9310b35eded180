"""Bars and columns of the strength law, and their closed forms. Units: N, mm and MPa."""

import numpy as np

ROCK = {
    "E": 20e3,
    "nu": 0.25,
    "Gc": 0.05,
    "tensile_strength": 5,
    "cohesion": 15,
    "friction_angle": 35,
    "bedding": {"tensile_strength": 2, "cohesion": 6, "friction_angle": 25},
}


def jaeger(angle, confinement, residual=False):
    """ROCK's axial strength with its bedding's normal at `angle` to the load, and the mechanism."""
    tangent = np.tan(np.radians(45 + 35 / 2))
    matrix = confinement * tangent**2 + 2 * 15 * tangent * (not residual)
    beta, friction = np.radians(angle), np.tan(np.radians(25))
    lever = np.sin(2 * beta) - 2 * friction * np.cos(beta) ** 2
    if lever < 1e-9:
        return matrix, "matrix"
    slip = confinement + 2 * (6 * (not residual) + confinement * friction) / lever
    return min((matrix, "matrix"), (slip, "bedding"))


def column(angle, confinement, steps, h=1.0, size=(20, 60), kind="triangle"):
    """Between smooth platens. The load is the shortening."""
    solid = len(size) == 3
    boundary = [
        {"on": "bottom", "uy": 0},
        {"on": {"x": 0, "y": 0}, "ux": 0},
        {"on": "top", "uy": {"load": -1}},
        *[{"on": {"y": 0, "z": 0}, "uz": 0}] * solid,
    ]
    if confinement:
        sides = ["left", "right", *["back", "front"] * solid]
        boundary.append({"on": sides, "pressure": confinement})
    cells = [round(side / h) for side in size]
    return {
        "mesh": {"box": {"size": list(size), "cells": cells, "kind": kind}},
        "material": ROCK | {"angle": angle},
        "model": {"crack": "strength", "length": 2 * h},
        "boundary": boundary,
        "loading": {"steps": steps},
    }


def band_angle(points, damage):
    """Degrees from x to the line through the middle of the most damaged nodes."""
    x, y = points[damage > 0.8 * damage.max(), :2].T
    return np.degrees(np.arctan(np.polyfit(x, y, 1)[0]))
