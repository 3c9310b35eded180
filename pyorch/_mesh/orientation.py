"""Turn cells the right way round, and refuse those that have no right way."""

from collections.abc import Iterable

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.cells import KINDS
from pyorch._mesh.grid import CellBlock, describe_point
from pyorch._mesh.reference import reference_rule
from pyorch._mesh.topology import Faces

_FLAT = 1e-10
"""A cell is flat if its volume is below this part of its diameter's square or cube."""


def orient(points: Floats, block: CellBlock) -> CellBlock:
    """The block with a positive Jacobian at every Gauss point."""
    corners = points[block.nodes]
    local = corners - corners[:, :1]
    diameter = np.abs(local).max(axis=(1, 2))
    slopes = reference_rule(block.kind, quadratic=False)[1]
    jacobians = np.stack([np.linalg.det(each.T @ local) for each in slopes])
    # Far from the origin, rounding alone gives a flat cell some thickness.
    rounding = 8 * np.finfo(float).eps * np.abs(corners).max(axis=(1, 2))
    least = (_FLAT * diameter + rounding) * diameter ** (points.shape[1] - 1)
    mirrored = (jacobians < -least).all(axis=0)
    if (bad := np.flatnonzero(~mirrored & ~(jacobians > least).all(axis=0))).size:
        cell = bad[0]
        fault = "flat" if (np.abs(jacobians[:, cell]) <= least[cell]).all() else "twisted"
        others = f", and {len(bad) - 1} more are flat or twisted" if len(bad) > 1 else ""
        place = describe_point(corners[cell].mean(axis=0))
        raise InputError(
            f"the {block.kind} cell at {place} is {fault}{others}. "
            "Mesh that place again, or mend the order of the cell's nodes."
        )
    nodes = np.where(mirrored[:, None], block.nodes[:, KINDS[block.kind].mirror], block.nodes)
    return CellBlock(block.kind, nodes)


def check_no_fold(points: Floats, faces: Iterable[Faces]) -> None:
    """Refuse oriented cells on the same side of a shared facet: they cover the same space.

    Mirroring alone would hide a cell that was inverted because a node crossed its far side.
    """
    for block, _, first in faces:
        sides = 2 * first + _sense(block.nodes)
        if (folded := np.flatnonzero(np.bincount(sides) > 1)).size:
            place = describe_point(points[block.nodes[folded[0] // 2]].mean(axis=0))
            raise InputError(f"cells overlap at {place}. Mesh that place again.")


def _sense(facets: Indices) -> Indices:
    """0 or 1, which differs between a facet and its mirror image."""
    if facets.shape[1] == 2:
        return (facets[:, 0] < facets[:, 1]).astype(np.int64)
    rows, lowest = np.arange(len(facets)), facets.argmin(axis=1)
    after, before = facets[rows, (lowest + 1) % facets.shape[1]], facets[rows, lowest - 1]
    return np.asarray(after < before, dtype=np.int64)
