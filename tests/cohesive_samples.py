"""Small cases of the strength law."""

E = 20e3
BAR_LENGTH, BAR_SIDE = 60, 4
COLUMN_WIDTH, COLUMN_HEIGHT = 25, 75
BEDDING_FRICTION = 25


def bar(kind="quad", steps=({"to": 0.05, "count": 20},)):
    """Pulled along x, with a weak slice at x = 31."""
    size = 3 if kind in ("hexahedron", "tetra") else 2
    material = {"E": E, "nu": 0, "Gc": 0.1, "tensile_strength": 2.4}
    box = {
        "size": [BAR_LENGTH, BAR_SIDE, BAR_SIDE][:size],
        "cells": [30, 2, 2][:size],
        "kind": kind,
    }
    supports = [{"on": "left", "ux": 0}, {"on": {"y": 0}, "uy": 0}, {"on": {"z": 0}, "uz": 0}]
    return {
        "mesh": {"box": box},
        "material": [material, material | {"on": {"x": [30, 32]}, "tensile_strength": 2.0}],
        "model": {"crack": "strength", "length": 5},
        "boundary": [*supports[:size], {"on": "right", "ux": "load"}],
        "loading": {"steps": list(steps)},
    }


def column(angle):
    """Shortened along y, with a weak spot in its middle. A pressure keeps its pieces in contact."""
    bedding = {"tensile_strength": 2, "cohesion": 6, "friction_angle": BEDDING_FRICTION}
    rock = {"E": E, "nu": 0, "Gc": 0.05, "angle": angle, "bedding": bedding}
    rock |= {"tensile_strength": 5, "cohesion": 15, "friction_angle": 35}
    weak = {"on": {"x": [11, 14], "y": [36, 39]}, "bedding": bedding | {"cohesion": 5.4}}
    size = [COLUMN_WIDTH, COLUMN_HEIGHT]
    return {
        "mesh": {"box": {"size": size, "cells": size, "kind": "triangle"}},
        "material": [rock, rock | weak],
        "model": {"crack": "strength", "length": 3},
        "boundary": [
            {"on": "bottom", "uy": 0},
            {"on": {"x": 0, "y": 0}, "ux": 0},
            {"on": ["left", "right"], "pressure": 1},
            {"on": "top", "uy": {"load": -1}},
        ],
        "loading": {"steps": [{"to": 0.15, "count": 30}]},
    }
