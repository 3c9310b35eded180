"""Finding the notches and other places of high stress that coarse cells would hide.

With r the demand, a cell of size h is too coarse where |r − r̄| h / ℓ is large, r̄ being the mean
of r around one of its nodes. Near a notch that is about G / Gc on any mesh, so the cells there
shrink to the finest size and grow in proportion to the distance. An even stress refines nothing.
"""

import numpy as np

from pyorch._arrays import Floats, Mask
from pyorch._mesh.grading import Zone, shrinking
from pyorch._model.model import Model

_ALLOWED = {2: 0.3, 3: 0.6}
_SLACK = 2.0  # on that, before the mesh is touched
_AT_A_TIP = 4.0  # the demand in the finest cells at a notch, when it cracks
_CAUTION = 4.0  # at a spike, which may be the tip of a notch
_SHARP, _LEVEL_WITH = 0.3, 0.9  # shares of a cell's demand, and of its neighbours'
_LEAST_LEVEL = 1e-4


class HotSpots:
    """`sizes` and `volumes` are (cells,)."""

    def __init__(self, model: Model, sizes: Floats, volumes: Floats) -> None:
        assert model.adaptation is not None
        self._model, self._sizes, self._volumes = model, sizes, volumes
        self._finest, self._corners = model.adaptation.size, model.mesh.blocks[0].nodes.T.copy()
        self._ranks = model.mesh.ranks
        self._around = self._to_nodes(volumes)
        self._coarse = sizes > 1.001 * self._finest
        intact = model.fixed_damage_nodes[model.fixed_damage == 0]
        self._breakable = ~np.isin(self._corners, intact).all(axis=0)

    def survey(self, demand: Floats, load: float, level: float) -> tuple[list[Zone], float]:
        """The zones to refine, which are none if the mesh will do; and the new `level`.

        That is how near the body has come to cracking, from 0 to 1. The demand is divided by it,
        so the first step already gets the mesh for the onset, and the curve has no kink from it.
        """
        model, sizes, demand = self._model, self._sizes, self._breakable * demand
        means = self._to_nodes(self._volumes * demand) / self._around
        uneven = np.abs(means[self._corners] - demand).max(axis=0)
        hidden = self._ranks.max((demand + uneven * sizes / self._finest).max()) / _AT_A_TIP
        reached = (load / np.abs(model.loads).max()) ** 2 if model.control == "load" and load else 0
        level = min(max(level, hidden, reached, _LEAST_LEVEL), 1)
        excess = (self._coarse & self._breakable) * uneven * sizes / (level * model.length)
        excess /= _ALLOWED[model.mesh.dimension]
        excess[self._spikes(demand, uneven, excess > 1 / _CAUTION)] *= _CAUTION
        if self._ranks.max(excess.max()) <= _SLACK:
            return [], level
        rough = excess > 1
        factors = np.sqrt(np.maximum(excess[rough], 2))
        return self._shrunk(rough, self._ranks.joined(factors)), level

    def contact_edges(self, term_force: Floats) -> list[Zone]:
        """Where a tool lets go of the surface, which coarse cells would put in the wrong place."""
        mesh, zones = self._model.mesh, []
        for tool in self._model.tools:
            touch = np.zeros(mesh.node_count)
            pressed = term_force.reshape(mesh.points.shape)[tool.nodes].any(axis=1)
            touch[tool.nodes] = np.where(pressed, 1, -1)
            own = self._ranks.copy_shared(touch)[self._corners]
            edge = self._coarse & (own.max(axis=0) > 0) & (own.min(axis=0) < 0)
            zones += self._shrunk(edge, np.inf)
        return zones

    def _shrunk(self, cells: Mask, factors: Floats | float) -> list[Zone]:
        """For these cells of all ranks."""
        centres, joined = self._model.mesh.points[self._corners[:, cells]], self._ranks.joined
        return shrinking(
            joined(centres.mean(axis=0)), joined(self._sizes[cells]), factors, self._finest
        )

    def _spikes(self, demand: Floats, uneven: Floats, suspect: Mask) -> Mask:
        """Those of the `suspect` cells whose demand stands sharply above that of all neighbours."""
        sharp = suspect & (uneven > _SHARP * demand)
        if not self._ranks.any(sharp.any()):
            return sharp
        highest = np.zeros(self._model.mesh.node_count)
        for nodes in self._corners:
            np.maximum.at(highest, nodes, demand)
        self._ranks.max_shared(highest)
        return np.asarray(sharp & (demand > _LEVEL_WITH * highest[self._corners].max(axis=0)))

    def _to_nodes(self, values: Floats) -> Floats:
        count = self._model.mesh.node_count
        own = sum(np.bincount(nodes, values, count) for nodes in self._corners)
        return self._ranks.add_shared(np.asarray(own))
