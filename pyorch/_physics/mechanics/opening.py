"""How far the cracks have opened."""

from functools import partial

import numpy as np
from scipy.spatial import KDTree

from pyorch._arrays import Floats, Indices
from pyorch._fem.elements import shortest_edges
from pyorch._materials.elasticity import from_kelvin
from pyorch._mesh.mesh import Mesh

_REACHES = np.arange(1.5, 6.1, 0.5)  # in ℓ, to either side of the crack
_FLANK = 0.05  # of a cell's crack strain: where the band around it ends
_OWN_SHARE = 0.4  # of the mean crack strain across the band
_NEIGHBOURS = 24
_OPEN = 1e-6  # the least share of a cell's strain that counts as a crack's


def crack_opening(
    mesh: Mesh, length: float, displacement: Floats, damage: Floats, fields: dict[str, Floats]
) -> Floats:
    """(cells,): the jump of the displacement along the crack's normal, in each cracked cell.

    A crack may spread over several rows of cells, so the jump is taken between nodes on either side
    of its band, less the elastic stretch between them. `fields` holds `strain` and `crack_strain`.
    """
    size, opening = mesh.dimension, np.zeros(mesh.cell_count)
    strain, crack = fields["strain"], fields["crack_strain"]
    amounts = np.abs(crack).max(axis=1)
    cells = np.flatnonzero(amounts > _OPEN * np.abs(strain).max(axis=1))
    if not mesh.ranks.any(len(cells) > 0):
        return opening
    all_centres = mesh.cell_means(mesh.points)
    centres, units = all_centres[cells], np.maximum(length, shortest_edges(mesh)[cells])
    # What is nearest to a place beyond the body's edge may lie as far again.
    nearby = partial(mesh.ranks.nearby, centres, (2 * _REACHES[-1] + 1) * units.max(initial=0))
    points, displacement, damage = nearby(mesh.points, displacement, damage)
    all_centres, amounts = nearby(all_centres, amounts)
    all_cracked, all_cracks = nearby(centres, crack[cells])
    if not len(cells):
        return opening
    nearest_node, nearest_cell = KDTree(points).query, KDTree(all_centres).query

    def outside(directions: Floats) -> Indices:
        """The first node that way beyond the band, which is wide if it formed in one step."""
        places, inside = centres.copy(), np.arange(len(cells))
        for reach in _REACHES:
            places[inside] = centres[inside] + reach * units[inside, None] * directions[inside]
            found = nearest_cell(places[inside])[1]
            inside = inside[amounts[found] > _FLANK * amounts[cells[inside]]]
        return np.asarray(nearest_node(places)[1])

    def damage_beside(normals: Floats) -> Floats:
        """On the less damaged side, since the other may lie beyond the body's edge."""
        offsets = 2 * _REACHES[0] * units[:, None] * normals
        ahead, behind = (nearest_node(centres + s * offsets)[1] for s in (1, -1))
        return np.asarray(np.minimum(damage[ahead], damage[behind]))

    # Single cells on a flank crack in directions of their own, so ask the neighbours too.
    orders = range(1, min(_NEIGHBOURS, len(all_cracked)) + 1)
    distances, near = KDTree(all_cracked).query(centres, orders)
    around = np.einsum("ck,cki->ci", distances <= _REACHES[0] * units[:, None], all_cracks[near])
    # A strain sym(j ⊗ n) fits a crack across n and one across j. The damage falls off across ours.
    values, vectors = np.linalg.eigh(from_kelvin(around)[:, :size, :size])
    shares = np.sqrt(np.maximum(values[:, [-1, 0]] * [1, -1], 0)) + np.array([1e-150, 0])
    shares /= np.linalg.norm(shares, axis=1, keepdims=True)
    first, second = (
        shares[:, :1] * vectors[..., -1] + sign * shares[:, 1:] * vectors[..., 0]
        for sign in (1, -1)
    )
    normals = np.where((damage_beside(first) <= damage_beside(second))[:, None], first, second)
    ahead, behind = outside(normals), outside(-normals)
    span, jump = (each[ahead] - each[behind] for each in (points, displacement))
    elastic = from_kelvin((strain - crack)[cells])[:, :size, :size]
    opening[cells] = ((jump - (elastic @ span[..., None])[..., 0]) * normals).sum(axis=1)
    # Cells on the flanks have yielded a little on the way, but the crack does not run through them.
    own = np.linalg.eigvalsh(from_kelvin(crack[cells])[:, :size, :size])[:, -1]
    opening[cells] *= own * np.linalg.norm(span, axis=1) > _OWN_SHARE * opening[cells]
    return np.maximum(opening, 0)
