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
    last = np.array([shape[1] - 1, shape[0] - 1])
    low = np.maximum(np.ceil(corners.min(axis=1)), 0).astype(np.int64)
    high = np.minimum(np.floor(corners.max(axis=1)), last).astype(np.int64)
    box = np.maximum(high - low + 1, 0)
    first_side, second_side = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    twice_area = _cross(first_side, second_side)
    counts = np.where(twice_area != 0, box.prod(axis=1), 0)

    # Try every pixel of every triangle's bounding box.
    owner = np.repeat(np.arange(len(triangles)), counts)
    place = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    row, column = np.divmod(place, box[owner, 0])
    centre = low[owner] + np.column_stack([column, row])
    offset = centre - corners[owner, 0]
    second = _cross(offset, second_side[owner]) / twice_area[owner]
    third = _cross(first_side[owner], offset) / twice_area[owner]
    weights = np.column_stack([1 - second - third, second, third])
    hits = np.flatnonzero((weights >= -_EDGE_SLACK).all(axis=1))

    if nearness is not None:
        near = np.einsum("mk,mk->m", nearness[triangles[owner[hits]]], weights[hits])
        hits = hits[np.argsort(-near)]
    pixels, first = np.unique(centre[hits, 1] * shape[1] + centre[hits, 0], return_index=True)
    hits = hits[first]
    return Raster(shape, pixels, owner[hits], triangles[owner[hits]], weights[hits])


def _cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
