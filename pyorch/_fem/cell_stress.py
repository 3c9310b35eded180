"""A stress that is given as one value in each cell, and the nodal forces that it makes."""

from collections.abc import Iterable, Sequence

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._fem.elements import quadrature
from pyorch._fem.loads import incidence, outward_areas
from pyorch._materials.elasticity import from_kelvin
from pyorch._mesh.mesh import CellBlock, Mesh

_FLAT = 1e-10  # of the squared size of a patch: across a single row of cells, no slope is known


class CellStress:
    """From Kelvin vectors (cells, 6), which may jump between the sets of cells in `materials`."""

    def __init__(
        self, mesh: Mesh, stress: Floats, materials: Sequence[Indices], axisymmetric: bool
    ) -> None:
        self._mesh, self._axisymmetric = mesh, axisymmetric
        self._centres = mesh.cell_means(mesh.points)
        self.values = stress
        self._slopes = np.zeros((mesh.cell_count, mesh.dimension, 6))
        for cells in materials:
            if np.ptp(stress[cells], axis=0).any():
                self._slopes[cells] = self._fitted_slopes(cells)

    def internal_forces(self) -> Floats:
        """(nodes, dimension): ∫ Bᵀσ dV, with σ constant in each cell as the solver has it."""
        mesh, size = self._mesh, self._mesh.dimension
        forces = np.zeros_like(mesh.points)
        for block, span in mesh.block_spans():
            rule = quadrature(mesh.points, block, self._axisymmetric)
            stress = from_kelvin(self.values[span])
            local = (
                np.einsum("cq,cqki->cki", rule.weights, rule.gradients) @ stress[:, :size, :size]
            )
            if self._axisymmetric:
                radii = mesh.points[block.nodes, 0] @ rule.shape.T
                local[..., 0] += rule.weights / radii @ rule.shape * stress[:, 2, 2, None]
            np.add.at(forces, block.nodes, local)
        return forces

    def surface_forces(self, facets: Iterable[CellBlock]) -> Floats:
        """(nodes, dimension): ∫ N σn dA, with σ carried linearly from the cell to its facet."""
        mesh, size = self._mesh, self._mesh.dimension
        forces = np.zeros_like(mesh.points)
        for block in facets:
            shape, areas, cells = outward_areas(mesh, block, self._axisymmetric)
            offsets = shape @ (mesh.points[block.nodes] - self._centres[cells, None])
            stress = from_kelvin(self.values[cells, None] + offsets @ self._slopes[cells])
            density = np.einsum("fqij,fqj->fqi", stress[..., :size, :size], areas)
            np.add.at(forces, block.nodes, shape.T @ density)
        return forces

    def lost_variation(self) -> float:
        """√∫ |σ(x) − σ_cell|² dV: what one value for each cell leaves out of a linear field."""
        mesh, total = self._mesh, 0.0
        for block, span in mesh.block_spans():
            rule = quadrature(mesh.points, block, self._axisymmetric, quadratic=True)
            offsets = rule.shape @ (mesh.points[block.nodes] - self._centres[span, None])
            total += (rule.weights * ((offsets @ self._slopes[span]) ** 2).sum(axis=-1)).sum()
        return float(np.sqrt(total))

    def _fitted_slopes(self, cells: Indices) -> Floats:
        """(cells, dimension, 6): by least squares, over those of `cells` that share a node."""
        corners = incidence(self._mesh.blocks, self._mesh.node_count)[cells]
        count = corners @ (corners.T @ np.ones(len(cells)))

        def mean(values: Floats) -> Floats:
            sums = corners @ (corners.T @ values.reshape(len(cells), -1))
            return np.asarray(sums / count[:, None]).reshape(values.shape)

        def covariance(first: Floats, second: Floats) -> Floats:
            first, second = (first - first.mean(axis=0))[..., None], second - second.mean(axis=0)
            return mean(first * second[:, None]) - mean(first) * mean(second[:, None])

        centres = self._centres[cells]
        spread = covariance(centres, centres)
        # A cell without neighbours has no spread but rounding.
        least = _FLAT * (np.trace(spread, axis1=1, axis2=2) + 1e-4 * np.ptp(centres, 0).max() ** 2)
        spread += least[:, None, None] * np.eye(centres.shape[1])
        return np.asarray(np.linalg.solve(spread, covariance(centres, self.values[cells])))
