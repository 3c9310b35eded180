"""The damage problem: at fixed displacement, a quadratic in d between bounds."""

from typing import Protocol

import numpy as np

from pyorch._arrays import Floats, Mask
from pyorch._errors import ConvergenceError
from pyorch._fem.scalar import ScalarForms
from pyorch._linalg.bounded import BoundedQuadratic
from pyorch._linalg.graph import NodeGraph
from pyorch._model.model import Model
from pyorch._ranks import Ranks


class DamageProblem:
    """Minimises ∫ (1 − k) g(d) ψ_t + Gc / (4 c_w) (w(d) / ℓ + ℓ ∇d·A∇d), ψ_t a cell mean.

    The crack law gives g, w and c_w. The second term, the surface energy, is
    kept as ½ d·Sd + s·d. The matrices, s and the source are this rank's shares.
    """

    def __init__(self, model: Model, graph: NodeGraph) -> None:
        self._model = model
        self._graph = graph
        mesh = model.mesh
        self.ranks = mesh.ranks
        axisymmetric = model.hypothesis == "Axisymmetrical"
        toughness = model.toughness / model.mesh_factor
        self._forms = ScalarForms(mesh, graph, axisymmetric, toughness, model.structure)
        self.volumes = self._forms.volumes
        mass, self._resistance = np.zeros(graph.entry_count), np.zeros(mesh.node_count)
        self._forms.add_mass(toughness / model.length, mass, self._resistance)
        self.law = model.crack
        linear, factor = self.law.linear_cost, 1 / (4 * self.law.normalisation)
        self._surface = 2 * factor * ((1 - linear) * mass + model.length * self._forms.diffusion)
        self._surface_slope = factor * linear * self._resistance

        self._matrix, self._scale = np.empty(graph.entry_count), np.empty(mesh.node_count)
        self._source = np.empty(mesh.node_count)
        self._floor, self.upper = model.initial_damage.astype(float), np.ones(mesh.node_count)
        self._floor[model.fixed_damage_nodes] = model.fixed_damage
        self.upper[model.fixed_damage_nodes] = model.fixed_damage
        self.lower = self._floor.copy()
        self.history = np.zeros(mesh.cell_count)
        self._quadratic = _bounded(
            self.ranks, graph, self._matrix, self.lower, self.upper, self._scale
        )

    def mean_degradation(self, damage: Floats) -> Floats:
        """The cell means of g."""
        squares = self._forms.mean_squares(1 - damage)
        if not self.law.linear_loss:
            return squares
        return self.law.degradation(self._forms.means(1 - damage), squares)

    def cell_damage(self, damage: Floats) -> Floats:
        """What an engine is given: the uniform damage whose (1 − d)² is the cell's mean g."""
        return 1 - np.sqrt(self.mean_degradation(damage))

    def room(self, damage: Floats) -> Floats:
        """(nodes,): about the change of damage that takes most of the stiffness that is left."""
        return np.maximum(1 - damage, np.finfo(float).eps)

    def ridge(self, damage: Floats) -> Mask:
        """The nodes where a crack holds the damage up: on its flanks, d = ℓ² ∇²d."""
        held = self._graph.multiply(self._surface, damage) + self._surface_slope
        return self.ranks.add_shared(held - self._resistance * damage) > 0

    def excess(self, damage: Floats) -> Floats:
        """(nodes,): how far each stands above its neighbours. It is zero where d is linear."""
        diffusion, whole = self._forms.diffusion, self.ranks.add_shared
        return whole(self._graph.multiply(diffusion, damage)) / whole(
            diffusion[self._graph.diagonal]
        )

    def growth(self, change: Floats) -> float:
        """∫ Gc Δd / ℓ"""
        return self.ranks.sum(float(self._resistance @ change))

    def surface_energy(self, damage: Floats) -> float:
        slope = self._graph.multiply(self._surface, damage) / 2 + self._surface_slope
        return self.ranks.sum(float(slope @ damage))

    def drive(self, energy: Floats) -> Floats:
        """Take the cell means of ψ_t; return what drives the damage, which history may raise."""
        if self._model.irreversibility == "history":
            energy = np.maximum(energy, self.history)
        self._set_drive((1 - self._model.residual_stiffness) * energy)
        return energy

    def _set_drive(self, coefficient: Floats) -> None:
        self._matrix[:] = self._surface
        driving = np.zeros(len(self._source))
        linear = self.law.linear_loss
        self._forms.add_mass(2 * (1 - linear) * coefficient, self._matrix, driving)
        np.subtract(driving, self._surface_slope, out=self._source)
        if linear:
            self._forms.add_mass(linear * coefficient, np.zeros(len(self._matrix)), self._source)
        self.ranks.add_shared(np.add(driving, self._resistance, out=self._scale))

    def gradient(self, damage: Floats) -> Floats:
        return self.ranks.add_shared(self._graph.multiply(self._matrix, damage) - self._source)

    def residual(self, damage: Floats, gradient: Floats) -> float:
        """The largest nodal gradient that no bound holds, over ∫ N (Gc/ℓ + 2ψ_t).

        It has no unit, does not depend on the mesh, and estimates the error of `damage`.
        """
        return self._quadratic.violation(damage, gradient)

    def minimiser(self, start: Floats, gradient: Floats, tolerance: float) -> Floats:
        damage = start.copy()
        if not self._quadratic.minimise(damage, gradient.copy(), tolerance):
            raise ConvergenceError("the damage problem did not converge")
        return damage

    def linearised(self, free: Mask) -> "FreeDamage":
        """The problem as it is driven now, for small changes of the `free` nodes."""
        return FreeDamage(self.ranks, self._graph, self._matrix.copy(), self._scale.copy(), free)

    def unloaded_damage(self, at_least: Floats | None = None) -> Floats:
        """The profile that initial cracks have before any load."""
        if at_least is not None:
            self.lower[:] = at_least.clip(self._floor, self.upper)
        self.drive(np.zeros_like(self.volumes))
        accuracy = self._model.solver.tolerance / 10
        damage = self.minimiser(self.lower, self.gradient(self.lower), accuracy)
        self.lower[:] = self._floor
        return damage

    def commit(self, damage: Floats, energy: Floats) -> None:
        """End a load step: what has happened cannot be undone."""
        model = self._model
        if model.irreversibility == "bound":
            self.lower[:] = damage
        elif model.irreversibility == "threshold":
            self.lower[:] = np.where(damage >= model.irreversible_threshold, damage, self._floor)
        else:
            self.history = np.maximum(self.history, energy)
        if model.broken_threshold is not None:
            np.copyto(self.lower, self.upper, where=damage >= model.broken_threshold)


