"""Small cases that break, one for each part of the solver that has to agree across ranks."""

from dataclasses import replace

import adaptive_samples
import numpy as np
from site_samples import CLAMPED, ROCK, graded, line_crack, mirrored, ring, sheet
from strength_samples import column

import pyorch
from pyorch._mesh import save_mesh
from pyorch._mesh.structured import box

CONCRETE = {"E": 20e3, "nu": 0.2, "Gc": 0.1}
SHALE = {"E1": 30e3, "E2": 15e3, "nu12": 0.2, "nu13": 0.2, "G12": 8e3, "Gc": 0.03, "angle": 30}


def plate(layers=0, **changes):
    """A slit plate whose crack runs across the seams. With `layers`, it is a block."""
    mesh = {"notched_plate": {"size": 8, "h": 0.8 if layers else 0.4, "structured": True}}
    held = {"ux": 0, "damage": 0} | ({"uz": 0} if layers else {})
    return {
        "mesh": mesh | ({"extrude": {"thickness": 1.6, "layers": layers}} if layers else {}),
        "material": SHALE,
        "model": {"crack": "AT1", "length": 1.6 if layers else 0.8, "split": "no-tension"},
        "boundary": [{"on": "bottom", "uy": 0, **held}, {"on": "top", "uy": "load", **held}],
        "gauge": [
            {
                "name": "mouth",
                "between": [[-3.9, -2, 0][: 2 + bool(layers)], [-3.9, 2, 0][: 2 + bool(layers)]],
            },
            {"name": "stress", "at": [3.1, 2.1, 0.3][: 2 + bool(layers)], "quantity": "stress_yy"},
        ],
        "loading": {"steps": [0.002, 0.003, 0.004, 0.008, 0.012]},
    } | changes


def bar(crack, length=24, pull=None, **loading):
    """With a weak slice, which a seam may cross or miss."""
    material = CONCRETE | {"nu": 0} | ({"tensile_strength": 9} if crack != "AT1" else {})
    weak = {"tensile_strength": 8} if crack != "AT1" else {"Gc": 0.08}
    return {
        "mesh": {"box": {"size": [length, 2], "cells": [length, 2]}},
        "material": [material, material | {"on": {"x": [11, 12]}} | weak],
        "model": {"crack": crack, "length": 4},
        "boundary": [
            {"on": "left", "ux": 0, "damage": 0},
            {"on": ["top", "bottom"], "uy": 0},
            {"on": "right", "damage": 0, **(pull or {"ux": "load"})},
        ],
        "gauge": {"name": "clip", "between": [[2, 1], [20, 1]]},
        "loading": loading,
    }


def uniform_bar():
    """Only the check of stability can break it."""
    case = bar("AT1", 48, steps=[0.03, 0.034, 0.05])
    return case | {"material": case["material"][0]}


def bedded_column():
    return column(45, 10, [0.02, 0.03, 0.036, 0.05], h=1.5, size=(6, 18))


def pressed_block(steps=(0.01, 0.02, 0.03)):
    """Only tools hold it, and the rough one drags it sideways."""
    floor = {"on": "bottom", "name": "floor", "plane": {"point": [0, 0], "normal": [0, 1]}}
    platen = {"on": "top", "name": "platen", "plane": {"point": [0, 20], "normal": [0, -1]}}
    platen |= {"uy": {"load": -1}, "ux": {"load": 0.2}}
    return {
        "mesh": {"box": {"size": [10, 20], "cells": [5, 10]}},
        "material": CONCRETE,
        "model": {"crack": "AT2", "length": 4},
        "contact": [floor | {"rough": True}, platen | {"rough": True}],
        "loading": {"steps": list(steps)},
    }


def falling_beams():
    """Two bodies that float until their weight lays each on its rollers."""
    beam = box([40, 4], [20, 2])
    points = np.vstack([beam.points, beam.points + np.array([50, 0])])
    cells = np.vstack([beam.blocks[0].nodes, beam.blocks[0].nodes + beam.node_count])
    rollers = [{"centre": [x, -5.1], "radius": 5} for x in (4.4, 32.3, 56.5, 85.6)]
    return {
        "mesh": pyorch.Mesh.from_arrays(points, cells),
        "material": CONCRETE | {"body_force": [0, {"load": -1}]},
        "model": {"crack": "AT1", "length": 4},
        "contact": [{"on": {"y": 0}, "cylinder": each} for each in rollers],
        "loading": {"steps": [0.01, 0.02]},
    }


def injection(steps=(0.001, 0.002, 0.003), crack="AT1"):
    """The fluid enters at one end of a crack, and must find its way along it through the ranks."""
    h = 0.1
    mesh = sheet(graded(0, 2, h, 10, 2), mirrored(graded(0, 2 * h, h, 10, 2), h))
    stress = {"initial_stress": {"xx": -6, "yy": -4, "zz": -4}}
    case = line_crack(mesh, 0.9, 2 * h, ROCK | stress, volume="load", on={"x": 0})
    case["boundary"] = [{"on": "left", "ux": 0}, CLAMPED[0] | {"on": ["right", "bottom", "top"]}]
    case["model"]["crack"] = crack
    return case | {"loading": {"steps": list(steps)}}


