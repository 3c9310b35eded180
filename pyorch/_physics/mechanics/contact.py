"""Rigid tools that push on nodes and let go, by a penalty.

A node's gap is g = g₀ + n·(u − t), where t is the tool's motion and n stays as it was at rest. The
energy is ½ k min(g, 0)², which is convex. A node that sticks to a rough tool has a spring k along
the surface too.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from pyorch._arrays import Floats, Mask
from pyorch._errors import CollapseError
from pyorch._linalg.graph import NodeGraph
from pyorch._linalg.rigid import orthonormal, rigid_modes
from pyorch._model.model import Model
from pyorch._physics.mechanics.engine import ROUNDING, Instant
from pyorch._ranks import Ranks

_PENALTY = 100.0  # times a node's own stiffness: it sinks in by 1% of what its cells give way
_TOUCHING = 1e-13  # of the body's size
_TETHER = 1e-11  # of k, in the tangent alone, so that a floating body has a factor
_SHORTEST_LEVER = 1e-6
_UNBALANCED = 1e-9  # of the applied forces


class Contact:
    """All the tools of a model. Arrays have a row for each pair of a tool and a node.

    A node on a seam is in the tools of only the rank that owns it.

    `stiffness` (nodes,) is that of the intact body.
    """

    def __init__(self, model: Model, graph: NodeGraph, stiffness: Floats) -> None:
        self._model, tools, size = model, model.tools, model.mesh.dimension
        self._ranks = ranks = model.mesh.ranks
        self._tool = np.repeat(np.arange(len(tools)), [len(tool.nodes) for tool in tools])
        self.nodes = np.concatenate([tool.nodes for tool in tools])
        self._normals = np.concatenate([tool.normals for tool in tools])
        self._rest_gaps = np.concatenate([tool.gaps for tool in tools])
        # In proportion to the areas, so that an even pressure sinks all nodes in alike.
        self.penalties = _PENALTY * np.concatenate(
            [
                tool.areas * np.median(ranks.joined(stiffness[tool.nodes] / tool.areas))
                for tool in tools
            ]
        )
        self._rough = np.array([tool.rough for tool in tools])[self._tool]
        self._diagonal = graph.diagonal[self.nodes]
        self._assembled = np.zeros((len(self.nodes), size, size))
        self._size = float(ranks.extent(model.mesh.points).max())
        self._dofs = ranks.sum(float(ranks.owned(model.mesh.points).size))
        self._modes = _free_motions(model, graph)
        self._motion = self._relative = self._forces = np.zeros_like(self._normals)
        self._gaps = self._rest_gaps
        self._stuck = self._rough & self._touching
        self._anchors = np.zeros_like(self._normals)
        self.commit()

    def begin(self, at: Instant) -> None:
        self._motion = np.array([tool.motion.at(at.load) for tool in self._model.tools])[self._tool]
        self._stuck, self._anchors = self._was_stuck.copy(), self._old_anchors.copy()
        self._released = np.zeros_like(self._stuck)

    def add_forces(self, displacement: Floats, force: Floats) -> float:
        normals = self._normals
        self._place(displacement)
        strained = np.minimum(self._gaps, 0)[:, None] * normals
        if self._stuck.any():
            slip = (self._relative - self._anchors) * self._stuck[:, None]
            strained += slip - (slip * normals).sum(axis=1, keepdims=True) * normals
        self._forces = -self.penalties[:, None] * strained
        np.add.at(force.reshape(-1, normals.shape[1]), self.nodes, self._forces)
        return -float((self._forces * strained).sum()) / 2

    def update_stiffness(self, matrix: Floats) -> None:
        tether = _TETHER * np.eye(self._normals.shape[1]) * bool(self._modes.size)
        blocks = self.penalties[:, None, None] * (self._held() + tether)
        np.add.at(matrix, self._diagonal, blocks - self._assembled)
        self._assembled = blocks

    def readings(self) -> dict[str, float]:
        return {
            column: self._model.thickness * float(force)
            for index, tool in enumerate(self._model.tools)
            for column, force in zip(
                tool.columns,
                self._ranks.sum(self._forces[self._tool == index].sum(axis=0)),
                strict=True,
            )
        }

    def rounding(self) -> Floats:
        """(dofs,): of the tools' forces. A gap cancels all of t, and may count as shut if open."""
        error = ROUNDING * np.abs(self._motion) * (self._touching | self._stuck)[:, None]
        error += (self._touching * np.maximum(self._gaps, 0))[:, None]
        force = np.zeros(self._model.mesh.points.shape)
        np.add.at(force, self.nodes, self.penalties[:, None] * error)
        return self._ranks.add_shared(force.ravel())

    def update_sticking(self) -> bool:
        """Stick the nodes that have landed, free those that have lifted, and say if there were any.

        A node that has lifted stays free for the rest of the step, so this comes to an end.
        """
        lifted = self._stuck & ~self._touching
        landed = self._rough & self._touching & ~self._stuck & ~self._released
        # It sticks from the start of the step, or from when the tool had crossed the gap to it.
        travel = (self._motion - self._old_motion)[landed]
        approach = (travel * self._normals[landed]).sum(axis=1)
        gaps = np.maximum(self._old_gaps[landed], 0)
        share = np.divide(gaps, approach, out=np.ones_like(gaps), where=approach > gaps)
        self._anchors[landed] = self._old_relative[landed] - (share * (gaps > 0))[:, None] * travel
        self._stuck = (self._stuck | landed) & ~lifted
        self._released |= lifted
        return self._ranks.any(lifted.any() or landed.any())

    def floating(self) -> Floats:
        """(dofs, m): an orthonormal basis of the rigid motions that nothing resists just now."""
        modes, held = self._modes, self._held()
        if not modes.size:
            return modes
        moves = held @ modes.reshape(-1, held.shape[1], modes.shape[1])[self.nodes]
        return modes @ _null_space(self._ranks, moves.reshape(-1, modes.shape[1]), self._dofs)

    def settle(self, displacement: Floats, applied: Floats) -> bool:
        """Move a floating body the way `applied` (dofs,) pushes it, until tools hold it."""
        ranks = self._ranks
        for moves in range(2 * self._modes.shape[1] + 1):
            basis = self.floating()
            push = basis @ ranks.dots(basis.T, applied)
            if ranks.norm(push) <= _UNBALANCED * ranks.norm(applied):
                return moves > 0
            push /= ranks.largest(push)
            closing = -(push.reshape(-1, self._normals.shape[1])[self.nodes] * self._normals).sum(1)
            near = ~self._touching & (closing * self._size > self._gaps)
            way = ranks.min((self._gaps[near] / closing[near]).min(initial=np.inf))
            if way == np.inf:
                break
            displacement += way * push
            self._place(displacement)
        raise CollapseError

    def commit(self) -> None:
        self._was_stuck, self._old_anchors = self._stuck.copy(), self._anchors.copy()
        self._old_gaps, self._old_relative = self._gaps, self._relative
        self._old_motion = self._motion

    def memory(self) -> Floats:
        vectors = self._old_anchors, self._old_relative, self._old_motion
        return np.column_stack([self._was_stuck, self._old_gaps, *vectors])

    def recall(self, memory: Floats) -> None:
        self._stuck, self._gaps = memory[:, 0] > 0, memory[:, 1]
        self._anchors, self._relative, self._motion = np.hsplit(memory[:, 2:], 3)
        self.commit()

    @property
    def _touching(self) -> Mask:
        return np.asarray(self._gaps <= _TOUCHING * self._size)

    def _place(self, displacement: Floats) -> None:
        self._relative = displacement.reshape(-1, self._normals.shape[1])[self.nodes] - self._motion
        self._gaps = self._rest_gaps + (self._relative * self._normals).sum(axis=1)

    def _held(self) -> Floats:
        """(n, b, b): projections on the directions in which each node is held."""
        across = self._normals[:, :, None] * self._normals[:, None]
        along = np.eye(across.shape[1]) - across
        return np.asarray(
            self._touching[:, None, None] * across + self._stuck[:, None, None] * along
        )


