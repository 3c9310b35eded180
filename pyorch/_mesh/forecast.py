"""Refusing a refinement that would pass the limit on cells, before it has filled the memory."""

import numpy as np
from scipy.spatial import KDTree

from pyorch._arrays import Floats, Mask
from pyorch._errors import InputError
from pyorch._mesh.cells import MAX_CELLS
from pyorch._mesh.grading import Zone
from pyorch._mesh.locating import cells_holding
from pyorch._mesh.mesh import Mesh

_VOLUME = {2: np.sqrt(3) / 4, 3: 1 / 6}  # of a cell of size 1
_SAMPLES = 4000
_RESOLVED = 10_000  # cells: fewer may not show whether they lie on a line, a surface or a volume
_STEADY = 0.8  # between 1, for the right dimension, and 1/2, for one too many
_ACROSS = 6  # cells for each that a surface cuts, with their grading: meshes have 7 to 16


def check_zones(mesh: Mesh, zones: list[Zone]) -> None:
    """By the volume that each zone has within the body.

    A zone is a union of balls. Random places in these give its volume, if each counts for one over
    the number of balls that hold it (Karp and Luby).
    """
    dimension, box = mesh.dimension, np.ptp(mesh.points, axis=0).prod()
    for zone in zones:
        unit = _VOLUME[dimension] * zone.size**dimension
        cubes = len(zone.points) * (2 * max(zone.radius, 0)) ** dimension
        if min(box, cubes) < MAX_CELLS * unit:
            continue
        random = np.random.default_rng(0)
        offsets = random.uniform(-1, 1, (_SAMPLES, dimension))
        offsets = zone.radius * offsets[np.linalg.norm(offsets, axis=1) < 1]
        places = random.choice(zone.points, len(offsets)) + offsets
        balls = KDTree(zone.points).query_ball_point(places, zone.radius, return_length=True)
        counts = cubes / (_SAMPLES * unit * np.maximum(balls, 1))
        if counts.sum() > MAX_CELLS:
            _check(counts[cells_holding(mesh, places) >= 0].sum(), zone.size)


class Forecast:
    """Follows rounds that halve some cells, until they have `size`, and cracks a `band` of it."""

    def __init__(self, size: float, band: float) -> None:
        self._size, self._band = size, band
        self._cracks = self._others = np.empty(0)

    def check(self, mesh: Mesh, sizes: Floats, broken: Mask, halved: Mask) -> None:
        """Before each round. `broken` is (nodes,), and `sizes` and `halved` are (cells,)."""
        cracked = broken[mesh.blocks[0].nodes].all(axis=1)
        blur = sizes[cracked].max(initial=0)  # how far a broken node may lie from its crack
        check_zones(mesh, [Zone(mesh.points[broken], self._size, self._band - blur)])
        # The volume shows a band only once it is some cells wide.
        across = max(_ACROSS, min(self._band, 2 * blur) / self._size)
        ratios = sizes / self._size
        cracks, others = ratios[halved & cracked], ratios[halved & ~cracked]
        count = _final_count(self._cracks, cracks, across, mesh.dimension)
        _check(count + _final_count(self._others, others, _ACROSS, mesh.dimension), self._size)
        self._cracks, self._others = cracks, others


def _final_count(before: Floats, now: Floats, across: float, dimension: int) -> float:
    """How many cells of size 1 will come of those with these sizes in two rounds; 0 if not known.

    This is box counting: over cells that cover a set of dimension D, the sum of size^D is steady.
    Each cell on a curve in 2D, or on a surface in 3D, stands for `across` cells.
    """
    if len(now) >= _RESOLVED and len(before):
        for power, factor in ((dimension, 1), (dimension - 1, across)):
            if (total := np.sum(now**power)) > _STEADY * np.sum(before**power):
                return float(factor * total)
    return 0.0


def _check(count: float, size: float) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"mesh.adapt would make some {float(f'{count:.2g}'):,.0f} cells or more to reach the "
            f"size {size:g}; the limit is {MAX_CELLS:,}. Give a larger mesh.adapt.h, and check "
            "that it, model.length and the mesh are in the same units"
        )
