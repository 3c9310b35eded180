"""The benchmark plate: a square centred on the origin, slit from its left edge to its centre."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._mesh.assemble import assemble
from pyorch._mesh.cells import check_cell_count
from pyorch._mesh.mesh import CellBlock, Mesh
from pyorch._mesh.structured import check_positive, grid, with_sides
from pyorch._text import choose

# Where a crack may run in the unit plate, as (left, right, bottom, top).
_ZONES = {
    "tension": (-0.06, 0.5, -0.195, 0.195),
    "shear": (-0.08, 0.5, -0.5, 0.125),
    "all": (-0.5, 0.5, -0.5, 0.5),
}
_GROWTH = 0.3
"""How fast the cell size grows with the distance from the fine zone."""
_SAMPLES = 401
"""Points a side of the table from which gmsh interpolates the cell size."""

# Algorithm 5, Delaunay, leaves the cells in disorder. gmsh's default lays an even zone out as one
# lattice, and a crack follows its rows even where they are ten degrees off its way.
_SCRIPT = """
Point(1) = {-0.5, -0.5, 0}; Point(2) = {0.5, -0.5, 0}; Point(3) = {0.5, 0.5, 0};
Point(4) = {-0.5, 0.5, 0}; Point(5) = {-0.5, 0, 0}; Point(6) = {0, 0, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 1};
Line(6) = {5, 6};
Curve Loop(1) = {1:5}; Plane Surface(1) = {1}; Curve{6} In Surface{1};
Field[1] = Structured; Field[1].FileName = StrCat(CurrentDirectory, "sizes.bin");
Field[1].TextFormat = 0; Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0; Mesh.MeshSizeFromPoints = 0; Mesh.Algorithm = 5;
Mesh.LcIntegrationPrecision = 1e-5;
"""


def notched_plate(
    size: float,
    h: float,
    coarse_h: float | None = None,
    refine: str | Sequence[Sequence[float]] = "tension",
    *,
    structured: bool = False,
    cells: str = "triangle",
) -> Mesh:
    """The plate, with groups bottom, top, left and right, and doubled nodes along the slit.

    Cells have size `h` in the zone `refine` ("tension", "shear", "all", or a polygon's corners)
    and grow to `coarse_h` away from it. A `structured` plate is a graded grid, fine over the
    zone's bounding box, and needs no gmsh. The mesh does not depend on the units.
    """
    if coarse_h is None:
        coarse_h = max(h, min(10 * h, size / 10))
    check_positive(size=size, h=h, coarse_h=coarse_h)
    if h > size / 2:
        raise InputError(f"h = {h:g} is over half of size = {size:g}. Are they in the same units?")
    if coarse_h < h:
        raise InputError(f"coarse_h = {coarse_h:g} must not be less than h = {h:g}.")
    cells = choose(cells, ("triangle", "quad"), "kind of cell")
    # Rounding removes the last bits, which depend on the units and would change the mesh.
    fine, coarse = (float(f"{length / size:.10g}") for length in (h, coarse_h))
    zone = _zone(refine, size)
    if structured:
        x, y = (_graded(ends.min(), ends.max(), fine, coarse) for ends in zone.T)
        check_cell_count((len(x) - 1) * (len(y) - 1) * (2 if cells == "triangle" else 1))
        square = grid(x, y, cells)
    else:
        square = _unstructured(zone, fine, coarse, cells)
    plate = with_sides(_slit(square), axes=(0, 1))
    return replace(plate, points=size * plate.points)


def _zone(refine: str | Sequence[Sequence[float]], size: float) -> Floats:
    """The corners (n, 2) of the fine zone in the unit plate."""
    if isinstance(refine, str):
        left, right, bottom, top = _ZONES[choose(refine, _ZONES, "zone to refine")]
        return np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    if len(refine) < 3 or any(len(corner) != 2 for corner in refine):
        raise InputError("A polygon to refine needs three or more corners [x, y].")
    corners: Floats = np.round(np.array(refine, dtype=float) / size, 10)
    if not ((corners.min(axis=0) < 0.5) & (corners.max(axis=0) > -0.5)).all():
        raise InputError(f"The polygon to refine misses the plate, which spans ±{size / 2:g}.")
    return corners


def _graded(low: float, high: float, fine: float, coarse: float) -> Floats:
    """Grid lines from -1/2 through 0 to 1/2, at most `fine` apart between `low` and `high`."""
    halves = []
    for sign in (-1, 1):
        x = np.linspace(0, 0.5, 2001)
        distance = np.maximum(np.maximum(low - sign * x, sign * x - high), 0)
        density = 1 / np.minimum(fine + _GROWTH * distance, coarse)
        cells_so_far = np.append(0, np.cumsum(np.diff(x) * np.maximum(density[1:], density[:-1])))
        check_cell_count(cells_so_far[-1])
        count = int(np.ceil(cells_so_far[-1] * (1 - 1e-9)))
        halves.append(np.interp(np.linspace(0, cells_so_far[-1], count + 1), cells_so_far, x))
    return np.concatenate([-halves[0][:0:-1], halves[1]])


def _unstructured(zone: Floats, fine: float, coarse: float, cells: str) -> Mesh:
    from pyorch._mesh.formats import geo

    # The table overhangs the plate, since gmsh takes no size from its very edge.
    axis, spacing = np.linspace(-0.51, 0.51, _SAMPLES, retstep=True)
    samples = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1)
    distance = np.maximum(_distance(samples, zone) - spacing, 0)
    sizes = np.minimum(fine + _GROWTH * distance, coarse)
    check_cell_count(np.mean(4 / np.sqrt(3) / sizes**2))
    with tempfile.TemporaryDirectory(prefix="pyorch-") as folder:
        origin_and_steps = np.array([axis[0], axis[0], -0.5, spacing, spacing, 1])
        shape = np.array([_SAMPLES, _SAMPLES, 2], dtype=np.int32)
        table = (origin_and_steps, shape, np.repeat(sizes, 2))
        Path(folder, "sizes.bin").write_bytes(b"".join(part.tobytes() for part in table))
        script = Path(folder, "plate.geo")
        script.write_text(_SCRIPT + ("Recombine Surface{1};\n" if cells == "quad" else ""))
        return Mesh(**assemble(geo.read(script)))


def _distance(points: Floats, polygon: Floats) -> Floats:
    """From points (..., 2) to the polygon, and zero inside it."""
    distance = np.full(points.shape[:-1], np.inf)
    winding = np.zeros(points.shape[:-1])
    for start, end in zip(polygon, np.roll(polygon, -1, axis=0), strict=True):
        edge, a, b = end - start, start - points, end - points
        along = np.clip(-(a @ edge) / (edge @ edge or 1), 0, 1)
        distance = np.minimum(distance, np.linalg.norm(a + along[..., None] * edge, axis=-1))
        winding += np.arctan2(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0], (a * b).sum(axis=-1))
    return np.where(np.abs(winding) > np.pi, 0, distance)


def _slit(square: Mesh) -> Mesh:
    """Give the cells above the slit their own copies of its nodes, all but the tip."""
    x, y = square.points.T
    doubled = np.flatnonzero((y == 0) & (x < 0))
    upper = np.arange(square.node_count)
    upper[doubled] = square.node_count + np.arange(len(doubled))
    blocks = tuple(
        CellBlock(b.kind, np.where(y[b.nodes].mean(axis=1)[:, None] > 0, upper[b.nodes], b.nodes))
        for b in square.blocks
    )
    return Mesh(np.vstack([square.points, square.points[doubled]]), blocks)
