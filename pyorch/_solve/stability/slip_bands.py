"""Where slip on the bedding can localise in two ways, choose the band that follows the bedding.

A slip j on planes with the normal n is the strain sym(j ⊗ n). That strain also fits a band across
j. Both bands start at the same load and both are equilibria, but only the first is a crack on the
bedding. So when a body gives way on a new band that does not follow the bedding, the iteration
starts again, once, from a guess that is damaged along the bedding. Only the guess changes.
"""

import numpy as np
from scipy.spatial import KDTree

from pyorch._arrays import Floats
from pyorch._model.model import Model
from pyorch._physics.damage.problem import DamageProblem
from pyorch._solve.coupling.trial import Trial

_GIVEN_WAY = 0.995  # of the largest force so far
_BAND = 0.005  # the least growth of damage that is looked at
_FLAT = 0.1  # a fall below this share of the damage shows no band
_ASTRAY = 0.2  # the share of the slip that may lie outside bands along the bedding
_SEED = 0.3
_REACH = 4.0  # in ℓ: how far from a cell the node may be that is nearest to a point beside it


class SlipBands:
    def __init__(self, model: Model) -> None:
        mesh, size = model.mesh, model.mesh.dimension
        self._mesh, self._length, self._reach = mesh, model.length, _REACH * model.length
        self._cohesion, normals = np.zeros(mesh.cell_count), np.zeros((mesh.cell_count, 3))
        for region in model.regions:
            own = region.properties
            if "BeddingCohesion" in own:
                self._cohesion[region.cells] = own["BeddingCohesion"]
                normals[region.cells] = region.bedding_normal()
        # A bedding that lies in the plane of a 2D body has no trace in it.
        self._cohesion *= normals[:, :size].any(axis=1)
        self._frames = np.linalg.qr(normals[:, :size, None], mode="complete").Q
        self._centres, self._nodes = mesh.cell_means(mesh.points), KDTree(mesh.points)

    @classmethod
    def where_needed(cls, model: Model) -> "SlipBands | None":
        slips = any(np.any(each.properties.get("BeddingCohesion", 0)) for each in model.regions)
        return cls(model) if model.mesh.ranks.any(slips) and model.crack.has_memory else None

    def better_guess(self, trial: Trial, problem: DamageProblem) -> Floats | None:
        """A damage to start again from, if a new band in the trial's has gone astray."""
        response, damage, before = trial.response, trial.damage, problem.lower
        # Only once the body gives way by itself, or the guess might break it before its time.
        if response.force_size >= _GIVEN_WAY * trial.balance.committed.force:
            return None
        assert response.bedding_slip is not None and response.cohesive_energy is not None
        mesh, ranks = self._mesh, self._mesh.ranks
        growth = mesh.cell_means(damage - before)
        most = ranks.max(growth.max())
        if most < max(_BAND, (ranks.max(damage.max()) - most) / 2):
            return None
        cells = np.flatnonzero(growth > most / 2)
        slip = (self._cohesion * response.bedding_slip)[cells]
        all_slip = ranks.sum(slip.sum())
        if all_slip <= ranks.sum(response.cohesive_energy[cells].sum()) / 2:
            return None

        # The fall of the damage to the points ℓ to either side: across the bedding, then along it.
        offsets = self._length * self._frames[cells].T.swapaxes(1, 2)
        points, around = ranks.nearby(self._centres[cells], self._reach, mesh.points, damage)
        nodes = self._nodes if len(points) == mesh.node_count else KDTree(points)
        sides = nodes.query(self._centres[cells] + np.stack([offsets, -offsets]))[1]
        own = mesh.cell_means(damage)[cells]
        falls = own - around[sides].mean(axis=0)
        astray = falls[0] < np.maximum(falls[1:].max(axis=0), _FLAT * own)
        if ranks.sum(slip[astray].sum()) < _ASTRAY * all_slip:
            return None

        # Through the place that had started to crack, or else through the middle of the rock.
        bedded = self._cohesion > 0
        started = mesh.cell_means(before) * bedded
        weights = started**4 if ranks.max(started.max()) > _BAND / 25 else 1.0 * bedded
        origin = ranks.sum(weights @ self._centres) / ranks.sum(weights.sum())
        normal = ranks.at_largest(slip, self._frames[cells, :, 0])
        distances = np.abs((mesh.points - origin) @ normal)
        seed = before + _SEED * (1 - before) * np.exp(-distances / self._length)
        return ranks.copy_shared(np.minimum(seed, problem.upper))
