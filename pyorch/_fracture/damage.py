"""The damage problem: at fixed displacement, a quadratic in d between bounds."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pyorch._arrays import Floats
from pyorch._case.model import Model
from pyorch._errors import ConvergenceError
from pyorch._fem import _core
from pyorch._fem.elements import quadrature
from pyorch._fem.graph import NodeGraph

_MAX_SWEEPS = 1_000_000


class DamageProblem:
    """Minimises ∫ (1 − k)(1 − d)² ψ_t + Gc / (4 c_w) (w(d) / ℓ + ℓ ∇d·A∇d), ψ_t a cell mean.

    AT2 has w = d² and c_w = 1/2; AT1 has w = d and c_w = 2/3. The second term, the surface
    energy, is kept as ½ d·Sd + s·d.
    """

    def __init__(self, model: Model, graph: NodeGraph) -> None:
        self._model = model
        self._graph = graph
        mesh = model.mesh
        self._blocks = []
        volumes, masses, lumps = [], [], []
        diffusion = np.zeros(graph.entry_count)
        for block, span in mesh.block_spans():
            axisymmetric = model.hypothesis == "Axisymmetrical"
            rule = quadrature(mesh.points, block, axisymmetric, quadratic=True)
            mass = np.tensordot(rule.weights, rule.shape[:, :, None] * rule.shape[:, None], 1)
            flux = rule.gradients * (rule.weights * model.toughness[span, None])[..., None, None]
            if model.structure is not None:
                flux = flux @ model.structure[span, None]
            slots = graph.slots(block.nodes)
            local = np.einsum("cqai,cqbi->cab", flux, rule.gradients, optimize=True)
            diffusion += np.bincount(slots.ravel(), local.ravel(), graph.entry_count)
            volumes.append(rule.weights.sum(axis=1))
            masses.append(_Assembler.columns(slots, mass, graph.entry_count))
            lumps.append(_Assembler.columns(block.nodes, mass.sum(axis=2), mesh.node_count))
            mean = mass / volumes[-1][:, None, None]
            self._blocks.append((span, block.nodes.astype(np.int32), mean))
        self.volumes = np.concatenate(volumes)
        self._mass, self._lumped_mass = _Assembler(masses), _Assembler(lumps)

        self._resistance = self._lumped_mass(model.toughness / model.length)
        if model.crack == "AT2":
            self._surface = self._mass(model.toughness / model.length) + model.length * diffusion
            self._surface_slope = np.zeros(mesh.node_count)
        else:
            self._surface = 3 / 4 * model.length * diffusion
            self._surface_slope = 3 / 8 * self._resistance

        self._matrix, self._scale = np.empty(graph.entry_count), np.empty(mesh.node_count)
        self._source = np.empty(mesh.node_count)
        self._floor, self.upper = model.initial_damage.astype(float), np.ones(mesh.node_count)
        self._floor[model.fixed_damage_nodes] = model.fixed_damage
        self.upper[model.fixed_damage_nodes] = model.fixed_damage
        self.lower = self._floor.copy()
        self.history = np.zeros(mesh.cell_count)
        self._quadratic = _core.BoundedQuadratic(
            graph.starts,
            graph.columns,
            graph.diagonal,
            self._matrix,
            self.lower,
            self.upper,
            self._scale,
        )

    def mean_degradation(self, damage: Floats) -> Floats:
        """The cell means of (1 − d)²."""
        intact, means = 1 - damage, np.empty(len(self.volumes))
        for span, nodes, mean in self._blocks:
            _core.quadratic_forms(nodes, mean, intact, means[span])
        return means

    def surface_energy(self, damage: Floats) -> float:
        slope = self._graph.multiply(self._surface, damage) / 2 + self._surface_slope
        return float(slope @ damage)

    def drive(self, energy: Floats) -> Floats:
        """Take the cell means of ψ_t; return what drives the damage, which history may raise."""
        if self._model.irreversibility == "history":
            energy = np.maximum(energy, self.history)
        weights = 2 * (1 - self._model.residual_stiffness) * energy
        np.add(self._surface, self._mass(weights), out=self._matrix)
        driving = self._lumped_mass(weights)
        np.subtract(driving, self._surface_slope, out=self._source)
        np.add(driving, self._resistance, out=self._scale)
        return energy

    def gradient(self, damage: Floats) -> Floats:
        return self._graph.multiply(self._matrix, damage) - self._source

    def residual(self, damage: Floats, gradient: Floats) -> float:
        """The largest nodal gradient that no bound holds, over ∫ N (Gc/ℓ + 2ψ_t).

        It has no unit, does not depend on the mesh, and estimates the error of `damage`.
        """
        return self._quadratic.violation(damage, gradient)

    def minimiser(self, start: Floats, gradient: Floats, tolerance: float) -> Floats:
        damage = start.copy()
        if not self._quadratic.minimise(damage, gradient.copy(), tolerance, _MAX_SWEEPS):
            raise ConvergenceError("the damage problem did not converge")
        return damage

    def unloaded_damage(self) -> Floats:
        """The profile that initial cracks have before any load."""
        self.drive(np.zeros_like(self.volumes))
        accuracy = self._model.solver.tolerance / 10
        return self.minimiser(self._floor, self.gradient(self._floor), accuracy)

    def commit(self, damage: Floats, energy: Floats) -> None:
        """End a load step: what has happened cannot be undone."""
        model = self._model
        if model.irreversibility == "bound":
            self.lower[:] = damage
        elif model.irreversibility == "threshold":
            self.lower[:] = np.where(damage > model.irreversible_threshold, damage, self._floor)
        else:
            self.history = np.maximum(self.history, energy)


class _Assembler:
    """The linear map from one weight a cell to the weighted sum of the cells' arrays."""

    def __init__(self, blocks: list[sparse.csc_array]) -> None:
        matrix = sparse.hstack(blocks, format="csr")
        self._rows = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
        self._size = matrix.shape[0]

    @staticmethod
    def columns(places: NDArray[np.integer], values: Floats, size: int) -> sparse.csc_array:
        """A column a cell, from its `values` and their `places`, both (cells, ...)."""
        starts = np.arange(len(places) + 1) * places[0].size
        return sparse.csc_array((values.ravel(), places.ravel(), starts), (size, len(places)))

    def __call__(self, weights: Floats) -> Floats:
        total = np.empty(self._size)
        _core.multiply(*self._rows, weights, total)
        return total
