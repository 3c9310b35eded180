"""Linear Lagrange elements and their quadrature."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from pyorch._arrays import Floats
from pyorch._mesh.mesh import CellBlock, Mesh

_SIMPLEX_DIMENSION = {"triangle": 2, "tetra": 3}
_SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
_BOX_CORNERS: dict[str, Sequence[tuple[int, ...]]] = {
    "line": [(-1,), (1,)],
    "quad": _SQUARE,
    "hexahedron": [(*corner, z) for z in (-1, 1) for corner in _SQUARE],
}


@dataclass(frozen=True, eq=False)
class Quadrature:
    """A rule of q points on cells of k nodes."""

    shape: Floats
    """(q, k): N."""
    gradients: Floats
    """(cells, q, k, dimension): ∇N."""
    weights: Floats
    """(cells, q): they sum to the cell's volume."""


def reference_rule(kind: str, quadratic: bool) -> tuple[Floats, Floats, Floats]:
    """N (q, k), ∂N/∂ξ (q, k, dimension) and the weights (q,) on the reference cell.

    A simplex gets one point, or with `quadratic` the rule that is exact for products of N.
    Other cells get two Gauss points a direction.
    """
    if kind in _SIMPLEX_DIMENSION:
        return _simplex_rule(_SIMPLEX_DIMENSION[kind], quadratic)
    dimension = len(_BOX_CORNERS[kind][0])
    points = np.array(list(product((-1, 1), repeat=dimension))) / np.sqrt(3)
    shapes, slopes = zip(*(shape_at(kind, point) for point in points), strict=True)
    return np.array(shapes), np.array(slopes), np.ones(len(points))


def shape_at(kind: str, point: Floats) -> tuple[Floats, Floats]:
    """N (k,) and ∂N/∂ξ (k, dimension) at a point of the reference cell."""
    if kind in _SIMPLEX_DIMENSION:
        return np.append(1 - point.sum(), point), np.vstack(
            [-np.ones(len(point)), np.eye(len(point))]
        )
    corners = np.array(_BOX_CORNERS[kind], dtype=float)
    factors = (1 + point * corners) / 2
    others = np.where(np.eye(len(point), dtype=bool), 1, factors[:, None]).prod(axis=2)
    return factors.prod(axis=1), others * corners / 2


def _simplex_rule(dimension: int, quadratic: bool) -> tuple[Floats, Floats, Floats]:
    k = dimension + 1
    if quadratic:
        spread = 1 / np.sqrt(k + 1)
        shape = spread * np.eye(k) + (1 - spread) / k
    else:
        shape = np.full((1, k), 1 / k)
    slopes = shape_at("triangle", np.zeros(dimension))[1]
    volume = 1 / 2 if dimension == 2 else 1 / 6
    q = len(shape)
    return shape, np.broadcast_to(slopes, (q, k, dimension)), np.full(q, volume / q)


def quadrature(
    points: Floats, block: CellBlock, axisymmetric: bool = False, quadratic: bool = False
) -> Quadrature:
    """The rule on a block of bulk cells. Axisymmetric weights hold the factor 2πr."""
    shape, slopes, reference_weights = reference_rule(block.kind, quadratic or axisymmetric)
    corners = points[block.nodes]
    jacobians = corners.transpose(0, 2, 1)[:, None] @ slopes
    determinants, inverses = _invert(jacobians)
    weights = np.abs(determinants) * reference_weights
    if axisymmetric:
        weights *= 2 * np.pi * corners[..., 0] @ shape.T
    return Quadrature(shape, slopes @ inverses, weights)


def _invert(matrices: Floats) -> tuple[Floats, Floats]:
    """Determinants and inverses by cofactors: LAPACK is slow on many 2×2 or 3×3 matrices."""
    if matrices.shape[-1] == 2:
        adjugates = matrices[..., ::-1, ::-1].swapaxes(-1, -2) * np.array([[1, -1], [-1, 1]])
    else:
        columns = matrices.swapaxes(-1, -2)
        adjugates = np.cross(columns[..., [1, 2, 0], :], columns[..., [2, 0, 1], :])
    determinants = (adjugates[..., 0, :] * matrices[..., 0]).sum(axis=-1)
    return determinants, adjugates / determinants[..., None, None]


def nodal_stiffness(mesh: Mesh, axisymmetric: bool, moduli: Floats) -> Floats:
    """∫ E |∇N|² (nodes,), for moduli E (cells,): about the diagonal of the stiffness matrix."""
    total = np.zeros(mesh.node_count)
    for block, span in mesh.block_spans():
        rule = quadrature(mesh.points, block, axisymmetric)
        local = np.einsum("cq,cqk->ck", rule.weights, (rule.gradients**2).sum(axis=-1))
        total += np.bincount(block.nodes.ravel(), (moduli[span, None] * local).ravel(), len(total))
    return total


def shortest_edges(mesh: Mesh) -> Floats:
    """(cells,): the least distance between two nodes of each cell."""
    sizes = np.full(mesh.cell_count, np.inf)
    for block, span in mesh.block_spans():
        for first, second in combinations(block.nodes.T, 2):
            distances = np.linalg.norm(mesh.points[first] - mesh.points[second], axis=1)
            np.minimum(sizes[span], distances, out=sizes[span])
    return sizes
