"""The small-strain solid: cells, their behaviours, and what they add up to."""

from dataclasses import dataclass

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._behaviour import Behaviour
from pyorch._behaviour.interface import MaterialPoints
from pyorch._elasticity import kelvin_rotation
from pyorch._fem import _assembly
from pyorch._fem.elements import quadrature
from pyorch._linalg.graph import NodeGraph
from pyorch._mesh.mesh import CellBlock

_TANGENT_SLACK = 0.02
_RECOMPUTED = {"CrackDrivingEnergy", "CrackDrivingStress", "HistoryFunction", "AxialStrain"}


def remembered_variables(behaviour: Behaviour) -> list[str]:
    """The state variables through which the past acts on the stress; none in our behaviours."""
    return sorted(set(behaviour.state_variables) - _RECOMPUTED)


@dataclass(frozen=True, eq=False)
class Material:
    """A behaviour with its properties, each a number or (cells,), and axes ([cells,] 3, 3)."""

    behaviour: Behaviour
    properties: dict[str, float | Floats]
    axes: Floats

    def of(self, cells: Indices) -> "Material":
        properties = {
            name: value[cells] if isinstance(value, np.ndarray) else value
            for name, value in self.properties.items()
        }
        axes = self.axes[cells] if self.axes.ndim == 3 else self.axes
        return Material(self.behaviour, properties, axes)


class SolidPart:
    """Cells of one kind and one behaviour. Their points work in the material frame."""

    def __init__(
        self, points: Floats, block: CellBlock, material: Material, graph: NodeGraph
    ) -> None:
        dimension = points.shape[1]
        axisymmetric = material.behaviour.hypothesis == "Axisymmetrical"
        rule = quadrature(points, block, axisymmetric)
        axes = np.ascontiguousarray(material.axes[..., :dimension, :dimension], dtype=float)
        hoop = None
        if axisymmetric:
            hoop = rule.shape / (points[block.nodes, 0] @ rule.shape.T)[..., None]
        self._elements = _assembly.SolidBlock(
            len(points),
            block.nodes.astype(np.int32),
            graph.slots(block.nodes),
            rule.gradients @ axes[..., None, :, :],
            rule.weights,
            axes,
            hoop,
        )
        self._material = material
        self._weights = rule.weights.ravel()
        self._shares = rule.weights / rule.weights.sum(axis=1, keepdims=True)
        self._points: MaterialPoints = material.behaviour.points(len(self._weights))
        self._damage = np.zeros(len(block.nodes))
        self._has_tangent = False
        self._set_properties(material.properties)

    def _set_properties(self, properties: dict[str, float | Floats]) -> None:
        """Each is a number or (cells,)."""
        q = self._shares.shape[1]
        self._points.set_properties(
            {
                name: np.repeat(value, q) if q > 1 and np.ndim(value) else value
                for name, value in properties.items()
            }
        )

    def integrate(self, displacement: Floats, force: Floats, tangent: bool) -> float:
        """Add the internal forces to `force`, and return the stored energy."""
        points = self._points
        self._elements.strains(displacement, points.strain)
        points.integrate(tangent)
        self._has_tangent = tangent
        self._elements.add_forces(points.stress, force)
        if self._material.behaviour.computes_stored_energy:
            return float(self._weights @ points.stored_energy)
        return float(self._weights @ np.einsum("ns,ns->n", points.stress, points.strain)) / 2

    def set_damage(self, damage: Floats) -> None:
        self._damage = damage
        self._set_properties({"Damage": damage})

    def update_stiffness(self, matrix: Floats) -> None:
        """Bring this part's share of `matrix` up to date, in the cells where it is off.

        A broken cell's tangent can be (1 − d)² times softer one way than another, so it must be
        that much more exact.
        """
        if not self._has_tangent:
            self._points.integrate()
        slack = _TANGENT_SLACK * (1 - self._damage) ** 2
        self._elements.update_stiffness(self._points.tangent, slack, matrix)

    def commit(self) -> None:
        if remembered_variables(self._material.behaviour):
            self._points.commit()

    def driving_energy(self) -> Floats:
        """The cell means of ψ_t."""
        return self._cell_means(self._points.state_variable("CrackDrivingEnergy"))

    def tensors(self) -> dict[str, Floats]:
        """The cell means of strain and stress, (cells, 6) in the global frame."""
        points, behaviour = self._points, self._material.behaviour
        strain = points.strain.copy()
        if behaviour.hypothesis == "PlaneStress" and "AxialStrain" in behaviour.state_variables:
            strain[:, 2] = points.state_variable("AxialStrain")
        rotation = kelvin_rotation(self._material.axes)[..., : strain.shape[1]]
        return {
            name: np.einsum("...ij,...j->...i", rotation, self._cell_means(values), optimize=True)
            for name, values in {"strain": strain, "stress": points.stress}.items()
        }

    def _cell_means(self, values: Floats) -> Floats:
        if self._shares.shape[1] == 1:
            return values
        by_cell = values.reshape(*self._shares.shape, *values.shape[1:])
        means: Floats = np.einsum("cq,cq...->c...", self._shares, by_cell)
        return means
