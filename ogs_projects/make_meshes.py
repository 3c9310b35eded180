"""Write the meshes of these projects anew: python ogs_projects/make_meshes.py

The four plates are the paper's benchmarks at 45°, run to their end on meshes that follow the crack.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import pyorch
from pyorch._case import build_model
from pyorch._mesh import CellBlock, Mesh, box, write_vtu
from pyorch._ogs.writing.project import bulk_ids, node_mesh
from pyorch._tasks.export import damage_by_cell

FOLDER = Path(__file__).with_name("meshes")
GRIPS = {"bottom": ["bottom"], "top": ["top"]}


def write(name, mesh, cell_data, boundaries):
    write_vtu(FOLDER / f"{name}.vtu", mesh, bulk_ids(np.arange(mesh.node_count)), cell_data)
    for boundary, groups in boundaries.items():
        nodes = np.concatenate([mesh.node_groups[group] for group in groups])
        write_vtu(FOLDER / f"{name}_{boundary}.vtu", node_mesh(mesh, nodes), bulk_ids(nodes))


def write_plate(benchmark, split):
    overrides = {"material.angle": 45, "model.split": split}
    with TemporaryDirectory() as folder:
        results = pyorch.run(f"{benchmark}-adaptive", folder, overrides=overrides)
        last = results.fields(results.saved_steps[-1])
        damage = damage_by_cell(build_model(results.case_on(last.mesh)), last.damage)
    name = f"{benchmark}_{split.replace('-', '_')}"
    write(name, last.mesh, {"damage": damage}, GRIPS)
    print(f"{name}: {last.mesh.cell_count} cells, last force {results.history['force'][-1]:.5g}")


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


def main():
    FOLDER.mkdir(exist_ok=True)
    for benchmark in ("tension", "shear"):
        for split in ("vol-dev", "no-tension"):
            write_plate(benchmark, split)

    square = box([1, 1], [15, 15])
    x, y = np.abs(square.points[square.blocks[0].nodes].mean(axis=1) - 0.5).T
    crack = (x < 0.25) & (y < 0.01)
    write("cracked", square, {"damage": crack.astype(float)}, GRIPS | {"sides": ["left", "right"]})

    write("cube", box([1, 1, 1], [1, 1, 1]), {}, {})
    write_block()


if __name__ == "__main__":
    main()
