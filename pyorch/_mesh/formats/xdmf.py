"""XDMF, as FEniCSx, OpenGeoSys, ParaView and meshio write it.

meshio reads only files with one grid, and FEniCSx puts each set of tags in a grid of its own.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.cells import check_cell_count, unsupported
from pyorch._mesh.formats.node_order import size_of
from pyorch._mesh.formats.parsing import (
    check_unpacked_size,
    leading_rows,
    numbers,
    open_hdf5,
    parse_xml,
)
from pyorch._mesh.mesh import CellBlock
from pyorch._mesh.raw import RawMesh, as_field
from pyorch._mesh.tensors import ROWS_OF_TWO, Names, unordered
from pyorch._text import check_file, read_bytes

_TYPES = (
    (1, "polyvertex", "vertex"),
    (2, "polyline", "line"),
    (4, "triangle", "triangle"),
    (5, "quadrilateral", "quad"),
    (6, "tetrahedron", "tetra"),
    (7, "pyramid", "pyramid"),
    (8, "wedge", "wedge"),
    (9, "hexahedron", "hexahedron"),
    (34, "edge_3", "line3"),
    (35, "quadrilateral_9 quad_9", "quad9"),
    (36, "triangle_6 tri_6", "triangle6"),
    (37, "quadrilateral_8 quad_8", "quad8"),
    (38, "tetrahedron_10 tet_10", "tetra10"),
    (39, "pyramid_13", "pyramid13"),
    (40, "wedge_15", "wedge15"),
    (41, "wedge_18", "wedge18"),
    (48, "hexahedron_20 hex_20", "hexahedron20"),
    (50, "hexahedron_27 hex_27", "hexahedron27"),
)
"""The number in a mixed topology, the names, and our kind. The nodes are in VTK's order."""
_KIND_OF = {name: kind for _, names, kind in _TYPES for name in names.split()}
_MIXED_KIND_OF = {number: kind for number, _, kind in _TYPES}
_MAX_TAGS = 100
"""An integer cell field of the mesh itself with more values than this is a numbering, not tags."""
_TENSOR6 = ("xx", "xy", "xz", "yy", "yz", "zz")
_Writer = Literal["OpenGeoSys", "meshio"] | None


def read(path: Path, points: Floats | None = None) -> RawMesh:
    """Tags become groups named "field:value". Of a time series, the last step is read.

    `points` are the nodes for a file of tags that has none of its own.
    """
    root = parse_xml(read_bytes(path))
    _follow_references(root)
    _follow_includes(root)
    grids = list(_uniform_grids(root.find("Domain")))
    raw: RawMesh | None = None
    if points is not None and all(grid.find("Geometry") is None for grid in grids):
        raw = RawMesh(points)
    mesh_cells = 0
    for grid in grids:
        geometry, topology = grid.find("Geometry"), grid.find("Topology")
        if geometry is not None:
            own = _points(geometry, path)
            if raw is None:
                raw = RawMesh(own)
            elif not np.array_equal(own, raw.points):
                raise InputError("it holds several meshes. Save the one you mean alone.")
        if raw is None:
            continue
        first = 0 if topology is None else raw.cell_count
        if topology is not None:
            raw.blocks += _blocks(topology, path)
        mesh_cells = mesh_cells or raw.cell_count
        for attribute in grid.findall("Attribute"):
            _add_attribute(raw, attribute, path, first, _writer(root))
    if raw is None:
        raise InputError("it holds no grid with a Geometry.")
    for name, values in raw.cell_data.items():
        if len(values) == mesh_cells:
            padding = np.full((raw.cell_count - mesh_cells, *values.shape[1:]), np.nan)
            raw.cell_data[name] = np.concatenate([values, padding])
    return raw


def _follow_references(root: Element) -> None:
    """Put in the element that another points to, as dolfin's tags point to the mesh's geometry."""
    for element in root.findall(".//*[@Reference]"):
        reference = element.attrib["Reference"]
        where = (element.text or "" if reference == "XML" else reference).strip()
        target = root.find(where.removeprefix("/Xdmf/")) if where.startswith("/Xdmf/") else None
        if target is not None and not any(e is element for e in target.iter()):
            element.attrib, element.text, element[:] = target.attrib, target.text, list(target)


def _follow_includes(root: Element) -> None:
    """Each step of OpenGeoSys's names the first step's mesh, by its place among the elements."""
    for grid in root.findall(".//Grid"):
        for index, child in enumerate(grid):
            place = re.fullmatch(r"element\(/1((?:/[1-9]\d*)+)\)", child.get("xpointer", ""))
            if place and "href" not in child.attrib:
                target = root
                for number in place[1].split("/")[1:]:
                    target = target[int(number) - 1]
                if target.tag != "Grid":
                    grid[index] = target


def _uniform_grids(parent: Element | None) -> Iterator[Element]:
    grids = [] if parent is None else parent.findall("Grid")
    if parent is not None and parent.get("CollectionType", "").lower() == "temporal":
        grids = grids[-1:]
    for grid in grids:
        yield from _uniform_grids(grid) if grid.find("Grid") is not None else [grid]


def _writer(root: Element) -> _Writer:
    if root.find("Domain/Information[@Name='OGS_VERSION']") is not None:
        return "OpenGeoSys"
    grids = [grid.attrib for grid in root.findall("Domain/Grid")]
    by_meshio = grids == [{"Name": "Grid"}] or any(
        grid.get("Name") == "TimeSeries_meshio" for grid in grids
    )
    return "meshio" if by_meshio else None


