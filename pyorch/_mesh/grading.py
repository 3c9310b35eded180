"""Cell sizes that are small at given points, and grow with the distance from them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from pyorch._arrays import Floats
from pyorch._mesh.refinement import Sizes

_GROWTH = {2: 0.35, 3: 0.8}  # of the size with the distance; it costs far more cells in 3D


@dataclass(frozen=True, eq=False)
class Zone:
    """Cells are to have `size` within `radius` of the `points` (n, dimension)."""

    points: Floats
    size: float
    radius: float = 0.0


def graded(zones: list[Zone]) -> Sizes:
    trees = [(zone, KDTree(zone.points)) for zone in zones if len(zone.points)]

    def sizes(points: Floats) -> Floats:
        least = np.full(len(points), np.inf)
        for zone, tree in trees:
            beyond = np.maximum(tree.query(points)[0] - zone.radius, 0)
            np.minimum(least, zone.size + _GROWTH[points.shape[1]] * beyond, out=least)
        return least

    return sizes


def shrinking(centres: Floats, sizes: Floats, factors: Floats | float, least: float) -> list[Zone]:
    """Zones that cover cells of these `sizes`, and make them smaller by `factors`.

    The new sizes are rounded to powers of √2, so that few zones serve many cells.
    """
    wanted = np.maximum(np.round(2 * np.log2(sizes / factors / least)), 0)
    return [
        Zone(centres[own], least * 2 ** (level / 2), float(np.median(sizes[own])) / 2)
        for level in np.unique(wanted)
        for own in [wanted == level]
    ]
