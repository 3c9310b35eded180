"""Write VTU files that ParaView, OpenGeoSys and meshio all read."""

import base64
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import NDArray

from pyorch._errors import InputError
from pyorch._mesh.assemble import assemble
from pyorch._mesh.cells import KINDS
from pyorch._mesh.formats.vtu import CELL_GROUP, FACET_GROUP, NODE_GROUP
from pyorch._mesh.mesh import Mesh
from pyorch._mesh.read import read_raw

Arrays = Mapping[str, NDArray[Any]]

_TYPE_NAMES = {"f": "Float", "i": "Int", "u": "UInt"}
_encoded_geometry: WeakKeyDictionary[Mesh, bytes] = WeakKeyDictionary()


def write_vtu(
    path: Path | str,
    mesh: Mesh,
    point_data: Arrays | None = None,
    cell_data: Arrays | None = None,
    *,
    field_data: Arrays | None = None,
    component_names: Mapping[str, Sequence[str]] | None = None,
) -> None:
    """Write the mesh's cells with these arrays, (nodes or cells, ...), each in its own type.

    The geometry is compressed once for each mesh. Floating-point fields are not compressed, which
    would take most of the time and save little.
    """
    if mesh not in _encoded_geometry:
        _encoded_geometry[mesh] = b"".join(_geometry(mesh))
    names = component_names or {}
    parts = [
        b'<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" '
        b'byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor">\n'
        b"<UnstructuredGrid>\n",
        *_section("FieldData", field_data, None, names),
        f'<Piece NumberOfPoints="{mesh.node_count}" NumberOfCells="{mesh.cell_count}">\n'.encode(),
        _encoded_geometry[mesh],
        *_section("PointData", point_data, mesh.node_count, names),
        *_section("CellData", cell_data, mesh.cell_count, names),
        b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
    ]
    with Path(path).open("wb") as file:
        file.writelines(parts)


def save_mesh(mesh: Mesh, path: Path | str) -> None:
    """Write one VTU that `read_mesh` reads back whole: fields, groups and numbering."""
    groups = {NODE_GROUP + name: nodes for name, nodes in mesh.node_groups.items()}
    groups |= {CELL_GROUP + name: cells for name, cells in mesh.cell_groups.items()}
    for name, blocks in mesh.facet_groups.items():
        groups |= {f"{FACET_GROUP}{block.kind}:{name}": block.nodes for block in blocks}
    names = mesh.component_names
    write_vtu(path, mesh, mesh.point_data, mesh.cell_data, field_data=groups, component_names=names)


def load_mesh(path: Path) -> Mesh:
    """What `save_mesh` wrote, cell for cell: stored fields depend on its numbering."""
    raw = read_raw(path)
    try:
        return Mesh(**assemble(raw, mend=False))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _geometry(mesh: Mesh) -> Iterator[bytes]:
    counts = [len(block.nodes) for block in mesh.blocks]
    kinds = [KINDS[block.kind] for block in mesh.blocks]
    cells = {
        "connectivity": np.concatenate([b.nodes.ravel() for b in mesh.blocks], dtype=np.int64),
        "offsets": np.repeat([kind.size for kind in kinds], counts).cumsum(),
        "types": np.repeat([kind.vtk_type for kind in kinds], counts).astype(np.uint8),
    }
    points = np.pad(mesh.points.astype(np.float64), ((0, 0), (0, 3 - mesh.dimension)))
    yield from (b"<Points>\n", *_array("Points", points, "", compress=True), b"</Points>\n")
    yield b"<Cells>\n"
    for name, values in cells.items():
        yield from _array(name, values, "", compress=True)
    yield b"</Cells>\n"


def _section(
    tag: str, arrays: Arrays | None, count: int | None, names: Mapping[str, Sequence[str]]
) -> Iterator[bytes]:
    if not arrays:
        return
    yield f"<{tag}>\n".encode()
    for name, values in arrays.items():
        if count is not None and len(values) != count:
            raise ValueError(f"{tag} {name!r} has {len(values)} rows, not {count}")
        attributes = f' NumberOfTuples="{len(values)}"' if count is None else ""
        for index, component in enumerate(names.get(name, ())[: values[:1].size]):
            attributes += f" ComponentName{index}={quoteattr(component)}"
        yield from _array(name, values, attributes, compress=values.dtype.kind != "f")
    yield f"</{tag}>\n".encode()


def _array(name: str, values: NDArray[Any], attributes: str, compress: bool) -> Iterator[bytes]:
    dtype = np.dtype(np.uint8) if values.dtype == bool else values.dtype.newbyteorder("<")
    data = values.astype(dtype, copy=False).tobytes()
    if values.ndim > 1:
        attributes += f' NumberOfComponents="{np.prod(values.shape[1:])}"'
    packed = zlib.compress(data, level=int(compress)) if data else b""
    header = [1, len(data), len(data), len(packed)] if data else [0, 0, 0]
    yield (
        f'<DataArray type="{_TYPE_NAMES[dtype.kind]}{8 * dtype.itemsize}" '
        f'Name={quoteattr(name)}{attributes} format="binary">'
    ).encode()
    yield base64.b64encode(np.array(header, dtype="<u8").tobytes())
    yield base64.b64encode(packed)
    yield b"</DataArray>\n"
