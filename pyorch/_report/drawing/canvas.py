"""Pictures of fields: a 2D body face on, a 3D body from above and to one side."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, to_rgb

from pyorch._arrays import Floats, Indices, Mask
from pyorch._mesh import CellBlock, Mesh, boundary_facets
from pyorch._mesh.topology import all_facets
from pyorch._report.drawing.outline import creases, join_straight, unit_normals
from pyorch._report.drawing.raster import Raster, rasterise
from pyorch._report.drawing.style import DAMAGE_COLOURS, GREY, INTACT, STRAIN_COLOURS

_TURN, _TILT = np.radians(32), np.radians(24)
_VIEW = np.array(
    [
        [np.cos(_TURN), 0, -np.sin(_TURN)],
        [-np.sin(_TILT) * np.sin(_TURN), np.cos(_TILT), -np.sin(_TILT) * np.cos(_TURN)],
        [np.cos(_TILT) * np.sin(_TURN), np.sin(_TILT), np.cos(_TILT) * np.cos(_TURN)],
    ]
)
"""Rows: right, up and toward the eye. y stays upright, as it is in 2D."""
_LIGHT = np.array([-0.25, 0.6, 0.76])
_WIRE = np.array([0.42, 0.47, 0.53])
_CRACKED_CELL = 0.75
"""In 3D, cells above this mean damage are shown through the body."""


@dataclass(frozen=True, eq=False)
class Picture:
    pixels: Floats
    """Colours (rows, columns, 3), or values (rows, columns) that are NaN outside the body."""
    extent: tuple[float, float, float, float]
    outline: Floats
    """(edges, 2, 2)"""
    cropped: bool = False

    @property
    def aspect(self) -> float:
        return float(self.pixels.shape[0] / self.pixels.shape[1])

    def show(self, axes: Axes, scale: Normalize | None = None) -> None:
        """Draw, colouring values by `scale`. In 2D the axes take the body's coordinates."""
        colours = self.pixels
        if scale is not None:
            colours = STRAIN_COLOURS(scale(np.maximum(np.nan_to_num(colours), scale.vmin or 0)))
            colours[np.isnan(self.pixels)] = 1
        axes.imshow(colours, extent=self.extent)
        gaps = np.full((len(self.outline), 1, 2), np.nan)
        path = np.concatenate([self.outline, gaps], axis=1).reshape(-1, 2)
        axes.plot(*path.T, color=GREY, linewidth=0.8, clip_on=self.cropped)
        axes.set(xticks=[], yticks=[], xlim=self.extent[:2], ylim=self.extent[2:])
        axes.spines[:].set_visible(False)


