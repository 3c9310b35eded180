"""How far the cracks of the strength law have opened."""

import numpy as np
from scipy.spatial import KDTree

from pyorch._arrays import Floats
from pyorch._elasticity import from_kelvin
from pyorch._fem.elements import shortest_edges
from pyorch._mesh.mesh import Mesh

_REACH = 1.5  # in ℓ, to either side of the crack
_OWN_SHARE = 0.05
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
    cells = np.flatnonzero(np.abs(crack).max(axis=1) > _OPEN * np.abs(strain).max(axis=1))
    if not len(cells):
        return opening
    centres = mesh.cell_means(mesh.points)[cells]
    nodes = KDTree(mesh.points)

    def sides(normals: Floats) -> tuple[Floats, Floats, Floats]:
        """The span, the jump of the displacement, and the mean damage of the two sides."""
        ahead, behind = (nodes.query(centres + s * _REACH * length * normals)[1] for s in (1, -1))
        span = mesh.points[ahead] - mesh.points[behind]
        return (
            span,
            displacement[ahead] - displacement[behind],
            damage[[ahead, behind]].mean(axis=0),
        )

    # A strain sym(j ⊗ n) fits a crack across n and one across j. The damage falls off across ours.
    values, vectors = np.linalg.eigh(from_kelvin(crack[cells])[:, :size, :size])
    shares = np.sqrt(np.maximum(values[:, [-1, 0]] * [1, -1], 0)) + np.array([1e-150, 0])
    shares /= np.linalg.norm(shares, axis=1, keepdims=True)
    first, second = (
        shares[:, :1] * vectors[..., -1] + sign * shares[:, 1:] * vectors[..., 0]
        for sign in (1, -1)
    )
    normals = np.where((sides(first)[2] <= sides(second)[2])[:, None], first, second)
    span, jump, _ = sides(normals)
    elastic = from_kelvin((strain - crack)[cells])[:, :size, :size]
    opening[cells] = ((jump - (elastic @ span[..., None])[..., 0]) * normals).sum(axis=1)
    # Cells on the flanks have yielded a little on the way, but the crack does not run through them.
    opening[cells] *= values[:, -1] * shortest_edges(mesh)[cells] > _OWN_SHARE * opening[cells]
    return np.maximum(opening, 0)
