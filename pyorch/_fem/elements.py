"""Linear Lagrange elements and their quadrature."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pyorch._arrays import Floats
from pyorch._fem import _assembly
from pyorch._mesh.mesh import CellBlock, Mesh
from pyorch._mesh.reference import reference_rule


@dataclass(frozen=True, eq=False)
class Quadrature:
    """A rule of q points on cells of k nodes."""

    shape: Floats
    """(q, k): N."""
    gradients: Floats
    """(cells, q, k, dimension): ∇N."""
    weights: Floats
    """(cells, q): they sum to the cell's volume."""


def quadrature(
    points: Floats, block: CellBlock, axisymmetric: bool = False, quadratic: bool = False
) -> Quadrature:
    """The rule on a block of bulk cells. Axisymmetric weights hold the factor 2πr."""
    shape, slopes, reference_weights = reference_rule(block.kind, quadratic or axisymmetric)
    gradients = np.empty((len(block.nodes), *slopes.shape))
    weights = np.empty(gradients.shape[:2])
    _assembly.map_cells(points, block.nodes, slopes, gradients, weights)
    weights *= reference_weights
    if axisymmetric:
        weights *= 2 * np.pi * points[block.nodes, 0] @ shape.T
    return Quadrature(shape, gradients, weights)


def nodal_stiffness(mesh: Mesh, axisymmetric: bool, moduli: Floats) -> Floats:
    """∫ E |∇N|² (nodes,), for moduli E (cells,): about the diagonal of the stiffness matrix."""
    total = np.zeros(mesh.node_count)
    for block, span in mesh.block_spans():
        rule = quadrature(mesh.points, block, axisymmetric)
        local = np.einsum("cq,cqki,cqki->ck", rule.weights, rule.gradients, rule.gradients)
        total += np.bincount(block.nodes.ravel(), (moduli[span, None] * local).ravel(), len(total))
    return total


def shortest_edges(mesh: Mesh) -> Floats:
    """(cells,): the least distance between two nodes of each cell that are not at one place."""
    sizes = np.full(mesh.cell_count, np.inf)
    for block, span in mesh.block_spans():
        for first, second in combinations(block.nodes.T, 2):
            distances = np.linalg.norm(mesh.points[first] - mesh.points[second], axis=1)
            np.minimum(sizes[span], distances, out=sizes[span], where=distances > 0)
    return sizes
