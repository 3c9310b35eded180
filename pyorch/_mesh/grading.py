"""Cell sizes that are small at given points, and grow with the distance from them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from pyorch._arrays import Floats, Mask
from pyorch._mesh.refinement import TooLarge, exceeds

_GROWTH = {2: 0.35, 3: 0.8}  # of the size with the distance; it costs far more cells in 3D
_MOST_SHRINKING = 4.0  # at once, since coarse cells show only roughly where the need lies


@dataclass(frozen=True, eq=False)
class Zone:
    """Cells are to have `size` within `radius` of the `points` (n, dimension)."""

    points: Floats
    size: float
    radius: float = 0.0


def graded(zones: list[Zone]) -> TooLarge:
    trees = [(zone, KDTree(zone.points)) for zone in zones if len(zone.points)]

    def too_large(centres: Floats, sizes: Floats) -> Mask:
        dimension, large = centres.shape[1], np.zeros(len(centres), dtype=bool)
        for zone, tree in trees:
            open_ = np.flatnonzero(~large & exceeds(sizes, zone.size))
            reach = zone.radius + (sizes[open_] - zone.size) / _GROWTH[dimension]
            large[open_] = tree.query(centres[open_])[0] < reach
        return large

    return too_large


def shrinking(centres: Floats, sizes: Floats, factors: Floats | float, least: float) -> list[Zone]:
    """Zones that cover cells of these `sizes`, and make them smaller by `factors`.

    The new sizes are rounded to powers of √2, so that few zones serve many cells.
    """
    wanted = np.maximum(
        np.round(2 * np.log2(sizes / np.minimum(factors, _MOST_SHRINKING) / least)), 0
    )
    return [
        Zone(centres[own], least * 2 ** (level / 2), float(np.median(sizes[own])) / 2)
        for level in np.unique(wanted)
        for own in [wanted == level]
    ]