class FreeDamage:
    """The damage problem's matrix A, on changes (nodes,) that are zero but at the free nodes."""

    def __init__(
        self, ranks: Ranks, graph: NodeGraph, matrix: Floats, scale: Floats, free: Mask
    ) -> None:
        self._ranks, self._graph, self._matrix, self._free = ranks, graph, matrix, free
        self.scale = scale
        """(nodes,): about the sums of A's rows."""
        room = np.where(free, np.inf, 0.0)
        self._quadratic = _bounded(ranks, graph, matrix, -room, room, scale)

    def multiply(self, change: Floats) -> Floats:
        return self._ranks.add_shared(self._graph.multiply(self._matrix, change))

    def solve(self, source: Floats) -> Floats:
        """A⁻¹ source, to about three digits."""
        change = np.zeros_like(source)
        tolerance = 1e-4 * self._ranks.largest((source / self.scale)[self._free])
        self._quadratic.minimise(change, -source, tolerance)
        return change


class _Quadratic(Protocol):
    def violation(self, x: Floats, gradient: Floats) -> float: ...

    def minimise(self, x: Floats, gradient: Floats, tolerance: float) -> bool: ...


def _bounded(
    ranks: Ranks, graph: NodeGraph, matrix: Floats, lower: Floats, upper: Floats, scale: Floats
) -> _Quadratic:
    """It keeps views of the arrays, and so follows their changes."""
    if ranks.distributed:
        from pyorch._linalg.petsc.bounded import PetscQuadratic

        return PetscQuadratic(ranks, graph, matrix, lower, upper, scale)
    return BoundedQuadratic(graph, matrix, lower, upper, scale)