def _component_names(attribute: Element, values: NDArray[Any], writer: _Writer) -> Names:
    """meshio calls any six columns a Tensor6, and leaves them in the order that it was given."""
    kind = attribute.get("AttributeType") or attribute.get("Type") or ""
    if values.shape[1:] == (2, 2):
        return ROWS_OF_TWO
    if writer == "OpenGeoSys":
        return ()
    if kind.lower() == "tensor6" and values[0].size == 6:
        return ("unknown",) * 6 if writer == "meshio" else _TENSOR6
    return unordered(values)


def _add_attribute(
    raw: RawMesh, attribute: Element, path: Path, first_cell: int, writer: _Writer
) -> None:
    name, centre = attribute.get("Name", ""), attribute.get("Center", "Node").lower()
    if centre not in ("node", "cell") or attribute.get("ItemType") == "FiniteElementFunction":
        return
    values = _data(attribute.findall("DataItem")[0], path)
    if centre == "node":
        if len(values) != len(raw.points):
            values = values.reshape(len(raw.points), -1)
        raw.point_data[name] = as_field(values)
        raw.component_names.setdefault(name, _component_names(attribute, values, writer))
        return
    field = as_field(values)
    if not first_cell:
        raw.cell_data[name] = field
        raw.component_names[name] = _component_names(attribute, values, writer)
    named_elsewhere = not first_cell and re.match(r"materialids$|gmsh:", name, re.IGNORECASE)
    if field.ndim == 1 and not named_elsewhere and (first_cell or values.dtype.kind in "iu"):
        tags = np.unique(field)
        if first_cell or len(tags) <= _MAX_TAGS:
            for tag in tags:
                raw.cell_sets[f"{name}:{tag:.15g}"] = first_cell + np.flatnonzero(field == tag)


def _points(geometry: Element, path: Path) -> NDArray[np.float64]:
    layout = (geometry.get("GeometryType") or geometry.get("Type") or "XYZ").upper()
    items = [_data(item, path).astype(np.float64) for item in geometry.findall("DataItem")]
    if layout in ("XY", "XYZ"):
        return items[0].reshape(-1, len(layout))
    if layout in ("X_Y", "X_Y_Z"):
        return np.column_stack([item.ravel() for item in items])
    raise InputError(f"the geometry is a structured {layout}. Save it as an unstructured grid.")


def _blocks(topology: Element, path: Path) -> list[CellBlock]:
    name = topology.get("TopologyType") or topology.get("Type") or ""
    if name.lower() not in (*_KIND_OF, "mixed"):
        raise unsupported(name)
    nodes = _data(topology.findall("DataItem")[0], path).astype(np.int64).ravel()
    if name.lower() == "mixed":
        return list(_mixed_blocks(nodes))
    kind = _KIND_OF[name.lower()]
    if (size := int(topology.get("NodesPerElement", size_of(kind)))) != size_of(kind):
        raise unsupported(f"{name} ({size} nodes)")
    check_cell_count(len(nodes) / size_of(kind))
    return [CellBlock(kind, nodes.reshape(-1, size_of(kind)))]


def _mixed_blocks(values: Indices) -> Iterator[CellBlock]:
    """Each cell is its type, then for vertices and lines the number of nodes, then the nodes."""
    while len(values):
        if values[0] not in _MIXED_KIND_OF:
            raise unsupported(f"{values[0]} in XDMF's numbering")
        kind = _MIXED_KIND_OF[values[0]]
        lead = 2 if kind in ("vertex", "line") else 1
        rows = leading_rows(values, lead + size_of(kind), list(range(lead)))
        if lead == 2 and rows[0, 1] != size_of(kind):
            raise unsupported(f"poly{kind} ({rows[0, 1]} nodes)")
        yield CellBlock(kind, rows[:, lead:])
        values = values[rows.size :]


def _data(item: Element, path: Path) -> NDArray[Any]:
    storage, text = item.get("Format", "XML").upper(), (item.text or "").strip()
    if item.get("ItemType", "Uniform") != "Uniform" or "Reference" in item.attrib:
        raise InputError("it computes or cross-references its data. Save it as .vtu in ParaView.")
    shape = [int(size) for size in item.attrib["Dimensions"].split()]
    check_unpacked_size(shape)
    if storage == "HDF":
        return _hdf_data(text, path).reshape(shape)
    number_type = (item.get("NumberType") or item.get("DataType") or "Float").lower()
    code = "f" if number_type == "float" else "u" if number_type[0] == "u" else "i"
    if storage == "XML":
        return numbers(text).astype(f"{code}8").reshape(shape)
    order = {"Big": ">", "Little": "<"}.get(item.get("Endian", ""), "=")
    dtype = f"{order}{code}{1 if 'char' in number_type else item.get('Precision', '4')}"
    data = read_bytes(_beside(path, text))
    return np.frombuffer(data, dtype, int(np.prod(shape)), int(item.get("Seek", 0))).reshape(shape)


def _beside(path: Path, name: str) -> Path:
    """A data file. Writers record absolute paths, which go stale when the folder is moved."""
    moved = path.parent / name.replace("\\", "/").rpartition("/")[2]
    return path.parent / name if (path.parent / name).exists() else moved


def _hdf_data(reference: str, path: Path) -> NDArray[Any]:
    """The reference is "file:dataset", to which OpenGeoSys adds "|starts:strides:counts:shape"."""
    location, _, slab = reference.partition("|")
    name, _, dataset = location.rpartition(":")
    window: tuple[slice, ...] = ()
    if slab:
        columns = (map(int, part.split()) for part in slab.split(":")[:3])
        window = tuple(slice(a, a + step * n, step) for a, step, n in zip(*columns, strict=False))
    check_file(_beside(path, name))
    with open_hdf5(_beside(path, name)) as file:
        return np.asarray(file[dataset][window])
