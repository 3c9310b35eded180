"""Turn triangles into pixels once, so that each further field costs one interpolation."""

from dataclasses import dataclass

import numpy as np

from pyorch._arrays import Floats, Indices

_EDGE_SLACK = 1e-9
"""In barycentric coordinates: keeps the pixels whose centre lies exactly on an edge."""


@dataclass(frozen=True, eq=False)
class Raster:
    """For each of the m covered pixels: its flat index, triangle, nodes (m, 3), weights (m, 3)."""

    shape: tuple[int, int]
    pixels: Indices
    triangles: Indices
    nodes: Indices
    weights: Floats

    def interpolate(self, values: Floats) -> Floats:
        """Nodal values at the covered pixels, (m,)."""
        return np.asarray(np.einsum("mk,mk->m", values[self.nodes], self.weights))


def rasterise(
    positions: Floats, triangles: Indices, shape: tuple[int, int], nearness: Floats | None = None
) -> Raster:
    """Find the triangle under each pixel; where several overlap, the nearest.

    `positions` (nodes, 2) are (column, row) in pixels, with pixel centres at whole numbers.
    """
    corners = positions[triangles]
    first_side, second_side = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    twice_area = _cross(first_side, second_side)
    top = np.maximum(np.ceil(corners[..., 1].min(axis=1)), 0)
    bottom = np.minimum(np.floor(corners[..., 1].max(axis=1)), shape[0] - 1)
    owner, row = _ranges(top, np.where(twice_area != 0, bottom, -1))

    # Along a triangle's row, each weight is start + slope × (column − left), and must be positive.
    left, height = corners[owner, 0, 0], row - corners[owner, 0, 1]
    sides = np.stack([first_side - second_side, second_side, -first_side])[:, owner]
    slope, start = sides[..., 1] / twice_area[owner], -sides[..., 0] * height / twice_area[owner]
    start[0] += 1
    with np.errstate(divide="ignore", invalid="ignore"):
        zeros = left - (start + _EDGE_SLACK) / slope
    first = np.ceil(np.where(slope > 0, zeros, 0).max(axis=0).clip(min=0))
    last = np.floor(np.where(slope < 0, zeros, np.inf).min(axis=0).clip(max=shape[1] - 1))
    run, column = _ranges(first, last)
    weights = (start[:, run] + slope[:, run] * (column - left[run])).T
    owner, pixel = owner[run], row[run] * shape[1] + column

    hits = np.arange(len(pixel))
    if nearness is not None:
        hits = np.argsort(-np.einsum("mk,mk->m", nearness[triangles[owner]], weights))
    rank = np.full(shape[0] * shape[1], len(hits))
    np.minimum.at(rank, pixel[hits], np.arange(len(hits)))
    pixels = np.flatnonzero(rank < len(hits))
    hits = hits[rank[pixels]]
    return Raster(shape, pixels, owner[hits], triangles.take(owner[hits], axis=0), weights[hits])


def _ranges(first: Floats, last: Floats) -> tuple[Indices, Indices]:
    """The whole numbers of each range, ends included: which range each is of, and the number."""
    counts = np.maximum(last - first + 1, 0).astype(np.int64)
    owner = np.repeat(np.arange(len(counts)), counts)
    offsets = np.where(counts, first, 0).astype(np.int64) - np.cumsum(counts) + counts
    return owner, np.arange(len(owner)) + offsets[owner]


def _cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
