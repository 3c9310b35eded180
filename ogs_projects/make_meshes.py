"""Write the meshes of these projects anew: python ogs_projects/make_meshes.py [CELLS]

CELLS is the number of cells along a side of the notched plate; the crack's length scale is two
cells. The plate's damage fields come from running the four benchmarks on it.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import pyorch
from pyorch._case import build_model
from pyorch._mesh import CellBlock, Mesh, box, notched_plate, write_vtu
from pyorch._ogs.writing.project import bulk_ids, node_mesh
from pyorch._tasks.export import damage_by_cell

FOLDER = Path(__file__).with_name("meshes")
SIDE = 1e-3
FINAL_LOADS = {"tension": 6e-6, "shear": 1.6e-5}


def write(name, mesh, cell_data, boundaries):
    write_vtu(FOLDER / f"{name}.vtu", mesh, bulk_ids(np.arange(mesh.node_count)), cell_data)
    for boundary, groups in boundaries.items():
        nodes = np.concatenate([mesh.node_groups[group] for group in groups])
        write_vtu(FOLDER / f"{name}_{boundary}.vtu", node_mesh(mesh, nodes), bulk_ids(nodes))


def final_damage(mesh, benchmark, split, length):
    overrides = {
        "mesh": mesh,
        "material.angle": 45,
        "model.split": split,
        "model.length": length,
        "loading.steps": [{"to": FINAL_LOADS[benchmark], "count": 20}],
    }
    with TemporaryDirectory() as folder:
        results = pyorch.run(benchmark, folder, overrides=overrides)
        damage = results.fields(results.saved_steps[-1]).damage
        return damage_by_cell(build_model(results.case), damage)


def write_block():
    """A pressure needs a mesh of lines, where a support needs only points."""
    block = box([0.05, 0.1], [2, 4])
    groups = block.node_groups
    groups["pin"] = np.intersect1d(groups["left"], groups["bottom"])
    write("block", block, {}, {name: [name] for name in ("bottom", "top", "pin")})
    lines = np.vstack([block.facet_groups[side][0].nodes for side in ("left", "right")])
    nodes, local = np.unique(lines, return_inverse=True)
    sides = Mesh(block.points[nodes], (CellBlock("line", local.reshape(lines.shape)),))
    write_vtu(FOLDER / "block_sides.vtu", sides, bulk_ids(nodes))


def main(cells=24):
    FOLDER.mkdir(exist_ok=True)
    grips = {"bottom": ["bottom"], "top": ["top"]}

    h = SIDE / int(cells)
    plate = notched_plate(SIDE, h, refine="all", structured=True)
    damage = {
        f"damage_{benchmark}_{split.replace('-', '_')}": final_damage(
            plate, benchmark, split, 2 * h
        )
        for benchmark in FINAL_LOADS
        for split in ("vol-dev", "no-tension")
    }
    write("plate", plate, damage, grips)

    square = box([1, 1], [15, 15])
    x, y = np.abs(square.points[square.blocks[0].nodes].mean(axis=1) - 0.5).T
    crack = (x < 0.25) & (y < 0.01)
    write("cracked", square, {"damage": crack.astype(float)}, grips | {"sides": ["left", "right"]})

    write("cube", box([1, 1, 1], [1, 1, 1]), {}, {})
    write_block()


if __name__ == "__main__":
    main(*sys.argv[1:])
