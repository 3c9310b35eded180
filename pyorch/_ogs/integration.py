"""Integrals of what OpenGeoSys holds at its integration points."""

from collections.abc import Iterator

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._fem.elements import Quadrature, quadrature
from pyorch._materials.elasticity.kelvin import WEIGHTS
from pyorch._mesh import CellBlock
from pyorch._model.model import Model

# For each point of OpenGeoSys's second-order rule, the node nearest to it. The first point of a
# tetrahedron is its centre; as its strain is uniform, any of the five will do.
_NEAREST_NODES = {
    "triangle": (0, 1, 2),
    "quad": (0, 3, 1, 2),
    "tetra": (0, 0, 0, 0, 0),
    "hexahedron": (6, 2, 5, 1, 7, 3, 4, 0),
    "wedge": (0, 1, 2, 3, 4, 5),
    "pyramid": (0, 1, 2, 3, 4),
}
# OpenGeoSys writes plain tensor components, as xx yy zz xy yz xz.
_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
_MFRONT_ORDER = [0, 1, 2, 3, 5, 4]


def integration_order(model: Model) -> int:
    """The lowest order of OpenGeoSys that gives our quadrature's result."""
    simplices = all(block.kind in ("triangle", "tetra") for block in model.mesh.blocks)
    return 1 if simplices and model.hypothesis != "Axisymmetrical" else 2


def plain_tensors(kelvin: Floats, dimension: int) -> Floats:
    """Kelvin vectors (n, 6) in MFront's order to the tensors (n, 4 or 6) of OpenGeoSys."""
    return np.asarray((kelvin / WEIGHTS)[:, _MFRONT_ORDER[: 2 * dimension]])


class Integrals:
    """Takes arrays with a row for each integration point of OpenGeoSys, cell after cell."""

    def __init__(self, model: Model, order: int) -> None:
        self.order = order
        self._points = model.mesh.points
        self._axisymmetric = model.hypothesis == "Axisymmetrical"
        self._blocks: list[tuple[CellBlock, Quadrature, Indices]] = []
        start, counts = 0, []
        for block in model.mesh.blocks:
            rule = quadrature(self._points, block, self._axisymmetric)
            nearest = _NEAREST_NODES[block.kind] if order == 2 else (0,)
            ours = [nearest.index(node) for node in rule.shape.argmax(axis=1)]
            rows = start + len(nearest) * np.arange(len(block.nodes))[:, None] + ours
            self._blocks.append((block, rule, rows))
            start += len(nearest) * len(block.nodes)
            counts.append(np.full(len(block.nodes), len(nearest)))
        self.point_cells: Indices = np.repeat(np.arange(model.mesh.cell_count), np.hstack(counts))
        """(points,): the cell of each row."""
        self.point_rows: Indices = np.concatenate([rows.ravel() for *_, rows in self._blocks])
        """The row for each point of our own quadrature, cell after cell."""

    def total(self, values: Floats) -> float:
        """The integral of (points, 1) over the body."""
        return sum(float(np.vdot(rule.weights, values[rows])) for _, rule, rows in self._blocks)

    def cell_means(self, values: Floats) -> Floats:
        """(points, c) to (cells, c)."""
        return np.concatenate(
            [
                np.einsum("eq,eqc->ec", rule.weights, values[rows])
                / rule.weights.sum(axis=1, keepdims=True)
                for _, rule, rows in self._blocks
            ]
        )

    def kelvin_means(self, tensors: Floats) -> Floats:
        """Tensors (points, 4 or 6) to Kelvin vectors (cells, 6) in MFront's order."""
        means = self.cell_means(tensors)
        kelvin: Floats = np.pad(means, ((0, 0), (0, 6 - means.shape[1])))[:, _MFRONT_ORDER]
        kelvin *= WEIGHTS
        return kelvin

    def internal_force(self, stress: Floats) -> tuple[Floats, Floats]:
        """∫ Bᵀσ (dofs,), and the sum (nodes,) of the sizes of the cells' shares in it.

        OpenGeoSys's own NodalForces date from before its last linear solve.
        """
        total, sizes = np.zeros((2, self._points.size))
        for dofs, forces in self._cell_forces(stress):
            total += np.bincount(dofs.ravel(), forces.ravel(), len(total))
            sizes += np.bincount(dofs.ravel(), np.abs(forces).ravel(), len(total))
        return total, sizes.reshape(self._points.shape).sum(axis=1)

    def _cell_forces(self, stress: Floats) -> Iterator[tuple[Indices, Floats]]:
        dimension = self._points.shape[1]
        for block, rule, rows in self._blocks:
            weighted = stress[rows] * rule.weights[..., None]
            matrices = weighted[..., _MATRIX[:dimension, :dimension]]
            forces = (rule.gradients @ matrices).sum(axis=1)
            if self._axisymmetric:
                radii = self._points[block.nodes, 0] @ rule.shape.T
                forces[..., 0] += weighted[..., 2] / radii @ rule.shape
            yield dimension * block.nodes[..., None] + np.arange(dimension), forces