class Canvas:
    """A mesh laid over an image whose longer side has `size` pixels.

    A `window` (2, 2) holds the lower left and upper right corners of the part to show.
    """

    def __init__(self, mesh: Mesh, size: int, window: Floats | None = None) -> None:
        self._mesh, self._frame = mesh, (size, window)
        self._solid = mesh.dimension == 3
        self._seen = mesh.points @ _VIEW.T if self._solid else mesh.points
        low, high = self._seen[:, :2].min(axis=0), self._seen[:, :2].max(axis=0)
        self._cropped = window is not None and not np.array_equal(window, [low, high])
        if window is not None:
            low, high = window
        columns, rows = np.maximum(np.round(size * (high - low) / (high - low).max()), 2)
        self.size: Floats = high - low
        self.shape = (int(rows), int(columns))
        self._extent = (low[0], high[0], low[1], high[1])

        facets = boundary_facets(mesh)
        triangles = _triangles(facets if self._solid else mesh.blocks)
        self._raster = self._rasterise(triangles)
        if self._solid:
            normals = unit_normals(self._seen, triangles)
            self._shade = _shading(normals)[self._raster.triangles]
            self._normals = normals[self._raster.triangles] @ _VIEW
            edges = creases(triangles, normals)
        else:
            self._shade = np.ones((1, 1))
            self._normals = np.broadcast_to([0.0, 0.0, 1.0], (len(self._raster.pixels), 3))
            edges = np.concatenate([block.nodes for block in facets])
        self.outline = self._seen[join_straight(mesh.points, edges), :2]

    def on(self, mesh: Mesh) -> "Canvas":
        """The same view of the body, for the fields of a step that may have another mesh."""
        return self if mesh is self._mesh else Canvas(mesh, *self._frame)

    def project(self, points: Floats) -> Floats:
        """Points or vectors (..., dimension) of the body, in the picture's plane."""
        return points @ _VIEW[:2].T if self._solid else points

    def samples(self, count: int) -> tuple[Floats, Floats, float]:
        """About `count` points of the visible surface, on a staggered grid: their places
        (n, dimension), the normals there (n, 3), and their spacing."""
        raster = self._raster
        stride = max(2, min(round((len(raster.pixels) / count) ** 0.5), min(self.shape) // 2))
        rows, columns = np.divmod(raster.pixels, self.shape[1])
        shifted = columns + rows // stride % 2 * (stride // 2)
        on_grid = (rows % stride == stride // 2) & (shifted % stride == stride // 4)
        corners = self._mesh.points[raster.nodes[on_grid]]
        points = np.einsum("mk,mkd->md", raster.weights[on_grid], corners)
        pixel = (self._extent[1] - self._extent[0]) / self.shape[1]
        return points, self._normals[on_grid], float(stride * pixel)

    def covers(self, points: Floats) -> Mask:
        """Whether the body lies under these points (..., 2) of the picture's plane."""
        column, row = np.moveaxis(np.floor(self.to_pixels(points)).astype(int), -1, 0)
        inside = (column >= 0) & (column < self.shape[1])
        return np.asarray(inside & np.isin(row * self.shape[1] + column, self._raster.pixels))

    def shows(self, point: Floats) -> bool:
        """Whether a point (2,) of the picture's plane is not cut off by the window."""
        left, right, bottom, top = self._extent
        return not self._cropped or bool(left <= point[0] <= right and bottom <= point[1] <= top)

    def to_pixels(self, points: Floats) -> Floats:
        """Points (..., 2) of the picture's plane, right and down from its top left corner."""
        left, right, bottom, top = self._extent
        return np.asarray((points - [left, top]) / [right - left, bottom - top] * self.shape[::-1])

    def field(self, values: Floats) -> Picture:
        """Nodal values; in 3D, on the surface."""
        image = np.full(self.shape, np.nan)
        image.ravel()[self._raster.pixels] = self._raster.interpolate(values)
        return Picture(image, self._extent, self.outline, self._cropped)

    def damage(self, damage: Floats) -> Picture:
        """The damage in colour; in 3D, with the cracked cells seen through the body."""
        image = np.ones((self.shape[0] * self.shape[1], 3))
        values = np.clip(self._raster.interpolate(damage), 0, 1)
        image[self._raster.pixels] = DAMAGE_COLOURS(values)[:, :3] * self._shade
        if self._solid:
            self._add_inner_crack(image, damage)
        return Picture(image.reshape(*self.shape, 3), self._extent, self.outline, self._cropped)

    def wireframe(self, damage: Floats) -> Picture:
        """The edges of a mesh of simplices over its damage; in 3D, those on the surface."""
        picture, owners = self.damage(damage), np.full(self.shape, -1)
        owners.ravel()[self._raster.pixels] = self._raster.triangles
        on_edge = np.zeros(self.shape, dtype=bool)
        on_edge[1:] = owners[1:] != owners[:-1]
        on_edge[:, 1:] |= owners[:, 1:] != owners[:, :-1]
        picture.pixels[on_edge] *= _WIRE
        return picture

    def cells(self, colours: Floats, shown: Mask) -> Picture:
        """The `shown` cells in their colours (cells, 3); in 3D, seen through the body."""
        image = np.ones((self.shape[0] * self.shape[1], 3))
        image[self._raster.pixels] = np.multiply(to_rgb(INTACT), self._shade)
        # Each cell gets nodes of its own, which tell whose face a pixel shows.
        blocks, nodes, owners = [], np.empty(0, np.int64), np.empty(0, np.int64)
        for block, span in self._mesh.block_spans():
            own = block.nodes[shown[span]]
            blocks.append(
                CellBlock(block.kind, len(nodes) + np.arange(own.size).reshape(own.shape))
            )
            nodes = np.append(nodes, own)
            owners = np.append(
                owners, np.repeat(span.start + np.flatnonzero(shown[span]), own.shape[1])
            )
        if shown.any():
            faces = _triangles(all_facets(tuple(blocks)) if self._solid else blocks)
            raster = self._rasterise(nodes[faces])
            image[raster.pixels] = colours[owners[faces[raster.triangles, 0]]]
            if self._solid:
                image[raster.pixels] *= _shading(unit_normals(self._seen, nodes[faces]))[
                    raster.triangles
                ]
        return Picture(image.reshape(*self.shape, 3), self._extent, self.outline, self._cropped)

    def _add_inner_crack(self, image: Floats, damage: Floats) -> None:
        cracked = tuple(
            CellBlock(block.kind, nodes)
            for block in self._mesh.blocks
            if len(nodes := block.nodes[damage[block.nodes].mean(axis=1) > _CRACKED_CELL])
        )
        if cracked:
            crack = self._rasterise(_triangles(boundary_facets(Mesh(self._mesh.points, cracked))))
            depth = self._seen[:, 2]
            nearness = crack.interpolate((depth - depth.min()) / np.ptp(depth))
            image[crack.pixels] *= 0.2 + 0.8 * DAMAGE_COLOURS(0.5 + 0.35 * nearness)[:, :3]

    def _rasterise(self, triangles: Indices) -> Raster:
        nearness = self._seen[:, 2] if self._solid else None
        return rasterise(self.to_pixels(self._seen[:, :2]) - 0.5, triangles, self.shape, nearness)


def _shading(normals: Floats) -> Floats:
    return np.asarray(0.84 + 0.16 * np.abs(normals @ _LIGHT)[:, None])


def _triangles(blocks: Iterable[CellBlock]) -> Indices:
    return np.concatenate(
        [
            block.nodes[:, [0, corner, corner + 1]]
            for block in blocks
            for corner in range(1, block.nodes.shape[1] - 1)
        ]
    )
