"""OpenGeoSys's secondary variables and nodal forces, recovered from a step's saved fields."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from pyorch._analysis.material import cell_damage, material_state
from pyorch._arrays import Floats
from pyorch._fem.elements import Quadrature, quadrature
from pyorch._materials.elasticity import from_kelvin, to_kelvin
from pyorch._mesh import CellBlock
from pyorch._model.model import Model
from pyorch._results.records import Snapshot

SECONDARY_VARIABLES = ("sigma", "epsilon", "sigma_tensile", "sigma_compressive", "eps_tensile")
_SPLIT_VARIABLES = frozenset(SECONDARY_VARIABLES[2:])
_ROWS, _COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]
"""xx yy zz xy yz xz"""


def component_count(dimension: int) -> int:
    return 4 if dimension == 2 else 6


class Recovery:
    """Evaluates the material at the quadrature points, and carries the result to the nodes."""

    def __init__(self, model: Model) -> None:
        self._model, self._cell_damage = model, cell_damage(model)
        self._axisymmetric = model.hypothesis == "Axisymmetrical"
        mesh = model.mesh
        self._rules = [quadrature(mesh.points, block, self._axisymmetric) for block in mesh.blocks]
        corners = np.concatenate([block.nodes.ravel() for block in mesh.blocks])
        self._cells_around = np.bincount(corners)[:, None]

    def nodal(self, fields: Snapshot, names: Collection[str]) -> dict[str, Floats]:
        """The secondary variables named, (nodes, 4 or 6), and the internal force as NodalForces.

        Each cell fits its shape functions to its points by least squares, and each node takes the
        mean of its cells: OpenGeoSys's extrapolation. Components are the tensor's, not Kelvin's.
        """
        mesh = self._model.mesh
        size = component_count(mesh.dimension)
        sums = {name: np.zeros((mesh.node_count, size)) for name in names if name != "NodalForces"}
        forces = np.zeros_like(mesh.points)
        for (block, span), rule in zip(mesh.block_spans(), self._rules, strict=True):
            tensors = self._at_points(
                block, span, rule, fields, not _SPLIT_VARIABLES.isdisjoint(sums)
            )
            for name, total in sums.items():
                components = tensors[name][..., _ROWS[:size], _COLUMNS[:size]]
                np.add.at(total, block.nodes, np.linalg.pinv(rule.shape) @ components)
            np.add.at(forces, block.nodes, self._internal_forces(block, rule, tensors["sigma"]))
        return {name: total / self._cells_around for name, total in sums.items()} | {
            "NodalForces": forces
        }

    def _at_points(
        self, block: CellBlock, span: slice, rule: Quadrature, fields: Snapshot, split: bool
    ) -> dict[str, Floats]:
        """Tensors (cells, q, 3, 3). The tensile stress is undegraded, as in OpenGeoSys."""
        model, dimension = self._model, self._model.mesh.dimension
        displacement = fields.displacement[block.nodes]
        gradient = np.zeros((*rule.weights.shape, 3, 3))
        gradient[..., :dimension, :dimension] = (
            displacement.swapaxes(1, 2)[:, None] @ rule.gradients
        )
        if self._axisymmetric:
            gradient[..., 2, 2] = displacement[..., 0] @ rule.shape.T / self._radii(block, rule)
        strain = to_kelvin(gradient).reshape(-1, 6)
        count = len(rule.shape)
        cells = np.repeat(np.arange(span.start, span.stop), count)
        damage = np.repeat(self._cell_damage(fields.damage)[span], count)
        kelvin, pressure = {"epsilon": strain}, np.zeros((len(cells), 6))
        if fields.fluid_pressure is not None:
            pressure[:, :dimension] = fields.fluid_pressure[cells, None]
        if model.initial_stress is not None or pressure.any():
            # The behaviours see the strain of these stresses too.
            given = pressure + (0 if model.initial_stress is None else model.initial_stress[cells])
            strain = strain + (self._compliance[cells] @ given[..., None])[..., 0]
        kelvin["sigma"] = material_state(model, cells, strain, damage).stress - pressure
        if split:
            intact = material_state(model, cells, strain, np.zeros_like(damage))
            kelvin["sigma_tensile"] = intact.tensile_stress
            kelvin["sigma_compressive"] = intact.stress - intact.tensile_stress
            kelvin["eps_tensile"] = strain - intact.compressive_strain
        return {name: from_kelvin(each).reshape(gradient.shape) for name, each in kelvin.items()}

    @cached_property
    def _compliance(self) -> Floats:
        """(cells, 6, 6), in the global frame."""
        count, size = self._model.mesh.cell_count, component_count(self._model.mesh.dimension)
        columns = [
            material_state(
                self._model, np.arange(count), np.tile(unit, (count, 1)), np.zeros(count)
            )
            for unit in np.eye(6)[:size]
        ]
        compliance = np.zeros((count, 6, 6))
        stiffness = np.stack([each.stress[:, :size] for each in columns], axis=1)
        compliance[:, :size, :size] = np.linalg.inv(stiffness)
        return compliance

    def _internal_forces(self, block: CellBlock, rule: Quadrature, stress: Floats) -> Floats:
        """∫ Bᵀσ, (cells, nodes a cell, dimension)."""
        dimension = self._model.mesh.dimension
        weighted = stress * rule.weights[..., None, None]
        forces: Floats = (rule.gradients @ weighted[..., :dimension, :dimension]).sum(axis=1)
        if self._axisymmetric:
            forces[..., 0] += weighted[..., 2, 2] / self._radii(block, rule) @ rule.shape
        return forces

    def _radii(self, block: CellBlock, rule: Quadrature) -> Floats:
        return np.asarray(self._model.mesh.points[block.nodes, 0] @ rule.shape.T)
