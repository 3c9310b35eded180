"""Which cells a fluid has reached."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from pyorch._arrays import Floats, Indices
from pyorch._model.model import Model

_DRY, _SOAKED = 1e-3, 0.05  # shares of lost stiffness or strength, 1 − g
_BAND = 3.0  # in ℓ: how far from its softened cells a crack's own damage reaches
_SOFTENING = 0.1  # the range of damage over which a cell comes to count as softened


class Wetting:
    def __init__(self, model: Model) -> None:
        self._model, self._centres = model, model.mesh.cell_means(model.mesh.points)

    def __call__(self, damage: Floats) -> tuple[Floats, Floats]:
        """For an engine's damage (cells,): the wetness W, and the 1 − g that the fluid reaches."""
        reached = _reachable(self._model, 1 - (1 - damage) ** 2)
        wetness = np.minimum(reached / _SOAKED, 1)
        if self._model.crack.softens_from:  # such a law damages all that is loaded
            wet = np.flatnonzero(wetness)
            wetness[wet] *= self._near_a_crack(self._centres[wet], 1 - np.sqrt(1 - reached))
        return wetness, wetness * reached

    def _near_a_crack(self, places: Floats, damage: Floats) -> Floats:
        """(places,): 1 near the cells that the `damage` (cells,) has softened, and 0 far away.

        A jump in it would keep the iteration from settling. So a cell that starts to soften lies
        out of reach along one more axis, and comes closer as its damage grows.
        """
        model, reach = self._model, _BAND * self._model.length
        shares = 0.5 + (damage - model.crack.softens_from) / _SOFTENING
        softened = shares > 0
        away = reach * np.maximum(1 - shares[softened], 0)
        core = model.mesh.ranks.nearby(places, reach, self._centres[softened], away)
        lifted = np.pad(places, ((0, 0), (0, 1)))
        distances = KDTree(np.column_stack(core)).query(lifted, distance_upper_bound=reach)[0]
        return np.asarray(np.clip((reach - distances) / model.length, 0, 1))


def _reachable(model: Model, shares: Floats) -> Floats:
    """(cells,): the least of `shares` along the best way from a source to each cell.

    Unlike a search for connected cells, this is continuous in the damage. What has reached a seam
    is a source for the rank beyond it.
    """
    assert model.fluid is not None
    mesh, wet = model.mesh, np.flatnonzero(shares > _DRY)
    cells, nodes = [], []
    for block, span in mesh.block_spans():
        own = np.flatnonzero((wet >= span.start) & (wet < span.stop))
        cells.append(own.repeat(block.nodes.shape[1]))
        nodes.append(block.nodes[wet[own] - span.start].ravel())
    used, numbers = np.unique(np.concatenate(nodes), return_inverse=True)
    fed = np.zeros(mesh.node_count)
    fed[model.fluid.sources] = 1
    while True:
        in_cells, here = _best_ways(np.concatenate(cells), numbers, shares[wet], fed[used])
        fed[used] = here
        if not mesh.ranks.any((mesh.ranks.max_shared(fed)[used] > here).any()):
            break
    reached = np.zeros_like(shares)
    reached[wet] = np.maximum(in_cells - _DRY, 0) / (1 - _DRY)
    return reached


def _best_ways(
    cells: Indices, nodes: Indices, shares: Floats, fed: Floats
) -> tuple[Floats, Floats]:
    """The levels in the cells and at the nodes, where sources bring the nodes up to `fed`.

    The best ways lie on a maximum spanning tree of the graph that joins `cells` to their `nodes`.
    """
    count, inlets = len(shares), np.flatnonzero(fed)
    root = count + len(fed)
    starts = np.concatenate([cells, np.full(len(inlets), root)])
    ends = count + np.append(nodes, inlets)
    costs = 2 - np.append(shares[cells], fed[inlets])
    graph = sparse.csr_array((costs, (starts, ends)), shape=(root + 1, root + 1))
    graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    parents = csgraph.breadth_first_order(csgraph.minimum_spanning_tree(graph), root, False)[1]
    levels = np.concatenate([shares, np.where(parents[count:root] == root, fed, 1), [1]])
    levels[:root][parents[:root] < 0] = 0
    parents[parents < 0] = root
    while (parents != root).any():
        levels, parents = np.minimum(levels, levels[parents]), parents[parents]
    # The costs are rounded, so the tree may pass over a way that is better in the last digit.
    return levels[:count], np.maximum(levels[count:root], fed)
