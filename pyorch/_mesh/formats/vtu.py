"""VTK's unstructured grids, in one piece or several.

meshio refuses the file versions of FEniCSx and of recent VTK, LZ4, and Lagrange cells.
"""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.cells import KINDS, check_cell_count, unsupported
from pyorch._mesh.formats.vtk_xml import VtkXml
from pyorch._mesh.mesh import CellBlock
from pyorch._mesh.raw import RawMesh, runs

# How `save_mesh` names the field data that holds its groups.
NODE_GROUP = "pyorch:nodes:"
CELL_GROUP = "pyorch:cells:"
FACET_GROUP = "pyorch:facets:"

_GLOBAL_NUMBERS = ("GlobalNodeIds", "GlobalPointIds", "vtkOriginalPointIds")
_PIXEL, _VOXEL = 8, 11
# (VTK's type, nodes): polygons, and Lagrange cells of order one, are our kinds by another name.
_KIND_OF = {(kind.vtk_type, kind.size): name for name, kind in KINDS.items()} | {
    (2, 1): "vertex",
    (4, 2): "line",
    (7, 3): "triangle",
    (7, 4): "quad",
    (_PIXEL, 4): "quad",
    (_VOXEL, 8): "hexahedron",
    (68, 2): "line",
    (69, 3): "triangle",
    (70, 4): "quad",
    (71, 4): "tetra",
    (72, 8): "hexahedron",
}
_OTHER_NAMES = {13: "wedge", 14: "pyramid", 42: "polyhedron", 7: "polygon"}


def read(path: Path) -> RawMesh:
    file = VtkXml(path)
    if file.root.get("type") == "PUnstructuredGrid":
        files = [VtkXml(path.parent / piece.attrib["Source"]) for piece in file.root.iter("Piece")]
    else:
        files = [file]
    pieces = [_piece(f, piece) for f in files for piece in f.root.findall("UnstructuredGrid/Piece")]
    if not pieces:
        raise InputError(
            f"this is VTK's {file.root.get('type')}, not an unstructured grid. "
            "In ParaView, apply Append Datasets and save as .vtu."
        )
    pieces = [piece for piece in pieces if piece.blocks] or pieces[:1]
    raw = pieces[0] if len(pieces) == 1 else _join(pieces)
    for name, values in file.arrays(file.root.find("UnstructuredGrid/FieldData")).items():
        if name.startswith(NODE_GROUP):
            raw.node_sets[name.removeprefix(NODE_GROUP)] = values
        elif name.startswith(CELL_GROUP):
            raw.cell_sets[name.removeprefix(CELL_GROUP)] = values
        elif name.startswith(FACET_GROUP):
            kind, _, group = name.removeprefix(FACET_GROUP).partition(":")
            raw.facet_sets.setdefault(group, []).append(CellBlock(kind, values))
    return raw


def _piece(file: VtkXml, piece: Element) -> RawMesh:
    count = int(piece.attrib["NumberOfCells"])
    check_cell_count(count)
    points = next(iter(file.arrays(piece.find("Points")).values()), np.empty((0, 3)))
    cells = file.arrays(piece.find("Cells"))
    if len(points) != int(piece.attrib["NumberOfPoints"]) or len(cells.get("types", ())) != count:
        raise ValueError("the numbers of points and cells are not those announced")
    return RawMesh(
        points.astype(np.float64),
        _blocks(cells["connectivity"], cells["offsets"], cells["types"]) if count else [],
        point_data=_floats(file.arrays(piece.find("PointData"))),
        cell_data=_floats(file.arrays(piece.find("CellData"))),
    )


def _floats(arrays: dict[str, NDArray[Any]]) -> dict[str, Floats]:
    return {name: values.astype(np.float64, copy=False) for name, values in arrays.items()}


def _blocks(connectivity: Indices, ends: Indices, types: Indices) -> list[CellBlock]:
    sizes = np.diff(ends, prepend=0)
    blocks = []
    for run in runs(types + 256 * sizes):
        vtk_type, size = int(types[run.start]), int(sizes[run.start])
        if (vtk_type, size) not in _KIND_OF:
            name = _OTHER_NAMES.get(vtk_type, f"{vtk_type} in VTK's numbering")
            raise unsupported(f"{name} ({size} nodes)")
        nodes = connectivity[ends[run.start] - size : ends[run.stop - 1]]
        nodes = nodes.reshape(run.stop - run.start, size)
        if vtk_type in (_PIXEL, _VOXEL):
            nodes = nodes[:, [0, 1, 3, 2, 4, 5, 7, 6][:size]]
        blocks.append(CellBlock(_KIND_OF[vtk_type, size], nodes))
    return blocks


def _join(pieces: list[RawMesh]) -> RawMesh:
    """Join by global node numbers. Joining by position would close every slit."""
    key = next((name for name in _GLOBAL_NUMBERS if name in pieces[0].point_data), None)
    if key is None:
        raise InputError(
            f"the mesh is in {len(pieces)} pieces without global node numbers, so their seams "
            "cannot be told from slits. Save it as one piece."
        )
    labels = np.concatenate([piece.point_data[key] for piece in pieces])
    _, kept, new_node = np.unique(labels, return_index=True, return_inverse=True)
    points = np.concatenate([piece.points for piece in pieces])
    if np.abs(points[kept][new_node] - points).max() > 1e-6 * np.ptp(points, axis=0).max():
        raise InputError(f"the pieces give the same {key} to different nodes. Save as one piece.")
    raw, start = RawMesh(points[kept]), 0
    for piece in pieces:
        raw.blocks += [CellBlock(b.kind, new_node[start + b.nodes]) for b in piece.blocks]
        start += len(piece.points)
    for name in pieces[0].point_data:
        raw.point_data[name] = np.concatenate([piece.point_data[name] for piece in pieces])[kept]
    for name in pieces[0].cell_data:
        raw.cell_data[name] = np.concatenate([piece.cell_data[name] for piece in pieces])
    return raw
