"""VTK's unstructured grids, in one piece or several.

meshio refuses the file versions of FEniCSx and of recent VTK, LZ4, and Lagrange cells.
"""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._mesh.cells import check_cell_count
from pyorch._mesh.formats.vtk_cells import vtk_blocks
from pyorch._mesh.formats.vtk_xml import VtkXml
from pyorch._mesh.mesh import CellBlock
from pyorch._mesh.raw import RawMesh

# How `save_mesh` names the field data that holds its groups.
NODE_GROUP = "pyorch:nodes:"
CELL_GROUP = "pyorch:cells:"
FACET_GROUP = "pyorch:facets:"

_GLOBAL_NUMBERS = ("GlobalNodeIds", "GlobalPointIds", "vtkOriginalPointIds")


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
    tables = [cells[name] for name in ("connectivity", "offsets", "types") if count]
    return RawMesh(
        points.astype(np.float64),
        vtk_blocks(points, *tables) if count else [],
        point_data=_floats(file.arrays(piece.find("PointData"))),
        cell_data=_floats(file.arrays(piece.find("CellData"))),
        component_names={
            array.get("Name", ""): _component_names(array)
            for section in ("PointData", "CellData")
            for array in piece.findall(f"{section}/DataArray")
        },
    )


def _component_names(array: Element) -> tuple[str, ...]:
    count = int(array.get("NumberOfComponents") or 1)
    if not any(key.startswith("ComponentName") for key in array.attrib):
        return ()
    return tuple(array.get(f"ComponentName{index}", "") for index in range(count))


def _floats(arrays: dict[str, NDArray[Any]]) -> dict[str, Floats]:
    return {name: values.astype(np.float64, copy=False) for name, values in arrays.items()}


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
    raw, start = RawMesh(points[kept], component_names=pieces[0].component_names), 0
    for piece in pieces:
        raw.blocks += [CellBlock(b.kind, new_node[start + b.nodes]) for b in piece.blocks]
        start += len(piece.points)
    for name in pieces[0].point_data:
        raw.point_data[name] = np.concatenate([piece.point_data[name] for piece in pieces])[kept]
    for name in pieces[0].cell_data:
        raw.cell_data[name] = np.concatenate([piece.cell_data[name] for piece in pieces])
    return raw
