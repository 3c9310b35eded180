"""Warnings about a state that has converged but should not be trusted."""

import numpy as np

from pyorch._arrays import Floats
from pyorch._fem.elements import quadrature
from pyorch._mesh.mesh import CellBlock, Mesh

_CELLS_IN_A_BOX = {"triangle": 2, "quad": 1, "tetra": 6, "hexahedron": 1}
_SLACK = 1.15  # a mesher's cells scatter around the size asked for


def resolution_warning(mesh: Mesh, damage: Floats, length: float) -> str | None:
    """A message if a tenth of the cracked cells are larger than ℓ/2."""
    sizes = []
    for block in mesh.blocks:
        cracked = block.nodes[damage[block.nodes].max(axis=1) > 0.9]
        volumes = quadrature(mesh.points, CellBlock(block.kind, cracked)).weights.sum(axis=1)
        sizes.append((_CELLS_IN_A_BOX[block.kind] * volumes) ** (1 / mesh.dimension))
    all_sizes = np.concatenate(sizes)
    if not len(all_sizes) or (size := np.quantile(all_sizes, 0.9)) <= _SLACK * length / 2:
        return None
    return (
        f"the crack runs through cells of size h = {size:.3g}, above half of model.length = "
        f"{length:.3g}, which makes the material too tough; refine the mesh there"
    )


def collapse_warning(mesh: Mesh, displacement: Floats) -> str | None:
    """A message if only the residual stiffness can be holding the body together."""
    largest = np.abs(displacement).max()
    if largest <= 10 * np.ptp(mesh.points, axis=0).max():
        return None
    return (
        f"a node has moved by {largest:.3g}, many times the body's size: the body cannot carry "
        "the applied forces, and the rows from its collapse on mean nothing. To follow a crack "
        "past the peak, prescribe a displacement"
    )
