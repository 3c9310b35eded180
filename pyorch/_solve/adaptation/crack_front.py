"""Keeping fine cells around every crack, and ahead of those that grow."""

import numpy as np
from scipy.spatial import KDTree

from pyorch._arrays import Floats, Mask
from pyorch._mesh.grading import Zone
from pyorch._model.model import Model
from pyorch._physics.damage.problem import DamageProblem

_FIRST_DAMAGE, _BROKEN = 0.01, 0.9
_SOFTENING = 0.8  # of the damage at which the law starts to soften
_FAINT = 0.1  # of the largest damage: in a burst, crests below this come and go
_CREST = 0.02  # how far a node stands above its neighbours, where they are ℓ away
_MARGIN = 0.5  # of the band: coarse cells may come this close to a crack
_FORMED = 0.15  # a fainter crest may be diffuse yielding, which leads nowhere
_MOVING = 0.3  # of the largest gain, as a share of the damage
_BEHIND = 4.0  # in bands: the stretch of a crack that gives its direction
_AHEAD = {2: 6, 3: 5}  # likewise: how far a front may run until the next refinement
_FURTHEST = 0.12  # of the body's size


class CrackFront:
    """A crack's middle is where the damage is broken, or is concave and past softening.

    Neither a crack's flanks nor AT2's diffuse damage are. `sizes` (cells,) are the present ones.
    """

    def __init__(self, model: Model, problem: DamageProblem, sizes: Floats) -> None:
        assert model.adaptation is not None
        self._problem, self._wanted, mesh = problem, model.adaptation, model.mesh
        self._points, cells = mesh.points, mesh.blocks[0].nodes
        ranks = self._ranks = mesh.ranks
        self._furthest = _FURTHEST * ranks.extent(mesh.points).max()
        self._least = max(_FIRST_DAMAGE, _SOFTENING * model.crack.softens_from)
        spacing = np.zeros(mesh.node_count)
        np.maximum.at(spacing, cells, sizes[:, None])
        self._rise = _CREST * np.minimum(ranks.max_shared(spacing) / model.length, 1) ** 2
        coarse = cells[sizes > 1.001 * self._wanted.size]
        reach = _MARGIN * self._wanted.band
        tree = KDTree(ranks.nearby(mesh.points, reach, mesh.points[coarse].mean(axis=1))[0])
        self._exposed = tree.query(mesh.points, distance_upper_bound=reach)[0] < reach
        self._exposed[coarse] = True

    def is_exposed(self, damage: Floats) -> bool:
        """Whether a crack has come close to coarse cells."""
        return self._ranks.any((self._middle(damage) & self._exposed).any())

    def zone(self, damage: Floats, gain: Floats) -> Zone:
        """`gain` (nodes,) is the latest change of the damage, which shows where cracks grow."""
        middle = np.flatnonzero(self._ranks.owned(self._middle(damage)))
        points, own, gain = (self._ranks.joined(x[middle]) for x in (self._points, damage, gain))
        ahead = self._ahead(points, own, gain)
        return Zone(np.concatenate([points, *ahead]), self._wanted.size, self._wanted.band)

    def _middle(self, damage: Floats) -> Mask:
        crest = self._problem.excess(damage) > self._rise * damage
        least = max(self._least, _FAINT * self._ranks.max(damage.max()))
        return np.asarray((crest & (damage > least)) | (damage > _BROKEN))

    def _ahead(self, points: Floats, own: Floats, gain: Floats) -> list[Floats]:
        """Points on the way that the fronts would take, if they went straight on."""
        band, newness = self._wanted.band, gain / own * (own > _FORMED)
        if newness.max(initial=0) <= 0:
            return []
        places = np.column_stack([points, own])
        moving = places[newness > _MOVING * newness.max()]
        tips = _local_means(moving, moving, np.ones(len(moving)), 1.5 * band)
        offsets = tips - _local_means(tips, places, own, _BEHIND * band)
        # At the root of a crack too, the rest of it lies to one side. But there it is most damaged.
        tips, offsets = tips[offsets[:, -1] < 0, :-1], offsets[offsets[:, -1] < 0, :-1]
        lengths = np.linalg.norm(offsets, axis=1)
        clear = lengths > band / 2
        strides = band * offsets[clear] / lengths[clear, None]
        count = round(2 * min(_AHEAD[points.shape[1]], self._furthest / band))
        return [tips[clear] + (1 + step) / 2 * strides for step in range(count)]


def _local_means(centres: Floats, places: Floats, weights: Floats, radius: float) -> Floats:
    """For each of the `centres`, the weighted mean of the `places` within `radius`.

    The rows of both are coordinates, and then a damage.
    """
    trees = KDTree(centres[:, :-1]), KDTree(places[:, :-1])
    pairs = KDTree.sparse_distance_matrix(*trees, radius, output_type="ndarray")
    rows, own = pairs["i"], weights[pairs["j"]]
    sums = [np.bincount(rows, own * x[pairs["j"]], len(centres)) for x in places.T]
    return np.asarray(np.column_stack(sums) / np.bincount(rows, own, len(centres))[:, None])