def borehole():
    return {
        "mesh": ring(np.geomspace(1, 10, 8), 24),
        "material": ROCK | {"initial_stress": {"xx": -6, "yy": -2}},
        "model": {"crack": "AT2", "length": 0.6},
        "boundary": {"on": "rim", "ux": 0, "uy": 0},
        "fluid": {"pressure": "load", "borehole": "wall"},
        "loading": {"steps": [4, 8]},
    }


def quenched_core(count=3):
    """A cylinder whose mantle is cooled at once."""
    return {
        "mesh": {"box": {"size": [4, 4], "cells": [10, 6], "kind": "triangle"}},
        "material": ROCK | {"expansion": 1e-5, "diffusivity": 1},
        "model": {"crack": "AT2", "length": 1, "hypothesis": "axisymmetric"},
        "boundary": [
            {"on": "bottom", "uy": 0},
            {"on": "top", "uy": 0},
            {"on": "right", "temperature": -30},
        ],
        "loading": {"steps": [{"duration": 0.5 * count, "count": count}]},
    }


def heated_by_series(folder):
    other = sheet(np.linspace(-1, 5, 4), np.linspace(-1, 5, 6), "triangle")
    for time in (0, 2):
        values = 290 - time * other.points[:, 0] ** 2
        save_mesh(replace(other, point_data={"temperature": values}), folder / f"heat-{time}.vtu")
    entries = "".join(f'<DataSet timestep="{time}" file="heat-{time}.vtu"/>' for time in (0, 2))
    (folder / "heat.pvd").write_text(f"<VTKFile><Collection>{entries}</Collection></VTKFile>")
    case = quenched_core(2)
    return case | {
        "material": ROCK | {"expansion": 1e-5},
        "boundary": case["boundary"][:2],
        "temperature": {"series": str(folder / "heat.pvd")},
    }


def heated_across_a_slit(folder):
    """The series jumps at y = 2, where the body has no slit."""
    folder.mkdir()
    case, body = heated_by_series(folder), sheet(np.linspace(0, 4, 7), np.linspace(0, 4, 7))
    half = sheet(np.array([0.0, 4]), np.array([0.0, 2]))
    cells = half.blocks[0].nodes
    other = pyorch.Mesh.from_arrays(
        [*half.points, *(half.points + np.array([0, 2]))], [*cells, *cells + 4]
    )
    for time in (0, 2):
        values = 290 - time * np.repeat([1.0, 5], 4)
        save_mesh(replace(other, point_data={"temperature": values}), folder / f"heat-{time}.vtu")
    return case | {"mesh": replace(body, cell_data={"MaterialIDs": np.arange(36.0) % 3})}


def adaptive_plate(count=3):
    steps = [0.004, 0.007, 0.016][:count]
    return adaptive_samples.plate(length=2.5, steps=steps)


def adaptive_roller():
    """Its nodes must stay stuck to the roller while they move from rank to rank."""
    case = adaptive_samples.plate(length=2, steps=[0.02, 0.045])
    roller = {"centre": [37, 90], "radius": 50}
    return case | {
        "mesh": adaptive_samples.coarse_box([80, 40], [6, 3]),
        "material": CONCRETE | {"Gc": 1e3},
        "boundary": {"on": "bottom", "ux": 0, "uy": 0},
        "contact": {"on": "top", "cylinder": roller, "uy": {"load": -1}, "rough": True},
    }


def _mixed_square():
    """Of quadrilaterals and triangles, so that each material is two parts of the solid."""
    square = box([1, 1], [8, 8], "quad")
    quads = square.blocks[0].nodes
    cells = {"quad": quads[::2], "triangle": quads[1::2, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)}
    return pyorch.Mesh.from_arrays(square.points, cells, node_groups=square.node_groups)


def viscous_plate(laws, count=4, law="Maxwell"):
    """Only one corner has the user's law, so some ranks lack its memory."""
    own = {"behaviour": law, "E": 1000, "nu": 0, "Gc": 0.5, "properties": {"Parameter": 30}}
    materials = [{"behaviour": "Largest"}, {"on": {"x": [0.75, 1], "y": [0.75, 1]}}]
    return {
        "mesh": _mixed_square(),
        "material": [own | each for each in materials],
        "model": {"length": 0.3, "library": str(laws)},
        "boundary": [{"on": "bottom", "ux": 0, "uy": 0}, {"on": "top", "ux": 0, "uy": "load"}],
        "loading": {"steps": [{"to": 0.004 * count, "count": count, "duration": 5 * count}]},
    }
