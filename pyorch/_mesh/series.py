"""A scalar field through time, from the .pvd file of another run, at the nodes of our mesh."""

import hashlib
from functools import lru_cache
from pathlib import Path

import numpy as np
from defusedxml import ElementTree
from scipy.spatial import Delaunay

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._mesh.assemble import lies_in_xy
from pyorch._mesh.collapsed import without_collapsed
from pyorch._mesh.formats.node_order import dimension_of, shape_of, size_of
from pyorch._mesh.interpolation import Interpolation
from pyorch._mesh.mesh import CellBlock, Mesh, describe_point
from pyorch._mesh.raw import RawMesh
from pyorch._mesh.read import read_raw
from pyorch._mesh.subdivision import subdivided
from pyorch._mesh.topology import first_alike, gather, nodes_of
from pyorch._text import choose, read_bytes, read_text


def series_files(path: Path) -> list[tuple[float, Path]]:
    """The times, rising, and the file of each."""
    try:
        entries = ElementTree.fromstring(read_text(path)).iter("DataSet")
        files = sorted(
            (float(each.attrib["timestep"]), path.parent / each.attrib["file"].replace("\\", "/"))
            for each in entries
        )
    except InputError:
        raise
    except (ElementTree.ParseError, KeyError, ValueError) as error:
        raise InputError(
            f"{path} is not a .pvd file that lists times and files ({error})"
        ) from None
    times = np.array([time for time, _ in files])
    if not len(files) or not np.isfinite(times).all() or (np.diff(times) == 0).any():
        raise InputError(f"{path} must list one file for each time")
    return files


def series_digest(path: Path) -> str:
    digest = hashlib.sha256()
    for time, file in series_files(path):
        digest.update(repr(time).encode() + read_bytes(file))
    return digest.hexdigest()


class Series:
    """Linear in time, and interpolated in its own cells. Its first file holds until its time."""

    def __init__(self, path: Path, field: str, mesh: Mesh) -> None:
        files = series_files(path)
        self.times = np.array([time for time, _ in files])
        self._files, self._field, self._mesh = [file for _, file in files], field, mesh
        self._raw = read_raw(self._files[0])
        source = _body(self._raw, mesh.dimension, path)
        self._has_more_nodes = source.node_count > len(self._raw.points)
        self._interpolation = Interpolation(source, mesh)
        self._frame = lru_cache(maxsize=3)(self._read)

    def check(self) -> None:
        """Read every file once, so that a bad one is refused before the solve."""
        for index in range(len(self.times)):
            self._frame(index)

    def check_covers(self) -> None:
        gaps = self._interpolation.gaps * self._interpolation.uncovered()
        if gaps.any():
            raise InputError(
                f"the mesh of {self._files[0]} does not cover the body: {np.count_nonzero(gaps)} "
                f"nodes lie outside its cells, the one at "
                f"{describe_point(self._mesh.points[gaps.argmax()])} by {gaps.max():.3g}. Are the "
                "units, the origin and the holes the same?"
            )

    def at(self, time: float) -> Floats:
        """(nodes,). All ranks must ask together."""
        ranks, around = self._mesh.ranks, self._interpolation.cells_around
        place = float(np.interp(time, self.times, np.arange(len(self.times))))
        with ranks.together():
            low, high = self._frame(int(np.floor(place))), self._frame(int(np.ceil(place)))
        values = low + place % 1 * (high - low)
        if not ranks.distributed:
            return values
        # A node's cells may lie on both sides of a jump, and on several ranks.
        return ranks.add_shared(around * values) / ranks.add_shared(around.astype(float))

    def _read(self, index: int) -> Floats:
        file = self._files[index]
        raw = read_raw(file) if index else self._raw
        if not np.array_equal(raw.points, self._raw.points):
            raise InputError(f"{file} has another mesh than the first file of its series")
        name = choose(self._field, raw.point_data, f"point field of {file.name}")
        values = raw.point_data[name]
        if values.ndim != 1 or not np.isfinite(values).all():
            raise InputError(f"{file}: {name!r} must be one finite number at each node")
        if _lacks_middles(raw, values):
            raise InputError(
                f"{file}: {name!r} is zero in the middle of every edge, as OpenGeoSys leaves a "
                f'field of the first order: give field = "{name}_interpolated"'
            )
        if self._has_more_nodes:
            own = RawMesh(raw.points, self._raw.blocks, point_data={name: values})
            values = _first_order(own, self._mesh.dimension).point_data[name]
        return np.asarray(self._interpolation.matrix @ values)


def _body(raw: RawMesh, dimension: int, path: Path) -> Mesh:
    """Unchecked, since only its solver needed sound cells. Bare points are given Delaunay's."""
    highest = max((dimension_of(block.kind) for block in raw.blocks), default=0)
    extent = np.ptp(raw.points, axis=0)
    if not np.isfinite(extent).all():
        raise InputError(f"a node of {path} has a coordinate that is not a finite number")
    if highest not in (0, dimension) or lies_in_xy(raw.points) != (dimension == 2):
        raise InputError(f"the mesh of {path} is not {dimension}D in the same axes as the case's")
    if not highest:
        points = raw.points[:, :dimension]
        cells = Delaunay((points - points.mean(axis=0)) / extent.max()).simplices.astype(np.int64)
        return Mesh(points, (CellBlock("triangle" if dimension == 2 else "tetra", cells),))
    if not np.isin(nodes_of(raw.blocks), np.arange(len(raw.points))).all():
        raise InputError(f"a cell of {path} uses a node that its file does not define")
    raw = _first_order(RawMesh(raw.points, raw.blocks), dimension)
    blocks = gather(block for block in raw.blocks if dimension_of(block.kind) == dimension)
    # A cell that is there twice, as a ghost is, would hide the surface.
    once = (CellBlock(b.kind, b.nodes[np.unique(first_alike(b.nodes))]) for b in blocks)
    return Mesh(raw.points[:, :dimension], tuple(once))


def _first_order(raw: RawMesh, dimension: int) -> RawMesh:
    return subdivided(without_collapsed(raw, dimension)[0], dimension)[0]


def _lacks_middles(raw: RawMesh, values: Floats) -> bool:
    middles = [block.nodes[:, size_of(shape_of(block.kind)) :].ravel() for block in raw.blocks]
    nodes = np.concatenate([np.empty(0, dtype=np.int64), *middles])
    return bool(len(nodes) and values.any() and not values[nodes].any())
