"""A step in which every force is zero converges, though it has no force to measure against."""

import numpy as np
import pytest
from solver_support import solve

E, NU = 20e3, 0.25
ROLLERS = [{"on": {axis: 0}, f"u{axis}": 0} for axis in "xyz"]


def block(size, steps, **more):
    return {
        "mesh": {"box": {"size": size, "cells": [4, 6, 2][: len(size)]}},
        "material": {"E": E, "nu": NU, "Gc": 1e6},
        "model": {"length": 4, "crack": "AT1"},
        "boundary": ROLLERS[: len(size)],
        "loading": {"steps": steps},
        "solver": {"max_cuts": 0},
    } | more


def platen(size, gap, **more):
    plane = {"point": [0, size[1] + gap, 0][: len(size)], "normal": [0, -1, 0][: len(size)]}
    return {"on": {"y": size[1]}, "plane": plane, "uy": {"load": -1}} | more


@pytest.mark.parametrize(("height", "gap"), [(10, 0.01), (100, 0.05), (10, 0.3), (1e-2, 7e-5)])
@pytest.mark.parametrize("hypothesis", ["plane-strain", "plane-stress", "axisymmetric", "3d"])
@pytest.mark.parametrize("count", [{}, {"count": 4}])
def test_a_platen_that_just_touches(height, gap, hypothesis, count):
    size = [height / 2, height, height / 2][: 3 if hypothesis == "3d" else 2]
    steps = [{"to": gap} | count, {"to": gap + height / 1000} | count]
    record = solve(block(size, steps, contact=[platen(size, gap)]), model__hypothesis=hypothesis)
    modulus = E / (1 - NU**2) if hypothesis == "plane-strain" else E
    area = np.pi * size[0] ** 2 if hypothesis == "axisymmetric" else np.prod(size) / height
    expected = modulus * area * np.maximum(record.column("load") - gap, 0) / height
    assert record.column("force") == pytest.approx(expected, rel=3e-3, abs=1e-9 * expected[-1])


@pytest.mark.parametrize("overlap", [0, 1e-16, 1e-15, 1e-14, 1e-13, 1e-12, 1e-10])
@pytest.mark.parametrize("tool", [{}, {"rough": True}, {"rough": True, "ux": {"load": 30}}])
@pytest.mark.parametrize("floating", [False, True])
def test_a_platen_that_presses_by_next_to_nothing(overlap, tool, floating):
    case = block([5, 10], [0.01 + overlap], contact=[platen([5, 10], 0.01, **tool)])
    if floating:
        case["contact"].insert(0, {"on": "bottom", "plane": {"point": [0, 0], "normal": [0, 1]}})
        del case["boundary"]
    assert np.abs(solve(case).last.stress).max() < E * (1e-13 + 30 * overlap)


@pytest.mark.parametrize(
    "changes",
    [
        {"boundary": [{"on": "bottom", "ux": "load", "uy": {"load": 0.3}}]},
        {
            "boundary": [
                {"on": {"x": 0, "y": 0}, "ux": 0, "uy": 0},
                {"on": {"x": 5, "y": 0}, "uy": "load"},
            ]
        },
        {
            "temperature": {"change": "load"},
            "material": {"E": E, "nu": NU, "Gc": 1e6, "expansion": 1e-3},
        },
    ],
    ids=["shifted", "turned", "expanded"],
)
def test_a_body_that_moves_freely(changes):
    record = solve(block([5, 10], [0.01, 0.03], **changes), model__hypothesis="plane-stress")
    assert np.abs(record.last.displacement).max() > 1e-4
    assert np.abs(record.last.stress).max() < 1e-9 * E
