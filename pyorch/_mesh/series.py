"""A scalar field through time, from the .pvd file of another run, at points of our own."""

import hashlib
from functools import lru_cache
from pathlib import Path

import numpy as np
from defusedxml import ElementTree
from scipy import sparse
from scipy.spatial import Delaunay, KDTree

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._mesh.read import read_raw
from pyorch._text import choose, read_bytes, read_text

_SAME_PLACE = 1e-6  # of the body's size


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
    """Linear in time, and between the nodes of the other mesh. Its first file holds until then."""

    def __init__(self, path: Path, field: str, points: Floats) -> None:
        files = series_files(path)
        self.times = np.array([time for time, _ in files])
        self._files, self._field = [file for _, file in files], field
        self._nodes = read_raw(self._files[0]).points
        self._weights = _interpolation(self._nodes, points, path)
        self.frame = lru_cache(maxsize=3)(self._read)
        self.first = self.frame(0)

    def at(self, time: float) -> Floats:
        place = float(np.interp(time, self.times, np.arange(len(self.times))))
        low, high = self.frame(int(np.floor(place))), self.frame(int(np.ceil(place)))
        return low + place % 1 * (high - low)

    def _read(self, index: int) -> Floats:
        file = self._files[index]
        raw = read_raw(file)
        if not np.array_equal(raw.points, self._nodes):
            raise InputError(f"{file} has another mesh than the first file of its series")
        values = raw.point_data[choose(self._field, raw.point_data, f"point field of {file.name}")]
        if values.ndim != 1 or not np.isfinite(values).all():
            raise InputError(f"{file}: {self._field!r} must be one finite number at each node")
        return np.asarray(self._weights @ values)


def _interpolation(nodes: Floats, points: Floats, path: Path) -> sparse.csr_array:
    """(points, nodes). A point just outside, as on a curved edge, takes the nearest node."""
    size, dimension = np.ptp(points, axis=0).max(), points.shape[1]
    if (
        nodes.shape[1] < dimension
        or np.ptp(nodes[:, dimension:], axis=0).sum() > _SAME_PLACE * size
    ):
        raise InputError(f"the mesh of {path} is not {dimension}D in the same axes as the case's")
    # Rounding picks the diagonals of a grid, so it must not depend on a rank's or a stage's points.
    centre, unit = nodes[:, :dimension].mean(axis=0), np.ptp(nodes, axis=0).max()
    nodes, points = ((each[:, :dimension] - centre) / unit for each in (nodes, points))
    tree = KDTree(nodes)
    distances, nearest = tree.query(points)
    columns = np.repeat(nearest[:, None], dimension + 1, axis=1)
    weights = np.full(columns.shape, 1 / (dimension + 1))
    if len(between := np.flatnonzero(distances > _SAME_PLACE * size / unit)):
        cells = Delaunay(nodes)
        cell = cells.find_simplex(points[between], tol=_SAME_PLACE)
        inside, outside, cell = between[cell >= 0], between[cell < 0], cell[cell >= 0]
        offsets = points[inside] - cells.transform[cell, dimension]
        shares = np.einsum("pij,pj->pi", cells.transform[cell, :dimension], offsets)
        columns[inside] = cells.simplices[cell]
        weights[inside] = np.column_stack([shares, 1 - shares.sum(axis=1)])
        spacing = tree.query(nodes[nearest[outside]], [2])[0][:, 0]
        if (distances[outside] > spacing).any():
            raise InputError(f"the mesh of {path} does not cover the body: are the units the same?")
    rows = np.arange(len(points)).repeat(dimension + 1)
    return sparse.csr_array((weights.ravel(), (rows, columns.ravel())), (len(points), len(nodes)))
