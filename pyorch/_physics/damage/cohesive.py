"""The damage problem of the cohesive law, whose g is rational and whose w is concave."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats, Indices
from pyorch._fem.elements import quadrature
from pyorch._linalg.graph import NodeGraph
from pyorch._linalg.newton import Iterate, Line, newton
from pyorch._model.model import Model
from pyorch._physics.damage.problem import DamageProblem

_NEWTON_STEPS = 30
_REDUCTION = 0.02  # of the residual: the displacement is about to change anyway


def damage_problem(model: Model, graph: NodeGraph) -> DamageProblem:
    return (CohesiveDamage if model.crack.softening else DamageProblem)(model, graph)


class _Cells(NamedTuple):
    """Cells of one kind, with a rule of q points."""

    numbers: Indices
    nodes: Indices
    slots: NDArray[np.int32]
    shares: Floats
    """(cells, q): the weights, which sum to 1."""
    shape: Floats


class CohesiveDamage(DamageProblem):
    """Newton's method between the bounds, with a line search.

    The matrix leaves out the curvature ψ_t g″ + Gc w″ / (πℓ) wherever that is negative. So each
    step solves a convex quadratic, and goes downhill. `gradient` renews the matrix.
    """

    def __init__(self, model: Model, graph: NodeGraph) -> None:
        super().__init__(model, graph)
        assert self.law.softening is not None and model.loss_rate is not None
        self._softening, self._rate, mesh = self.law.softening, model.loss_rate, model.mesh
        self._blocks = []
        self._node_rate = np.zeros(mesh.node_count)
        for block, span in mesh.block_spans():
            rule = quadrature(mesh.points, block, model.hypothesis == "Axisymmetrical", True)
            shares = rule.weights / rule.weights.sum(axis=1, keepdims=True)
            numbers = np.arange(span.start, span.stop)
            slots = graph.slots(block.nodes)
            self._blocks.append(_Cells(numbers, block.nodes, slots, shares, rule.shape))
            np.maximum.at(self._node_rate, block.nodes, self._rate[span, None])
        self.ranks.max_shared(self._node_rate)
        self._concavity = 2 * model.toughness / (model.mesh_factor * np.pi * model.length)
        self._intact_bend = self._softening.derivatives(np.zeros(mesh.cell_count), self._rate)[1]
        self._energy, self._scratch = np.zeros(mesh.cell_count), np.zeros(graph.entry_count)

    def mean_degradation(self, damage: Floats) -> Floats:
        means = np.ones(len(self.volumes))
        for cells, at_points in self._damaged(damage):
            values = self._softening.degradation(at_points, self._rate[cells.numbers, None])
            means[cells.numbers] = np.minimum(np.einsum("cq,cq->c", cells.shares, values), 1)
        return means

    def room(self, damage: Floats) -> Floats:
        """Young damage is measured against 1 / a₁, which halves the stiffness."""
        return np.minimum(super().room(damage), 2 * (damage + 1 / self._node_rate))

    def _set_drive(self, coefficient: Floats) -> None:
        self._energy = coefficient
        np.negative(self._surface_slope, out=self._source)

    def gradient(self, damage: Floats) -> Floats:
        count, forms = len(damage), self._forms
        gradient = self._graph.multiply(self._surface, damage) - self._source
        np.multiply(forms.diffusion, 2 * self._model.length / np.pi, out=self._matrix)
        stiffness, intact = np.zeros(count), self._energy.copy()
        for cells, at_points in self._damaged(damage):
            own, nodes, shape = cells.numbers[:, None], cells.nodes.ravel(), cells.shape
            intact[own] = 0
            slope, bend = self._softening.derivatives(at_points, self._rate[own])
            weights = cells.shares * self.volumes[own]
            gradient += np.bincount(
                nodes, (weights * self._energy[own] * slope @ shape).ravel(), count
            )
            weights *= np.maximum(self._energy[own] * bend - self._concavity[own], 0)
            stiffness += np.bincount(nodes, (weights @ shape).ravel(), count)
            products = (shape[:, :, None] * shape[:, None]).reshape(len(shape), -1)
            np.add.at(self._matrix, cells.slots.ravel(), (weights @ products).ravel())
        forms.add_mass(-self._rate * intact, self._scratch, gradient)
        bend = np.maximum(intact * self._intact_bend - self._concavity, 0)
        forms.add_mass(bend, self._matrix, stiffness)
        # Where g is steep, the residual estimates the error of g, which is larger than that of d.
        steepness = np.maximum(-self._softening.derivatives(damage, self._node_rate)[0] / 2, 1)
        self.ranks.add_shared(np.add(stiffness / steepness, self._resistance, out=self._scale))
        return self.ranks.add_shared(gradient)

    def minimiser(self, start: Floats, gradient: Floats, tolerance: float) -> Floats:
        """The last call of `gradient` must have been at `start`."""
        first = Iterate(start, -gradient, self.residual(start, gradient))
        exact = self._model.solver.method == "plain" or not self.ranks.any(self._energy.any())
        target = tolerance if exact else max(tolerance, _REDUCTION * first.residual)
        linearise = partial(self._linearise, target / 2)
        return newton(self.ranks, linearise, first, target, _NEWTON_STEPS).point.copy()

    def _linearise(self, tolerance: float, at: Iterate) -> Line:
        step = super().minimiser(at.point, -at.force, tolerance) - at.point
        return at, step, lambda length: self._evaluate(at.point + length * step)

    def _evaluate(self, damage: Floats) -> Iterate:
        gradient = self.gradient(damage := damage.clip(self.lower, self.upper))
        return Iterate(damage, -gradient, self.residual(damage, gradient))

    def _damaged(self, damage: Floats) -> Iterator[tuple[_Cells, Floats]]:
        """The cells that have any damage, and its values (cells, q) at their points."""
        has_damage = damage > 0
        for block in self._blocks:
            rows = np.flatnonzero(has_damage[block.nodes].any(axis=1))
            cells = _Cells(
                block.numbers[rows],
                block.nodes[rows],
                block.slots[rows],
                block.shares[rows],
                block.shape,
            )
            yield cells, damage[cells.nodes] @ block.shape.T
