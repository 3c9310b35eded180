"""Finding the cells that make the whole body too stiff, by Zienkiewicz and Zhu's estimate.

With σ* and ε* the fields smoothed to the nodes, a cell's error is ½ ∫ (σ − σ*):(ε − ε*). The sum
over the stored energy is about the error of the stiffness. Across the border of two materials the
jumps of stress and strain are orthogonal, so that border does not count as an error.
"""

import numpy as np
from scipy import sparse

from pyorch._arrays import Floats
from pyorch._mesh.grading import Zone, shrinking
from pyorch._model.model import Model

_ALLOWED = {2: 0.01, 3: 0.04}
_SLACK = 1.7  # on that, before the mesh is touched
_SMALLEST = 4.0  # times the finest size: a point load has an error on any mesh
_IDLE = 1e-4  # of what a crack across the body would cost: less energy than this is no concern


def stiff_zones(
    model: Model,
    sizes: Floats,
    volumes: Floats,
    fields: dict[str, Floats],
    energy: float,
    level: float,
) -> list[Zone]:
    """None if the mesh will do. `sizes` and `volumes` are (cells,), and `level` is HotSpots's."""
    assert model.adaptation is not None
    mesh, ranks, size = model.mesh, model.mesh.ranks, model.mesh.dimension
    smallest = _SMALLEST * model.adaptation.size
    errors = (sizes > np.sqrt(2) * smallest) * _errors(model, volumes, fields)
    section = ranks.sum(float(model.toughness @ volumes)) / ranks.extent(mesh.points).max()
    allowed = _ALLOWED[size] * max(energy, _IDLE * level * section)
    if ranks.sum(float(errors.sum())) <= _SLACK * allowed:
        return []
    # An error falls as h², and the fewest cells serve if all have the same.
    factors = errors ** (1 / (size + 2))
    factors *= np.sqrt(ranks.sum(float((factors**size).sum())) / allowed)
    rough = factors > 2 ** (0.5 / size)
    cells = mesh.cell_means(mesh.points), sizes, factors
    centres, sizes, factors = (ranks.joined(each[rough]) for each in cells)
    return shrinking(centres, sizes, factors, smallest)


def _errors(model: Model, volumes: Floats, fields: dict[str, Floats]) -> Floats:
    mesh, cells = model.mesh, model.mesh.blocks[0].nodes
    count, corners = cells.shape
    around = sparse.csc_array(
        (volumes.repeat(corners), cells.ravel(), corners * np.arange(count + 1)),
        shape=(mesh.node_count, count),
    )
    own = np.column_stack([fields["stress"], fields["strain"], np.ones(count)])
    smooth = mesh.ranks.add_shared(around @ own)
    gaps = (smooth / smooth[:, -1:])[cells] - own[:, None]
    stress, strain = gaps[..., :6], gaps[..., 6:12]
    # The integral of a product of two linear fields on a simplex.
    products = np.einsum("cki,cki->c", stress, strain)
    products += np.einsum("ci,ci->c", stress.sum(axis=1), strain.sum(axis=1))
    return np.asarray(np.maximum(products, 0) * volumes / (2 * corners * (corners + 1)))