def _free_motions(model: Model, graph: NodeGraph) -> Floats:
    """(dofs, m): an orthonormal basis of the parts' rigid motions that no boundary prevents."""
    points, ranks = model.mesh.points, model.mesh.ranks
    free = np.ones(points.shape, dtype=bool)
    free.flat[model.fixed_dofs] = False
    part_of, bases = _parts(ranks, graph), []
    for part in np.unique(ranks.joined(np.unique(part_of))):
        inside = part_of == part
        own = points[inside]
        centre = ranks.sum(own.sum(axis=0)) / ranks.sum(float(len(own)))
        modes = rigid_modes((own - centre) / ranks.extent(own).max())
        modes = modes[..., 1:2] if model.hypothesis == "Axisymmetrical" else modes
        unheld = _null_space(ranks, modes[~free[inside]], 1)
        basis = np.zeros((*points.shape, unheld.shape[1]))
        basis[inside] = (modes * free[inside, :, None]) @ unheld
        bases.append(orthonormal(ranks, basis.reshape(points.size, unheld.shape[1])))
    return np.hstack(bases)


def _parts(ranks: Ranks, graph: NodeGraph) -> Floats:
    """(nodes,): a label that those nodes share which cells join, also across the seams."""
    count, here = connected_components(graph.as_sparse(np.ones(graph.entry_count)), False)
    labels = np.arange(count) * float(ranks.count) + ranks.rank
    while True:
        highest = labels.copy()
        np.maximum.at(highest, here, ranks.max_shared(labels[here]))
        if not ranks.any((highest > labels).any()):
            return np.asarray(labels[here])
        labels = highest


def _null_space(ranks: Ranks, rows: Floats, scale: float) -> Floats:
    """Of the rows of all ranks, whose entries are about 1 / √scale."""
    products = ranks.sum(scale * rows.T @ rows)
    values, vectors = ranks.from_first(lambda: np.linalg.eigh(products))
    return np.asarray(vectors[:, values < _SHORTEST_LEVER**2 * max(values.max(initial=0), 1)])
