"""The part of a 2D body that a picture shows."""

import numpy as np

from pyorch._arrays import Floats
from pyorch._mesh import Mesh
from pyorch._results import Results

_MARGIN = 0.75
"""A close-up reaches this many times the cracked zone's size from its middle."""
_CRACKED = 0.25  # of the largest damage


def window_around(mesh: Mesh, points: Floats, least_reach: float) -> Floats:
    """The corners (2, 2) of the part of the body around `points`."""
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    reach = max(_MARGIN * np.ptp(points, axis=0).max(), least_reach)
    return np.array([np.maximum(middle - reach, low), np.minimum(middle + reach, high)])


def underground_window(results: Results) -> Floats | None:
    """Around cracks in the ground, whose mesh reaches far beyond them; None for a specimen."""
    case = results.case
    is_underground = case.fluid or any(each.initial_stress for each in case.material)
    if not (is_underground and results.saved_steps and results.mesh.dimension == 2):
        return None
    damage = results.fields().damage
    if not damage.any():
        return None
    cracked = results.mesh.points[damage > _CRACKED * damage.max()]
    return window_around(results.mesh, cracked, 15 * results.summary["length"])
