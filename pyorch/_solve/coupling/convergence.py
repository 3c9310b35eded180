"""When the forces count as balanced: in the whole body, and in each part as if it stood alone."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pyorch._arrays import Floats
from pyorch._fem.elements import shortest_edges
from pyorch._mesh.mesh import Mesh
from pyorch._model.model import Model
from pyorch._physics.mechanics.engine import Response
from pyorch._solve.fields import Field

_FORCE_MARGIN = 0.5  # ψ_t is quadratic in the strain, so the forces must be twice as exact
_STEERED = 0.1  # of that margin
_STALE_WEIGHT = 2.0  # how much a weight may have grown since the engine was given it
_NODES_OF_A_PART = 10.0  # a part's force, in units of the forces that meet at one of its nodes
_IDLE_STRAIN = 1e-2  # of a node's displacement over the body's size
_IDLE_MOTION = 1e-4  # of the largest displacement


class Scales(NamedTuple):
    """The largest so far of what the unbalanced forces are measured against."""

    force: float
    """The norm of the internal forces."""
    energy: float
    meeting_forces: Floats
    """(nodes,), with a floor where a node carries next to nothing."""

    def with_totals(self, response: Response) -> "Scales":
        """With the body's force and energy raised to a response, which costs little."""
        energy = response.elastic_energy
        if response.inner_force:  # a body without stress has no energy to measure against
            motion = response.ranks.largest(response.displacement)
            energy = max(energy, response.inner_force * motion)
        return self._replace(
            force=max(self.force, response.force_size), energy=max(self.energy, energy)
        )

    def weights(self, mesh: Mesh) -> Floats | float:
        """(dofs,): lifts the forces of a soft or small part to the level of the body's."""
        if mesh.ranks.any(not self.meeting_forces.all()):
            return 1.0
        return np.repeat(
            np.maximum(self.force / _NODES_OF_A_PART / self.meeting_forces, 1), mesh.dimension
        )

    def arrays(self) -> dict[str, Field]:
        return {
            "scales": Field("global", np.array([self.force, self.energy])),
            "meeting_forces": Field("node", self.meeting_forces),
        }

    @classmethod
    def restore(cls, arrays: Mapping[str, Field], nodes: int) -> "Scales":
        force, energy = arrays["scales"].values.tolist() if "scales" in arrays else (0.0, 0.0)
        meeting = arrays.get("meeting_forces", Field("node", np.zeros(nodes)))
        return cls(force, energy, meeting.values)


class ForceScales:
    """Raises the scales to a response.

    `stiffness` (nodes,) is that of the intact body, and `unloaded` the damage before any load.
    """

    def __init__(self, model: Model, stiffness: Floats, unloaded: Floats) -> None:
        mesh = model.mesh
        edges, sizes = shortest_edges(mesh), np.zeros(mesh.node_count)
        for block, span in mesh.block_spans():
            np.maximum.at(sizes, block.nodes, edges[span, None])
        mesh.ranks.max_shared(sizes)
        # An initial crack has never carried a force, and needs no more care than one that grew.
        self._idle_force = (
            (_IDLE_STRAIN + unloaded) * stiffness * sizes / mesh.ranks.extent(mesh.points).max()
        )
        self._ones = np.ones(mesh.dimension)

    def raised(self, scales: Scales, response: Response) -> Scales:
        # Without a floor, a corner that carries nothing would have to be balanced to nothing.
        motion = np.abs(response.displacement).reshape(-1, len(self._ones)) @ self._ones
        floor = self._idle_force * (motion + _IDLE_MOTION * response.ranks.max(motion.max()))
        meeting = np.maximum(np.maximum(scales.meeting_forces, response.meeting_forces), floor)
        return scales.with_totals(response)._replace(meeting_forces=meeting)


class BalanceTest:
    """Serves one time step: how exact a solve must be, and whether its forces then balance.

    With `steered`, the load is being found, which needs more exact solves than the test does.
    """

    def __init__(
        self, model: Model, measure: ForceScales, committed: Scales, steered: bool
    ) -> None:
        self._model, self._measure, self.committed = model, measure, committed
        self.scales, self._limit = committed, np.inf
        self._margin = _FORCE_MARGIN * (_STEERED if steered else 1)
        self.bending = np.inf
        """The largest displacement that is bending. Beyond it, a loose piece has swung out."""
        self.weights = committed.weights(model.mesh)
        self._weighed_force = committed.force if np.ndim(self.weights) else 0.0

    def allowed(self, tolerance: float) -> float:
        """The weighted unbalanced force that the next solve may leave."""
        return min(self._margin * tolerance * self.scales.force, self._limit)

    def passes(self, response: Response, external: Floats, tolerance: float) -> bool:
        scales = self.scales = self.committed.with_totals(response)
        # The weights hold the body's force, so they are no guide once that has leapt.
        if scales.force > _STALE_WEIGHT * self._weighed_force:
            used = self.weights
            self.weights = self.final_scales(response).weights(self._model.mesh)
            self._weighed_force = scales.force
            if self.weights is not used:
                return False
        if response.residual > _FORCE_MARGIN * tolerance * scales.force:
            return False
        # A small but smooth residual still bends a slender body, and shows in its work.
        if self._work(response, external) > tolerance * scales.energy:
            self._limit = response.residual / 3
            return False
        return True

    def final_scales(self, response: Response) -> Scales:
        return self._measure.raised(self.committed, response)

    def _work(self, response: Response, external: Floats) -> float:
        """Of the weighted unbalanced forces."""
        if not response.residual:
            return 0.0
        unbalanced = self.weights * (response.carried() - external)
        unbalanced[self._model.fixed_dofs] = 0
        bent = response.displacement.clip(-self.bending, self.bending)
        return abs(response.ranks.dot(unbalanced, bent))
